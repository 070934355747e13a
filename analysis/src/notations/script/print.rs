//! A script as `.gc` text, with a line for each step. The formatter lays it out.

use std::fmt::Write;

use gchor_syntax::write_name;

use super::{Body, Compound, Jump, Message, Operator, Step};
use crate::notations::comments::is_setting;
use crate::notations::words::Dialect;

impl Body {
    /// The steps, or `(o)` if none of them means anything.
    pub(in crate::notations) fn print(&self, out: &mut String) {
        let mut steps = Vec::new();
        self.flatten(&mut steps);
        let is_comment = |step: &Step| matches!(step, Step::Remark(_) | Step::Call { .. });
        let last = steps.iter().rposition(|step| !is_comment(step));
        for (index, step) in steps.into_iter().enumerate() {
            let mut payload = None;
            match step {
                Step::Remark(text) => {
                    // A remark must not turn into a setting.
                    _ = writeln!(out, ".. {}{text}", if is_setting(text) { "note: " } else { "" });
                    continue;
                }
                Step::Call { name, .. } => {
                    _ = writeln!(out, ".. do {name}");
                    continue;
                }
                Step::Message(Message { from, to, label, payload: types, .. }) => {
                    out.push_str(&Dialect::Gc.interaction(&from.text, &to.text, &label.text));
                    payload = types.as_deref();
                }
                Step::Compound(compound) => compound.print(out),
                Step::Jump { jump: Jump::Break(None), .. } => out.push_str("break"),
                Step::Jump { jump: Jump::Break(Some(label)), .. } => _ = write!(out, "break {}", write_name(label)),
                Step::Jump { jump: Jump::Continue(label), .. } => _ = write!(out, "continue {}", write_name(label)),
                Step::Jump { jump: Jump::Stop, .. } => out.push_str("stop"),
            }
            if Some(index) != last {
                out.push(';');
            }
            if let Some(types) = payload {
                _ = write!(out, " .. ({types})");
            }
            out.push('\n');
        }
        if last.is_none() {
            out.push_str("(o)\n");
        }
    }

    /// Lists the steps, each call followed by those of its body.
    fn flatten<'a>(&'a self, steps: &mut Vec<&'a Step>) {
        for step in &self.steps {
            steps.push(step);
            if let Step::Call { body, .. } = step {
                body.flatten(steps);
            }
        }
    }
}

impl Compound {
    fn print(&self, out: &mut String) {
        match &self.operator {
            Operator::Choice(None) => out.push_str("sel "),
            Operator::Choice(Some(decider)) => _ = write!(out, "sel {} ", write_name(&decider.text)),
            Operator::Opt => out.push_str("opt "),
            Operator::Repeat => out.push_str("repeat "),
            Operator::Loop(label) => _ = write!(out, "{}: loop ", write_name(label)),
            Operator::Block(label) => _ = write!(out, "{}: ", write_name(label)),
            Operator::Parallel => {}
        }
        out.push_str("{\n");
        for (index, body) in self.bodies.iter().enumerate() {
            if index > 0 {
                out.push_str(if matches!(self.operator, Operator::Parallel) { "|\n" } else { "+\n" });
            }
            body.print(out);
        }
        out.push('}');
    }
}
