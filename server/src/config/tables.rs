//! Adding a `[test.P]` table to a `gchor.toml`, with a guess at the command that starts the program.

use std::path::Path;

use anyhow::Context;
use gchor_analysis::{Config, Proposal};
use gchor_semantics::Participant;
use rowan::{TextRange, TextSize};

use crate::files;

/// What the user replaces if no program is found.
const UNKNOWN_PROGRAM: &str = "./your-program";

/// By the extension of a program's source, what runs it.
const RUNNERS: [(&str, &[&str]); 5] =
    [("py", &["python3"]), ("js", &["node"]), ("mjs", &["node"]), ("go", &["go", "run"]), ("rb", &["ruby"])];

/// Appends the table for `cut` to the file at `path`, which need not exist. Returns the new text, and where the first
/// word of the command is in it.
pub(crate) fn append(path: &Path, cut: &[Participant], table: &str) -> anyhow::Result<(String, TextRange)> {
    let cannot = |verb| format!("cannot {verb} {}", path.display());
    let old = if path.exists() { Some(files::read(path).with_context(|| cannot("read"))?) } else { None };
    let mut text = old.as_ref().map(|file| file.text.clone()).unwrap_or_default();
    let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let gap = if text.is_empty() { 0 } else { 1 + usize::from(!text.ends_with('\n')) };
    text += &end.repeat(gap);

    let table = table.replace('\n', end);
    let command = table.split_once("\ncommand = [\"").map_or("", |(_, command)| command);
    let start = TextSize::of(&text) + TextSize::of(&table) - TextSize::of(command);
    let place = TextRange::at(start, TextSize::of(command.split('"').next().unwrap_or_default()));
    text += &table;
    let is_readable = Config::parse(path.to_owned(), text.clone()).test(cut).is_some();
    let header = table.lines().next().unwrap_or_default();
    anyhow::ensure!(is_readable, "{} would not be valid with the table {header} at its end", path.display());
    old.map_or_else(|| files::replace(path, text.as_bytes()), |old| old.rewrite(path, &text))
        .with_context(|| cannot("write"))?;
    Ok((text, place))
}

/// The command for a program in `folder` that is named after the participant, as `shop.py` is for `Shop`.
pub(crate) fn guess_command(folder: &Path, cut: &[Participant], proposal: &Proposal) -> Vec<String> {
    let found = match cut {
        [participant] => find_program(folder, participant),
        _ => None,
    };
    let Some((file, runner)) = found else {
        let port = if proposal.serves { &["{port}"][..] } else { &[] };
        return words(&[&[UNKNOWN_PROGRAM], port]);
    };
    let source = files::read(&folder.join(&file)).map(|file| file.text).unwrap_or_default();
    // The table gives such a program that variable.
    let reads_port_variable = ["\"PORT\"", "'PORT'", "env.PORT"].iter().any(|usage| source.contains(usage));
    match file.strip_suffix(".py") {
        _ if !proposal.serves || reads_port_variable => words(&[runner, &[&file]]),
        Some(module) if source.contains("Flask(") => {
            words(&[runner, &["-m", "flask", "--app", module, "run", "--port", "{port}"]])
        }
        Some(module) if source.contains("FastAPI(") => {
            words(&[runner, &["-m", "uvicorn", &format!("{module}:app"), "--port", "{port}"]])
        }
        _ => words(&[runner, &[&file, "{port}"]]),
    }
}

fn words(groups: &[&[&str]]) -> Vec<String> {
    groups.concat().into_iter().map(str::to_owned).collect()
}

/// The name of the file, and what runs it. Case, `_` and `-` do not count.
fn find_program(folder: &Path, participant: &Participant) -> Option<(String, &'static [&'static str])> {
    let letters = |name: &str| name.to_lowercase().replace(['_', '-', ' '], "");
    let names = std::fs::read_dir(folder).ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let programs = names.filter_map(|name| {
        let (stem, extension) = name.rsplit_once('.')?;
        let (_, runner) = RUNNERS.iter().find(|(known, _)| *known == extension)?;
        if letters(stem) == letters(participant.as_str()) { Some((name, *runner)) } else { None }
    });
    programs.min()
}
