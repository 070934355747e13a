//! A choreography beside an earlier version of it.

use gchor_semantics::Participant;

use super::Choreography;
use crate::diagnostic::Diagnostic;
use crate::modules::Elsewhere;
use crate::rollout::{self, FaultyVersion, Rollout};

impl Choreography<'_> {
    /// Whether it has the same term, fields and channels as `other`. This needs no search.
    pub fn is_written_like(self, other: Choreography<'_>) -> bool {
        self.term() == other.term() && self.fields() == other.fields() && self.channels() == other.channels()
    }

    /// What it means to replace `old` by this.
    pub fn compare_with(self, old: Choreography<'_>) -> Result<Rollout, FaultyVersion> {
        rollout::compare((old.db(), old.key), (self.db(), self.key))
    }

    /// What a gate reports of `rollout`, whose new version this is, if the participants `kept` must be able to stay.
    /// A finding in an imported file comes with that file.
    pub fn rollout_findings(self, rollout: &Rollout, kept: &[Participant]) -> Vec<(Option<Elsewhere>, Diagnostic)> {
        rollout::findings(self.db(), self.key, rollout, kept)
    }
}
