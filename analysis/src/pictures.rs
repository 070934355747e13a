//! What each view of a file shows.

use anyhow::{Context, bail};
use gchor_draw::Format;
use gchor_semantics::{Participant, Symptom, Target};
use rowan::TextSize;

use crate::db::Db;
use crate::queries::{self, Choreography};
use crate::semantic::counterexample::ending;
use crate::words::listed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The global graph, with the paper's gates
    Graph,
    /// A sequence diagram with alt, par and loop frames
    Sequence,
    /// The partial orders that the choreography denotes
    Pomsets,
    /// The projections
    Machine,
    /// The machines of one test
    Test,
    /// A run that shows a fault
    Counterexample,
}

/// Which of a view's subjects to show.
#[derive(Default)]
pub struct Selection {
    /// The owners of the machines, by default all, or the component of the test.
    pub participants: Vec<Participant>,
    /// By default the first.
    pub test: Option<String>,
    /// The fault nearest to this place; by default the first error.
    pub offset: Option<TextSize>,
}

/// The errors are worded for the user.
pub fn draw(
    db: &dyn Db,
    choreography: Choreography,
    view: View,
    selection: &Selection,
    format: Format,
) -> anyhow::Result<String> {
    if !queries::is_valid(db, choreography) {
        bail!("the choreography has syntax or name errors");
    }
    let term = queries::term(db, choreography);
    Ok(match view {
        View::Graph => gchor_draw::graph(term, format)?,
        View::Sequence => gchor_draw::sequence(term, format)?,
        View::Pomsets => gchor_draw::pomsets(term, queries::unfold(db, choreography) as usize, format)?,
        View::Machine => {
            let owners = if selection.participants.is_empty() { term.participants() } else { &selection.participants };
            let machines = queries::projections(db, choreography, owners)?;
            gchor_draw::machines(
                term,
                &owners.iter().map(|owner| (owner, &*machines[owner])).collect::<Vec<_>>(),
                format,
            )?
        }
        View::Test => {
            if selection.participants.is_empty() {
                bail!("name the participant whose test to show: {}", listed(term.participants()));
            }
            let suite = queries::suite(
                db,
                choreography,
                queries::request(db, choreography, selection.participants.clone(), Target::Whole),
            )?;
            let names: Vec<&String> = suite.tests.iter().map(|test| &test.name).collect();
            let test = suite.tests.iter().find(|test| selection.test.as_ref().is_none_or(|name| *name == test.name));
            gchor_draw::test(
                term,
                test.with_context(|| format!("there is no such test; the tests are {}", listed(&names)))?,
                format,
            )?
        }
        View::Counterexample => {
            let (report, map) = (queries::report(db, choreography), queries::source_map(db, choreography));
            let fault = report.faults.iter().min_by_key(|fault| {
                let site = map.site(fault.at);
                let around =
                    selection.offset.filter(|&offset| site.range.contains_inclusive(offset)).map(|_| site.range.len());
                (around.is_none(), around, !fault.is_error())
            });
            let fault =
                fault.with_context(|| format!("there is no counterexample: the choreography is {}", report.verdict))?;
            let draw = if fault.symptom == Symptom::Unspecified { gchor_draw::run_to_fault } else { gchor_draw::run };
            draw(&fault.run, &ending(fault), format)?
        }
    })
}
