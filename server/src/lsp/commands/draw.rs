//! `gchor.draw`.

use gchor_analysis::pictures::{self, Selection};
use gchor_analysis::queries;
use gchor_draw::Format;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tower_lsp::jsonrpc::Result;

use crate::cli::draw::ViewName;
use crate::lsp::context::{Context, Reason, Which, fields, one_of, other};

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    view: Option<String>,
    format: Option<String>,
    participant: Option<String>,
    test: Option<String>,
}

pub(super) fn run(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Arguments = fields(arguments)?;
    let choreography = context.choreography(&arguments.which)?;
    let term = queries::term(context.db, choreography);
    let view = arguments.view.map_or(Ok(ViewName::Graph), |view| one_of("view", &view))?;
    let format = arguments.format.as_deref().unwrap_or("svg");
    let known =
        [Format::Svg, Format::Dot, Format::Mermaid, Format::Text].into_iter().find(|known| known.to_string() == format);
    let format = known.ok_or_else(|| {
        Reason::Other.error(format!("unknown format `{format}`; expected one of svg, dot, mermaid, text"))
    })?;
    let selection = Selection {
        participants: queries::participants(term, arguments.participant.as_slice()).map_err(other)?,
        test: arguments.test,
        offset: arguments.which.position.map(|position| context.positions.offset(position)),
    };
    let text = pictures::draw(context.db, choreography, view.into(), &selection, format).map_err(other)?;
    let nodes: Map<String, Value> =
        term.nodes().map(|node| (node.index().to_string(), json!(context.range_of(choreography, node)))).collect();
    Ok(json!({"text": text, "nodes": nodes}))
}
