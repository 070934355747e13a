//! Finds the interaction in the text that each step of a run carries out.
//!
//! Equal threads give a run more readings than could be listed, so only the first few are followed. They decide where
//! a step is shown, and never whether it is allowed.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::language::{Derivatives, Events, Language, Residual};
use crate::term::{NodeId, Term};

/// The most readings that are followed at once.
const MOST_READINGS: usize = 32;

pub(super) struct Locator<'a> {
    term: &'a Term,
    alphabet: Rc<Alphabet>,
    meter: &'a Meter<'a>,
    events: Vec<Event>,
    whole: Readings,
    /// Where each participant believes itself to be, for steps that the choreography as a whole does not allow.
    own: FxHashMap<Role, Readings>,
    /// The interactions of the events that `whole` could not read.
    strays: Vec<Option<NodeId>>,
}

impl<'a> Locator<'a> {
    pub(super) fn new(term: &'a Term, alphabet: &Rc<Alphabet>, meter: &'a Meter<'a>) -> Self {
        let whole = Readings::new(Language::new(term, alphabet, Events::Located));
        let (events, own, strays) = Default::default();
        Locator { term, alphabet: alphabet.clone(), meter, events, whole, own, strays }
    }

    /// Adds `event` to the run.
    pub(super) fn advance(&mut self, event: Event) -> Result<(), Exhausted> {
        if !self.strays.is_empty() || !self.whole.advance(event, self.meter)? {
            let node = self.own_node(event)?;
            self.strays.push(node);
        }
        if let Some(own) = self.own.get_mut(&self.alphabet.subject(event)) {
            own.advance(event, self.meter)?;
        }
        self.events.push(event);
        Ok(())
    }

    /// The interaction of each event so far. A later event can change that of an earlier one.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Option<NodeId>> {
        self.whole.nodes().into_iter().map(Some).chain(self.strays.iter().copied())
    }

    /// The interaction that `event` would carry out if it came next.
    pub(super) fn next_node(&mut self, event: Event) -> Result<Option<NodeId>, Exhausted> {
        let allowed = if self.strays.is_empty() { self.whole.next_node(event, self.meter)? } else { None };
        if allowed.is_some() { Ok(allowed) } else { self.own_node(event) }
    }

    fn own_node(&mut self, event: Event) -> Result<Option<NodeId>, Exhausted> {
        let role = self.alphabet.subject(event);
        let mut own = match self.own.remove(&role) {
            Some(own) => own,
            None => self.own_readings(role)?,
        };
        let node = own.next_node(event, self.meter)?;
        self.own.insert(role, own);
        Ok(node.or_else(|| self.term.nodes().find(|&node| self.alphabet.label_at(node) == Some(event.label()))))
    }

    fn own_readings(&self, role: Role) -> Result<Readings, Exhausted> {
        self.meter.spend(self.term.nodes().len())?;
        let mut own = Readings::new(Language::new(self.term, &self.alphabet, Events::Of(role)));
        for &event in self.events.iter().filter(|&&event| self.alphabet.subject(event) == role) {
            own.advance(event, self.meter)?;
        }
        Ok(own)
    }
}

/// Some of the ways to read a trace in a language.
struct Readings {
    language: Language,
    /// For each event read, the readings that end with it, those earliest in the text first.
    layers: Vec<Vec<Reading>>,
}

struct Reading {
    residual: Residual,
    node: NodeId,
    /// The index of the reading that it continues, in the layer before.
    previous: usize,
}

impl Readings {
    fn new(language: Language) -> Self {
        Readings { language, layers: Vec::new() }
    }

    /// Reads `event`, and returns whether it fits. One that does not is left out.
    fn advance(&mut self, event: Event, meter: &Meter) -> Result<bool, Exhausted> {
        let layer = self.continuations(event, MOST_READINGS, meter)?;
        let fits = !layer.is_empty();
        self.layers.extend(fits.then_some(layer));
        Ok(fits)
    }

    fn next_node(&mut self, event: Event, meter: &Meter) -> Result<Option<NodeId>, Exhausted> {
        Ok(self.continuations(event, 1, meter)?.first().map(|reading| reading.node))
    }

    fn continuations(&mut self, event: Event, most: usize, meter: &Meter) -> Result<Vec<Reading>, Exhausted> {
        let residuals = match self.layers.last() {
            Some(layer) => layer.iter().map(|reading| reading.residual).collect(),
            None => vec![self.language.start],
        };
        let (mut next, mut seen, mut found) = (Vec::new(), FxHashSet::default(), Derivatives::new());
        for (previous, residual) in residuals.into_iter().enumerate() {
            self.language.after(residual, event, &mut found);
            meter.spend(self.language.take_work())?;
            found.sort_by_key(|&(_, node)| node);
            let fresh = found.drain(..).filter(|&(residual, _)| seen.insert(residual));
            next.extend(fresh.map(|(residual, node)| Reading { residual, node, previous }));
            if next.len() >= most {
                break;
            }
        }
        next.truncate(most);
        Ok(next)
    }

    /// The interactions of the first reading that is left.
    fn nodes(&self) -> Vec<NodeId> {
        let (mut nodes, mut index) = (Vec::new(), 0);
        for layer in self.layers.iter().rev() {
            nodes.push(layer[index].node);
            index = layer[index].previous;
        }
        nodes.reverse();
        nodes
    }
}
