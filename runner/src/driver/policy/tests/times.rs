//! `after`, `within` and `after restart`, in virtual time.

use gchor_semantics::values::{Expr, ExprKind, Span};

use super::*;
use crate::driver::policy::timing::LONGEST_WAIT;

fn span(milliseconds: u64) -> Option<Span> {
    Some(Span {
        amount: Expr { id: Default::default(), kind: ExprKind::Constant(milliseconds.into()) },
        in_seconds: false,
    })
}

fn after(milliseconds: u64) -> Timing {
    Timing { after: span(milliseconds), ..Timing::default() }
}

fn within(milliseconds: u64) -> Timing {
    Timing { within: span(milliseconds), ..Timing::default() }
}

fn restart() -> Timing {
    Timing { restarts: true, ..Timing::default() }
}

/// When the line of `log` that ends with `text` was written.
fn time_of(log: &str, text: &str) -> u64 {
    let line = log.lines().find(|line| line.ends_with(text)).unwrap_or_else(|| panic!("no `{text}` in\n{log}"));
    line.split(' ').next().unwrap().parse().unwrap()
}

const RETRY: &str = "S>P:POST /pay; P>S:503; S>P:POST /again";

/// How the run ends if the program retries `pause` after the 503.
fn retrying(bench: &Bench, pause: u64) -> String {
    let refused = time_of(&bench.run("a", &[(0, sends(PAY))]), "503");
    let log = bench.run("a", &[(0, sends(PAY)), (refused + pause, sends("S>P:POST /again"))]);
    last_line(&log).split_once(' ').unwrap().1.to_owned()
}

#[test]
fn after_counts_from_the_reply_and_is_added_to_the_time_out() {
    let bench = Bench::timed(HTTP, &[RETRY], &[(2, after(8000))]);
    assert_eq!(retrying(&bench, 7999), "expected `S -> P: POST /again` only after 8s, but it came sooner");
    assert_eq!([8000, 13_000, 13_001].map(|pause| retrying(&bench, pause)), ["over", "over", "unfinished"]);
}

#[test]
fn within_replaces_the_time_out_whether_it_is_shorter_or_longer() {
    for limit in [300, 9000] {
        let bench = Bench::timed(HTTP, &[RETRY], &[(2, within(limit))]);
        assert_eq!(retrying(&bench, limit), "over");
        assert!(retrying(&bench, limit + 1).ends_with("but it did not come in that time"));
    }
}

#[test]
fn a_message_that_was_late_on_its_way_does_not_make_the_next_too_early() {
    let bench = Bench::timed(LINES, &["S>P:a; S>P:b"], &[(1, after(1000))]);
    let run = |second| bench.run("a", &[(900, sends("S>P:a")), (second, sends("S>P:b")), (second, Deed::Exits)]);
    assert_eq!(run(1000), "1000 over\n");
    assert!(run(999).ends_with("but it came sooner\n"));
}

#[test]
fn the_start_of_the_program_does_not_count_against_its_first_message() {
    let bench = Bench::timed(HTTP, &[PAY], &[(0, within(100))]);
    assert!(bench.run("a", &[(20_000, sends(PAY))]).ends_with(" over\n"));
}

#[test]
fn a_partner_waits_as_long_as_its_after_also_with_short_waits() {
    let mut bench = Bench::timed(HTTP, &["S>P:POST /pay; P>S:200"], &[(1, after(7000))]);
    for has_short_waits in [false, true] {
        bench.attempt.has_short_waits = has_short_waits;
        assert_eq!(time_of(&bench.run("a", &[(500, sends(PAY))]), "200"), 7500);
    }
}

#[test]
fn no_hold_and_no_patience_keeps_a_partner_beyond_its_within() {
    let bench = Bench::timed(HTTP, &["S>A:POST /a; A>S:200 | S>B:POST /b; B>S:201"], &[(1, within(5))]);
    for index in 0..bench.suite.tests.len() {
        let log = bench.run_test(index, "a", &[(100, sends("S>A:POST /a"))]);
        assert!(time_of(&log, "200") <= 105, "{log}");
    }
}

#[test]
fn a_parallel_thread_does_not_restart_the_clock() {
    let bench = Bench::timed(LINES, &["S>P:go", "S>A:a; S>A:b | S>B:c"], &[(2, within(1000))]);
    let script = [(0, sends("S>P:go")), (0, sends("S>A:a")), (900, sends("S>B:c")), (1500, sends("S>A:b"))];
    assert!(bench.run("a", &script).ends_with("within 1s, but it did not come in that time\n"));
}

#[test]
fn a_restart_comes_once_and_the_request_waits_for_the_port_again() {
    let mut bench = Bench::timed(HTTP, &["C>S:PUT /; S>C:204; C>S:GET /; S>C:200"], &[(2, restart())]);
    bench.listens_at = 20_000;
    let log = bench.run("a", &[(25_000, Deed::Replies(1, "S>C:204")), (48_000, Deed::Replies(2, "S>C:200"))]);
    assert_eq!(log.matches("restart").count(), 1, "{log}");
    assert!(time_of(&log, "restart") > 25_000 && time_of(&log, "GET /") >= time_of(&log, "restart") + 20_000, "{log}");
    assert!(log.ends_with(" over\n"), "{log}");
}

#[test]
fn a_restart_does_not_hide_an_exit_before_it() {
    let bench = Bench::timed(LINES, &["S>C:hello; C>S:get; S>C:found"], &[(1, restart())]);
    assert_eq!(bench.run("a", &[(0, sends("S>C:hello")), (5, Deed::Exits)]), "5 unfinished\n");
}

#[test]
fn a_wait_that_is_cut_short_counts_as_a_limit() {
    let longest = LONGEST_WAIT.as_millis() as u64;
    for (index, timing) in [(1, after as fn(u64) -> Timing), (2, after), (2, within)] {
        let log = |time| Bench::timed(HTTP, &[RETRY], &[(index, timing(time))]).run("a", &[(0, sends(PAY))]);
        let (whole, cut_short) = (log(longest), log(longest + 1));
        assert!(!whole.contains("waited only"), "{whole}");
        assert!(cut_short.contains(&format!("gchor waited only {LONGEST_WAIT:?} of the ")), "{cut_short}");
    }
    let in_time = Bench::timed(HTTP, &[RETRY], &[(2, within(longest + 1))]);
    let log = in_time.run("a", &[(0, sends(PAY)), (longest, sends("S>P:POST /again"))]);
    assert!(log.ends_with(" over\n") && !log.contains("waited only"), "{log}");
}
