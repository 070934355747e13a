//! EUnit, with processes and mailboxes.

use super::{File, Machines, Plan, finals, generated, names, rows};

const HARNESS: &str = include_str!("../../templates/erlang/harness.erl");
const ADAPTER: &str = include_str!("../../templates/erlang/adapter.erl");

/// The most characters that an atom can hold.
const MAX_ATOM: usize = 255;

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let module = &plan.module;
    let mut tests = format!(
        r#"%% Run with rebar3, or as follows, after connecting your component in {module}_adapter.erl:
%%
%%   erlc *.erl && erl -noshell -eval 'ok = eunit:test({module}_tests), halt().'
%%
%% A machine lists its final states, and its transitions as {{Source, Kind, From, To, Message, Target}}.
-module({module}_tests).
-compile([export_all, nowarn_export_all]).

%% What the choreography allows the component to do.
component() ->
    {{{}, [
{}
    ]}}.
"#,
        plan.suite.channels,
        table(plan.projections),
    );
    for (identifier, test) in &plan.tests {
        let (name, machines) = (string(&test.name), table(&test.machines));
        tests += &format!(
            "\n'{identifier}_test_'() ->\n    {module}_harness:test({name}, component(), [\n{machines}\n    ]).\n"
        );
    }
    let rename = |template: &str| template.replace("stem_", &format!("{module}_"));
    vec![
        generated(&format!("{module}_tests.erl"), "%%", &tests),
        generated(&format!("{module}_harness.erl"), "%%", &rename(HARNESS)),
        plan.adapter(&format!("{module}_adapter.erl"), "%%", &rename(ADAPTER)),
    ]
}

fn table(machines: &Machines) -> String {
    let entries = machines.iter().map(|(participant, machine)| {
        let rows: Vec<_> =
            rows(machine, ["send", "recv"], atom).map(|row| format!("\n            {{{row}}}")).collect();
        format!("        {{{}, [{}], [{}\n        ]}}", atom(participant.as_str()), finals(machine), rows.join(","))
    });
    entries.collect::<Vec<_>>().join(",\n")
}

fn atom(name: &str) -> String {
    if name.chars().count() > MAX_ATOM {
        format!("<<{}/utf8>>", string(name))
    } else {
        names::quoted(name, '\'', escape)
    }
}

fn string(text: &str) -> String {
    names::quoted(text, '"', escape)
}

fn escape(code: u32) -> String {
    format!("\\x{{{code:x}}}")
}
