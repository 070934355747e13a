use std::collections::BTreeSet;

use crate::fixtures::{Expression, random_protocol, show, term};
use crate::{Budget, Machine, project, slices};

fn machine(text: &str, participant: &str) -> String {
    let (owner, slice) = slices(&term(text)).into_iter().find(|(owner, _)| owner.as_str() == participant).unwrap();
    let machine = project(&owner, &slice, Budget::default()).unwrap();
    let state = |state| format!("{state}{}", if machine.is_marked(state) { "*" } else { "" });
    let arrows = machine.transitions().map(|(from, action, to)| format!("{} {action} {}", state(from), state(to)));
    arrows.collect::<Vec<_>>().join(", ")
}

#[test]
fn keeps_a_loop_with_an_exit_as_one_cycle() {
    let polling = "loop{A>B:poll; {B>A:wait + B>A:token; break}}; A>C:done";
    assert_eq!(machine(polling, "B"), "0 A>B?poll 1, 1 B>A!wait 0, 1 B>A!token 2*");
    assert_eq!(machine(polling, "C"), "0 A>C?done 1*");
}

#[test]
fn accepts_in_an_endless_loop_only_where_rounds_can_pass_without_the_participant() {
    let server = "loop{A>B:x + A>B:y; B>C:z}";
    assert_eq!(machine(server, "A"), "0 A>B!x 0, 0 A>B!y 0");
    assert_eq!(machine(server, "C"), "0* B>C?z 0*");
}

#[test]
fn lets_nothing_follow_an_endless_thread() {
    let text = "{A>B:x | C>D:y + loop{C>D:z}}; A>B:end";
    assert_eq!(machine(text, "A"), "0 A>B!x 1*, 1* A>B!end 2*");
}

#[test]
fn leaves_a_slice_equal_when_others_change_their_part() {
    let slice = |text| slices(&term(text)).swap_remove(0);
    assert_eq!(
        slice("loop{A>B:x; {B>C:y + B>C:z; break}}"),
        slice("loop{A>B:x; {B>C:y; C>B:w + B>C:z; break + break}}")
    );
}

fn is_equivalent(a: &Machine, b: &Machine) -> bool {
    let mut same = true;
    Machine::reachable((0, 0), |&(left, right), row| {
        let actions =
            |machine: &Machine, state| machine.row(state).iter().map(|(a, _)| a.clone()).collect::<BTreeSet<_>>();
        same &= a.is_marked(left) == b.is_marked(right) && actions(a, left) == actions(b, right);
        for (action, target) in a.row(left) {
            row.extend(b.row(right).iter().filter(|(other, _)| other == action).map(|&(_, to)| ((), (*target, to))));
        }
        false
    });
    same
}

#[test]
fn agrees_with_the_rewriting_without_jumps() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..crate::fixtures::samples(400) {
        let term = random_protocol(&mut rng, 7);
        let rewritten = Expression::of(&term);
        for (owner, slice) in slices(&term) {
            let machine = project(&owner, &slice, Budget::default()).unwrap();
            let expected = rewritten.projection(&owner, &slice.actions);
            assert!(is_equivalent(&machine, &expected), "{owner} in {}", show(&term, term.root()));
        }
    }
}
