//! Completion. A marker is typed at the cursor of a copy, and the role that the parser gives it says what fits.

#[cfg(test)]
mod tests;

use std::borrow::Cow;

use gchor_syntax::ast::{Call, Interaction, Let};
use gchor_syntax::{DefinitionId, Element, Node, Parse, SyntaxKind as K, TextRange, TextSize, Token};
use rustc_hash::FxHashSet;

use super::index::{Index, Kind, Roles};

const MARKER: &str = "gchor_cursor";

/// The label, what it does, the snippet and the plain text.
type Template = (&'static str, &'static str, &'static str, &'static str);

const STEPS: [Template; 5] = [
    ("sel", "choice", "sel ${1:A} {\n\t$2\n\t+\n\t$0\n}", "sel"),
    ("repeat", "loop", "repeat ${1:A} {\n\t$0\n}", "repeat"),
    ("interaction", "A -> B: message", "${1:A} -> ${2:B}: ${3:message}", "A -> B: message"),
    ("multicast", "A => B, C: message", "${1:A} => ${2:B}, ${3:C}: ${4:message}", "A => B, C: message"),
    ("parallel", "{ G | G }", "{ $1 | $0 }", "{ (o) | (o) }"),
];
const LET: Template = ("let", "definitions", "let ${1:Name} = ${2:(o)}\nin\n$0", "let");

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// The word that an item replaces. It contains the cursor and lies on one line.
    pub range: TextRange,
    /// The likeliest first, and not filtered by what is typed so far.
    pub items: Vec<Completion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: String,
    /// What to insert if there is no snippet, or the client has none.
    pub text: String,
    /// In the syntax of LSP and TextMate.
    pub snippet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Participant,
    Message,
    Definition,
    Parameter,
    Keyword,
    Snippet,
}

/// What can be typed at the cursor. `None` inside a comment.
pub fn completions(parse: &Parse, offset: TextSize) -> Option<Completions> {
    let text = parse.root().to_string();
    let (before, after) = text.split_at_checked(offset.into())?;
    let marked = gchor_syntax::parse(&format!("{before}{MARKER}{after}"));
    let word = marked.root().token_at(offset).filter(|token| token.kind().is_word())?;
    let earlier = marked.root().tokens().take_while(|token| token.range().start() < word.range().start());
    let previous = earlier.filter(|token| !token.kind().is_trivia()).last();
    let gap = &before[previous.map_or(0, |token| token.range().end().into())..];
    let mut completer = Completer {
        index: Index::new(&marked),
        path: marked.root().path_to(word.range()).collect(),
        word,
        previous: previous.map(Token::kind),
        starts_line: gap.contains(['\n', '\r']),
        items: Vec::new(),
        offered: FxHashSet::default(),
    };
    completer.complete();
    let range = TextRange::new(word.range().start(), word.range().end() - TextSize::of(MARKER));
    Some(Completions { range, items: completer.items })
}

struct Completer<'a> {
    index: Index<'a>,
    /// The nodes around the word, outermost first.
    path: Vec<Node<'a>>,
    word: Token<'a>,
    previous: Option<K>,
    starts_line: bool,
    items: Vec<Completion>,
    /// The names that must not be offered, or not again.
    offered: FxHashSet<Cow<'a, str>>,
}

impl<'a> Completer<'a> {
    fn complete(&mut self) {
        let interaction = self.path.last().copied().and_then(Interaction::cast);
        let call = self.path.last().copied().and_then(Call::cast);
        match (self.word.kind(), interaction, call) {
            (K::Sender, Some(it), _) => self.sender(it),
            (K::Receiver, Some(it), _) => self.receiver(it),
            (K::Message, Some(it), _) if self.previous == Some(K::Colon) => self.message(it),
            (K::Decider | K::GuardOwner, ..) => self.names(Roles::PARTICIPANT, &[]),
            (K::Callee, ..) => self.definitions(""),
            (K::Argument, _, Some(call)) => self.argument(call),
            (K::Word, ..) if self.path.iter().rev().nth(1).is_none_or(|node| node.kind() != K::Interaction) => {
                self.closing_keywords();
            }
            _ => {}
        }
    }

