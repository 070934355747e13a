//! Moves a hypothesis on to the next time that its participant sends or reads a message.
//!
//! It follows the term's [successors](crate::Term::successors), and passes over all that does not involve the
//! participant. A participant reads what waits for it only when that is needed to get to the goal. So a thread that the
//! message is not in stays as it is, and the hypotheses do not multiply with the orders in which threads could have run.
//!
//! In `repeat { C -> S: job(x: int); opt { S -> D: out(x) } }`, let `S` have two jobs unread and send `out`. There are
//! two arrivals: one has read the first job and expects its `x`, and one has skipped the `opt` once and expects the
//! second.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::computing::Viewer;
use super::hypothesis::{Contact, Expectation, Hypothesis, Scope};
use super::layout::{Label, Layout, Party};
use crate::term::{Edge, Form, Jump, NodeId, Point};
use crate::values::mismatch::{Violation, ViolationKind};
use crate::values::payload::Record;
use crate::values::sites::SiteId;
use crate::values::statement::Statement;

/// The most hypotheses that are kept for one participant. Each message costs a walk for each of them.
pub(super) const MAX_HYPOTHESES: usize = 128;

/// The points that the walks for one message may visit, besides some for each node. It ends a search among the orders
/// of many unread messages within a fraction of a second.
pub(super) const MAX_VISITS: usize = 200_000;

/// Further visits for each node, so that the length of a text alone never uses them up.
pub(super) const VISITS_PER_NODE: usize = 20;

/// Reading a message copies the inbox, which takes as long as a visit for each so many in it.
const UNREAD_PER_VISIT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Send the message with this label and number.
    Send(Label, usize),
    /// Read the last message in the inbox, which has this label.
    Read(Label),
    /// Come to the end of the thread.
    Finish,
}

/// A hypothesis that has reached its goal.
#[derive(Clone)]
pub(super) struct Arrival {
    pub(super) hypothesis: Arc<Hypothesis>,
    pub(super) node: NodeId,
    pub(super) expectation: Expectation,
}

pub(super) struct Explorer<'a> {
    viewer: Viewer<'a>,
    layout: &'a Layout,
    party: Party,
    /// The payloads so far. A message that has none here fits every pattern.
    records: &'a [Record],
    visits_left: usize,
    /// Hypotheses were left out, for lack of room or time.
    pub(super) is_lossy: bool,
    /// The participant's own interactions at which some way stopped.
    pub(super) obstacles: Vec<NodeId>,
    /// Some way came to a `stop`, or to a message that it can only wait for, with nothing left to read.
    pub(super) may_rest: bool,
    /// The last `if` or `for` that ruled a way out.
    pub(super) last_decision: Option<NodeId>,
    /// An expression without a value, at which some way stopped.
    pub(super) undefined: Option<Box<Violation>>,
    /// A way may go against a condition, which it then notes.
    pub(super) may_violate: bool,
}

/// The search within one thread.
struct Frontier {
    thread: NodeId,
    goal: Goal,
    pending: Vec<(Point, Arc<Hypothesis>)>,
    arrivals: Vec<Arrival>,
}

impl Frontier {
    fn arrive(&mut self, point: Point, mut arrival: Arrival) {
        Arc::make_mut(&mut arrival.hypothesis).places.insert(self.thread, point);
        self.arrivals.push(arrival);
    }
}

impl<'a> Explorer<'a> {
    pub(super) fn new(viewer: Viewer<'a>) -> Self {
        let Viewer { layout, party, past } = viewer;
        Explorer {
            viewer,
            layout,
            party,
            records: past.records,
            visits_left: MAX_VISITS + VISITS_PER_NODE * layout.term().nodes().len(),
            is_lossy: false,
            obstacles: Vec::new(),
            may_rest: false,
            last_decision: None,
            undefined: None,
            may_violate: false,
        }
    }

