//! Scenarios with a round or an optional step less, for making a failing run shorter.
//!
//! In the planned sends `add, ok, add, full, add, ok, pay`, the loop's rounds start at each `add`. Dropping all from one
//! of those up to a later one leaves a run of the choreography: `add, ok, pay` or `add, full, add, ok, pay`, say.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Planned, Scenario, ScenarioSuite, Steering, Suite, Test};
use crate::action::Kind;
use crate::suite::{Copied, NthSend, Steer};
use crate::term::{Form, NodeId, Term};

/// The most scenarios that are offered at once, since each costs a run of the program. The smallest cuts must wait.
const MOST_SHORTENINGS: usize = 32;

impl ScenarioSuite {
    /// Suites of one test each, like `test` but without some of its first `sends` messages. The shortest come first.
    pub fn shortenings(&self, test: &Test, sends: usize) -> Vec<ScenarioSuite> {
        let Some(scenario) = self.scenario(test) else { return Vec::new() };
        let planned = scenario.run.iter().filter(|step| step.kind == Kind::Send).map(|step| step.node);
        let mut spans = spans(&self.term, &Vec::from_iter(planned.take(sends)));
        spans.sort_by_key(|(_, span)| std::cmp::Reverse(span.len()));
        let shorten = |(part, span): (NodeId, Range<usize>)| {
            let test = Test { name: test.name.clone(), machines: BTreeMap::new(), covers: test.covers.clone() };
            let scenarios = BTreeMap::from([(test.name.clone(), scenario.without(&self.term, part, span))]);
            let suite =
                Suite { term: self.term.clone(), cut: self.cut.clone(), channels: self.channels, tests: vec![test] };
            ScenarioSuite { suite, goals: Vec::new(), scenarios }
        };
        spans.into_iter().take(MOST_SHORTENINGS).map(shorten).collect()
    }
}

/// Each loop or `opt`, with a range of `sends` whose steps within it can go.
fn spans(term: &Term, sends: &[NodeId]) -> Vec<(NodeId, Range<usize>)> {
    let mut spans = Vec::new();
    let parts: FxHashSet<NodeId> = sends.iter().flat_map(|&node| term.ancestors(node)).collect();
    for part in term.nodes().filter(|node| parts.contains(node)) {
        let may_be_skipped = matches!(term.form(part), Form::Repeat(_)) || term.is_opt(part);
        if !may_be_skipped && term.form(part) != Form::Loop {
            continue;
        }
        let is_beside =
            |node: NodeId| !term.contains(part, node) && term.form(term.common_ancestor(part, node)) == Form::Parallel;
        // Where the rounds of the present visit start, and the last send within it.
        let (mut starts, mut last) = (Vec::new(), None);
        for (index, &node) in sends.iter().enumerate().filter(|&(_, &node)| !is_beside(node)) {
            let is_inside = term.contains(part, node);
            let starts_a_round = is_inside && last.is_none_or(|last| begins_anew(term, part, last, node));
            if starts_a_round || (!is_inside && may_be_skipped) {
                // All the rounds so far, or only the latest.
                let firsts: FxHashSet<usize> = starts.first().into_iter().chain(starts.last()).copied().collect();
                spans.extend(firsts.into_iter().map(|first| (part, first..index)));
            }
            if starts_a_round {
                starts.push(index);
            } else if !is_inside {
                starts.clear();
            }
            last = if is_inside { Some(node) } else { None };
        }
    }
    spans
}

/// Whether `node` can follow `last` only in a further round of the loop `part`.
fn begins_anew(term: &Term, part: NodeId, last: NodeId, node: NodeId) -> bool {
    let common = term.common_ancestor(last, node);
    let goes_back = node <= last && term.form(common) != Form::Parallel || matches!(term.form(common), Form::Choice(_));
    let is_loop = |outer: &NodeId| matches!(term.form(*outer), Form::Repeat(_) | Form::Loop);
    let first = term.interactions(part).next().map(|(first, _)| first);
    goes_back && (term.ancestors(common).find(is_loop) == Some(part) || Some(node) == first)
}

impl Scenario {
    /// Without the sends in `span` that lie within `part`, and without their receives.
    fn without(&self, term: &Term, part: NodeId, span: Range<usize>) -> Scenario {
        // For each interaction, whether each of its sends is dropped, and how many have been received.
        let mut fates: FxHashMap<NodeId, (Vec<bool>, usize)> = FxHashMap::default();
        let mut sends = 0;
        let mut is_dropped = |step: &Planned| {
            let (dropped, received) = fates.entry(step.node).or_default();
            if step.kind == Kind::Send {
                dropped.push(span.contains(&sends) && term.contains(part, step.node));
                sends += 1;
                dropped.last() == Some(&true)
            } else {
                *received += 1;
                dropped.get(*received - 1) == Some(&true)
            }
        };
        let run = self.run.iter().filter(|step| !is_dropped(step)).copied().collect();
        let moved = |at: NthSend| {
            let dropped = fates.get(&NodeId(at.node)).map_or(&[][..], |(dropped, _)| dropped);
            let earlier = dropped.iter().take(at.occurrence).filter(|&&is_dropped| is_dropped).count();
            (dropped.get(at.occurrence) != Some(&true)).then_some(NthSend { occurrence: at.occurrence - earlier, ..at })
        };
        let steer = |steer: &Steer| {
            let copies = steer.copies.iter().filter_map(|it| Some(Copied { from: moved(it.from)?, ..it.clone() }));
            Some(Steer { at: moved(steer.at)?, payload: steer.payload.clone(), copies: copies.collect() })
        };
        let steers = self.steering.steers.iter().filter_map(steer).collect();
        Scenario { run, steering: Steering { steers, label: self.steering.label.clone() }, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Channels, Hold, fixtures};

    #[test]
    fn among_too_many_shortenings_the_smallest_cut_is_not_offered() {
        let cuts = |options: usize| {
            let term =
                fixtures::term(&format!("opt{{C>S:small}}{}; C>S:end", "; opt{C>S:a; C>S:b}".repeat(options - 1)));
            let send = |(node, _)| Planned { node, kind: Kind::Send, hold: Hold::Brief };
            let run: Vec<_> = term.interactions(term.root()).map(send).collect();
            let (sends, test) = (run.len(), Test { name: "all".into(), machines: BTreeMap::new(), covers: Vec::new() });
            let mut suite = ScenarioSuite::from(Suite {
                term,
                cut: fixtures::names("S"),
                channels: Channels::Bag,
                tests: Vec::new(),
            });
            suite.scenarios.insert(test.name.clone(), Scenario { run, ..Scenario::default() });
            Vec::from_iter(suite.shortenings(&test, sends).iter().map(|it| sends - it.run(&test).unwrap().len()))
        };
        assert_eq!(cuts(MOST_SHORTENINGS), [vec![2; MOST_SHORTENINGS - 1], vec![1]].concat());
        assert_eq!(cuts(MOST_SHORTENINGS + 1), [2; MOST_SHORTENINGS]);
    }
}
