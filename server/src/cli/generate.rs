//! `gchor generate`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::bail;
use gchor_analysis::{Place, count};
use gchor_semantics::{GoalReport, Request, Target};
use indicatif::{ProgressBar, ProgressStyle};

use super::input::{Input, Loaded, Needs};
use super::output;
use super::words::Words;
use crate::export::{self, Form, Format, Native, Source};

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
    /// Write native tests that have gchor judge each run: they are small, and check all that `gchor test` does
    #[arg(long)]
    driven: bool,
    /// Leave the partners' machines out of a JSON suite. Only `gchor test --model` needs them
    #[arg(long)]
    no_machines: bool,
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
    anyhow::ensure!(
        args.format.is_native() || !args.driven,
        "--driven is for `--format python`, `erlang`, `go` or `rust`"
    );
    anyhow::ensure!(args.format == Format::Json || !args.no_machines, "--no-machines is for `--format json`");
    let Some(loaded) = args.input.load(Needs::Testable, args.stdout && args.format == Format::Json)? else {
        output::error("no tests were generated, because of the errors above");
        return Ok(ExitCode::FAILURE);
    };
    let choreography = loaded.choreography();
    let request = args.suite.request(&loaded)?;
    let spinner = spinner()?;
    let native = Native {
        form: if args.driven { Form::Driven } else { Form::Standalone },
        out: args.out.as_deref(),
        flags: Words::typed::<Args>().flags(|name| name != "cut" && name != "name" && picks_the_suite(name)),
        config: loaded.config.as_deref(),
        progress: &|done, all| spinner.set_message(format!("{done} of {all} tests written; --driven is quicker")),
    };
    let place = Source { path: source, shown: source };
    let export = export::export(choreography, place, &request, args.format, args.no_machines, &native);
    spinner.finish_and_clear();
    let export = export?;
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

/// Whether `gchor drive` takes this flag too.
fn picks_the_suite(flag: &str) -> bool {
    use clap::Args;
    let shared = Input::augment_args(SuiteArgs::augment_args(clap::Command::new("gchor")));
    shared.get_arguments().any(|argument| argument.get_long() == Some(flag))
}

/// It shows only on a terminal.
fn spinner() -> anyhow::Result<ProgressBar> {
    let spinner =
        ProgressBar::new_spinner().with_style(ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")?);
    spinner.set_message("planning the tests");
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    Ok(spinner)
}
