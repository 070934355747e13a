use std::collections::BTreeSet;

use super::*;
use crate::fixtures::{ATM, names, node, random_term, show, term};
use crate::{Action, check, is_suitable, project, slices};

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

pub(crate) fn projection(term: &Term, participant: &Participant) -> Machine {
    Arc::unwrap_or_clone(Standard(term, Channels::Bag).projection(participant).unwrap())
}

fn test_names(suite: &Suite) -> Vec<&str> {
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
fn cover_names_its_tests_by_their_decisions() {
    let expected =
        ["denied", "granted_withdraw_deny", "granted_checkBalance", "granted_quit", "granted_withdraw_allow"];
    assert_eq!(BTreeSet::from_iter(test_names(&cover(ATM, "A"))), expected.into());
    let edited = format!("C>A:hello; A>C:hi; {}", ATM.replace("authReq", "check"));
    assert_eq!(BTreeSet::from_iter(test_names(&cover(&edited, "A"))), expected.into());
    assert_eq!(test_names(&cover(ATM, "A,B")), ["withdraw", "checkBalance", "quit"]);
}

#[test]
fn names_follow_the_text_and_leave_out_what_the_component_has_no_part_in() {
    assert_eq!(test_names(&cover("{C>S:get; S>C:value + C>S:put; S>C:ack}; {X>Y:p + X>Y:q}", "S")), ["get", "put"]);
    assert_eq!(test_names(&cover("C>S:hi; *{X>Y:p; Y>X:q}", "S")), ["stop", "p_stop", "p_x2_stop"]);
    let mail = cover("*{C>S:mail; S>C:go; {C>S:text + C>S:html}; S>C:sent}; C>S:quit", "S");
    assert!(test_names(&mail).contains(&"mail_text_quit"), "{:?}", test_names(&mail));
    let requests = "C>S:get1; {S>C:ok1 + S>C:no1} | C>S:get2; {S>C:ok2 + S>C:no2}";
    assert_eq!(test_names(&cover(requests, "C")), ["ok1_ok2", "no1_no2"]);
}

#[test]
fn answers_take_turns_in_a_loop_of_the_component() {
    for test in cover("*{C>S:try; {S>C:busy + S>C:ok}}; C>S:bye", "C").tests {
        let server = &test.machines[&Participant::new("S")];
        let sends = server.transitions().filter(|(_, action, _)| action.is_send());
        let answers: Vec<_> = sends.map(|(_, action, _)| action.interaction.message.as_str()).collect();
        assert_eq!(answers, if test.name == "busy" { ["busy", "ok"] } else { ["ok", "busy"] });
    }
}

#[test]
fn cover_scales_to_many_threads_with_loops_or_one_queue() {
    let threads = |count, part: fn(usize) -> String| (0..count).map(part).collect::<Vec<_>>().join(" | ");
    let pool = threads(20, |i| format!("*{{W{i}>M:pull; M>W{i}:job}}; W{i}>M:bye"));
    assert_eq!((cover(&pool, "M").tests.len(), cover(&pool, "W7").tests.len()), (3, 3));
    let clients = threads(20, |i| format!("*{{C{i}>S:ask; S>C{i}:tell}}"));
    assert_eq!(cover(&clients, "S").tests.len(), 3);
    let requests = term(&threads(7, |i| format!("C>S:get{i}; {{S>C:ok{i} + S>C:no{i}}}")));
    let suite = try_suite(&requests, &Request { channels: Channels::Fifo, ..request("C", Strategy::Cover) });
    assert_eq!(suite.unwrap().tests.len(), 2);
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
fn a_tester_unrolls_its_own_loops_and_keeps_those_of_the_component() {
    let polling = "*{C>S:ask; S>C:tell}; C>S:end";
    assert_eq!(test_names(&cover(polling, "S")), ["ask_end", "ask_x2_end", "end"]);
    let longer = try_suite(&term(polling), &Request { unfold: 5, ..request("S", Strategy::Cover) }).unwrap();
    assert_eq!(test_names(&longer), ["ask_end", "ask_x5_end", "end"]);
    assert_eq!(count(polling, &Request { unfold: 5, ..request("S", Strategy::Paper) }), "6");
    let server = &cover(polling, "C").tests[0].machines[&Participant::new("S")];
    assert!(server.transitions().any(|(_, _, target)| target == 0));
    assert_eq!(test_names(&cover("*{C>S:ask; {S>C:yes + S>C:no}}; C>S:end", "C")), ["yes", "no"]);
}

#[test]
fn a_tester_leaves_a_loop_that_only_a_receive_ends() {
    assert_eq!(test_names(&cover("*{T>B:tick}; A>T:end", "B")), ["tick_stop", "tick_x2_stop", "stop"]);
    assert_eq!(cover("*{T>B:tick} | B>T:hello", "B").tests.len(), 3);
}

#[test]
fn cover_stays_small_where_paper_is_refused() {
    let choices = "{C>S:get; S>C:got + C>S:put; S>C:done};".repeat(70) + "o";
    assert_eq!(cover(&choices, "S").tests.len(), 2);
    let refusal = try_suite(&term(&choices), &request("S", Strategy::Paper)).unwrap_err();
    assert!(refusal.to_string().contains("would have 1.1e21 tests"), "{refusal}");

    let threads: Vec<_> = (0..50).map(|i| format!("M>W{i}:job; {{W{i}>M:ok + W{i}>M:failed}}")).collect();
    let fanout = format!("C>M:start; {{{}}}; M>C:done", threads.join(" | "));
    assert_eq!(test_names(&cover(&fanout, "M")), ["ok_x50", "failed_x50"]);
    assert_eq!(test_names(&cover(&fanout, "W7")), ["main"]);
    let refusal = try_suite(&term(&fanout), &request("C", Strategy::Paper)).unwrap_err();
    assert!(refusal.to_string().contains("at least 7.1e23 states"), "{refusal}");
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
    mut examine: impl FnMut(&Arc<Term>, Request, &mut fastrand::Rng),
) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut examined = 0;
    while examined < count {
        let (term, channels) =
            (random_term(&mut rng, 8, examined % 2 == 0), [Channels::Bag, Channels::Fifo][rng.usize(..2)]);
        let mut cut = term.participants().to_vec();
        if cut.is_empty() || Standard(&term, channels).verdict() == Verdict::IllFormed {
            continue;
        }
        rng.shuffle(&mut cut);
        cut.truncate(rng.usize(1..cut.len()));
        examine(
            &term,
            Request { cut, strategy: Strategy::Cover, target: Target::Whole, channels, unfold: 2 },
            &mut rng,
        );
        examined += 1;
    }
}

#[test]
fn theorem_1_every_generated_test_is_suitable() {
    let (mut tests, mut groups, mut targets) = (0, 0, 0);
    for_random_requests(11, 400, |term, request, rng| {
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
