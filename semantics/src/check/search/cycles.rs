//! Keeping the reduction from postponing a move for ever.

use rustc_hash::FxHashSet;

use super::Search;
use crate::graph::Graph;

impl Search<'_> {
    /// On cycles that cannot be left, the reduction could postpone a move for ever. Gives a point from each set of such
    /// cycles that leaves an enabled move untaken.
    pub(super) fn neglectful_points(&self) -> Vec<usize> {
        if self.backward_distances(|visit| visit.settled).iter().all(Option::is_some) {
            return Vec::new();
        }
        let component = Graph::new(self.visits.len(), self.edges.iter().map(|edge| (edge.from, edge.to))).components();
        let mut is_trap = vec![true; self.visits.len()];
        for edge in &self.edges {
            is_trap[component[edge.from]] &= component[edge.from] == component[edge.to];
        }
        for (point, visit) in self.visits.iter().enumerate() {
            is_trap[component[point]] &= !visit.settled;
        }
        let mut taken = FxHashSet::default();
        for edge in self.edges.iter().filter(|edge| is_trap[component[edge.from]]) {
            taken.extend(self.events[edge.events.clone()].iter().map(|&event| (component[edge.from], event)));
        }
        // Where all threads are between two rounds, each of them goes round and comes back to the same point.
        let mut points: Vec<usize> = (0..self.visits.len()).filter(|&point| is_trap[component[point]]).collect();
        points.sort_by_key(|&point| (component[point], self.language.size(self.points[point].residuals[0])));
        points.dedup_by_key(|point| component[*point]);
        points.retain(|&point| {
            self.system.enabled(&self.points[point].config).any(|next| !taken.contains(&(component[point], next.event)))
        });
        points
    }
}