    /// Every way for `thread` to reach `goal`, in the order of the text.
    pub(super) fn run(&mut self, thread: NodeId, hypothesis: Arc<Hypothesis>, goal: Goal) -> Vec<Arrival> {
        let term = self.layout.term();
        let start = hypothesis.places.get(&thread).copied().unwrap_or(Point::Before(thread));
        let mut frontier = Frontier { thread, goal, pending: vec![(start, hypothesis)], arrivals: Vec::new() };
        let mut seen = FxHashSet::default();
        while let Some((point, hypothesis)) = frontier.pending.pop() {
            if self.visits_left == 0 {
                self.give_up(&hypothesis);
                break;
            }
            self.visits_left -= 1;
            let point = self.skip(point);
            let (node, form) = (point.node(), term.form(point.node()));
            let ways_meet = match form {
                Form::Repeat(_) | Form::Loop => true,
                Form::Choice(_) | Form::Counted { .. } | Form::Block => point == Point::After(node),
                Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => false,
            };
            if ways_meet && !seen.insert((point, hypothesis.clone())) {
                continue;
            }
            match (point, form) {
                (Point::Before(_), Form::Interaction(_)) => self.interact(node, hypothesis, &mut frontier),
                (Point::Before(_), Form::Parallel) => self.fork(node, hypothesis, &mut frontier),
                (Point::Before(_), _) if self.layout.provenance.fields.statements.contains_key(&node) => {
                    self.execute(node, hypothesis, &mut frontier);
                }
                (Point::After(_), _) if node == thread => {
                    if goal == Goal::Finish {
                        frontier.arrive(point, Arrival { hypothesis, node, expectation: Expectation::default() });
                    }
                }
                _ => self.step(point, hypothesis, &mut frontier.pending),
            }
        }
        frontier.arrivals
    }

    /// Takes a hypothesis as far as it has only one way and meets nothing that concerns its participant.
    ///
    /// Hypotheses that differ only in where they have been then become equal. A participant that gives the same reply
    /// in each of a hundred branches of a server's loop has one hypothesis afterwards, at the start of that loop.
    pub(super) fn move_on(&mut self, mut hypothesis: Arc<Hypothesis>) -> Arc<Hypothesis> {
        let term = self.layout.term();
        let Some(&start) = hypothesis.places.get(&term.root()) else { return hypothesis };
        let (mut point, mut next) = (start, Vec::new());
        while self.leads_straight_on(point) {
            self.step(point, hypothesis.clone(), &mut next);
            let Some(only) = next.pop() else { break };
            (point, hypothesis) = (self.skip(only.0), only.1);
        }
        if point != start {
            Arc::make_mut(&mut hypothesis).places.insert(term.root(), point);
        }
        hypothesis
    }

    fn leads_straight_on(&self, point: Point) -> bool {
        let term = self.layout.term();
        match point {
            Point::After(_) => term.successors(point).count() == 1,
            Point::Before(node) => match term.form(node) {
                Form::Sequence | Form::Block => true,
                Form::Jump(jump) => jump != Jump::Stop,
                _ => false,
            },
        }
    }

    /// The end of the node that starts at `point`, if the participant can skip it, and otherwise `point`.
    fn skip(&self, point: Point) -> Point {
        match point {
            Point::Before(node) if self.layout.can_skip(self.party, node) => Point::After(node),
            _ => point,
        }
    }

    /// Notes that the visits have run out. If the participant's own computation used them up, that is the reason.
    fn give_up(&mut self, hypothesis: &Hypothesis) {
        self.is_lossy = true;
        let is_alone = hypothesis.inbox.len() <= 1 && self.obstacles.is_empty() && !self.may_violate;
        let statements = &self.layout.provenance.fields.statements;
        if let (true, Some((node, statement))) =
            (is_alone, self.last_decision.and_then(|it| statements.get_key_value(&it)))
        {
            let kind = ViolationKind::Undefined(format!(
                "the loop takes more than {MAX_VISITS} steps without a message, which is the limit"
            ));
            let violation =
                Violation { kind, expression: statement.to_string(), parts: Vec::new(), place: Some(*node) };
            self.undefined.get_or_insert(Box::new(violation));
        }
    }

    /// Goes past a variable or an assignment, or along the edges of an `if` or a `for` that its values allow.
    fn execute(&mut self, node: NodeId, mut hypothesis: Arc<Hypothesis>, frontier: &mut Frontier) {
        let (provenance, point) = (&self.layout.provenance, Point::Before(node));
        let statement: &Statement = &provenance.fields.statements[&node];
        let matters = provenance.all_at(node).any(|id| self.layout.matters(self.party, id));
        if !matters || hypothesis.violation.is_some() {
            return self.step(point, hypothesis, &mut frontier.pending);
        }
        let outcome = self.viewer.execute(Arc::make_mut(&mut hypothesis), node, statement);
        self.visits_left = self.visits_left.saturating_sub(hypothesis.weight());
        let decision = match outcome {
            Ok(Some(decision)) => decision,
            Ok(None) => return self.step(point, hypothesis, &mut frontier.pending),
            Err(undefined) => {
                self.obstacles.push(node);
                self.undefined.get_or_insert(undefined);
                return;
            }
        };
        self.last_decision = Some(node);
        for ((_, next), holds) in self.layout.term().successors(point).zip([true, false]) {
            if holds == decision.holds {
                frontier.pending.push((next, hypothesis.clone()));
            } else if self.may_violate {
                let violation = Some(self.viewer.wrong_way(node, statement, &decision).into());
                frontier.pending.push((next, Arc::new(Hypothesis { violation, ..Hypothesis::clone(&hypothesis) })));
            }
        }
    }

