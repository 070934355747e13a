//! Limits on work, and cancellation.

use std::cell::Cell;

/// The most states in one machine, and the most tests in one suite.
pub(crate) const SIZE_LIMIT: usize = 100_000;

/// Where a loop lets messages pile up, the search follows at least this many in flight on each channel.
pub const LOOP_BOUND: usize = 4;

/// Only counted loops and calls make a term larger than this in practice.
pub(crate) const USUAL_NODES: usize = 50_000;

/// Work that exhausts any budget. A few such amounts can still be added up.
pub(crate) const UNAFFORDABLE: usize = usize::MAX / 8;

/// How much a search may do, and how to interrupt it.
///
/// Work is counted in steps, not time, so that every run gives the same answer.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    steps: usize,
    /// Further steps for each node of the input, so that length alone never exhausts the budget.
    per_node: usize,
    cancel: &'a dyn Fn(),
}

impl<'a> Budget<'a> {
    /// The standard budget. A search calls `cancel` often, and stops if that unwinds.
    pub fn new(cancel: &'a dyn Fn()) -> Self {
        Self { steps: 40_000_000, per_node: 400, cancel }
    }

    /// A budget of a few milliseconds, for an answer that someone is waiting for and can do without.
    pub fn brief(cancel: &'a dyn Fn()) -> Self {
        Self { steps: 400_000, per_node: 0, cancel }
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
        self.share(100).meter(size)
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
        if before >> 12 != self.spent.get() >> 12 {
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
