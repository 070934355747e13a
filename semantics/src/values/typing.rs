//! The type of an expression, and the mistakes that show without running it.
//!
//! An expression is refused only if it could have no value whatever its operands hold. So `next + "x"` passes where
//! `next` is a `string | null`: a condition around it may well have ruled the null out.

use serde_json::Value as Json;

use super::ast::{Expr, ExprKind, Field, Function, MAX_DEPTH, Operator, PartId, Piece, Type, Value};
use super::expression::Precedence;
use super::regexes::regex;
use crate::action::Participant;

/// A mistake in an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError {
    pub part: PartId,
    pub message: String,
    pub remedy: Remedy,
}

/// What may mend a [`TypeError`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    None,
    /// This text in place of the part.
    Replace(String),
    /// One of these names in place of the member's.
    Members(Vec<String>),
}

/// A set of the kinds of value that evaluation tells apart, with a bit for each.
type Kinds = u8;
const NULL: Kinds = 1;
const BOOL: Kinds = 2;
const INT: Kinds = 4;
const FRACTION: Kinds = 8;
const TEXT: Kinds = 16;
const BYTES: Kinds = 32;
const LIST: Kinds = 64;
const OBJECT: Kinds = 128;
const NUMBER: Kinds = INT | FRACTION;
const DATA: Kinds = TEXT | BYTES;

fn kinds(of: &Type) -> Kinds {
    let of_side = |side: &Type| match side {
        Type::String | Type::Text | Type::Uuid | Type::Email | Type::Url | Type::Date | Type::Datetime => TEXT,
        Type::Int => INT,
        Type::Number => FRACTION,
        Type::Bool => BOOL,
        Type::Bytes => BYTES,
        Type::List(_) => LIST,
        Type::Object | Type::Record(_) => OBJECT,
        Type::Absent | Type::Constant(Json::Null) => NULL,
        Type::Constant(constant) => kinds(&Type::of(constant)),
        Type::Any | Type::Union(_) | Type::Fresh(_) | Type::Secret(_) => Kinds::MAX,
    };
    of.sides().into_iter().map(of_side).fold(0, |all, side| all | side)
}

/// Whether some value of one type can equal some value of the other. Anything may be compared with null.
fn may_equal(a: &Type, b: &Type) -> bool {
    let (a, b) = (kinds(a), kinds(b));
    a == NULL || b == NULL || a & b & !NULL != 0 || [NUMBER, DATA].iter().any(|like| a & like != 0 && b & like != 0)
}

/// The one type of several values, as far as it can be said simply.
fn common(types: impl IntoIterator<Item = Type>) -> Type {
    let join = |a: Type, b: Type| match (kinds(&a), kinds(&b)) {
        _ if a == b => a,
        (TEXT, TEXT) => Type::String,
        (INT, INT) => Type::Int,
        (a, b) if (a | b) & !NUMBER == 0 => Type::Number,
        _ => Type::Any,
    };
    types.into_iter().reduce(join).unwrap_or(Type::Any)
}

/// A type with more text than this is taken for `any`. Variables that hold each other could double it at each step.
pub(super) const LONGEST_TYPE: usize = 2000;

pub(super) struct Checker<'a> {
    /// The type of each name.
    pub(super) look_up: &'a dyn Fn(&str) -> Type,
    pub(super) participants: &'a [Participant],
    pub(super) errors: &'a mut Vec<TypeError>,
}

