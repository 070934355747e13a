//! A participant's part with its threads side by side, where the machine of their interleavings is past reading.

use gchor_semantics::{Construct, NodeId, Participant, Term};

/// From so many threads on, the part is shown in place of the machine.
const MANY_THREADS: usize = 3;

pub(super) struct Part<'a> {
    term: &'a Term,
    participant: &'a Participant,
    /// Per node: whether the participant acts in it.
    acts: Vec<bool>,
}

impl<'a> Part<'a> {
    pub(super) fn new(term: &'a Term, participant: &'a Participant) -> Self {
        let mut acts = vec![false; term.nodes().len()];
        for node in term.nodes().rev() {
            let own = term.interaction(node).is_some_and(|interaction| interaction.involves(participant));
            acts[node.index()] = own || term.children(node).any(|child| acts[child.index()]);
        }
        Part { term, participant, acts }
    }

    pub(super) fn has_many_threads(&self) -> bool {
        let forks = self.term.nodes().filter(|&node| *self.term.construct(node) == Construct::Parallel);
        forks.into_iter().any(|fork| self.own_children(fork).len() >= MANY_THREADS)
    }

    pub(super) fn text(&self) -> String {
        let mut text = format!("{} (thread by thread)\n", self.participant);
        self.write(self.term.root(), &mut "  ".to_owned(), "  ", &mut text);
        text
    }

    fn own_children(&self, node: NodeId) -> Vec<NodeId> {
        self.term.children(node).filter(|child| self.acts[child.index()]).collect()
    }

    /// `lead` goes before the next line, and `indent` before those after it.
    fn write(&self, node: NodeId, lead: &mut String, indent: &str, text: &mut String) {
        let mut line = |words: &str| *text += &format!("{}{words}\n", std::mem::replace(lead, indent.to_owned()));
        let parts = self.own_children(node);
        let is_optional = parts.len() < self.term.children(node).count();
        match self.term.construct(node) {
            Construct::Interaction(sent) if sent.from == *self.participant => {
                line(&format!("send {} to {}", sent.message, sent.to));
            }
            Construct::Interaction(read) => line(&format!("receive {} from {}", read.message, read.from)),
            Construct::Loop(_) => line("any number of times"),
            Construct::Choice(_) => line(if is_optional { "at most one of" } else { "one of" }),
            Construct::Parallel if parts.len() > 1 => line("in parallel"),
            _ => return parts.into_iter().for_each(|part| self.write(part, lead, indent, text)),
        }
        for (index, &part) in parts.iter().enumerate() {
            let (mark, rail) = if index + 1 == parts.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            self.write(part, &mut format!("{indent}{mark}"), &format!("{indent}{rail}"), text);
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::at_cursor;
    use crate::semantic::hover;

    #[test]
    fn a_participant_with_many_threads_is_shown_thread_by_thread() {
        let (fixture, offset) = at_cursor(
            "C -> $0M: start;
            { M -> A: job; { A -> M: ok + A -> M: no } | repeat { B -> M: poll; M -> B: busy } | M -> D: log | D -> A: x }",
        );
        expect![[r#"
            ```text
            M (thread by thread)
              receive start from C
              in parallel
              ├─ send job to A
              │  one of
              │  ├─ receive ok from A
              │  └─ receive no from A
              ├─ any number of times
              │  └─ receive poll from B
              │     send busy to B
              └─ send log to D
            ```"#]]
        .assert_eq(&hover(fixture.db(), fixture.choreography(), offset).unwrap().markdown);
    }
}
