//! What can come directly before or after a place in the text, through branches, rounds and jumps.

use std::collections::BTreeSet;

use gchor_semantics::{Form, Interaction, Jump, NodeId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Point {
    Before(NodeId),
    After(NodeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Back,
    Forward,
}

/// The control-flow graph of a term, with its edges in one direction.
pub(super) struct Flow<'t> {
    term: &'t Term,
    direction: Direction,
    edges: FxHashMap<Point, Vec<Point>>,
}

/// Where a walk has ended.
#[derive(Default)]
pub(super) struct Nearest {
    /// The interactions that stopped it, as they are written.
    pub(super) interactions: BTreeSet<NodeId>,
    /// Whether some way meets none up to the start or the end.
    pub(super) may_be_none: bool,
    /// The points on the way, except those inside other threads.
    pub(super) passed: FxHashSet<Point>,
}

impl<'t> Flow<'t> {
    pub(super) fn new(term: &'t Term, direction: Direction) -> Self {
        let mut edges: FxHashMap<Point, Vec<Point>> = FxHashMap::default();
        for node in term.nodes() {
            link(term, node, &mut |from, to| match direction {
                Direction::Forward => edges.entry(from).or_default().push(to),
                Direction::Back => edges.entry(to).or_default().push(from),
            });
        }
        Flow { term, direction, edges }
    }

    /// The nearest interactions that are `wanted`, from `node` in any round. The threads beside its own do not count.
    pub(super) fn nearest(&self, node: NodeId, wanted: &dyn Fn(&Interaction) -> bool) -> Nearest {
        let Self { term, .. } = *self;
        let rounds = term.nodes().filter(|&other| term.form(other) != Form::Sequence && term.written(other) == node);
        let start = |round| if term.interaction(round).is_some() { self.ends(round).1 } else { self.ends(round).0 };
        self.walk(rounds.map(start).collect(), term.root(), wanted)
    }

    /// Where a walk enters `node`, and where it leaves.
    fn ends(&self, node: NodeId) -> (Point, Point) {
        match self.direction {
            Direction::Forward => (Point::Before(node), Point::After(node)),
            Direction::Back => (Point::After(node), Point::Before(node)),
        }
    }

    fn walk(&self, mut pending: Vec<Point>, within: NodeId, wanted: &dyn Fn(&Interaction) -> bool) -> Nearest {
        let mut nearest = Nearest::default();
        while let Some(point @ (Point::Before(node) | Point::After(node))) = pending.pop() {
            let (entry, exit) = self.ends(node);
            if !nearest.passed.insert(point) {
                continue;
            } else if point == self.ends(within).1 {
                nearest.may_be_none = true;
            } else if point == entry && self.term.interaction(node).is_some_and(|it| wanted(it)) {
                nearest.interactions.insert(self.term.written(node));
            } else if point == entry && self.term.form(node) == Form::Parallel {
                // All threads run, so the walk gets past them only if it gets through each.
                let mut passes = true;
                for thread in self.term.children(node) {
                    let inner = self.walk(vec![self.ends(thread).0], thread, wanted);
                    nearest.interactions.extend(inner.interactions);
                    passes &= inner.may_be_none;
                }
                pending.extend(passes.then_some(exit));
            } else {
                pending.extend(self.edges.get(&point).into_iter().flatten());
            }
        }
        nearest
    }
}

/// Gives `edge` each step of control that `node` itself makes.
fn link(term: &Term, node: NodeId, edge: &mut dyn FnMut(Point, Point)) {
    use Point::{After, Before};
    match term.form(node) {
        form @ (Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Block | Form::Counted { .. }) => {
            let mut last = Before(node);
            for child in term.children(node) {
                if matches!(form, Form::Counted { at_most: true, .. }) {
                    edge(last, After(node));
                }
                edge(std::mem::replace(&mut last, After(child)), Before(child));
            }
            edge(last, After(node));
        }
        Form::Choice(_) | Form::Parallel => term.children(node).for_each(|child| {
            edge(Before(node), Before(child));
            edge(After(child), After(node));
        }),
        form @ (Form::Repeat(_) | Form::Loop) => {
            for round in term.children(node) {
                for from in [Before(node), After(round)] {
                    edge(from, Before(round));
                    if form != Form::Loop {
                        edge(from, After(node));
                    }
                }
            }
        }
        Form::Jump(Jump::Break(target)) => edge(Before(node), After(target)),
        Form::Jump(Jump::Continue(target)) => {
            let round = term.ancestors(node).find(|&inner| term.parent(inner) == Some(target));
            edge(Before(node), After(round.unwrap_or(target)));
        }
        Form::Jump(Jump::Stop) => edge(Before(node), After(term.root())),
    }
}
