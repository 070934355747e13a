//! `gchor.configure`.

use std::path::Path;

use anyhow::Context as _;
use gchor_analysis::{Config, LineIndex};
use gchor_semantics::Participant;
use rowan::{TextRange, TextSize};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::Url;

use crate::files;
use crate::lsp::context::{Context, Reason, Which, fields, other};
use crate::lsp::convert::Positions;

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    cut: Vec<String>,
}

/// Adds a table for the component to the nearest `gchor.toml`, unless it has one, and says where the table is.
pub(super) fn run(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Arguments = fields(arguments)?;
    let cut = context.choreography(&arguments.which)?.participants(&arguments.cut).map_err(other)?;
    if cut.is_empty() {
        return Err(Reason::Other.error("`cut` names no participant"));
    }
    let beside = context.path.map(|file| file.with_file_name(Config::FILE_NAME));
    let path = context.config.map(|config| config.path.clone()).or(beside);
    let path = path.ok_or_else(|| Reason::Other.error("save the file first, so that its gchor.toml has a folder"))?;
    let (text, place) = match context.config.and_then(|config| Some((config, config.test(&cut)?))) {
        Some((config, table)) => (config.text.clone(), table.key),
        None => add_table(&path, context.config, &cut).map_err(other)?,
    };
    let range = Positions { lines: &LineIndex::new(&text), ..context.positions }.range(place);
    Ok(json!({"uri": Url::from_file_path(&path).ok(), "range": range}))
}

/// Returns the new text, and where the command goes in it.
fn add_table(path: &Path, known: Option<&Config>, cut: &[Participant]) -> anyhow::Result<(String, TextRange)> {
    let cannot = |verb| format!("cannot {verb} {}", path.display());
    let old = if path.exists() { Some(files::read(path).with_context(|| cannot("read"))?) } else { None };
    let mut text = old.as_ref().map(|file| file.text.clone()).unwrap_or_default();
    anyhow::ensure!(known.is_none_or(|config| config.text == text), "save {} first", path.display());

    let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let gap = if text.is_empty() { 0 } else { 1 + usize::from(!text.ends_with('\n')) };
    let key = Config::table_key(cut.iter().map(Participant::as_str));
    text += &format!("{}[test.{key}]{end}# transport = \"http\"{end}command = [\"", end.repeat(gap));
    let place = TextRange::at(TextSize::of(&text), TextSize::of(PROGRAM));
    text += &format!("{PROGRAM}\"]{end}");
    let is_readable = Config::parse(path.to_owned(), text.clone()).test(cut).is_some();
    anyhow::ensure!(is_readable, "{} would not be valid with the table [test.{key}] at its end", path.display());
    old.map_or_else(|| files::replace(path, text.as_bytes()), |old| old.rewrite(path, &text))
        .with_context(|| cannot("write"))?;
    Ok((text, place))
}

/// What the user replaces.
const PROGRAM: &str = "./your-program";
