//! What someone in an editor waits for, and the server's memory.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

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
    fn edit(&mut self, line: usize, columns: Range<usize>, text: &str) {
        self.version += 1;
        let range = json!({"start": {"line": line, "character": columns.start}, "end": {"line": line, "character": columns.end}});
        self.client.change(&self.uri, self.version, json!([{"range": range, "text": text}]));
    }

    /// Waits for the diagnostics of the latest version.
    fn diagnostics(&mut self) -> Value {
        loop {
            let mut published = self.client.published(&self.uri);
            if published["version"] == self.version {
                return published["diagnostics"].take();
            }
        }
    }

    /// The time from an edit to the diagnostics of its version.
    fn timed_edit(&mut self, line: usize, columns: Range<usize>, text: &str) -> f64 {
        let start = Instant::now();
        self.edit(line, columns, text);
        self.diagnostics();
        milliseconds(start)
    }

    /// The time from giving a message in the middle of `text` a new name to the diagnostics. `edit` counts from 0.
    fn timed_rename(&mut self, text: &str, edit: usize) -> f64 {
        let line = text.lines().count() / 2;
        let column = text.lines().nth(line).unwrap().find(": ").unwrap() + 2;
        self.timed_edit(line, column..column + if edit == 0 { 0 } else { 6 }, &format!("x{edit:05}"))
    }

    /// Puts a request and its reply before the middle line of `text`, or for an odd `edit` takes them away again.
    fn toggle(&mut self, text: &str, edit: usize) -> Instant {
        let line = text.lines().count() / 2;
        let (before, after) = text.lines().nth(line).unwrap().split_once(" -> ").unwrap();
        let (from, to) = (before.rsplit(' ').next().unwrap(), after.split(':').next().unwrap());
        let (steps, start) = (format!("{from} -> {to}: ping; {to} -> {from}: pong; "), Instant::now());
        if edit.is_multiple_of(2) {
            self.edit(line, 0..0, &steps)
        } else {
            self.edit(line, 0..steps.len(), "")
        }
        start
    }

    /// The time from a [`toggle`](Self::toggle) to its diagnostics, of which there are none.
    fn timed_toggle(&mut self, text: &str, edit: usize) -> f64 {
        let start = self.toggle(text, edit);
        assert_eq!(self.diagnostics(), json!([]));
        milliseconds(start)
    }

    /// The time from typing `slip` before the middle line of `text` to the error `code`. The slip is then undone.
    fn timed_slip(&mut self, text: &str, slip: &str, code: &str) -> f64 {
        let (line, start) = (text.lines().count() / 2, Instant::now());
        self.edit(line, 0..0, slip);
        let found = self.diagnostics();
        let time = milliseconds(start);
        assert_eq!((&found[0]["code"], &found[0]["range"]["start"]["line"]), (&json!(code), &json!(line)));
        self.timed_edit(line, 0..slip.len(), "");
        time
    }

    /// The time from a [`toggle`](Self::toggle) until all that an editor then asks for has come, diagnostics included.
    fn timed_refresh(&mut self, text: &str, edit: usize) -> f64 {
        let document = json!({"uri": self.uri});
        let end = json!({"line": text.lines().count(), "character": 0});
        let range = json!({"start": {"line": 0, "character": 0}, "end": end});
        let requests = [
            ("textDocument/codeLens", json!({"textDocument": document})),
            ("textDocument/inlayHint", json!({"textDocument": document, "range": range})),
            ("textDocument/semanticTokens/full", json!({"textDocument": document})),
            ("workspace/executeCommand", self.list_tests(json!({"lazy": true}))),
        ];
        let start = self.toggle(text, edit);
        let ids = requests.map(|(method, params)| self.client.send_request(method, params));
        let [lenses, hints, tokens, tests] = ids.map(|id| self.client.response(id).unwrap());
        self.diagnostics();
        let time = milliseconds(start);
        assert!(lenses[0].is_object() && hints.is_array() && tokens["data"][0].is_number());
        assert!(tests["suites"][0].is_object() && tests["suites"][0]["error"].is_null());
        time
    }

    fn list_tests(&self, mut argument: Value) -> Value {
        argument["uri"] = self.uri.as_str().into();
        json!({"command": "gchor.listTests", "arguments": [argument]})
    }

    /// The suites that `gchor.listTests` gives, and how long it takes.
    fn timed_listing(&mut self, argument: Value) -> (Vec<Value>, f64) {
        let (params, start) = (self.list_tests(argument), Instant::now());
        let mut answer = self.client.request("workspace/executeCommand", params);
        let time = milliseconds(start);
        (serde_json::from_value(answer["suites"].take()).unwrap(), time)
    }

    fn resident_mb(&self) -> f64 {
        self.status_mb("VmRSS:")
    }

    fn peak_mb(&self) -> f64 {
        self.status_mb("VmHWM:")
    }

    fn status_mb(&self, key: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.client.pid())).expect("this needs Linux");
        let kilobytes = status.lines().find_map(|line| line.strip_prefix(key)).unwrap();
        kilobytes.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1e3
    }
}

