//! The queries on one choreography: its term, source map, fields and settings, and then its [`theory`].

mod renaming;
mod theory;

use std::sync::Arc;

use gchor_semantics::values::{Fields, Provenance};
use gchor_semantics::{Channels, NodeId, Participant, Refusal, Strategy, Term};
use rowan::{TextRange, TextSize};
pub(crate) use theory::*;

use crate::config::Component;
use crate::db::{self, Db, File, Notation};
use crate::diagnostic::Diagnostic;
use crate::lower::source_map::SourceMap;
use crate::modules::Joined;
use crate::notations::{self, Entry};
use crate::settings::comments::{self, Directives};
use crate::settings::{DEFAULT_UNFOLD, Settings};

/// The key of the queries: a file, and a place among its choreographies.
#[salsa::interned]
pub struct Choreography<'db> {
    #[returns(copy)]
    pub file: File,
    #[returns(copy)]
    pub index: usize,
}

/// The choreographies of a file, in the order of the text.
pub(crate) fn choreographies(db: &dyn Db, file: File) -> impl ExactSizeIterator<Item = Choreography<'_>> + Clone {
    (0..notations::read(db, file).choreographies.len()).map(move |index| Choreography::new(db, file, index))
}

/// The choreography whose text holds `offset`.
pub(crate) fn choreography_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Choreography<'_>> {
    choreographies(db, file).find(|it| it.range(db).contains_inclusive(offset))
}

