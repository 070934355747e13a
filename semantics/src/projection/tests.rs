use std::collections::BTreeSet;

use super::{Automaton, locals};
use crate::alphabet::Alphabet;
use crate::fixtures::{Expression, random_protocol, show, term};
use crate::process::Process;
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

#[test]
fn pools_and_anonymous_threads_change_no_run() {
    let pieces = [
        "M>D:q; {D>M:r + D>M:e; M>W:job}",
        "M>K:g; {K>M:h + K>M:m; M>D:q; D>M:r}",
        "opt{M>K:g; {K>M:h + K>M:m; W>M:res}}",
        "M>D:q; D>M:r",
        "M>D:q; {D>M:r + D>M:e}",
        "M>D:q",
        "M>D:c",
        "M>W:job",
        "W>M:res",
        "opt{W>M:more}",
    ];
    let mut rng = fastrand::Rng::with_seed(5);
    let mut saved = 0;
    for _ in 0..crate::fixtures::samples(300) {
        let mut part =
            || (0..rng.usize(1..5)).map(|_| pieces[rng.usize(..pieces.len())]).collect::<Vec<_>>().join("; ");
        let shapes = [part(), format!("{}; *{{{}}}", part(), part()), format!("loop{{{}}}", part())];
        let mut thread = |i| shapes[[0, 0, 0, 0, 1, 2][rng.usize(..6)]].replace('W', &format!("W{i}"));
        let text = format!("{{{}}}; M>D:q", (0..4).map(&mut thread).collect::<Vec<_>>().join(" | "));
        let term = term(&text);
        let alphabet = Alphabet::new(&term);
        let local = locals(&term, &alphabet).swap_remove(alphabet.role(&crate::Participant::new("M")).unwrap());
        let mut both = [
            Automaton::new(local.clone()),
            Automaton::with(local, |event| event.0 as usize, crate::thresholds::Thresholds::LOW),
        ];
        for _ in 0..10 {
            let mut states = both.each_ref().map(Process::initial);
            for _ in 0..30 {
                let seen = |side: usize| {
                    (
                        BTreeSet::from_iter(both[side].moves(states[side]).to_vec()),
                        both[side].is_accepting(states[side]),
                    )
                };
                assert!(seen(0) == seen(1), "{text}");
                saved += usize::from(both[1].readings(states[1]) < both[0].readings(states[0]));
                let Some(event) = rng.choice(seen(0).0) else { break };
                states = [0, 1].map(|side| both[side].after(states[side], event).unwrap());
            }
        }
    }
    assert!(saved > 1_000, "{saved}");
}
