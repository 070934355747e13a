use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::*;
use crate::fixtures::{ATM, names, node, random_protocol, random_term, show, term, with_both_thresholds};
use crate::ways::Way;
use crate::{Action, Channels, Machine, MachineTooLarge, NodeId, Participant, Test, Verdict};
use crate::{Suite, check, count_tests, generate, is_suitable, project, slices};

/// The framework, without a cache.
pub(crate) struct Standard<'a>(pub(crate) &'a Term, pub(crate) Channels);

impl Framework for Standard<'_> {
    fn projection(&self, participant: &Participant) -> Result<Arc<Machine>, MachineTooLarge> {
        let (_, slice) = slices(self.0).into_iter().find(|(owner, _)| owner == participant).unwrap();
        project(participant, &slice, Budget::default()).map(Arc::new)
    }

    fn verdict(&self) -> Verdict {
        check(self.0, self.1, Budget::default()).verdict
    }

    fn oracle(&self, participant: &Participant, machine: &Machine, target: NodeId) -> Option<Vec<bool>> {
        oracle(self.0, participant, machine, target, Budget::default())
    }
}

pub(crate) fn request(cut: &str, strategy: Strategy) -> Request {
    Request { cut: names(cut), strategy, target: Target::Whole, channels: Channels::Bag, unfold: 2 }
}

pub(crate) fn try_suite(term: &Arc<Term>, request: &Request) -> Result<Suite, Refusal> {
    generate(term, request, &Standard(term, request.channels), Budget::default())
}

pub(crate) fn cover(text: &str, cut: &str) -> Suite {
    try_suite(&term(text), &request(cut, Strategy::Cover)).unwrap()
}

pub(crate) fn try_scenarios(term: &Arc<Term>, request: &Request) -> Result<ScenarioSuite, Refusal> {
    let wanted = Wanted { machines: true, ..Wanted::default() };
    generate_scenarios(term, request, wanted, &Standard(term, request.channels), Budget::default())
}

pub(crate) fn scenarios(text: &str, cut: &str) -> ScenarioSuite {
    try_scenarios(&term(text), &request(cut, Strategy::Cover)).unwrap()
}

pub(crate) fn projection(term: &Term, participant: &Participant) -> Machine {
    Arc::unwrap_or_clone(Standard(term, Channels::Bag).projection(participant).unwrap())
}

pub(crate) fn test_names(suite: &Suite) -> Vec<&str> {
    suite.tests.iter().map(|test| test.name.as_str()).collect()
}

fn count(text: &str, request: &Request) -> String {
    let term = term(text);
    count_tests(&term, request, &Standard(&term, request.channels), Budget::default()).unwrap().to_string()
}

#[test]
fn the_atm_has_the_figures_of_the_paper() {
    let suite = try_suite(&term(ATM), &request("A", Strategy::Paper)).unwrap();
    let distinct =
        |owner| suite.tests.iter().map(|test| &test.machines[&Participant::new(owner)]).collect::<FxHashSet<_>>().len();
    assert_eq!((distinct("B"), distinct("C"), suite.tests.len()), (3, 3, 9));
    assert_eq!(count(ATM, &request("A", Strategy::Paper)), "9");
}

#[test]
fn a_test_covers_the_branches_that_the_component_may_take() {
    let suite = cover("C>S:a; {S>C:yes + S>C:no} + C>S:b", "S");
    let covered = |test: &Test| test.covers.iter().map(|&node| show(&suite.term, node)).collect::<Vec<_>>();
    assert_eq!(
        suite.tests.iter().map(covered).collect::<Vec<_>>(),
        [vec!["C>S:a", "S>C:yes", "S>C:no"], vec!["C>S:b"]]
    );
}

#[test]
fn the_oracle_gives_the_grey_states_of_the_paper() {
    let term = term(ATM);
    let entering = |owner| {
        let owner = Participant::new(owner);
        let machine = projection(&term, &owner);
        let grey = oracle(&term, &owner, &machine, node(&term, "B>A:allow"), Budget::default()).unwrap();
        let entries = machine.transitions().filter(|&(source, _, target)| !grey[source] && grey[target]);
        entries.map(|(_, action, _)| action.to_string()).collect::<BTreeSet<_>>()
    };
    let set = |actions: [&str; 5]| BTreeSet::from(actions.map(String::from));
    assert_eq!(entering("A"), set(["B>A?denied", "C>A?checkBalance", "C>A?quit", "B>A?deny", "B>A?allow"]));
    assert_eq!(entering("B"), set(["B>A!denied", "A>B?getBalance", "A>B?quit", "B>A!deny", "B>A!allow"]));
    assert_eq!(entering("C"), set(["A>C?authFail", "C>A!checkBalance", "C>A!quit", "A>C?bye", "A>C?money"]));
}