impl Checker<'_> {
    fn refuse(&mut self, expr: &Expr, message: String, remedy: Remedy) -> Type {
        self.errors.push(TypeError { part: expr.id, message, remedy });
        Type::Any
    }

    /// The type of `expr`, which must be able to have one of the `wanted` kinds.
    fn expect(&mut self, expr: &Expr, wanted: Kinds, user: &str, what: &str) -> Type {
        let of = self.infer(expr);
        if kinds(&of) & wanted != 0 {
            return of;
        }
        let operand = expr.within(Precedence::Comparison);
        let remedy = match (wanted, kinds(&of)) {
            (BOOL, kinds) if kinds & NULL != 0 => Remedy::Replace(format!("{operand} != null")),
            (BOOL, INT | FRACTION) => Remedy::Replace(format!("{operand} != 0")),
            (BOOL, TEXT) => Remedy::Replace(format!("{operand} != \"\"")),
            (BOOL, LIST) => Remedy::Replace(format!("len({expr}) > 0")),
            (TEXT | DATA, INT | FRACTION) => Remedy::Replace(format!("f\"{{{expr}}}\"")),
            _ => Remedy::None,
        };
        self.refuse(expr, format!("{user} needs {what}, but `{expr}` is of type {of}"), remedy)
    }

    pub(super) fn condition(&mut self, expr: &Expr, user: &str) {
        self.expect(expr, BOOL, user, "true or false");
    }

    pub(super) fn duration(&mut self, expr: &Expr) {
        self.expect(expr, NUMBER, "a time", "a number");
    }

    /// The type of the items that a `for` goes through.
    pub(super) fn items(&mut self, list: &Expr) -> Type {
        self.expect(list, LIST, "`for`", "a list").item().clone()
    }

    /// Checks a value for the variable `name`, whose first value had the type `declared`.
    pub(super) fn assignment(&mut self, name: &str, declared: &Type, value: &Expr) {
        let of = self.infer(value);
        if kinds(declared) == INT && kinds(&of) == FRACTION {
            let message = format!("`{name}` is an int, but `{value}` is a number; give it a first value such as `0.0`");
            self.refuse(value, message, Remedy::None);
        } else if !may_equal(declared, &of) {
            self.refuse(value, format!("`{name}` is of type {declared}, but `{value}` is of type {of}"), Remedy::None);
        }
    }

    /// Checks the expressions of a field. Only in its whole value may a template declare anything.
    pub(super) fn field(&mut self, field: &Field, may_declare: bool) -> Type {
        let of = match &field.value {
            Value::Computed(Expr { kind: ExprKind::Template(pieces), .. }) if may_declare => self.template(pieces),
            Value::Computed(value) => self.infer(value),
            Value::New { of, .. } => {
                self.records_in(of);
                of.clone()
            }
            Value::Object(members) => {
                self.record(members);
                field.written_type()
            }
            Value::Same | Value::SameAs(_) | Value::Constant(_) => field.written_type(),
        };
        if let Some(condition) = &field.condition {
            let outer = self.look_up;
            let look_up = |name: &str| if field.is_called(name) { of.clone() } else { outer(name) };
            Checker { look_up: &look_up, participants: self.participants, errors: self.errors }
                .condition(condition, "`where`");
        }
        of
    }

    pub(super) fn records_in(&mut self, of: &Type) {
        for side in of.sides() {
            match side {
                Type::List(item) => self.records_in(item),
                Type::Record(fields) => self.record(fields),
                _ => {}
            }
        }
    }

    /// Each field of a record can name those before it.
    fn record(&mut self, fields: &[Field]) {
        let outer = self.look_up;
        for (at, field) in fields.iter().enumerate() {
            let sibling = |name: &str| fields[..at].iter().rfind(|it| it.is_called(name)).map(Field::written_type);
            let look_up = |name: &str| sibling(name).unwrap_or_else(|| outer(name));
            Checker { look_up: &look_up, participants: self.participants, errors: self.errors }.field(field, false);
        }
    }

    pub(super) fn infer(&mut self, expr: &Expr) -> Type {
        let of = match &expr.kind {
            ExprKind::Constant(Json::Null) => Type::Constant(Json::Null),
            ExprKind::Constant(constant) => Type::of(constant),
            ExprKind::Name(name) => return (self.look_up)(name),
            ExprKind::Member(object, name) => return self.member(expr, object, name),
            ExprKind::Negative(inner) => numeric(&[self.expect(inner, NUMBER, "`-`", "a number")]),
            ExprKind::Not(inner) => {
                self.condition(inner, "`not`");
                Type::Bool
            }
            ExprKind::Operation(operands, operators) => self.operation(expr, operands, operators),
            ExprKind::Call(function, arguments) => self.call(expr, *function, arguments),
            ExprKind::Object(names, values) => {
                let field =
                    |(name, it): (&String, _)| Field::new(name, Value::New { of: self.infer(it), optional: false });
                Type::Record(names.iter().zip(values).map(field).collect())
            }
            ExprKind::Template(pieces) => {
                for (declared, _) in expr.holes() {
                    let message =
                        "a hole can declare a value only where its text is the whole of a message's field".into();
                    self.errors.push(TypeError { part: declared.id, message, remedy: Remedy::None });
                }
                self.template(pieces)
            }
        };
        if of.depth() > MAX_DEPTH || of.to_string().len() > LONGEST_TYPE { Type::Any } else { of }
    }

    fn template(&mut self, pieces: &[Piece]) -> Type {
        for piece in pieces {
            match piece {
                Piece::Value(value) => drop(self.infer(value)),
                Piece::Hole(declared, of) if kinds(of) & (TEXT | NUMBER | BOOL) == 0 => {
                    let message = format!("a hole holds text, a number or a bool, and no value of type {of}");
                    self.errors.push(TypeError { part: declared.id, message, remedy: Remedy::None });
                }
                Piece::Text(_) | Piece::Hole(..) => {}
            }
        }
        Type::String
    }

    fn member(&mut self, expr: &Expr, object: &Expr, name: &str) -> Type {
        let of = self.infer(object);
        let members = of.members();
        if let Some((_, found)) = members.iter().find(|(it, _)| *it == name) {
            return found.clone();
        }
        if of.sides().iter().any(|side| matches!(side, Type::Object | Type::Any)) {
            return Type::Any;
        }
        if members.is_empty() {
            let is_length = kinds(&of) & (LIST | DATA) != 0 && matches!(name, "length" | "len" | "size" | "count");
            let remedy = if is_length { Remedy::Replace(format!("len({object})")) } else { Remedy::None };
            let hint = if kinds(&of) == LIST && !is_length { "; its items are reached with `for`" } else { "" };
            return self.refuse(expr, format!("`{object}` is of type {of}, which has no members{hint}"), remedy);
        }
        let names = members.iter().map(|(name, _)| (*name).to_owned()).collect();
        self.refuse(expr, format!("`{object}` has no member `{name}`"), Remedy::Members(names))
    }

    fn operation(&mut self, whole: &Expr, operands: &[Expr], operators: &[Operator]) -> Type {
        if let Some(&operator @ (Operator::And | Operator::Or)) = operators.first() {
            operands.iter().for_each(|operand| self.condition(operand, &format!("`{}`", operator.as_str())));
            return Type::Bool;
        }
        let types: Vec<Type> = operands.iter().map(|operand| self.infer(operand)).collect();
        let is_comparison = whole.precedence() == Precedence::Comparison;
        let mut left = types.first().cloned().unwrap_or(Type::Any);
        for (at, (&operator, right)) in operators.iter().zip(types.iter().skip(1)).enumerate() {
            let Some(result) = applied(&left, operator, right) else {
                let message = match operator {
                    Operator::Equal | Operator::Unequal => {
                        format!("a value of type {left} never equals one of type {right}")
                    }
                    _ => format!("`{}` does not apply to the types {left} and {right}", operator.as_str()),
                };
                let is_joining = operator == Operator::Add && (kinds(&left) == TEXT || kinds(right) == TEXT);
                let remedy = if is_joining { as_template(operands, operators) } else { Remedy::None };
                self.refuse(whole, message, remedy);
                return if is_comparison { Type::Bool } else { Type::Any };
            };
            if matches!(operator, Operator::Equal | Operator::Unequal) {
                self.among_constants(&left, &operands[at + 1]);
                self.among_constants(right, &operands[at]);
            }
            left = if is_comparison { right.clone() } else { result };
        }
        if is_comparison { Type::Bool } else { left }
    }

    /// Refuses `"anne"` where a value of the type `"ann" | "bob"` is compared with it.
    fn among_constants(&mut self, of: &Type, other: &Expr) {
        let is_listed = of.sides().iter().all(|side| matches!(side, Type::Constant(it) if !it.is_null()));
        if is_listed && matches!(&other.kind, ExprKind::Constant(it) if !it.is_null() && !of.admits(it)) {
            self.refuse(other, format!("a value of type {of} never equals `{other}`"), Remedy::None);
        }
    }

    fn call(&mut self, whole: &Expr, function: Function, arguments: &[Expr]) -> Type {
        let (least, most) = function.arity();
        if !(least..=most).contains(&arguments.len()) {
            let (count, plural) = (arguments.len(), if least == 1 { "" } else { "s" });
            let message =
                format!("`{}` takes {least} argument{plural}, but this gives {count}", function.signature().0);
            return self.refuse(whole, message, Remedy::None);
        }
        let (wanted, what) = match function {
            Function::Len => (DATA | LIST | OBJECT, "a string or a list"),
            Function::Min | Function::Max if arguments.len() == 1 => (LIST, "a list, or several values"),
            Function::Min | Function::Max => (NUMBER | TEXT, "numbers or strings"),
            Function::Abs => (NUMBER, "a number"),
            Function::Lower | Function::Upper | Function::Matches | Function::Query | Function::Address => {
                (TEXT, "a string")
            }
            Function::Hex | Function::Base64 | Function::Base64Url => (DATA, "a string or bytes"),
            Function::Sha256 | Function::HmacSha256 => (DATA, "a string or bytes"),
            Function::List => (Kinds::MAX, ""),
        };
        let user = format!("`{}`", function.as_str());
        let types: Vec<Type> = arguments.iter().map(|it| self.expect(it, wanted, &user, what)).collect();
        self.constant_argument(function, arguments);
        match function {
            Function::Len => Type::Int,
            Function::Min | Function::Max if types.len() == 1 => types[0].item().clone(),
            Function::Min | Function::Max => common(types),
            Function::Abs => numeric(&types),
            Function::Lower | Function::Upper | Function::Hex | Function::Base64 | Function::Base64Url => Type::String,
            Function::Matches => Type::Bool,
            Function::Query => Type::Union(vec![Type::String, Type::Constant(Json::Null)]),
            Function::Sha256 | Function::HmacSha256 => Type::Bytes,
            Function::Address => Type::Url,
            Function::List => Type::List(Box::new(common(types))),
        }
    }

    /// Checks a regular expression, or the name of a participant.
    fn constant_argument(&mut self, function: Function, arguments: &[Expr]) {
        let Some(last @ Expr { kind: ExprKind::Constant(Json::String(text)), .. }) = arguments.last() else { return };
        let mistake = match function {
            Function::Matches => regex(text).err().map(|why| format!("this is no regular expression: {why}")),
            Function::Address if self.participants.iter().all(|it| it.as_str() != text) => {
                Some(format!("there is no participant `{text}`"))
            }
            _ => None,
        };
        if let Some(message) = mistake {
            self.refuse(last, message, Remedy::None);
        }
    }
}

