//! What each view of a choreography shows.

mod annotations;
mod captions;
mod error;
mod faults;
mod scenario;
mod statements;

use gchor_draw::{Annotations, Format, Part, Run, RunFault};
use gchor_semantics::{Action, Fault, Participant, Request, ScenarioSuite, Step, Symptom, Target, Test};
use rowan::TextSize;

use crate::db::Db;
use crate::queries::{self, Choreography};
use crate::semantic::Names;
use crate::semantic::counterexample::ending;
use crate::words::listed;
pub(crate) use annotations::annotations;
pub use error::Error;
pub(crate) use faults::faults;
pub(crate) use scenario::scenario;

/// A kind of picture. The run of a simulation is drawn by the module `simulation`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The global graph, with the paper's gates.
    Graph,
    /// A sequence diagram with frames.
    Sequence,
    /// The partial orders that the choreography denotes.
    Pomsets,
    /// What each participant does, as the text has it.
    Part,
    /// The projections.
    Machine,
    /// The machines of one test.
    Test,
    /// One test as a sequence diagram.
    Scenario,
    /// A run that shows a fault.
    Counterexample,
}

/// Which of a view's subjects to show.
#[derive(Default)]
pub struct Selection {
    /// The owners of the parts or machines, by default all, or the component of the test.
    pub participants: Vec<Participant>,
    /// By default the first.
    pub test: Option<String>,
    /// An index into `faults`.
    pub fault: Option<usize>,
    /// Without `fault`, the fault nearest to this place; by default the first error.
    pub offset: Option<TextSize>,
    /// A page of the pomsets, from 1; by default all at once.
    pub page: Option<usize>,
    /// The pixels that the reader has. An SVG picture that would be wider takes a narrower layout, if it has one.
    pub width: Option<u32>,
}

/// A drawing, and what it shows.
#[derive(Debug, Default)]
pub struct Picture {
    /// In the format that was asked for.
    pub text: String,
    /// The fault of a counterexample, as an index into `faults`.
    pub fault: Option<usize>,
    /// The page that is shown and the number of pages, where a page was asked for.
    pub page: Option<(usize, usize)>,
    /// The run of a counterexample or a scenario.
    pub trace: Option<Vec<Action>>,
    /// For each step of a scenario, the payload that it sends, or null.
    pub chosen: Option<Vec<serde_json::Value>>,
}

/// An ill-formed choreography has every view but those of tests.
pub(crate) fn draw(
    db: &dyn Db,
    choreography: Choreography,
    view: View,
    selection: &Selection,
    format: Format,
) -> Result<Picture, Error> {
    if !queries::is_valid(db, choreography) {
        return Err(Error::Invalid);
    }
    let term = queries::term(db, choreography);
    let annotations = Annotations { width: selection.width, ..annotations(db, choreography) };
    let marked = || Annotations { faults: faults::marks(db, choreography), ..annotations.clone() };
    let mut picture = Picture::default();
    picture.text = match view {
        View::Graph => gchor_draw::graph_with(term, &marked(), format)?,
        View::Sequence => gchor_draw::sequence_with(term, &marked(), format)?,
        View::Pomsets => {
            let unfold = queries::unfold(db, choreography) as usize;
            let page = gchor_draw::pomsets_with(term, &annotations, unfold, selection.page, format)?;
            picture.page = selection.page.map(|_| (page.number, page.pages));
            page.picture
        }
        View::Part if selection.participants.is_empty() => Part::draw(term, term.participants(), &annotations, format)?,
        View::Part => Part::draw(term, &selection.participants, &annotations, format)?,
        View::Machine => machines(db, choreography, &selection.participants, &annotations, format)?,
        View::Test => {
            let suite = queries::scenarios_with_machines(db, choreography, request(db, choreography, selection)?)?;
            let test = selected_test(&suite, selection)?;
            if !suite.has_machines() {
                return Err(Error::NoMachines);
            }
            gchor_draw::test_with(term, &annotations, test, format)?
        }
        View::Scenario => {
            let suite = queries::scenarios(db, choreography, request(db, choreography, selection)?)?;
            let test = selected_test(&suite, selection)?;
            let picture = scenario(db, &suite, test, &annotations, format)?;
            let chosen =
                picture.trace.as_ref().and_then(|it| scenario::payloads(db, choreography, suite.steers(test), it));
            return Ok(Picture { chosen, ..picture });
        }
        View::Counterexample => {
            let (index, fault) = faults::selected(db, choreography, selection)?;
            (picture.fault, picture.trace) = (index, Some(trace(&fault.run)));
            counterexample(fault, Names::new(db, choreography), &annotations, format)?
        }
    };
    Ok(picture)
}

/// The projections on `owners`, or else on everyone.
pub(crate) fn machines(
    db: &dyn Db,
    choreography: Choreography,
    owners: &[Participant],
    annotations: &Annotations,
    format: Format,
) -> Result<String, Error> {
    let term = queries::term(db, choreography);
    let owners = if owners.is_empty() { term.participants() } else { owners };
    let projections = queries::projections(db, choreography, owners)?;
    let machines: Vec<_> = owners.iter().map(|owner| (owner, &*projections[owner])).collect();
    Ok(gchor_draw::machines_with(term, annotations, &machines, format)?)
}

fn trace(run: &[Step]) -> Vec<Action> {
    run.iter().map(|step| step.action.clone()).collect()
}

fn request(db: &dyn Db, choreography: Choreography, selection: &Selection) -> Result<Request, Error> {
    if selection.participants.is_empty() {
        return Err(Error::NoComponent(listed(queries::term(db, choreography).participants())));
    }
    Ok(queries::request(db, choreography, selection.participants.clone(), Target::Whole))
}

fn selected_test<'s>(suite: &'s ScenarioSuite, selection: &Selection) -> Result<&'s Test, Error> {
    let test = suite.tests.iter().find(|test| selection.test.as_ref().is_none_or(|name| *name == test.name));
    test.ok_or_else(|| Error::NoSuchTest(listed(&suite.tests.iter().map(|test| &test.name).collect::<Vec<_>>())))
}

fn counterexample(fault: &Fault, names: Names, annotations: &Annotations, format: Format) -> Result<String, Error> {
    let marked = match fault.symptom {
        Symptom::Unspecified => fault.run.len().checked_sub(1).map(RunFault::Step),
        Symptom::Stuck | Symptom::Waiting => Some(RunFault::Missing(&fault.culprit)),
    };
    let (caption, is_warning) = (&ending(&names.in_steps(fault)), fault.symptom == Symptom::Waiting);
    let run = Run { steps: &fault.run, caption, fault: marked, is_warning, ..Run::default() };
    Ok(gchor_draw::run_with(&run, annotations, format)?)
}
