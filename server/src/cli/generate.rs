//! `gchor generate`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::bail;
use gchor_analysis::{Place, count};
use gchor_semantics::{GoalReport, Request, Target};

use super::input::{Input, Loaded, Needs};
use super::output;
use crate::export::{self, Format, Source};

/// Which suite of a choreography is meant.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct SuiteArgs {
    /// The component under test: a participant, or several with commas
    #[arg(long, value_name = "P")]
    pub(super) cut: Vec<String>,
    /// Only tests through the subtree at LINE:COL, or around LINE:COL-LINE:COL; `all` takes every subtree
    #[arg(long, value_name = "PLACE")]
    pub(super) target: Option<Place>,
}

impl SuiteArgs {
    pub(super) fn request(&self, loaded: &Loaded) -> anyhow::Result<Request> {
        let choreography = loaded.choreography();
        if self.cut.is_empty() {
            let names: Vec<&str> = loaded.term().participants().iter().map(|name| name.as_str()).collect();
            bail!("name the component under test with `--cut`; the participants are {}", names.join(", "));
        }
        let target = self.target.map_or(Ok(Target::Whole), |place| choreography.target(place))?;
        Ok(choreography.request(loaded.participants(&self.cut)?, target))
    }
}

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
    /// What to write
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The folder to write to [default: gchor-tests/FILE/CUT/FORMAT beside the choreography]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Print the suite instead. Several files each come after a line `==> NAME <==`
    #[arg(long, conflicts_with = "out")]
    stdout: bool,
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let source = &args.input.file;
    let Some(loaded) = args.input.load(Needs::Testable, args.stdout && args.format == Format::Json)? else {
        output::error("no tests were generated, because of the errors above");
        return Ok(ExitCode::FAILURE);
    };
    let choreography = loaded.choreography();
    let export = export::export(
        choreography,
        Source { path: source, shown: source },
        &args.suite.request(&loaded)?,
        args.format,
    )?;
    export.warning.iter().for_each(|warning| output::note(format_args!("warning: {warning}")));
    if args.stdout {
        for file in &export.files {
            let heading = if export.files.len() > 1 { format!("==> {} <==\n", file.name) } else { String::new() };
            output::print(heading + &file.contents)?;
        }
        return Ok(ExitCode::SUCCESS);
    }
    let folder = args.out.unwrap_or_else(|| source.parent().unwrap_or(Path::new("")).join(&export.default_folder));
    let written = export::write(&folder, &export)?;
    let place = if let [only] = &written.files[..] { only } else { &folder };
    let removed = if written.removed > 0 {
        format!(", and removed {}", count(written.removed, "stale file"))
    } else {
        String::new()
    };
    output::note(format_args!("wrote {} to {}{removed}", count(export.tests, "test"), place.display()));
    GoalReport::summary(&export.goals).iter().for_each(output::note);
    if let Some(adapter) = written.new_adapter {
        output::note(format_args!("connect your component in {}", adapter.display()));
    }
    Ok(ExitCode::SUCCESS)
}
