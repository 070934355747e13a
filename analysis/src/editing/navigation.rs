//! Go to definition, find references and highlight.

use gchor_syntax::ast::Jump;
use gchor_syntax::{Element, Node, SyntaxKind as K, TextRange, TextSize, Token};

use super::index::{Index, Kind, index};
use super::replies;
use super::values::{self, Links};
use crate::db::{self, Db, File};

/// A place where a name is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    /// With its quotes.
    pub range: TextRange,
    /// Participants and messages are not declared. A value is, where it arises.
    pub is_declaration: bool,
}

/// Where the name at the cursor is declared, or first occurs if it is a participant or a message. A value may arise in
/// several branches. On `break` or `continue`, its loop, and on the path of an import, the start of that file.
pub(crate) fn definitions(db: &dyn Db, file: File, offset: TextSize) -> Vec<TextRange> {
    if let Some(name) = values::name_at(db, file, offset) {
        return Links::of(db, file).origins(name);
    }
    if let Some(start) = db::resolved(db, file).linked().import_target(offset) {
        return vec![TextRange::empty(start)];
    }
    let index = index(db, file);
    let occurrences = index.at(offset).into_iter().flat_map(|found| index.occurrences_of(found.symbol));
    let name = occurrences.min_by_key(|it| !it.is_declaration()).map(|first| first.token);
    let target = || touched(index, offset).find_map(|(_, parent)| index.resolution.target(Jump::cast(parent)?));
    name.or_else(|| opening(target()?.node())).map(Token::range).into_iter().collect()
}

/// Every occurrence of the name at the cursor, in the order of the text. A value is followed under all its names.
pub(crate) fn references(db: &dyn Db, file: File, offset: TextSize) -> Vec<Reference> {
    if let Some(name) = values::name_at(db, file, offset) {
        let links = Links::of(db, file);
        let (carriers, origins) = (links.carriers(name), links.only_origins(links.carriers(name)));
        return carriers
            .into_iter()
            .map(|range| Reference { range, is_declaration: origins.contains(&range) })
            .collect();
    }
    let index = index(db, file);
    let Some(found) = index.at(offset) else { return Vec::new() };
    let mut places: Vec<_> = index.occurrences_of(found.symbol).map(|it| it.token.range()).collect();
    if index.symbol(found.symbol).kind == Kind::Message {
        replies::keep_related(db, file, offset, &found.token.text(), &mut places);
    }
    let is_kept = |range: TextRange| places.binary_search_by_key(&range.start(), |it| it.start()).is_ok();
    let occurrences = index.occurrences_of(found.symbol).filter(|it| is_kept(it.token.range()));
    occurrences.map(|it| Reference { range: it.token.range(), is_declaration: it.is_declaration() }).collect()
}

/// The references of a name. On a keyword or an operator of a choice, a `let` or a `|`, its siblings. On the keyword of
/// a loop or a jump, that loop and all its jumps.
pub(crate) fn highlights(db: &dyn Db, file: File, offset: TextSize) -> Vec<Reference> {
    let references = references(db, file, offset);
    if !references.is_empty() {
        return references;
    }
    let index = index(db, file);
    let related = touched(index, offset).find_map(|(token, parent)| match token.kind() {
        kind if is_structural(kind) => Some(parent.child_tokens().filter(|it| is_structural(it.kind())).collect()),
        K::LoopKeyword | K::RepeatKeyword | K::ForKeyword | K::Star => Some(with_jumps(index, parent)),
        K::BreakKeyword | K::ContinueKeyword => {
            Some(with_jumps(index, index.resolution.target(Jump::cast(parent)?)?.node()))
        }
        _ => None,
    });
    related.into_iter().flatten().map(|token| Reference { range: token.range(), is_declaration: false }).collect()
}

fn is_structural(kind: K) -> bool {
    matches!(kind, K::SelKeyword | K::Plus | K::Pipe | K::LetKeyword | K::Ampersand | K::ParKeyword | K::InKeyword)
}

/// The tokens on both sides of the cursor, each with its node.
fn touched<'a>(index: &Index<'a>, offset: TextSize) -> impl Iterator<Item = (Token<'a>, Node<'a>)> {
    let tokens = [Some(offset), offset.checked_sub(1.into())].into_iter().filter_map(|at| index.root.token_at(at?));
    tokens.filter_map(|token| Some((token, index.root.path_to(token.range()).last()?)))
}

