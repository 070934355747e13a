//! Systems of machines as `.fsa` files: with their own names, or in the narrower form that ChorGram and ChorTest read.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use gchor_analysis::listed;
use gchor_runner::File as Output;
use gchor_semantics::formats::fsa;
use gchor_semantics::{Action, Interaction, Machine, Participant, Term, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::safe_name;

type System<'a> = [(&'a Participant, &'a Machine)];

/// The names that those tools read.
fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Why those tools cannot read what [`fsa::write`] makes of `system`.
pub(crate) fn obstacle(system: &System<'_>) -> Option<String> {
    let actions = || system.iter().flat_map(|(_, machine)| machine.transitions()).map(|(_, action, _)| action);
    let owners: FxHashSet<_> = system.iter().map(|&(owner, _)| owner).collect();
    let absent: BTreeSet<_> = actions().map(Action::partner).filter(|partner| !owners.contains(partner)).collect();
    let names = owners.iter().map(|owner| owner.as_str()).chain(actions().map(|it| it.interaction.message.as_str()));
    let odd: BTreeSet<_> = names.filter(|name| !is_identifier(name)).collect();
    let mut causes = Vec::new();
    if !absent.is_empty() {
        causes.push(format!("has no machine for {}", listed(&Vec::from_iter(absent))));
    }
    if !odd.is_empty() {
        causes.push(format!("has names that are no ASCII identifiers: {}", listed(&Vec::from_iter(odd))));
    }
    if causes.is_empty() {
        return None;
    }
    Some(format!(
        "ChorGram and ChorTest cannot read this, as it {}; `--format chortest` writes a form that they can",
        causes.join(", and ")
    ))
}

/// A distinct ASCII identifier for each name of a choreography that is not one.
pub(crate) struct Spellings<'a> {
    term: &'a Term,
    changed: BTreeMap<&'a str, String>,
}

impl<'a> Spellings<'a> {
    pub(crate) fn new(term: &'a Term) -> Self {
        let messages = term.interactions(term.root()).map(|(_, interaction)| interaction.message.as_str());
        let names: BTreeSet<_> = term.participants().iter().map(Participant::as_str).chain(messages).collect();
        let (mut changed, mut taken) = (BTreeMap::new(), FxHashSet::default());
        let mut next_copy = FxHashMap::default();
        for &name in names.iter().filter(|name| !is_identifier(name)) {
            let ascii = deunicode::deunicode(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let stem = if ascii.starts_with(|c: char| c.is_ascii_alphabetic()) { ascii } else { format!("n{ascii}") };
            let (copy, mut spelling) = (next_copy.entry(stem.clone()).or_insert(1), stem.clone());
            while names.contains(spelling.as_str()) || !taken.insert(spelling.clone()) {
                *copy += 1;
                spelling = format!("{stem}_{copy}");
            }
            changed.insert(name, spelling);
        }
        Self { term, changed }
    }

    /// Which names were changed, if any.
    pub(crate) fn note(&self) -> Option<String> {
        let changes: Vec<_> = self.changed.iter().map(|(name, spelling)| format!("{name}` as `{spelling}")).collect();
        if changes.is_empty() {
            None
        } else {
            Some(format!("for ChorGram and ChorTest, gchor wrote {}", listed(&changes)))
        }
    }

    fn of<'n>(&'n self, name: &'n str) -> &'n str {
        self.changed.get(name).map_or(name, String::as_str)
    }

    /// A machine for every participant, so that each partner has an index. One that `system` lacks does nothing.
    pub(crate) fn close(&self, system: &System<'_>) -> Vec<(Participant, Machine)> {
        let given: FxHashMap<_, _> = system.iter().copied().collect();
        let respell = |action: &Action| {
            let Interaction { from, to, message } = &*action.interaction;
            let interaction = Interaction::new(self.of(from.as_str()), self.of(to.as_str()), self.of(message.as_str()));
            Action { interaction: interaction.into(), kind: action.kind }
        };
        let machine_of = |owner: &Participant| {
            let Ok(machine) = Machine::explore(0, |&state, row| {
                let Some(machine) = given.get(owner) else { return Ok::<_, Infallible>(true) };
                row.extend(machine.row(state).iter().map(|(action, target)| (respell(action), *target)));
                Ok(machine.is_marked(state))
            });
            (Participant::new(self.of(owner.as_str())), machine)
        };
        self.term.participants().iter().map(machine_of).collect()
    }
}

pub(crate) fn borrowed(system: &[(Participant, Machine)]) -> Vec<(&Participant, &Machine)> {
    system.iter().map(|(owner, machine)| (owner, machine)).collect()
}

/// Each test as a closed system with its oracle file, and what to tell the user of them. The projections in `component`
/// stand in for it.
///
/// With `spellings`, each test also gets a folder, since ChorTest takes the one oracle file that it finds in a folder.
pub(super) fn files(
    tests: &[Test],
    component: &System<'_>,
    spellings: Option<&Spellings<'_>>,
) -> (Vec<Output>, Option<String>) {
    let (mut files, mut taken, mut note) = (Vec::new(), FxHashSet::default(), spellings.and_then(Spellings::note));
    for test in tests {
        // Some file systems ignore case.
        let mut names =
            (1..).map(|copy| safe_name(&test.name) + &if copy == 1 { String::new() } else { format!("-{copy}") });
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        let partners = test.machines.iter().map(|(owner, machine)| (owner, &**machine));
        let system = Vec::from_iter(partners.chain(component.iter().copied()).collect::<BTreeMap<_, _>>());
        let closed = spellings.map(|spellings| spellings.close(&system));
        let (path, system) =
            closed.as_deref().map_or((name.clone(), system), |closed| (format!("{name}/{name}"), borrowed(closed)));
        note = note.or_else(|| obstacle(&system));
        files.push(super::generated(format!("{path}.fsa"), fsa::write(system.iter().copied())));
        files.push(super::generated(format!("{path}.fsa.oracle.yaml"), fsa::oracle_yaml(system.iter().copied())));
    }
    (files, note)
}
