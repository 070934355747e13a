//! How each notation says things.

use std::borrow::Cow;

use gchor_syntax::notations::{mermaid, plantuml, scribble};

/// The notation of one choreography. Unlike that of a file, it is never Markdown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Gc,
    Mermaid,
    PlantUml,
    Scribble,
}

impl Dialect {
    pub(crate) fn is_diagram(self) -> bool {
        matches!(self, Dialect::Mermaid | Dialect::PlantUml)
    }

    /// What starts a comment that runs to the end of its line.
    pub(crate) fn comment(self) -> &'static str {
        match self {
            Dialect::Gc => "..",
            Dialect::Mermaid => "%%",
            Dialect::PlantUml => "'",
            Dialect::Scribble => "//",
        }
    }

    /// The text that names this participant.
    pub(crate) fn participant(self, name: &str) -> Cow<'_, str> {
        match self {
            Dialect::Gc => gchor_syntax::write_name(name),
            Dialect::Mermaid => mermaid::write_name(name).into(),
            Dialect::PlantUml => plantuml::write_name(name).into(),
            Dialect::Scribble => name.into(),
        }
    }

    /// The text that names this message. Scribble has no quotes, so there it may be a similar name.
    pub(crate) fn message(self, name: &str) -> Cow<'_, str> {
        match self {
            Dialect::Gc => gchor_syntax::write_name(name),
            Dialect::Mermaid => mermaid::write_label(name).into(),
            Dialect::PlantUml => plantuml::write_label(name).into(),
            Dialect::Scribble if scribble::is_name(name) => name.into(),
            Dialect::Scribble => name.replace(|c: char| !c.is_alphanumeric(), "_").into(),
        }
    }

    /// An interaction between participants with these names, without a `;`.
    pub(crate) fn interaction(self, from: &str, to: &str, message: &str) -> String {
        self.statement(&self.participant(from), &self.participant(to), message)
    }

    /// Like [`statement`](Self::statement), for a reply to a request.
    pub(crate) fn reply(self, from: &str, to: &str, message: &str) -> String {
        let is_status = message.starts_with(|c: char| c.is_ascii_digit());
        match self {
            // A status reads better in quotes, like its request.
            Dialect::Gc if is_status => format!("{from} -> {to}: \"{message}\""),
            Dialect::Mermaid => format!("{from}-->>{to}: {}", self.message(message)),
            Dialect::PlantUml => format!("{from} --> {to}: {}", self.message(message)),
            Dialect::Gc | Dialect::Scribble => self.statement(from, to, message),
        }
    }

    /// Like [`interaction`](Self::interaction), for participants as they are written.
    pub(crate) fn statement(self, from: &str, to: &str, message: &str) -> String {
        let message = self.message(message);
        match self {
            Dialect::Gc | Dialect::PlantUml => format!("{from} -> {to}: {message}"),
            Dialect::Mermaid => format!("{from}->>{to}: {message}"),
            Dialect::Scribble => format!("{message}() from {from} to {to}"),
        }
    }
}
