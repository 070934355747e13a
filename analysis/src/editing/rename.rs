//! Rename. It is tried on a copy first, and refused unless every name there still refers to the same thing.

use gchor_syntax::ast::Interaction;
use gchor_syntax::{Code, SyntaxKind as K, TextRange, TextSize, Token, normalize, read_name, write_name};

use super::index::{Index, Kind, Occurrence, Roles, Symbol, index};
use super::replies::Replies;
use super::values::{self, Links};
use crate::db::{Db, File, Store, joined_text};
use crate::diagnostic::{self, Edit};
use crate::queries::{self, Choreography};

/// A rename that is safe.
#[derive(Debug, Default)]
pub struct Renaming {
    /// In the order of the text.
    pub edits: Vec<Edit>,
    /// The old and the new name, if they are those of a participant, which `gchor.toml` may mention.
    pub participant: Option<(String, String)>,
    /// The old name, if it is that of a message.
    pub message: Option<String>,
}

/// The name at the cursor, or the reason why there is nothing to rename.
pub(crate) fn prepare_rename(db: &dyn Db, file: File, offset: TextSize) -> Result<TextRange, String> {
    values::name_at(db, file, offset).map_or_else(|| target(index(db, file), offset).map(|it| it.token.range()), Ok)
}

/// `new_name` may come with or without quotes, and gets them where it needs them. The error says why it is refused.
pub(crate) fn rename(db: &dyn Db, file: File, offset: TextSize, new_name: &str) -> Result<Renaming, String> {
    let new_name = match (read_name(new_name.trim()), new_name.trim()) {
        (Some(name), _) => name,
        (None, name) if name.is_empty() || name.starts_with('"') || name.contains(['\r', '\n']) => {
            return Err("a name is some text on one line, and its quotes must be closed".to_owned());
        }
        (None, name) => normalize(name),
    };
    if let Some(name) = values::name_at(db, file, offset) {
        return rename_value(db, file, name, &new_name).map(|edits| Renaming { edits, ..Renaming::default() });
    }
    let before = index(db, file);
    let id = target(before, offset)?.symbol;
    let symbol = before.symbol(id);
    if new_name == symbol.name {
        return Ok(Renaming::default());
    }
    if let Some(replies) = Replies::at(db, file, offset)
        && symbol.kind == Kind::Message
        && replies.have_wire_name()
    {
        return rename_reply(db, file, &replies, &symbol.name, &new_name);
    }
    if before.find(symbol.kind, new_name.clone()).is_some() {
        return Err(format!("`{new_name}` is already {}", describe(before, symbol.kind)));
    }
    check_unambiguous(before, symbol)?;
    let places: Vec<TextRange> = before.occurrences_of(id).map(|it| it.token.range()).collect();
    let (edits, after) = respell(db, file, &places, &new_name)?;
    check_bindings(before, index(&after.db, after.file), &new_name)?;
    let participant = (symbol.kind == Kind::Participant).then(|| (symbol.name.to_string(), new_name.to_string()));
    Ok(Renaming { edits, participant, message: (symbol.kind == Kind::Message).then(|| symbol.name.to_string()) })
}

/// Renames the replies of this name to one request. Replies to others may have either name.
fn rename_reply(db: &dyn Db, file: File, replies: &Replies, old: &str, new: &str) -> Result<Renaming, String> {
    if !replies.siblings_called(new).is_empty() {
        return Err(format!("`{new}` is already a reply to this request"));
    }
    let mut places = replies.siblings_called(old);
    // In a definition, a parameter may stand for the name.
    places.retain(|&place| {
        joined_text(db, file).get(std::ops::Range::from(place)).and_then(read_name).is_some_and(|it| it == old)
    });
    let (mut edits, _) = respell(db, file, &places, new)?;
    for edit in &mut edits {
        let loses_its_quotes = joined_text(db, file)[edit.range].starts_with('"') && !edit.text.starts_with('"');
        if loses_its_quotes && new.starts_with(|c: char| c.is_ascii_digit()) {
            edit.text = format!("\"{new}\"");
        }
    }
    Ok(Renaming { edits, message: Some(old.to_owned()), ..Renaming::default() })
}

