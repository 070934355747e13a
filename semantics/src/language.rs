//! The traces of a choreography, by derivatives: what remains of the term after each event.

mod reading;

pub(crate) use reading::Preference;
pub(crate) use {Events as View, Preference as Wish};

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::LOOP_BOUND;
use crate::term::{Construct, Interner, NodeId, Term};

/// What may remain of a choreography. Equal residuals have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Residual(pub(crate) u32);

const DONE: Residual = Residual(0);

/// Every way in which an event can happen: what then remains, and the interaction that the event belonged to.
pub(crate) type Derivatives = SmallVec<[(Residual, NodeId); 2]>;

/// Which events a language has, and what it knows of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Events {
    /// Forgets which interaction an event belongs to, so that more residuals are equal.
    Anonymous,
    Located,
    /// Located, and with one participant's events only.
    Of(Role),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape {
    Done,
    /// A send and then its receive.
    Interaction(Event, NodeId),
    Event(Event, NodeId),
    /// The head is never a sequence.
    Sequence(Residual, Residual),
    Choice(Box<[Residual]>),
    /// Threads stay in the order of the text, unless some were equal and sorting them merges their interleavings.
    Parallel {
        threads: Box<[Residual]>,
        sorted: bool,
    },
    Loop(Residual),
}

#[derive(Clone, Copy)]
struct Summary {
    may_end: bool,
    /// A Bloom filter of the roles that act in it.
    roles: u64,
    size: u32,
}

pub(crate) struct Language {
    alphabet: Rc<Alphabet>,
    shapes: Interner<Shape>,
    summaries: Vec<Summary>,
    restrictions: FxHashMap<(Residual, Role), Option<Residual>>,
    pub(crate) start: Residual,
    work: usize,
}

fn bit(role: Role) -> u64 {
    1 << (role % 64)
}

impl Language {
    pub(crate) fn new(term: &Term, alphabet: &Rc<Alphabet>, events: Events) -> Self {
        let mut language = Language {
            alphabet: alphabet.clone(),
            shapes: Interner::with_capacity_and_hasher(4 * term.nodes().len(), Default::default()),
            summaries: Vec::new(),
            restrictions: FxHashMap::default(),
            start: DONE,
            work: 0,
        };
        language.intern(Shape::Done);
        language.start = language.build(term, term.root(), events);
        language.work = 0;
        language
    }

    fn build(&mut self, term: &Term, node: NodeId, events: Events) -> Residual {
        if let Some(label) = self.alphabet.label_at(node) {
            let shape = match events {
                Events::Anonymous => Shape::Interaction(label.send(), term.root()),
                Events::Located => Shape::Interaction(label.send(), node),
                Events::Of(role) => self.alphabet.part_of(label, role).map_or(Shape::Done, |e| Shape::Event(e, node)),
            };
            return self.intern(shape);
        }
        let parts: Vec<Residual> = term.children(node).map(|child| self.build(term, child, events)).collect();
        match term.construct(node) {
            Construct::Choice(_) => self.choice(parts).unwrap_or(DONE),
            Construct::Parallel => {
                let threads = |&part: &Residual| match self.shape(part) {
                    Shape::Parallel { threads, .. } => threads.to_vec(),
                    _ => vec![part],
                };
                let parts: Vec<Residual> = parts.iter().flat_map(threads).collect();
                let distinct: Interner<Residual> = parts.iter().copied().collect();
                let sorted = distinct.len() < parts.len();
                self.parallel(parts, sorted)
            }
            Construct::Loop(_) => {
                let body = self.prepend(&parts, DONE);
                self.repeat(body)
            }
            _ => self.prepend(&parts, DONE),
        }
    }

    fn shape(&self, residual: Residual) -> &Shape {
        &self.shapes[residual.0 as usize]
    }

    fn summary(&self, residual: Residual) -> Summary {
        self.summaries[residual.0 as usize]
    }

    /// Whether the trace so far is complete.
    pub(crate) fn may_end(&self, residual: Residual) -> bool {
        self.summary(residual).may_end
    }

    /// How many interactions are written in it.
    pub(crate) fn size(&self, residual: Residual) -> usize {
        self.summary(residual).size as usize
    }

