//! A test as the run that it is after.

use gchor_draw::{Annotations, Format};
use gchor_semantics::{Participant, ScenarioSuite, Test};

use super::{Error, Picture, trace};
use crate::db::Db;
use crate::queries;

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
