//! Fills a template from gchor's own notation.

mod brackets;
mod expressions;
mod fields;
mod lints;
mod statements;

use gchor_syntax::ast::{self, Form};
use gchor_syntax::{Element, Node, Parse, Resolution, SyntaxKind as K, Token};
use rowan::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Name;
use super::size::MAX_ROUNDS;
use super::source_map::{Call, PartSite, Site};
use super::template::{Jump, Part, Scope, Target, Template};
use crate::diagnostic::{Code, Diagnostic, Edit};

/// The template, its root, and what is wrong with the text before anything is expanded.
pub(super) fn read<'a>(
    text: &str,
    parse: &'a Parse,
    resolution: &Resolution<'a>,
) -> (Template<'a>, Part, Vec<Diagnostic>) {
    let mut reader = Reader {
        template: Template::with_capacity(memchr::memchr_iter(b':', text.as_bytes()).count()),
        root: parse.root(),
        resolution,
        definitions: FxHashMap::default(),
        targets: FxHashMap::default(),
        numbered_participants: None,
        parts: Vec::new(),
        diagnostics: Vec::new(),
    };
    resolution.imported().for_each(|definition| reader.definition(definition));
    // The warnings of an imported file are shown in that file.
    reader.diagnostics.retain(Diagnostic::is_error);
    let root = reader.body(parse.root(), TextRange::default());
    let mut diagnostics: Vec<_> = parse.errors().iter().chain(resolution.diagnostics()).map(Diagnostic::from).collect();
    // After a syntax error these would rest on the parser's guesses.
    if parse.errors().is_empty() {
        // `W[1], W[2]` is one mistake, and removing the second would not mend it.
        let is_indexed = |found: &Diagnostic| text[found.range.end().into()..].starts_with('[');
        reader.diagnostics.retain(|found| found.code != Code::DuplicateReceiver || !is_indexed(found));
        diagnostics.append(&mut reader.diagnostics);
        diagnostics.extend(brackets::misleading_comments(text, parse));
    }
    (reader.template, root, diagnostics)
}

