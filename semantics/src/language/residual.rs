//! Residuals, and the constructors that keep them in a normal form.

use super::Language;
use crate::alphabet::{Event, Label, Role};
use crate::term::{Interner, NodeId};
use crate::ways::{Exit, Way, Ways};

/// What may remain of a choreography. Equal residuals have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Residual(pub(crate) u32);

/// Nothing remains.
pub(super) const DONE: Residual = Residual(0);

/// Every residual has a run, so whatever can begin in it is a trace.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Done,
    /// A send and then its receive.
    Interaction(Event, NodeId),
    Event(Event, NodeId),
    /// The head can finish, and is never a sequence.
    Sequence(Residual, Residual),
    Choice(Box<[Residual]>),
    /// Threads stay in the order of the text, unless some were equal and sorting them merges their interleavings.
    Parallel {
        threads: Box<[Residual]>,
        sorted: bool,
    },
    /// Any number of rounds.
    Repeat(Residual),
    /// Rounds that only a jump leaves.
    Forever(Residual),
    /// A jump to the exit goes on after it. The first item of its body has such a jump.
    Block(Exit, Residual),
    Jump(Exit),
}

/// An index into [`Language::ways`].
#[derive(Clone, Copy, PartialEq, Eq)]
struct WaysId(u32);

/// The empty set of ways.
const NO_WAY: WaysId = WaysId(0);
/// The set whose one way is to finish.
const FINISH: WaysId = WaysId(1);

/// The only sets of ways that occur without jumps.
pub(super) fn plain_ways() -> Interner<Ways> {
    Interner::from_iter([Ways::default(), Ways::only(Way::Finish)])
}

#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// A Bloom filter of the roles that act in it.
    roles: u64,
    /// The least and the greatest of its labels.
    labels: (u32, u32),
    size: u32,
    ways: WaysId,
    /// The ways of its runs without events.
    idle: WaysId,
    circles: bool,
}

/// The summary of [`DONE`].
const NOTHING: Summary =
    Summary { roles: 0, labels: (u32::MAX, 0), size: 0, ways: FINISH, idle: FINISH, circles: false };

fn bit(role: Role) -> u64 {
    1 << (role % 64)
}

impl Language {
    pub(super) fn shape(&self, residual: Residual) -> &Shape {
        &self.shapes[residual.0 as usize]
    }

    fn summary(&self, residual: Residual) -> &Summary {
        &self.summaries[residual.0 as usize]
    }

    fn has(&self, ways: WaysId, way: Way) -> bool {
        if ways.0 <= FINISH.0 { ways == FINISH && way == Way::Finish } else { self.ways[ways.0 as usize].has(way) }
    }

    pub(super) fn ways(&self, residual: Residual) -> &[Way] {
        self.ways[self.summary(residual).ways.0 as usize].as_slice()
    }

    pub(super) fn has_way(&self, residual: Residual, way: Way) -> bool {
        self.has(self.summary(residual).ways, way)
    }

    /// Whether every run of it finishes.
    pub(super) fn is_plain(&self, residual: Residual) -> bool {
        self.summary(residual).ways == FINISH
    }

    /// Whether the trace so far is complete.
    pub(crate) fn may_end(&self, residual: Residual) -> bool {
        self.has(self.summary(residual).idle, Way::Finish)
    }

    /// Whether each of its threads is between two rounds of an endless loop, or may end.
    pub(crate) fn circles(&self, residual: Residual) -> bool {
        self.summary(residual).circles
    }

    /// How many interactions are written in it.
    pub(crate) fn size(&self, residual: Residual) -> usize {
        self.summary(residual).size as usize
    }

    pub(super) fn may_involve(&self, residual: Residual, role: Role) -> bool {
        self.summary(residual).roles & bit(role) != 0
    }

    pub(super) fn may_hold(&self, residual: Residual, label: Label) -> bool {
        let (least, greatest) = self.summary(residual).labels;
        (least..=greatest).contains(&(label.index() as u32))
    }

