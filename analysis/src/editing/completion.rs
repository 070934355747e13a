//! Completion. A marker is typed at the cursor of a copy, and the role that the parser gives it says what fits.

mod fields;
mod names;
mod settings;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use gchor_syntax::ast::{Call, Form, Interaction, Jump, Threads};
use gchor_syntax::{Node, SyntaxKind as K, TextRange, TextSize, Token, write_name};
use rustc_hash::FxHashSet;

use super::index::{Index, Roles, index};
use crate::db::{Db, File, Store};

const MARKER: &str = "gchor_cursor";

/// The label, what it does, the snippet and the plain text.
type Template = (&'static str, &'static str, &'static str, &'static str);

const STEPS: [Template; 13] = [
    ("sel", "choice", "sel ${1:A} {\n\t$2\n\t+\n\t$0\n}", "sel"),
    ("opt", "this or nothing", "opt ${1:A} {\n\t$0\n}", "opt"),
    ("loop", "rounds until a jump leaves it", "loop {\n\t$0\n}", "loop"),
    ("repeat", "any number of rounds", "repeat ${1:A} {\n\t$0\n}", "repeat"),
    ("repeat N times", "that many rounds", "repeat ${1:3} times {\n\t$0\n}", "repeat 3 times"),
    (
        "repeat up to N times",
        "at most that many",
        "repeat ${1:A} up to ${2:3} times {\n\t$0\n}",
        "repeat up to 3 times",
    ),
    ("par", "a thread for each name", "par ${1:X} in ${2:A, B} {\n\t$0\n}", "par"),
    ("if", "a choice that values decide", "if ${1:condition} {\n\t$0\n}", "if"),
    ("for", "a round for each item", "for ${1:item} in ${2:items} {\n\t$0\n}", "for"),
    ("var", "a variable", "var ${1:name} = ${2:0};$0", "var"),
    ("interaction", "A -> B: message", "${1:A} -> ${2:B}: ${3:message}", "A -> B: message"),
    ("multicast", "A => B, C: message", "${1:A} => ${2:B}, ${3:C}: ${4:message}", "A => B, C: message"),
    ("parallel", "{ G | G }", "{ $1 | $0 }", "{ (o) | (o) }"),
];
const LET: Template = ("let", "definitions", "let ${1:Name} = ${2:(o)}\nin\n$0", "let");

const IMPORT: Template = ("import", "the definitions of another file", "import \"$1\";$0", "import");

/// What can be typed at the cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// The word that an item replaces. It contains the cursor and lies on one line.
    pub range: TextRange,
    /// The likeliest first.
    pub items: Vec<Completion>,
    /// Whether one of the items most likely comes here, and not a new name. Only then should a list open unasked.
    pub is_expected: bool,
}

/// One thing to type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    /// What the list shows. A name has no quotes here.
    pub label: String,
    /// For the icon.
    pub kind: CompletionKind,
    /// A few words beside the label.
    pub detail: String,
    /// What to insert if there is no snippet, or the client has none.
    pub text: String,
    /// In the syntax of LSP and TextMate.
    pub snippet: Option<String>,
}

/// What a [`Completion`] inserts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Participant,
    Message,
    Definition,
    Parameter,
    Label,
    Value,
    Type,
    Setting,
    Keyword,
    Snippet,
}

impl Completion {
    fn new(word: &str, kind: CompletionKind, detail: &str) -> Self {
        Completion { label: word.to_owned(), kind, detail: detail.to_owned(), text: word.to_owned(), snippet: None }
    }

    fn name(name: &str, kind: CompletionKind, detail: &str) -> Self {
        Completion { text: write_name(name).into_owned(), ..Completion::new(name, kind, detail) }
    }
}

