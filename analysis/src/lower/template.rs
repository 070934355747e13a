//! The form that every notation fills: a choreography as it is written, compact and quick to expand many times.
//!
//! It is built from the leaves up, and knows nothing of tokens but their ranges. A part may be used more than once.

use std::borrow::Cow;
use std::sync::Arc;

use gchor_semantics::values::{Field, Statement, Timing};
use rowan::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Name, Names, Symbol};
use super::size::{self, Size};
use super::source_map::{Call, Copying, FieldsSite, InteractionSite, PartSite, Site};
use crate::diagnostic::Diagnostic;

/// An index into [`Template::items`] and [`Template::sites`].
pub(super) type ItemId = u32;

/// A construct that has been added to a template.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(super) item: ItemId,
    /// Its text, with any brackets around it.
    pub(super) extent: TextRange,
    size: Size,
}

/// A loop or a block, as its jumps know it.
#[derive(Clone, Copy)]
pub(crate) struct Target(pub(super) u32);

/// A jump. It must end up inside its target.
#[derive(Clone, Copy)]
pub(crate) enum Jump {
    Break(Target),
    Continue(Target),
    Stop,
}

pub(super) enum Item {
    Empty,
    Hole,
    /// The sender, the receiver and the message.
    Interaction([Name; 3]),
    /// Each step, with its extent.
    Sequence(Box<[(ItemId, TextRange)]>),
    Parallel(Box<[ItemId]>),
    Choice {
        decider: Option<Name>,
        is_opt: bool,
        branches: Box<[ItemId]>,
    },
    Scope {
        kind: Scope,
        target: Target,
        body: ItemId,
    },
    /// An implied jump is not in the text.
    Jump {
        jump: Jump,
        is_implied: bool,
    },
    Copy(Box<Invocation>),
}

/// What a jump can leave.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    Repeat(Option<Name>),
    Loop,
    Counted { decider: Option<Name>, rounds: u8, at_most: bool },
    Block,
}

/// A call, or one thread of `par`: a copy of `body` with some names replaced.
pub(super) struct Invocation {
    /// An index into [`Template::copies`].
    pub(super) copy: u32,
    pub(super) body: ItemId,
    pub(super) filling: Option<ItemId>,
    /// The argument for each parameter.
    pub(super) arguments: FxHashMap<Symbol, Name>,
}

/// The parentheses after a message.
#[derive(Clone)]
pub(crate) struct WrittenFields {
    pub(super) fields: Arc<[Field]>,
    pub(super) site: Arc<FieldsSite>,
    /// The bytes of their names and constants.
    pub(super) text_bytes: usize,
}

/// What a step says about values, apart from the fields of a message.
#[derive(Clone)]
pub(super) struct WrittenValues {
    pub(super) statement: Option<Arc<Statement>>,
    /// The participant after the `at` of a variable.
    pub(super) chooser: Option<Name>,
    pub(super) timing: Option<Arc<Timing>>,
    /// Where its expressions and declared names are, those in fields included.
    pub(super) parts: Arc<[PartSite]>,
    pub(super) text_bytes: usize,
}

/// A choreography before expansion.
#[derive(Default)]
pub(crate) struct Template<'a> {
    pub(super) items: Vec<Item>,
    pub(super) sites: Vec<Site>,
    pub(super) fields: FxHashMap<ItemId, WrittenFields>,
    pub(super) values: FxHashMap<ItemId, WrittenValues>,
    pub(super) copies: Vec<Copying>,
    /// The label of each target.
    pub(super) labels: Vec<Option<String>>,
    pub(super) names: Names<'a>,
    /// The calls, counted loops and lists of threads, with their sizes.
    multipliers: FxHashMap<ItemId, Size>,
    long_names: Vec<Diagnostic>,
}

impl<'a> Template<'a> {
    /// With room for about this many interactions.
    pub(super) fn with_capacity(interactions: usize) -> Self {
        // A text may hold any number of what the estimate counts, and no interaction.
        let interactions = interactions.min(1 << 16);
        let (items, sites) = (Vec::with_capacity(2 * interactions), Vec::with_capacity(2 * interactions));
        Self { items, sites, names: Names::with_capacity(interactions), ..Self::default() }
    }

    /// A participant or a message.
    pub(crate) fn name(&mut self, spelling: impl Into<Cow<'a, str>>, range: TextRange) -> Name {
        let mut spelling = spelling.into();
        if let Cow::Owned(composed) = gchor_syntax::normalize(&spelling) {
            spelling = Cow::Owned(composed);
        }
        self.normal_name(spelling, range)
    }

