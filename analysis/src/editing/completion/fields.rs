//! Completion between the parentheses of a message.

use gchor_semantics::NodeId;
use gchor_syntax::ast::{Field, Fields, Interaction};
use gchor_syntax::{SyntaxKind as K, Token};

use super::{Completer, Completion, CompletionKind};
use crate::queries::{self, Choreography};
use crate::values;

const TYPES: [&str; 7] = ["string", "int", "number", "bool", "object", "list", "any"];

impl<'a> Completer<'a> {
    /// The values that the sender knows, and then the fields that the same message has elsewhere.
    pub(super) fn field(&mut self) {
        let Some(fields) = self.path.iter().rev().find_map(|&node| Fields::cast(node)) else { return };
        self.offered.extend(fields.items().filter_map(Field::name).map(Token::text));
        self.known_values();
        let Some(interaction) = self.path.iter().rev().find_map(|&node| Interaction::cast(node)) else { return };
        let is_bare = self.path.last().is_some_and(|field| field.range() == self.word.range());
        let is_outermost = self.path.iter().filter(|node| node.kind() == K::Fields).count() == 1;
        for field in self.index.fields_elsewhere(interaction).filter(|_| is_outermost).flat_map(Fields::items) {
            if let Some(name) = field.name().filter(|name| self.offered.insert(name.text())) {
                let item = Completion::name(&name.text(), CompletionKind::Value, "as elsewhere in this message");
                self.items.push(if is_bare { Completion { text: field.node().to_string(), ..item } } else { item });
            }
        }
    }

    /// After `=`.
    pub(super) fn field_value(&mut self) {
        self.known_values();
        ["true", "false", "null"].into_iter().for_each(|constant| self.keyword(constant, "constant"));
    }

    pub(super) fn field_type(&mut self) {
        self.items.extend(TYPES.map(|name| Completion::new(name, CompletionKind::Type, "type")));
    }

    /// The interaction of a definition or a thread has several copies, and a value must be known in each.
    fn known_values(&mut self) {
        let (db, choreography) = (self.db, Choreography::new(self.db, self.file, 0));
        let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
        let is_here =
            |node: NodeId| term.written(node) == node && map.site(node).range.contains_range(self.word.range());
        let provenance = values::provenance(db, choreography);
        let known = term.interactions(term.root()).filter(|&(node, _)| is_here(node)).map(|(node, interaction)| {
            queries::budgeted(db, |budget| provenance.known_at(node, Some(&interaction.from), budget))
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
