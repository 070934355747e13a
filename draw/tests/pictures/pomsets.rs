use std::collections::BTreeSet;

use expect_test::expect;
use fastrand::Rng;
use gchor_draw::{Format, pomsets};
use gchor_semantics::{Action, Construct, NodeId, Term};

use crate::samples::{random_term, term};

#[test]
fn sequence_orders_only_each_participants_own_events() {
    expect![[r#"
        Pomset 1 of 1
          1  A>B!x
          2  A>B?x  after 1
          3  A>C!y
          4  A>C?y  after 3
          5  D>E!z
          6  D>E?z  after 5
          7  A>B!w  after 1, 3
          8  A>B?w  after 2, 7
    "#]]
    .assert_eq(&pomsets(&term("seq[ par[ A>B:x A>C:y ] D>E:z A>B:w ]"), 2, Format::Text).unwrap());
}

#[test]
fn loops_unfold_and_equal_branches_are_drawn_once() {
    expect![[r#"
        Pomset 1 of 3: 0 rounds
          no events

        Pomset 2 of 3: 1 round, x
          1  A>B!x
          2  A>B?x  after 1

        Pomset 3 of 3: 2 rounds, x, x
          1  A>B!x
          2  A>B?x  after 1
          3  A>B!x  after 1
          4  A>B?x  after 2, 3
    "#]]
    .assert_eq(&pomsets(&term("loop[ alt[ A>B:x A>B:x ] ]"), 2, Format::Text).unwrap());
}

#[test]
fn too_many_are_refused_without_listing_them() {
    let refusal = |text: &str, unfold| pomsets(&term(text), unfold, Format::Svg).unwrap_err().to_string();
    let choices = |count| format!("seq[ {} ]", "alt[ A>B:x A>B:y ] ".repeat(count));
    expect!["too large to draw: 1099511627776 ways through its choices and loops, and the limit is 100; draw one page at a time, unfold loops less, or use the graph view"]
        .assert_eq(&refusal(&choices(40), 2));
    expect![
        "too large to draw: more than 10^38 ways through its choices and loops, and the limit is 100; draw one page at a time, unfold loops less, or use the graph view"
    ]
    .assert_eq(&refusal(&choices(1250), 2));
    assert!(refusal("loop[ A>B:x ]", 1_000_000).contains("1000001 ways"));
    assert!(refusal(&format!("loop[ {} ]", choices(1)), usize::MAX).contains("more than"));
    assert!(pomsets(&term("loop[ o ]"), usize::MAX, Format::Text).is_ok());
}

/// Events, and the pairs that generate their order.
type Order = (Vec<Action>, BTreeSet<(usize, usize)>);

fn compose(firsts: &[Order], seconds: &[Order], in_sequence: bool) -> Vec<Order> {
    let one = |(first, before): &Order, (second, after): &Order| {
        let mut pairs = before.clone();
        pairs.extend(after.iter().map(|(a, b)| (a + first.len(), b + first.len())));
        for (a, b) in (0..first.len()).flat_map(|a| (0..second.len()).map(move |b| (a, b))) {
            if in_sequence && first[a].subject() == second[b].subject() {
                pairs.insert((a, b + first.len()));
            }
        }
        ([&first[..], second].concat(), pairs)
    };
    firsts.iter().flat_map(|first| seconds.iter().map(move |second| one(first, second))).collect()
}

/// The definition, word for word, with loops run up to twice.
fn denotation(term: &Term, node: NodeId) -> Vec<Order> {
    let children = term.children(node).map(|child| denotation(term, child));
    let empty = vec![Order::default()];
    match term.construct(node) {
        Construct::Empty => empty,
        Construct::Interaction(i) => vec![(vec![Action::send(i.clone()), Action::receive(i.clone())], [(0, 1)].into())],
        Construct::Sequence => children.fold(empty, |all, next| compose(&all, &next, true)),
        Construct::Parallel => children.fold(empty, |all, next| compose(&all, &next, false)),
        Construct::Choice(_) => children.flatten().collect(),
        Construct::Loop(_) => {
            children.flat_map(|body| [compose(&body, &body, true), body]).chain([empty]).flatten().collect()
        }
    }
}

/// The words of the text view's rows for one pomset.
fn hasse((events, pairs): Order) -> String {
    let mut less = pairs;
    for (via, a, b) in (0..events.len())
        .flat_map(|via| (0..via).map(move |a| (via, a)))
        .flat_map(|(via, a)| (via..events.len()).map(move |b| (via, a, b)))
    {
        if less.contains(&(a, via)) && less.contains(&(via, b)) {
            less.insert((a, b));
        }
    }
    let covers =
        |a, b| less.contains(&(a, b)) && !(a..b).any(|via| less.contains(&(a, via)) && less.contains(&(via, b)));
    let row = |(b, action): (usize, &Action)| {
        let after: Vec<String> = (0..b).filter(|&a| covers(a, b)).map(|a| (a + 1).to_string()).collect();
        format!("{} {action}{}{}", b + 1, if after.is_empty() { "" } else { " after " }, after.join(", "))
    };
    if events.is_empty() {
        "no events".to_owned()
    } else {
        events.iter().enumerate().map(row).collect::<Vec<_>>().join(" ")
    }
}

#[test]
fn pomsets_of_random_terms_meet_the_definition() {
    let (mut rng, mut compared) = (Rng::with_seed(5), 0);
    for _ in 0..300 {
        let text = random_term(&mut rng, 3);
        let term = term(&text);
        let Ok(listing) = pomsets(&term, 2, Format::Text) else { continue };
        let words = |block: &str| block.lines().skip(1).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        let drawn: BTreeSet<String> = listing.split("\n\n").map(words).collect();
        assert_eq!(drawn, denotation(&term, term.root()).into_iter().map(hasse).collect(), "{text}");
        compared += 1;
    }
    assert!(compared > 250);
}
