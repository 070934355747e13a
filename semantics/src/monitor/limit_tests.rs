//! Both sides of the limits that keep a test short.

use super::session::{MOST_HOLDS_PER_MESSAGE, MOST_WAITS_IN_VAIN};
use crate::generate::tests::scenarios;
use crate::partners::MOST_OFF_PLAN;
use crate::{Cue, Hold, Interaction, ScenarioSuite, Session};

fn longest_test(suite: &ScenarioSuite) -> Session {
    let length = |test: &&crate::Test| suite.scenario(test).unwrap().run.len();
    Session::of(suite, suite.tests.iter().max_by_key(length).unwrap())
}

#[test]
fn a_message_that_has_often_been_held_is_held_no_more() {
    let mut session = longest_test(&scenarios(&format!("{}*{{C>S:ask; S>C:tell}}", MOST_HOLDS_PER_MESSAGE + 1), "S"));
    let mut holds = Vec::new();
    if session.cue() == Cue::Listen {
        session.end_wait();
    }
    while let Cue::Deliver { message, hold } = session.cue() {
        holds.push(hold);
        session.deliver(&message);
        session.observe(&Interaction::new("S", "C", "tell")).unwrap();
    }
    assert_eq!(holds, [vec![Hold::Brief; MOST_HOLDS_PER_MESSAGE], vec![Hold::None]].concat());
}

#[test]
fn a_component_that_never_speaks_first_is_waited_for_only_a_few_times() {
    let waits = |rounds: usize| {
        let round = |i| format!("{{S>C:note{i} | C>S:ask{i}}}; S>C:tell{i}");
        let suite = scenarios(&(0..rounds).map(round).collect::<Vec<_>>().join("; C>S:next; "), "S");
        let waits_in = |test| {
            let (mut session, mut waits) = (Session::of(&suite, test), 0);
            loop {
                match session.cue() {
                    Cue::Listen => {
                        waits += 1;
                        session.end_wait();
                    }
                    Cue::Deliver { message, .. } => session.deliver(&message),
                    Cue::Await => session.observe(&session.outputs()[0]).unwrap(),
                    _ => return waits,
                }
            }
        };
        suite.tests.iter().map(waits_in).max().unwrap()
    };
    assert_eq!(
        [waits(MOST_WAITS_IN_VAIN - 1), waits(MOST_WAITS_IN_VAIN + 2)],
        [MOST_WAITS_IN_VAIN - 1, MOST_WAITS_IN_VAIN]
    );
}

#[test]
fn a_test_of_a_component_that_talks_for_ever_ends() {
    let suite = scenarios("loop{S>C:tick}", "S");
    let (mut session, mut ticks) = (longest_test(&suite), 0);
    while matches!(session.cue(), Cue::Await | Cue::Listen) {
        session.observe(&Interaction::new("S", "C", "tick")).unwrap();
        ticks += 1;
    }
    assert_eq!(session.cue(), Cue::GoalsMet);
    let planned = suite.scenarios.values().map(|scenario| scenario.run.len()).max().unwrap();
    assert!((MOST_OFF_PLAN..=MOST_OFF_PLAN + planned).contains(&ticks), "{ticks} of {planned}");
}
