//! The tree in a compact form that is quick to expand many times.

use std::borrow::Cow;

use gchor_syntax::ast::{self, Choreography};
use gchor_syntax::{Parse, Resolution, SyntaxKind, Token};
use rowan::TextRange;
use rustc_hash::FxHashMap;

use super::size::Size;
use crate::diagnostic::Diagnostic;
use crate::lower::source_map::{Call, InteractionSite, Site};

/// An index into [`Template::items`] and [`Template::sites`].
pub(super) type ItemId = u32;
/// An index into [`Names::occurrences`].
pub(super) type NameId = u32;
/// An index into [`Names::spellings`].
pub(super) type Symbol = u32;

pub(super) enum Item {
    Empty,
    Hole,
    /// The sender, the receiver and the message.
    Interaction([NameId; 3]),
    Composite(Operator, Vec<ItemId>),
    Call(Box<Invocation>),
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Sequence,
    Parallel,
    Choice(Option<NameId>),
    Loop(Option<NameId>),
}

pub(super) struct Invocation {
    /// An index into [`Template::calls`].
    pub(super) call: u32,
    pub(super) body: ItemId,
    pub(super) filling: Option<ItemId>,
    /// The argument for each parameter.
    pub(super) arguments: FxHashMap<Symbol, NameId>,
}

#[derive(Default)]
pub(super) struct Names<'a> {
    /// Each distinct name, in NFC.
    pub(super) spellings: Vec<Cow<'a, str>>,
    pub(super) occurrences: Vec<(Symbol, TextRange)>,
    symbols: FxHashMap<Cow<'a, str>, Symbol>,
}

impl<'a> Names<'a> {
    fn symbol(&mut self, token: Token<'a>) -> Symbol {
        *self.symbols.entry(token.text()).or_insert_with_key(|spelling| {
            self.spellings.push(spelling.clone());
            self.spellings.len() as Symbol - 1
        })
    }

    fn add(&mut self, token: Token<'a>) -> NameId {
        let symbol = self.symbol(token);
        self.occurrences.push((symbol, token.range()));
        self.occurrences.len() as NameId - 1
    }

    pub(super) fn symbol_of(&self, name: NameId) -> Symbol {
        self.occurrences[name as usize].0
    }

    pub(super) fn spelling(&self, symbol: Symbol) -> &str {
        &self.spellings[symbol as usize]
    }
}

#[derive(Default)]
pub(super) struct Template<'a> {
    pub(super) root: ItemId,
    pub(super) items: Vec<Item>,
    pub(super) sites: Vec<Site>,
    pub(super) calls: Vec<Call>,
    pub(super) names: Names<'a>,
}

/// The template, and the limit that it exceeds. In that case its root is `(o)`.
pub(super) fn read<'a>(parse: &'a Parse, resolution: &Resolution<'a>) -> (Template<'a>, Option<Diagnostic>) {
    let definitions = FxHashMap::default();
    let mut reader = Reader { template: Template::default(), resolution, definitions, outer_calls: Vec::new() };
    let start = TextRange::default();
    let (root, size) = reader.optional(parse.body(), start);
    let refusal = size.refusal(&reader.outer_calls, start);
    reader.template.root = if refusal.is_some() { reader.empty(start).0 } else { root };
    (reader.template, refusal)
}

type Read = (ItemId, Size);

struct Reader<'a, 'r> {
    template: Template<'a>,
    resolution: &'r Resolution<'a>,
    /// The body and the parameters of each definition read so far, by its range.
    definitions: FxHashMap<TextRange, (Read, Vec<Symbol>)>,
    /// The calls outside all definitions.
    outer_calls: Vec<(TextRange, Size)>,
}

