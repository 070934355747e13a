//! What the tests of `paper` are called: after the picks of their machines, in the order of the text.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::split::Draft;
use super::tester::{Options, Pick, Plan, Tester};
use crate::action::Participant;
use crate::alphabet::{Alphabet, Label, Role};
use crate::generate::names::{Words, telling};
use crate::machine::StateId;
use crate::term::Term;

/// Picks of one state that stand together in a name.
struct Phrase<'p> {
    place: Option<Label>,
    role: Role,
    state: StateId,
    in_loop: bool,
    picks: &'p [Pick],
}

/// Decisions that do not concern the component count only where nothing else tells the tests apart.
pub(super) fn words(
    term: &Term,
    alphabet: &Alphabet,
    cut: &[Participant],
    testers: &[Tester],
    drafts: &[Draft],
) -> Vec<Words> {
    let telling =
        telling(term, alphabet, |label| cut.iter().any(|member| alphabet.interaction(label).involves(member)));
    let mut names: Vec<_> = drafts.iter().map(|draft| picks(alphabet, testers, &draft.plans, Some(&telling))).collect();
    let mut uses = FxHashMap::default();
    names.iter().for_each(|words| *uses.entry(words.clone()).or_insert(0) += 1);
    for (words, draft) in names.iter_mut().zip(drafts).filter(|(words, _)| uses[*words] > 1) {
        *words = picks(alphabet, testers, &draft.plans, None);
    }
    names
        .into_iter()
        .map(|words| Words { decisions: words.into_iter().map(String::from).collect(), special: None })
        .collect()
}

fn picks<'a>(
    alphabet: &'a Alphabet,
    testers: &[Tester],
    plans: &[Rc<Plan>],
    only: Option<&FxHashSet<Label>>,
) -> Vec<&'a str> {
    let mut phrases = Vec::new();
    for (tester, plan) in testers.iter().zip(plans) {
        for (&state, script) in plan.iter() {
            let Options { exits, rounds } = &tester.options[state];
            let mut options = exits.iter().chain(rounds).filter_map(Pick::label);
            let (first, in_loop) = (options.clone().min(), !rounds.is_empty());
            if only.is_none_or(|telling| options.any(|label| telling.contains(&label))) {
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
        let is_threaded = picks.iter().filter_map(Pick::label).any(|label| alphabet.is_threaded(label));
        !is_threaded || seen.insert((role, in_loop, picks))
    });
    let word = |pick: &Pick| pick.label().map_or("stop", |label| alphabet.interaction(label).message.as_str());
    phrases.into_iter().flat_map(|phrase| phrase.picks.iter().map(word)).collect()
}