impl<'db> Choreography<'db> {
    /// Keys come from [`choreographies`] in the same revision, so the index is in range.
    pub(crate) fn entry(self, db: &'db dyn Db) -> &'db Entry {
        &notations::read(db, self.file(db)).choreographies[self.index(db)]
    }

    /// The text of its whole file, joined with those of the files that it imports. All offsets refer to this.
    pub(crate) fn text(self, db: &'db dyn Db) -> &'db str {
        db::joined_text(db, self.file(db))
    }

    /// Which parts of [`Self::text`] belong to which file.
    pub(crate) fn joined(self, db: &'db dyn Db) -> Joined<'db> {
        Joined::of(db, self.file(db))
    }

    /// `range`, which is a part of `node`. If that lies in an imported file, the call that leads there.
    pub(crate) fn own_range(self, db: &'db dyn Db, node: NodeId, range: TextRange) -> TextRange {
        let calls = source_map(db, self).calls(node).map(|call| call.range);
        [range].into_iter().chain(calls).find(|&range| self.joined(db).is_own(range)).unwrap_or_default()
    }

    /// `diagnostic` as its own file shows it. See [`Anchors::relocate`](crate::modules::Anchors::relocate).
    pub(crate) fn relocate(self, db: &'db dyn Db, diagnostic: Diagnostic) -> Diagnostic {
        self.entry(db).anchors.relocate(self.joined(db), diagnostic)
    }

    /// What `--name` calls it. A file that can hold only one gives it no name.
    pub(crate) fn name(self, db: &'db dyn Db) -> Option<&'db str> {
        self.entry(db).name.as_deref()
    }

    pub(crate) fn range(self, db: &'db dyn Db) -> TextRange {
        self.entry(db).range
    }

    /// Whether an editor keeps its diagnostics to itself unless a setting asks for them.
    pub(crate) fn is_quiet(self, db: &'db dyn Db) -> bool {
        self.entry(db).is_quiet
    }
}

/// The choreography, or what can be salvaged of it. It holds no positions, so an edit to comments or layout stops here.
#[salsa::tracked]
pub fn term<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Arc<Term> {
    choreography.entry(db).lowered.term.clone()
}

/// The fields of the messages. No projection and no search reads them.
#[salsa::tracked]
pub fn fields<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Arc<Fields> {
    choreography.entry(db).lowered.fields.clone()
}

/// Each field with those that it repeats. It holds no positions.
#[salsa::tracked(no_eq)]
pub(crate) fn provenance<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Provenance {
    let (term, fields) = (term(db, choreography), fields(db, choreography));
    budgeted(db, |budget| Provenance::new(term.clone(), fields, budget))
}

/// Where each node of [`term`] is written. A query that reads this runs again after every edit.
pub(crate) fn source_map<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> &'db SourceMap {
    &choreography.entry(db).lowered.source_map
}

/// The faults of syntax and names.
pub(crate) fn text_diagnostics<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> &'db [Diagnostic] {
    &choreography.entry(db).lowered.diagnostics
}

/// All that is wrong with a `.gc` file, if it has a syntax error. Most texts that are being typed have one, and this
/// needs no term.
pub(crate) fn syntax_errors(db: &dyn Db, file: File) -> Option<Vec<Diagnostic>> {
    if file.notation(db) != Notation::Gc || db::parse(db, file).errors().is_empty() {
        return None;
    }
    let parse = db::parse(db, file);
    let Directives { allowed, mut diagnostics, .. } =
        comments::read(file.text(db), notations::gc_settings(file.text(db), parse));
    diagnostics.retain(|found| !allowed.contains(&found.code));
    let errors = parse.errors().iter().map(Diagnostic::from);
    let mut all: Vec<_> = file.read_problem(db).iter().cloned().chain(errors).chain(diagnostics).collect();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    Some(all)
}

/// Whether [`term`] is all that the text says of its messages. It may be so although a field is miswritten.
#[salsa::tracked(returns(copy))]
pub fn is_valid<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> bool {
    let unread = choreography.file(db).read_problem(db);
    !unread.iter().chain(text_diagnostics(db, choreography)).any(|it| it.is_error() && !it.code.is_about_fields())
}

/// Whether it [is valid](is_valid), and its fields and expressions could be read too.
#[salsa::tracked(returns(copy))]
pub fn is_read_whole<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> bool {
    is_valid(db, choreography) && !text_diagnostics(db, choreography).iter().any(Diagnostic::is_error)
}

pub(crate) fn directives<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> &'db Directives {
    &choreography.entry(db).directives
}

/// What the places that can set something say, each overruling those after it.
#[salsa::tracked(returns(copy))]
pub fn settings<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Settings {
    let (around, entry) = (choreography.file(db).surroundings(db), choreography.entry(db));
    around.flags.or(entry.directives.settings).or(around.project).or(entry.defaults).or(around.editor)
}

// One query for each setting, so that a change to one leaves alone what reads only the others.

#[salsa::tracked(returns(copy))]
pub fn channels<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Channels {
    settings(db, choreography).channels.unwrap_or_default()
}

#[salsa::tracked(returns(copy))]
pub fn unfold<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> u32 {
    settings(db, choreography).unfold.unwrap_or(DEFAULT_UNFOLD)
}

#[salsa::tracked(returns(copy))]
pub fn strategy<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Strategy {
    settings(db, choreography).strategy.unwrap_or_default()
}

/// The `[test.P]` tables whose participants it has, in the order of `gchor.toml`.
///
/// They hold no positions, and each is ready for `Wiring::new`.
#[salsa::tracked]
pub fn components<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Component> {
    let mut components = choreography.file(db).components(db).to_vec();
    let participants = term(db, choreography).participants();
    components.retain(|component| component.cut.iter().all(|member| participants.contains(member)));
    for component in &mut components {
        component.service.implies_path_fields = has_no_fields(db, choreography);
    }
    components
}

/// Whether it is in a notation that cannot give a message fields.
pub(crate) fn has_no_fields(db: &dyn Db, choreography: Choreography) -> bool {
    choreography.file(db).notation(db) != Notation::Gc && fields(db, choreography).messages.is_empty()
}

/// The participants that a user's `names` mean, each once. A name that no participant has may be a list such as `A,B`.
pub fn participants(term: &Term, names: &[String]) -> Result<Vec<Participant>, Refusal> {
    let known = |name: &str| {
        let participant = Participant::new(&gchor_syntax::normalize(name));
        if term.participants().contains(&participant) {
            Ok(participant)
        } else {
            Err(Refusal::UnknownParticipant { name: participant, known: term.participants().to_vec() })
        }
    };
    let mut found = Vec::new();
    for list in names {
        let whole = known(list).map(|participant| vec![participant]);
        for participant in whole.or_else(|_| list.split(',').map(str::trim).map(known).collect())? {
            if !found.contains(&participant) {
                found.push(participant);
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::testing::Fixture;
    use crate::db::{Inputs, Surroundings};
    use crate::problems;

    #[salsa::tracked(returns(copy))]
    fn downstream<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> (usize, Channels) {
        (term(db, choreography).nodes().len(), channels(db, choreography))
    }

    fn reruns_after(before: &str, after: &str) -> usize {
        let mut fixture = Fixture::new(before);
        downstream(fixture.db(), fixture.choreography());
        fixture.edit(after);
        downstream(fixture.db(), fixture.choreography());
        assert_eq!([fixture.executions("parse"), fixture.executions("resolved")], [1, 1]);
        fixture.executions("downstream")
    }

    #[test]
    fn comments_layout_and_other_settings_stop_at_the_term() {
        let before = "A -> B: m; B -> C: n";
        assert_eq!(reruns_after(before, ".. note\n{ A → B : m } ;\n  B -> C: n;"), 0);
        assert_eq!(reruns_after(before, ".. gchor: unfold = 5, channels = bag\nA -> B: m; B -> C: n"), 0);
        assert_eq!(reruns_after(before, ".. gchor: channels = fifo\nA -> B: m; B -> C: n"), 1);
        assert_eq!(reruns_after(before, "A -> B: m; B -> C: other"), 1);
    }

    #[test]
    fn an_edit_keeps_the_rest_of_the_tree_even_by_way_of_an_error() {
        let text = |middle| format!("A -> B: first; {middle}; A -> B: last");
        let mut fixture = Fixture::new(&text("B -> A: m"));
        let tree = |fixture: &Fixture| db::parse(fixture.db(), fixture.file()).clone();
        let before = tree(&fixture);
        fixture.edit(&text("B -> A:"));
        assert_eq!(tree(&fixture).errors().len(), 1);
        fixture.edit(&text("B -> A: n"));
        let after = tree(&fixture);
        assert_eq!(after, gchor_syntax::parse(&text("B -> A: n")));
        let [old, new] = [&before, &after].map(|tree| tree.root().tokens().last().unwrap().source());
        assert!(std::ptr::eq(old, new));
    }

    #[test]
    fn syntax_errors_are_all_that_is_reported_and_need_no_term() {
        for text in [
            "A -> A: m; do X; repeat 3 { A ->> B: m }; A -> : m",
            "A -> B: m(a: strnig;\n.. gchor: channels = lifo, allow = nothing\nW[1] -> ",
            ".. gchor: allow = invalid-allow, missing-token\nA -> B",
        ] {
            let fixture = Fixture::new(text);
            let (db, file) = (fixture.db(), fixture.file());
            let errors = syntax_errors(db, file).unwrap();
            assert_eq!(fixture.executions("read"), 0);
            assert_eq!(errors, problems::of_some(db, file, [problems::diagnostics(db, fixture.choreography())]));
            assert_eq!(fixture.executions("read"), 1);
        }
        for fixture in [Fixture::new("do X"), Fixture::written_in(Notation::Mermaid, "sequenceDiagram")] {
            assert_eq!(syntax_errors(fixture.db(), fixture.file()), None);
        }
    }

    #[test]
    fn the_same_text_again_reruns_nothing() {
        let mut fixture = Fixture::new("A -> B: m");
        term(fixture.db(), fixture.choreography());
        fixture.edit("A -> B: m");
        term(fixture.db(), fixture.choreography());
        assert_eq!(fixture.executions("parse"), 0);
    }

    #[test]
    fn a_flag_overrules_a_comment_which_overrules_the_rest() {
        let rounds = |flag, text: &str, project, editor| {
            let [flags, project, editor] =
                [flag, project, editor].map(|unfold| Settings { unfold, ..Settings::default() });
            let surroundings = Surroundings { flags, project, editor };
            let fixture = Fixture::of(Inputs { text: text.into(), surroundings, ..Inputs::default() });
            unfold(fixture.db(), fixture.choreography())
        };
        assert_eq!(rounds(Some(5), ".. gchor: unfold = 4", Some(3), None), 5);
        assert_eq!(rounds(None, ".. gchor: unfold = 4", Some(3), None), 4);
        assert_eq!(rounds(None, "A -> gchor: unfold", Some(3), Some(1)), 3);
        assert_eq!(rounds(None, "", None, Some(1)), 1);
        assert_eq!(rounds(None, "", None, None), 2);
    }
}
