//! Completion of fields, types and the parts of expressions.

use gchor_semantics::NodeId;
use gchor_semantics::values::{Expr, ExprKind, Function, Type};
use gchor_syntax::ast::{Field, Fields, Interaction, Var};
use gchor_syntax::{SyntaxKind as K, Token};

use super::{Completer, Completion, CompletionKind};
use crate::queries::{self, Choreography};
use crate::values;

impl<'a> Completer<'a> {
    /// The values that the sender knows, and then the fields that the same message has elsewhere.
    pub(super) fn field(&mut self) {
        let Some(fields) = self.path.iter().rev().find_map(|&node| Fields::cast(node)) else { return };
        self.offered.extend(fields.items().filter_map(Field::name).map(Token::text));
        self.known_values();
        let Some(interaction) = self.path.iter().rev().find_map(|&node| Interaction::cast(node)) else { return };
        let is_bare = self.path.last().is_some_and(|field| field.range() == self.word.range());
        if self.path.iter().filter(|node| node.kind() == K::Fields).count() > 1 {
            return;
        }
        for field in self.index.fields_elsewhere(interaction).flat_map(Fields::items) {
            if let Some(name) = field.name().filter(|name| self.offered.insert(name.text())) {
                let item = Completion::name(&name.text(), CompletionKind::Value, "as elsewhere in this message");
                self.items.push(if is_bare { Completion { text: field.node().to_string(), ..item } } else { item });
            }
        }
    }

    /// Where an operand may stand.
    pub(super) fn operand(&mut self) {
        let around = self.path.iter().rev().filter_map(|&node| Fields::cast(node)).flat_map(Fields::items);
        let is_usable = |field: &Field| {
            let is_own = field.range().contains_range(self.word.range());
            field.range().end() < self.word.range().start() || (is_own && field.condition().is_some())
        };
        for field in Vec::from_iter(around.filter(is_usable)) {
            let detail =
                field.of().map_or("in this message".to_owned(), |of| format!("{}, in this message", of.node()));
            for name in field.name().into_iter().chain(field.alias()).filter(|it| self.offered.insert(it.text())) {
                self.items.push(Completion::name(&name.text(), CompletionKind::Value, &detail));
            }
        }
        self.known_values();
        ["true", "false", "null"].into_iter().for_each(|constant| self.keyword(constant, "constant"));
        self.keyword("not", "the opposite");
        let functions = Function::ALL.iter().map(|function| (function.as_str(), function.signature().0));
        for (name, signature) in functions.chain([("object", "object(name = value, …) -> object")]) {
            let snippet = Some(format!("{name}($0)"));
            self.items.push(Completion { snippet, ..Completion::new(name, CompletionKind::Definition, signature) });
        }
    }

    /// After `.`.
    pub(super) fn member(&mut self) {
        let (db, choreography) = (self.db, Choreography::new(self.db, self.file, 0));
        let Some(&node) = self.nodes_here().first() else { return };
        for part in queries::fields(db, choreography).expressions_at(node).into_iter().flat_map(Expr::parts) {
            let ExprKind::Member(object, name) = &part.kind else { continue };
            let members = if *name == self.word.text() {
                values::provenance(db, choreography).members_of_part(node, object)
            } else {
                Vec::new()
            };
            for (name, of) in members.into_iter().filter(|(name, _)| self.offered.insert(name.clone().into())) {
                self.items.push(Completion::name(&name, CompletionKind::Value, &of.to_string()));
            }
        }
    }

    pub(super) fn field_type(&mut self) {
        let words = Type::words()
            .map(|(of, meaning)| Completion::new(&of.to_string(), CompletionKind::Type, &meaning.replace('`', "")));
        self.items.extend(words);
        self.keyword("fresh", "never the same twice");
        self.keyword("secret", "only in the messages whose fields hold it");
    }

    /// The variables that can be assigned where a step begins.
    pub(super) fn variables(&mut self) {
        let earlier = self
            .path
            .iter()
            .flat_map(|outer| outer.child_nodes())
            .filter(|it| it.range().end() <= self.word.range().start());
        for name in
            Vec::from_iter(earlier.filter_map(Var::cast).filter(|it| it.value().is_some()).filter_map(Var::name))
        {
            if self.offered.insert(name.text()) {
                self.items.push(Completion::name(&name.text(), CompletionKind::Value, "variable"));
            }
        }
    }

    /// The message or statement at the cursor. One in a definition or a thread has several copies.
    fn nodes_here(&self) -> Vec<NodeId> {
        let (db, choreography) = (self.db, Choreography::new(self.db, self.file, 0));
        let (term, map, fields) =
            (queries::term(db, choreography), queries::source_map(db, choreography), queries::fields(db, choreography));
        let is_step = |node: &NodeId| term.interaction(*node).is_some() || fields.statements.contains_key(node);
        let is_here =
            |node: &NodeId| term.written(*node) == *node && map.site(*node).head.contains_range(self.word.range());
        term.nodes().filter(is_step).filter(is_here).collect()
    }

    /// A value must be known in each copy of the step.
    fn known_values(&mut self) {
        let (db, choreography) = (self.db, Choreography::new(self.db, self.file, 0));
        let (term, provenance) = (queries::term(db, choreography), values::provenance(db, choreography));
        let known = self.nodes_here().into_iter().map(|node| {
            queries::budgeted(db, |budget| provenance.known_at(node, provenance.readers(node).first(), budget))
        });
        let everywhere = known.reduce(|mut known, other| {
            known.retain(|value| other.iter().any(|it| it.name == value.name));
            known
        });
        for value in everywhere.unwrap_or_default() {
            let Some(&source) = value.sources.first() else { continue };
            let origin = provenance.origins(source).first().and_then(|&id| term.interaction(provenance.site(id).node));
            let chosen = origin.map(|origin| format!(", chosen by {} in {}", origin.from, origin.message));
            if self.offered.insert(value.name.clone().into()) {
                let detail = format!("{}{}", provenance.type_of(source).0, chosen.unwrap_or_default());
                self.items.push(Completion::name(&value.name, CompletionKind::Value, &detail));
            }
        }
    }
}
