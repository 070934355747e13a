//! The term of a saved suite: its nodes in the order of the text, each with its fields.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Malformed, Span, is_false};
use crate::action::{Interaction, Participant};
use crate::term::{Form, Jump, NodeId, Term, TermBuilder};
use crate::values::{Field, Fields, Statement, Timing};

/// Walks over terms recurse, so a deeper one is refused. It is well above what the language's limit on nesting allows.
const DEEPEST_SAVED_TERM: usize = 2_000;

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum FormJson {
    Empty,
    Interaction(Arc<Interaction>),
    Sequence,
    Parallel,
    Choice {
        decider: Option<Participant>,
    },
    /// A `repeat`, as version 1 calls it.
    Loop {
        decider: Option<Participant>,
    },
    /// A `loop`.
    Forever,
    Counted {
        decider: Option<Participant>,
        at_most: bool,
    },
    Block,
    Break {
        target: u32,
    },
    Continue {
        target: u32,
    },
    Stop,
}

#[derive(Serialize, Deserialize)]
pub(super) struct NodeJson {
    #[serde(flatten)]
    form: FormJson,
    /// How many of the subtrees that follow are its operands.
    #[serde(default)]
    children: usize,
    pub(super) range: Span,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(default, skip_serializing_if = "is_false")]
    opt: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fields: Option<Arc<[Field]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    statement: Option<Arc<Statement>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    timing: Option<Arc<Timing>>,
    /// A call expands to it, so its fields are forgotten once it has ended.
    #[serde(default, skip_serializing_if = "is_false")]
    body: bool,
}

pub(super) fn write(term: &Term, fields: &Fields, node: NodeId, range: Span) -> NodeJson {
    let form = match term.form(node) {
        Form::Empty => FormJson::Empty,
        Form::Interaction(interaction) => FormJson::Interaction(interaction.clone()),
        Form::Sequence => FormJson::Sequence,
        Form::Parallel => FormJson::Parallel,
        Form::Choice(decider) => FormJson::Choice { decider: decider.cloned() },
        Form::Repeat(decider) => FormJson::Loop { decider: decider.cloned() },
        Form::Loop => FormJson::Forever,
        Form::Counted { decider, at_most } => FormJson::Counted { decider: decider.cloned(), at_most },
        Form::Block => FormJson::Block,
        Form::Jump(Jump::Break(target)) => FormJson::Break { target: target.0 },
        Form::Jump(Jump::Continue(target)) => FormJson::Continue { target: target.0 },
        Form::Jump(Jump::Stop) => FormJson::Stop,
    };
    NodeJson {
        form,
        children: term.children(node).count(),
        range,
        label: term.label(node).map(String::from),
        opt: term.is_opt(node),
        fields: fields.messages.get(&node).cloned(),
        statement: fields.statements.get(&node).cloned(),
        timing: fields.timings.get(&node).cloned(),
        body: fields.bodies.contains(&node),
    }
}

/// A node whose operands are being read.
struct Open<'a> {
    node: NodeId,
    form: Form<'a>,
    missing: usize,
}

