//! Both sides of the limits on the rules, and on explaining a run.

use super::apart::{Apart, DOUBTFUL_SEARCHES_PER_BUDGET, FORGETFUL_SEARCHES_PER_BUDGET, PROOFS_PER_BUDGET};
use super::decide::{MOST_NODES_IN_PAIRS, PAIR_SWEEPS_PER_BUDGET, errors_of_pairs};
use super::probe::{PROBED_EVENTS_PER_NODE, Probe, REPLAYS_PER_BUDGET, real_waiting};
use super::problem::Finding;
use super::relay::{MOST_RELAY_PASSES, Relay, Roles, relay};
use super::search::search;
use super::sinks::with_sinks_split;
use super::tests::{joined, threaded};
use super::untangle::untangle;
use super::*;
use crate::alphabet::Event;
use crate::budget::TRIALS_PER_BUDGET;
use crate::budget::tests::{budget, cost};
use crate::fixtures::{node, term};

const QUERYING: &str = "M>W#:job; W#>M:res; M>D:query; D>M:rows";

fn send(problem: &Problem, interaction: &str) -> Event {
    problem.alphabet.label_at(node(problem.term, interaction)).unwrap().send()
}

/// Steps of which one part in `parts` is just enough for `cost`, and just too few.
fn around(cost: usize, parts: usize) -> [usize; 2] {
    [cost * parts, cost * parts - 1]
}

#[test]
fn a_fault_that_needs_more_messages_in_flight_than_the_bound_leaves_the_verdict_bounded() {
    let report = |messages: usize| {
        let text = format!("{{{messages}*{{A>B:m}}; A>B:x + A>B:x}}; B>A:ok; *{{A>B:m; B>A:n}}; A>B:end");
        let report = check(&term(&text), Channels::Bag, Budget::default());
        (report.verdict, report.extent)
    };
    assert_eq!(report(LOOP_BOUND), (Verdict::IllFormed, Extent::Exhaustive));
    assert_eq!(report(LOOP_BOUND + 1), (Verdict::WellFormed, Extent::Bounded));
}

/// What the rule for relays proves, and the verdict.
fn as_relay(text: &str) -> (Option<Relay>, Verdict) {
    let term = term(text);
    let proof = relay(&Problem::new(&term, Channels::Bag), &Budget::default().meter(0));
    (proof, verdict(&term, Channels::Bag, Budget::default()))
}

#[test]
fn a_relay_of_very_deep_loops_is_left_to_the_search() {
    let nested = |depth| joined(depth, "; ", |i| format!("*{{A>B:ask{i}; B>A:tell{i}")) + &"}".repeat(depth);
    assert_eq!(as_relay(&nested(MOST_RELAY_PASSES - 1)), (Some(Relay::MayWait), Verdict::OpenEnded));
    assert_eq!(as_relay(&nested(MOST_RELAY_PASSES)), (None, Verdict::OpenEnded));
}

#[test]
fn a_relay_of_very_many_participants_is_left_to_the_search() {
    let chain = |roles: u32| joined(roles as usize - 1, "; ", |i| format!("P{i}>P{}:m", i + 1));
    assert_eq!(as_relay(&chain(Roles::BITS)), (Some(Relay::WellFormed), Verdict::WellFormed));
    assert_eq!(as_relay(&chain(Roles::BITS + 1)), (None, Verdict::WellFormed));
}

#[test]
fn conditions_that_cost_more_than_their_share_count_as_unproved() {
    let term = term(&threaded("$", QUERYING, 3));
    let problem = Problem::new(&term, Channels::Bag);
    let is_harmless = |steps| Apart::search(&problem, budget(steps, 0)).unwrap().sharings[0].1;
    assert_eq!(around(cost(|meter| untangle(&problem, meter)), PROOFS_PER_BUDGET).map(is_harmless), [true, false]);
}