impl<'a> Reader<'a, '_> {
    fn push(&mut self, item: Item, site: Site) -> ItemId {
        self.template.items.push(item);
        self.template.sites.push(site);
        self.template.items.len() as ItemId - 1
    }

    fn empty(&mut self, range: TextRange) -> Read {
        (self.push(Item::Empty, Site::new(range)), Size::CONSTRUCT)
    }

    fn optional(&mut self, choreography: Option<Choreography<'a>>, parent: TextRange) -> Read {
        match choreography {
            Some(choreography) => self.choreography(choreography),
            None => self.empty(TextRange::empty(parent.end())),
        }
    }

    fn choreography(&mut self, choreography: Choreography<'a>) -> Read {
        let range = choreography.range();
        let nested = |(item, size): Read| (item, size.nested());
        match choreography {
            Choreography::Empty(_) => self.empty(range),
            Choreography::Hole(_) => (self.push(Item::Hole, Site::new(range)), Size::HOLE),
            Choreography::Interaction(interaction) => self.interaction(interaction),
            Choreography::Sequence(list) => {
                let items = list.items().map(|item| self.choreography(item)).collect();
                self.composite(Operator::Sequence, items, Site::new(range))
            }
            Choreography::Parallel(list) => {
                let items = list.items().map(|item| self.choreography(item)).collect();
                self.composite(Operator::Parallel, items, headed(range, list.node().token(SyntaxKind::Pipe), None))
            }
            Choreography::Choice(choice) => {
                let operator = Operator::Choice(choice.decider().map(|name| self.template.names.add(name)));
                let branches = choice.branches().map(|branch| self.choreography(branch)).collect();
                let read = self.composite(operator, branches, headed(range, choice.keyword(), choice.decider()));
                if choice.node().kind() == SyntaxKind::Selection { nested(read) } else { read }
            }
            Choreography::Loop(repeat) => {
                let operator = Operator::Loop(repeat.decider().map(|name| self.template.names.add(name)));
                let body = self.optional(repeat.body(), range);
                nested(self.composite(operator, vec![body], headed(range, repeat.keyword(), repeat.decider())))
            }
            Choreography::Group(group) => nested(self.optional(group.body(), range)),
            Choreography::Let(binding) => {
                binding.definitions().for_each(|definition| self.definition(definition));
                self.optional(binding.body(), range)
            }
            Choreography::Call(call) => self.call(call).unwrap_or_else(|| self.empty(range)),
        }
    }

    fn composite(&mut self, operator: Operator, operands: Vec<Read>, site: Site) -> Read {
        match (operator, operands.as_slice()) {
            (_, []) => self.empty(site.range),
            (Operator::Sequence | Operator::Parallel, &[only]) => only,
            _ => {
                let size = operands.iter().fold(Size::CONSTRUCT, |size, &(_, operand)| size.beside(operand));
                (self.push(Item::Composite(operator, operands.iter().map(|&(item, _)| item).collect()), site), size)
            }
        }
    }

    fn interaction(&mut self, interaction: ast::Interaction<'a>) -> Read {
        let site = Site::new(interaction.range());
        let (Some(sender), Some(message)) = (interaction.sender(), interaction.message()) else {
            return self.empty(site.range);
        };
        let (from, what) = (self.template.names.add(sender), self.template.names.add(message));
        let copies = interaction.receivers().map(|receiver| {
            let item = Item::Interaction([from, self.template.names.add(receiver), what]);
            let parts =
                InteractionSite { sender: sender.range(), receiver: receiver.range(), message: message.range() };
            (self.push(item, Site { interaction: Some(parts), ..site }), Size::INTERACTION)
        });
        let copies = copies.collect();
        self.composite(Operator::Parallel, copies, site)
    }

    fn definition(&mut self, definition: ast::Definition<'a>) {
        let outer_calls = self.outer_calls.len();
        let body = self.optional(definition.body(), definition.range());
        self.outer_calls.truncate(outer_calls);
        let parameters = definition.parameters().map(|name| self.template.names.symbol(name)).collect();
        self.definitions.insert(definition.range(), (body, parameters));
    }

    fn call(&mut self, call: ast::Call<'a>) -> Option<Read> {
        let filling = call.filling().map(|filling| self.choreography(filling));
        let callee = self.resolution.definition(self.resolution.callee(call)?);
        let &((body, body_size), ref parameters) = self.definitions.get(&callee.range())?;
        let arguments: Vec<_> = call.arguments().map(|name| self.template.names.add(name)).collect();
        if arguments.len() != parameters.len() {
            return None;
        }
        let invocation = Invocation {
            call: self.template.calls.len() as u32,
            body,
            filling: filling.map(|(item, _)| item),
            arguments: parameters.iter().copied().zip(arguments).collect(),
        };
        let size = body_size.called_with(filling.map_or(Size::default(), |(_, size)| size));
        self.template.calls.push(Call { range: call.range(), name: call.name()?.text().into_owned() });
        self.outer_calls.push((call.range(), size));
        Some((self.push(Item::Call(Box::new(invocation)), Site::new(call.range())), size))
    }
}

fn headed(range: TextRange, keyword: Option<Token<'_>>, decider: Option<Token<'_>>) -> Site {
    let decider = decider.map(Token::range);
    let head = match (keyword, decider) {
        // In `* G @ P` the whole body lies between the two.
        (Some(keyword), Some(decider)) if keyword.kind() != SyntaxKind::Star => keyword.range().cover(decider),
        _ => keyword.map_or(range, Token::range),
    };
    Site { range, head, decider, interaction: None }
}
