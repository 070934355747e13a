//! Whether a message is sent only once its receiver is ready for it, computed on the text.
//!
//! A receiver is *ready* for a message if each action that it must take before reading it is a cause of the send.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::budget::{Exhausted, Meter};
use crate::term::{Form, NodeId, Term};
use crate::ways::Exit;

/// A condition of a rule does not hold, or the budget ran out before that was known.
pub(super) struct Unproved;

impl From<Exhausted> for Unproved {
    fn from(Exhausted: Exhausted) -> Self {
        Unproved
    }
}

pub(super) fn require(condition: bool) -> Result<(), Unproved> {
    if condition { Ok(()) } else { Err(Unproved) }
}

pub(super) struct Readiness<'a> {
    pub(super) term: &'a Term,
    pub(super) alphabet: &'a Alphabet,
    pub(super) receiver: Role,
    /// The messages that it must be ready for.
    pub(super) is_guarded: &'a dyn Fn(Label) -> bool,
    /// Those of its actions that count.
    pub(super) is_busy: &'a dyn Fn(Event) -> bool,
    pub(super) meter: &'a Meter<'a>,
}

/// Those whose next action comes after all that the receiver has done so far.
#[derive(Clone, PartialEq, Eq)]
enum Aware {
    /// Also at a place that no run gets to.
    Everyone,
    Only(SmallVec<[Role; 4]>),
}

impl Aware {
    fn has(&self, role: Role) -> bool {
        match self {
            Aware::Everyone => true,
            Aware::Only(roles) => roles.contains(&role),
        }
    }

    fn in_both(self, other: Aware) -> Aware {
        match self {
            Aware::Everyone => other,
            Aware::Only(roles) => Aware::Only(roles.into_iter().filter(|&role| other.has(role)).collect()),
        }
    }
}

/// Who is aware on all the jumps that have yet to land.
type Jumps = FxHashMap<Exit, Aware>;

fn land(aware: Aware, exit: Exit, jumps: &mut Jumps) -> Aware {
    aware.in_both(jumps.remove(&exit).unwrap_or(Aware::Everyone))
}

impl Readiness<'_> {
    /// Proves it for the messages within `node`, leaving out what the receiver does before `node`.
    pub(super) fn prove(&self, node: NodeId) -> Result<(), Unproved> {
        self.after(node, Aware::Everyone, &mut Jumps::default()).map(drop)
    }

    fn occupies_receiver(&self, label: Label) -> bool {
        self.alphabet.part_of(label, self.receiver).is_some_and(self.is_busy)
    }

    fn after(&self, node: NodeId, mut aware: Aware, jumps: &mut Jumps) -> Result<Aware, Unproved> {
        let term = self.term;
        self.meter.spend(4 + if let Aware::Only(roles) = &aware { roles.len() } else { 0 })?;
        let mut left = Aware::Everyone;
        match term.form(node) {
            Form::Empty | Form::Interaction(_) => return self.after_leaf(node, aware),
            Form::Jump(jump) => {
                let all = land(aware, term.exit(jump), jumps);
                jumps.insert(term.exit(jump), all);
            }
            Form::Choice(_) => {
                for branch in term.children(node) {
                    left = left.in_both(self.after(branch, aware.clone(), jumps)?);
                }
            }
            Form::Parallel => {
                let mut ends = Vec::new();
                for thread in term.children(node) {
                    let end = self.after(thread, aware.clone(), jumps)?;
                    // A thread that does not occupy the receiver gives nobody anything to learn.
                    let mut labels = self.alphabet.labels_in(term, thread);
                    ends.extend(labels.any(|(_, label)| self.occupies_receiver(label)).then_some(end));
                }
                left = ends.into_iter().reduce(Aware::in_both).unwrap_or(aware);
            }
            form @ (Form::Sequence | Form::Block | Form::Counted { .. }) => {
                for part in term.children(node) {
                    if matches!(form, Form::Counted { at_most: true, .. }) {
                        left = left.in_both(aware.clone());
                    }
                    aware = land(self.after(part, aware, jumps)?, term.round_exit(node), jumps);
                }
                left = left.in_both(aware);
            }
            form @ (Form::Repeat(_) | Form::Loop) => {
                for round in term.children(node).cycle() {
                    let end = land(self.after(round, aware.clone(), jumps)?, term.round_exit(node), jumps);
                    let next = aware.clone().in_both(end);
                    if std::mem::replace(&mut aware, next) == aware {
                        break;
                    }
                }
                if form != Form::Loop {
                    left = aware;
                }
            }
        }
        Ok(land(left, term.construct_exit(node), jumps))
    }

    fn after_leaf(&self, node: NodeId, mut aware: Aware) -> Result<Aware, Unproved> {
        let Some(label) = self.alphabet.label_at(node) else { return Ok(aware) };
        let (from, to) = self.alphabet.channel(label);
        require(to != self.receiver || aware.has(from) || !(self.is_guarded)(label))?;
        if self.occupies_receiver(label) {
            aware = Aware::Only(if to == self.receiver { smallvec![to] } else { smallvec![from, to] });
        } else if let Aware::Only(roles) = &mut aware
            && roles.contains(&from)
            && !roles.contains(&to)
        {
            roles.push(to);
        }
        Ok(aware)
    }
}
