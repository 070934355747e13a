use expect_test::expect;
use gchor_syntax::notations::scribble::parse;
use gchor_syntax::{Code, MAX_DEPTH};

use crate::{report, shape};

const HEAD: &str = "global protocol P(role A) {";

/// The shape of each text, read as the body of a protocol.
fn shapes(bodies: &[&str]) -> String {
    let body = |body| {
        let shape = shape(&parse(&format!("{HEAD}{body}}}")));
        format!("{}\n", &shape[shape.find("Block(").unwrap() + 6..shape.len() - 2])
    };
    bodies.iter().map(body).collect()
}

#[test]
fn declarations() {
    let texts = [
        "module a.b; import c.d as e;",
        r#"data <java> "java.lang.String" from "rt.jar" as Text;"#,
        "aux explicit global protocol P<sig M, type T>(role A, role B) {}",
        "(*# RefinementTypes #*) protocol P(role A) {} global Q(role A) @'x' {}",
        "(* a (* b *) (*) *) /* (* */ (*) c\n// d",
        "nested protocol N(role A; new role B) { rec X {} } local protocol L at A(role B) {}",
    ];
    expect![[r#"
        Header(module Path(a b)) Import(import Path(c d) as Name«e»)
        Declaration(data java String«"java.lang.String"» from String«"rt.jar"» as Name«Text»)
        Protocol(aux explicit global protocol Name«P» Parameter(sig Name«M») Parameter(type Name«T») Parameter(role Name«A») Parameter(role Name«B») Block())
        Comment«(*# RefinementTypes #*)» Protocol(protocol Name«P» Parameter(role Name«A») Block()) Protocol(global Name«Q» Parameter(role Name«A») Annotation(String«'x'») Block())
        Comment«(* a (* b *) (*) *)» Comment«/* (* */» Comment«(*) c» Comment«// d»
        Unsupported(nested protocol N role A new role B rec X) Unsupported(local protocol L at A role B)
    "#]].assert_eq(&texts.map(|text| shape(&parse(text)) + "\n").concat());
}

#[test]
fn statements() {
    expect![[r#"
        Transfer(Signature(Path(1a) Payload(Path(x) Path(int) Path(a T) Path(G) R)) from Role«A» to Role«B» Role«C») Transfer(Signature(Payload()) from Role«A» to Role«B») Transfer(Signature(Path(M)) from Role«A» to Role«B»)
        Transfer(connect Role«A» to Role«B») Transfer(Signature(Path(hi) Payload()) connect Role«A» to Role«B») Housekeeping(disconnect Role«A» and Role«B») Housekeeping(wrap Role«A» to Role«B»)
        Choice(choice at Role«A» Block() or Block(Recursion(rec Name«X» Block(Continue(continue Name«X»))))) Parallel(par Block() and Block())
        Call(do Path(a P) Signature(Path(m) Payload()) Signature(Payload(Path(T))) Signature(Path(M)) Role«A» Role«B»)
        Transfer(Signature(Path(choice) Payload()) from Role«to» to Role«from») Transfer(Signature(Path(connect) Payload()) from Role«A» to Role«B») Choice(choice at Role«A» Block()) Transfer(Signature(Path(or) Payload()) from Role«A» to Role«B»)
        Recursion(rec Name«X» Annotation(n A int 0) Block(Transfer(Signature(Path(m) Payload(Path(x) Path(int) Annotation(x 0))) from Role«A» to Role«B») Annotation(String«"x"») Continue(continue Name«X» Annotation(n 1))))
        Unsupported(A calls Path(N) A) Unsupported(interruptible with m by A)
    "#]].assert_eq(&shapes(&[
        "1a(x: int, a.T, G@R) from A to B, C; () from A to B; M from A to B;",
        "connect A to B; hi() connect A to B; disconnect A and B; wrap A to B;",
        "choice at A {} or { rec X { continue X; } } par {} and {}",
        "do a.P<m(), (T), M>(A, B);",
        "choice() from to to from; connect() from A to B; choice at A {} or() from A to B;",
        "rec X [n<A>: int = 0] { m(x: int{x > 0}) from A to B; @\"x\" continue X [n + 1]; }",
        "A calls N(A); interruptible {} with { m() by A; }",
    ]));
}

#[test]
fn mistakes_cost_only_their_statement() {
    let bodies = [
        "m() from A to B\nn() from B to A;",
        "m() to B; n() from B;",
        "m(int from A to B;",
        "choice A { m() from A to B; } or { n(); } o() from A to B;",
        "choice at A { m() from A to B; or { n() from A to B; }",
        "A -> B: m;",
        "rec X { m() from A to B;",
        "/* open",
    ];
    let texts = bodies.map(|body| format!("{HEAD}{body}}}"));
    let modules = [
        "global protocol P(A, B) { m(); }\nglobal protocol Q(role A) { n(); }",
        "global protocol P(role A) {\nglobal protocol Q(role A) {}",
        "} import ;",
    ];
    let texts: Vec<_> = texts.iter().map(String::as_str).chain(modules).collect();
    expect![[r#"
        …{m() from A to B«»⏎n() from B to A;}
          expected `;`
          fix: …{m() from A to B;⏎n() from B to A;}
        …{m() «to» B; n() from B;}
          expected `from`, found `to`
        …{m() to B; n() from B«;»}
          expected `to`, found `;`
        …{m(int «from» A to B;}
          expected `)`, found `from`
        …{choice «A» { m() from A to B; } or { n(); } o() from A to B;}
          expected `at`, found `A`
        …{choice at A «{» m() from A to B; or { n() from A to B; }}
          this `{` is never closed
        …{A «-»> B: m;}
          expected `from`, found `-`
        global protocol P(role A) «{»rec X { m() from A to B;}
          this `{` is never closed
        …{«/*» open}
          this comment is never closed with `*/`
        global protocol P(«A», B) { m(); }⏎global protocol Q(role A) { n(); }
          expected `role`, found `A`
        global protocol P(A, B) { m(); }⏎global protocol Q(role A) { n()«;» }
          expected `from`, found `;`
        global protocol P(role A) «{»⏎global protocol Q(role A) {}
          this `{` is never closed
        «}» import ;
          expected `global protocol`, `import` or the declaration of a type, found `}`
    "#]]
    .assert_eq(&report(parse, &texts).replace(HEAD, "…{"));
}

#[test]
fn nesting_is_capped() {
    let nested = |depth| parse(&format!("{HEAD}{}{}}}", "rec X {".repeat(depth), "}".repeat(depth)));
    assert_eq!(nested(MAX_DEPTH - 1).errors(), []);
    assert_eq!(nested(20_000).errors().iter().map(|error| error.code).collect::<Vec<_>>(), [Code::NestingTooDeep]);
}
