//! The structure of a file as editors show it, in any notation.

use rowan::TextRange;

/// An entry of the outline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DocumentSymbol {
    /// Never empty.
    pub name: String,
    /// What tells it from its neighbours.
    pub detail: Option<String>,
    /// For the icon.
    pub kind: SymbolKind,
    /// All of its text.
    pub range: TextRange,
    /// The name or keyword, inside `range`.
    pub focus: TextRange,
    /// In the order of the text.
    pub children: Vec<DocumentSymbol>,
}

/// What an entry stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Participant,
    Definition,
    Choice,
    Loop,
    /// A labelled block, or `par … in`.
    Block,
}

/// Lines that can be hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// Spans two lines or more. It ends before a closing bracket, which so stays visible.
    pub range: TextRange,
    /// Whether they are comments and nothing else.
    pub is_comment: bool,
}
