mod fields;
mod fixes;
mod jumps;

use expect_test::expect;
use gchor_semantics::{Construct, Form, Jump, NodeId, Participant};
use rowan::TextSize;

use super::*;
use crate::diagnostic::Code;

fn lowered(text: &str) -> Lowered {
    let parse = gchor_syntax::parse(text);
    lower(text, &parse, &gchor_syntax::resolve(&parse), &|| ())
}

fn show(term: &Term, node: NodeId) -> String {
    let operands = |separator| term.children(node).map(|child| show(term, child)).collect::<Vec<_>>().join(separator);
    let name = |decider: Option<&Participant>| decider.map_or(String::new(), |decider| format!(" {decider}"));
    let label = term.label(node).map_or(String::new(), |label| format!("{label}: "));
    let up = |target| term.ancestors(node).take_while(|&outer| outer != target).count();
    label
        + &match term.form(node) {
            Form::Empty => "(o)".to_owned(),
            Form::Interaction(interaction) => interaction.to_string(),
            Form::Sequence => format!("({})", operands("; ")),
            Form::Parallel => format!("({})", operands(" | ")),
            Form::Choice(decider) if term.is_opt(node) => format!("opt{} {{{}}}", name(decider), operands(" + ")),
            Form::Choice(decider) => format!("sel{} {{{}}}", name(decider), operands(" + ")),
            Form::Repeat(decider) => format!("repeat{} {{{}}}", name(decider), operands("")),
            Form::Loop => format!("loop {{{}}}", operands("")),
            Form::Counted { decider, at_most } => {
                format!("rounds{}{} {{{}}}", name(decider), if at_most { " at most" } else { "" }, operands(", "))
            }
            Form::Block => format!("{{{}}}", operands("")),
            Form::Jump(Jump::Break(target)) => format!("break↑{}", up(target)),
            Form::Jump(Jump::Continue(target)) => format!("continue↑{}", up(target)),
            Form::Jump(Jump::Stop) => "stop".to_owned(),
        }
}

#[track_caller]
fn assert_lowers(text: &str, expected: &str) {
    let term = lowered(text).term;
    assert_eq!(show(&term, term.root()), expected);
}

fn report(text: &str) -> String {
    let describe = |diagnostic: &Diagnostic| {
        let related = diagnostic.related.iter().map(|it| format!("  `{}`: {}\n", &text[it.range], it.message));
        format!("`{}`: {}\n{}", &text[diagnostic.range], diagnostic.message, related.collect::<String>())
    };
    lowered(text).diagnostics.iter().map(describe).collect()
}

