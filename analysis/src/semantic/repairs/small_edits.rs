//! Every edit of one interaction that might mend a fault, the likeliest first. None is checked here.
//!
//! A *small edit* adds one interaction, or gives one another sender or receiver. Its *cost* says how unlikely it is: it
//! grows with the distance from the fault, and shrinks where the text around it suggests the edit. In
//!
//! ```text
//! sel Bank { Bank -> Shop: paid;     Shop -> Store: ship;  Store -> Van: load
//!          + Bank -> Shop: declined;                       Store -> Shop: restocked }
//! ```
//!
//! the fault is that `Store` sends `restocked` unasked. The cheapest edit adds `Shop -> Store` just before that: it is
//! next to the fault, reaches the participant at fault, goes from who heard last to who speaks next, and uses a channel
//! of the other branch.

use gchor_semantics::{Cause, Fault, Form, Interaction, NodeId, Participant, Term, deciding_sends};
use rustc_hash::FxHashSet;

use super::Editor;
use super::branches::branches;
use crate::diagnostic::Edit;
use crate::notations::Side;
use crate::semantic::context::Context;

/// Only this many interactions, the nearest to the fault, are edited or get a neighbour. It bounds the list of edits.
const MOST_PLACES: usize = 64;
/// Only this many participants, the nearest to the fault, become senders or receivers. Their pairs bound the list too.
const MOST_PARTICIPANTS: usize = 8;

#[derive(Clone, Copy)]
pub(in crate::semantic) enum SmallEdit<'a> {
    /// A message beside `node`. Without a `name`, it gets a new one.
    Add {
        node: NodeId,
        side: Side,
        from: &'a Participant,
        to: &'a Participant,
        name: Option<&'a str>,
    },
    ChangeSender {
        node: NodeId,
        sender: &'a Participant,
    },
    ChangeReceiver {
        node: NodeId,
        receiver: &'a Participant,
    },
}

/// The surroundings of one fault.
struct Neighbourhood<'a> {
    context: Context<'a>,
    /// The interactions as they are written, in the order of the text.
    interactions: Vec<(NodeId, &'a Interaction)>,
    /// Where among those the fault shows.
    suspects: Vec<usize>,
    /// Who acts wrongly, and whom that concerns.
    involved: Vec<&'a Participant>,
    /// Those first, and then the others by their distance.
    participants: Vec<&'a Participant>,
    channels: FxHashSet<(&'a Participant, &'a Participant)>,
}

/// Each with its cost, which is about 0 for an edit that everything suggests, and 10 or more for an arbitrary one.
pub(in crate::semantic) fn small_edits<'a>(context: Context<'a>, fault: &'a Fault) -> Vec<(i32, SmallEdit<'a>)> {
    let around = Neighbourhood::new(context, fault);
    let mut nearest: Vec<usize> = (0..around.interactions.len()).collect();
    nearest.sort_by_key(|&index| around.distance(index));
    nearest.truncate(MOST_PLACES);
    let mut edits = Vec::new();
    for &index in &nearest {
        around.changes(index, &mut edits);
    }
    let is_near = |index: usize| nearest.contains(&index) || nearest.contains(&index.saturating_sub(1));
    let mut places = FxHashSet::default();
    for (node, side) in gaps(context.term) {
        let range = context.writer.map.written_range(context.term, node);
        if is_near(around.index_of_gap(node, side)) && places.insert((range, side == Side::Before)) {
            around.additions(node, side, &mut edits);
        }
    }
    edits.sort_by_key(|&(cost, _)| cost);
    edits
}

/// Each place at which an interaction can be added, as one side of a node.
fn gaps(term: &Term) -> Vec<(NodeId, Side)> {
    let mut gaps = Vec::new();
    for node in term.nodes().filter(|&node| term.written(node) == node) {
        let sequence = term.parent(node).filter(|&parent| term.form(parent) == Form::Sequence);
        let is_last = sequence.is_none_or(|sequence| term.children(sequence).last() == Some(node));
        match term.form(node) {
            // Its steps have these gaps.
            Form::Sequence if sequence.is_none() && term.children(node).next().is_some() => {}
            Form::Empty | Form::Jump(_) => gaps.push((node, Side::Before)),
            _ if is_last => gaps.extend([(node, Side::Before), (node, Side::After)]),
            _ => gaps.push((node, Side::Before)),
        }
    }
    gaps
}