    /// Follows the edges from a point at which no message is sent.
    fn step(&mut self, point: Point, mut hypothesis: Arc<Hypothesis>, pending: &mut Vec<(Point, Arc<Hypothesis>)>) {
        let term = self.layout.term();
        if let Point::After(node) = point {
            self.close(node, &mut hypothesis);
        }
        for (edge, next) in term.successors(point).rev() {
            let mut hypothesis = hypothesis.clone();
            match edge {
                Edge::Jump(Jump::Stop) => {
                    self.may_rest |= hypothesis.inbox.is_empty();
                    continue;
                }
                Edge::Jump(_) => {
                    for left in term.ancestors(point.node()).take_while(|&inner| inner != next.node()) {
                        self.close(left, &mut hypothesis);
                    }
                }
                _ => {}
            }
            pending.push((next, hypothesis));
        }
    }

    /// Hands on the names of a node that has ended.
    fn close(&self, node: NodeId, hypothesis: &mut Arc<Hypothesis>) {
        let (term, scopes) = (self.layout.term(), &self.layout.scopes);
        if !hypothesis.variables.is_empty() || !hypothesis.rounds.is_empty() {
            self.forget_variables(node, hypothesis);
        }
        if hypothesis.has_names(node, Scope::Rounds) {
            Arc::make_mut(hypothesis).close(
                self.layout,
                (node, Scope::Rounds),
                Some((scopes[node.index()], Scope::Open)),
            );
        }
        if hypothesis.has_names(node, Scope::Open) {
            let into = match term.parent(node) {
                _ if self.layout.provenance.fields.bodies.contains(&node) => None,
                Some(outer) if term.form(outer) == Form::Parallel => Some((scopes[outer.index()], Scope::Open)),
                outer => outer.map(|outer| (outer, Scope::Rounds)),
            };
            Arc::make_mut(hypothesis).close(self.layout, (node, Scope::Open), into);
        }
    }

    fn forget_variables(&self, node: NodeId, hypothesis: &mut Arc<Hypothesis>) {
        if self.layout.variable_scopes.contains(&node) {
            let (hypothesis, sites) = (Arc::make_mut(hypothesis), &self.layout.provenance.sites);
            hypothesis.variables.retain(|&id, _| sites.scope(self.layout.term(), id) != node);
            hypothesis.rounds.remove(&node);
        }
    }

    fn interact(&mut self, node: NodeId, mut hypothesis: Arc<Hypothesis>, frontier: &mut Frontier) {
        let (layout, party) = (self.layout, self.party);
        let label = layout.label_at[node.index()].map(|label| (label, &layout.crossings[label]));
        match (label, frontier.goal) {
            (Some((label, _)), Goal::Send(wanted, message)) if label == wanted => {
                let expectation = Arc::make_mut(&mut hypothesis).pass(self.viewer, node, Contact::Sends(message));
                frontier.arrive(Point::After(node), Arrival { hypothesis, node, expectation });
            }
            (Some((_, crossing)), _) if crossing.from == party => self.obstacles.push(node),
            (Some((label, crossing)), _) if crossing.to == party => self.read(node, label, &hypothesis, frontier),
            _ => {
                if layout.provenance.all_at(node).any(|id| layout.matters(party, id)) {
                    Arc::make_mut(&mut hypothesis).pass(self.viewer, node, Contact::None);
                }
                frontier.pending.push((Point::After(node), hypothesis));
            }
        }
    }

    fn read(&mut self, node: NodeId, label: Label, hypothesis: &Arc<Hypothesis>, frontier: &mut Frontier) {
        let (layout, inbox) = (self.layout, &hypothesis.inbox);
        let mut ways = Vec::new();
        let sender = layout.crossings[label].from;
        for (index, unread) in inbox.iter().enumerate().filter(|(_, it)| layout.crossings[it.label].from == sender) {
            let is_like_earlier = || inbox[..index].contains(unread);
            let is_in_place = || unread.answers.is_none_or(|request| hypothesis.may_answer(layout, request, node));
            if unread.label == label && is_in_place() && !is_like_earlier() {
                self.visits_left = self.visits_left.saturating_sub(inbox.len() / UNREAD_PER_VISIT);
                let mut after = Hypothesis::clone(hypothesis);
                after.inbox.remove(index);
                after.answer(unread.answers);
                let expectation = after.pass(self.viewer, node, unread.message.map_or(Contact::None, Contact::Reads));
                let record = unread.message.and_then(|message| self.records.get(message));
                let fits = unread.spellings.contains(&layout.spellings[node.index()])
                    && expectation
                        .pattern
                        .as_ref()
                        .zip(record)
                        .is_none_or(|(it, record)| it.misfits(record, self.records).is_empty());
                after.refuted |= !fits;
                ways.push((fits, index, Arrival { hypothesis: Arc::new(after), node, expectation }));
            }
            // What one participant sends in sequence is read in sequence, whatever the channel.
            if !layout.may_overlap(unread.label, label) {
                break;
            }
        }
        if ways.iter().any(|(fits, ..)| *fits) {
            ways.retain(|(fits, ..)| *fits);
        } else if ways.is_empty() {
            self.may_rest |= inbox.is_empty();
            self.obstacles.push(node);
        }
        for (_, index, arrival) in ways.into_iter().rev() {
            if frontier.goal == Goal::Read(label) && index + 1 == inbox.len() {
                frontier.arrive(Point::After(node), arrival);
            } else {
                frontier.pending.push((Point::After(node), arrival.hypothesis));
            }
        }
    }

