//! Subtrees by their place in the text.

use std::fmt;
use std::str::FromStr;

use gchor_semantics::{NodeId, Target, Term};
use rowan::{TextRange, TextSize};

use crate::db::source_map::SourceMap;
use crate::db::{self, Db, File};
use crate::line_index::{LineColumn, Unit};

/// Where `node` stands among its siblings: for the body of a definition, that is the call.
pub(super) fn written_range(term: &Term, map: &SourceMap, node: NodeId) -> TextRange {
    let depth = |node| map.calls(node).count();
    let outer = term.parent(node).map_or(0, depth);
    let call = depth(node).checked_sub(outer + 1).and_then(|index| map.calls(node).nth(index));
    call.map_or(map.site(node).range, |call| call.range)
}

/// The smallest subtree at `offset`. On a `;` that is the sequence, even right after an interaction.
pub(crate) fn subtree_at(db: &dyn Db, file: File, offset: TextSize) -> Option<NodeId> {
    let (term, map) = (db::term(db, file), db::source_map(db, file));
    let node = map.node_at(offset)?;
    let on_separator =
        written_range(term, map, node).end() == offset && file.text(db)[offset.into()..].starts_with(';');
    Some(term.parent(node).filter(|_| on_separator).unwrap_or(node))
}

/// A target as users write it: `all`, `LINE:COL`, or `LINE:COL-LINE:COL` for the smallest subtree around both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    All,
    Between(LineColumn, LineColumn),
}

impl Place {
    pub(super) fn of(db: &dyn Db, file: File, range: TextRange) -> Self {
        let text = file.text(db);
        let last = text.floor_char_boundary(usize::from(range.end()).saturating_sub(1));
        let position = |offset| db::line_index(db, file).position(offset, Unit::Character);
        Place::Between(position(range.start()), position(TextSize::new(last as u32)))
    }

    pub(crate) fn target(self, db: &dyn Db, file: File) -> anyhow::Result<Target> {
        let Place::Between(first, last) = self else { return Ok(Target::All) };
        let lines = db::line_index(db, file);
        let subtree = |position| {
            let offset = lines.offset(position, Unit::Character);
            let found = subtree_at(db, file, offset).filter(|_| lines.position(offset, Unit::Character) == position);
            found.ok_or_else(|| {
                anyhow::anyhow!("there is no part of the choreography at {}", Place::Between(position, position))
            })
        };
        Ok(Target::Node(db::term(db, file).common_ancestor(subtree(first)?, subtree(last)?)))
    }
}

impl FromStr for Place {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let position = |text: &str| {
            let from_one = |number: &str| number.parse::<u32>().ok()?.checked_sub(1);
            let (line, column) = text.split_once(':')?;
            Some(LineColumn { line: from_one(line)?, column: from_one(column)? })
        };
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (position(first), position(last)) {
            (Some(first), Some(last)) => Ok(Place::Between(first, last)),
            _ if text == "all" => Ok(Place::All),
            _ => Err("expected `all`, LINE:COL or LINE:COL-LINE:COL, counting from 1"),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Place::Between(first, last) = self else { return f.write_str("all") };
        write!(f, "{}:{}", first.line + 1, first.column + 1)?;
        if first == last { Ok(()) } else { write!(f, "-{}:{}", last.line + 1, last.column + 1) }
    }
}
