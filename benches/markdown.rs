//! What a Markdown file costs an editor that has it open.

use std::time::Instant;

use serde_json::json;

use crate::support::{Client, Project, range};
use crate::{median, milliseconds, row};

const PROSE: &str =
    "## Usage\n\nSome *prose* with `code` and a [link](docs/cli.md).\n\n- an item\n\n```sh\ngchor check .\n```\n\n";
const DIAGRAM: &str = "```mermaid\nsequenceDiagram\n  Client->>Shop: order\n  Shop-->>Client: done\n```\n\n";

/// The time from a keystroke in the prose to the diagnostics and the lenses.
pub(crate) fn markdown() {
    let figures = [0, 10].map(|diagrams| {
        let project = Project::new();
        let (mut client, uri) = (Client::start(&project), project.uri("README.md"));
        client.open(&uri, &(PROSE.repeat(100_000 / PROSE.len()) + &DIAGRAM.repeat(diagrams)));
        client.diagnostics(&uri);
        let keystroke = |version| {
            let start = Instant::now();
            client.change(&uri, version, json!([{"range": range((2, 0), (2, 0)), "text": "x"}]));
            assert!(client.diagnostics(&uri).is_empty());
            let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}}));
            assert_eq!(lenses.as_array().map(Vec::len), Some(diagrams));
            milliseconds(start)
        };
        format!("{diagrams} diagrams {:.2} ms", median((2..102).map(keystroke).collect()))
    });
    row("edit to the prose of 100 kB of Markdown, median", &figures.join(", "), "");
}
