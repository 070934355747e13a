//! A protocol to a script. Each `do` becomes the body that it calls, and recursion becomes a labelled loop.

use std::sync::Arc;

use gchor_syntax::MAX_DEPTH;
use gchor_syntax::notations::scribble::{Kind, Node, nodes, tokens};
use rowan::{NodeOrToken, TextRange};
use rustc_hash::FxHashSet;

use super::arguments::{Arguments, Scope};
use super::library::{Library, MAIN, ProtocolId};
use super::size::expands_beyond;
use super::{is_statement, keyword, name, word};
use crate::diagnostic::{Code, Diagnostic};
use crate::notations::comments;
use crate::notations::script::{Body, Compound, Jump, Message, Operator, Step};

/// How many statements all protocols of a file may expand to. Calls can multiply them without bound.
const MAX_STEPS: usize = 2_000_000;

/// One choreography of a module.
pub(in crate::notations) struct Inlined {
    pub(in crate::notations) name: String,
    pub(in crate::notations) range: TextRange,
    pub(in crate::notations) body: Body,
    /// The faults of this protocol, and of those that it calls.
    pub(in crate::notations) diagnostics: Vec<Diagnostic>,
}

/// What a jump can go back to.
#[derive(PartialEq)]
enum Entry {
    /// A `rec` with this name.
    Recursion(Arc<str>),
    /// A protocol that is under way with these arguments.
    Call(ProtocolId, Arguments),
}

struct Frame {
    entry: Entry,
    label: Arc<str>,
    is_target: bool,
}

/// Why nothing may jump back to the outermost `frames` frames from here.
#[derive(Clone, Copy)]
struct Barrier {
    frames: usize,
    /// A later statement, or the keyword of a `par`.
    cause: TextRange,
    is_parallel: bool,
}

/// What the runs of some steps can do.
#[derive(Clone, Copy)]
struct Flow {
    completes: bool,
    interacts: bool,
    /// The outermost frame that one of them jumps back to.
    reach: usize,
}

impl Flow {
    const NOTHING: Flow = Flow { completes: true, interacts: false, reach: usize::MAX };

    fn with(self, other: Flow, completes: bool) -> Flow {
        Flow { completes, interacts: self.interacts || other.interacts, reach: self.reach.min(other.reach) }
    }
}

pub(in crate::notations) struct Inliner<'l> {
    library: &'l Library<'l>,
    check_cancelled: &'l dyn Fn(),
    /// The faults of each protocol of the library.
    faults: Vec<Vec<Diagnostic>>,
    steps: usize,
    depth: usize,
    frames: Vec<Frame>,
    /// The protocols whose faults are in `diagnostics`.
    visited: FxHashSet<ProtocolId>,
    diagnostics: Vec<Diagnostic>,
    /// The places of the faults that only inlining finds, each of which is reported once.
    reported: FxHashSet<TextRange>,
}

impl<'l> Inliner<'l> {
    pub(in crate::notations) fn new(library: &'l Library<'l>, check_cancelled: &'l dyn Fn()) -> Self {
        Self {
            library,
            check_cancelled,
            faults: library.protocols.iter().map(|protocol| library.faults(protocol)).collect(),
            steps: 0,
            depth: 0,
            frames: Vec::new(),
            visited: FxHashSet::default(),
            diagnostics: Vec::new(),
            reported: FxHashSet::default(),
        }
    }

    /// The faults of the file outside the protocols that are choreographies.
    pub(in crate::notations) fn other_faults(&self) -> Vec<Diagnostic> {
        let of_aux = self.library.own().filter(|(_, protocol)| protocol.is_aux).flat_map(|(id, _)| &self.faults[id]);
        self.library.faults_between_protocols().into_iter().chain(of_aux.cloned()).collect()
    }

    pub(in crate::notations) fn inline(&mut self, id: ProtocolId) -> Inlined {
        let protocol = &self.library.protocols[id];
        let scope = Scope::outermost(self.library, id);
        let mut body = Body { range: TextRange::empty(protocol.node.text_range().end()), steps: Vec::new() };
        if self.steps <= MAX_STEPS && expands_beyond(self.library, id, MAX_STEPS - self.steps) {
            self.steps = MAX_STEPS + 1;
        }
        self.protocol(&scope, None, &mut body);
        if self.steps > MAX_STEPS {
            let message = "with their calls expanded, the protocols of this file have more than 2,000,000 statements, \
                which is the limit";
            self.diagnostics.push(Diagnostic::new(Code::ExpansionTooLarge, message, protocol.name.range));
            body.steps.clear();
        }
        self.visited = FxHashSet::default();
        self.reported = FxHashSet::default();
        let (name, range) = (protocol.name.text.to_string(), protocol.node.text_range());
        Inlined { name, range, body, diagnostics: std::mem::take(&mut self.diagnostics) }
    }

