//! Feeds any bytes to the line protocol: to the reader, to a mock, and as a file of payloads. From the repository's root:
//!
//! ```sh
//! cargo +nightly fuzz run line -s none -- -dict=fuzz/line.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

use gchor_runner::Payloads;
use gchor_runner::line::{Line, encode};
use gchor_semantics::{Channels, Construct, Interaction, Participant, Player, Term, TermBuilder};

const REQUEST: &[u8] = br#"{"from": "A", "message": "m"}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for message in messages(bytes).into_iter().flatten() {
        assert_eq!(messages(encode(&message, Some("[]")).as_bytes()), [Some(message)]);
    }
    let term = echo();
    play(&term, &Payloads::default(), bytes);
    if let Some(payloads) = str::from_utf8(bytes).ok().and_then(|json| Payloads::parse(json).ok()) {
        assert_eq!(play(&term, &payloads, REQUEST), 1);
    }
});

/// `None` for a line that is no message.
fn messages(mut bytes: &[u8]) -> Vec<Option<Interaction>> {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').count();
    let (mut line, mut found) = (Line::default(), Vec::new());
    while line.read(&mut bytes).unwrap() {
        found.push(line.decode(Some(&Participant::new("A")), None).ok().flatten());
    }
    assert_eq!(found.len(), lines);
    found
}

/// Whatever the mock is given, it prints only its answer. Returns how often.
fn play(term: &Term, payloads: &Payloads, input: &[u8]) -> usize {
    let (b, mut output) = (Participant::new("B"), Vec::new());
    gchor_runner::mock(Player::new(term, &b, Channels::Bag, 0), &b, payloads, Some("t"), input, &mut output).ok();
    let answers = messages(&output);
    assert!(answers.iter().all(|answer| *answer == Some(Interaction::new("B", "A", "n"))));
    answers.len()
}

/// `repeat { A -> B: m; B -> A: n }`.
fn echo() -> Term {
    let mut term = TermBuilder::default();
    term.open(Construct::Loop(None));
    term.open(Construct::Sequence);
    term.leaf(Construct::Interaction(Interaction::new("A", "B", "m").into()));
    term.leaf(Construct::Interaction(Interaction::new("B", "A", "n").into()));
    term.finish()
}
