//! What one version says of a message's payload, and whether that meets what another version requires.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::demands::{Demand, demands};
use crate::term::NodeId;
use crate::values::{Expr, Field, Provenance, Role, SiteId, Type, Value, equal};

/// The fields of a message or an object, by name. A message without parentheses promises and requires none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Payload(BTreeMap<String, Rc<Member>>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Member {
    /// Its value is of one of these.
    shapes: Vec<Shape>,
    may_lack: bool,
    /// What follows its `=`, unless that is a constant. It changes a part, but no type.
    source: Option<String>,
    /// Those of its `where`, and of the fields that it repeats.
    demands: Vec<Demand>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Any,
    Constant(Json),
    /// A number, a `bool` or some kind of string.
    Scalar(Type),
    List(Vec<Shape>),
    /// An object with at least these members.
    Object(Payload),
}

/// Why a receiver may refuse a payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    /// The names of the objects around the field, and then its own.
    pub path: Vec<String>,
    /// The type that the sender gives it. `None` if it may leave the field out.
    pub offered: Option<String>,
    /// The type that the receiver requires.
    pub required: String,
}

/// A field as each version has it, such as `count?: int`.
pub(super) struct FieldChange {
    pub(super) old: Option<String>,
    pub(super) new: Option<String>,
}

/// The payload of each message that has fields.
pub(super) fn of_messages(values: &Provenance) -> FxHashMap<NodeId, Payload> {
    let mut members = FxHashMap::<SiteId, Rc<Member>>::default();
    let mut payloads = FxHashMap::<NodeId, Payload>::default();
    // A field comes after its members, and after those that it repeats.
    for (id, site) in values.sites() {
        let member = Rc::new(Member::of(id, values, &members).with_condition(site.name(), site.condition()));
        if site.role == Role::Field && site.path.len() == 1 {
            payloads.entry(site.node).or_default().0.insert(Field::key(site.name()).into_owned(), member.clone());
        }
        members.insert(id, member);
    }
    payloads
}

impl Member {
    fn of(id: SiteId, values: &Provenance, earlier: &FxHashMap<SiteId, Rc<Member>>) -> Self {
        let site = values.site(id);
        let required = |shape| Member { shapes: vec![shape], may_lack: false, source: None, demands: Vec::new() };
        match &site.value {
            Value::New { .. } => Member::of_type(&values.full_type(id)),
            Value::Computed(expr) => {
                Member { source: Some(expr.to_string()), ..Member::of_type(&values.full_type(id)) }
            }
            Value::Constant(constant) => required(Shape::Constant(constant.clone())),
            Value::Object(_) => {
                let members = site.members.iter().map(|id| (values.site(*id).name().to_owned(), earlier[id].clone()));
                required(Shape::Object(Payload(members.collect())))
            }
            Value::Same | Value::SameAs(_) if site.sources.is_empty() => required(Shape::Any),
            Value::Same | Value::SameAs(_) => {
                let source =
                    site.wanted().filter(|&wanted| wanted != site.name()).map(|it| Field::spell(it).to_string());
                let demands = earlier[&site.sources[0]].demands.clone();
                let mut member = Member { shapes: Vec::new(), may_lack: false, source, demands };
                for repeated in site.sources.iter().map(|id| &earlier[id]) {
                    member.may_lack |= repeated.may_lack;
                    member.demands.retain(|demand| demand.is_ensured_by(&repeated.demands));
                    for shape in &repeated.shapes {
                        if !member.shapes.contains(shape) {
                            member.shapes.push(shape.clone());
                        }
                    }
                }
                member
            }
        }
    }

    fn of_type(written: &Type) -> Self {
        Member { shapes: Shape::of(written), may_lack: written.admits_absence(), source: None, demands: Vec::new() }
    }

    fn with_condition(mut self, name: &str, condition: Option<&Expr>) -> Self {
        let is_whole = self.shapes == [Shape::Scalar(Type::Int)];
        self.demands.extend(condition.into_iter().flat_map(|condition| demands(condition, name, is_whole)));
        self
    }

    fn ensures(&self, demand: &Demand) -> bool {
        let is_met = |shape: &Shape| matches!(shape, Shape::Constant(constant) if demand.is_met_by(constant));
        demand.is_ensured_by(&self.demands) || self.shapes.iter().all(is_met)
    }

    /// Its `where`, after a space. Empty without one.
    fn condition(&self) -> String {
        let texts: Vec<&str> = self.demands.iter().map(|demand| demand.text.as_str()).collect();
        if texts.is_empty() { String::new() } else { format!(" where {}", texts.join(" and ")) }
    }

    fn written(&self, name: &str) -> String {
        let source = self.source.as_ref().map(|source| format!(" = {source}")).unwrap_or_default();
        let mark = if self.may_lack && !self.shapes.is_empty() { "?" } else { "" };
        format!("{}{mark}: {}{source}{}", Field::spell(name), union(&self.shapes), self.condition())
    }
}

