//! Hovers, in every notation. The source map says what stands at the cursor, and a module words each kind of thing.

mod branch;
mod control;
mod expression;
mod flow;
mod interaction;
pub(crate) mod markdown;
#[cfg(test)]
mod tests;
mod value;
mod word;

use gchor_draw::Part;
use gchor_semantics::{Form, NodeId, Participant, Term};
use rowan::{TextRange, TextSize};

use crate::db::{self, Db};
use crate::line_index::Unit;
use crate::lower::source_map::SourceMap;
use crate::pictures;
use crate::queries::{self, Choreography};
use crate::words::count;
use word::{Role, Word};

/// What there is to say of the text in `range`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    /// Holds the cursor.
    pub range: TextRange,
    /// Names in it are code, so none is read as markup.
    pub markdown: String,
}

/// `offset` may lie outside the choreography's own range, in a Scribble protocol that it calls.
pub(crate) fn hover(db: &dyn Db, choreography: Choreography, offset: TextSize) -> Option<Hover> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    // A sequence has the range of its one written item if the notation only implies the rest.
    let item = |node| term.children(node).find(|&item| map.site(item).range == map.site(node).range);
    let node = map
        .node_at(offset)
        .map(|node| if term.form(node) == Form::Sequence { item(node).unwrap_or(node) } else { node });
    let subject = Subject { db, choreography, term, map };
    if node.is_none() && !choreography.range(db).contains(offset) {
        return None;
    }
    let word = word::at(db, choreography, offset)?;
    if let Some(participant) = subject.participant(node, &word) {
        return Some(Hover { range: word.range, markdown: subject.projection(&participant) });
    }
    let (node, on) = (node?, |range: TextRange| range.contains(offset));
    let site = map.site(node);
    if let Some(hover) = subject.expression(node, offset) {
        return Some(hover);
    }
    let is_inside = |call: TextRange| on(site.range) && site.range.len() < call.len();
    let markdown = if word.role == Role::Separator {
        subject.separator(node, offset)?
    } else if map.calls(node).any(|call| on(call.range) && !is_inside(call.range)) {
        let written = term.interactions(node).filter(|&(inner, _)| term.written(inner) == inner);
        format!("This call expands to {}.{}", count(written.count(), "interaction"), subject.opened_branch(node))
    } else if let Some(interaction) = term.interaction(node)
        && on(site.range)
    {
        let whole = || Hover { range: site.range, markdown: subject.interaction(node, interaction) };
        return Some(subject.value(node, offset).unwrap_or_else(whole));
    } else {
        subject.control(term.ancestors(node).find(|&outer| on(map.site(outer).range))?, offset)?
    };
    Some(Hover { range: word.range, markdown })
}

/// The participant whose name is at `offset`.
pub(crate) fn participant_at(db: &dyn Db, choreography: Choreography, offset: TextSize) -> Option<Participant> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    Subject { db, choreography, term, map }.participant(map.node_at(offset), &word::at(db, choreography, offset)?)
}

/// The choreography under the cursor.
struct Subject<'a> {
    db: &'a dyn Db,
    choreography: Choreography<'a>,
    term: &'a Term,
    map: &'a SourceMap,
}

impl Subject<'_> {
    /// The participant that `word` stands for. A parameter stands for its argument in the first call.
    fn participant(&self, node: Option<NodeId>, word: &Word) -> Option<Participant> {
        let Role::Name(name) = &word.role else { return None };
        let on = |range: TextRange| range == word.range;
        let expanded = node.and_then(|node| {
            let site = self.map.site(node);
            match self.term.form(node) {
                Form::Interaction(interaction) => site.interaction.and_then(|parts| {
                    on(parts.sender).then_some(&interaction.from).or(on(parts.receiver).then_some(&interaction.to))
                }),
                Form::Choice(decider) | Form::Repeat(decider) | Form::Counted { decider, .. } => {
                    if site.decider.is_some_and(on) { decider } else { None }
                }
                Form::Empty | Form::Sequence | Form::Parallel | Form::Loop | Form::Block | Form::Jump(_) => None,
            }
        });
        Some(expanded.cloned().unwrap_or_else(|| Participant::new(name)))
            .filter(|it| self.term.participants().contains(it))
    }

    fn projection(&self, participant: &Participant) -> String {
        let Self { db, choreography, term, .. } = *self;
        let markdown = markdown::block(&Part::new(term, participant).text(&pictures::annotations(db, choreography)));
        match queries::is_valid(db, choreography) {
            true => markdown,
            false => markdown + "\n\nThis leaves out the parts of the text that have errors.",
        }
    }

    /// On what stands between two branches or threads, near `node`.
    fn separator(&self, node: NodeId, offset: TextSize) -> Option<String> {
        let Self { term, map, .. } = *self;
        let outer = term.ancestors(node).find(|&outer| {
            matches!(term.form(outer), Form::Choice(_) | Form::Parallel) && map.site(outer).range.contains(offset)
        })?;
        let description = self.construct(outer)?;
        let next = term.children(outer).find(|&part| map.written_range(term, part).start() > offset);
        Some(description + &next.map(|next| self.opened_branch(next)).unwrap_or_default())
    }

    /// The line on which `node` begins, counting from 1, and its file if that is an imported one.
    fn line(&self, node: NodeId) -> String {
        let range = self.map.site(node).range;
        if let Some(place) = self.choreography.joined(self.db).elsewhere(range) {
            return place.line_of_file();
        }
        let lines = db::line_index(self.db, self.choreography.file(self.db));
        (lines.position(range.start(), Unit::Character).line + 1).to_string()
    }
}
