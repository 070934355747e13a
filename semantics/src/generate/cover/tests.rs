//! The suites of small examples, and each goal on seeded protocols, as a program would see it.

mod goals;
mod strength;

use std::collections::BTreeMap;

use expect_test::expect;

use super::pomset::Pomset;
use super::route::{Route, Router};
use super::space::Space;
use crate::alphabet::Label;
use crate::budget::Meter;
use crate::fixtures::{ATM, names, node, term};
use crate::generate::tests::{Standard, cover, request, scenarios, test_names, try_scenarios};
use crate::monitor::tests::play;
use crate::partners::Projections;
use crate::suite::Planned;
use crate::{
    Budget, Channels, Effort, Goal, GoalReport, Request, ScenarioSuite, Strategy, Target, Wanted, generate_scenarios,
};

/// So many `part`s, each with its number in place of `#`.
pub(super) fn joined(count: usize, mark: &str, part: &str) -> String {
    (0..count).map(|i| part.replace('#', &i.to_string())).collect::<Vec<_>>().join(mark)
}

pub(super) fn fanout(workers: usize) -> String {
    format!("C>M:go; {{{}}}; M>C:done", joined(workers, " | ", "M>W#:job; W#>M:res"))
}

pub(super) fn endpoints(count: usize) -> String {
    format!("loop{{{}}}", joined(count, " + ", "C>M:ask#; M>C:tell#"))
}

pub(super) fn suite_with(text: &str, effort: Effort, channels: Channels) -> ScenarioSuite {
    let (term, wanted) = (term(text), Wanted { effort, ..Wanted::default() });
    let request = Request { channels, ..request("M", Strategy::Cover) };
    generate_scenarios(&term, &request, wanted, &Standard(&term, channels), Budget::default()).unwrap()
}

pub(super) fn suite(text: &str, effort: Effort) -> ScenarioSuite {
    suite_with(text, effort, Channels::Bag)
}

pub(super) fn left_out(suite: &ScenarioSuite, goal: Goal) -> Option<&str> {
    suite.goals.iter().find(|report| report.goal == goal)?.left_out.as_deref()
}

pub(super) fn meter() -> Meter<'static> {
    Budget::default().meter(0)
}

/// With M as the component.
pub(super) fn projections(text: &str) -> Projections {
    Projections::new(&term(text), &names("M"), Channels::Bag)
}

pub(super) fn label(projections: &Projections, interaction: &str) -> Label {
    projections.alphabet.label_at(node(&projections.term, interaction)).unwrap()
}

pub(super) fn space(projections: &mut Projections) -> Space {
    Space::explore(projections, None, usize::MAX, &meter()).unwrap().unwrap()
}

/// It takes the first branch of each choice.
pub(super) fn first_route(projections: &Projections) -> Route {
    Router::new(&projections.term, std::iter::empty(), 1, &meter()).route(None, None, false).unwrap()
}

pub(super) fn first_run(projections: &Projections) -> Vec<Planned> {
    Pomset::new(&first_route(projections), projections).in_turn()
}

/// The least number from which on `holds` does. It must lie between 0 and `end`.
pub(super) fn least(end: usize, holds: impl Fn(usize) -> bool) -> usize {
    let found = Vec::from_iter(0..end).partition_point(|&number| !holds(number));
    assert!(0 < found && found < end, "{found} of {end}");
    found
}

fn listing(text: &str, cut: &str) -> String {
    let suite = scenarios(text, cut);
    let name = |test: &crate::Test| format!("{}{}", test.name, if suite.is_patient(test) { "*" } else { "" });
    let names: Vec<String> = suite.tests.iter().map(name).collect();
    format!("{cut} of {text}\n  {}\n  {}\n", names.join(" "), GoalReport::summary(&suite.goals).join("\n  "))
}

