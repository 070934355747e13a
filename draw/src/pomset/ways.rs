//! The ways through a term, as an expression without jumps that shares its parts, so that they can be counted without
//! being listed.
//!
//! The ways through a construct are sorted by how they leave it. `loop { F; sel { G + H; break } }` so becomes rounds
//! of `F; G`, and then `F; H`.

use gchor_semantics::{Form, Jump, NodeId, Term};

use crate::written;

/// The index of an [`Expression`].
pub(super) type Id = usize;

/// An expression, with the words that tell it from the others if it is a branch in the text.
type Alternative = (Option<String>, Id);

pub(super) enum Expression {
    Interaction(NodeId),
    Sequence(Vec<Id>),
    Parallel(Vec<Id>),
    Choice(Vec<Alternative>),
    /// Zero or more rounds, up to the bound on unfolding.
    Rounds(Id),
    /// As many rounds as that bound, and at least one, of a loop that never ends.
    Endless(Id),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    FallsThrough,
    Jump(Jump),
    Never,
}

/// The ways through a construct, for each exit that it has.
type Outcomes = Vec<(Exit, Id)>;

fn take(outcomes: &mut Outcomes, exit: Exit) -> Option<Id> {
    outcomes.iter().position(|outcome| outcome.0 == exit).map(|index| outcomes.remove(index).1)
}

pub(super) struct Entry {
    pub(super) expression: Expression,
    /// The number of ways, and the events of the longest. Both stop at `u128::MAX`.
    pub(super) count: u128,
    pub(super) events: u128,
}

pub(super) struct Ways<'a> {
    pub(super) term: &'a Term,
    pub(super) unfold: usize,
    pub(super) entries: Vec<Entry>,
    /// All the ways through the term.
    pub(super) root: Id,
}

/// The one way through `(o)`.
const NOTHING: Id = 0;

impl<'a> Ways<'a> {
    pub(super) fn of(term: &'a Term, unfold: usize) -> Self {
        let mut ways = Ways { term, unfold, entries: Vec::new(), root: NOTHING };
        ways.add(Expression::Sequence(Vec::new()));
        let outcomes = ways.outcomes(term.root());
        ways.root = ways.either(outcomes.iter().map(|outcome| outcome.1)).unwrap_or(NOTHING);
        ways
    }

    pub(super) fn count(&self) -> u128 {
        self.entries[self.root].count
    }

    pub(super) fn most_events(&self) -> u128 {
        self.entries[self.root].events
    }

    fn add(&mut self, expression: Expression) -> Id {
        let (count, events) = (|id: &Id| self.entries[*id].count, |id: &Id| self.entries[*id].events);
        let (ways, most) = match &expression {
            Expression::Interaction(_) => (1, 2),
            Expression::Sequence(parts) | Expression::Parallel(parts) => (
                parts.iter().map(count).fold(1, u128::saturating_mul),
                parts.iter().map(events).fold(0, u128::saturating_add),
            ),
            Expression::Choice(alternatives) => {
                let ids = alternatives.iter().map(|alternative| &alternative.1);
                (ids.clone().map(count).fold(0, u128::saturating_add), ids.map(events).max().unwrap_or(0))
            }
            Expression::Rounds(body) => {
                (unfoldings(count(body), self.unfold), events(body).saturating_mul(self.unfold as u128))
            }
            Expression::Endless(body) => {
                let rounds = self.unfold.max(1);
                (count(body).saturating_pow(rounds.min(128) as u32), events(body).saturating_mul(rounds as u128))
            }
        };
        self.entries.push(Entry { expression, count: if most == 0 { 1 } else { ways }, events: most });
        self.entries.len() - 1
    }

    fn either(&mut self, ids: impl IntoIterator<Item = Id>) -> Option<Id> {
        let alternatives: Vec<_> = ids.into_iter().map(|id| (None, id)).collect();
        match alternatives[..] {
            [] => None,
            [(_, only)] => Some(only),
            _ => Some(self.add(Expression::Choice(alternatives))),
        }
    }

    /// Adds further ways to those of an exit.
    fn merge(&mut self, outcomes: &mut Outcomes, exit: Exit, ways: Option<Id>) {
        let known = take(outcomes, exit);
        outcomes.extend(self.either(known.into_iter().chain(ways)).map(|id| (exit, id)));
    }

    fn after(&mut self, first: Id, outcomes: Outcomes) -> Outcomes {
        outcomes.into_iter().map(|(exit, id)| (exit, self.add(Expression::Sequence(vec![first, id])))).collect()
    }

    /// The ways through one construct and then, where it falls through, another.
    fn sequence(&mut self, mut first: Outcomes, second: Outcomes) -> Outcomes {
        if let Some(through) = take(&mut first, Exit::FallsThrough) {
            for (exit, id) in self.after(through, second) {
                self.merge(&mut first, exit, Some(id));
            }
        }
        first
    }

