//! One test of a saved suite.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Malformed, Span, Transition, is_false, parts};
use crate::action::{Kind, Participant};
use crate::machine::{Machine, StateId};
use crate::suite::Steer;
use crate::suite::{Breach, Hold, Planned, Scenario, Steering, Test};
use crate::term::{NodeId, Term};

#[derive(Serialize, Deserialize)]
struct MachineJson {
    initial: StateId,
    success: Vec<StateId>,
    transitions: Vec<Transition>,
}

#[derive(Serialize, Deserialize)]
struct Covered {
    node: usize,
    range: Span,
}

#[derive(Serialize, Deserialize)]
struct ScenarioJson {
    /// A word for each action: the node of its interaction, and `!` for the send or `?` for the receive.
    run: String,
    /// The positions in the run of the sends that are held back for long.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    withheld: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    favours: Vec<usize>,
    #[serde(default, skip_serializing_if = "is_false")]
    waits_first: bool,
    #[serde(default, skip_serializing_if = "is_false")]
    endless: bool,
    /// The values that bring the run about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    values: Vec<Steer>,
    /// The one that sets the test apart, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    about: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TestJson {
    name: String,
    #[serde(default, skip_serializing_if = "is_false")]
    patient: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scenario: Option<ScenarioJson>,
    machines: BTreeMap<Participant, MachineJson>,
    #[serde(default)]
    covers: Vec<Covered>,
}

pub(super) fn write(test: &Test, scenario: Option<&Scenario>, range: impl Fn(NodeId) -> Span) -> TestJson {
    let machine = |(owner, machine): (&Participant, &Arc<Machine>)| {
        let (success, transitions) = parts(machine);
        (owner.clone(), MachineJson { initial: 0, success, transitions })
    };
    TestJson {
        name: test.name.clone(),
        patient: scenario.is_some_and(|scenario| scenario.patient),
        scenario: scenario.map(|Scenario { run, favours, waits_first, endless, steering, .. }| ScenarioJson {
            run: words(run),
            withheld: (0..run.len()).filter(|&position| run[position].hold == Hold::Long).collect(),
            favours: favours.iter().map(|node| node.index()).collect(),
            waits_first: *waits_first,
            endless: *endless,
            values: steering.steers.clone(),
            about: steering.label.clone(),
        }),
        machines: test.machines.iter().map(machine).collect(),
        covers: test.covers.iter().map(|&node| Covered { node: node.index(), range: range(node) }).collect(),
    }
}

/// The text of [`ScenarioJson::run`].
fn words(run: &[Planned]) -> String {
    let mut words = String::new();
    for Planned { node, kind, .. } in run {
        words.push_str(itoa::Buffer::new().format(node.index()));
        words.push_str(if *kind == Kind::Send { "! " } else { "? " });
    }
    words.pop();
    words
}

fn node(term: &Term, index: usize) -> Option<NodeId> {
    (index < term.nodes().len()).then_some(NodeId(index as u32))
}

pub(super) fn read(json: TestJson, term: &Term, cut: &[Participant]) -> Result<(Test, Option<Scenario>), Malformed> {
    let machine = |(owner, json): (Participant, MachineJson)| {
        let mut rows: FxHashMap<StateId, Vec<_>> = FxHashMap::default();
        json.transitions.into_iter().for_each(|t| rows.entry(t.source).or_default().push((t.action, t.target)));
        let success: BTreeSet<StateId> = json.success.into_iter().collect();
        let machine = Machine::reachable(json.initial, |state, row| {
            row.extend(rows.remove(state).unwrap_or_default());
            success.contains(state)
        });
        (owner, Arc::new(machine))
    };
    let covers = json.covers.iter().filter_map(|covered| node(term, covered.node)).collect();
    let test = Test { name: json.name, machines: json.machines.into_iter().map(machine).collect(), covers };
    match test.check(cut) {
        Ok(()) => {}
        Err(Breach::ChoiceWithSend(_)) if json.patient => {}
        Err(breach) => return Err(Malformed(format!("test `{}` is not a test case: {breach}", test.name))),
    }
    let is_foreign = |(owner, machine): &(&Participant, &Arc<Machine>)| {
        cut.contains(owner) || machine.transitions().any(|(_, action, _)| action.subject() != *owner)
    };
    if let Some((owner, _)) = test.machines.iter().find(is_foreign) {
        return Err(Malformed(format!("in test `{}`, the machine of `{owner}` acts for another", test.name)));
    }
    let scenario = json.scenario.map(|scenario| read_scenario(scenario, json.patient, term)).transpose();
    let scenario = scenario.map_err(|why| Malformed(format!("in the scenario of test `{}`, {why}", test.name)))?;
    Ok((test, scenario))
}

fn read_scenario(json: ScenarioJson, patient: bool, term: &Term) -> Result<Scenario, String> {
    let interaction = |index| node(term, index).filter(|&node| term.interaction(node).is_some());
    let planned = |word: &str| {
        let send = word.strip_suffix('!').map(|index| (index, Kind::Send));
        let (index, kind) = send.or(word.strip_suffix('?').map(|index| (index, Kind::Receive)))?;
        Some(Planned { node: interaction(index.parse().ok()?)?, kind, hold: Hold::Brief })
    };
    let words = json
        .run
        .split_whitespace()
        .map(|word| planned(word).ok_or_else(|| format!("`{word}` is no action of an interaction")));
    let mut run: Vec<Planned> = words.collect::<Result<_, _>>()?;
    for position in json.withheld {
        run.get_mut(position).ok_or(format!("the run has no position {position} to withhold"))?.hold = Hold::Long;
    }
    let favours = json
        .favours
        .into_iter()
        .map(|index| interaction(index).ok_or_else(|| format!("node {index} is no interaction")));
    if let Some(steer) =
        json.values.iter().find(|it| interaction(it.at.node as usize).is_none() || !it.payload.is_object())
    {
        return Err(format!("the values for node {} are no fields of an interaction", steer.at.node));
    }
    Ok(Scenario {
        steering: Steering { steers: json.values, label: json.about },
        run,
        favours: favours.collect::<Result<_, _>>()?,
        waits_first: json.waits_first,
        patient,
        endless: json.endless,
    })
}
