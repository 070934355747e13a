//! Tests are source strings with `$0` for the cursor, and show ranges in `«»`.

use gchor_syntax::{Parse, TextRange, TextSize, parse};

pub(super) fn at_cursor(fixture: &str) -> (Parse, TextSize) {
    let (before, after) = fixture.split_once("$0").expect("the fixture has a cursor");
    (parse(&format!("{before}{after}")), TextSize::of(before))
}

/// The text with `«»` around each of `ranges`, which are in order and disjoint.
pub(super) fn mark(parse: &Parse, ranges: impl DoubleEndedIterator<Item = TextRange>) -> String {
    let mut text = parse.root().to_string();
    for range in ranges.rev() {
        text.insert(range.end().into(), '»');
        text.insert(range.start().into(), '«');
    }
    text
}
