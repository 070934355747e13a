//! Symbols, folding, selection ranges and semantic tokens.

use std::path::PathBuf;
use std::sync::Arc;

use gchor_analysis::db::Notation;
use gchor_analysis::editing::index::{Indexed, index};
use gchor_analysis::editing::semantic_tokens::{self, TokenKind};
use gchor_analysis::editing::{folding, selection, symbols};
use gchor_analysis::line_index::{LineIndex, Unit};
use gchor_analysis::notations;
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::*;

use super::Snapshot;
use crate::files;
use crate::lsp::convert::Positions;
use crate::lsp::document::Key;
use crate::lsp::worker::Cancellation;

/// A longer query finds the others.
const MAX_WORKSPACE_SYMBOLS: usize = 1000;
/// Each selection range holds the next, and clients limit how deep JSON may nest.
const MAX_SELECTION_RANGES: usize = 64;

const TOKEN_TYPES: [(TokenKind, SemanticTokenType); 12] = [
    (TokenKind::Participant, SemanticTokenType::CLASS),
    (TokenKind::Message, SemanticTokenType::ENUM_MEMBER),
    (TokenKind::Definition, SemanticTokenType::FUNCTION),
    (TokenKind::Parameter, SemanticTokenType::PARAMETER),
    (TokenKind::Keyword, SemanticTokenType::KEYWORD),
    (TokenKind::Operator, SemanticTokenType::OPERATOR),
    (TokenKind::Comment, SemanticTokenType::COMMENT),
    (TokenKind::Label, SemanticTokenType::new("label")),
    (TokenKind::Field, SemanticTokenType::PROPERTY),
    (TokenKind::Type, SemanticTokenType::TYPE),
    (TokenKind::Number, SemanticTokenType::NUMBER),
    (TokenKind::Text, SemanticTokenType::STRING),
];

pub(in crate::lsp) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(|(_, name)| name).to_vec(),
        token_modifiers: vec![SemanticTokenModifier::DECLARATION],
    }
}

/// The tokens that touch `within`, or all.
pub(in crate::lsp) fn semantic_tokens(snapshot: &Snapshot<'_>, within: Option<Range>) -> SemanticTokens {
    let within = within.map(|range| snapshot.positions.text_range(range));
    let is_known =
        TOKEN_TYPES.map(|(_, name)| snapshot.can.token_types.as_ref().is_none_or(|known| known.contains(&name)));
    let mut previous = Position::default();
    let data = semantic_tokens::semantic_tokens(index(snapshot.db, snapshot.file)).into_iter().filter_map(|token| {
        let index = TOKEN_TYPES.iter().position(|(kind, _)| *kind == token.kind).filter(|&index| is_known[index])?;
        within.map_or(Some(token.range), |within| within.intersect(token.range))?;
        let Range { start, end } = snapshot.positions.range(token.range);
        let before = std::mem::replace(&mut previous, start);
        Some(SemanticToken {
            delta_line: start.line - before.line,
            delta_start: start.character - if start.line == before.line { before.character } else { 0 },
            length: end.character - start.character,
            token_type: index as u32,
            token_modifiers_bitset: token.is_declaration.into(),
        })
    });
    SemanticTokens { result_id: None, data: data.collect() }
}

pub(in crate::lsp) fn folding_ranges(snapshot: &Snapshot<'_>) -> Option<Vec<FoldingRange>> {
    let folds = match snapshot.notation() {
        Notation::Gc => folding::folding_ranges(snapshot.parse()),
        Notation::Markdown => return None,
        other @ (Notation::Mermaid | Notation::Scribble) => {
            notations::folding_ranges(other, snapshot.file.text(snapshot.db))
        }
    };
    let ranges = folds.into_iter().take(snapshot.can.max_folds.unwrap_or(usize::MAX)).map(|fold| {
        let Range { start, end } = snapshot.positions.range(fold.range);
        let kind = fold.is_comment.then_some(FoldingRangeKind::Comment);
        FoldingRange { start_line: start.line, end_line: end.line, kind, ..FoldingRange::default() }
    });
    Some(ranges.collect())
}

pub(in crate::lsp) fn selection_ranges(snapshot: &Snapshot<'_>, positions: &[Position]) -> Option<Vec<SelectionRange>> {
    let around = |&position| {
        let ranges = selection::selection_ranges(snapshot.parse(), snapshot.positions.offset(position));
        ranges.into_iter().take(MAX_SELECTION_RANGES).rfold(None, |parent: Option<SelectionRange>, range| {
            Some(SelectionRange { range: snapshot.positions.range(range), parent: parent.map(Box::new) })
        })
    };
    positions.iter().map(around).collect()
}

