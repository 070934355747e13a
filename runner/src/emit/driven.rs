//! The driven form: a list of the tests, each of which has `gchor drive` play it. [`crate::harness`] is the other end.

use std::collections::BTreeSet;

use gchor_semantics::values::Fields;
use gchor_semantics::{Interaction, Participant, ScenarioSuite, Term, Test};

use super::{File, Language, NativeTest, Plan, erlang, generated, go, names, python, rust};

const PYTHON: &str = include_str!("../../templates/python/driven.py");
const ERLANG: &str = include_str!("../../templates/erlang/driven.erl");
const GO: &str = include_str!("../../templates/go/driven_test.go");
const RUST: &str = include_str!("../../templates/rust/driven.rs");

/// How the tests of a driven suite call gchor.
#[doc(hidden)]
pub struct Driven {
    /// The path of the choreography, from the folder of the tests.
    pub choreography: String,
    /// The flags that pick the suite.
    pub flags: Vec<String>,
    /// Without an adapter, gchor reaches the program as `gchor.toml` says.
    pub has_adapter: bool,
}

/// The files of a driven suite. `stem` is the name of the choreography's file without its extension.
#[doc(hidden)]
pub fn emit_driven(suite: &ScenarioSuite, fields: &Fields, language: Language, stem: &str, how: &Driven) -> Vec<File> {
    let plan = Plan::new(suite, fields, stem);
    let mut flags = how.flags.clone();
    flags.push(format!("--tests={}", fingerprint(&suite.tests)));
    if how.has_adapter {
        flags.push("--adapter".into());
    }
    let how = &Driven { choreography: how.choreography.clone(), flags, has_adapter: how.has_adapter };
    match language {
        Language::Python => python_files(&plan, how),
        Language::Erlang => erlang_files(&plan, how),
        Language::Go => go_files(&plan, how),
        Language::Rust => rust_files(&plan, how),
    }
}

/// Stands for the names of `tests`. A driven suite passes it on, so that a list that lacks new tests does not pass.
#[doc(hidden)]
pub fn fingerprint(tests: &[Test]) -> String {
    format!("{:016x}", stable_hash(tests.iter().flat_map(|test| test.name.bytes().chain([0xff]))))
}

/// FNV-1a, for a hash that must be the same in every build.
pub(crate) fn stable_hash(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// The messages to and from the component that have fields somewhere.
#[doc(hidden)]
pub fn judged_messages<'t>(term: &'t Term, fields: &Fields, cut: &[Participant]) -> BTreeSet<&'t Interaction> {
    let with_fields = fields.messages.keys().filter_map(|&node| term.interaction(node)).map(|it| &**it);
    with_fields.filter(|it| cut.contains(&it.from) != cut.contains(&it.to)).collect()
}

fn list<'a>(words: impl IntoIterator<Item = &'a String>, literal: fn(&str) -> String) -> String {
    words.into_iter().map(|word| literal(word)).collect::<Vec<_>>().join(", ")
}

impl Driven {
    fn arguments(&self, literal: fn(&str) -> String) -> String {
        list([&self.choreography].into_iter().chain(&self.flags), literal)
    }

    /// What the user must do before the tests can pass.
    fn prerequisite(&self, adapter: &str) -> String {
        if self.has_adapter {
            format!("They need gchor, and your component connected in {adapter}.")
        } else {
            "They need gchor, which reaches the program as gchor.toml says.".into()
        }
    }
}

fn python_files(plan: &Plan<'_>, how: &Driven) -> Vec<File> {
    let module = &plan.module;
    let (import, adapter) = if how.has_adapter {
        (format!("import {module}_adapter\n"), format!("harness.beside(__file__, {module}_adapter)"))
    } else {
        (String::new(), "None".into())
    };
    let mut tests = format!(
        r#""""Run these tests with `pytest`. {}"""

# ruff: noqa: E501
# fmt: off

import sys

{import}import {module}_harness as harness

ADAPTER = {adapter}
SUITE = [{}]
{}"#,
        how.prerequisite(&format!("{module}_adapter.py")),
        how.arguments(python::literal),
        python::COLLECTION_HOOK,
    );
    for NativeTest { identifier, name, title } in &plan.tests {
        let (name, title) = (python::literal(name), python::literal(title));
        tests += &format!(
            "\n\ndef test_{identifier}() -> None:\n    {title}\n    harness.check({name}, ADAPTER, __file__, SUITE)\n"
        );
    }
    let mut files = vec![
        generated(&format!("test_{module}.py"), "#", &tests),
        generated(&format!("{module}_harness.py"), "#", PYTHON),
    ];
    if how.has_adapter {
        files.push(python::adapter(plan));
    }
    files
}

