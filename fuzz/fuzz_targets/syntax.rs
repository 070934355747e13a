//! Feeds any text to the parser, name resolution and the formatter. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/syntax && cp examples/*.gc fuzz/corpus/syntax
//! cargo +nightly fuzz run syntax -s none -- -dict=fuzz/syntax.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[path = "../../syntax/tests/syntax/laws.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|text: &str| laws::check(text));