    /// Like [`name`](Self::name), for one that is in NFC.
    #[inline]
    pub(super) fn normal_name(&mut self, spelling: Cow<'a, str>, range: TextRange) -> Name {
        self.check_length(&spelling, range);
        self.names.add(spelling, range)
    }

    #[inline]
    pub(super) fn check_length(&mut self, name: &str, range: TextRange) {
        if let Some(refusal) = size::refusal_of_name(name, range) {
            self.long_names.push(refusal);
        }
    }

    /// Says that the text announces this participant, which is therefore no slip for another.
    pub(crate) fn declare(&mut self, participant: Name) {
        self.names.declared.insert(self.names.symbol(participant));
    }

    /// What the jumps in a loop or block will refer to. The label is only shown.
    pub(crate) fn target(&mut self, label: Option<&str>) -> Target {
        self.labels.push(label.map(str::to_owned));
        Target(self.labels.len() as u32 - 1)
    }

    #[inline]
    fn push(&mut self, item: Item, site: Site, size: Size) -> Part {
        self.items.push(item);
        self.sites.push(site);
        Part { item: self.items.len() as ItemId - 1, extent: site.range, size }
    }

    fn decided(&self, site: Site, decider: Option<Name>) -> Site {
        Site { decider: decider.map(|name| self.names.range(name)), ..site }
    }

    pub(crate) fn empty(&mut self, range: TextRange) -> Part {
        self.push(Item::Empty, Site::new(range), Size::CONSTRUCT)
    }

    pub(super) fn hole(&mut self, range: TextRange) -> Part {
        self.push(Item::Hole, Site::new(range), Size::HOLE)
    }

    /// `names` are the sender, the receiver and the message.
    #[inline]
    pub(crate) fn interaction(&mut self, range: TextRange, names: [Name; 3], fields: Option<WrittenFields>) -> Part {
        let [sender, receiver, message] = names.map(|name| self.names.range(name));
        let site = Site { interaction: Some(InteractionSite { sender, receiver, message }), ..Site::new(range) };
        let part = self.push(Item::Interaction(names), site, Size::INTERACTION);
        if let Some(fields) = fields {
            self.fields.insert(part.item, fields);
        }
        part
    }

    pub(super) fn with_values(&mut self, part: Part, values: impl Into<Option<WrittenValues>>) -> Part {
        if let Some(values) = values.into() {
            self.values.insert(part.item, values);
        }
        part
    }

    pub(crate) fn sequence(&mut self, site: Site, steps: &[Part]) -> Part {
        match *steps {
            [] => self.empty(site.range),
            [only] => only,
            _ => self.push(Item::Sequence(steps.iter().map(|it| (it.item, it.extent)).collect()), site, total(steps)),
        }
    }

    pub(crate) fn parallel(&mut self, site: Site, threads: &[Part]) -> Part {
        match *threads {
            [] => self.empty(site.range),
            [only] => only,
            _ => self.push(Item::Parallel(items(threads)), site, total(threads)),
        }
    }

    pub(crate) fn choice(&mut self, site: Site, decider: Option<Name>, branches: &[Part]) -> Part {
        self.branches(site, decider, false, branches).bracketed(site.range)
    }

    /// A choice without brackets, which is no level of nesting.
    pub(super) fn sum(&mut self, site: Site, branches: &[Part]) -> Part {
        self.branches(site, None, false, branches)
    }

    /// `otherwise` stands for the branch that is not written.
    pub(crate) fn opt(&mut self, site: Site, decider: Option<Name>, body: Part, otherwise: TextRange) -> Part {
        let nothing = self.empty(otherwise);
        self.branches(site, decider, true, &[body, nothing]).bracketed(site.range)
    }

    fn branches(&mut self, site: Site, decider: Option<Name>, is_opt: bool, branches: &[Part]) -> Part {
        if branches.is_empty() {
            return self.empty(site.range);
        }
        let item = Item::Choice { decider, is_opt, branches: items(branches) };
        self.push(item, self.decided(site, decider), total(branches))
    }

    /// Zero or more rounds.
    pub(crate) fn repeat(&mut self, site: Site, target: Target, decider: Option<Name>, body: Part) -> Part {
        self.scope(site, Scope::Repeat(decider), target, body)
    }

    /// `loop`: rounds until a jump leaves it.
    pub(crate) fn cycle(&mut self, site: Site, target: Target, body: Part) -> Part {
        self.scope(site, Scope::Loop, target, body)
    }

    /// A body that a `break` can leave.
    pub(crate) fn block(&mut self, site: Site, target: Target, body: Part) -> Part {
        self.scope(site, Scope::Block, target, body)
    }

