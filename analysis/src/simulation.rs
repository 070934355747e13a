//! Playing a choreography, with words and pictures for where the run stands.

mod choices;
#[cfg(test)]
mod tests;
mod values;

use gchor_draw::{Annotations, Format, Run, RunFault};
use gchor_semantics::simulation::{self, Failure, Simulation};
use gchor_semantics::{Action, Kind, Participant, StateId, Step};
use serde_json::Value;

use crate::db::Db;
use crate::diagnostic::Code;
use crate::pictures::{Error, annotations};
use crate::queries::{self, Choreography};
pub use values::{Choosable, RunValues};

/// A loop may go round for ever without a choice, so [`Until::Choice`] pauses after this many steps.
const MOST_UNASKED_STEPS: usize = 200;
/// The characters of a payload that a picture shows. More would push the run itself out of sight.
const MOST_SHOWN_CHARACTERS: usize = 240;

/// How a simulation goes on by itself after its trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// The message that was sent last arrives, if its receiver is ready for it.
    Delivered,
    /// Every step is taken that decides nothing.
    Choice,
}

/// A run to draw, and what a test of a real program has seen of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Replay<'a> {
    /// It may go on beyond what the projections can carry out.
    pub trace: &'a [Action],
    /// For each step, the payload of its message, or null.
    pub values: &'a [Value],
    /// The index of the step that failed the test.
    pub failure: Option<usize>,
    /// The pixels that the reader has for an SVG picture.
    pub width: Option<u32>,
}

/// Where the projections stand after as much of `trace` as they can carry out.
pub(crate) fn simulate(db: &dyn Db, choreography: Choreography, trace: &[Action]) -> Result<Simulation, Error> {
    if !queries::is_valid(db, choreography) {
        return Err(Error::Invalid);
    }
    let (term, channels) = (queries::term(db, choreography), queries::channels(db, choreography));
    let mut now = queries::budgeted(db, |budget| simulation::simulate(term, channels, trace, budget))?;
    queries::calls(db, choreography).excuse_waiting_servers(term, &mut now);
    if matches!(now.fault, Some(Failure::Waiting(_))) && may_wait(db, choreography) {
        now.fault = None;
    }
    Ok(now)
}

/// Whether it is no fault that participants still wait once the protocol may end.
fn may_wait(db: &dyn Db, choreography: Choreography) -> bool {
    queries::directives(db, choreography).allowed.contains(&Code::OpenEnded)
}

/// Goes on from `now`.
pub(crate) fn advance(
    db: &dyn Db,
    choreography: Choreography,
    mut now: Simulation,
    until: Until,
    mut values: Option<&mut RunValues>,
) -> Result<Simulation, Error> {
    let term = queries::term(db, choreography);
    let mut trace: Vec<Action> = now.run.iter().map(|step| step.action.clone()).collect();
    for _ in 0..MOST_UNASKED_STEPS {
        db.unwind_if_revision_cancelled();
        let next = match until {
            Until::Delivered => delivery(&now),
            Until::Choice => choices::step_without_choice(term, &now, values.as_deref()),
        };
        let Some(next) = next else { break };
        trace.push(next.action.clone());
        now = simulate(db, choreography, &trace)?;
        values.iter_mut().for_each(|values| values.follow(&mut now));
    }
    Ok(now)
}

/// The enabled step that receives what the last step has sent.
fn delivery(now: &Simulation) -> Option<&Step> {
    let last = &now.run.last()?.action;
    if !last.is_send() {
        return None;
    }
    now.enabled.iter().find(|next| next.action.kind == Kind::Receive && next.action.interaction == last.interaction)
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

/// The run so far as a sequence diagram. `now` is where `replay` has led.
pub(crate) fn draw(
    db: &dyn Db,
    choreography: Choreography,
    now: &Simulation,
    replay: Replay,
    format: Format,
) -> Result<String, Error> {
    let mut steps = now.run.clone();
    // A program can take a step that its projection has not.
    if replay.failure == Some(steps.len()) {
        steps.extend(replay.trace.get(steps.len()).map(|action| Step { action: action.clone(), node: None }));
    }
    let fault = match (replay.failure, &now.fault) {
        (Some(index), _) if index < steps.len() => Some(RunFault::Step(index)),
        (_, Some(Failure::Unspecified(index))) => Some(RunFault::Step(*index)),
        (_, Some(Failure::Stuck(lacking))) => lacking.as_ref().map(RunFault::Missing),
        // Waiting is worth a mark only once nothing else can happen.
        (_, Some(Failure::Waiting(awaited))) if now.enabled.is_empty() => Some(RunFault::Missing(awaited)),
        _ => None,
    };
    let values: Vec<_> = replay.values.iter().map(payload_text).collect();
    let is_warning = replay.failure.is_none() && matches!(now.fault, Some(Failure::Waiting(_)));
    let run = Run {
        steps: &steps,
        caption: "",
        fault,
        is_warning,
        under_way: Some(queries::term(db, choreography)),
        values: &values,
    };
    let annotations = Annotations { width: replay.width, ..annotations(db, choreography) };
    Ok(gchor_draw::run_with(&run, &annotations, format)?)
}

/// A payload as fields are written: `(amount = 5, key = "a")`.
fn payload_text(payload: &Value) -> Option<String> {
    let text = match payload {
        Value::Null => return None,
        Value::Object(fields) if fields.is_empty() => return None,
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    };
    Some(format!("({})", crate::words::shortened(&text, MOST_SHOWN_CHARACTERS)))
}

/// Whose machine is of most interest: that of whoever moved last, or else of whoever can move first.
pub(crate) fn focus(now: &Simulation) -> Option<&Participant> {
    now.run.last().or(now.enabled.first()).map(|step| step.action.subject())
}

/// A machine is shown beside the steps, in about this many pixels.
const MACHINE_WIDTH: u32 = 320;

/// The machine of `participant`, in which the state that it has `now` is lit.
pub(crate) fn draw_machine(
    db: &dyn Db,
    choreography: Choreography,
    now: &Simulation,
    participant: &Participant,
    format: Format,
) -> Result<String, Error> {
    let machine = queries::projection(db, choreography, participant.clone())?;
    let current = state(db, choreography, participant, &now.run).unwrap_or_default();
    let term = queries::term(db, choreography);
    let annotations = Annotations { width: Some(MACHINE_WIDTH), ..annotations(db, choreography) };
    Ok(gchor_draw::machine_in_state(term, &annotations, (participant, &machine), current, format)?)
}
