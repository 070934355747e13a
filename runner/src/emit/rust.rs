//! Rust's `#[test]`, with channels.
//!
//! Cargo finds the files in `tests/NAME/` of a crate. Anywhere else, their own manifest makes `cargo test` work.

use super::{File, Machines, Plan, finals, generated, names, rows};

const HARNESS: &str = include_str!("../../templates/rust/harness.rs");
const ADAPTER: &str = include_str!("../../templates/rust/adapter.rs");

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let mut tests = format!(
        r#"//! Run with `cargo test`, after connecting your component in adapter.rs.
//!
//! A machine lists its final states, and its transitions as (source, kind, from, to, message, target).

#![allow(non_snake_case)]

mod adapter;
#[rustfmt::skip]
mod harness;

use harness::Kind::*;
use harness::{{Machine, Side, check}};

/// What the choreography allows the component to do.
#[rustfmt::skip]
static COMPONENT: Side<'static> = Side {{ fifo: {}, machines: &[
{}] }};
"#,
        plan.is_fifo(),
        table(plan.projections, "    "),
    );
    for (identifier, test) in &plan.tests {
        let (name, machines) = (literal(&test.name), table(&test.machines, "        "));
        tests += &format!(
            "\n#[test]\n#[rustfmt::skip]\nfn test_{identifier}() {{\n    check({name}, COMPONENT, &[\n{machines}    ]);\n}}\n"
        );
    }
    let manifest = format!(
        r#"# Lets `cargo test` run in this folder. Add your crate to the dependencies: gchor never overwrites this file.
# In `tests/NAME/` of your own crate, the tests run with that crate's and this file has no effect.

[package]
name = "{}_tests"
version = "0.0.0"
edition = "2021"
publish = false

[[test]]
name = "suite"
path = "main.rs"

[dependencies]

[workspace]
"#,
        plan.module
    );
    vec![
        generated("main.rs", "//", &tests),
        generated("harness.rs", "//", HARNESS),
        plan.adapter("adapter.rs", "//", ADAPTER),
        File { name: "Cargo.toml".into(), contents: manifest, write_once: true },
    ]
}

fn table(machines: &Machines, indent: &str) -> String {
    let mut text = String::new();
    for (participant, machine) in machines {
        text += &format!("{indent}Machine({}, &[{}], &[\n", literal(participant.as_str()), finals(machine));
        text.extend(rows(machine, ["Send", "Receive"], literal).map(|row| format!("{indent}    ({row}),\n")));
        text += &format!("{indent}]),\n");
    }
    text
}

fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\u{{{code:x}}}"))
}
