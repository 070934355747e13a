//! What the command line calls the views and formats of pictures.

use gchor_analysis::View;
use gchor_draw::Format;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum FormatName {
    /// For every view. It follows the reader's light or dark scheme
    Svg,
    /// For Graphviz: the graph, pomsets, machines and tests
    Dot,
    /// For Markdown pages: every view but parts
    Mermaid,
    /// For the terminal: every view but the graph
    Text,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Svg => Format::Svg,
            FormatName::Dot => Format::Dot,
            FormatName::Mermaid => Format::Mermaid,
            FormatName::Text => Format::Text,
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum ViewName {
    /// The global graph, with the paper's gates
    Graph,
    /// A sequence diagram with alt, opt, par and loop frames
    Sequence,
    /// The partial orders that the choreography denotes
    Pomsets,
    /// What each participant does, with threads and loops as they are written
    Part,
    /// The projections
    Machine,
    /// The machines of one test
    Test,
    /// One test as a sequence diagram
    Scenario,
    /// A run that shows a fault
    Counterexample,
}

impl From<ViewName> for View {
    fn from(name: ViewName) -> Self {
        match name {
            ViewName::Graph => View::Graph,
            ViewName::Sequence => View::Sequence,
            ViewName::Pomsets => View::Pomsets,
            ViewName::Part => View::Part,
            ViewName::Machine => View::Machine,
            ViewName::Test => View::Test,
            ViewName::Scenario => View::Scenario,
            ViewName::Counterexample => View::Counterexample,
        }
    }
}
