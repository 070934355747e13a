//! Template to term.
//!
//! Expansion is textual: a call renames the names in the expanded body, those from inner calls included, and only then
//! fills the holes. So a name passes through the arguments of each enclosing call from the inside out, and a filling is
//! expanded where its call stands. What no run can reach is walked for its faults, and adds nothing to the term.

mod flow;
mod interactions;

use std::sync::Arc;

use gchor_semantics::values::{Fields, Statement};
use gchor_semantics::{Construct, Form, NodeId, Participant, Term, TermBuilder};
use rowan::TextRange;
use rustc_hash::FxHashSet;

use super::names::{Name, Symbol};
use super::size::MAX_TEXT_BYTES;
use super::source_map::{Copying, Expansion, Origin, SourceMap};
use super::template::{Invocation, Item, ItemId, Part, Template};
use crate::diagnostic::{Code, Diagnostic};
use interactions::Interactions;

const STEPS_BETWEEN_CHECKS: u32 = 4096;

pub(super) struct Expanded {
    pub(super) term: Term,
    pub(super) fields: Fields,
    pub(super) origins: Vec<Origin>,
    pub(super) expansions: Vec<Expansion>,
    /// At most one for each place in the text.
    pub(super) faults: Vec<Fault>,
    /// For each name in the text, whether it ends up as a participant.
    pub(super) is_participant: Vec<bool>,
    /// Expansion gives up once this exceeds its limit.
    pub(super) text_bytes: usize,
    /// For each item, whether some run gets to some copy of it.
    is_reached: Vec<bool>,
    /// Each sequence or counted loop in some copy of which an operand cannot be reached.
    cut_short: FxHashSet<ItemId>,
}

/// An error that shows only in one expansion of a place in the text.
pub(super) struct Fault {
    pub(super) code: Code,
    message: String,
    note: &'static str,
    item: ItemId,
    expansion: Option<u32>,
}

impl Fault {
    pub(super) fn diagnostic(self, source_map: &SourceMap) -> Diagnostic {
        let head = source_map.sites[self.item as usize].head;
        Diagnostic::new(self.code, self.message, source_map.locate_in(self.expansion, head)).with_note(self.note)
    }
}

/// A call or a thread that is being expanded.
struct Frame<'a> {
    invocation: &'a Invocation,
    expansion: u32,
    caller: Within<'a>,
}

type Within<'a> = Option<&'a Frame<'a>>;

pub(super) fn expand(template: &Template<'_>, root: Part, check_cancelled: &dyn Fn()) -> Expanded {
    let mut expander = Expander {
        template,
        check_cancelled,
        steps: 0,
        builder: TermBuilder::default(),
        flow: flow::State::new(template.labels.len()),
        interactions: Interactions::new(&template.names),
        faulty: FxHashSet::default(),
        result: Expanded {
            term: TermBuilder::default().finish(),
            fields: Fields::default(),
            origins: Vec::with_capacity(template.items.len()),
            expansions: Vec::new(),
            faults: Vec::new(),
            is_participant: vec![false; template.names.occurrences.len()],
            text_bytes: 0,
            is_reached: vec![false; template.items.len()],
            cut_short: FxHashSet::default(),
        },
    };
    expander.item(root.item, None);
    let Expander { builder, mut result, .. } = expander;
    if result.fields.is_empty() {
        result.fields.bodies.clear();
    }
    Expanded { term: builder.finish(), ..result }
}

struct Expander<'t> {
    template: &'t Template<'t>,
    check_cancelled: &'t dyn Fn(),
    steps: u32,
    builder: TermBuilder,
    flow: flow::State,
    interactions: Interactions,
    faulty: FxHashSet<ItemId>,
    result: Expanded,
}

