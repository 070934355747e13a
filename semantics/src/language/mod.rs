//! The traces of a choreography, by derivatives: what remains of the term after each event.

mod reading;

pub(crate) use reading::Wish;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::alphabet::{Alphabet, Event, Role};
use crate::term::{Construct, Interner, NodeId, Term};

/// What may remain of a choreography. Equal remainders have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rest(pub(crate) u32);

const DONE: Rest = Rest(0);

/// Every way in which an event can happen: what then remains, and the interaction that the event belonged to.
pub(crate) type Derivatives = SmallVec<[(Rest, NodeId); 2]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View {
    /// Forgets which interaction an event belongs to, so that more remainders are equal.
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
    Sequence(Rest, Rest),
    Choice(Box<[Rest]>),
    /// Threads stay in the order of the text, unless some were equal and sorting them merges their interleavings.
    Parallel {
        threads: Box<[Rest]>,
        sorted: bool,
    },
    Loop(Rest),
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
    restrictions: FxHashMap<(Rest, Role), Option<Rest>>,
    pub(crate) start: Rest,
    work: usize,
}

fn bit(role: Role) -> u64 {
    1 << (role % 64)
}

impl Language {
    pub(crate) fn new(term: &Term, alphabet: &Rc<Alphabet>, view: View) -> Self {
        let mut language = Language {
            alphabet: alphabet.clone(),
            shapes: Interner::with_capacity_and_hasher(4 * term.nodes().len(), Default::default()),
            summaries: Vec::new(),
            restrictions: FxHashMap::default(),
            start: DONE,
            work: 0,
        };
        language.intern(Shape::Done);
        language.start = language.build(term, term.root(), view);
        language.work = 0;
        language
    }

