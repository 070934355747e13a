//! Every name in a file, and what it refers to.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::BitOrAssign;

use gchor_syntax::ast::{Call, Definition};
use gchor_syntax::{DefinitionId, Element, Node, Parse, Resolution, SyntaxKind as K, TextSize, Token, resolve};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Participant,
    Message,
    Definition(DefinitionId),
    Parameter(DefinitionId),
}

/// Numbers the symbols in the order in which they are met, so a rename that changes no binding keeps every number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct SymbolId(usize);

pub(super) struct Symbol<'a> {
    pub(super) kind: Kind,
    pub(super) name: Cow<'a, str>,
    /// For a parameter, what it stands for.
    pub(super) roles: Roles,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Roles {
    pub(super) participant: bool,
    pub(super) message: bool,
}

impl Roles {
    pub(super) const PARTICIPANT: Self = Self { participant: true, message: false };
    pub(super) const MESSAGE: Self = Self { participant: false, message: true };
    pub(super) const BOTH: Self = Self { participant: true, message: true };
    pub(super) const NONE: Self = Self { participant: false, message: false };

    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::PARTICIPANT => "participant",
            Self::MESSAGE => "message",
            Self::BOTH => "participant and message",
            Self::NONE => "unused",
        }
    }
}

impl BitOrAssign for Roles {
    fn bitor_assign(&mut self, other: Self) {
        self.participant |= other.participant;
        self.message |= other.message;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Occurrence<'a> {
    pub(super) token: Token<'a>,
    pub(super) symbol: SymbolId,
    pub(super) roles: Roles,
}

impl Occurrence<'_> {
    pub(super) fn is_declaration(&self) -> bool {
        matches!(self.token.kind(), K::DefinitionName | K::Parameter)
    }
}

pub(super) struct Index<'a> {
    pub(super) resolution: Resolution<'a>,
    /// In the order of the text.
    pub(super) occurrences: Vec<Occurrence<'a>>,
    /// Each parameter that also replaces a name inside a definition that its own definition calls, and that name.
    pub(super) captures: BTreeSet<(SymbolId, SymbolId)>,
    symbols: Vec<Symbol<'a>>,
    ids: FxHashMap<(Kind, Cow<'a, str>), SymbolId>,
}

impl<'a> Index<'a> {
    pub(super) fn new(parse: &'a Parse) -> Self {
        let resolution = resolve(parse);
        let definitions: FxHashMap<_, _> = resolution.definitions().map(|(id, it)| (it.range().start(), id)).collect();
        let parameter_names = resolution.definitions().flat_map(|(_, it)| it.parameters()).map(Token::text).collect();
        let index = Self {
            resolution,
            occurrences: Vec::new(),
            captures: BTreeSet::new(),
            symbols: Vec::new(),
            ids: FxHashMap::default(),
        };
        let free = vec![Uses::default(); definitions.len()];
        let mut builder =
            Builder { index, definitions, parameter_names, open: Vec::new(), free, undecided: Vec::new() };
        builder.visit(parse.root());
        builder.finish()
    }

    pub(super) fn symbol(&self, id: SymbolId) -> &Symbol<'a> {
        &self.symbols[id.0]
    }

    pub(super) fn find(&self, kind: Kind, name: Cow<'a, str>) -> Option<SymbolId> {
        self.ids.get(&(kind, name)).copied()
    }

    /// The name that the cursor is in or touches.
    pub(super) fn at(&self, offset: TextSize) -> Option<Occurrence<'a>> {
        let position = self.occurrences.partition_point(|it| it.token.range().end() < offset);
        self.occurrences.get(position).filter(|it| it.token.range().start() <= offset).copied()
    }

    pub(super) fn occurrences_of(&self, symbol: SymbolId) -> impl Iterator<Item = &Occurrence<'a>> + Clone {
        self.occurrences.iter().filter(move |it| it.symbol == symbol)
    }

    /// The first occurrence of each symbol among `occurrences`.
    pub(super) fn distinct<'i>(
        occurrences: impl Iterator<Item = &'i Occurrence<'a>>,
    ) -> impl Iterator<Item = &'i Occurrence<'a>>
    where
        'a: 'i,
    {
        let mut seen = FxHashSet::default();
        occurrences.filter(move |it| seen.insert(it.symbol))
    }

    /// The parameters of a definition in order, with what each stands for.
    pub(super) fn parameters(&self, id: DefinitionId) -> impl Iterator<Item = (Cow<'a, str>, Roles)> {
        self.resolution.definition(id).parameters().map(move |token| {
            let symbol = self.find(Kind::Parameter(id), token.text());
            (token.text(), symbol.map_or(Roles::NONE, |symbol| self.symbol(symbol).roles))
        })
    }

    pub(super) fn definition_name(&self, id: DefinitionId) -> Cow<'a, str> {
        self.resolution.definition(id).name().map(Token::text).unwrap_or_default()
    }

    fn intern(&mut self, kind: Kind, name: Cow<'a, str>) -> SymbolId {
        *self.ids.entry((kind, name)).or_insert_with_key(|(_, name)| {
            self.symbols.push(Symbol { kind, name: name.clone(), roles: Roles::NONE });
            SymbolId(self.symbols.len() - 1)
        })
    }
}

