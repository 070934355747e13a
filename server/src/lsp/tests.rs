//! The server under handlers that misbehave on purpose. All else is tested through the binary.

use std::io::{BufReader, PipeWriter, Write};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use gchor_analysis::Analysis;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{MessageType, TextDocumentIdentifier};

use super::progress::Task;
use super::server::Server;
use super::transport::{Incoming, read_frame};

const URI: &str = "untitled:test";

/// A check that never ends by itself, as long as the text has an interaction.
fn endless(analysis: &Analysis) -> bool {
    while !analysis.participants().is_empty() {
        analysis.unwind_if_cancelled();
        std::thread::yield_now();
    }
    true
}

/// Tells the client when a job starts and when it ends.
struct Announcement<F: Fn(&str)>(F);

impl<F: Fn(&str)> Announcement<F> {
    fn new(say: F) -> Self {
        say("started");
        Self(say)
    }
}

impl<F: Fn(&str)> Drop for Announcement<F> {
    fn drop(&mut self) {
        self.0("ended");
    }
}

impl Server {
    async fn panic_in_handler(&self) -> Result<()> {
        let _session = self.session();
        panic!("in a handler");
    }

    async fn panic_in_worker(&self, document: TextDocumentIdentifier) -> Result<()> {
        self.answer_unless_edited(&document.uri, |_| panic!("in a worker")).await
    }

    async fn endless_query(&self, document: TextDocumentIdentifier) -> Result<bool> {
        let peer = self.session().peer.clone();
        self.answer_unless_edited(&document.uri, move |view| {
            let _announcement = Announcement::new(|word| peer.show_message(MessageType::LOG, word.to_owned()));
            endless(view.analysis)
        })
        .await
    }

    async fn endless_command(&self, document: TextDocumentIdentifier) -> Result<Value> {
        self.run_command(&document.uri, Task::cancellable("Spinning".to_owned(), None), |context| {
            let _announcement = Announcement::new(|word| context.peer.show_message(MessageType::LOG, word.to_owned()));
            Ok(endless(context.analysis).into())
        })
        .await
    }
}

struct Client {
    input: PipeWriter,
    output: Receiver<Value>,
    unread: Vec<Value>,
}

impl Client {
    fn start(capabilities: Value) -> Self {
        let ((server_input, input), (output, server_output)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        std::thread::spawn(move || {
            super::serve(server_input, server_output, None, |service| {
                service
                    .custom_method("panicInHandler", Server::panic_in_handler)
                    .custom_method("panicInWorker", Server::panic_in_worker)
                    .custom_method("endlessQuery", Server::endless_query)
                    .custom_method("endlessCommand", Server::endless_command)
            })
        });
        let (mut frames, (sender, output)) = (BufReader::new(output), mpsc::channel());
        std::thread::spawn(move || {
            while let Some(Incoming::Message(message)) = read_frame(&mut frames) {
                sender.send(message).ok();
            }
        });
        let mut client = Self { input, output, unread: Vec::new() };
        client.send(json!({"id": 0, "method": "initialize", "params": {"capabilities": capabilities}}));
        let document = json!({"uri": URI, "languageId": "gchor", "version": 1, "text": "A -> B: m"});
        client.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
        client
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&wanted) {
                return self.unread.remove(index);
            }
            self.unread.push(self.output.recv_timeout(Duration::from_secs(120)).expect("the server hangs or is gone"));
        }
    }

    fn response(&mut self, id: i64) -> Value {
        self.receive(|message| message["id"] == id && message.get("method").is_none())
    }

    fn hears(&mut self, word: &str) {
        self.receive(|message| message["params"]["message"] == word);
    }

    fn begin(&mut self, id: i64, method: &str) {
        self.send(json!({"id": id, "method": method, "params": {"uri": URI}}));
        self.hears("started");
    }

    fn edit(&mut self, text: &str) {
        let params = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [{"text": text}]});
        self.send(json!({"method": "textDocument/didChange", "params": params}));
    }

    fn cancel(&mut self, id: i64) {
        self.send(json!({"method": "$/cancelRequest", "params": {"id": id}}));
        assert_eq!(self.response(id)["error"]["code"], -32800);
        self.hears("ended");
    }

    fn assert_hover_is_answered(&mut self) {
        let params = json!({"textDocument": {"uri": URI}, "position": {"line": 0, "character": 0}});
        self.send(json!({"id": 99, "method": "textDocument/hover", "params": params}));
        assert_eq!(self.response(99).get("error"), None);
    }
}

