//! Expressions, types, and the steps that values decide.

use gchor_syntax::ast::{Expression, Piece};
use gchor_syntax::{Code, MAX_FIELD_DEPTH, SyntaxKind as K, format, parse};

use crate::grammar::check;

/// An expression with brackets around each operation.
pub(crate) fn show(expression: Option<Expression>) -> String {
    let operands = |node| Expression::operands(node).map(|it| show(Some(it))).collect::<Vec<_>>();
    match expression {
        None => String::new(),
        Some(Expression::Constant(token) | Expression::Text(token) | Expression::Name(token)) => token.source().into(),
        Some(Expression::Parenthesized(node)) => operands(node).concat(),
        Some(Expression::Member(node)) => {
            format!("{}.{}", operands(node).concat(), node.token(K::MemberName).unwrap().source())
        }
        Some(Expression::Unary(node) | Expression::Operation(node)) => {
            let operators: Vec<_> = Expression::operators(node).map(|it| it.source()).collect();
            format!("[{} {}]", operators.join(" "), operands(node).join(" "))
        }
        Some(Expression::Application(node)) => {
            format!("{}({})", node.token(K::FunctionName).unwrap().source(), operands(node).join(" "))
        }
        Some(Expression::Template(node)) => {
            let piece = |piece| match piece {
                Piece::Text(text) => format!("'{text}'"),
                Piece::Value(value) => show(value),
                Piece::Declaration(name, _) => format!("{}:", name.source()),
            };
            format!("f({})", Expression::pieces(node).map(piece).collect::<Vec<_>>().join(" "))
        }
    }
}

#[track_caller]
fn reads(expression: &str, expected: &str) {
    check(&format!("x = {expression};"), &format!("seq(x={expected})"));
}

#[test]
fn operators_have_the_precedence_of_python() {
    reads("a or not b and c < d + e * -f", "[or a [and [not b] [< c [+ d [* e [- f]]]]]]");
    reads("1 <= qty <= 10 != a in b", "[<= <= != in 1 qty 10 a b]");
    reads("(a - b) / c % 2 - -1.5e+3", "[- [/ % [- a b] c 2] -1.5e+3]");
    reads("a-b - p.price * max(o, len(o)).n", "[- a-b [* p.price max(o len(o)).n]]");
}

#[test]
fn only_text_after_an_f_has_holes() {
    reads(r#""{a}" + f"{{{query(u, "}")}\"/{id: int}""#, r#"[+ "{a}" f('{' query(u "}") '"/' id:)]"#);
}

#[test]
fn steps_with_values_are_read() {
    check("if a { A -> B: m } else if b { (o) } else { stop }", "if a(A>B:m if b(0 stop!))");
    check("L: for x in xs { break L }", "L:for x=xs(break!L)");
    check("var k: fresh string at A; var n = 1; n = n + 1;", "seq(var k=A var n=1 n=[+ n 1])");
    check("let X = n = 1; & Y = (o) in do X", "let(X()=seq(n=1) Y()=0 X[0]())");
}

#[test]
fn the_new_words_are_still_names() {
    for text in [
        "if -> for: var; else -> after: within; var: { break var }; for: loop { continue for }",
        "A -> B: m(as, where: int, not = as, f = not, fresh: \"int\", at(or, and = or))",
        "A => f\"B\": m; par X in f\"g\" { X -> A: if }",
        "let if = (o) & var @ for = (o) in do if; do var with at",
    ] {
        let parse = parse(text);
        assert_eq!(parse.errors(), [], "{text}");
        let is_new =
            |kind| matches!(kind, K::IfKeyword | K::VarKeyword | K::AsKeyword | K::TemplateStart | K::Operator);
        assert!(!parse.root().tokens().any(|token| is_new(token.kind())), "{text}");
    }
}

#[test]
fn a_slip_gets_one_error_and_its_repair() {
    for (text, repaired) in [
        ("if a && b { A -> B: m }", "if a and b { A -> B: m }"),
        ("if a||b { A -> B: m }", "if a or b { A -> B: m }"),
        ("if !a { A -> B: m }", "if not a { A -> B: m }"),
        ("if a = 1 { A -> B: m }", "if a == 1 { A -> B: m }"),
        ("if a { n = n + 1 }", "if a { n = n + 1; }"),
        ("var n = 1\nA -> B: m", "var n = 1;\nA -> B: m"),
        ("A -> B: m(a) after 2 s", "A -> B: m(a) after 2s"),
        ("A -> B: m(a = f\"{b\")", "A -> B: m(a = f\"{b}\")"),
        ("A -> B: m(a = f\"b}\")", "A -> B: m(a = f\"b}}\")"),
    ] {
        let parse = parse(text);
        let [error] = parse.errors() else { panic!("{text}: {:?}", parse.errors()) };
        let mut mended = text.to_owned();
        for edit in error.fix.iter().flat_map(|fix| fix.edits.iter().rev()) {
            mended.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.new_text);
        }
        assert_eq!(mended, repaired);
    }
}

#[test]
fn an_error_elsewhere_makes_no_foreign_habit_of_them() {
    let text = "var n = 0;\nfor x in xs {\n  if x > n { A -> B: m within 2s } else { n = x; }\n};\nA -> B:";
    assert_eq!(parse(text).errors().iter().map(|it| it.code).collect::<Vec<_>>(), [Code::MissingToken]);
}

#[test]
fn expressions_nest_up_to_the_limit() {
    let codes = |depth: usize, [open, close]: [&str; 2]| {
        let parse = parse(&format!("x = {}a{};", open.repeat(depth), close.repeat(depth)));
        parse.errors().first().map(|error| error.code)
    };
    for brackets in [["(", ")"], ["len(", ")"], ["not ", ""], ["- ", ""], ["", ".b"]] {
        assert_eq!(codes(MAX_FIELD_DEPTH - 1, brackets), None);
        assert_eq!(codes(MAX_FIELD_DEPTH, brackets), Some(Code::NestingTooDeep));
        assert_eq!(codes(50_000, brackets), Some(Code::NestingTooDeep));
    }
}

#[test]
fn they_are_laid_out() {
    let text = r#"var n=- a*( b+1 );var k :secret string|null at A;
if n>=1 and not(p.q){A->B:m(@body:list<(id:int where id>0)>as all,t=f"a  {n+1}")after(n)ms within 1.5s}
else if n==-1{n=max(n,2);}else{
for x in list(1,2){stop}}"#;
    let expected = r#"var n = -a * (b + 1);
var k: secret string | null at A;
if n >= 1 and not (p.q) {
  A -> B: m(@body: list<(id: int where id > 0)> as all, t = f"a  {n+1}") after (n) ms within 1.5s
} else if n == -1 {
  n = max(n, 2);
} else {
  for x in list(1, 2) { stop }
}
"#;
    assert_eq!(format(&parse(text)).unwrap(), expected);
    assert_eq!(format(&parse(expected)).unwrap(), expected);
}
