//! A test as the data that every harness walks. `docs/internals/judging.md` describes it.

use gchor_semantics::values::{Pattern, Playbook, Playbooks, Slot, Stage, Transition, stem};
use gchor_semantics::{Cue, Hold, Interaction, ScenarioSuite, ScriptTooLarge, Test};
use serde_json::{Value as Json, json};

use super::names;

/// The most stages of a test that keeps its scenario's order and holds. A larger one is written without them.
pub(super) const MOST_PACED_STAGES: usize = 20_000;

/// The most stages of any test, as the stages can grow exponentially with the threads. A larger one is refused.
pub(super) const MOST_SCRIPT_STAGES: usize = 100_000;

/// The most stages of a suite that counts as small, which is about a megabyte of text.
pub(super) const MOST_STAGES_OF_A_SMALL_SUITE: usize = 5_000;

pub(super) struct Script {
    pub(super) cut: Json,
    pub(super) stride: usize,
    pub(super) stages: Vec<Json>,
    /// It delivers each message as soon as it can, since it would be too large otherwise.
    pub(super) is_hasty: bool,
}

impl Script {
    /// A script of at most `most` stages that delivers each message as soon as it can.
    pub(super) fn hasty(
        suite: &ScenarioSuite,
        test: &Test,
        playbooks: &mut Playbooks,
        most: usize,
    ) -> Result<Self, ScriptTooLarge> {
        let playbook = playbooks.make(&suite.hasty_script(test, most)?, most)?;
        Ok(Script { is_hasty: true, ..Self::of(suite, &playbook) })
    }

    /// A script of at most `most` stages that keeps its scenario's order and holds.
    pub(super) fn paced(
        suite: &ScenarioSuite,
        test: &Test,
        playbooks: &mut Playbooks,
        most: usize,
    ) -> Result<Self, ScriptTooLarge> {
        Ok(Self::of(suite, &playbooks.make(&suite.script(test, most)?, most)?))
    }

    fn of(suite: &ScenarioSuite, playbook: &Playbook) -> Self {
        let stages = playbook.stages.iter().map(stage).collect();
        Script { cut: json!(suite.cut), stride: playbook.stride, stages, is_hasty: false }
    }

    pub(super) fn inconclusive(reason: &str) -> Self {
        Script {
            cut: json!([]),
            stride: 0,
            is_hasty: false,
            stages: vec![json!({"cue": "inconclusive", "reason": reason})],
        }
    }

    /// JSON with a line for each stage, which can stand in a raw string of any of the languages.
    pub(super) fn text(&self, indent: &str) -> String {
        let stages: Vec<_> = self.stages.iter().map(|stage| format!("{indent}{}", inert(stage))).collect();
        format!("{{\"cut\":{},\"stride\":{},\"stages\":[\n{}]}}", inert(&self.cut), self.stride, stages.join(",\n"))
    }
}

/// `value` without a character that could end a raw string, or hide in one. JSON has those only within its strings.
fn inert(value: &Json) -> String {
    let mut text = String::new();
    for c in value.to_string().chars() {
        match names::is_visible(c) && !"'`#".contains(c) {
            true => text.push(c),
            false => text.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}"))),
        }
    }
    text
}

fn stage(Stage { cue, next, hears }: &Stage) -> Json {
    let (mut stage, given) = match cue {
        Cue::Deliver { message, hold } => {
            // In multiples of the harness's hold.
            let hold = match hold {
                Hold::None => 0,
                Hold::Brief => 1,
                Hold::Long => 10,
            };
            (json!({"cue": "give", "hold": hold}), Some(&**message))
        }
        Cue::Listen => (json!({"cue": "listen"}), None),
        Cue::Await => (json!({"cue": "await"}), None),
        Cue::MayEnd => (json!({"cue": "may_end"}), None),
        Cue::Over => (json!({"cue": "over"}), None),
        Cue::GoalsMet => (json!({"cue": "enough"}), None),
        Cue::Inconclusive(reason) => (json!({"cue": "inconclusive", "reason": reason}), None),
    };
    if let Some(next) = next {
        stage["next"] = step(given, next);
    }
    if !hears.is_empty() {
        stage["hears"] = hears.iter().map(|(message, transition)| step(Some(message), transition)).collect();
    }
    stage
}

fn step(message: Option<&Interaction>, Transition { pattern, target, keep }: &Transition) -> Json {
    let mut step = json!({});
    if let Some(Interaction { from, to, message }) = message {
        step["message"] = json!([from.as_str(), to.as_str(), message.as_str()]);
    }
    if let Some(Pattern::Object(members)) = pattern {
        step["fields"] = members.iter().map(field).collect();
    }
    if !keep.is_empty() {
        step["keep"] = json!(keep);
    }
    step["then"] = json!(target);
    step
}

fn field((name, pattern): &(String, Pattern)) -> Json {
    match pattern {
        Pattern::New { of, optional, serial } => {
            json!({"name": name, "type": of, "optional": optional, "serial": serial, "stem": stem(name)})
        }
        Pattern::Same(slots) => {
            let slot = |Slot { message, path }: &Slot| json!({"message": message, "path": **path});
            json!({"name": name, "same": slots.iter().map(slot).collect::<Json>()})
        }
        Pattern::Constant(constant) => json!({"name": name, "constant": constant}),
        // A text that needs evaluation has no playbook.
        Pattern::Rule(_) => Json::Null,
        Pattern::Object(members) => json!({"name": name, "fields": members.iter().map(field).collect::<Json>()}),
    }
}
