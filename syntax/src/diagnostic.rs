//! What is wrong with a text, and how to repair it.

use rowan::{TextRange, TextSize};

/// A fault in the syntax or in the use of definitions and labels.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The kind of fault.
    pub code: Code,
    /// One sentence for the user.
    pub message: String,
    /// Empty where something is missing.
    pub range: TextRange,
    /// A second place that explains the fault, with its label.
    pub related: Option<(TextRange, String)>,
    /// The repair, if there is an obvious one.
    pub fix: Option<Fix>,
}

/// The kinds of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// A name or a piece of punctuation is missing.
    MissingToken,
    /// Something stands where it does not belong.
    UnexpectedToken,
    /// A comment in brackets is never closed.
    UnclosedComment,
    /// The text uses a notation that ChorGram has dropped.
    OutdatedSyntax,
    /// Constructs or fields nest too deep.
    NestingTooDeep,
    /// A `do` names no earlier definition.
    UndefinedDefinition,
    /// Two definitions have the same name.
    DuplicateDefinition,
    /// A definition is never called.
    UnusedDefinition,
    /// A `do` gives too few or too many arguments.
    WrongArgumentCount,
    /// A `[]` stands outside every definition.
    HoleOutsideDefinition,
    /// The text is written as in another notation.
    ForeignSyntax,
    /// A `break` or `continue` has nothing to leave, or would leave a definition or a filling.
    MisplacedJump,
    /// A `break` or `continue` names a label that nothing around it has.
    UndefinedLabel,
    /// No definition of an imported file is called.
    UnusedImport,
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
            Self::ForeignSyntax => "foreign-syntax",
            Self::MisplacedJump => "misplaced-jump",
            Self::UndefinedLabel => "undefined-label",
            Self::UnusedImport => "unused-import",
        }
    }

    /// Whether the text has no meaning. The other codes are warnings.
    pub fn is_error(self) -> bool {
        !matches!(self, Self::UnusedDefinition | Self::UnusedImport)
    }
}

/// A repair that needs no decision from the user.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fix {
    /// What a menu calls it.
    pub title: String,
    /// In order, and disjoint.
    pub edits: Vec<TextEdit>,
}

/// A replacement of one part of the text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextEdit {
    /// What goes. Empty for an insertion.
    pub range: TextRange,
    /// What comes in its place.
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
