//! A scratch folder to run `gchor` in, and a client for its language server.

#[path = "support/client.rs"]
mod client;
#[path = "support/texts.rs"]
mod texts;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) use client::Client;
use serde_json::{Value, json};
pub(crate) use texts::{numbered, scribble_states};

pub(crate) const GCHOR: &str = env!("CARGO_BIN_EXE_gchor");

/// The absolute path of a file in `examples/`.
pub(crate) fn example_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join("examples").join(name)
}

pub(crate) fn example(name: &str) -> String {
    std::fs::read_to_string(example_path(name)).unwrap()
}

/// The code of each diagnostic, from the command line or the server.
pub(crate) fn codes<'a>(diagnostics: impl IntoIterator<Item = &'a Value>) -> Vec<&'a str> {
    diagnostics.into_iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

/// An LSP range from two pairs of line and column.
pub(crate) fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

/// A folder that is deleted at the end of the test.
pub(crate) struct Project {
    root: PathBuf,
    _folder: tempfile::TempDir,
}

impl Project {
    pub(crate) fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("gchor-e2e").tempdir().unwrap();
        Self { root: dunce::canonicalize(folder.path()).unwrap(), _folder: folder }
    }

    pub(crate) fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    /// Atomic, so that a running server never sees half a file.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let (path, staged) = (self.path(name), self.path(".staged"));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&staged, contents).unwrap();
        std::fs::rename(staged, path).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub(crate) fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.path(name)).unwrap().into()
    }

    pub(crate) fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(GCHOR);
        command.args(args).current_dir(&self.root).env("NO_COLOR", "1").env_remove("GCHOR_LOG").env_remove("COLUMNS");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, args: &[&str]) -> Run {
        self.run_with_input(args, "")
    }

    pub(crate) fn run_with_input(&self, args: &[&str], input: &str) -> Run {
        let mut child = self.command(args).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
        // The program need not read all its input.
        std::thread::spawn(move || stdin.write_all(input.as_bytes()).ok());
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked at"), "{stderr}");
        Run { status: output.status.code().expect("no signal"), stdout, stderr }
    }
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// All of standard output, as one document.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }
}
