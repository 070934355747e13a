//! Whether a value meets all that its field says: its type, its `where`, or its `=`.

use serde_json::Value as Json;

use super::ast::{Expr, ExprKind, Field, Piece, Type, Value};
use super::datum::Datum;
use super::evaluation::{NoValue, Outcome, Scope, read};
use super::json::{equal, member};
use super::mismatch::{Problem, Violation, ViolationKind};
use super::payload::read_as;
use super::regexes::regex;

/// The first part of a value that is wrong.
#[derive(Debug)]
pub(super) struct Breach {
    /// From the value inwards. An item of a list goes by its index.
    pub(super) path: Vec<String>,
    pub(super) problem: Problem,
    pub(super) actual: Option<Json>,
}

type Verdict = Result<(), Box<Breach>>;

fn breach(problem: Problem, actual: Option<&Json>) -> Verdict {
    Err(Box::new(Breach { path: Vec::new(), problem, actual: actual.cloned() }))
}

fn inside(name: impl ToString, verdict: Verdict) -> Verdict {
    verdict.map_err(|mut breach| {
        breach.path.insert(0, name.to_string());
        breach
    })
}

impl Scope<'_> {
    /// Calls `then` with a scope in which the names of `field` stand for `value`.
    pub(super) fn with_field<T>(self, field: &Field, value: Option<&Json>, then: impl FnOnce(Scope) -> T) -> T {
        let own = || value.map_or(Ok(Datum::Null), |value| read(value, &field.written_type()));
        let look_up = |name: &str| if field.is_called(name) { own() } else { (self.look_up)(name) };
        then(Scope { look_up: &look_up, ..self })
    }

    /// Calls `then` with a scope in which the names of `fields` stand for those members of `object`.
    pub(super) fn with_members<T>(self, fields: &[Field], object: &Json, then: impl FnOnce(Scope) -> T) -> T {
        let look_up = |name: &str| match fields.iter().rfind(|field| field.is_called(name)) {
            Some(field) => member(object, &field.name).map_or(Ok(Datum::Null), |it| read(it, &field.written_type())),
            None => (self.look_up)(name),
        };
        then(Scope { look_up: &look_up, ..self })
    }

    /// Judges the value of `field`. What rests on a value that this scope has not seen passes.
    pub(super) fn check(self, field: &Field, value: Option<&Json>, is_text: bool) -> Verdict {
        let name = |name: &String| Expr::from(ExprKind::Name(name.clone()));
        match (&field.value, value) {
            (Value::New { of, optional }, None) if *optional || of.admits_absence() => Ok(()),
            (Value::New { of, .. }, None) => breach(Problem::Type(of.clone()), None),
            (Value::New { of, .. }, Some(value)) => {
                let typed = if is_text { read_as(of, value) } else { None };
                let value = typed.as_ref().unwrap_or(value);
                self.check_type(of, value)?;
                self.check_condition(field, value)
            }
            (Value::Constant(constant), Some(value)) if equal(constant, value) => Ok(()),
            (Value::Constant(constant), _) => breach(Problem::Constant(constant.clone()), value),
            (Value::Object(fields), Some(value)) => self.check_record(fields, value),
            (Value::Object(_), None) => breach(Problem::Type(Type::Object), None),
            (Value::Same, _) => self.check_computed(&name(&field.name), value, is_text),
            (Value::SameAs(other), _) => self.check_computed(&name(other), value, is_text),
            (Value::Computed(expr), _) if expr.holes().next().is_none() => self.check_computed(expr, value, is_text),
            (Value::Computed(template), _) => {
                let captured = self.captures(template, value.unwrap_or(&Json::Null));
                self.judge(template, captured.map(|it| it.is_none().then_some(ViolationKind::Unmatched)), value)
            }
        }
    }

    fn check_type(self, of: &Type, value: &Json) -> Verdict {
        match (of, value) {
            (Type::Fresh(inner) | Type::Secret(inner), _) => self.check_type(inner, value),
            (Type::Record(fields), _) => self.check_record(fields, value),
            (Type::List(item), Json::Array(items)) if !item.is_plain() => {
                items.iter().enumerate().try_for_each(|(index, it)| inside(index, self.check_type(item, it)))
            }
            (Type::Union(sides), _) if of.admits(value) => {
                let verdicts = sides.iter().filter(|side| side.admits(value)).map(|side| self.check_type(side, value));
                verdicts.reduce(Result::or).unwrap_or(Ok(()))
            }
            _ if of.admits(value) => Ok(()),
            _ => breach(Problem::Type(of.clone()), Some(value)),
        }
    }

    fn check_record(self, fields: &[Field], object: &Json) -> Verdict {
        if !object.is_object() {
            return breach(Problem::Type(Type::Object), Some(object));
        }
        fields.iter().enumerate().try_for_each(|(at, field)| {
            let check = |scope: Scope| scope.check(field, member(object, &field.name), false);
            inside(&field.name, self.with_members(&fields[..at], object, check))
        })
    }

    /// A `where` says nothing of a null.
    pub(super) fn check_condition(self, field: &Field, value: &Json) -> Verdict {
        let (Some(condition), false) = (&field.condition, value.is_null()) else { return Ok(()) };
        self.with_field(field, Some(value), |scope| {
            let found = scope.holds(condition).map(|holds| (!holds).then_some(ViolationKind::Unmet));
            scope.judge(condition, found, Some(value))
        })
    }

    fn check_computed(self, expr: &Expr, value: Option<&Json>, is_text: bool) -> Verdict {
        let differs = |it: Datum| (!it.is_met_by(value, is_text)).then(|| ViolationKind::Differs(it.to_json()));
        self.judge(expr, self.evaluate(expr).map(differs), value)
    }

    fn judge(self, expr: &Expr, found: Outcome<Option<ViolationKind>>, value: Option<&Json>) -> Verdict {
        let kind = match found {
            Ok(None) | Err(NoValue::Unknown) => return Ok(()),
            Ok(Some(kind)) => kind,
            Err(NoValue::Undefined(why)) => ViolationKind::Undefined(why),
        };
        let violation = Violation { kind, expression: expr.to_string(), parts: self.explain(expr), place: None };
        breach(Problem::Rule(Box::new(violation)), value)
    }

    /// The values of the holes of `template`, in order, if `text` has its form. Each hole takes as little as it can.
    pub(super) fn captures(self, template: &Expr, text: &Json) -> Outcome<Option<Vec<Json>>> {
        let (ExprKind::Template(pieces), Some(text)) = (&template.kind, text.as_str()) else { return Ok(None) };
        let mut pattern = String::from("(?s)^");
        for piece in pieces {
            match piece {
                Piece::Hole(_, of) => pattern += &format!("({})", pattern_of(of)),
                _ => match self.piece(piece) {
                    Ok(known) => pattern += &regex::escape(&known),
                    Err(NoValue::Unknown) => pattern += ".*?",
                    Err(undefined) => return Err(undefined),
                },
            }
        }
        let regex = regex(&(pattern + "$"))
            .map_err(|why| NoValue::Undefined(format!("`{template}` cannot be matched: {why}")))?;
        let Some(found) = regex.captures(text) else { return Ok(None) };
        let parts = template.holes().zip(found.iter().skip(1));
        Ok(parts.map(|((_, of), part)| read_as(of, &part?.as_str().into())).collect())
    }
}

/// A regular expression without groups for the text of a hole.
fn pattern_of(of: &Type) -> String {
    let of_side = |side: &Type| match side {
        Type::Int => "-?[0-9]+".into(),
        Type::Number => "-?[0-9][0-9.eE+-]*?".into(),
        Type::Bool => "true|false".into(),
        Type::Uuid => "[0-9a-fA-F-]{36}".into(),
        Type::Date => "[0-9-]{10}".into(),
        Type::Datetime => "[0-9-]{10}.[0-9:.]+(?:[zZ]|[+-][0-9:]{5})".into(),
        Type::Constant(constant) => regex::escape(&super::payload::as_text(constant)),
        _ => ".+?".into(),
    };
    of.sides().into_iter().map(of_side).collect::<Vec<String>>().join("|")
}
