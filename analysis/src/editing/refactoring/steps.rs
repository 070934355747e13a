//! The part of a choreography that a selection means.

use gchor_syntax::ast::Form;
use gchor_syntax::{Element, Node, SyntaxKind as K, TextRange, Token};

/// One construct, or several that follow each other in a sequence.
pub(super) struct Steps<'a> {
    /// The nodes around them, outermost first.
    pub(super) around: Vec<Node<'a>>,
    /// Never empty.
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) range: TextRange,
}

impl<'a> Steps<'a> {
    /// The fewest steps that hold all the words in `selection`, or the smallest construct that the cursor touches.
    pub(super) fn at(root: Node<'a>, selection: TextRange) -> Option<Self> {
        let is_touched = |token: &Token| {
            let overlap = token.range().intersect(selection);
            overlap.is_some_and(|overlap| selection.is_empty() || !overlap.is_empty())
        };
        let is_word = |token: &Token| !token.kind().is_trivia() && token.kind() != K::Semicolon;
        let near = root.tokens().take_while(|token| token.range().start() <= selection.end());
        let mut words = near.filter(is_touched).filter(is_word).map(Token::range);
        let first = words.next()?;
        let range = if selection.is_empty() { first } else { words.fold(first, TextRange::cover) };
        let mut around: Vec<Node> = root.path_to(range).collect();
        while Form::cast(*around.last()?).is_none() {
            // The head of a definition, or the `&` between two, is no step.
            around.pop().filter(|node| node.kind() != K::Definition)?;
        }
        let nodes = match around.last()?.kind() {
            K::Let => return None,
            K::Sequence => around.last()?.child_nodes().filter(|it| it.range().intersect(range).is_some()).collect(),
            _ => Vec::from_iter(around.pop()),
        };
        let range = nodes.iter().map(|&node| extent(node)).reduce(TextRange::cover)?;
        Some(Steps { around, nodes, range })
    }

    pub(super) fn descendants(&self) -> impl Iterator<Item = Element<'a>> {
        self.nodes.iter().flat_map(|&node| [Element::Node(node)].into_iter().chain(node.descendants()))
    }
}

/// The range of `node`, without a `;` at its end.
pub(super) fn extent(node: Node<'_>) -> TextRange {
    let is_list = matches!(node.kind(), K::Sequence | K::Sum | K::Parallel);
    match node.child_nodes().last() {
        Some(last) if is_list => TextRange::new(node.range().start(), extent(last).end()),
        _ => node.range(),
    }
}
