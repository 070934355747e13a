//! The kinds of tokens and nodes.

use logos::Logos;

macro_rules! kinds {
    ($($(#[$attribute:meta])* $kind:ident,)*) => {
        /// What a token or a node is.
        ///
        /// Keywords are contextual, so the parser has the last word on every word: in a tree, a keyword kind marks a
        /// word that acts as that keyword, and a name has the kind of its role, such as [`SyntaxKind::Sender`].
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u16)]
        #[non_exhaustive]
pub enum SyntaxKind { $($(#[$attribute])* $kind,)* }

        const ALL: &[SyntaxKind] = &[$(SyntaxKind::$kind,)*];
    };
}

kinds! {
    #[regex(r"[\s\x1c-\x1f\u{feff}]+")] Whitespace,
    #[regex(r"(\.\.|//)[^\r\n]*", allow_greedy = true)] LineComment,
    BlockComment,

    #[token("->")] #[token("→")] Arrow,
    #[token("=>")] FatArrow,
    #[token(":")] Colon,
    // The Greek question mark is a semicolon in NFC.
    #[token(";")] #[token("\u{37e}")] Semicolon,
    #[token(",")] Comma,
    #[token("+")] Plus,
    #[token("|")] Pipe,
    #[token("*")] Star,
    #[token("@")] At,
    #[token("&")] Ampersand,
    #[token("=")] Equals,
    #[token("%")] Percent,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("(o)")] EmptyMark,
    #[token("[]")] HoleMark,

    #[token("sel")] #[token("branch")] #[token("choice")] SelKeyword,
    #[token("repeat")] RepeatKeyword,
    #[token("let")] LetKeyword,
    #[token("in")] InKeyword,
    #[token("do")] DoKeyword,
    #[token("with")] WithKeyword,
    #[token("unless")] UnlessKeyword,

    /// A name without a role. In a tree it occurs only in an `Error` node.
    #[regex(r"[\p{L}\p{N}_$#~'][\p{L}\p{N}\p{M}_$#~']*", priority = 1)] Word,
    Sender,
    Receiver,
    Message,
    /// The participant after `sel`, `repeat` or the `@` of a loop.
    Decider,
    DefinitionName,
    Parameter,
    /// The name after `do`.
    Callee,
    Argument,
    /// The participant after `unless`.
    GuardOwner,
    /// The name after `%`.
    GuardName,

    /// A character that the language does not use.
    Unknown,
    /// What the parser sees after the last token. Never in a tree.
    End,

    File,
    Empty,
    Hole,
    Interaction,
    Sequence,
    /// `G + G` outside `sel`.
    Sum,
    Parallel,
    /// `sel { … }`.
    Selection,
    Branch,
    Guard,
    /// `repeat { … }` or `* … @ A`.
    Loop,
    Group,
    Let,
    Definition,
    Call,
    /// Tokens that the parser skipped.
    Error,
}

impl SyntaxKind {
    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment)
    }

    /// Whitespace or a comment.
    pub fn is_trivia(self) -> bool {
        self == Self::Whitespace || self.is_comment()
    }

    pub fn is_keyword(self) -> bool {
        (Self::SelKeyword as u16..=Self::UnlessKeyword as u16).contains(&(self as u16))
    }

    /// A name or a keyword.
    pub fn is_word(self) -> bool {
        (Self::SelKeyword as u16..=Self::GuardName as u16).contains(&(self as u16))
    }

    pub fn is_arrow(self) -> bool {
        matches!(self, Self::Arrow | Self::FatArrow)
    }

    pub fn is_opener(self) -> bool {
        matches!(self, Self::OpenBrace | Self::OpenParen | Self::OpenBracket)
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseBrace | Self::CloseParen | Self::CloseBracket)
    }

    pub(crate) fn is_node(self) -> bool {
        self as u16 >= Self::File as u16
    }

    pub(crate) fn from_raw(raw: rowan::SyntaxKind) -> Self {
        ALL[usize::from(raw.0)]
    }

    pub(crate) fn raw(self) -> rowan::SyntaxKind {
        rowan::SyntaxKind(self as u16)
    }

    /// How the tokens that the parser can ask for are written.
    pub(crate) fn spelling(self) -> &'static str {
        match self {
            Self::Arrow => "->",
            Self::FatArrow => "=>",
            Self::Colon => ":",
            Self::Semicolon => ";",
            Self::At => "@",
            Self::Ampersand => "&",
            Self::Equals => "=",
            Self::Percent => "%",
            Self::OpenBrace => "{",
            Self::CloseBrace => "}",
            Self::OpenParen => "(",
            Self::CloseParen => ")",
            Self::OpenBracket => "[",
            Self::CloseBracket => "]",
            Self::LetKeyword => "let",
            Self::InKeyword => "in",
            Self::DoKeyword => "do",
            Self::WithKeyword => "with",
            _ => "",
        }
    }
}
