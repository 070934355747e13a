//! The fields of a message.

use std::sync::Arc;

use gchor_semantics::values::{self, BODY, Field, SPECIAL_NAMES, Type, Value};
use gchor_syntax::Token;
use gchor_syntax::ast::{self, Expression};
use rustc_hash::FxHashMap;

use super::Reader;
use super::expressions::constant;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::source_map::{FieldSite, FieldsSite};
use crate::lower::template::WrittenFields;
use crate::words::alternatives;
use crate::words::closest;

const _: () = assert!(gchor_syntax::MAX_FIELD_DEPTH <= values::MAX_DEPTH);

impl<'a> Reader<'a, '_> {
    pub(super) fn fields(&mut self, written: ast::Fields<'a>) -> WrittenFields {
        let (fields, site) = self.field_list(written);
        fields.iter().zip(&site.items).for_each(|(field, site)| self.check_depth(field.depth(), site.name));
        WrittenFields { fields: fields.into(), site: Arc::new(site), text_bytes: written.range().len().into() }
    }

    /// Each field with its name, unless an earlier one has that.
    pub(super) fn distinct_fields(&mut self, written: ast::Fields<'a>) -> Vec<(Token<'a>, ast::Field<'a>)> {
        let (mut fields, mut seen) = (Vec::new(), FxHashMap::default());
        for field in written.items() {
            let Some(name) = field.name() else { continue };
            self.check_name(name);
            let first = *seen.entry(name.text()).or_insert(name.range());
            if first == name.range() {
                fields.push((name, field));
            } else {
                let message = format!("there is already a field `{}`", name.text());
                let diagnostic = Diagnostic::new(Code::DuplicateField, message, name.range());
                self.diagnostics.push(diagnostic.with_related(first, "the first one"));
            }
        }
        fields
    }

    pub(super) fn check_name(&mut self, name: Token<'a>) {
        self.template.check_length(&name.text(), name.range());
        if name.source().starts_with('@') && !SPECIAL_NAMES.contains(&name.source()) {
            let message = format!("a name that starts with `@` is {}", alternatives(&SPECIAL_NAMES));
            let quoted = format!("\"{}\"", name.source());
            let meant = closest(name.source(), SPECIAL_NAMES).map_or(quoted, str::to_owned);
            let fix = (format!("Change to `{meant}`"), vec![Edit { range: name.range(), text: meant }]);
            self.diagnostics.push(Diagnostic::new(Code::UnknownValue, message, name.range()).with_fix(fix.0, fix.1));
        }
    }

    fn field_list(&mut self, written: ast::Fields<'a>) -> (Vec<Field>, FieldsSite) {
        let (mut fields, mut items) = (Vec::new(), Vec::new());
        for (name, field) in self.distinct_fields(written) {
            let (inner, inner_site) = field.fields().map(|inner| self.field_list(inner)).unzip();
            let value = inner.map_or_else(|| self.value(field), Value::Object);
            let (alias, condition) = (field.alias().map(|alias| self.declared(alias)), self.condition(field));
            items.push(FieldSite {
                range: field.range(),
                name: name.range(),
                reference: if matches!(value, Value::SameAs(_)) { field.reference().map(Token::range) } else { None },
                of: field.of().map(ast::Type::range),
                fields: inner_site,
            });
            fields.push(Field { name: name.text().into_owned(), value, alias, condition });
        }
        (fields, FieldsSite { range: written.range(), items })
    }

    fn condition(&mut self, field: ast::Field<'a>) -> Option<values::Expr> {
        let condition = field.condition()?;
        if field.of().is_none() {
            let message =
                "`where` limits a value that the sender chooses, so it follows a type, as in `n: int where n > 0`";
            self.diagnostics.push(Diagnostic::new(Code::TypeMismatch, message, condition.range()));
        }
        Some(self.expression(condition))
    }

    fn value(&mut self, field: ast::Field<'a>) -> Value {
        match (field.of(), field.value()) {
            (Some(of), _) => Value::New { of: self.field_type(of), optional: field.is_optional() },
            (None, Some(Expression::Name(other))) if other.source() != BODY => {
                self.check_name(other);
                Value::SameAs(other.text().into_owned())
            }
            (None, Some(value)) => {
                constant(value).map_or_else(|| Value::Computed(self.expression(value)), Value::Constant)
            }
            (None, None) => Value::Same,
        }
    }

    /// The fields of a record. No site stands for them, so what follows an `=` is an expression even if it is a name.
    fn record(&mut self, written: ast::Fields<'a>) -> Vec<Field> {
        let (mut fields, site) = self.field_list(written);
        for (field, site) in fields.iter_mut().zip(site.items) {
            let reference = written.items().find(|it| it.range() == site.range).and_then(ast::Field::value);
            if let (Value::SameAs(_), Some(reference)) = (&field.value, reference) {
                field.value = Value::Computed(self.expression(reference));
            }
        }
        fields
    }

    pub(super) fn field_type(&mut self, written: ast::Type<'a>) -> Type {
        let element = |reader: &mut Self| Box::new(written.element().map_or(Type::Any, |it| reader.field_type(it)));
        if written.alternatives().next().is_some() {
            return Type::Union(written.alternatives().map(|side| self.field_type(side)).collect());
        } else if let Some(modifier) = written.modifier() {
            return if modifier.source() == "fresh" { Type::Fresh(element(self)) } else { Type::Secret(element(self)) };
        } else if let Some(fields) = written.fields() {
            return Type::Record(self.record(fields));
        } else if let Some(constant) = written.constant().and_then(constant) {
            return Type::Constant(constant);
        }
        let Some(name) = written.name() else { return Type::Any };
        let plain = match Type::named(&name.text()) {
            Some(Type::List(_)) => return Type::List(element(self)),
            Some(plain) => plain,
            None => {
                self.diagnostics.push(unknown_type(written, name));
                return Type::Any;
            }
        };
        if written.element().is_some() {
            let message = format!("`{}` has no elements; only `list` takes a type in `< >`", name.text());
            let edit = Edit { range: written.range(), text: name.source().to_owned() };
            let diagnostic = Diagnostic::new(Code::UnknownType, message, written.range());
            self.diagnostics.push(diagnostic.with_fix(format!("Change to `{}`", name.text()), vec![edit]));
        }
        plain
    }
}

