use super::alternatives::{MOST_ITEMS_AHEAD, MOST_STRETCHES_AHEAD};
use crate::fixtures::{names, node, show, term};
use crate::{Lint, deciders, deciding_sends, lints};

#[track_caller]
fn decided(text: &str, construct: &str, expected: &str) {
    let term = term(&text.replace('$', construct));
    let expected = if expected.is_empty() { Vec::new() } else { names(expected) };
    assert_eq!(deciders(&term, node(&term, construct)), expected);
}

#[test]
fn points_at_the_sends_that_decide() {
    let term = term("U>A:yes; A>D:token + U>A:no; A>D:denied + A>D:expired");
    let sends: Vec<_> = deciding_sends(&term, term.root()).into_iter().map(|send| show(&term, send)).collect();
    assert_eq!(sends, ["U>A:yes", "U>A:no", "A>D:expired"]);
}

#[test]
fn lets_a_receiver_decide_by_what_it_takes_first() {
    decided("$", "{L>K:want; K>L:yours; R>K:want; K>R:busy + R>K:want; K>R:yours; L>K:want; K>L:busy}", "K");
    decided("$", "{L>K:want; K>L:yours + R>K:want; K>R:yours}", "L,R");
    decided("$", "{A>B:x; C>D:z + C>D:z; A>B:y}", "A");
    assert_eq!(lints(&term("{L>K:want; R>K:want + R>K:want; L>K:want}@K")), []);
}

#[test]
fn finds_who_leaves_a_loop() {
    decided("$; A>B:thanks", "loop{A>B:poll; {B>A:wait + B>A:token; break}}", "B");
    decided("$", "loop{{A>B:x + A>B:y; continue}; {B>A:more + B>A:end; stop}}", "B");
    decided("$", "loop{{A>B:x + A>B:y}}", "");
    decided("$; A>B:end", "<=3*{A>B:x; B>A:y}", "A");
    decided("$; A>B:end", "3*{A>B:x; B>A:y}", "");
}

#[test]
fn looks_beyond_a_bare_jump() {
    decided("loop{A>B:x; B>A:y; $}; A>B:end", "opt{break}", "A");
    decided("loop{A>B:x; $; B>A:more}; B>A:end", "{break + o}", "B");
    decided("loop{A>B:x; $}; B>A:end", "{break + continue}", "B,A");
}

#[test]
fn names_nobody_for_a_difference_that_comes_many_items_after_a_jump() {
    let text = |items: usize| "loop{A>B:x; $; #B>A:more}; #B>A:end".replace('#', &"A>B:same; ".repeat(items - 1));
    decided(&text(MOST_ITEMS_AHEAD), "{break + o}", "B");
    decided(&text(MOST_ITEMS_AHEAD + 1), "{break + o}", "");
}

#[test]
fn names_nobody_for_a_difference_that_comes_after_many_jumps() {
    let text = |stretches: usize| {
        let blocks = (1..stretches - 1).fold("L0:{$}".to_owned(), |inner, i| format!("L{i}:{{{inner}; break L{i}}}"));
        format!("{blocks}; B>A:end")
    };
    decided(&text(MOST_STRETCHES_AHEAD), "{break L0 + stop}", "B");
    decided(&text(MOST_STRETCHES_AHEAD + 1), "{break L0 + stop}", "");
}

#[test]
fn lints_a_counted_loop_once_and_not_between_its_rounds() {
    assert!(matches!(lints(&term("3*{{A>B:x + A>B:y}@B}"))[..], [Lint::WrongDecider { .. }]));
    assert!(matches!(lints(&term("<=3*{A>B:x}@B; A>B:end"))[..], [Lint::WrongDecider { .. }]));
    assert_eq!(lints(&term("3*{A>B:x; B>A:y}; opt{o}")), []);
}
