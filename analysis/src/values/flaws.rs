//! The diagnostics of fields.

use gchor_semantics::values::{Field, Flaw, MAX_DEPTH, MAX_PARTS, Remedy, Role, SiteId, TypeError};
use gchor_semantics::{NodeId, Participant};
use rowan::TextRange;
use rustc_hash::FxHashSet;

use super::near_misses::near_misses;
use super::text::Text;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::queries::{self, Choreography, provenance};
use crate::words::{closest, listed};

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
    let all = flaws(db, choreography).iter().filter_map(|flaw| diagnostic(text, flaw)).chain(near_misses(text));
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
        Flaw::NoSource(id) => at(Code::UnknownValue, id, format!("there is no {} `{}`", sought(text), wanted(id)))?
            .with_note(
                "the fields of other threads, of earlier rounds and of definitions that have ended do not count",
            ),
        Flaw::SomeWays(id) => {
            let place = if text.interaction(id).is_some() { "message" } else { "place" };
            let message = format!("only some ways to this {place} have passed a field `{}`", wanted(id));
            let sources = text.provenance.site(id).sources.iter().filter_map(|&source| text.name(source));
            let found = at(Code::UnknownValue, id, message)?.with_label("on the other ways there is nothing to repeat");
            sources.take(MOST_RELATED).fold(found, |found, it| found.with_related(it, "some ways pass this one"))
        }
        Flaw::Unknown { site, origin, ref who } => {
            let message = format!("`{who}` cannot know the value of `{}`", wanted(site));
            unknown(text, at(Code::UnknownValue, site, message)?, who, origin)?
        }
        Flaw::Unsent(id) => at(Code::UnknownValue, id, format!("`{}` is used before it is sent", wanted(id)))?
            .with_note(
                "a value that a participant chooses shows only in a message, so it must first be a whole field of one",
            ),
        Flaw::NotAssignable(id) => not_assignable(text, at(Code::UnknownValue, id, String::new())?, id)?,
        Flaw::AssignedInThread(id) => at(
            Code::UnknownValue,
            id,
            format!("a thread cannot assign `{}`, which is declared outside it", wanted(id)),
        )?
        .with_note("the threads run in any order; send the value in the thread, and assign it after them"),
        Flaw::KeeperAbsent { site, branch } => {
            let keeper = text.provenance.readers(text.provenance.site(site).node).first()?;
            let message = format!("`{keeper}` keeps `{}`, but cannot know that this assignment happens", wanted(site));
            at(Code::UnknownValue, site, message)?
                .with_related(text.map.site(text.term.parent(branch)?).head, format!("`{keeper}` has no part in this"))
                .with_note("whoever reads a variable must act in or decide each branch or round that assigns it")
        }
        Flaw::Mistyped { node, ref error } => mistyped(text, node, error)?,
        Flaw::Hides { site, nearest, hidden } => {
            let (message, earlier) = (&text.interaction(nearest)?.message, &text.interaction(hidden)?.message);
            let found = format!("`{}` is the one of `{message}`, which hides that of `{earlier}`", wanted(site));
            let alias =
                Field::spell(&format!("{}_{}", text.interaction(hidden)?.from.as_str().to_lowercase(), wanted(site)));
            let end = TextRange::empty(text.field(hidden)?.of?.end());
            at(Code::HiddenField, site, found)?
                .with_related(text.name(nearest)?, "it is this one")
                .with_related(text.name(hidden)?, "and not this one")
                .with_fix(
                    format!("Call the earlier one `{alias}`"),
                    vec![Edit { range: end, text: format!(" as {alias}") }],
                )
        }
        Flaw::Oversized(id) => {
            let limits = format!("nests more than {MAX_DEPTH} levels deep or holds more than {MAX_PARTS} fields");
            at(Code::NestingTooDeep, id, format!("with the objects that it repeats, this value {limits}"))?
        }
        Flaw::Undecided(id) => {
            let (sender, name) = (text.provenance.readers(text.provenance.site(id).node).first()?, wanted(id));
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

fn sought(text: Text) -> &'static str {
    if text.fields.statements.is_empty() { "earlier field" } else { "variable or earlier field" }
}

fn unknown(text: Text, found: Diagnostic, who: &Participant, origin: SiteId) -> Option<Diagnostic> {
    let (name, place) = (text.provenance.site(origin).name(), text.name(origin)?);
    if let Some(keeper) = text.provenance.keeper(origin) {
        let note = format!(
            "only one participant may read a variable that is assigned; `{keeper}` can send it under another name"
        );
        return Some(found.with_related(place, format!("`{name}` is the memory of `{keeper}`")).with_note(note));
    }
    let arises = match (text.interaction(origin), text.provenance.readers(text.provenance.site(origin).node)) {
        (Some(first), _) => format!("the value arises here, where `{}` sends it to `{}`", first.from, first.to),
        (None, [chooser]) => format!("the value arises here, where `{chooser}` chooses it"),
        (None, _) => "the value arises here".to_owned(),
    };
    Some(
        found
            .with_label(format!("on some way here, no message has brought it to `{who}`"))
            .with_related(place, arises)
            .with_note("a participant knows a value once it has sent or received it"),
    )
}

fn not_assignable(text: Text, found: Diagnostic, id: SiteId) -> Option<Diagnostic> {
    let site = text.provenance.site(id);
    let Some(&source) = site.sources.first() else {
        let declare = vec![Edit::insert(found.range.start(), "var ")];
        let message = format!("there is no variable `{}` to assign", site.name());
        return Some(Diagnostic { message, ..found }.with_fix("Declare it here, with `var`", declare));
    };
    let what =
        if text.provenance.site(source).role == Role::Item { "the item of a `for`" } else { "a participant's choice" };
    let message = format!("`{}` is {what}, and cannot be assigned", site.name());
    Some(Diagnostic { message, ..found }.with_related(text.name(source)?, "declared here"))
}

fn mistyped(text: Text, node: NodeId, TypeError { part, message, remedy }: &TypeError) -> Option<Diagnostic> {
    let part = text.map.part(node, *part)?;
    let found = |range| Diagnostic::new(Code::TypeMismatch, message.clone(), text.map.locate_part(node, range));
    let change = |found: Diagnostic, text: &str| {
        let edit = Edit { range: found.range, text: text.to_owned() };
        found.with_fix(format!("Change to `{text}`"), vec![edit])
    };
    Some(match remedy {
        Remedy::None => found(part.range),
        Remedy::Replace(replacement) => change(found(part.range), replacement),
        Remedy::Members(names) => {
            let found = found(part.name).with_note(format!("it has {}", listed(names)));
            match closest(&text.choreography.text(text.db)[part.name], names.iter().map(String::as_str)) {
                Some(meant) => change(found, &Field::spell(meant)),
                None => found,
            }
        }
    })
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