    pub(super) fn scope(&mut self, site: Site, kind: Scope, target: Target, body: Part) -> Part {
        let (decider, rounds) = match kind {
            Scope::Repeat(decider) => (decider, 1),
            Scope::Counted { decider, rounds, .. } => (decider, rounds.max(1)),
            Scope::Loop | Scope::Block => (None, 1),
        };
        let size = body.size.times(rounds.into()).beside(Size::CONSTRUCT).nested();
        let part = self.push(Item::Scope { kind, target, body: body.item }, self.decided(site, decider), size);
        if rounds > 1 { self.multiplier(part) } else { part }
    }

    pub(crate) fn jump(&mut self, range: TextRange, jump: Jump) -> Part {
        self.push(Item::Jump { jump, is_implied: false }, Site::new(range), Size::CONSTRUCT)
    }

    /// A jump that the notation implies. It draws no warning where it cannot be reached.
    pub(crate) fn implied_jump(&mut self, range: TextRange, jump: Jump) -> Part {
        self.push(Item::Jump { jump, is_implied: true }, Site::new(range), Size::CONSTRUCT)
    }

    /// `body`, reached through a call that replaces no name. Jumps may leave it.
    pub(crate) fn called(&mut self, body: Part, call: Call) -> Part {
        self.call(call, body, [], None)
    }

    /// `body` with each parameter replaced by its argument, and then each hole by `filling`.
    pub(super) fn call(
        &mut self,
        call: Call,
        body: Part,
        arguments: impl IntoIterator<Item = (Name, Name)>,
        filling: Option<Part>,
    ) -> Part {
        let size = body.size.called_with(filling.map_or(Size::default(), |filling| filling.size));
        let part = self.copy(Copying::Call(call), body, arguments, filling, size);
        self.multiplier(part)
    }

    /// A thread of `body` for each argument, which replaces `parameter`.
    pub(super) fn threads(&mut self, site: Site, parameter: Name, arguments: &[Name], body: Part) -> Part {
        let thread = |&argument: &Name| {
            let name = self.names.spelling(self.names.symbol(argument)).to_owned();
            let copying = Copying::Thread(Call { range: self.names.range(argument), name });
            self.copy(copying, body, [(parameter, argument)], None, body.size.beside(Size::CONSTRUCT))
        };
        let threads: Vec<_> = arguments.iter().map(thread).collect();
        let part = self.parallel(site, &threads).bracketed(site.range);
        self.multiplier(part)
    }

    fn copy(
        &mut self,
        copying: Copying,
        body: Part,
        arguments: impl IntoIterator<Item = (Name, Name)>,
        filling: Option<Part>,
        size: Size,
    ) -> Part {
        let invocation = Invocation {
            copy: self.copies.len() as u32,
            body: body.item,
            filling: filling.map(|filling| filling.item),
            arguments: arguments.into_iter().map(|(parameter, name)| (self.names.symbol(parameter), name)).collect(),
        };
        let site = Site::new(copying.written().range);
        self.copies.push(copying);
        self.push(Item::Copy(Box::new(invocation)), site, size)
    }

    fn multiplier(&mut self, part: Part) -> Part {
        self.multipliers.insert(part.item, part.size);
        part
    }

    /// The errors for each limit that `root` would exceed.
    pub(super) fn refusals(&mut self, root: Part) -> Vec<Diagnostic> {
        let mut refusals = std::mem::take(&mut self.long_names);
        refusals.extend(root.size.refusal(|| self.outermost_multipliers(root.item)));
        refusals
    }

    fn outermost_multipliers(&self, root: ItemId) -> Vec<(TextRange, Size)> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![root], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if let Some(&size) = self.multipliers.get(&id) {
                found.push((self.sites[id as usize].head, size));
                continue;
            }
            match &self.items[id as usize] {
                Item::Sequence(steps) => pending.extend(steps.iter().map(|&(step, _)| step)),
                Item::Parallel(operands) | Item::Choice { branches: operands, .. } => pending.extend(operands),
                Item::Scope { body, .. } => pending.push(*body),
                Item::Empty | Item::Hole | Item::Interaction(_) | Item::Jump { .. } | Item::Copy(_) => {}
            }
        }
        found
    }
}

impl Part {
    /// The same, inside brackets that span `extent` and are a level of nesting.
    pub(super) fn bracketed(self, extent: TextRange) -> Self {
        Self { extent, size: self.size.nested(), ..self }
    }
}

fn items(parts: &[Part]) -> Box<[ItemId]> {
    parts.iter().map(|part| part.item).collect()
}

fn total(parts: &[Part]) -> Size {
    parts.iter().fold(Size::CONSTRUCT, |size, part| size.beside(part.size))
}
