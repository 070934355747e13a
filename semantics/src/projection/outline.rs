//! What is known about a local term without running it: control flow, and which threads are independent.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::slice::{Local, Operator};
use crate::alphabet::Event;

/// A node of a local term.
pub(super) type Position = u32;

/// Where control goes when the whole term, or one thread, is finished.
pub(super) const END: Position = Position::MAX;

pub(super) struct Outline {
    local: Local,
    parent: Vec<Position>,
    next: Vec<Position>,
    occurrences: Vec<(Event, Position)>,
    /// Per parallel composition: whether two of its threads use the same resource.
    entangled: Vec<bool>,
    /// Per node: whether it can have an action enabled at a point where it may also end.
    open: Vec<bool>,
}

impl Outline {
    /// Two events interfere if they have the same `resource`.
    pub(super) fn new(local: Local, resource: impl Fn(Event) -> usize) -> Self {
        let size = local.len();
        let mut outline = Outline {
            local,
            parent: vec![END; size],
            next: vec![END; size],
            occurrences: Vec::with_capacity(size),
            entangled: vec![false; size],
            open: vec![false; size],
        };
        let mut children = Vec::new();
        for node in 0..size as Position {
            children.clear();
            children.extend(outline.children(node));
            for &child in &children {
                let sibling = Some(outline.span(child).end).filter(|&end| end < outline.span(node).end);
                outline.parent[child as usize] = node;
                outline.next[child as usize] = match outline.operator(node) {
                    Operator::Sequence => sibling.unwrap_or(outline.next(node)),
                    Operator::Loop => node,
                    Operator::Parallel => END,
                    _ => outline.next(node),
                };
            }
            if let Operator::Act(event) = outline.operator(node) {
                outline.occurrences.push((event, node));
            }
        }
        if outline.local.iter().any(|&(operator, _)| operator == Operator::Parallel) {
            outline.find_entangled(resource);
            outline.find_open();
        }
        outline.occurrences.sort_unstable();
        outline
    }

    fn find_entangled(&mut self, resource: impl Fn(Event) -> usize) {
        let mut latest = FxHashMap::default();
        for &(event, node) in &self.occurrences {
            let Some(previous) = latest.insert(resource(event), node) else { continue };
            let fork = self.ancestors(node).find(|&outer| outer < previous).unwrap_or(0);
            self.entangled[fork as usize] = true;
        }
    }

    fn find_open(&mut self) {
        let mut optional = vec![false; self.local.len()];
        for node in (0..self.local.len()).rev() {
            let children = || self.children(node as Position).map(|child| child as usize);
            let (all, any) = (children().all(|child| optional[child]), children().any(|child| optional[child]));
            let (is_optional, open) = match self.operator(node as Position) {
                Operator::Empty => (true, false),
                Operator::Act(_) => (false, false),
                Operator::Loop => (true, true),
                Operator::Choice => (any, any || children().any(|child| self.open[child])),
                Operator::Parallel => (all, children().any(|child| self.open[child])),
                Operator::Sequence => (all, children().last().is_some_and(|last| self.open[last])),
            };
            (optional[node], self.open[node]) = (is_optional, open);
        }
    }

    pub(super) fn size(&self) -> usize {
        self.local.len()
    }

    pub(super) fn operator(&self, node: Position) -> Operator {
        self.local[node as usize].0
    }

    fn span(&self, node: Position) -> Range<Position> {
        node..node + self.local[node as usize].1
    }

    pub(super) fn subterm(&self, node: Position) -> &[(Operator, u32)] {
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

    /// Where control goes once `node` is finished.
    pub(super) fn next(&self, node: Position) -> Position {
        self.next[node as usize]
    }

    /// Whether nothing at all can follow `node`, in its thread or after it.
    pub(super) fn is_last(&self, node: Position) -> bool {
        self.ancestors(node).all(|outer| self.next(outer) == END)
    }

    pub(super) fn is_entangled(&self, parallel: Position) -> bool {
        self.entangled[parallel as usize]
    }

    pub(super) fn is_open(&self, node: Position) -> bool {
        self.open[node as usize]
    }

    pub(super) fn occurs_in(&self, node: Position, event: Event) -> bool {
        self.occurs(self.span(node), event)
    }

    /// The nodes that can be reached once `node` is finished, before the end of the thread that holds it.
    pub(super) fn ahead(&self, node: Position) -> impl Iterator<Item = Range<Position>> {
        let outward = self.ancestors(node).zip(self.ancestors(node).skip(1));
        outward.take_while(|&(_, outer)| self.operator(outer) != Operator::Parallel).filter_map(|(inner, outer)| {
            match self.operator(outer) {
                Operator::Sequence => Some(self.span(inner).end..self.span(outer).end),
                Operator::Loop => Some(self.span(outer)),
                _ => None,
            }
        })
    }

    pub(super) fn occurs_after(&self, node: Position, event: Event) -> bool {
        self.ahead(node).any(|range| self.occurs(range, event))
    }

    /// Whether `node` stands at the very beginning of a loop's body.
    pub(super) fn begins_round(&self, node: Position) -> bool {
        let outward = self.ancestors(node).zip(self.ancestors(node).skip(1));
        let leads = |inner, outer| self.operator(outer) == Operator::Choice || inner == outer + 1;
        let mut leading =
            outward.take_while(|&(inner, outer)| leads(inner, outer) && self.operator(outer) != Operator::Parallel);
        leading.any(|(_, outer)| self.operator(outer) == Operator::Loop)
    }

    /// Whether `event` stands nowhere but at the beginning of a loop's body.
    pub(super) fn only_begins_rounds(&self, event: Event) -> bool {
        let first = self.occurrences.partition_point(|&(other, _)| other < event);
        let mut own = self.occurrences[first..].iter().take_while(|&&(other, _)| other == event);
        own.all(|&(_, node)| self.begins_round(node))
    }

    pub(super) fn has_send(&self, mut range: Range<Position>) -> bool {
        range.any(|node| matches!(self.operator(node), Operator::Act(event) if event.is_send()))
    }

    fn occurs(&self, range: Range<Position>, event: Event) -> bool {
        !range.is_empty() && {
            let first = self.occurrences.partition_point(|&occurrence| occurrence < (event, range.start));
            self.occurrences.get(first).is_some_and(|&occurrence| occurrence < (event, range.end))
        }
    }
}
