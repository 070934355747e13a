//! A document as it is in git's `HEAD`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use gchor_analysis::{Analysis, Choreography, Settings};

use crate::files::Commit;

/// The committed version of one document. All its revisions share this, and it is read again only when `HEAD` moves.
#[derive(Clone, Default)]
pub(super) struct Head(Arc<Mutex<Option<Committed>>>);

struct Committed {
    commit: Commit,
    editor: Settings,
    /// `None` if the commit lacks the file.
    analysis: Option<Analysis>,
    /// The log of `HEAD`, and how it was when the commit was last looked up.
    log: Option<PathBuf>,
    stamp: Option<(SystemTime, u64)>,
}

fn stamp(log: Option<&Path>) -> Option<(SystemTime, u64)> {
    let metadata = log?.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Head {
    fn lock(&self) -> MutexGuard<'_, Option<Committed>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The file at the resolved `path`, under the `editor`'s settings. `None` if git has none. This runs git, and blocks.
    pub(super) fn read(&self, path: &Path, editor: Settings) -> Option<Analysis> {
        let commit = Commit::find(path, "HEAD").ok()?;
        if let Some(known) = &*self.lock()
            && (&known.commit, known.editor) == (&commit, editor)
        {
            return known.analysis.clone();
        }
        let log = commit.log_of_head();
        let stamp = stamp(log.as_deref());
        let analysis = commit.inputs(path).ok()?.map(|(mut inputs, config)| {
            inputs.surroundings.editor = editor;
            inputs.configure(config.as_ref());
            Analysis::new(inputs)
        });
        *self.lock() = Some(Committed { commit, editor, analysis: analysis.clone(), log, stamp });
        analysis
    }

    /// Whether `HEAD` may have moved since it was read. This runs no git.
    pub(super) fn has_moved(&self) -> bool {
        self.lock().as_ref().is_some_and(|known| stamp(known.log.as_deref()) != known.stamp)
    }

    pub(super) fn forget(&self) {
        *self.lock() = None;
    }
}

/// The earlier version of `choreography` in the `committed` file.
pub(super) fn counterpart<'a>(committed: &'a Analysis, choreography: Choreography<'_>) -> Option<Choreography<'a>> {
    if committed.has_only_definitions() || choreography.analysis().has_only_definitions() {
        return None;
    }
    committed.choreographies().find(|old| old.name() == choreography.name())
}
