//! Judging an implementation by a test: a model by the paper's compliance, a program by what can be seen of it.

mod compliance;
mod conductor;
mod cue;
mod memory;
mod mutants;
mod mutation;
mod observer;
mod partners;
mod player;
mod script;
mod session;
mod subject;
mod survivors;
#[cfg(test)]
pub(crate) mod tests;
mod trial;

pub use compliance::{Compliance, Model, complies, is_suitable, run_model};
pub use cue::{Cue, Rejection, Turn};
pub use mutation::{Fate, Mutation, TooManyMutants, mutate, mutate_scenarios};
pub use player::{Play, Player, Unreadable};
pub use script::{Script, ScriptState, ScriptTooLarge};
pub use session::Session;
pub(crate) use survivors::{Exposure, Survivors};

use std::rc::Rc;

use crate::alphabet::{Alphabet, Event};
use crate::budget::Budget;
use crate::language::{Events, Language, Preference};
use crate::term::{Step, Term};

/// A trace as steps, with their interactions for as long as it follows the choreography.
fn steps(term: &Term, alphabet: &Rc<Alphabet>, trace: &[Event]) -> Vec<Step> {
    let meter = Budget::default().meter(trace.len());
    let reading =
        Language::new(term, alphabet, Events::Located).read(trace, Preference { ending: true, like: &[] }, &meter);
    let mut nodes = reading.map(|(nodes, _)| nodes).unwrap_or_default().into_iter();
    trace.iter().map(|&event| Step { action: alphabet.action(event), node: nodes.next() }).collect()
}
