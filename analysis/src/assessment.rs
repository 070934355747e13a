//! The verdict of a choreography, which may also be that its text has no meaning.

use gchor_semantics::Extent;

use crate::db::Db;
use crate::diagnostic::Diagnostic;
use crate::queries::{self, Choreography};
use crate::values;

/// What a choreography is found to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assessment {
    /// `None` if it has errors that leave it without a meaning.
    pub verdict: Option<gchor_semantics::Verdict>,
    /// Whether the verdict holds for all runs, and not only for those within a bound.
    pub exhaustive: bool,
}

impl Assessment {
    pub(crate) const INVALID: Self = Self { verdict: None, exhaustive: true };

    pub fn name(self) -> &'static str {
        self.verdict.map_or("invalid", gchor_semantics::Verdict::name)
    }

    pub(crate) fn badness(self) -> u8 {
        use gchor_semantics::Verdict::*;
        match self.verdict {
            Some(WellFormed) => 0,
            Some(OpenEnded) => 1,
            Some(Undecided) => 2,
            Some(IllFormed) => 3,
            None => 4,
        }
    }
}

/// Whether it has no error in its syntax, names or values.
#[salsa::tracked(returns(copy))]
pub fn has_meaning<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> bool {
    queries::is_read_whole(db, choreography) && !values::diagnostics(db, choreography).iter().any(Diagnostic::is_error)
}

pub(crate) fn assess(db: &dyn Db, choreography: Choreography) -> Assessment {
    if !has_meaning(db, choreography) {
        return Assessment::INVALID;
    }
    let report = queries::report(db, choreography);
    Assessment { verdict: Some(report.verdict), exhaustive: report.extent == Extent::Exhaustive }
}
