//! Every name in a file, and what it refers to.

mod builder;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::BitOrAssign;
use std::sync::Arc;

use gchor_syntax::ast::{Fields, Interaction, Threads};
use gchor_syntax::{DefinitionId, Element, Node, Resolution, SyntaxKind as K, TextSize, Token};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::{self, Db, File, Resolved};

self_cell::self_cell!(
    /// A tree with its [`Index`].
    pub struct Indexed {
        owner: Arc<Resolved>,
        #[covariant]
        dependent: Index,
    }
);

impl Indexed {
    /// For a text that has no database.
    #[cfg(test)]
    pub(crate) fn of(text: &str) -> Self {
        let modules = crate::modules::Modules::default();
        let resolved = Resolved::of(gchor_syntax::parse(text), crate::modules::Joined::new(text, &modules));
        Self::new(Arc::new(resolved), |resolved| builder::build(resolved))
    }

    /// The names of the tree.
    pub(crate) fn index(&self) -> &Index<'_> {
        self.borrow_dependent()
    }
}

#[salsa::tracked(no_eq)]
fn indexed(db: &dyn Db, file: File) -> Indexed {
    Indexed::new(db::resolved(db, file).clone(), |resolved| builder::build(resolved))
}

/// The names of a file in gchor's own notation. All features share one for each revision.
pub(crate) fn index(db: &dyn Db, file: File) -> &Index<'_> {
    indexed(db, file).index()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Participant,
    Message,
    Definition(DefinitionId),
    Parameter(Binder),
    /// Of the loop or block that starts at this offset.
    Label(TextSize),
}

/// What has parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binder {
    Definition(DefinitionId),
    /// The `par … in` that starts at this offset.
    Threads(TextSize),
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
        matches!(self.token.kind(), K::DefinitionName | K::Parameter | K::ThreadParameter | K::Label)
    }
}

/// The names in a tree, except those in fields, whose meaning depends on the run.
pub(crate) struct Index<'a> {
    pub(super) root: Node<'a>,
    pub(super) resolution: &'a Resolution<'a>,
    /// In the order of the joined text, so those in imported definitions come last.
    pub(super) occurrences: Vec<Occurrence<'a>>,
    /// Each parameter that also replaces a name inside a definition that is called where it is in scope, and that name.
    pub(super) captures: BTreeSet<(SymbolId, SymbolId)>,
    symbols: Vec<Symbol<'a>>,
    ids: FxHashMap<(Kind, Cow<'a, str>), SymbolId>,
}

impl<'a> Index<'a> {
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

    /// The occurrences in the file itself.
    pub(super) fn own_occurrences(&self) -> impl Iterator<Item = &Occurrence<'a>> {
        self.occurrences.iter().take_while(|it| self.root.range().contains_range(it.token.range()))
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
            let symbol = self.find(Kind::Parameter(Binder::Definition(id)), token.text());
            (token.text(), symbol.map_or(Roles::NONE, |symbol| self.symbol(symbol).roles))
        })
    }

    pub(super) fn definition_name(&self, id: DefinitionId) -> Cow<'a, str> {
        self.resolution.definition(id).name().map(Token::text).unwrap_or_default()
    }

    pub(super) fn binder_name(&self, binder: Binder) -> Cow<'a, str> {
        match binder {
            Binder::Definition(id) => self.definition_name(id),
            Binder::Threads(_) => "par".into(),
        }
    }

    /// What the parameter of a `par … in` stands for.
    pub(super) fn thread_roles(&self, threads: Threads<'a>) -> Roles {
        let kind = Kind::Parameter(Binder::Threads(threads.range().start()));
        let symbol = threads.parameter().and_then(|parameter| self.find(kind, parameter.text()));
        symbol.map_or(Roles::NONE, |symbol| self.symbol(symbol).roles)
    }

    pub(super) fn interactions(&self) -> impl Iterator<Item = Interaction<'a>> + use<'a> {
        let trees = [self.root].into_iter().chain(self.resolution.imported().map(|it| it.node()));
        trees.flat_map(Node::descendants).filter_map(Element::node).filter_map(Interaction::cast)
    }

    /// The fields of the other interactions whose message has the same name.
    pub(super) fn fields_elsewhere(&self, here: Interaction<'a>) -> impl Iterator<Item = Fields<'a>> + use<'a> {
        let name = here.message().map(Token::text);
        let others = self.interactions().filter(move |other| other.range() != here.range());
        others.filter(move |other| other.message().map(Token::text) == name).filter_map(Interaction::fields)
    }

    fn intern(&mut self, kind: Kind, name: Cow<'a, str>) -> SymbolId {
        *self.ids.entry((kind, name)).or_insert_with_key(|(_, name)| {
            self.symbols.push(Symbol { kind, name: name.clone(), roles: Roles::NONE });
            SymbolId(self.symbols.len() - 1)
        })
    }
}
