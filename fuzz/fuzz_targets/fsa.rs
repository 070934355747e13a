//! Any text is a model or an error that names one of its lines, and any model can be run through a test. From the
//! repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/fsa && gchor project examples/atm_small.gc --format fsa > fuzz/corpus/fsa/atm
//! cargo +nightly fuzz run fsa -s none -- -dict=fuzz/fsa.dict -max_len=1024 -max_total_time=600
//! ```

#![no_main]

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::formats::fsa;
use gchor_semantics::{Budget, Channels, Construct, Interaction, Participant, Suite, TermBuilder, Test, run_model};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|text: &str| {
    let mut builder = TermBuilder::default();
    builder.open(Construct::Sequence);
    for (from, to, message) in [("A", "B", "x"), ("B", "C", "y"), ("C", "A", "z")] {
        builder.leaf(Construct::Interaction(Arc::new(Interaction::new(from, to, message))));
    }
    let (term, cut) = (Arc::new(builder.finish()), vec![Participant::new("B")]);
    match fsa::read(text, &term, &cut) {
        Err(error) => assert!((1..=text.split(['\n', '\r']).count()).contains(&error.line)),
        Ok(model) => {
            assert!(
                model.values().flat_map(|m| m.transitions()).flat_map(|(_, a, _)| a).all(|a| *a.subject() == cut[0])
            );
            let suite = Suite { term, cut, channels: Channels::Fifo, tests: Vec::new() };
            let test = Test { name: "idle".into(), machines: BTreeMap::new(), covers: Vec::new() };
            run_model(&suite, &test, &model, 2, Budget::brief(&|| ()));
        }
    }
});