/// The names in the expansion of a definition that some parameter could replace.
type Uses = FxHashMap<SymbolId, Roles>;

struct Builder<'a> {
    index: Index<'a>,
    /// By the start of the definition.
    definitions: FxHashMap<TextSize, DefinitionId>,
    parameter_names: FxHashSet<Cow<'a, str>>,
    /// The definitions around the current node, outermost first.
    open: Vec<(DefinitionId, Uses)>,
    /// For each finished definition, the uses that its own parameters leave.
    free: Vec<Uses>,
    /// Arguments whose parameter stands for nothing, so only the rest of the file can tell what they are.
    undecided: Vec<Token<'a>>,
}

impl<'a> Builder<'a> {
    fn visit(&mut self, node: Node<'a>) {
        let definition = Definition::cast(node).and_then(|it| self.definitions.get(&it.range().start()).copied());
        let callee = Call::cast(node).and_then(|call| self.index.resolution.callee(call));
        let parameters: Vec<_> = callee.into_iter().flat_map(|id| self.index.parameters(id)).collect();
        let mut argument_roles = parameters.into_iter().map(|(_, roles)| roles);
        self.open.extend(definition.map(|id| (id, Uses::default())));
        for child in node.children() {
            let token = match child {
                Element::Node(child) => {
                    self.visit(child);
                    continue;
                }
                Element::Token(token) => token,
            };
            match (token.kind(), definition.or(callee)) {
                (K::Sender | K::Receiver | K::Decider | K::GuardOwner, _) => self.usage(token, Roles::PARTICIPANT),
                (K::Message, _) => self.usage(token, Roles::MESSAGE),
                (K::Argument, _) => self.usage(token, argument_roles.next().unwrap_or_default()),
                (K::DefinitionName | K::Callee, Some(id)) => _ = self.record(token, Kind::Definition(id), Roles::NONE),
                (K::Parameter, Some(id)) => _ = self.record(token, Kind::Parameter(id), Roles::NONE),
                _ => {}
            }
        }
        if let (Some(callee), Some((_, uses))) = (callee, self.open.last_mut()) {
            for (&symbol, &roles) in &self.free[callee.index()] {
                *uses.entry(symbol).or_default() |= roles;
            }
        }
        if definition.is_some() {
            self.close_definition();
        }
    }

    fn record(&mut self, token: Token<'a>, kind: Kind, roles: Roles) -> SymbolId {
        let symbol = self.index.intern(kind, token.text());
        self.index.symbols[symbol.0].roles |= roles;
        self.index.occurrences.push(Occurrence { token, symbol, roles });
        symbol
    }

    fn usage(&mut self, token: Token<'a>, roles: Roles) {
        let name = token.text();
        let may_be_replaced = self.parameter_names.contains(&name);
        let mut around = self.open.iter().rev().map(|&(id, _)| id);
        let owner = around.find(|&id| may_be_replaced && self.index.resolution.parameter(id, &name).is_some());
        let kind = match (owner, roles) {
            (Some(id), _) => Kind::Parameter(id),
            (None, Roles::NONE) => return self.undecided.push(token),
            (None, Roles::MESSAGE) => Kind::Message,
            (None, _) => Kind::Participant,
        };
        let symbol = self.record(token, kind, roles);
        if let Some((_, uses)) = self.open.last_mut().filter(|_| may_be_replaced) {
            *uses.entry(symbol).or_default() |= roles;
        }
    }

    fn close_definition(&mut self) {
        let Some((id, uses)) = self.open.pop() else { return };
        for (symbol, roles) in uses {
            match self.index.find(Kind::Parameter(id), self.index.symbol(symbol).name.clone()) {
                None => _ = self.free[id.index()].insert(symbol, roles),
                Some(parameter) if parameter == symbol => {}
                Some(parameter) => {
                    self.index.symbols[parameter.0].roles |= roles;
                    self.index.captures.insert((parameter, symbol));
                }
            }
        }
    }

    fn finish(mut self) -> Index<'a> {
        if !self.undecided.is_empty() {
            for token in std::mem::take(&mut self.undecided) {
                let is = |kind| self.index.find(kind, token.text()).is_some();
                let kind = if is(Kind::Message) && !is(Kind::Participant) { Kind::Message } else { Kind::Participant };
                self.record(token, kind, Roles::NONE);
            }
            self.index.occurrences.sort_by_key(|it| it.token.range().start());
        }
        self.index
    }
}
