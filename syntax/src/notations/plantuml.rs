//! PlantUML's sequence diagrams.
//!
//! A statement is a line, and a few, such as a long note, go on to a closing line. [`diagrams()`] finds the sequence
//! diagrams of a file, and [`parse`] reads one of them. The preprocessor is not run: its lines get nodes of their own.

mod arrow;
mod diagrams;
mod line;
mod parser;
mod statements;
mod text;

pub use arrow::{direction, is_dashed};
pub use diagrams::diagrams;
pub use text::{label, name, write_label, write_name};

use super::Parse;
use super::sequence::{Frame, Kind};

/// Parses any text as one sequence diagram, with or without `@startuml` and `@enduml` around it.
pub fn parse(text: &str) -> Parse<Kind> {
    parser::parse(text)
}

/// The frame that `keyword` opens.
pub fn frame_opened_by(keyword: &str) -> Option<Frame> {
    Some(match keyword.to_ascii_lowercase().as_str() {
        "alt" => Frame::Alt,
        "critical" | "group" | "partition" => Frame::Group,
        "opt" => Frame::Opt,
        "loop" => Frame::Loop,
        "par" | "par2" => Frame::Par,
        "break" => Frame::Break,
        _ => return None,
    })
}
