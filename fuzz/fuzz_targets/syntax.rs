//! Feeds any text to the parser, name resolution, the formatter and lowering. A text of the form
//! `head¦removed¦inserted¦tail` is an edit. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/syntax && cp examples/*.gc fuzz/seeds/syntax/* fuzz/corpus/syntax
//! cargo +nightly fuzz run syntax -s none -- -dict=fuzz/syntax.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[path = "../../syntax/tests/syntax/laws.rs"]
mod laws;

use gchor_analysis::Notation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(parts) = text.split('¦').collect::<Vec<_>>().try_into() {
        return laws::check_edit(parts);
    }
    laws::check(text);
    gchor_fuzz::check_lowering(Notation::Gc, text);
});
