//! Tree to term. [`template`] reads each construct once and measures what it expands to, so that [`expand`] only starts
//! on what is within the limits. What is broken becomes `(o)`.

mod expand;
mod names;
mod size;
pub mod source_map;
mod template;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use gchor_semantics::Term;
use gchor_semantics::data::Fields;
use gchor_syntax::{Parse, Resolution};

use crate::diagnostic::Diagnostic;
use source_map::SourceMap;

pub(crate) struct Lowered {
    pub(crate) term: Arc<Term>,
    pub(crate) fields: Arc<Fields>,
    pub(crate) source_map: SourceMap,
    /// The faults of syntax and names.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) fn lower(parse: &Parse, resolution: &Resolution<'_>, check_cancelled: &dyn Fn()) -> Lowered {
    let (template, refusal) = template::read(parse, resolution);
    let expanded = expand::expand(&template, check_cancelled);

    let mut diagnostics: Vec<_> = parse.errors().iter().chain(resolution.diagnostics()).map(Diagnostic::from).collect();
    let similar = names::similar_participants(&template.names, &expanded.is_participant);
    let source_map = SourceMap {
        sites: template.sites,
        calls: template.calls,
        expansions: expanded.expansions,
        origins: expanded.origins,
    };
    // After a syntax error these would rest on the parser's guesses.
    if parse.errors().is_empty() {
        diagnostics.extend(refusal);
        diagnostics.extend(expanded.self_messages.iter().map(|found| names::self_message(&source_map, found)));
        diagnostics.extend(similar);
    }
    Lowered { term: Arc::new(expanded.term), fields: Arc::default(), source_map, diagnostics }
}
