//! The notations that gchor reads.

/// The language that a file is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Notation {
    #[default]
    Gc,
    Mermaid,
    PlantUml,
    Scribble,
    /// Prose, in which each fenced sequence diagram and each `gc` block is a choreography.
    Markdown,
}
