//! The few graph algorithms that machines and searches share. None recurses, since graphs can be very deep.

use std::collections::VecDeque;

use crate::machine::Machine;

/// A directed graph on `0..size`. Successors keep the order in which their edges were given.
pub(crate) struct Graph {
    rows: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    pub(crate) fn new(size: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let mut rows = vec![0; size + 2];
        for (source, _) in edges.clone() {
            rows[source + 2] += 1;
        }
        for node in 1..rows.len() {
            rows[node] += rows[node - 1];
        }
        let mut targets = vec![0; rows[size + 1] as usize];
        for (source, target) in edges {
            targets[rows[source + 1] as usize] = target as u32;
            rows[source + 1] += 1;
        }
        rows.pop();
        Graph { rows, targets }
    }

    pub(crate) fn of<Label>(machine: &Machine<Label>) -> Self {
        let edges: Vec<_> = machine.transitions().map(|(source, _, target)| (source, target)).collect();
        Self::new(machine.states().len(), edges.iter().copied())
    }

    fn size(&self) -> usize {
        self.rows.len() - 1
    }

    pub(crate) fn successors(&self, node: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.targets[self.rows[node] as usize..self.rows[node + 1] as usize].iter().map(|&target| target as usize)
    }

    pub(crate) fn reversed(&self) -> Self {
        let edges = (0..self.size()).flat_map(|source| self.successors(source).map(move |target| (target, source)));
        Self::new(self.size(), edges)
    }

    /// Per node: the length of the shortest path to it from one of the `sources`.
    pub(crate) fn distances(&self, sources: impl IntoIterator<Item = usize>) -> Vec<Option<u32>> {
        let mut distances = vec![None; self.size()];
        let mut queue: VecDeque<_> = sources.into_iter().map(|source| (source, 0)).collect();
        while let Some((node, distance)) = queue.pop_front() {
            if distances[node].is_none() {
                distances[node] = Some(distance);
                queue.extend(self.successors(node).map(|successor| (successor, distance + 1)));
            }
        }
        distances
    }

    /// The nodes reachable from node 0, each after those that a depth-first search reaches from it.
    pub(crate) fn postorder(&self) -> Vec<usize> {
        let mut order = Vec::with_capacity(self.size());
        let mut seen = vec![false; self.size()];
        let mut stack = vec![(0, self.successors(0))];
        seen[0] = true;
        while let Some((node, successors)) = stack.last_mut() {
            match successors.find(|&successor| !std::mem::replace(&mut seen[successor], true)) {
                Some(successor) => stack.push((successor, self.successors(successor))),
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    }

    /// Per node: its strongly connected component, numbered so that no edge leads to a lower one.
    /// Every node must be reachable from node 0.
    pub(crate) fn components(&self) -> Vec<usize> {
        let reversed = self.reversed();
        let mut component = vec![usize::MAX; self.size()];
        let mut stack = Vec::new();
        for (number, root) in self.postorder().into_iter().rev().enumerate() {
            stack.push(root);
            while let Some(node) = stack.pop() {
                if component[node] == usize::MAX {
                    component[node] = number;
                    stack.extend(reversed.successors(node));
                }
            }
        }
        component
    }
}
