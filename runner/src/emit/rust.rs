//! Rust's `#[test]`, with channels.
//!
//! Cargo finds the files in `tests/NAME/` of a crate. Anywhere else, their own manifest makes `cargo test` work.

use super::{File, NativeTest, Plan, generated, names};

const HARNESS: &str = include_str!("../../templates/rust/harness.rs");
const FIELDS: &str = include_str!("../../templates/rust/harness_fields.rs");
const JSON: &str = include_str!("../../templates/rust/harness_json.rs");
const ADAPTER: &str = include_str!("../../templates/rust/adapter.rs");

const HEAD: &str = "//! Run with `cargo test`, after connecting your component in adapter.rs.

#![allow(non_snake_case)]

mod adapter;
#[rustfmt::skip]
mod harness;

use harness::{Codec, check};
";

pub(super) fn files(plan: &Plan<'_>) -> Vec<File> {
    let (codec, adapter) = match plan.has_fields() {
        true => ("FIELDS", ADAPTER.replace("= Option<String>;", "= crate::harness::Json;")),
        false => ("NO_FIELDS", ADAPTER.to_owned()),
    };
    let mut tests = HEAD.to_owned();
    for NativeTest { identifier, name, script } in &plan.tests {
        let call = format!("check({}, Codec::{codec}, r#\"{}\"#);", literal(name), script.text("        "));
        tests += &format!("\n#[test]\n#[rustfmt::skip]\nfn test_{identifier}() {{\n    {call}\n}}\n");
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
        generated("harness_fields.rs", "//", FIELDS),
        generated("harness_json.rs", "//", JSON),
        plan.adapter("adapter.rs", "//", &adapter),
        File { name: "Cargo.toml".into(), contents: manifest, write_once: true },
    ]
}

fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\u{{{code:x}}}"))
}
