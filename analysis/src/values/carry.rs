//! Brings a value to a participant that must repeat it, by adding a field to the messages in between.
//!
//! It starts with every message that could be a link of such a chain, drops those whose senders do not have the value
//! either, and then those that are not needed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use gchor_semantics::NodeId;
use gchor_semantics::values::{Field, Flaw, Provenance, Role, SiteId, Value};
use rowan::TextSize;
use rustc_hash::FxHashSet;

use super::text::Text;
use crate::diagnostic::{Edit, Fix};
use crate::queries;
use crate::words::listed;

/// Each trial reads the whole choreography. Together they read at most so many nodes, or are only a few.
const WORK: usize = 100_000;
const FEWEST_TRIALS: usize = 4;

/// Written messages, by the ends of their names, each with all of its copies.
type Carriers = BTreeMap<TextSize, Vec<NodeId>>;

/// The fix for `sites`, which are the copies of one written field.
pub(super) fn carry(text: Text, sites: &[SiteId]) -> Option<Fix> {
    let mut trials = (WORK / text.term.nodes().len()).max(FEWEST_TRIALS);
    let past = text.provenance.past(*sites.first()?);
    // The value may have had other names on its way. The latest is tried first.
    let mut seen = FxHashSet::default();
    let earlier = past.iter().rev().filter(|id| !sites.contains(id));
    let mut names = earlier.map(|&id| text.provenance.site(id).name()).filter(|name| seen.insert(*name));
    names.find_map(|name| {
        let carriers = Search { text, sites, name, trials: &mut trials }.run()?;
        let edits = carriers.iter().map(|(&end, nodes)| edit(text, end, nodes[0], name)).collect();
        let mut seen = FxHashSet::default();
        let interactions = carriers.values().filter_map(|nodes| text.term.interaction(nodes[0]));
        let messages: Vec<_> = interactions.map(|it| &it.message).filter(|it| seen.insert(*it)).collect();
        Some(Fix { title: format!("Carry `{name}` along in {}", listed(&messages)), edits })
    })
}

fn edit(text: Text, end_of_name: TextSize, node: NodeId, name: &str) -> Edit {
    let name = Field::spell(name);
    let (at, text) = match text.map.fields(node).map(|fields| (fields.range, fields.items.last())) {
        None => (end_of_name, format!("({name})")),
        Some((parentheses, None)) => (parentheses.start() + TextSize::of('('), name),
        Some((_, Some(last))) => (last.range.end(), format!(", {name}")),
    };
    Edit::insert(at, text)
}

struct Search<'a> {
    text: Text<'a>,
    sites: &'a [SiteId],
    name: &'a str,
    trials: &'a mut usize,
}

/// What comes of adding the field to some messages.
struct Trial {
    /// The messages that have no such value to send.
    empty_handed: BTreeSet<NodeId>,
    /// The error is gone, and every field repeats what it did before.
    solves: bool,
    warnings: usize,
}

