//! Each goal, judged by what a session gives a prompt program and without the planner's own account.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use crate::fixtures::{show, term};
use crate::generate::tests::{for_random_protocols, projection, request, try_scenarios};
use crate::{
    Action, Channels, Cue, Hold, Interaction, Machine, Request, ScenarioSuite, Session, StateId, Strategy, Term, Test,
};

type Message = Arc<Interaction>;

/// A machine with the messages that wait for it, oldest first.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Actor {
    state: StateId,
    inbox: Vec<Message>,
}

impl Actor {
    /// Its enabled transitions: the sends, and then the receives of the oldest messages first.
    fn moves(&self, machine: &Machine, channels: Channels) -> Vec<(Action, Actor)> {
        let row = machine.row(self.state);
        let sends = row.iter().filter(|(action, _)| action.is_send());
        let mut moves: Vec<_> =
            sends.map(|(action, state)| (action.clone(), Actor { state: *state, ..self.clone() })).collect();
        for (index, message) in self.inbox.iter().enumerate() {
            let is_behind = channels == Channels::Fifo && self.inbox[..index].iter().any(|it| it.from == message.from);
            for (action, state) in
                row.iter().filter(|(it, _)| !is_behind && !it.is_send() && it.interaction == *message)
            {
                moves.push((
                    action.clone(),
                    Actor { state: *state, inbox: [&self.inbox[..index], &self.inbox[index + 1..]].concat() },
                ));
            }
        }
        moves
    }
}

/// Whether what the machine sends is ever up to it, beyond the order of independent actions.
fn has_own_choice(machine: &Machine) -> bool {
    let after = |state, action: &Action| machine.row(state).iter().find(|(it, _)| it == action).map(|&(_, to)| to);
    machine.transitions().filter(|(_, action, _)| action.is_send()).any(|(state, send, target)| {
        let conflicts = |(other, next): &(Action, StateId)| {
            other != send && (after(target, other).is_none() || after(target, other) != after(*next, send))
        };
        machine.is_marked(state) || machine.row(state).iter().any(conflicts)
    })
}

#[derive(Clone, PartialEq, Eq)]
enum Seen {
    Given(Message, Hold),
    Took(StateId, Action),
    Waited,
}

/// Runs a test on a prompt program. Of its enabled moves, it takes the one that `pick` says, if any.
fn run(suite: &ScenarioSuite, test: &Test, mut pick: impl FnMut(&[Seen], &[Action]) -> Option<usize>) -> Vec<Seen> {
    let machine = projection(&suite.term, &suite.cut[0]);
    let (mut session, mut actor, mut seen) = (Session::of(suite, test), Actor::default(), Vec::new());
    while seen.len() < 2_000 {
        let (cue, mut moves) = (session.cue(), actor.moves(&machine, suite.channels));
        let actions: Vec<Action> = moves.iter().map(|(action, _)| action.clone()).collect();
        match (pick(&seen, &actions).filter(|&index| index < moves.len()), cue) {
            (Some(index), Cue::GoalsMet) if actions[index].is_send() => return seen,
            (None, Cue::Over | Cue::MayEnd | Cue::GoalsMet) => return seen,
            (Some(index), _) => {
                let (action, next) = moves.swap_remove(index);
                assert!(!action.is_send() || session.observe(&action.interaction).is_ok());
                seen.push(Seen::Took(std::mem::replace(&mut actor, next).state, action));
            }
            (None, Cue::Deliver { message, hold }) => {
                session.deliver(&message);
                actor.inbox.push(message.clone());
                seen.push(Seen::Given(message, hold));
            }
            (None, Cue::Listen) => {
                session.end_wait();
                seen.push(Seen::Waited);
            }
            (None, cue) => panic!("{cue:?} in {} of {}", test.name, show(&suite.term, suite.term.root())),
        }
    }
    panic!("no end of {} in {}", test.name, show(&suite.term, suite.term.root()))
}

fn given(seen: &[Seen]) -> Vec<Message> {
    seen.iter().filter_map(|it| if let Seen::Given(message, _) = it { Some(message.clone()) } else { None }).collect()
}

/// Whether directly after each other, and the two messages.
type Pair = (bool, Message, Message);

