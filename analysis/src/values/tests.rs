use std::fmt::Write;

use expect_test::{Expect, expect};
use gchor_semantics::{Participant, Target};

use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::diagnostic::{Code, apply};
use crate::{problems, queries};

/// Shows each diagnostic of fields with its places, and the text after each of its fixes.
fn check(text: &str, expect: Expect) {
    let (fixture, mut shown) = (Fixture::new(text), String::new());
    let (db, choreography) = (fixture.db(), fixture.choreography());
    assert!(queries::is_valid(db, choreography));
    for found in super::diagnostics(db, choreography) {
        writeln!(shown, "{} at «{}»: {}", found.code.name(), &text[found.range], found.message).unwrap();
        found.related.iter().for_each(|it| writeln!(shown, "  «{}»: {}", &text[it.range], it.message).unwrap());
        for (_, fix) in super::fixes(db, choreography, found.range) {
            writeln!(shown, "  fix: {}\n    {}", fix.title, apply(text, &fix.edits)).unwrap();
        }
    }
    expect.assert_eq(&shown);
}

#[test]
fn a_value_is_carried_along_the_messages_in_between_and_no_others() {
    check(
        "A -> B: a(x: int); B -> E: log; B -> C: b(); C -> B: ok; C -> D: c(n: int); D -> A: d(id = x)",
        expect![[r#"
        unknown-value at «x»: `D` cannot know the value of `x`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Carry `x` along in `b` and `c`
            A -> B: a(x: int); B -> E: log; B -> C: b(x); C -> B: ok; C -> D: c(n: int, x); D -> A: d(id = x)
          fix: Let `D` choose a new value: `id: int`
            A -> B: a(x: int); B -> E: log; B -> C: b(); C -> B: ok; C -> D: c(n: int); D -> A: d(id: int)
    "#]],
    );
}

#[test]
fn a_value_is_carried_on_every_way() {
    check(
        "A -> B: a(x: int); { B -> C: yes + B -> D: no; D -> C: no }; C -> A: c(x)",
        expect![[r#"
        unknown-value at «x»: `C` cannot know the value of `x`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Carry `x` along in `yes` and `no`
            A -> B: a(x: int); { B -> C: yes(x) + B -> D: no(x); D -> C: no(x) }; C -> A: c(x)
          fix: Let `C` choose a new value: `x: int`
            A -> B: a(x: int); { B -> C: yes + B -> D: no; D -> C: no }; C -> A: c(x: int)
    "#]],
    );
    check(
        "A -> B: a(x: int); repeat { B -> C: try; C -> B: busy }; B -> C: try; C -> A: c(x)",
        expect![[r#"
        unknown-value at «x»: `C` cannot know the value of `x`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Carry `x` along in `try`
            A -> B: a(x: int); repeat { B -> C: try(x); C -> B: busy }; B -> C: try(x); C -> A: c(x)
          fix: Let `C` choose a new value: `x: int`
            A -> B: a(x: int); repeat { B -> C: try; C -> B: busy }; B -> C: try; C -> A: c(x: int)
    "#]],
    );
}

#[test]
fn a_value_is_carried_under_the_name_that_it_has_there() {
    check(
        "A -> B: a(x: int); B -> C: b; B -> A: r(y = x); C -> A: c(y)",
        expect![[r#"
        unknown-value at «y»: `C` cannot know the value of `y`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Carry `x` along in `b`
            A -> B: a(x: int); B -> C: b(x); B -> A: r(y = x); C -> A: c(y)
          fix: Let `C` choose a new value: `y: int`
            A -> B: a(x: int); B -> C: b; B -> A: r(y = x); C -> A: c(y: int)
    "#]],
    );
}

#[test]
fn one_fix_serves_all_copies_of_a_text() {
    check(
        "A -> B: a(x: int); par W in V1, V2 { B -> W: job; W -> A: done(x) }",
        expect![[r#"
        unknown-value at «x»: `V1` cannot know the value of `x`
          «V1»: in the thread for `V1`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Carry `x` along in `job`
            A -> B: a(x: int); par W in V1, V2 { B -> W: job(x); W -> A: done(x) }
          fix: Let `V1` choose a new value: `x: int`
            A -> B: a(x: int); par W in V1, V2 { B -> W: job; W -> A: done(x: int) }
    "#]],
    );
}

#[test]
fn nothing_is_carried_where_no_chain_of_messages_leads() {
    check(
        "A -> B: a(x: int); { B -> C: b | C -> D: c(x) }",
        expect![[r#"
        unknown-value at «x»: `C` cannot know the value of `x`
          «x»: the value arises here, where `A` sends it to `B`
          fix: Let `C` choose a new value: `x: int`
            A -> B: a(x: int); { B -> C: b | C -> D: c(x: int) }
    "#]],
    );
    check(
        "A -> B: a(unit = \"EUR\"); C -> D: c(unit)",
        expect![[r#"
        unknown-value at «unit»: `C` cannot know the value of `unit`
          «unit»: the value arises here, where `A` sends it to `B`
          fix: Write out the constant: `unit = "EUR"`
            A -> B: a(unit = "EUR"); C -> D: c(unit = "EUR")
    "#]],
    );
}

#[test]
fn a_field_that_only_some_ways_or_none_have_passed() {
    check(
        "{ A -> B: a(x: int) + A -> B: b }; B -> A: c(x)",
        expect![[r#"
        unknown-value at «x»: only some ways to this message have passed a field `x`
          «x»: some ways pass this one
          fix: Let `B` choose a new value: `x: int`
            { A -> B: a(x: int) + A -> B: b }; B -> A: c(x: int)
    "#]],
    );
    check(
        "A -> B: a(amount: int); B -> A: b(sum = amuont, unit = EUR)",
        expect![[r#"
        unknown-value at «amuont»: there is no earlier field `amuont`
          fix: Repeat the field with a similar name: `sum = amount`
            A -> B: a(amount: int); B -> A: b(sum = amount, unit = EUR)
          fix: Make it a constant: `sum = "amuont"`
            A -> B: a(amount: int); B -> A: b(sum = "amuont", unit = EUR)
        unknown-value at «EUR»: there is no earlier field `EUR`
          fix: Make it a constant: `unit = "EUR"`
            A -> B: a(amount: int); B -> A: b(sum = amuont, unit = "EUR")
    "#]],
    );
}

#[test]
fn look_alike_messages_with_different_fields() {
    check(
        "{ A -> B: m(x: int); B -> A: a + A -> B: m; B -> A: b }",
        expect![[r#"
        inconsistent-fields at «m»: `B` cannot tell this `m` from another that has different fields
          «m(x: int)»: the other one: it has `(x: int)`
    "#]],
    );
}

#[test]
fn a_long_chain_gets_its_fix() {
    let links: String = (1..2_000).map(|n| format!("P{n} -> P{}: m;\n", n + 1)).collect();
    let text = format!("P0 -> P1: m(x: int);\n{links}P2000 -> P0: m(x)");
    let fixture = Fixture::new(&text);
    let found = super::diagnostics(fixture.db(), fixture.choreography());
    assert_eq!(super::fixes(fixture.db(), fixture.choreography(), found[0].range)[0].1.edits.len(), 1_999);
}

#[test]
fn errors_make_the_verdict_invalid_and_warnings_do_not() {
    let standing = |text: &str| {
        let fixture = Fixture::new(text);
        let codes = problems::diagnostics(fixture.db(), fixture.choreography()).into_iter().map(|it| it.code);
        (crate::assessment::assess(fixture.db(), fixture.choreography()).name(), codes.collect::<Vec<_>>())
    };
    assert_eq!(standing("A -> B: a(x: int); B -> C: b; C -> A: c(x)"), ("invalid", vec![Code::UnknownValue]));
    assert_eq!(standing("A -> B: a(x: integer)"), ("invalid", vec![Code::UnknownType]));
    assert_eq!(standing("A -> B: a(x, x)"), ("invalid", vec![Code::DuplicateField]));
    let growing = format!("A -> B: a(x: int){}", "; A -> B: b(x(x))".repeat(40));
    assert_eq!(standing(&growing), ("invalid", vec![Code::NestingTooDeep]));
    let alike = "{ A -> B: m(k = 1); B -> A: a + A -> B: m(k = 2); B -> A: b }";
    assert_eq!(standing(alike), ("well-formed", vec![Code::InconsistentFields]));
}

#[test]
fn a_block_in_markdown_is_fixed_in_place() {
    let text = "Prose.\n\n```gc\nA -> B: a(x: int); B -> C: b; C -> A: c(x)\n```\n";
    let fixture = Fixture::written_in(Notation::Markdown, text);
    let found = super::diagnostics(fixture.db(), fixture.choreography());
    let fixes = super::fixes(fixture.db(), fixture.choreography(), found[0].range);
    assert_eq!(apply(text, &fixes[0].1.edits), text.replace(": b;", ": b(x);"));
}

#[test]
fn editing_an_expression_reruns_no_projection_and_no_search() {
    const TEXT: &str = "A -> B: ask(xs: list<int>, n: int where n > 0); var sum = 0; for x in xs { sum = sum + x; };
        if sum > 9 { B -> A: yes(due = sum * n) } else { B -> A: no }";
    let ask_everything = |fixture: &Fixture| {
        let (db, choreography) = (fixture.db(), fixture.choreography());
        assert_eq!(problems::diagnostics(db, choreography), []);
        queries::projections(db, choreography, queries::term(db, choreography).participants()).unwrap();
    };
    let reruns = |old, new| {
        let mut fixture = Fixture::new(TEXT);
        ask_everything(&fixture);
        fixture.edit(&TEXT.replace(old, new));
        ask_everything(&fixture);
        ["flaws", "projection", "search", "report"].map(|query| fixture.executions(query))
    };
    for (old, new) in [
        ("n > 0", "1 <= n <= 5"),
        ("= 0", "= n"),
        ("in xs", "in xs + xs"),
        ("+ x", "- x"),
        ("> 9", "> 9 or n == 2"),
        ("* n", "/ n"),
    ] {
        assert_eq!(reruns(old, new), [1, 0, 0, 0], "{new}");
    }
    assert_eq!(reruns("B -> A: no", "B -> A: no; A -> B: why"), [1, 2, 1, 1]);
}

#[test]
fn editing_a_field_reruns_no_projection_and_no_search() {
    const TEXT: &str = "A -> B: ask(x: int); sel B { B -> A: yes(x) + B -> A: no }";
    let ask_everything = |fixture: &Fixture| {
        let (db, choreography) = (fixture.db(), fixture.choreography());
        assert_eq!(problems::diagnostics(db, choreography), []);
        queries::projections(db, choreography, queries::term(db, choreography).participants()).unwrap();
        let request = queries::request(db, choreography, vec![Participant::new("A")], Target::Whole);
        queries::scenarios(db, choreography, request).unwrap();
    };
    let reruns = |edited: String| {
        let mut fixture = Fixture::new(TEXT);
        ask_everything(&fixture);
        fixture.edit(&edited);
        ask_everything(&fixture);
        ["flaws", "projection", "report", "scenarios"].map(|query| fixture.executions(query))
    };
    assert_eq!(reruns(TEXT.replace("int", "string")), [1, 0, 0, 0]);
    assert_eq!(reruns(TEXT.replace("no }", "no(why(code = 7, x)) }")), [1, 0, 0, 0]);
    assert_eq!(reruns(TEXT.replace("(x)", "")), [1, 0, 0, 0]);
    assert_eq!(reruns(format!(".. a remark\n{TEXT}")), [0, 0, 0, 0]);
    assert_eq!(reruns(TEXT.replace("ask", "query")), [1, 2, 1, 1]);
}
