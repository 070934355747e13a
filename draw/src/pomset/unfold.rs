//! Builds the pomset of a way through a term from the number of that way.

use std::collections::BTreeMap;

use gchor_semantics::{Action, NodeId, Participant};

use super::ways::{Entry, Expression, Id, Ways};

pub(super) struct Event {
    pub(super) action: Action,
    pub(super) node: NodeId,
    /// The events that this one covers in the Hasse diagram. They all have lower indices.
    pub(super) after: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Pomset {
    pub(super) events: Vec<Event>,
    /// The branches taken and the rounds run, in words.
    pub(super) decisions: Vec<String>,
}

/// For each participant, its events that nothing of its own follows yet.
type Frontier<'a> = BTreeMap<&'a Participant, Vec<usize>>;

impl Pomset {
    /// The caller has found that no way has many events.
    pub(super) fn numbered(ways: &Ways, number: u128) -> Self {
        let mut pomset = Pomset::default();
        pomset.extend(ways, (ways.root, number), &mut Frontier::new());
        reduce(&mut pomset.events);
        pomset
    }

    /// Whether both have the same events, listed in the same order and ordered in the same way.
    pub(super) fn is_copy_of(&self, other: &Pomset) -> bool {
        self.events.iter().map(|it| (&it.action, &it.after)).eq(other.events.iter().map(|it| (&it.action, &it.after)))
    }

    /// Composes a numbered way through an expression in sequence after `self`. Sequences nest as deep as they are
    /// long, so only threads recurse.
    fn extend<'a>(&mut self, ways: &Ways<'a>, way: (Id, u128), frontier: &mut Frontier<'a>) {
        let mut pending = vec![way];
        while let Some((id, mut number)) = pending.pop() {
            let Entry { expression, events: 1.., .. } = &ways.entries[id] else { continue };
            match *expression {
                Expression::Interaction(node) => self.interaction(ways, node, frontier),
                Expression::Sequence(ref items) => pending.extend(digits(ways, items, number)),
                Expression::Parallel(ref threads) => {
                    let (start, mut joined) = (self.events.len(), Frontier::new());
                    for way in digits(ways, threads, number).into_iter().rev() {
                        let mut thread = frontier.clone();
                        self.extend(ways, way, &mut thread);
                        for (participant, last) in thread.into_iter().filter(|(_, last)| last[0] >= start) {
                            joined.entry(participant).or_default().extend(last);
                        }
                    }
                    frontier.extend(joined);
                }
                Expression::Choice(ref alternatives) => {
                    for (words, alternative) in alternatives {
                        let Some(later) = number.checked_sub(ways.entries[*alternative].count) else {
                            self.decisions.extend(words.clone());
                            pending.push((*alternative, number));
                            break;
                        };
                        number = later;
                    }
                }
                Expression::Rounds(body) => {
                    let (mut rounds, mut count) = (0, 1_u128);
                    while number >= count {
                        (number, rounds) = (number - count, rounds + 1);
                        count = count.saturating_mul(ways.entries[body].count);
                    }
                    self.decisions.push(in_words(rounds));
                    pending.extend(digits(ways, &vec![body; rounds], number));
                }
                Expression::Endless(body) => {
                    let rounds = ways.unfold.max(1);
                    self.decisions.push(format!("{} of an endless loop", in_words(rounds)));
                    pending.extend(digits(ways, &vec![body; rounds], number));
                }
            }
        }
    }

    fn interaction<'a>(&mut self, ways: &Ways<'a>, node: NodeId, frontier: &mut Frontier<'a>) {
        let Some(interaction) = ways.term.interaction(node) else { return };
        let send = self.events.len();
        let after = frontier.insert(&interaction.from, vec![send]).unwrap_or_default();
        self.events.push(Event { action: Action::send(interaction.clone()), node, after });
        let mut after = frontier.insert(&interaction.to, vec![send + 1]).unwrap_or_default();
        after.push(send);
        self.events.push(Event { action: Action::receive(interaction.clone()), node, after });
    }
}

fn in_words(rounds: usize) -> String {
    format!("{rounds} round{}", if rounds == 1 { "" } else { "s" })
}

/// Splits the number of a way through a product into one for each of its `factors`, from the last, which varies fastest.
fn digits(ways: &Ways, factors: &[Id], mut number: u128) -> Vec<(Id, u128)> {
    let mut digits = Vec::new();
    for &factor in factors.iter().rev() {
        digits.push((factor, number % ways.entries[factor].count));
        number /= ways.entries[factor].count;
    }
    digits
}

/// Drops each edge that a longer path implies.
fn reduce(events: &mut [Event]) {
    let words = events.len().div_ceil(64);
    let mut earlier: Vec<Vec<u64>> = Vec::new();
    for event in events {
        let mut set = vec![0; words];
        for &before in &event.after {
            set.iter_mut().zip(&earlier[before]).for_each(|(word, other)| *word |= other);
        }
        event.after.retain(|&before| set[before / 64] & (1 << (before % 64)) == 0);
        event.after.iter().for_each(|&before| set[before / 64] |= 1 << (before % 64));
        earlier.push(set);
    }
}
