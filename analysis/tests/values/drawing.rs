//! Random servers, their mutants, and small inputs for them.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use crate::interpreter::{Expr, Input, Kind, Letter, Step};

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

/// The names that can be used at some place.
#[derive(Clone, Default)]
struct Scope {
    values: Vec<(String, Kind)>,
    variables: Vec<String>,
    in_for: bool,
    in_round: bool,
}

impl Scope {
    fn of(&self, kind: Kind) -> Vec<String> {
        self.values.iter().filter(|(_, other)| *other == kind).map(|(name, _)| name.clone()).collect()
    }
}

struct Drawer<'r> {
    rng: &'r mut Rng,
    names: usize,
}

/// A server `S` with a client `C`, and a service `D` that it may ask.
pub(crate) fn server(rng: &mut Rng) -> Vec<Step> {
    let (mut drawer, mut scope, mut steps) = (Drawer { rng, names: 0 }, Scope::default(), Vec::new());
    for _ in 0..drawer.rng.usize(..=2) {
        let name = drawer.name("t");
        steps.push(Step::Declare(name.clone(), Expr::Number(drawer.rng.i64(0..3))));
        scope.values.push((name.clone(), Kind::Int));
        scope.variables.push(name);
    }
    let outer = scope.clone();
    scope.in_round = drawer.rng.u8(..3) == 0;
    let request = drawer.input("C", &mut scope);
    let mut body = drawer.steps(&mut scope, 2);
    body.push(Step::Send("C", "done".into(), Some(drawer.number(&scope, 1))));
    if scope.in_round {
        steps.push(Step::Serve(request, body, Input { from: "C", name: "bye".into(), fields: Vec::new() }));
        steps.push(Step::Send("C", "total".into(), Some(drawer.number(&outer, 1))));
    } else {
        steps.push(Step::Receive(vec![(request, Vec::new())]));
        steps.extend(body);
    }
    steps
}

impl Drawer<'_> {
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn input(&mut self, from: &'static str, scope: &mut Scope) -> Input {
        let more = (0..self.rng.usize(..3)).map(|_| [Kind::Int, Kind::Bool, Kind::List][self.rng.usize(..3)]);
        let kinds: Vec<Kind> = [Kind::Int].into_iter().chain(more).collect();
        let fields: Vec<_> = kinds.into_iter().map(|kind| (self.name(["n", "b", "xs"][kind as usize]), kind)).collect();
        scope.values.extend(fields.clone());
        Input { from, name: self.name("in"), fields }
    }

    fn number(&mut self, scope: &Scope, depth: usize) -> Expr {
        let (numbers, list) = (scope.of(Kind::Int), self.rng.choice(scope.of(Kind::List)));
        let binary = |left, operator, right| Expr::Binary(Box::new(left), operator, Box::new(right));
        match (self.rng.u8(..10), list) {
            (0..3, _) if depth > 0 => {
                binary(self.number(scope, depth - 1), ["+", "-"][self.rng.usize(..2)], self.number(scope, depth - 1))
            }
            (3..5, _) if depth > 0 => binary(
                self.number(scope, depth - 1),
                ["*", "/", "%"][self.rng.usize(..3)],
                Expr::Number(self.rng.i64(2..6)),
            ),
            (5, Some(list)) => Expr::Length(list),
            (draw, _) if draw == 6 || numbers.is_empty() => Expr::Number(self.rng.i64(1..10)),
            _ => Expr::Name(numbers[self.rng.usize(..numbers.len())].clone(), numbers),
        }
    }

    fn condition(&mut self, scope: &Scope, depth: usize) -> Expr {
        match (self.rng.u8(..12), self.rng.choice(scope.of(Kind::Bool)), self.rng.choice(scope.of(Kind::List))) {
            (0..3, ..) if depth > 0 => {
                let (left, right) = (self.condition(scope, depth - 1), self.condition(scope, depth - 1));
                Expr::Binary(Box::new(left), ["and", "or"][self.rng.usize(..2)], Box::new(right))
            }
            (3, ..) if depth > 0 => Expr::Not(Box::new(self.condition(scope, depth - 1))),
            (4 | 5, Some(flag), _) => Expr::Flag(flag),
            (6, _, Some(list)) => Expr::Holds(Box::new(self.number(scope, 0)), list),
            _ => {
                let right =
                    if self.rng.u8(..3) == 0 { self.number(scope, 0) } else { Expr::Number(self.rng.i64(1..10)) };
                Expr::Binary(Box::new(self.number(scope, 1)), COMPARISONS[self.rng.usize(..6)], Box::new(right))
            }
        }
    }

    fn steps(&mut self, scope: &mut Scope, depth: usize) -> Vec<Step> {
        (0..self.rng.usize(1..=1 + depth)).flat_map(|_| self.step(scope, depth)).collect()
    }

    fn step(&mut self, scope: &mut Scope, depth: usize) -> Vec<Step> {
        match (self.rng.u8(..12), self.rng.choice(scope.variables.clone()), self.rng.choice(scope.of(Kind::List))) {
            (0..5, ..) if depth > 0 => {
                let (condition, mut then) = (self.condition(scope, 1), self.steps(&mut scope.clone(), depth - 1));
                if self.rng.u8(..3) == 0 && scope.in_for {
                    then.push(Step::Break);
                } else if self.rng.u8(..3) == 0 && scope.in_round && !scope.in_for {
                    then.extend([Step::Send("C", self.name("no"), None), Step::Continue]);
                }
                let otherwise = if self.rng.bool() { self.steps(&mut scope.clone(), depth - 1) } else { Vec::new() };
                vec![Step::If(condition, then, otherwise)]
            }
            (5..8, _, Some(list)) if depth > 0 && !scope.in_for => {
                let (item, mut inner) = (self.name("x"), Scope { in_for: true, ..scope.clone() });
                inner.values.push((item.clone(), Kind::Int));
                vec![Step::For(item, list, self.steps(&mut inner, depth - 1))]
            }
            (8, ..) if depth > 0 && !scope.in_for => {
                let ask = Step::Send("D", self.name("ask"), Some(self.number(scope, 1)));
                if self.rng.bool() {
                    return vec![ask, Step::Receive(vec![(self.input("D", scope), Vec::new())])];
                }
                let branches = [scope.clone(), scope.clone()]
                    .map(|mut scope| (self.input("D", &mut scope), self.steps(&mut scope, depth - 1)));
                vec![ask, Step::Receive(branches.into())]
            }
            (draw, Some(name), _) if draw % 3 != 0 => {
                let (own, value) = (Expr::Name(name.clone(), scope.of(Kind::Int)), self.number(scope, 1));
                vec![Step::Assign(
                    name,
                    if self.rng.bool() { Expr::Binary(Box::new(own), "+", Box::new(value)) } else { value },
                )]
            }
            _ => vec![Step::Send("C", self.name("tell"), Some(self.number(scope, 1)))],
        }
    }
}

