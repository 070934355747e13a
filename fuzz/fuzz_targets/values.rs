//! Feeds any text to the parser, the type checker, the search for values and the evaluator. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/values && cp fuzz/seeds/values/* fuzz/corpus/values
//! cargo +nightly fuzz run values -s none -- -dict=fuzz/values.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[path = "../../analysis/tests/values/laws.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|text: &str| {
    laws::check(text);
});
