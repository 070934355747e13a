//! Each rule that spares the search, held against brute force on terms that are drawn to exercise it.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{hold_against_brute_force, joined};
use crate::check::apart::Apart;
use crate::check::brute_force::Plain;
use crate::check::probe::Probe;
use crate::check::problem::{Outcome, Problem};
use crate::check::relay::relay;
use crate::check::search::search;
use crate::check::sinks::with_sinks_split;
use crate::fixtures::{random_protocol, random_term, samples, show, term, with_both_thresholds};
use crate::{Budget, Channels, Interaction, Message, NodeId, Step, Term, Verdict};

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn renamed(term: &Term, rename: impl Fn(NodeId, &Message) -> String) -> Term {
    term.replacing(term.interactions(term.root()).map(|(node, old)| {
        (node, Some(Interaction { message: Message::new(&rename(node, &old.message)), ..Interaction::clone(old) }))
    }))
}

/// The verdict of the search that uses no rule, if that is quickly certain.
fn searched(problem: &Problem) -> Option<Verdict> {
    let outcome = search(problem, &Budget::brief(&|| ()).meter(0));
    let sound = if outcome.findings.is_empty() { Verdict::WellFormed } else { Verdict::OpenEnded };
    if outcome.has_error() {
        Some(Verdict::IllFormed)
    } else {
        (outcome.abandoned.is_none() && !outcome.bounded).then_some(sound)
    }
}

/// How many terms a rule proved, and how many are ill-formed only because of what their threads share.
#[derive(Debug, Default)]
struct Tally {
    proved: usize,
    spoilt: usize,
}

impl Tally {
    fn hold(&mut self, text: &str, channels: Channels) {
        let (term, budget) = (term(text), Budget::default());
        let problem = Problem::new(&term, channels);
        let Some(apart) = Apart::search(&problem, Budget::brief(&|| ())) else { return };
        if apart.is_proof() {
            self.proved += 1;
            let verdict = hold_against_brute_force(&term, channels, 100).verdict;
            assert_eq!(searched(&problem).unwrap_or(verdict), verdict, "{text} with {channels}");
        } else if !apart.outcome.has_error() {
            self.spoilt += usize::from(searched(&problem) == Some(Verdict::IllFormed));
        } else if let Some(Outcome { findings, .. }) = Probe::new(&problem).confirm(&apart.outcome, &budget.trial(0)) {
            let step = |&event| Step { action: problem.alphabet.action(event), node: None };
            let run: Vec<Step> = findings[0].trace.iter().map(step).collect();
            assert_eq!(Plain::new(&term, channels).replay(&run), Some(findings[0].symptom), "{text} with {channels}");
        }
    }
}

/// What threads may have in common. `A` owns the threads, and `B` and `C` serve it.
const SHARED: [&str; 14] = [
    "A>B:q; B>A:r",
    "A>B:s; B>A:t",
    "A>B:q; {B>A:r + B>A:e}",
    "A>B:q",
    "B>A:r",
    "A>B:q; B>C:x; C>A:y",
    "loop{A>B:q; {B>A:e + B>A:r; break}}",
    "opt{A>B:q; B>A:r}",
    "*{A>B:q; B>A:r}",
    "A>B:q; opt{B>A:r}",
    "A>B:q; A>B:s; B>A:r",
    "{A>B:q + A>B:s}; B>A:r",
    "A>B:q; A>C:x; {B>A:r + B>A:e}; C>A:y",
    "A>B:q; {B>A:r + B>A:e; A>C:x; C>A:y}",
];

/// What a thread may have for itself, with its number in place of `#`.
const OWN: [&str; 12] = [
    "A>W#:j; W#>A:k",
    "A>W#:j; {W#>A:k + W#>A:l}",
    "A>W#:j",
    "W#>A:k",
    "A>B:q#; B>A:r#",
    "*{A>B:q#; B>A:r#}",
    "*{W#>A:g; A>B:q#; B>A:r#; A>W#:v}; W#>A:k",
    "B>W#:n",
    "B>A:r#",
    "W#>B:h",
    "opt{A>W#:j}",
    "o",
];

/// Where the threads stand. `%` is something that they share.
const CONTEXTS: [&str; 16] = [
    "loop{$; {A>C:again; C>A:ok + A>C:done; break}}; A>B:close",
    "loop{C>A:go; $; A>C:done}",
    "$",
    "$; A>B:close",
    "A>B:open; $; A>B:close",
    "*{$}; A>B:close",
    "*{$}",
    "loop{A>B:open; $; A>B:close; {B>A:again + B>A:ok; break}}",
    "$; $",
    "%; $",
    "$; %",
    "A>B:no + $",
    "{A>B:no + $}; %",
    "A>B:q; B>A:no + $",
    "C>B:open; $",
    "{A>B:open; $} | A>C:z",
];

