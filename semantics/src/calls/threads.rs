//! When it makes no difference to a receiver which thread a request comes from.
//!
//! Nothing on the wire names the thread, so the receiver may take a request of one thread for that of another. That is
//! harmless if its part is the same in those threads, and it need not remember how far each has come.
//!
//! A receiver is *idle* where all that it can do is receive requests from the caller. The *handler* of a request is
//! what it does from there until it is idle again. In this part of a thread, both requests have the handler
//! "send 200 or 503":
//!
//! ```text
//! repeat 2 times { C -> S: GET; sel { S -> C: 200; break + S -> C: 503 } }
//! ```
//!
//! So `S` answers rightly whichever thread it has in mind. But after 503, 503 and 200 it cannot know whether both
//! threads have ended. That too is harmless if it only goes on serving `C` in the same way, and is not if it has to send
//! something next. The property test in `brute_force.rs` holds these conditions against a model with connections.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Calls;
use crate::alphabet::Alphabet;
use crate::budget::{Exhausted, Meter, SIZE_LIMIT};
use crate::process::Process;
use crate::projection::{Automaton, local_in, unfold};
use crate::{Action, Budget, Form, Interaction, Machine, Message, NodeId, Participant, StateId, Term};

/// `interaction` under a name of its own. No written name holds a line break.
pub(super) fn with_tag(interaction: &Interaction, tag: usize) -> Interaction {
    Interaction { message: Message::new(&format!("{}\n{tag}", interaction.message)), ..interaction.clone() }
}

/// Some threads of one parallel composition, with requests from one caller to one receiver that each of them has.
struct Sharing<'a> {
    term: &'a Term,
    calls: &'a Calls,
    caller: &'a Participant,
    receiver: &'a Participant,
    threads: Vec<NodeId>,
    /// Each place of those requests, with its thread.
    requests: BTreeMap<NodeId, NodeId>,
}

/// Each request that several threads share without harm, with its thread. What the budget leaves unproved is left out.
pub(super) fn interchangeable_requests(term: &Term, calls: &Calls, budget: Budget) -> BTreeMap<NodeId, NodeId> {
    let (meter, alphabet) = (budget.meter(term.nodes().len()), Alphabet::new(term));
    let mut found = BTreeMap::new();
    for sharing in term.forks().flat_map(|fork| sharings(term, calls, fork)) {
        if sharing.is_harmless(&alphabet, &meter) == Ok(true) {
            found.extend(sharing.requests);
        }
    }
    found
}

/// The parallel composition that has `a` and `b` in different threads.
pub(super) fn fork_between(term: &Term, a: NodeId, b: NodeId) -> Option<NodeId> {
    let around = term.common_ancestor(a, b);
    if term.form(around) == Form::Parallel { Some(around) } else { None }
}

fn sharings<'a>(term: &'a Term, calls: &'a Calls, fork: NodeId) -> Vec<Sharing<'a>> {
    let mut places: BTreeMap<&Interaction, BTreeMap<NodeId, NodeId>> = BTreeMap::new();
    for thread in term.threads(fork) {
        for (node, request) in term.interactions(thread).filter(|&(node, _)| calls.is_request(node)) {
            places.entry(request).or_default().insert(node, thread);
        }
    }
    let mut sharings: BTreeMap<_, BTreeMap<NodeId, NodeId>> = BTreeMap::new();
    for (Interaction { from, to, .. }, requests) in places {
        let threads: BTreeSet<NodeId> = requests.values().copied().collect();
        if threads.len() > 1 {
            sharings.entry((from, to, Vec::from_iter(threads))).or_default().extend(requests);
        }
    }
    let sharing =
        |((caller, receiver, threads), requests)| Sharing { term, calls, caller, receiver, threads, requests };
    sharings.into_iter().map(sharing).collect()
}

