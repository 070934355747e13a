//! Both sides of the limits on planning.

use std::cmp::Reverse;
use std::iter::once;

use super::*;
use crate::fixtures::node;
use crate::generate::cover::tests::{fanout, joined, label, least, meter, projections};
use crate::{Effort, Goal};

/// Calls `act` with a planner that has no tests yet, and a router whose open cases are all the interactions.
fn with_planner<T>(text: &str, act: impl FnOnce(&mut Planner, &mut Router) -> T) -> T {
    let (mut projections, meter) = (projections(text), meter());
    let mut router = Router::new(&projections.term, interactions(&projections).into_iter(), 1, &meter);
    let mut planner = Planner {
        projections: &mut projections,
        meter: &meter,
        target: None,
        loops: Loops::new(2, false),
        reach: usize::MAX,
        room: Room { effort: Effort::Normal, inputs: 0, pairs_are_known: false },
        selection: Selection::default(),
        awaited: BTreeSet::new(),
        gaps: Gaps::default(),
        values: None,
    };
    act(&mut planner, &mut router)
}

fn interactions(projections: &Projections) -> Vec<Case> {
    projections.term.interactions(projections.term.root()).map(|(node, _)| Case::Interaction(node)).collect()
}

fn steps<T>(planner: &mut Planner, act: impl FnOnce(&mut Planner) -> Result<T, Exhausted>) -> usize {
    let before = planner.meter.spent();
    act(planner).unwrap();
    planner.meter.spent() - before
}

fn left_out(gaps: &Gaps, projections: &Projections, selection: &Selection, goal: Goal) -> Option<String> {
    gaps.report(projections, selection).into_iter().find(|report| report.goal == goal)?.left_out
}

/// The plan for so many inputs in a row, at a low effort.
fn plan_line(inputs: usize) -> (Projections, Selection, Gaps) {
    let mut projections = projections(&joined(inputs, "; ", "C>M:a#"));
    let wanted = Wanted { effort: Effort::Low, ..Wanted::default() };
    let (selection, gaps, _) = plan(&mut projections, None, 2, wanted, None, &meter()).unwrap();
    (projections, selection, gaps)
}

#[test]
fn with_many_inputs_only_near_pairs_count_and_the_report_says_so() {
    let outcome = |inputs| {
        let (projections, selection, gaps) = plan_line(inputs);
        let input = |index: usize| label(&projections, &format!("C>M:a{index}"));
        let are_paired =
            [NEAR_INPUTS, NEAR_INPUTS + 1].map(|later| selection.meets(Case::Later(input(0), input(later))));
        (are_paired, left_out(&gaps, &projections, &selection, Goal::Pairs).map(|text| text.contains("far apart")))
    };
    assert_eq!([outcome(MANY_INPUTS), outcome(MANY_INPUTS + 1)], [([true, true], None), ([true, false], Some(true))]);
}

#[test]
fn too_many_fine_cases_are_not_pursued() {
    // Each input in a row has two: its receive, and the switch to the next one or the end.
    let pursued = |cases: usize| {
        let (.., gaps) = plan_line(cases / 2);
        (gaps.wanted.iter().filter(|case| case.is_fine()).count(), gaps.too_many_fine)
    };
    let most = Effort::Low.scale(MOST_FINE_CASES);
    assert_eq!([pursued(most), pursued(most + 2)], [(most, false), (0, true)]);
}

#[test]
fn withholding_stops_when_its_steps_are_spent() {
    let withhold = |allowed| {
        with_planner(&fanout(3), |planner, router| {
            planner.follow_the_text(router).unwrap();
            let spent = steps(planner, |planner| planner.withhold(router, allowed));
            (planner.awaited.iter().filter(|&&input| !planner.selection.meets(Case::Withheld(input))).count(), spent)
        })
    };
    let (_, for_one) = withhold(1);
    assert_eq!([for_one, for_one + 1, WITHHOLDING_STEPS].map(|allowed| withhold(allowed).0), [1, 0, 0]);
}