/// Writes `name` at `places`, in quotes if it would otherwise be read as a keyword, and gives the file that results.
fn respell(db: &dyn Db, file: File, places: &[TextRange], name: &str) -> Result<(Vec<Edit>, Store), String> {
    let kinds = |db, file| index(db, file).root.tokens().map(Token::kind).collect::<Vec<_>>();
    let before = kinds(db, file);
    for spelling in [write_name(name).into_owned(), format!("\"{name}\"")] {
        let edits: Vec<Edit> = places.iter().map(|&range| Edit { range, text: spelling.clone() }).collect();
        let after = Store::with_edits(db, file, &edits);
        if index(&after.db, after.file).root.tokens().map(Token::kind).eq(before.iter().copied()) {
            return Ok((edits, after));
        }
    }
    Err(format!("`{name}` would be read as a keyword or a constant in some places"))
}

/// Renames the fields that repeat each other under one name. In `id = receipt`, the other side keeps its own. A field
/// that sends a variable keeps its name too, since that is on the wire: `(total)` becomes `(total = sum)`.
fn rename_value(db: &dyn Db, file: File, name: TextRange, new_name: &str) -> Result<Vec<Edit>, String> {
    if joined_text(db, file)[name].starts_with('@') {
        return Err("a name that starts with `@` is built in".to_owned());
    }
    let (root, links) = (index(db, file).root, Links::of(db, file));
    let is = |kind, range| values::token_at(db, file, range).is_some_and(|token| token.kind() == kind);
    let variable = links.variable(name, |range| is(K::ValueName, range));
    let places = variable.clone().unwrap_or_else(|| links.namesakes(name));
    let keeps_its_name = |place| variable.is_some() && is(K::FieldName, place);
    let placeholder = format!("{{{}}}", read_name(&joined_text(db, file)[name]).unwrap_or_default());
    let interactions = places
        .iter()
        .filter(|&&it| !keeps_its_name(it))
        .filter_map(|&place| root.path_to(place).find_map(Interaction::cast));
    if let Some(message) = interactions.filter_map(Interaction::message).find(|it| it.text().contains(&placeholder)) {
        return Err(format!("the name `{}` mentions this field; take it out of there first", message.text()));
    }
    let (mut edits, _) = respell(db, file, &places, new_name)?;
    for edit in edits.iter_mut().filter(|edit| keeps_its_name(edit.range)) {
        edit.text = format!("{} = {}", &joined_text(db, file)[edit.range], edit.text);
    }
    let after = Store::with_edits(db, file, &edits);
    let duplicates = |db: &dyn Db, file| {
        let found = queries::text_diagnostics(db, Choreography::new(db, file, 0));
        found.iter().filter(|it| it.code == diagnostic::Code::DuplicateField).count()
    };
    if duplicates(&after.db, after.file) > duplicates(db, file) {
        Err(format!("`{new_name}` is already a field of a message that carries this value"))
    } else if values::sources(&after.db, after.file) != values::sources(db, file) {
        Err(format!("`{new_name}` is the name of another value, and one would be taken for the other"))
    } else if values::count_errors(&after.db, after.file) > values::count_errors(db, file) {
        Err("this value is also used in a way that cannot be followed, and the new name would break that".to_owned())
    } else {
        Ok(edits)
    }
}

fn target<'a>(index: &Index<'a>, offset: TextSize) -> Result<Occurrence<'a>, String> {
    let reason = "only a participant, message, definition, parameter, label or value can be renamed";
    index.at(offset).ok_or_else(|| reason.to_owned())
}

fn describe(index: &Index, kind: Kind) -> String {
    match kind {
        Kind::Participant => "a participant".to_owned(),
        Kind::Message => "a message".to_owned(),
        Kind::Definition(_) => "a definition".to_owned(),
        Kind::Parameter(binder) => format!("a parameter of `{}`", index.binder_name(binder)),
        Kind::Label(_) => "the label of another loop or block".to_owned(),
    }
}

/// Refuses if the name occurs somewhere that can be neither renamed nor left alone with confidence.
fn check_unambiguous(index: &Index, symbol: &Symbol) -> Result<(), String> {
    let name = &symbol.name;
    if index.root.tokens().any(|token| token.kind() == K::Word && token.text() == *name) {
        return Err(format!("`{name}` also occurs inside a syntax error; repair that first"));
    }
    let is_global = |kind| matches!(kind, Kind::Participant | Kind::Message);
    let is_both = |it: &Occurrence| {
        it.roles == Roles::BOTH && is_global(index.symbol(it.symbol).kind) && it.token.text() == *name
    };
    if is_global(symbol.kind) && index.occurrences.iter().any(is_both) {
        return Err(format!("`{name}` is the argument for a parameter that is both a participant and a message"));
    }
    Ok(())
}

