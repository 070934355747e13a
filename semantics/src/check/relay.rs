//! A proof in one reading of the text, for protocols in which only one participant at a time has anything to say.
//!
//! In a *relay* whoever receives a message sends the next, and always knows where in the text it is. With fifo channels
//! the sender may instead go on sending to the same receiver. `docs/internals/checker.md` says why no run of it can go wrong.

use super::problem::Problem;
use crate::action::Channels;
use crate::alphabet::Role;
use crate::budget::Meter;
use crate::projection::{is_deterministic, locals};
use crate::term::{Edge, Form, Point};

/// What is proved of a relay. None has an unspecified or stuck run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relay {
    WellFormed,
    MayWait,
}

/// A jump backwards can take another pass. Where these do not settle it, the search does.
pub(super) const MOST_RELAY_PASSES: usize = 32;

/// A set of roles. A term with more than it has bits is left to the search.
pub(super) type Roles = u64;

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
    /// At the end of the text.
    const OVER: Ahead = Ahead { turn: Turn::Nobody, acting: 0, spared: Roles::MAX };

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
    let breaks_the_rule = |node| match term.form(node) {
        Form::Parallel | Form::Counted { .. } => true,
        // Everyone may stop there, although the choreography cannot end.
        Form::Loop => term.is_endless(node) && term.can_idle(node),
        _ => false,
    };
    if alphabet.has_threads() || alphabet.roles().len() > Roles::BITS as usize || term.nodes().any(breaks_the_rule) {
        return None;
    }
    let ahead = look_ahead(problem)?;
    let start = ahead[Point::Before(term.root()).index()];
    let mut unsure = start.unsure();
    for (node, label) in interactions() {
        let ((from, to), after) = (alphabet.channel(label), ahead[Point::After(node).index()]);
        let goes_on = problem.channels == Channels::Fifo && after.turn == Turn::Channel(from as u8, to as u8);
        if !(goes_on || after == Ahead::OVER || after.turn.sender() == Some(to as u8)) {
            return None;
        }
        unsure |= after.unsure() & (bit(from) | bit(to));
    }
    let is_unambiguous = || {
        interactions().count() == alphabet.len()
            || locals(term, alphabet).into_iter().all(|it| is_deterministic(it, meter))
    };
    if start.turn == Turn::Contested || !is_unambiguous() {
        return None;
    }
    Some(if unsure == 0 { Relay::WellFormed } else { Relay::MayWait })
}

/// What lies ahead of each point, by its index.
fn look_ahead(problem: &Problem) -> Option<Vec<Ahead>> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let mut points: Vec<Point> = term.points().collect();
    let mut ahead = vec![Ahead::default(); points.len()];
    ahead[points.pop()?.index()] = Ahead::OVER;
    for _ in 0..MOST_RELAY_PASSES {
        let mut is_settled = true;
        for &point in points.iter().rev() {
            let mut here = Ahead::default();
            for (edge, next) in term.successors(point) {
                let mut after = ahead[next.index()];
                if let Edge::Interaction(node) = edge {
                    let (from, to) = alphabet.channel(alphabet.label_at(node)?);
                    let (turn, both) = (Turn::Channel(from as u8, to as u8), bit(from) | bit(to));
                    after = Ahead { turn, acting: after.acting | both, spared: after.spared & !both };
                }
                here = here.or(after);
            }
            // Only the start of a loop is read before it is written.
            if ahead[point.index()] != here && matches!(point, Point::Before(node) if term.is_cycle(node)) {
                is_settled = false;
            }
            ahead[point.index()] = here;
        }
        if is_settled {
            return Some(ahead);
        }
    }
    None
}