/// `None` in a comment without settings, and outside the text.
///
/// Clients match loosely, and some accept the best match on Enter, which would turn a new name `ok` into `notOk`. So
/// an item is offered only if one of its words has the first letter that is typed.
pub(crate) fn completions(db: &dyn Db, file: File, offset: TextSize) -> Option<Completions> {
    let (before, after) = file.text(db).split_at_checked(offset.into())?;
    let marked = Store::with_text(db, file, &format!("{before}{MARKER}{after}"));
    let mut completions = at_marker(&marked.db, marked.file, offset)?;
    if let Some(first) = before[completions.range.start().into()..].trim_start_matches('"').chars().next() {
        let first = first.to_lowercase().to_string();
        completions.items.retain(|item| item.label.split(' ').any(|word| word.to_lowercase().starts_with(&first)));
    }
    Some(completions)
}

fn at_marker(db: &dyn Db, file: File, offset: TextSize) -> Option<Completions> {
    let index = index(db, file);
    let word = index.root.token_at(offset)?;
    let (typed, rest) = word.source().split_at((offset - word.range().start()).into());
    let rest = rest.strip_prefix(MARKER)?;
    if word.kind().is_comment() {
        return settings::completions(typed, rest, offset);
    } else if !word.kind().is_word() {
        return None;
    }
    let earlier = index.root.tokens().take_while(|token| token.range().start() < word.range().start());
    let previous = earlier.filter(|token| !token.kind().is_trivia()).last();
    let gap = TextRange::new(previous.map_or(0.into(), |token| token.range().end()), word.range().start());
    let mut completer = Completer {
        db,
        file,
        index,
        path: index.root.path_to(word.range()).collect(),
        word,
        previous: previous.map(Token::kind),
        starts_line: file.text(db)[gap].contains(['\n', '\r']),
        items: Vec::new(),
        offered: FxHashSet::default(),
    };
    completer.complete();
    // An open quote takes the rest of its line, which is no part of the name.
    let kept = if gchor_syntax::read_name(word.source()).is_some() { TextSize::of(rest) } else { 0.into() };
    let is_expected = !matches!(word.kind(), K::Message | K::FieldName | K::Sender);
    Some(Completions {
        range: TextRange::new(word.range().start(), offset + kept),
        items: completer.items,
        is_expected,
    })
}

