//! `wrong-decider`, `unordered-sequence` and `duplicate-branch`.

use gchor_semantics::{Lint, NodeId, Participant, Term};
use rustc_hash::FxHashSet;

use super::fixes::{Editor, Proposal};
use super::noun;
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::source_map::SourceMap;
use crate::places::written_range;
use crate::words::listed;

/// Each place once, however often its definition is called.
pub(super) fn diagnostics(term: &Term, map: &SourceMap, lints: &[Lint]) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    lints
        .iter()
        .map(|lint| diagnostic(term, map, lint))
        .filter(|found| seen.insert((found.code, found.range)))
        .collect()
}

pub(super) fn diagnostic(term: &Term, map: &SourceMap, lint: &Lint) -> Diagnostic {
    match *lint {
        Lint::WrongDecider { at, ref stated, ref actual } => {
            let verb = if actual.len() == 1 { "does" } else { "do" };
            let message = format!("`{stated}` does not decide this {}; {} {verb}", noun(term, at), listed(actual));
            let site = map.site(at);
            Diagnostic::new(Code::WrongDecider, message, map.locate_part(at, site.decider.unwrap_or(site.head)))
                .with_note("the decider is whoever sends the first message that tells the ways apart")
        }
        Lint::Unordered { at, before } => {
            let message = "`;` orders nothing here, since no participant acts both before and after it";
            Diagnostic::new(Code::UnorderedSequence, message, written_range(term, map, at))
                .with_label("this may happen first")
                .with_related(written_range(term, map, before), "this is not waited for")
                .with_note("write `|` to say so, or add a message that links the two")
        }
        Lint::DuplicateBranch { at, first } => {
            Diagnostic::new(Code::DuplicateBranch, "this branch repeats an earlier one", written_range(term, map, at))
                .with_related(written_range(term, map, first), "the same branch")
        }
    }
}

/// Repairs for a `wrong-decider`.
pub(super) fn proposals(editor: &Editor<'_>, at: NodeId, actual: &[Participant]) -> Vec<Proposal> {
    let proposal = |decider| Proposal {
        title: format!("Name `{decider}` as the decider"),
        variants: vec![editor.name_decider(at, decider).into_iter().collect()],
    };
    actual.iter().take(3).map(proposal).collect()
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
