use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::fixtures::{SMALL_ATM, names, show, term};
use crate::generate::tests::{cover, for_random_protocols, request, scenarios, try_scenarios};
use crate::observer;
use crate::{
    Action, Breach, Budget, Channels, Compliance, Cue, Hold, Interaction, Machine, Participant, Play, Player,
    Rejection, Request, ScenarioSuite, Session, Strategy, Suite, Test, Turn, complies,
};

/// The machines of the paper's section 2, with its state names.
const M_A: &str =
    "A1 C>A?withdraw A2, A2 A>B!authW A3, A3 B>A?deny A4, A4 A>C!bye A5, A3 B>A?allow A6, A6 A>C!money A7";
const M_B: &str = "B1 A>B?authW B2, B2 B>A!deny B3, B2 B>A!allow B4";
const M_C: &str = "C1 C>A!withdraw C2, C2 A>C?bye C3, C2 A>C?money C4";

fn interaction(text: &str) -> Interaction {
    let parts: Vec<&str> = text.split(['>', ':', '!', '?']).collect();
    Interaction::new(parts[0], parts[1], parts[2])
}

/// Starts in the source of the first transition.
fn machine(transitions: &str, marked: &str) -> Machine<Option<Action>> {
    let transitions: Vec<Vec<&str>> = transitions.split(',').map(|line| line.split_whitespace().collect()).collect();
    let action = |text: &str| {
        (text != "tau").then(|| if text.contains('!') { Action::send } else { Action::receive }(interaction(text)))
    };
    Machine::reachable(transitions[0][0], |state, row| {
        row.extend(transitions.iter().filter(|line| line[0] == *state).map(|line| (action(line[1]), line[2])));
        marked.split(' ').any(|name| name == *state)
    })
}

fn without(transitions: &str, action: &str) -> String {
    transitions.split(',').filter(|line| !line.contains(action)).collect::<Vec<_>>().join(",")
}

fn test(machines: &[(&str, &str)]) -> Test {
    let entry = |&(transitions, success): &(&str, &str)| {
        (
            Participant::new(&transitions[..1]),
            Arc::new(machine(transitions, success).relabel(|action| action.clone().unwrap())),
        )
    };
    Test { name: "example".into(), machines: machines.iter().map(entry).collect(), covers: Vec::new() }
}

fn outcome(model: &str, test: &Test, watched: &dyn Fn(&Participant, &Participant) -> bool) -> Compliance {
    let cut = Participant::new(&model[..1]);
    let suite = Suite { term: term(SMALL_ATM), cut: vec![cut.clone()], channels: Channels::Bag, tests: Vec::new() };
    complies(&suite, test, &[(cut, machine(model, ""))].into(), watched, 4, Budget::default())
}

fn is_compliant(model: &str, machines: &[(&str, &str)]) -> bool {
    match outcome(model, &test(machines), &|_, _| true) {
        Compliance::Inconclusive { reason } => panic!("{reason}"),
        outcome => matches!(outcome, Compliance::Complies { .. }),
    }
}

#[test]
fn the_papers_examples_of_test_cases() {
    let [a, b, c] = ["A", "B", "C"].map(Participant::new);
    assert_eq!(test(&[(M_A, "A5 A7"), (M_C, "C3 C4")]).check(&names("B")), Ok(()));
    assert_eq!(test(&[(M_B, "B3 B4"), (M_C, "C3 C4")]).check(&names("A")), Err(Breach::ChoiceWithSend(b)));
    assert_eq!(test(&[(M_A, "A5 A7")]).check(&names("A")), Err(Breach::ActsForComponent(a)));
    assert_eq!(
        test(&[("C1 A>C?bye C2, C1 A>C?bye C3", "")]).check(&names("A")),
        Err(Breach::Nondeterministic(c.clone()))
    );
    assert_eq!(test(&[(M_C, ""), ("D1 A>C?bye D2", "")]).check(&names("A")), Err(Breach::SharedSubject(c)));
}

