//! Local terms that allow more than a projection, and so need remember less.
//!
//! A server that may get one request in each of `n` threads has a state for each set of threads that got none. If it
//! takes any number in each thread, it has one state between requests. `docs/internals/checker.md` says why that loses no fault.

use super::local::{Local, Operator, Subterm, idle_ways, operands};
use crate::ways::{Exit, Way};

/// How far a local term is widened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Widening {
    /// The optional end of each thread may repeat.
    Ends,
    /// Also, a loop that only starts such threads again is dropped, so that their rounds merge.
    Rounds,
}

pub(crate) fn widen(local: Subterm, widening: Widening) -> Local {
    if !local.iter().any(|&(operator, _)| operator == Operator::Parallel) {
        return local.to_vec();
    }
    let operator = local[0].0;
    let part = |part| if operator == Operator::Parallel { widen_thread(part, widening) } else { widen(part, widening) };
    let widened = nest(operator, operands(local).map(part));
    let (Widening::Rounds, Some(threads)) = (widening, only_repeating_threads(&widened)) else { return widened };
    if matches!(operator, Operator::Forever { .. }) && is_closed(&widened[1..]) {
        nest(Operator::Sequence, [threads.to_vec(), vec![(Operator::Halt, 1)]])
    } else if matches!(operator, Operator::Repeat | Operator::Block(_)) && is_closed(&widened) {
        threads.to_vec()
    } else {
        widened
    }
}

/// What [`widen`] makes of one thread of a parallel composition.
pub(crate) fn widen_thread(thread: Subterm, widening: Widening) -> Local {
    let widened = widen(thread, widening);
    let items: Vec<Subterm> =
        if widened[0].0 == Operator::Sequence { operands(&widened).collect() } else { vec![&widened] };
    let is_optional =
        |item: &&Subterm| is_closed(item) && idle_ways(item).has(Way::Finish) && !may_begin_by_sending(item);
    let (start, end) = items.split_at(items.len() - items.iter().rev().take_while(is_optional).count());
    if end.is_empty() || matches!(end, [[(Operator::Repeat | Operator::Parallel, _), ..]]) {
        return widened;
    }
    let repeated = nest(Operator::Repeat, [nest(Operator::Choice, end.iter().map(|item| item.to_vec()))]);
    if start.is_empty() {
        repeated
    } else {
        nest(Operator::Sequence, start.iter().map(|item| item.to_vec()).chain([repeated]))
    }
}

pub(super) fn nest(operator: Operator, parts: impl IntoIterator<Item = Local>) -> Local {
    let mut local = vec![(operator, 0)];
    local.extend(parts.into_iter().flatten());
    local[0].1 = local.len() as u32;
    local
}

/// Whether no jump leaves it, and nothing in it is left out of an endless loop.
pub(super) fn is_closed(subterm: Subterm) -> bool {
    fn within(subterm: Subterm, exits: &mut Vec<Exit>) -> bool {
        let outer = exits.len();
        match subterm[0].0 {
            Operator::Halt | Operator::Forever { may_halt: true } => return false,
            Operator::Jump(exit) => return exits.contains(&exit),
            Operator::Block(exit) => exits.push(exit),
            Operator::Empty
            | Operator::Act(_)
            | Operator::Sequence
            | Operator::Choice
            | Operator::Parallel
            | Operator::Repeat
            | Operator::Forever { may_halt: false } => {}
        }
        let is_closed = operands(subterm).all(|operand| within(operand, exits));
        exits.truncate(outer);
        is_closed
    }
    within(subterm, &mut Vec::new())
}

/// The parallel composition that holds all the actions of `subterm`, if each of its threads is a loop whose rounds
/// begin with a receive.
fn only_repeating_threads(subterm: Subterm<'_>) -> Option<Subterm<'_>> {
    let acts = |&(operator, _): &(Operator, u32)| matches!(operator, Operator::Act(_) | Operator::Parallel);
    let start = subterm.iter().position(acts)?;
    let (first, others) = subterm[start..].split_at(subterm[start].1 as usize);
    let repeats = first[0].0 == Operator::Parallel
        && operands(first).all(|thread| thread[0].0 == Operator::Repeat && !may_begin_by_sending(thread));
    (repeats && !others.iter().any(acts)).then_some(first)
}

fn may_begin_by_sending(subterm: Subterm) -> bool {
    match subterm[0].0 {
        Operator::Act(event) => event.is_send(),
        Operator::Sequence => {
            let ends_search = |item: &Subterm| may_begin_by_sending(item) || !idle_ways(item).has(Way::Finish);
            operands(subterm).find(ends_search).is_some_and(may_begin_by_sending)
        }
        Operator::Empty
        | Operator::Choice
        | Operator::Parallel
        | Operator::Repeat
        | Operator::Forever { .. }
        | Operator::Block(_)
        | Operator::Jump(_)
        | Operator::Halt => operands(subterm).any(may_begin_by_sending),
    }
}
