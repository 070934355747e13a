//! Seeded storms of edits, requests and cancellations, after which the server must answer like a fresh one.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Client, Project, example, range};

const URIS: [&str; 2] = ["untitled:one", "untitled:two"];
const PIECES: [&str; 18] = [
    "",
    "",
    " ",
    "\n",
    "\r\n",
    "\r",
    "😀",
    "é",
    "→",
    ";",
    "+",
    "{",
    "}",
    "A",
    "sel B {",
    "A -> B: m; ",
    ".. 😀\r\n",
    ".. gchor: channels = fifo\n",
];
const METHODS: [&str; 15] = [
    "hover",
    "completion",
    "signatureHelp",
    "definition",
    "references",
    "documentHighlight",
    "documentSymbol",
    "foldingRange",
    "selectionRange",
    "semanticTokens/full",
    "formatting",
    "diagnostic",
    "codeLens",
    "inlayHint",
    "codeAction",
];

/// The editor's side of a document, in UTF-16 and by plain counting.
struct Buffer {
    units: Vec<u16>,
    version: i32,
}

impl Buffer {
    /// Where each line starts, and where its content ends.
    fn lines(&self) -> Vec<(usize, usize)> {
        let (mut lines, mut start, mut at) = (Vec::new(), 0, 0);
        while at < self.units.len() {
            let width = match self.units[at..] {
                [0xd, 0xa, ..] => 2,
                [0xd | 0xa, ..] => 1,
                _ => 0,
            };
            if width > 0 {
                lines.push((start, at));
                start = at + width;
            }
            at += width.max(1);
        }
        lines.push((start, at));
        lines
    }

    /// Sometimes past the end of a line or of the text, or inside a surrogate pair.
    fn position(&self, rng: &mut Rng) -> (u32, u32) {
        (rng.u32(..self.lines().len() as u32 + 2), if rng.u8(..8) == 0 { i32::MAX as u32 } else { rng.u32(..30) })
    }

    fn offset(&self, (line, column): (u32, u32)) -> usize {
        let Some(&(start, end)) = self.lines().get(line as usize) else { return self.units.len() };
        let offset = end.min(start + column as usize);
        offset - usize::from(self.units.get(offset).is_some_and(|unit| (0xdc00..0xe000).contains(unit)))
    }

    fn edit(&mut self, rng: &mut Rng) -> Value {
        let start = self.position(rng);
        let end = if rng.u8(..10) == 0 { (start.0 + 1, rng.u32(..4)) } else { (start.0, start.1 + rng.u32(..3)) };
        let piece = rng.choice(PIECES).unwrap();
        self.units.splice(self.offset(start)..self.offset(end), piece.encode_utf16());
        json!({"range": range(start, end), "text": piece})
    }

    fn replace(&mut self, text: &str) -> Value {
        self.units = text.encode_utf16().collect();
        json!({"text": text})
    }

    fn text(&self) -> String {
        String::from_utf16(&self.units).unwrap()
    }
}

/// Parameters that suit every method.
fn params(uri: &str, at: (u32, u32)) -> Value {
    let range = range(at, (at.0 + 3, 0));
    json!({
        "textDocument": {"uri": uri},
        "position": range["start"],
        "positions": [range["start"]],
        "range": range,
        "options": {"tabSize": 2, "insertSpaces": true},
        "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
    })
}

fn storm(seed: u64) {
    let (project, mut rng) = (Project::new(), Rng::with_seed(seed));
    let examples = ["atm.gc", "faulty_checkout.gc", "pagination.gc"].map(example);
    let mut client = Client::start(&project);
    let mut buffers = URIS.map(|uri| {
        client.open(uri, &examples[0]);
        Buffer { units: examples[0].encode_utf16().collect(), version: 1 }
    });

    let mut requests = Vec::new();
    for _ in 0..1200 {
        let which = rng.usize(..URIS.len());
        let (uri, buffer) = (URIS[which], &mut buffers[which]);
        let changes = match rng.u8(..20) {
            0..9 => (0..rng.u8(1..4)).map(|_| buffer.edit(&mut rng)).collect(),
            9 => json!([buffer.replace(rng.choice(&examples).unwrap())]),
            10..17 => {
                let method = format!("textDocument/{}", rng.choice(METHODS).unwrap());
                requests.push(client.send_request(&method, params(uri, buffer.position(&mut rng))));
                continue;
            }
            _ => {
                client.notify("$/cancelRequest", json!({"id": requests.last().map_or(0, |id| id - rng.i64(0..3))}));
                continue;
            }
        };
        buffer.version += 1;
        client.change(uri, buffer.version, changes);
    }
    // One document ends up broken, and the other with a verdict.
    buffers[1].version += 1;
    let whole = buffers[1].replace(&examples[seed as usize % examples.len()]);
    client.change(URIS[1], buffers[1].version, json!([whole]));

    for id in requests {
        if let Err(error) = client.response(id) {
            assert!([-32800, -32801, -32802].contains(&error["code"].as_i64().unwrap()), "seed {seed}: {error}");
        }
    }
    let mut fresh = Client::start(&project);
    for (uri, buffer) in URIS.into_iter().zip(&buffers) {
        let mut published = client.published(uri);
        while published["version"] != buffer.version {
            let earlier = std::mem::replace(&mut published, client.published(uri));
            assert!(earlier["version"].as_i64() < published["version"].as_i64(), "seed {seed}");
        }
        fresh.open(uri, &buffer.text());
        assert_eq!(published["diagnostics"], json!(fresh.diagnostics(uri)), "seed {seed}");
        for method in METHODS.repeat(3).into_iter().map(|method| format!("textDocument/{method}")) {
            let params = params(uri, buffer.position(&mut rng));
            assert_eq!(
                client.request(&method, params.clone()),
                fresh.request(&method, params),
                "seed {seed}: {method}"
            );
        }
        client.close(uri);
        assert!(client.diagnostics(uri).is_empty());
    }
}

#[test]
fn after_a_storm_every_answer_is_that_of_a_fresh_server() {
    (0..3).for_each(storm);
}

#[test]
fn a_request_sees_exactly_the_edits_before_it() {
    let (project, uri) = (Project::new(), URIS[0]);
    let mut client = Client::start_with(&project, json!({"capabilities": {"textDocument": {"diagnostic": {}}}}));
    client.open(uri, "A -> B: m");
    let requests: Vec<_> = (1..=300)
        .map(|count| {
            client.change(uri, count + 1, json!([{"range": range((0, 1), (0, 1)), "text": "x"}]));
            client.send_request("textDocument/documentSymbol", json!({"textDocument": {"uri": uri}}))
        })
        .collect();
    for (id, count) in requests.into_iter().zip(1..) {
        assert_eq!(client.response(id).unwrap()[0]["name"], format!("A{}", "x".repeat(count)));
    }
}
