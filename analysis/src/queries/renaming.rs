//! A term up to the names of its messages.
//!
//! Typing a message's name is the commonest edit that leaves a text valid. Renaming messages one to one maps the runs of
//! one term onto those of the other, so it changes no verdict, and nothing else that speaks only of nodes and participants.

use std::sync::Arc;

use gchor_semantics::{Message, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Choreography, term};
use crate::db::Db;

/// Equal to another if renaming its messages one to one gives that.
#[derive(Debug)]
pub(super) struct UpToRenaming(pub(super) Arc<Term>);

/// A query that reads this in place of [`term`] keeps its result when a message is renamed.
#[salsa::tracked]
pub(super) fn up_to_renaming<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> UpToRenaming {
    UpToRenaming(term(db, choreography).clone())
}

impl PartialEq for UpToRenaming {
    fn eq(&self, Self(new): &Self) -> bool {
        let old = &self.0;
        if old.nodes().len() != new.nodes().len() {
            return false;
        }
        let (mut forth, mut back) = (FxHashMap::<&Message, &Message>::default(), FxHashMap::default());
        let mut kept = Vec::new();
        for node in old.nodes() {
            let is_alike = match (old.interaction(node), new.interaction(node)) {
                (Some(old), Some(new)) if old.from != new.from || old.to != new.to => false,
                (Some(old), Some(new)) if old.message == new.message => {
                    kept.push(&old.message);
                    true
                }
                (Some(old), Some(new)) => {
                    let (old, new) = (&old.message, &new.message);
                    *forth.entry(old).or_insert(new) == new && *back.entry(new).or_insert(old) == old
                }
                _ => {
                    (old.form(node), old.label(node), old.is_opt(node))
                        == (new.form(node), new.label(node), new.is_opt(node))
                }
            };
            if !is_alike || old.parent(node) != new.parent(node) {
                return false;
            }
        }
        // A name that is renamed in one place, or is the new name there, cannot stay as it is in another.
        let renamed: FxHashSet<&Message> = forth.into_keys().chain(back.into_keys()).collect();
        !kept.iter().any(|message| renamed.contains(message))
    }
}

impl Eq for UpToRenaming {}

#[cfg(test)]
mod tests {
    use gchor_semantics::Verdict;

    use crate::db::testing::Fixture;
    use crate::queries::{lints, report};

    /// How often the search and the lints run for the edit. They give what they would without the earlier text.
    #[track_caller]
    fn reruns(before: &str, after: &str) -> [usize; 2] {
        let ask =
            |it: &Fixture| (report(it.db(), it.choreography()).clone(), lints(it.db(), it.choreography()).clone());
        let mut fixture = Fixture::new(before);
        ask(&fixture);
        fixture.edit(after);
        assert_eq!(ask(&fixture), ask(&Fixture::new(after)));
        ["search", "lints"].map(|query| fixture.executions(query))
    }

    fn choice([a, b, c, d]: [&str; 4]) -> String {
        format!("sel {{ A -> B: {a}; B -> C: {b} + A -> B: {c}; B -> C: {d} }}")
    }

    #[test]
    fn renaming_one_to_one_needs_no_search() {
        assert_eq!(reruns(&choice(["a", "b", "c", "d"]), &choice(["a", "new", "c", "d"])), [0, 0]);
        assert_eq!(reruns(&choice(["a", "b", "c", "b"]), &choice(["c", "new", "a", "new"])), [0, 0]);
    }

    #[test]
    fn any_other_edit_does() {
        let before = choice(["a", "b", "c", "b"]);
        let merged_or_split = [["a", "b", "a", "b"], ["x", "b", "x", "b"], ["a", "b", "c", "d"], ["a", "x", "c", "y"]];
        let others = [before.replacen("B -> C", "C -> B", 1), before.replace("sel", "sel B"), before.replace(';', "|")];
        for after in merged_or_split.map(choice).iter().chain(&others) {
            assert_eq!(reruns(&before, after), [1, 1], "{after}");
        }
    }

    #[test]
    fn a_fault_shows_the_new_name() {
        let [before, after] = ["x", "y"].map(|name| format!("sel {{ A -> B: {name} + B -> A: other }}"));
        let fixture = Fixture::new(&after);
        assert_eq!(report(fixture.db(), fixture.choreography()).verdict, Verdict::IllFormed);
        assert_eq!(reruns(&before, &after)[1], 0);
    }
}
