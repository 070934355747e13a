//! Keeping only some runs of a residual. An event can pass what stands before it only in the runs that finish without
//! the event's subject.

use smallvec::SmallVec;

use super::Language;
use super::residual::{DONE, Residual, Shape};
use crate::alphabet::Role;
use crate::ways::Way;

/// The runs to drop: those in which a role acts, or those that end in some way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Ban {
    Role(Role),
    Way(Way),
}

impl Language {
    /// The runs of `residual` that finish and in which `role` does nothing, if there are any.
    pub(super) fn passable(&mut self, residual: Residual, role: Role) -> Option<Residual> {
        let finishing = self.finishing(residual)?;
        self.without(finishing, Ban::Role(role))
    }

    /// The rounds of a loop that can go by before the one in which `role` acts.
    pub(super) fn earlier_rounds(&mut self, round: Residual, role: Role) -> Residual {
        let passable = self.passable(round, role);
        self.repeat(passable.unwrap_or(DONE))
    }

    /// Whether `narrow` repeats those rounds of the loop `wide` that go by without some participants. Blocks may stand
    /// around `wide`.
    pub(super) fn absorbs(&mut self, mut wide: Residual, narrow: Residual) -> bool {
        while let Shape::Block(_, body) = *self.shape(wide) {
            wide = self.split(body).0;
        }
        let (&(Shape::Repeat(round) | Shape::Forever(round)), Shape::Repeat(_)) =
            (self.shape(wide), self.shape(narrow))
        else {
            return false;
        };
        wide == narrow
            || self.further_roles(wide, narrow).is_some_and(|absent| {
                let round = self.finishing(round);
                let kept = absent.into_iter().fold(round, |round, role| self.without(round?, Ban::Role(role)));
                kept.is_some_and(|kept| self.repeat(kept) == narrow)
            })
    }

    /// Endless runs go first, as the other bans take it that every run ends.
    fn finishing(&mut self, mut residual: Residual) -> Option<Residual> {
        while !self.is_plain(residual) {
            let way = self.ways(residual).iter().copied().find(|&way| way != Way::Finish)?;
            residual = self.without(residual, Ban::Way(way))?;
        }
        Some(residual)
    }

    fn is_hit(&self, residual: Residual, ban: Ban) -> bool {
        match ban {
            Ban::Role(role) => self.may_involve(residual, role),
            Ban::Way(way) => self.has_way(residual, way),
        }
    }

    fn without(&mut self, residual: Residual, ban: Ban) -> Option<Residual> {
        if !self.is_hit(residual, ban) {
            return Some(residual);
        }
        self.work += 1;
        match (self.shape(residual), ban) {
            (_, Ban::Way(way)) if self.ways(residual) == [way] => None,
            (&Shape::Interaction(send, _), Ban::Role(role)) => {
                self.alphabet.part_of(send.label(), role).is_none().then_some(residual)
            }
            (&Shape::Event(event, _), Ban::Role(role)) => (self.alphabet.subject(event) != role).then_some(residual),
            _ => self.restrictions.get(&(residual, ban)).copied().unwrap_or_else(|| {
                let restricted = self.restrict(residual, ban).map(|kept| self.bare(kept));
                self.restrictions.insert((residual, ban), restricted);
                restricted
            }),
        }
    }

    /// A residual without events is nothing but its ways. Left as it is, one would pile up for each round of a loop.
    fn bare(&mut self, residual: Residual) -> Residual {
        if self.size(residual) > 0 {
            return residual;
        }
        let mut branches = Vec::new();
        for way in self.ways(residual).to_vec() {
            branches.push(match way {
                Way::Finish => DONE,
                Way::Jump(exit) => self.intern(Shape::Jump(exit)),
                Way::Never => return residual,
            });
        }
        self.choice(branches).unwrap_or(residual)
    }

    fn restrict(&mut self, residual: Residual, ban: Ban) -> Option<Residual> {
        let must_jump = ban == Ban::Way(Way::Finish);
        match self.shape(residual).clone() {
            Shape::Done | Shape::Interaction(..) | Shape::Event(..) | Shape::Jump(_) => None,
            Shape::Sequence(..) => self.restrict_sequence(residual, ban),
            Shape::Choice(branches) => {
                let kept = branches.iter().filter_map(|&branch| self.without(branch, ban)).collect();
                self.choice(kept)
            }
            Shape::Parallel { threads, sorted } => {
                let threads = threads.iter().map(|&thread| self.without(thread, ban)).collect::<Option<_>>()?;
                Some(self.parallel(threads, sorted))
            }
            Shape::Repeat(round) if must_jump => Some(self.intern(Shape::Forever(round))),
            Shape::Repeat(round) => {
                let round = self.without(round, ban).unwrap_or(DONE);
                Some(self.repeat(round))
            }
            Shape::Forever(round) => {
                let round = self.without(round, ban).filter(|&round| !self.is_plain(round))?;
                Some(self.intern(Shape::Forever(round)))
            }
            Shape::Block(exit, body) => {
                let body = if must_jump { self.without(body, Ban::Way(Way::Jump(exit)))? } else { body };
                let body = self.without(body, ban)?;
                Some(self.block(exit, body))
            }
        }
    }

    fn restrict_sequence(&mut self, sequence: Residual, ban: Ban) -> Option<Residual> {
        let finish = Ban::Way(Way::Finish);
        let (mut kept, mut tail) = (SmallVec::<[Residual; 8]>::new(), sequence);
        if ban == finish {
            kept.extend(self.items(sequence));
        } else {
            loop {
                if !self.is_hit(tail, ban) {
                    return Some(self.prepend(&kept, tail));
                }
                let (head, others) = self.split(tail);
                let Some(head) = self.without(head, ban) else { break };
                kept.push(head);
                tail = if self.has_way(head, Way::Finish) { others } else { DONE };
            }
        }
        // No run may get past the items that are kept, so each must jump out of one of them.
        while let Some(last) = kept.pop() {
            if let Some(jumping) = self.without(last, finish) {
                return Some(self.prepend(&kept, jumping));
            }
        }
        None
    }
}
