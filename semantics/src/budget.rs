//! Limits on work, and cancellation.

use std::cell::Cell;

/// The most states in one machine, and the most tests in one suite. More are refused, before they fill the memory.
pub(crate) const SIZE_LIMIT: usize = 100_000;

/// Where a loop lets messages pile up, the search follows at least this many in flight on each channel.
pub const LOOP_BOUND: usize = 4;

/// Only counted loops and calls make a term larger than this in practice. A check must earn the steps for further nodes.
pub(crate) const USUAL_NODES: usize = 50_000;

/// Work that exhausts any budget. A few such amounts can still be added up.
pub(crate) const UNAFFORDABLE: usize = usize::MAX / 8;

/// The steps of a standard budget. A search that cannot end gives up within seconds.
const STANDARD_STEPS: usize = 40_000_000;

/// What a standard budget adds for each node of the input, so that length alone never exhausts it.
const STANDARD_STEPS_PER_NODE: usize = 400;

/// The steps of a [brief](Budget::brief) budget, which are too few for anyone to notice the wait.
const BRIEF_STEPS: usize = 400_000;

/// A [trial](Budget::trial) gets one part in so many of the budget, since most trials of a hard input fail.
pub(crate) const TRIALS_PER_BUDGET: usize = 100;

/// A meter asks whether it is cancelled once in so many steps, so that asking costs next to nothing.
const STEPS_BETWEEN_POLLS: usize = 4096;

/// How much a search may do, and how to interrupt it.
///
/// Work is counted in steps, not time, so that every run gives the same answer.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    steps: usize,
    per_node: usize,
    cancel: &'a dyn Fn(),
}

impl<'a> Budget<'a> {
    /// The standard budget. A search calls `cancel` often, and stops if that unwinds.
    pub fn new(cancel: &'a dyn Fn()) -> Self {
        Self { steps: STANDARD_STEPS, per_node: STANDARD_STEPS_PER_NODE, cancel }
    }

    /// A budget of a few milliseconds, for an answer that someone is waiting for and can do without.
    pub fn brief(cancel: &'a dyn Fn()) -> Self {
        Self { steps: BRIEF_STEPS, per_node: 0, cancel }
    }

    /// A meter for one search over an input of `size` nodes.
    pub(crate) fn meter(self, size: usize) -> Meter<'a> {
        let (limit, for_length) = (self.steps + self.per_node * size, self.per_node * size.saturating_sub(USUAL_NODES));
        Meter { spent: Cell::new(0), limit: Cell::new(limit), for_length, cancel: self.cancel }
    }

    /// A meter for one of many small searches, which may take `steps`.
    pub(crate) fn at_most(self, steps: usize) -> Meter<'a> {
        Budget { steps: steps.min(self.steps), ..self }.meter(0)
    }

    /// A meter for a first attempt, whose failure must cost little.
    pub(crate) fn trial(self, size: usize) -> Meter<'a> {
        self.share(TRIALS_PER_BUDGET).meter(size)
    }

    /// The budget for one of so many searches.
    pub(crate) fn share(self, searches: usize) -> Self {
        Budget { steps: self.steps / searches, ..self }
    }
}

impl Default for Budget<'_> {
    fn default() -> Self {
        Self::new(&|| ())
    }
}

/// The budget ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exhausted;

pub(crate) struct Meter<'a> {
    spent: Cell<usize>,
    limit: Cell<usize>,
    /// The part of the limit that is there for the nodes beyond [`USUAL_NODES`].
    pub(crate) for_length: usize,
    cancel: &'a dyn Fn(),
}

impl Meter<'_> {
    pub(crate) fn spend(&self, steps: usize) -> Result<(), Exhausted> {
        let steps = if steps >= UNAFFORDABLE { self.left() + 1 } else { steps };
        let before = self.spent.replace(self.spent.get() + steps);
        if before / STEPS_BETWEEN_POLLS != self.spent.get() / STEPS_BETWEEN_POLLS {
            (self.cancel)();
        }
        if self.spent.get() > self.limit.get() { Err(Exhausted) } else { Ok(()) }
    }

    /// Gives `part` a meter of its own for at most `steps` of those that are left. The error says that none are left.
    pub(crate) fn lend<T>(&self, steps: usize, part: impl FnOnce(&Meter) -> T) -> Result<T, Exhausted> {
        let limit = Cell::new(steps.min(self.left()));
        let meter = Meter { spent: Cell::new(0), limit, for_length: 0, cancel: self.cancel };
        let result = part(&meter);
        self.spend(meter.spent()).map(|()| result)
    }

    pub(crate) fn left(&self) -> usize {
        self.limit.get().saturating_sub(self.spent.get())
    }

    pub(crate) fn spent(&self) -> usize {
        self.spent.get()
    }

    /// Allows `steps` more, however many were spent.
    pub(crate) fn renew(&self, steps: usize) {
        self.limit.set(self.spent.get() + steps);
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit.get()
    }

    /// Leaves at most `steps` more.
    pub(crate) fn tighten(&self, steps: usize) {
        self.limit.set(self.limit.get().min(self.spent.get() + steps));
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub(crate) fn budget(steps: usize, per_node: usize) -> Budget<'static> {
        Budget { steps, per_node, ..Budget::default() }
    }

    /// The steps that `work` spends when it has enough.
    pub(crate) fn cost<T>(work: impl FnOnce(&Meter) -> T) -> usize {
        let meter = Budget::default().meter(0);
        work(&meter);
        meter.spent()
    }

    #[test]
    fn each_budget_ends_with_its_last_step() {
        for (meter, steps) in [
            (Budget::default().meter(0), STANDARD_STEPS),
            (Budget::default().meter(7), STANDARD_STEPS + 7 * STANDARD_STEPS_PER_NODE),
            (Budget::default().trial(7), STANDARD_STEPS / TRIALS_PER_BUDGET + 7 * STANDARD_STEPS_PER_NODE),
            (Budget::brief(&|| ()).meter(7), BRIEF_STEPS),
        ] {
            assert_eq!([meter.spend(steps), meter.spend(1)], [Ok(()), Err(Exhausted)]);
        }
    }

    #[test]
    fn cancellation_is_polled_only_now_and_then() {
        let polls = Cell::new(0);
        let poll = || polls.set(polls.get() + 1);
        let meter = Budget::new(&poll).meter(0);
        let polls_after = |steps| meter.spend(steps).map(|()| polls.get());
        assert_eq!([STEPS_BETWEEN_POLLS - 1, 1, STEPS_BETWEEN_POLLS - 1, 1].map(polls_after), [0, 1, 1, 2].map(Ok));
    }

    #[test]
    fn unaffordable_work_exhausts_even_a_larger_budget() {
        let spend = |steps| budget(2 * UNAFFORDABLE, 0).meter(0).spend(steps);
        assert_eq!([UNAFFORDABLE - 1, UNAFFORDABLE].map(spend), [Ok(()), Err(Exhausted)]);
    }
}
