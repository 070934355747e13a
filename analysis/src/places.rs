//! Subtrees by their place in the text.

use std::fmt;
use std::str::FromStr;

use gchor_semantics::{NodeId, Target};
use rowan::{TextRange, TextSize};

use crate::db::{self, Db};
use crate::line_index::{LineColumn, Unit};
use crate::queries::{self, Choreography};

/// The smallest subtree at `offset`. On a `;` that is the sequence, even right after an interaction.
pub(crate) fn subtree_at(db: &dyn Db, choreography: Choreography, offset: TextSize) -> Option<NodeId> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let node = map.node_at(offset)?;
    let on_separator =
        map.written_range(term, node).end() == offset && choreography.text(db)[offset.into()..].starts_with(';');
    if on_separator { term.parent(node).or(Some(node)) } else { Some(node) }
}

/// A target as users write it: `all`, `LINE:COL`, or `LINE:COL-LINE:COL` for the smallest subtree around both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    All,
    Between(LineColumn, LineColumn),
}

impl Place {
    pub(crate) fn of(db: &dyn Db, choreography: Choreography, range: TextRange) -> Self {
        let text = choreography.text(db);
        let last = text.floor_char_boundary(usize::from(range.end()).saturating_sub(1));
        let position = |offset| db::line_index(db, choreography.file(db)).position(offset, Unit::Character);
        Place::Between(position(range.start()), position(TextSize::new(last as u32)))
    }

    pub(crate) fn target(self, db: &dyn Db, choreography: Choreography) -> anyhow::Result<Target> {
        let Place::Between(first, last) = self else { return Ok(Target::All) };
        let lines = db::line_index(db, choreography.file(db));
        let subtree = |position| {
            let offset = lines.offset(position, Unit::Character);
            let is_in_text = lines.position(offset, Unit::Character) == position;
            let found = if is_in_text { subtree_at(db, choreography, offset) } else { None };
            found.ok_or_else(|| {
                anyhow::anyhow!("there is no part of the choreography at {}", Place::Between(position, position))
            })
        };
        Ok(Target::Node(queries::term(db, choreography).common_ancestor(subtree(first)?, subtree(last)?)))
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
