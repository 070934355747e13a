//! `no-single-decider`: several participants each decide a choice or loop for themselves.

use gchor_semantics::{Fault, Interaction, Participant, deciding_sends};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>, deciders: &[Participant]) -> Diagnostic {
    let (term, at) = (case.term, case.fault.at);
    let (noun, rivals) = (case.noun(), case.names.listed(deciders));
    let message = format!("no single participant decides this {noun}: {rivals} can disagree");
    let diagnostic = case.new_diagnostic(message).with_label("this is sent without hearing from the others");
    let diagnostic = case.relate(diagnostic, Some(at), format!("the {noun}"));
    let sends = deciding_sends(term, at);
    let first = |fits: &dyn Fn(&Interaction) -> bool| {
        sends.iter().copied().filter(|&send| term.interaction(send).is_some_and(|it| fits(it))).min()
    };
    deciders.iter().take(4).fold(diagnostic, |diagnostic, decider| {
        // Whoever serves the first to come decides by what it receives.
        let decision = first(&|it| it.from == *decider).or_else(|| first(&|it| it.to == *decider));
        case.relate(diagnostic, decision, format!("`{}` decides here", case.names.of(decider)))
    })
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault, deciders: &[Participant]) -> Vec<Proposal> {
    let proposal = |decider: &Participant| {
        let others: Vec<_> = deciders.iter().filter(|&other| other != decider).collect();
        let renamed = editor.name_decider(fault.at, decider);
        let variants = editor.tell(fault.at, decider, &others).into_iter();
        let variants = variants.map(|edits| renamed.iter().cloned().chain(edits).collect()).collect();
        let title = format!("Let `{}` decide, and tell {}", editor.names.of(decider), editor.names.listed(others));
        Proposal { title, variants }
    };
    deciders.iter().take(3).map(proposal).collect()
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn two_openers() {
        check(
            "sel A { A -> B: offer + B -> A: demand }",
            expect![[r#"
                no-single-decider at «B -> A: demand»: no single participant decides this choice: `A` and `B` can disagree
                  «sel A»: the choice
                  «A -> B: offer»: `A` decides here
                  1. A sends offer to B
                  2. B sends demand to A, which the choreography does not allow here
                  fix: Let `A` decide, and tell `B`: `A -> B: demand`
                    sel A { A -> B: offer + A -> B: demand; B -> A: demand }
                  fix: Let `B` decide, and tell `A`: `B -> A: offer`
                    sel B { B -> A: offer; A -> B: offer + B -> A: demand }
            "#]],
        );
    }

    #[test]
    fn a_send_that_only_follows_the_decision_is_not_blamed() {
        check(
            "sel { U -> A: yes; A -> D: token + U -> A: no; A -> D: denied + A -> D: expired }",
            expect![[r#"
                no-single-decider at «A -> D: expired»: no single participant decides this choice: `U` and `A` can disagree
                  «sel»: the choice
                  «U -> A: yes»: `U` decides here
                  1. U sends yes to A
                  2. A sends expired to D, which the choreography does not allow here
                  fix: Let `U` decide, and tell `A`: `U -> A: expired`
                    sel { U -> A: yes; A -> D: token + U -> A: no; A -> D: denied + U -> A: expired; A -> D: expired }
                  fix: Let `A` decide, and tell `U`: `A -> U: yes`, `A -> U: no`, `A -> U: expired`
                    sel { A -> U: yes; U -> A: yes; A -> D: token + A -> U: no; U -> A: no; A -> D: denied + A -> U: expired; A -> D: expired }
            "#]],
        );
    }
}
