//! The fields of a message.

use std::sync::Arc;

use gchor_semantics::data::{self, Field, Type, Value};
use gchor_syntax::{Token, ast};
use rustc_hash::FxHashMap;

use super::Reader;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::source_map::{FieldSite, FieldsSite};
use crate::lower::template::WrittenFields;
use crate::words::alternatives;
use crate::words::closest;

const _: () = assert!(gchor_syntax::MAX_FIELD_DEPTH <= data::MAX_DEPTH);

const TYPES: [&str; 7] = ["string", "int", "number", "bool", "object", "list", "any"];

impl<'a> Reader<'a, '_> {
    pub(super) fn fields(&mut self, written: ast::Fields<'a>) -> WrittenFields {
        let (fields, site) = self.field_list(written);
        WrittenFields { fields: fields.into(), site: Arc::new(site), text_bytes: written.range().len().into() }
    }

    fn field_list(&mut self, written: ast::Fields<'a>) -> (Vec<Field>, FieldsSite) {
        let (mut fields, mut items, mut seen) = (Vec::new(), Vec::new(), FxHashMap::default());
        for field in written.items() {
            let Some(name) = field.name() else { continue };
            self.template.check_length(&name.text(), name.range());
            let first = *seen.entry(name.text()).or_insert(name.range());
            if first != name.range() {
                let message = format!("there is already a field `{}`", name.text());
                let diagnostic = Diagnostic::new(Code::DuplicateField, message, name.range());
                self.diagnostics.push(diagnostic.with_related(first, "the first one"));
                continue;
            }
            let (inner, inner_site) = field.fields().map(|inner| self.field_list(inner)).unzip();
            let value = inner.map_or_else(|| self.value(field), Value::Object);
            fields.push(Field { name: name.text().into_owned(), value });
            items.push(FieldSite {
                range: field.range(),
                name: name.range(),
                reference: field.reference().map(Token::range),
                of: field.of().map(ast::Type::range),
                fields: inner_site,
            });
        }
        (fields, FieldsSite { range: written.range(), items })
    }

    fn value(&mut self, field: ast::Field<'a>) -> Value {
        if let Some(of) = field.of() {
            Value::New { of: self.field_type(of), optional: field.is_optional() }
        } else if let Some(other) = field.reference() {
            self.template.check_length(&other.text(), other.range());
            Value::SameAs(other.text().into_owned())
        } else if let Some(text) = field.text() {
            Value::Constant(text.into())
        } else if let Some(constant) = field.constant() {
            Value::Constant(serde_json::from_str(constant.source()).unwrap_or_default())
        } else {
            Value::Same
        }
    }

    fn field_type(&mut self, written: ast::Type<'a>) -> Type {
        let Some(name) = written.name() else { return Type::Any };
        let plain = match &*name.text() {
            "list" => return Type::List(Box::new(written.element().map_or(Type::Any, |it| self.field_type(it)))),
            "string" => Type::String,
            "int" => Type::Int,
            "number" => Type::Number,
            "bool" => Type::Bool,
            "object" => Type::Object,
            "any" => Type::Any,
            _ => {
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
    let diagnostic = Diagnostic::new(Code::UnknownType, format!("there is no type `{spelling}`"), name.range())
        .with_note(format!("a type is {}", alternatives(&TYPES)));
    let meant = match &*spelling.to_lowercase() {
        "str" | "text" | "uuid" | "date" | "datetime" | "url" => Some("string"),
        "integer" | "long" | "i32" | "i64" | "u32" | "u64" | "int32" | "int64" | "uint" => Some("int"),
        "float" | "double" | "decimal" | "real" | "f32" | "f64" | "float64" | "num" => Some("number"),
        "boolean" => Some("bool"),
        "dict" | "map" | "record" | "struct" => Some("object"),
        "array" | "vec" | "set" => Some("list"),
        "json" | "unknown" => Some("any"),
        other => closest(other, TYPES),
    };
    let Some(meant) = meant else { return diagnostic };
    let range = if meant == "list" { name.range() } else { written.range() };
    diagnostic.with_fix(format!("Change to `{meant}`"), vec![Edit { range, text: meant.to_owned() }])
}