    /// Fills `body` with that of the scope's protocol.
    fn protocol(&mut self, scope: &Scope<'_>, barrier: Option<Barrier>, body: &mut Body) -> Flow {
        let (id, protocol) = (scope.id, scope.protocol());
        if self.visited.insert(id) {
            self.inherit_faults(scope);
        }
        let Some(block) = nodes(&protocol.node, Kind::Block).next() else { return Flow::NOTHING };
        let entry = Entry::Call(id, scope.arguments.clone());
        let site = (scope.place(protocol.node.text_range()), scope.head(protocol.name.range));
        let flow;
        (*body, flow) = self.recursive(entry, &protocol.name.text, site, &block, scope, barrier);
        flow
    }

    fn inherit_faults(&mut self, scope: &Scope<'_>) {
        let (protocol, faults) = (scope.protocol(), &self.faults[scope.id]);
        if protocol.module == MAIN {
            return self.diagnostics.extend(faults.iter().cloned());
        }
        let module = &self.library.modules[protocol.module];
        let Some(fault) = faults.iter().chain(&module.errors).min_by_key(|fault| fault.severity()) else { return };
        let before = &module.text[..fault.range.start().into()];
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let path = module.path.unwrap_or("".as_ref()).display();
        let message = format!("in the imported `{}`: {}", protocol.name.text, fault.message);
        let diagnostic = Diagnostic::new(fault.code, message, scope.head(fault.range));
        self.diagnostics.push(diagnostic.with_note(format!("see line {line} of {path}")));
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if self.reported.insert(diagnostic.range) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// The steps of `block`, within a loop if any of them jumps back to `entry`.
    fn recursive(
        &mut self,
        entry: Entry,
        name: &str,
        (range, head): (TextRange, TextRange),
        block: &Node,
        scope: &Scope<'_>,
        barrier: Option<Barrier>,
    ) -> (Body, Flow) {
        let own = self.frames.len();
        let mut labels = std::iter::once(name.to_owned()).chain((own..).map(|number| format!("{name}_{number}")));
        let label = labels.find(|label| self.frames.iter().all(|frame| *frame.label != **label)).unwrap_or_default();
        let label = Arc::<str>::from(label);
        self.frames.push(Frame { entry, label: label.clone(), is_target: false });
        let (mut body, flow) = self.block(block, scope, barrier);
        if !self.frames.pop().is_some_and(|frame| frame.is_target) {
            return (body, flow);
        }
        if !flow.interacts && flow.reach >= own {
            return (Body { range, steps: Vec::new() }, Flow::NOTHING);
        }
        if flow.completes {
            body.steps
                .push(Step::Jump { range: TextRange::empty(body.range.end()), jump: Jump::Break(Some(label.clone())) });
        }
        let step = Step::Compound(Compound { range, head, operator: Operator::Loop(label), bodies: vec![body] });
        (
            Body { range, steps: vec![step] },
            Flow { reach: if flow.reach < own { flow.reach } else { usize::MAX }, ..flow },
        )
    }

    fn block(&mut self, block: &Node, scope: &Scope<'_>, barrier: Option<Barrier>) -> (Body, Flow) {
        let inside = block.first_token().map_or(block.text_range(), |brace| TextRange::empty(brace.text_range().end()));
        let written = block.children().map(|child| child.text_range()).reduce(TextRange::cover);
        let mut body = Body { range: scope.place(written.unwrap_or(inside)), steps: Vec::new() };
        let mut flow = Flow::NOTHING;
        if self.depth == MAX_DEPTH {
            let message = format!("with its calls expanded, the protocol nests more than {MAX_DEPTH} levels deep");
            self.report(Diagnostic::new(Code::NestingTooDeep, message + ", which is the limit", scope.head(inside)));
            return (body, flow);
        }
        self.depth += 1;
        for child in block.children_with_tokens() {
            let statement = match child {
                _ if self.steps > MAX_STEPS => break,
                NodeOrToken::Node(statement) if is_statement(&statement) => statement,
                NodeOrToken::Token(token) if token.kind() == Kind::Comment => {
                    self.steps += token.text().len() / 16 + 1;
                    body.steps.extend(comments::remarks(token.text()).map(Step::Remark));
                    continue;
                }
                NodeOrToken::Node(_) | NodeOrToken::Token(_) => continue,
            };
            (self.check_cancelled)();
            self.steps += 1;
            let next = statement.siblings(rowan::Direction::Next).skip(1).find(is_statement);
            let later = next.map(|next| Barrier {
                frames: self.frames.len(),
                cause: scope.place(next.text_range()),
                is_parallel: false,
            });
            let own = self.statement(&statement, scope, later.or(barrier), &mut body.steps).unwrap_or(Flow::NOTHING);
            flow = if flow.completes { flow.with(own, own.completes) } else { flow };
        }
        self.depth -= 1;
        (body, flow)
    }

    /// Adds the steps of `node`. `None` if it means nothing, or has an error that is reported.
    fn statement(
        &mut self,
        node: &Node,
        scope: &Scope<'_>,
        barrier: Option<Barrier>,
        steps: &mut Vec<Step>,
    ) -> Option<Flow> {
        let range = scope.place(node.text_range());
        match node.kind() {
            Kind::Transfer => {
                let (label, payload) = scope.message(node)?;
                let mut roles = tokens(node, Kind::Role).map(|role| scope.role(&role));
                let from = roles.next()?;
                for (index, to) in roles.enumerate() {
                    self.steps += usize::from(index > 0);
                    let (from, label, payload) = (from.clone(), label.clone(), payload.clone());
                    steps.push(Step::Message(Message { range, from, to, label, payload }));
                }
                Some(Flow { interacts: true, ..Flow::NOTHING })
            }
            Kind::Choice | Kind::Parallel => self.branches(node, scope, barrier, steps),
            Kind::Recursion => {
                let name = word(&name(node)?);
                let site = (range, scope.head(keyword(node)?.text_range().cover(name.range)));
                let block = nodes(node, Kind::Block).next()?;
                let (body, flow) =
                    self.recursive(Entry::Recursion(name.text.clone()), &name.text, site, &block, scope, barrier);
                steps.extend(body.steps);
                Some(flow)
            }
            Kind::Continue => {
                let entry = Entry::Recursion(word(&name(node)?).text);
                let in_protocol = self.frames.iter().enumerate().rev();
                let mut in_protocol = in_protocol.take_while(|(_, frame)| matches!(frame.entry, Entry::Recursion(_)));
                let (target, _) = in_protocol.find(|(_, frame)| frame.entry == entry)?;
                self.jump(target, "this `continue`", range, barrier, steps)
            }
            Kind::Call => {
                let inner = scope.called(node)?;
                let entry = Entry::Call(inner.id, inner.arguments.clone());
                self.steps += inner.protocol().roles.len() / 4 + inner.protocol().parameters.len();
                if let Some(target) = self.frames.iter().position(|frame| frame.entry == entry) {
                    return self.jump(target, "this recursive `do`", range, barrier, steps);
                }
                let mut body = Body { range, steps: Vec::new() };
                let flow = self.protocol(&inner, barrier, &mut body);
                steps.push(Step::Call { range, name: inner.protocol().name.text.clone(), body });
                Some(flow)
            }
            _ => None,
        }
    }

    /// A choice or a parallel composition.
    fn branches(
        &mut self,
        node: &Node,
        scope: &Scope<'_>,
        barrier: Option<Barrier>,
        steps: &mut Vec<Step>,
    ) -> Option<Flow> {
        let is_parallel = node.kind() == Kind::Parallel;
        let (keyword, decider) = (keyword(node)?.text_range(), tokens(node, Kind::Role).next());
        let head = scope.head(decider.as_ref().map_or(keyword, |role| keyword.cover(role.text_range())));
        let barrier =
            if is_parallel { Some(Barrier { frames: self.frames.len(), cause: head, is_parallel }) } else { barrier };
        let (bodies, flows): (Vec<_>, Vec<_>) =
            nodes(node, Kind::Block).map(|it| self.block(&it, scope, barrier)).unzip();
        self.steps += bodies.len();
        let flow = flows.into_iter().reduce(|a, b| {
            a.with(b, if is_parallel { a.completes && b.completes } else { a.completes || b.completes })
        })?;
        let operator =
            if is_parallel { Operator::Parallel } else { Operator::Choice(decider.map(|role| scope.role(&role))) };
        steps.push(Step::Compound(Compound { range: scope.place(node.text_range()), head, operator, bodies }));
        Some(flow)
    }

    fn jump(
        &mut self,
        target: usize,
        what: &str,
        range: TextRange,
        barrier: Option<Barrier>,
        steps: &mut Vec<Step>,
    ) -> Option<Flow> {
        if let Some(Barrier { frames, cause, is_parallel }) = barrier
            && target < frames
        {
            self.report(match is_parallel {
                true => Diagnostic::new(Code::MisplacedJump, format!("{what} would leave a thread"), range)
                    .with_related(cause, "it is inside this `par`"),
                false => Diagnostic::new(Code::NonTailRecursion, format!("nothing may come after {what}"), range)
                    .with_related(cause, "this comes after it")
                    .with_note("recursion starts over and never comes back, so it must be the last step of its run"),
            });
            return None;
        }
        let frame = &mut self.frames[target];
        frame.is_target = true;
        steps.push(Step::Jump { range, jump: Jump::Continue(frame.label.clone()) });
        Some(Flow { completes: false, interacts: false, reach: target })
    }
}