#[test]
fn the_atm_has_five_tests_whatever_else_is_edited() {
    let expected =
        ["denied", "granted_withdraw_deny", "granted_withdraw_allow", "granted_checkBalance", "granted_quit"];
    assert_eq!(test_names(&scenarios(ATM, "A")), expected);
    assert_eq!(test_names(&cover(ATM, "A")), expected);
    let edited = format!("C>A:hello; A>C:hi; {}", ATM.replace("authReq", "check"));
    assert_eq!(test_names(&scenarios(&edited, "A")), expected);
    assert_eq!(test_names(&scenarios(ATM, "A,B")), ["withdraw", "checkBalance", "quit"]);
    assert_eq!(test_names(&scenarios(ATM, "B")), ["withdraw", "checkBalance", "quit"]);
}

#[test]
fn names_say_what_is_special() {
    let examples = [
        ("{C>S:get; S>C:value + C>S:put; S>C:ack}; {X>Y:p + X>Y:q}", "S"),
        ("*{C>S:ask; S>C:tell}; C>S:end", "S"),
        ("*{C>S:ask; S>C:tell}; C>S:end", "C"),
        ("loop{C>S:ask; S>C:tell + C>S:end; break}", "S"),
        ("*{C>S:begin; {C>S:good; S>C:ok + C>S:bad; S>C:err}}; C>S:bye", "S"),
        ("*{C>S:try; {S>C:busy + S>C:ok}}; C>S:bye", "C"),
        ("O>P:charge; *{P>O:busy; O>P:charge}; {P>O:ok; O>U:paid + P>O:busy; O>P:giveUp; O>U:failed}", "O"),
        ("<=3*{O>P:charge; {P>O:busy + P>O:ok; stop}}; O>P:giveUp", "O"),
        ("{M>A:ask; {A>M:yes + A>M:no} | M>B:ask; {B>M:yes + B>M:no}}; M>L:counted", "M"),
        ("H>A:go; {A>H:left | A>B:go; B>H:right}; H>O:both", "H"),
        ("C>S:get1; S>C:val1 | C>S:get2; S>C:val2", "S"),
        ("S>C:ready; C>S:call; {S>C:result | {C>S:cancel + C>S:keep}}", "S"),
        ("{C>S:a; {S>C:ok + S>C:no} + C>S:b; {S>C:fine + S>C:err} + C>S:c; {S>C:yes + S>C:never}}", "C"),
        ("loop{{C>S:get + C>S:put}; S>C:ok}", "S"),
        ("*{T>B:tick}; A>T:end", "B"),
    ];
    expect![[r#"
        S of {C>S:get; S>C:value + C>S:put; S>C:ack}; {X>Y:p + X>Y:q}
          get put
          goals met: transitions (4), withholding (2)
        S of *{C>S:ask; S>C:tell}; C>S:end
          ask_x5_end ask_x2_end ask_end end
          goals met: transitions (3), rounds (4), pairs (4), withholding (1)
        C of *{C>S:ask; S>C:tell}; C>S:end
          main
          goals met: transitions (3), pairs (2), withholding (1), persistence (1)
        S of loop{C>S:ask; S>C:tell + C>S:end; break}
          ask_x5_end ask_x2_end ask_end end
          goals met: transitions (3), rounds (4), pairs (4), withholding (1)
        S of *{C>S:begin; {C>S:good; S>C:ok + C>S:bad; S>C:err}}; C>S:bye
          begin_good_begin_bad_begin_good_bye begin-good_x5_bye begin-good_x2_bye begin_good_bye begin-bad_x5_bye bye
          goals met: transitions (6), rounds (4), pairs (18), withholding (3)
        C of *{C>S:try; {S>C:busy + S>C:ok}}; C>S:bye
          busy_ok_busy busy_x20 ok_x20
          goals met: transitions (4), pairs (8), withholding (2), persistence (2)
        O of O>P:charge; *{P>O:busy; O>P:charge}; {P>O:ok; O>U:paid + P>O:busy; O>P:giveUp; O>U:failed}
          busy_x2_ok busy_ok busy_x20_ok ok
          goals met: transitions (7), rounds (4), pairs (4), withholding (3), persistence (1)
        O of <=3*{O>P:charge; {P>O:busy + P>O:ok; stop}}; O>P:giveUp
          busy_x2_ok busy_ok busy_x3 ok
          goals met: transitions (13), rounds (4), pairs (4), withholding (1), persistence (1)
        M of {M>A:ask; {A>M:yes + A>M:no} | M>B:ask; {B>M:yes + B>M:no}}; M>L:counted
          yes_x2 yes_x2_B_yes_then_A_yes no_yes_A_yes_last yes_no_A_yes_then_B_no yes_no_A_no_last no_yes_A_no_then_B_yes no_x2 no_x2_B_no_then_A_no
          goals met: transitions (7), pairs (16), withholding (4)
        H of H>A:go; {A>H:left | A>B:go; B>H:right}; H>O:both
          main left_last
          goals met: transitions (4), pairs (4), withholding (2)
        S of C>S:get1; S>C:val1 | C>S:get2; S>C:val2
          main patient* get1_last get1_last_patient*
          goals met: transitions (4), pairs (4), withholding (2), patience (2)
        S of S>C:ready; C>S:call; {S>C:result | {C>S:cancel + C>S:keep}}
          cancel cancel_patient* keep
          goals met: transitions (5), pairs (4), withholding (1), patience (2)
        C of {C>S:a; {S>C:ok + S>C:no} + C>S:b; {S>C:fine + S>C:err} + C>S:c; {S>C:yes + S>C:never}}
          ok no
          goals met: transitions (9)
        S of loop{{C>S:get + C>S:put}; S>C:ok}
          get_put_get get_x5 put_x5
          goals met: transitions (3), rounds (1), pairs (8), withholding (2)
        B of *{T>B:tick}; A>T:end
          tick_x5_stop* tick_x2_stop* tick_stop* stop*
          goals met: transitions (1), rounds (4), pairs (2)
    "#]].assert_eq(&examples.map(|(text, cut)| listing(text, cut)).concat());
}

#[test]
fn a_set_unfold_is_the_most_rounds_and_the_rest_is_reported() {
    let term = term("*{{C>S:a + C>S:b}; S>C:ok}; C>S:end");
    for unfold in [1, 2, 7] {
        let (request, wanted) =
            (Request { unfold, ..request("S", Strategy::Cover) }, Wanted { unfold_is_set: true, ..Wanted::default() });
        let suite =
            generate_scenarios(&term, &request, wanted, &Standard(&term, Channels::Bag), Budget::default()).unwrap();
        let rounds = |test| suite.run(test).unwrap().iter().filter(|step| step.action.to_string() == "S>C!ok").count();
        assert_eq!(suite.tests.iter().map(rounds).max(), Some(unfold));
        let left_out = &suite.goals.iter().find(|report| report.goal == Goal::Pairs).unwrap().left_out;
        assert_eq!(left_out.as_ref().map(|text| text.contains("`unfold`")), (unfold == 1).then_some(true));
    }
}

#[test]
fn the_goals_are_met_on_the_way_through_a_target() {
    let term = term("{C>S:a; *{C>S:x; S>C:y}; C>S:z + C>S:b; {C>S:p | C>S:q}; S>C:r}");
    let through = |target| {
        let request = Request { target: Target::Node(node(&term, target)), ..request("S", Strategy::Cover) };
        test_names(&try_scenarios(&term, &request).unwrap()).join(" ")
    };
    expect![[r#"
        a_x_x5_z a_x_x2_z a_x_z a_z
        a_x_x5_z a_x_x2_z a_x_z
        b b_p_last"#]]
    .assert_eq(&["C>S:a", "C>S:x", "S>C:r"].map(through).join("\n"));
}

#[test]
fn no_two_tests_have_the_same_scenario() {
    let request = Request { channels: Channels::Fifo, ..request("C", Strategy::Cover) };
    let suite = try_scenarios(&term("*{*{A>C:c + *{A>C:h; C>A:b}} + A>C:h; C>A:j}"), &request).unwrap();
    let distinct: rustc_hash::FxHashSet<_> = suite.scenarios.values().collect();
    assert_eq!(distinct.len(), suite.tests.len(), "{:?}", test_names(&suite));
}

#[test]
fn threads_that_drift_apart_in_a_loop_leave_a_suite_its_machines() {
    let text = "*{A>B:k; B>A:j; A>C:h; C>A:h | {A>B:h; B>A:l + {{A>B:f + A>B:b; B>A:l} | A>B:k}}}";
    let (term, request) = (term(text), Request { channels: Channels::Fifo, ..request("A", Strategy::Cover) });
    assert!(try_scenarios(&term, &request).unwrap().has_machines());
}

#[test]
fn wide_protocols_get_suites_in_proportion_that_a_correct_program_passes() {
    let threads = |part: fn(usize) -> String| format!("{{{}}}", (0..20).map(part).collect::<Vec<_>>().join(" | "));
    let shapes = [
        format!("C>M:go; {}; M>C:done", threads(|i| format!("M>W{i}:job; W{i}>D:q; D>W{i}:r; W{i}>M:res"))),
        format!("C>M:open; {}; C>M:close", threads(|i| format!("C>M:req{i}; {{M>C:ok{i} + M>C:err{i}}}"))),
        threads(|_| "C>M:get; M>C:val".into()),
        threads(|i| format!("*{{C{i}>M:get; M>C{i}:val}}; C{i}>M:bye")),
        "{C>M:get; M>C:got + C>M:put; M>C:done};".repeat(70) + "o",
    ];
    let mut sizes = BTreeMap::new();
    for (index, text) in shapes.iter().enumerate() {
        for channels in [Channels::Bag, Channels::Fifo] {
            let suite = try_scenarios(&term(text), &Request { channels, ..request("M", Strategy::Cover) }).unwrap();
            for test in suite.tests.iter().step_by(5) {
                assert_eq!(play(&suite, test, &mut fastrand::Rng::with_seed(1)), Ok(()), "{} of {text}", test.name);
            }
            sizes.insert((index, channels.to_string()), suite.tests.len());
        }
    }
    assert!(sizes.values().all(|&size| size <= 2 * 20 + 10), "{sizes:?}");
}

#[test]
fn threads_that_share_a_query_are_tested_from_both_sides() {
    for thread in ["M>W:job; W>M:res; M>D:q; D>M:r", "M>D:q; {D>M:r + D>M:e}; M>W:job; W>M:res"] {
        let threads: Vec<_> = (0..20).map(|i| thread.replace('W', &format!("W{i}"))).collect();
        let text = format!("C>M:go; {{{}}}; M>C:done", threads.join(" | "));
        for cut in ["M", "D"] {
            let suite = scenarios(&text, cut);
            for test in &suite.tests[..2.min(suite.tests.len())] {
                let (session, rng) = (format!("{} for {cut} of {thread}", test.name), &mut fastrand::Rng::with_seed(1));
                assert_eq!(play(&suite, test, rng), Ok(()), "{session}");
            }
        }
    }
}

#[test]
fn a_partner_in_many_threads_still_has_a_machine() {
    let threads: Vec<_> = (0..50).map(|i| format!("M>W{i}:job; {{W{i}>M:ok + W{i}>M:failed}}")).collect();
    let fanout = format!("C>M:start; {{{}}}; M>C:done", threads.join(" | "));
    assert_eq!(test_names(&cover(&fanout, "W7")), ["main"]);
    assert!(scenarios(&fanout, "M").has_machines() && scenarios(&fanout, "C").has_machines());
}

#[test]
fn the_machines_also_play_a_run_that_was_merged_into_their_test() {
    // After an `a`, B may stop or send either reply. The long test through `b` stands in for the one in which it sends `c`.
    let suite = scenarios("{L:*{A>B:a; B>A:c; break L + A>B:b; B>A:c}; A>B:a} + {A>B:a; B>A:b}", "A");
    let follows = |machine: &crate::Machine, messages: [&str; 3]| {
        let step =
            |state, message| machine.row(state).iter().find(|(it, _)| it.interaction.message.as_str() == message);
        messages.into_iter().try_fold(0, |state, message| Some(step(state, message)?.1)).is_some()
    };
    assert!(suite.tests.iter().flat_map(|test| test.machines.values()).any(|it| follows(it, ["a", "c", "a"])));
}
