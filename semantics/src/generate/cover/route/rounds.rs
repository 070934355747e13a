//! How often a route goes round a loop.
//!
//! A round ends *onward* if another may follow, and *outward* if it leaves the loop in a way that the route wants. The
//! router enters the body with the ways that it is after, and the choices inside pick their branches to fit. Each round
//! has one of three reasons:
//!
//! - It is *planned*: an open case asks for a number of rounds, or for a *streak*, which is one round many times over.
//! - It is *tried*: the body has an open case or a waypoint, a place that the route should pass. If the round meets none,
//!   it is taken back, and no other is tried until the route has made some progress.
//! - It is the way out, which a `loop` has only through its body.
//!
//! Take `loop { C -> S: ask; sel { S -> C: busy + S -> C: ok; break } }`. For the case "goes on twice", two planned rounds
//! end onward, so they take `busy`. The third is the way out, and takes `ok`. If instead only the interaction `busy` is
//! open, one tried round meets it. Nothing in the body is open after that, so the next round is the way out.

use std::cmp::Reverse;

use super::{Item, Router, overlap};
use crate::budget::Exhausted;
use crate::generate::cover::case::{Case, MANY_INPUTS};
use crate::generate::cover::loops::PERSISTENCE;
use crate::term::{Form, NodeId};
use crate::ways::{Way, Ways};

/// How many rounds more than planned a loop may run for the sake of a waypoint.
const SPARE_ROUNDS: usize = 3;

/// A `loop` that has not been left after so many rounds, although the route heads for its exit, is taken as endless.
const MOST_ROUNDS_TO_AN_EXIT: usize = 100;