struct Reader<'a, 'r> {
    template: Template<'a>,
    root: Node<'a>,
    resolution: &'r Resolution<'a>,
    /// The body and the parameters of each definition read so far, by its start.
    definitions: FxHashMap<TextSize, (Part, Vec<Name>)>,
    /// The loops and blocks, by their start.
    targets: FxHashMap<TextSize, Target>,
    /// The participants whose names are numbers, once a loop has asked.
    numbered_participants: Option<FxHashSet<&'a str>>,
    /// Where the expressions and declared names of the present step are.
    parts: Vec<PartSite>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Reader<'a, '_> {
    #[inline]
    fn name(&mut self, token: Token<'a>) -> Name {
        if token.source().starts_with('"') {
            self.diagnostics.extend(lints::invisible_characters(token));
        }
        self.template.normal_name(token.text(), token.range())
    }

    fn decider(&mut self, token: Option<Token<'a>>) -> Option<Name> {
        Some(self.name(token?))
    }

    /// What `node` holds, or else `(o)` at the end of `range`.
    fn body(&mut self, node: Node<'a>, range: TextRange) -> Part {
        match Form::body(node) {
            Some(form) => self.form(form),
            None => self.template.empty(TextRange::empty(range.end())),
        }
    }

    fn operands(&mut self, node: Node<'a>) -> Vec<Part> {
        Form::operands(node).map(|operand| self.form(operand)).collect()
    }

    fn form(&mut self, form: Form<'a>) -> Part {
        let (node, range) = (form.node(), form.range());
        match form {
            Form::Empty(_) => self.template.empty(range),
            Form::Hole(_) => self.template.hole(range),
            Form::Interaction(interaction) => self.interaction(interaction),
            Form::Sequence(_) => {
                let mut steps = self.operands(node);
                // A variable ends with its sequence, so that must stay a node of its own.
                if steps.len() == 1 && matches!(Form::body(node), Some(Form::Var(_))) {
                    steps.push(self.template.empty(TextRange::empty(range.end())));
                }
                self.template.sequence(Site::new(range), &steps)
            }
            Form::Parallel(_) => {
                self.diagnostics.extend(lints::loose_parallel(node));
                let threads = self.operands(node);
                self.template.parallel(at_operator(node, K::Pipe), &threads)
            }
            Form::Choice(_) if node.kind() == K::Sum => {
                let branches = self.operands(node);
                self.template.sum(at_operator(node, K::Plus), &branches)
            }
            Form::Choice(choice) => {
                self.diagnostics.extend(node.child_nodes().flat_map(lints::guards));
                let (decider, branches) = (self.decider(choice.decider()), self.operands(node));
                self.template.choice(headed(node), decider, &branches)
            }
            Form::Opt(opt) => {
                let (site, decider, body) = (headed(node), self.decider(opt.decider()), self.body(node, range));
                self.template.opt(site, decider, body, site.head)
            }
            Form::Repeat(repeat) => {
                let miscounts = repeat.decider().is_some_and(|decider| self.miscounts(node, decider));
                let decider = self.decider(if miscounts { None } else { repeat.decider() });
                self.scope(form, Scope::Repeat(decider))
            }
            Form::Cycle(_) => self.scope(form, Scope::Loop),
            Form::Counted(counted) => {
                let (decider, rounds) = (self.decider(counted.decider()), self.rounds(counted));
                self.scope(form, Scope::Counted { decider, rounds, at_most: counted.is_at_most() })
            }
            Form::Block(_) => self.scope(form, Scope::Block),
            Form::Jump(jump) => self.jump(jump).unwrap_or_else(|| self.template.empty(range)),
            Form::Threads(threads) => self.threads(threads),
            Form::If(conditional) => self.conditional(conditional),
            Form::For(written) => self.for_loop(written),
            Form::Var(variable) => self.variable(variable),
            Form::Assignment(assignment) => self.assignment(assignment),
            Form::Group(_) => self.body(node, range).bracketed(range),
            Form::Let(binding) => {
                binding.definitions().for_each(|definition| self.definition(definition));
                self.body(node, range)
            }
            Form::Call(call) => self.call(call).unwrap_or_else(|| self.template.empty(range)),
        }
    }

    /// Most of a text is interactions, so this reads each in one pass.
    fn interaction(&mut self, interaction: ast::Interaction<'a>) -> Part {
        let (node, range) = (interaction.node(), interaction.range());
        let (mut sender, mut receiver, mut message, mut fields) = (None, None, None, None);
        let (mut further_receivers, mut has_more) = (Vec::new(), false);
        for child in node.children() {
            match child {
                Element::Node(child) => {
                    fields = ast::Fields::cast(child).map(|it| self.fields(it)).or(fields);
                    has_more = true;
                }
                Element::Token(token) => match token.kind() {
                    K::Sender => sender = Some(self.name(token)),
                    K::Receiver if receiver.is_none() => receiver = Some(self.name(token)),
                    K::Receiver => further_receivers.push(self.name(token)),
                    K::Message => message = Some(self.name(token)),
                    _ => {}
                },
            }
        }
        let values = if has_more { self.values_of_message(interaction) } else { None };
        let (Some(sender), Some(receiver), Some(message)) = (sender, receiver, message) else {
            return self.template.empty(range);
        };
        if further_receivers.is_empty() {
            let part = self.template.interaction(range, [sender, receiver, message], fields);
            return self.template.with_values(part, values);
        }
        self.diagnostics.extend(lints::duplicates(interaction.receivers()));
        let receivers = [receiver].into_iter().chain(further_receivers);
        let copies = receivers.map(|to| {
            let part = self.template.interaction(range, [sender, to, message], fields.clone());
            self.template.with_values(part, values.clone())
        });
        let copies: Vec<_> = copies.collect();
        self.template.parallel(Site::new(range), &copies)
    }

    fn scope(&mut self, form: Form<'a>, kind: Scope) -> Part {
        let label = form.label().map(|label| (label.text(), label.range()));
        if let Some((label, range)) = &label {
            self.template.check_length(label, *range);
        }
        let target = self.template.target(label.as_ref().map(|(label, _)| &**label));
        self.targets.insert(form.range().start(), target);
        self.diagnostics.extend(lints::guards(form.node()));
        let body = self.body(form.node(), form.range());
        self.template.scope(headed(form.node()), kind, target, body)
    }

    /// Whether the decider of a loop is a number that names no participant. It is reported, and then left out.
    fn miscounts(&mut self, repeat: Node<'a>, decider: Token<'a>) -> bool {
        let is_number = |token: &Token| token.source().bytes().all(|byte| byte.is_ascii_digit());
        if !is_number(&decider) || repeat.token(K::RepeatKeyword).is_none() {
            return false;
        }
        let participants = self.numbered_participants.get_or_insert_with(|| {
            let may_take_part = |token: &Token| matches!(token.kind(), K::Sender | K::Receiver | K::Parameter);
            self.root.tokens().filter(may_take_part).filter(is_number).map(Token::source).collect()
        });
        let miscounts = !participants.contains(decider.source());
        self.diagnostics.extend(miscounts.then(|| lints::number_as_decider(repeat, decider)));
        miscounts
    }

    fn rounds(&mut self, counted: ast::Counted<'a>) -> u8 {
        let Some(count) = counted.count() else { return 1 };
        count.source().parse().ok().filter(|&rounds| rounds <= MAX_ROUNDS).unwrap_or_else(|| {
            let bound = counted
                .node()
                .child_tokens()
                .filter(|token| matches!(token.kind(), K::UpKeyword | K::ToKeyword | K::Number | K::TimesKeyword));
            let range = bound.map(Token::range).fold(count.range(), TextRange::cover);
            let range = lints::with_space_before(counted.node(), range);
            let message = format!("a loop counts at most {MAX_ROUNDS} rounds");
            self.diagnostics.push(
                Diagnostic::new(Code::TooManyRounds, message, count.range())
                    .with_fix("Allow any number of rounds", vec![Edit { range, text: String::new() }]),
            );
            1
        })
    }

    fn jump(&mut self, jump: ast::Jump<'a>) -> Option<Part> {
        let target = || self.targets.get(&self.resolution.target(jump)?.range().start()).copied();
        let resolved = match jump.keyword()?.kind() {
            K::BreakKeyword => Jump::Break(target()?),
            K::ContinueKeyword => Jump::Continue(target()?),
            _ => Jump::Stop,
        };
        Some(self.template.jump(jump.range(), resolved))
    }

    fn threads(&mut self, threads: ast::Threads<'a>) -> Part {
        self.diagnostics.extend(lints::duplicates(threads.arguments()));
        let arguments: Vec<_> = threads.arguments().map(|argument| self.name(argument)).collect();
        let body = self.body(threads.node(), threads.range());
        let Some(parameter) = threads.parameter() else { return body.bracketed(threads.range()) };
        let parameter = self.name(parameter);
        self.template.threads(headed(threads.node()), parameter, &arguments, body)
    }

    fn definition(&mut self, definition: ast::Definition<'a>) {
        if let Some(name) = definition.name() {
            self.template.check_length(name.source(), name.range());
        }
        self.diagnostics.extend(lints::duplicates(definition.parameters()));
        let body = self.body(definition.node(), definition.range());
        let parameters = definition.parameters().map(|name| self.name(name)).collect();
        self.definitions.insert(definition.range().start(), (body, parameters));
    }

    fn call(&mut self, call: ast::Call<'a>) -> Option<Part> {
        let filling = Form::body(call.node()).map(|filling| self.form(filling));
        let callee = self.resolution.definition(self.resolution.callee(call)?);
        let arguments: Vec<_> = call.arguments().map(|name| self.name(name)).collect();
        let (body, parameters) = self.definitions.get(&callee.range().start())?;
        let written = Call { range: call.range(), name: call.name()?.text().into_owned() };
        (arguments.len() == parameters.len())
            .then(|| self.template.call(written, *body, parameters.iter().copied().zip(arguments), filling))
    }
}

fn at_operator(node: Node<'_>, operator: K) -> Site {
    Site::headed(node.range(), node.token(operator).map_or(node.range(), Token::range))
}

/// The site of a construct whose head runs from its keyword to the last word before its body.
fn headed(node: Node<'_>) -> Site {
    if node.kind() == K::For {
        return statements::header(node);
    }
    let header = node.children().map_while(Element::token).take_while(|token| token.kind() != K::OpenBrace);
    let mut header = header.filter(|token| !token.kind().is_trivia() && token.kind() != K::Colon);
    let head = match node.kind() {
        K::Block => header.next().map(Token::range),
        _ => header.filter(|token| token.kind() != K::Label).map(Token::range).reduce(TextRange::cover),
    };
    Site::headed(node.range(), head.unwrap_or(node.range()))
}
