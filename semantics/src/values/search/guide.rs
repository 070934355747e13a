//! Finds the values for a run that a planner has drawn without looking at conditions.
//!
//! The *guide* is the list of that run's messages. An execution with a guide makes each free decision so that the next
//! message is the earliest one of the guide that it has not sent. It stops, and has *strayed*, where a condition goes
//! against that. For the guide `order, ok` in
//!
//! ```text
//! C -> S: order(qty: int); if qty > 10 { S -> C: no } else { S -> C: ok }
//! ```
//!
//! it strays at the `if`, since `qty` is 101. The search makes that visit false, and the next execution gets to the end.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::Case;
use super::execution::Text;
use super::run::{Choices, Dependencies, Ending, Run, Stray};
use crate::budget::Exhausted;
use crate::term::{NodeId, Point, Term};
use crate::values::guesses::parts;
use crate::values::types::Type;

/// How many changes in a row may bring the run no message further.
const MOST_STALLS: usize = 8;

/// How many of the visits since the last message are tried the other way.
const MOST_FLIPS: usize = 4;

/// The written interactions that can come next if no condition stood in the way, and whether the end can.
type Next = Rc<(Vec<NodeId>, bool)>;

/// What comes next at each point.
#[derive(Default)]
pub(super) struct Lookahead(RefCell<FxHashMap<Point, Next>>);

impl Lookahead {
    fn from(&self, term: &Term, start: Point) -> Next {
        let walk = || {
            let (mut next, mut seen, mut pending) = (Vec::new(), FxHashSet::from_iter([start]), vec![start]);
            while let Some(point) = pending.pop() {
                match point {
                    Point::Before(node) if term.interaction(node).is_some() => next.push(term.written(node)),
                    _ => pending.extend(term.successors(point).map(|(_, to)| to).filter(|&to| seen.insert(to))),
                }
            }
            Rc::new((next, seen.contains(&Point::After(term.root()))))
        };
        self.0.borrow_mut().entry(start).or_insert_with(walk).clone()
    }
}

pub(super) struct Guide<'a> {
    /// By written interaction: where the guide has it.
    positions: FxHashMap<NodeId, Vec<usize>>,
    pub(super) len: usize,
    /// It stops in the middle of an endless loop.
    pub(super) endless: bool,
    lookahead: &'a Lookahead,
}

/// How well a way suits the guide. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// Of the earliest unsent message that can come next. Past the guide's end if there is none.
    pub(super) position: usize,
    /// That message lies outside the branch or round that the way leads into.
    pub(super) is_outside: bool,
}

impl<'a> Guide<'a> {
    pub(super) fn new(term: &Term, messages: &[NodeId], endless: bool, lookahead: &'a Lookahead) -> Self {
        let mut positions = FxHashMap::<NodeId, Vec<usize>>::default();
        for (position, &node) in messages.iter().enumerate() {
            positions.entry(term.written(node)).or_default().push(position);
        }
        Guide { positions, len: messages.len(), endless, lookahead }
    }

    /// Where it has the message at `node` after it has had so many.
    pub(super) fn position(&self, node: NodeId, passes: usize) -> Option<usize> {
        self.positions.get(&node)?.get(passes).copied()
    }

    /// The rank of going on at `point`. `passes` says by node how often the run has come there.
    pub(super) fn rank(&self, term: &Term, point: Point, passes: &[usize]) -> Rank {
        let (next, may_end) = &*self.lookahead.from(term, point);
        match next.iter().filter_map(|&node| Some((self.position(node, passes[node.index()])?, node))).min() {
            Some((position, node)) => {
                let is_inside = matches!(point, Point::Before(part) if term.contains(term.written(part), node));
                Rank { position, is_outside: !is_inside }
            }
            None => Rank { position: self.len + usize::from(!may_end), is_outside: true },
        }
    }
}

impl<'a> Text<'a> {
    /// The run that gets furthest along the guide of this text.
    pub(super) fn follow(self) -> Result<Run<'a>, Exhausted> {
        let (mut run, mut stalls) = (self.execute(Choices::default())?, 0);
        while let (Ending::Strayed(stray), true) = (&run.ending, stalls < MOST_STALLS) {
            let Some(changed) = self.mend(&run, stray)? else { break };
            stalls = if changed.messages > run.messages { 0 } else { stalls + 1 };
            run = changed;
        }
        Ok(run)
    }

    /// A run that gets further than one that has strayed, or else one that strays at a later place.
    fn mend(self, run: &Run<'a>, stray: &Stray) -> Result<Option<Run<'a>>, Exhausted> {
        let is_further = |other: &Run| other.messages > run.messages || !matches!(other.ending, Ending::Strayed(_));
        let mut fallback = None;
        let unshown = run.visits[run.shown_visits..].iter().rev().filter(|it| self.conditions[it.condition].decides);
        for (age, visit) in unshown.take(MOST_FLIPS).enumerate() {
            let flipped =
                self.solve_visit(run, visit, &Case::Outcome(visit.condition, !visit.holds), &BTreeSet::new())?;
            match flipped.filter(|it| it.ending != Ending::Undefined) {
                Some(other) if is_further(&other) => return Ok(Some(other)),
                other if age == 0 && *stray == Stray::Condition => fallback = other,
                _ => {}
            }
        }
        match stray {
            Stray::Items(inputs, more) => self.with_more_items(run, inputs, *more),
            Stray::Condition | Stray::Message => Ok(fallback),
        }
    }

    fn with_more_items(self, run: &Run<'a>, inputs: &Dependencies, more: isize) -> Result<Option<Run<'a>>, Exhausted> {
        for input in inputs.iter().rev().map(|&input| &run.inputs[input]) {
            for list in parts(&input.value, input.of).into_iter().filter(|part| matches!(part.of, Type::List(_))) {
                let Some(length) = list.value.as_array().and_then(|it| it.len().checked_add_signed(more)) else {
                    continue;
                };
                let trial =
                    self.with(run, input, &list, list.resized(length, self.seed(input.key, input.name)), &[])?;
                let is_same = trial.messages == run.messages && trial.ending == run.ending;
                if trial.messages >= run.messages && trial.ending != Ending::Undefined && !is_same {
                    return Ok(Some(trial));
                }
            }
        }
        Ok(None)
    }
}
