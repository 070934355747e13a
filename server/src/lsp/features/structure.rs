//! Symbols, folding, selection ranges and semantic tokens.

use std::path::PathBuf;
use std::sync::Arc;

use gchor_analysis::{Analysis, Inputs, TokenKind, Unit};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::*;

use super::Snapshot;
use crate::files;
use crate::lsp::capabilities::Capabilities;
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
pub(in crate::lsp) fn semantic_tokens(snapshot: &Snapshot<'_>, within: Option<Range>) -> Option<SemanticTokens> {
    Some(encode_tokens(snapshot.analysis.semantic_tokens()?, within, snapshot.positions, snapshot.can))
}

pub(super) fn encode_tokens(
    tokens: Vec<gchor_analysis::SemanticToken>,
    within: Option<Range>,
    positions: Positions<'_>,
    can: &Capabilities,
) -> SemanticTokens {
    let within = within.map(|range| positions.text_range(range));
    let is_known = TOKEN_TYPES.map(|(_, name)| can.token_types.as_ref().is_none_or(|known| known.contains(&name)));
    let mut previous = Position::default();
    let data = tokens.into_iter().filter_map(|token| {
        let index = TOKEN_TYPES.iter().position(|(kind, _)| *kind == token.kind).filter(|&index| is_known[index])?;
        if within.is_some_and(|within| within.intersect(token.range).is_none()) {
            return None;
        }
        let Range { start, end } = positions.range(token.range);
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
    let folds = snapshot.analysis.folds()?;
    let ranges = folds.into_iter().take(snapshot.can.max_folds.unwrap_or(usize::MAX)).map(|fold| {
        let Range { start, end } = snapshot.positions.range(fold.range);
        let kind = if fold.is_comment { Some(FoldingRangeKind::Comment) } else { None };
        FoldingRange { start_line: start.line, end_line: end.line, kind, ..FoldingRange::default() }
    });
    Some(ranges.collect())
}

pub(in crate::lsp) fn selection_ranges(snapshot: &Snapshot<'_>, positions: &[Position]) -> Option<Vec<SelectionRange>> {
    let around = |&position| {
        let ranges = snapshot.analysis.selection_ranges(snapshot.positions.offset(position))?;
        ranges.into_iter().take(MAX_SELECTION_RANGES).rfold(None, |parent: Option<SelectionRange>, range| {
            Some(SelectionRange { range: snapshot.positions.range(range), parent: parent.map(Box::new) })
        })
    };
    positions.iter().map(around).collect()
}

/// Only kinds from the protocol's first version, which every client knows.
fn kind(kind: gchor_analysis::SymbolKind) -> SymbolKind {
    match kind {
        gchor_analysis::SymbolKind::Participant => SymbolKind::CLASS,
        gchor_analysis::SymbolKind::Definition => SymbolKind::FUNCTION,
        gchor_analysis::SymbolKind::Choice => SymbolKind::ENUM,
        gchor_analysis::SymbolKind::Loop => SymbolKind::ARRAY,
        gchor_analysis::SymbolKind::Block => SymbolKind::NAMESPACE,
    }
}

pub(in crate::lsp) fn document_symbols(snapshot: &Snapshot<'_>) -> Option<DocumentSymbolResponse> {
    let symbols = snapshot.analysis.outline()?;
    if snapshot.can.hierarchical_symbols {
        return Some(DocumentSymbolResponse::Nested(nested(symbols, snapshot.positions)));
    }
    let mut list = Vec::new();
    flatten(&symbols, None, snapshot.uri, snapshot.positions, &mut list);
    Some(DocumentSymbolResponse::Flat(list))
}

#[expect(deprecated, reason = "the struct cannot be built without its `deprecated` field")]
fn nested(symbols: Vec<gchor_analysis::DocumentSymbol>, positions: Positions<'_>) -> Vec<DocumentSymbol> {
    let convert = |symbol: gchor_analysis::DocumentSymbol| DocumentSymbol {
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
    symbols: &[gchor_analysis::DocumentSymbol],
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
            let uri = Url::from_file_path(&path).ok()?;
            if !seen.insert(Key::of(&uri)) {
                return None;
            }
            Some((uri, files::read(&path).ok()?.text.into()))
        });

    let query = gchor_syntax::normalize(query).to_lowercase();
    let named = [gchor_analysis::SymbolKind::Participant, gchor_analysis::SymbolKind::Definition].map(kind);
    let matches = |symbol: &SymbolInformation| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        named.contains(&symbol.kind) && query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let all = open.into_iter().chain(on_disk).flat_map(|(uri, text)| {
        cancellation.check();
        let analysis = Analysis::new(Inputs { text, ..Inputs::default() });
        let (mut list, positions) = (Vec::new(), Positions { lines: analysis.lines(), unit });
        flatten(&analysis.outline().unwrap_or_default(), None, &uri, positions, &mut list);
        list
    });
    all.filter(matches).take(MAX_WORKSPACE_SYMBOLS).collect()
}
