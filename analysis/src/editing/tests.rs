//! What holds for every feature, wherever the cursor is and however little has been typed.

use gchor_syntax::{TextRange, TextSize, parse};

use super::{completion, folding, navigation, rename, selection, semantic_tokens, signature, symbols};

const TEXT: &str = "let É @ P, m = P → B: m; [] .. é\r\n  & Y = sel B { do É[(o)] with A, k unless B % g + (o) }\n\
                    in * { A => B, C: n | do Y } @ A; [[ c ]]";

fn exercise(text: &str, offset: TextSize) {
    let parse = parse(text);
    let mut ranges: Vec<TextRange> = selection::selection_ranges(&parse, offset);
    assert!(ranges.windows(2).all(|pair| pair[1].contains_range(pair[0])), "{text}");
    ranges.extend(completion::completions(&parse, offset).map(|it| it.range));
    assert!(ranges.iter().all(|range| range.contains_inclusive(offset)), "{text} at {offset:?}");
    ranges.extend(navigation::highlights(&parse, offset).iter().map(|it| it.range));
    ranges.extend(rename::rename(&parse, offset, "fresh").iter().flatten().map(|it| it.range));
    ranges.extend(folding::folding_ranges(&parse).iter().map(|it| it.range));
    ranges.extend(semantic_tokens::semantic_tokens(&parse).iter().map(|it| it.range));
    ranges.extend(symbols::document_symbols(&parse).iter().map(|it| it.range));
    assert!(ranges.iter().all(|&range| text.get(std::ops::Range::<usize>::from(range)).is_some()), "{text}");
    if let Some(help) = signature::signature_help(&parse, offset) {
        assert!(help.active < Some(help.parameters.len()));
    }
}

#[test]
fn every_position_of_every_stage_of_typing_is_answered() {
    for (at, character) in TEXT.char_indices() {
        let (before, after) = (&TEXT[..at], &TEXT[at + character.len_utf8()..]);
        for text in [TEXT, before, &format!("{before}{after}")] {
            exercise(text, TextSize::of(before));
        }
    }
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let text = "sel A { (o) + (o) | (o); ".repeat(256) + "A -> B: m" + &"}".repeat(256);
    let test = move || exercise(&text, TextSize::of(&text) - TextSize::new(256));
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}
