//! A term as it was written: a counted loop has one body, however many rounds it holds.

use gchor_semantics::{Form, Jump, NodeId, Term};

use crate::Error;
use crate::error::Limit;

/// The children of `node` that are in the text.
pub(crate) fn parts(term: &Term, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
    term.children(node).take(if matches!(term.form(node), Form::Counted { .. }) { 1 } else { usize::MAX })
}

/// The nodes that are in the text, parents first.
pub(crate) fn nodes(term: &Term) -> Vec<NodeId> {
    let (mut nodes, mut pending) = (Vec::new(), vec![term.root()]);
    while let Some(node) = pending.pop() {
        nodes.push(node);
        pending.extend(parts(term, node));
    }
    nodes.sort_unstable();
    nodes
}

/// Refuses a term that would fill hundreds of screens.
pub(crate) fn check_size(term: &Term) -> Result<(), Error> {
    let (nodes, advice) = (nodes(term), "draw a part of the choreography from a file of its own");
    let interactions = nodes.iter().filter(|&&node| term.interaction(node).is_some()).count();
    Limit { limit: 2000, unit: "interactions", advice }.check(interactions as u128)?;
    Limit { limit: 10_000, unit: "constructs", advice }.check(nodes.len() as u128)
}

/// A jump as the text has it.
pub(crate) fn jump_text(term: &Term, jump: Jump) -> String {
    let (keyword, label) = match jump {
        Jump::Break(target) => ("break", term.label(target)),
        Jump::Continue(target) => ("continue", term.label(target)),
        Jump::Stop => ("stop", None),
    };
    label.map_or(keyword.to_owned(), |label| format!("{keyword} {label}"))
}

/// How often a counted loop runs.
pub(crate) fn rounds(number: usize, at_most: bool) -> String {
    format!("{}{number} time{}", if at_most { "up to " } else { "" }, if number == 1 { "" } else { "s" })
}

/// `text` after the label of `node`, if that has one.
pub(crate) fn labelled(term: &Term, node: NodeId, text: &str) -> String {
    term.label(node).map_or(text.to_owned(), |label| format!("{label}: {text}").trim_end().to_owned())
}

/// The ways in which control can leave each written node.
pub(crate) struct Exits {
    falls_through: Vec<bool>,
    jumps: Vec<Vec<Jump>>,
}

impl Exits {
    pub(crate) fn of(term: &Term) -> Self {
        let size = term.nodes().len();
        let mut exits = Exits { falls_through: vec![true; size], jumps: vec![Vec::new(); size] };
        for node in nodes(term).into_iter().rev() {
            let mut jumps: Vec<Jump> = Vec::new();
            for &jump in parts(term, node).flat_map(|part| exits.jumps(part)) {
                if !jumps.contains(&jump) {
                    jumps.push(jump);
                }
            }
            let mut ends = parts(term, node).map(|part| exits.falls_through(part));
            let (breaks, continues) = (jumps.contains(&Jump::Break(node)), jumps.contains(&Jump::Continue(node)));
            let falls_through = match term.form(node) {
                Form::Empty | Form::Interaction(_) | Form::Repeat(_) | Form::Counted { at_most: true, .. } => true,
                Form::Sequence | Form::Parallel | Form::Block | Form::Counted { at_most: false, .. } => {
                    breaks || continues || ends.all(|end| end)
                }
                Form::Choice(_) => ends.any(|end| end),
                Form::Loop => breaks,
                Form::Jump(jump) => {
                    jumps.push(jump);
                    false
                }
            };
            jumps.retain(|&jump| jump != Jump::Break(node) && jump != Jump::Continue(node));
            (exits.falls_through[node.index()], exits.jumps[node.index()]) = (falls_through, jumps);
        }
        exits
    }

    /// Whether what follows `node` can come after it.
    pub(crate) fn falls_through(&self, node: NodeId) -> bool {
        self.falls_through[node.index()]
    }

    /// The jumps inside `node` whose targets lie outside it.
    pub(crate) fn jumps(&self, node: NodeId) -> &[Jump] {
        &self.jumps[node.index()]
    }

    /// How often a loop runs, and who decides a loop or a choice. It is empty where the text says neither.
    pub(crate) fn guard(&self, term: &Term, node: NodeId) -> String {
        let (rounds, decider) = match term.form(node) {
            Form::Choice(decider) | Form::Repeat(decider) => (None, decider),
            Form::Loop if self.falls_through(node) || !self.jumps(node).is_empty() => (Some("until left".into()), None),
            Form::Loop => (Some("forever".into()), None),
            Form::Counted { decider, at_most } => (Some(rounds(term.children(node).count(), at_most)), decider),
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Block | Form::Jump(_) => {
                (None, None)
            }
        };
        rounds.into_iter().chain(decider.map(|decider| format!("{decider} decides"))).collect::<Vec<_>>().join(", ")
    }
}
