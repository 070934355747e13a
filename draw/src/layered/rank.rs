//! Puts nodes in ranks, so that every link points down unless it closes a cycle.

use super::Link;

/// The two ends of a link always get different ranks.
pub(super) fn ranks(nodes: usize, links: &[Link]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); nodes];
    for link in links {
        successors[link.from].push(link.to);
    }
    let finished = postorder(&successors);
    let mut place = vec![0; nodes];
    for (index, &node) in finished.iter().enumerate() {
        place[node] = index;
    }
    // A link closes a cycle exactly if its target finishes later. Turning those around leaves no cycle.
    let mut lower = vec![Vec::new(); nodes];
    for &Link { from, to, .. } in links {
        if place[to] < place[from] { lower[from].push(to) } else { lower[to].push(from) }
    }
    let mut ranks = vec![0; nodes];
    for &node in finished.iter().rev() {
        for &next in &lower[node] {
            ranks[next] = ranks[next].max(ranks[node] + 1);
        }
    }
    // A node with nothing above it sinks towards what it points at.
    for node in 0..nodes {
        if ranks[node] == 0 {
            ranks[node] = lower[node].iter().map(|&next| ranks[next] - 1).min().unwrap_or(0);
        }
    }
    ranks
}

/// The nodes in the order in which a depth-first search from node 0, and then from each one left, finishes them.
pub(crate) fn postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let mut finished = Vec::new();
    for root in 0..successors.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut stack = vec![(root, successors[root].iter())];
        while let Some((node, rest)) = stack.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                Some(&next) => stack.push((next, successors[next].iter())),
                None => {
                    finished.push(*node);
                    stack.pop();
                }
            }
        }
    }
    finished
}