fn piece(rng: &mut Rng, options: &[&str], suffix: &str) -> String {
    if rng.u8(..5) > 0 {
        return pick(rng, options).to_owned();
    }
    let drawn = random_term(rng, 3, false);
    show(&renamed(&drawn, |_, name| format!("{name}{suffix}")), drawn.root())
}

fn threads_in_context(rng: &mut Rng, shared: &str, mut thread: impl FnMut(&mut Rng) -> String) -> String {
    let usual = thread(rng);
    let threads: Vec<String> =
        (0..[2, 2, 2, 3][rng.usize(..4)]).map(|_| if rng.u8(..6) == 0 { thread(rng) } else { usual.clone() }).collect();
    let threads = joined(threads.len(), " | ", |i| threads[i].replace('#', &i.to_string()));
    pick(rng, &CONTEXTS).replace('$', &format!("{{{threads}}}")).replace('%', shared)
}

#[test]
fn threads_that_share_messages_are_searched_apart_soundly() {
    let (mut rng, mut tally) = (Rng::with_seed(11), Tally::default());
    let layouts = [
        "<; %",
        "<; %",
        "%; <",
        "%; <",
        "%; <; &",
        "<; %; ~",
        "%",
        "<; {%; & + ~}",
        "%; {< + ~}",
        "*{%; <}",
        "<; {% + ~}",
    ];
    for _ in 0..samples(250) {
        let (first, second) = (piece(&mut rng, &SHARED, ""), piece(&mut rng, &SHARED, "x"));
        let text = threads_in_context(&mut rng, &first, |rng| {
            let thread = pick(rng, &layouts).replace('<', &piece(rng, &OWN, "#")).replace('~', &piece(rng, &OWN, "x#"));
            thread.replace('%', &first).replace('&', &second)
        });
        tally.hold(&text, if rng.bool() { Channels::Bag } else { Channels::Fifo });
    }
    assert!(tally.proved >= 15 && tally.spoilt >= 15, "{tally:?}");
}

#[test]
fn threads_that_share_a_queue_are_searched_apart_soundly() {
    let (mut rng, mut tally) = (Rng::with_seed(12), Tally::default());
    for _ in 0..samples(250) {
        let text = threads_in_context(&mut rng, "A>B:x", |rng| {
            if rng.u8(..3) == 0 {
                return joined(3, "; ", |i| {
                    format!("{}:m{i}#", pick(rng, &["A>B", "A>B", "C>B", "C>B", "B>A", "B>C"]))
                });
            }
            let drawn = if rng.bool() { random_protocol(rng, 3) } else { random_term(rng, 3, false) };
            show(&renamed(&drawn, |_, name| format!("{name}#")), drawn.root()).replace("stop", "o")
        });
        tally.hold(&text, Channels::Fifo);
    }
    assert!(tally.proved >= 15 && tally.spoilt >= 3, "{tally:?}");
}

#[test]
fn widened_projections_lose_no_fault() {
    let (mut rng, mut tally) = (Rng::with_seed(14), Tally::default());
    let layouts = [
        "<; {% + ~}",
        "A>W#:j; {W#>A:k; % + W#>A:l}",
        "A>W#:j; {W#>A:k; % + W#>A:l}; opt{&}",
        "%; opt{&}",
        "{A>W#:j; % + A>W#:n}; W#>A:k",
    ];
    for _ in 0..samples(150) {
        let own =
            |text: String| ('a'..='z').fold(text, |text, name| text.replace(&format!(":{name}"), &format!(":#{name}")));
        let (first, second) = (own(piece(&mut rng, &SHARED, "")), own(piece(&mut rng, &SHARED, "")).replace('#', "#x"));
        let text = threads_in_context(&mut rng, &first.replace('#', "0"), |rng| {
            let thread = pick(rng, &layouts).replace('<', &piece(rng, &OWN, "#")).replace('~', &piece(rng, &OWN, "x#"));
            thread.replace('%', &first).replace('&', &second)
        });
        if Problem::new(&term(&text), Channels::Bag).widened(&Budget::default().trial(0)).is_some() {
            tally.hold(&text, if rng.bool() { Channels::Bag } else { Channels::Fifo });
        }
    }
    assert!(tally.proved >= 15, "{tally:?}");
    // Nothing keeps one round's message from overtaking another's, so the rounds must not merge.
    let threads = joined(2, " | ", |i| format!("A>W{i}:j; {{W{i}>A:k; A>B:q{i} + W{i}>A:l}}"));
    let unanswered = term(&format!("loop{{C>A:go; {{{threads}}}; A>C:done}}"));
    assert_eq!(hold_against_brute_force(&unanswered, Channels::Bag, 100).verdict, Verdict::IllFormed);
}

