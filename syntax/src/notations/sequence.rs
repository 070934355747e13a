//! What the sequence diagrams of Mermaid and PlantUML have in common.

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
