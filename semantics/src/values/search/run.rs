//! What one [execution](super::execution) of the text leaves behind, and the choices that fix it.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use serde_json::Value as Json;

use super::cases::{Case, ConditionId};
use crate::suite::NthSend;
use crate::term::NodeId;
use crate::values::ast::Type;
use crate::values::datum::Datum;
use crate::values::logic::Reading;
use crate::values::sites::SiteId;

/// A written node, and how often the run has come to it before.
pub(super) type Place = (NodeId, usize);

/// The same for the site at which an input arises.
pub(super) type InputKey = (SiteId, usize);

/// A message from the component to a partner, with the values of its fields.
pub(super) type Output = (NodeId, Vec<Datum>);

/// One step of a run, for a planner. Nodes are written ones.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Interaction(NodeId),
    /// The first thread of a parallel composition begins.
    Fork,
    /// A thread ends.
    Switch,
    /// The last thread has ended.
    Join,
    /// The loop `of`, which began at the step `first`, is left after so many rounds that could have led to another.
    Rounds {
        of: NodeId,
        first: usize,
        rounds: usize,
    },
}

impl Step {
    pub(crate) fn interaction(&self) -> Option<NodeId> {
        if let Step::Interaction(node) = self { Some(*node) } else { None }
    }
}

#[derive(Clone, Default)]
pub(super) struct Choices {
    /// The index of a branch, or a number of rounds.
    pub(super) decisions: BTreeMap<Place, usize>,
    pub(super) values: BTreeMap<InputKey, Rc<Chosen>>,
}

#[derive(Clone)]
pub(super) struct Chosen {
    pub(super) value: Json,
    pub(super) links: Vec<Link>,
    /// It gives way to a made-up value if it breaks its `where`.
    pub(super) is_optional: bool,
}

/// A part of a partner's input that was chosen to match a part of one of the program's, or to lie next to it.
#[derive(Clone)]
pub(super) struct Link {
    pub(super) path: Vec<String>,
    pub(super) from: (InputKey, Vec<String>),
    pub(super) offset: i64,
}

#[derive(Clone)]
pub(super) struct Input<'a> {
    pub(super) key: InputKey,
    pub(super) name: &'a str,
    pub(super) of: &'a Type,
    /// Null if it is absent.
    pub(super) value: Rc<Json>,
    pub(super) is_partners: bool,
    /// The first message that holds it between the component and a partner, and its path there.
    pub(super) crossing: Option<(NthSend, std::sync::Arc<[String]>)>,
    /// Something is computed from it.
    pub(super) is_used: bool,
}

/// Places in [`Run::inputs`].
pub(super) type Dependencies = Rc<BTreeSet<usize>>;

#[derive(Clone)]
pub(super) struct Visit {
    pub(super) condition: ConditionId,
    pub(super) occurrence: usize,
    pub(super) holds: bool,
    /// By test.
    pub(super) readings: Vec<Option<Reading>>,
    pub(super) inputs: Vec<Dependencies>,
    /// Those of the list of the latest `for`, whose items a variable may have counted.
    pub(super) counted: Dependencies,
    /// Of the innermost `for` whose list it depends on.
    pub(super) item: Option<Item>,
}

/// Where a `for` is in its list.
#[derive(Clone)]
pub(super) struct Item {
    pub(super) index: usize,
    pub(super) items: usize,
    /// A partner chose the list.
    pub(super) is_steerable: bool,
    pub(super) inputs: Dependencies,
}

/// A round of a loop that no value ends, and after which another could follow.
#[derive(Clone)]
pub(super) struct Round {
    pub(super) of: Place,
    pub(super) last_message: Option<NodeId>,
    pub(super) events: Range<usize>,
    pub(super) visits: Range<usize>,
}

/// A field with holes in a message.
#[derive(Clone)]
pub(super) struct Template {
    pub(super) at: NthSend,
    pub(super) path: Vec<String>,
    pub(super) text: Json,
    /// The inputs of its holes.
    pub(super) holes: Range<usize>,
}

