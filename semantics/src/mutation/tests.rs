use std::collections::BTreeMap;
use std::sync::Arc;

use super::{MOST_MUTANTS_WITH_MEMORY, MOST_MUTATED_TRANSITIONS, Mutations, TooManyMutants};
use crate::fixtures::{ATM, show, term};
use crate::generate::tests::{cover, for_random_requests, projection, request, scenarios, try_scenarios};
use crate::{Budget, Fate, Mutation, Request, ScenarioSuite, Strategy, mutate, mutate_scenarios};

fn try_mutating(suite: &ScenarioSuite) -> Result<Mutations, TooManyMutants> {
    let projections = [(suite.cut[0].clone(), Arc::new(projection(&suite.term, &suite.cut[0])))].into();
    mutate_scenarios(suite, &suite.cut[0], &projections, Budget::default(), &|_, _| ())
}

fn mutations(suite: &ScenarioSuite) -> Vec<Mutation> {
    let mutations = try_mutating(suite).unwrap();
    [mutations.single, mutations.with_memory].concat()
}

#[test]
fn mutants_with_memory_are_missed_by_paper_and_caught_by_cover() {
    let term = term("*{{C>S:good + C>S:bad}; S>C:ok}; C>S:bye");
    let fate = |strategy, fault: &str| {
        let suite = try_scenarios(&term, &Request { unfold: 1, ..request("S", strategy) }).unwrap();
        mutations(&suite).into_iter().find(|mutation| mutation.fault == fault).unwrap().fate
    };
    for fault in ["fails on C>S?good after C>S?bad", "fails on the second C>S?bad", "fails on the third C>S?bad"] {
        assert_eq!(fate(Strategy::Paper, fault), Fate::Missed);
        assert!(matches!(fate(Strategy::Cover, fault), Fate::Caught(_)), "{fault}");
    }
}

#[test]
fn cover_misses_no_mutant() {
    let (mut missed, mut caught) = (Vec::new(), 0);
    for_random_requests(15, 150, |term, mut request, _| {
        request.cut.truncate(1);
        for Mutation { fault, state, fate, .. } in mutations(&try_scenarios(term, &request).unwrap()) {
            caught += usize::from(matches!(fate, Fate::Caught(_)));
            let context = || format!("{fault} in {state} of {} with {}", show(term, term.root()), request.channels);
            missed.extend((fate == Fate::Missed).then(context));
        }
    });
    assert!(missed.is_empty() && caught > 1_000, "{caught} caught, and missed:\n{}", missed.join("\n"));
}

fn missed(suite: &ScenarioSuite) -> Vec<String> {
    mutations(suite).into_iter().filter(|mutation| mutation.fate == Fate::Missed).map(|it| it.fault).collect()
}

#[test]
fn probes_catch_the_faults_of_single_states() {
    for (text, cut) in [
        ("C>M:go; {M>U:job; U>M:done | M>V:job; V>M:done | M>W:job; W>M:done}; M>C:done", "M"),
        ("A>B:b; B>D:b | A>B:b; B>A:c | A>C:c; C>B:b; B>C:c", "A"),
        ("A>C:e; C>A:a | A>C:f; C>A:c; A>B:b | {A>B:e + A>C:f}", "C"),
        ("*{{A>D:c; D>A:a + A>B:b; B>A:c} | A>D:b; D>A:a}", "D"),
    ] {
        let mut suite = scenarios(text, cut);
        assert_eq!(missed(&suite), [""; 0], "{text}");
        suite.suite.tests.retain(|test| !test.name.contains("probe"));
        assert_ne!(missed(&suite), [""; 0], "{text}");
    }
}

#[test]
fn a_send_too_many_is_caught_where_only_the_others_go_on_for_ever() {
    let fates: BTreeMap<_, _> = mutations(&scenarios("A>B:ask; B>A:tell; loop{A>C:ping; C>A:pong}", "B"))
        .into_iter()
        .map(|it| (it.fault, it.fate))
        .collect();
    assert!(matches!(fates["repeats B>A!tell"], Fate::Caught(_)), "{fates:#?}");
}

#[test]
fn mutants_are_told_apart() {
    let fates = |cut: &str, tests: usize| -> BTreeMap<String, Fate> {
        let mut suite = cover(ATM, cut);
        suite.tests.truncate(tests);
        let projections =
            suite.term.participants().iter().map(|p| (p.clone(), Arc::new(projection(&suite.term, p)))).collect();
        let mutations = mutate(&suite, &suite.cut[0], &projections, Budget::default()).unwrap();
        mutations.into_iter().map(|mutation| (mutation.fault, mutation.fate)).collect()
    };
    let atm = fates("A", 5);
    assert!(!atm.values().any(|fate| matches!(fate, Fate::Missed | Fate::Undecided)), "{atm:#?}");
    assert_eq!(atm["redirects A>C!money to A>B!money"], Fate::Caught("granted_withdraw_allow".into()));
    assert!(matches!(atm["skips B>A?allow"], Fate::Caught(_)));
    assert_eq!(fates("A", 1)["drops A>C!money"], Fate::Missed);
    let bank = fates("B", 3);
    assert_eq!((&bank["drops B>A!allow"], &bank["drops A>B?quit"]), (&Fate::Correct, &Fate::Unobservable));
}

/// The suite for `M` without its tests, which only cost time where mutants are counted.
fn without_tests(text: &str) -> ScenarioSuite {
    let mut suite = scenarios(text, "M");
    suite.suite.tests.clear();
    suite
}

#[test]
fn a_machine_with_too_many_transitions_is_refused() {
    let choice = |count| without_tests(&(0..count).map(|i| format!("M>C:m{i}")).collect::<Vec<_>>().join(" + "));
    assert!(try_mutating(&choice(MOST_MUTATED_TRANSITIONS)).is_ok());
    assert!(try_mutating(&choice(MOST_MUTATED_TRANSITIONS + 1)).is_err());
}

#[test]
fn mutants_with_memory_that_are_left_out_are_counted() {
    let counts = |inputs: usize| {
        let steps: Vec<_> = (0..inputs).map(|i| format!("C>M:ask{i}; M>C:tell")).collect();
        let mutations = try_mutating(&without_tests(&steps.join("; "))).unwrap();
        (mutations.with_memory.len(), mutations.left_out)
    };
    // Each input can come after each earlier one.
    let pairs = |inputs: usize| inputs * (inputs - 1) / 2;
    let most = (1..).take_while(|&inputs| pairs(inputs) <= MOST_MUTANTS_WITH_MEMORY).last().unwrap();
    assert_eq!(counts(most), (pairs(most), 0));
    assert_eq!(counts(most + 1), (MOST_MUTANTS_WITH_MEMORY, pairs(most + 1) - MOST_MUTANTS_WITH_MEMORY));
}

#[test]
fn a_mutant_is_undecided_and_not_missed_if_a_test_was_not_followed_to_its_end() {
    let mut suite = cover(ATM, "A");
    suite.tests.truncate(1);
    let projections = [(suite.cut[0].clone(), Arc::new(projection(&suite.term, &suite.cut[0])))].into();
    let fate = |budget| {
        let mutations = mutate(&suite, &suite.cut[0], &projections, budget).unwrap();
        mutations.into_iter().find(|it| it.fault == "drops A>C!money").unwrap().fate
    };
    assert_eq!([Budget::default(), Budget::default().share(100_000)].map(fate), [Fate::Missed, Fate::Undecided]);
}
