//! Both sides of the limits on what the observer follows.

use super::*;
use crate::partners::tests::without_a_plan;
use crate::{Interaction, Rejection, Session};

/// What is known at the start of a text that may end, or else go on for ever.
fn is_endless(beginning: &str) -> Option<bool> {
    let suite = without_a_plan(&format!("{beginning}; opt{{loop{{A>B:tick}}}}"), "A");
    let mut observer = Observer::new(&suite, None);
    let start = observer.start(&Budget::default().meter(0)).unwrap();
    observer.is_endless(&start)
}

#[test]
fn whether_a_run_can_end_is_unknown_if_the_end_is_far_off() {
    let after = |messages: usize| is_endless(&format!("{messages}*{{A>B:m}}"));
    assert_eq!([MOST_STATES_TO_AN_END - 1, MOST_STATES_TO_AN_END].map(after), [Some(false), None]);
}

#[test]
fn whether_a_run_can_end_is_unknown_before_a_wide_choice() {
    let before = |branches: usize| {
        let branches: Vec<_> = (0..branches).map(|i| format!("A>B:m{i}")).collect();
        is_endless(&format!("{{{}}}", branches.join(" + ")))
    };
    assert_eq!([MOST_MOVES_TO_AN_END, MOST_MOVES_TO_AN_END + 1].map(before), [Some(false), None]);
}

#[test]
fn an_output_that_takes_too_many_unread_messages_within_a_group_is_inconclusive() {
    for (channels, most) in [(Channels::Bag, MOST_HIDDEN_COPIES), (Channels::Fifo, MOST_HIDDEN_IN_A_QUEUE)] {
        // `B` reads nothing, as `go` is never delivered.
        let mut suite = without_a_plan("C>B:go; *{A>B:m; A>D:tick}; A>B:end", "A,B");
        suite.suite.channels = channels;
        let (mut session, tick) = (Session::of(&suite, &suite.tests[0]), Interaction::new("A", "D", "tick"));
        for _ in 0..most {
            assert_eq!(session.observe(&tick), Ok(()));
        }
        assert!(matches!(session.observe(&tick), Err(Rejection::Inconclusive(_))), "{channels}");
    }
}
