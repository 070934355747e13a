//! Names for tests, made of the decisions that they take. No position goes into one, so edits elsewhere keep it.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::alphabet::{Alphabet, Label};
use crate::term::{Form, NodeId, Term};

/// In bytes. A name must suit a file, so a longer list is cut, and ends in a hash of all its words instead.
const LONGEST_LIST_OF_DECISIONS: usize = 60;

/// What a test is named after.
#[derive(Clone)]
pub(super) struct Words {
    pub(super) decisions: Vec<String>,
    /// What sets it apart besides.
    pub(super) special: Option<String>,
}

impl Words {
    /// The same for a test that succeeds once `target` is over.
    pub(super) fn until(&self, term: &Term, target: Option<NodeId>) -> Words {
        let last = target.and_then(|target| term.interactions(target).next_back());
        let mut words = self.clone();
        words.decisions.extend(last.into_iter().flat_map(|(_, it)| ["until".to_owned(), it.message.to_string()]));
        words
    }
}

/// The messages in the choices and loops that the component has a part in, which `is_own` tells.
pub(super) fn telling(term: &Term, alphabet: &Alphabet, is_own: impl Fn(Label) -> bool) -> FxHashSet<Label> {
    let mut concerns = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        // A jump decides on all that it skips.
        concerns[node.index()] |=
            alphabet.label_at(node).is_some_and(&is_own) || matches!(term.form(node), Form::Jump(_));
        if let Some(parent) = term.parent(node) {
            concerns[parent.index()] |= concerns[node.index()];
        }
    }
    let decides =
        |outer: NodeId| term.is_decision(outer) || matches!(term.form(outer), Form::Counted { at_most: true, .. });
    let tells = |&node: &NodeId| term.ancestors(node).any(|outer| decides(outer) && concerns[outer.index()]);
    term.nodes().filter(tells).filter_map(|node| alphabet.label_at(node)).collect()
}

/// Hands out names that are unique in a suite.
#[derive(Default)]
pub(super) struct Namer {
    taken: FxHashSet<String>,
    repeats: FxHashMap<String, usize>,
}

impl Namer {
    /// `ask, ask, close` becomes `ask_x2_close`. A test that decides nothing is `main`.
    pub(super) fn name(&mut self, words: &Words) -> String {
        let run =
            |same: &[String]| if same.len() > 1 { format!("{}_x{}", same[0], same.len()) } else { same[0].to_owned() };
        let mut name = words.decisions.chunk_by(|a, b| a == b).map(run).collect::<Vec<_>>().join("_");
        if name.len() > LONGEST_LIST_OF_DECISIONS {
            let mut hasher = fnv::FnvHasher::default();
            hasher.write(name.as_bytes());
            let hash = format!("_{:08x}", hasher.finish() as u32);
            let head = &name[..name.floor_char_boundary(LONGEST_LIST_OF_DECISIONS - hash.len())];
            name = format!("{}{hash}", head.rsplit_once('_').map_or(head, |(whole, _)| whole));
        }
        name = match &words.special {
            Some(special) if name.is_empty() => special.clone(),
            Some(special) => format!("{name}_{special}"),
            None if name.is_empty() => "main".into(),
            None => name,
        };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_is_cut_and_still_depends_on_all_its_words() {
        let name = |first: &str, last: &str| {
            Namer::default().name(&Words { decisions: vec![first.into(), last.into()], special: None })
        };
        let word = "w".repeat(LONGEST_LIST_OF_DECISIONS - 2);
        assert_eq!(name(&word, "a"), format!("{word}_a"));
        let cut = ["ab", "ac"].map(|last| name(&word, last));
        assert_eq!(cut.each_ref().map(String::len), [LONGEST_LIST_OF_DECISIONS; 2]);
        assert_ne!(cut[0], cut[1]);
    }
}
