//! One copy of each interaction of a term, and of each name in them.

use std::sync::Arc;

use gchor_semantics::{Interaction, Message, Participant};
use rustc_hash::FxHashMap;

use crate::lower::names::{Names, Symbol};

pub(super) struct Interactions {
    participants: FxHashMap<Symbol, Participant>,
    /// By the symbol of its message, the first interaction with that message. Most messages have only one.
    first: Vec<Option<([Symbol; 2], Arc<Interaction>)>>,
    further: FxHashMap<[Symbol; 3], Arc<Interaction>>,
}

impl Interactions {
    pub(super) fn new(names: &Names<'_>) -> Self {
        let first = vec![None; names.spellings.len()];
        Self { participants: FxHashMap::default(), first, further: FxHashMap::default() }
    }

    pub(super) fn get(&mut self, names: &Names<'_>, [from, to, message]: [Symbol; 3]) -> Arc<Interaction> {
        let mut participant = |symbol| {
            self.participants.entry(symbol).or_insert_with(|| Participant::new(names.spelling(symbol))).clone()
        };
        let mut new = |message| Arc::new(Interaction { from: participant(from), to: participant(to), message });
        let (ends, first) =
            self.first[message.index()].get_or_insert_with(|| ([from, to], new(Message::new(names.spelling(message)))));
        if *ends == [from, to] {
            return first.clone();
        }
        self.further.entry([from, to, message]).or_insert_with(|| new(first.message.clone())).clone()
    }
}
