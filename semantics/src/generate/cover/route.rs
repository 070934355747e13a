//! Routes through the text: a branch for each choice and a number of rounds for each loop, picked for the open cases.
//!
//! A route costs what it is long, however many states the participants have. Whatever it is steered by, it follows
//! the term's control flow, so it always stands for one of its pomsets.

mod rounds;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::{Case, NEAR_INPUTS};
use crate::budget::{Exhausted, Meter};
use crate::term::{Form, NodeId, Term};
use crate::ways::{Exit, Way, Ways};

/// How many branches of one choice are weighed against each other, so that a wide choice costs no more than
/// a narrow one. A later branch is still taken once it is the first with an open case.
const MOST_BRANCHES_WEIGHED: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Item {
    /// A written one.
    Interaction(NodeId),
    /// The first thread of a parallel composition begins.
    Fork,
    /// A thread ends, the last one too.
    EndThread,
    /// The last thread has ended.
    Join,
    /// The route meets this case here.
    Met(Case),
}

pub(super) struct Route {
    pub(super) items: Vec<Item>,
    /// It stops in the middle of an endless loop.
    pub(super) endless: bool,
    /// The cases that were open until it met them.
    pub(super) closed: Vec<Case>,
}

impl Route {
    pub(super) fn interactions(&self) -> impl Iterator<Item = NodeId> {
        self.items.iter().filter_map(|item| if let Item::Interaction(node) = item { Some(*node) } else { None })
    }
}

pub(super) struct Router<'a> {
    term: Arc<Term>,
    meter: &'a Meter<'a>,
    /// The cases that routes are steered to, by their places.
    open: BTreeSet<(NodeId, Case)>,
    /// The most rounds of a loop, where no case asks for more.
    most_rounds: usize,
    /// The pairs of nearby branches that routes have taken.
    combined: FxHashSet<(NodeId, NodeId)>,
    branches: FxHashMap<NodeId, Vec<NodeId>>,
    rng: fastrand::Rng,
    current: RouteState,
}

/// What belongs to the route under way.
#[derive(Default)]
struct RouteState {
    items: Vec<Item>,
    closed: Vec<Case>,
    /// The case that it was asked for.
    focus: Option<Case>,
    /// The places that it has yet to go through, the most important first.
    waypoints: Vec<NodeId>,
    /// The inputs that the round under way should have. Sorted.
    preferred: Vec<NodeId>,
    taken: Vec<NodeId>,
    /// How many cases it has closed, and waypoints passed.
    progress: usize,
    /// Per loop: the progress at which another round was of no use.
    useless_at: FxHashMap<NodeId, usize>,
    /// It goes round loops and takes branches by chance, where nothing else decides.
    wanders: bool,
    loop_depth: usize,
    in_streak: bool,
}

fn overlap(a: &Ways, b: &Ways) -> bool {
    a.as_slice().iter().any(|&way| b.has(way))
}

impl<'a> Router<'a> {
    pub(super) fn new(
        term: &Arc<Term>,
        cases: impl Iterator<Item = Case>,
        most_rounds: usize,
        meter: &'a Meter<'a>,
    ) -> Self {
        Router {
            term: term.clone(),
            meter,
            open: cases.filter_map(|case| Some((case.place()?, case))).collect(),
            most_rounds,
            combined: FxHashSet::default(),
            branches: FxHashMap::default(),
            rng: fastrand::Rng::with_seed(0),
            current: RouteState::default(),
        }
    }

    /// The open case that comes first in the text.
    pub(super) fn first_open(&self) -> Option<Case> {
        self.open.first().map(|&(_, case)| case)
    }

    pub(super) fn give_up(&mut self, case: Case) {
        self.open.remove(&(case.place().unwrap_or(self.term.root()), case));
    }

    /// Opens again what a route has closed.
    pub(super) fn discard(&mut self, route: Route) {
        self.open.extend(route.closed.into_iter().filter_map(|case| Some((case.place()?, case))));
    }

    /// A route that tries to go through `waypoint`, and to meet `focus`.
    pub(super) fn route(
        &mut self,
        waypoint: Option<NodeId>,
        focus: Option<Case>,
        wanders: bool,
    ) -> Result<Route, Exhausted> {
        let waypoints = waypoint.into_iter().chain(focus.and_then(Case::place)).collect();
        self.current = RouteState { focus, waypoints, wanders, ..RouteState::default() };
        let anyhow = Ways::only(Way::Finish).or(Ways::only(Way::Never)).or(Ways::only(Way::Jump(Exit::STOP)));
        let endless = self.enter(self.term.root(), &anyhow)? == Way::Never;
        let RouteState { items, closed, .. } = std::mem::take(&mut self.current);
        Ok(Route { items, endless, closed })
    }

    fn close(&mut self, place: NodeId, case: Case) {
        if self.open.remove(&(place, case)) {
            self.current.closed.push(case);
            self.current.progress += 1;
        }
    }

    fn open_in(&self, places: Range<u32>) -> impl Iterator<Item = (NodeId, Case)> {
        let least = |place| (NodeId(place), Case::Interaction(NodeId(0)));
        self.open.range(least(places.start)..least(places.end)).copied()
    }

