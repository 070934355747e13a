//! Feeds any text to the parser of Scribble, and lowers what it finds. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/scribble && cp fuzz/seeds/scribble/* fuzz/corpus/scribble
//! cargo +nightly fuzz run scribble -s none -- -dict=fuzz/scribble.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[expect(dead_code, reason = "each target checks the laws of one notation")]
#[path = "../../syntax/tests/notations/laws.rs"]
mod laws;

use gchor_analysis::Notation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    laws::scribble(text);
    gchor_fuzz::check_lowering(Notation::Scribble, text);
});
