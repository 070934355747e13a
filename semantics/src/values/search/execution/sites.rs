//! Gives fields and variables their values in an execution, and notes the inputs and visits.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::{Execution, Exit, Held, Probe};
use crate::suite::NthSend;
use crate::term::NodeId;
use crate::values::ast::{BODY, Expr, Field, Type, Value};
use crate::values::datum::Datum;
use crate::values::evaluation::{NoValue, Outcome, Scope, read};
use crate::values::guesses::parts;
use crate::values::json::member;
use crate::values::provenance::Provenance;
use crate::values::rule::path_of_hole;
use crate::values::search::cases::Written;
use crate::values::search::run::{Dependencies, Event, Input, InputKey, Item, Place, Template, Visit};
use crate::values::sites::{Role, SiteId};

/// What all executions share of the inputs.
pub(in crate::values::search) struct Inputs {
    /// By site.
    types: Vec<Type>,
    /// The made-up values that rest on no others.
    made_up: RefCell<FxHashMap<InputKey, Rc<Json>>>,
}

impl Inputs {
    pub(in crate::values::search) fn new(provenance: &Provenance) -> Self {
        Inputs {
            types: provenance.sites.ids().map(|id| provenance.full_type(id)).collect(),
            made_up: RefCell::default(),
        }
    }
}

