//! What someone in an editor waits for, and the server's memory.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::shapes::Shape;
use crate::support::{Client, Project, example};
use crate::{cost, median, milliseconds, percentile, row};

struct Editor {
    client: Client,
    uri: String,
    version: i32,
    project: Project,
}

impl Editor {
    fn open(text: &str) -> Self {
        let project = Project::new();
        let (mut client, uri) = (Client::start(&project), project.uri("shape.gc"));
        client.open(&uri, text);
        client.diagnostics(&uri);
        Editor { client, uri, version: 1, project }
    }

    /// Replaces the columns of one line.
    fn edit(&mut self, line: usize, columns: std::ops::Range<usize>, text: &str) {
        self.version += 1;
        let range = json!({"start": {"line": line, "character": columns.start}, "end": {"line": line, "character": columns.end}});
        self.client.change(&self.uri, self.version, json!([{"range": range, "text": text}]));
    }

    /// The time from an edit to the diagnostics of its version.
    fn timed_edit(&mut self, line: usize, columns: std::ops::Range<usize>, text: &str) -> f64 {
        let start = Instant::now();
        self.edit(line, columns, text);
        while self.client.published(&self.uri)["version"] != self.version {}
        milliseconds(start)
    }

    /// Renames a message in the middle of `text`, to a new name each time.
    fn renames(&mut self, text: &str, edits: std::ops::Range<usize>) -> Vec<f64> {
        let line = text.lines().count() / 2;
        let column = text.lines().nth(line).unwrap().find(": ").unwrap() + 2;
        edits
            .map(|edit| self.timed_edit(line, column..column + if edit == 0 { 0 } else { 6 }, &format!("x{edit:05}")))
            .collect()
    }

    fn resident_mb(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.client.pid())).expect("this needs Linux");
        let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        kilobytes.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1e3
    }
}

pub(crate) fn edits() {
    for (interactions, target) in [(1000, "16 ms"), (10_000, "100 ms")] {
        let figures = [("chain", 1), ("choices", 8), ("polling", 4)].map(|(family, per_part)| {
            let text = Shape::new(family, interactions / per_part).text();
            format!("{family} {:.1} ms", percentile(Editor::open(&text).renames(&text, 0..100), 95))
        });
        row(&format!("edit to diagnostics, {interactions} interactions, 95th percentile"), &figures.join(", "), target);
    }
    let text = format!(".. a comment\n{}", Shape::new("chain", 10_000).text());
    let mut editor = Editor::open(&text);
    let comment = median((0..50).map(|_| editor.timed_edit(0, 3..3, "x")).collect());
    let cold = cost::check(&text).0.ms;
    row(
        "edit to a comment, chain 10000",
        &format!("{comment:.1} ms, {:.2} of a cold `check`", comment / cold),
        "0.5 of it",
    );
}

pub(crate) fn start() {
    let atm = example("atm.gc");
    let start = |_| {
        let start = Instant::now();
        let _editor = Editor::open(&atm);
        milliseconds(start)
    };
    row("start to first diagnostics, the ATM", &format!("{:.1} ms", median((0..21).map(start).collect())), "20 ms");
}

/// Twenty threads on one fifo channel, whose receiver may be busy, keep the checker busy until its budget runs out.
pub(crate) fn long_check() {
    let threads: Vec<_> = (0..20).map(|i| format!("A -> B: ask{i}; B -> A: tell{i}")).collect();
    let (head, slow) = (".. gchor: channels = fifo\nC -> B: start", format!("; {{ {} }}", threads.join(" | ")));
    assert_eq!(cost::check(&format!("{head}{slow}")).1["verdict"], "undecided");
    let mut editor = Editor::open(head);
    let mut times = [(); 3].map(|()| Vec::new());
    for _ in 0..20 {
        editor.edit(1, 13..13, &slow);
        std::thread::sleep(Duration::from_millis(100));
        for (method, times) in ["textDocument/hover", "textDocument/completion"].into_iter().zip(&mut times) {
            let start = Instant::now();
            assert!(!editor.client.request_at(method, &editor.uri, 1, 9).is_null());
            times.push(milliseconds(start));
        }
        times[2].push(editor.timed_edit(1, 13..13 + slow.len(), ""));
    }
    let [hover, completion, edit] = times.map(|times| percentile(times, 100));
    row(
        "during a long check, worst of 20",
        &format!("hover {hover:.1} ms, completion {completion:.1} ms, a new edit {edit:.1} ms"),
        "50 ms",
    );
}

pub(crate) fn memory() {
    let text = Shape::new("choices", 25).text();
    let mut editor = Editor::open(&text);
    let mut edit = |edits: std::ops::Range<usize>| {
        for edit in edits {
            editor.renames(&text, edit..edit + 1);
            editor.client.request("textDocument/codeLens", json!({"textDocument": {"uri": editor.uri}}));
        }
        editor.resident_mb()
    };
    let (early, late) = (edit(0..100), edit(100..10_000));
    row("memory after 100 and 10,000 edits with lenses, choices 25", &format!("{early:.0} MB, {late:.0} MB"), "2×");

    let mut editor = Editor::open(&text);
    let mut cycle = |files: std::ops::Range<usize>| {
        for uri in files.map(|file| editor.project.uri(&format!("{file}.gc"))) {
            editor.client.open(&uri, &text);
            editor.client.diagnostics(&uri);
            editor.client.close(&uri);
            editor.client.diagnostics(&uri);
        }
        editor.resident_mb()
    };
    let (early, late) = (cycle(0..100), cycle(100..1000));
    row("memory after opening and closing 100 and 1,000 files", &format!("{early:.0} MB, {late:.0} MB"), "2×");
}
