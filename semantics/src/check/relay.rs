//! A proof in one reading of the text, for protocols in which only one participant at a time has anything to say.
//!
//! In a *relay* whoever receives a message sends the next, and always knows where in the text it is. With fifo channels
//! the sender may instead go on sending to the same receiver. `docs/internals/checker.md` says why no run of it can go wrong.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::action::Channels;
use crate::alphabet::Role;
use crate::budget::Meter;
use crate::projection::{is_deterministic, locals};
use crate::term::{Form, NodeId, Term};

/// What is proved of a relay. None has an unspecified or stuck run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relay {
    WellFormed,
    MayWait,
}

/// A jump backwards can take another pass. Where these do not settle it, the search does.
const MOST_PASSES: usize = 32;

/// A set of roles.
type Roles = u64;

/// The interactions that can come next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Turn {
    #[default]
    Nobody,
    Channel(u8, u8),
    Sender(u8),
    Contested,
}

impl Turn {
    fn sender(self) -> Option<u8> {
        if let Turn::Channel(from, _) | Turn::Sender(from) = self { Some(from) } else { None }
    }

    fn or(self, other: Turn) -> Turn {
        if self == other || other == Turn::Nobody {
            self
        } else if self == Turn::Nobody {
            other
        } else {
            self.sender().filter(|&from| other.sender() == Some(from)).map_or(Turn::Contested, Turn::Sender)
        }
    }
}

/// What lies ahead of a place in the text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Ahead {
    turn: Turn,
    /// Those who may have something more to do.
    acting: Roles,
    /// Those without whom the choreography may end.
    spared: Roles,
}

impl Ahead {
    const END: Ahead = Ahead { turn: Turn::Nobody, acting: 0, spared: Roles::MAX };

    fn or(self, other: Ahead) -> Ahead {
        Ahead { turn: self.turn.or(other.turn), acting: self.acting | other.acting, spared: self.spared | other.spared }
    }

    /// Those who cannot know here whether anything more will come.
    fn unsure(self) -> Roles {
        self.acting & self.spared & !self.turn.sender().map_or(0, |from| bit(from.into()))
    }
}

fn bit(role: Role) -> Roles {
    1 << role
}

/// `None` if the term is not a relay.
pub(super) fn relay(problem: &Problem, meter: &Meter) -> Option<Relay> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let interactions = || alphabet.labels_in(term, term.root());
    if alphabet.has_threads() || alphabet.roles().len() > Roles::BITS as usize {
        return None;
    }
    let next = continuations(term)?;
    let ahead = look_ahead(problem, &next)?;
    let mut unsure = ahead[0].unsure();
    for (node, label) in interactions() {
        let ((from, to), after) = (alphabet.channel(label), ahead[next[node.index()]]);
        let goes_on = problem.channels == Channels::Fifo && after.turn == Turn::Channel(from as u8, to as u8);
        if !(goes_on || after == Ahead::END || after.turn.sender() == Some(to as u8)) {
            return None;
        }
        unsure |= after.unsure() & (bit(from) | bit(to));
    }
    let is_unambiguous = || {
        interactions().count() == alphabet.len()
            || locals(term, alphabet).into_iter().all(|it| is_deterministic(it, meter))
    };
    (ahead[0].turn != Turn::Contested && is_unambiguous()).then_some(if unsure == 0 {
        Relay::WellFormed
    } else {
        Relay::MayWait
    })
}

/// Per node: where control goes after it, or where it jumps. The end is the index after the last node.
fn continuations(term: &Term) -> Option<Vec<usize>> {
    let size = term.nodes().len();
    let (mut next, mut landings) = (vec![size; size], FxHashMap::default());
    for node in term.nodes() {
        let (after, form) = (next[node.index()], term.form(node));
        let after_child = match form {
            Form::Empty | Form::Interaction(_) => continue,
            Form::Parallel | Form::Counted { .. } => return None,
            // Everyone may stop there, although the choreography cannot end.
            Form::Loop if term.is_endless(node) && term.can_idle(node) => return None,
            Form::Jump(jump) => {
                next[node.index()] = landings.get(&term.exit(jump)).copied().unwrap_or(size);
                continue;
            }
            Form::Sequence | Form::Choice(_) | Form::Block => after,
            Form::Repeat(_) | Form::Loop => node.index(),
        };
        if term.has_jumps() {
            landings.extend([(term.construct_exit(node), after), (term.round_exit(node), after_child)]);
        }
        for child in term.children(node) {
            let sibling = term.span(child).end;
            let goes_on = form == Form::Sequence && sibling < term.span(node).end;
            next[child.index()] = if goes_on { sibling as usize } else { after_child };
        }
    }
    Some(next)
}

/// Per node, and for the end: what lies ahead of its start.
fn look_ahead(problem: &Problem, next: &[usize]) -> Option<Vec<Ahead>> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let mut ahead = vec![Ahead::default(); next.len()];
    ahead.push(Ahead::END);
    for _ in 0..MOST_PASSES {
        let mut is_settled = true;
        for node in term.nodes().rev() {
            let after = ahead[next[node.index()]];
            let parts = || term.children(node).map(|child: NodeId| ahead[child.index()]);
            let here = match term.form(node) {
                Form::Interaction(_) => {
                    let (from, to) = alphabet.channel(alphabet.label_at(node)?);
                    let (turn, both) = (Turn::Channel(from as u8, to as u8), bit(from) | bit(to));
                    Ahead { turn, acting: after.acting | both, spared: after.spared & !both }
                }
                Form::Choice(_) => parts().fold(Ahead::default(), Ahead::or),
                Form::Repeat(_) => parts().fold(after, Ahead::or),
                Form::Empty | Form::Jump(_) | Form::Sequence | Form::Block | Form::Loop => {
                    parts().next().unwrap_or(after)
                }
                Form::Parallel | Form::Counted { .. } => return None,
            };
            // Only the start of a loop is read before it is written.
            is_settled &= std::mem::replace(&mut ahead[node.index()], here) == here || !term.is_cycle(node);
        }
        if is_settled {
            return Some(ahead);
        }
    }
    None
}