impl Shape {
    /// One for each side of the type.
    fn of(written: &Type) -> Vec<Self> {
        let of_side = |side: &Type| match side {
            Type::Absent => None,
            Type::Any => Some(Shape::Any),
            Type::Constant(constant) => Some(Shape::Constant(constant.clone())),
            Type::Object | Type::Record(_) => {
                let fields = if let Type::Record(fields) = side { &fields[..] } else { &[] };
                let member = |(name, of): (&str, Type)| {
                    let condition = fields.iter().find(|field| field.name == name).and_then(|it| it.condition.as_ref());
                    (name.to_owned(), Rc::new(Member::of_type(&of).with_condition(name, condition)))
                };
                Some(Shape::Object(Payload(side.members().into_iter().map(member).collect())))
            }
            Type::List(item) => Some(Shape::List(Shape::of(item))),
            scalar => Some(Shape::Scalar(scalar.clone())),
        };
        written.sides().into_iter().filter_map(of_side).collect()
    }

    /// Whether every value of this shape is of the shape `required`.
    fn is_within(&self, required: &Shape) -> bool {
        match (self, required) {
            (_, Shape::Any) => true,
            (Shape::Constant(own), Shape::Constant(other)) => equal(own, other),
            (Shape::Constant(constant), Shape::Scalar(of)) => of.admits(constant),
            (Shape::Scalar(own), Shape::Scalar(Type::String | Type::Text)) => {
                !matches!(own, Type::Int | Type::Number | Type::Bool)
            }
            (Shape::Scalar(own), Shape::Scalar(other)) => own == other || (own, other) == (&Type::Int, &Type::Number),
            (Shape::List(own), Shape::List(other)) => own.iter().all(|item| item.is_within_one_of(other)),
            (Shape::Object(own), Shape::Object(other)) => own.misfit(other).is_none(),
            _ => false,
        }
    }

    fn is_within_one_of(&self, required: &[Shape]) -> bool {
        required.iter().any(|shape| self.is_within(shape))
    }
}

impl Payload {
    /// The first field for which a payload that fits `self` may not fit `required`.
    ///
    /// A sender is taken to send only the fields that its version names, so a new optional field breaks nobody.
    pub(super) fn misfit(&self, required: &Payload) -> Option<Misfit> {
        required.0.iter().find_map(|(name, wanted)| {
            let misfit = |offered| Misfit { path: vec![name.clone()], offered, required: union(&wanted.shapes) };
            let own = self.0.get(name);
            if own.is_none_or(|own| own.may_lack) && !wanted.may_lack {
                return Some(misfit(None));
            }
            let own = own?;
            if !wanted.demands.iter().all(|demand| own.ensures(demand)) {
                let [offered, required] = [own, wanted].map(|it| union(&it.shapes) + &it.condition());
                return Some(Misfit { path: vec![name.clone()], offered: Some(offered), required });
            }
            match (own.shapes.iter().find(|shape| !shape.is_within_one_of(&wanted.shapes))?, &wanted.shapes[..]) {
                (Shape::Object(inner), [Shape::Object(other)]) => {
                    let mut inside = inner.misfit(other)?;
                    inside.path.insert(0, name.clone());
                    Some(inside)
                }
                (outside, _) => Some(misfit(Some(outside.to_string()))),
            }
        })
    }

    /// The fields that differ in `new`.
    pub(super) fn changes(&self, new: &Payload) -> Vec<FieldChange> {
        let names = new.0.keys().chain(self.0.keys().filter(|name| !new.0.contains_key(*name)));
        let written = |payload: &Payload, name: &String| payload.0.get(name).map(|member| member.written(name));
        let changed = names.filter(|name| self.0.get(*name) != new.0.get(*name));
        changed.map(|name| FieldChange { old: written(self, name), new: written(new, name) }).collect()
    }
}

fn union(shapes: &[Shape]) -> String {
    if shapes.is_empty() {
        return Type::Absent.to_string();
    }
    shapes.iter().map(Shape::to_string).collect::<Vec<_>>().join(" | ")
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Any => f.write_str("any"),
            Shape::Constant(constant) => constant.fmt(f),
            Shape::Scalar(of) => of.fmt(f),
            Shape::List(items) if items[..] == [Shape::Any] => f.write_str("list"),
            Shape::List(items) => write!(f, "list<{}>", union(items)),
            Shape::Object(Payload(members)) if members.is_empty() => f.write_str("object"),
            Shape::Object(Payload(members)) => {
                let members: Vec<_> = members.iter().map(|(name, member)| member.written(name)).collect();
                write!(f, "({})", members.join(", "))
            }
        }
    }
}
