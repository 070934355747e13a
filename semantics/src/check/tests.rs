mod rules;
mod scale;

use std::collections::BTreeSet;

use super::brute_force::Plain;
use super::*;
use crate::fixtures::{ATM, random_protocol, random_term, samples, show, term, with_both_thresholds};

/// The verdict, and each fault as "cause of participant at construct".
fn faults(text: &str, channels: Channels) -> (Verdict, Vec<String>) {
    let term = term(text);
    let report = check(&term, channels, Budget::default());
    let describe = |fault: &Fault| {
        let cause = match fault.cause {
            Cause::NoSingleDecider { .. } => "contest",
            Cause::Uninformed => "ignorance",
            Cause::Overtaking { fifo_cures: true, .. } => "curable race",
            Cause::Overtaking { .. } => "race",
            Cause::Confusion { .. } => "confusion",
            Cause::Blocked { .. } => "blockage",
            Cause::OpenEnded => "wait",
        };
        format!("{cause} of {} at {}", fault.culprit.action.subject(), show(&term, fault.at))
    };
    (report.verdict, report.faults.iter().map(describe).collect())
}

#[track_caller]
fn ill_formed(text: &str, expected: &[&str]) {
    assert_eq!(faults(text, Channels::Bag), (Verdict::IllFormed, expected.iter().map(|&s| s.into()).collect()));
}

#[track_caller]
fn proved(text: &str, channels: Channels, verdict: Verdict) {
    let report = check(&term(text), channels, Budget::default());
    assert_eq!((report.verdict, report.extent), (verdict, Extent::Exhaustive));
}

