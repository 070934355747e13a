//! The commands of `workspace/executeCommand`. Each takes one object, and reads the fields that it knows.

mod configure;
mod draw;
mod rollout;
mod suites;

use gchor_analysis::Code;
use gchor_analysis::commands::{self, Reason, Result, fields, other};
use serde_json::{Value, json};
use tower_lsp::lsp_types::MessageType;

use super::context::Context;
use super::peer::Peer;

pub(super) struct Command {
    pub(super) name: &'static str,
    /// What a progress report calls it.
    pub(super) title: &'static str,
    /// Runs on a worker thread, and may block.
    pub(super) run: fn(&Context<'_>, &Value) -> Result<Value>,
}

pub(super) const COMMANDS: &[Command] = &[
    Command { name: "gchor.generateTests", title: "Generating tests", run: suites::generate },
    Command { name: "gchor.verdict", title: "Checking", run: verdict },
    Command {
        name: "gchor.participants",
        title: "Listing participants",
        run: |it, json| commands::participants(&it.file(), json),
    },
    Command { name: "gchor.listTests", title: "Listing tests", run: suites::list },
    Command { name: "gchor.draw", title: "Drawing", run: draw::run },
    Command { name: "gchor.simulate", title: "Simulating", run: |it, json| commands::simulate(&it.file(), json) },
    Command {
        name: "gchor.choreographies",
        title: "Listing choreographies",
        run: |it, json| commands::choreographies(&it.file(), json),
    },
    Command { name: "gchor.configure", title: "Adding a table to gchor.toml", run: configure::run },
    Command { name: "gchor.convert", title: "Converting", run: |it, json| commands::convert(&it.file(), json) },
];

/// The one command that needs no document.
pub(super) const EXPLAIN: &str = "gchor.explain";

fn verdict(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let choreography = context.file().choreography(&fields(arguments)?)?;
    let (found, summary) = (choreography.assessment(), choreography.summary());
    context.peer.show_message(MessageType::INFO, summary.clone());
    Ok(json!({"verdict": found.name(), "exhaustive": found.exhaustive, "summary": summary}))
}

pub(super) fn explain(peer: &Peer, arguments: &Value) -> Result<Value> {
    let name = arguments["code"]
        .as_str()
        .ok_or_else(|| Reason::Other.error("`gchor.explain` needs the `code` of a diagnostic"))?;
    let code: Code = name.parse().map_err(other)?;
    if arguments["show"] == true {
        peer.show_message(MessageType::INFO, code.description());
    }
    Ok(json!({"markdown": code.explanation()}))
}
