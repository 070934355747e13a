//! Keeping `gchor.toml` in step with a rename.

use std::path::Path;

use gchor_analysis::LineIndex;
use tower_lsp::lsp_types::{MessageType, Url};

use super::{FileEdits, Snapshot};
use crate::lsp::convert::Positions;
use crate::lsp::document::path_of;
use crate::project;

impl Snapshot<'_> {
    /// The edits that make the tables of a participant follow it, when it is renamed here and in the files `also`.
    pub(super) fn participant_renamed(&self, old: &str, new: &str, also: &[&Path]) -> Vec<FileEdits> {
        let mut files = Vec::new();
        if let Some((config, path)) = self.setup.config.as_ref().zip(path_of(self.uri)) {
            match (project::rename(config, &[also, &[&path]].concat(), old, new), Url::from_file_path(&config.path)) {
                (Ok(edits), Ok(uri)) if !edits.is_empty() => {
                    let positions = Positions { lines: &LineIndex::new(&config.text), ..self.positions };
                    files.push((uri, None, edits.into_iter().map(|edit| positions.edit(edit)).collect()));
                }
                (Ok(_), _) => {}
                (Err(other), _) => {
                    let other = other.strip_prefix(config.folder()).unwrap_or(&other).display();
                    let message = format!(
                        "gchor.toml keeps `{old}`, since {other} has that participant too. Add a table for `{new}` to run its tests."
                    );
                    self.peer.show_message(MessageType::WARNING, message);
                }
            }
        }
        self.warn_of_entries(old, |it| it.starts_with(&format!("{old} -> ")) || it.contains(&format!(" -> {old}: ")));
        files
    }

    /// Says which entries under `messages` and `silent` still have the name `old`. Other choreographies may need them.
    pub(super) fn warn_of_entries(&self, old: &str, has_name: impl Fn(&str) -> bool) {
        let entries = self.setup.config.iter().flat_map(|config| config.named_messages());
        let entries: Vec<String> = entries.filter(|entry| has_name(entry)).map(|entry| format!("`{entry}`")).collect();
        if !entries.is_empty() {
            let entries = entries.join(", ");
            let message = format!("gchor.toml keeps `{old}` under `messages` or `silent`. Change it in {entries}.");
            self.peer.show_message(MessageType::WARNING, message);
        }
    }
}
