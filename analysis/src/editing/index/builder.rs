//! Walks the tree once, and ties each name to its symbol.

use std::borrow::Cow;

use gchor_syntax::ast::{Call, Definition, Jump, Threads};
use gchor_syntax::{DefinitionId, Element, Node, SyntaxKind as K, TextSize, Token};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Index, Kind, Occurrence, Roles, SymbolId};
use crate::db::Resolved;

pub(super) fn build(resolved: &Resolved) -> Index<'_> {
    let (root, resolution) = (resolved.parse().root(), resolved.resolution());
    let definitions: FxHashMap<_, _> = resolution.definitions().map(|(id, it)| (it.range().start(), id)).collect();
    let trees = || resolution.imported().map(Definition::node).chain([root]);
    let (occurrences, captures, symbols, ids) = Default::default();
    let mut builder = Builder {
        index: Index { root, resolution, occurrences, captures, symbols, ids },
        free: vec![Uses::default(); definitions.len()],
        replaceable: if definitions.is_empty() {
            FxHashSet::default()
        } else {
            trees().flat_map(parameter_names).collect()
        },
        definitions,
        open: Vec::new(),
        undecided: Vec::new(),
    };
    trees().for_each(|tree| builder.visit(tree));
    builder.finish()
}

fn parameter_names(root: Node<'_>) -> impl Iterator<Item = Cow<'_, str>> {
    root.tokens().filter(|token| matches!(token.kind(), K::Parameter | K::ThreadParameter)).map(Token::text)
}

/// The names in the expansion of a definition or a thread that some parameter could replace.
type Uses = FxHashMap<SymbolId, Roles>;

struct Builder<'a> {
    index: Index<'a>,
    /// By the start of the definition.
    definitions: FxHashMap<TextSize, DefinitionId>,
    /// The names that a parameter could catch through a call.
    replaceable: FxHashSet<Cow<'a, str>>,
    /// The definitions and threads around the current node, outermost first.
    open: Vec<(Binder, Uses)>,
    /// For each finished definition, the uses that its own parameters leave.
    free: Vec<Uses>,
    /// Arguments whose parameter stands for nothing, so only the rest of the file can tell what they are.
    undecided: Vec<Token<'a>>,
}

impl<'a> Builder<'a> {
    fn visit(&mut self, node: Node<'a>) {
        let (start, resolution) = (node.range().start(), self.index.resolution);
        let definition = Definition::cast(node).and_then(|_| self.definitions.get(&start).copied());
        let binder = definition.map(Binder::Definition).or(Threads::cast(node).map(|_| Binder::Threads(start)));
        let callee = Call::cast(node).and_then(|call| resolution.callee(call));
        let parameters: Vec<_> = callee.into_iter().flat_map(|id| self.index.parameters(id)).collect();
        let mut argument_roles = parameters.into_iter().map(|(_, roles)| roles);
        self.open.extend(binder.map(|binder| (binder, Uses::default())));
        for child in node.children() {
            let token = match child {
                Element::Node(child) => {
                    self.visit(child);
                    continue;
                }
                Element::Token(token) => token,
            };
            let symbol = match token.kind() {
                K::DefinitionName | K::Callee => definition.or(callee).map(Kind::Definition),
                K::Parameter | K::ThreadParameter => binder.map(Kind::Parameter),
                K::Label => Some(Kind::Label(start)),
                K::JumpLabel => {
                    let target = Jump::cast(node).and_then(|jump| resolution.target(jump));
                    target.map(|target| Kind::Label(target.range().start()))
                }
                _ => None,
            };
            match (symbol, token.kind()) {
                (Some(kind), _) => _ = self.record(token, kind, Roles::NONE),
                (_, K::Sender | K::Receiver | K::Decider | K::GuardOwner) => self.usage(token, Roles::PARTICIPANT),
                (_, K::Message) => self.usage(token, Roles::MESSAGE),
                (_, K::Argument) => self.usage(token, argument_roles.next().unwrap_or_default()),
                _ => {}
            }
        }
        if let Some(callee) = callee {
            self.add_uses(self.free[callee.index()].clone());
        }
        if binder.is_some() {
            self.close_binder(node);
        }
    }

    fn record(&mut self, token: Token<'a>, kind: Kind, roles: Roles) -> SymbolId {
        let symbol = self.index.intern(kind, token.text());
        self.index.symbols[symbol.0].roles |= roles;
        self.index.occurrences.push(Occurrence { token, symbol, roles });
        symbol
    }

    /// Records a name that stands for a participant or a message, or for a parameter that does.
    fn usage(&mut self, token: Token<'a>, roles: Roles) {
        let name = token.text();
        let mut around = self.open.iter().rev().map(|&(binder, _)| Kind::Parameter(binder));
        let kind = match (around.find(|&kind| self.index.find(kind, name.clone()).is_some()), roles) {
            (Some(parameter), _) => parameter,
            (None, Roles::NONE) => return self.undecided.push(token),
            (None, Roles::MESSAGE) => Kind::Message,
            (None, _) => Kind::Participant,
        };
        let symbol = self.record(token, kind, roles);
        if self.replaceable.contains(&name) {
            self.add_uses([(symbol, roles)]);
        }
    }

    fn add_uses(&mut self, further: impl IntoIterator<Item = (SymbolId, Roles)>) {
        if let Some((_, uses)) = self.open.last_mut() {
            further.into_iter().for_each(|(symbol, roles)| *uses.entry(symbol).or_default() |= roles);
        }
    }

    fn close_binder(&mut self, node: Node<'a>) {
        let Some((binder, uses)) = self.open.pop() else { return };
        let mut free = Uses::default();
        for (symbol, roles) in uses {
            match self.index.find(Kind::Parameter(binder), self.index.symbol(symbol).name.clone()) {
                None => _ = free.insert(symbol, roles),
                Some(parameter) if parameter == symbol => {}
                Some(parameter) => {
                    self.index.symbols[parameter.0].roles |= roles;
                    self.index.captures.insert((parameter, symbol));
                }
            }
        }
        if let Binder::Definition(id) = binder {
            self.free[id.index()] = free;
        } else if let Some(threads) = Threads::cast(node) {
            // Only the body tells what the names before it are.
            self.add_uses(free);
            let roles = self.index.thread_roles(threads);
            threads.arguments().for_each(|argument| self.usage(argument, roles));
        }
    }

    fn finish(mut self) -> Index<'a> {
        for token in std::mem::take(&mut self.undecided) {
            let is = |kind| self.index.find(kind, token.text()).is_some();
            let kind = if is(Kind::Message) && !is(Kind::Participant) { Kind::Message } else { Kind::Participant };
            self.record(token, kind, Roles::NONE);
        }
        self.index.occurrences.sort_by_key(|it| it.token.range().start());
        self.index
    }
}
