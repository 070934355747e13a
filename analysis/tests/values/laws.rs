//! What holds of every text with values. The fuzz target `values` checks it too.

use gchor_analysis::{Analysis, Checks, Inputs};
use gchor_semantics::formats::json::SuiteFile;
use gchor_semantics::values::{Payload, Tracker};
use gchor_semantics::{Participant, Target};
use gchor_syntax::TextSize;

/// Larger terms only make a run slow.
const MOST_NODES: usize = 200;

/// Nothing panics, a suite survives saving, and what gchor sends in a test is what it would accept. Says whether the
/// text has a suite.
pub(crate) fn check(text: &str) -> bool {
    let analysis = Analysis::new(Inputs { text: text.into(), ..Inputs::default() });
    let choreography = analysis.choreography(0);
    if choreography.term().nodes().len() > MOST_NODES {
        return false;
    }
    let middle = TextSize::new(text.floor_char_boundary(text.len() / 2) as u32);
    let _ = (analysis.completions(middle), analysis.references(middle), analysis.hover(middle));
    if analysis.diagnostics(&[choreography], Checks::Protocol).iter().any(|it| it.is_error()) {
        return false;
    }
    let Ok(suite) = choreography.scenarios(choreography.request(vec![Participant::new("S")], Target::Whole)) else {
        return false;
    };
    let saved = choreography.saved("", &suite).to_json();
    assert_eq!(SuiteFile::from_json(&saved).map(|it| it.to_json()), Ok(saved));
    let fresh = Tracker::new(suite.term.clone(), choreography.fields(), &suite.cut);
    for test in &suite.tests {
        let mut tracker = fresh.clone();
        tracker.steer(suite.steers(test));
        for step in suite.run(test).unwrap_or_default().iter().filter(|step| step.action.is_send()) {
            let (message, before) = (&step.action.interaction, tracker.clone());
            let made = tracker.make(message, None, None);
            if made.undefined.is_some() || before.ruling(message).is_some() {
                break;
            }
            assert_eq!(before.fits(message, Payload::of(made.payload.as_ref()), None).err(), None);
        }
    }
    true
}