impl Sharing<'_> {
    fn is_harmless(&self, alphabet: &Alphabet, meter: &Meter) -> Result<bool, Exhausted> {
        if !self.is_answered_within_threads() {
            return Ok(false);
        }
        let part = self.machine(self.term, alphabet, self.threads[0], meter)?;
        for &thread in &self.threads[1..] {
            if self.machine(self.term, alphabet, thread, meter)? != part {
                return Ok(false);
            }
        }
        let part = self.server(part, FxHashMap::default());
        if !part.handles_alike(&[0], Ends::Ignored, meter)? {
            return Ok(false);
        }
        let whole = self.with_one_thread(meter)?;
        if whole.handles_alike(&whole.entries(), Ends::Ignored, meter)? {
            return Ok(true);
        }
        // It has other things to do around the threads, so it must know when they begin and end.
        Ok(whole.knows_entry() && part.handles_alike(&[0], Ends::Compared, meter)?)
    }

    /// Otherwise a request could still be unread when its thread is over, and be taken for a later one.
    fn is_answered_within_threads(&self) -> bool {
        let Self { term, calls, .. } = *self;
        let names: BTreeSet<_> = self.requests.keys().map(|&request| term.interaction(request)).collect();
        calls.requests().filter(|&request| names.contains(&term.interaction(request))).all(|request| {
            let (replies, scope) = (calls.replies_to(request), self.requests.get(&request));
            let is_in_scope = |&reply: &NodeId| scope.is_none_or(|&thread| term.contains(thread, reply));
            let may_be_left_out = calls.unanswered().iter().any(|it| it.request == term.written(request));
            !replies.is_empty() && replies.iter().all(is_in_scope) && !may_be_left_out
        })
    }

    /// The receiver's minimal machine for `node`.
    fn machine(&self, term: &Term, alphabet: &Alphabet, node: NodeId, meter: &Meter) -> Result<Machine, Exhausted> {
        meter.spend(term.span(node).len())?;
        let role = alphabet.role(self.receiver).ok_or(Exhausted)?;
        let mut automaton = Automaton::new(local_in(term, alphabet, node, role));
        let machine = unfold(&mut automaton, |automaton, state| 0..automaton.moves(state).len(), SIZE_LIMIT, meter)?;
        Ok(alphabet.decode(&machine))
    }

    /// The receiver in the whole term, with tags on the requests of the first thread. Of what runs beside that, only
    /// requests that could be taken for them are kept.
    fn with_one_thread(&self, meter: &Meter) -> Result<Server<'_>, Exhausted> {
        let (term, first) = (self.term, self.threads[0]);
        meter.spend(8 * term.nodes().len())?;
        let names: BTreeSet<_> = self.requests.keys().filter_map(|&request| term.interaction(request)).collect();
        let (mut written, mut changes) = (FxHashMap::default(), Vec::new());
        for (node, interaction) in term.interactions(term.root()) {
            let thread = self.requests.get(&node);
            let is_beside = !term.contains(first, node) && fork_between(term, first, node).is_some();
            if thread == Some(&first) {
                written.insert(with_tag(interaction, 0), interaction.clone());
                changes.push((node, Some(with_tag(interaction, 0))));
            } else if is_beside && (thread.is_some() || !names.contains(interaction)) {
                changes.push((node, None));
            }
        }
        let thinned = term.replacing(changes);
        Ok(self.server(self.machine(&thinned, &Alphabet::new(&thinned), thinned.root(), meter)?, written))
    }

    fn server(&self, machine: Machine, written: FxHashMap<Interaction, Arc<Interaction>>) -> Server<'_> {
        let of_exchange = |&node: &NodeId| {
            let interaction = self.term.interaction(node);
            interaction.is_some_and(|it| it.involves(self.caller) && it.involves(self.receiver))
        };
        let interactions = |nodes: &mut dyn Iterator<Item = NodeId>| {
            nodes.filter(of_exchange).filter_map(|node| self.term.interaction(node)).map(|it| &**it).collect()
        };
        let (requests, replies) = (interactions(&mut self.calls.requests()), interactions(&mut self.calls.replies()));
        Server { machine, written, requests, replies }
    }
}