/// A place at which a run could have gone otherwise.
#[derive(Clone, Copy, Hash)]
pub(super) enum Event {
    Input(usize),
    Visit(usize),
    Branch(Place),
    Rounds(Place),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Ending {
    #[default]
    Finished,
    Endless,
    /// A loop that has an exit did not take it. This is the first visit in it.
    Stuck(usize),
    /// An expression has no value, or a chosen value breaks its `where`.
    Undefined,
    /// It would have left its [guide](super::guide).
    Strayed(Stray),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Stray {
    /// The last visit came out otherwise than the guide needs.
    Condition,
    /// The list of a `for`, which depends on these inputs, should have so many items more.
    Items(Dependencies, isize),
    /// The next message is not as the guide, or the probe, expects.
    Message,
}

#[derive(Clone, Default)]
pub(super) struct Run<'a> {
    pub(super) choices: Choices,
    pub(super) steps: Vec<Step>,
    /// How many of the steps are interactions.
    pub(super) messages: usize,
    pub(super) inputs: Vec<Input<'a>>,
    pub(super) visits: Vec<Visit>,
    /// How many of them came before the last interaction.
    pub(super) shown_visits: usize,
    pub(super) events: Vec<Event>,
    /// In the order in which they ended.
    pub(super) rounds: Vec<Round>,
    /// For each loop that no value ends: how many rounds it was to have.
    pub(super) lengths: BTreeMap<Place, usize>,
    pub(super) templates: Vec<Template>,
    /// Only with a [probe](super::execution::Probe).
    pub(super) outputs: Vec<Output>,
    pub(super) met: rustc_hash::FxHashSet<Case>,
    pub(super) ending: Ending,
}

impl<'a> Run<'a> {
    pub(super) fn input(&self, key: InputKey) -> Option<&Input<'a>> {
        self.inputs.iter().find(|input| input.key == key)
    }

    pub(super) fn visit(&self, condition: ConditionId, occurrence: usize) -> Option<&Visit> {
        self.visits.iter().find(|visit| visit.condition == condition && visit.occurrence == occurrence)
    }

    pub(super) fn ends_well(&self) -> bool {
        matches!(self.ending, Ending::Finished | Ending::Endless)
    }

    pub(super) fn meets_all(&self, cases: &BTreeSet<Case>) -> bool {
        cases.iter().all(|case| self.met.contains(case))
    }

    pub(super) fn links(&self, input: &Input) -> &[Link] {
        self.choices.values.get(&input.key).map_or(&[], |chosen| &chosen.links)
    }

    /// Whether a partner's value enters a test of a visit.
    pub(super) fn is_steered(&self, visit: &Visit, test: usize) -> bool {
        visit.inputs[test].iter().any(|&input| self.inputs[input].is_partners)
    }

    /// Whether a test would come out as it did here, whatever values the program itself chooses.
    pub(super) fn is_sure(&self, visit: &Visit, test: usize, reading: &Reading) -> bool {
        let inputs = || visit.inputs[test].iter().map(|&input| &self.inputs[input]);
        let is_linked = |own: &Input| inputs().any(|input| self.links(input).iter().any(|link| link.from.0 == own.key));
        // No program happens to choose the text that gchor makes up.
        let differ =
            matches!((&reading.left, &reading.right), (Datum::Text(left), Datum::Text(right)) if left != right);
        differ || inputs().all(|input| input.is_partners || is_linked(input))
    }

    /// The inputs that decide how `event` comes out.
    pub(super) fn inputs_of(&self, event: Event) -> BTreeSet<InputKey> {
        let key = |&input: &usize| self.inputs[input].key;
        match event {
            Event::Input(input) => [key(&input)].into(),
            Event::Visit(visit) => self.visits[visit].inputs.iter().flat_map(|it| it.iter()).map(key).collect(),
            Event::Branch(_) | Event::Rounds(_) => BTreeSet::new(),
        }
    }

    /// Equal where a second attempt at `event` would go as the first did.
    pub(super) fn fingerprint(&self, event: Event, inputs: &BTreeSet<InputKey>, frozen: &BTreeSet<InputKey>) -> u64 {
        let values = inputs.iter().filter_map(|&key| Some((key, &self.input(key)?.value, frozen.contains(&key))));
        let sides = match event {
            Event::Visit(visit) => {
                Vec::from_iter(self.visits[visit].readings.iter().flatten().map(|it| (&it.left, &it.right)))
            }
            _ => Vec::new(),
        };
        let way = if inputs.is_empty() && sides.is_empty() { Some((event, &self.choices.decisions)) } else { None };
        FxBuildHasher.hash_one((Vec::from_iter(values), sides, way))
    }
}