#[test]
fn split_sinks_lose_no_fault() {
    let (mut rng, mut verdicts) = (Rng::with_seed(16), Vec::new());
    let logs = ["A>L:w", "A>L:w", "A>L:w; A>L:w", "opt{A>L:w}", "A>L:v", "A>L:v; A>L:w", "{A>L:v + A>L:w}", "W#>L:w"];
    let layouts = [
        "%; <",
        "<; %",
        "%; <; &",
        "<; %; ~",
        "loop{A>W#:j; {W#>A:k; break + W#>A:l; %}}",
        "loop{A>W#:j; {W#>A:k; &; break + W#>A:l; %}}",
        "2*{A>W#:j; {W#>A:k; break + W#>A:l; %}}",
        "{%; < + ~}",
        "opt{W#>A:k}; %; opt{W#>A:k}",
        "A>W#:j; {W#>A:k; % + W#>A:l; &; %}",
        "%; A>W#:j; W#>B:x + A>W#:j; W#>B:y",
    ];
    for _ in 0..samples(120) {
        let (first, second) = (pick(&mut rng, &logs), pick(&mut rng, &logs));
        let text = threads_in_context(&mut rng, "A>L:w", |rng| {
            let thread = pick(rng, &layouts).replace('<', pick(rng, &OWN)).replace('~', pick(rng, &OWN));
            thread.replace('%', first).replace('&', second)
        });
        let (term, channels) = (term(&text), if rng.bool() { Channels::Bag } else { Channels::Fifo });
        let problem = Problem::new(&term, channels);
        let plainly = |variant: &Problem, budget: Budget| search(variant, &budget.meter(0));
        let split = with_sinks_split(&problem, Budget::brief(&|| ()), plainly);
        if let Some(outcome) = split.filter(|outcome| outcome.abandoned.is_none() && !outcome.bounded) {
            let verdict = if outcome.findings.is_empty() { Verdict::WellFormed } else { Verdict::OpenEnded };
            assert_eq!(hold_against_brute_force(&term, channels, 100).verdict, verdict, "{text} with {channels}");
            assert_eq!(searched(&problem).unwrap_or(verdict), verdict, "{text} with {channels}");
            verdicts.push(verdict);
        }
    }
    let count = |verdict| verdicts.iter().filter(|&&other| other == verdict).count();
    assert!(count(Verdict::WellFormed) >= 5 && count(Verdict::OpenEnded) >= 5, "{verdicts:?}");
}

#[test]
fn forgetful_servers_lose_no_fault() {
    let (mut rng, mut tally) = (Rng::with_seed(17), Tally::default());
    let queries = [
        "2*{@>B:q#; {B>@:r#; break + B>@:e#}}",
        "loop{@>B:q#; {B>@:r#; break + B>@:e#}}",
        "2*{@>B:q#; {B>@:r#; break + B>@:e#}}; opt{@>B:s#; B>@:t#}",
        "@>B:q#; B>@:r#; opt{@>B:q#; B>@:e#}",
        "@>B:q#; B>@:r#; opt{@>B:s#}",
        "@>B:q#; opt{@>B:s#}; B>@:r#",
        "2*{@>B:q#; B>C:x#; C>B:y#; {B>@:r#; break + B>@:e#}}",
        "@>B:q#; {B>@:r# + B>@:e#; @>B:s#; B>@:t#; opt{@>B:s#; B>@:t#}}",
    ];
    let layouts = ["%", "A>W#:j; &; W#>A:k", "A>W#:j; &", "2*{A>W#:j; &; {W#>A:k; break + W#>A:l}}", "opt{%}; <"];
    for _ in 0..samples(80) {
        let text = threads_in_context(&mut rng, "A>B:q0; B>A:r0", |rng| {
            let query = pick(rng, &queries);
            let thread = pick(rng, &layouts).replace('<', pick(rng, &OWN));
            thread.replace('%', &query.replace('@', "A")).replace('&', &query.replace('@', "W#"))
        });
        if Problem::new(&term(&text), Channels::Bag).forgetful(&Budget::default().trial(0)).is_some() {
            tally.hold(&text, if rng.bool() { Channels::Bag } else { Channels::Fifo });
        }
    }
    assert!(tally.proved >= 15, "{tally:?}");
}

