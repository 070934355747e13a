//! The constructs that decide where a run goes next: what can be reached, and what a jump may leave.

use gchor_semantics::{Form, NodeId};
use rowan::TextRange;

use super::{Expander, Within};
use crate::diagnostic::Code;
use crate::lower::names::Name;
use crate::lower::template::{ItemId, Jump, Scope, Target};

pub(super) struct State {
    /// Whether a run can get to the place being expanded.
    pub(super) is_live: bool,
    /// How many are in the term so far.
    pub(super) interactions: usize,
    /// For each target that is being expanded, its innermost copy.
    targets: Vec<Option<Entered>>,
    /// How many loops and blocks, and how many parallel compositions, lie around this place.
    depth: usize,
    threads: usize,
    /// The least depth of what a jump has left since the innermost loop began. `stop` leaves depth 0.
    furthest_exit: usize,
}

#[derive(Clone, Copy)]
struct Entered {
    node: Option<NodeId>,
    depth: usize,
    threads: usize,
    is_left: bool,
    is_continued: bool,
}

impl State {
    pub(super) fn new(targets: usize) -> Self {
        let targets = vec![None; targets];
        Self { is_live: true, interactions: 0, targets, depth: 0, threads: 0, furthest_exit: usize::MAX }
    }
}

impl Expander<'_> {
    pub(super) fn sequence(&mut self, steps: &[(ItemId, TextRange)], id: ItemId, frame: Within<'_>) {
        let node = self.open(Form::Sequence, id, frame);
        for &(step, _) in steps {
            if node.is_some() && !self.flow.is_live {
                self.result.cut_short.insert(id);
            }
            self.item(step, frame);
        }
        self.close(node);
    }

    pub(super) fn parallel(&mut self, threads: &[ItemId], id: ItemId, frame: Within<'_>) {
        let node = self.open(Form::Parallel, id, frame);
        self.flow.threads += 1;
        self.flow.is_live = self.each(threads, frame) == threads.len();
        self.flow.threads -= 1;
        self.close(node);
    }

    pub(super) fn choice(
        &mut self,
        decider: Option<Name>,
        is_opt: bool,
        branches: &[ItemId],
        id: ItemId,
        frame: Within<'_>,
    ) {
        let decider = self.decider(decider, frame);
        let node = self.open(Form::Choice(decider.as_ref()), id, frame);
        if is_opt && let Some(node) = node {
            self.builder.mark_opt(node);
        }
        self.flow.is_live = self.each(branches, frame) > 0;
        self.close(node);
    }

    /// Expands operands that all begin here, and counts those that a run can get to the end of.
    fn each(&mut self, operands: &[ItemId], frame: Within<'_>) -> usize {
        let (is_live, mut ending) = (self.flow.is_live, 0);
        for &operand in operands {
            self.flow.is_live = is_live;
            self.item(operand, frame);
            ending += usize::from(self.flow.is_live);
        }
        ending
    }

    pub(super) fn scope(&mut self, kind: Scope, target: Target, body: ItemId, id: ItemId, frame: Within<'_>) {
        let (decider, rounds) = match kind {
            Scope::Repeat(decider) => (self.decider(decider, frame), 1),
            Scope::Counted { decider, rounds, .. } => (self.decider(decider, frame), rounds),
            Scope::Loop | Scope::Block => (None, 1),
        };
        let form = match kind {
            _ if rounds == 0 => Form::Empty,
            Scope::Repeat(_) => Form::Repeat(decider.as_ref()),
            Scope::Counted { at_most, .. } => Form::Counted { decider: decider.as_ref(), at_most },
            Scope::Loop => Form::Loop,
            Scope::Block => Form::Block,
        };
        let (node, index) = (self.open(form, id, frame), target.0 as usize);
        if let (Some(node), Some(label), 1..) = (node, &self.template.labels[index], rounds) {
            self.result.text_bytes += label.len();
            self.builder.set_label(node, label);
        }

        self.flow.depth += 1;
        let State { is_live, interactions, depth, threads, .. } = self.flow;
        let entered = Entered { node, depth, threads, is_left: false, is_continued: false };
        let hidden = self.flow.targets[index].replace(entered);
        let earlier_exit = std::mem::replace(&mut self.flow.furthest_exit, usize::MAX);
        for _ in 0..if is_live { rounds.max(1) } else { 1 } {
            self.flow.is_live = is_live && rounds > 0;
            self.item(body, frame);
        }
        let Entered { is_left, is_continued, .. } =
            std::mem::replace(&mut self.flow.targets[index], hidden).unwrap_or(entered);
        self.flow.depth -= 1;
        self.close(node);

        if is_live && rounds == 0 {
            self.result.cut_short.insert(id);
        }
        if is_live && form == Form::Loop && self.flow.interactions == interactions && self.flow.furthest_exit > depth {
            let note = "add an interaction, or a `break` that leaves it";
            self.fault(Code::IdleLoop, id, frame, note, || "this loop does nothing and never ends".to_owned());
            // The loops around it have no fault of their own.
            self.flow.furthest_exit = 0;
        }
        self.flow.furthest_exit = self.flow.furthest_exit.min(earlier_exit);
        self.flow.is_live = match kind {
            Scope::Repeat(_) | Scope::Counted { at_most: true, .. } | Scope::Counted { rounds: 0, .. } => is_live,
            Scope::Counted { .. } | Scope::Block => self.flow.is_live || is_left || is_continued,
            Scope::Loop => is_left,
        };
    }

    pub(super) fn jump(&mut self, jump: Jump, id: ItemId, frame: Within<'_>) {
        let (word, target) = match jump {
            Jump::Break(target) => ("break", Some(target)),
            Jump::Continue(target) => ("continue", Some(target)),
            Jump::Stop => ("stop", None),
        };
        let entered = target.and_then(|target| self.flow.targets[target.0 as usize]);
        if entered.map_or(0, |entered| entered.threads) < self.flow.threads {
            let note = "the other threads would not know; let each thread end, and decide after them";
            self.fault(Code::MisplacedJump, id, frame, note, || format!("`{word}` cannot leave a parallel thread"));
            return self.leaf(Form::Empty, id, frame);
        }
        let (resolved, exit) = match (jump, entered) {
            _ if !self.flow.is_live => return,
            (Jump::Stop, _) => (gchor_semantics::Jump::Stop, 0),
            (Jump::Break(target), Some(entered @ Entered { node: Some(node), depth, .. })) => {
                self.flow.targets[target.0 as usize] = Some(Entered { is_left: true, ..entered });
                (gchor_semantics::Jump::Break(node), depth)
            }
            (Jump::Continue(target), Some(entered @ Entered { node: Some(node), depth, .. })) => {
                self.flow.targets[target.0 as usize] = Some(Entered { is_continued: true, ..entered });
                (gchor_semantics::Jump::Continue(node), depth + 1)
            }
            (Jump::Break(_) | Jump::Continue(_), _) => return self.leaf(Form::Empty, id, frame),
        };
        self.leaf(Form::Jump(resolved), id, frame);
        self.flow.furthest_exit = self.flow.furthest_exit.min(exit);
        self.flow.is_live = false;
    }
}
