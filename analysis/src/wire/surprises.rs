//! Warnings for what is valid text, but goes on the wire as something else than its author meant.
//!
//! Each of these would pass every other check, and then fail a correct program.

use gchor_semantics::NodeId;
use gchor_semantics::calls::{Calls, HEADER, Shape, Table, shape_of};
use gchor_semantics::values::{Field, Fields, Value};
use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::source_map::FieldsSite;
use crate::notations::{Dialect, Writer};
use crate::queries::{self, Choreography};

struct Messages<'a> {
    writer: Writer<'a>,
    fields: &'a Fields,
    calls: &'a Calls,
    tables: Vec<Table<'a>>,
}

/// Called for a choreography whose text has no syntax or name error.
pub(crate) fn warnings(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let (writer, fields) = (choreography.entry(db).writer(choreography.text(db)), queries::fields(db, choreography));
    let calls = queries::calls(db, choreography);
    let messages = Messages { writer, fields, calls, tables: queries::tables(db, choreography) };
    let (mut found, mut earlier_names) = (Vec::new(), FxHashSet::default());
    for (&node, fields) in &fields.messages {
        add_names(fields, &mut earlier_names);
        if let Some(site) = writer.map.fields(node) {
            messages.misleading_constants(node, fields, site, &earlier_names, &mut found);
            found.extend(messages.unexpected_body(node, fields, site));
        }
    }
    found.extend(calls.requests().filter_map(|request| messages.fields_in_name(request)));
    // The copies of a definition or a thread share their text.
    let mut seen = FxHashSet::default();
    found.retain(|it| seen.insert((it.code, it.range)));
    found
}

fn add_names<'a>(fields: &'a [Field], names: &mut FxHashSet<&'a str>) {
    for field in fields {
        names.insert(&field.name);
        if let Value::Object(members) = &field.value {
            add_names(members, names);
        }
    }
}