    fn build(&mut self, term: &Term, node: NodeId, view: View) -> Rest {
        if let Some(label) = self.alphabet.label_at(node) {
            let shape = match view {
                View::Anonymous => Shape::Interaction(label.send(), term.root()),
                View::Located => Shape::Interaction(label.send(), node),
                View::Of(role) => self.alphabet.part_of(label, role).map_or(Shape::Done, |e| Shape::Event(e, node)),
            };
            return self.intern(shape);
        }
        let parts: Vec<Rest> = term.children(node).map(|child| self.build(term, child, view)).collect();
        match term.construct(node) {
            Construct::Choice(_) => self.choice(parts).unwrap_or(DONE),
            Construct::Parallel => {
                let threads = |&part: &Rest| match self.shape(part) {
                    Shape::Parallel { threads, .. } => threads.to_vec(),
                    _ => vec![part],
                };
                let parts: Vec<Rest> = parts.iter().flat_map(threads).collect();
                let distinct: Interner<Rest> = parts.iter().copied().collect();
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

    fn shape(&self, rest: Rest) -> &Shape {
        &self.shapes[rest.0 as usize]
    }

    fn summary(&self, rest: Rest) -> Summary {
        self.summaries[rest.0 as usize]
    }

    /// Whether the trace so far is complete.
    pub(crate) fn may_end(&self, rest: Rest) -> bool {
        self.summary(rest).may_end
    }

    /// How many interactions are written in it.
    pub(crate) fn size(&self, rest: Rest) -> usize {
        self.summary(rest).size as usize
    }

    fn may_involve(&self, rest: Rest, role: Role) -> bool {
        self.summary(rest).roles & bit(role) != 0
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn intern(&mut self, shape: Shape) -> Rest {
        let (index, new) = self.shapes.insert_full(shape);
        self.work += 2;
        if new {
            let of = |parts: &[Rest], may_end| Summary {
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
        Rest(index as u32)
    }

    /// The first item of a sequence, and the others.
    fn split(&self, rest: Rest) -> (Rest, Rest) {
        match *self.shape(rest) {
            Shape::Sequence(head, tail) => (head, tail),
            _ => (rest, DONE),
        }
    }

    fn items(&self, rest: Rest) -> impl Iterator<Item = Rest> {
        let splits = std::iter::successors(Some(self.split(rest)), |&(_, tail)| Some(self.split(tail)));
        splits.map(|(head, _)| head).take_while(|&head| head != DONE)
    }

    /// `parts[0]; parts[1]; …; tail`.
    fn prepend(&mut self, parts: &[Rest], tail: Rest) -> Rest {
        parts.iter().rev().fold(tail, |tail, &part| self.sequence(part, tail))
    }

    fn sequence(&mut self, head: Rest, tail: Rest) -> Rest {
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
    fn absorbs(&mut self, wide: Rest, narrow: Rest) -> bool {
        let (wide_roles, narrow_roles) = (self.summary(wide).roles, self.summary(narrow).roles);
        matches!((self.shape(wide), self.shape(narrow)), (Shape::Loop(_), Shape::Loop(_)))
            && narrow_roles & !wide_roles == 0
            && (0..64)
                .filter(|&role| wide_roles & !narrow_roles & bit(role) != 0)
                .try_fold(wide, |rest, role| self.without(rest, role))
                == Some(narrow)
    }

    fn choice(&mut self, mut branches: Vec<Rest>) -> Option<Rest> {
        self.work += branches.len();
        branches.sort_unstable();
        branches.dedup();
        if branches.len() > 1 { Some(self.intern(Shape::Choice(branches.into()))) } else { branches.pop() }
    }

    fn parallel(&mut self, mut threads: Vec<Rest>, sorted: bool) -> Rest {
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

    fn repeat(&mut self, body: Rest) -> Rest {
        if matches!(self.shape(body), Shape::Done | Shape::Loop(_)) { body } else { self.intern(Shape::Loop(body)) }
    }

    /// The runs of `rest` in which `role` does nothing, if there are any.
    fn without(&mut self, rest: Rest, role: Role) -> Option<Rest> {
        if !self.may_involve(rest, role) {
            return Some(rest);
        }
        self.work += 1;
        match *self.shape(rest) {
            Shape::Interaction(send, _) => return self.alphabet.part_of(send.label(), role).is_none().then_some(rest),
            Shape::Event(event, _) => return (self.alphabet.subject(event) != role).then_some(rest),
            _ => {}
        }
        if let Some(&known) = self.restrictions.get(&(rest, role)) {
            return known;
        }
        let restricted = self.restrict(rest, role);
        self.restrictions.insert((rest, role), restricted);
        restricted
    }

    fn restrict(&mut self, rest: Rest, role: Role) -> Option<Rest> {
        match self.shape(rest).clone() {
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
                let (mut kept, mut tail) = (Vec::new(), rest);
                while self.may_involve(tail, role) {
                    let (head, others) = self.split(tail);
                    kept.push(self.without(head, role)?);
                    tail = others;
                }
                Some(self.prepend(&kept, tail))
            }
        }
    }

    /// Adds every way in which `event` can happen next in `rest`.
    pub(crate) fn after(&mut self, rest: Rest, event: Event, found: &mut Derivatives) {
        let role = self.alphabet.subject(event);
        self.work += 1;
        if !self.may_involve(rest, role) {
            return;
        }
        let first = found.len();
        match *self.shape(rest) {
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
                    let earlier_rounds = self.without(rest, role).unwrap_or(DONE);
                    *derivative = self.prepend(&[earlier_rounds, *derivative], rest);
                }
            }
            Shape::Sequence(..) => {
                // `;` lets an event pass only what its subject takes no part in.
                let (mut passed, mut tail) = (SmallVec::<[Rest; 4]>::new(), rest);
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
    pub(crate) fn front(&self, rest: Rest) -> Option<Event> {
        match self.shape(rest) {
            Shape::Done => None,
            Shape::Interaction(event, _) | Shape::Event(event, _) => Some(*event),
            Shape::Sequence(first, _) | Shape::Loop(first) => self.front(*first),
            Shape::Choice(parts) | Shape::Parallel { threads: parts, .. } => parts.iter().find_map(|&p| self.front(p)),
        }
    }

    /// A first event on a way to finish `rest` that skips all it may: any participant's, or else that of `role`.
    pub(crate) fn due(&mut self, rest: Rest, role: Option<Role>) -> Option<(Event, NodeId)> {
        let avoidable = role.map_or(self.may_end(rest), |role| self.without(rest, role).is_some());
        if avoidable {
            return None;
        }
        let parts: Vec<Rest> = match *self.shape(rest) {
            Shape::Interaction(send, node) => {
                return Some((role.and_then(|role| self.alphabet.part_of(send.label(), role)).unwrap_or(send), node));
            }
            Shape::Event(event, node) => return Some((event, node)),
            Shape::Choice(ref parts) | Shape::Parallel { threads: ref parts, .. } => parts.to_vec(),
            _ => {
                let mut tail = rest;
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

/// How much a remainder may grow before a search gives it up.
///
/// Participants that do not wait for each other can drift apart by any number of rounds while every channel stays
/// nearly empty. The remainder then holds those rounds, so its growth needs a bound of its own.
pub(crate) fn drift_limit(term: &Term) -> usize {
    let is_loop = |node: &NodeId| matches!(term.construct(*node), Construct::Loop(_));
    let nest = |node| term.ancestors(node).filter(is_loop).map(|outer| term.span(outer).len()).sum();
    (crate::check::LOOP_BOUND + 2) * term.nodes().filter(is_loop).map(nest).max().unwrap_or(0usize)
}
