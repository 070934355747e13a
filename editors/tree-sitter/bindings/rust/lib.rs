//! The tree-sitter grammar of gchor's `.gc` files.

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_gchor() -> *const ();
}

/// What `tree_sitter::Parser::set_language` takes, after `.into()`.
// SAFETY: the function is the one that tree-sitter generated in src/parser.c.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_gchor) };

/// The query for highlighting.
pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");
