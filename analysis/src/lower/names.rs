//! The names of a template, interned.

use std::borrow::Cow;

use indexmap::IndexSet;
use rowan::TextRange;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// One place where a name is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name(u32);

impl Name {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What equal names share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

impl Symbol {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(super) struct Names<'a> {
    /// For each symbol, in NFC.
    pub(super) spellings: IndexSet<Cow<'a, str>, FxBuildHasher>,
    /// For each name.
    pub(super) occurrences: Vec<(Symbol, TextRange)>,
    /// The participants that the text announces, and so means.
    pub(super) declared: FxHashSet<Symbol>,
}

impl<'a> Names<'a> {
    pub(super) fn with_capacity(interactions: usize) -> Self {
        Self {
            spellings: IndexSet::with_capacity_and_hasher(interactions, FxBuildHasher),
            occurrences: Vec::with_capacity(4 * interactions),
            declared: FxHashSet::default(),
        }
    }

    /// `spelling` is in NFC.
    #[inline]
    pub(super) fn add(&mut self, spelling: Cow<'a, str>, range: TextRange) -> Name {
        let symbol = Symbol(self.spellings.insert_full(spelling).0 as u32);
        self.occurrences.push((symbol, range));
        Name(self.occurrences.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn symbol(&self, name: Name) -> Symbol {
        self.occurrences[name.index()].0
    }

    #[inline]
    pub(super) fn range(&self, name: Name) -> TextRange {
        self.occurrences[name.index()].1
    }

    #[inline]
    pub(super) fn spelling(&self, symbol: Symbol) -> &str {
        &self.spellings[symbol.index()]
    }
}
