//! The oracle scheme Ω (Definition 7).
//!
//! A participant does not know that a subtree is over as long as, in some pomset that fits what it has done, a send
//! of the subtree comes before none of its actions so far. So we run the term from the participant's side, guess that
//! send, follow who has heard of it, and stop at the first action that would tell the participant.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::action::{Action, Participant};
use crate::budget::{Budget, Exhausted, Meter};
use crate::graph::Graph;
use crate::machine::Machine;
use crate::term::{Edge, Form, Interner, NodeId, Point, Term};

/// Those whose next action comes after the guessed send, sorted. Empty until the guess is made.
type Aware<'t> = SmallVec<[&'t Participant; 4]>;

/// Where the participant is in the term, or in one thread of it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Station<'t> {
    /// Before its part in this interaction.
    At(NodeId, Aware<'t>),
    /// Before an action that comes after the guessed send.
    Told,
    /// In an endless loop that may go on without it, and no guess is made.
    Idle,
    Done(Aware<'t>),
    Fork(Fork<'t>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Fork<'t> {
    node: NodeId,
    /// The guess was not yet made when it began, so at most one thread may make it.
    unguessed: bool,
    threads: Vec<Station<'t>>,
    /// The union over the threads that are done.
    aware: Aware<'t>,
}

impl Station<'_> {
    fn has_guessed(&self) -> bool {
        match self {
            Station::At(_, aware) | Station::Done(aware) => !aware.is_empty(),
            Station::Told => true,
            Station::Idle => false,
            Station::Fork(fork) => !fork.aware.is_empty() || fork.threads.iter().any(Station::has_guessed),
        }
    }
}

impl<'t> Fork<'t> {
    /// With `thread` put in at `index`, unless that makes a second guess.
    fn with(&self, index: usize, thread: Station<'t>) -> Option<Self> {
        let guessed = !self.aware.is_empty() || self.threads.iter().any(Station::has_guessed);
        if self.unguessed && guessed && thread.has_guessed() {
            return None;
        }
        let mut fork = self.clone();
        match thread {
            Station::Done(aware) => aware.into_iter().for_each(|participant| add(&mut fork.aware, participant)),
            thread => fork.threads.insert(index, thread),
        }
        Some(fork)
    }
}

fn add<'t>(aware: &mut Aware<'t>, participant: &'t Participant) {
    if let Err(at) = aware.binary_search(&participant) {
        aware.insert(at, participant);
    }
}

struct Walker<'t> {
    term: &'t Term,
    participant: &'t Participant,
    target: NodeId,
    meter: Meter<'t>,
}

/// The states of `machine`, a projection on `participant`, that are accepting or in which it knows that no
/// interaction of `target` can still begin. `None` if the budget runs out.
pub fn oracle(
    term: &Term,
    participant: &Participant,
    machine: &Machine,
    target: NodeId,
    budget: Budget,
) -> Option<Vec<bool>> {
    Walker { term, participant, target, meter: budget.meter(term.nodes().len()) }.oracle(machine).ok()
}

impl<'t> Walker<'t> {
    fn oracle(&self, machine: &Machine) -> Result<Vec<bool>, Exhausted> {
        let start = self.settle(Point::Before(self.term.root()), Aware::new())?;
        let mut places: Interner<_> = start.into_iter().map(|station| (station, 0)).collect();
        let (mut backward, mut done) = (Vec::new(), 0);
        while let Some((station, state)) = places.get_index(done).cloned() {
            for (action, target) in machine.row(state) {
                let next = self.step(&station, action)?;
                backward.extend(next.into_iter().map(|next| (places.insert_full((next, *target)).0, done)));
            }
            done += 1;
        }
        let guessed = (0..places.len()).filter(|&place| places[place].0.has_guessed());
        let unsure = Graph::new(places.len(), backward.iter().copied()).distances(guessed);
        let mut oracle = vec![true; machine.states().len()];
        for (&(_, state), distance) in places.iter().zip(unsure) {
            oracle[state] &= distance.is_none() || machine.is_marked(state);
        }
        Ok(oracle)
    }

