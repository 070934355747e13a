//! A machine as an outline that reads like a program.
//!
//! A state that only one transition enters is written right after that transition, without its number. Every other
//! state heads a numbered block, which transitions `go to`.

use std::fmt::Write;

use gchor_semantics::{Action, Machine, StateId};

use super::Marked;
use crate::escape;
use crate::layered::postorder;

/// Deeper alternatives continue in a block of their own, which keeps lines short and the recursion shallow.
const DEEPEST: usize = 6;

/// Ends the line that says what comes next in the current state.
const NOW: &str = "  ◀ now";

/// What follows the message of a transition from a state.
type Fields<'a> = &'a dyn Fn(StateId, &Action) -> String;

pub(super) fn outline(
    owner: &str,
    machine: &Machine,
    marked: Marked,
    current: Option<StateId>,
    fields: Fields,
) -> String {
    let successors: Vec<Vec<StateId>> =
        machine.states().map(|state| machine.row(state).iter().rev().map(|(_, target)| *target).collect()).collect();
    let mut entries = vec![0_usize; successors.len()];
    successors.iter().flatten().for_each(|&target| entries[target] += 1);
    let mut is_head: Vec<bool> = entries.iter().map(|&entries| entries > 1).collect();
    is_head[0] = true;
    let end = match marked {
        Marked::Accepting => "end",
        Marked::Success => "success",
    };
    let mut outline = Outline { machine, fields, end, current, is_head, lines: Vec::new() };

    // In this order a block comes after those that lead to it, so only loops go back.
    let mut blocks = Vec::new();
    for state in postorder(&successors).into_iter().rev() {
        if outline.is_head[state] && (state == 0 || !machine.row(state).is_empty()) {
            outline.state(state, "", 0);
            blocks.push((state, std::mem::take(&mut outline.lines)));
        }
    }
    let is_numbered = |state: StateId| entries[state] > 0;
    let numbers = blocks.iter().filter(|block| is_numbered(block.0)).map(|block| format!("{}: ", block.0).len());
    let gutter = 2 + numbers.max().unwrap_or(0);
    let states = machine.states().len();
    // A last state has no line of its own to mark.
    let is_done = current.is_some_and(|state| machine.row(state).is_empty());
    let now = if is_done { format!("{NOW}: at its end") } else { String::new() };
    let mut out = format!("{} ({states} state{}){now}\n", escape::plain(owner), if states == 1 { "" } else { "s" });
    for (state, lines) in blocks {
        let mut number = if is_numbered(state) { format!("{state}: ") } else { String::new() };
        for line in lines {
            _ = writeln!(out, "{:>gutter$}{line}", std::mem::take(&mut number));
        }
    }
    out
}

struct Outline<'a> {
    machine: &'a Machine,
    fields: Fields<'a>,
    /// What a marked state is called.
    end: &'static str,
    current: Option<StateId>,
    is_head: Vec<bool>,
    lines: Vec<String>,
}

impl Outline<'_> {
    /// Writes what happens from `state` on.
    fn state(&mut self, mut state: StateId, indent: &str, depth: usize) {
        let machine = self.machine;
        while let ([(action, target)], false) = (machine.row(state), machine.is_marked(state)) {
            let goes_on = self.transition(indent, (state, action, *target), depth);
            self.mark_if_current(state);
            if !goes_on {
                return;
            }
            state = *target;
        }
        let (row, may_end) = (machine.row(state), machine.is_marked(state));
        if row.is_empty() {
            return self.lines.push(format!("{indent}{}", self.ending(state)));
        }
        let heading = match row.iter().filter(|(action, _)| action.is_send()).count() {
            0 => "wait for one of",
            sends if sends == row.len() => "choose one of",
            _ => "do one of",
        };
        self.lines.push(format!("{indent}{heading}"));
        self.mark_if_current(state);
        for (index, (action, target)) in row.iter().enumerate() {
            let (twig, stem) =
                if index + 1 == row.len() && !may_end { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            if self.transition(&format!("{indent}{twig}"), (state, action, *target), depth + 1) {
                self.state(*target, &format!("{indent}{stem}"), depth + 1);
            }
        }
        if may_end {
            self.lines.push(format!("{indent}└─ nothing more → {}", self.end));
        }
    }

    fn mark_if_current(&mut self, state: StateId) {
        if self.current == Some(state)
            && let Some(line) = self.lines.last_mut()
        {
            line.push_str(NOW);
        }
    }

    fn ending(&self, state: StateId) -> &'static str {
        if self.machine.is_marked(state) { self.end } else { "stuck" }
    }

    /// Writes a transition, and returns whether its target is to be written next.
    fn transition(
        &mut self,
        indent: &str,
        (source, action, target): (StateId, &Action, StateId),
        depth: usize,
    ) -> bool {
        let (verb, preposition) = if action.is_send() { ("send", "to") } else { ("receive", "from") };
        let (message, fields) = (&action.interaction.message, (self.fields)(source, action));
        let text = escape::plain(&format!("{verb} {message}{fields} {preposition} {}", action.partner()));
        self.is_head[target] |= depth > DEEPEST;
        let jump = if self.machine.row(target).is_empty() {
            format!(" → {}", self.ending(target))
        } else if self.is_head[target] {
            format!(" → go to {target}")
        } else {
            String::new()
        };
        self.lines.push(format!("{indent}{text}{jump}"));
        jump.is_empty()
    }
}
