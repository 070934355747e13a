use expect_test::expect;
use gchor_semantics::values::{Type, Value};
use serde_json::json;

use super::*;

#[test]
fn each_kind_of_field_is_read() {
    let text = r#"A -> B: m(a?: list<int>, b, c = b, d = -1.5, e = "x\"", f = null, "g h"(i: list))"#;
    let Lowered { term, fields, .. } = lowered(text);
    let values: Vec<_> = fields.messages[&term.root()].iter().map(|it| (&*it.name, it.value.clone())).collect();
    let list = |of, optional| Value::New { of: Type::List(Box::new(of)), optional };
    let inner = gchor_semantics::values::Field::new("i".to_owned(), list(Type::Any, false));
    let expected = [
        ("a", list(Type::Int, true)),
        ("b", Value::Same),
        ("c", Value::SameAs("b".to_owned())),
        ("d", Value::Constant(json!(-1.5))),
        ("e", Value::Constant(json!("x\""))),
        ("f", Value::Constant(json!(null))),
        ("g h", Value::Object(vec![inner])),
    ];
    assert_eq!(values, expected);
}

#[test]
fn fields_are_no_part_of_the_term() {
    assert_eq!(lowered("A => B, C: m(a: int)").term, lowered("A => B, C: m").term);
    assert_eq!(lowered("A => B, C: m(); A -> B: n").fields.messages.len(), 2);
}

#[test]
fn the_bodies_of_calls_are_marked_and_threads_are_not() {
    let Lowered { term, fields, .. } = lowered("let X = A -> B: m(a); A -> B: n in do X; par P in C, D { P -> B: o }");
    let bodies: Vec<_> = fields.bodies.iter().map(|&node| show(&term, node)).collect();
    assert_eq!(bodies, ["(A -> B: m; A -> B: n)"]);
    assert!(lowered("let X = A -> B: m in do X").fields.bodies.is_empty());
}

#[test]
fn the_parts_of_a_field_are_found_wherever_the_text_stands() {
    let (prefix, text) = ("Some prose.\n", "A -> B: m(a: list<int>, b(c = a))");
    let (mut lowered, file) = (lowered(text), format!("{prefix}{text}"));
    lowered.shift(TextSize::of(prefix));
    let (map, node) = (&lowered.source_map, lowered.term.root());
    let (first, inner) = (map.field(node, &[0]).unwrap(), map.field(node, &[1, 0]).unwrap());
    let ranges = [map.site(node).range, first.of.unwrap(), inner.range, inner.name, inner.reference.unwrap()];
    assert_eq!(ranges.map(|range| &file[range]), [text, "list<int>", "c = a", "c", "a"]);
    assert_eq!(map.field(node, &[0, 0]), None);
}

#[test]
fn a_field_is_listed_once() {
    expect![[r#"
        `"a"`: there is already a field `a`
          `a`: the first one
    "#]]
    .assert_eq(&report(r#"A -> B: m(a: int, b(a), "a")"#));
}
