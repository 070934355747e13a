//! Where the diagnostic of a fault stands: on the line that must change.
//!
//! The checker blames a construct, such as a choice of twenty lines. What must change is one send in it, or the one
//! branch that leaves someone without news.

use gchor_semantics::calls::Omission;
use gchor_semantics::{Cause, Fault, Form, NodeId, Participant, Term, deciding_sends};

use crate::diagnostic::Location;
use crate::notations::Writer;
use crate::semantic::findings::Finding;

/// The node that the diagnostic stands on, and the part of it to underline.
pub(in crate::semantic) fn place(writer: Writer<'_>, Finding { fault, unanswered }: &Finding) -> (NodeId, Location) {
    let term = writer.term;
    let branch = match (unanswered, &fault.cause) {
        (Some(unanswered), _) if unanswered.kind == Omission::Branch => Some(unanswered.at),
        (None, Cause::OpenEnded) => silent_branch(term, fault),
        _ => None,
    };
    if let Some(branch) = branch {
        return start_of(writer, branch);
    }
    let node = match &fault.cause {
        Cause::Uninformed => fault.culprit.node,
        Cause::NoSingleDecider { deciders } => odd_send(term, fault, deciders),
        // A sequence has no short part to underline.
        _ if term.form(fault.at) == Form::Sequence => fault.culprit.node,
        _ => None,
    };
    let node = node.unwrap_or(fault.at);
    (node, writer.map.locate(node))
}

/// The first step of `branch`, or else its choice if the branch is not in the text.
fn start_of(Writer { term, map, .. }: Writer<'_>, branch: NodeId) -> (NodeId, Location) {
    let choice = term.parent(branch).unwrap_or(branch);
    let first = match term.form(branch) {
        Form::Sequence => term.children(branch).next().unwrap_or(branch),
        _ => branch,
    };
    let is_implied = term.is_opt(choice) && term.children(choice).nth(1) == Some(branch);
    if is_implied || map.site(first).head.is_empty() {
        return (choice, map.locate(choice));
    }
    // What a definition says is right for its other calls.
    if map.calls(first).count() > map.calls(choice).count() {
        let outermost = if map.calls(branch).count() > map.calls(choice).count() { branch } else { first };
        return (first, map.locate_part(choice, map.written_range(term, outermost)));
    }
    (first, map.locate(first))
}

/// The branch that the run took, in which the participant that is left waiting hears less than in another.
fn silent_branch(term: &Term, fault: &Fault) -> Option<NodeId> {
    if !matches!(term.form(fault.at), Form::Choice(_)) {
        return None;
    }
    let subject = fault.culprit.action.subject();
    let is_involved = |node: NodeId| term.interactions(node).any(|(_, it)| it.involves(subject));
    let is_silent_branch = |&node: &NodeId| {
        let Some(choice) = term.parent(node) else { return false };
        matches!(term.form(choice), Form::Choice(_)) && !is_involved(node) && is_involved(choice)
    };
    let passed = || fault.run.iter().rev().filter_map(|step| step.node).filter(|&node| term.contains(fault.at, node));
    let innermost = |node| term.ancestors(node).take_while(|&outer| outer != fault.at).find(is_silent_branch);
    let taken = |node| term.children(fault.at).find(|&branch| term.contains(branch, node));
    let empty = || term.children(fault.at).find(|&branch| term.interactions(branch).next().is_none());
    passed().find_map(innermost).or_else(empty).or_else(|| passed().find_map(taken))
}

/// The first deciding send of whoever is least likely meant to decide: not the stated decider, and with the fewest.
fn odd_send(term: &Term, fault: &Fault, deciders: &[Participant]) -> Option<NodeId> {
    let stated = match term.form(fault.at) {
        Form::Choice(stated) | Form::Repeat(stated) | Form::Counted { decider: stated, .. } => stated,
        _ => None,
    };
    let sends = deciding_sends(term, fault.at);
    let sends_of = |decider: &Participant| -> Vec<NodeId> {
        sends.iter().copied().filter(|&send| term.interaction(send).is_some_and(|it| it.from == *decider)).collect()
    };
    let others = deciders.iter().rev().filter(|&decider| Some(decider) != stated);
    others.map(sends_of).filter(|own| !own.is_empty()).min_by_key(Vec::len)?.into_iter().min()
}
