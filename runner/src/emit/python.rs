//! pytest, with asyncio queues.

use super::{File, NativeTest, Plan, Script, generated, names};

const HARNESS: &str = include_str!("../../templates/python/harness.py");
const ADAPTER: &str = include_str!("../../templates/python/adapter.py");

pub(super) const COLLECTION_HOOK: &str = r#"

def pytest_generate_tests() -> None:
    """Gives up this module's name, so that pytest can also collect a suite of that name from another folder."""
    sys.modules.pop(__name__, None)
"#;

pub(super) fn files(plan: &Plan<'_>, scripts: &[Script]) -> Vec<File> {
    let module = &plan.module;
    let mut tests = format!(
        r#""""Run with `pytest`, after connecting your component in {module}_adapter.py."""

# ruff: noqa: E501
# fmt: off

import sys

import {module}_adapter
import {module}_harness as harness

ADAPTER = harness.beside(__file__, {module}_adapter)
{COLLECTION_HOOK}"#
    );
    for (NativeTest { identifier, name, title }, script) in plan.tests.iter().zip(scripts) {
        let (name, title, script) = (literal(name), literal(title), script.text("        "));
        tests += &format!(
            "\n\ndef test_{identifier}() -> None:\n    {title}\n    harness.check({name}, ADAPTER, r'''{script}''')\n"
        );
    }
    vec![
        generated(&format!("test_{module}.py"), "#", &tests),
        generated(&format!("{module}_harness.py"), "#", HARNESS),
        adapter(plan),
    ]
}

pub(super) fn adapter(plan: &Plan<'_>) -> File {
    let module = &plan.module;
    plan.adapter(
        &format!("{module}_adapter.py"),
        "#",
        &ADAPTER.replace("from harness", &format!("from {module}_harness")),
    )
}

pub(super) fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\U{code:08x}"))
}
