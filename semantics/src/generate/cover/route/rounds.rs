//! How often a route goes round a loop.
//!
//! A *route* is one path through the text, and a [`Case`] one thing that a suite should try. A case is *open* until a
//! route meets it. A [`Way`] is how a piece of text ends: by finishing, by a jump, or never.
//!
//! A round ends *onward* if another may follow, and *outward* if it leaves the loop in a way that the route wants. The
//! router enters the body with the ways that it is after, and the choices inside pick their branches to fit. Each round
//! has one of three reasons:
//!
//! - It is *planned*. An open case asks for a number of rounds, or for a *streak*: one round many times over, which shows
//!   a program that miscounts or gives up. A route that wanders, to vary the suite, plans a random number.
//! - It is *tried*: the body has an open case or a *waypoint*, a place that the route should pass. If the round meets none,
//!   it is taken back, and no other is tried until the route has made some progress.
//! - It is the *way out*, which a `loop` has only through its body. A `repeat` can also end between two rounds, so it
//!   leaves through its body only if that meets a case.
//!
//! Take `loop { C -> S: ask; sel { S -> C: busy + S -> C: ok; break } }`. For the case "goes on twice", two planned rounds
//! end onward, so they take `busy`. The third is the way out, and takes `ok`. If instead only the interaction `busy` is
//! open, one tried round meets it. Nothing in the body is open after that, so the next round is the way out.

use std::cmp::Reverse;

use super::{Item, Router, overlap};
use crate::budget::Exhausted;
use crate::generate::cover::case::Case;
use crate::generate::cover::loops::PERSISTENCE;
use crate::term::{Form, NodeId, Term};
use crate::ways::{Way, Ways};

/// How often a waypoint may draw the way out back into the loop. The route then gives up the loop's waypoints.
const MOST_DIVERSIONS: usize = 3;

/// A `loop` that has not been left after so many rounds, although the route heads for its exit, is taken as endless.
const MOST_ROUNDS_TO_AN_EXIT: usize = 100;

/// A route that wanders takes up to so many rounds of a loop, which varies it and keeps it short.
const MOST_RANDOM_ROUNDS: usize = 3;

/// Loops that are nested deeper get no random rounds, as each level multiplies the length of the route.
const DEEPEST_RANDOM_LOOP: usize = 2;

/// A loop has a case for each input, and a route looks at only so many of the open ones. Later routes meet the others.
const MOST_LOOP_CASES_WEIGHED: usize = 128;

/// A loop as it is written, and the ways in which the route may end its rounds.
struct Loop {
    node: NodeId,
    body: NodeId,
    /// The N of `repeat N times` and `repeat up to N times`.
    written_limit: Option<usize>,
    /// Whether the route may end it between two rounds: the text allows that, and no wanted jump is better.
    may_end_between_rounds: bool,
    is_endless: bool,
    /// Its own `break`.
    break_way: Way,
    onward: Ways,
    outward: Ways,
    /// Every way of the body that is not onward, wanted or not.
    any_exit: Ways,
    body_can_go_on: bool,
    body_can_end_outward: bool,
}

impl Loop {
    fn new(term: &Term, node: NodeId, body: NodeId, wanted: &Ways) -> Self {
        let (written_limit, has_exit_between_rounds) = match term.form(node) {
            Form::Counted { at_most, .. } => (Some(term.children(node).count()), at_most),
            form => (None, matches!(form, Form::Repeat(_))),
        };
        let (ways, break_way) = (term.ways(body), Way::Jump(term.construct_exit(node)));
        let onward = Ways::only(Way::Finish).or(Ways::only(Way::Jump(term.round_exit(node))));
        let mut outward = wanted.clone().without(Way::Finish);
        if wanted.has(Way::Finish) {
            outward = outward.or(Ways::only(break_way));
        }
        let (body_can_go_on, body_can_end_outward) = (overlap(&ways, &onward), overlap(&ways, &outward));
        Loop {
            node,
            body,
            written_limit,
            may_end_between_rounds: has_exit_between_rounds && (wanted.has(Way::Finish) || !body_can_end_outward),
            is_endless: term.is_endless(node),
            break_way,
            any_exit: onward.as_slice().iter().fold(ways, |ways, &way| ways.without(way)),
            onward,
            outward,
            body_can_go_on,
            body_can_end_outward,
        }
    }