fn check_bindings(before: &Index, after: &Index, new_name: &str) -> Result<(), String> {
    let duplicates =
        |index: &Index| index.resolution.diagnostics().iter().filter(|it| it.code == Code::DuplicateDefinition).count();
    if duplicates(after) > duplicates(before) || after.occurrences.len() != before.occurrences.len() {
        return Err(format!("`{new_name}` is already in use for a definition or a label"));
    }
    // A capture renumbers the symbols after it, so the place to blame is one that has the new name.
    let changed = before.occurrences.iter().zip(&after.occurrences).filter(|(a, b)| a.symbol != b.symbol);
    if let Some((_, new)) = changed.min_by_key(|(_, new)| new.token.text() != new_name) {
        let kind = after.symbol(new.symbol).kind;
        return Err(format!("another name would be captured: `{new_name}` would be {} there", describe(after, kind)));
    }
    if let Some(&(parameter, _)) = before.captures.symmetric_difference(&after.captures).next() {
        let Symbol { kind, name, .. } = before.symbol(parameter);
        let parameter = describe(before, *kind);
        return Err(format!("this would change what `{name}`, {parameter}, captures in the definitions that it calls"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{at_cursor, mark, text};
    use super::*;
    use crate::diagnostic::apply;

    #[track_caller]
    fn check(fixture: &str, new_name: &str, expected: &str) {
        let (file, offset) = at_cursor(fixture);
        let result = rename(file.db(), file.file(), offset, new_name).map(|it| apply(text(&file), &it.edits));
        assert_eq!(result.unwrap_or_else(|reason| reason), expected);
    }

    #[test]
    fn renames_each_kind_of_name() {
        let text = "let X @ A, m = A -> B: m in do X with A, m; sel A { A -> B: m }";
        let cursor_after = |prefix: &str| text.replacen(prefix, &format!("{prefix}$0"), 1);
        check(&cursor_after("sel A"), "Z", "let X @ A, m = A -> B: m in do X with Z, m; sel Z { Z -> B: m }");
        check(&cursor_after("with A, m"), "z", "let X @ A, m = A -> B: m in do X with A, z; sel A { A -> B: z }");
        check(&cursor_after("@ A"), "Z", "let X @ Z, m = Z -> B: m in do X with A, m; sel A { A -> B: m }");
        check(&cursor_after("do X"), "A", "let A @ A, m = A -> B: m in do A with A, m; sel A { A -> B: m }");
    }

    #[test]
    fn a_name_of_another_kind_or_scope_is_free() {
        check("A$0 -> B: m", "m", "m -> B: m");
        check("A$0 -> B: m", "sel", "sel -> B: m");
        check("A$0 -> B: m", "A", "A -> B: m");
        check(
            "{ let X$0 = (o) in do X }; { let Y = (o) in do Y }",
            "Y",
            "{ let Y = (o) in do Y }; { let Y = (o) in do Y }",
        );
    }

    #[test]
    fn refuses_a_clash() {
        check("A$0 -> Café: m", "Cafe\u{301}", "`Café` is already a participant");
        check("A -> B: m$0; A -> B: n", "n", "`n` is already a message");
        check("let X @ P$0, Q = (o) in (o)", "Q", "`Q` is already a parameter of `X`");
        check("let X$0 = (o) & Y = (o) in (o)", "Y", "`Y` is already in use for a definition or a label");
    }

    #[test]
    fn refuses_a_capture() {
        let captured = |name| format!("another name would be captured: `{name}` would be a parameter of `X` there");
        check("let X @ P = P -> B$0: m in do X with A", "P", &captured("P"));
        check("let X @ P$0 = P -> B: m in do X with A", "m", &captured("m"));
    }

    #[test]
    fn refuses_to_make_or_break_a_capture_through_a_call() {
        let reason = "this would change what `P`, a parameter of `Y`, captures in the definitions that it calls";
        check("let X = A$0 -> B: m & Y @ P = do X in do Y with C", "P", reason);
        check("let X = P$0 -> B: m & Y @ P = do X in do Y with C", "A", reason);
        check("let X = P -> B: m & Y @ P$0 = do X in do Y with C", "Q", reason);
    }

    #[test]
    fn refuses_what_would_not_read_back() {
        for name in [" ", "\"open", "a\nb"] {
            check("A$0 -> B: m", name, "a name is some text on one line, and its quotes must be closed");
        }
        check("A$0 -> B: m } A", "C", "`A` also occurs inside a syntax error; repair that first");
        let both = "`x` is the argument for a parameter that is both a participant and a message";
        check("let X @ P = P -> B: P in do X with x; A -> B: x$0", "y", both);
    }

    #[test]
    fn a_name_gets_quotes_where_it_needs_them() {
        check("A -> B: \"m\"; A -> B: m$0", "GET /\"x\"", r#"A -> B: "GET /\"x\""; A -> B: "GET /\"x\"""#);
        check("\"a b$0\" -> B: m", "\"order-service\"", "order-service -> B: m");
        check("A => B C$0: m", "in", "A => B \"in\": m");
    }

    #[test]
    fn renames_labels_and_the_parameter_of_threads() {
        check("L$0: loop { L: { break L }; continue L }", "M", "M: loop { L: { break L }; continue M }");
        check("par W$0 in W, B { M -> W: job }", "X", "par X in W, B { M -> X: job }");
        check("par W in A$0, B { M -> W: job }; A -> M: bye", "C", "par W in C, B { M -> W: job }; C -> M: bye");
        let captured = "another name would be captured: `M` would be";
        check("L$0: loop { M: { break L } }", "M", &format!("{captured} the label of another loop or block there"));
        check("par W$0 in A, B { M -> W: job }", "M", &format!("{captured} a parameter of `par` there"));
    }

    #[test]
    fn a_value_is_renamed_as_far_as_it_keeps_its_name() {
        let text = "A -> B: m(id: int, n); B -> C: k(id, key = id); C -> B: z(key); A -> B: o(id: int)";
        let on = |field: &str| text.replacen(field, &format!("{field}$0"), 1);
        check(&on("k(id"), "x", &text.replacen("id", "x", 3));
        check(&on("z(key"), "x", &text.replace("key", "x"));
        check(&on("m(id"), "n", "`n` is already a field of a message that carries this value");
        check(&on("o(id"), "key", &text.replace("o(id", "o(key"));
        check(
            "A -> B: m(a: int); B -> A: n(b$0)",
            "a",
            "`a` is the name of another value, and one would be taken for the other",
        );
        check("A -> B: \"GET /{a}\"(a$0)", "b", "the name `GET /{a}` mentions this field; take it out of there first");
    }

    #[test]
    fn a_variable_is_renamed_and_its_fields_keep_their_names() {
        let text =
            "var sum = 0; A -> B: m(n: int as k); sum = sum + k; B -> A: r(sum, s = f\"{sum}\"); A -> B: z(again = s)";
        check(
            &text.replace("var sum", "var sum$0"),
            "t",
            "var t = 0; A -> B: m(n: int as k); t = t + k; B -> A: r(sum = t, s = f\"{t}\"); A -> B: z(again = s)",
        );
        check(&text.replace("+ k", "+ k$0"), "j", &text.replace(" k", " j"));
        check(
            &text.replace("+ k", "+ k$0"),
            "sum",
            "`sum` is the name of another value, and one would be taken for the other",
        );
    }

    #[test]
    fn a_field_is_renamed_in_expressions_and_a_member_in_its_type() {
        let text = "A -> B: m(min: int where min > 0, xs: list<(p: int where p > min)>); for x in xs { B -> A: r(v = x.p + min) }";
        check(&text.replace("m(min", "m(min$0"), "low", &text.replace("min", "low"));
        check(&text.replace("x.p", "x.p$0"), "q", &text.replace("p:", "q:").replace("p >", "q >").replace(".p", ".q"));
        check(&text.replace("for x", "for x$0"), "y", &text.replace("x in", "y in").replace("x.", "y."));
    }

    #[test]
    fn prepares_only_names() {
        let (file, offset) = at_cursor("A -> Ba$0nk: m");
        assert_eq!(mark(&file, prepare_rename(file.db(), file.file(), offset).into_iter()), "A -> «Bank»: m");
        let (file, offset) = at_cursor("se$0l { (o) }");
        assert!(prepare_rename(file.db(), file.file(), offset).is_err());
    }
}