/// Only kinds from the protocol's first version, which every client knows.
fn kind(kind: symbols::SymbolKind) -> SymbolKind {
    match kind {
        symbols::SymbolKind::Participant => SymbolKind::CLASS,
        symbols::SymbolKind::Definition => SymbolKind::FUNCTION,
        symbols::SymbolKind::Choice => SymbolKind::ENUM,
        symbols::SymbolKind::Loop => SymbolKind::ARRAY,
        symbols::SymbolKind::Block => SymbolKind::NAMESPACE,
    }
}

pub(in crate::lsp) fn document_symbols(snapshot: &Snapshot<'_>) -> Option<DocumentSymbolResponse> {
    let symbols = match snapshot.notation() {
        Notation::Gc => symbols::document_symbols(index(snapshot.db, snapshot.file)),
        Notation::Scribble => notations::scribble::outline(snapshot.file.text(snapshot.db)),
        Notation::Mermaid | Notation::Markdown => return None,
    };
    if snapshot.can.hierarchical_symbols {
        return Some(DocumentSymbolResponse::Nested(nested(symbols, snapshot.positions)));
    }
    let mut list = Vec::new();
    flatten(&symbols, None, snapshot.uri, snapshot.positions, &mut list);
    Some(DocumentSymbolResponse::Flat(list))
}

#[expect(deprecated, reason = "the struct cannot be built without its `deprecated` field")]
fn nested(symbols: Vec<symbols::DocumentSymbol>, positions: Positions<'_>) -> Vec<DocumentSymbol> {
    let convert = |symbol: symbols::DocumentSymbol| DocumentSymbol {
        name: symbol.name,
        detail: symbol.detail,
        kind: kind(symbol.kind),
        tags: None,
        deprecated: None,
        range: positions.range(symbol.range),
        selection_range: positions.range(symbol.focus),
        children: Some(nested(symbol.children, positions)),
    };
    symbols.into_iter().map(convert).collect()
}

#[expect(deprecated, reason = "the struct cannot be built without its `deprecated` field")]
fn flatten(
    symbols: &[symbols::DocumentSymbol],
    container: Option<&str>,
    uri: &Url,
    positions: Positions<'_>,
    list: &mut Vec<SymbolInformation>,
) {
    for symbol in symbols {
        list.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: kind(symbol.kind),
            tags: None,
            deprecated: None,
            location: Location::new(uri.clone(), positions.range(symbol.range)),
            container_name: container.map(str::to_owned),
        });
        flatten(&symbol.children, Some(&symbol.name), uri, positions, list);
    }
}

/// The participants and definitions whose names have the letters of `query` in order: first those of the `open`
/// documents, then those of the other files in `folders`.
pub(in crate::lsp) fn workspace_symbols(
    query: &str,
    mut open: Vec<(Url, Arc<str>)>,
    folders: &[PathBuf],
    unit: Unit,
    cancellation: &Cancellation,
) -> Vec<SymbolInformation> {
    open.sort();
    let mut seen: FxHashSet<_> = open.iter().map(|(uri, _)| Key::of(uri)).collect();
    let on_disk = folders
        .iter()
        .flat_map(|folder| files::readable_in(folder).flatten().filter(|path| files::is_gc(path)))
        .filter_map(|path| {
            let uri = Url::from_file_path(&path).ok().filter(|uri| seen.insert(Key::of(uri)))?;
            Some((uri, files::read(&path).ok()?.text.into()))
        });

    let query = gchor_syntax::normalize(query).to_lowercase();
    let named = [symbols::SymbolKind::Participant, symbols::SymbolKind::Definition].map(kind);
    let matches = |symbol: &SymbolInformation| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        named.contains(&symbol.kind) && query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let all = open.into_iter().chain(on_disk).flat_map(|(uri, text)| {
        cancellation.check();
        let (mut list, positions) = (Vec::new(), Positions { lines: &LineIndex::new(&text), unit });
        flatten(&symbols::document_symbols(Indexed::of(&text).index()), None, &uri, positions, &mut list);
        list
    });
    all.filter(matches).take(MAX_WORKSPACE_SYMBOLS).collect()
}
