//! Template to term.
//!
//! Expansion is textual: a call renames the names in the expanded body, those from inner calls included, and only then
//! fills the holes. So a name passes through the arguments of each enclosing call from the inside out, and a filling is
//! expanded where its call stands.

use std::sync::Arc;

use gchor_semantics::{Construct, Interaction, NodeId, Participant, Term, TermBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use super::template::{Invocation, Item, ItemId, NameId, Operator, Symbol, Template};
use crate::lower::source_map::{Expansion, Origin};

const STEPS_BETWEEN_CHECKS: u32 = 4096;

pub(super) struct Expanded {
    pub(super) term: Term,
    pub(super) origins: Vec<Origin>,
    pub(super) expansions: Vec<Expansion>,
    /// One for each place in the text, each with the `(o)` that stands in for it.
    pub(super) self_messages: Vec<(NodeId, Interaction)>,
    /// For each name in the text, whether it ends up as a participant.
    pub(super) is_participant: Vec<bool>,
}

/// A call that is being expanded.
struct Frame<'a> {
    invocation: &'a Invocation,
    expansion: u32,
    caller: Option<&'a Frame<'a>>,
}

pub(super) fn expand(template: &Template<'_>, check_cancelled: &dyn Fn()) -> Expanded {
    let mut expander = Expander {
        template,
        check_cancelled,
        steps: 0,
        builder: TermBuilder::default(),
        interactions: FxHashMap::default(),
        faulty: FxHashSet::default(),
        origins: Vec::with_capacity(template.items.len()),
        expansions: Vec::new(),
        self_messages: Vec::new(),
        is_participant: vec![false; template.names.occurrences.len()],
    };
    expander.item(template.root, None);
    let Expander { builder, origins, expansions, self_messages, is_participant, .. } = expander;
    Expanded { term: builder.finish(), origins, expansions, self_messages, is_participant }
}

struct Expander<'t> {
    template: &'t Template<'t>,
    check_cancelled: &'t dyn Fn(),
    steps: u32,
    builder: TermBuilder,
    interactions: FxHashMap<[Symbol; 3], Arc<Interaction>>,
    faulty: FxHashSet<ItemId>,
    origins: Vec<Origin>,
    expansions: Vec<Expansion>,
    self_messages: Vec<(NodeId, Interaction)>,
    is_participant: Vec<bool>,
}

impl Expander<'_> {
    fn item(&mut self, id: ItemId, frame: Option<&Frame<'_>>) {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            (self.check_cancelled)();
        }
        match &self.template.items[id as usize] {
            Item::Empty => _ = self.leaf(Construct::Empty, id, frame),
            Item::Hole => match frame.and_then(|frame| Some((frame.invocation.filling?, frame.caller))) {
                Some((filling, caller)) => self.item(filling, caller),
                None => _ = self.leaf(Construct::Empty, id, frame),
            },
            &Item::Interaction(names) => self.interaction(names, id, frame),
            Item::Composite(operator, operands) => {
                let construct = match *operator {
                    Operator::Sequence => Construct::Sequence,
                    Operator::Parallel => Construct::Parallel,
                    Operator::Choice(decider) => Construct::Choice(self.decider(decider, frame)),
                    Operator::Loop(decider) => Construct::Loop(self.decider(decider, frame)),
                };
                self.open(construct, id, frame);
                operands.iter().for_each(|&operand| self.item(operand, frame));
                self.builder.close();
            }
            Item::Call(invocation) => {
                let expansion = self.expansions.len() as u32;
                self.expansions.push(Expansion { call: invocation.call, parent: frame.map(|frame| frame.expansion) });
                self.item(invocation.body, Some(&Frame { invocation, expansion, caller: frame }));
            }
        }
    }

    fn open(&mut self, construct: Construct, site: ItemId, frame: Option<&Frame<'_>>) -> NodeId {
        let node = self.builder.open(construct);
        self.origins.push(Origin { node, site, expansion: frame.map(|frame| frame.expansion) });
        node
    }

    fn leaf(&mut self, construct: Construct, site: ItemId, frame: Option<&Frame<'_>>) -> NodeId {
        let node = self.open(construct, site, frame);
        self.builder.close();
        node
    }

    fn interaction(&mut self, [from, to, message]: [NameId; 3], id: ItemId, frame: Option<&Frame<'_>>) {
        let names = &self.template.names;
        let (from, to) = (self.participant(from, frame), self.participant(to, frame));
        let message = names.symbol_of(self.rename(message, frame));
        let spell = || Interaction::new(names.spelling(from), names.spelling(to), names.spelling(message));
        if from != to {
            let interaction = self.interactions.entry([from, to, message]).or_insert_with(|| Arc::new(spell())).clone();
            self.leaf(Construct::Interaction(interaction), id, frame);
            return;
        }
        let node = self.leaf(Construct::Empty, id, frame);
        if self.faulty.insert(id) {
            self.self_messages.push((node, spell()));
        }
    }

    fn decider(&mut self, name: Option<NameId>, frame: Option<&Frame<'_>>) -> Option<Participant> {
        let symbol = self.participant(name?, frame);
        Some(Participant::new(self.template.names.spelling(symbol)))
    }

    fn participant(&mut self, name: NameId, frame: Option<&Frame<'_>>) -> Symbol {
        let name = self.rename(name, frame);
        self.is_participant[name as usize] = true;
        self.template.names.symbol_of(name)
    }

    fn rename(&self, name: NameId, frame: Option<&Frame<'_>>) -> NameId {
        std::iter::successors(frame, |frame| frame.caller).fold(name, |name, frame| {
            frame.invocation.arguments.get(&self.template.names.symbol_of(name)).copied().unwrap_or(name)
        })
    }
}
