//! The diagnostics of fields.

use gchor_semantics::NodeId;
use gchor_semantics::data::{Field, Flaw, MAX_DEPTH, MAX_PARTS, SiteId};
use rustc_hash::FxHashSet;

use super::text::{Text, provenance};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::queries::{self, Choreography};

/// The most earlier fields that one diagnostic points at.
const MOST_RELATED: usize = 4;

#[salsa::tracked]
pub(super) fn flaws<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Flaw> {
    let provenance = provenance(db, choreography);
    queries::budgeted(db, |budget| [provenance.errors(budget), provenance.warnings(budget)].concat())
}

/// Called for a choreography whose text has no syntax or name error. An error here makes the verdict `invalid`.
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let Some(text) = Text::of(db, choreography) else { return Vec::new() };
    let all = flaws(db, choreography).iter().filter_map(|flaw| diagnostic(text, flaw));
    // The copies of a definition, a thread or a multicast share their text.
    let mut seen = FxHashSet::default();
    all.filter(|it| seen.insert((it.code, it.range))).collect()
}

fn diagnostic(text: Text, flaw: &Flaw) -> Option<Diagnostic> {
    let at = |code, id, message: String| {
        Some(Diagnostic::new(code, message, text.map.locate_part(text.provenance.site(id).node, text.reference(id)?)))
    };
    let wanted = |id| text.provenance.site(id).wanted().unwrap_or(text.provenance.site(id).name());
    Some(match *flaw {
        Flaw::NoSource(id) => at(Code::UnknownValue, id, format!("there is no earlier field `{}`", wanted(id)))?
            .with_note(
                "the fields of other threads, of earlier rounds and of definitions that have ended do not count",
            ),
        Flaw::SomeWays(id) => {
            let message = format!("only some ways to this message have passed a field `{}`", wanted(id));
            let sources = text.provenance.site(id).sources.iter().filter_map(|&source| text.field(source));
            let found = at(Code::UnknownValue, id, message)?.with_label("on the other ways there is nothing to repeat");
            sources.take(MOST_RELATED).fold(found, |found, it| found.with_related(it.name, "some ways pass this one"))
        }
        Flaw::Unknown { site, origin } => {
            let message = format!("`{}` cannot know the value of `{}`", text.interaction(site)?.from, wanted(site));
            unknown(text, at(Code::UnknownValue, site, message)?, site, origin)?
        }
        Flaw::Oversized(id) => {
            let limits = format!("nests more than {MAX_DEPTH} levels deep or holds more than {MAX_PARTS} fields");
            at(Code::NestingTooDeep, id, format!("with the objects that it repeats, this value {limits}"))?
        }
        Flaw::Undecided(id) => {
            let (sender, name) = (&text.interaction(id)?.from, wanted(id));
            at(
                Code::Undecided,
                id,
                format!("the budget ran out before it was clear whether `{sender}` knows `{name}`"),
            )?
            .with_note("the fields after this one were not checked either")
        }
        Flaw::Inconsistent { node, other } => inconsistent(text, node, other)?,
    })
}

fn unknown(text: Text, found: Diagnostic, site: SiteId, origin: SiteId) -> Option<Diagnostic> {
    let (sender, first) = (&text.interaction(site)?.from, text.interaction(origin)?);
    let arises = format!("the value arises here, where `{}` sends it to `{}`", first.from, first.to);
    Some(
        found
            .with_label(format!("on some way here, no message has brought it to `{sender}`"))
            .with_related(text.field(origin)?.name, arises)
            .with_note("a participant knows a value once it has sent or received it"),
    )
}

fn inconsistent(text: Text, node: NodeId, other: NodeId) -> Option<Diagnostic> {
    let it = text.term.interaction(node)?;
    let spelling = |node| text.fields.messages.get(&node).map(|fields| Field::list(fields));
    let difference = match (spelling(node), spelling(other)) {
        (own, theirs) if own == theirs => "its fields repeat values of other types".into(),
        (_, Some(theirs)) => format!("it has `{theirs}`"),
        (_, None) => "it has no fields".into(),
    };
    let message = format!("`{}` cannot tell this `{}` from another that has different fields", it.to, it.message);
    Some(
        Diagnostic::new(Code::InconsistentFields, message, text.map.locate_part(node, text.message(node)))
            .with_related(text.message(other), format!("the other one: {difference}"))
            .with_note("fields are no part of a message's identity: give the two different names, or the same fields"),
    )
}
