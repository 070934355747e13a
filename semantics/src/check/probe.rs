//! Trying in the real system what went wrong in a simpler one.

use rustc_hash::FxHashMap;

use super::problem::{Finding, Outcome, Problem};
use super::report::Symptom;
use crate::alphabet::Event;
use crate::budget::{Exhausted, Meter};
use crate::language::{Events, Language, Residuals};
use crate::system::{Bound, System};

/// Trying runs in the real system gets one part in so many of the budget. A run that is not confirmed by then is dropped.
pub(super) const REPLAYS_PER_BUDGET: usize = 20;

/// A probe takes so many events for each node beyond those of its guide. In a loop it would otherwise never end.
pub(super) const PROBED_EVENTS_PER_NODE: usize = 4;

pub(super) struct Probe {
    system: System,
    language: Language,
    pub(super) size: usize,
}

impl Probe {
    pub(super) fn new(problem: &Problem) -> Self {
        let language = Language::new(problem.term, &problem.alphabet, Events::Anonymous);
        Probe { system: problem.system(Bound::None), language, size: problem.size() }
    }

    /// The real errors to which the errors of `suspected` lead, if there are any.
    pub(super) fn confirm(&mut self, suspected: &Outcome, meter: &Meter) -> Option<Outcome> {
        let runs = suspected.errors().map_while(|finding| self.follow(&finding.trace, meter).ok());
        let mut findings: Vec<Finding> = runs.flatten().collect();
        findings.sort_by_key(|finding| finding.trace.len());
        (!findings.is_empty()).then(|| Outcome { findings, ..Outcome::default() })
    }

    /// Makes one run. It takes the next event of `guide` whenever it can, and otherwise the one it has taken least.
    fn follow(&mut self, guide: &[Event], meter: &Meter) -> Result<Option<Finding>, Exhausted> {
        let (mut config, mut residuals) = (self.system.initial(), Residuals::from_slice(&[self.language.start]));
        let (mut trace, mut uses) = (Vec::new(), FxHashMap::<Event, usize>::default());
        let (longest, mut guide) = (guide.len() + PROBED_EVENTS_PER_NODE * self.size, guide.iter().copied().peekable());
        while trace.len() < longest {
            let mut next = guide.peek().and_then(|&event| self.system.find(&config, event));
            if next.is_some() {
                guide.next();
            } else {
                let reduced = self.system.reduce(&config, self.language.front(residuals[0]));
                meter.spend(reduced.work)?;
                let is_stuck = reduced.complete
                    && self.system.is_at_rest(&config)
                    && !residuals.iter().any(|&residual| self.language.may_end(residual));
                if is_stuck {
                    let due = self.language.due(residuals[0], None);
                    return Ok(due.map(|(event, _)| Finding { symptom: Symptom::Stuck, trace, event }));
                }
                next = reduced.moves.into_iter().min_by_key(|next| uses.get(&next.event).copied());
            }
            let Some(next) = next else { break };
            trace.push(next.event);
            *uses.entry(next.event).or_default() += 1;
            residuals = self.language.after_any(&residuals, next.event, meter)?;
            if residuals.is_empty() {
                return Ok(Some(Finding { symptom: Symptom::Unspecified, trace, event: next.event }));
            }
            meter.spend(self.system.fire(&mut config, next))?;
        }
        Ok(None)
    }
}

/// Those of some complete runs that the system can make, and after which somebody could still receive.
pub(super) fn real_waiting(problem: &Problem, findings: Vec<Finding>, meter: &Meter) -> Vec<Finding> {
    if findings.is_empty() {
        return findings;
    }
    let mut system = System::induced(problem.term, problem.channels, Bound::None);
    let confirm = |finding: Finding| {
        let mut config = system.initial();
        for &event in &finding.trace {
            let next = system.find(&config, event)?;
            meter.spend(system.fire(&mut config, next)).ok()?;
        }
        let awaited =
            system.events(&config, system.alphabet.subject(finding.event)).iter().filter(|event| !event.is_send());
        Some(Finding { event: *awaited.min_by_key(|&&event| event != finding.event)?, ..finding })
    };
    findings.into_iter().filter_map(confirm).collect()
}