    /// How the loop ends if a round leaves it by `way`.
    fn left_by(&self, way: Way) -> Way {
        if way == self.break_way { Way::Finish } else { way }
    }

    /// The ways that a round aims for in order to get out.
    fn way_out(&self) -> &Ways {
        if self.body_can_end_outward {
            &self.outward
        } else if self.written_limit.is_none() && !self.is_endless {
            &self.any_exit
        } else {
            // A counted loop ends by using up its rounds, and an endless one is shown by one round.
            &self.onward
        }
    }
}

/// How far the route has come in one loop.
struct Tally {
    onward_rounds: usize,
    planned_rounds: Option<usize>,
    diversions_left: usize,
}

/// The reason for a round.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Planned,
    Tried,
    WayOut,
}

enum Next {
    Round(Round),
    End(Way),
}

enum Streak {
    Ran {
        rounds: usize,
    },
    /// Its first round left the loop.
    Left(Way),
}

impl Router<'_> {
    /// Routes the loop at `node`, aiming to end it in one of the `wanted` ways. Returns how it ended.
    pub(super) fn rounds(&mut self, node: NodeId, wanted: &Ways) -> Result<Way, Exhausted> {
        let Some(body) = self.term.children(node).next() else { return Ok(Way::Finish) };
        let the_loop = Loop::new(&self.term, node, body, wanted);
        let mut tally = Tally { onward_rounds: 0, planned_rounds: None, diversions_left: MOST_DIVERSIONS };
        let aim = if the_loop.body_can_go_on && !self.current.in_streak { self.aim(node) } else { None };
        match aim {
            Some(Case::Rounds(_, Reverse(rounds))) => tally.planned_rounds = Some(rounds),
            Some(case) => match self.streak(case, &the_loop)? {
                Streak::Ran { rounds } => (tally.onward_rounds, tally.planned_rounds) = (rounds, Some(rounds)),
                Streak::Left(way) => return Ok(the_loop.left_by(way)),
            },
            None if self.current.wanders && self.current.loop_depth <= DEEPEST_RANDOM_LOOP => {
                tally.planned_rounds = Some(self.rng.usize(1..=MOST_RANDOM_ROUNDS).min(self.most_rounds));
            }
            None => {}
        }
        let mut next = self.next_round(&the_loop, &tally);
        let way = loop {
            next = match next {
                Next::Round(round) => self.take_round(round, &the_loop, &mut tally)?,
                Next::End(way) => break way,
            };
        };
        self.meet_case(node, Case::Rounds(node, Reverse(tally.onward_rounds)));
        Ok(way)
    }

    fn next_round(&self, the_loop: &Loop, tally: &Tally) -> Next {
        let done = tally.onward_rounds;
        let is_useful = self.has_open_cases(the_loop.node) && done < self.most_rounds.max(1);
        let was_tried_in_vain = self.current.useless_at.get(&the_loop.node) == Some(&self.current.progress);
        let is_worth_a_try = tally.planned_rounds.is_none() && is_useful && !was_tried_in_vain;
        let must_leave_through_body = the_loop.written_limit.is_none() && !the_loop.may_end_between_rounds;
        let finds_no_exit = must_leave_through_body && tally.diversions_left == 0 && done > MOST_ROUNDS_TO_AN_EXIT;
        let exit_may_meet_a_case = the_loop.body_can_end_outward && is_useful;

        if the_loop.written_limit == Some(done) {
            Next::End(Way::Finish)
        } else if the_loop.body_can_go_on && tally.planned_rounds.is_some_and(|planned| done < planned) {
            Next::Round(Round::Planned)
        } else if the_loop.body_can_go_on && is_worth_a_try {
            Next::Round(Round::Tried)
        } else if (the_loop.is_endless && done > 0) || finds_no_exit {
            Next::End(Way::Never)
        } else if the_loop.may_end_between_rounds && !exit_may_meet_a_case {
            Next::End(Way::Finish)
        } else {
            Next::Round(Round::WayOut)
        }
    }

    fn take_round(&mut self, round: Round, the_loop: &Loop, tally: &mut Tally) -> Result<Next, Exhausted> {
        let (start, progress) = (self.current.items.len(), self.current.progress);
        let way =
            self.enter(the_loop.body, if round == Round::WayOut { the_loop.way_out() } else { &the_loop.onward })?;
        let is_optional = round == Round::Tried || (round == Round::WayOut && the_loop.may_end_between_rounds);
        if is_optional && self.current.progress == progress {
            self.current.items.truncate(start);
            self.current.useless_at.insert(the_loop.node, progress);
            return Ok(if round == Round::Tried { self.next_round(the_loop, tally) } else { Next::End(Way::Finish) });
        }
        if !the_loop.onward.has(way) {
            return Ok(Next::End(the_loop.left_by(way)));
        }
        tally.onward_rounds += 1;
        if round == Round::WayOut {
            // A waypoint has drawn the round away from the exit, and must not do so for ever.
            tally.diversions_left = tally.diversions_left.saturating_sub(1);
            if tally.diversions_left == 0 {
                self.current.waypoints.retain(|&waypoint| !self.term.contains(the_loop.node, waypoint));
            }
        }
        Ok(self.next_round(the_loop, tally))
    }

    fn meet_case(&mut self, node: NodeId, case: Case) {
        self.current.items.push(Item::Met(case));
        self.close(node, case);
    }

    fn waypoints_in(&self, node: NodeId) -> usize {
        self.current.waypoints.iter().filter(|&&waypoint| self.term.contains(node, waypoint)).count()
    }

    fn has_open_cases(&self, node: NodeId) -> bool {
        // Nodes are numbered in the order of the text, so those inside one follow it.
        let inside = node.0 + 1..self.term.span(node).end;
        self.waypoints_in(node) > 0 || self.open_in(inside).next().is_some()
    }

    /// The open cases about the loop itself.
    fn open_at(&self, node: NodeId) -> impl Iterator<Item = Case> {
        self.open_in(node.0..node.0 + 1).map(|(_, case)| case)
    }

    /// The open case of this loop that the route goes for: the one that the route was asked for, or else the first.
    fn aim(&self, node: NodeId) -> Option<Case> {
        // Each waypoint may need a round of its own, and a streak has no round to spare.
        let waypoints = self.waypoints_in(node);
        let leaves_room_for_waypoints = |case: &Case| match case {
            Case::Rounds(_, Reverse(rounds)) => *rounds >= waypoints,
            _ => waypoints == 0,
        };
        let is_about_rounds = |case: &Case| !matches!(case, Case::Bypass(_));
        let focus = self.current.focus.filter(|&focus| self.open.contains(&(node, focus)));
        let others = self.open_at(node).take(MOST_LOOP_CASES_WEIGHED).filter(leaves_room_for_waypoints);
        focus.into_iter().chain(others).find(is_about_rounds)
    }

    /// Routes one round through the input of `case`, and copies it. A loop that the component may leave gets the long
    /// streak of [persistence](Case::Persistence), and any other the suite's most rounds.
    fn streak(&mut self, case: Case, the_loop: &Loop) -> Result<Streak, Exhausted> {
        let input_of = |case| match case {
            Case::Persistence { input, .. } | Case::Streak { input, .. } => Some(input),
            _ => None,
        };
        let Some(input) = input_of(case) else { return Ok(Streak::Ran { rounds: 0 }) };
        let (of, persists) = (the_loop.node, matches!(case, Case::Persistence { .. }));
        // The same round meets the streaks of all its inputs, so it should take those that are still open.
        self.current.preferred = self.open_at(of).filter_map(input_of).take(MOST_LOOP_CASES_WEIGHED).collect();
        self.current.waypoints.push(input);
        self.current.in_streak = true;
        let start = self.current.items.len();
        let way = self.enter(the_loop.body, &the_loop.onward)?;
        self.current.in_streak = false;
        self.current.preferred.clear();
        self.current.waypoints.pop_if(|waypoint| *waypoint == input);
        if !the_loop.onward.has(way) {
            return Ok(Streak::Left(way));
        }
        let round = start..self.current.items.len();
        let wanted_rounds = if persists { PERSISTENCE } else { self.most_rounds };
        let rounds = wanted_rounds.min(the_loop.written_limit.unwrap_or(usize::MAX));
        self.meter.spend(rounds * round.len())?;
        for _ in 1..rounds {
            self.current.items.extend_from_within(round.clone());
        }
        for index in round {
            if let Item::Interaction(input) = self.current.items[index] {
                self.meet_case(of, if persists { Case::Persistence { of, input } } else { Case::Streak { of, input } });
            }
        }
        Ok(Streak::Ran { rounds })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::iter::empty;
    use std::sync::Arc;

    use super::*;
    use crate::fixtures::{node, term};
    use crate::generate::cover::loops::is_loop;
    use crate::generate::cover::route::Route;
    use crate::generate::cover::tests::{joined, meter};

    /// The interactions that M receives.
    fn inputs(term: &Term) -> impl Iterator<Item = NodeId> {
        let inputs = term.interactions(term.root()).filter(|(_, it)| it.to.as_str() == "M");
        inputs.map(|(node, _)| node)
    }

    /// The first route, if each input of the first loop has a case of persistence.
    fn persistent_route(term: &Arc<Term>) -> Route {
        let of = term.nodes().find(|&node| is_loop(term, node)).unwrap();
        let cases = inputs(term).map(|input| Case::Persistence { of, input: term.written(input) });
        Router::new(term, cases, 1, &meter()).route(None, None, false).unwrap()
    }

    #[test]
    fn an_answer_is_kept_up_for_many_rounds_but_not_for_all_of_a_longer_loop() {
        let rounds = |most: usize| persistent_route(&term(&format!("<={most}*{{C>M:busy}}"))).interactions().count();
        assert_eq!(
            [PERSISTENCE - 1, PERSISTENCE, PERSISTENCE + 1].map(rounds),
            [PERSISTENCE - 1, PERSISTENCE, PERSISTENCE]
        );
    }

    #[test]
    fn a_streak_leaves_the_cases_that_it_does_not_weigh_to_another_route() {
        let left = |cases| {
            cases - persistent_route(&term(&format!("*{{{}}}", joined(cases, "; ", "{o + C>M:a#}")))).closed.len()
        };
        assert_eq!([left(MOST_LOOP_CASES_WEIGHED), left(MOST_LOOP_CASES_WEIGHED + 1)], [0, 1]);
    }

    #[test]
    fn waypoints_keep_a_route_from_the_exit_of_a_loop_only_a_few_times() {
        // The first waypoint gets a round that is tried, and each further one is a diversion.
        let missed = |diversions: usize| {
            let term =
                term(&format!("loop{{{{C>D:end; break + C>D:go}}; {{{}}}}}", joined(1 + diversions, " + ", "C>M:a#")));
            let meter = meter();
            let mut router = Router::new(&term, empty(), 1, &meter);
            router.current.waypoints = inputs(&term).collect();
            assert!(router.enter(term.root(), &Ways::only(Way::Finish)) == Ok(Way::Finish));
            let route = Route { items: router.current.items, endless: false, closed: Vec::new() };
            inputs(&term).filter(|&input| route.interactions().all(|node| node != input)).count()
        };
        assert_eq!([missed(MOST_DIVERSIONS), missed(MOST_DIVERSIONS + 1)], [0, 1]);
    }

    #[test]
    fn a_route_that_does_not_get_out_of_a_loop_stops_in_it() {
        // While an input is open, it takes the one round of the inner loop, in which the exit lies.
        let ending = |rounds| {
            let term = term(&format!("L:loop{{1*{{{} + C>D:end; break L}}}}", joined(rounds, " + ", "C>M:a#")));
            let route =
                Router::new(&term, inputs(&term).map(Case::Interaction), 1, &meter()).route(None, None, false).unwrap();
            (route.interactions().last() == Some(node(&term, "C>D:end")), route.endless)
        };
        assert_eq!(
            [ending(MOST_ROUNDS_TO_AN_EXIT), ending(MOST_ROUNDS_TO_AN_EXIT + 1)],
            [(true, false), (false, true)]
        );
    }

    /// The lengths of routes that wander through so many loops around one message.
    fn random_lengths(depth: usize) -> BTreeSet<usize> {
        let meter = meter();
        let term = term(&format!("{}C>M:a{}", "*{".repeat(depth), "}".repeat(depth)));
        let mut router = Router::new(&term, empty(), usize::MAX, &meter);
        (0..100).map(|_| router.route(None, None, true).unwrap().interactions().count()).collect()
    }

    #[test]
    fn a_route_that_wanders_takes_each_number_of_rounds_up_to_the_most() {
        assert_eq!(random_lengths(1), (1..=MOST_RANDOM_ROUNDS).collect());
    }

    #[test]
    fn a_route_that_wanders_skips_loops_that_are_nested_too_deeply() {
        assert!(!random_lengths(DEEPEST_RANDOM_LOOP).contains(&0));
        assert_eq!(random_lengths(DEEPEST_RANDOM_LOOP + 1), [0].into());
    }
}
