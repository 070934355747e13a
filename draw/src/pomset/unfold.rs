//! Counts the pomsets of a term without listing them, and builds each from its number.

use std::collections::BTreeMap;

use gchor_semantics::{Action, Construct, NodeId, Participant, Term};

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

/// For each node, the number of its pomsets and the events in the largest. Both stop at `u128::MAX`.
pub(super) struct Sizes<'a> {
    term: &'a Term,
    counts: Vec<u128>,
    events: Vec<u128>,
}

impl<'a> Sizes<'a> {
    pub(super) fn of(term: &'a Term, unfold: usize) -> Self {
        let (mut counts, mut events) = (vec![1_u128; term.nodes().len()], vec![0_u128; term.nodes().len()]);
        for node in term.nodes().rev() {
            let child_counts = term.children(node).map(|child| counts[child.index()]);
            let child_events = term.children(node).map(|child| events[child.index()]);
            let (product, total) = (
                child_counts.clone().fold(1, u128::saturating_mul),
                child_events.clone().fold(0, u128::saturating_add),
            );
            let (count, most) = match term.construct(node) {
                Construct::Interaction(_) => (1, 2),
                Construct::Choice(_) => (child_counts.fold(0, u128::saturating_add), child_events.max().unwrap_or(0)),
                Construct::Loop(_) => (unfoldings(product, unfold), total.saturating_mul(unfold as u128)),
                Construct::Empty | Construct::Sequence | Construct::Parallel => (product, total),
            };
            (counts[node.index()], events[node.index()]) = (if most == 0 { 1 } else { count }, most);
        }
        Sizes { term, counts, events }
    }

    pub(super) fn count(&self) -> u128 {
        self.counts[0]
    }

    pub(super) fn most_events(&self) -> u128 {
        self.events[0]
    }

    /// All the pomsets, which the caller has found to be few and small.
    pub(super) fn enumerate(&self) -> Vec<Pomset> {
        let mut pomsets: Vec<Pomset> = Vec::new();
        for number in 0..self.count() {
            let mut pomset = Pomset::default();
            self.add(self.term.root(), number, &mut Frontier::new(), &mut pomset);
            reduce(&mut pomset.events);
            let same = |a: &Event, b: &Event| a.action == b.action && a.after == b.after;
            let is_copy = |other: &Pomset| {
                other.events.len() == pomset.events.len()
                    && other.events.iter().zip(&pomset.events).all(|(a, b)| same(a, b))
            };
            if !pomsets.iter().any(is_copy) {
                pomsets.push(pomset);
            }
        }
        pomsets
    }

    /// Composes pomset `number` of `node` in sequence after `pomset`.
    fn add(&self, node: NodeId, mut number: u128, frontier: &mut Frontier<'a>, pomset: &mut Pomset) {
        let term = self.term;
        if self.events[node.index()] == 0 {
            return;
        }
        match term.construct(node) {
            Construct::Empty => {}
            Construct::Interaction(interaction) => {
                let send = pomset.events.len();
                let after = frontier.insert(&interaction.from, vec![send]).unwrap_or_default();
                pomset.events.push(Event { action: Action::send(interaction.clone()), node, after });
                let mut after = frontier.insert(&interaction.to, vec![send + 1]).unwrap_or_default();
                after.push(send);
                pomset.events.push(Event { action: Action::receive(interaction.clone()), node, after });
            }
            Construct::Sequence => {
                for (child, digit) in self.digits(term.children(node).collect(), number) {
                    self.add(child, digit, frontier, pomset);
                }
            }
            Construct::Parallel => {
                let (start, mut joined) = (pomset.events.len(), Frontier::new());
                for (child, digit) in self.digits(term.children(node).collect(), number) {
                    let mut thread = frontier.clone();
                    self.add(child, digit, &mut thread, pomset);
                    for (participant, last) in thread.into_iter().filter(|(_, last)| last[0] >= start) {
                        joined.entry(participant).or_default().extend(last);
                    }
                }
                frontier.extend(joined);
            }
            Construct::Choice(_) => {
                for child in term.children(node) {
                    if number < self.counts[child.index()] {
                        let first = term.interactions(child).next();
                        pomset.decisions.push(first.map_or("(o)".to_owned(), |(_, first)| first.message.to_string()));
                        return self.add(child, number, frontier, pomset);
                    }
                    number -= self.counts[child.index()];
                }
            }
            Construct::Loop(_) => {
                let Some(body) = term.children(node).next() else { return };
                let (mut rounds, mut ways) = (0, 1);
                while number >= ways {
                    (number, rounds, ways) = (number - ways, rounds + 1, ways * self.counts[body.index()]);
                }
                pomset.decisions.push(format!("{rounds} round{}", if rounds == 1 { "" } else { "s" }));
                for (child, digit) in self.digits(vec![body; rounds], number) {
                    self.add(child, digit, frontier, pomset);
                }
            }
        }
    }

    /// Splits the number of a pomset of a product into one for each of its `factors`, the first varying slowest.
    fn digits(&self, factors: Vec<NodeId>, mut number: u128) -> impl Iterator<Item = (NodeId, u128)> + use<> {
        let mut digits = Vec::new();
        for factor in factors.into_iter().rev() {
            digits.push((factor, number % self.counts[factor.index()]));
            number /= self.counts[factor.index()];
        }
        digits.into_iter().rev()
    }
}

/// 1 + `body` + … + `body` to the power `unfold`.
fn unfoldings(body: u128, unfold: usize) -> u128 {
    if body == 1 {
        return unfold as u128 + 1;
    }
    // With two ways or more for the body, 128 rounds already saturate.
    (0..unfold.min(128)).fold(1, |sum: u128, _| sum.saturating_mul(body).saturating_add(1))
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
