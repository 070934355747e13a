//! Terms for tests: a small reader of the core notation, and seeded random terms.

use std::sync::Arc;

use crate::{Construct, Interaction, NodeId, Participant, Term, TermBuilder};

#[derive(Clone)]
struct Tree(Construct, Vec<Tree>);

impl Tree {
    fn join(construct: Construct, mut parts: Vec<Tree>) -> Tree {
        if parts.len() == 1 { parts.remove(0) } else { Tree(construct, parts) }
    }

    fn message(from: &str, to: &str, message: &str) -> Tree {
        Tree(Construct::Interaction(Arc::new(Interaction::new(from, to, message))), Vec::new())
    }

    fn term(&self) -> Arc<Term> {
        fn add(tree: &Tree, builder: &mut TermBuilder) {
            builder.open(tree.0.clone());
            tree.1.iter().for_each(|part| add(part, builder));
            builder.close();
        }
        let mut builder = TermBuilder::default();
        add(self, &mut builder);
        Arc::new(builder.finish())
    }
}

/// Reads `A>B:m`, `o`, `;`, `+`, `|`, `{ }` and `*{ }`. `@P` after a group names its decider.
pub(crate) fn term(text: &str) -> Arc<Term> {
    let spaced = "{};+|*".chars().fold(text.to_owned(), |text, mark| text.replace(mark, &format!(" {mark} ")));
    let mut tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
    let tree = read(&mut tokens, 0);
    assert_eq!(tokens, [""; 0], "left over in {text}");
    tree.term()
}

fn read(tokens: &mut Vec<&str>, level: usize) -> Tree {
    let levels = [("|", Construct::Parallel), ("+", Construct::Choice(None)), (";", Construct::Sequence)];
    if let Some((mark, construct)) = levels.get(level) {
        let mut parts = vec![read(tokens, level + 1)];
        while tokens.pop_if(|token| token == mark).is_some() {
            parts.push(read(tokens, level + 1));
        }
        return Tree::join(construct.clone(), parts);
    }
    let mut tree = match tokens.pop().unwrap() {
        "o" => Tree(Construct::Empty, Vec::new()),
        bracket @ ("{" | "*") => {
            tokens.pop_if(|_| bracket == "*");
            let inner = read(tokens, 0);
            assert_eq!(tokens.pop(), Some("}"));
            if bracket == "*" { Tree(Construct::Loop(None), vec![inner]) } else { inner }
        }
        interaction => {
            let names: Vec<&str> = interaction.split(['>', ':']).collect();
            Tree::message(names[0], names[1], names[2])
        }
    };
    if let (Some(name), Construct::Choice(decider) | Construct::Loop(decider)) =
        (tokens.pop_if(|token| token.starts_with('@')), &mut tree.0)
    {
        *decider = Some(Participant::new(&name[1..]));
    }
    tree
}

/// The inverse of [`term`].
pub(crate) fn show(term: &Term, node: NodeId) -> String {
    let parts = |mark| term.children(node).map(|child| show(term, child)).collect::<Vec<_>>().join(mark);
    match term.construct(node) {
        Construct::Empty => "o".into(),
        Construct::Interaction(i) => format!("{}>{}:{}", i.from, i.to, i.message),
        Construct::Sequence => parts("; "),
        Construct::Parallel => format!("{{{}}}", parts(" | ")),
        Construct::Choice(_) => format!("{{{}}}", parts(" + ")),
        Construct::Loop(_) => format!("*{{{}}}", parts("")),
    }
}

/// The first node that reads as `text`.
pub(crate) fn node(term: &Term, text: &str) -> NodeId {
    term.nodes().find(|&node| show(term, node) == text).unwrap()
}

pub(crate) fn names(list: &str) -> Vec<Participant> {
    list.split(',').map(Participant::new).collect()
}

pub(crate) const SMALL_ATM: &str = "C>A:withdraw; A>B:authW; {B>A:deny; A>C:bye + B>A:allow; A>C:money}";

pub(crate) const ATM: &str = "C>A:auth; A>B:authReq; {B>A:denied; A>C:authFail + B>A:granted; A>C:granted;
    {C>A:withdraw; A>B:authW; {B>A:deny; A>C:bye + B>A:allow; A>C:money}
    + C>A:checkBalance; A>B:getBalance; B>A:balance; A>C:balance
    + C>A:quit; A>B:quit}}";

/// A term of up to `size` interactions over few names. Mostly the last receiver sends next, so many are well-formed.
pub(crate) fn random_term(rng: &mut fastrand::Rng, size: usize, loops: bool) -> Arc<Term> {
    let people = &["A", "B", "C", "D"][..rng.usize(2..=4)];
    let messages = &["a", "b", "c", "d", "e", "f", "g", "h", "i"][..rng.usize(2..=9)];
    let size = rng.usize(2..=size);
    Generator { rng, people, messages, loops }.grow(size, &mut 0).term()
}

struct Generator<'a> {
    rng: &'a mut fastrand::Rng,
    people: &'a [&'a str],
    messages: &'a [&'a str],
    loops: bool,
}

impl Generator<'_> {
    fn grow(&mut self, size: usize, turn: &mut usize) -> Tree {
        let count = self.people.len();
        if size == 1 {
            if self.rng.u8(..20) == 0 {
                return Tree(Construct::Empty, Vec::new());
            }
            let from = if self.rng.u8(..8) == 0 { self.rng.usize(..count) } else { *turn };
            *turn = (from + self.rng.usize(1..count)) % count;
            return Tree::message(
                self.people[from],
                self.people[*turn],
                self.messages[self.rng.usize(..self.messages.len())],
            );
        }
        let (left, mut before) = (self.rng.usize(1..size), *turn);
        match self.rng.u8(..if self.loops { 12 } else { 10 }) {
            0..5 => Tree(Construct::Sequence, vec![self.grow(left, turn), self.grow(size - left, turn)]),
            5..8 => Tree(Construct::Choice(None), vec![self.grow(left, &mut before), self.grow(size - left, turn)]),
            8..10 => Tree(Construct::Parallel, vec![self.grow(left, &mut before), self.grow(size - left, turn)]),
            _ => Tree(Construct::Loop(None), vec![self.grow(size - 1, &mut before)]),
        }
    }
}