/// The pairs that partners can give the prompt program, with three messages in flight. `None` if that takes long.
fn possible_pairs(term: &Term, request: &Request) -> Option<BTreeSet<Pair>> {
    let people = term.participants();
    let role = |name| people.iter().position(|it| it == name).unwrap();
    let (machines, own): (Vec<_>, _) = (people.iter().map(|it| projection(term, it)).collect(), role(&request.cut[0]));
    let (mut pairs, mut seen) = (BTreeSet::new(), BTreeSet::new());
    // With each configuration: an earlier input, and whether it is the latest.
    let mut pending = VecDeque::from([(vec![Actor::default(); people.len()], None::<(Message, bool)>)]);
    while let Some((actors, earlier)) = pending.pop_front() {
        let prompt = actors[own].moves(&machines[own], request.channels).into_iter().next();
        let is_crowded = actors.iter().map(|actor| actor.inbox.len()).sum::<usize>() > 3;
        if (is_crowded && prompt.is_none()) || !seen.insert((actors.clone(), earlier.clone())) {
            continue;
        }
        if seen.len() > 1_500 || actors.iter().any(|actor| actor.inbox.len() > 8) {
            return None;
        }
        let partners =
            (0..people.len()).filter(|&it| it != own).flat_map(|it| actors[it].moves(&machines[it], request.channels));
        for (action, actor) in prompt.map_or_else(|| partners.collect(), |only| vec![only]) {
            let (mut next, message) = (actors.clone(), action.interaction.clone());
            next[people.iter().position(|it| it == action.subject()).unwrap()] = actor;
            let receiver = people.iter().position(|it| *it == message.to).unwrap();
            next[receiver].inbox.extend(action.is_send().then(|| message.clone()));
            if !action.is_send() || receiver != own {
                pending.push_back((next, earlier.clone()));
                continue;
            }
            let is_within_bound = next.iter().map(|actor| actor.inbox.len()).sum::<usize>() <= 3;
            for (first, is_latest) in earlier.iter().filter(|_| is_within_bound) {
                pairs.extend([false, *is_latest].map(|directly| (directly, first.clone(), message.clone())));
                pending.push_back((next.clone(), Some((first.clone(), false))));
            }
            pending.extend(is_within_bound.then_some((next, Some((message, true)))));
        }
    }
    Some(pairs)
}

#[test]
fn pairs_every_two_messages_come_in_each_order_that_they_can() {
    let (mut missed, mut all) = (Vec::new(), 0);
    for_random_protocols(31, 300, |term, mut request, _| {
        request.cut.truncate(1);
        let wanted = (!has_own_choice(&projection(term, &request.cut[0]))).then(|| possible_pairs(term, &request));
        let Some(mut wanted) = wanted.flatten() else { return };
        all += wanted.len();
        let suite = try_scenarios(term, &request).unwrap();
        for inputs in suite.tests.iter().map(|test| given(&run(&suite, test, |_, _| Some(0)))) {
            for (first, second) in
                (0..inputs.len()).flat_map(|first| (first + 1..inputs.len()).map(move |it| (first, it)))
            {
                for directly in [false, second == first + 1] {
                    wanted.remove(&(directly, inputs[first].clone(), inputs[second].clone()));
                }
            }
        }
        let context = |(directly, x, y): Pair| {
            format!("{x} then {y} ({directly}) in {} with {}", show(term, term.root()), request.channels)
        };
        missed.extend(wanted.pop_first().map(context));
    });
    assert!(missed.is_empty() && all > 300, "of {all} pairs:\n{}", missed.join("\n"));
}

#[test]
fn transitions_a_program_without_choices_fires_each_of_its_own() {
    let (mut missed, mut all) = (Vec::new(), 0);
    for_random_protocols(32, 500, |term, mut request, _| {
        request.cut.truncate(1);
        let machine = projection(term, &request.cut[0]);
        let has_race = |state| machine.row(state).windows(2).any(|pair| pair[0].0.partner() != pair[1].0.partner());
        if has_own_choice(&machine) || machine.states().any(has_race) {
            return;
        }
        let has_threads = show(term, term.root()).contains('|');
        // This program keeps to one thread for as long as that can send.
        if has_threads && term.nodes().any(|node| term.is_endless(node)) {
            return;
        }
        let key = |state, action: &Action| ((!has_threads).then_some(state), action.to_string());
        let mut wanted: BTreeSet<_> = machine.transitions().map(|(state, action, _)| key(state, action)).collect();
        all += wanted.len();
        let suite = try_scenarios(term, &request).unwrap();
        for seen in suite.tests.iter().flat_map(|test| run(&suite, test, |_, _| Some(0))) {
            if let Seen::Took(state, action) = seen {
                wanted.remove(&key(state, &action));
            }
        }
        missed.extend(
            wanted.pop_first().map(|it| format!("{it:?} in {} with {}", show(term, term.root()), request.channels)),
        );
    });
    assert!(missed.is_empty() && all > 500, "of {all} transitions:\n{}", missed.join("\n"));
}

/// Calls `examine` with the suite for S of each of the `cores`, set among seeded other parts in which S has no choice.
fn for_settings(seed: u64, cores: &[&str], examine: impl Fn(&ScenarioSuite) -> bool) {
    let parts = [
        "o",
        "C>S:u#; S>C:v#",
        "{C>S:a#; S>C:c# + C>S:b#; S>C:c#}",
        "*{C>S:r#; S>C:s#}; C>S:e#; S>C:f#",
        "2*{S>C:t#; C>S:w#}",
    ];
    let mut rng = fastrand::Rng::with_seed(seed);
    for core in cores.iter().cycle().take(12 * cores.len()) {
        let [before, after] = ["1", "2"].map(|number| parts[rng.usize(..parts.len())].replace('#', number));
        let whole = format!("{before}; S>C:go; S>A:go; S>B:go; {core}; S>C:over; {after}");
        let text = if rng.bool() { whole } else { format!("{{{whole}}} | D>S:side; S>D:seen") };
        let channels = [Channels::Bag, Channels::Fifo][rng.usize(..2)];
        let suite = try_scenarios(&term(&text), &Request { channels, ..request("S", Strategy::Cover) });
        assert!(examine(&suite.unwrap_or_else(|refusal| panic!("{refusal}: {text}"))), "{text} with {channels}");
    }
}