    /// Goes through `node`, if it can in one of the `wanted` ways, and says which way it was. The first round of a
    /// counted loop stands for all, so every node is a written one.
    fn enter(&mut self, node: NodeId, wanted: &Ways) -> Result<Way, Exhausted> {
        self.meter.spend(4)?;
        let term = self.term.clone();
        let before = self.current.waypoints.len();
        self.current.waypoints.retain(|&waypoint| waypoint != node);
        self.current.progress += before - self.current.waypoints.len();
        if term.parent(node).is_some_and(|parent| matches!(term.form(parent), Form::Choice(_)))
            && self.open.contains(&(node, Case::Bypass(node)))
        {
            self.current.items.push(Item::Met(Case::Bypass(node)));
            self.close(node, Case::Bypass(node));
        }
        match term.form(node) {
            Form::Empty => Ok(Way::Finish),
            Form::Jump(jump) => Ok(Way::Jump(term.exit(jump))),
            Form::Interaction(_) => {
                self.current.items.push(Item::Interaction(node));
                self.close(node, Case::Interaction(node));
                Ok(Way::Finish)
            }
            Form::Sequence => self.sequence(node, wanted),
            Form::Parallel => self.parallel(node, wanted),
            Form::Choice(_) => match self.branch(node, wanted) {
                Some(branch) => self.enter(branch, wanted),
                None => Ok(Way::Finish),
            },
            Form::Block => {
                let leave = Way::Jump(term.construct_exit(node));
                let wanted =
                    if wanted.has(Way::Finish) { wanted.clone().or(Ways::only(leave)) } else { wanted.clone() };
                let way = self.sequence(node, &wanted)?;
                Ok(if way == leave { Way::Finish } else { way })
            }
            Form::Repeat(_) | Form::Loop | Form::Counted { .. } => {
                self.current.loop_depth += 1;
                let way = self.rounds(node, wanted);
                self.current.loop_depth -= 1;
                way
            }
        }
    }

    fn sequence(&mut self, node: NodeId, wanted: &Ways) -> Result<Way, Exhausted> {
        let term = self.term.clone();
        let (finish, early) = (Ways::only(Way::Finish), wanted.clone().without(Way::Finish));
        // Where going on to the end is no wanted way, the last part that can jump out in time must do so.
        let dead_end = term.diverting_children(node).find(|&child| !term.can_finish(child));
        let reachable = term.diverting_children(node).filter(|&child| dead_end.is_none_or(|end| child <= end));
        let must_jump = dead_end.is_some() || !wanted.has(Way::Finish);
        let last_chance = reachable.filter(|&child| must_jump && overlap(&term.ways(child), &early)).last();
        let either = early.clone().or(finish.clone());
        for child in term.children(node) {
            let later = term.span(child).end..term.span(node).end;
            let wanted = if self.current.waypoints.iter().any(|waypoint| later.contains(&waypoint.0)) {
                &finish
            } else if Some(child) == last_chance {
                &early
            } else {
                &either
            };
            match self.enter(child, wanted)? {
                Way::Finish => {}
                way @ (Way::Never | Way::Jump(_)) => return Ok(way),
            }
        }
        Ok(Way::Finish)
    }

    fn parallel(&mut self, node: NodeId, wanted: &Ways) -> Result<Way, Exhausted> {
        let (term, mut way) = (self.term.clone(), Way::Finish);
        self.current.items.push(Item::Fork);
        for thread in term.children(node) {
            if self.enter(thread, wanted)? == Way::Never {
                way = Way::Never;
            }
            self.current.items.push(Item::EndThread);
        }
        self.current.items.push(Item::Join);
        Ok(way)
    }

    /// The branch with a waypoint, or else with an open case, or else the one least seen with the last few.
    fn branch(&mut self, choice: NodeId, wanted: &Ways) -> Option<NodeId> {
        let term = self.term.clone();
        let fits = |branch: &NodeId| overlap(&term.ways(*branch), wanted);
        let inside = choice.0 + 1..term.span(choice).end;
        let preferred =
            self.current.preferred.iter().skip_while(|input| input.0 < inside.start).take(MOST_BRANCHES_WEIGHED);
        let places = self.current.waypoints.iter().chain(preferred).copied().filter(|place| inside.contains(&place.0));
        let open_from = |start| term.child_towards(choice, self.open_in(start..inside.end).next()?.0);
        let open = std::iter::successors(open_from(inside.start), |&branch| open_from(term.span(branch).end));
        let steered = places
            .filter_map(|place| term.child_towards(choice, place))
            .chain(open.take(MOST_BRANCHES_WEIGHED))
            .find(fits);
        let recent = &self.current.taken[self.current.taken.len().saturating_sub(NEAR_INPUTS)..];
        let branch = steered.or_else(|| {
            let branches = self.branches.entry(choice).or_insert_with(|| term.children(choice).collect());
            let start = if self.current.wanders { self.rng.usize(..branches.len().max(1)) } else { 0 };
            let candidates = branches[start..].iter().chain(&branches[..start]).copied().filter(fits);
            let seen =
                |&branch: &NodeId| recent.iter().filter(|&&earlier| self.combined.contains(&(earlier, branch))).count();
            candidates.take(MOST_BRANCHES_WEIGHED).min_by_key(seen).or(branches.first().copied())
        })?;
        self.combined.extend(recent.iter().map(|&earlier| (earlier, branch)));
        self.current.taken.push(branch);
        Some(branch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{node, term};
    use crate::generate::cover::tests::{joined, meter};

    #[test]
    fn a_late_branch_of_a_wide_choice_is_taken_only_for_a_case() {
        let takes_last = |width: usize, is_open: bool| {
            let term = term(&format!("{{X>Y:p + X>Y:q}}; {{{}}}", joined(width, " + ", "C>M:a#")));
            let (last, meter) = (node(&term, &format!("C>M:a{}", width - 1)), meter());
            let mut router = Router::new(&term, is_open.then_some(Case::Interaction(last)).into_iter(), 1, &meter);
            (0..width).any(|_| router.route(None, None, false).unwrap().interactions().any(|node| node == last))
        };
        assert!(takes_last(MOST_BRANCHES_WEIGHED, false));
        assert!(!takes_last(MOST_BRANCHES_WEIGHED + 1, false) && takes_last(MOST_BRANCHES_WEIGHED + 1, true));
    }
}
