//! pytest, with asyncio queues.

use super::{File, Machines, Plan, finals, generated, names, rows};

const HARNESS: &str = include_str!("../../templates/python/harness.py");
const ADAPTER: &str = include_str!("../../templates/python/adapter.py");

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let module = &plan.module;
    let machines = plan.projections.values().chain(plan.suite.tests.iter().flat_map(|test| test.machines.values()));
    let kinds = [("RECEIVE, ", false), ("SEND, ", true)].map(|(name, sends)| {
        let used = machines.clone().any(|it| it.transitions().any(|(_, action, _)| action.is_send() == sends));
        if used { name } else { "" }
    });
    let mut tests = format!(
        r#""""Run with `pytest`, after connecting your component in {module}_adapter.py.

A machine lists its final states, and its transitions as (source, kind, from, to, message, target).
"""

import {module}_adapter as adapter
from {module}_harness import {}Machine, Side, check

# fmt: off

# What the choreography allows the component to do.
COMPONENT = Side(fifo={}, machines={{
{}}})
"#,
        kinds.concat(),
        if plan.is_fifo() { "True" } else { "False" },
        table(plan.projections, "    "),
    );
    for (identifier, test) in &plan.tests {
        let (name, machines) = (literal(&test.name), table(&test.machines, "        "));
        tests += &format!(
            "\n\ndef test_{identifier}() -> None:\n    check({name}, adapter, COMPONENT, {{\n{machines}    }})\n"
        );
    }
    let adapter = ADAPTER.replace("from harness", &format!("from {module}_harness"));
    vec![
        generated(&format!("test_{module}.py"), "#", &tests),
        generated(&format!("{module}_harness.py"), "#", HARNESS),
        plan.adapter(&format!("{module}_adapter.py"), "#", &adapter),
    ]
}

fn table(machines: &Machines, indent: &str) -> String {
    let mut text = String::new();
    for (participant, machine) in machines {
        text += &format!("{indent}{}: Machine([{}], [\n", literal(participant.as_str()), finals(machine));
        text.extend(rows(machine, ["SEND", "RECEIVE"], literal).map(|row| format!("{indent}    ({row}),\n")));
        text += &format!("{indent}]),\n");
    }
    text
}

fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\U{code:08x}"))
}
