//! What a partner sends where its scenario says nothing: first what ends the run soonest, then its other options in turn.

use crate::alphabet::{Alphabet, Label};
use crate::term::{Form, Jump, NodeId, Term};

/// What one more round of a `loop` counts as, in interactions. Any way out is shorter.
const DISTANCE_OF_A_ROUND: u64 = 1 << 32;

/// The most visits for which a partner keeps one answer. The choices of a loop that would need more change at each visit,
/// since all their combinations would take too many rounds.
const LONGEST_STRIDE: usize = 4;

pub(crate) struct Defaults {
    /// By label: the fewest interactions from it to the end.
    distances: Vec<u64>,
    /// By label: for how many visits its choice keeps an answer. Later choices of a loop change more slowly, like the
    /// digits of a counter, so that a component that waits for one combination gets it.
    strides: Vec<u8>,
}

impl Defaults {
    pub(crate) fn new(term: &Term, alphabet: &Alphabet) -> Self {
        let labels = alphabet.labels_in(term, term.root()).map(|(_, label)| label.index() + 1).max().unwrap_or(0);
        let mut distances = vec![u64::MAX; labels];
        let mut note = |node, distance| {
            if let Some(label) = alphabet.label_at(node) {
                distances[label.index()] = distances[label.index()].min(distance);
            }
        };
        distance(term, term.root(), 0, &mut Vec::new(), &mut note);

        let mut strides = vec![1; labels];
        let (mut by_node, mut combinations, mut loop_end) = (vec![1; term.nodes().len()], 1, 0);
        for node in term.nodes() {
            by_node[node.index()] = term.parent(node).map_or(1, |parent| by_node[parent.index()]);
            let form = term.form(node);
            if matches!(form, Form::Repeat(_) | Form::Loop) && node.0 >= loop_end {
                (combinations, loop_end) = (1, term.span(node).end);
            } else if matches!(form, Form::Choice(_)) && node.0 < loop_end && combinations <= LONGEST_STRIDE {
                by_node[node.index()] = combinations as u8;
                combinations *= term.children(node).count();
            } else if let Some(label) = alphabet.label_at(node) {
                strides[label.index()] = by_node[node.index()];
            }
        }
        Defaults { distances, strides }
    }

    /// Less is tried first.
    pub(crate) fn rank(&self, label: Label) -> (u64, Label) {
        (self.distances[label.index()], label)
    }

    pub(crate) fn stride(&self, label: Label) -> usize {
        self.strides[label.index()].into()
    }
}

/// A loop or a block around the place at hand, with the distances after leaving it and after one of its rounds.
struct Enclosing {
    node: NodeId,
    left: u64,
    continued: u64,
}

/// The fewest interactions from the start of `node` to the end of the run, if `after` of them follow it.
fn distance(
    term: &Term,
    node: NodeId,
    after: u64,
    around: &mut Vec<Enclosing>,
    note: &mut impl FnMut(NodeId, u64),
) -> u64 {
    let children: Vec<NodeId> = term.children(node).collect();
    let mut within = |child, continued, around: &mut Vec<Enclosing>| {
        around.push(Enclosing { node, left: after, continued });
        let found = distance(term, child, continued, around, note);
        around.pop();
        found
    };
    let enclosing = |target| around.iter().rfind(|outer| outer.node == target);
    match term.form(node) {
        Form::Empty => after,
        Form::Interaction(_) => {
            note(node, after + 1);
            after + 1
        }
        Form::Sequence | Form::Block | Form::Counted { at_most: false, .. } => {
            children.iter().rfold(after, |after, &child| within(child, after, around))
        }
        Form::Counted { at_most: true, .. } => {
            children.iter().rfold(after, |later, &round| within(round, later, around).min(after))
        }
        Form::Parallel => children.iter().map(|&thread| within(thread, after, around)).max().unwrap_or(after),
        Form::Choice(_) => children.iter().map(|&branch| within(branch, after, around)).min().unwrap_or(after),
        Form::Repeat(_) => children.iter().map(|&body| within(body, after + 1, around)).fold(after, u64::min),
        Form::Loop => {
            children.iter().map(|&body| within(body, after + DISTANCE_OF_A_ROUND, around)).min().unwrap_or(after)
        }
        Form::Jump(Jump::Break(target)) => enclosing(target).map_or(after, |outer| outer.left),
        Form::Jump(Jump::Continue(target)) => enclosing(target).map_or(after, |outer| outer.continued),
        Form::Jump(Jump::Stop) => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interaction;
    use crate::fixtures::term;

    #[test]
    fn a_choice_keeps_its_answer_while_an_earlier_one_goes_through_its_own_unless_those_are_many() {
        let stride_after = |answers: usize| {
            let earlier: Vec<_> = (0..answers).map(|i| format!("S>C:a{i}")).collect();
            let term = term(&format!("*{{C>S:try; {{{}}}; {{S>C:yes + S>C:no}}}}", earlier.join(" + ")));
            let alphabet = Alphabet::new(&term);
            Defaults::new(&term, &alphabet).stride(alphabet.label(&Interaction::new("S", "C", "yes")).unwrap())
        };
        assert_eq!([LONGEST_STRIDE, LONGEST_STRIDE + 1].map(stride_after), [LONGEST_STRIDE, 1]);
    }
}
