//! Each text has exactly one diagnostic, and each of its fixes leaves none.

use std::fmt::Write;

use expect_test::{Expect, expect};

use super::*;
use crate::diagnostic::apply;

#[track_caller]
fn check(texts: &[&str], expected: Expect) {
    let mut shown = String::new();
    for text in texts {
        let [diagnostic] = &lowered(text).diagnostics[..] else { panic!("{text}\n{}", report(text)) };
        let Diagnostic { code, range, message, fixes, .. } = diagnostic;
        let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
        writeln!(shown, "{before}«{}»{after}\n  {}: {message}", &text[*range], code.name()).unwrap();
        assert!(!fixes.is_empty(), "{text}");
        for fix in fixes {
            let fixed = apply(text, &fix.edits);
            assert_eq!(report(&fixed), "", "{fixed}");
            writeln!(shown, "  fix: {fixed}").unwrap();
        }
    }
    expected.assert_eq(&shown);
}

#[test]
fn brackets_that_are_comments() {
    check(
        &[
            "C -> W[1]: job; C -> W[2]: job; W[1] -> C: done",
            "C -> W[i]: token; W[i+1] -> C: token",
            "C => W[1], W[2]: job",
            "C -> W [1]: job; C -> W [2]: job",
            "A -> B: m(tags: list[string])",
            "C -> S: hello; [ C -> S: auth ] C -> S: get",
            "C -> S: hello [C -> S: auth]; C -> S: get",
            "C -> S: hello; [ C -> S: auth ]",
        ],
        expect![[r#"
            C -> «W[1]»: job; C -> W[2]: job; W[1] -> C: done
              index-is-comment: `[1]` is a comment, so this is just `W`
              fix: C -> W1: job; C -> W2: job; W1 -> C: done
            C -> «W[i]»: token; W[i+1] -> C: token
              index-is-comment: `[i]` is a comment, so this is just `W`
              fix: C -> W_i: token; "W[i+1]" -> C: token
            C => «W[1]», W[2]: job
              index-is-comment: `[1]` is a comment, so this is just `W`
              fix: C => W1, W2: job
            C -> «W [1]»: job; C -> W [2]: job
              index-is-comment: `[1]` is a comment, so this is just `W`
              fix: C -> W1: job; C -> W2: job
            A -> B: m(tags: «list[string]»)
              index-is-comment: `[string]` is a comment, so this is just `list`
              fix: A -> B: m(tags: list<string>)
            C -> S: hello; «[ C -> S: auth ]» C -> S: get
              bracket-comment: `[ … ]` is a comment, so this never happens; an optional step is written `opt { … }`
              fix: C -> S: hello; opt { C -> S: auth }; C -> S: get
              fix: C -> S: hello; [[ C -> S: auth ]] C -> S: get
            C -> S: hello «[C -> S: auth]»; C -> S: get
              bracket-comment: `[ … ]` is a comment, so this never happens; an optional step is written `opt { … }`
              fix: C -> S: hello; opt { C -> S: auth }; C -> S: get
              fix: C -> S: hello [[C -> S: auth]]; C -> S: get
            C -> S: hello; «[ C -> S: auth ]»
              bracket-comment: `[ … ]` is a comment, so this never happens; an optional step is written `opt { … }`
              fix: C -> S: hello; opt { C -> S: auth }
              fix: C -> S: hello; [[ C -> S: auth ]]
        "#]],
    );
}

#[test]
fn numbers_of_rounds() {
    check(
        &["repeat 3 { A -> B: m }", "repeat 500 { A -> B: m }", "repeat A up to 101 times { A -> B: m }"],
        expect![[r#"
        repeat «3» { A -> B: m }
          number-as-decider: this number is read as the participant that decides, so the loop has any number of rounds
          fix: repeat 3 times { A -> B: m }
          fix: repeat up to 3 times { A -> B: m }
        repeat «500» { A -> B: m }
          number-as-decider: this number is read as the participant that decides, so the loop has any number of rounds
          fix: repeat { A -> B: m }
        repeat A up to «101» times { A -> B: m }
          too-many-rounds: a loop counts at most 100 rounds
          fix: repeat A { A -> B: m }
    "#]],
    );
}

#[test]
fn precedence_and_guards() {
    check(
        &[
            "A -> B: a; A -> B: b; { B -> C: x } | { B -> D: y }",
            "A -> B: a; { B -> C: x } | { B -> D: y } | (B -> E: z); B -> A: b",
            "A -> B: a; opt { B -> C: x } | repeat { B -> D: y }",
            "sel A { A -> B: x unless A % tired, unless B % busy + A -> B: y }",
            "repeat A { A -> B: x unless A % tired }",
        ],
        expect![[r#"
            A -> B: a; A -> B: b; { B -> C: x } «|» { B -> D: y }
              loose-parallel: `;` binds tighter than `|`, so the whole sequence runs in parallel, and not only the block beside this
              fix: A -> B: a; A -> B: b; { { B -> C: x } | { B -> D: y } }
              fix: { A -> B: a; A -> B: b; { B -> C: x } } | { B -> D: y }
            A -> B: a; { B -> C: x } «|» { B -> D: y } | (B -> E: z); B -> A: b
              loose-parallel: `;` binds tighter than `|`, so the whole sequence runs in parallel, and not only the block beside this
              fix: A -> B: a; { { B -> C: x } | { B -> D: y } | (B -> E: z) }; B -> A: b
              fix: { A -> B: a; { B -> C: x } } | { B -> D: y } | { (B -> E: z); B -> A: b }
            A -> B: a; opt { B -> C: x } «|» repeat { B -> D: y }
              loose-parallel: `;` binds tighter than `|`, so the whole sequence runs in parallel, and not only the block beside this
              fix: A -> B: a; { opt { B -> C: x } | repeat { B -> D: y } }
              fix: { A -> B: a; opt { B -> C: x } } | repeat { B -> D: y }
            sel A { A -> B: x «unless A % tired, unless B % busy» + A -> B: y }
              guard-has-no-effect: a guard has no effect
              fix: sel A { A -> B: x + A -> B: y }
            repeat A { A -> B: x «unless A % tired» }
              guard-has-no-effect: a guard has no effect
              fix: repeat A { A -> B: x }
        "#]],
    );
}

#[test]
fn slips_in_names() {
    check(
        &[
            "Client -> Shop: order; Shop -> Clint: ok",
            "Shop -> Bank: pay; Bnak -> Shop: ok; Shop -> Bank: done",
            "order-servise -> Db: a; order-service -> Db: b; Db -> order-service: c",
            "A => B, C, B: m",
            "par X in A, A, B { X -> C: m }",
            "A -> B: m(a: integer)",
            "A -> B: m(a: Array<int>)",
            "A -> B: m(a: strnig)",
            "A -> B: m(a: int<bool>)",
        ],
        expect![[r#"
            Client -> Shop: order; Shop -> «Clint»: ok
              similar-participants: `Clint` and `Client` are spelled almost alike, and are two participants
              fix: Client -> Shop: order; Shop -> Client: ok
            Shop -> Bank: pay; «Bnak» -> Shop: ok; Shop -> Bank: done
              similar-participants: `Bnak` and `Bank` are spelled almost alike, and are two participants
              fix: Shop -> Bank: pay; Bank -> Shop: ok; Shop -> Bank: done
            «order-servise» -> Db: a; order-service -> Db: b; Db -> order-service: c
              similar-participants: `order-servise` and `order-service` are spelled almost alike, and are two participants
              fix: order-service -> Db: a; order-service -> Db: b; Db -> order-service: c
            A => B, C, «B»: m
              duplicate-receiver: `B` is listed twice, so it gets the message twice
              fix: A => B, C: m
            par X in A, «A», B { X -> C: m }
              duplicate-receiver: `A` is listed twice, so it has two threads
              fix: par X in A, B { X -> C: m }
            A -> B: m(a: «integer»)
              unknown-type: there is no type `integer`
              fix: A -> B: m(a: int)
            A -> B: m(a: «Array»<int>)
              unknown-type: there is no type `Array`
              fix: A -> B: m(a: list<int>)
            A -> B: m(a: «strnig»)
              unknown-type: there is no type `strnig`
              fix: A -> B: m(a: string)
            A -> B: m(a: «int<bool>»)
              unknown-type: `int` has no elements; only `list` takes a type in `< >`
              fix: A -> B: m(a: int)
        "#]],
    );
    assert_eq!(codes("let X @ P, P = P -> C: m in do X with A, B"), [Code::DuplicateParameter]);
}

#[test]
fn characters_that_do_not_show() {
    let text = "A -> B: \"GET\u{a0}/or\u{200b}ders\"; B -> A: \"200 می\u{200c}شود\"";
    let [found] = &lowered(text).diagnostics[..] else { panic!("{}", report(text)) };
    assert_eq!(found.message, "this name holds the character U+00A0, so it is not the name that it looks like");
    assert_eq!(apply(text, &found.fixes[0].edits), text.replace('\u{a0}', " ").replace('\u{200b}', ""));
}

#[test]
fn what_is_meant_draws_no_warning() {
    let pairs = [
        "Worker1 Worker2",
        "Worker Worker2",
        "A B",
        "NodeA NodeB",
        "node-a node-b",
        "node_a_in node_b_in",
        "Payer Payee",
        "Caller Callee",
        "Reader Leader",
        "Seller Teller",
        "Shop Ship",
        "Cart Card",
        "Stock Stack",
        "Auth OAuth",
        "AuthN AuthZ",
        "eu-west us-west",
        "Db Dbs",
        "Buyer Payer",
        "銀行一号店 銀行二号店",
    ];
    let pairs = pairs.map(|pair| format!("Hub => {pair}: m"));
    let others = [
        "Router -> Route: m",
        "repeat 3 { 3 -> 4: m }",
        "A -> B: m [see the RFC]; A [the client] -> B: n[sent only once]",
        "[ A -> B means a call ] [[ A -> B: m ]] A -> B: m",
        "A -> B: a; A -> B: b | C -> D: c; { C -> D: d }",
        "{ A -> B: a; A -> B: b } | { C -> D: c };",
    ];
    for text in pairs.iter().map(String::as_str).chain(others) {
        assert_eq!(report(text), "", "{text}");
    }
}
