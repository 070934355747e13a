//! What a test does, in words.
//!
//! A title lists the partners' decisions: the messages with which they open a branch or a round. The test named
//! `201_x2` is "Seats answers 201, then Bank answers 201". What else is special about a test follows a semicolon, and
//! two tests that would still read alike say where their orders of delivery part.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Hold, Scenario, ScenarioSuite, Test};
use crate::action::{Interaction, Kind};
use crate::term::{Form, NodeId, Term};

/// A longer title keeps this many decisions at its start, and as many at its end.
const KEPT_DECISIONS: usize = 3;
/// The longest round, in decisions, that a title or a name shows once with a count. A longer one is written out.
const LONGEST_ROUND: usize = 4;

impl ScenarioSuite {
    /// A title for each test, in their order.
    pub fn titles(&self) -> Vec<String> {
        let openers = openers(&self.term);
        let plain: Vec<String> = self.tests.iter().map(|test| self.title(test, &openers)).collect();
        let mut alike: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (index, title) in plain.iter().enumerate() {
            alike.entry(title).or_default().push(index);
        }
        let mut titles = plain.clone();
        for pair in alike.values().flat_map(|indices| indices.windows(2)) {
            if let Some(order) = self.other_order(&self.tests[pair[0]], &self.tests[pair[1]]) {
                titles[pair[1]] += &format!("; {order}");
            }
        }
        titles
    }

    fn title(&self, test: &Test, openers: &FxHashSet<NodeId>) -> String {
        let mut decisions = Vec::new();
        // For each two participants, who spoke first and who spoke last.
        let mut speakers = FxHashMap::default();
        for (node, Interaction { from, to, message }) in self.sends(test) {
            let (first, last) = speakers.entry((from.min(to), from.max(to))).or_insert((from, from));
            let verb = if *first == to && *last == to { "answers" } else { "sends" };
            *last = from;
            if openers.contains(&node) && !self.cut.contains(from) {
                decisions.push(format!("{from} {verb} {message}"));
            }
        }
        let course = match &fold_rounds(&decisions)[..] {
            [] if openers.iter().any(|&node| self.is_from_partner(node)) => "No partner takes an optional step".into(),
            [] => "The partners have nothing to decide".into(),
            all if all.len() <= 2 * KEPT_DECISIONS + 1 => all.join(", then "),
            all => {
                let (start, end) = (&all[..KEPT_DECISIONS], &all[all.len() - KEPT_DECISIONS..]);
                let skipped = all.len() - 2 * KEPT_DECISIONS;
                format!("{}, and after {skipped} more steps {}", start.join(", then "), end.join(", then "))
            }
        };
        let remarks = self.scenario(test).map(|scenario| self.remarks(scenario)).unwrap_or_default();
        [vec![course], remarks].concat().join("; ")
    }

    fn is_from_partner(&self, node: NodeId) -> bool {
        self.term.interaction(node).is_some_and(|it| !self.cut.contains(&it.from))
    }

    /// The messages of the run that `test` is after. Without a scenario, those that it covers.
    fn sends(&self, test: &Test) -> Vec<(NodeId, &Interaction)> {
        let nodes = match self.scenario(test) {
            Some(scenario) => scenario.run.iter().filter(|it| it.kind == Kind::Send).map(|it| it.node).collect(),
            None => test.covers.clone(),
        };
        nodes.into_iter().filter_map(|node| Some((node, &**self.term.interaction(node)?))).collect()
    }

    fn remarks(&self, scenario: &Scenario) -> Vec<String> {
        let mut remarks = Vec::from_iter(scenario.steering.label.clone());
        let withheld = scenario.run.iter().find(|it| it.hold == Hold::Long && it.kind == Kind::Send);
        if let Some(Interaction { from, message, .. }) =
            withheld.and_then(|it| self.term.interaction(it.node)).map(|it| &**it)
        {
            remarks.push(format!("{from} holds {message} back"));
        }
        if scenario.patient {
            remarks.push("the partners wait where they could send".into());
        } else if scenario.waits_first {
            remarks.push("the partners start late".into());
        }
        remarks
    }

    /// Where the messages that `second` gives the component first differ from those of `first`.
    fn other_order(&self, first: &Test, second: &Test) -> Option<String> {
        let inputs = |test| {
            let sends = self.sends(test).into_iter().map(|(_, it)| it);
            sends.filter(|it| self.cut.contains(&it.to) && !self.cut.contains(&it.from))
        };
        let (usual, own) = inputs(first).zip(inputs(second)).find(|(usual, own)| usual != own)?;
        Some(format!("{} sends {} before {} sends {}", own.from, own.message, usual.from, usual.message))
    }
}

/// The interactions that come first in a branch or in a round that need not happen.
fn openers(term: &Term) -> FxHashSet<NodeId> {
    let is_decision = |node: &NodeId| {
        matches!(term.form(*node), Form::Choice(_) | Form::Repeat(_) | Form::Counted { at_most: true, .. })
    };
    let branches = term.nodes().filter(is_decision).flat_map(|node| term.children(node));
    branches.filter_map(|branch| Some(term.interactions(branch).next()?.0)).collect()
}

/// `a, b, a, b` becomes the one entry `a and b (twice)`.
fn fold_rounds(decisions: &[String]) -> Vec<String> {
    let entry = |(round, count): (&[String], usize)| match count {
        1 => round.join(" and "),
        2 => format!("{} (twice)", round.join(" and ")),
        _ => format!("{} ({count} times)", round.join(" and ")),
    };
    rounds(decisions).into_iter().map(entry).collect()
}

/// `decisions` as rounds, each with how often it comes in a row.
pub(crate) fn rounds(mut decisions: &[String]) -> Vec<(&[String], usize)> {
    let mut rounds = Vec::new();
    while !decisions.is_empty() {
        let repeats = |length: usize| decisions.chunks(length).take_while(|it| *it == &decisions[..length]).count();
        let lengths = (1..=LONGEST_ROUND.min(decisions.len())).filter(|&length| repeats(length) > 1);
        let length = lengths.rev().max_by_key(|&length| length * repeats(length)).unwrap_or(1);
        let count = repeats(length);
        rounds.push((&decisions[..length], count));
        decisions = &decisions[length * count..];
    }
    rounds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::tests::cover;

    #[test]
    fn a_long_title_says_how_many_decisions_it_leaves_out() {
        let title = |decisions: usize| {
            let text = Vec::from_iter((0..decisions).map(|n| format!("{{C>S:yes{n} + C>S:no{n}}}"))).join("; ");
            ScenarioSuite::from(cover(&text, "S")).titles().remove(0)
        };
        let (whole, cut) = (title(2 * KEPT_DECISIONS + 1), title(2 * KEPT_DECISIONS + 2));
        assert_eq!(
            [&whole, &cut].map(|it| it.matches("C sends").count()),
            [2 * KEPT_DECISIONS + 1, 2 * KEPT_DECISIONS]
        );
        assert_eq!([&whole, &cut].map(|it| it.contains("after 2 more steps")), [false, true]);
    }

    #[test]
    fn a_long_round_is_written_out() {
        let twice = |length: usize| fold_rounds(&Vec::from_iter((0..length).chain(0..length).map(|n| n.to_string())));
        assert!(matches!(&twice(LONGEST_ROUND)[..], [only] if only.ends_with("(twice)")));
        assert_eq!(twice(LONGEST_ROUND + 1).len(), 2 * (LONGEST_ROUND + 1));
    }
}
