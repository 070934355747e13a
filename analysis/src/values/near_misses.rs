//! A bare field that was likely meant to repeat an earlier one, and by a slip of spelling checks nothing.

use gchor_semantics::values::{Field, Role, SiteId, Value};
use rustc_hash::FxHashMap;

use super::text::Text;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::queries::{self, Choreography};

/// Each bare field is compared with so many of the latest names, so that a long text costs no more for each.
const MOST_COMPARED: usize = 64;

/// Shorter names, such as `rate` and `date`, often differ by one letter on purpose.
const SHORTEST_WITH_A_SLIP: usize = 6;

/// `orderId`, `order_id` and `order-id` are spelt alike here.
fn plain(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '_' | '-')).flat_map(char::to_lowercase).collect()
}

fn is_near(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    let is_long = |name: &str| name.rsplit(':').next().is_some_and(|own| own.chars().count() >= SHORTEST_WITH_A_SLIP);
    let is_plural = |many: &str, one: &str| many.strip_suffix('s') == Some(one);
    let is_on_purpose = letters(a) == letters(b) || is_plural(a, b) || is_plural(b, a);
    a == b
        || (is_long(a)
            && is_long(b)
            && !is_on_purpose
            && a.len().abs_diff(b.len()) < 4
            && strsim::osa_distance(a, b) == 1)
}

/// Each such field, with the earlier one.
#[salsa::tracked]
fn pairs<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<(SiteId, SiteId)> {
    /// So many are enough to show the habit, and each costs a search.
    const MOST_REPORTED: usize = 20;
    let (term, provenance) = (queries::term(db, choreography), super::provenance(db, choreography));
    let (mut latest, mut seen, mut candidates) = (Vec::<String>::new(), FxHashMap::default(), Vec::new());
    for (id, site) in provenance.sites().filter(|(_, site)| site.is_sent() || site.role == Role::Variable) {
        let is_new = site.role == Role::Field && site.value == Value::Same && site.sources.is_empty();
        let own = plain(site.name());
        let is_other = |name: &&String| seen.get(*name) != Some(&site.name()) && is_near(&own, name);
        if is_new
            && term.written(site.node) == site.node
            && latest.iter().rev().take(MOST_COMPARED).any(|it| is_other(&it))
        {
            candidates.push(id);
        } else if seen.insert(own.clone(), site.name()).is_none() {
            latest.push(own);
        }
    }
    let with_earlier = |id: SiteId| {
        let site = provenance.site(id);
        let known = queries::budgeted(db, |budget| {
            provenance.known_at(site.node, provenance.readers(site.node).first(), budget)
        });
        let is_unused =
            |name: &str| provenance.at(site.node).all(|other| provenance.site(other).wanted() != Some(name));
        let meant = known.iter().find(|it| is_near(&plain(site.name()), &plain(&it.name)) && is_unused(&it.name))?;
        Some((id, *meant.sources.last()?))
    };
    candidates.into_iter().take(MOST_REPORTED).filter_map(with_earlier).collect()
}

pub(super) fn near_misses(text: Text<'_>) -> impl Iterator<Item = Diagnostic> {
    pairs(text.db, text.choreography).iter().filter_map(move |&(id, earlier)| {
        let (site, range) = (text.provenance.site(id), text.name(id)?);
        let (own, meant) = (Field::spell(site.name()), Field::spell(text.provenance.site(earlier).name()));
        let message =
            format!("`{}` is a new value, and does not repeat `{}`", site.name(), text.provenance.site(earlier).name());
        let write = |text: String| vec![Edit { range, text }];
        Some(
            Diagnostic::new(Code::SimilarField, message, text.map.locate_part(site.node, range))
                .with_related(text.name(earlier)?, "the earlier field")
                .with_fix(format!("Repeat it under this name: `{own} = {meant}`"), write(format!("{own} = {meant}")))
                .with_fix(format!("Change to `{meant}`"), write(meant))
                .with_fix(format!("Keep it a new value: `{own}: any`"), write(format!("{own}: any"))),
        )
    })
}
