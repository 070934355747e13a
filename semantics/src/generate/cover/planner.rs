//! Finds the runs for the goals of `cover`.
//!
//! Routes through the text come first. They cost little however wide the protocol is, and meet all that one place in
//! the text stands for. If the whole space of runs is small, tours through it then meet exactly what is missing.
//! A loop with many inputs first gets a sweep, one long tour with all of them. If the space is not small, more routes are
//! drawn, in varied orders, for as long as they add something and the suite has room.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::case::{Case, MANY_INPUTS, NEAR_INPUTS, is_small};
use super::copies::Copies;
use super::loops::{Loops, is_loop};
use super::pomset::{Order, Pomset, Tiebreak};
use super::reading::{can_follow, hurried, locate};
use super::report::Gaps;
use super::room::Room;
use super::route::{Item, Route, Router};
use super::selection::{Offer, Purpose, Selection};
use super::space::Space;
use super::tour::{self, Guide, Limit, Tour};
use super::values::{self, Values};
use crate::alphabet::Label;
use crate::budget::{Exhausted, Meter};
use crate::generate::Wanted;
use crate::partners::Projections;
use crate::suite::{Hold, Steering};
use crate::term::{Form, NodeId};
use crate::values::search::{Followed, SteeredRun};

/// Every input is withheld unless that takes more steps than this, as with hundreds of threads. The report then says so.
const WITHHOLDING_STEPS: usize = 25_000_000;

/// How many routes are tried for withholding one input. If none serves, the report names it.
const MOST_ROUTES_TO_WITHHOLD: usize = 4;

/// Through how many of the target's interactions a way is sought: the first few and the last. Each costs a route.
const MOST_TARGET_WAYPOINTS: usize = 4;

/// A route that only learns about loops may go round one this often. What is left takes a further route.
const MOST_SCOUTING_ROUNDS: usize = 500;

/// How many steps listing the space of runs may take. Beyond them routes are drawn instead, and the report says so.
const SPACE_STEPS: usize = 3_000_000;

/// It may take so many more for each node of the term, so that a long text with few runs is listed too.
const SPACE_STEPS_PER_NODE: usize = 100;

/// With more [fine](Case::is_fine) cases than this none is pursued, as a few of them would show little.
const MOST_FINE_CASES: usize = 200;

/// After so many routes in a row that add nothing, no more are drawn, as the next is unlikely to add anything.
const MOST_ROUTES_IN_VAIN: usize = 8;

pub(super) struct Planner<'a, 'v> {
    projections: &'a mut Projections,
    meter: &'a Meter<'a>,
    target: Option<NodeId>,
    loops: Loops,
    /// How many of the inputs before it an input is paired with.
    reach: usize,
    room: Room,
    selection: Selection,
    /// The inputs that the component must wait for, as far as routes have shown.
    awaited: BTreeSet<NodeId>,
    gaps: Gaps,
    values: Option<&'a mut Values<'v>>,
}

