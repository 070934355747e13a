//! Who can leave each loop, and what the suite therefore wants of it.
//!
//! The first sender of a round need not be the one who decides: in `repeat { C -> S: req; S -> C: retry }; C -> S: req;
//! S -> C: ok` it is S. So this is learnt from the projections, along runs that go through the loops.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::Case;
use super::reading::advance;
use crate::alphabet::{Event, Label, Role};
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::suite::Planned;
use crate::term::{Form, NodeId, Term};
use crate::values::search::MANY_ROUNDS;
use crate::ways::{Way, Ways};

/// How many rounds a partner keeps up one answer in a loop that the component can leave. That is more than a
/// program usually retries.
pub(super) const PERSISTENCE: usize = 20;

/// In a loop of the partners with more inputs than this, none gets a streak, as each would take a test.
const MOST_INPUTS_WITH_STREAKS: usize = 8;

pub(super) struct Loops {
    unfold: usize,
    unfold_is_set: bool,
    /// The most rounds of a loop that the partners control.
    pub(super) most: usize,
    left_by_component: FxHashSet<NodeId>,
    left_by_partner: FxHashSet<NodeId>,
    /// The sends by which a partner decides on another round, with the innermost such loop.
    round_openers: FxHashMap<Label, NodeId>,
    examined: FxHashSet<(State, Event)>,
    /// The moves in a participant's thread that leave a loop, or that do not. A wide choice is thus gone through once.
    moves_by_leaving: FxHashMap<(Role, State, NodeId, bool), Vec<Event>>,
    wanted: FxHashSet<Case>,
}

pub(super) fn is_loop(term: &Term, node: NodeId) -> bool {
    matches!(term.form(node), Form::Repeat(_) | Form::Loop | Form::Counted { .. })
}

/// Whether another round of the loop `of` can follow a round that goes through `node`.
fn goes_on(term: &Term, node: NodeId, of: NodeId) -> bool {
    let mut ways = Ways::only(Way::Finish);
    for (inner, outer) in term.ancestors(node).zip(term.ancestors(node).skip(1)).take_while(|&(_, outer)| outer != of) {
        if term.form(outer) == Form::Sequence {
            let later = term.diverting_children(outer).filter(|&sibling| sibling > inner);
            ways = later.fold(ways, |ways, sibling| ways.then(term.ways(sibling)));
        } else if is_loop(term, outer) {
            ways = ways.catching(term.round_exit(outer)).then(term.ways(outer));
        }
        ways = ways.catching(term.construct_exit(outer));
    }
    ways.catching(term.round_exit(of)).has(Way::Finish)
}

/// Whether a message can stand for a way out of the loop.
fn leaves(projections: &Projections, label: Label, of: NodeId) -> bool {
    let term = &projections.term;
    let mut places = projections.places(label).into_iter().map(|node| term.written(node));
    places.any(|node| !term.contains(of, node) || !goes_on(term, node, of))
}

impl Loops {
    pub(super) fn new(unfold: usize, unfold_is_set: bool) -> Self {
        Loops {
            unfold,
            unfold_is_set,
            most: if unfold_is_set { unfold } else { unfold.max(MANY_ROUNDS) },
            left_by_component: FxHashSet::default(),
            left_by_partner: FxHashSet::default(),
            round_openers: FxHashMap::default(),
            examined: FxHashSet::default(),
            moves_by_leaving: FxHashMap::default(),
            wanted: FxHashSet::default(),
        }
    }

    /// Notes where, along `run`, a sender has the choice between going on with a loop and leaving it.
    pub(super) fn learn(&mut self, projections: &mut Projections, run: &[Planned]) {
        let (term, mut states) = (projections.term.clone(), FxHashMap::default());
        for planned in run {
            let Some(event) = projections.event(planned) else { continue };
            let Some(state) = advance(projections, &mut states, event) else { return };
            if !event.is_send() || !self.examined.insert((state, event)) {
                continue;
            }
            let node = term.written(planned.node);
            let (role, thread) = (projections.alphabet.subject(event), projections.thread(state, event));
            for of in term.ancestors(node).filter(|&outer| is_loop(&term, outer)) {
                let stays = goes_on(&term, node, of);
                let opposites = self.moves_by_leaving.entry((role, thread, of, stays)).or_insert_with(|| {
                    let moves = projections.of(role).moves(thread).iter().copied();
                    moves.filter(|other| leaves(projections, other.label(), of) == stays).collect()
                });
                let decides =
                    opposites.iter().any(|&other| other != event && !projections.commute(thread, event, other));
                if !(decides || stays && projections.is_optional(state, event)) {
                    continue;
                }
                if projections.is_inside(role) {
                    self.left_by_component.insert(of);
                    continue;
                }
                self.left_by_partner.insert(of);
                if stays && !matches!(term.form(of), Form::Counted { .. }) {
                    self.round_openers.entry(event.label()).or_insert(of);
                }
            }
        }
    }