struct Completer<'a> {
    /// The copy with the marker.
    db: &'a dyn Db,
    file: File,
    index: &'a Index<'a>,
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
        let Some(&node) = self.path.last() else { return };
        match (self.word.kind(), Form::cast(node)) {
            (K::Sender, Some(Form::Interaction(it))) => self.sender(it),
            (K::Receiver, Some(Form::Interaction(it))) => self.receiver(it),
            (K::Message, Some(Form::Interaction(it))) if self.previous == Some(K::Colon) => self.message(it),
            (K::Decider | K::GuardOwner, _) => self.names(Roles::PARTICIPANT, &[]),
            (K::Callee, _) => self.definitions(""),
            (K::Argument, Some(Form::Call(call))) => self.argument(call),
            (K::ThreadArgument, Some(Form::Threads(threads))) => self.thread(threads),
            (K::JumpLabel, Some(Form::Jump(jump))) => self.jump_label(jump),
            (K::FieldName, _) => self.field(),
            (K::FieldReference, _) => self.operand(),
            (K::MemberName, _) => self.member(),
            (K::TypeName, _) => self.field_type(),
            (K::Word, _) if self.path.iter().all(|node| node.kind() != K::Interaction) => self.closing_keywords(),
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

    fn thread(&mut self, threads: Threads<'a>) {
        self.offered.extend(threads.arguments().map(Token::text));
        self.names_for(self.index.thread_roles(threads));
    }

    fn step(&mut self) {
        // Whoever has just received a message most often acts next.
        let start = self.word.range().start();
        let earlier = self.index.occurrences.iter().map(|it| it.token).take_while(|it| it.range().start() < start);
        let last_receiver = earlier.filter(|token| matches!(token.kind(), K::Receiver | K::Decider)).last();
        self.names(Roles::PARTICIPANT, last_receiver.map(Token::text).as_slice());
        self.definitions("do ");
        self.variables();
        self.jumps();
        for template in STEPS {
            self.template(template);
        }
        let in_branch = self.path.iter().rev().find(|node| holds_choreography(node.kind())).map(|node| node.kind());
        let mut earlier_nodes = self.index.root.child_nodes().take_while(|node| node.range().start() < start);
        let is_at_head = earlier_nodes.all(|node| node.kind() == K::Import);
        if is_at_head {
            self.template(IMPORT);
        }
        let begins_block =
            is_at_head || self.previous.is_some_and(|kind| kind.is_opener() || matches!(kind, K::Equals | K::Star));
        if begins_block && in_branch != Some(K::Selection) {
            self.template(LET);
        }
        if !begins_block && !matches!(self.previous, Some(K::Plus | K::Pipe | K::InKeyword)) {
            self.closing_keywords();
        }
    }

    /// The loops and blocks that a jump here could leave, innermost first.
    fn targets(&self) -> Vec<Form<'a>> {
        let around = self.path.iter().rev().take_while(|node| {
            !matches!(node.kind(), K::Parallel | K::Threads | K::Definition) && Call::cast(**node).is_none()
        });
        let targets = around.filter(|node| matches!(node.kind(), K::Loop | K::Cycle | K::Counted | K::For | K::Block));
        targets.filter_map(|&node| Form::cast(node)).collect()
    }

    fn jumps(&mut self) {
        let targets = self.targets();
        if targets.iter().any(|target| !matches!(target, Form::Block(_))) {
            self.keyword("break", "leaves the loop");
            self.keyword("continue", "starts the next round");
        } else if let Some(label) = targets.first().and_then(|block| block.label()) {
            self.keyword(&format!("break {}", label.source()), "leaves the block");
        }
        let in_thread = self.path.iter().any(|node| matches!(node.kind(), K::Parallel | K::Threads));
        // Anywhere else, all that follows would be unreachable.
        if !in_thread && self.path.iter().any(|node| matches!(node.kind(), K::Selection | K::Sum | K::Opt | K::If)) {
            self.keyword("stop", "leaves the whole choreography");
        }
    }

    fn jump_label(&mut self, jump: Jump<'a>) {
        let breaks = jump.keyword().is_some_and(|keyword| keyword.kind() == K::BreakKeyword);
        for target in self.targets() {
            let is_block = matches!(target, Form::Block(_));
            let Some(label) = target.label().filter(|label| self.offered.insert(label.text())) else { continue };
            if breaks || !is_block {
                let detail = if is_block { "block" } else { "loop" };
                self.items.push(Completion::name(&label.text(), CompletionKind::Label, detail));
            }
        }
    }

    /// The keywords that can end the sequence around the cursor.
    fn closing_keywords(&mut self) {
        let Some(&block) = self.path.iter().rev().find(|node| holds_choreography(node.kind())) else { return };
        if block.kind() == K::Definition {
            self.keyword("in", "ends the definitions");
        } else if block.kind() == K::Selection || block.kind() == K::Loop && block.token(K::RepeatKeyword).is_some() {
            self.keyword("unless", "guard");
        }
    }

    fn keyword(&mut self, word: &str, detail: &str) {
        self.items.push(Completion::new(word, CompletionKind::Keyword, detail));
    }

    fn template(&mut self, (label, detail, snippet, text): Template) {
        let kind = if label == text { CompletionKind::Keyword } else { CompletionKind::Snippet };
        let (text, snippet) = (text.to_owned(), Some(snippet.to_owned()));
        self.items.push(Completion { text, snippet, ..Completion::new(label, kind, detail) });
    }
}

fn holds_choreography(kind: K) -> bool {
    matches!(
        kind,
        K::Selection | K::Loop | K::Cycle | K::Counted | K::Block | K::Opt | K::Threads | K::Group | K::Definition
    ) || matches!(kind, K::If | K::For)
}
