//! Choreographies with expressions, for tests.

use crate::values::expression::Precedence;
use crate::values::{
    Declared, Expr, ExprKind, Field, Fields, Function, Operator, PartId, Provenance, Statement, Value,
};
use crate::{Budget, fixtures};

/// Reads the notation of [`fixtures::term`] with `var[n = 0]`, `set[n = n + 1]`, `if[n > 1]{A>B:yes + A>B:no}` and
/// `A>B:m[x: int, y = x * 2]`. Operators stand between spaces.
pub(crate) fn read(text: &str) -> Provenance {
    // Each part in brackets gives way to a label, by which its node is found.
    let (mut bare, mut notes, mut rest) = (String::new(), Vec::new(), text);
    while let Some((before, after)) = rest.split_once('[') {
        let (note, after) = after.split_once(']').unwrap();
        let (before, word) = before.split_at(before.rfind([' ', '{']).map_or(0, |at| at + 1));
        let item = match word {
            "var" | "set" => "o".into(),
            "if" => String::new(),
            message => format!("{{{message}}}"),
        };
        bare += &format!("{before}note{}:{item}", notes.len());
        notes.push((word, note));
        rest = after;
    }
    let (term, mut fields) = (fixtures::term(&(bare + rest)), Fields::default());
    for node in term.nodes() {
        let Some(number) = term.label(node).and_then(|it| it.strip_prefix("note")) else { continue };
        let (word, note) = notes[number.parse::<usize>().unwrap()];
        let node = term.children(node).next().unwrap_or(node);
        let declared = |name: &str| Declared { id: PartId::default(), name: name.into() };
        let statement = match (word, note.split_once(" = ")) {
            ("if", _) => Statement::If(expression(note)),
            ("var", Some((name, value))) => Statement::Var { name: declared(name), value: expression(value) },
            ("set", Some((name, value))) => Statement::Assign { name: declared(name), value: expression(value) },
            _ => {
                fields.messages.insert(node, note.split(", ").map(field).collect());
                continue;
            }
        };
        fields.statements.insert(node, statement.into());
    }
    fields.validate(&term).unwrap();
    Provenance::new(term, &fields, Budget::default())
}

/// So many copies of `item` with `separator` between them. Each has its number, from 0, in place of `#`.
pub(crate) fn numbered(count: usize, item: &str, separator: &str) -> String {
    Vec::from_iter((0..count).map(|number| item.replace('#', &number.to_string()))).join(separator)
}

fn field(text: &str) -> Field {
    if let Some((name, of)) = text.split_once(": ") {
        return Field::new(name, Value::New { of: of.to_owned().try_into().unwrap(), optional: false });
    }
    let (name, value) = text.split_once(" = ").unwrap();
    Field::new(name, Value::Computed(expression(value)))
}

fn expression(text: &str) -> Expr {
    let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
    let mut tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
    let expr = operation(&mut tokens, 0);
    assert_eq!(tokens, [""; 0], "left over in {text}");
    expr
}

fn operation(tokens: &mut Vec<&str>, level: usize) -> Expr {
    let levels = [Precedence::Or, Precedence::And, Precedence::Comparison, Precedence::Sum, Precedence::Product];
    let Some(&precedence) = levels.get(level) else { return operand(tokens) };
    let (mut operands, mut operators) = (vec![operation(tokens, level + 1)], Vec::new());
    while let Some(operator) = tokens.last().and_then(|it| Operator::named(it))
        && operator.precedence() == precedence
    {
        tokens.pop();
        operators.push(operator);
        operands.push(operation(tokens, level + 1));
    }
    if operators.is_empty() { operands.remove(0) } else { ExprKind::Operation(operands, operators).into() }
}

fn operand(tokens: &mut Vec<&str>) -> Expr {
    let token = tokens.pop().unwrap();
    if token == "(" {
        let inner = operation(tokens, 0);
        assert_eq!(tokens.pop(), Some(")"));
        inner
    } else if let Some(function) = Function::named(token) {
        let mut arguments = Vec::new();
        while tokens.pop() != Some(")") {
            arguments.push(operation(tokens, 0));
        }
        ExprKind::Call(function, arguments).into()
    } else {
        serde_json::from_str(token).map_or(ExprKind::Name(token.into()), ExprKind::Constant).into()
    }
}
