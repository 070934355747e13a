//! Feeds any text to the parser of PlantUML's sequence diagrams, and lowers what it finds. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/plantuml && cp fuzz/seeds/plantuml/* fuzz/corpus/plantuml
//! cargo +nightly fuzz run plantuml -s none -- -dict=fuzz/plantuml.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

#[expect(dead_code, reason = "each target checks the laws of one notation")]
#[path = "../../syntax/tests/notations/laws.rs"]
mod laws;

use gchor_analysis::Notation;

libfuzzer_sys::fuzz_target!(|text: &str| {
    laws::plantuml(text);
    gchor_fuzz::check_lowering(Notation::PlantUml, text);
});
