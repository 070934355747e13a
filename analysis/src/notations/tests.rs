//! A file is shown by what it converts to, or else by its diagnostics.

mod markdown;
mod mermaid;
mod mutations;
mod plantuml;
mod round_trip;
mod scribble;
mod writing;

use std::collections::BTreeMap;
use std::fmt::Write;

use gchor_semantics::{Machine, Participant};

use super::convert;
use crate::db::testing::Fixture;
use crate::db::{Db, Notation};
use crate::diagnostic::apply;
use crate::queries::Choreography;
use crate::{problems, queries};

/// Each participant's projection, with its states numbered in the order in which a search by labels meets them.
fn projections(db: &dyn Db, choreography: Choreography) -> BTreeMap<Participant, Vec<String>> {
    let canonical = |machine: &Machine| {
        let (mut states, mut rows) = (vec![0], Vec::new());
        while let Some(&state) = states.get(rows.len()) {
            let mut row = machine.is_marked(state).to_string();
            let mut moves: Vec<_> =
                machine.row(state).iter().map(|(action, to)| (format!("{action:?}"), *to)).collect();
            moves.sort();
            for (action, to) in moves {
                let number = states.iter().position(|&known| known == to).unwrap_or(states.len());
                states.extend((number == states.len()).then_some(to));
                write!(row, " {action} {number}").unwrap();
            }
            rows.push(row);
        }
        rows
    };
    let machines = queries::projections(db, choreography, queries::term(db, choreography).participants()).unwrap();
    machines.into_iter().map(|(participant, machine)| (participant, canonical(&machine))).collect()
}

/// The conversion of each valid choreography, which is checked to be tidy and to keep projections and settings.
#[track_caller]
fn conversions(fixture: &Fixture) -> Vec<String> {
    let db = fixture.db();
    let valid = queries::choreographies(db, fixture.file()).filter(|&it| queries::is_valid(db, it));
    let convert = |original| {
        let settings = queries::settings(db, original);
        let text = convert(db, fixture.file(), original.index(db), settings);
        let copy = Fixture::new(&text);
        let (copy_db, converted) = (copy.db(), copy.choreography());
        assert!(queries::is_valid(copy_db, converted), "{}\nbecame\n{text}", original.text(db));
        assert_eq!(gchor_syntax::format(&gchor_syntax::parse(&text)).as_ref(), Some(&text));
        assert_eq!(projections(copy_db, converted), projections(db, original), "{text}");
        assert_eq!(queries::settings(copy_db, converted), settings, "{text}");
        text
    };
    valid.map(convert).collect()
}

/// Each diagnostic that needs no search, with its places and notes, and each line that a fix changes.
fn faults(fixture: &Fixture) -> String {
    let (db, text) = (fixture.db(), fixture.file().text(fixture.db()));
    let found = queries::choreographies(db, fixture.file()).map(|it| problems::source_diagnostics(db, it));
    let mut shown = String::new();
    for diagnostic in problems::of_some(db, fixture.file(), found) {
        writeln!(shown, "{} at «{}»: {}", diagnostic.code.name(), &text[diagnostic.range], diagnostic.message).unwrap();
        for related in &diagnostic.related {
            writeln!(shown, "  «{}»: {}", &text[related.range], related.message).unwrap();
        }
        diagnostic.notes.iter().for_each(|note| writeln!(shown, "  {note}").unwrap());
        for fixed in diagnostic.fixes.iter().map(|fix| apply(text, &fix.edits)) {
            let changed = fixed.lines().filter(|line| text.lines().all(|old| old != *line));
            changed.for_each(|line| writeln!(shown, "  fix: {}", line.trim()).unwrap());
        }
    }
    shown
}

#[track_caller]
fn show(notation: Notation, text: &str) -> String {
    let fixture = Fixture::written_in(notation, text);
    faults(&fixture) + &conversions(&fixture).join("---\n")
}
