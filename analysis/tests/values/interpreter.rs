//! A small language of servers, and what `S` does in it. This shares no code with gchor.

use std::collections::HashMap;
use std::fmt;

use serde_json::{Value as Json, json};

/// The other end, the name and the payload of a message.
pub(crate) type Letter = (String, String, Json);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Number(i64),
    /// With the other numbers in scope, which a mutant may take in its place.
    Name(String, Vec<String>),
    Flag(String),
    Length(String),
    Holds(Box<Expr>, String),
    Not(Box<Expr>),
    Binary(Box<Expr>, &'static str, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Int,
    Bool,
    List,
}

/// A message to `S`, with its fields.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Input {
    pub(crate) from: &'static str,
    pub(crate) name: String,
    pub(crate) fields: Vec<(String, Kind)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    Send(&'static str, String, Option<Expr>),
    /// The sender chooses one of these.
    Receive(Vec<(Input, Vec<Step>)>),
    /// Rounds that begin with the first input, until the second comes.
    Serve(Input, Vec<Step>, Input),
    Declare(String, Expr),
    Assign(String, Expr),
    If(Expr, Vec<Step>, Vec<Step>),
    For(String, String, Vec<Step>),
    Break,
    Continue,
}

/// Runs `steps` until they end or `next` has no input among those awaited, and gives what they send.
pub(crate) fn run(steps: &[Step], next: &mut dyn FnMut(&[&Input]) -> Option<Letter>) -> Vec<Letter> {
    let mut server = Server { values: HashMap::new(), sent: Vec::new(), next };
    server.steps(steps).ok();
    server.sent
}

enum Jump {
    Break,
    Continue,
    Blocked,
}

struct Server<'a> {
    values: HashMap<String, Json>,
    sent: Vec<Letter>,
    next: &'a mut dyn FnMut(&[&Input]) -> Option<Letter>,
}

impl Server<'_> {
    fn receive(&mut self, awaited: &[&Input]) -> Result<usize, Jump> {
        let (_, name, payload) = (self.next)(awaited).ok_or(Jump::Blocked)?;
        self.values.extend(payload.as_object().cloned().unwrap_or_default());
        awaited.iter().position(|input| input.name == name).ok_or(Jump::Blocked)
    }

    /// Says whether another round may follow.
    fn round(&mut self, body: &[Step]) -> Result<bool, Jump> {
        match self.steps(body) {
            Ok(()) | Err(Jump::Continue) => Ok(true),
            Err(Jump::Break) => Ok(false),
            Err(Jump::Blocked) => Err(Jump::Blocked),
        }
    }

    fn steps(&mut self, steps: &[Step]) -> Result<(), Jump> {
        for step in steps {
            match step {
                Step::Send(to, name, value) => {
                    let payload = value.as_ref().map_or(Json::Null, |value| json!({ "v": self.number(value) }));
                    self.sent.push((to.to_string(), name.clone(), payload));
                }
                Step::Receive(branches) => {
                    let index = self.receive(&Vec::from_iter(branches.iter().map(|(input, _)| input)))?;
                    self.steps(&branches[index].1)?;
                }
                Step::Serve(request, body, end) => while self.receive(&[request, end])? == 0 && self.round(body)? {},
                Step::Declare(name, value) | Step::Assign(name, value) => {
                    self.values.insert(name.clone(), json!(self.number(value)));
                }
                Step::If(condition, then, otherwise) => {
                    self.steps(if self.number(condition) != 0 { then } else { otherwise })?
                }
                Step::For(item, list, body) => {
                    for value in self.list(list) {
                        self.values.insert(item.clone(), json!(value));
                        if !self.round(body)? {
                            break;
                        }
                    }
                }
                Step::Break => return Err(Jump::Break),
                Step::Continue => return Err(Jump::Continue),
            }
        }
        Ok(())
    }

    fn list(&self, name: &str) -> Vec<i128> {
        serde_json::from_value(self.values[name].clone()).unwrap()
    }

    /// True is 1. A divisor is a positive constant, so Euclid's division rounds down.
    fn number(&self, expr: &Expr) -> i128 {
        match expr {
            Expr::Number(number) => (*number).into(),
            Expr::Name(name, _) => self.values[name].to_string().parse().unwrap(),
            Expr::Flag(name) => (self.values[name] == true).into(),
            Expr::Length(list) => self.list(list).len() as i128,
            Expr::Holds(item, list) => self.list(list).contains(&self.number(item)).into(),
            Expr::Not(inner) => 1 - self.number(inner),
            Expr::Binary(left, operator, right) => {
                let (a, b) = (self.number(left), self.number(right));
                match *operator {
                    "+" => a.saturating_add(b),
                    "-" => a.saturating_sub(b),
                    "*" => a.saturating_mul(b),
                    "/" => a.div_euclid(b),
                    "%" => a.rem_euclid(b),
                    "and" => a & b,
                    "or" => a | b,
                    "<" => (a < b).into(),
                    "<=" => (a <= b).into(),
                    ">" => (a > b).into(),
                    ">=" => (a >= b).into(),
                    "==" => (a == b).into(),
                    _ => (a != b).into(),
                }
            }
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Number(number) => write!(f, "{number}"),
            Expr::Name(name, _) | Expr::Flag(name) => f.write_str(name),
            Expr::Length(list) => write!(f, "len({list})"),
            Expr::Holds(item, list) => write!(f, "({item} in {list})"),
            Expr::Not(inner) => write!(f, "(not {inner})"),
            Expr::Binary(left, operator, right) => write!(f, "({left} {operator} {right})"),
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = |(name, kind): &(String, Kind)| format!("{name}: {}", ["int", "bool", "list<int>"][*kind as usize]);
        write!(f, "{} -> S: {}({})", self.from, self.name, Vec::from_iter(self.fields.iter().map(field)).join(", "))
    }
}

/// `steps` as a choreography.
pub(crate) fn text(steps: &[Step]) -> String {
    let of_step = |step: &Step| match step {
        Step::Send(to, name, None) => format!("S -> {to}: {name};"),
        Step::Send(to, name, Some(value)) => format!("S -> {to}: {name}(v = {value});"),
        Step::Receive(branches) if branches.len() == 1 => format!("{};", branches[0].0),
        Step::Receive(branches) => {
            let branches = branches.iter().map(|(input, rest)| format!("{{ {input}; {} }}", text(rest)));
            format!("sel {{ {} }};", Vec::from_iter(branches).join(" + "))
        }
        Step::Serve(request, body, end) => format!("repeat {{ {request};\n{} }};\n{end};", text(body)),
        Step::Declare(name, value) => format!("var {name} = {value};"),
        Step::Assign(name, value) => format!("{name} = {value};"),
        Step::If(condition, then, otherwise) if otherwise.is_empty() => format!("if {condition} {{ {} }};", text(then)),
        Step::If(condition, then, otherwise) => {
            format!("if {condition} {{ {} }} else {{ {} }};", text(then), text(otherwise))
        }
        Step::For(item, list, body) => format!("for {item} in {list} {{ {} }};", text(body)),
        Step::Break => "break;".to_owned(),
        Step::Continue => "continue;".to_owned(),
    };
    Vec::from_iter(steps.iter().map(of_step)).join("\n")
}
