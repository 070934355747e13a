//! The sizes at which an algorithm changes its method. They decide what a result costs, and never what it is.
//!
//! They travel with the [term](crate::Term), so all that is built from one uses the same. Terms that brute force can
//! handle stay below the standard thresholds, so property tests also run with low ones.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thresholds {
    /// From so many moves on, a state of a projection has an index by sender.
    pub(crate) wide_state: usize,
    /// From so many branches on, a choice has an index of how they begin.
    pub(crate) wide_choice: usize,
    /// A message that so many threads share is kept in a pool. Fewer threads have few enough readings.
    pub(crate) pooled_threads: usize,
    /// The checker joins more residuals than this into one choice, for the sake of that choice's index.
    pub(crate) separate_residuals: usize,
    /// The checker follows so many moves of a state at one go. The others wait their turn as if their runs were
    /// longer, so that a short faulty run is not hidden behind all the shorter sound ones.
    pub(crate) moves_per_batch: usize,
}

impl Thresholds {
    pub(crate) const STANDARD: Thresholds =
        Thresholds { wide_state: 16, wide_choice: 16, pooled_threads: 7, separate_residuals: 64, moves_per_batch: 16 };

    #[cfg(test)]
    pub(crate) const LOW: Thresholds =
        Thresholds { wide_state: 2, wide_choice: 3, pooled_threads: 2, separate_residuals: 4, moves_per_batch: 6 };
}