/// A row with the 95th percentile of 100 edits, for each of three shapes of this size.
fn edits_row(what: &str, interactions: usize, target: &str, timed: impl Fn(&mut Editor, &str, usize) -> f64) {
    let figures = [("chain", 1), ("choices", 8), ("polling", 4)].map(|(family, per_part)| {
        let text = Shape::new(family, interactions / per_part).text();
        let mut editor = Editor::open(&text);
        format!("{family} {:.1} ms", percentile((0..100).map(|edit| timed(&mut editor, &text, edit)).collect(), 95))
    });
    row(&format!("{what}, {interactions} interactions, 95th percentile"), &figures.join(", "), target);
}

pub(crate) fn edits() {
    edits_row("edit to diagnostics", 1000, "16 ms", Editor::timed_toggle);
    edits_row("edit to diagnostics", 10_000, "25 ms", Editor::timed_toggle);
    edits_row("edit of a message's name to diagnostics", 10_000, "25 ms", Editor::timed_rename);
    for (what, slip, code) in [
        ("edit to a syntax error", "New -> ;", "missing-token"),
        ("edit to a name error", "do Nothing;", "undefined-definition"),
    ] {
        edits_row(what, 10_000, "10 ms", |editor, text, _| editor.timed_slip(text, slip, code));
    }
    edits_row("edit to lenses, hints, tokens and the test list", 1000, "16 ms", Editor::timed_refresh);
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

/// A quick choreography, and an end for it that keeps the checker busy until its budget runs out: twenty threads on one
/// fifo channel, whose receiver may be busy.
fn undecided() -> (&'static str, String) {
    let threads: Vec<_> = (0..20).map(|i| format!("A -> B: ask{i}; B -> C: log{i}; A -> B: more{i}")).collect();
    (".. gchor: channels = fifo\nC -> B: start", format!("; {{ {} }}", threads.join(" | ")))
}

pub(crate) fn test_lists() {
    let requests: Vec<_> = (0..500).map(|i| format!("M -> W{i}: job; W{i} -> M: result")).collect();
    let text = requests.join(";\n");
    let tests = |suites: &[Value]| suites.iter().map(|suite| suite["tests"].as_array().unwrap().len()).sum::<usize>();

    let mut editor = Editor::open(&text);
    let (participants, listed) = editor.timed_listing(json!({"lazy": true}));
    assert_eq!((participants.len(), tests(&participants)), (501, 0));
    let [worker, coordinator] = ["W250", "M"].map(|cut| {
        let (suites, time) = editor.timed_listing(json!({"cut": [cut]}));
        assert_ne!(tests(&suites), 0);
        time
    });
    row(
        "`gchor.listTests`, 500 participants that each answer one request",
        &format!(
            "the participants {listed:.1} ms, a worker's tests {worker:.1} ms, the coordinator's {coordinator:.1} ms; {:.0} MB",
            editor.peak_mb()
        ),
        "50 ms, 100 MB",
    );

    let mut editor = Editor::open(&text);
    let (suites, time) = editor.timed_listing(json!({}));
    assert!(suites.chunks(1).all(|suite| tests(suite) > 0));
    let answer = Value::from(suites).to_string().len() as f64 / 1e6;
    let measured = format!("{time:.0} ms, {:.0} MB for an answer of {answer:.1} MB", editor.peak_mb());
    row("the same, every participant's tests at once", &measured, "memory follows the answer");

    let ((head, slow), start) = (undecided(), Instant::now());
    let mut editor = Editor::open(&format!("{head}{slow}"));
    let checked = milliseconds(start);
    let [lazy, first, again] = [json!({"lazy": true}), json!({}), json!({})].map(|it| editor.timed_listing(it).1);
    row(
        &format!("`gchor.listTests` after a long check of {checked:.0} ms"),
        &format!("the participants {lazy:.1} ms; all their tests {first:.0} ms, and again {again:.1} ms"),
        "no second search",
    );
}

pub(crate) fn long_check() {
    let (head, slow) = undecided();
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
    let mut edit = |edits: Range<usize>| {
        for edit in edits {
            editor.timed_rename(&text, edit);
            editor.client.request("textDocument/codeLens", json!({"textDocument": {"uri": editor.uri}}));
        }
        editor.resident_mb()
    };
    let (early, late) = (edit(0..100), edit(100..10_000));
    row("memory after 100 and 10,000 edits with lenses, choices 25", &format!("{early:.0} MB, {late:.0} MB"), "2×");

    let mut editor = Editor::open(&text);
    let mut cycle = |files: Range<usize>| {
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