#[test]
fn a_search_that_can_prove_nothing_is_abandoned_after_its_share() {
    let term = term(&threaded("$", "M>D:query; D>M:rows; M>W#:job; D>V#:note", 3));
    let problem = Problem::new(&term, Channels::Bag);
    let untangled = untangle(&problem, &Budget::default().meter(0)).unwrap();
    assert!(!untangled.sharings[0].1);
    let cost = cost(|meter| search(&Problem::new(&untangled.term, Channels::Bag), meter));
    let is_finished = |steps| Apart::search(&problem, budget(steps, 0)).unwrap().outcome.abandoned.is_none();
    assert_eq!(around(cost, DOUBTFUL_SEARCHES_PER_BUDGET).map(is_finished), [true, false]);
}

#[test]
fn forgetful_servers_prove_nothing_beyond_their_share() {
    let retries = "3*{A>S#:call; 3*{S#>D:q; {D>S#:rows; break + D>S#:busy}}; {S#>A:ok; break + S#>A:fail}}";
    let term = term(&threaded("loop{C>A:req; $; A>C:done}", retries, 3));
    let problem = Problem::new(&term, Channels::Bag);
    let forgetful = problem.forgetful(&Budget::default().meter(0)).unwrap();
    let is_proved = |steps| Apart::search(&problem, budget(steps, 0)).is_some_and(|apart| apart.is_proof());
    let cost = cost(|meter| search(&forgetful, meter));
    assert_eq!(around(cost, FORGETFUL_SEARCHES_PER_BUDGET).map(is_proved), [true, false]);
}

#[test]
fn a_waiting_run_that_is_too_long_to_replay_leaves_the_verdict_to_the_real_system() {
    let term = term(&threaded("$", "loop{A>S#:call; {S#>A:ok; break + S#>A:busy; A>L:warn}}", 2));
    let problem = Problem::new(&term, Channels::Bag);
    let first_finding = |variant: &Problem, _: Budget| {
        let mut outcome = search(variant, &Budget::default().meter(0));
        outcome.findings.truncate(1);
        outcome
    };
    let findings = with_sinks_split(&problem, Budget::default(), first_finding).unwrap().findings;
    let cost = cost(|meter| real_waiting(&problem, findings, meter));
    let is_decided = |steps| with_sinks_split(&problem, budget(steps, 0), first_finding).is_some();
    assert_eq!(around(cost, REPLAYS_PER_BUDGET).map(is_decided), [true, false]);
}

#[test]
fn a_probe_gives_up_a_run_that_is_long_for_its_text() {
    let nodes = 8;
    let confirms = |rounds: usize| {
        let term = term(&format!("{rounds}*{{A>B:m; B>A:n}}; {{A>B:x + B>A:y}}"));
        let problem = Problem::new(&term, Channels::Bag);
        let trace = vec![send(&problem, "A>B:x"), send(&problem, "B>A:y")];
        let findings = vec![Finding { symptom: Symptom::Unspecified, event: trace[1], trace }];
        let mut probe = Probe::new(&problem);
        probe.size = nodes;
        probe.confirm(&Outcome { findings, ..Outcome::default() }, &Budget::default().meter(0)).is_some()
    };
    let rounds = PROBED_EVENTS_PER_NODE * nodes / 4;
    assert_eq!([rounds, rounds + 1].map(confirms), [true, false]);
}

/// Threads that share a query, of which the one at `faulty` can take another's reply for its own.
fn with_one_faulty_thread(threads: usize, faulty: usize) -> std::sync::Arc<Term> {
    let thread = |i| if i == faulty { format!("{QUERYING}; M>W#:rows") } else { QUERYING.into() };
    term(&joined(threads, " | ", |i| thread(i).replace('#', &i.to_string())))
}

fn pairs_find_an_error(problem: &Problem, most_nodes: usize, budget: Budget) -> bool {
    let sharings = untangle(problem, &Budget::default().meter(0)).unwrap().sharings;
    errors_of_pairs(problem, &sharings, &mut Probe::new(problem), most_nodes, budget).is_some()
}

