//! `gchor draw`.

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::bail;
use gchor_analysis::{LineColumn, Place, Selection, Unit, View};
use gchor_draw::Format;

use super::input::{Input, Needs};
use super::output;
use crate::pictures::{FormatName, ViewName};

#[derive(clap::Args)]
pub(super) struct Args {
    /// What to draw
    #[arg(long, value_enum, default_value_t = ViewName::Graph)]
    view: ViewName,
    /// What to print [default: svg for the graph, and text for the other views]
    #[arg(long, value_enum)]
    format: Option<FormatName>,
    /// Whose part or machine to draw [default: everyone's], or whose test; several with commas
    #[arg(long, visible_alias = "cut", value_name = "P")]
    participant: Vec<String>,
    /// Which test to draw [default: the first]
    #[arg(long, value_name = "NAME")]
    test: Option<String>,
    /// Draw the counterexample of the fault at this place [default: of the first error]
    #[arg(long, value_name = "LINE:COL", value_parser = position)]
    at: Option<LineColumn>,
    /// Draw one page of the pomsets, however many there are in all [default: all, if they are at most 100]
    #[arg(long, value_name = "N")]
    page: Option<NonZeroUsize>,
    /// Lay an SVG picture out for this many pixels, as far as its words allow
    #[arg(long, value_name = "PIXELS")]
    width: Option<u32>,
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
    let shows_test = matches!(view, View::Test | View::Scenario);
    if !args.participant.is_empty() && !shows_test && !matches!(view, View::Part | View::Machine) {
        bail!("`--participant` needs `--view part`, `--view machine`, `--view test` or `--view scenario`");
    } else if args.test.is_some() && !shows_test {
        bail!("`--test` needs `--view test` or `--view scenario`");
    } else if args.at.is_some() && view != View::Counterexample {
        bail!("`--at` needs `--view counterexample`");
    } else if args.page.is_some() && view != View::Pomsets {
        bail!("`--page` needs `--view pomsets`");
    }
    // Pictures help to understand a faulty choreography, but it has no tests.
    let needs = if shows_test { Needs::Testable } else { Needs::Valid };
    let Some(loaded) = args.input.load(needs, false)? else { return Ok(ExitCode::FAILURE) };
    let choreography = loaded.choreography();
    let selection = Selection {
        participants: loaded.participants(&args.participant)?,
        test: args.test,
        offset: args.at.map(|at| choreography.analysis().lines().offset(at, Unit::Character)),
        page: args.page.map(NonZeroUsize::get),
        fault: None,
        width: args.width,
    };
    let format = args.format.map_or(if view == View::Graph { Format::Svg } else { Format::Text }, Format::from);
    let picture = choreography.draw(view, &selection, format)?;
    if let (Some(asked), Some((_, pages))) = (selection.page, picture.page)
        && asked > pages
    {
        bail!("there is no page {asked}; the last is {pages}");
    }
    print(&picture.text, format)?;
    Ok(ExitCode::SUCCESS)
}

/// Prints a picture, with a warning if its usual readers will refuse it.
pub(super) fn print(picture: &str, format: Format) -> anyhow::Result<()> {
    if let Some(warning) = format.warning(picture) {
        output::note(format_args!("warning: {warning}"));
    }
    output::print(picture)
}
