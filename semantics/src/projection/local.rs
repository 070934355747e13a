//! Local terms: one participant's actions, under the few operators to which all constructs come down.

use rustc_hash::FxHashMap;

use crate::alphabet::Event;
use crate::count::Count;
use crate::ways::{Exit, Way, Ways};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Empty,
    Act(Event),
    Sequence,
    Choice,
    Parallel,
    /// Any number of rounds.
    Repeat,
    /// Rounds that only a jump leaves. If it is endless and whole rounds can pass without the participant, then that
    /// `may_halt` before any round.
    Forever {
        may_halt: bool,
    },
    /// A jump to this exit goes on after it.
    Block(Exit),
    Jump(Exit),
    /// The others enter an endless loop, so the participant's part ends here, whatever follows in the text.
    Halt,
}

/// A local term in preorder: each operator, with the size of its subtree.
pub(crate) type Local = Vec<(Operator, u32)>;

/// A local term at the start of a slice.
pub(crate) type Subterm<'a> = &'a [(Operator, u32)];

pub(super) fn operands(subterm: Subterm<'_>) -> impl Iterator<Item = Subterm<'_>> + Clone {
    let mut remaining = &subterm[1..subterm[0].1 as usize];
    std::iter::from_fn(move || remaining.split_off(..remaining.first()?.1 as usize))
}

/// The ways in which it can be left without an action.
pub(super) fn idle_ways(subterm: Subterm) -> Ways {
    let (finish, parts) = (Ways::only(Way::Finish), operands(subterm).map(idle_ways));
    match subterm[0].0 {
        Operator::Act(_) | Operator::Halt => Ways::default(),
        Operator::Jump(exit) => Ways::only(Way::Jump(exit)),
        Operator::Empty | Operator::Sequence => parts.fold(finish, Ways::then),
        Operator::Parallel => parts.fold(finish, Ways::beside),
        Operator::Choice => parts.fold(Ways::default(), Ways::or),
        Operator::Repeat => parts.fold(finish, Ways::or),
        Operator::Forever { .. } => parts.fold(finish, Ways::then).without(Way::Finish),
        Operator::Block(exit) => parts.fold(finish, Ways::then).catching(exit),
    }
}

/// A lower bound on the states of the minimal machine, from the widest parallel composition whose actions are its own.
///
/// Each thread that must perform `n` such actions passes `n + 1` stages, and every combination of stages has another
/// future. This refuses a hopeless machine at once, and with its size.
pub(super) fn least_states(local: &Local) -> Count {
    let mut least = Count::from(1);
    if local.iter().any(|&(operator, _)| operator == Operator::Parallel) {
        let mut uses = FxHashMap::default();
        for (operator, _) in local {
            *uses.entry(*operator).or_insert(0) += 1;
        }
        stages(local, &uses, &mut least);
    }
    least
}

/// The fewest unique actions on a way through it, and whether it may skip what follows.
fn stages(subterm: Subterm, uses: &FxHashMap<Operator, usize>, least: &mut Count) -> (usize, bool) {
    let parts: Vec<_> = operands(subterm).map(|operand| stages(operand, uses, least)).collect();
    let (lengths, first_jump) = (parts.iter().map(|part| part.0), parts.iter().position(|part| part.1));
    let length = match subterm[0].0 {
        Operator::Jump(_) | Operator::Halt | Operator::Forever { .. } => return (0, true),
        action @ Operator::Act(_) => usize::from(uses[&action] == 1),
        Operator::Empty | Operator::Repeat => 0,
        Operator::Choice => lengths.min().unwrap_or(0),
        Operator::Sequence | Operator::Block(_) => lengths.take(first_jump.map_or(parts.len(), |at| at + 1)).sum(),
        Operator::Parallel => {
            *least = lengths.clone().map(|length| Count::from(length + 1)).product::<Count>().max(least.clone());
            lengths.sum()
        }
    };
    (length, first_jump.is_some())
}
