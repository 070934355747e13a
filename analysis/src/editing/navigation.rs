//! Go to definition, find references and highlight.

use gchor_syntax::{Parse, SyntaxKind as K, TextRange, TextSize};

use super::index::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub range: TextRange,
    /// Only definitions and parameters are declared.
    pub is_declaration: bool,
}

/// Where the name at the cursor is declared. For a participant or a message, where it first occurs.
pub fn definition(parse: &Parse, offset: TextSize) -> Option<TextRange> {
    references(parse, offset).first().map(|reference| reference.range)
}

/// Every occurrence of the name at the cursor, in the order of the text.
pub fn references(parse: &Parse, offset: TextSize) -> Vec<Reference> {
    let index = Index::new(parse);
    let occurrences = index.at(offset).into_iter().flat_map(|found| index.occurrences_of(found.symbol));
    occurrences.map(|it| Reference { range: it.token.range(), is_declaration: it.is_declaration() }).collect()
}

/// The references of a name. On a keyword or an operator of a choice, a `let` or a `|`, its siblings.
pub fn highlights(parse: &Parse, offset: TextSize) -> Vec<Reference> {
    let references = references(parse, offset);
    if !references.is_empty() {
        return references;
    }
    let is_structural =
        |kind| matches!(kind, K::SelKeyword | K::Plus | K::Pipe | K::LetKeyword | K::Ampersand | K::InKeyword);
    let touched = [Some(offset), offset.checked_sub(1.into())].into_iter().flatten();
    let token = touched.filter_map(|offset| parse.root().token_at(offset)).find(|token| is_structural(token.kind()));
    let parent = token.and_then(|token| parse.root().path_to(token.range()).last());
    (parent.into_iter().flat_map(|parent| parent.child_tokens()))
        .filter(|token| is_structural(token.kind()))
        .map(|token| Reference { range: token.range(), is_declaration: false })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{at_cursor, mark};
    use super::*;

    /// The marks in `fixture` are the expected highlights.
    #[track_caller]
    fn check(fixture: &str) {
        let (parse, offset) = at_cursor(&fixture.replace(['«', '»'], ""));
        let ranges = highlights(&parse, offset).into_iter().map(|it| it.range);
        assert_eq!(mark(&parse, ranges), fixture.replace("$0", ""));
    }

    #[test]
    fn participants_and_messages_are_apart() {
        check("«A$0» -> B: A; sel «A» { B => «A», C: m unless «A» % A }; * (o) @ «A»");
        check("A -> B: «$0A»; B -> A: «A»");
        check("«Caf$0é» -> B: m; B -> «Cafe\u{301}»: m");
    }

    #[test]
    fn a_parameter_hides_the_name_outside() {
        check("let X @ «P» = «P$0» -> B: m; { let Y @ P = P -> B: m & Z = «P» -> B: m in (o) } in P -> B: m");
        check("let X @ P = P -> B: m in «P$0» -> B: m; do X with «P»");
    }

    #[test]
    fn an_argument_is_what_its_parameter_stands_for() {
        check("let X @ P, m = P -> B: m & Y @ n = do X with ok, n in do Y with «ok»; ok -> B: «ok$0»");
        check("let X = A -> B: m & Y @ m = do X in do Y with «ok»; ok -> B: «ok$0»");
        check("let X @ unused = (o) in do X with «ok»; A -> B: «ok$0»");
    }

    #[test]
    fn definitions_of_one_name_are_apart() {
        check("{ let «X» = X -> B: X in do «X$0» }; { let X = (o) in do X }");
    }

    #[test]
    fn a_choice_shows_its_own_branches() {
        check("«se$0l» A { (o) «+» { (o) + (o) } «+» (o) }");
        check("A -> B: m; $0 .. A");
    }

    #[test]
    fn syntax_errors_do_not_get_in_the_way() {
        check("sel «A» {\n  «A» -> \n  B -> «A$0» m\n");
    }

    #[test]
    fn definition_is_the_declaration_or_the_first_use() {
        let target = |fixture| {
            let (parse, offset) = at_cursor(fixture);
            mark(&parse, definition(&parse, offset).into_iter())
        };
        assert_eq!(target("let X = (o) in do X$0"), "let «X» = (o) in do X");
        assert_eq!(target("A -> B: m; $0B -> A: n"), "A -> «B»: m; B -> A: n");
        assert_eq!(target("do X$0"), "do X");
        let (parse, offset) = at_cursor("let X @ P = P$0 -> B: m in (o)");
        assert_eq!(references(&parse, offset).iter().map(|it| it.is_declaration).collect::<Vec<_>>(), [true, false]);
    }
}
