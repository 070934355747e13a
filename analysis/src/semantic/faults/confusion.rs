//! `parallel-confusion`: two threads use the same message, and one is taken for the other.

use gchor_semantics::{Fault, NodeId};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>, other: NodeId) -> Diagnostic {
    let shared = case.term.interaction(other).map_or(case.interaction(), |shared| shared);
    let shared = case.written(shared);
    let message = format!("two parallel threads have `{shared}`, and `{}` cannot tell them apart", case.subject());
    let diagnostic = case.new_diagnostic(message).with_label("this one may be taken for the other");
    case.relate(diagnostic, Some(other), "the same interaction in another thread".into())
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    editor.rename(fault.at).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn one_reply_for_two_requests() {
        check(
            "A -> B: read; B -> A: ok; A -> C: shown | A -> B: write; B -> A: ok; A -> C: saved",
            expect![[r#"
                parallel-confusion at «B -> A: ok»: two parallel threads have `B -> A: ok`, and `A` cannot tell them apart
                  «B -> A: ok»: the same interaction in another thread
                  1, 3. A sends read, and B receives it
                  2. A sends write to B
                  4-5. B sends ok, and A receives it
                  6. A sends saved to C, which the choreography does not allow here
                  fix: Give this message a distinct name: `B -> A: ok2`
                    A -> B: read; B -> A: ok; A -> C: shown | A -> B: write; B -> A: ok2; A -> C: saved
            "#]],
        );
    }
}
