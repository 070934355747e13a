//! What can be seen in the files. `tests/languages` compiles and runs them.

use std::collections::BTreeMap;

use gchor_semantics::{Construct, Interaction, Participant, TermBuilder, Test};

use super::*;
use crate::compat::emit;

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
