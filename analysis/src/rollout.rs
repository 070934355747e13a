//! Two versions of a choreography: what changed, whom it breaks, and in which order to deploy it.

mod words;

use gchor_draw::{Annotations, Format, Run, RunFault};
use gchor_semantics::diff::{Change, Detail, Diff, Hazard, Order, Part, Problem, Safety, Version, diff};
use gchor_semantics::{Channels, NodeId, Participant, Step, Verdict};

use crate::assessment::assess;
use crate::db::Db;
use crate::diagnostic::{Code, Counterexample, Diagnostic, TraceStep};
use crate::modules::Elsewhere;
use crate::pictures::Error;
use crate::queries::{self, Choreography};
use crate::values::provenance;

/// The last steps of a run that a finding lists.
const LISTED_STEPS: usize = 20;

/// A comparison of two versions, and the words for it.
pub struct Rollout {
    pub diff: Diff,
    /// Those of the mixes: `fifo` only if both versions count on it.
    pub channels: Channels,
}

/// A version that has errors, so that nothing can be said of a mix with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FaultyVersion {
    #[error("the old version has errors, so there is nothing to compare with")]
    Old,
    #[error("the new version has errors; mend those first")]
    New,
}

/// `None` if it is invalid or ill-formed.
fn version<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Option<Version<'db>> {
    let assessment = assess(db, choreography);
    let is_proved = match assessment.verdict? {
        Verdict::IllFormed => return None,
        Verdict::Undecided => false,
        Verdict::WellFormed | Verdict::OpenEnded => assessment.exhaustive,
    };
    Some(Version { term: queries::term(db, choreography), values: provenance(db, choreography), is_proved })
}

/// Each version comes with the database of its file. An edit to the new one cancels the search.
pub(crate) fn compare<'o, 'n>(
    (old_db, old): (&'o dyn Db, Choreography<'o>),
    (db, new): (&'n dyn Db, Choreography<'n>),
) -> Result<Rollout, FaultyVersion> {
    let _span = tracing::debug_span!("diff").entered();
    let (now, before) = (version(db, new).ok_or(FaultyVersion::New)?, version(old_db, old).ok_or(FaultyVersion::Old)?);
    let keeps_order = [queries::channels(old_db, old), queries::channels(db, new)] == [Channels::Fifo; 2];
    let channels = if keeps_order { Channels::Fifo } else { Channels::Bag };
    Ok(Rollout { diff: queries::budgeted(db, |budget| diff(before, now, channels, budget)), channels })
}

impl Rollout {
    pub fn changed(&self) -> impl Iterator<Item = &Part> {
        self.diff.parts.iter().filter(|part| part.change != Change::None)
    }

    /// The run that best explains the [headline](Self::headline): one that breaks a participant that stays, or else one
    /// that shows why the order matters.
    pub fn main_hazard(&self) -> Option<&Hazard> {
        let answers = self.changed().map(|part| &part.can_stay).chain(self.changed().map(|part| &part.can_go_first));
        let of_order = if let Order::None(hazard) = &self.diff.order { Some(&**hazard) } else { None };
        answers.filter_map(hazard_of).next().or(of_order)
    }

    /// The run of `hazard` as a sequence diagram.
    pub fn draw(&self, hazard: &Hazard, format: Format) -> Result<String, Error> {
        let steps: Vec<_> = hazard.run.iter().map(|action| Step { action: action.clone(), node: None }).collect();
        let awaited = Step { action: hazard.receive.clone(), node: None };
        let fault = match hazard.problem {
            Problem::Payload(_) => steps.len().checked_sub(1).map(RunFault::Step),
            Problem::Unread => {
                let is_its_send =
                    |step: &Step| step.action.is_send() && step.action.interaction == hazard.receive.interaction;
                steps.iter().rposition(is_its_send).map(RunFault::Step)
            }
            Problem::Unsent => Some(RunFault::Missing(&awaited)),
        };
        let caption = self.reason(hazard).replace('`', "");
        let run = Run { steps: &steps, caption: &caption, fault, ..Run::default() };
        Ok(gchor_draw::run_with(&run, &Annotations::default(), format)?)
    }
}

pub(crate) fn hazard_of(safety: &Safety) -> Option<&Hazard> {
    match safety {
        Safety::Unsafe(hazard) => Some(hazard),
        Safety::Safe { .. } | Safety::Undecided(_) => None,
    }
}

/// What a gate reports, each on the changed line of `new`: an error for each of `kept` that cannot stay and for the lack of
/// a safe order, or else a note of the order. A line in an imported file comes with that file.
pub(crate) fn findings(
    db: &dyn Db,
    new: Choreography,
    rollout: &Rollout,
    kept: &[Participant],
) -> Vec<(Option<Elsewhere>, Diagnostic)> {
    let first_change = rollout.changed().flat_map(|part| &part.details).find_map(|detail: &Detail| detail.node);
    let finding = |code, message: String, hazard: Option<&Hazard>| {
        let node: Option<NodeId> = hazard.and_then(|hazard| hazard.node).or(first_change);
        let range = queries::source_map(db, new).site(node.unwrap_or(queries::term(db, new).root())).head;
        let file = new.joined(db).elsewhere(range);
        let mut diagnostic = Diagnostic::new(code, message, file.as_ref().map_or(range, |place| place.range));
        diagnostic.counterexample = hazard.map(counterexample);
        (file, diagnostic)
    };
    let mut found = Vec::new();
    for Part { participant, can_stay, .. } in rollout.diff.parts.iter().filter(|part| kept.contains(&part.participant))
    {
        if let Some(reason) = rollout.why_not(can_stay) {
            let verb = if hazard_of(can_stay).is_some() { "cannot stay" } else { "is not known to be able to stay" };
            let message = format!("`{participant}` {verb} as it is: {reason}");
            found.push(finding(Code::BreakingChange, message, hazard_of(can_stay)));
        }
    }
    match &rollout.diff.order {
        Order::Safe { steps, .. } if steps.is_empty() => {}
        Order::Safe { .. } => found.push(finding(Code::RolloutOrder, rollout.headline(), None)),
        Order::None(hazard) => {
            let message = format!("no order of deployment is safe: {}", rollout.reason(hazard));
            found.push(finding(Code::BreakingChange, message, Some(hazard)));
        }
        Order::Undecided(_) => found.push(finding(Code::BreakingChange, rollout.headline(), None)),
    }
    found
}

fn counterexample(hazard: &Hazard) -> Counterexample {
    let numbered = hazard.run.iter().enumerate().skip(hazard.run.len().saturating_sub(LISTED_STEPS));
    let step = |(index, action): (usize, &gchor_semantics::Action)| {
        let message = format!("{}. `{}` {}", index + 1, action.subject(), words::does(action)).replace('`', "");
        TraceStep { message, range: None }
    };
    Counterexample { trace: hazard.run.clone(), steps: numbered.map(step).collect() }
}
