//! What is wrong with a text, and how to repair it.

use rowan::{TextRange, TextSize};

/// A fault in the syntax or in the use of definitions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// Empty where something is missing.
    pub range: TextRange,
    /// A second place that explains the fault, with its label.
    pub related: Option<(TextRange, String)>,
    pub fix: Option<Fix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    MissingToken,
    UnexpectedToken,
    UnclosedComment,
    OutdatedSyntax,
    NestingTooDeep,
    UndefinedDefinition,
    DuplicateDefinition,
    UnusedDefinition,
    WrongArgumentCount,
    HoleOutsideDefinition,
}

impl Code {
    /// The stable name that users see.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::MissingToken => "missing-token",
            Self::UnexpectedToken => "unexpected-token",
            Self::UnclosedComment => "unclosed-comment",
            Self::OutdatedSyntax => "outdated-syntax",
            Self::NestingTooDeep => "nesting-too-deep",
            Self::UndefinedDefinition => "undefined-definition",
            Self::DuplicateDefinition => "duplicate-definition",
            Self::UnusedDefinition => "unused-definition",
            Self::WrongArgumentCount => "wrong-argument-count",
            Self::HoleOutsideDefinition => "hole-outside-definition",
        }
    }

    /// Whether the text has no meaning. The other codes are warnings.
    pub fn is_error(self) -> bool {
        self != Self::UnusedDefinition
    }
}

/// A repair that needs no decision from the user.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fix {
    pub title: String,
    /// In order, and disjoint.
    pub edits: Vec<TextEdit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextEdit {
    pub range: TextRange,
    pub new_text: String,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, range: TextRange, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), range, related: None, fix: None }
    }

    pub(crate) fn missing(offset: TextSize, message: impl Into<String>) -> Self {
        Self::new(Code::MissingToken, TextRange::empty(offset), message)
    }

    pub(crate) fn related(self, range: TextRange, label: impl Into<String>) -> Self {
        Self { related: Some((range, label.into())), ..self }
    }

    /// Offers to put `text` in place of the diagnostic's range.
    pub(crate) fn repaired_by(self, text: &str) -> Self {
        let title = match (self.range.is_empty(), text.trim()) {
            (_, "") => "Remove it".to_owned(),
            (true, shown) => format!("Insert `{shown}`"),
            (false, shown) => format!("Replace with `{shown}`"),
        };
        let edits = vec![TextEdit { range: self.range, new_text: text.to_owned() }];
        Self { fix: Some(Fix { title, edits }), ..self }
    }
}