impl Router<'_> {
    pub(super) fn rounds(&mut self, node: NodeId, wanted: &Ways) -> Result<Way, Exhausted> {
        let term = self.term.clone();
        let Some(body) = term.children(node).next() else { return Ok(Way::Finish) };
        // How many rounds it has at most, and whether it may be left between two of them.
        let (all, may_stop) = match term.form(node) {
            Form::Counted { at_most, .. } => (term.children(node).count(), at_most),
            form => (usize::MAX, form != Form::Loop),
        };
        let (ways, leave) = (term.ways(body), Way::Jump(term.construct_exit(node)));
        let onward = Ways::only(Way::Finish).or(Ways::only(Way::Jump(term.round_exit(node))));
        let mut outward = wanted.clone().without(Way::Finish);
        if wanted.has(Way::Finish) {
            outward = outward.or(Ways::only(leave));
        }
        let (can_go_on, can_leave) = (overlap(&ways, &onward), overlap(&ways, &outward));
        let any_exit = onward.as_slice().iter().fold(ways, |ways, &way| ways.without(way));

        // The rounds that have ended onward, and how many are planned.
        let (mut done, mut count) = (0, None);
        let aim = if can_go_on && !self.current.in_streak { self.aim(node) } else { None };
        match aim {
            Some(Case::Rounds(_, Reverse(rounds))) => count = Some(rounds),
            Some(case) => match self.streak(case, body, all, &onward)? {
                Ok(rounds) => (done, count) = (rounds, Some(rounds)),
                Err(way) => return Ok(if way == leave { Way::Finish } else { way }),
            },
            None if self.current.wanders && self.current.loop_depth <= 2 => {
                count = Some(self.rng.usize(1..=3).min(self.most_rounds))
            }
            None => {}
        }
        let mut spare = SPARE_ROUNDS;
        let way = loop {
            if done == all {
                break Way::Finish;
            }
            let (mark, progress) = (self.current.items.len(), self.current.progress);
            let is_useful = self.has_open_cases(node) && done < self.most_rounds.max(1);
            let is_planned = can_go_on && count.is_some_and(|count| done < count);
            let is_tried =
                can_go_on && count.is_none() && is_useful && self.current.useless_at.get(&node) != Some(&progress);
            let may_finish = may_stop && (wanted.has(Way::Finish) || !can_leave);
            let is_unbounded = all == usize::MAX;
            let has_no_way_out = spare == 0 && is_unbounded && !may_stop && done > MOST_ROUNDS_TO_AN_EXIT;
            let aimed = if is_planned || is_tried {
                &onward
            } else if (term.is_endless(node) && done > 0) || has_no_way_out {
                break Way::Never;
            } else if may_finish && !(can_leave && is_useful) {
                break Way::Finish;
            } else if can_leave {
                &outward
            } else if is_unbounded && !term.is_endless(node) {
                &any_exit
            } else {
                &onward
            };
            let way = self.enter(body, aimed)?;
            let was_in_vain = self.current.progress == progress && !is_planned;
            if was_in_vain && (is_tried || may_finish) {
                self.current.items.truncate(mark);
                self.current.useless_at.insert(node, progress);
                if is_tried {
                    continue;
                }
                break Way::Finish;
            }
            if !onward.has(way) {
                break if way == leave { Way::Finish } else { way };
            }
            done += 1;
            if !is_planned && !is_tried {
                // A waypoint has drawn the round away from the exit, and must not do so for ever.
                spare = spare.saturating_sub(1);
                self.current.waypoints.retain(|&waypoint| spare > 0 || !term.contains(node, waypoint));
            }
        };
        self.meet_case(node, Case::Rounds(node, Reverse(done)));
        Ok(way)
    }

    fn meet_case(&mut self, node: NodeId, case: Case) {
        self.current.items.push(Item::Met(case));
        self.close(node, case);
    }

    fn waypoints_in(&self, node: NodeId) -> usize {
        self.current.waypoints.iter().filter(|&&waypoint| self.term.contains(node, waypoint)).count()
    }

    fn has_open_cases(&self, node: NodeId) -> bool {
        self.waypoints_in(node) > 0 || self.open_in(node.0 + 1..self.term.span(node).end).next().is_some()
    }

    /// The open case of this loop that the route goes for.
    fn aim(&self, node: NodeId) -> Option<Case> {
        let waypoints = self.waypoints_in(node);
        let fits = |case: &Case| match case {
            Case::Rounds(_, Reverse(rounds)) => *rounds >= waypoints,
            _ => waypoints == 0,
        };
        let is_about_rounds = |case: &Case| !matches!(case, Case::Bypass(_));
        let focus = self.current.focus.filter(|&focus| self.open.contains(&(node, focus)));
        let others = self.open_in(node.0..node.0 + 1).map(|(_, case)| case).take(MANY_INPUTS).filter(fits);
        focus.into_iter().chain(others).find(is_about_rounds)
    }

    /// Runs one round with the input of `case` many times over. Gives their number, or else how the round left.
    fn streak(&mut self, case: Case, body: NodeId, all: usize, onward: &Ways) -> Result<Result<usize, Way>, Exhausted> {
        let input_of = |case| match case {
            Case::Persistence { of, input } | Case::Streak { of, input } => Some((of, input)),
            _ => None,
        };
        let Some((of, input)) = input_of(case) else { return Ok(Ok(0)) };
        let persists = matches!(case, Case::Persistence { .. });
        let others = self.open_in(of.0..of.0 + 1).filter_map(|(_, case)| input_of(case)).take(MANY_INPUTS);
        self.current.preferred = others.map(|(_, input)| input).collect();
        self.current.waypoints.push(input);
        self.current.in_streak = true;
        let start = self.current.items.len();
        let way = self.enter(body, onward)?;
        self.current.in_streak = false;
        self.current.preferred.clear();
        self.current.waypoints.pop_if(|waypoint| *waypoint == input);
        if !onward.has(way) {
            return Ok(Err(way));
        }
        let (round, rounds) =
            (start..self.current.items.len(), all.min(if persists { PERSISTENCE } else { self.most_rounds }));
        self.meter.spend(rounds * round.len())?;
        (1..rounds).for_each(|_| self.current.items.extend_from_within(round.clone()));
        for index in round {
            if let Item::Interaction(input) = self.current.items[index] {
                self.meet_case(of, if persists { Case::Persistence { of, input } } else { Case::Streak { of, input } });
            }
        }
        Ok(Ok(rounds))
    }
}
