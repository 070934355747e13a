//! `gchor.draw`.

use std::io::Write;

use gchor_analysis::{Choreography, Picture, PictureError, Selection, View};
use gchor_draw::Format;
use gchor_semantics::Refusal;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::request::ShowDocument;
use tower_lsp::lsp_types::{MessageType, ShowDocumentParams, Url};

use super::simulate::RunArguments;
use crate::lsp::context::{Context, Reason, Which, fields, one_of, other};
use crate::pictures::{FormatName, ViewName};

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    view: Option<String>,
    format: Option<String>,
    participant: Option<String>,
    cut: Option<Vec<String>>,
    test: Option<String>,
    fault: Option<usize>,
    page: Option<usize>,
    #[serde(flatten)]
    run: RunArguments,
    open: Option<bool>,
}

pub(super) fn run(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    if arguments["view"] == "rollout" {
        return super::rollout::draw(context, arguments);
    }
    let arguments: Arguments = fields(arguments)?;
    let choreography = context.choreography(&arguments.which)?;
    let name = arguments.view.as_deref().unwrap_or("graph");
    // A run has no view on the command line, which has no trace to give.
    let view = if name == "run" { None } else { Some(View::from(one_of::<ViewName>("view", name)?)) };
    let format = format(arguments.format.as_deref().unwrap_or("svg"))?;
    let picture = match view {
        Some(view) => picture(context, choreography, view, &arguments, format)?,
        None => {
            let replay = arguments.run.replay();
            let now = choreography.simulate(replay.trace);
            let text = now.and_then(|now| choreography.draw_simulation(&now, replay, format)).map_err(failure)?;
            Picture { text, ..Picture::default() }
        }
    };
    let faults = choreography.faults().into_iter();
    let faults = faults
        .map(|it| json!({"code": it.code.name(), "message": it.message, "range": context.positions.range(it.range)}));
    let (page, pages) = picture.page.unwrap_or((1, 1));
    let mut result = json!({
        "text": picture.text, "nodes": nodes(context, choreography), "formats": formats(view),
        "faults": faults.collect::<Value>(), "fault": picture.fault, "page": page, "pages": pages,
    });
    if let Some(trace) = picture.trace {
        result["trace"] = json!(trace);
    }
    if let Some(warning) = format.warning(&picture.text) {
        result["warning"] = warning.into();
    }
    if arguments.open == Some(true) {
        result["uri"] = json!(open(context, name, &picture.text, format).map_err(other)?);
    }
    Ok(result)
}

fn picture(
    context: &Context<'_>,
    choreography: Choreography,
    view: View,
    arguments: &Arguments,
    format: Format,
) -> Result<Picture> {
    let names = arguments.cut.as_deref().unwrap_or(arguments.participant.as_slice());
    let selection = Selection {
        participants: choreography.participants(names).map_err(other)?,
        test: arguments.test.clone(),
        fault: arguments.fault,
        offset: arguments.which.position.map(|position| context.positions.offset(position)),
        page: arguments.page,
        width: arguments.run.width,
    };
    choreography.draw(view, &selection, format).map_err(failure)
}

pub(super) fn format(name: &str) -> Result<Format> {
    one_of::<FormatName>("format", name).map(Format::from)
}

/// The formats that a view has, where `None` is a run.
fn formats(view: Option<View>) -> &'static [&'static str] {
    match view {
        Some(View::Graph) => &["svg", "dot", "mermaid"],
        Some(View::Part) => &["svg", "text"],
        Some(View::Pomsets | View::Machine | View::Test) => &["svg", "dot", "mermaid", "text"],
        Some(View::Sequence | View::Scenario | View::Counterexample) | None => &["svg", "mermaid", "text"],
    }
}

/// The range of each value of `data-node`.
pub(super) fn nodes(context: &Context<'_>, choreography: Choreography) -> Map<String, Value> {
    let nodes = choreography.term().nodes();
    nodes.map(|node| (node.index().to_string(), json!(context.range_of(choreography, node)))).collect()
}

pub(super) fn failure(error: PictureError) -> Error {
    use PictureError::*;
    let reason = match &error {
        Invalid => Reason::Invalid,
        Refused(Refusal::IllFormed) => Reason::IllFormed,
        NoCounterexample(_) => Reason::NoCounterexample,
        NoSuchTest(_) => Reason::NoSuchTest,
        NoComponent(_)
        | Refused(Refusal::UnknownParticipant { .. } | Refusal::NobodyOutside | Refusal::EmptyTarget)
        | Draw(gchor_draw::Error::Unsupported { .. }) => Reason::Other,
        Refused(_) | NoMachines | NoRun | MachineTooLarge(_) | TooAmbiguous(_) | Draw(_) => Reason::TooLarge,
    };
    reason.error(error.to_string())
}

/// Writes the picture to a temporary file, for a client that has no preview of its own.
pub(super) fn open(context: &Context<'_>, view: &str, picture: &str, format: Format) -> anyhow::Result<Url> {
    let suffix = match format {
        Format::Svg => ".svg",
        Format::Dot => ".dot",
        Format::Mermaid => ".mmd",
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
    let external = Some(format == Format::Svg);
    let params = ShowDocumentParams { uri: uri.clone(), external, take_focus: Some(true), selection: None };
    context.peer.ask::<ShowDocument>(params, move |answer| {
        if !answer.is_ok_and(|answer| answer.success) {
            say_where();
        }
    });
    Ok(uri)
}
