//! `gchor diff`.

mod json;
mod text;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use gchor_analysis::{Diagnostic, Rollout, listed};
use gchor_semantics::Participant;

use super::input::{Input, Loaded, Needs, cannot_read};
use super::output;
use super::report::{self, FileReport, Format};
use super::settings::Flags;
use crate::files::{self, Commit};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The old version, in any notation. With --against, the file as it is now
    #[arg(value_name = "OLD", value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The new version
    #[arg(value_hint = clap::ValueHint::FilePath, required_unless_present = "against", conflicts_with = "against")]
    new: Option<PathBuf>,
    /// Take the old version, with its imports and settings, from this revision of git
    #[arg(long, value_name = "REVISION")]
    against: Option<String>,
    /// Exit with status 1 unless this participant can stay as it is; repeat it, or list several with commas
    #[arg(long, value_name = "PARTICIPANT")]
    keep: Vec<String>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Which choreography of each file: a protocol's name, or a diagram's number from 1
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    #[command(flatten)]
    settings: Flags,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let input = |file: &PathBuf| Input { file: file.clone(), name: args.name.clone(), settings: args.settings };
    let new_input = input(args.new.as_ref().unwrap_or(&args.file));
    let Some(new) = new_input.load(Needs::Testable, args.format == Format::Json)? else { return Ok(ExitCode::FAILURE) };
    let old = match &args.against {
        Some(revision) => load_revision(&new_input, revision, args.format == Format::Json)?,
        None => input(&args.file).load(Needs::Testable, args.format == Format::Json)?,
    };
    let Some(old) = old else { return Ok(ExitCode::FAILURE) };

    let (before, now) = (old.choreography(), new.choreography());
    let rollout = now.compare_with(before)?;
    if before.channels() != now.channels() {
        output::note("warning: only one version has fifo channels, so the two are compared over bag channels");
    }
    let kept = kept(&rollout, &args.keep)?;
    let findings = now.rollout_findings(&rollout, &kept);
    let has_error = findings.iter().any(|(_, finding)| Diagnostic::is_error(finding));
    match args.format {
        Format::Text => output::print_styled(&text::render(&rollout, &kept)?)?,
        Format::Json => output::print_json(&json::document(&rollout))?,
        Format::Sarif => {
            let reports = findings.into_iter().map(|(file, finding)| match file {
                Some(imported) => FileReport::new(report::from_here(&imported.path), &imported.text, vec![finding]),
                None => FileReport::new(&new_input.file, now.analysis().text(), vec![finding]),
            });
            output::print_json(&report::sarif::document(&reports.collect::<Vec<_>>()))?;
        }
    }
    Ok(if has_error { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// The file of `input` as it is in `revision`. Diagnostics call it `REVISION:FILE`.
fn load_revision(input: &Input, revision: &str, json: bool) -> anyhow::Result<Option<Loaded>> {
    let path = files::resolve(&input.file);
    let shown = PathBuf::from(format!("{revision}:{}", input.file.display()));
    let Some((inputs, config)) = Commit::find(&path, revision)?.inputs(&path).with_context(|| cannot_read(&shown))?
    else {
        bail!(
            "`{revision}` has no {}, so there is no old version; if the file was renamed, give both",
            input.file.display()
        );
    };
    if let Some(error) = config.iter().flat_map(|config| &config.diagnostics).find(|found| found.is_error()) {
        bail!("the gchor.toml of `{revision}` has an error: {}", error.message);
    }
    let analysis = super::input::analyse(inputs, input.settings, config.as_ref());
    Input { file: shown, name: input.name.clone(), settings: input.settings }.choose(
        analysis,
        None,
        Needs::Testable,
        json,
    )
}

/// The participants that `--keep` names, in either version. A name that none has may be a list such as `A,B`.
fn kept(rollout: &Rollout, names: &[String]) -> anyhow::Result<Vec<Participant>> {
    let everyone: Vec<_> = rollout.diff.parts.iter().map(|part| &part.participant).collect();
    let find =
        |name: &str| everyone.iter().find(|it| it.as_str() == gchor_syntax::normalize(name)).map(|&it| it.clone());
    let mut kept = Vec::new();
    for list in names {
        if let Some(whole) = find(list) {
            kept.push(whole);
            continue;
        }
        for name in list.split(',').map(str::trim) {
            let unknown = || format!("neither version has a participant `{name}`; they have {}", listed(&everyone));
            kept.push(find(name).with_context(unknown)?);
        }
    }
    Ok(kept)
}

fn change_name(change: gchor_semantics::diff::Change) -> &'static str {
    use gchor_semantics::diff::Change;
    match change {
        Change::None => "none",
        Change::Changed => "changed",
        Change::Added => "added",
        Change::Removed => "removed",
    }
}
