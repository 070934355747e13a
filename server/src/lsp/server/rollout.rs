//! The lens that says whom the uncommitted changes of a file break.
//!
//! It comes without a title, and the comparison runs only when the client resolves it, so the other lenses do not wait.
//! Whatever cannot be cancelled, which is git and the verdict of the old version, runs while no job holds the document's
//! database. So the next edit and its diagnostics do not wait either.

use gchor_analysis::{Analysis, Choreography};
use gchor_semantics::Verdict;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{CodeLens, Command, Range, Url};

use super::Server;
use crate::lsp::features::Snapshot;
use crate::lsp::head::counterpart;
use crate::lsp::worker;

/// What an unresolved lens remembers.
#[derive(Serialize, Deserialize)]
struct Subject {
    uri: Url,
    name: Option<String>,
}

impl Server {
    /// The document as it is in `HEAD`, after `prepare` has run on each of its choreographies.
    async fn committed(&self, uri: &Url, prepare: fn(Choreography<'_>)) -> Result<Option<Analysis>> {
        let revision = self.revision(uri).await?;
        let Some(path) = revision.resolved else { return Ok(None) };
        if revision.setup.hides_rollout || self.peer().can.is_untrusted {
            return Ok(None);
        }
        worker::run(move |cancellation| {
            let analysis = revision.head.read(&path, revision.setup.editor)?;
            cancellation.extend_to(&analysis);
            analysis.choreographies().for_each(prepare);
            Some(analysis.clone())
        })
        .await
    }

    /// Adds a lens to `lenses` for each choreography that differs from `HEAD`, at the end of its first row.
    pub(super) async fn add_rollout_lenses(&self, uri: &Url, lenses: Vec<CodeLens>) -> Result<Vec<CodeLens>> {
        if lenses.is_empty() {
            return Ok(lenses);
        }
        let Some(committed) = self.committed(uri, |old| _ = old.term()).await? else { return Ok(lenses) };
        let subject_uri = uri.clone();
        let add = move |snapshot: &Snapshot<'_>| {
            let mut lenses = lenses;
            for new in snapshot.analysis.choreographies().filter(|&new| differs(snapshot, &committed, new)) {
                let is_inside =
                    |lens: &&CodeLens| new.range().contains_inclusive(snapshot.positions.offset(lens.range.start));
                let Some(start) = lenses.iter().find(is_inside).map(|first| first.range.start) else { continue };
                let data = json!(Subject { uri: subject_uri.clone(), name: new.name().map(str::to_owned) });
                let row_end = lenses.partition_point(|lens| lens.range.start <= start);
                lenses.insert(row_end, CodeLens { range: Range::new(start, start), command: None, data: Some(data) });
            }
            lenses
        };
        self.answer_unless_edited(uri, add).await
    }

    pub(super) async fn resolve_rollout_lens(&self, mut lens: CodeLens) -> Result<CodeLens> {
        let Some(data) = lens.data.take() else { return Ok(lens) };
        let Subject { uri, name } =
            serde_json::from_value(data).map_err(|error| Error::invalid_params(error.to_string()))?;
        let committed = self.committed(&uri, |old| _ = old.assessment()).await?;
        let (wanted, mut argument) = (name.clone(), json!({"uri": uri, "name": name, "view": "rollout"}));
        let compare = move |snapshot: &Snapshot<'_>| {
            let new = snapshot.analysis.choreographies().find(|it| it.name() == wanted.as_deref())?;
            Some(match new.compare_with(counterpart(committed.as_ref()?, new)?) {
                Ok(rollout) => rollout.headline(),
                Err(faulty) => format!("Not compared: {faulty}"),
            })
        };
        let title = self.answer_unless_edited(&uri, compare).await?.unwrap_or_else(|| "Not in HEAD".to_owned());
        let command = if self.peer().can.has_command("gchor.client.preview") {
            "gchor.client.preview"
        } else {
            (argument["format"], argument["open"]) = ("text".into(), true.into());
            "gchor.draw"
        };
        Ok(CodeLens { command: Some(Command::new(title, command.to_owned(), Some(vec![argument]))), ..lens })
    }
}

/// Whether `new` has no error, and is not as it is in the `committed` file.
fn differs(snapshot: &Snapshot<'_>, committed: &Analysis, new: Choreography<'_>) -> bool {
    let Some(old) = counterpart(committed, new) else { return false };
    let is_same_text = snapshot.analysis.text()[new.range()].lines().eq(committed.text()[old.range()].lines());
    if !snapshot.is_reported(new) || (is_same_text && new.is_written_like(old)) {
        return false;
    }
    new.assessment().verdict.is_some_and(|verdict| verdict != Verdict::IllFormed)
}
