//! What can happen next in a residual, and what then remains.

use smallvec::SmallVec;

use super::Language;
use super::residual::{DONE, Residual, Shape};
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::term::NodeId;

pub(crate) type Residuals = SmallVec<[Residual; 2]>;

/// Every way in which an event can happen: what then remains, and the interaction that the event belonged to.
pub(crate) type Derivatives = SmallVec<[(Residual, NodeId); 2]>;

impl Language {
    /// Every way in which `event` can happen next in `residual`.
    pub(crate) fn after(&mut self, residual: Residual, event: Event, meter: &Meter) -> Result<Derivatives, Exhausted> {
        let mut found = Derivatives::new();
        self.most_work = meter.left();
        self.derive(residual, event, &mut found);
        meter.spend(std::mem::take(&mut self.work))?;
        Ok(found)
    }

    /// What may remain after `event`, of a run of which any of `residuals` may remain. Sorted.
    pub(crate) fn after_any(
        &mut self,
        residuals: &[Residual],
        event: Event,
        meter: &Meter,
    ) -> Result<Residuals, Exhausted> {
        let mut remaining = Residuals::new();
        for &residual in residuals {
            remaining.extend(self.after(residual, event, meter)?.into_iter().map(|(rest, _)| rest));
        }
        remaining.sort_unstable();
        remaining.dedup();
        Ok(remaining)
    }

    /// Among `n` threads that begin alike, one event has `n` derivatives of `n` threads each. So the budget must be
    /// able to end a single step, whose result is then thrown away.
    fn is_out_of_budget(&self) -> bool {
        self.work > self.most_work
    }

    fn derive(&mut self, residual: Residual, event: Event, found: &mut Derivatives) {
        let role = self.alphabet.subject(event);
        self.work += 1;
        if self.is_out_of_budget() || !self.may_hold(residual, event.label()) || !self.may_involve(residual, role) {
            return;
        }
        let first = found.len();
        match *self.shape(residual) {
            Shape::Interaction(send, node) if send == event => {
                found.push((self.intern(Shape::Event(event.dual(), node)), node));
            }
            Shape::Event(own, node) if own == event => found.push((DONE, node)),
            Shape::Done | Shape::Interaction(..) | Shape::Event(..) | Shape::Jump(_) => {}
            Shape::Sequence(..) => self.derive_in_sequence(residual, event, found),
            Shape::Choice(_) => {
                self.branches_for(residual, event).into_iter().for_each(|branch| self.derive(branch, event, found));
            }
            Shape::Parallel { ref threads, sorted } => {
                let threads = threads.clone();
                for (index, &thread) in threads.iter().enumerate() {
                    let first = found.len();
                    if index == 0 || threads[index - 1] != thread {
                        self.derive(thread, event, found);
                    }
                    for (derivative, _) in &mut found[first..] {
                        if self.is_out_of_budget() {
                            return;
                        }
                        let mut threads = threads.to_vec();
                        threads[index] = *derivative;
                        *derivative = self.parallel(threads, sorted);
                    }
                }
            }
            Shape::Repeat(round) | Shape::Forever(round) => {
                self.derive(round, event, found);
                for (derivative, _) in &mut found[first..] {
                    let earlier = self.earlier_rounds(round, role);
                    *derivative = self.prepend(&[earlier, *derivative], residual);
                }
            }
            Shape::Block(exit, body) => {
                self.derive(body, event, found);
                found[first..].iter_mut().for_each(|(derivative, _)| *derivative = self.block(exit, *derivative));
            }
        }
    }

    /// `;` lets an event pass only what its subject takes no part in.
    fn derive_in_sequence(&mut self, sequence: Residual, event: Event, found: &mut Derivatives) {
        let role = self.alphabet.subject(event);
        let (mut passed, mut tail) = (SmallVec::<[Residual; 4]>::new(), sequence);
        loop {
            let (head, first);
            ((head, tail), first) = (self.split(tail), found.len());
            self.derive(head, event, found);
            for (derivative, _) in &mut found[first..] {
                if self.is_out_of_budget() {
                    return;
                }
                let from_here = self.sequence(*derivative, tail);
                *derivative = self.prepend(&passed, from_here);
            }
            if !self.may_hold(tail, event.label()) || !self.may_involve(tail, role) {
                return;
            }
            match self.passable(head, role) {
                None => return,
                Some(DONE) => {}
                Some(skipped) => passed.push(skipped),
            }
        }
    }

