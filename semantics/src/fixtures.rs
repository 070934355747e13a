//! Terms for tests: a terse notation, and seeded random terms.

mod expression;
mod random;
mod tree;

pub(crate) use expression::Expression;
pub(crate) use random::{random_protocol, random_term};

use std::sync::Arc;

use crate::thresholds::Thresholds;
use crate::{Form, Jump, NodeId, Participant, Term};
use tree::{Operator, Tree};

/// Reads `A>B:m`, `o`, `;`, `+`, `|`, `{ }`, `opt{ }`, the loops `*{ }`, `loop{ }`, `3*{ }` and `<=3*{ }`, and the jumps
/// `break`, `continue` and `stop`. `L:` before a loop or group labels it for `break L`, and `@P` after it names its decider.
pub(crate) fn term(text: &str) -> Arc<Term> {
    let spaced = MARKS.chars().fold(text.to_owned(), |text, mark| text.replace(mark, &format!(" {mark} ")));
    let mut tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
    let tree = read(&mut tokens, 0);
    assert_eq!(tokens, [""; 0], "left over in {text}");
    tree.term()
}

const MARKS: &str = "{};+|*";

fn read(tokens: &mut Vec<&str>, level: usize) -> Tree {
    let levels = [("|", Operator::Parallel), ("+", Operator::Choice), (";", Operator::Sequence)];
    let Some((mark, operator)) = levels.get(level) else { return read_item(tokens) };
    let mut parts = vec![read(tokens, level + 1)];
    while tokens.pop_if(|token| token == mark).is_some() {
        parts.push(read(tokens, level + 1));
    }
    if parts.len() == 1 { parts.remove(0) } else { Tree::new(operator.clone(), parts) }
}

fn read_item(tokens: &mut Vec<&str>) -> Tree {
    let token = tokens.pop().unwrap();
    if let [from, to, message] = token.split(['>', ':']).collect::<Vec<_>>()[..] {
        return Tree::message(from, to, message);
    }
    if let Some((label, start)) = token.split_once(':') {
        tokens.extend(Some(start).filter(|start| !start.is_empty()));
        let is_block = tokens.last() == Some(&"{");
        let item = read_item(tokens);
        return if is_block { Tree::new(Operator::Block, vec![item]) } else { item }.labelled(label);
    }
    let mut label = || tokens.pop_if(|token| !MARKS.contains(*token)).map(str::to_owned);
    let operator = match token {
        "o" => return Tree::leaf(Operator::Empty),
        "stop" => return Tree::leaf(Operator::Stop),
        "break" => return Tree::leaf(Operator::Break(label())),
        "continue" => return Tree::leaf(Operator::Continue(label())),
        "{" => None,
        "*" => Some(Operator::Repeat),
        "loop" => Some(Operator::Loop),
        "opt" => Some(Operator::Opt),
        count => {
            assert_eq!(tokens.pop(), Some("*"), "after {count}");
            let rounds = count.trim_start_matches("<=").parse().unwrap();
            Some(Operator::Counted { rounds, at_most: count.starts_with("<=") })
        }
    };
    assert!(operator.is_none() || tokens.pop() == Some("{"), "no body after {token}");
    let body = read(tokens, 0);
    assert_eq!(tokens.pop(), Some("}"));
    let mut tree = match operator {
        Some(operator) => Tree::new(operator, vec![body]),
        None => body,
    };
    if let Some(name) = tokens.pop_if(|token| token.starts_with('@')) {
        tree.decider = Some(Participant::new(&name[1..]));
    }
    tree
}

/// The inverse of [`term`], without deciders.
pub(crate) fn show(term: &Term, node: NodeId) -> String {
    let parts = |mark| term.children(node).map(|child| show(term, child)).collect::<Vec<_>>().join(mark);
    let body = || term.children(node).take(1).map(|child| show(term, child)).collect::<String>();
    let jump = |word: &str, target| term.label(target).map_or(word.into(), |label| format!("{word} {label}"));
    let text = match term.form(node) {
        Form::Empty => "o".into(),
        Form::Interaction(i) => format!("{}>{}:{}", i.from, i.to, i.message),
        Form::Sequence => parts("; "),
        Form::Parallel => format!("{{{}}}", parts(" | ")),
        Form::Choice(_) if term.is_opt(node) => format!("opt{{{}}}", body()),
        Form::Choice(_) => format!("{{{}}}", parts(" + ")),
        Form::Repeat(_) => format!("*{{{}}}", body()),
        Form::Loop => format!("loop{{{}}}", body()),
        Form::Counted { at_most, .. } => {
            format!("{}{}*{{{}}}", if at_most { "<=" } else { "" }, term.children(node).count(), body())
        }
        Form::Block => format!("{{{}}}", body()),
        Form::Jump(Jump::Break(target)) => jump("break", target),
        Form::Jump(Jump::Continue(target)) => jump("continue", target),
        Form::Jump(Jump::Stop) => "stop".into(),
    };
    term.label(node).map_or(text.clone(), |label| format!("{label}:{text}"))
}

/// The first node that reads as `text`.
pub(crate) fn node(term: &Term, text: &str) -> NodeId {
    term.nodes().find(|&node| show(term, node) == text).unwrap()
}

pub(crate) fn names(list: &str) -> Vec<Participant> {
    list.split(',').map(Participant::new).collect()
}

/// The term as gchor ships it, and with thresholds that a small term passes.
pub(crate) fn with_both_thresholds(term: &Term) -> [Arc<Term>; 2] {
    [Thresholds::STANDARD, Thresholds::LOW].map(|thresholds| {
        let mut term = term.clone();
        term.thresholds = thresholds;
        Arc::new(term)
    })
}

/// How many terms a property test draws: `usual`, times the number in `GCHOR_SAMPLES` for a longer run.
pub(crate) fn samples(usual: usize) -> usize {
    usual * std::env::var("GCHOR_SAMPLES").map_or(1, |factor| factor.parse().unwrap())
}

pub(crate) const SMALL_ATM: &str = "C>A:withdraw; A>B:authW; {B>A:deny; A>C:bye + B>A:allow; A>C:money}";

pub(crate) const ATM: &str = "C>A:auth; A>B:authReq; {B>A:denied; A>C:authFail + B>A:granted; A>C:granted;
    {C>A:withdraw; A>B:authW; {B>A:deny; A>C:bye + B>A:allow; A>C:money}
    + C>A:checkBalance; A>B:getBalance; B>A:balance; A>C:balance
    + C>A:quit; A>B:quit}}";

#[test]
fn shows_what_it_reads() {
    let text = "L:loop{opt{A>B:x; continue L}; M:{<=2*{{B>A:y; break M + break}}}; 3*{*{{stop + o}}}}";
    assert_eq!(show(&term(text), NodeId(0)), text);
    let mut rng = fastrand::Rng::with_seed(1);
    for drawn in std::iter::repeat_with(|| show(&random_protocol(&mut rng, 8), NodeId(0))).take(200) {
        assert_eq!(show(&term(&drawn), NodeId(0)), drawn);
    }
}
