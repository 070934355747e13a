//! Strength where a component outgrows a limit: what is still caught, and what the report admits.

use std::collections::BTreeSet;

use super::{endpoints, fanout, joined, left_out, suite, suite_with};
use crate::generate::cover::MOST_SPARE_TRANSITIONS;
use crate::generate::cover::case::MOST_NODES_IF_SMALL;
use crate::generate::cover::tour::MOST_INPUTS_WITHOUT_A_SWEEP;
use crate::generate::tests::{projection, scenarios, test_names};
use crate::monitor::tests::play;
use crate::{
    Budget, Channels, Effort, Fate, Goal, Hold, Kind, Mutation, Sample, ScenarioSuite, mutate_sample, mutate_scenarios,
};

fn missed(suite: &ScenarioSuite) -> usize {
    let cut = &suite.cut[0];
    let projections = [(cut.clone(), projection(&suite.term, cut).into())].into();
    let mutations = mutate_scenarios(suite, cut, &projections, Budget::default(), &|_, _| ()).unwrap();
    mutations.single.iter().chain(&mutations.with_memory).filter(|it| it.fate == Fate::Missed).count()
}

#[test]
fn what_the_partners_do_among_themselves_changes_no_test() {
    let (alone, followed) = (fanout(3), format!("{}; {}", fanout(3), joined(75, "; ", "C>X:a#; X>C:b#")));
    let (alone, followed) = (suite(&alone, Effort::Normal), suite(&followed, Effort::Normal));
    assert_eq!(test_names(&alone), test_names(&followed));
    assert_eq!(alone.goals, followed.goals);
    assert!(test_names(&alone).iter().any(|name| name.contains("probe")));
}

#[test]
fn probes_catch_every_single_fault_or_the_report_says_that_they_did_not() {
    let three = suite(&fanout(3), Effort::Normal);
    assert_eq!((missed(&three), left_out(&three, Goal::Probes)), (0, None));
    // Four workers have 218 transitions, which is over the limit only at a low effort.
    let few_probes = suite(&fanout(4), Effort::Low);
    assert!(left_out(&few_probes, Goal::Probes).unwrap().contains("too many states") && missed(&few_probes) > 0);
    let four = suite(&fanout(4), Effort::Normal);
    assert_eq!((missed(&four), left_out(&four, Goal::Probes)), (0, None));
}

#[test]
fn a_long_component_with_threads_says_that_it_has_no_probes() {
    let long = |nodes: usize| format!("{}; {}", fanout(2), joined(nodes - 10, "; ", "M>C:n#"));
    let says_so = |nodes| left_out(&suite_with(&long(nodes), Effort::Normal, Channels::Fifo), Goal::Probes).is_some();
    assert!(!says_so(MOST_NODES_IF_SMALL) && says_so(MOST_NODES_IF_SMALL + 1));
}

#[test]
fn each_result_of_a_wide_fanout_is_withheld() {
    let suite = suite(&fanout(41), Effort::Normal);
    let last_result = |scenario: &crate::suite::Scenario| {
        let is_result = |node| suite.term.interaction(node).is_some_and(|it| it.message.as_str() == "res");
        let last = scenario.run.iter().rfind(|it| it.kind == Kind::Send && is_result(it.node))?;
        (last.hold == Hold::Long).then_some(last.node)
    };
    assert_eq!(suite.scenarios.values().filter_map(last_result).collect::<BTreeSet<_>>().len(), 41);
    assert!(suite.tests.len() <= 2 * 41 && left_out(&suite, Goal::Withholding).is_none());
}

#[test]
fn a_wide_loop_gets_a_sweep_and_then_misses_no_mutant_with_memory() {
    let has_sweep =
        |count| test_names(&suite(&endpoints(count), Effort::Low)).iter().any(|name| name.contains("sweep"));
    assert!(!has_sweep(MOST_INPUTS_WITHOUT_A_SWEEP) && has_sweep(MOST_INPUTS_WITHOUT_A_SWEEP + 1));
    let low = suite(&endpoints(40), Effort::Low);
    assert_eq!(missed(&low), 0);
    assert!(left_out(&low, Goal::Pairs).unwrap().contains("`effort`"));
    assert_eq!(left_out(&suite(&endpoints(40), Effort::Normal), Goal::Pairs), None);
}

#[test]
fn threads_that_ask_one_cache_get_a_suite_that_a_correct_program_passes() {
    let threads = joined(20, " | ", "M>K:get; {K>M:hit + K>M:miss; M>S#:load; S#>M:row}");
    for channels in [Channels::Bag, Channels::Fifo] {
        let suite = suite_with(&format!("*{{C>M:page; {{{threads}}}; M>C:html}}; C>M:bye"), Effort::Normal, channels);
        assert_eq!(left_out(&suite, Goal::Transitions), None);
        for test in suite.tests.iter().step_by(8) {
            assert_eq!(play(&suite, test, &mut fastrand::Rng::with_seed(1)), Ok(()), "{}", test.name);
        }
    }
}

#[test]
fn a_sample_of_mutants_is_seeded_and_tells_a_weak_suite_from_a_strong_one() {
    let sampled = |suite: &ScenarioSuite, seed| {
        mutate_sample(suite, &suite.cut[0], Sample { size: 40, seed }, Budget::default(), &|_, _| ()).single
    };
    let count = |mutations: &[Mutation], fate| mutations.iter().filter(|it| it.fate == fate).count();
    let mut suite = suite("C>M:go; {C>M:a; M>C:x + C>M:b; M>C:y + C>M:c; M>D:q; D>M:r; M>C:z}", Effort::Normal);
    let strong = sampled(&suite, 1);
    assert!(strong == sampled(&suite, 1) && strong != sampled(&suite, 2));
    suite.suite.tests.truncate(1);
    assert!(count(&sampled(&suite, 1), Fate::Missed) > count(&strong, Fate::Missed));

    let wide = sampled(&suite_with(&fanout(12), Effort::Low, Channels::Bag), 1);
    let caught = wide.iter().filter(|it| matches!(it.fate, Fate::Caught(_))).count();
    assert!(wide.len() == 40 && caught > 10 && count(&wide, Fate::Undecided) < 10, "{wide:#?}");
}

#[test]
fn a_suite_whose_machines_are_too_large_in_all_keeps_its_tests_without_them() {
    // In each test C and X have one transition, and Y has one for each note.
    let tests = 250;
    let asks = joined(tests, " + ", "C>M:ask#");
    let outcome = |transitions: usize| {
        let suite = scenarios(&format!("{{{asks}}}; {{{}}}", joined(transitions - 2, " + ", "X>Y:note#")), "M");
        (suite.tests.len(), suite.has_machines())
    };
    let each = MOST_SPARE_TRANSITIONS / tests;
    assert_eq!([outcome(each), outcome(each + 1)], [(tests, true), (tests, false)]);
}