    /// Reaches the goal in one thread of `node`, or finishes them all.
    fn fork(&mut self, node: NodeId, hypothesis: Arc<Hypothesis>, frontier: &mut Frontier) {
        let (layout, term) = (self.layout, self.layout.term());
        if let Goal::Send(label, _) | Goal::Read(label) = frontier.goal {
            let mut tried = FxHashSet::default();
            for thread in term.children(node).filter(|&thread| layout.occurs_in(label, thread)) {
                if layout.exporting_forks.contains(&node) || tried.insert(self.state_of(thread, &hypothesis)) {
                    for arrival in self.run(thread, hypothesis.clone(), frontier.goal) {
                        frontier.arrive(Point::Before(node), arrival);
                    }
                }
            }
            let occurs_later = layout.crossings[label].nodes.last().is_some_and(|last| last.0 >= term.span(node).end);
            if !occurs_later && !layout.recurs(node) {
                return;
            }
        }
        let mut hypotheses = vec![hypothesis];
        for thread in term.children(node) {
            let ends = hypotheses.into_iter().flat_map(|hypothesis| self.run(thread, hypothesis, Goal::Finish));
            hypotheses = ends.map(|arrival| arrival.hypothesis).collect();
            self.is_lossy |= tidy(&mut hypotheses);
        }
        for mut hypothesis in hypotheses.into_iter().rev() {
            for thread in term.children(node) {
                self.close(thread, &mut hypothesis);
                Arc::make_mut(&mut hypothesis).places.remove(&thread);
            }
            Arc::make_mut(&mut hypothesis).requests.retain(|&place, _| !term.contains(node, place));
            frontier.pending.push((Point::After(node), hypothesis));
        }
    }

    /// Equal for threads that are written alike, stand at the same place and hold the same values.
    fn state_of(&self, thread: NodeId, hypothesis: &Hypothesis) -> impl Eq + std::hash::Hash + use<> {
        let end = NodeId(self.layout.term().span(thread).end);
        let places = hypothesis.places.range(thread..end).map(|(_, point)| point.index() - 2 * thread.index());
        let names = hypothesis.names.range((thread, Scope::Open, SiteId(0))..(end, Scope::Open, SiteId(0)));
        let names = names.map(|(&(at, scope, name), binding)| (at.0 - thread.0, scope, name, binding.clone()));
        let requests = hypothesis.requests.range(thread..end).map(|(_, &message)| message);
        let sites = &self.layout.provenance.sites;
        let variables = hypothesis.variables.iter().filter(|(id, _)| (thread..end).contains(&sites[**id].node));
        (
            Vec::from_iter(variables.map(|(_, binding)| binding.clone())),
            Vec::from_iter(hypothesis.rounds.range(thread..end).map(|(_, round)| round.clone())),
            self.layout.first_alike[thread.index()],
            Vec::from_iter(places),
            Vec::from_iter(names),
            Vec::from_iter(requests),
        )
    }
}

/// Puts the likeliest hypotheses first, and drops copies and those beyond the limit. True if a possible one was lost.
pub(super) fn tidy(hypotheses: &mut Vec<Arc<Hypothesis>>) -> bool {
    if hypotheses.len() > 1 {
        hypotheses.sort_by_key(|hypothesis| (hypothesis.refuted, hypothesis.inbox.len()));
        let mut seen = FxHashSet::default();
        hypotheses.retain(|hypothesis| seen.insert(Hypothesis { refuted: false, ..Hypothesis::clone(hypothesis) }));
    }
    let is_lossy = hypotheses.get(MAX_HYPOTHESES).is_some_and(|hypothesis| !hypothesis.refuted);
    hypotheses.truncate(MAX_HYPOTHESES);
    is_lossy
}
