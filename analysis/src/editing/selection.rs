//! Expand selection.

use gchor_syntax::{Node, Parse, SyntaxKind as K, TextRange, TextSize};

/// Ranges around the cursor, innermost first, each larger than the last. Never empty.
pub(crate) fn selection_ranges(parse: &Parse, offset: TextSize) -> Vec<TextRange> {
    let root = parse.root();
    let touched = [Some(offset), offset.checked_sub(1.into())].into_iter().flatten();
    let token = (touched.filter_map(|offset| root.token_at(offset)))
        .filter(|token| token.kind() != K::Whitespace)
        .min_by_key(|token| !token.kind().is_word());
    let innermost = token.map(|token| token.range());
    let mut ranges: Vec<_> = root.path_to(innermost.unwrap_or(TextRange::empty(offset))).map(Node::range).collect();
    ranges.extend(innermost);
    ranges.dedup();
    ranges.reverse();
    ranges
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{at_cursor, text};
    use super::*;

    #[track_caller]
    fn check(fixture: &str, expected: &[&str]) {
        let (fixture, offset) = at_cursor(fixture);
        let (text, parse) = (text(&fixture), crate::db::parse(fixture.db(), fixture.file()));
        assert_eq!(selection_ranges(parse, offset).into_iter().map(|range| &text[range]).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn grows_from_the_name_to_the_file() {
        let choice = "sel { A -> B: m; (o) + (o) }";
        check(
            "sel { A -> B$0: m; (o) + (o) }\n",
            &["B", "A -> B: m", "A -> B: m; (o)", choice, &format!("{choice}\n")],
        );
    }

    #[test]
    fn grows_through_fields() {
        check("A -> B: m(a: in$0t, b)", &["int", "a: int", "(a: int, b)", "A -> B: m(a: int, b)"]);
    }

    #[test]
    fn starts_from_the_node_in_whitespace() {
        check("{ (o) $0 }; []", &["{ (o)  }", "{ (o)  }; []"]);
        check("$0", &[""]);
    }
}