pub(super) fn joined(count: usize, mark: &str, part: impl FnMut(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(mark)
}

/// `text` with `count` threads in place of `$`, each with its number in place of `#`.
pub(super) fn threaded(text: &str, thread: &str, count: usize) -> String {
    text.replace('$', &format!("{{{}}}", joined(count, " | ", |i| thread.replace('#', &i.to_string()))))
}

#[test]
fn accepts_what_syntactic_conditions_reject() {
    for text in [
        ATM,
        "o",
        "A>B:buy; C>D:load + A>B:leave; C>D:load",
        "A>L:begin; A>D:insert; D>L:inserted + A>L:begin; A>D:delete; D>L:deleted",
        "A>B:cancel + *{A>B:poll; B>A:state}; A>B:fetch",
        "A>B:x; C>B:y; B>D:first + C>B:y; A>B:x; B>D:second",
    ] {
        proved(text, Channels::Bag, Verdict::WellFormed);
    }
}

#[test]
fn names_the_cause() {
    ill_formed("A>B:x + B>A:y", &["contest of B at {A>B:x + B>A:y}"]);
    ill_formed("A>B:x; C>D:x + A>B:y; C>D:y", &["ignorance of C at {A>B:x; C>D:x + A>B:y; C>D:y}"]);
    ill_formed("*{A>B:x; B>A:y; C>B:z; B>A:w}; A>B:end", &["ignorance of C at *{A>B:x; B>A:y; C>B:z; B>A:w}"]);
    ill_formed("*{A>B:chunk}; A>B:eof", &["curable race of B at A>B:eof"]);
    ill_formed("{A>B:abort + A>B:commit}; A>B:commit; B>A:ack", &["curable race of B at A>B:commit"]);
    ill_formed("{A>B:x; A>C:x + A>C:y}; C>B:end", &["race of B at C>B:end"]);
    ill_formed("A>B:m; B>C:x | A>D:y; D>A:z; A>B:m; B>C:w", &["confusion of B at A>B:m"]);
    let waits = faults("A>B:order + A>B:order; A>B:extra", Channels::Bag);
    assert_eq!(waits, (Verdict::OpenEnded, vec!["wait of B at {A>B:order + A>B:order; A>B:extra}".into()]));
}

#[test]
fn sees_a_participant_stop_where_another_branch_has_threads_left() {
    proved("A>B:b + {A>B:b; B>C:c | A>B:c}", Channels::Bag, Verdict::IllFormed);
}

#[test]
fn finds_threads_that_block_a_queue() {
    let blocked = "A>B:x; C>B:y | C>B:z; A>B:w";
    proved(blocked, Channels::Bag, Verdict::WellFormed);
    let (verdict, causes) = faults(blocked, Channels::Fifo);
    assert_eq!((verdict, &causes[0][..13]), (Verdict::IllFormed, "blockage of B"));
}

#[test]
fn reports_independent_faults() {
    let text = joined(12, ";", |i| format!("{{A>B:x{i}; C>A:p{i} + A>B:y{i}; C>A:q{i}}}; B>A:b; A>C:c; C>A:d"));
    let (_, causes) = faults(&text, Channels::Bag);
    assert_eq!(causes.iter().filter(|cause| cause.starts_with("ignorance of C")).count(), 12, "{causes:#?}");
}

#[test]
fn proves_loops_without_a_bound() {
    proved("*{A>B:chunk}; A>B:eof", Channels::Fifo, Verdict::WellFormed);
    proved("*{A>B:ask; B>A:tell}", Channels::Bag, Verdict::OpenEnded);
}

#[test]
fn admits_a_bound() {
    let report = check(&term("*{A>B:x} | *{A>B:x} | B>C:y"), Channels::Bag, Budget::default());
    assert_eq!((report.verdict, report.extent), (Verdict::OpenEnded, Extent::Bounded));
}

#[test]
fn does_not_blame_a_decider_for_its_own_choice() {
    ill_formed("U>A:login; {A>U:ask; U>A:code + o}; U>A:get; A>U:page", &["ignorance of U at {A>U:ask; U>A:code + o}"]);
    ill_formed(
        "{S>B:reply; B>K:pay + S>B:reply; S>K:cancel}@S",
        &["ignorance of B at {S>B:reply; B>K:pay + S>B:reply; S>K:cancel}"],
    );
}

/// Every fault must replay, and no fault that brute force finds within `most` snapshots may be missed.
#[track_caller]
fn hold_against_brute_force(term: &Term, channels: Channels, most: usize) -> Report {
    let mut plain = Plain::new(term, channels);
    let least_verdict = plain.verdict(most).0;
    let [standard, low] = with_both_thresholds(term).map(|term| {
        let report = check(&term, channels, Budget::default());
        let context = format!("{} with {channels} and {:?}", show(&term, term.root()), term.thresholds);
        assert_ne!(report.verdict, Verdict::Undecided, "{context}");
        assert!(report.verdict >= least_verdict, "{context}");
        assert_eq!(report.verdict == Verdict::WellFormed, report.faults.is_empty(), "{context}");
        for fault in &report.faults {
            assert_eq!(plain.replay(&fault.run), Some(fault.symptom), "{context}");
        }
        report
    });
    assert_eq!(standard.verdict, low.verdict, "{} with {channels}", show(term, term.root()));
    standard
}

#[test]
fn agrees_with_brute_force() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut seen = BTreeSet::new();
    for _ in 0..samples(600) {
        let term = random_term(&mut rng, 6, false);
        for channels in [Channels::Bag, Channels::Fifo] {
            let report = hold_against_brute_force(&term, channels, usize::MAX);
            assert_eq!(report.extent, Extent::Exhaustive, "{}", show(&term, term.root()));
            seen.insert(report.verdict);
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn agrees_with_brute_force_on_loops_and_jumps() {
    let mut rng = fastrand::Rng::with_seed(8);
    let mut seen = BTreeSet::new();
    for _ in 0..samples(300) {
        let term = random_protocol(&mut rng, 6);
        let loops = term.nodes().filter(|&node| term.is_cycle(node)).count().min(2);
        let is_endless = term.nodes().any(|node| term.is_endless(node));
        for channels in [Channels::Bag, Channels::Fifo] {
            seen.insert((hold_against_brute_force(&term, channels, 150).verdict, loops, is_endless));
        }
    }
    for verdict in [Verdict::WellFormed, Verdict::IllFormed] {
        assert!(seen.is_superset(&[(verdict, 1, false), (verdict, 1, true), (verdict, 2, true)].into()), "{seen:?}");
    }
}

#[test]
fn finds_a_fault_beside_an_endless_thread() {
    proved("loop{A>B:x; B>A:y} | C>D:go; {C>D:x + D>C:y}", Channels::Bag, Verdict::IllFormed);
    proved("loop{A>B:x + C>D:y}", Channels::Bag, Verdict::IllFormed);
}

#[test]
fn blames_the_choice_whose_jump_goes_unannounced() {
    ill_formed("{C>S:bye; stop + C>S:stay}; L>S:entry", &["ignorance of L at {C>S:bye; stop + C>S:stay}"]);
    let exit = "{A>B:more; B>A:ok + A>B:end; B>A:ok; break}";
    let text = format!("A>C:no; A>B:no + A>C:hi; loop{{C>A:data; {exit}}}");
    ill_formed(&text, &[&format!("ignorance of C at {exit}")]);
}

#[test]
fn reports_a_fault_in_a_counted_loop_once() {
    let (_, causes) = faults("3*{A>B:go; {A>B:x; C>A:p + A>B:y; C>A:q}; B>A:b; A>C:c; C>A:d}", Channels::Bag);
    assert_eq!(causes, ["ignorance of C at {A>B:x; C>A:p + A>B:y; C>A:q}"]);
}

#[test]
fn blames_an_early_sender_and_not_the_decider_it_clashes_with() {
    let (_, causes) = faults("L>R:ask; {R>L:ok; R>E:update + R>L:failed}; E>R:leave", Channels::Fifo);
    assert_eq!(causes, ["ignorance of E at {R>L:ok; R>E:update + R>L:failed}"]);
}

#[test]
fn blames_a_choice_when_all_its_deciders_stay_silent() {
    let choice = "{B>C:x + A>C:y}";
    let (_, causes) = faults(&format!("A>B:go; {choice}"), Channels::Bag);
    assert!(causes.len() == 1 && causes[0].starts_with("contest") && causes[0].ends_with(choice), "{causes:?}");
}