/// For each comparison, operator and operand of `steps`, a copy in which that one is changed.
pub(crate) fn mutants(steps: &[Step], rng: &mut Rng) -> Vec<Vec<Step>> {
    let mut count = 0;
    visit(&mut steps.to_vec(), &mut |_| count += 1);
    let mutant = |wanted: usize| {
        let (mut changed, mut index) = (steps.to_vec(), 0);
        visit(&mut changed, &mut |expr| {
            if index == wanted {
                change(expr, rng);
            }
            index += 1;
        });
        changed
    };
    (0..count).map(mutant).filter(|changed| changed != steps).collect()
}

fn change(expr: &mut Expr, rng: &mut Rng) {
    match expr {
        Expr::Number(number) => *number += if *number > 1 && rng.bool() { -1 } else { 1 },
        Expr::Name(name, others) => *name = others[rng.usize(..others.len())].clone(),
        Expr::Binary(_, operator, _) => {
            let alike: &[&str] = match *operator {
                "and" | "or" => &["and", "or"],
                "+" | "-" => &["+", "-"],
                "*" | "/" | "%" => &["*", "/", "%"],
                _ => &COMPARISONS,
            };
            *operator = rng.choice(Vec::from_iter(alike.iter().filter(|other| *other != operator))).unwrap();
        }
        Expr::Flag(_) | Expr::Length(_) | Expr::Holds(..) | Expr::Not(_) => {}
    }
}

fn visit(steps: &mut [Step], on: &mut dyn FnMut(&mut Expr)) {
    fn parts(expr: &mut Expr, on: &mut dyn FnMut(&mut Expr)) {
        on(expr);
        match expr {
            Expr::Holds(inner, _) | Expr::Not(inner) => parts(inner, on),
            Expr::Binary(left, _, right) => [left, right].into_iter().for_each(|side| parts(side, on)),
            Expr::Number(_) | Expr::Name(..) | Expr::Flag(_) | Expr::Length(_) => {}
        }
    }
    for step in steps {
        match step {
            Step::Send(_, _, Some(value)) | Step::Declare(_, value) | Step::Assign(_, value) => parts(value, on),
            Step::Receive(branches) => branches.iter_mut().for_each(|(_, rest)| visit(rest, on)),
            Step::Serve(_, body, _) | Step::For(_, _, body) => visit(body, on),
            Step::If(condition, then, otherwise) => {
                parts(condition, on);
                visit(then, on);
                visit(otherwise, on);
            }
            Step::Send(..) | Step::Break | Step::Continue => {}
        }
    }
}

/// One of the `awaited` messages, with small values.
pub(crate) fn small_input(awaited: &[&Input], rng: &mut Rng) -> Letter {
    let input = awaited[rng.usize(..awaited.len())];
    let field = |(name, kind): &(String, Kind)| {
        let value = match kind {
            Kind::Int => json!(rng.i8(-2..=12)),
            Kind::Bool => json!(rng.bool()),
            Kind::List => (0..rng.usize(..=3)).map(|_| rng.i8(-2..=12)).collect(),
        };
        (name.clone(), value)
    };
    (input.from.to_owned(), input.name.clone(), Json::from_iter(input.fields.iter().map(field)))
}