impl Messages<'_> {
    fn shape(&self, node: NodeId) -> Option<Shape> {
        shape_of(self.writer.term.interaction(node)?, &self.tables)
    }

    /// Constants that name one of `values` in braces, or are the name of a header.
    fn misleading_constants(
        &self,
        node: NodeId,
        fields: &[Field],
        site: &FieldsSite,
        values: &FxHashSet<&str>,
        found: &mut Vec<Diagnostic>,
    ) {
        for (field, site) in fields.iter().zip(&site.items) {
            let warning = |message: String| {
                Diagnostic::new(Code::MisleadingConstant, message, self.writer.map.locate_part(node, site.range))
            };
            match (&field.value, &site.fields) {
                (Value::Object(members), Some(inner)) => self.misleading_constants(node, members, inner, values, found),
                (Value::Constant(serde_json::Value::String(text)), _) => {
                    let mut in_braces = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
                    if let Some(name) = in_braces.find(|&name| name != field.name && values.contains(name)) {
                        let message =
                            format!("`{{{name}}}` is sent as it is written, and not as the value of `{name}`");
                        let warning = warning(message).with_note(format!("to fill it in, write `f\"{text}\"`"));
                        found.push(self.with_holes_filled(warning, field, site.range));
                    } else if text.starts_with(HEADER) && text.len() > HEADER.len() && !text.contains(' ') {
                        let advice = format!(
                            "name the header where it arrives, as in `\"{text}\": string as value`, and write `= value`"
                        );
                        found.push(
                            warning(format!("this is the constant `{text}`, and not the value of that header"))
                                .with_note(advice),
                        );
                    }
                }
                _ => {}
            }
        }
    }

    /// `warning` with the fix that puts `f` before the constant of `field`, which is written at `range`.
    fn with_holes_filled(&self, warning: Diagnostic, field: &Field, range: rowan::TextRange) -> Diagnostic {
        let written = &self.writer.text[range];
        // A name in quotes may hold anything, and the constant is the next text in quotes.
        let name = if written.starts_with('"') { Field::spell(&field.name).trim_matches('"').len() + 2 } else { 0 };
        let Some(quote) = written.get(name..).and_then(|rest| rest.find('"')) else { return warning };
        let at = range.start() + rowan::TextSize::of(&written[..name + quote]);
        let edit = Edit::insert(at, "f");
        warning.with_fix(format!("Fill in the value: `f{}`", &written[name + quote..]), vec![edit])
    }

    /// The first field that would go in the body of a GET, a HEAD, or a reply to a HEAD.
    fn unexpected_body(&self, node: NodeId, fields: &[Field], site: &FieldsSite) -> Option<Diagnostic> {
        let is_head = |&request: &NodeId| matches!(self.shape(request), Some(Shape::Route(it)) if it.method == "HEAD");
        let requests = self.calls.requests_of(node);
        let route = match self.shape(node)? {
            Shape::Route(mut route) if route.method == "GET" || route.method == "HEAD" => {
                route.name_segments(|name| fields.iter().any(|field| field.name == name));
                Some(route)
            }
            Shape::Status(_) if !requests.is_empty() && requests.iter().all(is_head) => None,
            _ => return None,
        };
        let is_in_url = |name: &str| route.as_ref().is_some_and(|route| route.fields().any(|it| it == name));
        // Whoever writes `@body` or `@status` has thought of where it goes.
        let is_in_body = |name: &str| !name.starts_with(HEADER) && !name.starts_with('@') && !is_in_url(name);
        let (Field { name, .. }, site) = fields.iter().zip(&site.items).find(|(field, _)| is_in_body(&field.name))?;
        let (message, advice) = match &route {
            Some(route) => {
                let separator = if route.to_string().contains('?') { '&' } else { '?' };
                (
                    format!("`{name}` would go in the body of a {}, which servers ignore or refuse", route.method),
                    format!("put it in the URL, as in `{route}{separator}{name}={{{name}}}`"),
                )
            }
            None => (
                format!("a reply to HEAD has no body, so it cannot carry `{name}`"),
                r#"make it a header, as in `"header:ETag": string`"#.to_owned(),
            ),
        };
        let location = self.writer.map.locate_part(node, site.name);
        Some(Diagnostic::new(Code::UnexpectedBody, message, location).with_note(advice))
    }

    /// A request such as `POST /login(user, password)`, whose path on the wire is `/login(user,`.
    fn fields_in_name(&self, request: NodeId) -> Option<Diagnostic> {
        let name = self.writer.term.interaction(request)?.message.as_str();
        let (before, list) = name.split_once('(')?;
        let (list, _) = list.split_once(')')?;
        let on_the_wire = self.shape(request)?.to_string();
        // A key in a path, as in `/Products(1)` or `/Products({id})`, is meant for the wire.
        let is_a_field =
            |item: &str| item.trim().starts_with(|c: char| c.is_alphabetic() || c == '_') && !item.contains(['=', '{']);
        let is_a_list = list.is_empty() || list.split(',').all(is_a_field);
        if !on_the_wire.contains('(') || !is_a_list || self.fields.messages.contains_key(&request) {
            return None;
        }
        let (site, message) = (self.writer.map.site(request), format!("this is `{on_the_wire}` on the wire"));
        let range = site.interaction.map_or(site.range, |parts| parts.message);
        let message = format!("{message}, since its parentheses are part of the name");
        let warning = Diagnostic::new(Code::FieldsInName, message, self.writer.map.locate_part(request, range));
        let (advice, mended) = match self.writer.dialect {
            Dialect::Gc => {
                ("write the fields after the quotes", format!("{}({list})", self.writer.dialect.message(before)))
            }
            dialect => (
                "what follows a space is a remark, and is not sent",
                dialect.message(&format!("{before} {}", &name[before.len()..])).into_owned(),
            ),
        };
        let warning = warning.with_note(format!("{advice}: `{mended}`"));
        // In a definition the name may be that of a parameter.
        if !self.writer.text[range].contains('(') {
            return Some(warning);
        }
        Some(warning.with_fix(format!("Write `{mended}`"), vec![Edit { range, text: mended }]))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::config::Config;
    use crate::db::testing::Fixture;
    use crate::db::{Inputs, Notation};
    use crate::diagnostic::apply;

    fn check_in(notation: Notation, settings: &str, text: &str, expect: Expect) {
        let mut inputs = Inputs { text: text.into(), notation, ..Inputs::default() };
        inputs.configure(Some(&Config::parse("gchor.toml".into(), settings.to_owned())));
        let (fixture, mut shown) = (Fixture::of(inputs), String::new());
        for found in warnings(fixture.db(), fixture.choreography()) {
            shown += &format!(
                "{} at «{}»: {}\n  {}\n",
                found.code.name(),
                &text[found.range],
                found.message,
                found.notes[0]
            );
            shown.extend(found.fixes.iter().map(|fix| format!("  fixed: {}\n", apply(text, &fix.edits))));
        }
        expect.assert_eq(&shown);
    }

    fn check(text: &str, expect: Expect) {
        check_in(Notation::Gc, "", text, expect);
    }

    #[test]
    fn a_constant_that_names_a_value() {
        check(
            r#"S -> C: ok(token: string); C -> S: get("header:Authorization" = "Bearer {token}")"#,
            expect![[r#"
            misleading-constant at «"header:Authorization" = "Bearer {token}"»: `{token}` is sent as it is written, and not as the value of `token`
              to fill it in, write `f"Bearer {token}"`
              fixed: S -> C: ok(token: string); C -> S: get("header:Authorization" = f"Bearer {token}")
        "#]],
        );
        check(
            r#"S -> C: ok("header:ETag": string); C -> S: put("header:If-Match" = "header:ETag")"#,
            expect![[r#"
            misleading-constant at «"header:If-Match" = "header:ETag"»: this is the constant `header:ETag`, and not the value of that header
              name the header where it arrives, as in `"header:ETag": string as value`, and write `= value`
        "#]],
        );
        check(r#"C -> S: put(template = "Hello {name}", hook = "{url:C}", note = "header: none")"#, expect![""]);
    }

    #[test]
    fn fields_in_a_name() {
        check(
            r#"C -> S: "POST /login(user, password)""#,
            expect![[r#"
            fields-in-name at «"POST /login(user, password)"»: this is `POST /login(user,` on the wire, since its parentheses are part of the name
              write the fields after the quotes: `"POST /login"(user, password)`
              fixed: C -> S: "POST /login"(user, password)
        "#]],
        );
        check(r#"C -> S: "GET /Products(1)"; C -> S: "POST /login (user)"; C -> S: "add(a,b)""#, expect![""]);
        let settings = "[test.S]\ntransport = 'jsonrpc'";
        check_in(
            Notation::Mermaid,
            settings,
            "sequenceDiagram\nC->>S: add(a,b)\nS-->>C: result",
            expect![[r#"
            fields-in-name at «add(a,b)»: this is `add(a,b)` on the wire, since its parentheses are part of the name
              what follows a space is a remark, and is not sent: `add (a,b)`
              fixed: sequenceDiagram
            C->>S: add (a,b)
            S-->>C: result
        "#]],
        );
    }

    #[test]
    fn a_body_where_there_is_none() {
        check(
            r#"C -> S: "GET /books/{id}"(id: int, "header:Accept": string, page: int)"#,
            expect![[r#"
            unexpected-body at «page»: `page` would go in the body of a GET, which servers ignore or refuse
              put it in the URL, as in `GET /books/{id}?page={page}`
        "#]],
        );
        check(
            r#"C -> S: "HEAD /a"; S -> C: "200"("header:ETag": string, size: int)"#,
            expect![[r#"
            unexpected-body at «size»: a reply to HEAD has no body, so it cannot carry `size`
              make it a header, as in `"header:ETag": string`
        "#]],
        );
        check(r#"C -> S: "GET /a?q={q}"(q: string); S -> C: "200"(size: int); C -> S: "POST /a"(q)"#, expect![""]);
    }
}
