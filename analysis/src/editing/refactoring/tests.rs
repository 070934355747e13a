use expect_test::{Expect, expect};
use fastrand::Rng;
use gchor_syntax::{Element, SyntaxKind as K, TextSize};

use super::*;
use crate::db::testing::Fixture;
use crate::diagnostic::apply;

/// The text after the refactoring whose title starts with `title`. The selection is between `«` and `»`.
fn refactor(fixture: &str, title: &str) -> Option<String> {
    let (before, rest) = fixture.split_once('«').unwrap();
    let (selected, after) = rest.split_once('»').unwrap();
    let (text, range) =
        ([before, selected, after].concat(), TextRange::at(TextSize::of(before), TextSize::of(selected)));
    let fixture = Fixture::new(&text);
    let found = refactorings(fixture.db(), fixture.file(), range).into_iter().find(|it| it.title.starts_with(title));
    found.map(|refactoring| apply(&text, &refactoring.edits))
}

#[track_caller]
fn check(fixture: &str, title: &str, expected: Expect) {
    expected.assert_eq(&refactor(fixture, title).unwrap());
}

#[test]
fn extracting_begins_a_let_below_the_opening_comments() {
    let text = ".. gchor: channels = fifo\nA -> B: hi;\nopt A {\n  «A -> B: \"GET /x\"; .. why\n  B -> A: ok;»\n  A -> B: bye\n}\n";
    check(
        text,
        "Extract",
        expect![[r#"
        .. gchor: channels = fifo
        let GetX =
          A -> B: "GET /x"; .. why
          B -> A: ok
        in
        A -> B: hi;
        opt A {
          do GetX;
          A -> B: bye
        }
    "#]],
    );
}

#[test]
fn extracting_passes_on_parameters_and_avoids_names_in_use() {
    check(
        "let Job @ M = par W in A, B { «M -> W: job»; W -> M: done }\nin do Job with C\n",
        "Extract",
        expect![[r#"
        let Job2 @ M, W =
          M -> W: job
        & Job @ M = par W in A, B { do Job2 with M, W; W -> M: done }
        in do Job with C
    "#]],
    );
    check(
        "let X = A -> B: m\nin\ndo X;\n«sel B { B -> A: yes + B -> A: no }»\n",
        "Extract",
        expect![[r#"
        let X = A -> B: m
        & Yes =
          sel B { B -> A: yes + B -> A: no }
        in
        do X;
        do Yes
    "#]],
    );
}

#[test]
fn nothing_is_extracted_that_would_lose_its_loop_value_or_filling() {
    for text in [
        "loop { A -> B: m; «opt A { A -> B: bye; break }» }",
        "«A -> B: order(id: int)»; B -> A: done(id)",
        "let X = «A -> B: m; []» in do X[B -> A: n]",
        "«A -> B: m»; B -> ",
    ] {
        assert_eq!(refactor(text, "Extract"), None, "{text}");
    }
    assert!(refactor("A -> B: order(id: int); «B -> A: done(id)»", "Extract").is_some());
}

#[test]
fn inlining_puts_arguments_and_the_filling_in_place() {
    let text = "let X @ P, m =\n  P -> B: m;\n  [];\nin\nopt A {\n  do «»X[B -> A: x + B -> A: y] with A, \"a b\"\n}\n";
    check(
        text,
        "Inline",
        expect![[r#"
        opt A {
          A -> B: "a b";
          { B -> A: x + B -> A: y }
        }
    "#]],
    );
}

#[test]
fn a_definition_goes_with_its_last_call() {
    let inline = |text: &str| refactor(text, "Inline").unwrap();
    let two = "let X = A -> B: x | A -> C: x & Y = (o) in do X; do Y; do X";
    assert_eq!(inline(&two.replacen("do X", "do «»X", 1)), two.replacen("do X", "{ A -> B: x | A -> C: x }", 1));
    assert_eq!(inline(&two.replacen("do Y", "«do Y»", 1)), "let X = A -> B: x | A -> C: x in do X; (o); do X");
    assert_eq!(inline("let «»X = A -> B: x & Y = do X in do X; do Y"), "let Y = A -> B: x in A -> B: x; do Y");
    assert_eq!(inline("let X = .. why\n(o) in do «»X"), "let X = .. why\n(o) in (o)");
}

#[test]
fn nothing_is_inlined_that_would_change_what_a_name_means() {
    assert_eq!(refactor("let X = P -> B: m & Y @ P = do X in do «»Y with A", "Inline"), None);
    assert_eq!(refactor("let X = A -> B: m(id: int) in do «»X; B -> A: n(id)", "Inline"), None);
}

#[test]
fn wrapping_follows_the_layout_of_the_steps() {
    assert_eq!(
        refactor("A -> B: hi;\r\n  B -> «A: x;\r\n  A ->» B: y; .. end\r\n", "Wrap in `sel`").unwrap(),
        "A -> B: hi;\r\n  sel B {\r\n    B -> A: x;\r\n    A -> B: y\r\n    +\r\n    (o)\r\n  }; .. end\r\n"
    );
    assert_eq!(refactor("A -> B: «»x; B -> A: y", "Wrap in `opt`").unwrap(), "opt A { A -> B: x }; B -> A: y");
    assert_eq!(refactor("{ «A => B, C: x» }", "Wrap in `loop`").unwrap(), "{ loop { A => B, C: x } }");
}

#[test]
fn no_loop_is_put_between_a_jump_and_its_target() {
    assert_eq!(refactor("loop { A -> B: m; «opt { break }» }", "Wrap in `loop`"), None);
    assert!(refactor("L: loop { A -> B: m; «opt { break L }» }", "Wrap in `loop`").is_some());
}

#[test]
fn the_reply_goes_back_from_each_receiver() {
    let reply = |text| refactor(text, "Add the reply");
    let both = r#"A => B, C: "GET /"; { B -> A: "200" | C -> A: "200" } + (o)"#;
    assert_eq!(reply(r#"A => B, C: "G«»ET /" + (o)"#).unwrap(), both);
    assert_eq!(reply("«»A -> B: \"GET /\"; .. c\n(o)").unwrap(), "A -> B: \"GET /\"; .. c\nB -> A: \"200\";\n(o)");
    assert_eq!(reply(r#"A -> B: "GET /"«»; B -> C: log; B -> A: "200""#), None);
    assert_eq!(reply(r#"A -> B: "GET /"; B -> A: "2«»00""#), None);
    assert_eq!(reply("A -> B: a«»sk"), None);
}

fn random_text(rng: &mut Rng, depth: usize, in_loop: bool) -> String {
    let part = |rng: &mut Rng, in_loop: bool| random_text(rng, depth - 1, in_loop);
    match rng.usize(..if depth == 0 { 5 } else { 16 }) {
        0 if in_loop => format!("opt {{ {} }}", ["break", "continue"][rng.usize(..2)]),
        1 => format!("do X[B -> A: f + B -> C: g] with {}, n", ["A", "C", "W"][rng.usize(..3)]),
        0..5 => ["A -> B: a", "B -> A: b", "B -> W: c", "W => A, B: d"][rng.usize(..4)].to_owned(),
        5..9 => format!("{};\n{}", part(rng, in_loop), part(rng, in_loop)),
        9 => format!("sel {{ {} + {} }}", part(rng, in_loop), part(rng, in_loop)),
        10 => format!("{{ {} + {} }}", part(rng, in_loop), part(rng, in_loop)),
        11 => format!("{{ {} | {} }}", part(rng, false), part(rng, false)),
        12 => format!("loop {{ A -> B: go; {} }}", part(rng, true)),
        13 => format!("repeat up to 2 times {{ {} }}", part(rng, true)),
        14 => format!("* {} @ A", part(rng, true)),
        _ => format!("par W in D, E {{ {} }}", part(rng, false)),
    }
}

#[test]
fn extracting_and_inlining_keep_the_projections() {
    let projections = |text: &str| {
        let fixture = Fixture::new(text);
        let (db, choreography) = (fixture.db(), fixture.choreography());
        assert!(queries::is_valid(db, choreography), "{text}");
        queries::projections(db, choreography, queries::term(db, choreography).participants()).unwrap()
    };
    let (mut rng, mut extracted, mut inlined) = (Rng::with_seed(1), 0, 0);
    for _ in 0..60 {
        let mut text =
            format!("let X @ P, m = P -> B: m; [] + (o) in do X with A, k; {}", random_text(&mut rng, 3, false));
        let expected = projections(&text);
        for kind in
            [RefactoringKind::Extract, RefactoringKind::Extract, RefactoringKind::Inline, RefactoringKind::Inline]
        {
            let (fixture, parse) = (Fixture::new(&text), gchor_syntax::parse(&text));
            let nodes = parse.root().descendants().filter_map(Element::node);
            let nodes: Vec<_> = nodes.filter(|it| kind == RefactoringKind::Extract || it.kind() == K::Call).collect();
            let Some(node) = rng.choice(&nodes) else { continue };
            let offered = refactorings(fixture.db(), fixture.file(), node.range());
            let Some(refactoring) = offered.iter().find(|it| it.kind == kind) else { continue };
            let before = std::mem::take(&mut text);
            text = apply(&before, &refactoring.edits);
            assert_eq!(projections(&text), expected, "{before}\n=>\n{text}");
            *(if kind == RefactoringKind::Extract { &mut extracted } else { &mut inlined }) += 1;
        }
    }
    assert!(extracted > 40 && inlined > 90, "{extracted} and {inlined}");
}

#[test]
fn a_value_that_is_chosen_in_a_loop_is_kept_the_same() {
    let keep = |text| refactor(text, "Keep it the same in each round");
    assert_eq!(
        keep("A -> B: hi;\nL: repeat 3 times {\n  A -> B: pay(n: int, «»key: fresh string);\n  B -> A: no(key)\n}")
            .unwrap(),
        "A -> B: hi;\nvar key: fresh string at A;\nL: repeat 3 times {\n  A -> B: pay(n: int, key);\n  B -> A: no(key)\n}"
    );
    assert_eq!(
        keep("opt { repeat { A -> B: m(\"header:Idempotency-Key\": «»uuid); B -> A: no }; A -> B: m(\"header:Idempotency-Key\": uuid); B -> A: ok }").unwrap(),
        "opt { var idempotency_key: uuid at A; repeat { A -> B: m(\"header:Idempotency-Key\" = idempotency_key); B -> A: no }; \
         A -> B: m(\"header:Idempotency-Key\" = idempotency_key); B -> A: ok }"
    );
    assert_eq!(
        keep("loop { A -> B: m(«id»: int); B -> A: r(id: int) }").unwrap(),
        "var same_id: int at A;\nloop { A -> B: m(id = same_id); B -> A: r(id: int) }"
    );
    assert_eq!(keep("A -> B: m(«id»: int)"), None);
    assert_eq!(keep("A -> B: m(id: int); loop { A -> B: m(«id») }"), None);
}
