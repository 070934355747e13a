//! The table of all diagnostics.

/// The most severe first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Information => "information",
            Severity::Hint => "hint",
        }
    }
}

macro_rules! codes {
    ($($code:ident, $name:literal, $severity:ident, $summary:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Code { $($code,)* }

        impl Code {
            pub(crate) const ALL: &[Code] = &[$(Code::$code,)*];

            /// The stable name that users see.
            pub(crate) fn name(self) -> &'static str {
                match self { $(Code::$code => $name,)* }
            }

            pub(crate) fn severity(self) -> Severity {
                match self { $(Code::$code => Severity::$severity,)* }
            }

            pub(crate) fn summary(self) -> &'static str {
                match self { $(Code::$code => $summary,)* }
            }
        }
    };
}

codes! {
    UnreadableFile, "unreadable-file", Error, "The file cannot be opened or read";
    NotText, "not-text", Error, "The file is binary, or in an encoding that gchor does not read";
    FileTooLarge, "file-too-large", Error, "The file is larger than 16 MiB";
    LegacyEncoding, "legacy-encoding", Warning, "The file is not UTF-8 and was read as Windows-1252";

    InvalidSetting, "invalid-setting", Error, "A setting has an unknown key or value";
    InvalidAllow, "invalid-allow", Warning, "An `allow` names an error or no diagnostic at all";

    MissingToken, "missing-token", Error, "A name or a piece of punctuation is missing";
    UnexpectedToken, "unexpected-token", Error, "Something stands where it does not belong";
    UnclosedComment, "unclosed-comment", Error, "A comment in brackets is never closed";
    OutdatedSyntax, "outdated-syntax", Error, "The text uses a notation that ChorGram has dropped";
    NestingTooDeep, "nesting-too-deep", Error, "Constructs nest more than 256 deep";
    ExpansionTooLarge, "expansion-too-large", Error, "The choreography has more than 1,000,000 interactions";

    UndefinedDefinition, "undefined-definition", Error, "A `do` names no earlier definition";
    DuplicateDefinition, "duplicate-definition", Error, "Two definitions have the same name";
    UnusedDefinition, "unused-definition", Warning, "A definition is never called";
    WrongArgumentCount, "wrong-argument-count", Error, "A `do` gives too few or too many arguments";
    HoleOutsideDefinition, "hole-outside-definition", Error, "A `[]` stands outside every definition";
    SelfMessage, "self-message", Error, "A participant sends a message to itself";
    SimilarParticipants, "similar-participants", Warning, "Two participants differ only by case";

    NoSingleDecider, "no-single-decider", Error, "No one participant decides a choice or a loop";
    UninformedParticipant, "uninformed-participant", Error, "A participant cannot tell which way a choice went";
    MessageOvertakes, "message-overtakes", Error, "A message can arrive early and be taken for another";
    ParallelConfusion, "parallel-confusion", Error, "Parallel threads can take each other's messages";
    BlockedChannel, "blocked-channel", Error, "A message waits in a channel behind one that is not read";
    OpenEnded, "open-ended", Warning, "A participant cannot know that the protocol is over";
    WrongDecider, "wrong-decider", Warning, "The stated participant is not the one that decides";
    Undecided, "undecided", Warning, "The search ran out of budget before it reached a verdict";
    BoundedSearch, "bounded-search", Information, "The verdict holds up to a bound on the messages in flight";
    UnorderedSequence, "unordered-sequence", Hint, "A `;` does not order the interactions on its two sides";
    DuplicateBranch, "duplicate-branch", Hint, "A choice has the same branch twice";
}

impl From<gchor_syntax::Code> for Code {
    fn from(code: gchor_syntax::Code) -> Self {
        use gchor_syntax::Code as Syntax;
        match code {
            Syntax::MissingToken => Code::MissingToken,

            Syntax::UnclosedComment => Code::UnclosedComment,
            Syntax::OutdatedSyntax => Code::OutdatedSyntax,
            Syntax::NestingTooDeep => Code::NestingTooDeep,
            Syntax::UndefinedDefinition => Code::UndefinedDefinition,
            Syntax::DuplicateDefinition => Code::DuplicateDefinition,
            Syntax::UnusedDefinition => Code::UnusedDefinition,
            Syntax::WrongArgumentCount => Code::WrongArgumentCount,
            Syntax::HoleOutsideDefinition => Code::HoleOutsideDefinition,
            _ => Code::UnexpectedToken,
        }
    }
}