    /// The roles that act in `wide` and not in `narrow`, as far as the filter tells, if it has all those of `narrow`.
    pub(super) fn further_roles(&self, wide: Residual, narrow: Residual) -> Option<Vec<Role>> {
        let (wide, narrow) = (self.summary(wide).roles, self.summary(narrow).roles);
        (narrow & !wide == 0).then(|| self.alphabet.roles().filter(|&role| wide & !narrow & bit(role) != 0).collect())
    }

    pub(super) fn intern(&mut self, shape: Shape) -> Residual {
        let (index, is_new) = self.shapes.insert_full(shape);
        self.work += 2;
        if is_new {
            let summary = Summariser { summaries: &self.summaries, ways: &mut self.ways }
                .summarise(&self.shapes[index], |event| bit(self.alphabet.subject(event)));
            self.summaries.push(summary);
        }
        Residual(index as u32)
    }

    /// The first item of a sequence, and the others.
    pub(super) fn split(&self, residual: Residual) -> (Residual, Residual) {
        if let Shape::Sequence(head, tail) = *self.shape(residual) { (head, tail) } else { (residual, DONE) }
    }

    pub(super) fn items(&self, residual: Residual) -> impl Iterator<Item = Residual> {
        let splits = std::iter::successors(Some(self.split(residual)), |&(_, tail)| Some(self.split(tail)));
        splits.map(|(head, _)| head).take_while(|&head| head != DONE)
    }

    /// `parts[0]; parts[1]; …; tail`.
    pub(super) fn prepend(&mut self, parts: &[Residual], tail: Residual) -> Residual {
        parts.iter().rev().fold(tail, |tail, &part| self.sequence(part, tail))
    }

    pub(super) fn sequence(&mut self, head: Residual, tail: Residual) -> Residual {
        if head == DONE {
            return tail;
        } else if tail == DONE || !self.has_way(head, Way::Finish) {
            return head;
        } else if let Shape::Sequence(..) = self.shape(head) {
            return self.prepend(&self.items(head).collect::<smallvec::SmallVec<[_; 8]>>(), tail);
        } else if let Shape::Repeat(_) = self.shape(head) {
            // Each round of a loop leaves the rounds that others may have done before it. They must not pile up.
            let (second, others) = self.split(tail);
            if self.absorbs(second, head) {
                return tail;
            } else if self.absorbs(head, second) {
                return self.sequence(head, others);
            }
        }
        self.intern(Shape::Sequence(head, tail))
    }

    pub(super) fn choice(&mut self, mut branches: Vec<Residual>) -> Option<Residual> {
        self.work += branches.len();
        branches.sort_unstable();
        branches.dedup();
        if branches.len() > 1 { Some(self.intern(Shape::Choice(branches.into()))) } else { branches.pop() }
    }

    /// A choice between whole residuals. It counts as being as large as the largest of them.
    pub(crate) fn either(&mut self, residuals: &[Residual]) -> Residual {
        let (known, size) = (self.summaries.len(), residuals.iter().map(|&residual| self.summary(residual).size).max());
        let choice = self.choice(residuals.to_vec()).unwrap_or(DONE);
        if let Some(new) = self.summaries.get_mut(known) {
            new.size = size.unwrap_or(0);
        }
        choice
    }

    pub(super) fn parallel(&mut self, mut threads: Vec<Residual>, sorted: bool) -> Residual {
        self.work += threads.len();
        threads.retain(|&thread| thread != DONE);
        if sorted {
            threads.sort_unstable();
        }
        match threads[..] {
            [] => DONE,
            [only] => only,
            _ => self.intern(Shape::Parallel { threads: threads.into(), sorted }),
        }
    }

    pub(super) fn repeat(&mut self, round: Residual) -> Residual {
        if matches!(self.shape(round), Shape::Done | Shape::Repeat(_)) {
            round
        } else {
            self.intern(Shape::Repeat(round))
        }
    }