#[test]
fn knowledge_of_a_target_follows_its_thread_and_its_loop() {
    let knows_after = |text: &str, target: &str, word: &[&str]| {
        let (term, owner) = (term(text), Participant::new("P"));
        let machine = projection(&term, &owner);
        let step = |state, written: &&str| {
            machine.row(state).iter().find(|(action, _)| action.to_string() == *written).unwrap().1
        };
        oracle(&term, &owner, &machine, node(&term, target), Budget::default()).unwrap()[word.iter().fold(0, step)]
    };
    let threads = "{A>B:t; B>P:x | B>P:y}; P>A:end";
    assert!(knows_after(threads, "A>B:t", &["B>P?x"]));
    assert!(!knows_after(threads, "A>B:t", &["B>P?y"]));
    let rounds = "*{A>B:t; B>P:x; P>A:y}; A>P:over; P>B:end";
    assert!(!knows_after(rounds, "A>B:t", &["B>P?x"]));
    assert!(knows_after(rounds, "A>B:t", &["A>P?over"]));
}

#[test]
fn a_target_keeps_the_tests_that_reach_it() {
    let term = term(ATM);
    for strategy in [Strategy::Cover, Strategy::Paper] {
        let target = Target::Node(node(&term, "B>A:allow"));
        let suite = try_suite(&term, &Request { target, ..request("A", strategy) }).unwrap();
        assert_eq!(test_names(&suite), ["granted_withdraw_allow"]);
        let all = try_suite(&term, &Request { target: Target::All, ..request("A", strategy) }).unwrap();
        assert_eq!(all.tests.iter().map(|test| &test.machines).collect::<FxHashSet<_>>().len(), all.tests.len());
        assert!(all.tests.iter().any(|test| test.machines == suite.tests[0].machines));
    }
}

#[test]
fn the_oracle_follows_jumps() {
    let knows = |text: &str, target: &str| {
        let (term, owner) = (term(text), Participant::new("P"));
        let machine = projection(&term, &owner);
        let grey = oracle(&term, &owner, &machine, node(&term, target), Budget::default()).unwrap();
        let entries = machine.transitions().filter(|&(source, _, target)| !grey[source] && grey[target]);
        entries.map(|(_, action, _)| action.to_string()).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()
    };
    assert_eq!(knows("loop{A>P:x; {P>A:again + P>A:out; break}}; A>P:end", "A>P:x"), ["P>A!out"]);
    assert_eq!(knows("2*{A>P:x; P>A:y}; A>P:end; P>A:z", "P>A:y"), ["P>A!y"]);
    assert_eq!(knows("{A>P:go; loop{A>P:x; P>A:y} + A>P:halt; P>A:z; stop}", "A>P:x"), ["A>P?halt"]);
}

#[test]
fn paper_unrolls_the_loops_of_a_tester_however_they_are_written() {
    let paper = |text, cut| try_suite(&term(text), &request(cut, Strategy::Paper)).unwrap();
    let polling = "*{C>S:ask; S>C:tell}; C>S:end";
    assert_eq!(count(polling, &Request { unfold: 5, ..request("S", Strategy::Paper) }), "6");
    for text in [polling, "loop{C>S:ask; S>C:tell + C>S:end; break}", "<=2*{C>S:ask; S>C:tell}; C>S:end"] {
        assert_eq!(paper(text, "S").tests.len(), 3, "{text}");
    }
    assert_eq!(test_names(&paper("loop{{C>S:get + C>S:put}; S>C:ok}", "S")), ["get", "put"]);
}

#[test]
fn paper_is_refused_with_its_size() {
    let choices = "{C>S:get; S>C:got + C>S:put; S>C:done};".repeat(70) + "o";
    let refusal = try_suite(&term(&choices), &request("S", Strategy::Paper)).unwrap_err();
    assert!(refusal.to_string().contains("would have 1.1e21 tests"), "{refusal}");
    let threads: Vec<_> = (0..50).map(|i| format!("M>W{i}:job; {{W{i}>M:ok + W{i}>M:failed}}")).collect();
    let fanout = format!("C>M:start; {{{}}}; M>C:done", threads.join(" | "));
    let refusal = try_suite(&term(&fanout), &request("C", Strategy::Paper)).unwrap_err();
    assert!(refusal.to_string().contains("at least 7.1e23 states"), "{refusal}");
}

#[test]
fn a_suite_without_tests_is_refused() {
    let term = term("*{C>S:ask; S>C:tell}; C>S:end");
    let request = Request { target: Target::Node(node(&term, "C>S:ask")), unfold: 0, ..request("S", Strategy::Paper) };
    assert_eq!(try_scenarios(&term, &request), Err(Refusal::TargetOutOfReach));
}

