//! What can be seen in the files. `tests/languages` compiles and runs them.

use std::collections::BTreeMap;

use gchor_semantics::{Construct, Interaction, Participant, TermBuilder, Test};

use super::*;
use crate::compat::emit;
use crate::testing::{suite_of, term};

/// The suite in which `P` sends each of `messages` to `Q`, in parallel, and nobody listens.
fn suite(messages: &[String]) -> Suite {
    let mut builder = TermBuilder::default();
    builder.open(Construct::Parallel);
    for message in messages {
        builder.leaf(Construct::Interaction(Interaction::new("P", "Q", message).into()));
    }
    builder.close();
    let tests = vec![Test { name: messages[0].clone(), machines: BTreeMap::new(), covers: Vec::new() }];
    Suite { term: builder.finish().into(), cut: vec![Participant::new("P")], channels: Default::default(), tests }
}

#[test]
fn no_name_ends_a_literal_or_a_comment() {
    let suite = suite(&["a'''b\"#c`d\u{202e}e\u{2028}f\\".into(), "g".into()]);
    for language in [Language::Python, Language::Erlang, Language::Go, Language::Rust] {
        let files = emit(&suite, &BTreeMap::new(), language, "x");
        assert!(files.iter().all(|file| !file.contents.contains(['\u{202e}', '\u{2028}'])), "{language:?}");
        let escaped = match language {
            Language::Erlang => r#"'a\'\'\'b"#.to_owned() + "\"#c`d" + r"\x{202e}e\x{2028}f\\'",
            _ => r#""a\u0027\u0027\u0027b\"\u0023c\u0060d\u202ee\u2028f\\""#.to_owned(),
        };
        assert!(files[0].contents.contains(&escaped), "{}", files[0].contents);
    }
}

/// One test, in which S answers so many questions.
fn questions(count: usize) -> ScenarioSuite {
    let rounds = Vec::from_iter((0..count).map(|index| format!("C>S:ask{index}; S>C:tell{index}")));
    let mut suite = suite_of(&term(&[&rounds.join(";")]));
    suite.suite.tests.truncate(1);
    suite
}

fn only_script(suite: &ScenarioSuite, most_paced: usize, most_stages: usize) -> Result<Script, TestTooLarge> {
    scripts(suite, &Fields::default(), most_paced, most_stages).next().unwrap()
}

#[test]
fn a_test_with_too_many_stages_gives_up_its_pace() {
    let suite = questions(3);
    let script = |most_paced| only_script(&suite, most_paced, MOST_SCRIPT_STAGES).unwrap();
    let stages = script(MOST_PACED_STAGES).stages.len();
    assert_eq!([MOST_PACED_STAGES, stages, stages - 1].map(|most| script(most).is_hasty), [false, false, true]);
}

#[test]
fn a_test_with_too_many_stages_even_without_its_pace_is_refused() {
    let suite = questions(3);
    let stages = only_script(&suite, 1, MOST_SCRIPT_STAGES).unwrap().stages.len();
    let refusal = Some(TestTooLarge(suite.tests[0].name.clone()));
    assert_eq!([stages, stages - 1].map(|most| only_script(&suite, 1, most).err()), [None, refusal]);
}

#[test]
fn a_suite_is_small_by_the_stages_of_all_its_tests() {
    let mut suite = questions(10);
    let stages = only_script(&suite, MOST_PACED_STAGES, MOST_SCRIPT_STAGES).unwrap().stages.len();
    let is_small = |tests: usize| {
        suite.suite.tests = vec![suite.tests[0].clone(); tests];
        emit_if_small(&suite, &Fields::default(), Language::Erlang, "x").is_some()
    };
    let most_tests = MOST_STAGES_OF_A_SMALL_SUITE / stages;
    assert_eq!([most_tests, most_tests + 1].map(is_small), [true, false]);
}
