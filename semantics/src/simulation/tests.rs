use super::*;
use crate::fixtures::{random_protocol, random_term, term, with_both_thresholds};
use crate::{Interaction, Verdict, check};

fn actions(text: &str) -> Vec<Action> {
    let action = |word: &str| {
        let names: Vec<&str> = word.split(['>', '!', '?']).collect();
        let interaction = Interaction::new(names[0], names[1], names[2]);
        if word.contains('!') { Action::send(interaction) } else { Action::receive(interaction) }
    };
    text.split_whitespace().map(action).collect()
}

fn play(text: &str, channels: Channels, trace: &str) -> Simulation {
    simulate(&term(text), channels, &actions(trace), Budget::default()).unwrap()
}

/// Each step with the index of its node.
fn show(steps: &[Step]) -> String {
    steps.iter().map(|step| format!("{}@{}", step.action, step.node.unwrap().index())).collect::<Vec<_>>().join(" ")
}

/// Takes random steps until none is enabled or `most` are taken.
fn random_run(term: &Term, channels: Channels, rng: &mut fastrand::Rng, most: usize) -> Simulation {
    let mut trace = Vec::new();
    loop {
        let now = simulate(term, channels, &trace, Budget::default()).unwrap();
        assert_eq!(now.run.len(), trace.len());
        match rng.choice(&now.enabled) {
            Some(step) if trace.len() < most => trace.push(step.action.clone()),
            _ => return now,
        }
    }
}

#[test]
fn a_bag_offers_every_message_and_a_queue_only_its_oldest() {
    let (text, trace) = ("A>B:x | A>B:y", "A>B!y A>B!x");
    let bag = play(text, Channels::Bag, trace);
    assert_eq!(show(&bag.enabled), "A>B?x@1 A>B?y@2");
    assert_eq!(bag.channels.values().flatten().map(Message::as_str).collect::<Vec<_>>(), ["y", "x"]);
    assert_eq!(bag.states.iter().map(|it| (it.accepting, it.next.len())).collect::<Vec<_>>(), [(true, 0), (false, 2)]);
    assert_eq!(show(&play(text, Channels::Fifo, trace).enabled), "A>B?y@2");
}

#[test]
fn a_trace_is_followed_as_far_as_it_fits() {
    for rest in ["A>B!x A>B?x", "A>B!renamed", "Z>B!x", "B>A?y"] {
        let now = play("A>B:x; B>A:y", Channels::Bag, &format!("A>B!x {rest}"));
        assert_eq!((show(&now.run).as_str(), now.complete, now.fault), ("A>B!x@1", false, None));
    }
}

#[test]
fn a_later_step_tells_which_branch_an_earlier_one_was_in() {
    let now = play("A>B:m; B>A:x + A>B:m; B>A:y", Channels::Bag, "A>B!m A>B?m B>A!y B>A?y");
    assert_eq!(show(&now.run), "A>B!m@5 A>B?m@5 B>A!y@6 B>A?y@6");
    assert!(now.complete && now.fault.is_none() && now.channels.is_empty());
}

#[test]
fn a_run_can_leave_the_choreography_and_go_on() {
    let text = "B>A:y; {A>B:x + B>A:y}";
    let before = play(text, Channels::Bag, "B>A!y B>A?y A>B!x");
    assert_eq!((show(&before.enabled).as_str(), before.fault), ("A>B?x@3 B>A!y@4", None));
    let after = play(text, Channels::Bag, "B>A!y B>A?y A>B!x B>A!y");
    assert_eq!((after.fault, after.run[3].node.unwrap().index()), (Some(Failure::Unspecified(3)), 4));
    let longer = play("{A>B:x + C>D:y}; A>D:z", Channels::Bag, "A>B!x C>D!y A>B?x");
    assert_eq!((longer.run.len(), longer.fault), (3, Some(Failure::Unspecified(1))));
}

#[test]
fn a_participant_that_may_still_receive_is_waiting() {
    let Some(Failure::Waiting(step)) = play("*{A>B:x}", Channels::Bag, "A>B!x A>B?x").fault else { panic!() };
    assert_eq!(show(&[step]), "A>B?x@1");
}

#[test]
fn jumps_select_what_is_enabled() {
    let text = "loop{ A>B:ask; { B>A:busy + B>A:done; break + B>A:fatal; stop } }; A>B:bye";
    let after = |answer: &str| play(text, Channels::Bag, &format!("A>B!ask A>B?ask B>A!{answer} B>A?{answer}"));
    let next = |now: Simulation| (now.enabled.iter().map(|it| it.action.to_string()).collect::<String>(), now.complete);
    let expected = [("A>B!ask", false), ("A>B!bye", false), ("", true)].map(|(next, complete)| (next.into(), complete));
    assert_eq!(["busy", "done", "fatal"].map(after).map(next), expected);
}

#[test]
fn a_counted_loop_ends_by_itself_and_an_endless_one_never() {
    let mut rng = fastrand::Rng::with_seed(3);
    let counted = random_run(&term("3*{ A>B:x; B>A:y }"), Channels::Bag, &mut rng, 99);
    assert_eq!((counted.run.len(), counted.complete), (12, true));
    let endless = random_run(&term("C>A:go; loop{ A>B:x; B>A:y }"), Channels::Bag, &mut rng, 42);
    assert_eq!((endless.enabled.len(), endless.complete, endless.fault), (1, false, None));
    assert_eq!(endless.states.iter().map(|state| state.accepting).collect::<Vec<_>>(), [true, false, false]);
}

#[test]
fn fifty_threads_are_played_without_their_product() {
    let mut rng = fastrand::Rng::with_seed(1);
    for thread in [|i| format!("M>W{i}:job; W{i}>M:done"), |_| "M>W:job; W>M:done".to_owned()] {
        let term = term(&(0..50).map(thread).collect::<Vec<_>>().join(" | "));
        let now = random_run(&term, Channels::Bag, &mut rng, 30);
        assert_eq!((now.run.len(), now.fault), (30, None));
    }
}

#[test]
fn the_simulator_and_the_checker_agree_on_faults() {
    let (mut rng, mut replayed) = (fastrand::Rng::with_seed(2), 0);
    for round in 0..400 {
        let term = if round < 250 { random_term(&mut rng, 6, true) } else { random_protocol(&mut rng, 4) };
        let term = with_both_thresholds(&term)[round / 2 % 2].clone();
        let channels = if round % 2 == 0 { Channels::Bag } else { Channels::Fifo };
        let report = check(&term, channels, Budget::default());
        for fault in &report.faults {
            let trace: Vec<Action> = fault.run.iter().map(|step| step.action.clone()).collect();
            let now = simulate(&term, channels, &trace, Budget::default()).unwrap();
            let found = (now.run.len(), now.fault.map(|it| it.symptom()));
            assert_eq!(found, (trace.len(), Some(fault.symptom)), "round {round}: {}", show(&now.run));
            replayed += 1;
        }
        let now = random_run(&term, channels, &mut rng, 8);
        for step in now.run.iter().chain(&now.enabled) {
            assert_eq!(step.node.and_then(|node| term.interaction(node)), Some(&step.action.interaction));
        }
        assert!(report.verdict != Verdict::WellFormed || now.fault.is_none());
    }
    assert!(replayed > 100, "{replayed}");
}
