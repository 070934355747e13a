//! A test with its fields as plain data, for harnesses that have neither the text nor a tracker.
//!
//! It is the product of the test's [`Script`] with the tracker's states. Those hold only the numbers of earlier messages,
//! and once these are numbered afresh at each step, a loop comes back to the same state.

use std::sync::Arc;

use super::Tracker;
use super::computing::Past;
use super::state::{Sending, State};
use crate::action::Interaction;
use crate::partners::{Cue, Script, ScriptTooLarge};
use crate::term::Interner;
use crate::values::json::equal;
use crate::values::pattern::Pattern;

/// With more unread messages than this, they pile up in a loop and no stage would ever come back.
const MAX_BACKLOG: usize = 256;

/// A harness is in a set of these stages, which all have the same cue. It starts in the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Playbook {
    /// By number.
    pub stages: Vec<Stage>,
    /// The number made up for the occurrence `n` of a message, from 1, is `n * stride` plus the field's serial.
    pub stride: usize,
}

/// A state of a [`Playbook`]. The [slots](crate::values::Slot) of its patterns count in a list of remembered messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    /// What to do.
    pub cue: Cue,
    /// The step that ends a [`Cue::Deliver`] or a [`Cue::Listen`].
    pub next: Option<Transition>,
    /// The outputs that are allowed. One may have several entries, of which a harness follows all that fit.
    pub hears: Vec<(Arc<Interaction>, Transition)>,
}

/// A step to another [`Stage`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// Of the payload, if the message has parentheses.
    pub pattern: Option<Pattern>,
    /// The stage that it leads to.
    pub target: usize,
    /// The messages to remember, by their places in the present list. The place after its end is this step's message.
    pub keep: Vec<usize>,
}

/// A state of the script, one of the tracker, and how many messages that remembers.
type Product = (usize, State, usize);

impl Tracker {
    /// `script` with the fields of its messages, from this fresh tracker's point of view. It can hold no expression.
    pub fn playbook(&self, script: &Script, most_stages: usize) -> Result<Playbook, ScriptTooLarge> {
        if self.layout.has_expressions {
            return Err(ScriptTooLarge);
        }
        let mut found: Interner<Product> = Interner::from_iter([(0, self.state.clone(), 0)]);
        let mut stages = Vec::new();
        while let Some(at) = found.get_index(stages.len()).cloned() {
            if found.len() > most_stages || at.1.backlog() > MAX_BACKLOG {
                return Err(ScriptTooLarge);
            }
            let state = &script.states[at.0];
            let next = match (&state.cue, state.next) {
                (Cue::Deliver { message, .. }, Some(next)) => self.transitions(&at, message, next, &mut found)?.pop(),
                (_, next) => next.map(|next| unchanged(&at, next, &mut found)),
            };
            let mut hears = Vec::new();
            for (message, next) in &state.hears {
                hears.extend(
                    self.transitions(&at, message, *next, &mut found)?.into_iter().map(|it| (message.clone(), it)),
                );
            }
            stages.push(Stage { cue: state.cue.clone(), next, hears });
        }
        Ok(Playbook { stages, stride: super::stride(&self.layout) })
    }

    /// One transition for a message to the component, and one for each pattern of a message from it.
    fn transitions(
        &self,
        at @ (_, state, remembered): &Product,
        interaction: &Interaction,
        next: usize,
        found: &mut Interner<Product>,
    ) -> Result<Vec<Transition>, ScriptTooLarge> {
        let layout = &self.layout;
        let label = match layout.labels.get_index_of(interaction) {
            Some(label) if !layout.provenance.fields.is_empty() => label,
            _ => return Ok(vec![unchanged(at, next, found)]),
        };
        let past = Past { records: &[], addresses: &self.addresses };
        let sending = state.sending(layout, label, *remembered, past);
        let mut patterns: Vec<Option<Pattern>> = Vec::new();
        if !layout.is_inside(&interaction.from) {
            patterns.push(state.choose(layout, &sending, past).1);
        } else if sending.is_lossy || sending.is_lost {
            return Err(ScriptTooLarge);
        } else {
            for pattern in sending.possible().iter().map(|way| &way.expectation.pattern) {
                if !patterns.iter().any(|other| admits(other, pattern) && admits(pattern, other)) {
                    patterns.push(pattern.clone());
                }
            }
        }
        let transition = |pattern: Option<Pattern>| {
            let mut state = state.clone();
            state.commit(layout, &sending, &fitting(&sending, &pattern), past);
            let keep = state.renumber();
            Transition { pattern, target: found.insert_full((next, state, keep.len())).0, keep }
        };
        Ok(patterns.into_iter().map(transition).collect())
    }
}

fn unchanged((_, state, remembered): &Product, next: usize, found: &mut Interner<Product>) -> Transition {
    let target = found.insert_full((next, state.clone(), *remembered)).0;
    Transition { pattern: None, target, keep: (0..*remembered).collect() }
}

/// The ways that a payload fits if it fits `pattern`. There is always one.
fn fitting(sending: &Sending, pattern: &Option<Pattern>) -> Vec<bool> {
    let mut fitting: Vec<bool> = sending.ways.iter().map(|way| admits(&way.expectation.pattern, pattern)).collect();
    fitting[0] |= !fitting.contains(&true);
    fitting
}

/// Whether `wide` takes what `narrow` takes, as far as the patterns alone can tell.
fn admits(wide: &Option<Pattern>, narrow: &Option<Pattern>) -> bool {
    fn covers(wide: &Pattern, narrow: &Pattern) -> bool {
        match (wide, narrow) {
            (Pattern::New { of, optional, .. }, Pattern::New { of: other, optional: may_lack, .. }) => {
                of == other && optional >= may_lack
            }
            (Pattern::New { of, .. }, Pattern::Constant(constant)) => of.admits(constant),
            (Pattern::New { .. }, Pattern::Same(_)) => true,
            (Pattern::Same(slots), Pattern::Same(others)) => others.iter().all(|it| slots.contains(it)),
            (Pattern::Constant(a), Pattern::Constant(b)) => equal(a, b),
            (Pattern::Object(fields), Pattern::Object(others)) => {
                fields.iter().all(|(name, field)| others.iter().any(|(other, it)| name == other && covers(field, it)))
            }
            _ => false,
        }
    }
    wide.as_ref().is_none_or(|wide| narrow.as_ref().is_some_and(|narrow| covers(wide, narrow)))
}