fn unknown_type(written: ast::Type<'_>, name: Token<'_>) -> Diagnostic {
    let spelling: String = name.text().chars().take(64).collect();
    let words = Type::words().map(|(of, _)| of.to_string());
    let types: Vec<&str> = words.iter().map(String::as_str).collect();
    let diagnostic = Diagnostic::new(Code::UnknownType, format!("there is no type `{spelling}`"), name.range())
        .with_note(format!("a type is {}", alternatives(&types)));
    let meant = match &*spelling.to_lowercase() {
        "str" => Some("string"),
        "timestamp" => Some("datetime"),
        "uri" => Some("url"),
        "binary" | "blob" => Some("bytes"),
        "none" | "nil" => Some("null"),
        "integer" | "long" | "i32" | "i64" | "u32" | "u64" | "int32" | "int64" | "uint" => Some("int"),
        "float" | "double" | "decimal" | "real" | "f32" | "f64" | "float64" | "num" => Some("number"),
        "boolean" => Some("bool"),
        "dict" | "map" | "record" | "struct" => Some("object"),
        "array" | "vec" | "set" => Some("list"),
        "json" | "unknown" => Some("any"),
        other => closest(other, types),
    };
    let Some(meant) = meant else { return diagnostic };
    let range = if meant == "list" { name.range() } else { written.range() };
    diagnostic.with_fix(format!("Change to `{meant}`"), vec![Edit { range, text: meant.to_owned() }])
}
