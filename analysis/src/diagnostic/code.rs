//! The table of all diagnostics.

use crate::words::closest;

/// The most severe first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

impl Severity {
    pub fn name(self) -> &'static str {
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
        pub enum Code { $($code,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            /// The stable name that users see.
            pub fn name(self) -> &'static str {
                match self { $(Code::$code => $name,)* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Code::$code => Severity::$severity,)* }
            }

            pub fn summary(self) -> &'static str {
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
    UnmatchedInclude, "unmatched-include", Warning, "A pattern of `include` brings no file to check";

    MissingToken, "missing-token", Error, "A name or a piece of punctuation is missing";
    UnexpectedToken, "unexpected-token", Error, "Something stands where it does not belong";
    UnclosedComment, "unclosed-comment", Error, "A comment in brackets is never closed";
    OutdatedSyntax, "outdated-syntax", Error, "The text uses a notation that ChorGram has dropped";
    ForeignSyntax, "foreign-syntax", Error, "The text is written as in another notation";
    NameTooLong, "name-too-long", Error, "A name is longer than the limit";
    TooManyRounds, "too-many-rounds", Error, "A counted loop has more than 100 rounds";
    NestingTooDeep, "nesting-too-deep", Error, "Constructs nest more than 256 deep";
    ExpansionTooLarge, "expansion-too-large", Error, "The choreography has more than 1,000,000 interactions";

    UndefinedDefinition, "undefined-definition", Error, "A `do` names no earlier definition";
    DuplicateDefinition, "duplicate-definition", Error, "Two definitions have the same name";
    UnusedDefinition, "unused-definition", Warning, "A definition is never called";
    UnusedImport, "unused-import", Warning, "No definition of an imported file is called";
    WrongArgumentCount, "wrong-argument-count", Error, "A `do` gives too few or too many arguments";
    HoleOutsideDefinition, "hole-outside-definition", Error, "A `[]` stands outside every definition";
    DuplicateParameter, "duplicate-parameter", Warning, "A definition has two parameters of one name";
    DuplicateReceiver, "duplicate-receiver", Warning, "A list of receivers or threads has one name twice";
    MisplacedJump, "misplaced-jump", Error, "A jump has no loop to leave, or would leave a thread or a definition";
    UndefinedLabel, "undefined-label", Error, "A jump names no label around it";
    IdleLoop, "idle-loop", Error, "A loop has no interaction and no way out";
    SelfMessage, "self-message", Error, "A participant sends a message to itself";
    SimilarParticipants, "similar-participants", Warning, "Two participants look like one with a slip in its name";
    Unreachable, "unreachable", Warning, "No run can get to this part";
    IndexIsComment, "index-is-comment", Warning, "What looks like an index after a name is a comment";
    InvisibleCharacter, "invisible-character", Warning, "A name in quotes holds a character that looks like a space, or like nothing";
    NumberAsDecider, "number-as-decider", Warning, "A number after `repeat` names a decider, and counts nothing";
    BracketComment, "bracket-comment", Hint, "An interaction in square brackets is a comment, and is not optional";
    LooseParallel, "loose-parallel", Hint, "A `|` takes in more of the sequence beside it than it seems to";
    GuardHasNoEffect, "guard-has-no-effect", Hint, "An `unless` guard changes nothing";

    UnknownValue, "unknown-value", Error, "A participant needs a value that it cannot know";
    UnknownType, "unknown-type", Error, "A field has a type that does not exist";
    DuplicateField, "duplicate-field", Error, "A message has two fields of one name";
    InconsistentFields, "inconsistent-fields", Warning, "Two messages that their receiver cannot tell apart have different fields";
    TypeMismatch, "type-mismatch", Error, "An expression is applied to a value of the wrong type";
    UnknownFunction, "unknown-function", Error, "An expression calls a function that does not exist";
    HiddenField, "hidden-field", Warning, "An expression names a field that hides an earlier one";
    SimilarField, "similar-field", Warning, "A bare field nearly has the name of an earlier one";

