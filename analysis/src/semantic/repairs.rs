//! The edits that repairs are made of. They say what to add where, and the [`Writer`] says it in the file's notation.

mod branches;
mod telling;

use gchor_semantics::{NodeId, Participant, Term};
use rustc_hash::FxHashSet;

use crate::diagnostic::Edit;
use crate::notations::{Side, Writer};

/// One idea for a repair. The first variant that works is offered.
pub(super) struct Proposal {
    pub(super) title: String,
    pub(super) variants: Vec<Vec<Edit>>,
}

pub(super) struct Editor<'a> {
    pub(super) term: &'a Term,
    writer: Writer<'a>,
    /// The construct to repair.
    near: NodeId,
}

/// The names that one repair has given to messages between two participants.
type Taken = FxHashSet<String>;

impl<'a> Editor<'a> {
    pub(super) fn new(writer: Writer<'a>, near: NodeId) -> Self {
        Self { term: writer.term, writer, near }
    }

    pub(super) fn prepend(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.writer.insert(node, statements, Side::Before)
    }

    pub(super) fn append(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.writer.insert(node, statements, Side::After)
    }

    /// `stem`, or with a number, so that it is new between these two and not among those `taken`.
    fn fresh(&self, from: &Participant, to: &Participant, stem: &str, taken: &mut Taken) -> String {
        let between = self.term.interactions(self.term.root()).filter(|(_, i)| i.from == *from && i.to == *to);
        let used: FxHashSet<&str> = between.map(|(_, interaction)| interaction.message.as_str()).collect();
        // `200 2` is still the status 200.
        let gap = if stem.contains(' ') || stem.bytes().all(|byte| byte.is_ascii_digit()) { " " } else { "" };
        let mut names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{gap}{number}")));
        names.find(|name| !used.contains(name.as_str()) && taken.insert(name.clone())).unwrap_or_default()
    }

    /// How `participant` is written around the fault: in a definition or a thread of `par`, that may be as a parameter.
    fn spelling(&self, participant: &Participant) -> String {
        let Writer { term, map, text, dialect, .. } = self.writer;
        let copy = map.locate(self.near).calls;
        let in_copy = |node: NodeId| map.locate(node).calls == copy;
        let scope = term.ancestors(self.near).take_while(|&outer| in_copy(outer)).last().unwrap_or(self.near);
        let written = term.interactions(scope).find_map(|(node, interaction)| {
            let site = map.site(node).interaction.filter(|_| interaction.involves(participant) && in_copy(node))?;
            Some(if interaction.from == *participant { site.sender } else { site.receiver })
        });
        written.map_or_else(|| dialect.participant(participant.as_str()).into_owned(), |range| text[range].to_owned())
    }

    fn statement(&self, from: &Participant, to: &Participant, stem: &str, taken: &mut Taken) -> String {
        let message = self.fresh(from, to, stem, taken);
        self.writer.dialect.statement(&self.spelling(from), &self.spelling(to), &message)
    }

    /// One interaction with a new message.
    pub(super) fn message(&self, from: &Participant, to: &Participant, stem: &str) -> Vec<String> {
        vec![self.statement(from, to, stem, &mut Taken::default())]
    }

    /// A new name for the message of `node`, and the edit that gives it.
    fn renamed(&self, node: NodeId, taken: &mut Taken) -> Option<(String, Edit)> {
        let (interaction, site) = (self.term.interaction(node)?, self.writer.map.site(node).interaction?);
        let name = self.fresh(&interaction.from, &interaction.to, interaction.message.as_str(), taken);
        let edit = Edit { range: site.message, text: self.writer.dialect.message(&name).into_owned() };
        Some((name, edit))
    }

    pub(super) fn rename(&self, node: NodeId) -> Option<Proposal> {
        let (name, edit) = self.renamed(node, &mut Taken::default())?;
        Some(Proposal { title: format!("Give this message a distinct name, `{name}`"), variants: vec![vec![edit]] })
    }

    /// Changes the stated decider, if there is one and it is another.
    pub(super) fn name_decider(&self, node: NodeId, decider: &Participant) -> Option<Edit> {
        let (range, text) = (self.writer.map.site(node).decider?, self.spelling(decider));
        (self.writer.text[range] != text).then_some(Edit { range, text })
    }

    pub(super) fn switch_channels(&self, old: &str, new: &str) -> Proposal {
        let restated = self.writer.restate("channels", old, new).map(|edit| vec![edit]);
        let edits = restated.unwrap_or_else(|| self.writer.setting(&format!("channels = {new}")));
        Proposal { title: format!("Switch this {} to {new} channels", self.writer.reach()), variants: vec![edits] }
    }

    pub(super) fn allow(&self, code: &str) -> Proposal {
        Proposal {
            title: format!("Allow `{code}` in this {}", self.writer.reach()),
            variants: vec![self.writer.setting(&format!("allow = {code}"))],
        }
    }
}