fn codes(text: &str) -> Vec<Code> {
    lowered(text).diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

/// `X0` is `first`, and each later definition is `next` with `X` for the one before.
fn tower(first: &str, next: &str, height: usize) -> String {
    let floors = (1..=height).map(|n| format!(" & X{n} = {}", next.replace('X', &format!("X{}", n - 1))));
    format!("let X0 = {first}{} in do X{height}", floors.collect::<String>())
}

#[test]
fn each_form_becomes_its_construct() {
    assert_lowers("", "(o)");
    assert_lowers("{ (A -> B: m;) }", "A -> B: m");
    assert_lowers("A => B, C: m; (o)", "((A -> B: m | A -> C: m); (o))");
    assert_lowers("A -> B: m + (o) | * B -> C: n @ B", "(sel {A -> B: m + (o)} | repeat B {B -> C: n})");
    assert_lowers("sel A { A -> Cafe\u{301}: m unless A % g }", "sel A {A -> Café: m}");
}

#[test]
fn a_call_renames_participants_messages_and_deciders_at_once() {
    assert_lowers("let X @ A, B, m = sel A { A -> B: m } in do X with B, A, n", "sel B {B -> A: n}");
}

#[test]
fn a_parameter_catches_names_from_inner_calls_but_not_from_the_filling() {
    assert_lowers("let X = P -> B: x & Y @ P = do X; [] in do Y [P -> B: f] with A", "(A -> B: x; P -> B: f)");
}

#[test]
fn a_hole_is_passed_on_only_where_the_text_says_so() {
    assert_lowers(
        "let X = repeat { [] } & Y @ P = do X [P -> B: y; []]; do X in do Y [C -> D: f] with A",
        "(repeat {(A -> B: y; C -> D: f)}; repeat {(o)})",
    );
}

#[test]
fn what_is_whole_in_a_broken_text_is_kept() {
    assert_lowers("A -> B: m; B -> : n; do Missing; C -> D: o", "(A -> B: m; (o); (o); C -> D: o)");
    assert_eq!(codes("A -> A: m; B -> : n; a -> B: o"), [Code::MissingToken]);
}

#[test]
fn a_self_message_points_at_the_definition_and_each_call() {
    expect![[r#"
        `P -> B: m`: `B` sends `m` to itself
          `do X with Q`: in this call of `X`
          `do Y with B`: in this call of `Y`
    "#]]
    .assert_eq(&report("let X @ P = P -> B: m & Y @ Q = do X with Q in do Y with A; do Y with B; do X with B"));
}

#[test]
fn the_rarer_of_two_spellings_is_blamed_and_can_be_fixed() {
    let text = "let X @ bank = sel bank { bank -> C: bank } in do X with BANK; Bank -> C: m; C -> Bank: n";
    expect![[r#"
        `BANK`: `BANK` and `Bank` differ only by case, and are two participants
          `Bank`: `Bank` first appears here
    "#]]
    .assert_eq(&report(text));
    let edits = &lowered(text).diagnostics[0].fixes[0].edits;
    assert_eq!(edits.iter().map(|edit| (&text[edit.range], &*edit.text)).collect::<Vec<_>>(), [("BANK", "Bank")]);
}

#[test]
fn a_million_interactions_are_the_limit() {
    let million = tower("A -> B: m", &["do X"; 10].join("; "), 6);
    let at_limit = lowered(&million);
    assert_eq!((at_limit.term.interactions(at_limit.term.root()).count(), at_limit.diagnostics), (1_000_000, vec![]));
    expect![[r#"
        `do X6`: with its calls, rounds and threads written out, the choreography has more than 1,000,000 interactions, which is the limit
    "#]]
    .assert_eq(&report(&format!("{million}; A -> B: m")));
}

#[test]
fn expansions_that_would_never_end_are_refused() {
    assert_eq!(codes(&tower("A -> B: m", "do X; do X", 200)), [Code::ExpansionTooLarge]);
    assert_eq!(codes(&tower("(o)", "do X; do X", 200)), [Code::ExpansionTooLarge]);

    assert_eq!(codes(&(tower("[]; []", "do X [ do X [ [] ] ]", 6) + " [A -> B: m]")), [Code::ExpansionTooLarge]);
}

#[test]
fn rounds_and_threads_count_towards_the_limits() {
    let nest =
        |header: &str, depth| format!("{}A -> B: m{}", format!("{header} {{ ").repeat(depth), " }".repeat(depth));
    expect![[r#"
        `repeat 2 times`: with its calls, rounds and threads written out, the choreography has more than 1,000,000 interactions, which is the limit
    "#]].assert_eq(&report(&format!("repeat 2 times {{ {} }}", nest("repeat 100 times", 3))));
    assert_eq!(codes(&nest("repeat 100 times", 200)), [Code::ExpansionTooLarge]);
    assert_eq!(codes(&nest("par X in C, D", 200)), [Code::ExpansionTooLarge]);
    assert_eq!(codes(&nest("repeat 0 times", 200)), [Code::Unreachable]);
}

#[test]
fn names_are_limited_singly_and_in_all() {
    let interaction = |length| format!("A -> B: {}", "é".repeat(length));
    assert_eq!(codes(&interaction(4096)), []);
    assert_eq!(codes(&tower(&interaction(4097), "do X; do X", 12)), [Code::NameTooLong]);
    assert_eq!(codes(&format!("{}: {{ (o) }}", "L".repeat(4097))), [Code::NameTooLong]);
    assert_eq!(codes(&tower(&interaction(4096), "do X; do X", 12)), []);
    assert_eq!(codes(&tower(&interaction(4096), "do X; do X", 19)), [Code::ExpansionTooLarge]);
    let constant = format!("A -> B: m(text = \"{}\")", "x".repeat(100_000));
    assert_eq!(codes(&tower(&constant, "do X; do X", 12)), [Code::ExpansionTooLarge]);
}

#[test]
fn each_call_is_a_level_of_nesting() {
    assert_eq!(codes(&tower("A -> B: m", "do X", 255)), []);
    assert_eq!(codes(&tower("A -> B: m", "do X", 256)), [Code::NestingTooDeep]);
    assert_eq!(codes(&tower("[]", "do X [ do X [ [] ] ]", 100)), [Code::NestingTooDeep]);
}

#[test]
fn nodes_know_their_heads() {
    let text = "sel A { (o) + (o) }; repeat { (o) | (o) }; * (o) + (o) @ B";
    let Lowered { term, source_map, .. } = lowered(text);
    let sites = term.nodes().skip(1).filter(|&node| *term.construct(node) != Construct::Empty);
    let heads: Vec<_> =
        sites.map(|node| source_map.site(node)).map(|it| (&text[it.head], it.decider.map(|d| &text[d]))).collect();
    assert_eq!(heads, [("sel A", Some("A")), ("repeat", None), ("|", None), ("*", Some("B")), ("+", None)]);
}

#[test]
fn an_offset_finds_the_innermost_node() {
    let at = |text: &str| {
        let Lowered { term, source_map, .. } = lowered(&text.replace("$0", ""));
        let node = source_map.node_at(TextSize::new(text.find("$0").unwrap() as u32));
        node.map(|node| show(&term, node)).unwrap_or_default()
    };
    assert_eq!(at("A -> B: m; s$0el { B -> C: n }"), "sel {B -> C: n}");
    assert_eq!(at("A -> B: m; sel { B -> C: n$0 }"), "B -> C: n");
    assert_eq!(at("A => B, $0C: m"), "A -> C: m");
    assert_eq!(at("let X @ P = P $0-> B: m in do X with A; do X with C"), "A -> B: m");
    assert_eq!(at("let X @ P = P -> B: m; [] in do X with A; do $0X with C"), "(C -> B: m; (o))");
    assert_eq!(at("let X = A -> B: m; [] in do X [C -> $0D: f]"), "C -> D: f");
    assert_eq!(at(".. no$0te\nA -> B: m"), "");
}
