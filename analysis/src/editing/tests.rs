//! What holds for every feature, wherever the cursor is and however little has been typed.

use gchor_syntax::{TextRange, TextSize};

use super::index::index;
use super::{completion, folding, navigation, refactoring, rename, selection, semantic_tokens, signature, symbols};
use crate::db::testing::Fixture;
use crate::diagnostic::Edit;

const TEXT: &str = "let É @ P, m = P → B: m; [] .. é\r\n  & Y = sel B { do É[(o)] with A, k unless B % g + (o) }\n\
                    in * { A => B, C: n | do Y } @ A; [[ gchor: allow = é, ]]";
const JUMPS: &str = "L: loop { A -> B: \"é x\"(a?: list<int>, b(c = a, d = \"t\")); repeat up to 2 times { \
                     opt B { B -> A: n(a); break L } }; par W in C, D { A -> W: w } }";

fn exercise(fixture: &Fixture, offset: TextSize) {
    let (db, file) = (fixture.db(), fixture.file());
    let (text, parse, index) = (file.text(db), crate::db::parse(db, file), index(db, file));
    let mut ranges: Vec<TextRange> = selection::selection_ranges(parse, offset);
    assert!(ranges.windows(2).all(|pair| pair[1].contains_range(pair[0])), "{text}");
    ranges.extend(completion::completions(db, file, offset).map(|it| it.range));
    assert!(ranges.iter().all(|range| range.contains_inclusive(offset)), "{text} at {offset:?}");
    ranges.extend(navigation::highlights(db, file, offset).iter().map(|it| it.range));
    ranges.extend(navigation::definitions(db, file, offset));
    let refactorings = refactoring::refactorings(db, file, TextRange::empty(offset)).into_iter().map(|it| it.edits);
    for edits in refactorings.chain(rename::rename(db, file, offset, "fresh").map(|it| it.edits)) {
        assert!(edits.windows(2).all(|pair| pair[0].range.end() <= pair[1].range.start()), "{text} at {offset:?}");
        ranges.extend(edits.iter().map(|Edit { range, .. }| range));
    }
    ranges.extend(folding::folding_ranges(parse).iter().map(|it| it.range));
    ranges.extend(semantic_tokens::semantic_tokens(index).iter().map(|it| it.range));
    ranges.extend(symbols::document_symbols(index).iter().map(|it| it.range));
    assert!(ranges.iter().all(|&range| text.get(std::ops::Range::<usize>::from(range)).is_some()), "{text}");
    if let Some(help) = signature::signature_help(index, offset) {
        assert!(help.active < Some(help.parameters.len()));
    }
}

#[test]
fn all_features_share_one_parse_resolution_and_index_for_each_revision() {
    let mut fixture = Fixture::new("");
    fixture.edit(TEXT);
    (0..8).for_each(|character| exercise(&fixture, TextSize::of(&TEXT[..TEXT.ceil_char_boundary(character)])));
    assert_eq!(["parse", "resolved", "indexed"].map(|query| fixture.executions(query)), [1, 1, 1]);
}

#[test]
fn every_position_of_every_stage_of_typing_is_answered() {
    for whole in [TEXT, JUMPS] {
        for (at, character) in whole.char_indices() {
            let (before, after) = (&whole[..at], &whole[at + character.len_utf8()..]);
            for text in [whole, before, &format!("{before}{after}")] {
                exercise(&Fixture::new(text), TextSize::of(before));
            }
        }
    }
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let text = "sel A { (o) + (o) | (o); ".repeat(256) + "A -> B: m" + &"}".repeat(256);
    let test = move || exercise(&Fixture::new(&text), TextSize::of(&text) - TextSize::new(256));
    std::thread::Builder::new().stack_size(8 << 20).spawn(test).unwrap().join().unwrap();
}