/// The type of arithmetic on these. It is `any` where only the run can tell an `int` from a `number`.
fn numeric(types: &[Type]) -> Type {
    let numbers = || types.iter().map(|of| kinds(of) & NUMBER);
    if numbers().all(|it| it == INT) {
        Type::Int
    } else if numbers().any(|it| it == FRACTION) {
        Type::Number
    } else {
        Type::Any
    }
}

/// The type of `left operator right`, unless that can have no value.
fn applied(left: &Type, operator: Operator, right: &Type) -> Option<Type> {
    let are_both = |wanted: Kinds| kinds(left) & wanted != 0 && kinds(right) & wanted != 0;
    let is_either = |only: Kinds| kinds(left) & !NULL == only || kinds(right) & !NULL == only;
    let holds = match operator {
        Operator::Equal | Operator::Unequal => may_equal(left, right),
        Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => are_both(NUMBER) || are_both(DATA),
        Operator::In => {
            (kinds(right) & LIST != 0 && may_equal(left, right.item()))
                || (kinds(left) & TEXT != 0 && kinds(right) & (TEXT | OBJECT) != 0)
        }
        Operator::And | Operator::Or => are_both(BOOL),
        Operator::Add if are_both(DATA) && is_either(BYTES) => return Some(Type::Bytes),
        Operator::Add if are_both(DATA) && is_either(TEXT) => return Some(Type::String),
        Operator::Add if are_both(LIST) && is_either(LIST) => {
            return Some(Type::List(Box::new(common([left.item().clone(), right.item().clone()]))));
        }
        _ if are_both(NUMBER) => return Some(numeric(&[left.clone(), right.clone()])),
        _ => return (operator == Operator::Add && (are_both(DATA) || are_both(LIST))).then_some(Type::Any),
    };
    holds.then_some(Type::Bool)
}

/// `"#" + n` as `f"#{n}"`.
fn as_template(operands: &[Expr], operators: &[Operator]) -> Remedy {
    let piece = |operand: &Expr| match &operand.kind {
        ExprKind::Constant(Json::String(text)) => vec![Piece::Text(text.clone())],
        ExprKind::Template(pieces) => pieces.clone(),
        _ => vec![Piece::Value(operand.clone())],
    };
    if operators.contains(&Operator::Subtract) {
        return Remedy::None;
    }
    Remedy::Replace(Expr::from(ExprKind::Template(operands.iter().flat_map(piece).collect())).to_string())
}
