//! One range of offsets for a file and the `.gc` files that it imports.
//!
//! The *joined text* is the file's own text, and then a line end and the text of each imported file. Trees, source maps
//! and diagnostics count offsets in it, so no query needs to know which file a range is in. If `shop.gc` has 40 bytes
//! and imports `pay.gc`, then offsets up to 40 are *own* ones, and 41 is the first byte of `pay.gc`.
//!
//! Hosts see only own offsets: the façade moves a range in an imported file to the call that leads there, or gives it
//! as an [`Elsewhere`].

use std::path::Path;

use rowan::{TextRange, TextSize};

use super::gc::ImportedFile;
use super::{Modules, Source};
use crate::diagnostic::{Edit, Elsewhere, apply};

/// Where each file lies in a joined text.
#[derive(Clone, Copy)]
pub(crate) struct Joined<'a> {
    pub(super) own_end: TextSize,
    pub(super) modules: &'a Modules,
}

impl<'a> Joined<'a> {
    pub(crate) fn new(own_text: &str, modules: &'a Modules) -> Self {
        Self { own_end: TextSize::of(own_text), modules }
    }

    /// The same, with offsets that count from `start` of the own text.
    pub(crate) fn seen_from(self, start: TextSize) -> Self {
        Self { own_end: self.own_end - start, ..self }
    }

    pub(crate) fn is_own(self, range: TextRange) -> bool {
        range.end() <= self.own_end
    }

    /// Each imported file, with the range of its text.
    pub(super) fn files(self) -> impl Iterator<Item = (TextRange, &'a ImportedFile)> {
        let mut end = self.own_end;
        self.modules.gc.files.iter().map(move |file| {
            let range = TextRange::at(end + TextSize::of('\n'), TextSize::of(&**file.source.text()));
            end = range.end();
            (range, file)
        })
    }

    /// `None` for an own range. One that runs on into a further file is cut short.
    pub(crate) fn elsewhere(self, range: TextRange) -> Option<Elsewhere> {
        let (whole, file) = self.files().find(|(whole, _)| whole.contains_inclusive(range.start()))?;
        let range = whole.intersect(range)? - whole.start();
        Some(Elsewhere { path: file.path.clone(), text: file.source.text().clone(), range })
    }

    /// Where the imported file at `path` begins.
    pub(crate) fn start_of(self, path: &Path) -> Option<TextSize> {
        self.files().find(|(_, file)| file.path == path).map(|(range, _)| range.start())
    }

    /// The own text and the modules after `edits`, which are in order and do not overlap.
    pub(crate) fn edited(self, own_text: &str, edits: &[Edit]) -> (String, Modules) {
        let within = |whole: TextRange| -> Vec<Edit> {
            let inside = edits.iter().filter(|edit| whole.contains_range(edit.range));
            inside.map(|edit| Edit { range: edit.range - whole.start(), text: edit.text.clone() }).collect()
        };
        let mut modules = self.modules.clone();
        for ((whole, _), file) in self.files().zip(&mut modules.gc.files) {
            let edits = within(whole);
            if !edits.is_empty() {
                file.source = Source::new(apply(file.source.text(), &edits).into());
            }
        }
        (apply(own_text, &within(TextRange::up_to(self.own_end))), modules)
    }
}
