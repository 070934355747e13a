//! Rename. It is tried on a copy first, and refused unless every name there still refers to the same thing.

use gchor_syntax::{Code, Parse, SyntaxKind as K, TextRange, TextSize, Token, is_name, normalize};

use super::index::{Index, Kind, Occurrence, Roles, Symbol};
use crate::diagnostic::{Edit, apply};

/// The name at the cursor, or the reason why there is nothing to rename.
pub fn prepare_rename(parse: &Parse, offset: TextSize) -> Result<TextRange, String> {
    target(&Index::new(parse), offset).map(|it| it.token.range())
}

/// The edits in the order of the text, or the reason for a refusal.
pub fn rename(parse: &Parse, offset: TextSize, new_name: &str) -> Result<Vec<Edit>, String> {
    let index = Index::new(parse);
    let id = target(&index, offset)?.symbol;
    let (symbol, new_name) = (index.symbol(id), normalize(new_name.trim()));
    if !is_name(&new_name) {
        return Err(format!("`{new_name}` is not a name: use letters, digits and `_ $ # ~ '`"));
    }
    if new_name == symbol.name {
        return Ok(Vec::new());
    }
    if index.find(symbol.kind, new_name.clone()).is_some() {
        return Err(format!("`{new_name}` is already {}", describe(&index, symbol.kind)));
    }
    check_unambiguous(parse, &index, symbol)?;
    let edit = |it: &Occurrence| Edit { range: it.token.range(), text: new_name.to_string() };
    let edits: Vec<_> = index.occurrences_of(id).map(edit).collect();
    let renamed = gchor_syntax::parse(&apply(&parse.root().to_string(), &edits));
    if !parse.root().tokens().map(Token::kind).eq(renamed.root().tokens().map(Token::kind)) {
        return Err(format!("`{new_name}` would be read as a keyword in some places"));
    }
    check_bindings(&index, &Index::new(&renamed), &new_name)?;
    Ok(edits)
}

fn target<'a>(index: &Index<'a>, offset: TextSize) -> Result<Occurrence<'a>, String> {
    index.at(offset).ok_or_else(|| "only a participant, message, definition or parameter can be renamed".to_owned())
}

fn describe(index: &Index, kind: Kind) -> String {
    match kind {
        Kind::Participant => "a participant".to_owned(),
        Kind::Message => "a message".to_owned(),
        Kind::Definition(_) => "a definition".to_owned(),
        Kind::Parameter(id) => format!("a parameter of `{}`", index.definition_name(id)),
    }
}

/// Refuses if the name occurs somewhere that can be neither renamed nor left alone with confidence.
fn check_unambiguous(parse: &Parse, index: &Index, symbol: &Symbol) -> Result<(), String> {
    let name = &symbol.name;
    if parse.root().tokens().any(|token| token.kind() == K::Word && token.text() == *name) {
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
        return Err(format!("`{new_name}` is already in use for a definition"));
    }
    if let Some((_, new)) = before.occurrences.iter().zip(&after.occurrences).find(|(a, b)| a.symbol != b.symbol) {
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
    use super::super::fixture::{at_cursor, mark};
    use super::*;

    #[track_caller]
    fn check(fixture: &str, new_name: &str, expected: &str) {
        let (parse, offset) = at_cursor(fixture);
        let result = rename(&parse, offset, new_name).map(|edits| apply(&parse.root().to_string(), &edits));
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
        check("let X$0 = (o) & Y = (o) in (o)", "Y", "`Y` is already in use for a definition");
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
        check("A$0 -> B: m", "a b", "`a b` is not a name: use letters, digits and `_ $ # ~ '`");
        check("A => B C$0: m", "in", "`in` would be read as a keyword in some places");
        check("A$0 -> B: m A", "C", "`A` also occurs inside a syntax error; repair that first");
        let both = "`x` is the argument for a parameter that is both a participant and a message";
        check("let X @ P = P -> B: P in do X with x; A -> B: x$0", "y", both);
    }

    #[test]
    fn prepares_only_names() {
        let (parse, offset) = at_cursor("A -> Ba$0nk: m");
        assert_eq!(mark(&parse, prepare_rename(&parse, offset).into_iter()), "A -> «Bank»: m");
        let (parse, offset) = at_cursor("se$0l { (o) }");
        assert!(prepare_rename(&parse, offset).is_err());
    }
}
