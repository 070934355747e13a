//! Names for tests, made of the decisions that they take. No position goes into one, so edits elsewhere keep it.

use std::hash::Hasher;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::tester::{Pick, Plan, Tester};
use crate::alphabet::Alphabet;

/// Longer names are cut, and end in a hash of all their words instead.
const LONGEST: usize = 60;

/// The words of a test's name, in the order of the text.
pub(super) fn words<'a>(testers: &[Tester], plans: &[Rc<Plan>], alphabet: &'a Alphabet) -> Vec<&'a str> {
    let mut scripts: Vec<_> = (testers.iter().zip(plans))
        .flat_map(|(tester, plan)| plan.iter().map(move |(&state, script)| (tester, state, script)))
        .collect();
    scripts.sort_by_key(|&(tester, state, _)| {
        let options = &tester.options[state];
        (options.exits.iter().chain(&options.rounds).min().copied(), tester.role, state)
    });
    let word = |pick: &Pick| match pick {
        Pick::Send(event) => alphabet.interaction(event.label()).message.as_str(),
        Pick::Stop => "stop",
    };
    scripts.into_iter().flat_map(|(_, _, script)| script.iter().map(word)).collect()
}

/// Hands out names that are unique in a suite.
#[derive(Default)]
pub(super) struct Namer {
    taken: FxHashSet<String>,
    repeats: rustc_hash::FxHashMap<String, usize>,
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
