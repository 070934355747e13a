//! `wrong-decider`, `unordered-sequence`, `duplicate-branch` and `only-payloads-differ`.

use gchor_semantics::values::Field;
use gchor_semantics::{Lint, NodeId};
use rustc_hash::FxHashSet;

use super::context::Context;
use super::noun;
use super::repairs::{Editor, Proposal};
use crate::diagnostic::{Code, Diagnostic};
use crate::notations::{Dialect, Writer};

/// Each place once, however often its text is expanded.
pub(super) fn diagnostics(context: Context<'_>, lints: &[Lint]) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    let all = lints.iter().filter_map(|lint| diagnostic(context, lint));
    all.filter(|found| seen.insert((found.code, found.range))).collect()
}

/// `None` where the lint says nothing about the text.
pub(super) fn diagnostic(context: Context<'_>, lint: &Lint) -> Option<Diagnostic> {
    let Writer { term, map, dialect, payloads, .. } = context.writer;
    let range = |node| map.written_range(term, node);
    match *lint {
        Lint::WrongDecider { at, ref stated, ref actual } => {
            let verb = if actual.len() == 1 { "does" } else { "do" };
            let message =
                format!("`{stated}` does not decide this {}; {} {verb}", noun(term, at), context.names.listed(actual));
            let site = map.site(at);
            let place = map.locate_part(at, site.decider.unwrap_or(site.head));
            let note = "the decider is whoever sends the first message that tells the ways apart";
            Some(Diagnostic::new(Code::WrongDecider, message, place).with_note(note))
        }
        // Both lie in one call of an imported protocol, which is another file's business.
        Lint::Unordered { at, before: other } | Lint::DuplicateBranch { at, first: other }
            if range(at) == range(other) =>
        {
            None
        }
        Lint::Unordered { at, before } => {
            let (message, note) = match dialect {
                Dialect::Gc => (
                    "`;` orders nothing here, since no participant acts both before and after it",
                    "write `|` to say so, or add a message that links the two",
                ),
                Dialect::Mermaid | Dialect::PlantUml => (
                    "this does not wait for what is above it, since no participant acts in both parts",
                    "draw them in a `par` to say so, or add a message that links the two",
                ),
                Dialect::Scribble => (
                    "this does not wait for what is before it, since no role acts in both parts",
                    "if it should, add a message that links the two",
                ),
            };
            let diagnostic = Diagnostic::new(Code::UnorderedSequence, message, range(at));
            let diagnostic = diagnostic.with_label("this may happen first").with_note(note);
            Some(diagnostic.with_related(range(before), "this is not waited for"))
        }
        Lint::DuplicateBranch { at, first } if differ_in_values(context, at, first) => None,
        Lint::DuplicateBranch { at, first } => {
            let types = |branch| term.interactions(branch).map(|(node, _)| payloads.get(&node));
            if !types(at).eq(types(first)) {
                let message = "this branch differs from an earlier one only in the types of its payloads";
                let note = "payload types are shown and not judged, so tests do not tell the two apart; \
                    give the messages different labels";
                let diagnostic = Diagnostic::new(Code::OnlyPayloadsDiffer, message, range(at));
                return Some(diagnostic.with_related(range(first), "the same messages").with_note(note));
            }
            let message = match dialect {
                // Such sections differ in their notes and steps to oneself.
                _ if dialect.is_diagram() && term.interactions(at).next().is_none() => return None,
                Dialect::Mermaid | Dialect::PlantUml => "this branch has the same messages as an earlier one",
                Dialect::Gc | Dialect::Scribble => "this branch repeats an earlier one",
            };
            Some(
                Diagnostic::new(Code::DuplicateBranch, message, range(at))
                    .with_related(range(first), "the same branch"),
            )
        }
    }
}

/// Whether two branches with the same messages differ in their statements, or in fields that need evaluating.
fn differ_in_values(Context { term, fields, .. }: Context<'_>, a: NodeId, b: NodeId) -> bool {
    let said = |branch: NodeId| {
        let nodes = term.nodes().skip(branch.index()).take_while(move |&node| term.contains(branch, node));
        let of_node = |node| {
            let statement = fields.statements.get(&node).map(|it| it.to_string());
            statement.or_else(|| fields.messages.get(&node).map(|it| Field::list(it)))
        };
        Vec::from_iter(nodes.filter_map(of_node))
    };
    !fields.is_released() && said(a) != said(b)
}

pub(super) fn proposals(context: Context<'_>, lint: &Lint) -> Vec<Proposal> {
    match *lint {
        Lint::WrongDecider { at, ref actual, .. } => {
            let proposal = |decider| Proposal {
                title: format!("Name `{decider}` as the decider"),
                variants: vec![Editor::new(context, at).name_decider(at, decider).into_iter().collect()],
            };
            actual.iter().take(3).map(proposal).collect()
        }
        Lint::Unordered { .. } | Lint::DuplicateBranch { .. } => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn the_receiver_is_named() {
        check(
            "sel B { A -> B: x + A -> B: y }; * { B -> A: p; A -> B: q } @ A; B -> A: end",
            expect![[r#"
            wrong-decider at «B»: `B` does not decide this choice; `A` does
              the decider is whoever sends the first message that tells the ways apart
              fix: Name `A` as the decider
                sel A { A -> B: x + A -> B: y }; * { B -> A: p; A -> B: q } @ A; B -> A: end
            wrong-decider at «A»: `A` does not decide this loop; `B` does
              the decider is whoever sends the first message that tells the ways apart
              fix: Name `B` as the decider
                sel B { A -> B: x + A -> B: y }; * { B -> A: p; A -> B: q } @ B; B -> A: end
        "#]],
        );
    }

    #[test]
    fn the_decider_need_not_speak_first() {
        check("sel B { A -> B: ask; B -> A: yes + A -> B: ask; B -> A: no }", expect![]);
        check("repeat B { A -> B: try; B -> A: again }; A -> B: try; B -> A: enough", expect![]);
    }

    #[test]
    fn a_sequence_that_orders_nothing() {
        check(
            "A -> B: x; C -> D: y",
            expect![[r#"
            unordered-sequence at «C -> D: y»: `;` orders nothing here, since no participant acts both before and after it
              «A -> B: x»: this is not waited for
              write `|` to say so, or add a message that links the two
        "#]],
        );
        check("A -> B: x; C -> D: y; D -> A: z", expect![]);
    }

    #[test]
    fn a_repeated_branch() {
        check(
            "sel A { A -> B: x + A -> B: y + { A -> B: x } }",
            expect![[r#"
            duplicate-branch at «A -> B: x»: this branch repeats an earlier one
              «A -> B: x»: the same branch
        "#]],
        );
    }
}
