//! The quick fixes for `unknown-value`. Each is tried on a copy of the text before it is offered.

use gchor_semantics::values::{Field, Flaw, Role, SiteId, Type, Value};
use rowan::TextRange;

use super::carry::carry;
use super::flaws::flaws;
use super::text::Text;
use crate::db::{Db, Store};
use crate::diagnostic::{Code, Edit, Fix};
use crate::queries::{self, Choreography};
use crate::words::closest;

/// Trying a fix costs a check, so a request for a large range serves its first few diagnostics.
const MOST_PLACES: usize = 4;

/// The checked fixes for the diagnostics of fields that touch `range`.
pub(crate) fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let Some(text) = Text::of(db, choreography) else { return Vec::new() };
    // The copies of a definition or a thread share their text, and one fix must serve them all.
    let mut places: Vec<(TextRange, Vec<SiteId>)> = Vec::new();
    for id in unknown_values(text) {
        let Some(place) = text.reference(id).filter(|place| place.intersect(range).is_some()) else { continue };
        match places.iter().position(|(other, _)| *other == place) {
            Some(index) => places[index].1.push(id),
            None if places.len() < MOST_PLACES => places.push((place, vec![id])),
            None => {}
        }
    }
    let of_place = |(_, sites): (TextRange, Vec<SiteId>)| {
        let ideas = carry(text, &sites).into_iter().chain(rewordings(text, sites[0]));
        ideas.filter(|fix| repairs(text, &fix.edits, &sites)).collect::<Vec<_>>()
    };
    places.into_iter().flat_map(of_place).map(|fix| (Code::UnknownValue, fix)).collect()
}

/// The fields that have this error.
fn unknown_values(text: Text) -> Vec<SiteId> {
    let site = |flaw: &Flaw| match *flaw {
        Flaw::NoSource(site) | Flaw::SomeWays(site) | Flaw::Unknown { site, .. } => Some(site),
        _ => None,
    };
    flaws(text.db, text.choreography).iter().filter_map(site).collect()
}

/// The other things that the field may have been meant to say.
fn rewordings(text: Text, id: SiteId) -> Vec<Fix> {
    let site = text.provenance.site(id);
    if site.role == Role::Use {
        return respellings(text, id).unwrap_or_default();
    }
    let (Some(field), Some(wanted), Some(it)) = (text.field(id), site.wanted(), text.interaction(id)) else {
        return Vec::new();
    };
    let fix = |purpose: &str, value| {
        let written = Field::new(site.name(), value).to_string();
        let alias = site.names.iter().map(|&it| text.provenance.site(it)).find(|it| it.role == Role::Alias);
        let written = alias.map_or(written.clone(), |alias| format!("{written} as {}", Field::spell(alias.name())));
        Fix { title: format!("{purpose}: `{written}`"), edits: vec![Edit { range: field.range, text: written }] }
    };
    if site.sources.is_empty() {
        let known = queries::budgeted(text.db, |budget| text.provenance.known_at(site.node, Some(&it.from), budget));
        let meant = closest(wanted, known.iter().map(|value| value.name.as_str()));
        let respelt = meant.map(|name| fix("Repeat the field with a similar name", Value::SameAs(name.into())));
        return respelt.into_iter().chain([fix("Make it a constant", Value::Constant(wanted.into()))]).collect();
    }
    let (of, optional) = text.provenance.type_of(id);
    let constant = text.provenance.constant(id).map(|it| fix("Write out the constant", Value::Constant(it.clone())));
    let new = || fix(&format!("Let `{}` choose a new value", it.from), Value::New { of: Type::clone(of), optional });
    vec![constant.unwrap_or_else(new)]
}

/// What a name in an expression that stands for nothing may have been meant to be.
fn respellings(text: Text, id: SiteId) -> Option<Vec<Fix>> {
    let (site, range) = (text.provenance.site(id), text.name(id)?);
    if !site.sources.is_empty() {
        return None;
    }
    let known = queries::budgeted(text.db, |budget| text.provenance.known_at(site.node, None, budget));
    let similar = closest(site.name(), known.iter().map(|value| value.name.as_str())).map(Field::spell);
    // `a-b` is one name.
    let difference = site.name().contains('-').then(|| site.name().replace('-', " - "));
    let constant = match site.name() {
        "True" | "False" => site.name().to_lowercase(),
        "None" | "nil" | "NULL" => "null".to_owned(),
        name => serde_json::Value::from(name).to_string(),
    };
    let fix = |text: String| Fix { title: format!("Change to `{text}`"), edits: vec![Edit { range, text }] };
    Some(difference.into_iter().chain(similar).chain([constant]).map(fix).collect())
}

/// Whether after `edits` the protocol is the same, the error is gone from `sites`, and every other was there before.
fn repairs(text: Text, edits: &[Edit], sites: &[SiteId]) -> bool {
    let Text { db, choreography, .. } = text;
    if !edits.iter().all(|edit| choreography.joined(db).is_own(edit.range)) {
        return false;
    }
    let Store { db: copy, file } = &Store::with_edits(db, choreography.file(db), edits);
    let edited = queries::choreographies(copy, *file).nth(choreography.index(db));
    let Some(edited) = edited.filter(|&it| queries::is_read_whole(copy, it) && **queries::term(copy, it) == *text.term)
    else {
        return false;
    };
    // This runs under the budget of the real file, so that an edit to that cancels it.
    let after = super::provenance(copy, edited);
    let errors = queries::budgeted(db, |budget| after.errors(budget));
    let others = flaws(db, choreography).iter().filter_map(Flaw::site).filter(|id| !sites.contains(id));
    let remaining = others.map(|id| text.provenance.site(id));
    let remaining: rustc_hash::FxHashSet<_> = remaining.map(|site| (site.node, &site.path)).collect();
    let mistyped = |flaws: &[Flaw]| flaws.iter().filter(|flaw| matches!(flaw, Flaw::Mistyped { .. })).count();
    mistyped(&errors) <= mistyped(flaws(db, choreography))
        && errors
            .iter()
            .filter_map(Flaw::site)
            .all(|id| remaining.contains(&(after.site(id).node, &after.site(id).path)))
}