impl Search<'_> {
    fn run(&mut self) -> Option<Carriers> {
        let mut carriers = self.candidates();
        let mut best = loop {
            let trial = self.attempt(&carriers)?;
            if trial.empty_handed.is_empty() {
                break Some(trial).filter(|trial| trial.solves)?;
            }
            carriers.retain(|_, nodes| !nodes.iter().any(|node| trial.empty_handed.contains(node)));
        };
        // Look-alike messages can only lose the field together, so each name is tried as a whole first.
        let mut namesakes: BTreeMap<_, Vec<TextSize>> = BTreeMap::new();
        for (&end, nodes) in &carriers {
            namesakes.entry(self.text.term.interaction(nodes[0])).or_default().push(end);
        }
        let mut groups: Vec<_> = namesakes.into_values().filter(|group| group.len() > 1).collect();
        groups.extend(carriers.keys().rev().map(|&end| vec![end]));
        for group in groups {
            let mut fewer = carriers.clone();
            fewer.retain(|end, _| !group.contains(end));
            if *self.trials == 0 {
                break;
            }
            let is_as_good = |it: &Trial| it.solves && it.empty_handed.is_empty() && it.warnings <= best.warnings;
            if let Some(trial) = self.attempt(&fewer).filter(is_as_good) {
                (carriers, best) = (fewer, trial);
            }
        }
        Some(carriers)
    }

    /// The messages on a chain from someone who has had the value to the one who needs it, in the order of the text.
    fn candidates(&self) -> Carriers {
        let Text { term, provenance, map, fields, .. } = self.text;
        let mut chosen = BTreeSet::new();
        for &id in self.sites {
            let (place, past) = (provenance.site(id).node, provenance.past(id));
            let Some(first) = past.first().map(|&it| provenance.site(it).node) else { continue };
            // Whoever chooses or computes a variable has it without any message.
            let variables = past.iter().filter(|&&it| provenance.site(it).role == Role::Variable);
            let mut informed: FxHashSet<_> = variables
                .flat_map(|&it| queries::budgeted(self.text.db, |budget| provenance.knowers_before(it, budget)))
                .collect();
            let mut onward = Vec::new();
            let holders: FxHashSet<_> = past.iter().map(|&it| provenance.site(it).node).collect();
            for (node, it) in term.interactions(term.root()).filter(|&(node, _)| first <= node && node < place) {
                if holders.contains(&node) || informed.contains(&it.from) {
                    informed.extend([&it.from, &it.to]);
                    onward.push((node, it));
                }
            }
            let mut needy = FxHashSet::from_iter(provenance.readers(place));
            for (node, it) in onward.into_iter().rev() {
                if needy.contains(&it.to) {
                    needy.insert(&it.from);
                    chosen.extend(map.site(node).interaction.map(|parts| parts.message.end()));
                }
            }
        }
        let mut carriers = Carriers::new();
        for (node, _) in term.interactions(term.root()) {
            let end = map.site(node).interaction.map(|parts| parts.message.end()).filter(|end| chosen.contains(end));
            let has_it = || fields.messages.get(&node).is_some_and(|list| list.iter().any(|it| it.name == self.name));
            if let Some(end) = end
                && !has_it()
            {
                carriers.entry(end).or_default().push(node);
            }
        }
        carriers
    }

    /// `None` if there is nothing to try, or no time left for it.
    fn attempt(&mut self, carriers: &Carriers) -> Option<Trial> {
        if carriers.is_empty() {
            return None;
        }
        *self.trials = self.trials.checked_sub(1)?;
        let Text { db, choreography, provenance: before, .. } = self.text;
        let nodes: FxHashSet<NodeId> = carriers.values().flatten().copied().collect();
        let mut fields = self.text.fields.clone();
        for &node in &nodes {
            let list = fields.messages.entry(node).or_insert_with(|| Arc::from([]));
            *list = list.iter().cloned().chain([Field::new(self.name, Value::Same)]).collect();
        }
        let (after, errors, warnings) = queries::budgeted(db, |budget| {
            let after = Provenance::new(queries::term(db, choreography).clone(), &fields, budget);
            let (errors, warnings) = (after.errors(budget), after.warnings(budget).len());
            (after, errors, warnings)
        });
        let is_added = |id: SiteId| {
            nodes.contains(&after.site(id).node)
                && after.site(id).role == Role::Field
                && *after.site(id).path == [self.name]
        };
        let faulty: BTreeSet<SiteId> = errors.iter().filter_map(Flaw::site).collect();
        let lacking =
            after.sites().filter(|(id, site)| is_added(*id) && (site.sources.is_empty() || faulty.contains(id)));
        let empty_handed = lacking.map(|(_, site)| site.node).collect();

        // For each field, the fields of the present text that it repeats, looking through those that were added.
        let (mut originals, mut stands_for) = (before.sites(), BTreeMap::<SiteId, BTreeSet<SiteId>>::new());
        let mut solves = true;
        for (id, site) in after.sites() {
            let mut sources: BTreeSet<SiteId> = site.sources.iter().flat_map(|it| &stands_for[it]).copied().collect();
            if !is_added(id) {
                let (original, was) = originals.next()?;
                solves &= sources.iter().eq(&was.sources) && !(faulty.contains(&id) && self.sites.contains(&original));
                sources = BTreeSet::from([original]);
            }
            stands_for.insert(id, sources);
        }
        Some(Trial { empty_handed, solves, warnings })
    }
}
