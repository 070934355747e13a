//! Go's `testing`, with channels.
//!
//! There is no `go.mod`: one would cut the tests off from the module that they lie in and are meant to import.

use super::{File, Machines, Plan, finals, generated, names, rows};

const HARNESS: &str = include_str!("../../templates/go/harness_test.go");
const ADAPTER: &str = include_str!("../../templates/go/adapter_test.go");

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let mut tests = format!(
        r#"// Run with `go test`, or outside a module with `go test *.go`, after connecting your component in adapter_test.go.
// A machine lists its final states, and its transitions as {{source, kind, from, to, message, target}}.

package protocol_test
{}
// What the choreography allows the component to do.
var component = side{{fifo: {}, machines: []machine{{
{}}}}}
"#,
        if plan.tests.is_empty() { "" } else { "\nimport \"testing\"\n" },
        plan.is_fifo(),
        table(plan.projections, "\t"),
    );
    for (identifier, test) in &plan.tests {
        let (name, machines) = (literal(&test.name), table(&test.machines, "\t\t"));
        tests += &format!("\nfunc Test_{identifier}(t *testing.T) {{\n\tcheck(t, {name},\n{machines}\t)\n}}\n");
    }
    vec![
        generated("suite_test.go", "//", &tests),
        generated("harness_test.go", "//", HARNESS),
        plan.adapter("adapter_test.go", "//", ADAPTER),
    ]
}

fn table(machines: &Machines, indent: &str) -> String {
    let mut text = String::new();
    for (participant, machine) in machines {
        let (participant, finals) = (literal(participant.as_str()), finals(machine));
        let rows: String =
            rows(machine, ["send", "receive"], literal).map(|row| format!("{indent}\t{{{row}}},\n")).collect();
        let rows = if rows.is_empty() { "nil".into() } else { format!("[]transition{{\n{rows}{indent}}}") };
        text += &format!("{indent}newMachine({participant}, []int{{{finals}}}, {rows}),\n");
    }
    text
}

fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\U{code:08x}"))
}
