//! An LSP client that fails its test if the server sent a message that the test did not read.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::{Value, json};

use super::Project;

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Client {
    server: Child,
    stdin: Option<ChildStdin>,
    incoming: Receiver<Value>,
    unread: VecDeque<Value>,
    next_id: i64,
    ended: bool,
    /// What the server announced.
    pub(crate) capabilities: Value,
}

impl Client {
    /// An initialised client that takes Markdown, quick fixes and versioned diagnostics with related information.
    pub(crate) fn start(project: &Project) -> Self {
        let text_document = json!({
            "publishDiagnostics": {"relatedInformation": true, "versionSupport": true},
            "hover": {"contentFormat": ["markdown"]},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
        });
        Self::start_with(project, json!({"capabilities": {"textDocument": text_document}}))
    }

    /// An initialised client with these `initialize` parameters, and the project as its root.
    pub(crate) fn start_with(project: &Project, mut params: Value) -> Self {
        params["rootUri"] = project.uri("").into();
        Self::spawn(project).initialized(params)
    }

    pub(crate) fn initialized(mut self, params: Value) -> Self {
        self.capabilities = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    /// A client that has sent nothing yet.
    pub(crate) fn spawn(project: &Project) -> Self {
        Self::of(project.command(&["lsp", "--stdio"]).stderr(Stdio::inherit()))
    }

    /// The same, for a server that is started in a special way.
    pub(crate) fn of(command: &mut Command) -> Self {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = channel();
        std::thread::spawn(move || std::iter::from_fn(|| read_frame(&mut stdout)).try_for_each(|it| sender.send(it)));
        let stdin = server.stdin.take();
        Self { server, stdin, incoming, unread: VecDeque::new(), next_id: 0, ended: false, capabilities: Value::Null }
    }

    #[allow(dead_code, reason = "the benchmarks use it")]
    pub(crate) fn pid(&self) -> u32 {
        self.server.id()
    }

    pub(crate) fn send_bytes(&mut self, bytes: &[u8]) {
        self.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(crate) fn send_frame(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send_frame(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Returns the request's id, without waiting.
    pub(crate) fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.next_id += 1;
        self.send_frame(&json!({"jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params}).to_string());
        self.next_id
    }

    /// The result, or the error object.
    #[track_caller]
    pub(crate) fn response(&mut self, id: impl Into<Value>) -> Result<Value, Value> {
        let id = id.into();
        let mut response = self.receive(|message| message.get("method").is_none() && message["id"] == id);
        if response.get("result").is_some() { Ok(response["result"].take()) } else { Err(response["error"].take()) }
    }

    #[track_caller]
    pub(crate) fn try_request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.send_request(method, params);
        self.response(id)
    }

    #[track_caller]
    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap()
    }

    /// Runs one of the server's commands.
    #[track_caller]
    pub(crate) fn execute(&mut self, command: &str, argument: Value) -> Result<Value, Value> {
        self.try_request("workspace/executeCommand", json!({"command": command, "arguments": [argument]}))
    }

    /// A request at a line and a UTF-16 column, both from 0.
    #[track_caller]
    pub(crate) fn request_at(&mut self, method: &str, uri: &str, line: u32, character: u32) -> Value {
        self.request(method, json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": character}}))
    }

    /// The parameters of the next notification with this method.
    #[track_caller]
    pub(crate) fn notification(&mut self, method: &str) -> Value {
        self.receive(|message| message["method"] == method && message.get("id").is_none())["params"].take()
    }

    /// Answers the server's next request with this method, and returns its parameters.
    #[track_caller]
    pub(crate) fn answer(&mut self, method: &str, result: Value) -> Value {
        let mut request = self.receive(|message| message["method"] == method && message.get("id").is_some());
        assert_ne!(request.get("params"), Some(&Value::Null), "JSON-RPC has no null parameters");
        self.send_frame(&json!({"jsonrpc": "2.0", "id": request["id"], "result": result}).to_string());
        request["params"].take()
    }

    /// Opens version 1 of a document. The test must read its [`diagnostics`](Self::diagnostics).
    pub(crate) fn open(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "gchor", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub(crate) fn change(&mut self, uri: &str, version: i32, changes: Value) {
        let document = json!({"uri": uri, "version": version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    }

    pub(crate) fn close(&mut self, uri: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
    }

    /// The next diagnostics that are published for `uri`.
    #[track_caller]
    pub(crate) fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.published(uri)["diagnostics"].as_array().unwrap().clone()
    }

    /// The parameters of the next `publishDiagnostics` for `uri`.
    #[track_caller]
    pub(crate) fn published(&mut self, uri: &str) -> Value {
        self.receive(|it| it["method"] == "textDocument/publishDiagnostics" && it["params"]["uri"] == uri)["params"]
            .take()
    }

    /// The first message, old or new, that is `wanted`.
    #[track_caller]
    pub(crate) fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&wanted) {
            return self.unread.remove(index).unwrap();
        }
        loop {
            match self.incoming.recv_timeout(PATIENCE) {
                Ok(message) if wanted(&message) => return message,
                Ok(message) => self.unread.push_back(message),
                Err(error) => panic!("{error}; unread: {:#}", json!(self.unread)),
            }
        }
    }

    pub(crate) fn close_stdin(&mut self) {
        self.stdin = None;
    }

    /// Waits for the server to end, and returns its exit status.
    #[track_caller]
    pub(crate) fn wait(&mut self) -> i32 {
        loop {
            match self.incoming.recv_timeout(PATIENCE) {
                Ok(message) => self.unread.push_back(message),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => panic!("the server does not end"),
            }
        }
        self.ended = true;
        assert!(self.unread.is_empty(), "unread: {:#}", json!(self.unread));
        self.server.wait().unwrap().code().expect("no signal")
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.server.kill().ok();
        } else if !self.ended {
            assert_eq!(self.request("shutdown", Value::Null), Value::Null);
            self.notify("exit", Value::Null);
            assert_eq!(self.wait(), 0);
        }
    }
}

/// Anything but a frame becomes a message that no test reads.
fn read_frame(stdout: &mut BufReader<impl Read>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") && stdout.read_line(&mut header).ok()? > 0 {}
    let Some(length) = header.strip_prefix("Content-Length: ").and_then(|length| length.trim().parse().ok()) else {
        return (!header.is_empty()).then(|| json!({"stray output": header}));
    };
    let mut body = vec![0; length];
    stdout.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap_or_else(|error| json!({"invalid JSON": error.to_string()})))
}