fn count(seen: &[Seen], message: &str) -> usize {
    given(seen).iter().filter(|it| it.message.as_str() == message).count()
}

/// The index of the action with this message, or else of the first that has none of the `avoided`.
fn prefer(actions: &[Action], message: &str, avoided: &[&str]) -> Option<usize> {
    let names = || actions.iter().map(|it| it.interaction.message.as_str());
    names().position(|it| it == message).or_else(|| names().position(|it| !avoided.contains(&it)))
}

#[test]
fn rounds_a_loop_of_the_partners_runs_0_1_2_and_5_times() {
    let cores = [
        "*{A>S:x; S>A:y}; A>S:end",
        "loop{A>S:x; S>A:y + A>S:end; break}",
        "*{S>A:y; A>S:x}; S>A:y; A>S:end",
        "L:loop{{A>S:x; S>A:y; continue L + A>S:end}; break L}",
        "<=9*{A>S:x; S>A:y}; A>S:end",
    ];
    for_settings(33, &cores, |suite| {
        let counts: BTreeSet<_> =
            suite.tests.iter().map(|test| count(&run(suite, test, |_, _| Some(0)), "x")).collect();
        counts.is_superset(&[0, 1, 2, 5].into())
    });
}

#[test]
fn withholding_each_message_that_is_waited_for_comes_last_once() {
    let cores = ["{A>S:x | B>S:y | C>S:z}", "A>S:x; B>S:y; C>S:z", "{A>S:x; A>B:m | C>S:z}; B>A:n | B>S:y"];
    let cores = cores.map(|core| format!("{{{core}}}"));
    for_settings(34, &cores.each_ref().map(String::as_str), |suite| {
        let last = |test| {
            let inputs = run(suite, test, |_, _| Some(0)).into_iter().rev();
            let mut own =
                inputs.filter_map(|it| if let Seen::Given(message, hold) = it { Some((message, hold)) } else { None });
            own.find(|(it, _)| ["x", "y", "z"].contains(&it.message.as_str())).filter(|&(_, hold)| hold == Hold::Long)
        };
        suite.tests.iter().filter_map(last).collect::<BTreeSet<_>>().len() == 3
    });
}

#[test]
fn patience_some_test_waits_for_a_program_that_moves_late() {
    let cores = ["{S>A:late | A>S:x}", "{A>S:x; S>A:thanks + {A>S:x | S>A:late}; A>S:tooLate + S>A:late; A>S:fine}"];
    for_settings(35, &cores[..1], is_waited_for);
    let request = Request { channels: Channels::Fifo, ..request("S", Strategy::Cover) };
    assert!(is_waited_for(&try_scenarios(&term(&format!("S>A:go; {}", cores[1])), &request).unwrap()));
}

/// Whether a program that sends `late` only after the driver has waited gets to send it before it is given `x`.
fn is_waited_for(suite: &ScenarioSuite) -> bool {
    suite.tests.iter().filter(|test| suite.is_patient(test)).any(|test| {
        let mut session = Session::of(suite, test);
        let planned = suite.run(test).unwrap().into_iter().map(|step| step.action).filter(Action::is_send);
        for Action { interaction, .. } in planned.filter(|it| it.interaction.involves(&suite.cut[0])) {
            let cue = session.cue();
            match interaction.message.as_str() {
                "x" => return false,
                "late" if cue == Cue::Listen => return true,
                _ if interaction.from == suite.cut[0] => session.observe(&interaction).unwrap(),
                _ => session.deliver(&interaction),
            }
        }
        false
    })
}

#[test]
fn patience_one_test_waits_before_its_first_message() {
    let suite = try_scenarios(&term("{C>S:a + C>S:b}; S>C:c"), &request("S", Strategy::Cover)).unwrap();
    let waits = |test: &&Test| run(&suite, test, |_, _| Some(0)).first() == Some(&Seen::Waited);
    assert_eq!(suite.tests.iter().filter(waits).count(), 1);
}

#[test]
fn persistence_each_answer_comes_20_times_and_then_the_partner_relents() {
    let cores = [
        "loop{S>A:try; {{A>S:x + A>S:y}; {S>A:again + S>A:quit; break} + A>S:ok; break}}",
        "*{S>A:try; {A>S:x + A>S:y + A>S:ok}}; S>A:quit",
    ];
    for_settings(36, &cores, |suite| {
        let until_ok = |seen: &[Seen], actions: &[Action]| match count(seen, "ok") {
            0 => prefer(actions, "again", &["quit"]),
            _ => prefer(actions, "quit", &["try"]),
        };
        let runs: Vec<_> = suite.tests.iter().map(|test| run(suite, test, until_ok)).collect();
        runs.iter().all(|seen| count(seen, "ok") > 0)
            && ["x", "y"].iter().all(|it| runs.iter().any(|seen| count(seen, it) >= 20))
    });
}
