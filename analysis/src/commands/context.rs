//! What a command may use, and how it fails.

use gchor_semantics::NodeId;
use rowan::{TextRange, TextSize};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Analysis, Choreography, Config, LineColumn, LineIndex, Unit, listed};

/// The file that a command is about.
pub struct Context<'a> {
    pub analysis: &'a Analysis,
    /// The nearest `gchor.toml`.
    pub config: Option<&'a Config>,
    /// Whether even quiet diagrams get their diagnostics.
    pub reports_all: bool,
    pub positions: Positions<'a>,
}

/// A line and a column, both from 0.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Position {
    line: u32,
    character: u32,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Range {
    start: Position,
    end: Position,
}

/// The lines of the file, and what the client's columns count.
#[derive(Clone, Copy)]
pub struct Positions<'a> {
    pub lines: &'a LineIndex,
    pub unit: Unit,
}

impl Positions<'_> {
    /// A position past the end of its line or of the text means that end.
    pub fn offset(self, position: Position) -> TextSize {
        self.lines.offset(LineColumn { line: position.line, column: position.character }, self.unit)
    }

    pub fn text_range(self, range: Range) -> TextRange {
        TextRange::empty(self.offset(range.start)).cover_offset(self.offset(range.end))
    }

    pub fn range(self, range: TextRange) -> Range {
        Range { start: self.position(range.start()), end: self.position(range.end()) }
    }

    /// The line of `offset` as a message gives it, counted from 1.
    pub(super) fn line_number(self, offset: TextSize) -> u32 {
        self.position(offset).line + 1
    }

    fn position(self, offset: TextSize) -> Position {
        let LineColumn { line, column } = self.lines.position(offset, self.unit);
        Position { line, character: column }
    }
}

/// Clients show `message` to the user.
#[derive(Debug)]
pub struct Error {
    pub reason: Reason,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Error>;

/// The fields of every command that pick a choreography of the file.
#[derive(Default, Deserialize)]
pub struct Which {
    pub name: Option<String>,
    pub position: Option<Position>,
}

/// Why a command failed, for clients that act on it.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// The argument does not have the fields that the command takes.
    Malformed,
    Invalid,
    IllFormed,
    NoCounterexample,
    NoSuchTest,
    TooLarge,
    NoChoreography,
    Other,
}

impl Reason {
    pub fn error(self, message: impl Into<String>) -> Error {
        Error { reason: self, message: message.into() }
    }
}

impl<'a> Context<'a> {
    /// The choreography with that name, or else at that position, or else the first.
    pub fn choreography(&self, which: &Which) -> Result<Choreography<'a>> {
        let mut all = self.analysis.choreographies();
        let Some(name) = &which.name else {
            let at = which.position.and_then(|at| self.analysis.choreography_at(self.positions.offset(at)));
            return at
                .or_else(|| all.next())
                .ok_or_else(|| Reason::NoChoreography.error("the file has no choreography"));
        };
        all.clone().find(|it| it.name() == Some(name)).ok_or_else(|| {
            let names: Vec<_> = all.filter_map(|it| it.name()).collect();
            let known = if names.is_empty() { String::new() } else { format!("; it has {}", listed(&names)) };
            Reason::NoChoreography.error(format!("the file has no choreography `{name}`{known}"))
        })
    }

    pub(super) fn range_of(&self, choreography: Choreography, node: NodeId) -> Range {
        self.positions.range(choreography.range_of(node))
    }
}

/// The fields of a command's argument that `T` knows.
pub fn fields<'v, T: Deserialize<'v>>(arguments: &'v Value) -> Result<T> {
    T::deserialize(arguments).map_err(|error| Reason::Malformed.error(error.to_string()))
}

/// A failure that no client would treat specially.
pub fn other(error: impl Into<anyhow::Error>) -> Error {
    Reason::Other.error(format!("{:#}", error.into()))
}