#[test]
fn an_input_that_no_route_withholds_is_given_up_after_a_few() {
    // Only a message that an output follows is withheld.
    let routes = |text| {
        with_planner(text, |planner, router| {
            let input = node(&planner.projections.term, "C>M:a");
            planner.awaited.insert(input);
            let for_all = steps(planner, |planner| planner.withhold(router, WITHHOLDING_STEPS));
            let for_one = steps(planner, |planner| {
                let route = planner.route(router, Some(Case::Withheld(input)), false)?.unwrap();
                planner.offer_route(&route, Tiebreak::Text, Some(input))
            });
            (for_all / for_one, planner.selection.meets(Case::Withheld(input)))
        })
    };
    assert_eq!([routes("C>M:a; M>C:b"), routes("C>M:a; C>M:b")], [(1, true), (MOST_ROUTES_TO_WITHHOLD, false)]);
}

#[test]
fn routes_are_drawn_until_several_in_a_row_add_nothing() {
    with_planner("C>M:a; M>C:b", |planner, router| {
        let [first, second] = [(); 2].map(|()| steps(planner, |planner| planner.wander(router)));
        let for_one = steps(planner, |planner| {
            let route = planner.route(router, None, true)?.unwrap();
            planner.offer_route(&route, Tiebreak::Text, None)
        });
        // Only the very first route adds something.
        assert_eq!([first / for_one, second / for_one], [1 + MOST_ROUTES_IN_VAIN, MOST_ROUTES_IN_VAIN]);
    });
}

#[test]
fn a_way_through_a_target_is_sought_only_through_a_few_of_its_interactions() {
    // Only a route through `ok` both skips the loop and has a message of the target.
    let is_found = |place: usize| {
        let text = format!("{} + {{o + C>M:ok}}; *{{C>M:x}} + C>M:last", joined(place - 1, " + ", "C>M:a#"));
        with_planner(&text, |planner, _| {
            let term = planner.projections.term.clone();
            let focus = Case::Rounds(node(&term, "*{C>M:x}"), Reverse(0));
            planner.target = Some(term.root());
            let mut router = Router::new(&term, once(focus), 1, planner.meter);
            planner.route(&mut router, Some(focus), false).unwrap().is_some()
        })
    };
    assert!(is_found(MOST_TARGET_WAYPOINTS - 1) && !is_found(MOST_TARGET_WAYPOINTS));
}

#[test]
fn a_loop_with_too_many_branches_for_one_route_is_scouted_by_two() {
    let scouting = |greetings, branches| {
        let text =
            format!("{}; *{{{}}}; C>M:bye", joined(greetings, "; ", "X>Y:hi#"), joined(branches, " + ", "C>M:a#"));
        with_planner(&text, |planner, _| steps(planner, |planner| planner.scout(&interactions(planner.projections))))
    };
    // Each route pays for the greetings.
    let greetings = |branches| scouting(20, branches) - scouting(1, branches);
    let [within, beyond] = [MOST_SCOUTING_ROUNDS, MOST_SCOUTING_ROUNDS + 1].map(greetings);
    assert!(2 * beyond > 3 * within, "{within} and {beyond}");
}

#[test]
fn runs_that_take_too_many_steps_to_list_are_reported() {
    let text = fanout(3);
    let needed =
        least(100_000, |steps| Space::explore(&mut projections(&text), None, steps, &meter()).unwrap().is_some());
    let enough = needed - SPACE_STEPS_PER_NODE * projections(&text).term.nodes().len();
    let says_so = |steps| {
        with_planner(&text, |planner, _| {
            planner.tour(steps).unwrap();
            let left_out = left_out(&planner.gaps, planner.projections, &planner.selection, Goal::Pairs);
            left_out.is_some_and(|text| text.contains("too many to list"))
        })
    };
    assert_eq!([SPACE_STEPS, enough, enough - 1].map(says_so), [false, false, true]);
}
