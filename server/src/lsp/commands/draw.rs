//! `gchor.draw`, with what needs the machine: the view `rollout`, and opening the picture.

use std::io::Write;

use gchor_analysis::commands::{self, Result, fields, other};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::request::ShowDocument;
use tower_lsp::lsp_types::{MessageType, ShowDocumentParams, Url};

use crate::lsp::context::Context;

#[derive(Deserialize)]
struct Arguments {
    view: Option<String>,
    format: Option<String>,
    open: Option<bool>,
}

pub(super) fn run(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let Arguments { view, format, open: wants_open } = fields(arguments)?;
    let mut result = match view.as_deref() {
        Some("rollout") => super::rollout::draw(context, arguments)?,
        _ => commands::draw(&context.file(), arguments)?,
    };
    if let (Some(true), Some(picture)) = (wants_open, result["text"].as_str()) {
        let (view, format) = (view.as_deref().unwrap_or("graph"), format.as_deref().unwrap_or("svg"));
        result["uri"] = json!(open(context, view, picture, format).map_err(other)?);
    }
    Ok(result)
}

/// Writes the picture to a temporary file, for a client that has no preview of its own.
fn open(context: &Context<'_>, view: &str, picture: &str, format: &str) -> anyhow::Result<Url> {
    let suffix = match format {
        "svg" => ".svg",
        "dot" => ".dot",
        "mermaid" => ".mmd",
        _ => ".txt",
    };
    let (mut file, path) =
        tempfile::Builder::new().prefix(&format!("gchor-{view}-")).suffix(suffix).tempfile()?.keep()?;
    file.write_all(picture.as_bytes())?;
    let uri = Url::from_file_path(&path).map_err(|()| anyhow::anyhow!("{} has no URI", path.display()))?;
    let peer = context.peer.clone();
    let say_where = move || peer.show_message(MessageType::INFO, format!("Wrote the picture to {}", path.display()));
    if !context.peer.can.shows_documents {
        say_where();
        return Ok(uri);
    }
    let external = Some(format == "svg");
    let params = ShowDocumentParams { uri: uri.clone(), external, take_focus: Some(true), selection: None };
    context.peer.ask::<ShowDocument>(params, move |answer| {
        if !answer.is_ok_and(|answer| answer.success) {
            say_where();
        }
    });
    Ok(uri)
}