    fn may_involve(&self, residual: Residual, role: Role) -> bool {
        self.summary(residual).roles & bit(role) != 0
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn intern(&mut self, shape: Shape) -> Residual {
        let (index, new) = self.shapes.insert_full(shape);
        self.work += 2;
        if new {
            let of = |parts: &[Residual], may_end| Summary {
                may_end,
                roles: parts.iter().fold(0, |roles, &part| roles | self.summary(part).roles),
                size: parts.iter().fold(0, |size, &part| size.saturating_add(self.summary(part).size)),
            };
            let role = |event| bit(self.alphabet.subject(event));
            let summary = match self.shapes[index] {
                Shape::Done => of(&[], true),
                Shape::Interaction(send, _) => {
                    Summary { may_end: false, roles: role(send) | role(send.dual()), size: 1 }
                }
                Shape::Event(event, _) => Summary { may_end: false, roles: role(event), size: 1 },
                Shape::Sequence(head, tail) => of(&[head, tail], self.may_end(head) && self.may_end(tail)),
                Shape::Choice(ref branches) => of(branches, branches.iter().any(|&branch| self.may_end(branch))),
                Shape::Parallel { ref threads, .. } => of(threads, threads.iter().all(|&thread| self.may_end(thread))),
                Shape::Loop(body) => of(&[body], true),
            };
            self.summaries.push(summary);
        }
        Residual(index as u32)
    }

    /// The first item of a sequence, and the others.
    fn split(&self, residual: Residual) -> (Residual, Residual) {
        match *self.shape(residual) {
            Shape::Sequence(head, tail) => (head, tail),
            _ => (residual, DONE),
        }
    }

    fn items(&self, residual: Residual) -> impl Iterator<Item = Residual> {
        let splits = std::iter::successors(Some(self.split(residual)), |&(_, tail)| Some(self.split(tail)));
        splits.map(|(head, _)| head).take_while(|&head| head != DONE)
    }

    /// `parts[0]; parts[1]; …; tail`.
    fn prepend(&mut self, parts: &[Residual], tail: Residual) -> Residual {
        parts.iter().rev().fold(tail, |tail, &part| self.sequence(part, tail))
    }

    fn sequence(&mut self, head: Residual, tail: Residual) -> Residual {
        match self.shape(head) {
            Shape::Done => return tail,
            _ if tail == DONE => return head,
            Shape::Sequence(..) => return self.prepend(&self.items(head).collect::<Vec<_>>(), tail),
            // Each round of a loop leaves the rounds that others may have done before it. They must not pile up.
            Shape::Loop(_) => {
                let (second, others) = self.split(tail);
                if self.absorbs(second, head) {
                    return tail;
                } else if self.absorbs(head, second) {
                    return self.sequence(head, others);
                }
            }
            _ => {}
        }
        self.intern(Shape::Sequence(head, tail))
    }

    /// Whether both are loops, and `narrow` is `wide` without some participants.
    fn absorbs(&mut self, wide: Residual, narrow: Residual) -> bool {
        let (wide_roles, narrow_roles) = (self.summary(wide).roles, self.summary(narrow).roles);
        matches!((self.shape(wide), self.shape(narrow)), (Shape::Loop(_), Shape::Loop(_)))
            && narrow_roles & !wide_roles == 0
            && (0..64)
                .filter(|&role| wide_roles & !narrow_roles & bit(role) != 0)
                .try_fold(wide, |residual, role| self.without(residual, role))
                == Some(narrow)
    }

    fn choice(&mut self, mut branches: Vec<Residual>) -> Option<Residual> {
        self.work += branches.len();
        branches.sort_unstable();
        branches.dedup();
        if branches.len() > 1 { Some(self.intern(Shape::Choice(branches.into()))) } else { branches.pop() }
    }

    fn parallel(&mut self, mut threads: Vec<Residual>, sorted: bool) -> Residual {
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

    fn repeat(&mut self, body: Residual) -> Residual {
        if matches!(self.shape(body), Shape::Done | Shape::Loop(_)) { body } else { self.intern(Shape::Loop(body)) }
    }

    /// The runs of `residual` in which `role` does nothing, if there are any.
    fn without(&mut self, residual: Residual, role: Role) -> Option<Residual> {
        if !self.may_involve(residual, role) {
            return Some(residual);
        }
        self.work += 1;
        match *self.shape(residual) {
            Shape::Interaction(send, _) => {
                return self.alphabet.part_of(send.label(), role).is_none().then_some(residual);
            }
            Shape::Event(event, _) => return (self.alphabet.subject(event) != role).then_some(residual),
            _ => {}
        }
        if let Some(&known) = self.restrictions.get(&(residual, role)) {
            return known;
        }
        let restricted = self.restrict(residual, role);
        self.restrictions.insert((residual, role), restricted);
        restricted
    }

    fn restrict(&mut self, residual: Residual, role: Role) -> Option<Residual> {
        match self.shape(residual).clone() {
            Shape::Choice(branches) => {
                let kept = branches.iter().filter_map(|&branch| self.without(branch, role)).collect();
                self.choice(kept)
            }
            Shape::Parallel { threads, sorted } => {
                let threads = threads.iter().map(|&thread| self.without(thread, role)).collect::<Option<_>>()?;
                Some(self.parallel(threads, sorted))
            }
            Shape::Loop(body) => {
                let body = self.without(body, role).unwrap_or(DONE);
                Some(self.repeat(body))
            }
            _ => {
                let (mut kept, mut tail) = (Vec::new(), residual);
                while self.may_involve(tail, role) {
                    let (head, others) = self.split(tail);
                    kept.push(self.without(head, role)?);
                    tail = others;
                }
                Some(self.prepend(&kept, tail))
            }
        }
    }

    /// Adds every way in which `event` can happen next in `residual`.
    pub(crate) fn after(&mut self, residual: Residual, event: Event, found: &mut Derivatives) {
        let role = self.alphabet.subject(event);
        self.work += 1;
        if !self.may_involve(residual, role) {
            return;
        }
        let first = found.len();
        match *self.shape(residual) {
            Shape::Interaction(send, node) if send == event => {
                found.push((self.intern(Shape::Event(event.dual(), node)), node));
            }
            Shape::Event(own, node) if own == event => found.push((DONE, node)),
            Shape::Done | Shape::Interaction(..) | Shape::Event(..) => {}
            Shape::Choice(ref branches) => branches.clone().iter().for_each(|&branch| self.after(branch, event, found)),
            Shape::Parallel { ref threads, sorted } => {
                let threads = threads.clone();
                for (index, &thread) in threads.iter().enumerate() {
                    let first = found.len();
                    if index == 0 || threads[index - 1] != thread {
                        self.after(thread, event, found);
                    }
                    for (derivative, _) in &mut found[first..] {
                        let mut threads = threads.to_vec();
                        threads[index] = *derivative;
                        *derivative = self.parallel(threads, sorted);
                    }
                }
            }
            Shape::Loop(body) => {
                self.after(body, event, found);
                for (derivative, _) in &mut found[first..] {
                    let earlier_rounds = self.without(residual, role).unwrap_or(DONE);
                    *derivative = self.prepend(&[earlier_rounds, *derivative], residual);
                }
            }
            Shape::Sequence(..) => {
                // `;` lets an event pass only what its subject takes no part in.
                let (mut passed, mut tail) = (SmallVec::<[Residual; 4]>::new(), residual);
                while self.may_involve(tail, role) {
                    let (head, first);
                    ((head, tail), first) = (self.split(tail), found.len());
                    self.after(head, event, found);
                    for (derivative, _) in &mut found[first..] {
                        let from_here = self.sequence(*derivative, tail);
                        *derivative = self.prepend(&passed, from_here);
                    }
                    let Some(skipped) = self.without(head, role) else { break };
                    passed.push(skipped);
                }
            }
        }
    }

    /// The event that comes first in the text.
    pub(crate) fn front(&self, residual: Residual) -> Option<Event> {
        match self.shape(residual) {
            Shape::Done => None,
            Shape::Interaction(event, _) | Shape::Event(event, _) => Some(*event),
            Shape::Sequence(first, _) | Shape::Loop(first) => self.front(*first),
            Shape::Choice(parts) | Shape::Parallel { threads: parts, .. } => parts.iter().find_map(|&p| self.front(p)),
        }
    }

    /// A first event on a way to finish `residual` that skips all it may: any participant's, or else that of `role`.
    pub(crate) fn due(&mut self, residual: Residual, role: Option<Role>) -> Option<(Event, NodeId)> {
        let avoidable = role.map_or(self.may_end(residual), |role| self.without(residual, role).is_some());
        if avoidable {
            return None;
        }
        let parts: Vec<Residual> = match *self.shape(residual) {
            Shape::Interaction(send, node) => {
                return Some((role.and_then(|role| self.alphabet.part_of(send.label(), role)).unwrap_or(send), node));
            }
            Shape::Event(event, node) => return Some((event, node)),
            Shape::Choice(ref parts) | Shape::Parallel { threads: ref parts, .. } => parts.to_vec(),
            _ => {
                let mut tail = residual;
                while tail != DONE {
                    let head;
                    (head, tail) = self.split(tail);
                    if let Some(due) = self.due(head, role) {
                        return Some(due);
                    }
                }
                return None;
            }
        };
        parts.into_iter().find_map(|part| self.due(part, role))
    }
}

/// How much a residual may grow before a search gives it up.
///
/// Participants that do not wait for each other can drift apart by any number of rounds while every channel stays
/// nearly empty. The residual then holds those rounds, so its growth needs a bound of its own.
pub(crate) fn drift_limit(term: &Term) -> usize {
    let is_loop = |node: &NodeId| matches!(term.construct(*node), Construct::Loop(_));
    let nest = |node| term.ancestors(node).filter(is_loop).map(|outer| term.span(outer).len()).sum();
    (LOOP_BOUND + 2) * term.nodes().filter(is_loop).map(nest).max().unwrap_or(0usize)
}
