//! The edits that repairs are made of. They say what to add where, and the [`Writer`] says it in the file's notation.

mod branches;
mod calls;
mod small_edits;
mod telling;

use gchor_semantics::calls::Calls;
use gchor_semantics::{NodeId, Participant, Term};
use rustc_hash::FxHashSet;

use super::context::{Context, Names};
use crate::diagnostic::Edit;
use crate::notations::{Side, Writer};
pub(super) use small_edits::{SmallEdit, small_edits};

/// One idea for a repair. One variant that works is offered.
pub(super) struct Proposal {
    /// What it is for. The interactions that it writes are put after this.
    pub(super) title: String,
    pub(super) variants: Vec<Vec<Edit>>,
}

pub(super) struct Editor<'a> {
    pub(super) term: &'a Term,
    pub(super) calls: &'a Calls,
    pub(super) names: Names<'a>,
    writer: Writer<'a>,
    /// The construct to repair.
    near: NodeId,
}

/// The names that one repair has given to messages between two participants.
type Taken = FxHashSet<String>;

impl<'a> Editor<'a> {
    pub(super) fn new(Context { term, calls, names, writer, .. }: Context<'a>, near: NodeId) -> Self {
        Self { term, calls, names, writer, near }
    }

    pub(super) fn insert(&self, node: NodeId, statements: &[String], side: Side) -> Vec<Edit> {
        self.writer.insert(node, statements, side)
    }

    /// Puts `statements` after the loop `node`, for the runs that do not leave it by one of `breaks`.
    pub(super) fn append_unless_left_by(
        &self,
        node: NodeId,
        breaks: &[NodeId],
        statements: &[String],
    ) -> Option<Vec<Edit>> {
        self.writer.append_unless_left_by(node, breaks, statements)
    }

    pub(super) fn prepend(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.writer.insert(node, statements, Side::Before)
    }

    pub(super) fn append(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.writer.insert(node, statements, Side::After)
    }

    /// `stem`, or with `gap` and a number, so that it is new between these two and not among those `taken`.
    fn fresh(&self, from: &Participant, to: &Participant, stem: &str, gap: &str, taken: &mut Taken) -> String {
        let between = self.term.interactions(self.term.root()).filter(|(_, i)| i.from == *from && i.to == *to);
        let used: FxHashSet<&str> = between.map(|(_, interaction)| interaction.message.as_str()).collect();
        let mut names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{gap}{number}")));
        names.find(|name| !used.contains(name.as_str()) && taken.insert(name.clone())).unwrap_or_default()
    }

    /// How `participant` is written around the fault: in a definition or a thread of `par`, that may be as a parameter.
    fn spelling(&self, participant: &Participant) -> String {
        let Writer { term, map, text, dialect, .. } = self.writer;
        let copy = map.locate(self.near).calls;
        let in_copy = |node: NodeId| map.locate(node).calls == copy;
        let scope = term.ancestors(self.near).take_while(|&outer| in_copy(outer)).last().unwrap_or(self.near);
        let mut own = term.interactions(scope).filter(|(node, it)| it.involves(participant) && in_copy(*node));
        let written = own.find_map(|(node, interaction)| {
            let site = map.site(node).interaction?;
            Some(if interaction.from == *participant { site.sender } else { site.receiver })
        });
        written.map_or_else(|| dialect.participant(participant.as_str()).into_owned(), |range| text[range].to_owned())
    }

    /// A new message, which between two that exchange calls is a reply or a whole call.
    pub(super) fn message(&self, from: &Participant, to: &Participant, stem: &str) -> Vec<String> {
        self.news(from, to, stem, &mut Taken::default())
    }

    /// The edit that gives the message of `node` a new name. A call has none: on the wire it would stay the same.
    fn renamed(&self, node: NodeId, taken: &mut Taken) -> Option<Edit> {
        if self.calls.is_request(node) || self.calls.is_reply(node) {
            return None;
        }
        let (interaction, site) = (self.term.interaction(node)?, self.writer.map.site(node).interaction?);
        let old = interaction.message.as_str();
        let name = self.fresh(&interaction.from, &interaction.to, old, gap_in(old), taken);
        Some(Edit { range: site.message, text: self.writer.dialect.message(&name).into_owned() })
    }

    pub(super) fn rename(&self, node: NodeId) -> Option<Proposal> {
        let edit = self.renamed(node, &mut Taken::default())?;
        Some(Proposal { title: "Give this message a distinct name".to_owned(), variants: vec![vec![edit]] })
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

/// What stands between `name` and a number that makes it new.
fn gap_in(name: &str) -> &'static str {
    if name.contains(' ') || name.bytes().all(|byte| byte.is_ascii_digit()) { " " } else { "" }
}
