//! How the runs of a subterm can end. Jumps are computed with these sets, and are never rewritten away.

use smallvec::{SmallVec, smallvec};

/// Where a jump lands, as the code inside that construct knows it. An inner construct has other exits than an outer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Exit(u32);

impl Exit {
    /// The end of the choreography.
    pub(crate) const STOP: Exit = Exit(0);

    /// The end of the loop or block that has `depth` nodes around it.
    pub(crate) fn of_construct(depth: u32) -> Exit {
        Exit(2 * depth + 1)
    }

    /// The end of a round of the loop that has `depth` nodes around it.
    pub(crate) fn of_round(depth: u32) -> Exit {
        Exit(2 * depth + 2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Way {
    /// The run goes on with what follows in the text.
    Finish,
    /// The run enters an endless loop.
    Never,
    Jump(Exit),
}

/// A set of ways, with an operation for each construct.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Ways(SmallVec<[Way; 2]>);

impl Ways {
    pub(crate) fn only(way: Way) -> Ways {
        Ways(smallvec![way])
    }

    pub(crate) fn as_slice(&self) -> &[Way] {
        &self.0
    }

    pub(crate) fn has(&self, way: Way) -> bool {
        self.0.contains(&way)
    }

    /// Whether every run goes on with what follows in the text.
    pub(crate) fn is_plain(&self) -> bool {
        self.0[..] == [Way::Finish]
    }

    pub(crate) fn without(mut self, way: Way) -> Ways {
        self.0.retain(|other| *other != way);
        self
    }

    /// Of a choice.
    pub(crate) fn or(mut self, other: Ways) -> Ways {
        for way in other.0 {
            if let Err(at) = self.0.binary_search(&way) {
                self.0.insert(at, way);
            }
        }
        self
    }

    /// Of a sequence.
    pub(crate) fn then(self, next: Ways) -> Ways {
        if self.has(Way::Finish) { self.without(Way::Finish).or(next) } else { self }
    }

    /// Of two threads, which no jump leaves.
    pub(crate) fn beside(self, other: Ways) -> Ways {
        match (self.has(Way::Finish), other.has(Way::Finish)) {
            _ if self.0.is_empty() || other.0.is_empty() => Ways::default(),
            (true, true) => self.or(other),
            _ => Ways::only(Way::Never),
        }
    }

    /// Of any number of rounds.
    pub(crate) fn repeated(self) -> Ways {
        self.or(Ways::only(Way::Finish))
    }

    /// Of rounds that go on until something leaves them.
    pub(crate) fn forever(self) -> Ways {
        if self.is_plain() { Ways::only(Way::Never) } else { self.without(Way::Finish) }
    }

    /// Of the construct at whose end `exit` lands.
    pub(crate) fn catching(self, exit: Exit) -> Ways {
        if self.has(Way::Jump(exit)) { self.without(Way::Jump(exit)).repeated() } else { self }
    }
}
