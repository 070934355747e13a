//! Judging an implementation by a test: a model by the paper's compliance, a program by what can be seen of it.

mod compliance;
mod mutants;
mod mutation;
mod observer;
mod player;
mod script;
mod session;
#[cfg(test)]
mod tests;

pub use compliance::{Compliance, Model, complies, is_suitable, run_model};
pub use mutation::{Fate, Mutation, TooManyMutants, mutate};
pub use player::{Play, Player, Unreadable};
pub use script::{Script, ScriptState, ScriptTooLarge};
pub use session::{Cue, Rejection, Session, Turn};

use std::rc::Rc;

use crate::alphabet::{Alphabet, Event};
use crate::budget::Budget;
use crate::language::{Language, View, Wish};
use crate::term::{Step, Term};

/// A trace as steps, with their interactions for as long as it follows the choreography.
fn steps(term: &Term, alphabet: &Rc<Alphabet>, trace: &[Event]) -> Vec<Step> {
    let meter = Budget::default().meter(trace.len());
    let reading = Language::new(term, alphabet, View::Located).read(trace, Wish { ending: true, like: &[] }, &meter);
    let mut nodes = reading.map(|(nodes, _)| nodes).unwrap_or_default().into_iter();
    trace.iter().map(|&event| Step { action: alphabet.action(event), node: nodes.next() }).collect()
}
