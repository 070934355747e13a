//! Repairs that let a participant know how a choice or a loop goes.

use gchor_semantics::{Form, Interaction, NodeId, Participant, deciders};
use rustc_hash::FxHashSet;

use super::branches::{Branch, branches, jumps_out};
use super::{Editor, Taken};
use crate::diagnostic::Edit;

/// How the branches of a choice are announced.
#[derive(Clone, Copy, PartialEq)]
enum Announcement {
    /// In the branches whose own steps do not begin with a message to the hearer.
    WhereSilent,
    /// At the end of the branches in which the hearer does less than in another, and nothing else.
    WhereShort,
    /// In every branch, where the branches part.
    Everywhere,
    /// The same with a reply, so that the news of a later round cannot overtake it.
    Acknowledged,
    /// At the start of every branch.
    AtOnce,
}

impl Announcement {
    /// The least intrusive first.
    const ALL: [Self; 5] = [Self::WhereSilent, Self::WhereShort, Self::Everywhere, Self::Acknowledged, Self::AtOnce];
}

impl Editor<'_> {
    /// The choices in a loop or block at which a run may leave it.
    fn exits(&self, node: NodeId) -> Vec<NodeId> {
        let term = self.term;
        let choice_around = |(jump, _)| {
            let mut around = term.ancestors(jump).take_while(|&outer| outer != node);
            around.find(|&outer| matches!(term.form(outer), Form::Choice(_)))
        };
        let mut exits: Vec<_> = jumps_out(term, node).filter_map(choice_around).collect();
        exits.sort();
        exits.dedup();
        exits
    }

    /// The choices, loops and blocks among `node` and its ancestors, innermost first.
    pub(in crate::semantic) fn decisions_around(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.term.ancestors(node).filter(|&outer| match self.term.form(outer) {
            Form::Choice(_) | Form::Repeat(_) | Form::Loop | Form::Counted { .. } | Form::Block => true,
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => false,
        })
    }

    /// Those who know how `node` goes, since they decide it or one of its exits.
    pub(in crate::semantic) fn tellers(&self, node: NodeId) -> Vec<Participant> {
        let decisions = [node].into_iter().chain(self.exits(self.term.written(node)));
        let mut seen = FxHashSet::default();
        decisions.flat_map(|it| deciders(self.term, it)).filter(|teller| seen.insert(teller.clone())).collect()
    }

    /// Ways for `teller` to tell `hearers` how `node` goes, the least intrusive first.
    pub(in crate::semantic) fn tell(
        &self,
        node: NodeId,
        teller: &Participant,
        hearers: &[&Participant],
    ) -> Vec<Vec<Edit>> {
        let node = self.term.written(node);
        let at_exits = || self.tell_branches(&self.exits(node), teller, hearers);
        match self.term.form(node) {
            Form::Choice(_) => self.tell_branches(&[node], teller, hearers),
            Form::Repeat(_) | Form::Counted { at_most: true, .. } => {
                [self.tell_rounds(node, teller, hearers), at_exits()].concat()
            }
            Form::Loop | Form::Counted { at_most: false, .. } => {
                [at_exits(), self.tell_rounds(node, teller, hearers)].concat()
            }
            Form::Block => at_exits(),
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => Vec::new(),
        }
    }

    /// `done` after the loop, and then also `again` in each round, and then also a reply to that.
    fn tell_rounds(&self, node: NodeId, teller: &Participant, hearers: &[&Participant]) -> Vec<Vec<Edit>> {
        let to_all = |stem| hearers.iter().flat_map(|hearer| self.message(teller, hearer, stem)).collect::<Vec<_>>();
        let acks = hearers.iter().flat_map(|hearer| self.message(hearer, teller, "ack"));
        let variant = |round: Vec<String>| {
            // The rounds of a counted loop are written once.
            let start = self.term.children(node).take(1).flat_map(|body| self.prepend(body, &round));
            start.chain(self.append(node, &to_all("done"))).collect()
        };
        [Vec::new(), to_all("again"), to_all("again").into_iter().chain(acks).collect()].map(variant).into()
    }

    fn tell_branches(&self, choices: &[NodeId], teller: &Participant, hearers: &[&Participant]) -> Vec<Vec<Edit>> {
        let choices: Vec<_> = choices.iter().map(|&choice| branches(&self.writer, choice)).collect();
        let variant = |how| {
            let (mut taken, mut edits) = (vec![Taken::default(); hearers.len()], Vec::new());
            for (branch, all) in choices.iter().flat_map(|all| all.iter().map(move |branch| (branch, all))) {
                let mut news = Vec::new();
                for (&hearer, taken) in hearers.iter().zip(&mut taken) {
                    if self.needs_news(how, branch, all, hearer) {
                        let name = if how == Announcement::WhereShort { "done" } else { branch.name };
                        news.extend(self.news(teller, hearer, name, taken));
                    }
                }
                if how == Announcement::Acknowledged {
                    news.extend(hearers.iter().flat_map(|hearer| self.message(hearer, teller, "ack")));
                }
                edits.extend(self.announce(how, branch, &news));
            }
            edits
        };
        Announcement::ALL.map(variant).into()
    }

    fn needs_news(&self, how: Announcement, branch: &Branch<'_>, all: &[Branch<'_>], hearer: &Participant) -> bool {
        let part = |branch: &Branch<'_>| -> Vec<&Interaction> {
            let interactions = branch.own.iter().flat_map(|&step| self.term.interactions(step));
            interactions.map(|(_, it)| &**it).filter(|it| it.involves(hearer)).collect()
        };
        match how {
            Announcement::WhereSilent => part(branch).first().is_none_or(|first| first.to != *hearer),
            Announcement::WhereShort => {
                let short = part(branch);
                all.iter().any(|other| part(other).strip_prefix(&short[..]).is_some_and(|more| !more.is_empty()))
            }
            Announcement::Everywhere | Announcement::Acknowledged | Announcement::AtOnce => true,
        }
    }

    fn announce(&self, how: Announcement, branch: &Branch<'_>, news: &[String]) -> Vec<Edit> {
        let term = self.term;
        let is_first = |step: NodeId| step == branch.node || term.children(branch.node).next() == Some(step);
        match (how, branch.own.first()) {
            (Announcement::AtOnce, _) => self.prepend(branch.node, news),
            (Announcement::WhereShort, _) | (_, None) => self.append(branch.node, news),
            (_, Some(&step)) if is_first(step) => self.prepend(branch.node, news),
            (_, Some(&step)) if matches!(term.form(step), Form::Jump(_)) => self.append(branch.node, news),
            (_, Some(&step)) => self.prepend(step, news),
        }
    }

    /// A last message after a loop, or at its exits. In a bag it could overtake the rounds, unless they are acknowledged.
    pub(in crate::semantic) fn announce_end(
        &self,
        node: NodeId,
        teller: &Participant,
        hearer: &Participant,
    ) -> Vec<Vec<Edit>> {
        let end = self.append(node, &self.message(teller, hearer, "done"));
        let heard = self.term.interactions(node).rfind(|(_, interaction)| interaction.to == *hearer);
        let ack = heard.map(|(last, interaction)| self.append(last, &self.message(hearer, &interaction.from, "ack")));
        let acknowledged = ack.map(|ack| [ack, end.clone()].concat());
        let at_exits = self.tell_branches(&self.exits(self.term.written(node)), teller, &[hearer]);
        [end].into_iter().chain(acknowledged).chain(at_exits).collect()
    }

    /// Renames the first message to `hearer` in each branch in which it is that of an earlier branch.
    pub(in crate::semantic) fn distinguish(&self, node: NodeId, hearer: &Participant) -> Vec<Edit> {
        if !matches!(self.term.form(node), Form::Choice(_)) {
            return Vec::new();
        }
        let (mut seen, mut taken) = (FxHashSet::default(), Taken::default());
        let branches = self.term.children(node);
        let firsts = branches.filter_map(|branch| self.term.interactions(branch).find(|(_, it)| it.to == *hearer));
        let repeated = firsts.filter(|&(_, first)| !seen.insert(first));
        repeated.filter_map(|(node, _)| self.renamed(node, &mut taken)).collect()
    }
}
