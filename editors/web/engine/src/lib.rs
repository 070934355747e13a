//! Answers the playground's page. A request and its answer are JSON, and `src/requests.ts` has their shapes.
//!
//! ```text
//! {"text": "A->B:m", "method": "format", "options": {}}
//! {"result": [{"range": {"start": {"line": 0, "character": 1}, "end": …}, "text": " "}, …]}
//! ```
//!
//! Each request holds the whole text, so a worker can be ended and replaced at any time. Columns count UTF-16 units.

mod editing;
#[cfg(target_family = "wasm")]
mod exports;
mod highlight;
mod notation;
mod problems;
mod suites;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_analysis::commands::{self, Context, Error, Positions, Reason};
use gchor_analysis::{Analysis, Files, Inputs, Modules, Source, Unit};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
struct Request {
    text: Arc<str>,
    method: String,
    options: Value,
}

/// Where an import looks.
struct NoFiles;

impl Files for NoFiles {
    fn resolve(&mut self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    fn read(&mut self, _: &Path) -> Result<Source, String> {
        Err("the playground has no files, so paste its definitions here".to_owned())
    }
}

/// The last text, and all that has been computed of it.
pub struct Engine {
    analysis: Analysis,
}

impl Default for Engine {
    fn default() -> Self {
        Self { analysis: Analysis::new(Inputs::default()) }
    }
}

impl Engine {
    /// An object with either a `result` or an `error`.
    pub fn answer(&mut self, request: &[u8]) -> String {
        match self.result(request) {
            Ok(result) => json!({"result": result}),
            Err(Error { reason, message }) => json!({"error": {"reason": reason, "message": message}}),
        }
        .to_string()
    }

    fn result(&mut self, request: &[u8]) -> Result<Value, Error> {
        let Request { text, method, options } = serde_json::from_slice(request).map_err(commands::other)?;
        if *text != *self.analysis.text() {
            let notation = notation::of(&text);
            let modules = Modules::follow(Path::new("playground"), notation, &text, &mut NoFiles);
            self.analysis.update(Inputs { text, notation, modules, ..Inputs::default() });
        }
        let analysis = &self.analysis;
        let positions = Positions { lines: analysis.lines(), unit: Unit::Utf16 };
        // Whoever pastes a diagram wants it checked.
        let context = Context { analysis, positions, config: None, reports_all: true };
        let run = match method.as_str() {
            "check" => problems::check,
            "fixes" => problems::fixes,
            "highlight" => highlight::tokens,
            "hover" => editing::hover,
            "complete" => editing::complete,
            "format" => editing::format,
            "suite" => suites::file,
            "gchor.choreographies" => commands::choreographies,
            "gchor.participants" => commands::participants,
            "gchor.listTests" => suites::list,
            "gchor.draw" => commands::draw,
            "gchor.simulate" => commands::simulate,
            "gchor.convert" => commands::convert,
            _ => return Err(Reason::Other.error(format!("the playground has no method `{method}`"))),
        };
        run(&context, &options)
    }
}