impl<'a> Neighbourhood<'a> {
    fn new(context: Context<'a>, fault: &'a Fault) -> Self {
        let term = context.term;
        let written = term.interactions(term.root()).filter(|&(node, _)| term.written(node) == node);
        let interactions: Vec<_> = written.map(|(node, it)| (node, &**it)).collect();
        let channels = interactions.iter().map(|(_, it)| (&it.from, &it.to)).collect();
        let (suspects, involved, participants) = Default::default();
        let mut around = Self { context, interactions, suspects, involved, participants, channels };

        let other = match &fault.cause {
            Cause::Overtaking { overtaken, .. } => overtaken.as_ref().and_then(|step| step.node),
            Cause::Confusion { other } => Some(*other),
            Cause::Blocked { by } => *by,
            Cause::NoSingleDecider { .. } | Cause::Uninformed | Cause::OpenEnded => None,
        };
        let at = term.written(fault.at);
        let mut nodes = vec![at];
        nodes.extend(fault.culprit.node.into_iter().chain(other).chain(deciding_sends(term, at)));
        if matches!(term.form(at), Form::Choice(_)) {
            nodes.extend(term.children(at));
        }
        around.suspects = nodes.into_iter().map(|node| around.index_of_gap(term.written(node), Side::Before)).collect();
        around.suspects.sort_unstable();

        around.involved.push(fault.culprit.action.subject());
        match &fault.cause {
            Cause::NoSingleDecider { deciders } => around.involved.extend(deciders),
            Cause::Uninformed => {}
            _ => around.involved.push(fault.culprit.action.partner()),
        }
        let mut nearest: Vec<usize> = (0..around.interactions.len()).collect();
        nearest.sort_by_key(|&index| around.distance(index));
        let ends =
            nearest.iter().flat_map(|&index| [&around.interactions[index].1.from, &around.interactions[index].1.to]);
        let mut seen = FxHashSet::default();
        let distinct = around.involved.iter().copied().chain(ends).filter(|&it| seen.insert(it));
        around.participants = distinct.take(MOST_PARTICIPANTS).collect();
        around
    }

    /// How many interactions are written before that side of `node`.
    fn index_of_gap(&self, node: NodeId, side: Side) -> usize {
        let is_earlier =
            |other: NodeId| other < node || (side == Side::After && self.context.term.contains(node, other));
        self.interactions.partition_point(|&(other, _)| is_earlier(other))
    }

    /// How many interactions lie between the one at `index` and the nearest suspect.
    fn distance(&self, index: usize) -> usize {
        let next = self.suspects.partition_point(|&suspect| suspect < index);
        let nearest = self.suspects[next.saturating_sub(1)..].iter().take(2);
        nearest.map(|suspect| suspect.abs_diff(index)).min().unwrap_or(0)
    }

    /// A slip can show far from where it is made, so this grows slowly.
    fn cost_of_distance(&self, index: usize) -> i32 {
        (self.distance(index) + 1).pow(2).ilog2() as i32
    }