pub(super) fn read(nodes: &[NodeJson]) -> Result<(Term, Fields), Malformed> {
    let malformed =
        |index: usize| Malformed(format!("node {index} of the suite's choreography is malformed or out of place"));
    let (mut builder, mut fields, mut open) = (TermBuilder::default(), Fields::default(), Vec::<Open>::new());
    for (index, json) in nodes.iter().enumerate() {
        let children = json.children;
        // No jump leaves a thread.
        let mut around = open.iter().rev().take_while(|outer| outer.form != Form::Parallel);
        let is_loop = |outer: &Open| matches!(outer.form, Form::Repeat(_) | Form::Loop | Form::Counted { .. });
        let (form, fits) = match &json.form {
            FormJson::Empty => (Form::Empty, children == 0),
            FormJson::Interaction(it) => (Form::Interaction(it), children == 0 && it.from != it.to),
            FormJson::Sequence => (Form::Sequence, true),
            FormJson::Parallel => (Form::Parallel, true),
            FormJson::Choice { decider } => (Form::Choice(decider.as_ref()), children > 0),
            FormJson::Loop { decider } => (Form::Repeat(decider.as_ref()), children == 1),
            FormJson::Forever => (Form::Loop, children == 1),
            FormJson::Counted { decider, at_most } => {
                (Form::Counted { decider: decider.as_ref(), at_most: *at_most }, true)
            }
            FormJson::Block => (Form::Block, children == 1),
            &FormJson::Break { target } => {
                let lands = around.any(|outer| outer.node.0 == target && (is_loop(outer) || outer.form == Form::Block));
                (Form::Jump(Jump::Break(NodeId(target))), children == 0 && lands)
            }
            &FormJson::Continue { target } => {
                let lands = around.any(|outer| outer.node.0 == target && is_loop(outer));
                (Form::Jump(Jump::Continue(NodeId(target))), children == 0 && lands)
            }
            FormJson::Stop => (Form::Jump(Jump::Stop), children == 0 && around.count() == open.len()),
        };
        let is_marked_rightly = (!json.opt || matches!(form, Form::Choice(_)) && children == 2)
            && ((json.fields.is_none() && json.timing.is_none()) || matches!(form, Form::Interaction(_)));
        if open.len() > DEEPEST_SAVED_TERM {
            return Err(Malformed(format!(
                "the suite's choreography nests more than {DEEPEST_SAVED_TERM} levels deep"
            )));
        }
        if !fits || !is_marked_rightly || (index > 0 && open.is_empty()) {
            return Err(malformed(index));
        }
        open.last_mut().into_iter().for_each(|parent| parent.missing -= 1);
        let node = builder.open_form(form);
        json.label.iter().for_each(|label| builder.set_label(node, label));
        if json.opt {
            builder.mark_opt(node);
        }
        fields.messages.extend(json.fields.clone().map(|own| (node, own)));
        fields.statements.extend(json.statement.clone().map(|own| (node, own)));
        fields.timings.extend(json.timing.clone().map(|own| (node, own)));
        fields.bodies.extend(json.body.then_some(node));
        open.push(Open { node, form, missing: children });
        while open.pop_if(|last| last.missing == 0).is_some() {
            builder.close();
        }
    }
    if nodes.is_empty() || !open.is_empty() {
        return Err(Malformed("the suite's choreography is cut short".into()));
    }
    let term = builder.finish();
    if let Some(round) = term.nodes().find_map(|node| odd_round(&term, node)) {
        return Err(malformed(round.index()));
    }
    fields.validate(&term).map_err(|why| Malformed(format!("in the suite's choreography, {why}")))?;
    Ok((term, fields))
}

/// If `node` is a counted loop, a round of it that is no copy of the first.
fn odd_round(term: &Term, node: NodeId) -> Option<NodeId> {
    let Form::Counted { .. } = term.form(node) else { return None };
    let first = term.children(node).next()?;
    let parts = |round| term.span(round).map(NodeId).map(|part| (term.construct(part), term.span(part).len()));
    term.children(node).skip(1).find(|&round| !parts(round).eq(parts(first)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saved_term_that_is_too_deep_is_refused() {
        let nested = |depth: usize| {
            let node = |level| {
                let json = serde_json::json!({"kind": "sequence", "children": usize::from(level < depth), "range": Span::default()});
                serde_json::from_value(json).unwrap()
            };
            read(&Vec::from_iter((0..=depth).map(node))).map(|(term, _)| term.nodes().len())
        };
        assert_eq!(nested(DEEPEST_SAVED_TERM), Ok(DEEPEST_SAVED_TERM + 1));
        assert!(
            nested(DEEPEST_SAVED_TERM + 1).unwrap_err().0.contains(&format!("more than {DEEPEST_SAVED_TERM} levels"))
        );
    }
}