#[test]
fn the_papers_examples_of_compliance() {
    let (stingy_bank, trusting_atm) = (without(M_B, "allow"), without(M_A, "deny"));
    assert!(is_compliant(M_B, &[(M_A, "A5 A7"), (M_C, "C3 C4")]));
    assert!(!is_compliant(M_B, &[(M_A, "A3"), (M_C, "C3 C4")]));
    assert!(!is_compliant(M_B, &[(M_A, "A7"), (M_C, "C3")]));
    assert!(is_compliant(&stingy_bank, &[(M_A, "A5 A7"), (M_C, "C3 C4")]));
    assert!(!is_compliant(&stingy_bank, &[(M_A, "A7"), (M_C, "C4")]));
    assert!(!is_compliant(&stingy_bank, &[(&trusting_atm, "A7"), (M_C, "C3 C4")]));
    assert!(is_compliant(M_A, &[(&stingy_bank, "B3"), (M_C, "C3 C4")]));
}

#[test]
fn a_run_need_only_pass_through_success() {
    assert!(is_compliant(M_B, &[(M_A, "A2"), (M_C, "C2")]));
}

#[test]
fn only_the_chosen_channels_must_be_empty() {
    let chatty = format!("B0 B>C!advert B1, {M_B}");
    let test = test(&[(M_A, "A5 A7"), (M_C, "C3 C4")]);
    let Compliance::Fails { reason, run } = outcome(&chatty, &test, &|_, _| true) else { panic!() };
    assert_eq!((&*reason, run.len()), ("the run ends without success: `B -> C: advert` is never read", 9));
    assert_eq!(outcome(&chatty, &test, &|_, to| to.as_str() != "C"), Compliance::Complies { bounded: false });
}

#[test]
fn a_silent_step_can_lead_to_a_deadlock() {
    let partners = [(M_A, "A5 A7"), (M_C, "C3 C4")];
    assert!(is_compliant(&format!("B0 tau B1, {M_B}"), &partners));
    assert!(!is_compliant(&format!("{M_B}, B2 tau B9"), &partners));
}

fn session(suite: &Suite, name: &str) -> Session {
    Session::new(suite, suite.tests.iter().find(|test| test.name == name).unwrap())
}

#[track_caller]
fn deliver(session: &mut Session, expected: &str) {
    assert_eq!(session.next(), Turn::Deliver(Arc::new(interaction(expected))));
    session.deliver(&interaction(expected));
}

#[test]
fn a_send_is_judged_by_what_was_delivered() {
    let mut session = session(&cover(SMALL_ATM, "A"), "allow");
    deliver(&mut session, "C>A:withdraw");
    assert_eq!(session.next(), Turn::Await);
    assert_eq!(session.expected().iter().map(|step| step.action.to_string()).collect::<Vec<_>>(), ["A>B!authW"]);
    assert_eq!(session.observe(&interaction("A>C:authW")), Err(Rejection::Unexpected));
    assert_eq!(session.observe(&interaction("A>B:authW")), Ok(()));
    assert!(matches!(session.next(), Turn::Deliver(_)));
    assert_eq!(session.observe(&interaction("A>C:money")), Err(Rejection::Unexpected));
    deliver(&mut session, "B>A:allow");
    assert_eq!(session.observe(&interaction("A>C:money")), Ok(()));
    assert_eq!(session.next(), Turn::Over);
    assert_eq!(session.observe(&interaction("A>C:money")), Err(Rejection::Unexpected));
    assert_eq!(session.run().iter().filter(|step| step.node.is_some()).count(), 8);
}

#[test]
fn a_group_hides_its_own_messages() {
    for answer in ["A>C:money", "A>C:bye"] {
        let mut session = session(&cover(SMALL_ATM, "A,B"), "main");
        deliver(&mut session, "C>A:withdraw");
        assert_eq!(session.observe(&interaction("A>B:authW")), Err(Rejection::Unexpected));
        assert_eq!(session.observe(&interaction(answer)), Ok(()));
        assert_eq!(session.next(), Turn::Over);
    }
}

