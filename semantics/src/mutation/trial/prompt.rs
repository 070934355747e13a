//! A mutant of a projection that is too large to run over every timing.
//!
//! It comes to its changed state along one given path. From there it is *prompt*: the partners move only when it cannot.

use rustc_hash::FxHashSet;

use super::{Behaviour, RunState, Trial};
use crate::alphabet::Event;
use crate::budget::{Exhausted, Meter};
use crate::machine::StateId;
use crate::mutation::baseline::Change;

impl Trial<'_> {
    /// The worst that the mutant does after it has gone through the states of `path`, from the first to the changed
    /// one. `None` if these partners do not let it.
    pub(in crate::mutation) fn run_promptly(
        &mut self,
        change: &Change,
        path: &[StateId],
        meter: &Meter,
    ) -> Result<Option<Behaviour>, Exhausted> {
        let Some(start) = self.approach(path, meter)? else { return Ok(None) };
        let (mut pending, mut seen, mut next) = (vec![start], FxHashSet::default(), Vec::new());
        let mut worst = Behaviour::Follows;
        while worst < Behaviour::Fails
            && let Some(now) = pending.pop()
        {
            let row = self.baseline.row(change, now.state);
            worst = worst.max(self.expand(&now, &row, &mut next, meter)?);
            if !row.may_stop && next.iter().any(|step| self.is_own_move(&now, step)) {
                next.retain(|step| self.is_own_move(&now, step));
            }
            for (_, after) in next.drain(..) {
                let is_correct_again = after.state != change.state && after.correct_state == Some(after.state);
                if !is_correct_again && seen.insert(after.clone()) {
                    pending.push(after);
                }
            }
        }
        Ok(Some(worst))
    }

    fn is_own_move(&self, now: &RunState, (event, after): &(Option<Event>, RunState)) -> bool {
        after.inbox.len() < now.inbox.len() || event.is_some_and(|event| self.baseline.is_output(event))
    }

    /// A run in which the projection takes `path`, and has been given little more than that needs.
    fn approach(&mut self, path: &[StateId], meter: &Meter) -> Result<Option<RunState>, Exhausted> {
        let (mut pending, mut seen, mut next) = (vec![(self.correct[0].clone(), 0)], FxHashSet::default(), Vec::new());
        let mut is_cut_short = false;
        while let Some((now, index)) = pending.pop() {
            let Some(&wanted) = path.get(index + 1) else { return Ok(Some(now)) };
            let row = self.baseline.correct_row(now.state);
            is_cut_short |= self.expand(&now, &row, &mut next, meter)? == Behaviour::Undecided;
            // The last is tried first: the path's next move, the input for it, what the partners do among themselves.
            next.sort_by_key(|step| match step.0.and_then(|event| self.baseline.input(event)) {
                _ if self.is_own_move(&now, step) => 3,
                Some(input) if row.receives.contains(&(Some(input), wanted)) => 2,
                None => 1,
                Some(_) => 0,
            });
            for step in next.drain(..) {
                let is_own = self.is_own_move(&now, &step);
                let place = (step.1, index + usize::from(is_own));
                if (!is_own || place.0.state == wanted) && seen.insert(place.clone()) {
                    pending.push(place);
                }
            }
        }
        if is_cut_short { Err(Exhausted) } else { Ok(None) }
    }
}