    /// The interaction that a run passes last before `node`, if the text makes that plain.
    fn previous(&self, node: NodeId) -> Option<&'a Interaction> {
        let term = self.context.term;
        let earlier = self.interactions[..self.index_of_gap(node, Side::Before)].iter().rev();
        let mut in_sequence =
            earlier.filter(|&&(other, _)| term.form(term.common_ancestor(other, node)) == Form::Sequence);
        in_sequence.next().map(|&(_, it)| it)
    }

    /// The interaction that a run passes first after `node`, if the text makes that plain.
    fn next(&self, node: NodeId) -> Option<&'a Interaction> {
        let term = self.context.term;
        let later = self.interactions[self.index_of_gap(node, Side::After)..].iter();
        let mut in_sequence =
            later.filter(|&&(other, _)| term.form(term.common_ancestor(other, node)) == Form::Sequence);
        in_sequence.next().map(|&(_, it)| it)
    }

    /// The interactions of the branches beside the innermost one around `node`.
    fn alternatives(&self, node: NodeId) -> Vec<&'a Interaction> {
        let term = self.context.term;
        let mut levels = term.ancestors(node).zip(term.ancestors(node).skip(1));
        let Some((branch, choice)) = levels.find(|&(_, outer)| matches!(term.form(outer), Form::Choice(_))) else {
            return Vec::new();
        };
        let others = term.interactions(choice).filter(|&(other, _)| !term.contains(branch, other));
        others.map(|(_, it)| &**it).take(MOST_PLACES).collect()
    }

    fn changes(&self, index: usize, edits: &mut Vec<(i32, SmallEdit<'a>)>) {
        let (node, old) = self.interactions[index];
        let (previous, next, alternatives) = (self.previous(node), self.next(node), self.alternatives(node));
        let namesakes = self.interactions.iter().filter(|&&(other, it)| other != node && it.message == old.message);
        let namesakes: Vec<_> = namesakes.map(|(_, it)| (&it.from, &it.to)).collect();
        let is_only_use =
            self.interactions.iter().filter(|(_, it)| (&it.from, &it.to) == (&old.from, &old.to)).count() == 1;
        let cost = |from: &Participant, to: &Participant, changed: [&Participant; 2]| {
            let mut cost = 6 + self.cost_of_distance(index);
            // A name most often has one sender and one receiver.
            cost -= 3 * i32::from(namesakes.contains(&(from, to)));
            cost += 2 * i32::from(namesakes.contains(&(&old.from, &old.to)));
            cost -= i32::from(is_only_use);
            cost += 4 * i32::from(self.interactions.iter().filter(|(_, it)| it.involves(changed[1])).count() == 1);
            cost += 2 * i32::from(!self.channels.contains(&(from, to)) && !self.channels.contains(&(to, from)));
            cost -= i32::from(alternatives.iter().any(|it| it.from == *from && it.to == *to));
            cost += 3 * i32::from(!changed.iter().any(|it| self.involved.contains(it)));
            cost + 2 * (links(previous, &old.from, &old.to, next) - links(previous, from, to, next))
        };
        for &other in self.participants.iter().filter(|&&other| !old.involves(other)) {
            edits.push((cost(other, &old.to, [other, &old.from]), SmallEdit::ChangeSender { node, sender: other }));
            edits.push((cost(&old.from, other, [other, &old.to]), SmallEdit::ChangeReceiver { node, receiver: other }));
        }
    }

    fn additions(&self, node: NodeId, side: Side, edits: &mut Vec<(i32, SmallEdit<'a>)>) {
        let Context { term, calls, .. } = self.context;
        let own = || term.interactions(node).map(|(_, it)| &**it);
        let (previous, next) = match side {
            Side::Before => (self.previous(node), own().next().or_else(|| self.next(node))),
            Side::After => (own().next_back().or_else(|| self.previous(node)), self.next(node)),
        };
        let alternatives = self.alternatives(node);
        let omissions = calls.unanswered().iter().filter(|it| term.contains(it.at, node));
        let unanswered: Vec<_> = omissions.filter_map(|it| term.interaction(it.request)).collect();
        for &from in &self.participants {
            for &to in self.participants.iter().filter(|&&to| to != from) {
                let parallel: Vec<_> = alternatives.iter().filter(|it| it.from == *from && it.to == *to).collect();
                let mut cost = 7 + self.cost_of_distance(self.index_of_gap(node, side));
                cost -= 2 * links(previous, from, to, next);
                cost -= i32::from(!parallel.is_empty());
                cost -= 6 * i32::from(unanswered.iter().any(|request| request.from == *to && request.to == *from));
                cost += 2 * i32::from(!self.channels.contains(&(from, to)) && !self.channels.contains(&(to, from)));
                cost += 3 * i32::from(!self.involved.contains(&from) && !self.involved.contains(&to));
                edits.push((cost, SmallEdit::Add { node, side, from, to, name: None }));
                // A sender that is not told of the branch must do the same in all.
                let names = parallel.iter().map(|it| it.message.as_str());
                let mut seen = FxHashSet::default();
                for name in names.filter(|&name| seen.insert(name)) {
                    edits.push((cost + 1, SmallEdit::Add { node, side, from, to, name: Some(name) }));
                }
            }
        }
    }
}

/// With how many of its two neighbours a message forms a chain, in which whoever hears speaks next.
fn links(previous: Option<&Interaction>, from: &Participant, to: &Participant, next: Option<&Interaction>) -> i32 {
    i32::from(previous.is_some_and(|it| it.to == *from)) + i32::from(next.is_some_and(|it| it.from == *to))
}

impl SmallEdit<'_> {
    pub(in crate::semantic) fn is_addition(self) -> bool {
        matches!(self, SmallEdit::Add { .. })
    }

    /// What it is for, in a title. The text that it writes follows that.
    pub(in crate::semantic) fn purpose(self, context: Context<'_>) -> String {
        let (node, side) = match self {
            SmallEdit::Add { node, side, .. } => (node, side),
            SmallEdit::ChangeSender { .. } => return "Change the sender".to_owned(),
            SmallEdit::ChangeReceiver { .. } => return "Change the receiver".to_owned(),
        };
        let side = if side == Side::Before { "before" } else { "after" };
        match context.term.form(node) {
            Form::Interaction(beside) => format!("Add {side} `{}`", beside.message),
            Form::Empty => "Add in the empty part".to_owned(),
            _ => format!("Add {side} the {}", crate::semantic::noun(context.term, node)),
        }
    }

    pub(in crate::semantic) fn edits(self, context: Context<'_>) -> Vec<Edit> {
        match self {
            SmallEdit::Add { node, side, from, to, name } => {
                let editor = Editor::new(context, node);
                let statements = match (name, editor.request_between(to, from)) {
                    (Some(name), _) => {
                        vec![context.writer.dialect.statement(&editor.spelling(from), &editor.spelling(to), name)]
                    }
                    (None, Some(request)) => editor.reply(request, editor.outcome_of(node)),
                    (None, None) => editor.message(from, to, stem(context, node, side, from, to)),
                };
                editor.insert(node, &statements, side)
            }
            SmallEdit::ChangeSender { node, sender } => {
                Editor::new(context, node).change_end(node, End::Sender, sender)
            }
            SmallEdit::ChangeReceiver { node, receiver } => {
                Editor::new(context, node).change_end(node, End::Receiver, receiver)
            }
        }
    }
}

