//! A faulty run, cut down to the steps that a person needs. The last of them is the decisive one.

use std::collections::VecDeque;

use gchor_semantics::{Cause, Fault, Interaction, Message, Participant, Step, Symptom, Term};
use rustc_hash::FxHashMap;

use super::context::Context;
use crate::diagnostic::{Counterexample, TraceStep};
use crate::words::count;

/// A run with more lines is shown in part.
const MOST_LINES: usize = 8;

/// One step of a run, or a send and its receive.
struct Line<'a> {
    /// Into the run.
    index: usize,
    received_at: Option<usize>,
    /// For a receive: a message that was sent before it on the same channel, and is still unread.
    passes: Option<&'a Message>,
}

impl Line<'_> {
    fn steps(&self) -> usize {
        1 + usize::from(self.received_at.is_some())
    }

    /// The steps keep the numbers that they have in the picture and in the simulator.
    fn words(&self, run: &[Step], remark: &str) -> String {
        let (number, step) = (self.index + 1, &run[self.index]);
        let Interaction { from, to, message } = &*step.action.interaction;
        match (self.received_at.map(|index| index + 1), self.passes) {
            (Some(received), _) => {
                let separator = if received == number + 1 { "-" } else { ", " };
                format!("{number}{separator}{received}. {from} sends {message}, and {to} receives it")
            }
            (None, Some(older)) => {
                let reason = "since a bag channel delivers messages in any order";
                format!("{number}. {}{remark}; it passes {older}, {reason}", sentence(step))
            }
            (None, None) => format!("{number}. {}{remark}", sentence(step)),
        }
    }
}

pub(super) fn counterexample(context: Context<'_>, fault: &Fault) -> Counterexample {
    let trace = fault.run.iter().map(|step| step.action.clone()).collect();
    let (term, map, fault) = (context.term, context.writer.map, &context.names.in_steps(fault));
    let (run, range) = (&fault.run, |step: &Step| step.node.map(|node| map.site(node).range));
    let step = |line: &Line, remark| TraceStep { message: line.words(run, remark), range: range(&run[line.index]) };
    let ends_in_fault = fault.symptom == Symptom::Unspecified;
    let mut lines = lines(run, ends_in_fault);
    let decisive = match lines.pop_if(|_| ends_in_fault) {
        Some(last) => step(&last, ", which the choreography does not allow here"),
        None => TraceStep { message: format!("{}. {}", run.len() + 1, ending(fault)), range: range(&fault.culprit) },
    };
    let gap = |skipped: &[Line]| {
        let message = format!("({})", count(skipped.iter().map(Line::steps).sum(), "other step"));
        (!skipped.is_empty()).then_some(TraceStep { message, range: None })
    };
    let (mut steps, mut next) = (Vec::new(), 0);
    for index in shown(term, fault, &lines) {
        steps.extend(gap(&lines[next..index]).into_iter().chain([step(&lines[index], "")]));
        next = index + 1;
    }
    steps.extend(gap(&lines[next..]).into_iter().chain([decisive]));
    Counterexample { trace, steps }
}

/// Joins a receive to its send unless its lateness matters: the receiver has acted in between, or it is the fault.
fn lines(run: &[Step], ends_in_fault: bool) -> Vec<Line<'_>> {
    let mut lines: Vec<Line> = Vec::new();
    // The lines of the unread sends on each channel, and the index of each participant's latest step.
    let mut unread: FxHashMap<(&Participant, &Participant), VecDeque<usize>> = FxHashMap::default();
    let mut latest: FxHashMap<&Participant, usize> = FxHashMap::default();
    for (index, Step { action, .. }) in run.iter().enumerate() {
        let previous = latest.insert(action.subject(), index);
        let channel = unread.entry((&action.interaction.from, &action.interaction.to)).or_default();
        let sent = |line: usize| &run[lines[line].index].action.interaction;
        let mut passes = None;
        if action.is_send() {
            channel.push_back(lines.len());
        } else if let Some(place) = channel.iter().position(|&line| *sent(line) == action.interaction) {
            passes = (place > 0).then(|| &sent(channel[0]).message);
            let stands_out = passes.is_some() || ends_in_fault && index + 1 == run.len();
            if let Some(line) = channel.remove(place).filter(|&line| !stands_out && previous < Some(lines[line].index))
            {
                lines[line].received_at = Some(index);
                continue;
            }
        }
        lines.push(Line { index, received_at: None, passes });
    }
    lines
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

/// The indexes of the first and the last lines in the constructs at fault.
fn shown(term: &Term, fault: &Fault, lines: &[Line]) -> Vec<usize> {
    let other = match &fault.cause {
        Cause::Overtaking { overtaken, .. } => overtaken.as_ref().and_then(|step| step.node),
        Cause::Confusion { other } => Some(*other),
        Cause::Blocked { by } => *by,
        Cause::NoSingleDecider { .. } | Cause::Uninformed | Cause::OpenEnded => None,
    };
    let involved: Vec<_> = [Some(fault.at), fault.culprit.node, other].into_iter().flatten().collect();
    let matters = |&index: &usize| {
        let node = fault.run[lines[index].index].node;
        lines.len() <= MOST_LINES || node.is_some_and(|node| involved.iter().any(|&outer| term.contains(outer, node)))
    };
    let mut indexes: Vec<usize> = (0..lines.len()).filter(matters).collect();
    // The decision comes first, and what goes wrong comes last.
    if indexes.len() > MOST_LINES {
        indexes.drain(3..indexes.len() - (MOST_LINES - 3));
    }
    indexes
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::db::testing::Fixture;
    use crate::problems;

    fn check(text: &str, expect: Expect) {
        let fixture = Fixture::new(text);
        let found = problems::diagnostics(fixture.db(), fixture.choreography()).remove(0);
        expect.assert_eq(&found.numbered_steps().map(|(step, _)| step + "\n").collect::<String>());
    }

    #[test]
    fn a_long_run_keeps_the_steps_at_the_fault() {
        let chatter = "A -> B: ping; B -> A: pong; ".repeat(20);
        check(
            &format!(".. gchor: channels = fifo\n{chatter}\nsel A {{ A -> B: x + B -> A: y }}"),
            expect![[r#"
            (80 other steps)
            81. A sends x to B
            82. B sends y to A, which the choreography does not allow here
        "#]],
        );
    }

    #[test]
    fn a_send_is_joined_to_its_receive_unless_that_comes_out_of_order() {
        check(
            "B -> A: hi; sel A { A -> B: x; A -> B: y + A -> B: y; A -> B: x; B -> A: ok }",
            expect![[r#"
            1-2. B sends hi, and A receives it
            3. A sends x to B
            4. A sends y to B
            5. B receives y from A, which the choreography does not allow here; it passes x, since a bag channel delivers messages in any order
        "#]],
        );
    }
}