    fn sender(&mut self, interaction: Interaction<'a>) {
        self.offered.extend(interaction.receivers().map(Token::text));
        if interaction.node().child_tokens().any(|token| token.kind().is_arrow()) {
            self.names(Roles::PARTICIPANT, &[]);
        } else {
            self.step();
        }
    }

    fn step(&mut self) {
        // Whoever has just received a message most often acts next.
        let start = self.word.range().start();
        let earlier = self.index.occurrences.iter().map(|it| it.token).take_while(|it| it.range().start() < start);
        let last_receiver = earlier.filter(|token| matches!(token.kind(), K::Receiver | K::Decider)).last();
        self.names(Roles::PARTICIPANT, last_receiver.map(Token::text).as_slice());
        self.definitions("do ");
        for template in STEPS {
            self.template(template);
        }
        let in_branch = self.path.iter().rev().find(|node| holds_choreography(node.kind())).map(|node| node.kind());
        let begins_block = self.previous.is_none_or(|kind| kind.is_opener() || matches!(kind, K::Equals | K::Star));
        if begins_block && in_branch != Some(K::Selection) {
            self.template(LET);
        }
        if !begins_block && !matches!(self.previous, Some(K::Plus | K::Pipe | K::InKeyword)) {
            self.closing_keywords();
        }
    }

    fn receiver(&mut self, interaction: Interaction<'a>) {
        let sender = interaction.sender().map(Token::text);
        self.offered.extend(sender.clone().into_iter().chain(interaction.receivers().map(Token::text)));
        let mut partners = Vec::new();
        for other in self.interactions() {
            if other.sender().map(Token::text) == sender {
                partners.extend(other.receivers().map(Token::text));
            } else if other.receivers().any(|receiver| Some(receiver.text()) == sender) {
                partners.extend(other.sender().map(Token::text));
            }
        }
        self.names(Roles::PARTICIPANT, &partners);
    }

    fn message(&mut self, interaction: Interaction<'a>) {
        let sender = interaction.sender().map(Token::text);
        let receivers: FxHashSet<_> = interaction.receivers().map(Token::text).collect();
        let between_the_pair = |other: &Interaction| {
            other.sender().map(Token::text) == sender && other.receivers().any(|it| receivers.contains(&it.text()))
        };
        let used: Vec<_> =
            self.interactions().filter(between_the_pair).filter_map(|it| Some(it.message()?.text())).collect();
        self.names(Roles::MESSAGE, &used);
    }

    fn argument(&mut self, call: Call<'a>) {
        if call.node().token(K::WithKeyword).is_none() {
            return self.keyword("with", "arguments");
        }
        let position = call.arguments().take_while(|&argument| argument != self.word).count();
        let callee = self.index.resolution.callee(call);
        match callee.map(|id| self.index.parameters(id).nth(position).map(|(_, roles)| roles)) {
            Some(Some(Roles::MESSAGE)) => self.names(Roles::MESSAGE, &[]),
            Some(Some(Roles::PARTICIPANT)) => self.names(Roles::PARTICIPANT, &[]),
            // The call has all its arguments, so this is whatever follows it.
            Some(None) if self.starts_line => self.step(),
            Some(None) => self.closing_keywords(),
            _ => self.names(Roles::BOTH, &[]),
        }
    }

    /// The keywords that can end the sequence around the cursor.
    fn closing_keywords(&mut self) {
        let Some(&block) = self.path.iter().rev().find(|node| holds_choreography(node.kind())) else { return };
        if block.kind() == K::Definition {
            self.keyword("in", "ends the definitions");
        } else if block.kind() == K::Selection || block.token(K::RepeatKeyword).is_some() {
            self.keyword("unless", "guard");
        }
    }

    fn interactions(&self) -> impl Iterator<Item = Interaction<'a>> + use<'a> {
        self.path[0].descendants().filter_map(Element::node).filter_map(Interaction::cast)
    }

