//! Both sides of the limits on how long the partners wait, and on how long they go on.

use super::choice::{MOST_PATIENT_SENDS, MOST_UNANSWERED};
use super::*;
use crate::partners::tests::{with_machines, without_a_plan};
use crate::{Interaction, ScenarioSuite, Session};

/// What a component that never sends is put through: `l` for each wait and `d` for each delivery, and the cue after them.
fn in_silence(suite: &ScenarioSuite) -> (String, Cue) {
    let (mut session, mut cues) = (Session::of(suite, &suite.tests[0]), String::new());
    while cues.len() < 1_000 {
        match session.cue() {
            Cue::Listen => {
                cues.push('l');
                session.end_wait();
            }
            Cue::Deliver { message, .. } => {
                cues.push('d');
                session.deliver(&message);
            }
            last => return (cues, last),
        }
    }
    panic!("the partners never stop");
}

#[test]
fn partners_in_a_loop_lose_patience_with_a_component_that_owes_a_message_and_then_insist_on_it() {
    let cues = "ld".repeat(MOST_PATIENT_SENDS) + &"d".repeat(MOST_UNANSWERED - MOST_PATIENT_SENDS);
    assert_eq!(in_silence(&without_a_plan("*{C>S:tick} | S>C:hello", "S")), (cues, Cue::Await));
}

#[test]
fn partners_in_a_loop_go_on_for_longer_if_the_component_may_be_waiting_for_them() {
    let (cues, last) = in_silence(&without_a_plan("*{C>S:tick}; S>C:enough", "S"));
    assert_eq!((cues.matches('d').count(), last), (MOST_UNANSWERED_IF_UNSURE, Cue::Await));
}

#[test]
fn partners_that_could_talk_for_ever_stop() {
    let (cues, last) = in_silence(&with_machines("loop{C>S:tick}", "S", &["C"]));
    assert_eq!((cues, last), ("d".repeat(OFF_PLAN_TO_WIND_DOWN), Cue::GoalsMet));
}

#[test]
fn nothing_is_held_back_while_outputs_pile_up() {
    let suite = with_machines("*{S>C:tick} | D>S:ask", "S", &["D"]);
    let cue_after = |ticks| {
        let mut session = Session::of(&suite, &suite.tests[0]);
        (0..ticks).for_each(|_| session.observe(&Interaction::new("S", "C", "tick")).unwrap());
        session.cue()
    };
    let ask = |hold| Cue::Deliver { message: Interaction::new("D", "S", "ask").into(), hold };
    assert_eq!([UNREAD_TO_STOP_WAITING - 1, UNREAD_TO_STOP_WAITING].map(cue_after), [Hold::Brief, Hold::None].map(ask));
}

#[test]
fn a_text_with_many_participants_gets_a_larger_budget() {
    let budget_and_size = |participants: usize| {
        let sends: Vec<_> = (1..participants).map(|i| format!("S>C{i}:m")).collect();
        let suite = without_a_plan(&sends.join("; "), "S");
        (Scheduler::new(&suite, &suite.tests[0], None).meter().limit(), suite.term.nodes().len())
    };
    for (participants, times) in [(PARTICIPANTS_PER_BUDGET - 1, 1), (PARTICIPANTS_PER_BUDGET, 2)] {
        let (budget, size) = budget_and_size(participants);
        assert_eq!(budget, Budget::default().meter(times * size).limit());
    }
}
