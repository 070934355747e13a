//! `no-single-decider`: several participants each decide a choice or loop for themselves.

use gchor_semantics::{Fault, Participant};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};
use crate::words::listed;

pub(super) fn diagnostic(case: &Case<'_>, deciders: &[Participant]) -> Diagnostic {
    let (term, at) = (case.term, case.fault.at);
    let message = format!("no single participant decides this {}: {} can disagree", case.noun(), listed(deciders));
    let diagnostic = case.new_diagnostic(message).with_label("each of them sends without hearing from the others");
    deciders.iter().take(4).fold(diagnostic, |diagnostic, decider| {
        let from_here = term.interactions(term.root()).filter(|&(node, _)| node > at);
        let first_send = from_here.filter(|(_, interaction)| interaction.from == *decider).map(|(node, _)| node).next();
        case.relate(diagnostic, first_send, format!("`{decider}` decides here"))
    })
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault, deciders: &[Participant]) -> Vec<Proposal> {
    let proposal = |decider: &Participant| {
        let others: Vec<_> = deciders.iter().filter(|&other| other != decider).collect();
        let renamed = editor.name_decider(fault.at, decider);
        let variants = editor.tell(fault.at, decider, &others).into_iter();
        let variants = variants.map(|edits| renamed.iter().cloned().chain(edits).collect()).collect();
        Proposal { title: format!("Let `{decider}` decide, and tell {}", listed(&others)), variants }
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
            no-single-decider at «sel A»: no single participant decides this choice: `A` and `B` can disagree
              «A -> B: offer»: `A` decides here
              «B -> A: demand»: `B` decides here
              1. A sends offer to B
              2. B sends demand to A, which the choreography does not allow here
              fix: Let `A` decide, and tell `B`
                sel A { A -> B: offer + A -> B: demand; B -> A: demand }
              fix: Let `B` decide, and tell `A`
                sel B { B -> A: offer; A -> B: offer + B -> A: demand }
        "#]],
        );
    }
}
