//! pytest, with asyncio queues.

use super::{File, NativeTest, Plan, generated, names};

const HARNESS: &str = include_str!("../../templates/python/harness.py");
const ADAPTER: &str = include_str!("../../templates/python/adapter.py");

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let module = &plan.module;
    let mut tests = format!(
        r#""""Run with `pytest`, after connecting your component in {module}_adapter.py."""

# ruff: noqa: E501
# fmt: off

import sys

import {module}_adapter
import {module}_harness as harness

ADAPTER = harness.beside(__file__, {module}_adapter)


def pytest_generate_tests() -> None:
    """Gives up this module's name, so that pytest can also collect a suite of that name from another folder."""
    sys.modules.pop(__name__, None)
"#
    );
    for NativeTest { identifier, name, script } in &plan.tests {
        let (name, script) = (literal(name), script.text("        "));
        tests +=
            &format!("\n\ndef test_{identifier}() -> None:\n    harness.check({name}, ADAPTER, r'''{script}''')\n");
    }
    let adapter = ADAPTER.replace("from harness", &format!("from {module}_harness"));
    vec![
        generated(&format!("test_{module}.py"), "#", &tests),
        generated(&format!("{module}_harness.py"), "#", HARNESS),
        plan.adapter(&format!("{module}_adapter.py"), "#", &adapter),
    ]
}

fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\U{code:08x}"))
}
