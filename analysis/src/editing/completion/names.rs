//! Completion of participants, messages, parameters and definitions.

use std::borrow::Cow;

use gchor_syntax::ast::{Call, Interaction, Let};
use gchor_syntax::{SyntaxKind as K, Token, write_name};
use rustc_hash::FxHashSet;

use super::{Completer, Completion, CompletionKind, MARKER};
use crate::editing::index::{Binder, Index, Kind, Roles};
use crate::queries::{self, Choreography};

/// Sender, receiver and message. Only the first two are there in an interaction that is half typed.
type Exchange<'a> = (Cow<'a, str>, Cow<'a, str>, Option<Cow<'a, str>>);

impl<'a> Completer<'a> {
    /// The interactions as they are written, and as calls and threads expand them.
    fn exchanges(&self) -> Vec<Exchange<'a>> {
        let term = queries::term(self.db, Choreography::new(self.db, self.file, 0));
        let expanded = term
            .interactions(term.root())
            .map(|(_, it)| (it.from.as_str().into(), it.to.as_str().into(), Some(it.message.as_str().into())));
        let written = self.index.interactions().flat_map(|it| {
            it.receivers().filter_map(move |to| Some((it.sender()?.text(), to.text(), it.message().map(Token::text))))
        });
        written.chain(expanded).collect()
    }

    pub(super) fn receiver(&mut self, interaction: Interaction<'a>) {
        let sender = interaction.sender().map(Token::text).unwrap_or_default();
        self.offered.extend(interaction.receivers().map(Token::text).chain([sender.clone()]));
        let partner =
            |(from, to, _): Exchange<'a>| if from == sender { Some(to) } else { (to == sender).then_some(from) };
        let partners: Vec<_> = self.exchanges().into_iter().filter_map(partner).collect();
        self.names(Roles::PARTICIPANT, &partners);
    }

    pub(super) fn message(&mut self, interaction: Interaction<'a>) {
        let sender = interaction.sender().map(Token::text).unwrap_or_default();
        let receivers: FxHashSet<_> = interaction.receivers().map(Token::text).collect();
        let of_pair = self.exchanges().into_iter().filter(|(from, to, _)| *from == sender && receivers.contains(to));
        let used: Vec<_> = of_pair.filter_map(|(_, _, message)| message).collect();
        self.names(Roles::MESSAGE, &used);
    }

    pub(super) fn argument(&mut self, call: Call<'a>) {
        if call.node().token(K::WithKeyword).is_none() {
            return self.keyword("with", "arguments");
        }
        let position = call.arguments().take_while(|&argument| argument != self.word).count();
        let callee = self.index.resolution.callee(call);
        match callee.map(|id| self.index.parameters(id).nth(position).map(|(_, roles)| roles)) {
            // The call has all its arguments, so this is whatever follows it.
            Some(None) if self.starts_line => self.step(),
            Some(None) => self.closing_keywords(),
            roles => self.names_for(roles.flatten().unwrap_or_default()),
        }
    }

    /// The names that fit a parameter. One that is not used yet can become anything.
    pub(super) fn names_for(&mut self, parameter: Roles) {
        self.names(if parameter == Roles::NONE { Roles::BOTH } else { parameter }, &[]);
    }

    /// The parameters in scope and the names of the file that can play one of `roles`, `likely` ones first.
    pub(super) fn names(&mut self, roles: Roles, likely: &[Cow<'a, str>]) {
        let likely: FxHashSet<_> = likely.iter().collect();
        let elsewhere = self.index.occurrences.iter().filter(|it| !it.token.source().contains(MARKER));
        let mut found = Vec::new();
        for occurrence in Index::distinct(elsewhere) {
            let symbol = self.index.symbol(occurrence.symbol);
            let (kind, detail) = match symbol.kind {
                Kind::Participant if roles.participant => (CompletionKind::Participant, "participant".to_owned()),
                Kind::Message if roles.message => (CompletionKind::Message, "message".to_owned()),
                Kind::Parameter(binder) if self.is_inside(binder) && fits(symbol.roles, roles) => {
                    (CompletionKind::Parameter, format!("parameter of {}", self.index.binder_name(binder)))
                }
                _ => continue,
            };
            found.push((symbol.name.clone(), kind, detail));
        }
        found.sort_by_cached_key(|(name, kind, _)| (!likely.contains(name), *kind != CompletionKind::Parameter));
        for (name, kind, detail) in found {
            if self.offered.insert(name.clone()) {
                self.items.push(Completion::name(&name, kind, &detail));
            }
        }
    }

    fn is_inside(&self, binder: Binder) -> bool {
        match binder {
            Binder::Definition(id) => self.index.resolution.definition(id).range().contains_range(self.word.range()),
            Binder::Threads(start) => {
                self.word.kind() != K::ThreadArgument
                    && self.path.iter().any(|node| node.kind() == K::Threads && node.range().start() == start)
            }
        }
    }

    /// The definitions that a `do` here can see, each after `prefix`.
    pub(super) fn definitions(&mut self, prefix: &str) {
        let visible: FxHashSet<_> = (self.path.iter().copied().filter_map(Let::cast).flat_map(Let::definitions))
            .map(|definition| definition.range())
            .filter(|range| range.end() <= self.word.range().start())
            .chain(
                self.index.resolution.visible_imports().iter().map(|&id| self.index.resolution.definition(id).range()),
            )
            .collect();
        let has_rest = self.path.last().is_some_and(|node| node.range().end() > self.word.range().end());
        for (id, definition) in self.index.resolution.definitions().filter(|(_, it)| visible.contains(&it.range())) {
            let Some(name) = definition.name().map(Token::text) else { continue };
            let parameters: Vec<_> =
                self.index.parameters(id).map(|(name, _)| write_name(&name).into_owned()).collect();
            let label = format!("{prefix}{}", write_name(&name));
            let snippet = (!parameters.is_empty() && !has_rest).then(|| {
                let places: Vec<_> = (1..).zip(&parameters).map(|(n, it)| format!("${{{n}:{}}}", escape(it))).collect();
                format!("{} with {}", escape(&label), places.join(", "))
            });
            let detail =
                if parameters.is_empty() { "definition".into() } else { format!("with {}", parameters.join(", ")) };
            self.items.push(Completion { snippet, ..Completion::new(&label, CompletionKind::Definition, &detail) });
        }
    }
}

fn fits(parameter: Roles, wanted: Roles) -> bool {
    parameter == Roles::NONE || (parameter.participant && wanted.participant) || (parameter.message && wanted.message)
}

/// `text` as a snippet that inserts it.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}
