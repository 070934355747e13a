//! Pictures of choreographies, their machines and their runs, as strings and without I/O.
//!
//! An SVG picture holds no script. Its elements carry `data-node`, the [index](gchor_semantics::NodeId::index) of the
//! node of the term that they stand for. Its colours follow the reader's light or dark scheme, unless the page sets
//! `--gchor-paper`, `-panel`, `-ink`, `-muted`, `-send`, `-receive`, `-gate` or `-fault`.

mod digraph;
mod error;
mod escape;
mod graph;
mod grid;
mod layered;
mod lifelines;
mod machine;
mod pomset;
mod run;
mod sequence;
mod svg;

use std::fmt;

pub use error::Error;
pub use graph::graph;
pub use machine::{machines, test};
pub use pomset::pomsets;
pub use run::{run, run_to_fault};
pub use sequence::sequence;

/// The notation in which a picture is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    Svg,
    Dot,
    Mermaid,
    Text,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Format::Svg => "svg",
            Format::Dot => "dot",
            Format::Mermaid => "mermaid",
            Format::Text => "text",
        })
    }
}
