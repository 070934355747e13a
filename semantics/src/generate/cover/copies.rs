//! Cases that differ only in which copy of a call they lie in.
//!
//! Scribble protocols that call each other are written out along every way through the calls, so fourteen of them can
//! give thousands of copies. A suite goes by the written text: a case is met once it is met in any copy. Transitions
//! go by the states of the minimal projection, so two calls of one protocol in a row still count apart.

use rustc_hash::FxHashMap;

use super::case::Case;
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::machine::Machine;
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::projection::minimise;
use crate::term::Term;

/// The steps for listing the states of a member, for each node of its part of the text. Without threads that is ample.
/// If they run out, each copy of a transition counts, which only makes the suite larger.
const LISTING_STEPS_PER_NODE: usize = 100;

#[derive(Default)]
pub(super) struct Copies {
    /// `None` if it has no copies.
    term: Option<std::sync::Arc<Term>>,
    /// The first state that has the same future, by the event's subject and state.
    states: FxHashMap<(Role, State), State>,
    /// By event.
    subjects: FxHashMap<Event, Role>,
}

impl Copies {
    pub(super) fn of(projections: &mut Projections, meter: &Meter) -> Result<Self, Exhausted> {
        let mut copies = Copies::default();
        if !projections.term.has_copies() {
            return Ok(copies);
        }
        copies.term = Some(projections.term.clone());
        for role in projections.members().to_vec() {
            let steps = LISTING_STEPS_PER_NODE * projections.of(role).text_size();
            if let Ok((machine, states)) = meter.lend(steps, |meter| list_states(projections, role, meter))? {
                copies.note_equal_states(role, &machine, &states);
            }
        }
        Ok(copies)
    }

    fn note_equal_states(&mut self, role: Role, machine: &Machine<Event>, states: &[State]) {
        let (minimal, mut classes) = (minimise(machine), vec![0; states.len()]);
        // States are numbered breadth first, so a source has its class before its transitions come.
        for (source, event, target) in machine.transitions() {
            self.subjects.insert(*event, role);
            if let Some(&(_, class)) = minimal.row(classes[source]).iter().find(|(other, _)| other == event) {
                classes[target] = class;
            }
        }
        let mut firsts = FxHashMap::default();
        for (&state, class) in states.iter().zip(classes) {
            self.states.insert((role, state), *firsts.entry(class).or_insert(state));
        }
    }

    /// The same for all copies of a case.
    pub(super) fn original(&self, case: Case) -> Case {
        let Some(term) = &self.term else { return case };
        let first = |node| term.first_copy(node);
        let state_of = |role, state| self.states.get(&(role, state)).copied().unwrap_or(state);
        let before = |event, state| self.subjects.get(&event).map_or(state, |&role| state_of(role, state));
        match case {
            Case::Interaction(node) => Case::Interaction(first(node)),
            Case::Withheld(node) => Case::Withheld(first(node)),
            Case::Awaited(node) => Case::Awaited(first(node)),
            Case::Bypass(node) => Case::Bypass(first(node)),
            Case::Rounds(of, rounds) => Case::Rounds(first(of), rounds),
            Case::Persistence { of, input } => Case::Persistence { of: first(of), input: first(input) },
            Case::Streak { of, input } => Case::Streak { of: first(of), input: first(input) },
            Case::Transition(state, event) => Case::Transition(before(event, state), event),
            Case::Read(state, event) => Case::Read(before(event, state), event),
            Case::Switch(state, event, next) => Case::Switch(before(event, state), event, next),
            Case::End(role, state) => Case::End(role, state_of(role, state)),
            Case::Next(..) | Case::Later(..) | Case::Patience(_) | Case::Race(_) | Case::Value(_) => case,
        }
    }

    /// Of the copies of each case, the first.
    pub(super) fn distinct(&self, cases: impl IntoIterator<Item = Case>) -> Vec<Case> {
        let mut seen = rustc_hash::FxHashSet::default();
        cases.into_iter().filter(|&case| self.term.is_none() || seen.insert(self.original(case))).collect()
    }
}

/// The machine of `role`, and for each of its states that of the lazy projection.
fn list_states(
    projections: &mut Projections,
    role: Role,
    meter: &Meter,
) -> Result<(Machine<Event>, Vec<State>), Exhausted> {
    let mut states = Vec::new();
    let machine = Machine::explore(projections.of(role).initial(), |&state, row| {
        states.push(state);
        for event in projections.of(role).moves(state).to_vec() {
            row.extend(projections.after(state, event).map(|target| (event, target)));
        }
        row.sort_unstable();
        meter.spend(projections.take_work())?;
        Ok(projections.of(role).is_accepting(state))
    })?;
    Ok((machine, states))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::names;
    use crate::generate::cover::tests::{fanout, joined, label, least, meter, projections};

    /// The transition `x` has two copies. The threads cost many steps for each node, and the padding few.
    fn padded(nodes: usize) -> Projections {
        let text = format!("{{C>M:a; M>C:x + C>M:b; M>C:x}}; {}; {}", fanout(4), joined(1 + nodes, "; ", "M>C:n#"));
        let plain = projections(&text);
        let mut term = Term::clone(&plain.term);
        term.mark_copies(|_| ());
        Projections::new(&term.into(), &names("M"), plain.channels)
    }

    #[test]
    fn copies_of_a_transition_count_apart_where_the_states_are_too_many_to_list() {
        let enough = least(256, |nodes| {
            let (mut projections, meter) = (padded(nodes), meter());
            let role = projections.members()[0];
            list_states(&mut projections, role, &meter).unwrap();
            meter.spent() <= LISTING_STEPS_PER_NODE * projections.of(role).text_size()
        });
        let cases = |nodes| {
            let mut projections = padded(nodes);
            let copies = Copies::of(&mut projections, &meter()).unwrap();
            let [a, b, x] = ["C>M:a", "C>M:b", "M>C:x"].map(|it| label(&projections, it));
            let start = projections.of(projections.members()[0]).initial();
            let states = [a, b].map(|input| projections.after(start, input.receive()).unwrap());
            copies.distinct(states.map(|state| Case::Transition(state, x.send()))).len()
        };
        assert_eq!([cases(enough), cases(enough - 1)], [1, 2]);
    }
}