    fn step(&self, station: &Station<'t>, action: &Action) -> Result<Vec<Station<'t>>, Exhausted> {
        self.meter.spend(4)?;
        let mut found = Vec::new();
        match station {
            Station::At(node, aware) if self.term.interaction(*node) == Some(&action.interaction) => {
                return self.settle(Point::After(*node), aware.clone());
            }
            Station::Fork(fork) => {
                for index in 0..fork.threads.len() {
                    for thread in self.step(&fork.threads[index], action)? {
                        self.meter.spend(20 * fork.threads.len())?;
                        let mut others = fork.clone();
                        others.threads.remove(index);
                        match others.with(index, thread) {
                            Some(fork) if fork.threads.is_empty() => {
                                found.extend(self.settle(Point::After(fork.node), fork.aware)?)
                            }
                            fork => found.extend(fork.map(Station::Fork)),
                        }
                    }
                }
            }
            Station::At(..) | Station::Told | Station::Idle | Station::Done(_) => {}
        }
        Ok(found)
    }

    /// Lets the others act, in every way, up to the participant's next action or the end of the thread.
    fn settle(&self, point: Point, aware: Aware<'t>) -> Result<Vec<Station<'t>>, Exhausted> {
        let term = self.term;
        let (mut stations, mut seen) = (Interner::default(), FxHashSet::default());
        let mut pending = vec![(point, aware)];
        while let Some((point, mut aware)) = pending.pop() {
            self.meter.spend(10 + aware.len())?;
            if !seen.insert((point, aware.clone())) {
                continue;
            }
            let mut successors = term.successors(point).peekable();
            match (successors.peek(), term.form(point.node())) {
                (None | Some((Edge::Join(_), _)), _) => {
                    stations.insert(Station::Done(aware));
                }
                (Some(&(Edge::Interaction(node), after)), Form::Interaction(interaction)) => {
                    if aware.is_empty() && term.contains(self.target, term.written(node)) {
                        pending.push((point, Aware::from_slice(&[&interaction.from])));
                    }
                    if aware.contains(&&interaction.from) {
                        add(&mut aware, &interaction.to);
                    }
                    if !interaction.involves(self.participant) {
                        pending.push((after, aware));
                    } else if aware.contains(&self.participant) {
                        stations.insert(Station::Told);
                    } else {
                        stations.insert(Station::At(node, aware));
                    }
                }
                (Some(&(Edge::Fork(node), _)), _) => {
                    for fork in self.forks(node, &aware)? {
                        if fork.threads.is_empty() {
                            pending.push((Point::After(node), fork.aware));
                        } else {
                            stations.insert(Station::Fork(fork));
                        }
                    }
                }
                _ => {
                    if matches!(point, Point::Before(node) if term.is_endless(node)) {
                        stations.insert(if aware.is_empty() { Station::Idle } else { Station::Told });
                    }
                    pending.extend(successors.map(|(_, next)| (next, aware.clone())));
                }
            }
        }
        Ok(stations.into_iter().collect())
    }

    fn forks(&self, node: NodeId, aware: &Aware<'t>) -> Result<Interner<Fork<'t>>, Exhausted> {
        let mut forks = Interner::from_iter([Fork {
            node,
            unguessed: aware.is_empty(),
            threads: Vec::new(),
            aware: aware.clone(),
        }]);
        for child in self.term.children(node) {
            let threads = self.settle(Point::Before(child), aware.clone())?;
            self.meter.spend(20 * threads.len() * forks.iter().map(|fork| 1 + fork.threads.len()).sum::<usize>())?;
            let extend = |fork: &Fork<'t>| {
                threads.iter().filter_map(|t| fork.with(fork.threads.len(), t.clone())).collect::<Vec<_>>()
            };
            forks = forks.iter().flat_map(extend).collect();
        }
        Ok(forks)
    }
}
