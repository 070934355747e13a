//! Both sides of the limits of the search.

use super::*;
use crate::budget::tests::budget;
use crate::check::tests::{joined, threaded};
use crate::fixtures::term;
use crate::{Budget, Channels, Verdict, check};

/// Sound with fifo channels, but the threads share a queue, so that each order of their sends is searched.
fn queueing(threads: usize) -> String {
    threaded("$", "A>B:m#; B>C#:k; A>B:n#", threads)
}

#[test]
fn only_so_many_faults_of_each_kind_are_reported() {
    for (branch, verdict) in [
        ("A>B:go#; B>A:ok; opt{A>B:x#}; A>B:end#", Verdict::IllFormed),
        ("A>B:go#; B>A:ok; opt{A>B:x#}", Verdict::OpenEnded),
        // B is stranded by a `no`.
        ("A>B:go#; B>A:ok; {A>C:no + A>C:yes; A>B:x#}", Verdict::OpenEnded),
    ] {
        for branches in [MOST_FINDINGS, MOST_FINDINGS + 1] {
            let text = joined(branches, " + ", |i| branch.replace('#', &i.to_string()));
            let report = check(&term(&text), Channels::Bag, Budget::default());
            assert_eq!((report.verdict, report.faults.len()), (verdict, MOST_FINDINGS), "{branches} of {branch}");
        }
    }
}

#[test]
fn after_an_error_only_a_short_search_looks_for_more() {
    let search_beside_an_error = |threads| {
        let term = term(&format!("A>B:early; {{A>B:x + B>A:y}} + A>B:late; B>A:ok; {}", queueing(threads)));
        let meter = Budget::default().meter(0);
        let outcome = search(&Problem::new(&term, Channels::Fifo), &meter);
        assert!(outcome.has_error());
        let allowed = STEPS_AFTER_AN_ERROR + STEPS_PER_NODE_AFTER_AN_ERROR * term.nodes().len();
        (outcome.abandoned.is_some(), (allowed..allowed + allowed / 100).contains(&meter.spent()))
    };
    assert_eq!([3, 12].map(search_beside_an_error), [(false, false), (true, true)]);
}

#[test]
fn the_last_look_finds_an_error_at_the_end_of_a_long_run_unless_that_is_too_long() {
    let steps = 200_000;
    let spare = steps / LAST_LOOKS_PER_BUDGET;
    let look = |rounds: usize| {
        let text = format!("A>B:go; {}; B>A:go; {rounds}*{{A>B:p; B>A:q}}; {{A>B:x + B>A:y}}", queueing(6));
        let meter = budget(steps, 0).meter(0);
        let outcome = search(&Problem::new(&term(&text), Channels::Fifo), &meter);
        assert!(outcome.abandoned.is_some() && meter.spent() < steps + spare + spare / 10);
        (outcome.has_error(), meter.spent() > steps + spare)
    };
    // A round takes over ten steps.
    assert_eq!([10, spare / 10].map(look), [(true, false), (false, true)]);
}

#[test]
fn a_stretch_ends_only_at_a_landmark_until_it_has_missed_many() {
    let spacing = EVENTS_BETWEEN_LANDMARKS;
    let ends = |events| (0..100 * spacing as u32).filter(|&id| ends_stretch(Residual(id), events, spacing)).count();
    assert!((90..110).contains(&ends(MOST_LANDMARKS_MISSED * spacing)));
    assert_eq!(ends(MOST_LANDMARKS_MISSED * spacing + 1), 100 * spacing);
}
