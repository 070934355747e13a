//! `uninformed-participant`: what a participant must send depends on a decision that does not reach it.

use gchor_semantics::{Construct, Fault, Symptom, deciders};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::ide::semantic::fixes::{Editor, Proposal};
use crate::ide::semantic::noun;

pub(super) fn diagnostic(case: &Case<'_>) -> Diagnostic {
    let (subject, sent) = (case.subject(), &case.interaction().message);
    let unknown = match case.term.construct(case.fault.at) {
        Construct::Choice(_) => "which branch is taken",
        Construct::Loop(_) => "whether another round begins",
        _ => "how far the others are",
    };
    let message =
        format!("`{subject}` must act on this {}, but cannot learn {unknown}", noun(case.term, case.fault.at));
    let mistake = match case.fault.symptom {
        Symptom::Stuck => format!("`{subject}` may leave out `{sent}` when it is needed"),
        Symptom::Unspecified | Symptom::Waiting => format!("`{subject}` may send `{sent}` when it must not"),
    };
    case.relate(
        case.new_diagnostic(message).with_label(format!("no message tells `{subject}`")),
        case.fault.culprit.node,
        mistake,
    )
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    let subject = fault.culprit.action.subject();
    let tellers = deciders(editor.term, fault.at).into_iter().filter(|decider| decider != subject);
    let variants = tellers.take(2).flat_map(|teller| editor.tell(fault.at, &teller, &[subject])).collect();
    vec![
        Proposal {
            title: "Give the branches distinct messages".into(),
            variants: editor.distinguish(fault.at, subject),
        },
        Proposal { title: format!("Tell `{subject}` of the decision"), variants },
    ]
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::ide::semantic::fixture::check;

    #[test]
    fn never_told() {
        check(
            "sel Buyer {\n  Buyer -> Shop: buy;\n  Store -> Van: load\n  +\n  Buyer -> Shop: leave;\n  Store -> Van: rest\n}",
            expect![],
        );
    }

    #[test]
    fn told_the_same_in_both_branches() {
        check("sel A { A -> B: x; A -> C: go; C -> B: p + A -> B: y; A -> C: go; C -> B: q }", expect![]);
    }

    #[test]
    fn left_out_of_a_loop() {
        check("repeat A { A -> B: ask; C -> B: data; B -> A: tell }; A -> B: end", expect![]);
    }

    #[test]
    fn inside_a_definition() {
        check("let Ask @ P = sel P { P -> B: x; C -> B: p + P -> B: y; C -> B: q } in do Ask with A", expect![]);
    }
}