#[test]
fn refusals_name_their_cause() {
    let refusal = |text, cut| try_suite(&term(text), &request(cut, Strategy::Cover)).unwrap_err();
    assert_eq!(refusal("A>B:x + B>A:y", "A"), Refusal::IllFormed);
    assert_eq!(refusal("A>B:x", "A,B"), Refusal::NobodyOutside);
    assert_eq!(refusal("A>B:x", "Z").to_string(), "there is no participant `Z`; the participants are A, B");
}

/// Calls `examine` with seeded choreographies that are not ill-formed, and requests for them.
pub(crate) fn for_random_requests(
    seed: u64,
    count: usize,
    examine: impl FnMut(&Arc<Term>, Request, &mut fastrand::Rng),
) {
    for_drawn(seed, count, |rng, index| random_term(rng, 8, index % 2 == 0), examine);
}

/// The same, where every other choreography is one of requests and replies, with jumps and endless loops.
pub(crate) fn for_random_protocols(
    seed: u64,
    count: usize,
    examine: impl FnMut(&Arc<Term>, Request, &mut fastrand::Rng),
) {
    let draw = |rng: &mut _, index: usize| {
        if index.is_multiple_of(2) { random_protocol(rng, 7) } else { random_term(rng, 8, true) }
    };
    for_drawn(seed, count, draw, examine);
}

fn for_drawn(
    seed: u64,
    count: usize,
    draw: impl Fn(&mut fastrand::Rng, usize) -> Arc<Term>,
    mut examine: impl FnMut(&Arc<Term>, Request, &mut fastrand::Rng),
) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut examined = 0;
    while examined < count {
        let (term, channels) = (draw(&mut rng, examined), [Channels::Bag, Channels::Fifo][rng.usize(..2)]);
        let mut cut = term.participants().to_vec();
        let verdict = || check(&term, channels, Budget::brief(&|| ())).verdict;
        if cut.is_empty() || matches!(verdict(), Verdict::IllFormed | Verdict::Undecided) {
            continue;
        }
        rng.shuffle(&mut cut);
        cut.truncate(rng.usize(1..cut.len()));
        // Each kind of term is drawn in turn, and gets each setting in turn.
        examine(
            &with_both_thresholds(&term)[examined / 2 % 2],
            Request { cut, strategy: Strategy::Cover, target: Target::Whole, channels, unfold: 2 },
            &mut rng,
        );
        examined += 1;
    }
}

#[test]
fn theorem_1_every_generated_test_is_suitable() {
    let (mut tests, mut groups, mut targets) = (0, 0, 0);
    for_random_protocols(11, 400, |term, request, rng| {
        if term.ways(term.root()).has(Way::Never) {
            return;
        }
        let interactions: Vec<_> = term.interactions(term.root()).map(|(node, _)| node).collect();
        let around: Vec<_> = term.ancestors(interactions[rng.usize(..interactions.len())]).collect();
        let target = if rng.bool() { Target::Whole } else { Target::Node(around[rng.usize(..around.len())]) };
        let projections = request.cut.iter().map(|member| (member.clone(), projection(term, member))).collect();
        for strategy in [Strategy::Cover, Strategy::Paper] {
            let request = Request { strategy, target, ..request.clone() };
            let context = format!("{} with {request:?}", show(term, term.root()));
            let suite = match try_suite(term, &request) {
                Err(Refusal::TooManyTests(_)) => continue,
                suite => suite.unwrap_or_else(|refusal| panic!("{refusal} for {context}")),
            };
            assert!(target != Target::Whole || !suite.tests.is_empty(), "{context}");
            for test in suite.tests.iter().take(20) {
                assert_eq!(test.check(&suite.cut), Ok(()), "{context}");
                assert_eq!(
                    is_suitable(&suite, test, &projections, Budget::default()),
                    Some(true),
                    "{} of {context}",
                    test.name
                );
                tests += 1;
                groups += usize::from(suite.cut.len() > 1);
                targets += usize::from(target != Target::Whole);
            }
        }
    });
    assert!(tests > 1000 && groups > 50 && targets > 300, "{tests} tests, {groups} for groups, {targets} with targets");
}

#[test]
fn cover_reaches_every_action_that_paper_reaches() {
    for_random_requests(12, 300, |term, request, _| {
        let reached = |suite: Suite| -> BTreeSet<Action> {
            let interactions =
                suite.tests.iter().flat_map(|test| &test.covers).filter_map(|&node| term.interaction(node));
            let actions = interactions.flat_map(|i| [Action::send(i.clone()), Action::receive(i.clone())]);
            actions.filter(|action| suite.cut.contains(action.subject())).collect()
        };
        if let Ok(paper) = try_suite(term, &Request { strategy: Strategy::Paper, ..request.clone() }) {
            let context = format!("{} with {request:?}", show(term, term.root()));
            assert!(reached(try_suite(term, &request).unwrap()).is_superset(&reached(paper)), "{context}");
        }
    });
}
