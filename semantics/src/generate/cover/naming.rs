//! What the tests of `cover` are called: after the partners' decisions, and after what else is special about them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reading::Decision;
use super::selection::{Entry, Purpose};
use crate::alphabet::Label;
use crate::generate::names::{Words, telling};
use crate::partners::Projections;
use crate::suite::rounds;

pub(super) fn words(projections: &Projections, entries: &[Entry]) -> Vec<Words> {
    let (term, alphabet) = (&projections.term, &projections.alphabet);
    let telling = telling(term, alphabet, |label| projections.involves_component(label));
    let message = |label: Label| alphabet.interaction(label).message.as_str();
    let mut senders: FxHashMap<&str, FxHashSet<Label>> = FxHashMap::default();
    for (_, label) in alphabet.labels_in(term, term.root()).filter(|&(_, label)| projections.is_input(label)) {
        senders.entry(message(label)).or_default().insert(label);
    }
    let input = |label: Label| match senders.get(message(label)).is_some_and(|same| same.len() > 1) {
        true => format!("{}_{}", alphabet.interaction(label).from, message(label)),
        false => message(label).to_owned(),
    };
    let word = |decision: &Decision| match *decision {
        Decision::Send(label) => {
            (telling.contains(&label) || projections.is_input(label)).then(|| message(label).to_owned())
        }
        Decision::Stop(label) => telling.contains(&label).then(|| "stop".to_owned()),
        Decision::Await(label) => {
            (telling.contains(&label) || projections.is_output(label)).then(|| format!("await_{}", message(label)))
        }
    };
    let decisions: Vec<Vec<String>> =
        entries.iter().map(|entry| fold_rounds(&entry.decisions.iter().filter_map(word).collect::<Vec<_>>())).collect();
    let mut uses: FxHashMap<&[String], usize> = FxHashMap::default();
    decisions.iter().for_each(|words| *uses.entry(words).or_default() += 1);
    let name = |(entry, decisions): (&Entry, &Vec<String>)| {
        let is_shared = uses[&decisions[..]] > 1;
        let special = match entry.purpose {
            Purpose::Withholding(label) => Some(format!("{}_last", input(label))),
            Purpose::Order(first, second) if is_shared => Some(format!("{}_then_{}", input(first), input(second))),
            Purpose::Sweep => Some("sweep".to_owned()),
            Purpose::Probe(Some(label)) => Some(format!("probe_{}", input(label))),
            Purpose::Probe(None) => Some("probe".to_owned()),
            Purpose::Order(..) | Purpose::Plain => entry.scenario.steering.label.as_deref().map(as_word),
        };
        let special: Vec<String> =
            special.into_iter().chain(entry.waits_by_choice.then(|| "patient".to_owned())).collect();
        // A sweep decides everything, which would say nothing.
        let decisions = if entry.purpose == Purpose::Sweep { Vec::new() } else { decisions.clone() };
        Words { decisions, special: (!special.is_empty()).then(|| special.join("_")) }
    };
    entries.iter().zip(&decisions).map(name).collect()
}

/// `len(items) = -1` becomes `len_items_minus_1`.
fn as_word(label: &str) -> String {
    let label = label.replace("= -", "minus ").replace("\"\"", "empty");
    Vec::from_iter(label.split(|c: char| !c.is_alphanumeric() && c != '.').filter(|word| !word.is_empty())).join("_")
}

/// `begin, good, begin, good` becomes `begin-good` twice, which a name then shows with its count.
fn fold_rounds(words: &[String]) -> Vec<String> {
    rounds(words).into_iter().flat_map(|(round, count)| std::iter::repeat_n(round.join("-"), count)).collect()
}
