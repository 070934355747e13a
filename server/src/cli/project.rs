//! `gchor project`.

use std::process::ExitCode;

use gchor_analysis::{Selection, View};
use gchor_semantics::formats::{fsa, json};

use super::input::{Input, Needs};
use super::{draw, output};
use crate::export::systems::{self, Spellings};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// The machine as an outline to read
    Text,
    /// The part as it is written, with threads, loops, conditions and fields
    Part,
    Json,
    /// Machines for `gchor test --model`
    Fsa,
    /// The same for ChorGram and ChorTest: ASCII names, and a machine for every partner
    Chortest,
    /// For Graphviz
    Dot,
    Mermaid,
    Svg,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// Whose machine to show; several with commas [default: everyone's]
    #[arg(long, value_name = "P")]
    participant: Vec<String>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    // An ill-formed choreography has projections too, and they show why it is.
    let Some(loaded) = args.input.load(Needs::Valid, args.format == Format::Json)? else {
        return Ok(ExitCode::FAILURE);
    };
    let (choreography, term) = (loaded.choreography(), loaded.term());
    let named = loaded.participants(&args.participant)?;
    let owners = if named.is_empty() { term.participants() } else { &named };
    let picture = match args.format {
        Format::Part => {
            let selection = Selection { participants: named, ..Selection::default() };
            output::print(choreography.draw(View::Part, &selection, gchor_draw::Format::Text)?.text)?;
            return Ok(ExitCode::SUCCESS);
        }
        Format::Text => Some(gchor_draw::Format::Text),
        Format::Dot => Some(gchor_draw::Format::Dot),
        Format::Mermaid => Some(gchor_draw::Format::Mermaid),
        Format::Svg => Some(gchor_draw::Format::Svg),
        Format::Json | Format::Fsa | Format::Chortest => None,
    };
    if let Some(format) = picture {
        draw::print(&choreography.draw_machines(owners, format)?, format)?;
        return Ok(ExitCode::SUCCESS);
    }
    let projections = choreography.projections(owners)?;
    let machines: Vec<_> = owners.iter().map(|owner| (owner, &*projections[owner])).collect();
    output::print(if args.format == Format::Json {
        json::projections(machines.iter().copied())
    } else if args.format == Format::Chortest {
        let spellings = Spellings::new(term);
        spellings.note().inspect(|note| output::note(format_args!("note: {note}")));
        fsa::write(systems::borrowed(&spellings.close(&machines)).into_iter())
    } else {
        systems::obstacle(&machines).inspect(|obstacle| output::note(format_args!("warning: {obstacle}")));
        fsa::write(machines.iter().copied())
    })?;
    Ok(ExitCode::SUCCESS)
}
