//! Both sides of the limits on the size of a `paper` suite.

use super::tester::{MOST_SETS_OF_SENDS, Options, Pick, Script, pausing_states};
use super::*;
use crate::budget::tests::budget;
use crate::fixtures::term;
use crate::generate::tests::{Standard, projection, request, try_suite};
use crate::{Channels, Strategy};

const POLLING: &str = "*{C>S:ask}; C>D:end";

fn unfolding(unfold: usize) -> Request {
    Request { unfold, ..request("S,D", Strategy::Paper) }
}

fn with_generator<T>(text: &str, budget: Budget, examine: impl FnOnce(&Generator) -> T) -> T {
    let term = term(text);
    examine(&Generator::new(&term, &unfolding(0), &Standard(&term, Channels::Bag), budget).unwrap())
}

#[test]
fn more_rounds_than_a_machine_may_have_states_are_refused() {
    let refusal = |unfold| try_suite(&term("C>S:ask; S>D:tell"), &unfolding(unfold)).err();
    assert_eq!([SIZE_LIMIT, SIZE_LIMIT + 1].map(refusal), [None, Some(Refusal::TooManyStates)]);
}

#[test]
fn too_many_tests_are_refused_before_any_is_built() {
    let refusal = |branches: usize| {
        let choice = |count| (0..count).map(|i| format!("C>S:m{i}; S>C:ok")).collect::<Vec<_>>().join(" + ");
        let text = format!("3*{{{}}}; {{{}}}; S>D:end", choice(10), choice(branches));
        // There are steps enough for counting the tests, but not for listing them.
        with_generator(&text, budget(20_000, 0), |generator| generator.each_target(|_, _| Ok(())).unwrap_err())
    };
    assert_eq!(refusal(SIZE_LIMIT / 1000), Refusal::OverBudget);
    assert_eq!(refusal(SIZE_LIMIT / 1000 + 1), Refusal::TooManyTests(Size::Exactly((SIZE_LIMIT + 1000).into())));
}

#[test]
fn a_count_that_the_budget_ends_early_is_not_called_too_many_tests() {
    let refusal = with_generator(POLLING, budget(0, 0), |generator| generator.each_target(|_, _| Ok(())));
    assert_eq!(refusal, Err(Refusal::OverBudget));
}

#[test]
fn a_state_with_too_many_scripts_is_not_counted_exactly() {
    let options = |rounds| Options { exits: vec![Pick::Stop].into(), rounds: vec![Pick::Stop; rounds].into() };
    let excess = |scripts: usize| split::excess(&options(scripts - 1), 1);
    assert_eq!([SIZE_LIMIT, SIZE_LIMIT + 1].map(excess), [None, Some(SIZE_LIMIT + 1)]);
}

#[test]
fn few_tests_of_very_many_rounds_are_refused_for_their_transitions() {
    let most = (0..).take_while(|rounds| rounds * (rounds + 1) / 2 <= MOST_TRANSITIONS).last().unwrap();
    let options = with_generator(POLLING, Budget::default(), |generator| generator.testers[0].options[0].clone());
    assert_eq!(split::excess(&options, most), None);
    assert_eq!(try_suite(&term(POLLING), &unfolding(most + 1)), Err(Refusal::TooBulky((most + 2).into())));
}

#[test]
fn the_test_that_takes_a_suite_past_a_limit_is_refused() {
    let add_to = |tests: usize, transitions| {
        let test = Test { name: String::new(), machines: BTreeMap::new(), covers: Vec::new() };
        let mut tests = Tests { tests: vec![test; tests], transitions, ..Tests::default() };
        with_generator("C>S:ask; S>D:tell", Budget::default(), |generator| {
            generator.each_target(|target, drafts| generator.build(target, drafts, &mut tests))
        })
    };
    assert_eq!(add_to(SIZE_LIMIT - 1, MOST_TRANSITIONS - 1), Ok(()));
    assert_eq!(add_to(SIZE_LIMIT, 0), Err(Refusal::TooBulky((SIZE_LIMIT + 1).into())));
    assert_eq!(add_to(0, MOST_TRANSITIONS), Err(Refusal::TooBulky(1.into())));
}

#[test]
fn a_loop_is_not_unrolled_into_too_many_states() {
    let tester = with_generator(POLLING, Budget::default(), |generator| generator.tester(0).unwrap());
    let Options { exits, rounds } = &tester.options[0];
    let is_built = |count| {
        let script: Script = std::iter::repeat_n(rounds[0], count).chain([exits[0]]).collect();
        tester.resolve(&Plan::from_iter([(0, script)]), &[false, true]).is_ok()
    };
    assert_eq!([SIZE_LIMIT, SIZE_LIMIT + 1].map(is_built), [true, false]);
}

#[test]
fn a_tester_with_very_many_loops_can_still_leave_each() {
    let pausing = |loops: usize| {
        let term = term(&(0..loops).map(|i| format!("*{{C>S:tick{i}}}; D>C:next")).collect::<Vec<_>>().join("; "));
        let machine = Alphabet::new(&term).encode(&projection(&term, &Participant::new("C"))).unwrap();
        let tester = Tester::new(0, &machine, |_| false);
        let can_leave = |options: &&Options| options.exits[..] == [Pick::Stop] && options.rounds.len() == 1;
        assert_eq!(tester.options.iter().filter(can_leave).count(), loops);
        pausing_states(&machine).into_iter().filter(|&may_pause| may_pause).count()
    };
    assert_eq!([MOST_SETS_OF_SENDS, MOST_SETS_OF_SENDS + 1].map(pausing), [MOST_SETS_OF_SENDS; 2]);
}
