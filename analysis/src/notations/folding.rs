//! What can be folded in sequence diagrams and Scribble.

use gchor_syntax::notations::markdown::Fence;
use gchor_syntax::notations::{mermaid, plantuml, scribble, sequence};
use rowan::{Language, SyntaxNode, TextRange};

use crate::db::Notation;
use crate::outline::Fold;

/// The sections of a diagram, or the blocks of a module. A Markdown file is left to other tools.
pub(crate) fn folding_ranges(notation: Notation, text: &str) -> Vec<Fold> {
    let mut ranges = match notation {
        Notation::Mermaid => of_kind(&mermaid::parse(text).root(), sequence::Kind::Section),
        Notation::PlantUml => {
            let sections = |diagram: Fence| {
                let ranges = of_kind(&plantuml::parse(&diagram.text).root(), sequence::Kind::Section);
                ranges.into_iter().map(move |range| range + diagram.content.start())
            };
            super::fences(notation, text).into_iter().flat_map(sections).collect()
        }
        Notation::Scribble => of_kind(&scribble::parse(text).root(), scribble::Kind::Block),
        Notation::Gc | Notation::Markdown => Vec::new(),
    };
    let breaks: Vec<_> = text.match_indices(['\n', '\r']).map(|(at, _)| at).collect();
    let line = |offset| breaks.partition_point(|&at| at < usize::from(offset));
    ranges.retain(|range| line(range.start()) < line(range.end()));
    ranges.dedup_by_key(|range| line(range.start()));
    ranges.into_iter().map(|range| Fold { range, is_comment: false }).collect()
}

/// Each node of this kind, up to the end of its last statement.
fn of_kind<K: Language<Kind = K> + PartialEq>(root: &SyntaxNode<K>, kind: K) -> Vec<TextRange> {
    let nodes = root.descendants().filter(|node| node.kind() == kind);
    nodes
        .filter_map(|node| Some(TextRange::new(node.text_range().start(), node.last_child()?.text_range().end())))
        .collect()
}
