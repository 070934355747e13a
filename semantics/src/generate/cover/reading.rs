//! A planned run as the participants' projections see it: what is decided, and who waits.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::case::{Case, is_small, is_traced, switches};
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, Meter};
use crate::language::{Events, Language, Preference};
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::suite::{Hold, Planned};
use crate::term::NodeId;

/// Something that a partner does although it could do otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    Send(Label),
    /// It sends no more, where this was one of its options.
    Stop(Label),
    /// It waits for this message instead of sending.
    Await(Label),
}

#[derive(Default)]
pub(super) struct RunFacts {
    pub(super) cases: Vec<Case>,
    pub(super) decisions: Vec<Decision>,
    /// A partner that will have to send listens first.
    pub(super) patient: bool,
    /// Somewhere the component could do otherwise than planned.
    pub(super) has_own_choice: bool,
}

/// How many more readings than the term has nodes a planned run may give a participant. Where threads share a message,
/// each one in flight multiplies them, so a run with more is dropped.
const MOST_EXTRA_READINGS: usize = 512;

/// Like [`Projections::advance`], but also `None` once the run is too ambiguous to follow.
pub(super) fn advance(
    projections: &mut Projections,
    states: &mut FxHashMap<Role, State>,
    event: Event,
) -> Option<State> {
    let (before, role) = (projections.advance(states, event)?, projections.alphabet.subject(event));
    (projections.of(role).readings(states[&role]) <= MOST_EXTRA_READINGS + projections.term.nodes().len())
        .then_some(before)
}

/// Whether the projections allow the run, and it is not too ambiguous.
pub(super) fn can_follow(projections: &mut Projections, run: &[Planned]) -> bool {
    let mut states = FxHashMap::default();
    run.iter().all(|it| projections.event(it).and_then(|event| advance(projections, &mut states, event)).is_some())
}

/// The events with their places in the text.
pub(super) fn locate(
    projections: &Projections,
    events: &[Event],
    endless: bool,
    meter: &Meter,
) -> Result<Vec<Planned>, Exhausted> {
    let term = &projections.term;
    let places = events.iter().map(|event| projections.places(event.label()).map(|node| term.written(node)));
    let mut nodes: Vec<NodeId> = places.clone().map(|[first, _]| first).collect();
    if places.clone().any(|[first, last]| first != last) {
        meter.spend(10 * term.nodes().len())?;
        let preference = Preference { ending: !endless, like: &[] };
        let (read, _) = Language::new(term, &projections.alphabet, Events::Located).read(events, preference, meter)?;
        nodes.iter_mut().zip(read).for_each(|(node, read)| *node = term.written(read));
    }
    Ok(nodes.into_iter().zip(events).map(|(node, &event)| Planned::new(node, event, Hold::Brief)).collect())
}

/// `None` if the projections do not allow the run, or it is too ambiguous.
pub(super) fn read(projections: &mut Projections, run: &[Planned], endless: bool) -> Option<RunFacts> {
    let (mut facts, mut states) = (RunFacts::default(), FxHashMap::default());
    // Per partner: the state in which it last listened although it could send.
    let mut listened: FxHashMap<Role, State> = FxHashMap::default();
    for planned in run {
        let event = projections.event(planned)?;
        let (state, label, role) =
            (advance(projections, &mut states, event)?, event.label(), projections.alphabet.subject(event));
        let node = projections.term.written(planned.node);
        if projections.is_inside(role) {
            facts.cases.push(Case::Interaction(node));
            facts.cases.extend((!projections.of(role).is_forked(state)).then_some(Case::Transition(state, event)));
            facts.cases.extend(is_traced(projections, state, event).then_some(Case::Read(state, event)));
            facts.has_own_choice = facts.has_own_choice || is_own_choice(projections, state, event);
        } else if event.is_send() {
            facts.decisions.extend(projections.is_choice(state, event).then_some(Decision::Send(label)));
            facts.patient |= listened.remove(&role).is_some_and(|earlier| projections.has(earlier, event));
            let hears = |other: &Event| !other.is_send() && projections.is_output(other.label());
            if projections.is_input(label)
                && projections.can_receive(role, state)
                && projections.of(role).moves(state).iter().any(hears)
            {
                facts.cases.push(Case::Race(label));
            }
        } else if projections.can_send(role, state) {
            let may_stop = projections.of(role).is_accepting(state) || projections.of(role).only_sends_rounds(state);
            facts.patient |= !may_stop;
            listened.insert(role, state);
            if projections.is_output(label) {
                facts.cases.push(Case::Awaited(node));
                facts.cases.extend(patience(projections.of(role).moves(state)));
            }
            let forgone = projections.rivals(state, event, 1, |_, other| other.is_send());
            let decision = |send: &Event| if may_stop { Decision::Stop(send.label()) } else { Decision::Await(label) };
            facts.decisions.extend(forgone.first().map(decision));
        }
    }
    facts.cases.extend(switches(&mut None, &facts.cases));
    if endless {
        return Some(facts);
    }
    if is_small(projections) {
        for &role in projections.members() {
            facts.cases.push(Case::End(role, states.get(&role).copied().unwrap_or(projections.of(role).initial())));
        }
    }
    // A partner that never acts may have decided on that.
    for &role in projections.optional_starters() {
        states.entry(role).or_insert(projections.of(role).initial());
    }
    let mut ends: Vec<(Role, State)> = states.into_iter().collect();
    ends.sort_unstable();
    for (role, state) in ends {
        let send = projections.of(role).moves(state).iter().find(|event| event.is_send());
        match send {
            Some(_) if projections.is_inside(role) => facts.has_own_choice = true,
            Some(send) => facts.decisions.push(Decision::Stop(send.label())),
            None => {}
        }
    }
    Some(facts)
}