    UndeclaredName, "undeclared-name", Error, "A Scribble protocol uses a name that it does not declare";
    UnsupportedFeature, "unsupported-feature", Error, "The text uses a feature of its notation that gchor does not read";
    UnresolvedImport, "unresolved-import", Error, "An imported file or module cannot be read";
    NonTailRecursion, "non-tail-recursion", Error, "Something follows a `continue` or a recursive `do`";
    IgnoredAnnotation, "ignored-annotation", Warning, "An annotation has no effect on the verdict or the tests";
    OnlyPayloadsDiffer, "only-payloads-differ", Warning, "Two branches of a Scribble choice differ only in payload types";
    HiddenText, "hidden-text", Warning, "Mermaid does not draw a label from its `#` on";
    PreprocessorNotRun, "preprocessor-not-run", Warning, "A PlantUML diagram uses the preprocessor, which gchor does not run";

    InvalidWireName, "invalid-wire-name", Error, "A message's name is no request or reply of its transport";
    ReplyToNothing, "reply-to-nothing", Error, "A reply has no request to answer";
    MissingPathField, "missing-path-field", Error, "A URL names a field that its message lacks";
    AmbiguousOnWire, "ambiguous-on-wire", Error, "Two messages look alike on the wire";
    MissingAddress, "missing-address", Warning, "A service is never given the address of a partner that it calls";
    MisleadingConstant, "misleading-constant", Warning, "A constant looks like a value that it does not stand for";
    FieldsInName, "fields-in-name", Warning, "What looks like a list of fields is part of a request's name";
    UnexpectedBody, "unexpected-body", Warning, "A field goes in the body of a message that has none";
    UnknownParticipant, "unknown-participant", Warning, "A table in `gchor.toml` is for a participant that does not exist";

    NoSingleDecider, "no-single-decider", Error, "No one participant decides a choice or a loop";
    UninformedParticipant, "uninformed-participant", Error, "A participant cannot tell which way a choice went";
    MessageOvertakes, "message-overtakes", Error, "A message can arrive early and be taken for another";
    ParallelConfusion, "parallel-confusion", Error, "Parallel threads can take each other's messages";
    BlockedChannel, "blocked-channel", Error, "A message waits in a channel behind one that is not read";
    UnansweredRequest, "unanswered-request", Warning, "A request is answered on some ways, and not on another";
    OpenEnded, "open-ended", Warning, "A participant cannot know that the protocol is over";
    WrongDecider, "wrong-decider", Warning, "The stated participant is not the one that decides";
    Undecided, "undecided", Warning, "The search ran out of budget before it reached a verdict";
    BoundedSearch, "bounded-search", Information, "The verdict holds up to a bound on the messages in flight";
    UnorderedSequence, "unordered-sequence", Hint, "A `;` does not order the interactions on its two sides";
    DuplicateBranch, "duplicate-branch", Hint, "A choice has the same branch twice";

    BreakingChange, "breaking-change", Error, "A new version breaks a participant that must stay, or has no safe order of deployment";
    RolloutOrder, "rollout-order", Information, "A new version is safe if it is deployed in this order";
}

/// A word that is no code.
#[derive(Debug, thiserror::Error)]
#[error("there is no diagnostic `{name}`{}", meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default())]
pub struct UnknownCode {
    name: String,
    meant: Option<&'static str>,
}

impl Code {
    /// Whether such an error leaves the messages of the protocol as they are written.
    pub(crate) fn is_about_fields(self) -> bool {
        matches!(
            self,
            Code::UnknownType | Code::DuplicateField | Code::UnknownValue | Code::TypeMismatch | Code::UnknownFunction
        )
    }
}

impl std::str::FromStr for Code {
    type Err = UnknownCode;

    fn from_str(name: &str) -> Result<Self, UnknownCode> {
        let found = Self::ALL.iter().copied().find(|code| code.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| UnknownCode {
            name: name.to_owned(),
            meant: closest(name, Self::ALL.iter().map(|it| it.name())),
        })
    }
}

impl From<gchor_syntax::Code> for Code {
    fn from(code: gchor_syntax::Code) -> Self {
        code.as_str().parse().unwrap_or(Code::UnexpectedToken)
    }
}
