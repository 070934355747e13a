//! Which steps of a simulation decide something.
//!
//! In `A -> B: ask; sel B { B -> A: yes + B -> A: no }`, sending and receiving `ask` decide nothing, and sending `yes`
//! does. The order of two threads is no decision either, since the step that comes second stays possible.

use gchor_semantics::simulation::{Failure, Simulation};
use gchor_semantics::{Form, NodeId, Step, Term};

use super::RunValues;

/// An enabled step that closes no way. Messages in flight arrive before more are sent. A fault ends the search.
pub(super) fn step_without_choice<'a>(
    term: &Term,
    now: &'a Simulation,
    values: Option<&RunValues>,
) -> Option<&'a Step> {
    if matches!(now.fault, Some(Failure::Unspecified(_) | Failure::Stuck(_))) {
        return None;
    }
    let (sends, receives): (Vec<&Step>, Vec<&Step>) = now.enabled.iter().partition(|step| step.action.is_send());
    receives.into_iter().chain(sends).find(|step| !decides(term, now, step, values))
}

fn decides(term: &Term, now: &Simulation, step: &Step, values: Option<&RunValues>) -> bool {
    let subject = step.action.subject();
    let is_rival = |other: &Step| other != step && other.action.subject() == subject && !are_threads(term, step, other);
    if now.enabled.iter().any(is_rival) || values.is_some_and(|values| values.may_steer(step)) {
        return true;
    } else if values.is_some_and(|values| values.must_send(subject)) {
        return false;
    }
    let may_stop = now.states.iter().any(|state| state.participant == *subject && state.accepting);
    step.action.is_send() && (may_stop || step.node.is_none_or(|node| opens_a_way(term, node)))
}

/// Whether the two steps lie in different threads.
fn are_threads(term: &Term, one: &Step, other: &Step) -> bool {
    match (one.node, other.node) {
        (Some(one), Some(other)) => term.form(term.common_ancestor(one, other)) == Form::Parallel,
        _ => false,
    }
}

/// Whether the interaction `node` is the first of a branch, or of a round that need not be taken.
fn opens_a_way(term: &Term, node: NodeId) -> bool {
    let is_first_of = |outer: &NodeId| term.interactions(*outer).next().is_some_and(|(first, _)| first == node);
    let mut constructs = term.ancestors(node).take_while(is_first_of).filter_map(|opened| term.parent(opened));
    constructs
        .any(|it| matches!(term.form(it), Form::Choice(_) | Form::Repeat(_) | Form::Counted { at_most: true, .. }))
}