impl Expander<'_> {
    /// Expands an item. Afterwards, [`flow::State::is_live`] tells whether a run can go on behind it.
    fn item(&mut self, id: ItemId, frame: Within<'_>) {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            (self.check_cancelled)();
        }
        if self.result.text_bytes > MAX_TEXT_BYTES {
            return;
        }
        self.result.is_reached[id as usize] |= self.flow.is_live;
        match &self.template.items[id as usize] {
            Item::Empty => self.leaf(Form::Empty, id, frame),
            Item::Hole => self.hole(id, frame),
            &Item::Interaction(names) => self.interaction(names, id, frame),
            Item::Sequence(steps) => self.sequence(steps, id, frame),
            Item::Parallel(threads) => self.parallel(threads, id, frame),
            &Item::Choice { decider, is_opt, ref branches } => self.choice(decider, is_opt, branches, id, frame),
            &Item::Scope { kind, target, body } => self.scope(kind, target, body, id, frame),
            &Item::Jump { jump, .. } => self.jump(jump, id, frame),
            Item::Copy(invocation) => self.copy(invocation, frame),
        }
    }

    /// Starts a node, if a run can get here.
    fn open(&mut self, form: Form<'_>, site: ItemId, frame: Within<'_>) -> Option<NodeId> {
        let node = self.flow.is_live.then(|| self.builder.open_form(form))?;
        self.record(node, site, frame);
        Some(node)
    }

    fn record(&mut self, node: NodeId, site: ItemId, frame: Within<'_>) {
        self.result.origins.push(Origin { node, site, expansion: frame.map(|frame| frame.expansion) });
        let template = self.template;
        let Some(values) = template.values.get(&site) else { return };
        self.result.text_bytes += values.text_bytes;
        let mut statement = values.statement.clone();
        if let (Some(chooser), Some(statement)) = (self.decider(values.chooser, frame), &mut statement)
            && let Statement::Chosen { at, .. } = Arc::make_mut(statement)
        {
            *at = chooser;
        }
        self.result.fields.statements.extend(statement.map(|statement| (node, statement)));
        self.result.fields.timings.extend(values.timing.clone().map(|timing| (node, timing)));
    }

    fn close(&mut self, node: Option<NodeId>) {
        if node.is_some() {
            self.builder.close();
        }
    }

    fn leaf(&mut self, form: Form<'_>, site: ItemId, frame: Within<'_>) {
        let node = self.open(form, site, frame);
        self.close(node);
    }

    fn fault(
        &mut self,
        code: Code,
        item: ItemId,
        frame: Within<'_>,
        note: &'static str,
        message: impl FnOnce() -> String,
    ) {
        if self.faulty.insert(item) {
            let expansion = frame.map(|frame| frame.expansion);
            self.result.faults.push(Fault { code, message: message(), note, item, expansion });
        }
    }

    fn is_call(&self, invocation: &Invocation) -> bool {
        matches!(self.template.copies[invocation.copy as usize], Copying::Call(_))
    }

    fn hole(&mut self, id: ItemId, frame: Within<'_>) {
        let call = std::iter::successors(frame, |frame| frame.caller).find(|frame| self.is_call(frame.invocation));
        match call.and_then(|call| Some((call.invocation.filling?, call.caller))) {
            Some((filling, caller)) => self.item(filling, caller),
            None => self.leaf(Form::Empty, id, frame),
        }
    }

    fn copy(&mut self, invocation: &Invocation, frame: Within<'_>) {
        let (expansion, first) = (self.result.expansions.len() as u32, self.result.origins.len());
        self.result.expansions.push(Expansion { copy: invocation.copy, parent: frame.map(|frame| frame.expansion) });
        self.item(invocation.body, Some(&Frame { invocation, expansion, caller: frame }));
        if !self.template.fields.is_empty() && self.is_call(invocation) {
            self.result.fields.bodies.extend(self.result.origins.get(first).map(|origin| origin.node));
        }
    }

    fn interaction(&mut self, [from, to, message]: [Name; 3], id: ItemId, frame: Within<'_>) {
        let names = &self.template.names;
        let (from, to) = (self.participant(from, frame), self.participant(to, frame));
        let message = names.symbol(self.rename(message, frame));
        if from == to {
            let describe = || format!("`{}` sends `{}` to itself", names.spelling(from), names.spelling(message));
            self.fault(Code::SelfMessage, id, frame, "an interaction is between two different participants", describe);
            return self.leaf(Form::Empty, id, frame);
        }
        if !self.flow.is_live {
            return;
        }
        let symbols = [from, to, message];
        self.result.text_bytes += symbols.iter().map(|&symbol| names.spelling(symbol).len()).sum::<usize>();
        let node = self.builder.leaf(Construct::Interaction(self.interactions.get(names, symbols)));
        self.record(node, id, frame);
        self.flow.interactions += 1;
        if let Some(written) = self.template.fields.get(&id) {
            self.result.text_bytes += written.text_bytes;
            self.result.fields.messages.insert(node, written.fields.clone());
        }
    }

    fn decider(&mut self, name: Option<Name>, frame: Within<'_>) -> Option<Participant> {
        let spelling = self.template.names.spelling(self.participant(name?, frame));
        self.result.text_bytes += spelling.len();
        Some(Participant::new(spelling))
    }

    #[inline]
    fn participant(&mut self, name: Name, frame: Within<'_>) -> Symbol {
        let name = self.rename(name, frame);
        self.result.is_participant[name.index()] = true;
        self.template.names.symbol(name)
    }

    #[inline]
    fn rename(&self, name: Name, frame: Within<'_>) -> Name {
        std::iter::successors(frame, |frame| frame.caller).fold(name, |name, frame| {
            frame.invocation.arguments.get(&self.template.names.symbol(name)).copied().unwrap_or(name)
        })
    }
}

impl Expanded {
    /// A warning for each stretch of text that no run gets to, in any of its expansions.
    pub(super) fn unreachable(&self, template: &Template<'_>) -> Vec<Diagnostic> {
        let warning = |range: TextRange| Diagnostic::new(Code::Unreachable, "no run can get here", range);
        let head = |item: ItemId| template.sites[item as usize].head;
        let mut warnings = Vec::new();
        for &id in &self.cut_short {
            let Item::Sequence(steps) = &template.items[id as usize] else {
                let message = "this loop has no round, so no run can get to its body";
                warnings.push(Diagnostic::new(Code::Unreachable, message, head(id)));
                continue;
            };
            let reached = steps.iter().take_while(|&&(step, _)| self.is_reached[step as usize]).count();
            let is_written = |&&(step, _): &&(ItemId, TextRange)| {
                !matches!(template.items[step as usize], Item::Empty | Item::Jump { is_implied: true, .. })
            };
            let lost = steps[reached..].iter().filter(is_written).map(|&(_, extent)| extent).reduce(TextRange::cover);
            if let (Some(lost), Some(&(last, _))) = (lost, steps[..reached].last()) {
                warnings.push(warning(lost).with_related(head(last), "no run goes on after this"));
            }
        }
        warnings.sort_by_key(|warning| warning.range.start());
        warnings
    }
}
