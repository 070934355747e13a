//! `gchor draw`.

use std::process::ExitCode;

use anyhow::bail;
use gchor_draw::Format;

use super::input::{Input, Needs};
use super::output;
use gchor_analysis::db;
use gchor_analysis::line_index::{LineColumn, Unit};
use gchor_analysis::pictures::{self, Selection, View};
use gchor_analysis::places::Place;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Notation {
    /// For every view. It follows the reader's light or dark scheme
    Svg,
    /// For Graphviz: the graph, pomsets, machines and tests
    Dot,
    /// For Markdown pages: every view
    Mermaid,
    /// For the terminal: every view but the graph
    Text,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum ViewName {
    /// The global graph, with the paper's gates
    Graph,
    /// A sequence diagram with alt, par and loop frames
    Sequence,
    /// The partial orders that the choreography denotes
    Pomsets,
    /// The projections
    Machine,
    /// The machines of one test
    Test,
    /// A run that shows a fault
    Counterexample,
}

impl From<ViewName> for View {
    fn from(name: ViewName) -> Self {
        match name {
            ViewName::Graph => View::Graph,
            ViewName::Sequence => View::Sequence,
            ViewName::Pomsets => View::Pomsets,
            ViewName::Machine => View::Machine,
            ViewName::Test => View::Test,
            ViewName::Counterexample => View::Counterexample,
        }
    }
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// What to draw
    #[arg(long, value_enum, default_value_t = ViewName::Graph)]
    view: ViewName,
    /// What to print [default: svg for the graph, and text for the other views]
    #[arg(long, value_enum)]
    format: Option<Notation>,
    /// Whose machine to draw [default: everyone's], or whose test; several with commas
    #[arg(long, visible_alias = "cut", value_name = "P")]
    participant: Vec<String>,
    /// Which test to draw [default: the first]
    #[arg(long, value_name = "NAME")]
    test: Option<String>,
    /// Draw the counterexample of the fault at this place [default: of the first error]
    #[arg(long, value_name = "LINE:COL", value_parser = position)]
    at: Option<LineColumn>,
    #[command(flatten)]
    input: Input,
}

fn position(text: &str) -> Result<LineColumn, &'static str> {
    match text.parse() {
        Ok(Place::Between(first, last)) if first == last => Ok(first),
        _ => Err("expected LINE:COL, counting from 1"),
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let view = View::from(args.view);
    if !args.participant.is_empty() && !matches!(view, View::Machine | View::Test) {
        bail!("`--participant` needs `--view machine` or `--view test`");
    } else if args.test.is_some() && view != View::Test {
        bail!("`--test` needs `--view test`");
    } else if args.at.is_some() && view != View::Counterexample {
        bail!("`--at` needs `--view counterexample`");
    }
    // Pictures help to understand a faulty choreography, but it has no tests.
    let needs = if view == View::Test { Needs::Testable } else { Needs::Valid };
    let Some(loaded) = args.input.load(needs, false)? else { return Ok(ExitCode::FAILURE) };
    let (db, choreography) = loaded.get();
    let selection = Selection {
        participants: loaded.participants(&args.participant)?,
        test: args.test,
        offset: args.at.map(|at| db::line_index(db, choreography.file(db)).offset(at, Unit::Character)),
    };
    let format = match args.format.unwrap_or(if view == View::Graph { Notation::Svg } else { Notation::Text }) {
        Notation::Svg => Format::Svg,
        Notation::Dot => Format::Dot,
        Notation::Mermaid => Format::Mermaid,
        Notation::Text => Format::Text,
    };
    output::print(pictures::draw(db, choreography, view, &selection, format)?)?;
    Ok(ExitCode::SUCCESS)
}
