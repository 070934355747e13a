//! The parts of expressions, and the heads of `if` and `for`.

use gchor_semantics::values::{BODY, Expr, ExprKind, Role, Statement};
use gchor_semantics::{Budget, NodeId};
use rowan::TextSize;

use super::markdown::{block, bullets, code, joined, names};
use super::{Hover, Subject};
use crate::queries;

/// Of a value that the tests try.
const MOST_CHARACTERS: usize = 40;

impl Subject<'_> {
    /// On a name, a member or a function in the message or statement at or around `node`, or else on a statement.
    pub(super) fn expression(&self, node: NodeId, offset: TextSize) -> Option<Hover> {
        let fields = queries::fields(self.db, self.choreography);
        let is_head =
            |outer: &NodeId| fields.statements.contains_key(outer) && self.map.site(*outer).head.contains(offset);
        let statement = self.term.ancestors(node).take(2).find(is_head);
        if fields.is_empty() || (statement.is_none() && self.term.interaction(node).is_none()) {
            return None;
        }
        let node = statement.unwrap_or(node);
        let (provenance, place) = (self.provenance(), |part| self.map.part(node, part).map(|it| it.name));
        for id in provenance.all_at(node) {
            if let Some(range) = provenance.site(id).part.and_then(place).filter(|range| range.contains(offset)) {
                return Some(Hover { range, markdown: self.name(id) });
            }
        }
        for part in fields.expressions_at(node).into_iter().flat_map(Expr::parts) {
            let Some(range) = place(part.id).filter(|range| range.contains(offset)) else { continue };
            if let Some(markdown) = self.part(node, part) {
                return Some(Hover { range, markdown });
            }
        }
        let markdown = match &*fields.statements[&statement?] {
            Statement::If(_) | Statement::For { .. } => self.construct(node)?,
            _ => self.name(provenance.all_at(node).find(|&id| provenance.site(id).role != Role::Use)?),
        };
        Some(Hover { range: self.map.site(node).head, markdown })
    }

    fn part(&self, node: NodeId, part: &Expr) -> Option<String> {
        match &part.kind {
            ExprKind::Name(name) if name == BODY => {
                Some("`@body: bytes`\n\nThe body of this message, as it is on the wire.".into())
            }
            ExprKind::Member(object, name) => {
                let members = self.provenance().members_of_part(node, object);
                let of = members.into_iter().find(|(other, _)| other == name).map(|(_, of)| of);
                Some(code(format!("{part}: {}", of.unwrap_or_else(|| self.provenance().type_of_part(node, part)))))
            }
            ExprKind::Call(function, _) => {
                let (signature, meaning) = function.signature();
                Some(format!("{}\n\n{meaning}", block(signature)))
            }
            _ => None,
        }
    }

    /// Who evaluates the `if` or `for` at `node`, and for an `if` the values that the tests try.
    pub(super) fn condition(&self, node: NodeId) -> Option<String> {
        let statement = queries::fields(self.db, self.choreography).statements.get(&node)?;
        let who = match self.provenance().readers(node) {
            [] => "Nobody".to_owned(),
            readers => names(readers),
        };
        match &**statement {
            Statement::If(condition) => Some(format!("{who} decides by {}.{}", code(condition), self.trials(node))),
            Statement::For { list, .. } => {
                Some(format!("{who} runs a round for each item of {}, in order.", code(list)))
            }
            _ => None,
        }
    }

    fn trials(&self, node: NodeId) -> String {
        let (db, choreography) = (self.db, self.choreography);
        let is_sound = queries::is_valid(db, choreography)
            && crate::values::diagnostics(db, choreography).iter().all(|it| !it.is_error());
        if !is_sound {
            return String::new();
        }
        let unfold = queries::settings(db, choreography).unfold.map(|it| it as usize);
        let cancel = || db.unwind_if_revision_cancelled();
        let Some(trials) = self.provenance().trials(node, unfold, Budget::new(&cancel)) else { return String::new() };
        let shown = |value: &String| code(crate::words::shortened(value, MOST_CHARACTERS));
        let lines = trials.iter().filter(|(_, values)| !values.is_empty());
        let lines: Vec<_> = lines
            .map(|(test, values)| format!("{} with {}", code(test), joined(values.iter().map(shown), "and")))
            .collect();
        if lines.is_empty() {
            return "\n\nNo test can steer it.".to_owned();
        }
        format!("\n\n**Its tests try**{}", bullets(lines))
    }
}