pub(super) fn plan<'a>(
    projections: &'a mut Projections,
    target: Option<NodeId>,
    unfold: usize,
    wanted: Wanted,
    values: Option<&'a mut Values>,
    meter: &'a Meter<'a>,
) -> Result<(Selection, Gaps, Loops), Exhausted> {
    let (term, alphabet) = (projections.term.clone(), projections.alphabet.clone());
    let copies = Copies::of(projections, meter)?;
    let labels = || alphabet.labels_in(&term, term.root());
    let own = labels().filter(|&(node, label)| projections.involves_component(label) && term.written(node) == node);
    let interactions = copies.distinct(own.map(|(node, _)| Case::Interaction(node)));
    let inputs: Vec<Label> = labels().map(|(_, label)| label).filter(|&label| projections.is_input(label)).collect();
    let room =
        Room { effort: wanted.effort, inputs: inputs.iter().collect::<BTreeSet<_>>().len(), pairs_are_known: false };
    let reach = if room.inputs <= wanted.effort.scale(MANY_INPUTS).max(MANY_INPUTS) { usize::MAX } else { NEAR_INPUTS };
    let (loops, selection) = (Loops::new(unfold, wanted.unfold_is_set), Selection::new(copies));
    let has_conditions = values.as_ref().is_some_and(|values| values.has_conditions());
    let (awaited, gaps) = (BTreeSet::new(), Gaps { has_conditions, ..Gaps::default() });
    let mut planner = Planner { projections, meter, target, loops, reach, room, selection, awaited, gaps, values };

    planner.scout(&interactions)?;
    let of_loops = planner.selection.copies.distinct(planner.loops.cases(planner.projections));
    let bypasses = planner.selection.copies.distinct(bypasses(planner.projections));
    let mut router =
        Router::new(&term, interactions.iter().chain(&of_loops).copied().chain(bypasses), planner.loops.most, meter);
    for run in planner.values.as_mut().map(|values| values.take_runs()).unwrap_or_default() {
        planner.offer_steered(run)?;
    }
    planner.follow_the_text(&mut router)?;
    if planner.selection.len() == 0 {
        return Ok((planner.selection, planner.gaps, planner.loops));
    }
    planner.withhold(&mut router, wanted.effort.scale(WITHHOLDING_STEPS))?;
    let has_pairs = inputs.len() > 1 || inputs.iter().any(|&input| alphabet.is_looped(input));
    if has_pairs || target.is_some() || Gaps::untried_transitions(planner.projections, &planner.selection) > 0 {
        planner.tour(wanted.effort.scale(SPACE_STEPS).max(SPACE_STEPS))?;
    }
    if planner.gaps.pairs_are_unknown() {
        planner.wander(&mut router)?;
    }
    let Planner { selection, awaited, mut gaps, loops, .. } = planner;
    gaps.wanted.extend(awaited.into_iter().map(Case::Withheld));
    if target.is_none() {
        gaps.wanted.extend(interactions.into_iter().chain(of_loops));
    }
    Ok((selection, gaps, loops))
}

/// The first interaction that cannot be told from `node`, as the same message at the same place of an equal thread.
/// In a large term the same message in any thread will do, since following each of them costs too much.
fn stand_in(projections: &Projections, node: NodeId) -> NodeId {
    let (term, alphabet) = (&projections.term, &projections.alphabet);
    let Some(label) = alphabet.label_at(node).filter(|&label| alphabet.is_concurrent(label)) else { return node };
    let first = term.written(projections.places(label)[0]);
    if !is_small(projections) {
        return first;
    }
    let fork = term.common_ancestor(first, node);
    match (term.form(fork), term.child_towards(fork, first), term.child_towards(fork, node)) {
        (Form::Parallel, Some(a), Some(b)) if first.0 - a.0 == node.0 - b.0 && term.shape(a) == term.shape(b) => first,
        _ => node,
    }
}

/// In each choice that the component has a part in, the first branch in which it has none.
fn bypasses(projections: &Projections) -> Vec<Case> {
    let term = &projections.term;
    let mut concerns = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        concerns[node.index()] |=
            projections.alphabet.label_at(node).is_some_and(|it| projections.involves_component(it));
        if let Some(parent) = term.parent(node) {
            concerns[parent.index()] |= concerns[node.index()];
        }
    }
    let is_own = |&node: &NodeId| {
        matches!(term.form(node), Form::Choice(_)) && concerns[node.index()] && term.written(node) == node
    };
    let bypass = |choice| term.children(choice).find(|branch| !concerns[branch.index()]);
    term.nodes().filter(is_own).filter_map(bypass).map(Case::Bypass).collect()
}