#[test]
fn pairs_of_threads_are_tried_until_their_copies_are_too_large() {
    let term = with_one_faulty_thread(5, 4);
    let problem = Problem::new(&term, Channels::Bag);
    let finds = |most_nodes| pairs_find_an_error(&problem, most_nodes, Budget::default());
    assert_eq!([MOST_NODES_IN_PAIRS, 3 * problem.size() + 1, 3 * problem.size()].map(finds), [true, true, false]);
}

#[test]
fn a_pair_of_threads_gets_a_trial_or_its_part_of_a_sweep() {
    let many = TRIALS_PER_BUDGET / PAIR_SWEEPS_PER_BUDGET + 1;
    for (pairs, parts) in [(2, TRIALS_PER_BUDGET), (many, many * PAIR_SWEEPS_PER_BUDGET)] {
        let term = with_one_faulty_thread(pairs + 1, 0);
        let others = term.threads(term.root()).into_iter().skip(2).flat_map(|thread| term.interactions(thread));
        let pair = term.replacing(others.map(|(node, _)| (node, None)));
        let misses = |steps| !search(&Problem::new(&pair, Channels::Bag), &budget(steps, 0).meter(0)).has_error();
        let cost = Vec::from_iter(0..100_000).partition_point(|&steps| misses(steps));
        // The steps for each node go to the probes alone.
        let finds = |steps| pairs_find_an_error(&Problem::new(&term, Channels::Bag), usize::MAX, budget(steps, 10_000));
        assert_eq!(around(cost, parts).map(finds), [true, false], "{pairs} pairs");
    }
}

#[test]
fn a_short_run_of_a_very_large_term_is_shown_without_its_cause_once_its_steps_are_spent() {
    let term = term(&format!("<=8*{{<=8*{{<=8*{{A>B:m; B>A:n}}}}}}; {}*{{C>D:z}}", NODES_FOR_ANY_RUN));
    let problem = Problem::new(&term, Channels::Bag);
    let (ask, tell) = (send(&problem, "A>B:m"), send(&problem, "B>A:n"));
    let trace = [ask, ask.dual(), tell, tell.dual()].repeat(3);
    let nodes = NODES_FOR_ANY_RUN + NODES_PER_EVENT * trace.len();
    assert!(problem.size() > nodes);
    let findings = vec![Finding { symptom: Symptom::Waiting, trace, event: ask.dual() }];
    let outcome = Outcome { findings, ..Outcome::default() };
    let cost = cost(|meter| Blame::new(&term, &problem.alphabet).fault(&outcome.findings[0], meter));
    let is_located = |steps| explain(&problem, &outcome, budget(steps - nodes, 1)).faults[0].run[0].node.is_some();
    assert_eq!([cost, cost - 1].map(is_located), [true, false]);
}

#[test]
fn runs_after_the_first_are_dropped_once_their_steps_are_spent() {
    let term = term("<=8*{<=8*{<=8*{A>B:m; B>A:n}}}; opt{C>D:z}");
    let problem = Problem::new(&term, Channels::Bag);
    let (ask, tell) = (send(&problem, "A>B:m"), send(&problem, "B>A:n"));
    let waiting = |trace, send: Event| Finding { symptom: Symptom::Waiting, trace, event: send.dual() };
    let costly = || waiting([ask, ask.dual(), tell, tell.dual()].repeat(3), ask);
    let mut blame = Blame::new(&term, &problem.alphabet);
    // The first reading also builds what the later ones share.
    let [_, each] = [(); 2].map(|()| cost(|meter| blame.fault(&costly(), meter)));
    let faults = |repeats: usize| {
        let mut findings: Vec<_> = (0..=repeats).map(|_| costly()).collect();
        findings.push(waiting(Vec::new(), send(&problem, "C>D:z")));
        explain(&problem, &Outcome { findings, ..Outcome::default() }, Budget::default()).faults.len()
    };
    let affordable = (STEPS_FOR_FURTHER_CAUSES + STEPS_PER_NODE_FOR_FURTHER_CAUSES * problem.size()) / each;
    assert!(affordable < 1000);
    assert_eq!([affordable - 1, affordable + 1].map(faults), [2, 1]);
}