/// Whether two handlers differ if the receiver's part is over after one, and not after the other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ends {
    Ignored,
    Compared,
}

/// A state of a handler.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Busy(StateId),
    Idle { is_over: bool },
}

/// A machine of the receiver.
struct Server<'a> {
    machine: Machine,
    /// What each tagged request is without its tag.
    written: FxHashMap<Interaction, Arc<Interaction>>,
    requests: BTreeSet<&'a Interaction>,
    replies: BTreeSet<&'a Interaction>,
}

impl Server<'_> {
    /// The name of the request that `action` receives, if it does.
    fn request<'b>(&'b self, action: &'b Action) -> Option<&'b Interaction> {
        let name: &Interaction = self.written.get(&*action.interaction).unwrap_or(&action.interaction);
        if !action.is_send() && self.requests.contains(name) { Some(name) } else { None }
    }

    fn is_tagged(&self, action: &Action) -> bool {
        self.written.contains_key(&*action.interaction)
    }

    fn is_idle(&self, state: StateId) -> bool {
        self.machine.row(state).iter().all(|(action, _)| self.request(action).is_some())
    }

    /// The states in which it can receive a request of the threads.
    fn entries(&self) -> Vec<StateId> {
        let tagged = self.machine.transitions().filter(|(_, action, _)| self.is_tagged(action));
        tagged.map(|(state, ..)| state).collect()
    }

    /// Whether a request of the threads never comes where one of the same name from outside them could.
    fn knows_entry(&self) -> bool {
        self.entries().into_iter().all(|state| {
            let mut seen = BTreeSet::new();
            self.machine.row(state).iter().filter_map(|(action, _)| self.request(action)).all(|name| seen.insert(name))
        })
    }

    /// Whether it is idle in `starts`, and from there on the name of each request determines its handler.
    fn handles_alike(&self, starts: &[StateId], ends: Ends, meter: &Meter) -> Result<bool, Exhausted> {
        let mut handlers: BTreeMap<&Interaction, Machine> = BTreeMap::new();
        let (mut pending, mut seen) = (starts.to_vec(), BTreeSet::new());
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            let row = self.machine.row(state);
            let may_end_unnoticed = self.machine.is_marked(state) && !row.is_empty();
            if !self.is_idle(state) || (ends == Ends::Compared && may_end_unnoticed) {
                return Ok(false);
            }
            for (action, target) in row {
                let Some(name) = self.request(action) else { continue };
                let Some(handler) = self.handler(*target, ends, &mut pending, meter)? else { return Ok(false) };
                if *handlers.entry(name).or_insert_with(|| handler.clone()) != handler {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// What it does from `start` until it is idle, in states that this adds to `idle`.
    ///
    /// `None` if a further request could come before it has finished, and be taken for that of an idle thread.
    fn handler(
        &self,
        start: StateId,
        ends: Ends,
        idle: &mut Vec<StateId>,
        meter: &Meter,
    ) -> Result<Option<Machine>, Exhausted> {
        let mut is_undisturbed = !self.is_idle(start);
        let handler = Machine::explore(Stage::Busy(start), |&stage, row| {
            let state = match stage {
                Stage::Busy(state) => state,
                Stage::Idle { is_over } => return Ok(is_over),
            };
            for (action, target) in self.machine.row(state) {
                meter.spend(4)?;
                is_undisturbed &= self.request(action).is_none();
                if self.is_idle(*target) {
                    let is_over = self.machine.row(*target).is_empty();
                    is_undisturbed &= is_over || (action.is_send() && self.replies.contains(&*action.interaction));
                    idle.push(*target);
                    row.push((action.clone(), Stage::Idle { is_over: is_over && ends == Ends::Compared }));
                } else {
                    row.push((action.clone(), Stage::Busy(*target)));
                }
            }
            Ok(self.machine.is_marked(state))
        })?;
        Ok(if is_undisturbed { Some(handler) } else { None })
    }
}
