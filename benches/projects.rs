//! Protocols that span files, and two versions of one.

use std::time::Instant;

use serde_json::json;

use crate::cost::{Cost, cost};
use crate::support::{Client, Project};
use crate::{milliseconds, percentile, row};

const PARTICIPANTS: usize = 10;
const INTERACTIONS: usize = 1000;

/// A token goes round a ring. `fields` gives what follows the message with each number.
fn ring(fields: impl Fn(usize) -> &'static str) -> String {
    let step = |n: usize| format!("P{} -> P{}: m{n}{};\n", n % PARTICIPANTS, (n + 1) % PARTICIPANTS, fields(n));
    (0..INTERACTIONS).map(step).collect()
}

pub(crate) fn diff() {
    // The changes lie at the end, so that each search goes through the whole protocol. Each gives one pair an order.
    let is_changed = |n: usize| (INTERACTIONS - PARTICIPANTS..INTERACTIONS - 1).contains(&n);
    let widened = |n| if is_changed(n) { "(x: number)" } else { "(x: int)" };
    let broken = |n| if n == INTERACTIONS - 1 { "(x: string)" } else { widened(n) };
    for (what, new, has_order) in [("a safe order", ring(widened), true), ("no safe order", ring(broken), false)] {
        let project = Project::new().with("old.gc", ring(|_| "(x: int)")).with("new.gc", new);
        let found = project.run(&["diff", "old.gc", "new.gc", "--format", "json"]).json();
        let parts = found["participants"].as_array().unwrap();
        assert_eq!(parts.iter().filter(|part| part["change"] == "changed").count(), PARTICIPANTS);
        assert_eq!(found["rollout"]["verdict"], if has_order { "safe" } else { "unsafe" });
        let Cost { ms, mb } = cost(&project, &["diff", "old.gc", "new.gc"]);
        let name = format!("`diff`, {INTERACTIONS} interactions among {PARTICIPANTS} changed participants, {what}");
        row(&name, &format!("{ms:.0} ms, {mb:.0} MB"), "1000 ms");
    }
}

/// The time from an edit that changes every importer's protocol until the last of them has its diagnostics.
pub(crate) fn importers() {
    const IMPORTERS: usize = 100;
    const EDITS: i32 = 40;
    let library = |version: i32| {
        let more = if version % 2 == 0 { "; P -> Bank: thanks" } else { "" };
        format!("let Pay @ P = P -> Bank: pay(sum: int); sel Bank {{ Bank -> P: paid + Bank -> P: refused }}{more}\n")
    };
    let project = Project::new().with("pay.gc", library(1));
    let (mut client, pay) = (Client::start(&project), project.uri("pay.gc"));
    let uris: Vec<_> = (0..IMPORTERS).map(|n| project.uri(&format!("shop{n}.gc"))).collect();
    let order = "Client -> Shop: order; do Pay with Shop; Shop -> Client: done;\n".repeat(5);
    for uri in &uris {
        client.open(uri, &format!("import \"pay.gc\";\n{order}"));
        client.diagnostics(uri);
    }
    client.open(&pay, &library(1));
    client.diagnostics(&pay);
    let timed_edit = |version| {
        let start = Instant::now();
        client.change(&pay, version, json!([{"text": library(version)}]));
        uris.iter().chain([&pay]).for_each(|uri| _ = client.diagnostics(uri));
        milliseconds(start)
    };
    let times: Vec<_> = (2..2 + EDITS).map(timed_edit).collect();
    let figures = format!("median {:.0} ms, 95% {:.0} ms", percentile(times.clone(), 50), percentile(times, 95));
    row(&format!("An edit to a file with {IMPORTERS} open importers, to all their diagnostics"), &figures, "100 ms");
}