/// The keyword of a loop, or the label of a block.
fn opening(target: Node<'_>) -> Option<Token<'_>> {
    let keyword = target
        .child_tokens()
        .find(|it| matches!(it.kind(), K::LoopKeyword | K::RepeatKeyword | K::ForKeyword | K::Star));
    keyword.or(target.token(K::Label))
}

fn with_jumps<'a>(index: &Index<'a>, target: Node<'a>) -> Vec<Token<'a>> {
    let jumps = target.descendants().filter_map(Element::node).filter_map(Jump::cast);
    let own = jumps.filter(|&jump| index.resolution.target(jump).is_some_and(|it| it.range() == target.range()));
    opening(target).into_iter().chain(own.filter_map(Jump::keyword)).collect()
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{at_cursor, mark};
    use super::*;

    /// The marks in `fixture` are the expected highlights.
    #[track_caller]
    fn check(fixture: &str) {
        let (file, offset) = at_cursor(&fixture.replace(['«', '»'], ""));
        let ranges = highlights(file.db(), file.file(), offset).into_iter().map(|it| it.range);
        assert_eq!(mark(&file, ranges), fixture.replace("$0", ""));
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
    fn a_label_is_that_of_the_nearest_loop_or_block() {
        check("«L»: loop { L: { break L }; opt { continue «L$0» }; L -> B: L }; L: loop { break L }");
    }

    #[test]
    fn a_loop_shows_its_own_jumps() {
        check("L: «loop» { opt { «bre$0ak» }; repeat { opt { break }; opt { «continue» L } } }");
    }

    #[test]
    fn the_parameter_of_threads_hides_the_name_outside_and_gives_its_arguments_their_role() {
        check("par «W» in W, B { M -> «W$0»: job }; M -> W: bye");
        check("par m in «a», b { a -> B: m }; A -> B: «a$0»");
    }

    #[test]
    fn quotes_do_not_change_a_name() {
        check("«\"A\"» -> B: m; B -> «A$0»: m");
    }

    #[test]
    fn a_value_is_followed_under_each_of_its_names() {
        check(
            "A -> B: m(«id»: int, x); B -> C: n(o(«key» = «id$0»)); C -> B: k(«key»); A -> B: m(id: int); B -> A: z(id)",
        );
    }

    #[test]
    fn a_value_is_followed_into_expressions() {
        check("A -> B: m(«n»: int as «k» where «n» > 0); if «k$0» > 1 { B -> A: r(x = «n» * 2) }");
        check("var «t» = 0; A -> B: m(n: int); «t$0» = «t» + n; B -> A: r(«t»)");
        check("A -> B: m(«id»: int); B -> A: r(xs: list<(«id$0», n: int)>)");
        check("A -> B: m(o(«a»: int), p(a: int)); B -> A: r(x = o.«a$0» + 1)");
    }

    #[test]
    fn syntax_errors_do_not_get_in_the_way() {
        check("sel «A» {\n  «A» -> \n  B -> «A$0» m\n");
    }

    #[test]
    fn definition_is_the_declaration_or_the_first_use() {
        let target = |fixture| {
            let (file, offset) = at_cursor(fixture);
            mark(&file, definitions(file.db(), file.file(), offset).into_iter())
        };
        assert_eq!(target("let X = (o) in do X$0"), "let «X» = (o) in do X");
        assert_eq!(target("A -> B: m; $0B -> A: n"), "A -> «B»: m; B -> A: n");
        assert_eq!(target("do X$0"), "do X");
        assert_eq!(target("loop { A -> B: m; opt { bre$0ak } }"), "«loop» { A -> B: m; opt { break } }");
        assert_eq!(
            target("{ A -> B: m(x: int) + A -> B: n(x: int) }; B -> C: k(y = x); C -> B: z(y$0)"),
            "{ A -> B: m(«x»: int) + A -> B: n(«x»: int) }; B -> C: k(y = x); C -> B: z(y)"
        );
        let (file, offset) = at_cursor("let X @ P = P$0 -> B: m in (o)");
        assert_eq!(
            references(file.db(), file.file(), offset).iter().map(|it| it.is_declaration).collect::<Vec<_>>(),
            [true, false]
        );
    }
}
