//! From the tree of a diagram to its statements.

use gchor_syntax::notations::sequence::{Frame, Kind, Node, nodes, tokens};
use rowan::{NodeOrToken, TextRange, TextSize};

use super::{Block, Section, Statement, Statements};
use crate::notations::comments;
use crate::notations::script::Word;

/// How one notation is read. Blocks, notes, titles and comments are the same in all.
pub(in crate::notations) trait Reading {
    /// What a label or a caption shows.
    const LABEL: fn(&str) -> String;
    /// The frame that a keyword opens.
    const FRAME: fn(&str) -> Option<Frame>;

    /// Adds what any other statement says. It is called in the order of the text.
    fn statement(&mut self, node: &Node, list: &mut Vec<Statement>);

    /// The label or caption of `statement`. Without one, it is empty and lies at the end.
    fn text(statement: &Node) -> Word {
        match tokens(statement, Kind::Text).next() {
            Some(text) => Word::new(Self::LABEL(text.text()), text.text_range()),
            None => Word::new("", TextRange::empty(statement.text_range().end())),
        }
    }

    fn diagram(&mut self, root: &Node) -> Statements {
        let header = tokens(root, Kind::Keyword).next();
        self.statements(root, header.map_or(TextSize::new(0), |header| header.text_range().end()))
    }

    /// The statements of `section`, whose first line ends at `head`.
    fn statements(&mut self, section: &Node, head: TextSize) -> Statements {
        let mut list = Vec::new();
        for child in section.children_with_tokens() {
            match child {
                NodeOrToken::Node(node) => match node.kind() {
                    Kind::Block => list.extend(self.block(&node)),
                    Kind::Note => list.push(Self::note(&node)),
                    Kind::Title => list.push(Statement::Title(Self::text(&node).text.to_string())),
                    _ => self.statement(&node, &mut list),
                },
                NodeOrToken::Token(comment) if comment.kind() == Kind::Comment => {
                    if comment.text().split(['\n', '\r']).any(comments::is_setting) {
                        list.push(Statement::Settings(comment.text_range()));
                    }
                    list.push(Statement::Comment(comment.text().to_owned()));
                }
                NodeOrToken::Token(_) => {}
            }
        }
        let range = section.children().map(|child| child.text_range()).reduce(TextRange::cover);
        Statements { range: range.unwrap_or(TextRange::empty(head)), list }
    }

    fn note(note: &Node) -> Statement {
        let heading = tokens(note, Kind::Keyword).take(1).chain(tokens(note, Kind::Placement));
        let heading: Vec<_> = heading.map(|token| Self::LABEL(token.text())).collect();
        Statement::Note { heading: heading.join(" "), text: Self::text(note).text.to_string() }
    }

    fn block(&mut self, block: &Node) -> Option<Statement> {
        let mut sections = Vec::new();
        for section in nodes(block, Kind::Section) {
            let keyword = tokens(&section, Kind::Keyword).next()?;
            // A later text is what follows the `end` of a block inside.
            let mut first_line = section.children_with_tokens().map_while(NodeOrToken::into_token);
            let caption = first_line.find(|token| token.kind() == Kind::Text);
            let head = caption.as_ref().unwrap_or(&keyword).text_range().end();
            sections.push(Section {
                keyword: Word::new(keyword.text(), keyword.text_range()),
                caption: caption.map(|caption| Self::LABEL(caption.text())).unwrap_or_default(),
                body: self.statements(&section, head),
            });
        }
        let frame = Self::FRAME(&sections.first()?.keyword.text)?;
        Some(Statement::Block(Block { range: block.text_range(), frame, sections }))
    }
}