impl Planner<'_, '_> {
    /// Learns who leaves the loops, from routes through all the component's interactions.
    fn scout(&mut self, interactions: &[Case]) -> Result<(), Exhausted> {
        let term = self.projections.term.clone();
        let is_in_loop =
            |case: &Case| case.place().is_some_and(|node| term.ancestors(node).any(|outer| is_loop(&term, outer)));
        let mut router =
            Router::new(&term, interactions.iter().copied().filter(is_in_loop), MOST_SCOUTING_ROUNDS, self.meter);
        while let Some(focus) = router.first_open() {
            let route = router.route(None, Some(focus), false)?;
            router.give_up(focus);
            let order = Order { tiebreak: Tiebreak::Text, last: None, was_never_withheld: &|_| false };
            let run = Pomset::new(&route, self.projections).schedule(self.projections, &order).run;
            self.loops.learn(self.projections, &run);
            self.meter.spend(10 * run.len() + self.projections.take_work())?;
        }
        Ok(())
    }

    fn follow_the_text(&mut self, router: &mut Router) -> Result<(), Exhausted> {
        while let Some(focus) = router.first_open() {
            if let Some(route) = self.route(router, Some(focus), false)? {
                self.offer_route(&route, Tiebreak::Text, None)?;
            }
            router.give_up(focus);
        }
        if self.selection.len() == 0
            && let Some(route) = self.route(router, None, false)?
        {
            self.offer_route(&route, Tiebreak::Text, None)?;
        }
        Ok(())
    }

    /// Each input that the component must wait for gets a test in which it comes last, unless it has one.
    fn withhold(&mut self, router: &mut Router, steps: usize) -> Result<(), Exhausted> {
        let last_step = self.meter.spent() + steps;
        let mut tried = BTreeSet::new();
        while self.meter.spent() < last_step {
            let is_open = |node: &&NodeId| !tried.contains(*node) && !self.selection.meets(Case::Withheld(**node));
            let Some(&input) = self.awaited.iter().find(is_open) else { break };
            // Where there are too many pairs for tours, these runs must bring the other orders.
            let tiebreak = if tried.is_empty() { Tiebreak::Backwards } else { Tiebreak::Chance(tried.len() as u64) };
            tried.insert(input);
            // Whether an output follows can hang on later choices.
            for attempt in 0..MOST_ROUTES_TO_WITHHOLD {
                let route = self.route(router, Some(Case::Withheld(input)), attempt > 0)?;
                if route.map_or(Ok(false), |route| self.offer_route(&route, tiebreak, Some(input)))? {
                    break;
                }
            }
        }
        Ok(())
    }

    fn wander(&mut self, router: &mut Router) -> Result<(), Exhausted> {
        let (mut in_vain, mut seed) = (0, 0);
        while in_vain < MOST_ROUTES_IN_VAIN && self.room.is_left_in(&self.selection) {
            let Some(route) = self.route(router, None, true)? else { break };
            seed += 1;
            in_vain = if self.offer_route(&route, Tiebreak::Chance(seed), None)? { 0 } else { in_vain + 1 };
        }
        Ok(())
    }

    /// A route through the target that meets `focus`, if one is found.
    fn route(&self, router: &mut Router, focus: Option<Case>, wanders: bool) -> Result<Option<Route>, Exhausted> {
        let (term, place) = (&self.projections.term, focus.and_then(Case::place));
        let mut waypoints = Vec::new();
        match self.target {
            None => waypoints.push(None),
            Some(target) => {
                let fork = place.map(|place| term.common_ancestor(place, target)).filter(|&fork| fork != target);
                let is_once = |fork| !term.ancestors(fork).any(|outer| is_loop(term, outer));
                if fork.is_some_and(|fork| matches!(term.form(fork), Form::Choice(_)) && is_once(fork)) {
                    return Ok(None);
                }
                let inside = || term.interactions(target).map(|(node, _)| Some(node));
                waypoints.extend(place.filter(|&place| term.contains(target, place)).map(|_| None));
                waypoints.extend(inside().take(MOST_TARGET_WAYPOINTS - 1).chain(inside().next_back()));
            }
        }
        for waypoint in waypoints {
            let route = router.route(waypoint, focus, wanders)?;
            let is_met = match focus {
                Some(Case::Withheld(input)) => route.interactions().any(|node| node == input),
                Some(focus) => route.closed.contains(&focus),
                None => true,
            };
            if is_met && self.target.is_none_or(|target| route.interactions().any(|node| term.contains(target, node))) {
                return Ok(Some(route));
            }
            router.discard(route);
        }
        Ok(None)
    }

