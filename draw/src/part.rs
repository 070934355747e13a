//! A participant's part as the text has it, for where its machine is past reading.

use gchor_semantics::{Form, Jump, NodeId, Participant, Term};

use crate::annotations::Annotations;
use crate::{escape, written};

/// From so many threads on, a machine has too many interleavings.
const MANY_THREADS: usize = 3;
/// From so many rounds on, a machine repeats itself too often.
const MANY_ROUNDS: usize = 4;

/// What one participant does, with its threads side by side and each loop once.
#[doc(hidden)]
pub struct Part<'a> {
    term: &'a Term,
    owner: &'a Participant,
    /// Per node: whether the owner acts in it, or a jump in it skips or repeats something that the owner does.
    matters: Vec<bool>,
}

impl<'a> Part<'a> {
    /// The part of `owner` in `term`.
    pub fn new(term: &'a Term, owner: &'a Participant) -> Self {
        let acts = holding(term, |node| term.interaction(node).is_some_and(|it| it.involves(owner)));
        let matters = holding(term, |node| match term.form(node) {
            Form::Jump(Jump::Break(target) | Jump::Continue(target)) => acts[target.index()],
            Form::Jump(Jump::Stop) => true,
            Form::Empty
            | Form::Interaction(_)
            | Form::Sequence
            | Form::Parallel
            | Form::Choice(_)
            | Form::Repeat(_)
            | Form::Loop
            | Form::Counted { .. }
            | Form::Block => acts[node.index()],
        });
        Part { term, owner, matters }
    }

    /// Whether the owner is in many threads at once, or counts many rounds.
    pub fn is_clearer_than_machine(&self) -> bool {
        self.term.nodes().any(|node| {
            let (form, parts) = (self.term.form(node), self.term.children(node));
            let parts = parts.filter(|part| self.matters[part.index()]).count();
            form == Form::Parallel && parts >= MANY_THREADS
                || matches!(form, Form::Counted { .. }) && parts >= MANY_ROUNDS
        })
    }

    /// An outline.
    pub fn text(&self, annotations: &Annotations) -> String {
        let mut text = format!("{} (as written)\n", escape::plain(&annotations.both_names(self.owner)));
        self.write(self.term.root(), annotations, &mut "  ".to_owned(), "  ", &mut text);
        text
    }

    /// `lead` goes before the next line, and `indent` before those after it.
    fn write(&self, node: NodeId, annotations: &Annotations, lead: &mut String, indent: &str, text: &mut String) {
        let term = self.term;
        let parts: Vec<NodeId> = written::parts(term, node).filter(|part| self.matters[part.index()]).collect();
        let (size, fields) = (term.children(node).count(), annotations.fields_of(Some(node)));
        let words = match term.form(node) {
            Form::Interaction(it) if it.from == *self.owner => format!("send {}{fields} to {}", it.message, it.to),
            Form::Interaction(it) => format!("receive {}{fields} from {}", it.message, it.from),
            Form::Jump(jump) => written::jump_text(term, jump),
            Form::Repeat(_) => "any number of times".to_owned(),
            Form::Loop => "again and again".to_owned(),
            Form::Counted { at_most, .. } => written::rounds(size, at_most),
            Form::Block => "once".to_owned(),
            Form::Choice(_) => (if parts.len() < size { "at most one of" } else { "one of" }).to_owned(),
            Form::Parallel if parts.len() > 1 => "in parallel".to_owned(),
            Form::Empty | Form::Sequence | Form::Parallel => {
                return parts.into_iter().for_each(|part| self.write(part, annotations, lead, indent, text));
            }
        };
        let line = escape::plain(&written::labelled(term, node, &words));
        *text += &format!("{}{line}\n", std::mem::replace(lead, indent.to_owned()));
        for (index, &part) in parts.iter().enumerate() {
            let (mark, rail) = if index + 1 == parts.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            self.write(part, annotations, &mut format!("{indent}{mark}"), &format!("{indent}{rail}"), text);
        }
    }
}

/// Per node: whether it or one below it is `wanted`.
fn holding(term: &Term, wanted: impl Fn(NodeId) -> bool) -> Vec<bool> {
    let mut holds = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        holds[node.index()] = wanted(node) || term.children(node).any(|child| holds[child.index()]);
    }
    holds
}