    fn outcomes(&mut self, node: NodeId) -> Outcomes {
        let term = self.term;
        let parts: Vec<Outcomes> = written::parts(term, node).map(|part| self.outcomes(part)).collect();
        let done = vec![(Exit::FallsThrough, NOTHING)];
        let mut outcomes = match term.form(node) {
            Form::Interaction(_) => vec![(Exit::FallsThrough, self.add(Expression::Interaction(node)))],
            Form::Jump(jump) => vec![(Exit::Jump(jump), NOTHING)],
            Form::Empty | Form::Sequence | Form::Block => {
                parts.into_iter().rev().fold(done, |rest, item| self.sequence(item, rest))
            }
            Form::Choice(_) => self.choice(node, parts),
            Form::Parallel => self.parallel(&parts),
            Form::Repeat(_) => self.repeat(node, parts.concat(), true),
            Form::Loop => self.repeat(node, parts.concat(), false),
            Form::Counted { at_most, .. } => {
                let round = self.round(node, parts.concat());
                term.children(node).fold(done, |rest, _| {
                    let mut outcomes = if at_most { vec![(Exit::FallsThrough, NOTHING)] } else { Vec::new() };
                    for (exit, id) in self.sequence(round.clone(), rest) {
                        self.merge(&mut outcomes, exit, Some(id));
                    }
                    outcomes
                })
            }
        };
        let breaks = take(&mut outcomes, Exit::Jump(Jump::Break(node)));
        self.merge(&mut outcomes, Exit::FallsThrough, breaks);
        outcomes
    }

    fn choice(&mut self, node: NodeId, branches: Vec<Outcomes>) -> Outcomes {
        let mut by_exit: Vec<(Exit, Vec<Alternative>)> = Vec::new();
        for (branch, outcomes) in self.term.children(node).zip(branches) {
            let first = self.term.interactions(branch).next().map(|(_, first)| first.message.to_string());
            for (exit, id) in outcomes {
                let alternative = (Some(first.clone().unwrap_or_else(|| "(o)".to_owned())), id);
                match by_exit.iter_mut().find(|known| known.0 == exit) {
                    Some((_, alternatives)) => alternatives.push(alternative),
                    None => by_exit.push((exit, vec![alternative])),
                }
            }
        }
        by_exit.into_iter().map(|(exit, alternatives)| (exit, self.add(Expression::Choice(alternatives)))).collect()
    }

    /// No jump leaves a thread, so each either ends or does not. The endless ways are told apart by the first thread
    /// that does not.
    fn parallel(&mut self, threads: &[Outcomes]) -> Outcomes {
        let ways = |thread: &Outcomes, exit: Exit| thread.iter().find(|outcome| outcome.0 == exit).map(|it| it.1);
        let any: Vec<Id> = threads.iter().filter_map(|thread| self.either(thread.iter().map(|it| it.1))).collect();
        let (mut ended, mut outcomes) = (Vec::new(), Outcomes::new());
        for (index, thread) in threads.iter().enumerate() {
            let endless = ways(thread, Exit::Never).map(|never| [&ended[..], &[never], &any[index + 1..]].concat());
            let endless = endless.map(|threads| self.add(Expression::Parallel(threads)));
            self.merge(&mut outcomes, Exit::Never, endless);
            let Some(through) = ways(thread, Exit::FallsThrough) else { return outcomes };
            ended.push(through);
        }
        outcomes.push((Exit::FallsThrough, self.add(Expression::Parallel(ended))));
        outcomes
    }

    /// The ways through a loop's body, where `continue` falls through.
    fn round(&mut self, node: NodeId, mut body: Outcomes) -> Outcomes {
        let continues = take(&mut body, Exit::Jump(Jump::Continue(node)));
        self.merge(&mut body, Exit::FallsThrough, continues);
        body
    }

    fn repeat(&mut self, node: NodeId, body: Outcomes, may_leave: bool) -> Outcomes {
        let mut leaving = self.round(node, body);
        let round = take(&mut leaving, Exit::FallsThrough).unwrap_or(NOTHING);
        self.merge(&mut leaving, Exit::FallsThrough, may_leave.then_some(NOTHING));
        if leaving.is_empty() {
            return vec![(Exit::Never, self.add(Expression::Endless(round)))];
        }
        let rounds = self.add(Expression::Rounds(round));
        self.after(rounds, leaving)
    }
}

/// 1 + `body` + … + `body` to the power `unfold`.
fn unfoldings(body: u128, unfold: usize) -> u128 {
    if body == 1 {
        return unfold as u128 + 1;
    }
    // With two ways or more for the body, 128 rounds already saturate.
    (0..unfold.min(128)).fold(1, |sum: u128, _| sum.saturating_mul(body).saturating_add(1))
}
