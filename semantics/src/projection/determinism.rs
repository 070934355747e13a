//! Whether a participant always knows its place in the text.

use rustc_hash::FxHashMap;

use super::local::{Local, Operator};
use super::outline::{END, Outline, Position};
use crate::budget::Meter;

/// Whether no two equal actions can both come next. False also if it has threads, or if the budget runs out.
pub(crate) fn is_deterministic(local: Local, meter: &Meter) -> bool {
    let outline = Outline::new(local, |event| event.0 as usize);
    let acts = (0..outline.size() as Position).filter(|&node| outline.event(node).is_some());
    let mut starts: Vec<Position> = acts.map(|node| outline.next(node)).chain([0]).collect();
    starts.retain(|&start| start != END && outline.event(start).is_none());
    starts.sort_unstable();
    starts.dedup();
    // Per node and per event: the last start from which it came first.
    let (mut visited, mut offered, mut pending) = (vec![END; outline.size()], FxHashMap::default(), Vec::new());
    starts.into_iter().all(|start| {
        pending.push(start);
        while let Some(node) = pending.pop() {
            if node == END || std::mem::replace(&mut visited[node as usize], start) == start {
                continue;
            }
            match outline.operator(node) {
                _ if meter.spend(4).is_err() => return false,
                Operator::Parallel => return false,
                Operator::Act(event) if offered.insert(event, start) == Some(start) => return false,
                Operator::Act(_) | Operator::Halt => {}
                Operator::Empty | Operator::Jump(_) => pending.push(outline.next(node)),
                Operator::Sequence | Operator::Block(_) | Operator::Forever { .. } => pending.push(node + 1),
                Operator::Choice => pending.extend(outline.children(node)),
                Operator::Repeat => pending.extend([node + 1, outline.next(node)]),
            }
        }
        true
    })
}