fn erlang_files(plan: &Plan<'_>, how: &Driven) -> Vec<File> {
    let module = &plan.module;
    let adapter = if how.has_adapter { format!("{module}_adapter") } else { "none".into() };
    let mut tests = format!(
        r#"%% Run these tests with rebar3, or as follows. {}
%%
%%   erlc *.erl && erl -noshell -eval 'ok = eunit:test({module}_tests), halt().'
-module({module}_tests).
-compile([export_all, nowarn_export_all]).

check(Name) ->
    {module}_harness:test(Name, {adapter}, [{}]).
"#,
        how.prerequisite(&format!("{module}_adapter.erl")),
        how.arguments(erlang::string),
    );
    for NativeTest { identifier, name, title } in &plan.tests {
        let (name, title) = (erlang::string(name), names::visible(title));
        tests += &format!("\n%% {title}\n'{identifier}_test_'() -> check({name}).\n");
    }
    let mut files = vec![
        generated(&format!("{module}_tests.erl"), "%%", &tests),
        generated(&format!("{module}_harness.erl"), "%%", &erlang::renamed(plan, ERLANG)),
    ];
    if how.has_adapter {
        files.push(erlang::adapter(plan));
    }
    files
}

fn go_files(plan: &Plan<'_>, how: &Driven) -> Vec<File> {
    let mut tests = format!(
        r#"// Run these tests with `go test`. {}

package protocol_test

import "testing"

func gchorTest(t *testing.T, name string) {{
	t.Helper()
	check(t, name, {}, {}, []string{{{}}})
}}
"#,
        how.prerequisite("adapter_test.go"),
        if how.has_adapter { "&gchorAdapter{run, payload}" } else { "nil" },
        go::literal(&how.choreography),
        list(&how.flags, go::literal),
    );
    for NativeTest { identifier, name, title } in &plan.tests {
        let (name, title) = (go::literal(name), go::comment(title));
        tests += &format!("\n{title}\nfunc Test_{identifier}(t *testing.T) {{\n\tgchorTest(t, {name})\n}}\n");
    }
    let mut files = vec![generated("suite_test.go", "//", &tests), generated("harness_test.go", "//", GO)];
    if how.has_adapter {
        files.push(go::adapter(plan));
    }
    files
}

fn rust_files(plan: &Plan<'_>, how: &Driven) -> Vec<File> {
    let (module, adapter) = if how.has_adapter {
        let codec = rust::codec(plan);
        let parts = format!("run: adapter::run, payload: adapter::payload, codec: harness::Codec::{codec}");
        ("mod adapter;", format!("Some(&harness::Adapter {{ {parts} }})"))
    } else {
        ("mod adapter {\n    pub type Payload = Option<String>;\n}", "None".into())
    };
    let mut tests = format!(
        r#"//! Run these tests with `cargo test`. {}

#![allow(non_snake_case)]

{module}
#[rustfmt::skip]
mod harness;

#[rustfmt::skip]
const ADAPTER: Option<&harness::Adapter> = {adapter};
#[rustfmt::skip]
const SUITE: &[&str] = &[{}];
"#,
        how.prerequisite("adapter.rs"),
        how.arguments(rust::literal),
    );
    for NativeTest { identifier, name, title } in &plan.tests {
        let (name, title) = (rust::literal(name), names::visible(title));
        tests += &format!(
            "\n// {title}\n#[test]\n#[rustfmt::skip]\nfn test_{identifier}() {{ harness::check({name}, ADAPTER, SUITE) }}\n"
        );
    }
    let mut files = vec![
        generated("main.rs", "//", &tests),
        generated("harness.rs", "//", RUST),
        generated("harness_json.rs", "//", rust::JSON),
    ];
    if how.has_adapter {
        files.push(rust::adapter(plan));
    }
    files.push(rust::manifest(plan));
    files
}
