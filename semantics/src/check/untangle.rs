//! Threads that hold the same interaction, searched as if each had a copy of its own.
//!
//! That loses no fault if every real run can be read as a run with the copies. `docs/internals/checker.md` gives the argument.

mod interchange;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::Problem;
use super::readiness::{Readiness, Unproved, require};
use super::report::Obstacle;
use crate::action::{Interaction, Message};
use crate::alphabet::{Alphabet, Event, Label};
use crate::budget::Meter;
use crate::projection::Skeleton;
use crate::term::{NodeId, Term};

pub(super) struct Untangled {
    /// The same nodes, with each shared message named after its thread.
    pub(super) term: Term,
    /// For each composition whose threads share messages: two of them, and whether the sharing is proved harmless.
    pub(super) sharings: Vec<(Obstacle, bool)>,
}

/// A parallel composition whose threads share interactions.
struct Tangle {
    threads: Vec<NodeId>,
    shared: BTreeSet<Label>,
    example: Obstacle,
}

/// `None` if no threads share an interaction.
pub(super) fn untangle(problem: &Problem, meter: &Meter) -> Option<Untangled> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    if !alphabet.has_concurrent() {
        return None;
    }
    let (tangles, mut copies) = (tangles(term, alphabet), Vec::new());
    let (mut guarded, mut sharings) = (FxHashSet::default(), Vec::new());
    for tangle in &tangles {
        for &thread in &tangle.threads {
            let shared = alphabet.labels_in(term, thread).filter(|(_, label)| tangle.shared.contains(label));
            copies.extend(shared.map(|(node, label)| (node, Some(copy(alphabet, label, thread)))));
        }
        let proof = interchange::prove(problem, &tangle.threads, &tangle.shared, meter);
        sharings.push((tangle.example, proof.map(|labels| guarded.extend(labels)).is_ok()));
    }
    if prove_context(problem, &guarded, meter).is_err() {
        sharings.iter_mut().for_each(|(_, is_harmless)| *is_harmless = false);
    }
    Some(Untangled { term: term.replacing(copies), sharings })
}

/// The interaction under a name that only `thread` uses.
fn copy(alphabet: &Alphabet, label: Label, thread: NodeId) -> Interaction {
    let mut copy = Interaction::clone(alphabet.interaction(label));
    let mut name = format!("{} in {}", label.index(), thread.0);
    while alphabet.label(&copy).is_some() {
        copy.message = Message::new(&name);
        name.push('\'');
    }
    copy
}

/// The outermost ones, in the order of the text.
fn tangles(term: &Term, alphabet: &Alphabet) -> Vec<Tangle> {
    let (mut tangles, mut covered) = (Vec::new(), 0);
    for fork in term.forks() {
        if fork.0 < covered {
            continue;
        }
        let threads = term.threads(fork);
        let (mut holders, mut shared, mut example) = (FxHashMap::default(), BTreeSet::new(), None);
        for &thread in &threads {
            for (second, label) in alphabet.labels_in(term, thread) {
                let (holder, first) = *holders.entry(label).or_insert((thread, second));
                if holder != thread {
                    shared.insert(label);
                    example.get_or_insert(Obstacle::SharedMessage { first, second });
                }
            }
        }
        if let Some(example) = example {
            covered = term.span(fork).end;
            tangles.push(Tangle { threads, shared, example });
        }
    }
    tangles
}

/// Proves that both parties to each `guarded` message know when they are in a parallel composition, and that the
/// message is not sent while its receiver could take it for another.
fn prove_context(problem: &Problem, guarded: &FxHashSet<Label>, meter: &Meter) -> Result<(), Unproved> {
    let (term, alphabet) = (problem.term, &*problem.alphabet);
    let parties: BTreeSet<_> = guarded.iter().flat_map(|&label| <[_; 2]>::from(alphabet.channel(label))).collect();
    for receiver in parties {
        meter.spend(term.nodes().len())?;
        let skeleton = Skeleton::of(&problem.local(receiver, None), meter)?;
        require(skeleton.is_delimited())?;
        let is_guarded = &|label| guarded.contains(&label);
        let rivals = skeleton.rivals(|event| !event.is_send() && is_guarded(event.label()));
        let is_busy = &|event: Event| rivals.contains(&event);
        Readiness { term, alphabet, receiver, is_guarded, is_busy, meter }.prove(term.root())?;
    }
    Ok(())
}
