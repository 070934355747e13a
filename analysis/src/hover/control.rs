//! Choices, loops, threads and jumps: who decides, and where control goes.

use gchor_semantics::{Form, Jump, NodeId, deciders};
use rowan::TextSize;

use super::Subject;
use super::branch::{is_branch, leaving_jumps};
use super::flow::{Direction, Flow};
use super::markdown::{bullets, code, joined, names};
use crate::words::count;

impl Subject<'_> {
    /// Only the head of a construct has a hover, so that none opens all over its body.
    pub(super) fn control(&self, node: NodeId, offset: TextSize) -> Option<String> {
        // The `(o)` that `opt` implies has no text of its own, and borrows that head.
        let head = self.map.site(node).head;
        let node =
            self.term.parent(node).filter(|&it| self.term.is_opt(it) && self.map.site(it).head == head).unwrap_or(node);
        head.contains(offset).then(|| self.construct(node))?
    }

    pub(super) fn construct(&self, node: NodeId) -> Option<String> {
        let (term, parts) = (self.term, self.term.children(node).count());
        let with_exits = |description: String, heading: &str| match self.exits(node) {
            exits if exits.is_empty() => description,
            exits => format!("{description} {heading}{}", bullets(exits)),
        };
        if let Some(description) = self.condition(node) {
            let is_loop = matches!(term.form(node), Form::Repeat(_));
            return Some(if is_loop { with_exits(description, "It is also left") } else { description });
        }
        Some(match term.form(node) {
            Form::Interaction(_) | Form::Sequence => return None,
            Form::Empty => {
                Some(self.branch(node).trim_start().to_owned()).filter(|it| is_branch(term, node) && !it.is_empty())?
            }
            Form::Parallel => format!("{}, whose steps may interleave in any way.", count(parts, "thread")),
            Form::Choice(_) if term.is_opt(node) => self.decision(node, "whether this happens"),
            Form::Choice(_) if parts == 1 => "This choice has only one branch.".to_owned(),
            Form::Choice(_) => self.decision(node, &format!("between the {parts} branches of this choice")),
            Form::Repeat(_) => {
                with_exits(self.decision(node, "whether this loop has another round"), "It is also left")
            }
            Form::Counted { at_most: true, .. } => {
                let question = format!("whether this loop has another round, of {parts} at most");
                with_exits(self.decision(node, &question), "It is also left")
            }
            Form::Counted { at_most: false, .. } => {
                let description = format!("This loop has {}, which everyone in it counts.", count(parts, "round"));
                with_exits(description, "It is left earlier")
            }
            Form::Loop if self.exits(node).is_empty() => {
                "This loop is endless: nothing leaves it, so nothing after it happens.".to_owned()
            }
            Form::Loop => format!("This loop goes on until it is left{}", bullets(self.exits(node))),
            Form::Block => with_exits("This block runs once.".to_owned(), "It is left early"),
            Form::Jump(jump) => self.jump(node, jump),
        })
    }

    fn decision(&self, node: NodeId, question: &str) -> String {
        match &deciders(self.term, node)[..] {
            [] => format!("No message decides {question}."),
            [decider] => format!("{} decides {question}.", code(decider)),
            several => format!("{} each have a say in deciding {question}.", names(several)),
        }
    }

    /// For each jump out of `node`: where it stands, and the message before it.
    fn exits(&self, node: NodeId) -> Vec<String> {
        let term = self.term;
        let exit = |(jump, _): (NodeId, NodeId)| {
            let range = self.map.site(jump).range;
            let place = match self.choreography.text(self.db)[range].split_whitespace().collect::<Vec<_>>().join(" ") {
                // Only the notation implies this one.
                written if written.is_empty() => {
                    format!("on line {}, where a round ends without `continue`", self.line(jump))
                }
                written => format!("by {} on line {}", code(written.trim_end_matches(';')), self.line(jump)),
            };
            let branch = term.ancestors(jump).take_while(|&outer| outer != node).find(|&outer| is_branch(term, outer));
            let opening = branch.and_then(|branch| term.interactions(branch).next()).filter(|&(first, _)| first < jump);
            let cause = opening.map(|(_, it)| format!(", when {} sends {}", code(&it.from), code(&it.message)));
            place + &cause.unwrap_or_default()
        };
        leaving_jumps(term, node).filter(|&(jump, _)| term.written(jump) == jump).map(exit).collect()
    }

    fn jump(&self, node: NodeId, jump: Jump) -> String {
        let term = self.term;
        let effect = match jump {
            Jump::Break(target) if term.form(target) == Form::Block => {
                format!("Leaves the block on line {}.", self.line(target))
            }
            Jump::Break(target) => format!("Leaves the loop on line {}.", self.line(target)),
            Jump::Continue(target) => format!("Ends this round of the loop on line {}.", self.line(target)),
            Jump::Stop => "Leaves the whole choreography.".to_owned(),
        };
        let next = Flow::new(term, Direction::Forward).nearest(node, &|_| true);
        let steps = next.interactions.iter().filter_map(|&next| term.interaction(next)).map(code);
        let steps = joined(steps.chain(next.may_be_none.then(|| "the end".to_owned())), "or");
        let sequel =
            if jump == Jump::Stop || steps.is_empty() { String::new() } else { format!("\n\nNext comes {steps}.") };
        let branch = term.ancestors(node).find(|&outer| is_branch(term, outer)).map(|branch| self.branch(branch));
        format!("{effect} A jump sends nothing, and makes nobody wait.{sequel}{}", branch.unwrap_or_default())
    }
}