/// What to call a new message on that side of `node`.
fn stem<'a>(context: Context<'a>, node: NodeId, side: Side, from: &Participant, to: &Participant) -> &'a str {
    let term = context.term;
    let previous = match (side, term.parent(node)) {
        (Side::After, _) => Some(node),
        (Side::Before, Some(outer)) if term.form(outer) == Form::Sequence => {
            term.children(outer).take_while(|&step| step != node).last()
        }
        (Side::Before, _) => None,
    };
    match previous.map(|previous| term.form(previous)) {
        Some(Form::Interaction(it)) if it.from == *to && it.to == *from => return "ack",
        Some(Form::Interaction(_)) | None => {}
        Some(_) => return "done",
    }
    for (inner, outer) in term.ancestors(node).zip(term.ancestors(node).skip(1)) {
        match term.form(outer) {
            Form::Choice(_) => {
                let branch = branches(&context.writer, outer).into_iter().find(|branch| branch.node == inner);
                return branch.map_or("proceed", |branch| branch.name);
            }
            Form::Repeat(_) | Form::Loop | Form::Counted { .. } => return "again",
            _ => {}
        }
    }
    "proceed"
}

#[derive(Clone, Copy)]
enum End {
    Sender,
    Receiver,
}

impl Editor<'_> {
    /// Puts `participant` at one end of the interaction `node`. The replies to a request follow it.
    fn change_end(&self, node: NodeId, end: End, participant: &Participant) -> Vec<Edit> {
        let text = self.spelling(participant);
        let edit = |node: NodeId, end: End| {
            let site = self.writer.map.site(node).interaction?;
            let range = match end {
                End::Sender => site.sender,
                End::Receiver => site.receiver,
            };
            Some(Edit { range, text: text.clone() })
        };
        let opposite = match end {
            End::Sender => End::Receiver,
            End::Receiver => End::Sender,
        };
        let replies = self.calls.replies_to(node).iter().filter(|&&reply| self.term.written(reply) == reply);
        edit(node, end).into_iter().chain(replies.filter_map(|&reply| edit(reply, opposite))).collect()
    }
}
