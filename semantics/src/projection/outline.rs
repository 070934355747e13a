//! What is known about a local term without running it: control flow, and which threads are independent.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::local::{Local, Operator, Subterm};
use crate::alphabet::Event;

/// A node of a local term.
pub(super) type Position = u32;

/// Where control goes when the whole term, or one thread, is finished.
pub(super) const END: Position = Position::MAX;

pub(super) struct Outline {
    local: Local,
    parent: Vec<Position>,
    next: Vec<Position>,
    /// Sorted. A walk straight through the text never asks for them.
    occurrences: OnceLock<Vec<(Event, Position)>>,
    /// Per parallel composition: whether two of its threads use the same resource.
    entangled: Vec<bool>,
}

impl Outline {
    /// Two events interfere if they have the same `resource`.
    pub(super) fn new(local: Local, resource: impl Fn(Event) -> usize) -> Self {
        let size = local.len();
        let mut outline = Outline {
            local,
            parent: vec![END; size],
            next: vec![END; size],
            occurrences: OnceLock::new(),
            entangled: vec![false; size],
        };
        outline.link();
        if outline.local.iter().any(|&(operator, _)| operator == Operator::Parallel) {
            outline.find_entangled(resource);
        }
        outline
    }

    fn link(&mut self) {
        let mut landings = FxHashMap::default();
        for node in 0..self.size() as Position {
            let (next, end) = (self.next(node), self.span(node).end);
            let after_child = match self.operator(node) {
                Operator::Empty | Operator::Act(_) | Operator::Halt => continue,
                Operator::Jump(exit) => {
                    self.next[node as usize] = landings.get(&exit).copied().unwrap_or(END);
                    continue;
                }
                Operator::Block(exit) => {
                    landings.insert(exit, next);
                    next
                }
                Operator::Sequence | Operator::Choice => next,
                Operator::Repeat | Operator::Forever { .. } => node,
                Operator::Parallel => END,
            };
            let mut child = node + 1;
            while child < end {
                let sibling = self.span(child).end;
                let goes_on = self.operator(node) == Operator::Sequence && sibling < end;
                self.parent[child as usize] = node;
                self.next[child as usize] = if goes_on { sibling } else { after_child };
                child = sibling;
            }
        }
    }

    fn find_entangled(&mut self, resource: impl Fn(Event) -> usize) {
        let mut latest = FxHashMap::default();
        for node in 0..self.size() as Position {
            if let Some(previous) = self.event(node).and_then(|event| latest.insert(resource(event), node)) {
                let fork = self.ancestors(node).find(|&outer| outer < previous).unwrap_or(0);
                self.entangled[fork as usize] = true;
            }
        }
    }

    pub(super) fn size(&self) -> usize {
        self.local.len()
    }

    pub(super) fn operator(&self, node: Position) -> Operator {
        self.local[node as usize].0
    }

    pub(super) fn event(&self, node: Position) -> Option<Event> {
        if let Operator::Act(event) = self.operator(node) { Some(event) } else { None }
    }

    pub(super) fn span(&self, node: Position) -> Range<Position> {
        node..node + self.local[node as usize].1
    }

    pub(super) fn subterm(&self, node: Position) -> Subterm<'_> {
        &self.local[node as usize..self.span(node).end as usize]
    }

    pub(super) fn children(&self, node: Position) -> impl Iterator<Item = Position> {
        let end = self.span(node).end;
        let within = move |child: Position| (child < end).then_some(child);
        std::iter::successors(within(node + 1), move |&child| within(self.span(child).end))
    }

    fn ancestors(&self, node: Position) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(node), |&node| Some(self.parent[node as usize]).filter(|&parent| parent != END))
    }

    /// Each node from `node` outwards with its parent, up to the thread that holds it.
    fn outward(&self, node: Position) -> impl Iterator<Item = (Position, Position)> {
        let levels = self.ancestors(node).zip(self.ancestors(node).skip(1));
        levels.take_while(|&(_, outer)| self.operator(outer) != Operator::Parallel)
    }

    /// Where control goes once `node` is finished, or where it jumps.
    pub(super) fn next(&self, node: Position) -> Position {
        self.next[node as usize]
    }

    pub(super) fn is_entangled(&self, parallel: Position) -> bool {
        self.entangled[parallel as usize]
    }

    fn is_loop(&self, node: Position) -> bool {
        matches!(self.operator(node), Operator::Repeat | Operator::Forever { .. })
    }

    /// At least the nodes that can be reached once `node` is finished, before the end of the thread that holds it.
    /// A jump only skips some of them.
    pub(super) fn ahead(&self, node: Position) -> impl Iterator<Item = Range<Position>> {
        self.outward(node).filter_map(|(inner, outer)| {
            let later =
                (self.operator(outer) == Operator::Sequence).then(|| self.span(inner).end..self.span(outer).end);
            later.or_else(|| self.is_loop(outer).then(|| self.span(outer)))
        })
    }

    /// The `nodes` and all that lies [`ahead`](Self::ahead) of them, in few ranges.
    pub(super) fn reach(&self, nodes: &[Position]) -> Vec<Range<Position>> {
        let mut all: Vec<_> = nodes.iter().flat_map(|&node| self.ahead(node).chain([self.span(node)])).collect();
        all.sort_unstable_by_key(|range| range.start);
        all.dedup_by(|next, kept| {
            let is_joined = (kept.end..next.start).all(|node| self.event(node).is_none());
            kept.end = if is_joined { kept.end.max(next.end) } else { kept.end };
            is_joined
        });
        all
    }

    /// Whether `node` stands at the very beginning of a loop's body.
    pub(super) fn begins_round(&self, node: Position) -> bool {
        let leads = |&(inner, outer): &_| self.operator(outer) == Operator::Choice || inner == outer + 1;
        self.outward(node).take_while(leads).any(|(_, outer)| self.is_loop(outer))
    }

    /// The action that stands directly before `node`, if every way to `node` comes from there.
    pub(super) fn action_before(&self, node: Position) -> Option<Event> {
        for (inner, outer) in self.outward(node) {
            match self.operator(outer) {
                Operator::Sequence if inner > outer + 1 => {
                    let is_sibling = self.parent[inner as usize - 1] == outer;
                    return if is_sibling { self.event(inner - 1) } else { None };
                }
                Operator::Sequence | Operator::Choice | Operator::Block(_) => {}
                _ => return None,
            }
        }
        None
    }

    pub(super) fn has_send(&self, mut range: Range<Position>) -> bool {
        range.any(|node| self.event(node).is_some_and(Event::is_send))
    }

    /// Where `event` stands, in the order of the text.
    pub(super) fn positions(&self, event: Event) -> impl Iterator<Item = Position> {
        self.positions_from(event, 0)
    }

    pub(super) fn occurs(&self, range: Range<Position>, event: Event) -> bool {
        !range.is_empty() && self.positions_from(event, range.start).next().is_some_and(|node| node < range.end)
    }

    fn positions_from(&self, event: Event, start: Position) -> impl Iterator<Item = Position> {
        let all = self.occurrences.get_or_init(|| {
            let mut all: Vec<_> =
                (0..self.size() as Position).filter_map(|node| Some((self.event(node)?, node))).collect();
            all.sort_unstable();
            all
        });
        let first = all.partition_point(|&occurrence| occurrence < (event, start));
        all[first..].iter().map_while(move |&(other, node)| (other == event).then_some(node))
    }
}