    /// The cases of every loop that the component has a part in.
    pub(super) fn cases(&mut self, projections: &Projections) -> Vec<Case> {
        let (term, alphabet, mut cases) = (&projections.term, &projections.alphabet, Vec::new());
        for of in term.nodes().filter(|&node| is_loop(term, node) && term.written(node) == node) {
            let Some(body) = term.children(of).next() else { continue };
            let labels = || alphabet.labels_in(term, body).filter(|&(node, _)| term.written(node) == node);
            let can_go_on = term.ways(body).catching(term.round_exit(of)).has(Way::Finish);
            if !can_go_on || !labels().any(|(_, label)| projections.involves_component(label)) {
                continue;
            }
            let inputs = labels().filter(|&(node, label)| projections.is_input(label) && goes_on(term, node, of));
            let inputs: Vec<NodeId> = inputs.map(|(node, _)| node).collect();
            let is_components = self.left_by_component.contains(&of);
            if is_components {
                cases.extend(inputs.iter().map(|&input| Case::Persistence { of, input }));
            } else if inputs.len() <= MOST_INPUTS_WITH_STREAKS && self.most > 2 {
                cases.extend(inputs.iter().map(|&input| Case::Streak { of, input }));
            }
            if !is_components || self.left_by_partner.contains(&of) {
                cases.extend(self.counts(term, of, body).into_iter().map(|count| Case::Rounds(of, Reverse(count))));
            }
        }
        self.wanted = cases.iter().copied().collect();
        cases
    }

    /// Whether it is one of the [`cases`](Self::cases).
    pub(super) fn wants(&self, case: Case) -> bool {
        self.wanted.contains(&case)
    }

    /// Whether a partner decides how long some loop goes on, and the user has said how long at most.
    pub(super) fn are_limited(&self) -> bool {
        self.unfold_is_set && !self.round_openers.is_empty()
    }

    fn counts(&self, term: &Term, of: NodeId, body: NodeId) -> Vec<usize> {
        let mut counts = vec![0, self.most.min(1), self.unfold, self.most];
        let has_no_exit = term.ways(body).catching(term.round_exit(of)).is_plain();
        if term.is_endless(of) {
            return vec![self.most.max(1)];
        }
        if let Form::Counted { at_most, .. } = term.form(of) {
            let all = term.children(of).count();
            counts.retain(|&count| count < all && (at_most || !has_no_exit));
            counts.push(all);
        }
        counts.dedup();
        counts
    }

    /// Whether a partner that acts so may go on with a loop for more than the [most](Self::most) rounds.
    pub(super) fn are_overrun(&self, projections: &Projections, events: impl Iterator<Item = Event>) -> bool {
        let mut under_way: Vec<(NodeId, usize, usize)> = Vec::new();
        for event in events {
            let (label, role) = (event.label(), projections.alphabet.subject(event));
            let opened = if event.is_send() { self.round_openers.get(&label) } else { None };
            under_way
                .retain(|(of, decider, _)| *decider != role || opened == Some(of) || !leaves(projections, label, *of));
            let Some(&of) = opened else { continue };
            let index = under_way.iter().position(|&(other, ..)| other == of).unwrap_or_else(|| {
                under_way.push((of, role, 0));
                under_way.len() - 1
            });
            under_way[index].2 += 1;
            if under_way[index].2 > self.most {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::term;
    use crate::generate::cover::tests::{endpoints, joined, projections, suite};
    use crate::generate::tests::{Standard, request};
    use crate::{Budget, Channels, Effort, Goal, Request, Strategy, Wanted, generate_scenarios};

    #[test]
    fn a_loop_with_many_inputs_has_no_streaks() {
        let streaks = |inputs| {
            let cases = Loops::new(2, false).cases(&projections(&endpoints(inputs)));
            cases.iter().filter(|case| matches!(case, Case::Streak { .. })).count()
        };
        assert_eq!(
            [streaks(MOST_INPUTS_WITH_STREAKS), streaks(MOST_INPUTS_WITH_STREAKS + 1)],
            [MOST_INPUTS_WITH_STREAKS, 0]
        );
    }

    #[test]
    fn a_wide_loop_that_the_component_can_leave_gets_persistence() {
        for width in [2, 40] {
            let suite =
                suite(&format!("*{{{{{}}}; C>M:busy}}; M>C:bye", joined(width, " + ", "M>C:ask#")), Effort::Low);
            assert_eq!(suite.goals.iter().find(|report| report.goal == Goal::Persistence).unwrap().met, 1, "{width}");
        }
    }

    #[test]
    fn a_wide_loop_of_a_partner_keeps_to_a_set_unfold() {
        for width in [2, 40] {
            let term = term(&format!("*{{{{{}}}; M>C:ok}}; C>M:bye", joined(width, " + ", "C>M:ask#")));
            let request = Request { unfold: 1, ..request("M", Strategy::Cover) };
            let wanted = Wanted { unfold_is_set: true, effort: Effort::Low, machines: false };
            let suite = generate_scenarios(&term, &request, wanted, &Standard(&term, Channels::Bag), Budget::default())
                .unwrap();
            let rounds =
                |test| suite.run(test).unwrap().iter().filter(|step| step.action.to_string() == "M>C!ok").count();
            assert_eq!(suite.tests.iter().map(rounds).max(), Some(1), "{width}");
        }
    }
}
