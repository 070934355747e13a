//! Showing a fault of an imported file in the file that imports it.

use rowan::{TextRange, TextSize};

use super::Joined;
use crate::diagnostic::{Diagnostic, Related};

/// The own text that stands for each part of the imported files.
#[derive(Default)]
pub(crate) struct Anchors {
    /// The own calls of imported definitions.
    pub(super) calls: Vec<TextRange>,
    /// Each imported definition that is called, with the first own call that leads to it.
    pub(super) definitions: Vec<(TextRange, TextRange)>,
    /// Each imported file, with the path of the first own import that leads to it.
    pub(super) files: Vec<(TextRange, TextRange)>,
}

impl Anchors {
    /// Moves every range, for a text that begins at `offset` in its file.
    pub(crate) fn shift(&mut self, offset: TextSize) {
        let pairs = self.definitions.iter_mut().chain(&mut self.files).flat_map(|(inner, own)| [inner, own]);
        pairs.chain(&mut self.calls).for_each(|range| *range += offset);
    }

    /// The own call, or else the import, that leads to `range` of an imported file.
    pub(crate) fn of(&self, range: TextRange) -> TextRange {
        let mut all = self.definitions.iter().chain(&self.files);
        all.find(|(inner, _)| inner.contains_inclusive(range.start())).map(|&(_, own)| own).unwrap_or_default()
    }

    /// `diagnostic` with own ranges only. Its places in imported files become [related](Diagnostic::elsewhere), and a
    /// fix that would edit such a file is dropped, since that file has other importers.
    pub(crate) fn relocate(&self, joined: Joined<'_>, mut diagnostic: Diagnostic) -> Diagnostic {
        if self.files.is_empty() {
            return diagnostic;
        }
        if let Some(place) = joined.elsewhere(diagnostic.range) {
            let through_call = diagnostic.related.iter().position(|related| self.calls.contains(&related.range));
            diagnostic.range = match through_call {
                Some(index) => diagnostic.related.remove(index).range,
                None => self.of(diagnostic.range),
            };
            let label = diagnostic.label.replace(format!("this leads to line {}", place.line_of_file()));
            diagnostic.elsewhere.push((place, label.unwrap_or_else(|| "it is written here".to_owned())));
        }
        for Related { range, message } in std::mem::take(&mut diagnostic.related) {
            match joined.elsewhere(range) {
                Some(place) => diagnostic.elsewhere.push((place, message)),
                None => diagnostic.related.push(Related { range, message }),
            }
        }
        for step in diagnostic.counterexample.iter_mut().flat_map(|run| &mut run.steps) {
            if let Some(place) = step.range.and_then(|range| joined.elsewhere(range)) {
                step.message += &format!(" (line {})", place.line_of_file());
                step.range = None;
            }
        }
        diagnostic.fixes.retain(|fix| fix.edits.iter().all(|edit| joined.is_own(edit.range)));
        diagnostic
    }
}