/// The cases of a partner that has these moves, and takes an output of the component.
pub(super) fn patience(moves: &[Event]) -> impl Iterator<Item = Case> {
    moves.iter().filter(|event| event.is_send()).map(|send| Case::Patience(send.label()))
}

/// Whether a member of the component that takes `event` has forgone a send, or could have forgone this one.
pub(super) fn is_own_choice(projections: &mut Projections, state: State, event: Event) -> bool {
    if event.is_send() {
        return projections.is_choice(state, event);
    }
    projections.can_send(projections.alphabet.subject(event), state)
        && !projections.rivals(state, event, 1, |_, other| other.is_send()).is_empty()
}

/// The same sends in the same order, but each partner puts off its receives for as long as it can send in other
/// threads. `None` if that changes nothing, or cannot be done.
pub(super) fn hurried(projections: &mut Projections, run: &[Planned]) -> Option<Vec<Planned>> {
    let (mut states, mut hurried) = (FxHashMap::default(), Vec::with_capacity(run.len()));
    let mut put_off: FxHashMap<Role, VecDeque<(Planned, Event)>> = FxHashMap::default();
    let mut has_overtaken = false;
    for &planned in run {
        let event = projections.event(&planned)?;
        let role = projections.alphabet.subject(event);
        if projections.is_inside(role) {
            hurried.push(planned);
            continue;
        }
        let waiting = put_off.entry(role).or_default();
        let mut due = waiting.iter().rposition(|(earlier, _)| !projections.are_parallel(earlier.node, planned.node));
        if !event.is_send() && projections.alphabet.is_threaded(event.label()) {
            waiting.push_back((planned, event));
            continue;
        }
        while let Some(&(earlier, receive)) = waiting.front() {
            let state = states.get(&role).copied().unwrap_or(projections.of(role).initial());
            if due.is_none() && event.is_send() && projections.has(state, event) {
                has_overtaken = true;
                break;
            }
            advance(projections, &mut states, receive)?;
            hurried.push(earlier);
            waiting.pop_front();
            due = due.and_then(|index| index.checked_sub(1));
        }
        advance(projections, &mut states, event)?;
        hurried.push(planned);
    }
    let mut rest: Vec<_> = put_off.into_iter().collect();
    rest.sort_unstable_by_key(|&(role, _)| role);
    hurried.extend(rest.into_iter().flat_map(|(_, waiting)| waiting).map(|(planned, _)| planned));
    has_overtaken.then_some(hurried)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::node;
    use crate::generate::cover::tests::{joined, label, projections};

    #[test]
    fn a_run_with_too_many_readings_is_not_followed() {
        let threads = joined(6, " | ", &format!("{}; M>D:end#", joined(7, "; ", "M>D:q")));
        let padded = |nodes| projections(&format!("{{{threads}}}; {}", joined(nodes, "; ", "X>Y:n#")));
        let (mut plain, mut states) = (padded(1), FxHashMap::default());
        let (query, role) = (label(&plain, "M>D:q").send(), plain.members()[0]);
        let run = [Planned::new(node(&plain.term, "M>D:q"), query, Hold::Brief); 7];
        for _ in run {
            plain.advance(&mut states, query).unwrap();
        }
        let readings = plain.of(role).readings(states[&role]);
        let padding = 1 + readings - MOST_EXTRA_READINGS - plain.term.nodes().len();
        assert!(can_follow(&mut padded(padding), &run));
        assert!(!can_follow(&mut padded(padding - 1), &run));
    }
}
