//! Why a suite is not generated, and how large it would be.

use std::fmt;
use std::iter::Product;

use crate::action::Participant;
use crate::budget::{Exhausted, SIZE_LIMIT};
use crate::count::Count;
use crate::projection::MachineTooLarge;

/// The most transitions in all the machines of a suite. More are refused, since a suite is held and written whole.
pub(super) const MOST_TRANSITIONS: usize = 100 * SIZE_LIMIT;

/// The number of tests in a suite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Size {
    Exactly(Count),
    /// The budget ran out while counting.
    AtLeast(Count),
}

impl Size {
    fn count(&self) -> &Count {
        let (Size::Exactly(count) | Size::AtLeast(count)) = self;
        count
    }

    pub(super) fn exceeds_limit(&self) -> bool {
        matches!(self, Size::AtLeast(_)) || *self.count() > Count::from(SIZE_LIMIT)
    }
}

impl Product for Size {
    fn product<I: Iterator<Item = Size>>(sizes: I) -> Size {
        sizes.fold(Size::Exactly(1.into()), |all, size| match (&all, &size) {
            (Size::Exactly(a), Size::Exactly(b)) => Size::Exactly(a * b),
            _ => Size::AtLeast(all.count() * size.count()),
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Size::Exactly(count) => write!(f, "{count}"),
            Size::AtLeast(count) => write!(f, "at least {count}"),
        }
    }
}

/// Why there is no suite. Each variant displays as its explanation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    #[error("there is no participant `{name}`; {}", list(known))]
    UnknownParticipant { name: Participant, known: Vec<Participant> },
    #[error("every participant belongs to the component under test, so nobody is left to test it")]
    NobodyOutside,
    #[error("the choreography is ill-formed, so even a correct implementation could fail its tests")]
    IllFormed,
    #[error("the target holds no interaction")]
    EmptyTarget,
    #[error(
        "the `paper` suite would have {0} tests, and the limit is {limit}. Use the `cover` strategy, or a lower `unfold`",
        limit = Count::from(SIZE_LIMIT)
    )]
    TooManyTests(Size),
    #[error(
        "the suite would have at least {0} tests, and pass the limit of {tests} tests or {transitions} transitions in all. \
         Use the `cover` strategy, or a single target",
        tests = Count::from(SIZE_LIMIT),
        transitions = Count::from(MOST_TRANSITIONS)
    )]
    TooBulky(Count),
    #[error(
        "unrolling its loops gives a test machine more than {} states. Use a lower `unfold`",
        Count::from(SIZE_LIMIT)
    )]
    TooManyStates,
    #[error(transparent)]
    MachineTooLarge(#[from] MachineTooLarge),
    #[error("the projection has an action that the choreography lacks")]
    ForeignProjection,
    #[error(
        "the budget ran out while following the runs of the tests, which are too many or too long. \
         A `--target` or a lower `unfold` gives fewer, and so does `cover` in place of `paper`"
    )]
    OverBudget,
    #[error("no test reaches the target, so the suite would check nothing")]
    TargetOutOfReach,
    #[error(
        "no test can come to an end, so the suite would check nothing. With `paper`, a higher `unfold` or the `cover` strategy may help"
    )]
    NoTestEnds,
}

impl From<Exhausted> for Refusal {
    fn from(Exhausted: Exhausted) -> Self {
        Refusal::OverBudget
    }
}

fn list(participants: &[Participant]) -> String {
    let names: Vec<&str> = participants.iter().map(Participant::as_str).collect();
    if names.is_empty() {
        "the choreography has none".into()
    } else {
        format!("the participants are {}", names.join(", "))
    }
}
