//! Rust's `#[test]`, with channels.
//!
//! Cargo finds the files in `tests/NAME/` of a crate. Anywhere else, their own manifest makes `cargo test` work.

use super::{File, NativeTest, Plan, Script, generated, names};

const HARNESS: &str = include_str!("../../templates/rust/harness.rs");
const FIELDS: &str = include_str!("../../templates/rust/harness_fields.rs");
pub(super) const JSON: &str = include_str!("../../templates/rust/harness_json.rs");
const ADAPTER: &str = include_str!("../../templates/rust/adapter.rs");

const HEAD: &str = "//! Run with `cargo test`, after connecting your component in adapter.rs.

#![allow(non_snake_case)]

mod adapter;
#[rustfmt::skip]
mod harness;

use harness::{Codec, check};
";

pub(super) fn files(plan: &Plan<'_>, scripts: &[Script]) -> Vec<File> {
    let (mut tests, codec) = (HEAD.to_owned(), codec(plan));
    for (NativeTest { identifier, name, title }, script) in plan.tests.iter().zip(scripts) {
        let call = format!("check({}, Codec::{codec}, r#\"{}\"#);", literal(name), script.text("        "));
        let title = names::visible(title);
        tests += &format!("\n// {title}\n#[test]\n#[rustfmt::skip]\nfn test_{identifier}() {{\n    {call}\n}}\n");
    }
    vec![
        generated("main.rs", "//", &tests),
        generated("harness.rs", "//", HARNESS),
        generated("harness_fields.rs", "//", FIELDS),
        generated("harness_json.rs", "//", JSON),
        adapter(plan),
        manifest(plan),
    ]
}

/// Only a suite with fields asks of the adapter's type that it can carry JSON.
pub(super) fn codec(plan: &Plan<'_>) -> &'static str {
    if plan.has_fields() { "FIELDS" } else { "NO_FIELDS" }
}

pub(super) fn adapter(plan: &Plan<'_>) -> File {
    let payload = if plan.has_fields() { "= crate::harness::Json;" } else { "= Option<String>;" };
    plan.adapter("adapter.rs", "//", &ADAPTER.replace("= Option<String>;", payload))
}

pub(super) fn manifest(plan: &Plan<'_>) -> File {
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
    File { name: "Cargo.toml".into(), contents: manifest, write_once: true }
}

pub(super) fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\u{{{code:x}}}"))
}
