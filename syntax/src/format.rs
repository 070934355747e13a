//! The formatter. It changes only whitespace, so the meaning is safe by construction.
//!
//! This file decides what separates two neighbours in the tree; `printer` weaves the comments back in.

mod printer;

use printer::{Gap, Printer};

use crate::{Element, Node, Parse, SyntaxKind as K, Token, lexer};

const WIDTH: usize = 100;
const INDENT: usize = 2;

/// The text in gchor's one style, or `None` if it has syntax errors.
///
/// A leading byte order mark stays, and every line ends the way the first one does.
pub fn format(parse: &Parse) -> Option<String> {
    if !parse.errors().is_empty() {
        return None;
    }
    let root = parse.root();
    let first_break = root.tokens().find(|token| token.kind() == K::Whitespace && lexer::has_line_end(token.source()));
    let mut printer = Printer::new(first_break.map_or("\n", |token| lexer::line_end(token.source())));
    print(&mut printer, root, 0, false);
    let has_mark = root.tokens().next().is_some_and(|token| token.source().starts_with('\u{feff}'));
    let text = printer.finish();
    Some(if has_mark { format!("\u{feff}{text}") } else { text })
}

/// Prints `node` on one line if the author did and it fits, and otherwise with its parts on lines of their own.
fn print(printer: &mut Printer, node: Node, indent: usize, flat: bool) {
    if node.kind() == K::Template {
        return printer.verbatim(&node.to_string());
    }
    if !flat && may_stay_flat(node) && is_short_line(node) {
        let checkpoint = printer.checkpoint();
        print_children(printer, node, indent, true);
        if printer.column() <= WIDTH {
            return;
        }
        printer.rewind(checkpoint);
    }
    print_children(printer, node, indent, flat);
}

fn may_stay_flat(node: Node) -> bool {
    match node.kind() {
        K::Definition | K::Call | K::Fields => true,
        // Without brackets around it, `a; b + c` on one line hides which operator binds tighter.
        K::Sum | K::Parallel => node.child_nodes().all(|child| !matches!(child.kind(), K::Sequence | K::Sum)),
        kind => is_block(kind),
    }
}

fn is_block(kind: K) -> bool {
    matches!(kind, K::Group | K::Selection | K::Loop | K::Cycle | K::Counted | K::Block | K::Opt | K::Threads)
        || matches!(kind, K::If | K::For)
}

/// Stops at the first token too many, so that trying every nested block stays linear.
fn is_short_line(node: Node) -> bool {
    let mut width = 0;
    node.tokens().all(|token| {
        if token.kind() != K::Whitespace {
            width += token.source().chars().count();
        }
        width <= WIDTH && !lexer::has_line_end(token.source())
    })
}

fn print_children(printer: &mut Printer, node: Node, indent: usize, flat: bool) {
    let layout = Layout::of(node, indent, flat);
    let mut previous = None;
    for child in node.children() {
        if let Element::Token(token) = child
            && token.kind().is_trivia()
        {
            printer.trivia(token);
            continue;
        }
        let kind = child.kind();
        let child_indent = layout.indent_of(kind, previous);
        if let Some(previous) = previous {
            printer.separate(layout.gap(previous, kind, child_indent));
        }
        match child {
            // All the branches of one `if` are laid out alike.
            Element::Node(child) if previous == Some(K::ElseKeyword) => print_children(printer, child, indent, flat),
            Element::Node(child) => print(printer, child, child_indent, flat),
            Element::Token(token) if kind == K::Semicolon || (kind == K::OpenBrace && previous.is_some()) => {
                printer.token_before_comments(token);
            }
            Element::Token(token) => printer.token(token),
        }
        previous = Some(kind);
    }
}

fn begins_like_number(token: Token) -> bool {
    token.source().starts_with(|c: char| c.is_ascii_digit() || c == '-')
}

/// How one node arranges its children.
struct Layout {
    kind: K,
    indent: usize,
    flat: bool,
    /// The body is a block, which begins on the line of the `=` or `*` before it.
    hugs: bool,
    /// The brackets of a call need spaces, or they would form `[[` or `]]`, which delimit a comment. So do the
    /// parentheses around a lone field `o`, which would form `(o)`. So does the `-` before a number,
    /// which would become part of it.
    pads: bool,
}

impl Layout {
    fn of(node: Node, indent: usize, flat: bool) -> Self {
        let kind = node.kind();
        let is_star = |node: Node| node.child_tokens().next().is_some_and(|token| token.kind() == K::Star);
        let hugs = (kind == K::Definition || (kind == K::Loop && is_star(node)))
            && node.child_nodes().all(|body| is_block(body.kind()) && !is_star(body));
        let mut inside = node.child_nodes().flat_map(Node::tokens);
        let pads = match kind {
            K::Call => flat && inside.any(|token| matches!(token.kind(), K::HoleMark | K::OpenBracket)),
            K::Fields => inside.map(|token| token.source()).eq(["o"]),
            K::Unary => node.tokens().filter(|token| !token.kind().is_trivia()).nth(1).is_some_and(begins_like_number),
            _ => false,
        };
        let flat = flat || (kind == K::Fields && node.child_nodes().next().is_none());
        Self { kind, indent, flat, hugs, pads }
    }

    fn indent_of(&self, child: K, previous: Option<K>) -> usize {
        let is_inside = match self.kind {
            K::Let => matches!(child, K::Definition | K::Ampersand),
            K::If | K::For => previous == Some(K::OpenBrace),
            kind if (is_block(kind) || matches!(kind, K::Call | K::Definition | K::Fields)) && !self.hugs => {
                child == K::Plus || (previous.is_some() && child.is_node())
            }
            _ => false,
        };
        self.indent + if is_inside { INDENT } else { 0 }
    }

    fn gap(&self, left: K, right: K, indent: usize) -> Gap {
        let closes = right.is_closer() || (self.kind == K::Loop && right == K::At);
        let opens = left.is_opener() || matches!(left, K::Star | K::Equals);
        let breaks = match self.kind {
            _ if self.flat || self.hugs => false,
            K::Sequence => right != K::Semicolon,
            K::Sum | K::Parallel | K::Branch => true,
            K::Let => right != K::Definition,
            K::Call => opens || closes,
            K::Fields => right != K::Comma,
            K::If | K::For => opens || closes,
            K::Interaction | K::Field | K::Type | K::Union | K::Where | K::Timing | K::Var | K::Assignment => false,
            K::Operation | K::Unary | K::Member | K::Application | K::Parenthesized => false,
            _ => opens || closes || left.is_node() || right.is_node(),
        };
        if breaks {
            let comment_indent = if closes { indent + INDENT } else { indent };
            return Gap::Line { indent, comment_indent, allows_blank: (!opens, !closes) };
        }
        let is_tight = match (left, right) {
            (_, K::Semicolon | K::Comma | K::Colon | K::OpenBracket) => true,
            (K::OpenBracket | K::OpenParen, _) | (_, K::CloseBracket | K::CloseParen) => !self.pads,
            (_, K::HoleMark | K::Fields | K::Question | K::Less | K::Greater) | (K::Less, _) => true,
            (K::FunctionName | K::Dot, _) | (_, K::Dot) => true,
            (K::Operator, _) => self.kind == K::Unary && !self.pads,
            _ => false,
        };
        Gap::Inline { space: !is_tight, continuation: self.indent + INDENT }
    }
}
