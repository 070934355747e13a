//! The text as it would be after a fix, and whether that is better than before.

use std::cell::Cell;

use gchor_semantics::calls::Calls;
use gchor_semantics::{Budget, Verdict};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::state::State;
use crate::db::{Db, Store};
use crate::diagnostic::{Code, Edit};
use crate::queries::{self, Choreography};
use crate::semantic::context::Context;
use crate::values;

/// The most interactions that a title spells out.
const MOST_SHOWN: usize = 3;
/// A search looks for cancellation once in 4,096 steps, which take as long as reading about this many nodes.
const NODES_PER_TICK: usize = 60;
/// Setting up a copy takes as long as reading about this many nodes.
const NODES_PER_COPY: usize = 30;

/// An edited copy of a choreography that is free of syntax and name errors.
///
/// Its searches run under the budget of the real file, so that an edit to that cancels them.
pub(super) struct Trial<'db> {
    real: &'db dyn Db,
    copy: Store,
    index: usize,
    calls: Calls,
    /// In the order of the text.
    pub(super) edits: Vec<Edit>,
}

impl<'db> Trial<'db> {
    /// `None` also if there are no edits or they overlap, as they do where two nodes are written in one place.
    pub(super) fn new(db: &'db dyn Db, choreography: Choreography, mut edits: Vec<Edit>) -> Option<Self> {
        db.unwind_if_revision_cancelled();
        edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
        if edits.is_empty() || edits.windows(2).any(|pair| pair[0].range.end() > pair[1].range.start()) {
            return None;
        }
        // An imported file has other importers, for which it may be right as it is.
        if !edits.iter().all(|edit| choreography.joined(db).is_own(edit.range)) {
            return None;
        }
        let copy = Store::with_edits(db, choreography.file(db), &edits);
        let index = choreography.index(db);
        let edited = queries::choreographies(&copy.db, copy.file).nth(index)?;
        if !queries::is_valid(&copy.db, edited) {
            return None;
        }
        let (term, tables) = (queries::term(&copy.db, edited), queries::tables(&copy.db, edited));
        let calls = queries::budgeted(db, |budget| Calls::new(term, &tables, budget));
        Some(Self { real: db, copy, index, calls, edits })
    }

    fn choreography(&self) -> Choreography<'_> {
        Choreography::new(&self.copy.db, self.copy.file, self.index)
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context::with_calls(&self.copy.db, self.choreography(), &self.calls)
    }

    /// The work of making a trial of `choreography`, in the unit of [`Self::is_sound`].
    pub(super) fn work(db: &dyn Db, choreography: Choreography) -> usize {
        // A file of prose, or of many choreographies, is read whole.
        NODES_PER_COPY + queries::term(db, choreography).nodes().len().max(choreography.text(db).len() / 40)
    }

    /// Whether a brief search proves that no run goes wrong. This adds what that took to `work`, counted in nodes.
    pub(super) fn is_sound(&self, work: &Cell<usize>) -> bool {
        let tick = || {
            self.real.unwind_if_revision_cancelled();
            work.set(work.get() + NODES_PER_TICK);
        };
        let Context { term, channels, .. } = self.context();
        self.calls.verdict(term, channels, Budget::brief(&tick)) <= Verdict::OpenEnded
    }

    /// All that is wrong with it, unless that is undecided.
    pub(super) fn state(&self) -> Option<State> {
        let context = self.context();
        queries::budgeted(self.real, |budget| {
            let report = self.calls.check(context.term, context.channels, budget);
            if report.verdict == Verdict::Undecided {
                return None;
            }
            let findings = crate::semantic::findings::of_report(context.term, &self.calls, &report, budget);
            Some(State::new(&self.copy.db, self.choreography(), context, &findings))
        })
    }

    /// Where the text at `offset` has come to stand. What is put at `offset` comes before it.
    pub(super) fn moved(&self, offset: TextSize) -> TextSize {
        let earlier = self.edits.iter().filter(|edit| edit.range.end() <= offset);
        earlier.fold(offset, |offset, edit| offset + TextSize::of(&edit.text) - edit.range.len())
    }

    /// Where the text of each edit stands.
    fn new_ranges(&self) -> Vec<TextRange> {
        let (mut added, mut removed, mut ranges) = (TextSize::new(0), TextSize::new(0), Vec::new());
        for Edit { range, text } in &self.edits {
            ranges.push(TextRange::at(range.start() + added - removed, TextSize::of(text)));
            added += TextSize::of(text);
            removed += range.len();
        }
        ranges
    }

    /// The interactions that the edits have added or changed, as the text has them.
    pub(super) fn written(&self) -> Vec<&str> {
        let (Context { term, writer, .. }, new) = (self.context(), self.new_ranges());
        let is_touched = |site: &TextRange| new.iter().any(|it| it.intersect(*site).is_some_and(|it| !it.is_empty()));
        let sites = term.interactions(term.root()).map(|(node, _)| writer.map.site(node).range);
        let mut seen = FxHashSet::default();
        let mut sites: Vec<_> = sites.filter(is_touched).filter(|&site| seen.insert(site)).collect();
        sites.sort_by_key(|site| site.start());
        sites.into_iter().map(|site| writer.text[site].trim_end_matches(';')).collect()
    }

    /// `purpose`, and then what the edits write.
    pub(super) fn title(&self, purpose: &str) -> String {
        let written = self.written();
        let mut shown: Vec<_> = written.iter().take(MOST_SHOWN).map(|it| format!("`{it}`")).collect();
        if written.len() > MOST_SHOWN {
            shown.push(format!("and {} more", written.len() - MOST_SHOWN));
        }
        if shown.is_empty() { purpose.to_owned() } else { format!("{purpose}: {}", shown.join(", ")) }
    }

    /// The edits, with fields on their one new message for the values that its receiver needs and cannot know.
    pub(super) fn with_missing_values(&self) -> Option<Vec<Edit>> {
        let (Context { term, writer, .. }, new) = (self.context(), self.new_ranges());
        let mut added = term.interactions(term.root()).filter_map(|(node, it)| {
            let site = writer.map.site(node).range;
            let edit = new.iter().position(|range| range.contains_range(site))?;
            Some((edit, site.end() - new[edit].start(), &it.to))
        });
        let (edit, end, receiver) = added.next()?;
        let mut names: Vec<&str> = Vec::new();
        for error in values::diagnostics(&self.copy.db, self.choreography()) {
            let sender = writer.map.node_at(error.range.start()).and_then(|node| term.interaction(node));
            let (is_needed, name) = (sender.is_some_and(|it| it.from == *receiver), &writer.text[error.range]);
            if error.code == Code::UnknownValue && is_needed && !names.contains(&name) {
                names.push(name);
            }
        }
        if names.is_empty() {
            return None;
        }
        let mut edits = self.edits.clone();
        edits[edit].text.insert_str(end.into(), &format!("({})", names.join(", ")));
        Some(edits)
    }
}
