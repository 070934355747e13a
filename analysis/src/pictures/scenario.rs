//! A test as the run that it is after.

use std::collections::BTreeMap;

use gchor_draw::Format;
use gchor_semantics::simulation::simulate;
use gchor_semantics::{Action, Channels, Interaction, ScenarioSuite, StateId, Step, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Error, Picture, annotations, trace};
use crate::db::Db;
use crate::queries::{self, Choreography};

/// A run of machines that never end is cut here.
const MOST_STEPS: usize = 4000;

/// `test` as a sequence diagram, with its run.
pub(crate) fn scenario(
    db: &dyn Db,
    choreography: Choreography,
    suite: &ScenarioSuite,
    test: &Test,
    format: Format,
) -> Result<Picture, Error> {
    let run = typical_run(db, choreography, suite, test)?;
    let caption =
        format!("Test {} for {}", test.name, suite.cut.iter().map(|it| it.as_str()).collect::<Vec<_>>().join(", "));
    let text = gchor_draw::scenario(&run, &suite.cut, &caption, &annotations(db, choreography), format)?;
    Ok(Picture { text, trace: Some(trace(&run)), ..Picture::default() })
}

/// The machines of `test` against a correct component, which tries each of its ways in turn and stops when it may.
fn typical_run(
    db: &dyn Db,
    choreography: Choreography,
    suite: &ScenarioSuite,
    test: &Test,
) -> Result<Vec<Step>, Error> {
    let mut machines = queries::projections(db, choreography, &suite.cut)?;
    machines.extend(test.machines.clone());
    let covered: FxHashSet<_> = test.covers.iter().filter_map(|&node| suite.term.interaction(node)).collect();
    let mut states: BTreeMap<_, StateId> = machines.keys().map(|owner| (owner, 0)).collect();
    let mut taken: FxHashMap<(StateId, &Action), usize> = FxHashMap::default();
    let (mut in_flight, mut actions) = (Vec::<&Interaction>::new(), Vec::new());
    while actions.len() < MOST_STEPS {
        let position = |wanted: &Interaction| {
            let is_next = |it: &&Interaction| match suite.channels {
                Channels::Bag => *it == wanted,
                Channels::Fifo => (&it.from, &it.to) == (&wanted.from, &wanted.to),
            };
            in_flight.iter().position(is_next).filter(|&at| in_flight[at] == wanted)
        };
        let transitions = machines.iter().flat_map(|(owner, machine)| {
            let state = states[owner];
            machine.row(state).iter().map(move |(action, target)| (state, action, *target))
        });
        let enabled = transitions.filter_map(|(state, action, target)| {
            let times = taken.get(&(state, action)).copied().unwrap_or(0);
            let has_done = times > 0 && machines[action.subject()].is_marked(state);
            let unread = if action.is_send() { None } else { Some(position(&action.interaction)?) };
            let rank = (action.is_send(), unread, !covered.contains(&action.interaction), times);
            (!action.is_send() || !has_done).then_some((rank, state, action, target))
        });
        let Some(((_, unread, ..), state, action, target)) = enabled.min_by_key(|&(rank, ..)| rank) else { break };
        match unread {
            Some(at) => _ = in_flight.remove(at),
            None => in_flight.push(&action.interaction),
        }
        *taken.entry((state, action)).or_default() += 1;
        states.insert(action.subject(), target);
        actions.push(action.clone());
    }
    Ok(queries::budgeted(db, |budget| simulate(&suite.term, suite.channels, &actions, budget))?.run)
}