    /// The parameters in scope and the names of the file that can play one of `roles`, `likely` ones first.
    fn names(&mut self, roles: Roles, likely: &[Cow<'a, str>]) {
        let likely: FxHashSet<_> = likely.iter().collect();
        let elsewhere = self.index.occurrences.iter().filter(|it| it.token != self.word);
        let mut found = Vec::new();
        for occurrence in Index::distinct(elsewhere) {
            let symbol = self.index.symbol(occurrence.symbol);
            let (kind, detail) = match symbol.kind {
                Kind::Participant if roles.participant => (CompletionKind::Participant, "participant".to_owned()),
                Kind::Message if roles.message => (CompletionKind::Message, "message".to_owned()),
                Kind::Parameter(id) if self.is_inside(id) && fits(symbol.roles, roles) => {
                    (CompletionKind::Parameter, format!("parameter of {}", self.index.definition_name(id)))
                }
                _ => continue,
            };
            found.push((symbol.name.clone(), kind, detail));
        }
        found.sort_by_cached_key(|(name, kind, _)| (!likely.contains(name), *kind != CompletionKind::Parameter));
        for (name, kind, detail) in found {
            if self.offered.insert(name.clone()) {
                self.items.push(Completion { label: name.to_string(), kind, detail, text: name.into(), snippet: None });
            }
        }
    }

    fn is_inside(&self, id: DefinitionId) -> bool {
        self.index.resolution.definition(id).range().contains_range(self.word.range())
    }

    /// The definitions that a `do` here can see, each after `prefix`.
    fn definitions(&mut self, prefix: &str) {
        let visible: FxHashSet<_> = (self.path.iter().copied().filter_map(Let::cast).flat_map(Let::definitions))
            .map(|definition| definition.range())
            .filter(|range| range.end() <= self.word.range().start())
            .collect();
        let has_rest = self.path.last().is_some_and(|node| node.range().end() > self.word.range().end());
        for (id, definition) in self.index.resolution.definitions().filter(|(_, it)| visible.contains(&it.range())) {
            let Some(name) = definition.name().map(Token::text) else { continue };
            let parameters: Vec<_> = self.index.parameters(id).map(|(name, _)| name).collect();
            let label = format!("{prefix}{name}");
            let snippet = (!parameters.is_empty() && !has_rest).then(|| {
                let places: Vec<_> = (1..).zip(&parameters).map(|(n, it)| format!("${{{n}:{}}}", escape(it))).collect();
                format!("{} with {}", escape(&label), places.join(", "))
            });
            let detail =
                if parameters.is_empty() { "definition".into() } else { format!("with {}", parameters.join(", ")) };
            self.items.push(Completion {
                text: label.clone(),
                label,
                kind: CompletionKind::Definition,
                detail,
                snippet,
            });
        }
    }

    fn keyword(&mut self, word: &str, detail: &str) {
        let (label, text, detail) = (word.to_owned(), word.to_owned(), detail.to_owned());
        self.items.push(Completion { label, kind: CompletionKind::Keyword, detail, text, snippet: None });
    }

    fn template(&mut self, (label, detail, snippet, text): Template) {
        let kind = if label == text { CompletionKind::Keyword } else { CompletionKind::Snippet };
        let (label, detail, text) = (label.to_owned(), detail.to_owned(), text.to_owned());
        self.items.push(Completion { label, kind, detail, text, snippet: Some(snippet.to_owned()) });
    }
}

fn holds_choreography(kind: K) -> bool {
    matches!(kind, K::Selection | K::Loop | K::Group | K::Definition)
}

/// A parameter that is not used yet can become anything.
fn fits(parameter: Roles, wanted: Roles) -> bool {
    parameter == Roles::NONE || (parameter.participant && wanted.participant) || (parameter.message && wanted.message)
}

/// Of the characters that are special in a snippet, names can hold only `$`.
fn escape(name: &str) -> String {
    name.replace('$', "\\$")
}
