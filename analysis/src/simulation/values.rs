//! The values of a simulated run, and what its conditions allow.

use gchor_semantics::simulation::Simulation;
use gchor_semantics::values::{Duty, Fields, Payload, Provenance, Role, SiteId, Tracker, Value as Source};
use gchor_semantics::{Participant, Step};
use serde_json::Value;

use crate::db::Db;
use crate::queries::{self, Choreography};

/// Follows the steps of a simulation, and gives each message its values.
pub struct RunValues<'a> {
    fields: &'a Fields,
    provenance: &'a Provenance,
    tracker: Tracker,
    /// For each step: the fields that the user has typed, or null.
    chosen: &'a [Value],
    /// For each step: the payload that it sends, or null.
    pub payloads: Vec<Value>,
    /// The first step that goes against its values, and why.
    pub error: Option<(usize, String)>,
    /// The sends that the projections allow next and a condition does not, each with the reason.
    pub ruled_out: Vec<(Step, String)>,
}

/// A field whose value its sender chooses.
pub struct Choosable {
    pub name: String,
    /// Its type, with its `where`.
    pub of: String,
    /// What it is unless the user types another. Null if it is left out.
    pub value: Value,
}

impl<'a> RunValues<'a> {
    /// `None` if the text says nothing about values.
    pub(crate) fn new(db: &'a dyn Db, choreography: Choreography<'a>, chosen: &'a [Value]) -> Option<Self> {
        let fields = queries::fields(db, choreography);
        if fields.is_empty() || !queries::is_valid(db, choreography) {
            return None;
        }
        let tracker = Tracker::of_everyone(queries::term(db, choreography).clone(), fields);
        let provenance = crate::values::provenance(db, choreography);
        Some(RunValues {
            fields,
            provenance,
            tracker,
            chosen,
            payloads: Vec::new(),
            error: None,
            ruled_out: Vec::new(),
        })
    }

    /// Takes the steps of `now` that are new, and leaves enabled only what the conditions allow.
    pub fn follow(&mut self, now: &mut Simulation) {
        for (index, step) in now.run.iter().enumerate().skip(self.payloads.len()) {
            let payload = if step.action.is_send() { self.send(index, step) } else { None };
            self.payloads.push(payload.unwrap_or_default());
        }
        self.ruled_out.clear();
        now.enabled.retain(|step| {
            let ruling = if step.action.is_send() { self.tracker.ruling(&step.action.interaction) } else { None };
            self.ruled_out.extend(ruling.as_ref().map(|why| (step.clone(), why.to_string())));
            ruling.is_none()
        });
        now.complete &= now.states.iter().all(|state| !self.must_send(&state.participant));
    }

    fn send(&mut self, index: usize, step: &Step) -> Option<Value> {
        let message = &step.action.interaction;
        let typed = self.chosen.get(index).and_then(Value::as_object).map(|typed| {
            let choosable = self.choosable(step);
            Value::from_iter(typed.clone().into_iter().filter(|(name, _)| choosable.iter().any(|it| it.name == *name)))
        });
        let wish = typed.as_ref().filter(|typed| typed.as_object().is_some_and(|fields| !fields.is_empty()));
        let mistyped = wish.zip(step.node).and_then(|(wish, node)| self.provenance.objection(node, wish));
        let wish = if mistyped.is_some() { None } else { wish };
        let mut objection =
            self.tracker.ruling(message).map(|why| why.to_string()).or(mistyped.map(|why| why.to_string()));
        if let Some(Value::Object(typed)) = wish {
            // A value that breaks its `where` is replaced by one that does not, and the user should learn why.
            let mut whole = self.tracker.clone().make(message, wish, None).payload.unwrap_or_default();
            for (name, value) in typed.iter().filter(|(_, value)| !value.is_null() && !value.is_object()) {
                whole.get_mut(name).into_iter().for_each(|made| *made = value.clone());
            }
            objection = objection.or(self
                .tracker
                .fits(message, Payload::of(Some(&whole)), None)
                .err()
                .map(|why| why.to_string()));
        }
        let made = self.tracker.make(message, wish, None);
        let objection = objection.or(made.undefined.map(|why| why.to_string()));
        self.error = self.error.take().or(objection.map(|why| (index, why)));
        made.payload
    }

    /// Whether a condition leaves `who` no way but to send.
    pub(super) fn must_send(&self, who: &Participant) -> bool {
        self.tracker.duty(who) == Duty::Send
    }

    /// Whether the user should be asked for the values of `step`, as the way may hang on them.
    pub(super) fn may_steer(&self, step: &Step) -> bool {
        self.tracker.has_conditions() && !self.choosable(step).is_empty()
    }

    /// Whether a field that names a value is the first to hold it, as for `var key: string at P`.
    fn is_first_to_hold(&self, id: SiteId, value: &Value) -> bool {
        let is_chosen = |origin: &SiteId| {
            let site = self.provenance.site(*origin);
            *origin == id || (site.role == Role::Variable && !site.is_computed())
        };
        let mut earlier = self.payloads.iter().filter_map(Value::as_object).flat_map(|fields| fields.values());
        self.provenance.origins(id).iter().all(is_chosen) && earlier.all(|other| other != value)
    }

    /// The fields of an enabled step that its sender chooses.
    pub fn choosable(&self, step: &Step) -> Vec<Choosable> {
        let (provenance, true) = (self.provenance, step.action.is_send()) else { return Vec::new() };
        let made = self.tracker.clone().make(&step.action.interaction, None, None);
        let (Some(payload), Some(&node)) = (made.payload, made.nodes.first()) else { return Vec::new() };
        let fields = self.fields.messages.get(&node).into_iter().flat_map(|it| it.iter()).filter_map(|field| {
            let id = provenance.at(node).find(|&id| *provenance.site(id).path == [field.name.clone()])?;
            let is_chosen = match &field.value {
                Source::New { .. } | Source::Object(_) => true,
                Source::Same | Source::SameAs(_) => self.is_first_to_hold(id, &payload[&field.name]),
                Source::Computed(template) => template.holes().next().is_some(),
                Source::Constant(_) => false,
            };
            let limit = field.condition.as_ref().map(|it| format!(" where {it}")).unwrap_or_default();
            let (of, value) = (format!("{}{limit}", provenance.full_type(id)), payload[&field.name].clone());
            is_chosen.then(|| Choosable { name: field.name.clone(), of, value })
        });
        fields.collect()
    }
}
