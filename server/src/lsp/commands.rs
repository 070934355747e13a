//! The commands of `workspace/executeCommand`. Each takes one object, and reads the fields that it knows.

mod draw;
mod simulate;
mod suites;

use gchor_analysis::semantic::{GENERATE_TESTS, VERDICT, summary};
use gchor_analysis::{problems, queries};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::MessageType;

use super::context::{Context, fields};

pub(super) struct Command {
    pub(super) name: &'static str,
    /// What a progress report calls it.
    pub(super) title: &'static str,
    /// Runs on a worker thread, and may block.
    pub(super) run: fn(&Context<'_>, &Value) -> Result<Value>,
}

pub(super) const COMMANDS: &[Command] = &[
    Command { name: GENERATE_TESTS, title: "Generating tests", run: suites::generate },
    Command { name: VERDICT, title: "Checking", run: verdict },
    Command { name: "gchor.participants", title: "Listing participants", run: participants },
    Command { name: "gchor.listTests", title: "Listing tests", run: suites::list },
    Command { name: "gchor.draw", title: "Drawing", run: draw::run },
    Command { name: "gchor.simulate", title: "Simulating", run: simulate::run },
    Command { name: "gchor.choreographies", title: "Listing choreographies", run: choreographies },
];

fn verdict(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let choreography = context.choreography(&fields(arguments)?)?;
    let (standing, summary) = (problems::standing(context.db, choreography), summary(context.db, choreography));
    context.peer.show_message(MessageType::INFO, summary.clone());
    Ok(json!({"verdict": standing.name(), "exhaustive": standing.exhaustive, "summary": summary}))
}

fn participants(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let choreography = context.choreography(&fields(arguments)?)?;
    Ok(json!({"participants": queries::term(context.db, choreography).participants()}))
}

fn choreographies(&Context { db, file, positions, .. }: &Context<'_>, _: &Value) -> Result<Value> {
    let entries = queries::choreographies(db, file).map(|it| {
        json!({"name": it.name(db), "range": positions.range(it.range(db)), "verdict": problems::standing(db, it).name()})
    });
    Ok(json!({"choreographies": entries.collect::<Value>()}))
}
