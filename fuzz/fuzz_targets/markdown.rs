//! Feeds any text to the reader of Markdown's fenced blocks, and lowers what it finds. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/markdown && cp fuzz/seeds/markdown/* fuzz/corpus/markdown
//! cargo +nightly fuzz run markdown -s none -- -dict=fuzz/markdown.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[expect(dead_code, reason = "each target checks the laws of one notation")]
#[path = "../../syntax/tests/notations/laws.rs"]
mod laws;

use gchor_analysis::Notation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    laws::markdown(text);
    gchor_fuzz::check_lowering(Notation::Markdown, text);
});
