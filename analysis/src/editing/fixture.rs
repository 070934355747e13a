//! Tests are source strings with `$0` for the cursor, and show ranges in `«»`.

use gchor_syntax::{TextRange, TextSize};

use crate::db::testing::Fixture;

pub(super) fn at_cursor(fixture: &str) -> (Fixture, TextSize) {
    let (before, after) = fixture.split_once("$0").expect("the fixture has a cursor");
    (Fixture::new(&format!("{before}{after}")), TextSize::of(before))
}

pub(super) fn text(fixture: &Fixture) -> &str {
    fixture.file().text(fixture.db())
}

/// The text with `«»` around each of `ranges`, which are in order and disjoint.
pub(super) fn mark(fixture: &Fixture, ranges: impl DoubleEndedIterator<Item = TextRange>) -> String {
    let mut text = text(fixture).to_owned();
    for range in ranges.rev() {
        text.insert(range.end().into(), '»');
        text.insert(range.start().into(), '«');
    }
    text
}
