//! Short ways to write terms, machines and runs, and random ones.

use std::convert::Infallible;

use fastrand::Rng;
use gchor_semantics::{Action, Form, Interaction, Jump, Machine, NodeId, Participant, Step, Term, TermBuilder};

/// Reads prefix notation: `seq[ A>B:m alt@B[ B>A:x o ] ]`, with `par[`, `opt[`, `loop[` (which is `repeat`), `cycle[`
/// (which is `loop`), `block[`, `3[` and `..3[` likewise. `L=` before one of them labels it. The jumps are `stop`, and
/// `break` or `continue` with or without `=L`.
pub(crate) fn term(text: &str) -> Term {
    let mut builder = TermBuilder::default();
    read(&mut &text.split_whitespace().collect::<Vec<_>>()[..], &mut builder, &mut Vec::new());
    builder.finish()
}

/// Reads one construct. `around` holds the loops and blocks around it, with their labels.
fn read<'a>(words: &mut &[&'a str], builder: &mut TermBuilder, around: &mut Vec<(NodeId, Option<&'a str>)>) {
    let word = words.split_off_first().unwrap();
    let Some(head) = word.strip_suffix('[') else {
        let (word, label) = word.split_once('=').map_or((*word, None), |(word, label)| (word, Some(label)));
        let target = || around.iter().rfind(|target| label.is_none() || target.1 == label).unwrap().0;
        match word {
            "o" => builder.leaf_form(Form::Empty),
            "stop" => builder.leaf_form(Form::Jump(Jump::Stop)),
            "break" => builder.leaf_form(Form::Jump(Jump::Break(target()))),
            "continue" => builder.leaf_form(Form::Jump(Jump::Continue(target()))),
            _ => builder.leaf_form(Form::Interaction(&interaction(word).into())),
        };
        return;
    };
    let (label, head) = head.split_once('=').map_or((None, head), |(label, head)| (Some(label), head));
    let (head, decider) = head.split_once('@').map_or((head, None), |(head, it)| (head, Some(Participant::new(it))));
    let node = builder.open_form(match head {
        "seq" => Form::Sequence,
        "par" => Form::Parallel,
        "alt" | "opt" => Form::Choice(decider.as_ref()),
        "loop" => Form::Repeat(decider.as_ref()),
        "cycle" => Form::Loop,
        "block" => Form::Block,
        _ => Form::Counted { decider: decider.as_ref(), at_most: head.starts_with("..") },
    });
    label.inspect(|label| builder.set_label(node, label));
    let (outside, body) = (around.len(), *words);
    around.extend((!["seq", "par", "alt", "opt"].contains(&head)).then_some((node, label)));
    for _ in 0..head.trim_start_matches('.').parse().unwrap_or(1) {
        *words = body;
        while words[0] != "]" {
            read(words, builder, around);
        }
    }
    if head == "opt" {
        builder.mark_opt(node);
        builder.leaf_form(Form::Empty);
    }
    *words = &words[1..];
    around.truncate(outside);
    builder.close();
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

/// A term with every kind of loop and jump. `loops` counts those that a jump could leave, and is `None` in a thread.
pub(crate) fn random_protocol(rng: &mut Rng, depth: usize, loops: Option<usize>) -> String {
    let around = loops.unwrap_or(0);
    let (head, children, inside) = match rng.usize(..if depth == 0 { 6 } else { 20 }) {
        0..2 if around > 0 => return format!("{}=L{}", ["break", "continue"][rng.usize(..2)], rng.usize(..around)),
        2 if loops.is_some() && rng.bool() => return "stop".to_owned(),
        0..6 => return random_interaction(rng, ':'),
        6..10 => ("seq".to_owned(), 2, loops),
        10..13 => ("alt@Bank".to_owned(), rng.usize(2..4), loops),
        13 => ("opt".to_owned(), 1, loops),
        14 => ("par".to_owned(), 2, None),
        kind => (format!("L{around}={}", ["loop", "cycle", "cycle", "2", "..2"][kind - 15]), 1, loops.map(|it| it + 1)),
    };
    let children: Vec<String> = (0..children).map(|_| random_protocol(rng, depth - 1, inside)).collect();
    format!("{head}[ {} ]", children.join(" "))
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