#[test]
fn a_send_of_the_next_round_is_held_back_by_its_trigger_soundly() {
    let (mut rng, mut verdicts) = (Rng::with_seed(18), BTreeSet::new());
    let contexts =
        ["*{A>C:go; C>A:ok; $}; A>C:end", "*{$}", "2*{$}", "$; $", "2*{$; A>B:z}", "loop{$; {A>B:x + A>B:y; break}}"];
    let threads = [
        "A>B:q#; {B>A:r# + B>A:e#}",
        "A>B:q#; {B>A:r# + B>A:e#; A>C:l#; C>A:m#}",
        "A>B:q#; {B>A:r# + B>C:e#; C>A:m#}",
        "A>B:q#; B>C:x#; C>B:y#; {B>A:r# + B>A:e#}",
        "C>B:q#; {B>A:r# + B>A:e#}",
        "A>B:q#; opt{B>A:e#}; B>A:r#",
        "{A>B:q# | B>A:t#}; {B>A:r# + B>A:e#}",
    ];
    for _ in 0..samples(60) {
        let both = joined(2, " | ", |i| pick(&mut rng, &threads).replace('#', &i.to_string()));
        let term = term(&pick(&mut rng, &contexts).replace('$', &format!("{{{both}}}")));
        let channels = if rng.bool() { Channels::Bag } else { Channels::Fifo };
        let (least, is_whole) = Plain::new(&term, channels).verdict(600);
        let Some(verdict) = searched(&Problem::new(&term, channels)) else { continue };
        assert!(verdict == least || (verdict > least && !is_whole), "{} with {channels}", show(&term, term.root()));
        verdicts.insert(verdict);
    }
    assert_eq!(verdicts.len(), 3);
}

#[test]
fn threads_beside_other_ways_on_are_searched_one_at_a_time_soundly() {
    let (mut rng, mut verdicts) = (Rng::with_seed(15), BTreeSet::new());
    let contexts = [
        "$ + {C>B:u | A>B:v}",
        "$ + {A>B:u | A>B:v; B>A:t}",
        "*{$}; {A>B:u | A>B:v}",
        "{*{A>B:u; B>A:t} | opt{C>B:v}}; $",
        "$ + %",
        "{$ + %}; &",
        "opt{$}; %",
        "*{$}; %",
        "{{$ + %} | &}; C>B:z",
        "{opt{$} | &}; %",
        "A>C:z; {C>A:y; $ + C>A:n; %}",
    ];
    for _ in 0..samples(200) {
        let threads = joined(2, " | ", |i| {
            format!("A>B:a{i}; {}", piece(&mut rng, &["B>A:b#", "o", "opt{B>C:c#}"], "#").replace('#', &i.to_string()))
        });
        let others = ["A>B:x", "C>B:x", "A>C:x; C>B:x", "A>B:a0", "A>B:x; B>A:y", "B>A:x"];
        let text = pick(&mut rng, &contexts).replace('$', &format!("{{{threads}}}"));
        let term =
            term(&text.replace('%', pick(&mut rng, &others)).replace('&', &pick(&mut rng, &others).replace(':', ":w")));
        let channels = if rng.bool() { Channels::Bag } else { Channels::Fifo };
        let (plain, true) = Plain::new(&term, channels).verdict(600) else { continue };
        for verdict in with_both_thresholds(&term).iter().filter_map(|term| searched(&Problem::new(term, channels))) {
            assert_eq!(verdict, plain, "{} with {channels}", show(&term, term.root()));
            verdicts.insert(verdict);
        }
    }
    assert_eq!(verdicts.len(), 3);
}

#[test]
fn a_relay_has_the_verdict_of_the_search() {
    let (mut rng, mut verdicts) = (Rng::with_seed(13), Vec::new());
    for _ in 0..samples(1200) {
        let drawn = if rng.bool() { random_protocol(&mut rng, 6) } else { random_term(&mut rng, 6, true) };
        let names = [2, 3, usize::MAX][rng.usize(..3)];
        let term = renamed(&drawn, |node, _| format!("m{}", node.index() % names));
        for channels in [Channels::Bag, Channels::Fifo] {
            let problem = Problem::new(&term, channels);
            if relay(&problem, &Budget::default().trial(0)).is_some() {
                let verdict = hold_against_brute_force(&term, channels, 60).verdict;
                assert_eq!(searched(&problem), Some(verdict), "{} with {channels}", show(&term, term.root()));
                verdicts.push(verdict);
            }
        }
    }
    let count = |verdict| verdicts.iter().filter(|&&other| other == verdict).count();
    assert!(count(Verdict::WellFormed) >= 100 && count(Verdict::OpenEnded) >= 100);
    let idling = term("loop{opt{A>B:x; B>A:y}}");
    assert_eq!(hold_against_brute_force(&idling, Channels::Bag, 60).verdict, Verdict::IllFormed);
}
