//! The kinds of tokens and nodes.

use logos::Logos;

/// Lists the kinds in runs of one [`Class`]. Their numbers are public, so a further kind goes at the end.
macro_rules! kinds {
    ($($class:ident { $($(#[$attribute:meta])* $kind:ident,)* })*) => {
        /// What a token or a node is.
        ///
        /// Keywords are contextual, so the parser has the last word on every word: in a tree, a keyword kind marks a
        /// word that acts as that keyword, and a name has the kind of its role, such as [`SyntaxKind::Sender`].
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u16)]
        #[non_exhaustive]
        pub enum SyntaxKind { $($($(#[$attribute])* $kind,)*)* }

        const ALL: &[SyntaxKind] = &[$($(SyntaxKind::$kind,)*)*];

        impl SyntaxKind {
            #[inline]
            fn class(self) -> Class {
                match self { $($(Self::$kind)|* => Class::$class,)* }
            }
        }
    };
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Trivia,
    Sign,
    Keyword,
    Name,
    Literal,
    Node,
}

kinds! {
    Trivia {
        /// Spaces and line ends.
        #[regex(r"[\s\x1c-\x1f\u{feff}]+")] Whitespace,
        /// From `..` or `//` to the end of the line.
        #[regex(r"(\.\.|//)[^\r\n]*", allow_greedy = true)] LineComment,
        /// `[[ … ]]` or `[ … ]`.
        BlockComment,
    }
    Sign {
        /// `->` or `→`.
        #[token("->")] #[token("→")] Arrow,
        /// `=>`.
        #[token("=>")] FatArrow,
        /// `:`.
        #[token(":")] Colon,
        /// `;`, or the Greek question mark, which is a semicolon in NFC.
        #[token(";")] #[token("\u{37e}")] Semicolon,
        /// `,`.
        #[token(",")] Comma,
        /// `+`.
        #[token("+")] Plus,
        /// `|`.
        #[token("|")] Pipe,
        /// `*`.
        #[token("*")] Star,
        /// `@`.
        #[token("@")] At,
        /// `&`.
        #[token("&")] Ampersand,
        /// `=`.
        #[token("=")] Equals,
        /// `%`.
        #[token("%")] Percent,
        /// `{`.
        #[token("{")] OpenBrace,
        /// `}`.
        #[token("}")] CloseBrace,
        /// `(`.
        #[token("(")] OpenParen,
        /// `)`.
        #[token(")")] CloseParen,
        /// The `[` of a filling.
        #[token("[")] OpenBracket,
        /// The `]` of a filling.
        #[token("]")] CloseBracket,
        /// `(o)`.
        #[token("(o)")] EmptyMark,
        /// `[]`.
        #[token("[]")] HoleMark,
    }
    Keyword {
        /// `sel`, `branch` or `choice`.
        #[token("sel")] #[token("branch")] #[token("choice")] SelKeyword,
        /// `repeat`.
        #[token("repeat")] RepeatKeyword,
        /// `let`.
        #[token("let")] LetKeyword,
        /// The `in` of `let` or `par`.
        #[token("in")] InKeyword,
        /// `do`.
        #[token("do")] DoKeyword,
        /// `with`.
        #[token("with")] WithKeyword,
        /// `unless`.
        #[token("unless")] UnlessKeyword,
    }
    Name {
        /// A name without a role, bare or in quotes. In a tree it occurs only in an `Error` node.
        #[regex(
            r"[\p{L}\p{N}_$#~'][\p{L}\p{N}\p{M}_$#~']*(-[\p{L}\p{N}_$#~'][\p{L}\p{N}\p{M}_$#~']*)*",
            priority = 1
        )]
        Word,
        /// The participant before the arrow.
        Sender,
        /// A participant after the arrow.
        Receiver,
        /// The name after the `:` of an interaction.
        Message,
        /// The participant after `sel`, `opt`, `repeat` or the `@` of a loop.
        Decider,
        /// The name that a definition introduces.
        DefinitionName,
        /// A name after the `@` of a definition.
        Parameter,
        /// The name after `do`.
        Callee,
        /// A name after `with`.
        Argument,
        /// The participant after `unless`.
        GuardOwner,
        /// The name after `%`.
        GuardName,
    }
    Sign {
        /// A character that the language does not use.
        Unknown,
        /// What the parser sees after the last token. Never in a tree.
        End,
    }
    Node {
        /// The whole text.
        File,
        /// `(o)`.
        Empty,
        /// `[]`.
        Hole,
        /// `A -> B: m` or `A => B, C: m`.
        Interaction,
        /// `G ; G`.
        Sequence,
        /// `G + G` outside `sel`.
        Sum,
        /// `G | G`.
        Parallel,
        /// `sel { … }`.
        Selection,
        /// One branch of `sel`, with its guards.
        Branch,
        /// `unless A % guard`.
        Guard,
        /// `repeat { … }`, with its label, or `* … @ A`.
        Loop,
        /// `{ … }` or `( … )`.
        Group,
        /// `let … in …`.
        Let,
        /// `X @ P, Q = …`.
        Definition,
        /// `do X […] with A, B`.
        Call,
        /// Tokens that the parser skipped.
        Error,
        /// `loop { … }`, with its label.
        Cycle,
        /// `repeat N times { … }` or `repeat up to N times { … }`, with its label.
        Counted,
        /// `L: { … }`.
        Block,
        /// `break L`, `continue L` or `stop`.
        Jump,
        /// `opt { … }`.
        Opt,
        /// `par X in A, B { … }`.
        Threads,
        /// The parentheses after a message or a field, and what they hold.
        Fields,
        /// One field of a message.
        Field,
        /// What follows the `:` of a field.
        Type,
    }
    Sign {
        /// `?`.
        #[token("?")] Question,
        /// `<`.
        #[token("<")] Less,
        /// `>`.
        #[token(">")] Greater,
    }
    Keyword {
        /// `loop`.
        #[token("loop")] LoopKeyword,
        /// `break`.
        #[token("break")] BreakKeyword,
        /// `continue`.
        #[token("continue")] ContinueKeyword,
        /// `stop`.
        #[token("stop")] StopKeyword,
        /// `opt`.
        #[token("opt")] OptKeyword,
        /// `par`.
        #[token("par")] ParKeyword,
        /// `up`.
        UpKeyword,
        /// `to`.
        ToKeyword,
        /// `times`.
        #[token("times")] TimesKeyword,
    }
    Name {
        /// The name before the `:` of a loop or a block.
        Label,
        /// The name after `break` or `continue`.
        JumpLabel,
        /// The name between `par` and `in`.
        ThreadParameter,
        /// A name after the `in` of `par`.
        ThreadArgument,
        /// The name that begins a field.
        FieldName,
        /// The name of a value in an expression, or before the `=` of an assignment.
        FieldReference,
        /// `string`, `list` or whatever else stands for a type.
        TypeName,
    }
    Literal {
        /// The number of rounds, or a number after the `=` of a field.
        Number,
        /// Text in quotes after the `=` of a field.
        Text,
        /// `true`, `false` or `null` after the `=` of a field.
        Constant,
        /// The text in quotes after `import`.
        ImportPath,
    }
    Keyword {
        /// `import`.
        ImportKeyword,
    }
    Node {
        /// `import "path";`.
        Import,
    }
    Literal {
        /// `200ms` or `2s`.
        Duration,
        /// The `f"` that begins text with holes.
        TemplateStart,
        /// What stands between the holes of `f"…"`.
        TemplateText,
        /// The `"` that ends text with holes.
        TemplateEnd,
    }
    Sign {
        /// The `{` of a hole in `f"…"`.
        HoleOpen,
        /// The `}` of a hole in `f"…"`.
        HoleClose,
        /// A sign in an expression, such as `+` or `<=`.
        Operator,
        /// The `.` before a member.
        Dot,
    }
    Keyword {
        /// `if`.
        IfKeyword,
        /// `else`.
        ElseKeyword,
        /// `for`.
        ForKeyword,
        /// `var`.
        VarKeyword,
        /// The `at` of `var`.
        AtKeyword,
        /// `as`.
        AsKeyword,
        /// `where`.
        WhereKeyword,
        /// `fresh` or `secret`.
        ModifierKeyword,
        /// `and`, `or`, `not` or `in` in an expression.
        OperatorKeyword,
        /// `after`.
        AfterKeyword,
        /// `within`.
        WithinKeyword,
        /// The `restart` after `after`.
        RestartKeyword,
        /// The `ms` or `s` after an expression.
        Unit,
    }
    Name {
        /// The name after `var`, `for` or `as`, or the one that a hole declares.
        ValueName,
        /// The name after `.`.
        MemberName,
        /// The name before the parentheses in an expression.
        FunctionName,
    }
    Node {
        /// `if E { … } else { … }`.
        If,
        /// `for x in E { … }`, with its label.
        For,
        /// `var x = E` or `var x: T at P`.
        Var,
        /// `x = E`.
        Assignment,
        /// `after D` or `within D`.
        Timing,
        /// `where E`.
        Where,
        /// `T | T`.
        Union,
        /// `E + E`, or more operands of operators with one precedence.
        Operation,
        /// `-E` or `not E`.
        Unary,
        /// `E.name`.
        Member,
        /// `name(E, …)`.
        Application,
        /// `(E)`.
        Parenthesized,
        /// `f"…"`.
        Template,
        /// `{E}` or `{name: T}` in `f"…"`.
        TemplateHole,
    }
}

impl SyntaxKind {
    /// A comment of any style.
    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment)
    }

    /// Whitespace or a comment.
    #[inline]
    pub fn is_trivia(self) -> bool {
        self.class() == Class::Trivia
    }

    /// A word that acts as a keyword.
    pub fn is_keyword(self) -> bool {
        self.class() == Class::Keyword
    }

    /// A name or a keyword.
    #[inline]
    pub fn is_word(self) -> bool {
        matches!(self.class(), Class::Keyword | Class::Name)
    }

    /// `->` or `=>`.
    pub fn is_arrow(self) -> bool {
        matches!(self, Self::Arrow | Self::FatArrow)
    }

    /// `{`, `(` or `[`.
    pub fn is_opener(self) -> bool {
        matches!(self, Self::OpenBrace | Self::OpenParen | Self::OpenBracket)
    }

    /// `}`, `)` or `]`.
    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseBrace | Self::CloseParen | Self::CloseBracket)
    }

    pub(crate) fn is_node(self) -> bool {
        self.class() == Class::Node
    }

    pub(crate) fn is_jump(self) -> bool {
        matches!(self, Self::BreakKeyword | Self::ContinueKeyword | Self::StopKeyword)
    }

    /// A sign that means nothing outside fields.
    pub(crate) fn is_stray(self) -> bool {
        matches!(self, Self::Unknown | Self::Question | Self::Less | Self::Greater)
    }

    #[inline]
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
            Self::Plus => "+",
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
            Self::Greater => ">",
            Self::LetKeyword => "let",
            Self::InKeyword => "in",
            Self::DoKeyword => "do",
            Self::WithKeyword => "with",
            Self::UnlessKeyword => "unless",
            Self::ParKeyword => "par",
            _ => "",
        }
    }
}
