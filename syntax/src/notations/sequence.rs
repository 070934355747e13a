//! The tree of a sequence diagram, which Mermaid and PlantUML share.

mod nesting;

pub(super) use nesting::{Nesting, Open};

use super::tree::kinds;

kinds! {
    Whitespace,
    Comment,
    /// Mermaid's `%%{ … }%%`.
    Directive,
    /// Mermaid's lines from `---` to `---`.
    FrontMatter,
    Semicolon,
    Colon,
    /// Also a whole line such as `@startuml` or `end note`.
    Keyword,
    /// A participant.
    Name,
    /// What PlantUML shows for the participant that `as` joins it to.
    Shown,
    Arrow,
    /// A sign beside an arrow, such as `+`, `()`, `++` or `[`.
    Marker,
    /// Mermaid's `@{ … }` after a participant.
    Config,
    /// A colour, a stereotype, a link or the like in PlantUML.
    Style,
    /// Where a note stands, as in `over A, B`.
    Placement,
    /// A label, a caption, or whatever else runs to the end of its statement.
    Text,
    /// What the parser could not read.
    Skipped,

    /// The root.
    Diagram,
    /// Names with an arrow between them, and perhaps a text.
    Message,
    /// PlantUML's `return`, and perhaps a text.
    Return,
    /// `participant A as Text`, also with a keyword such as `actor` or after `create`.
    Declaration,
    /// What starts or ends an activation in PlantUML, where a `return` depends on that.
    Activation,
    Note,
    Title,
    /// A statement that only changes the picture, such as `autonumber`.
    Ornament,
    /// A directive of PlantUML's preprocessor, or the call of a macro.
    Preprocessor,
    /// One or more sections, and the keyword `end`.
    Block,
    /// A keyword such as `alt` or `else`, perhaps a text, and statements.
    Section,
}

/// What a block is, by its first keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    Alt,
    /// `critical` or `group`: a choice if it has several sections, and otherwise just its statements.
    Group,
    Opt,
    Loop,
    Par,
    Break,
    /// `rect` or `box`, which only change the picture.
    Backdrop,
}

/// Which way an arrow points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Right,
    Left,
    Both,
}