    /// What cannot jump to `exit` moves out in front of the block, so that the block vanishes once its jumps are past.
    pub(super) fn block(&mut self, exit: Exit, body: Residual) -> Residual {
        let jump = Way::Jump(exit);
        if !self.has_way(body, jump) {
            return body;
        }
        let (mut before, mut inside) = (smallvec::SmallVec::<[_; 8]>::new(), body);
        while !self.has_way(self.split(inside).0, jump) {
            before.push(self.split(inside).0);
            inside = self.split(inside).1;
        }
        let block =
            if *self.shape(inside) == Shape::Jump(exit) { DONE } else { self.intern(Shape::Block(exit, inside)) };
        self.prepend(&before, block)
    }
}

struct Summariser<'a> {
    summaries: &'a [Summary],
    ways: &'a mut Interner<Ways>,
}

impl Summariser<'_> {
    fn summarise(&mut self, shape: &Shape, role: impl Fn(Event) -> u64) -> Summary {
        let summaries = self.summaries;
        let of = |part: &Residual| summaries[part.0 as usize];
        let single = |event: Event, roles| {
            let label = event.label().index() as u32;
            Summary { roles, labels: (label, label), size: 1, idle: NO_WAY, ..NOTHING }
        };
        match shape {
            Shape::Done => NOTHING,
            &Shape::Interaction(send, _) => single(send, role(send) | role(send.dual())),
            &Shape::Event(event, _) => single(event, role(event)),
            Shape::Sequence(head, tail) => self.join(of(head), of(tail), Ways::then, |a, b| a & b),
            Shape::Choice(branches) => {
                let none = Summary { ways: NO_WAY, idle: NO_WAY, ..NOTHING };
                branches.iter().fold(none, |all, branch| self.join(all, of(branch), Ways::or, |a, b| a | b))
            }
            Shape::Parallel { threads, .. } => {
                let all =
                    threads.iter().fold(NOTHING, |all, thread| self.join(all, of(thread), Ways::beside, |a, b| a & b));
                let circles = all.ways != FINISH && threads.iter().map(of).all(|one| one.circles || one.idle == FINISH);
                Summary { circles, ..all }
            }
            Shape::Repeat(round) => self.map(of(round), Ways::repeated, Ways::repeated),
            Shape::Forever(round) => Summary {
                circles: of(round).ways == FINISH,
                ..self.map(of(round), Ways::forever, |idle| idle.without(Way::Finish))
            },
            &Shape::Block(exit, body) => self.map(of(&body), |ways| ways.catching(exit), |idle| idle.catching(exit)),
            &Shape::Jump(exit) => {
                let jump = |_| Ways::only(Way::Jump(exit));
                self.map(NOTHING, jump, jump)
            }
        }
    }

    fn get(&self, id: WaysId) -> Ways {
        self.ways[id.0 as usize].clone()
    }

    fn id(&mut self, ways: Ways) -> WaysId {
        WaysId(self.ways.insert_full(ways).0 as u32)
    }

    fn map(&mut self, part: Summary, ways: impl Fn(Ways) -> Ways, idle: impl Fn(Ways) -> Ways) -> Summary {
        let (ways, idle) = (ways(self.get(part.ways)), idle(self.get(part.idle)));
        Summary { ways: self.id(ways), idle: self.id(idle), circles: false, ..part }
    }

    /// `plain` does for the ids of [`plain_ways`] what `general` does for all sets.
    fn join(
        &mut self,
        a: Summary,
        b: Summary,
        general: impl Fn(Ways, Ways) -> Ways,
        plain: impl Fn(u32, u32) -> u32,
    ) -> Summary {
        let mut combine = |a: WaysId, b: WaysId| match a.0 | b.0 <= FINISH.0 {
            true => WaysId(plain(a.0, b.0)),
            false => self.id(general(self.get(a), self.get(b))),
        };
        Summary {
            roles: a.roles | b.roles,
            labels: (a.labels.0.min(b.labels.0), a.labels.1.max(b.labels.1)),
            size: a.size.saturating_add(b.size),
            ways: combine(a.ways, b.ways),
            idle: combine(a.idle, b.idle),
            circles: false,
        }
    }
}
