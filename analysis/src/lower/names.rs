//! The names of a template, interned.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use rowan::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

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
    pub(super) spellings: Vec<Cow<'a, str>>,
    /// For each name.
    pub(super) occurrences: Vec<(Symbol, TextRange)>,
    /// The participants that the text announces, and so means.
    pub(super) declared: FxHashSet<Symbol>,
    symbols: FxHashMap<Cow<'a, str>, Symbol>,
}

impl<'a> Names<'a> {
    /// `spelling` is in NFC.
    pub(super) fn add(&mut self, spelling: Cow<'a, str>, range: TextRange) -> Name {
        let symbol = match self.symbols.entry(spelling) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.spellings.push(entry.key().clone());
                *entry.insert(Symbol(self.spellings.len() as u32 - 1))
            }
        };
        self.occurrences.push((symbol, range));
        Name(self.occurrences.len() as u32 - 1)
    }

    pub(super) fn symbol(&self, name: Name) -> Symbol {
        self.occurrences[name.index()].0
    }

    pub(super) fn range(&self, name: Name) -> TextRange {
        self.occurrences[name.index()].1
    }

    pub(super) fn spelling(&self, symbol: Symbol) -> &str {
        &self.spellings[symbol.index()]
    }
}
