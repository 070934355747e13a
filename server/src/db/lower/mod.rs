//! Tree to term. [`template`] reads each construct once and measures what it expands to, so that [`expand`] only starts
//! on what is within the limits. What is broken becomes `(o)`.

mod expand;
mod names;
mod size;
mod template;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use gchor_semantics::Term;
use gchor_syntax::Parse;

use super::source_map::SourceMap;
use crate::diagnostic::Diagnostic;

pub(super) struct Lowered {
    pub(super) term: Arc<Term>,
    pub(super) source_map: SourceMap,
    /// The faults of syntax and names.
    pub(super) diagnostics: Vec<Diagnostic>,
}

pub(super) fn lower(parse: &Parse, check_cancelled: &dyn Fn()) -> Lowered {
    let resolution = gchor_syntax::resolve(parse);
    check_cancelled();
    let (template, refusal) = template::read(parse, &resolution);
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
    Lowered { term: Arc::new(expanded.term), source_map, diagnostics }
}
