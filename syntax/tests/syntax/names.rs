use expect_test::expect;
use gchor_syntax::ast::Call;
use gchor_syntax::{Element, parse, resolve};

use crate::report;

#[test]
fn a_call_finds_the_definition_in_scope() {
    let parse = parse("{ let X = (o) in do X }; { let X @ P, e\u{301} = let X = (o) in do X in do X with A, B }");
    let resolution = resolve(&parse);
    let calls = parse.root().descendants().filter_map(Element::node).filter_map(Call::cast);
    let callees: Vec<_> = calls.map(|call| resolution.callee(call).unwrap()).collect();
    assert_eq!(callees.iter().map(|id| id.index()).collect::<Vec<_>>(), [0, 2, 1]);
    assert_eq!(resolution.parameter(callees[2], "é"), Some(1));
    assert_eq!(resolution.parameter(callees[1], "P"), None);
    assert_eq!(resolution.diagnostics(), []);
}

#[test]
fn faults_in_the_use_of_definitions() {
    expect![[r#"
        do «X»
          undefined-definition: `X` is not defined
        let Login = (o) in do «login»
          undefined-definition: `login` is not defined; did you mean `Login`?
          fix: let Login = (o) in do Login
        let X = do «X» in do X
          undefined-definition: `X` cannot call itself; use `loop` or `repeat`
        let X = do «Y» & Y = (o) in do X
          undefined-definition: `Y` is defined later, and a `do` sees only earlier definitions
        { let X = (o) in do X }; do «X»
          undefined-definition: `X` is not visible outside its `let`
        let X = (o) & «X» = (o) in do X
          duplicate-definition: `X` is defined twice
        let X = (o) in { let «X» = (o) in do X }
          duplicate-definition: `X` is defined twice
        let «X» = (o) in (o)
          unused-definition: `X` is never used
        let X @ P = (o) in «do X with A, B»
          wrong-argument-count: `X` takes 1 argument, but this call gives 2
        let X @ P, Q = (o) in «do X»
          wrong-argument-count: `X` takes 2 arguments, but this call gives 0
    "#]]
    .assert_eq(&report(&[
        "do X",
        "let Login = (o) in do login",
        "let X = do X in do X",
        "let X = do Y & Y = (o) in do X",
        "{ let X = (o) in do X }; do X",
        "let X = (o) & X = (o) in do X",
        "let X = (o) in { let X = (o) in do X }",
        "let X = (o) in (o)",
        "let X @ P = (o) in do X with A, B",
        "let X @ P, Q = (o) in do X",
    ]));
}

#[test]
fn a_hole_is_a_fault_only_if_expansion_leaves_it() {
    expect![[r#"
        A -> B: m; «[]»
          hole-outside-definition: `[]` marks a place to fill, so it belongs in a definition; `(o)` means nothing happens
          fix: A -> B: m; (o)
        let X = [] in do X[ «[]» ]
          hole-outside-definition: `[]` marks a place to fill, so it belongs in a definition; `(o)` means nothing happens
          fix: let X = [] in do X[ (o) ]
        let X = (o) in do X[ [] ]
          fine
        let X = [] & Y = do X[ [] ] in do Y[(o)]
          fine
    "#]].assert_eq(&report(&[
        "A -> B: m; []",
        "let X = [] in do X[ [] ]",
        "let X = (o) in do X[ [] ]",
        "let X = [] & Y = do X[ [] ] in do Y[(o)]",
    ]));
}

#[test]
fn a_syntax_error_silences_the_rest() {
    let parse = parse("let X = A -> : m in do Y");
    assert_eq!(parse.errors().len(), 1);
    assert_eq!(resolve(&parse).diagnostics(), []);
}