#[test]
fn a_panic_is_answered_as_an_error_and_the_server_goes_on() {
    let mut client = Client::start(json!({}));
    client.send(json!({"id": 1, "method": "panicInHandler"}));
    client.send(json!({"id": 2, "method": "panicInWorker", "params": {"uri": URI}}));
    for (id, cause) in [(1, "in a handler"), (2, "in a worker")] {
        let message = format!("gchor has hit a bug of its own: {cause}");
        assert_eq!(client.response(id)["error"], json!({"code": -32603, "message": message}));
    }
    client.edit("A -> B: n");
    client.assert_hover_is_answered();
}

#[test]
fn requests_are_answered_during_long_checks_and_an_edit_cancels_those() {
    let mut client = Client::start(json!({}));
    (1..=6).for_each(|id| client.begin(id, "endlessQuery"));
    client.assert_hover_is_answered();
    client.edit("A -> B: n");
    for id in 1..=6 {
        assert_eq!(client.response(id)["error"]["code"], -32801);
        client.hears("ended");
    }
    client.receive(|message| message["params"]["version"] == 2);
}

#[test]
fn cancelling_one_request_spares_another_that_waits_for_the_same_query() {
    let mut client = Client::start(json!({}));
    client.begin(1, "endlessQuery");
    client.begin(2, "endlessQuery");
    client.cancel(1);
    client.assert_hover_is_answered();
    client.cancel(2);
}

#[test]
fn closing_a_document_cancels_its_work() {
    let mut client = Client::start(json!({}));
    client.begin(1, "endlessQuery");
    client.send(json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": URI}}}));
    assert_eq!(client.response(1)["error"]["code"], -32801);
    client.hears("ended");
}

#[test]
fn a_command_neither_delays_nor_sees_later_edits() {
    let mut client = Client::start(json!({}));
    client.begin(1, "endlessCommand");
    client.edit("");
    client.receive(|message| message["params"]["version"] == 2);
    client.cancel(1);
}

#[test]
fn a_long_command_reports_progress_that_the_user_can_cancel() {
    let mut client = Client::start(json!({"window": {"workDoneProgress": true}, "textDocument": {"diagnostic": {}}}));
    client.begin(1, "endlessCommand");
    let create = client.receive(|message| message["method"] == "window/workDoneProgress/create");
    let token = &create["params"]["token"];
    client.send(json!({"id": create["id"], "result": null}));
    let begin = json!({"token": token, "value": {"kind": "begin", "title": "Spinning", "cancellable": true}});
    client.receive(|message| message["params"] == begin);

    client.send(json!({"method": "window/workDoneProgress/cancel", "params": {"token": token}}));
    assert_eq!(client.response(1)["error"]["code"], -32800);
    let end = json!({"token": token, "value": {"kind": "end"}});
    assert!(client.unread.iter().any(|message| message["params"] == end), "the report ends before the response");
    client.hears("ended");
}

#[test]
fn an_answer_that_comes_after_its_request_was_cancelled_is_harmless() {
    let mut client = Client::start(json!({"window": {"workDoneProgress": true}, "textDocument": {"diagnostic": {}}}));
    client.begin(1, "endlessCommand");
    let create = client.receive(|message| message["method"] == "window/workDoneProgress/create");
    client.cancel(1);
    client.send(json!({"id": create["id"], "result": null}));
    client.assert_hover_is_answered();
}
