//! Choreographies with fields for the tests: a terse notation, and seeded random fields.

mod flaws;
mod mocks;
pub(super) mod runs;

use std::sync::Arc;

use super::seed::Seed;
use super::typing::{Checker, LONGEST_TYPE};
use super::*;
use crate::fixtures;
use crate::term::{NodeId, Term};

pub(super) const SEED: Seed = Seed { name: "x", number: 101, index: 0, is_odd: true };

/// Reads operators of one precedence with spaces around them, calls with one argument, constants and names.
pub(super) fn expr(text: &str) -> Expr {
    let words = || text.split(' ');
    Expr::from(if text.contains(' ') {
        ExprKind::Operation(words().step_by(2).map(expr).collect(), words().filter_map(Operator::named).collect())
    } else if let Some((function, rest)) = text.split_once('(') {
        ExprKind::Call(Function::named(function).unwrap(), vec![expr(rest.strip_suffix(')').unwrap())])
    } else {
        serde_json::from_str(text).map_or(ExprKind::Name(text.into()), ExprKind::Constant)
    })
}

/// Reads the notation of [`fixtures::term`], in which a message may have fields, without spaces: `A>B:m(x:int,y=x,o(z))`.
pub(super) fn read(text: &str) -> (Arc<Term>, Fields) {
    let (mut bare, mut lists, mut rest) = (String::new(), Vec::new(), text);
    while let Some((before, after)) = rest.split_once('(') {
        bare += before;
        rest = after;
        lists.push((bare.matches('>').count() - 1, read_list(&mut rest)));
    }
    let term = fixtures::term(&(bare + rest));
    let written: Vec<NodeId> =
        term.interactions(term.root()).map(|(it, _)| it).filter(|&it| term.written(it) == it).collect();
    let fields = table(&term, lists.into_iter().map(|(index, list)| (written[index], list)).collect());
    (term, fields)
}

fn read_list(text: &mut &str) -> Vec<Field> {
    let mut fields = Vec::new();
    loop {
        let (item, rest) = text.split_at(text.find(['(', ',', ')']).unwrap());
        *text = &rest[1..];
        let (name, value) = match (item.split_once(':'), item.split_once('=')) {
            _ if rest.starts_with('(') => (item, Value::Object(read_list(text))),
            (Some((name, of)), _) => (
                name.trim_end_matches('?'),
                Value::New { of: of.to_owned().try_into().unwrap(), optional: name.ends_with('?') },
            ),
            (_, Some((name, other))) => {
                (name, serde_json::from_str(other).map_or(Value::SameAs(other.into()), Value::Constant))
            }
            _ => (item, Value::Same),
        };
        if !name.is_empty() {
            fields.push(Field::new(name, value));
        }
        if rest.starts_with(')') {
            return fields;
        }
    }
}

/// Gives every round of a counted loop the fields of the first.
fn table(term: &Term, written: std::collections::BTreeMap<NodeId, Vec<Field>>) -> Fields {
    let entry = |node| Some((node, written.get(&term.written(node))?.clone().into()));
    Fields { messages: term.nodes().filter_map(entry).collect(), ..Fields::default() }
}

/// Fields over few names, and a few bodies of definitions.
fn random_fields(rng: &mut fastrand::Rng, term: &Term) -> Fields {
    fn list(rng: &mut fastrand::Rng, depth: usize) -> Vec<Field> {
        let mut names = ["x", "y", "z"];
        rng.shuffle(&mut names);
        let count = rng.usize(1..=2);
        let field = |&name: &&str| {
            let value = match rng.u8(..12) {
                0..3 => Value::New { of: Type::Int, optional: false },
                3 => Value::New { of: Type::String, optional: rng.bool() },
                4 => Value::Constant(rng.u8(..2).into()),
                5 if depth < 2 => Value::Object(list(rng, depth + 1)),
                6 | 7 => Value::SameAs(names[rng.usize(..3)].into()),
                _ => Value::Same,
            };
            Field::new(name, value)
        };
        names[..count].iter().map(field).collect()
    }
    let mut written = std::collections::BTreeMap::new();
    for (node, _) in term.interactions(term.root()) {
        written.extend((rng.u8(..5) > 0).then(|| (node, list(rng, 0))));
    }
    let has_no_jump = |node: NodeId| term.span(node).all(|it| !matches!(term.form(NodeId(it)), crate::Form::Jump(_)));
    let bodies: Vec<NodeId> = term.nodes().filter(|&node| rng.u8(..12) == 0 && has_no_jump(node)).collect();
    Fields {
        bodies: term.nodes().filter(|&node| bodies.contains(&term.written(node))).collect(),
        ..table(term, written)
    }
}

/// A choreography with its fields, for the message of a failed assertion.
fn show(term: &Term, fields: &Fields) -> String {
    let message = |(&node, list): (&NodeId, &Arc<[Field]>)| {
        format!("\n  {} {}{}", node.0, fixtures::show(term, node), Field::list(list))
    };
    let messages: String = fields.messages.iter().map(message).collect();
    format!("{}{messages}\n  bodies {:?}", fixtures::show(term, term.root()), fields.bodies)
}

#[test]
fn fields_display_as_written_and_survive_saving() {
    let (_, fields) = read(r#"A>B:m(a:list<list<int>>,b?:list,c,d=a,e="x\\y",f=null,g(h=1.5),i-j,k.l)"#);
    let list = fields.messages.values().next().unwrap();
    let text = r#"(a: list<list<int>>, b?: list, c, d = a, e = "x\\y", f = null, g(h = 1.5), i-j, "k.l")"#;
    assert_eq!(Field::list(list), text);
    assert_eq!(serde_json::from_str::<Arc<[Field]>>(&serde_json::to_string(list).unwrap()).unwrap(), *list);
}

#[test]
fn a_saved_table_is_held_to_the_limits_of_the_text() {
    let validate = |text: &str| {
        let (term, fields) = read(text);
        fields.validate(&term)
    };
    let nested = |depth| validate(&format!("A>B:m({}x{})", "o(".repeat(depth), ")".repeat(depth)));
    assert_eq!(nested(MAX_DEPTH), Ok(()));
    assert_eq!(nested(MAX_DEPTH + 1), Err("fields are nested more than 32 deep".into()));
    assert_eq!(validate("A>B:m(x,x)"), Err("a message has the field `x` twice".into()));
    let is_type = |depth| Type::try_from(format!("{}int{}", "list<".repeat(depth), ">".repeat(depth))).is_ok();
    assert_eq!([MAX_DEPTH, MAX_DEPTH + 1].map(is_type), [true, false]);
}

#[test]
fn a_type_that_is_too_deep_or_too_long_is_taken_for_any() {
    let infer = |expr| Checker { look_up: &|_| Type::Any, participants: &[], errors: &mut Vec::new() }.infer(&expr);
    let nested = |depth| infer(expr(&format!("{}1{}", "list(".repeat(depth), ")".repeat(depth))));
    assert_eq!((nested(MAX_DEPTH).depth(), nested(MAX_DEPTH + 1)), (MAX_DEPTH, Type::Any));
    let long =
        |length: usize| infer(ExprKind::Object(vec!["n".repeat(length - "(: int)".len())], vec![expr("1")]).into());
    assert_eq!((long(LONGEST_TYPE).to_string().len(), long(LONGEST_TYPE + 1)), (LONGEST_TYPE, Type::Any));
}
