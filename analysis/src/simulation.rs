//! Playing a choreography, with words and a picture for where the run stands.

use gchor_draw::{Format, Run, RunFault};
use gchor_semantics::simulation::{self, Failure, Simulation};
use gchor_semantics::{Action, Participant, StateId, Step};

use crate::db::Db;
use crate::pictures::{Error, annotations};
use crate::queries::{self, Choreography};

/// Where the projections stand after as much of `trace` as they can carry out.
pub(crate) fn simulate(db: &dyn Db, choreography: Choreography, trace: &[Action]) -> Result<Simulation, Error> {
    if !queries::is_valid(db, choreography) {
        return Err(Error::Invalid);
    }
    let (term, channels) = (queries::term(db, choreography), queries::channels(db, choreography));
    Ok(queries::budgeted(db, |budget| simulation::simulate(term, channels, trace, budget))?)
}

/// The number that the state of `participant` after `run` has in its projection, unless that is too large to build.
pub(crate) fn state(
    db: &dyn Db,
    choreography: Choreography,
    participant: &Participant,
    run: &[Step],
) -> Option<StateId> {
    let machine = queries::projection(db, choreography, participant.clone()).ok()?;
    let mut own = run.iter().map(|step| &step.action).filter(|action| action.subject() == participant);
    own.try_fold(0, |state, action| machine.row(state).iter().find(|(label, _)| label == action).map(|&(_, to)| to))
}

/// What is wrong with the run, in a sentence.
pub(crate) fn fault_message(simulation: &Simulation) -> Option<String> {
    let words = |Step { action, .. }: &Step| {
        (action.subject().clone(), action.interaction.message.clone(), action.partner().clone(), action.is_send())
    };
    Some(match simulation.fault.as_ref()? {
        Failure::Unspecified(index) => {
            let (subject, message, partner, is_send) = words(simulation.run.get(*index)?);
            let (verb, preposition) = if is_send { ("sends", "to") } else { ("receives", "from") };
            let number = index + 1;
            format!("the choreography does not allow step {number}: {subject} {verb} {message} {preposition} {partner}")
        }
        Failure::Stuck(lacking) => match lacking.as_ref().map(words) {
            Some((subject, message, partner, true)) => {
                format!("nobody has to move, although {subject} must still send {message} to {partner}")
            }
            Some((subject, message, partner, false)) => {
                format!("nobody has to move, and {subject} cannot read {message} from {partner}")
            }
            None => "nobody has to move, although the protocol is not over".to_owned(),
        },
        Failure::Waiting(awaited) => {
            let (subject, message, partner, _) = words(awaited);
            format!("the protocol may end here, but {subject} still waits for {message} from {partner}")
        }
    })
}

/// The run so far as a sequence diagram.
pub(crate) fn draw(
    db: &dyn Db,
    choreography: Choreography,
    simulation: &Simulation,
    format: Format,
) -> Result<String, Error> {
    let fault = match &simulation.fault {
        Some(Failure::Unspecified(index)) => Some(RunFault::Step(*index)),
        Some(Failure::Stuck(lacking)) => lacking.as_ref().map(RunFault::Missing),
        // A server waits between any two requests, which is worth a mark only once nothing else can happen.
        Some(Failure::Waiting(awaited)) => simulation.enabled.is_empty().then_some(RunFault::Missing(awaited)),
        None => None,
    };
    let run = Run { steps: &simulation.run, caption: "", fault, under_way: Some(queries::term(db, choreography)) };
    Ok(gchor_draw::run_with(&run, &annotations(db, choreography), format)?)
}
