//! Quick fixes that repair the protocol. Each is tried on a copy of the text before it is offered.
//!
//! They come from two sources. Each cause of a fault *proposes* what usually repairs it, such as telling a participant
//! of a decision. And for an error, the [small edits](super::repairs::small_edits) near it are searched, since one slip
//! can cause any kind of fault. What works is ordered by [`Rank`].

mod state;
#[cfg(test)]
mod tests;
mod trial;

use std::cell::Cell;

use gchor_semantics::Fault;
use rowan::TextRange;

use super::context::Context;
use super::findings::findings;
use super::repairs::{Editor, Proposal, SmallEdit, small_edits};
use super::{faults, lints};
use crate::db::Db;
use crate::diagnostic::{Code, Edit, Fix, Severity};
use crate::queries::{self, Choreography};
use state::{Problem, Source, State, WireUse};
use trial::Trial;

/// Trying a repair costs a check, so a request for a large range serves its first few diagnostics.
const MOST_PROBLEMS: usize = 4;
/// How much one request may search, in the nodes of all the texts that it tries. Someone is waiting for a menu to open.
const MOST_WORK: usize = 30_000;
/// How much more an edit may cost than the first that works. One that is far less likely would only be noise.
const MOST_EXTRA_COST: i32 = 2;
/// What a proposal counts as costing, if it mends everything with one edit.
const COST_OF_A_PROPOSAL: i32 = 2;
/// How many of the likeliest edits are checked in full, to mend one fault among several.
const MOST_PARTIAL: usize = 12;

/// A fix that works.
struct Checked {
    fix: Fix,
    rank: Rank,
    /// Whether it writes one new interaction, and changes none.
    is_one_addition: bool,
}

/// The better fix has the smaller rank. Equal ones keep the order in which they were thought of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// It changes how the text is judged, and not what it says.
    is_setting: bool,
    faults_left: usize,
    errors_in_fields_left: usize,
    /// A protocol is easily made sound by doing without the participant at fault, but that is seldom meant.
    drops_a_participant: bool,
    broken_calls_left: usize,
    interactions_written: usize,
    doubts_left: usize,
}

impl Rank {
    fn mends_all_faults(self) -> bool {
        self.faults_left + self.broken_calls_left == 0
    }
}

/// One request for fixes.
struct Mender<'db> {
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    context: Context<'db>,
    before: State,
    work: Cell<usize>,
}

/// The fixes that are too costly to come with their diagnostic, each with that diagnostic's code.
///
/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let context = Context::new(db, choreography);
    let before = State::new(db, choreography, context, findings(db, choreography));
    let mender = Mender { db, choreography, context, before, work: Cell::new(0) };
    let touched = mender.before.problems.iter().filter(|problem| problem.range.intersect(range).is_some());
    let mut fixes: Vec<(Code, Fix)> = Vec::new();
    for problem in touched.take(MOST_PROBLEMS) {
        for Checked { fix, .. } in mender.fixes(problem) {
            // The threads of `par` share their text, and so their repairs.
            if fixes.iter().all(|(_, known)| known.edits != fix.edits && known.title != fix.title) {
                fixes.push((problem.code, fix));
            }
        }
    }
    fixes
}

