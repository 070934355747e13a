//! A test as the run that it is after.

use gchor_draw::{Annotations, Format};
use gchor_semantics::values::{Steer, Tracker};
use gchor_semantics::{Action, Participant, ScenarioSuite, Test};
use serde_json::Value;

use super::{Error, Picture, trace};
use crate::db::Db;
use crate::queries::{self, Choreography};

/// `test` as a sequence diagram, with its run.
pub(crate) fn scenario(
    db: &dyn Db,
    suite: &ScenarioSuite,
    test: &Test,
    annotations: &Annotations,
    format: Format,
) -> Result<Picture, Error> {
    let run = queries::budgeted(db, |budget| suite.typical_run(test, budget));
    if run.is_empty() && suite.run(test).is_none() && !test.covers.is_empty() {
        return Err(Error::NoRun);
    }
    let cut: Vec<&str> = suite.cut.iter().map(Participant::as_str).collect();
    let mut caption = format!("Test {} for {}", test.name, cut.join(", "));
    if suite.is_patient(test) {
        caption += "; the partners let it move first";
    }
    if suite.is_endless(test) {
        caption += "; the protocol goes on after it";
    }
    let text = gchor_draw::scenario(&run, &suite.cut, &caption, annotations, format)?;
    Ok(Picture { text, trace: Some(trace(&run)), ..Picture::default() })
}

/// For each step of `run`, the payload that it sends in a test with these `steers`, or null. `None` without any values.
pub(super) fn payloads(
    db: &dyn Db,
    choreography: Choreography,
    steers: &[Steer],
    run: &[Action],
) -> Option<Vec<Value>> {
    let fields = queries::fields(db, choreography);
    if fields.is_empty() {
        return None;
    }
    let mut tracker = Tracker::of_everyone(queries::term(db, choreography).clone(), fields);
    tracker.steer(steers);
    let payload = |it: &Action| if it.is_send() { tracker.make(&it.interaction, None, None).payload } else { None };
    Some(run.iter().map(payload).map(Option::unwrap_or_default).collect())
}