/// Runs a test on players for the members of the component, in a random order of their steps and the driver's.
pub(crate) fn play(suite: &ScenarioSuite, test: &Test, rng: &mut fastrand::Rng) -> Result<(), String> {
    let player = |member: &Participant| (member.clone(), Player::new(&suite.term, member, suite.channels, rng.u64(..)));
    let mut players: BTreeMap<_, _> = suite.cut.iter().map(player).collect();
    let mut session = Session::of(suite, test);
    if rng.u8(..4) == 0 {
        session.shuffle(rng.u64(..));
    }
    let mut talk = 0;
    for _ in 0..3_000 {
        let cue = session.cue();
        let listens = match cue {
            Cue::Deliver { hold: Hold::None, .. } | Cue::GoalsMet | Cue::Inconclusive(_) => false,
            Cue::Deliver { .. } | Cue::Listen => rng.u8(..3) > 0,
            Cue::Await | Cue::MayEnd | Cue::Over => true,
        };
        let mut order: Vec<_> = players.values_mut().collect();
        rng.shuffle(&mut order);
        // A group that talks only among itself in an endless loop seems silent.
        let sent = (listens && talk < 500).then(|| {
            order.into_iter().find_map(|player| if let Play::Send(sent) = player.next() { Some(sent) } else { None })
        });
        let message = match (sent.flatten(), cue) {
            (Some(sent), _) if !suite.cut.contains(&sent.to) => {
                session.observe(&sent).map_err(|rejection| format!("{sent}: {rejection:?}"))?;
                continue;
            }
            (Some(sent), _) => {
                talk += 1;
                sent
            }
            (None, Cue::Deliver { message, .. }) => {
                session.deliver(&message);
                message
            }
            (None, Cue::Listen) => {
                session.end_wait();
                continue;
            }
            (None, Cue::Over | Cue::MayEnd | Cue::GoalsMet) => return Ok(()),
            (None, _) if talk >= 500 => return Ok(()),
            (None, cue) => return Err(format!("{cue:?}")),
        };
        players.get_mut(&message.to).unwrap().deliver(&message).map_err(|error| error.to_string())?;
    }
    Err("no end".into())
}

