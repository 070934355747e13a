//! A faulty run, cut down to the steps that a person needs.

use gchor_semantics::{Cause, Fault, Step, Symptom, Term};

use crate::diagnostic::{Counterexample, TraceStep};
use crate::lower::source_map::SourceMap;
use crate::words::count;

/// A run with more steps is shown in part.
const MOST_STEPS: usize = 10;

pub(super) fn counterexample(term: &Term, map: &SourceMap, fault: &Fault) -> Counterexample {
    let run = &fault.run;
    let mut steps = Vec::new();
    let mut next = 0;
    let range = |step: &Step| step.node.map(|node| map.site(node).range);
    let gap = |skipped| {
        (skipped > 0).then(|| TraceStep { message: format!("({})", count(skipped, "other step")), range: None })
    };
    for index in shown(term, fault) {
        steps.extend(gap(index - next));
        next = index + 1;
        steps.push(TraceStep { message: format!("{next}. {}", sentence(&run[index])), range: range(&run[index]) });
    }
    steps.extend(gap(run.len() - next));
    match (fault.symptom, steps.last_mut()) {
        (Symptom::Unspecified, Some(last)) => last.message.push_str(", which the choreography does not allow here"),
        _ => steps
            .push(TraceStep { message: format!("{}. {}", run.len() + 1, ending(fault)), range: range(&fault.culprit) }),
    }
    Counterexample { trace: run.iter().map(|step| step.action.clone()).collect(), steps }
}

/// What is wrong at the end of the run.
pub(crate) fn ending(fault: &Fault) -> String {
    let action = &fault.culprit.action;
    let (subject, partner, message) = (action.subject(), action.partner(), &action.interaction.message);
    match fault.symptom {
        Symptom::Unspecified => format!("{}, which the choreography does not allow here", sentence(&fault.culprit)),
        Symptom::Stuck if action.is_send() => {
            format!("{subject} stops, although it must still send {message} to {partner}")
        }
        Symptom::Stuck => format!("{subject} can never read {message} from {partner}"),
        Symptom::Waiting => format!("the protocol is over, but {subject} still waits for {message} from {partner}"),
    }
}

fn sentence(step: &Step) -> String {
    let (subject, partner, message) = (step.action.subject(), step.action.partner(), &step.action.interaction.message);
    match step.action.is_send() {
        true => format!("{subject} sends {message} to {partner}"),
        false => format!("{subject} receives {message} from {partner}"),
    }
}

/// The indexes of the last steps in the constructs at fault, and of the last step of all.
fn shown(term: &Term, fault: &Fault) -> Vec<usize> {
    let run = &fault.run;
    let other = match &fault.cause {
        Cause::Overtaking { overtaken, .. } => overtaken.as_ref().and_then(|step| step.node),
        Cause::Confusion { other } => Some(*other),
        Cause::Blocked { by } => *by,
        Cause::NoSingleDecider { .. } | Cause::Uninformed | Cause::OpenEnded => None,
    };
    let involved: Vec<_> = [Some(fault.at), fault.culprit.node, other].into_iter().flatten().collect();
    let matters = |&index: &usize| {
        run.len() <= MOST_STEPS
            || index + 1 == run.len()
            || run[index].node.is_some_and(|node| involved.iter().any(|&outer| term.contains(outer, node)))
    };
    let mut indexes: Vec<usize> = (0..run.len()).filter(matters).collect();
    // The decision comes first, and what goes wrong comes last.
    if indexes.len() > MOST_STEPS {
        indexes.drain(3..indexes.len() - (MOST_STEPS - 3));
    }
    indexes
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn a_long_run_keeps_the_steps_at_the_fault() {
        let chatter = "A -> B: ping; B -> A: pong; ".repeat(20);
        check(
            &format!(".. gchor: channels = fifo\n{chatter}\nsel A {{ A -> B: x + B -> A: y }}"),
            expect![[r#"
                no-single-decider at «sel A»: no single participant decides this choice: `A` and `B` can disagree
                  «A -> B: x»: `A` decides here
                  «B -> A: y»: `B` decides here
                  (80 other steps)
                  81. A sends x to B
                  82. B sends y to A, which the choreography does not allow here
                  fix: Let `A` decide, and tell `B`
                    .. gchor: channels = fifo
                    sel A { A -> B: x + A -> B: y; B -> A: y }
                  fix: Let `B` decide, and tell `A`
                    .. gchor: channels = fifo
                    sel B { B -> A: x; A -> B: x + B -> A: y }
            "#]],
        );
    }
}