    /// At least the branches in which `event` can come first.
    fn branches_for(&mut self, choice: Residual, event: Event) -> SmallVec<[Residual; 4]> {
        let key = (choice, self.alphabet.subject(event));
        let Shape::Choice(branches) = self.shape(choice) else { return SmallVec::new() };
        if branches.len() < self.alphabet.thresholds.wide_choice {
            return SmallVec::from_slice(branches);
        }
        if !self.openings.contains_key(&key) {
            let (mut openings, mut events) = (Vec::new(), Vec::new());
            for branch in branches.clone() {
                self.first_events(branch, key.1, &mut events);
                openings.extend(events.drain(..).map(|event| (event, branch)));
            }
            if self.is_out_of_budget() {
                return SmallVec::new();
            }
            openings.sort_unstable();
            openings.dedup();
            self.openings.insert(key, openings);
        }
        let openings = &self.openings[&key];
        let from_here = &openings[openings.partition_point(|&(other, _)| other < event)..];
        from_here.iter().map_while(|&(other, branch)| (other == event).then_some(branch)).collect()
    }

    /// Adds each event that can be the first of `role`.
    fn first_events(&mut self, residual: Residual, role: Role, events: &mut Vec<Event>) {
        let mut tail = residual;
        while self.may_involve(tail, role) && !self.is_out_of_budget() {
            let head;
            (head, tail) = self.split(tail);
            self.work += 2;
            events.extend(self.own_event(head, Some(role)).map(|(event, _)| event));
            self.operands(head).into_iter().for_each(|part| self.first_events(part, role, events));
            if tail == DONE || self.passable(head, role).is_none() {
                return;
            }
        }
    }

    /// The parts of an item of a sequence.
    fn operands(&self, item: Residual) -> SmallVec<[Residual; 4]> {
        match *self.shape(item) {
            Shape::Done | Shape::Interaction(..) | Shape::Event(..) | Shape::Jump(_) | Shape::Sequence(..) => {
                SmallVec::new()
            }
            Shape::Choice(ref parts) | Shape::Parallel { threads: ref parts, .. } => SmallVec::from_slice(parts),
            Shape::Repeat(inner) | Shape::Forever(inner) | Shape::Block(_, inner) => SmallVec::from_slice(&[inner]),
        }
    }

    /// If the item is an interaction or half of one: its next event, or that of `role`.
    fn own_event(&self, item: Residual, role: Option<Role>) -> Option<(Event, NodeId)> {
        let (&Shape::Interaction(event, node) | &Shape::Event(event, node)) = self.shape(item) else { return None };
        let other_half = matches!(self.shape(item), Shape::Interaction(..)).then(|| event.dual());
        let is_wanted = |event: &Event| role.is_none_or(|role| self.alphabet.subject(*event) == role);
        [event].into_iter().chain(other_half).find(is_wanted).map(|event| (event, node))
    }

    /// The event that comes first in the text. Threads that must go on come before those that need not, or never end.
    pub(crate) fn front(&self, residual: Residual) -> Option<Event> {
        match self.shape(residual) {
            Shape::Done | Shape::Jump(_) => None,
            Shape::Interaction(event, _) | Shape::Event(event, _) => Some(*event),
            Shape::Sequence(..) => self.items(residual).find_map(|item| self.front(item)),
            Shape::Repeat(inner) | Shape::Forever(inner) | Shape::Block(_, inner) => self.front(*inner),
            Shape::Choice(branches) => branches.iter().find_map(|&branch| self.front(branch)),
            Shape::Parallel { threads, .. } => {
                let pressing = threads.iter().filter(|&&thread| !self.may_end(thread) && !self.circles(thread));
                pressing.chain(threads).find_map(|&thread| self.front(thread))
            }
        }
    }

    /// A first event on a way through `residual` that skips all it may: any participant's, or else that of `role`.
    pub(crate) fn due(&mut self, residual: Residual, role: Option<Role>) -> Option<(Event, NodeId)> {
        self.first_due(residual, role, true)
    }

    fn first_due(&mut self, residual: Residual, role: Option<Role>, skips: bool) -> Option<(Event, NodeId)> {
        let mut tail = residual;
        while tail != DONE {
            let head;
            (head, tail) = self.split(tail);
            if skips && role.map_or(self.may_end(head), |role| self.passable(head, role).is_some()) {
                continue;
            }
            let parts = self.operands(head);
            let in_parts = |language: &mut Self, skips| parts.iter().find_map(|&p| language.first_due(p, role, skips));
            // Skipping every round of a `loop` leads nowhere.
            let is_loop = matches!(self.shape(head), Shape::Forever(_));
            let due = self.own_event(head, role).or_else(|| in_parts(self, skips));
            let due = due.or_else(|| (skips && is_loop).then(|| in_parts(self, false)).flatten());
            if due.is_some() {
                return due;
            }
        }
        None
    }
}
