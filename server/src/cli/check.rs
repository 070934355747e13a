//! `gchor check`.

use std::path::PathBuf;
use std::process::ExitCode;

use gchor_analysis::{Checks, Code, Severity, count};
use rustc_hash::FxHashSet;

use super::input::{self, Configs, Expansion};
use super::output;
use super::report::{self, FileReport, Format};
use super::settings::Flags;
use crate::config;
use crate::files;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Files, or folders to search for .gc and .sgg files and those that `include` names, but for hidden ones and what git ignores
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to print the diagnostics
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with status 1 on a warning too
    #[arg(long)]
    deny_warnings: bool,
    /// Only this choreography of the file: a protocol's name, or a diagram's number from 1
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    #[command(flatten)]
    settings: Flags,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (mut configs, mut reported_configs) = (Configs::default(), FxHashSet::default());
    let (mut reports, mut disk) = (Vec::new(), files::Disk::default());
    let mut trouble = false;
    let Expansion { files: mut paths, empty_folders } = input::expand(&args.paths, |file| configs.select(file));
    // A gchor.toml is reported with its first choreography, which spares it a search for its participants.
    paths.sort_by_key(|path| path.as_ref().is_ok_and(|path| config::is_config(path)));
    // One above a folder may be the reason that nothing in it is included.
    let above = empty_folders.iter().filter_map(|folder| configs.nearest(&folder.join("any")));
    paths.extend(above.map(|config| Ok(config.path.clone())));
    let mut paths = paths.into_iter().peekable();
    while let Some(path) = paths.next() {
        let Ok(path) = path.inspect_err(|error| output::error(error)) else {
            trouble = true;
            continue;
        };
        let first_new = reports.len();
        let is_config = config::is_config(&path);
        let config = if is_config { Some(configs.at(&path)) } else { configs.nearest(&path) };
        let analysis = if is_config {
            None
        } else {
            Some(input::analyse(
                files::inputs_among(&mut disk, &path, files::read(&path)),
                args.settings,
                config.as_deref(),
            ))
        };
        if let Some(config) = &config
            && reported_configs.insert(config.path.clone())
        {
            reports.push(FileReport::of_project(config, analysis.as_ref()));
        }
        if let Some(analysis) = &analysis {
            let chosen = input::select(&path, analysis, args.name.as_deref())?;
            reports.push(FileReport::check(&path, analysis, &chosen, Checks::Wire));
        }
        if args.format == Format::Text {
            reports[first_new..].iter().try_for_each(report::text::print)?;
        }
        if paths.peek().is_none() {
            // The end of the process frees it far sooner.
            std::mem::forget(analysis);
        }
    }

    let diagnostics = || reports.iter().flat_map(|report| &report.diagnostics);
    let total = |severity| diagnostics().filter(|diagnostic| diagnostic.severity() == severity).count();
    let (errors, mut warnings) = (total(Severity::Error), total(Severity::Warning) + empty_folders.len());
    let files = reports.iter().filter(|report| report.checked.is_some()).count();
    match args.format {
        Format::Text if files == 1 => {}
        Format::Text => output::print(format!(
            "Checked {}: {}, {}\n",
            count(files, "file"),
            count(errors, "error"),
            count(warnings, "warning")
        ))?,
        Format::Json => output::print_json(&report::json::document(&reports))?,
        Format::Sarif => output::print_json(&report::sarif::document(&reports))?,
    }
    let undecided = reports.iter().filter(|report| report.is_undecided()).count();
    if undecided > 0 {
        let verb = if undecided == 1 { "was" } else { "were" };
        let line = format!("{} {verb} not decided, as the budget ran out", count(undecided, "file"));
        if args.format == Format::Text { output::print(line + "\n")? } else { output::note(line) }
    }
    let mut checked = reports.iter().filter_map(|report| report.checked.as_ref());
    if files > 0 && checked.all(|checked| checked.worst.is_none()) {
        if reports.iter().flat_map(|report| &report.checked).any(|checked| checked.has_only_definitions) {
            output::note("warning: no protocol was checked, as definitions are judged in the files that call them");
        } else {
            output::note("warning: nothing was checked, as there is no sequence diagram, protocol or `gc` block");
        }
        warnings += 1;
    }
    Ok(if trouble || diagnostics().any(|diagnostic| diagnostic.code == Code::UnreadableFile) {
        ExitCode::from(super::TROUBLE)
    } else if errors > 0 || (args.deny_warnings && warnings > 0) {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}
