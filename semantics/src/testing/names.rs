//! Names for tests, made of the decisions that they take. No position goes into one, so edits elsewhere keep it.

use std::hash::Hasher;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Draft;
use super::tester::{Options, Pick, Plan, Tester};
use crate::action::Participant;
use crate::alphabet::{Alphabet, Label, Role};
use crate::machine::StateId;
use crate::term::{NodeId, Term};

/// Longer names are cut, and end in a hash of all their words instead.
const LONGEST: usize = 60;

/// Picks of one state that stand together in a name.
struct Phrase<'p> {
    place: Option<Label>,
    role: Role,
    state: StateId,
    in_loop: bool,
    picks: &'p [Pick],
}

pub(super) struct Vocabulary<'a> {
    alphabet: &'a Alphabet,
    /// The messages in the choices and loops that the component has a part in.
    telling: FxHashSet<Label>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(term: &Term, alphabet: &'a Alphabet, cut: &[Participant]) -> Self {
        let mut concerns = vec![false; term.nodes().len()];
        for node in term.nodes().rev() {
            concerns[node.index()] |= term.interaction(node).is_some_and(|i| cut.iter().any(|p| i.involves(p)));
            if let Some(parent) = term.parent(node) {
                concerns[parent.index()] |= concerns[node.index()];
            }
        }
        let tells =
            |&node: &NodeId| term.ancestors(node).any(|outer| term.is_decision(outer) && concerns[outer.index()]);
        Vocabulary {
            alphabet,
            telling: term.nodes().filter(tells).filter_map(|node| alphabet.label_at(node)).collect(),
        }
    }

    /// The words of each test's name. Decisions that do not concern the component count only where nothing else tells
    /// the tests apart.
    pub(super) fn names(&self, testers: &[Tester], drafts: &[Draft]) -> Vec<Vec<&'a str>> {
        let mut names: Vec<_> = drafts.iter().map(|draft| self.words(testers, &draft.named, false)).collect();
        let mut uses = FxHashMap::default();
        names.iter().for_each(|words| *uses.entry(words.clone()).or_insert(0) += 1);
        for (words, draft) in names.iter_mut().zip(drafts).filter(|(words, _)| uses[*words] > 1) {
            *words = self.words(testers, &draft.named, true);
        }
        names
    }

    /// In the order of the text.
    fn words(&self, testers: &[Tester], plans: &[Rc<Plan>], all: bool) -> Vec<&'a str> {
        let mut phrases = Vec::new();
        for (tester, plan) in testers.iter().zip(plans) {
            for (&state, script) in plan.iter() {
                let Options { exits, rounds } = &tester.options[state];
                let mut options = exits.iter().chain(rounds).filter_map(Pick::label);
                let (first, in_loop) = (options.clone().min(), !rounds.is_empty());
                if all || options.any(|label| self.telling.contains(&label)) {
                    // The way out of a loop comes after all that its rounds decide.
                    let (head, exit) = script.split_at(script.len() - usize::from(in_loop));
                    let phrase = |place, picks| Phrase { place, role: tester.role, state, in_loop, picks };
                    phrases.extend([phrase(first, head), phrase(exit.iter().find_map(Pick::label).max(first), exit)]);
                }
            }
        }
        phrases.sort_by_key(|phrase| (phrase.place, phrase.role, phrase.state));
        // A decision in a thread has a state for each step of the other threads.
        let mut seen = FxHashSet::default();
        phrases.retain(|&Phrase { role, in_loop, picks, .. }| {
            let is_threaded = picks.iter().filter_map(Pick::label).any(|label| self.alphabet.is_threaded(label));
            !is_threaded || seen.insert((role, in_loop, picks))
        });
        let word = |pick: &Pick| pick.label().map_or("stop", |label| self.alphabet.interaction(label).message.as_str());
        phrases.into_iter().flat_map(|phrase| phrase.picks.iter().map(word)).collect()
    }
}

/// Hands out names that are unique in a suite.
#[derive(Default)]
pub(super) struct Namer {
    taken: FxHashSet<String>,
    repeats: FxHashMap<String, usize>,
}

impl Namer {
    /// `ask, ask, close` becomes `ask_x2_close`. A test that decides nothing is `main`.
    pub(super) fn name(&mut self, words: &[&str]) -> String {
        let run =
            |same: &[&str]| if same.len() > 1 { format!("{}_x{}", same[0], same.len()) } else { same[0].to_owned() };
        let mut name = words.chunk_by(|a, b| a == b).map(run).collect::<Vec<_>>().join("_");
        if name.is_empty() {
            name = "main".into();
        } else if name.len() > LONGEST {
            let mut hasher = fnv::FnvHasher::default();
            hasher.write(name.as_bytes());
            let head = &name[..name.floor_char_boundary(LONGEST - 9)];
            name = format!("{}_{:08x}", head.rsplit_once('_').map_or(head, |(whole, _)| whole), hasher.finish() as u32);
        }
        let repeats = self.repeats.entry(name.clone()).or_default();
        loop {
            *repeats += 1;
            let candidate = if *repeats == 1 { name.clone() } else { format!("{name}_{repeats}") };
            if self.taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    }
}
