//! `gchor fmt`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use gchor_analysis::{Diagnostic, Notation};

use super::report::{self, FileReport};
use super::{input, output};
use crate::files::{self, ReadError};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Files, or folders to search for .gc and .sgg files, but for hidden ones and what git ignores
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with status 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (mut trouble, mut failure) = (false, false);
    for path in input::expand(&args.paths, files::is_gc).files {
        match path.map_err(anyhow::Error::from).and_then(|path| format(&path, args.check)) {
            Ok(is_formatted) => failure |= !is_formatted,
            Err(error) => {
                output::error(format_args!("{error:#}"));
                trouble = true;
            }
        }
    }
    Ok(ExitCode::from(if trouble { super::TROUBLE } else { failure.into() }))
}

/// Returns whether the file is now formatted.
fn format(path: &Path, only_check: bool) -> anyhow::Result<bool> {
    if Notation::of_path(path).is_some_and(|notation| notation != Notation::Gc) {
        anyhow::bail!("{} is no .gc file, and gchor formats no other notation; see `gchor convert`", path.display());
    }
    let note = |text: &str, diagnostics| report::text::note(&FileReport::new(path, text, diagnostics));
    let file = match files::read(path) {
        Ok(file) => file,
        Err(error @ ReadError::Io(_)) => return Err(error).with_context(|| input::cannot_read(path)),
        Err(error) => {
            note("", vec![error.diagnostic()]);
            return Ok(false);
        }
    };
    let parse = gchor_syntax::parse(&file.text);
    note(&file.text, file.warning().into_iter().chain(parse.errors().iter().map(Diagnostic::from)).collect());
    let Some(formatted) = gchor_syntax::format(&parse) else { return Ok(false) };
    if formatted == file.text {
        return Ok(true);
    }
    if !only_check {
        file.rewrite(path, &formatted).with_context(|| format!("cannot write {}", path.display()))?;
    }
    output::print(format!("{} {}\n", if only_check { "Would reformat" } else { "Reformatted" }, path.display()))?;
    Ok(!only_check)
}
