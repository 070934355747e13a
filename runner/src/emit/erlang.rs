//! EUnit, with processes and mailboxes. Erlang before OTP 27 reads no JSON, so a script is written as a term.

use serde_json::Value as Json;

use super::{File, NativeTest, Plan, Script, generated, names};

const HARNESS: &str = include_str!("../../templates/erlang/harness.erl");
const ADAPTER: &str = include_str!("../../templates/erlang/adapter.erl");

/// The most characters that an atom can hold. A longer name is written as a binary.
const MOST_ATOM_CHARACTERS: usize = 255;

pub(super) fn files(plan: &Plan<'_>, scripts: &[Script]) -> Vec<File> {
    let module = &plan.module;
    let mut tests = format!(
        r#"%% Run with rebar3, or as follows, after connecting your component in {module}_adapter.erl:
%%
%%   erlc *.erl && erl -noshell -eval 'ok = eunit:test({module}_tests), halt().'
-module({module}_tests).
-compile([export_all, nowarn_export_all]).
"#
    );
    for (NativeTest { identifier, name, title }, script) in plan.tests.iter().zip(scripts) {
        let stages: Vec<_> = script.stages.iter().map(|stage| format!("        {}", term(stage, binary))).collect();
        let (name, cut, stride, stages) = (string(name), term(&script.cut, atom), script.stride, stages.join(",\n"));
        let script = format!("#{{cut => {cut}, stride => {stride}, stages => [\n{stages}\n    ]}}");
        let title = names::visible(title);
        tests += &format!("\n%% {title}\n'{identifier}_test_'() ->\n    {module}_harness:test({name}, {script}).\n");
    }
    vec![
        generated(&format!("{module}_tests.erl"), "%%", &tests),
        generated(&format!("{module}_harness.erl"), "%%", &renamed(plan, HARNESS)),
        adapter(plan),
    ]
}

pub(super) fn adapter(plan: &Plan<'_>) -> File {
    plan.adapter(&format!("{}_adapter.erl", plan.module), "%%", &renamed(plan, ADAPTER))
}

/// `template` with the names of the suite's modules.
pub(super) fn renamed(plan: &Plan<'_>, template: &str) -> String {
    template.replace("stem_", &format!("{}_", plan.module))
}

/// A part of a script, with its strings as `text` spells them. Its keys are plain words.
fn term(value: &Json, text: fn(&str) -> String) -> String {
    match value {
        Json::String(string) => text(string),
        Json::Array(items) => format!("[{}]", items.iter().map(|it| term(it, text)).collect::<Vec<_>>().join(", ")),
        Json::Object(members) => {
            let member = |(key, value): (&String, &Json)| {
                format!("{key} => {}", term(value, if key == "cue" || key == "message" { atom } else { binary }))
            };
            format!("#{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "))
        }
        // A float needs its point, also before an exponent.
        Json::Number(number) if !number.as_str().contains('.') => number.as_str().replace(['e', 'E'], ".0e"),
        Json::Null | Json::Bool(_) | Json::Number(_) => value.to_string(),
    }
}

fn atom(name: &str) -> String {
    if name.chars().count() > MOST_ATOM_CHARACTERS { binary(name) } else { names::quoted(name, '\'', escape) }
}

fn binary(text: &str) -> String {
    format!("<<{}{}>>", string(text), if text.is_ascii() { "" } else { "/utf8" })
}

pub(super) fn string(text: &str) -> String {
    names::quoted(text, '"', escape)
}

fn escape(code: u32) -> String {
    format!("\\x{{{code:x}}}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_no_atom_can_hold_is_a_binary() {
        let longest = "é".repeat(MOST_ATOM_CHARACTERS);
        assert_eq!(atom(&longest), format!("'{longest}'"));
        assert_eq!(atom(&format!("{longest}x")), format!("<<\"{longest}x\"/utf8>>"));
    }
}
