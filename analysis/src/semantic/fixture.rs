//! Tests are source strings, with `$0` for the cursor.

use std::fmt::Write;

use expect_test::Expect;
use rowan::TextSize;

use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::diagnostic::apply;
use crate::problems;

pub(super) fn at_cursor(text: &str) -> (Fixture, TextSize) {
    let (before, after) = text.split_once("$0").expect("the fixture has a cursor");
    (Fixture::new(&format!("{before}{after}")), TextSize::of(before))
}

/// Shows each diagnostic with its places, its run, and the text after each of its fixes, but for very long lines.
pub(super) fn check(text: &str, expect: Expect) {
    check_in(Notation::Gc, text, expect);
}

/// Like [`check`], for the first choreography of a text in any notation.
pub(super) fn check_in(notation: Notation, text: &str, expect: Expect) {
    let fixture = Fixture::written_in(notation, text);
    let mut shown = String::new();
    for diagnostic in problems::diagnostics(fixture.db(), fixture.choreography()) {
        writeln!(shown, "{} at «{}»: {}", diagnostic.code.name(), &text[diagnostic.range], diagnostic.message).unwrap();
        for related in &diagnostic.related {
            writeln!(shown, "  «{}»: {}", &text[related.range], related.message).unwrap();
        }
        for line in diagnostic.numbered_steps().map(|(step, _)| step).chain(diagnostic.notes.iter().cloned()) {
            writeln!(shown, "  {line}").unwrap();
        }
        for (_, fix) in problems::fixes(fixture.db(), fixture.choreography(), diagnostic.range) {
            let fixed = apply(text, &fix.edits).replace('\r', "␍");
            writeln!(shown, "  fix: {}", fix.title).unwrap();
            fixed.lines().filter(|line| line.len() < 200).for_each(|line| writeln!(shown, "    {line}").unwrap());
        }
    }
    expect.assert_eq(&shown);
}