#[test]
fn a_correct_program_passes_every_test_and_every_test_ends() {
    let (mut faults, mut endless, mut groups) = (Vec::new(), 0, 0);
    for_random_protocols(13, 600, |term, request, rng| {
        let strategy = if rng.u8(..5) == 0 { Strategy::Paper } else { Strategy::Cover };
        let suite = match try_scenarios(term, &Request { strategy, ..request.clone() }) {
            Err(_) if strategy == Strategy::Paper => return,
            suite => suite.unwrap(),
        };
        groups += usize::from(suite.cut.len() > 1);
        for test in suite.tests.iter().take(20) {
            endless += usize::from(suite.is_endless(test));
            let context = || format!("{} of {} with {request:?}", test.name, show(term, term.root()));
            faults.extend(play(&suite, test, rng).err().map(|fault| format!("{fault} in {strategy:?} {}", context())));
        }
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(endless > 20 && groups > 20, "{endless} endless tests, {groups} groups");
}

#[test]
fn threads_that_share_messages_may_send_just_what_some_order_of_reading_allows() {
    let pieces =
        ["M>D:q; D>M:r", "M>D:q; {D>M:r + D>M:e}", "M>D:c; D>M:d", "M>W:job; {W>M:ok + W>M:no}", "W>M:up; M>W:hi"];
    let (mut rng, mut compared) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..crate::fixtures::samples(80) {
        let mut order = pieces;
        rng.shuffle(&mut order);
        let body = order[..rng.usize(2..5)].join("; ");
        let threads: Vec<_> = (0..3).map(|i| body.replace('W', &format!("W{i}"))).collect();
        let (text, channels) =
            (format!("C>M:go; {{{}}}", threads.join(" | ")), [Channels::Bag, Channels::Fifo][rng.usize(..2)]);
        let Ok(suite) = try_scenarios(&term(&text), &Request { channels, ..request("M", Strategy::Cover) }) else {
            continue;
        };
        let meter = Budget::default().meter(usize::MAX >> 24);
        let mut both = [(); 2].map(|()| observer::Observer::new(&suite, None));
        let alphabet = both[0].system.alphabet.clone();
        both[0].system = crate::system::System::over(
            crate::projection::locals(&suite.term, &alphabet),
            alphabet,
            channels,
            crate::system::Bound::None,
        );
        for _ in 0..10 {
            let mut beliefs = both.each_mut().map(|it| it.start(&meter).unwrap());
            loop {
                let [exact, pooled] = [0, 1].map(|side| {
                    let outputs = Vec::from_iter(both[side].outputs(&beliefs[side]).into_keys());
                    (outputs, both[side].must_send(&beliefs[side]), both[side].ending(&beliefs[side]).is_some())
                });
                assert!(exact == pooled, "{text} with {channels:?}");
                compared += 1;
                let others = both[0].outside_moves(&beliefs[0]).into_iter().map(|next| next.event);
                let Some(event) = rng.choice(Vec::from_iter(others.chain(exact.0))) else { break };
                beliefs = [0, 1].map(|side| both[side].after(&beliefs[side], event, &meter).unwrap());
            }
        }
    }
    assert!(compared > 5_000, "{compared}");
}

#[test]
fn a_script_does_what_a_session_does() {
    for_random_protocols(14, 80, |term, request, rng| {
        let suite = try_scenarios(term, &request).unwrap();
        let test = &suite.tests[rng.usize(..suite.tests.len())];
        let Ok(script) = suite.script(test, 500) else { return };
        let (mut session, mut state) = (Session::of(&suite, test), &script.states[0]);
        for _ in 0..15 {
            let cue = session.cue();
            if matches!(state.cue, Cue::Inconclusive(_)) {
                break;
            }
            assert_eq!(cue, state.cue, "{}", show(term, term.root()));
            match (state.hears.get(rng.usize(..=state.hears.len())), cue, state.next) {
                (Some((output, next)), ..) => {
                    session.observe(output).unwrap();
                    state = &script.states[*next];
                }
                (None, Cue::Deliver { message, .. }, Some(next)) => {
                    session.deliver(&message);
                    state = &script.states[next];
                }
                // A session stops waiting in vain after a few times, which a script does not count.
                (None, ..) => break,
            }
        }
    });
}

#[test]
fn a_script_stays_small_where_a_loop_runs_beside_a_request() {
    for (text, cut) in [
        ("A>B:f; B>A:a; A>B:b; B>A:b | *{A>C:k; C>B:g; B>C:i}", "B"),
        ("A>D:a | *{A>B:b; B>D:a | *{A>C:b}}", "A"),
        ("A>C:f; C>A:g | *{A>C:e; C>B:d}", "C"),
    ] {
        let suite = scenarios(text, cut);
        assert!(suite.tests.iter().all(|test| suite.script(test, 5_000).is_ok()), "{text}");
    }
}

#[test]
fn shuffling_reorders_the_parallel_sends_of_one_partner() {
    let suite = scenarios("C>S:get1; S>C:val1 | C>S:get2; S>C:val2", "S");
    let first = |seed| {
        let mut session = Session::of(&suite, &suite.tests[0]);
        session.shuffle(seed);
        let Turn::Deliver(message) = session.next() else { panic!("nothing is delivered") };
        message.message.to_string()
    };
    assert_eq!((0..20).map(first).collect::<BTreeSet<_>>(), ["get1", "get2"].map(String::from).into());
}

#[test]
fn testers_stop_polling_each_other_while_they_wait_for_the_component() {
    for text in [
        "{*{A>B:poll; B>A:busy} | D>A:go}; A>B:start",
        "*{B>A:ping; A>B:pong}; B>A:ping | D>A:go",
        "B>A:m; *{{A>B:x | A>B:y}; B>A:m} | B>A:k | D>E:ask; E>D:tell",
    ] {
        let suite = scenarios(text, "D");
        for test in &suite.tests {
            assert_eq!(play(&suite, test, &mut fastrand::Rng::with_seed(1)), Ok(()), "{} of {text}", test.name);
        }
        assert!(!suite.tests.is_empty());
    }
}

#[test]
fn partners_that_poll_until_the_component_speaks_come_to_wait_for_it() {
    for text in ["D>U:code; loop{D>A:poll; {A>D:pending + break}}; U>A:approve; A>D:token", "*{T>U:tick} | U>T:hello"] {
        let suite = scenarios(text, "U");
        for test in &suite.tests {
            let mut session = Session::of(&suite, test);
            let silence = std::iter::repeat_with(|| {
                let turn = session.next();
                if let Turn::Deliver(message) = &turn {
                    session.deliver(message);
                }
                turn
            });
            assert_eq!(silence.take(50).last(), Some(Turn::Await), "{} of {text}", test.name);
        }
    }
}

#[test]
fn in_an_endless_loop_a_component_may_wait_for_one_thread_and_leave_the_loop_of_another() {
    let suite = scenarios("A>C:i; {C>B:c + loop{{*{C>B:c; B>C:b} | C>B:j; B>C:f}}}", "C");
    for (test, seed) in suite.tests.iter().flat_map(|test| (0..10).map(move |seed| (test, seed))) {
        assert_eq!(play(&suite, test, &mut fastrand::Rng::with_seed(seed)), Ok(()), "{}", test.name);
    }
}

/// Plays a component that has one round of a loop after the other until all its answers start with `ok`.
fn retry(session: &mut Session, ask: &str, end: &str) {
    for _ in 0..40 {
        session.observe(&interaction(ask)).unwrap();
        let mut succeeded = true;
        while let Turn::Deliver(answer) = session.next() {
            session.deliver(&answer);
            match answer.message.as_str() {
                "progress" => session.observe(&interaction("C>S:ack")).unwrap(),
                other => succeeded &= other.starts_with("ok"),
            }
        }
        if succeeded {
            return session.observe(&interaction(end)).unwrap();
        }
    }
    panic!("the answers never succeed");
}

#[test]
fn a_component_that_retries_until_it_succeeds_gets_to_the_end() {
    for answers in ["*{S>C:progress; C>S:ack}; {S>C:no + S>C:ok}", "{S>C:ok1 + S>C:no1}; {S>C:no2 + S>C:ok2}"] {
        let loops: Vec<_> = (0..8).map(|i| format!("*{{C>S:try{i}; {answers}}}; C>S:end{i}; S>C:okay")).collect();
        let suite = scenarios(&loops.join("; "), "C");
        for test in &suite.tests {
            let mut session = Session::of(&suite, test);
            for i in 0..8 {
                retry(&mut session, &format!("C>S:try{i}"), &format!("C>S:end{i}"));
                deliver(&mut session, "S>C:okay");
            }
            assert_eq!(session.next(), Turn::Over);
        }
    }
}

#[test]
fn a_group_may_stream_unseen_through_a_queue() {
    let request = Request { channels: Channels::Fifo, ..request("A,B", Strategy::Cover) };
    let suite = try_scenarios(&term("*{A>C:b + {A>B:f | A>B:f} + A>B:g}"), &request).unwrap();
    assert_eq!(play(&suite, &suite.tests[0], &mut fastrand::Rng::with_seed(1)), Ok(()));
}

#[test]
fn fifty_threads_are_judged_without_their_machine() {
    let threads: Vec<_> = (0..50).map(|i| format!("M>W{i}:job; {{W{i}>M:ok + W{i}>M:failed}}")).collect();
    let suite = scenarios(&format!("C>M:start; {{{}}}; M>C:done", threads.join(" | ")), "M");
    assert_eq!(play(&suite, &suite.tests[0], &mut fastrand::Rng::with_seed(1)), Ok(()));
}
