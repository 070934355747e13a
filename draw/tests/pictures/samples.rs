//! Short ways to write terms, machines and runs, and random ones.

use std::convert::Infallible;

use fastrand::Rng;
use gchor_semantics::{Action, Construct, Interaction, Machine, Participant, Step, Term, TermBuilder};

/// Reads prefix notation: `seq[ A>B:m alt@B[ B>A:x o ] ]`, with `par[` and `loop[` likewise.
pub(crate) fn term(text: &str) -> Term {
    let mut builder = TermBuilder::default();
    for word in text.split_whitespace() {
        let head = word.strip_suffix('[').map(|head| head.split_once('@').map_or((head, None), |(k, p)| (k, Some(p))));
        match (word, head) {
            ("]", _) => builder.close(),
            ("o", _) => _ = builder.leaf(Construct::Empty),
            (_, Some(("seq", _))) => _ = builder.open(Construct::Sequence),
            (_, Some(("par", _))) => _ = builder.open(Construct::Parallel),
            (_, Some(("alt", decider))) => _ = builder.open(Construct::Choice(decider.map(Participant::new))),
            (_, Some(("loop", decider))) => _ = builder.open(Construct::Loop(decider.map(Participant::new))),
            _ => _ = builder.leaf(Construct::Interaction(interaction(word).into())),
        }
    }
    builder.finish()
}

fn interaction(word: &str) -> Interaction {
    let parts: Vec<&str> = word.split(['>', '!', '?', ':']).collect();
    Interaction::new(parts[0], parts[1], parts[2])
}

fn action(word: &str) -> Action {
    if word.contains('!') { Action::send(interaction(word)) } else { Action::receive(interaction(word)) }
}

/// Reads steps written as `A>B!m A>B?m`.
pub(crate) fn steps(text: &str) -> Vec<Step> {
    text.split_whitespace().map(|word| Step { action: action(word), node: None }).collect()
}

/// Reads transitions written as `0 A>B!m 1, 1 B>A?n 0`.
pub(crate) fn machine(text: &str, marked: &[usize]) -> Machine {
    let rows: Vec<Vec<&str>> = text.split_terminator(',').map(|row| row.split_whitespace().collect()).collect();
    let Ok(machine) = Machine::explore(0, |state: &usize, out| {
        let leaving = rows.iter().filter(|row| row[0] == state.to_string());
        out.extend(leaving.map(|row| (action(row[1]), row[2].parse().unwrap())));
        Ok::<_, Infallible>(marked.contains(state))
    });
    machine
}

const PARTICIPANTS: [&str; 5] = ["A", "Bank", "客户", "DeploymentManager", "E"];
const MESSAGES: [&str; 5] = ["m", "quote", "DataRiskResultsAndControlMeasures", "取款请求", "ok"];

fn random_interaction(rng: &mut Rng, sign: char) -> String {
    let from = rng.usize(..5);
    format!("{}>{}{sign}{}", PARTICIPANTS[from], PARTICIPANTS[(from + rng.usize(1..5)) % 5], MESSAGES[rng.usize(..5)])
}

pub(crate) fn random_term(rng: &mut Rng, depth: usize) -> String {
    let decider = if rng.bool() { format!("@{}", PARTICIPANTS[rng.usize(..5)]) } else { String::new() };
    let (head, children) = match rng.usize(..if depth == 0 { 5 } else { 18 }) {
        0 => return "o".to_owned(),
        1..5 => return random_interaction(rng, ':'),
        5..10 => ("seq".to_owned(), rng.usize(..5)),
        10..13 => ("par".to_owned(), rng.usize(..4)),
        13..16 => (format!("alt{decider}"), rng.usize(1..4)),
        _ => (format!("loop{decider}"), 1),
    };
    format!("{head}[ {} ]", (0..children).map(|_| random_term(rng, depth - 1)).collect::<Vec<_>>().join(" "))
}

pub(crate) fn random_machine(rng: &mut Rng) -> Machine {
    let states = rng.usize(1..12);
    let mut text = String::new();
    for _ in 0..rng.usize(..30) {
        let sign = if rng.bool() { '!' } else { '?' };
        text += &format!("{} {} {},", rng.usize(..states), random_interaction(rng, sign), rng.usize(..states));
    }
    machine(&text, &[rng.usize(..states)])
}

pub(crate) fn random_run(rng: &mut Rng) -> Vec<Step> {
    let (mut words, mut in_flight) = (Vec::new(), Vec::<String>::new());
    for _ in 0..rng.usize(..20) {
        if in_flight.is_empty() || rng.bool() {
            in_flight.push(random_interaction(rng, '!'));
            words.extend(in_flight.last().cloned());
        } else {
            words.push(in_flight.remove(rng.usize(..in_flight.len())).replace('!', "?"));
        }
    }
    steps(&words.join(" "))
}
