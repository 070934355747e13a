//! The faults in participants' names, which show only after expansion.

use gchor_semantics::{Interaction, NodeId};
use rowan::TextRange;
use rustc_hash::FxHashMap;

use super::template::Names;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::source_map::SourceMap;

pub(super) fn self_message(source_map: &SourceMap, (node, interaction): &(NodeId, Interaction)) -> Diagnostic {
    let message = format!("`{}` sends `{}` to itself", interaction.from, interaction.message);
    Diagnostic::new(Code::SelfMessage, message, source_map.locate(*node))
        .with_note("an interaction is between two different participants")
}

/// Blames the rarer spelling, or of two equally common ones the later.
pub(super) fn similar_participants(names: &Names<'_>, is_participant: &[bool]) -> Vec<Diagnostic> {
    let mut places: FxHashMap<&str, Vec<TextRange>> = FxHashMap::default();
    for (&(symbol, range), _) in names.occurrences.iter().zip(is_participant).filter(|(_, is)| **is) {
        places.entry(names.spelling(symbol)).or_default().push(range);
    }
    let mut participants: Vec<_> = places.into_iter().collect();
    participants.iter_mut().for_each(|(_, places)| places.sort_by_key(|place| place.start()));
    participants.sort_by_key(|(_, places)| (std::cmp::Reverse(places.len()), places[0].start()));

    let mut usual = FxHashMap::default();
    let mut diagnostics = Vec::new();
    for (name, places) in participants {
        let (other, other_place) = *usual.entry(name.to_lowercase()).or_insert((name, places[0]));
        if other != name {
            let message = format!("`{name}` and `{other}` differ only by case, and are two participants");
            let edits = places.iter().map(|&range| Edit { range, text: other.to_owned() });
            diagnostics.push(
                Diagnostic::new(Code::SimilarParticipants, message, places[0])
                    .with_related(other_place, format!("`{other}` first appears here"))
                    .with_fix(format!("Change `{name}` to `{other}`"), edits.collect()),
            );
        }
    }
    diagnostics
}