impl Mender<'_> {
    fn fixes(&self, problem: &Problem) -> Vec<Checked> {
        let finding = match problem.source {
            Source::Finding(index) => &findings(self.db, self.choreography)[index],
            Source::Lint(index) => {
                let proposals = lints::proposals(self.context, &queries::lints(self.db, self.choreography)[index]);
                return proposals.into_iter().filter_map(|proposal| self.best_variant(problem, proposal)).collect();
            }
        };
        let editor = Editor::new(self.context, finding.fault.at);
        let proposals = faults::proposals(&editor, finding).into_iter();
        let mut found: Vec<_> = proposals.filter_map(|proposal| self.best_variant(problem, proposal)).collect();
        if found.is_empty() {
            found.extend(faults::last_resort(&editor, &finding.fault).and_then(|it| self.best_variant(problem, it)));
        }
        // A reply without a request may be the missing one, with a wrong sender or receiver.
        let has_misplaced_reply = problem.code == Code::UnansweredRequest && self.before.wire.has_stray_replies();
        if problem.code.severity() == Severity::Error || has_misplaced_reply {
            self.search(problem, &finding.fault, &mut found);
        }
        found.sort_by_key(|checked| checked.rank);
        found
    }

    /// The first variant that leaves no error, or else the one that leaves the fewest.
    fn best_variant(&self, problem: &Problem, Proposal { title, variants }: Proposal) -> Option<Checked> {
        let errors = |checked: &Checked| (checked.rank.faults_left, checked.rank.errors_in_fields_left);
        let mut best: Option<Checked> = None;
        for (at, edits) in variants.iter().enumerate() {
            if variants[..at].contains(edits) {
                continue;
            }
            let Some(checked) = self.trial(edits.clone()).and_then(|it| self.check(problem, &title, it)) else {
                continue;
            };
            if errors(&checked) == (0, 0) {
                return Some(checked);
            }
            if best.as_ref().is_none_or(|best| errors(&checked) < errors(best)) {
                best = Some(checked);
            }
        }
        best
    }

    /// Adds to `found` the best small edit that adds an interaction, and the best that changes one.
    fn search(&self, problem: &Problem, fault: &Fault, found: &mut Vec<Checked>) {
        let has_addition = found.iter().any(|it| it.is_one_addition && it.rank.mends_all_faults());
        let mut edits = small_edits(self.context, fault);
        edits.retain(|(_, edit)| !(has_addition && edit.is_addition()));
        let has_cure = found.iter().any(|it| it.rank.interactions_written == 1 && it.rank.mends_all_faults());
        let mut working = self.cures(problem, &edits, if has_cure { Some(COST_OF_A_PROPOSAL) } else { None });
        // No one edit mends two unrelated faults.
        if working.is_empty() && self.before.faults() > 1 && found.iter().all(|it| it.rank.interactions_written != 1) {
            let check = |&(_, edit): &(i32, SmallEdit)| {
                let checked =
                    self.check(problem, &edit.purpose(self.context), self.trial(edit.edits(self.context))?)?;
                Some((edit.is_addition(), checked))
            };
            working.extend(edits.iter().take(MOST_PARTIAL).find_map(check));
        }
        working.sort_by_key(|(_, checked)| checked.rank);
        let mut kinds = Vec::new();
        for (is_addition, checked) in working {
            if !kinds.contains(&is_addition) {
                kinds.push(is_addition);
                found.push(checked);
            }
        }
    }

    /// The cheapest of `edits` after which no run goes wrong, each with whether it is an addition. `cheapest` is the
    /// cost of such an edit that is already known.
    fn cures(&self, problem: &Problem, edits: &[(i32, SmallEdit)], mut cheapest: Option<i32>) -> Vec<(bool, Checked)> {
        let mut found: Vec<(bool, Checked)> = Vec::new();
        for &(cost, edit) in edits {
            if self.work.get() > MOST_WORK || cheapest.is_some_and(|cheapest| cost > cheapest + MOST_EXTRA_COST) {
                break;
            }
            let is_flawless = |rank: Rank| {
                rank.errors_in_fields_left + rank.broken_calls_left + rank.doubts_left == 0 && !rank.drops_a_participant
            };
            if found.iter().any(|(is_addition, it)| *is_addition == edit.is_addition() && is_flawless(it.rank)) {
                continue;
            }
            self.work.set(self.work.get() + Trial::work(self.db, self.choreography));
            let Some(trial) = self.trial(edit.edits(self.context)) else { continue };
            if trial.is_sound(&self.work) {
                self.work.set(self.work.get() + 2 * Trial::work(self.db, self.choreography));
                let Some(checked) = self.check(problem, &edit.purpose(self.context), trial) else { continue };
                if !checked.rank.drops_a_participant && checked.rank.mends_all_faults() {
                    cheapest.get_or_insert(cost);
                }
                found.push((edit.is_addition(), checked));
            }
        }
        found
    }

    /// The text after `edits`, if it is valid and fits the calls in it.
    fn trial(&self, edits: Vec<Edit>) -> Option<Trial<'_>> {
        let trial = Trial::new(self.db, self.choreography, edits)?;
        if WireUse::of(trial.context()).is_no_worse_than(&self.before.wire) { Some(trial) } else { None }
    }

    /// The fix, if `trial` mends `problem`. A new message also carries the values that its receiver lacks.
    fn check(&self, problem: &Problem, purpose: &str, trial: Trial) -> Option<Checked> {
        let plain = self.rank(problem, purpose, &trial)?;
        if plain.is_one_addition
            && plain.rank.errors_in_fields_left > 0
            && let Some(trial) = trial.with_missing_values().and_then(|edits| self.trial(edits))
            && let Some(richer) = self.rank(problem, purpose, &trial)
            && richer.rank < plain.rank
        {
            return Some(richer);
        }
        Some(plain)
    }

    fn rank(&self, problem: &Problem, purpose: &str, trial: &Trial) -> Option<Checked> {
        let after = trial.state()?;
        if !after.mends(problem, &self.before, |offset| trial.moved(offset)) {
            return None;
        }
        let (term, interactions_written) = (trial.context().term, trial.written().len());
        let is_addition = term.interactions(term.root()).count() > self.context.term.interactions(term.root()).count();
        let rank = Rank {
            is_setting: term == self.context.term,
            faults_left: after.faults(),
            errors_in_fields_left: after.errors_in_fields(),
            drops_a_participant: term.participants().len() < self.context.term.participants().len(),
            broken_calls_left: after.broken_calls(),
            interactions_written,
            doubts_left: after.doubts(),
        };
        let fix = Fix { title: trial.title(purpose), edits: trial.edits.clone() };
        Some(Checked { fix, rank, is_one_addition: is_addition && interactions_written == 1 })
    }
}