    /// With `last`, the run is of use only if it withholds that input.
    fn offer_route(&mut self, route: &Route, tiebreak: Tiebreak, last: Option<NodeId>) -> Result<bool, Exhausted> {
        self.offer_route_with(route, tiebreak, last, None)
    }

    fn offer_steered(&mut self, run: SteeredRun) -> Result<bool, Exhausted> {
        let term = &self.projections.term;
        let route = values::route_of(&run, term, &self.loops);
        if self.target.is_some_and(|target| !route.interactions().any(|node| term.contains(target, node))) {
            return Ok(false);
        }
        self.offer_route_with(&route, Tiebreak::Text, None, Some(&Steering { steers: run.steers, label: run.label }))
    }

    fn offer_route_with(
        &mut self,
        route: &Route,
        tiebreak: Tiebreak,
        last: Option<NodeId>,
        steering: Option<&Steering>,
    ) -> Result<bool, Exhausted> {
        let (projections, selection) = (&*self.projections, &self.selection);
        let stand_in = |node| stand_in(projections, node);
        let was_never_withheld = &|node| !selection.meets(Case::Withheld(stand_in(node)));
        let order = Order { tiebreak, last, was_never_withheld };
        let pomset = Pomset::new(route, projections);
        let mut schedule = pomset.schedule(projections, &order);
        let projections = &mut *self.projections;
        if projections.alphabet.has_concurrent() && !can_follow(projections, &schedule.run) {
            (schedule.run, schedule.withheld) = (pomset.in_turn(), Vec::new());
        }
        let (projections, stand_in) = (&*self.projections, |node| self::stand_in(self.projections, node));
        self.meter.spend(10 * schedule.run.len())?;
        let mut cases: Vec<Case> = schedule.withheld.iter().map(|&node| Case::Withheld(stand_in(node))).collect();
        if last.is_some_and(|input| !cases.contains(&Case::Withheld(input))) {
            return Ok(false);
        }
        self.awaited.extend(schedule.awaited.iter().map(|&node| stand_in(node)));
        let met = route.items.iter().filter_map(|item| if let Item::Met(case) = item { Some(*case) } else { None });
        cases.extend(met.filter(|&case| matches!(case, Case::Bypass(_) | Case::Value(_)) || self.loops.wants(case)));
        let purpose =
            last.and_then(|node| projections.alphabet.label_at(node)).map_or(Purpose::Plain, Purpose::Withholding);
        self.offer(Offer {
            run: schedule.run,
            endless: route.endless,
            purpose,
            waits_by_choice: false,
            cases: &cases,
            steering,
        })
    }

    /// Offers a run with the values that it needs. If none are found, it offers one that begins alike, and says false.
    fn offer(&mut self, offer: Offer) -> Result<bool, Exhausted> {
        let lacks_values = self.gaps.has_conditions && offer.steering.is_none();
        let (Some(values), true) = (&mut self.values, lacks_values) else { return self.offer_both_paces(offer) };
        match values.follow(&offer.run, offer.endless)? {
            Followed::Exactly(steers) => {
                self.offer_both_paces(Offer { steering: Some(&Steering { steers, label: None }), ..offer })
            }
            Followed::InPart(run) if !offer.cases.is_empty() || self.room.is_left_in(&self.selection) => {
                self.offer_steered(run).map(|_| false)
            }
            Followed::InPart(_) | Followed::Not => Ok(false),
        }
    }

