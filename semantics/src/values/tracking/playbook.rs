//! A test with its fields as plain data, for harnesses that have neither the text nor a tracker.
//!
//! It is the product of the test's [`Script`] with the tracker's states. Those hold only the numbers of earlier messages,
//! and once these are numbered afresh at each step, a loop comes back to the same state.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Tracker;
use super::computing::Past;
use super::layout::{Crossing, Label, Layout, Party};
use super::state::{Sending, State};
use crate::action::Interaction;
use crate::partners::{Cue, Script, ScriptState, ScriptTooLarge};
use crate::term::Interner;
use crate::values::json::equal;
use crate::values::pattern::Pattern;
use crate::values::sites::SiteId;

/// With more unread messages than this, they pile up in a loop and no stage would ever come back.
pub(super) const MOST_UNREAD_IN_A_PLAYBOOK: usize = 256;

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

/// Makes the playbooks of one component's tests. They share most states of the tracker, so it keeps the steps between those.
pub struct Playbooks {
    layout: Arc<Layout>,
    /// The partners that are not followed, in order.
    unfollowed: Vec<Party>,
    /// The states of the tracker, each with how many messages it remembers. A run starts in the first.
    states: Interner<(State, usize)>,
    /// By state and message. Their targets are states of the tracker.
    steps: FxHashMap<(usize, Label), Vec<Transition>>,
}

/// The stages found so far, each as a state of the script and one of the tracker.
type Stages = Interner<(usize, usize)>;

impl Playbooks {
    /// For the component of a fresh `tracker`.
    pub fn new(tracker: &Tracker) -> Self {
        let (layout, mut start) = (tracker.layout.clone(), tracker.state.clone());
        let unfollowed = partners_without_memory(&layout);
        for &party in &unfollowed {
            start.stop_following(party);
        }
        Playbooks { layout, unfollowed, states: Interner::from_iter([(start, 0)]), steps: FxHashMap::default() }
    }

    /// `script` with the fields of its messages. It can hold no expression.
    pub fn make(&mut self, script: &Script, most_stages: usize) -> Result<Playbook, ScriptTooLarge> {
        if self.layout.has_expressions {
            return Err(ScriptTooLarge);
        }
        if self.states.len() > most_stages {
            self.states.truncate(1);
            self.steps.clear();
        }
        let (mut found, mut stages) = (Stages::from_iter([(0, 0)]), Vec::new());
        while let Some(&(place, state)) = found.get_index(stages.len()) {
            if found.len() > most_stages || self.states[state].0.backlog() > MOST_UNREAD_IN_A_PLAYBOOK {
                return Err(ScriptTooLarge);
            }
            let ScriptState { cue, next, hears: allowed } = &script.states[place];
            let next = match (cue, *next) {
                (Cue::Deliver { message, .. }, Some(next)) => self.transitions(state, message, next, &mut found)?.pop(),
                (_, next) => next.map(|next| self.unchanged(state, next, &mut found)),
            };
            let mut hears = Vec::new();
            for (message, next) in allowed {
                let transitions = self.transitions(state, message, *next, &mut found)?;
                hears.extend(transitions.into_iter().map(|it| (message.clone(), it)));
            }
            stages.push(Stage { cue: cue.clone(), next, hears });
        }
        Ok(Playbook { stages, stride: super::stride(&self.layout) })
    }

    /// The transitions for a message that takes the script to its state `next`.
    fn transitions(
        &mut self,
        state: usize,
        interaction: &Interaction,
        next: usize,
        found: &mut Stages,
    ) -> Result<Vec<Transition>, ScriptTooLarge> {
        let label = match self.layout.labels.get_index_of(interaction) {
            Some(label) if !self.layout.provenance.fields.is_empty() => label,
            _ => return Ok(vec![self.unchanged(state, next, found)]),
        };
        if !self.steps.contains_key(&(state, label)) {
            let steps = self.steps_of_tracker(state, label)?;
            self.steps.insert((state, label), steps);
        }
        let to_stage =
            |step: &Transition| Transition { target: found.insert_full((next, step.target)).0, ..step.clone() };
        Ok(self.steps[&(state, label)].iter().map(to_stage).collect())
    }

    /// One step for a message to the component, and one for each pattern of a message from it.
    fn steps_of_tracker(&mut self, state: usize, label: Label) -> Result<Vec<Transition>, ScriptTooLarge> {
        let (layout, (state, remembered)) = (&*self.layout, self.states[state].clone());
        let past = Past { records: &[], addresses: &Arc::default() };
        let sending = match self.unfollowed.binary_search(&layout.crossings[label].from) {
            Ok(_) => state.sending_unfollowed(layout, label, remembered, past),
            Err(_) => state.sending(layout, label, remembered, past),
        };
        let mut patterns: Vec<Option<Pattern>> = Vec::new();
        if !layout.is_inside(&layout.labels[label].from) {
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
        let step = |pattern: Option<Pattern>| {
            let mut state = state.clone();
            state.commit(layout, &sending, &fitting(&sending, &pattern), past);
            let keep = state.renumber();
            Transition { pattern, target: self.states.insert_full((state, keep.len())).0, keep }
        };
        Ok(patterns.into_iter().map(step).collect())
    }

    fn unchanged(&self, state: usize, next: usize, found: &mut Stages) -> Transition {
        let (target, remembered) = (found.insert_full((next, state)).0, self.states[state].1);
        Transition { pattern: None, target, keep: (0..remembered).collect() }
    }
}

/// The partners whose payloads do not depend on where they are in the text, or on what they have been sent.
///
/// Each of their messages has the same fields at all its places, repeats no value, and has none that goes on by a hidden
/// message. A database that answers a server in each of eight endpoints is one. To follow it would multiply the
/// stages by the places at which it may last have been asked.
fn partners_without_memory(layout: &Layout) -> Vec<Party> {
    let provenance = &layout.provenance;
    let mut has_memory: Vec<bool> = layout.parties.iter().map(|party| layout.is_inside(party)).collect();
    for Crossing { from, nodes, .. } in &layout.crossings {
        let is_spelt_alike = nodes.iter().all(|it| layout.spellings[it.index()] == layout.spellings[nodes[0].index()]);
        let is_linked = |id: SiteId| {
            !provenance.sites[id].sources.is_empty() || layout.hidden_receivers.contains_key(&provenance.families[id.0])
        };
        has_memory[*from] |= !is_spelt_alike || nodes.iter().flat_map(|&node| provenance.all_at(node)).any(is_linked);
    }
    (0..has_memory.len()).filter(|&party| !has_memory[party]).collect()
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
