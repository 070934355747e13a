//! What must come before an interaction, and what it tells its receiver.

use gchor_semantics::{Form, Interaction, NodeId, Participant};

use super::Subject;
use super::branch::Sign;
use super::flow::{Direction, Flow, Nearest, Point};
use super::markdown::{bullets, code, joined, names};
use crate::{pictures, queries};

impl Subject<'_> {
    pub(super) fn interaction(&self, node: NodeId, Interaction { from, to, message }: &Interaction) -> String {
        let fields = pictures::annotations(self.db, self.choreography).fields.remove(&node);
        let message = code(format!("{message}{}", fields.map(|fields| format!("({fields})")).unwrap_or_default()));
        let flow = Flow::new(self.term, Direction::Back);
        let [sender, receiver] = [from, to].map(|who| flow.nearest(node, &|other| other.involves(who)));
        let mut before = vec![match self.past(from, &sender) {
            Some(past) => format!("{} has {past}", code(from)),
            None => format!("{} need not wait for anything", code(from)),
        }];
        // Where the two have only just talked to each other, the second line would mirror the first.
        if (&sender.interactions, sender.may_be_none) != (&receiver.interactions, receiver.may_be_none) {
            before.push(match self.past(to, &receiver) {
                Some(past) => format!("{} reads it when it has {past}", code(to)),
                None => format!("{} can read it at once", code(to)),
            });
        }
        let mut news = self.news(node, to, &receiver);
        if news.is_empty() {
            news.push(format!("only that {} has come this far", code(from)));
        }
        format!(
            "{} sends {message} to {}.{}{}\n\n**Before it**{}\n\n**It tells** {}{}{}",
            code(from),
            code(to),
            self.call(node),
            self.copies(node),
            bullets(before),
            code(to),
            bullets(news),
            self.opened_branch(node)
        )
    }

    /// The requests that a reply answers, or the replies to a request.
    fn call(&self, node: NodeId) -> String {
        let calls = queries::calls(self.db, self.choreography);
        let listed = |nodes: &[NodeId]| {
            let place =
                |&it: &NodeId| Some(format!("{} on line {}", code(&self.term.interaction(it)?.message), self.line(it)));
            joined(nodes.iter().filter_map(place), "or")
        };
        match (calls.requests_of(node), calls.replies_to(node)) {
            ([], []) if calls.is_request(node) => " It is a request whose reply is passed over.".to_owned(),
            ([], []) => String::new(),
            ([], replies) => format!(" It is answered by {}.", listed(replies)),
            (requests, _) => format!(" It answers {}.", listed(requests)),
        }
    }

    /// Says so if definitions or threads make several interactions of this text.
    fn copies(&self, node: NodeId) -> String {
        let Self { term, map, .. } = *self;
        let is_copy = |&(other, _): &(NodeId, _)| map.site(other) == map.site(node) && term.written(other) == other;
        match term.interactions(term.root()).filter(is_copy).count() {
            ..=1 => String::new(),
            copies => format!(" This is the first of {copies} copies."),
        }
    }

    /// The last steps of `who`, to follow "has".
    fn past(&self, who: &Participant, last: &Nearest) -> Option<String> {
        let (adverb, conjunction) = if self.are_all_needed(last) { ("", "and") } else { ("just ", "or") };
        let mut channels: Vec<(&Interaction, Vec<String>)> = Vec::new();
        for step in last.interactions.iter().filter_map(|&node| self.term.interaction(node)) {
            match channels.iter_mut().find(|(first, _)| (&first.from, &first.to) == (&step.from, &step.to)) {
                Some((_, messages)) => messages.push(code(&step.message)),
                None => channels.push((step, vec![code(&step.message)])),
            }
        }
        let steps = channels.into_iter().map(|(Interaction { from, to, .. }, messages)| match from == who {
            true => format!("sent {} to {}", joined(messages, conjunction), code(to)),
            false => format!("received {} from {}", joined(messages, conjunction), code(from)),
        });
        let steps = steps.chain(last.may_be_none.then(|| "done nothing yet".to_owned()));
        (!last.interactions.is_empty()).then(|| format!("{adverb}{}", joined(steps, conjunction)))
    }

    /// Whether these steps end the threads of one parallel composition, and no run can leave one of them out.
    fn are_all_needed(&self, last: &Nearest) -> bool {
        let (term, steps) = (self.term, &last.interactions);
        let Some(fork) = steps.iter().copied().reduce(|a, b| term.common_ancestor(a, b)) else { return false };
        let is_certain = |&step: &NodeId| {
            let mut between = term.ancestors(step).skip(1).take_while(|&outer| outer != fork);
            between.all(|outer| matches!(term.form(outer), Form::Sequence | Form::Parallel))
        };
        !last.may_be_none && term.form(fork) == Form::Parallel && steps.iter().all(is_certain)
    }

    /// What `receiver` learns by the message of `node`, where `last` leads back to its steps before that.
    fn news(&self, node: NodeId, receiver: &Participant, last: &Nearest) -> Vec<String> {
        let term = self.term;
        let may_end = |outer| matches!(term.form(outer), Form::Repeat(_) | Form::Counted { at_most: true, .. });
        // A message that could also be part of a round does not show that there is none.
        let is_ended = |&outer: &NodeId| {
            let own = || term.interactions(outer).map(|(_, it)| it).filter(|it| it.involves(receiver));
            may_end(outer)
                && last.passed.contains(&Point::After(outer))
                && own().next().is_some()
                && own().all(|it| Some(it) != term.interaction(node))
        };
        let mut news: Vec<String> = (term.nodes().filter(is_ended))
            .map(|it| format!("that the loop on line {} is over", self.line(it)))
            .collect();
        let ended = news.len();
        for (inner, outer) in term.ancestors(node).zip(term.ancestors(node).skip(1)) {
            if may_end(outer) && last.passed.contains(&Point::Before(inner)) {
                news.insert(ended, format!("that the loop on line {} has another round", self.line(outer)));
            } else if matches!(term.form(outer), Form::Choice(_)) && self.sign(inner, receiver) == Sign::Message(node) {
                news.insert(ended, format!("that the choice on line {} takes this branch", self.line(outer)));
            }
        }
        let fields = queries::fields(self.db, self.choreography).messages.get(&node).filter(|it| !it.is_empty());
        news.extend(fields.map(|fields| {
            let plural = if fields.len() == 1 { "" } else { "s" };
            format!("the value{plural} of {}", names(fields.iter().map(|field| &field.name)))
        }));
        news
    }
}
