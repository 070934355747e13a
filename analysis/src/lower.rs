//! Text to term. Each notation fills a [`Template`], as [`gc`] does for gchor's own. The template knows what it would
//! expand to, so [`expand`] only starts on what is within the limits. What is broken becomes `(o)`.

mod expand;
mod gc;
mod names;
mod similar;
mod size;
pub(crate) mod source_map;
mod template;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use gchor_semantics::Term;
use gchor_semantics::values::Fields;
use gchor_syntax::{Parse, Resolution};
use rowan::{TextRange, TextSize};

use crate::diagnostic::{Code, Diagnostic};
pub(crate) use names::Name;
use source_map::SourceMap;
pub(crate) use template::{Jump, Part, Target, Template};

/// A choreography, and where it is written.
pub(crate) struct Lowered {
    pub(crate) term: Arc<Term>,
    pub(crate) fields: Arc<Fields>,
    pub(crate) source_map: SourceMap,
    /// The faults of syntax, names and jumps.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// Lowers a text in gchor's own notation, whose tree is `parse`.
pub(crate) fn lower(text: &str, parse: &Parse, resolution: &Resolution<'_>, check_cancelled: &dyn Fn()) -> Lowered {
    let _span = tracing::debug_span!("lower").entered();
    let (template, root, diagnostics) = gc::read(text, parse, resolution);
    template.finish(root, diagnostics, check_cancelled)
}

impl Template<'_> {
    /// Expands `root`. `diagnostics` holds what the notation has found wrong itself.
    pub(crate) fn finish(
        mut self,
        root: Part,
        mut diagnostics: Vec<Diagnostic>,
        check_cancelled: &dyn Fn(),
    ) -> Lowered {
        let nothing = self.empty(TextRange::default());
        let mut found = self.refusals(root);
        let mut expanded = expand::expand(&self, if found.is_empty() { root } else { nothing }, check_cancelled);
        if let Some(refusal) = size::refusal_of_text(expanded.text_bytes) {
            found.push(refusal);
            expanded = expand::expand(&self, nothing, check_cancelled);
        }
        found.extend(similar::participants(&self.names, &expanded.is_participant, &expanded.term));
        let unreachable = expanded.unreachable(&self);
        let source_map = SourceMap {
            sites: self.sites,
            fields: self.fields.into_iter().map(|(item, fields)| (item, fields.site)).collect(),
            parts: self.values.into_iter().map(|(item, values)| (item, values.parts)).collect(),
            copies: self.copies,
            expansions: expanded.expansions,
            origins: expanded.origins,
        };
        // The `(o)` that stands in for something broken changes what can be reached.
        let is_whole = !diagnostics.iter().any(Diagnostic::is_error)
            && expanded.faults.iter().all(|fault| fault.code == Code::IdleLoop);
        let faults = expanded.faults.into_iter().filter(|fault| is_whole || fault.code != Code::IdleLoop);
        found.extend(faults.map(|fault| fault.diagnostic(&source_map)));
        if is_whole && !found.iter().any(Diagnostic::is_error) {
            found.extend(unreachable);
        }
        if !diagnostics.iter().any(leaves_guesses) {
            diagnostics.extend(found);
        }
        Lowered { term: Arc::new(expanded.term), fields: Arc::new(expanded.fields), source_map, diagnostics }
    }
}

/// Whether this is a syntax error, after which further diagnostics would rest on a parser's guesses.
fn leaves_guesses(diagnostic: &Diagnostic) -> bool {
    use Code::{ForeignSyntax, MissingToken, NestingTooDeep, OutdatedSyntax, UnclosedComment, UnexpectedToken};
    matches!(
        diagnostic.code,
        MissingToken | UnexpectedToken | UnclosedComment | OutdatedSyntax | ForeignSyntax | NestingTooDeep
    )
}

impl Lowered {
    /// Moves every range, for a text that begins at `offset` in its file.
    pub(crate) fn shift(&mut self, offset: TextSize) {
        if offset == TextSize::default() {
            return;
        }
        self.source_map.shift(offset);
        self.diagnostics.iter_mut().for_each(|diagnostic| diagnostic.shift(offset));
    }
}

impl Diagnostic {
    /// Moves every range of a diagnostic that has no counterexample.
    pub(crate) fn shift(&mut self, offset: TextSize) {
        self.range += offset;
        self.related.iter_mut().for_each(|related| related.range += offset);
        self.fixes.iter_mut().flat_map(|fix| &mut fix.edits).for_each(|edit| edit.range += offset);
    }
}
