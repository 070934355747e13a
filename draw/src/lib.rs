//! Pictures of choreographies, their machines and their runs, as strings and without I/O.
//!
//! An SVG picture holds no script. Its elements carry `data-node`, the [index](gchor_semantics::NodeId::index) of the
//! node of the term that they stand for. Its colours follow the reader's light or dark scheme, unless the page sets
//! `--gchor-paper`, `-panel`, `-ink`, `-muted`, `-send`, `-receive`, `-gate`, `-warning` or `-fault`.
//!
//! What shows a fault also carries `data-fault`, its index. The names above lifelines are drawn last, in one group of
//! the class `heads`, which a page can move down to keep them in sight. The current state of a machine is in a
//! group of the class `lit`.

mod annotations;
mod digraph;
mod error;
mod escape;
mod format;
mod graph;
mod grid;
mod layered;
mod lifelines;
mod machine;
mod mermaid;
mod part;
mod pomset;
mod run;
mod sequence;
mod svg;
mod wrap;
mod written;

pub use annotations::{Annotations, MarkedFault, Note, NotePlace};
pub use error::Error;
pub use format::Format;
pub use graph::{graph, graph_with};
pub use machine::{machine_in_state, machines, machines_with, test, test_with};
pub use part::Part;
pub use pomset::{Page, pomsets, pomsets_with};
pub use run::{Run, RunFault, run, run_to_fault, run_with};
pub use sequence::{scenario, sequence, sequence_with};