    /// Offers a run with partners that do not wait, and then, if there is room, as it is.
    fn offer_both_paces(&mut self, mut offer: Offer) -> Result<bool, Exhausted> {
        let mut is_kept = false;
        if let Some(run) = hurried(self.projections, &offer.run) {
            let before = self.selection.len();
            is_kept = self.selection.offer(self.projections, Offer { run, ..offer }, self.reach, self.meter)?;
            if before < self.selection.len() {
                if !self.room.is_left_in(&self.selection) {
                    return Ok(is_kept);
                }
                offer.run.iter_mut().for_each(|planned| planned.hold = Hold::Brief);
            }
            offer.waits_by_choice = true;
        }
        Ok(self.selection.offer(self.projections, offer, self.reach, self.meter)? || is_kept)
    }

    fn tour(&mut self, space_steps: usize) -> Result<(), Exhausted> {
        let allowance = space_steps + SPACE_STEPS_PER_NODE * self.projections.term.nodes().len();
        let Some(space) = Space::explore(self.projections, self.target, allowance, self.meter)? else {
            self.gaps.too_many_runs = true;
            if self.target.is_none() {
                self.gaps.transitions = Gaps::untried_transitions(self.projections, &self.selection);
            }
            return Ok(());
        };
        if !self.loops.are_limited() {
            for sweep in tour::sweeps(&space, tour::STEPS_PER_SWEEP, self.meter)? {
                self.offer_tour(&sweep, Purpose::Sweep)?;
            }
        }
        let (mut cases, has_all_pairs) = tour::cases(&space, self.reach == usize::MAX, self.meter)?;
        if is_small(self.projections) {
            match tour::fine_cases(&space, self.room.effort.scale(MOST_FINE_CASES), self.meter)? {
                Some(fine) => cases.extend(fine),
                None => self.gaps.too_many_fine = true,
            }
        }
        self.gaps.too_many_pairs = !has_all_pairs;
        self.room.pairs_are_known = has_all_pairs;
        let cases = self.selection.copies.distinct(cases);
        let wanted: FxHashSet<Case> = cases.iter().map(|&case| self.selection.copies.original(case)).collect();
        for focus in cases {
            let has_room = match focus {
                Case::Transition(..) => true,
                _ if focus.is_fine() => self.room.is_left_for_fine_cases(&self.selection),
                _ => self.room.is_left_in(&self.selection),
            };
            if self.selection.meets(focus) || !has_room || self.tour_to(focus, &space, &wanted)? {
                self.gaps.wanted.push(focus);
            }
        }
        Ok(())
    }

    /// Offers a tour that meets `focus` and others of the `wanted` cases. Says whether a run through the target can meet it.
    fn tour_to(&mut self, focus: Case, space: &Space, wanted: &FxHashSet<Case>) -> Result<bool, Exhausted> {
        let (projections, loops, selection) = (&*self.projections, &self.loops, &self.selection);
        let is_overrun: Limit = &|events| loops.are_overrun(projections, events.iter().copied());
        let guide = Guide {
            space,
            is_open: &|case| wanted.contains(&selection.copies.original(case)) && !selection.meets(case),
            is_overrun: if loops.are_limited() { Some(is_overrun) } else { None },
            reach: self.reach,
            inputs: self.room.inputs,
            meter: self.meter,
        };
        let Some(tour) = guide.tour(focus)? else {
            self.gaps.beyond_unfold.insert(selection.copies.original(focus));
            return Ok(true);
        };
        match focus {
            Case::Next(first, second) | Case::Later(first, second) => {
                self.offer_tour(&tour, Purpose::Order(first, second))
            }
            _ => self.offer_tour(&tour, Purpose::Plain),
        }
    }

    /// Says whether it goes through the target. The space knows that only by its messages, which may stand elsewhere too.
    fn offer_tour(&mut self, tour: &Tour, purpose: Purpose) -> Result<bool, Exhausted> {
        let run = locate(self.projections, &tour.events, tour.endless, self.meter)?;
        let is_within = |target| run.iter().any(|planned| self.projections.term.contains(target, planned.node));
        if !self.target.is_none_or(is_within) {
            return Ok(false);
        }
        self.offer(Offer { run, endless: tour.endless, purpose, waits_by_choice: false, cases: &[], steering: None })?;
        Ok(true)
    }
}