impl Execution<'_> {
    /// The value that the site `id` repeats or uses.
    fn source(&self, id: SiteId) -> Option<&Held> {
        let sources = &self.text.provenance.sites[id].sources;
        sources.iter().filter_map(|source| self.held[source.0].as_ref()).max_by_key(|it| it.time)
    }

    fn named(&self, id: SiteId, name: &str) -> Option<&Held> {
        let sites = &self.text.provenance.sites;
        self.source(*sites[id].uses.iter().find(|&&used| sites[used].name() == name)?)
    }

    /// Calls `then` with the names in the expressions of the site `id`.
    fn in_scope<T>(&self, id: SiteId, then: impl FnOnce(Scope) -> T) -> T {
        let look_up = |name: &str| match self.named(id, name) {
            Some(held) => Ok(held.value.clone()),
            // No test can be steered by the bytes of a body.
            None if name == BODY => Ok(Datum::Bytes([].into())),
            // A variant of an assignment may name its variable, which the text does not.
            None if self.text.provenance.sites[id].role == Role::Assignment => {
                self.source(id).map(|held| held.value.clone()).ok_or(NoValue::Unknown)
            }
            None => Err(NoValue::Unknown),
        };
        then(Scope { look_up: &look_up, ..Scope::EMPTY })
    }

    /// Notes a visit if `expr` is a condition. `own` is the input that its `where` limits.
    fn visit(&self, id: SiteId, place: Place, expr: &Expr, scope: Scope, own: Option<usize>) -> Option<Visit> {
        let condition = self.text.conditions.find(place.0, expr)?;
        let Written { logic, names, .. } = &self.text.conditions[condition];
        let of_test = |names: &Vec<&str>| {
            let held = names.iter().filter_map(|name| self.named(id, name));
            joined(held.map(|it| &it.inputs).chain(&own.map(|own| Rc::new([own].into()))))
        };
        let inputs: Vec<_> = names.iter().map(of_test).collect();
        let is_about = |item: &&Item| inputs.iter().any(|inputs| !inputs.is_disjoint(&item.inputs));
        let (item, counted) = (self.items.iter().rfind(is_about).cloned(), self.counted.clone());
        let (holds, readings) = (scope.holds(expr).ok()?, logic.read(scope));
        Some(Visit { condition, occurrence: 0, holds, readings, inputs, counted, item })
    }

    fn note(&mut self, visit: Visit) {
        let count = &mut self.visits[visit.condition];
        self.run.events.push(Event::Visit(self.run.visits.len()));
        self.run.visits.push(Visit { occurrence: *count, ..visit });
        *count += 1;
    }

    /// The inputs that the names in the expressions of the site `id` depend on, which are then used.
    fn use_operands(&mut self, id: SiteId) -> Dependencies {
        let uses = &self.text.provenance.sites[id].uses;
        let inputs = joined(uses.iter().filter_map(|&used| self.source(used)).map(|held| &held.inputs));
        inputs.iter().for_each(|&input| self.run.inputs[input].is_used = true);
        inputs
    }

    /// The value of `expr`, which stands at the written site `id`, or that of its variant.
    fn probed(&self, probe: Probe, id: SiteId, expr: &Expr, scope: Scope) -> Outcome {
        match probe {
            Probe::Variant { of, variant, .. } => scope.evaluate(if of == id { variant } else { expr }),
            Probe::Survey { variants, infected } => {
                let (value, variants) = (scope.evaluate(expr), variants.get(&id).map_or(&[][..], Vec::as_slice));
                self.text.meter.spend(10 * variants.len()).ok();
                let differing = variants.iter().filter(|(_, variant)| scope.evaluate(variant) != value);
                infected.borrow_mut().extend(differing.map(|(number, _)| *number));
                value
            }
        }
    }

    pub(super) fn compute(&mut self, id: SiteId, place: Place) -> Outcome<Held> {
        let expr = self.text.provenance.expression(id).ok_or(NoValue::Unknown)?;
        if let Some(probe) = self.text.probe {
            let value = self.in_scope(id, |scope| self.probed(probe, self.text.provenance.written(id), expr, scope))?;
            self.text.meter.spend(value.extent().0 / 4).ok();
            return Ok(Held { time: 0, value, inputs: Dependencies::default(), input: None });
        }
        let (value, visit) = self.in_scope(id, |scope| match self.visit(id, place, expr, scope, None) {
            Some(visit) => (Ok(Datum::Bool(visit.holds)), Some(visit)),
            None => (scope.evaluate(expr), None),
        });
        visit.into_iter().for_each(|visit| self.note(visit));
        let (inputs, value) = (self.use_operands(id), value?);
        // The next step notices if that was too much.
        self.text.meter.spend(value.extent().0 / 4 + inputs.len()).ok();
        Ok(Held { time: 0, value, inputs, input: None })
    }

    /// Gives a field or a variable its value, or carries out an assignment.
    pub(super) fn site(&mut self, id: SiteId, place: Place) -> Result<(), Exit> {
        let sites = &self.text.provenance.sites;
        let site = &sites[id];
        let held = match &site.value {
            Value::Constant(constant) => {
                Held { time: 0, value: read(constant, &Type::Any)?, inputs: Rc::default(), input: None }
            }
            Value::Object(_) => {
                let members = site.members.iter().filter_map(|&it| Some((sites[it].name(), self.held[it.0].as_ref()?)));
                let value = members.clone().map(|(name, held)| (name.to_owned(), held.value.clone())).collect();
                let inputs = joined(members.map(|(_, held)| &held.inputs));
                Held { time: 0, value: Datum::Object(value), inputs, input: None }
            }
            Value::Computed(template) if template.holes().next().is_some() => self.template(id, place, template)?,
            Value::Computed(_) => self.compute(id, place)?,
            Value::New { .. } | Value::Same | Value::SameAs(_) => match self.source(id) {
                Some(held) => held.clone(),
                None => self.input(id, place)?,
            },
        };
        if let Some(input) = held.input {
            self.cross(input, site.node, place, &site.path);
        }
        for &alias in site.names.iter().filter(|&&it| sites[it].role == Role::Alias) {
            self.hold(alias, held.clone());
        }
        self.hold(if site.role == Role::Assignment { sites.target(id).unwrap_or(id) } else { id }, held);
        Ok(())
    }

    /// Notes that the message at `node` holds an input, if it is the first to do so at the boundary.
    fn cross(&mut self, input: usize, node: NodeId, place: Place, path: &Arc<[String]>) {
        let (Some(message), cut) = (self.term.interaction(node), self.text.cut) else { return };
        if cut.contains(&message.from) != cut.contains(&message.to) {
            self.run.inputs[input].crossing.get_or_insert_with(|| (NthSend::new(place.0, place.1), path.clone()));
        }
    }

    fn template(&mut self, id: SiteId, place: Place, template: &Expr) -> Result<Held, Exit> {
        let (sites, first) = (&self.text.provenance.sites, self.run.inputs.len());
        let holes: Vec<SiteId> = sites[id].names.iter().copied().filter(|&it| sites[it].role == Role::Hole).collect();
        for &hole in &holes {
            let (held, path) = (self.input(hole, place)?, path_of_hole(&sites[id].path, sites[hole].name()));
            self.cross(self.run.inputs.len() - 1, sites[id].node, place, &path);
            self.hold(hole, held);
        }
        let value = self.in_scope(id, |scope| {
            let hole = |name: &str| self.held[holes.iter().find(|&&it| sites[it].name() == name)?.0].as_ref();
            let look_up = |name: &str| hole(name).map_or_else(|| (scope.look_up)(name), |held| Ok(held.value.clone()));
            Scope { look_up: &look_up, ..scope }.evaluate(template)
        })?;
        let (at, holes) = (NthSend::new(place.0, place.1), first..self.run.inputs.len());
        self.run.templates.push(Template {
            at,
            path: sites[id].path.to_vec(),
            text: value.to_json(),
            holes: holes.clone(),
        });
        Ok(Held { time: 0, value, inputs: Rc::new(holes.collect()), input: None })
    }

    /// The value that the search has chosen for the site `id`, or else one that is made up. Null if it is absent.
    fn value_of(&self, id: SiteId, key: InputKey) -> Outcome<Rc<Json>> {
        let (provenance, made_up) = (self.text.provenance, &self.text.inputs.made_up);
        let site = &provenance.sites[id];
        let is_allowed = |value| {
            site.rule.iter().all(|field| self.in_scope(id, |scope| scope.check(field, Some(value), false).is_ok()))
        };
        if let Some(chosen) = self.run.choices.values.get(&key).filter(|it| !it.is_optional || is_allowed(&it.value)) {
            return Ok(Rc::new(chosen.value.clone()));
        } else if let Some(known) = made_up.borrow().get(&key) {
            return Ok(known.clone());
        }
        let (of, optional) = provenance.type_of(id);
        let field = site
            .rule
            .clone()
            .unwrap_or_else(|| Field::new(site.name(), Value::New { of: of.clone(), optional }).into());
        self.text.meter.spend(if field.condition.is_some() { 400 } else { 40 }).ok();
        let value = Rc::new(
            self.in_scope(id, |scope| scope.make_field(&field, self.text.seed(key, site.name())))?.unwrap_or_default(),
        );
        if site.uses.is_empty() {
            made_up.borrow_mut().insert(key, value.clone());
        }
        Ok(value)
    }

    /// Checks the value of the input `own` against `field`, and gives the visit of each `where` in that.
    fn limits(&self, id: SiteId, place: Place, field: &Field, value: &Json, own: usize) -> Outcome<Vec<Visit>> {
        let of = &self.text.inputs.types[id.0];
        let limit = |field: &Field, value: Option<&Json>, scope: Scope| {
            let (Some(condition), false) = (&field.condition, value?.is_null()) else { return None };
            scope.with_field(field, value, |scope| self.visit(id, place, condition, scope, Some(own)))
        };
        self.in_scope(id, |scope| {
            let present = if value.is_null() && !of.admits(value) { None } else { Some(value) };
            scope.check(field, present, false).map_err(|_| NoValue::Unknown)?;
            let mut visits = Vec::from_iter(limit(field, present, scope));
            for part in if value.is_array() || value.is_object() { parts(value, of) } else { Vec::new() } {
                let Type::Record(fields) = &part.of else { continue };
                scope.with_members(fields, &part.value, |scope| {
                    visits.extend(fields.iter().filter_map(|it| limit(it, member(&part.value, &it.name), scope)));
                });
            }
            Ok(visits)
        })
    }

    fn input(&mut self, id: SiteId, place: Place) -> Result<Held, Exit> {
        let provenance = self.text.provenance;
        let (site, key, index) = (&provenance.sites[id], (provenance.written(id), place.1), self.run.inputs.len());
        let (of, value) = (&self.text.inputs.types[id.0], self.value_of(id, key)?);
        let visits = site.rule.as_ref().map_or(Ok(Vec::new()), |field| self.limits(id, place, field, &value, index))?;
        let is_partners = provenance.readers(site.node).iter().any(|chooser| !self.text.cut.contains(chooser));
        let held = Held { time: 0, value: read(&value, of)?, inputs: Rc::new([index].into()), input: Some(index) };
        self.text.meter.spend(held.value.extent().0).ok();
        self.use_operands(id);
        let is_used = !visits.is_empty();
        self.run.inputs.push(Input { key, name: site.name(), of, value, is_partners, crossing: None, is_used });
        self.run.events.push(Event::Input(index));
        visits.into_iter().for_each(|visit| self.note(visit));
        Ok(held)
    }
}

/// The union of `sets`. Mostly there is only one, which is then shared.
fn joined<'s>(sets: impl Iterator<Item = &'s Dependencies>) -> Dependencies {
    let mut union: Option<Dependencies> = None;
    for set in sets.filter(|set| !set.is_empty()) {
        match &mut union {
            Some(union) if !Rc::ptr_eq(union, set) => Rc::make_mut(union).extend(set.iter()),
            _ => union = Some(set.clone()),
        }
    }
    union.unwrap_or_default()
}
