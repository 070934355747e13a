//! `gchor.configure`.

use std::path::Path;

use gchor_analysis::commands::{Reason, Result, Which, fields, other};
use gchor_analysis::{Config, LineIndex, Proposal};
use gchor_semantics::Participant;
use rowan::TextRange;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

use crate::config::{self, tables};
use crate::lsp::context::Context;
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
    let choreography = context.file().choreography(&arguments.which)?;
    let cut = choreography.participants(&arguments.cut).map_err(other)?;
    if cut.is_empty() {
        return Err(Reason::Other.error("`cut` names no participant"));
    }
    let beside = context.path.map(|file| file.with_file_name(Config::FILE_NAME));
    let path = context.config.map(|config| config.path.clone()).or(beside);
    let path = path.ok_or_else(|| Reason::Other.error("save the file first, so that its gchor.toml has a folder"))?;
    let (text, place) = match context.config.and_then(|config| Some((config, config.test(&cut)?))) {
        Some((config, table)) => (config.text.clone(), table.key),
        None => add_table(&path, context.config, &cut, &Proposal::new(choreography.term(), &cut)).map_err(other)?,
    };
    let range = Positions { lines: &LineIndex::new(&text), ..context.positions }.range(place);
    Ok(json!({"uri": Url::from_file_path(&path).ok(), "range": range}))
}

/// Returns the new text, and where the command goes in it.
fn add_table(
    path: &Path,
    known: Option<&Config>,
    cut: &[Participant],
    proposal: &Proposal,
) -> anyhow::Result<(String, TextRange)> {
    // Neovim ends each text with a line break, whether or not its file has one.
    let is_saved = known.is_none_or(|config| config.text.trim_end() == config::read(path.to_owned()).text.trim_end());
    anyhow::ensure!(is_saved, "save {} first", path.display());
    let command = tables::guess_command(path.parent().unwrap_or(path), cut, proposal);
    tables::append(path, cut, &proposal.table(&command))
}
