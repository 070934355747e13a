//! What each message between a component and its partners is on the wire.

mod lookalikes;
mod streams;

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::streams::EVENT_STREAM;
use super::pairing::{Role, exchanges};
use super::{HEADER, Service, Shape, Status, Transport, shape};
use crate::values::{Field, Fields, Tracker, Value};
use crate::{Budget, Interaction, NodeId, Participant, Term};

/// What stands in a report for the value of a [secret](is_secret) header.
pub const HIDDEN: &str = "(hidden)";

/// The messages between a component and its partners, as they are on the wire.
#[derive(Debug)]
pub struct Wiring {
    pub term: Arc<Term>,
    pub cut: Vec<Participant>,
    pub fields: Arc<Fields>,
    /// Of two messages that the same traffic may fit, the more specific comes first.
    pub(super) messages: Vec<Wired>,
    index: FxHashMap<Arc<Interaction>, usize>,
    /// For each reply, the requests that it may answer.
    pub(super) answers: FxHashMap<NodeId, Vec<NodeId>>,
    /// The requests that some reply answers.
    answered: FxHashSet<NodeId>,
    /// The replies that carry events.
    streams: FxHashSet<NodeId>,
}

/// One message, wherever it is written.
#[derive(Debug)]
pub struct Wired {
    pub interaction: Arc<Interaction>,
    pub shape: Shape,
    /// It is never sent, and its receiver must notice by its own time-out.
    pub is_silent: bool,
    pub nodes: Vec<NodeId>,
    /// The names of its fields that are headers.
    pub headers: Vec<String>,
}

impl Wired {
    /// Whether the field travels in the URL or as a header, so that no member of the body stands for it.
    pub fn is_outside_body(&self, field: &str) -> bool {
        match &self.shape {
            Shape::Route(route) => field.starts_with(HEADER) || route.fields().any(|name| name == field),
            shape => matches!(shape, Shape::Status(_)) && field.starts_with(HEADER),
        }
    }
}

/// Whether a header holds credentials. Reports end up in logs, so they leave those out.
pub fn is_secret(header: &str) -> bool {
    ["authorization", "proxy-authorization", "cookie", "set-cookie"].iter().any(|it| it.eq_ignore_ascii_case(header))
}

/// Why a choreography cannot be put on the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub kind: MistakeKind,
    /// The interaction at fault.
    pub node: NodeId,
    /// The interaction that it looks like.
    pub other: Option<NodeId>,
    pub message: String,
    pub help: String,
}

/// The kinds of [`Mistake`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MistakeKind {
    InvalidName,
    ReplyToNothing,
    MissingPathField,
    LookAlike,
}

impl Wiring {
    /// The wiring of the component `cut`, or else every mistake, in the order of the text.
    pub fn new(
        term: &Arc<Term>,
        fields: Arc<Fields>,
        cut: &[Participant],
        service: &Service,
    ) -> Result<Self, Vec<Mistake>> {
        let (mut wiring, mut mistakes) = Self::named(term, fields, cut, service);
        if service.transport != Transport::Lines {
            wiring.settle_routes(service.implies_path_fields);
            // A name that is not understood may be a request, so its replies would be blamed in vain.
            if mistakes.is_empty() {
                mistakes.extend(wiring.pair());
                let (openers, without_stream) = streams::find(&wiring);
                wiring.streams = openers;
                mistakes.extend(without_stream);
            }
            if !service.implies_path_fields {
                mistakes.extend(wiring.missing_path_fields());
            }
            mistakes.extend(wiring.fields_without_a_body());
            mistakes.extend(lookalikes::find(term, &wiring, service));
        }
        mistakes.iter_mut().for_each(|mistake| mistake.node = term.written(mistake.node));
        mistakes.sort_by_key(|mistake| mistake.node);
        mistakes.dedup_by_key(|mistake| (mistake.node, mistake.kind));
        if mistakes.is_empty() { Ok(wiring) } else { Err(mistakes) }
    }

    /// The wiring of the line protocol, in which nothing can be wrong.
    pub fn of_lines(term: &Arc<Term>, cut: &[Participant]) -> Self {
        Self::named(term, Arc::default(), cut, &Service::default()).0
    }

    fn named(term: &Arc<Term>, fields: Arc<Fields>, cut: &[Participant], service: &Service) -> (Self, Vec<Mistake>) {
        let mut places: FxHashMap<&Arc<Interaction>, Vec<NodeId>> = FxHashMap::default();
        for (node, interaction) in term.interactions(term.root()) {
            if cut.contains(&interaction.from) != cut.contains(&interaction.to) {
                places.entry(interaction).or_default().push(node);
            }
        }
        let (mut messages, mut mistakes) = (Vec::new(), Vec::new());
        for (interaction, nodes) in places {
            let is_listed = cut.contains(&interaction.to) && service.is_silent(interaction);
            let shape = match Shape::parse(service.transport, service.wire_name(interaction)) {
                Ok(shape) if !is_listed || shape.is_reply() => shape,
                Err(message) if !is_listed => {
                    let help = format!(
                        "{}; rename the message, or say what it is under `messages` in gchor.toml",
                        shape::forms(service.transport)
                    );
                    let (kind, node) = (MistakeKind::InvalidName, nodes[0]);
                    mistakes.push(Mistake { kind, node, other: None, message, help });
                    continue;
                }
                Ok(_) | Err(_) => Shape::Nothing,
            };
            let written = nodes.iter().flat_map(|&node| fields_at(&fields, node));
            let mut headers: Vec<_> =
                written.filter(|field| field.name.starts_with(HEADER)).map(|field| field.name.clone()).collect();
            headers.sort();
            headers.dedup();
            let is_silent = is_listed || matches!(shape, Shape::Timeout | Shape::NoReply);
            messages.push(Wired { interaction: interaction.clone(), shape, is_silent, nodes, headers });
        }
        messages.sort_by_cached_key(|message| {
            let constants = constants(fields_at(&fields, message.nodes[0])).len();
            (Reverse((message.shape.specificity(), constants)), message.nodes[0])
        });
        let index = messages.iter().enumerate().map(|(at, message)| (message.interaction.clone(), at)).collect();
        let (answers, answered, streams) = Default::default();
        (Self { term: term.clone(), cut: cut.to_vec(), fields, messages, index, answers, answered, streams }, mistakes)
    }

    /// Records which replies answer which requests, and returns those that have none.
    fn pair(&mut self) -> Vec<Mistake> {
        let term = self.term.clone();
        let mut roles = Vec::new();
        for message in &self.messages {
            let Some(role) = Role::of(&message.shape) else { continue };
            roles.extend(message.nodes.iter().map(|&node| (node, role)));
        }
        let (meter, mut stray) = (Budget::default().meter(term.nodes().len()), Vec::new());
        for exchange in exchanges(&term, roles) {
            let pairs = exchange.pairs(&meter);
            stray.extend(pairs.stray);
            for (reply, request) in pairs.answers {
                self.answers.entry(reply).or_default().push(request);
                self.answered.insert(request);
            }
        }
        stray.into_iter().filter_map(|node| self.reply_to_nothing(node)).collect()
    }

    fn reply_to_nothing(&self, node: NodeId) -> Option<Mistake> {
        let Interaction { from, to, message } = &**self.term.interaction(node)?;
        let when = if self.answers.contains_key(&node) { "on some ways to this place, " } else { "" };
        Some(Mistake {
            kind: MistakeKind::ReplyToNothing,
            node,
            other: None,
            message: format!("`{message}` is a reply, but {when}`{to}` has no open request to `{from}`"),
            help: "a request has one reply, which stands after it and not in a thread beside it".into(),
        })
    }

    fn missing_path_fields(&self) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        for message in &self.messages {
            let Shape::Route(route) = &message.shape else { continue };
            for &node in &message.nodes {
                let fields = fields_at(&self.fields, node);
                let missing = route.fields().find(|name| fields.iter().all(|field| field.name != *name));
                mistakes.extend(missing.map(|name| Mistake {
                    kind: MistakeKind::MissingPathField,
                    node,
                    other: None,
                    message: format!("`{route}` needs the field `{name}`, which this message lacks"),
                    help: format!(
                        "add `{name}` to its fields to repeat an earlier value, or `{name}: string` for a new one"
                    ),
                }));
            }
        }
        mistakes
    }

    /// RFC 9110 gives these replies no content, so no correct program could send their fields.
    fn fields_without_a_body(&self) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        for message in self.messages.iter().filter(|message| !message.is_silent) {
            let Shape::Status(Status::Code(code @ (204 | 205 | 304))) = message.shape else { continue };
            for &node in &message.nodes {
                let field = fields_at(&self.fields, node).iter().find(|field| !message.is_outside_body(&field.name));
                mistakes.extend(field.map(|field| Mistake {
                    kind: MistakeKind::InvalidName,
                    node,
                    other: None,
                    message: format!("a `{code}` reply has no body, so it cannot carry `{}`", field.name),
                    help: r#"reply with "200", or make the field a header, as in `"header:ETag": string`"#.to_owned(),
                }));
            }
        }
        mistakes
    }

    /// The participants that it is the wiring of.
    pub fn component(&self) -> &[Participant] {
        &self.cut
    }

    /// Whether `interaction` is a request between the component and a partner.
    pub fn is_request(&self, interaction: &Interaction) -> bool {
        self.get(interaction).is_some_and(|message| message.shape.is_request())
    }

    /// Whether anyone makes HTTP requests of `receiver`, so that it needs an address.
    pub fn is_called(&self, receiver: &Participant) -> bool {
        self.routes().any(|it| it.to == *receiver)
    }

    /// The partners of which the component makes HTTP requests.
    pub fn callees(&self) -> Vec<&Participant> {
        let mut callees: Vec<_> = self.routes().map(|it| &it.to).filter(|to| !self.cut.contains(to)).collect();
        callees.sort();
        callees.dedup();
        callees
    }

    fn routes(&self) -> impl Iterator<Item = &Interaction> {
        self.messages.iter().filter(|it| matches!(it.shape, Shape::Route(_))).map(|it| &*it.interaction)
    }

    pub fn messages(&self) -> &[Wired] {
        &self.messages
    }

    pub fn get(&self, interaction: &Interaction) -> Option<&Wired> {
        self.index.get(interaction).map(|&at| &self.messages[at])
    }

    /// The fields of each place where `message` is written with parentheses.
    pub fn fields_of<'a>(&'a self, message: &'a Wired) -> impl Iterator<Item = &'a [Field]> {
        message.nodes.iter().filter_map(|node| self.fields.messages.get(node)).map(|fields| &**fields)
    }

    /// A tracker for `cut`, which ties the replies that have fields to their requests.
    pub fn tracker(&self, cut: &[Participant]) -> Tracker {
        let with_fields = self.answers.iter().filter(|(reply, _)| self.fields.messages.contains_key(reply));
        let requests = with_fields.flat_map(|(_, requests)| requests).filter_map(|&node| self.term.interaction(node));
        let tied: FxHashSet<&Interaction> = requests.map(|request| &**request).collect();
        let in_url = |message: &Interaction| match self.get(message).map(|it| &it.shape) {
            Some(Shape::Route(route)) => route.fields().map(str::to_owned).collect(),
            _ => Vec::new(),
        };
        Tracker::on_wire(self.term.clone(), &self.fields, cut, |request| tied.contains(request), in_url)
    }

    pub fn is_silent(&self, interaction: &Interaction) -> bool {
        self.get(interaction).is_some_and(|message| message.is_silent)
    }

    /// Whether the reply at `node` stays open for events.
    pub fn opens_stream(&self, node: NodeId) -> bool {
        self.streams.contains(&node)
    }

    /// Whether `reply` may answer a request that was one of `requests`.
    pub fn answers(&self, reply: NodeId, requests: &[NodeId]) -> bool {
        self.answers.get(&reply).is_some_and(|answered| requests.iter().any(|it| answered.binary_search(it).is_ok()))
    }

    /// Whether the text has a reply to a request that was one of `requests`.
    pub fn is_answered(&self, requests: &[NodeId]) -> bool {
        requests.iter().any(|request| self.answered.contains(request))
    }

    /// The code that is sent for a status. For a class, it is one that no other reply of the same sender names.
    pub fn code(&self, interaction: &Interaction, status: Status) -> u16 {
        let siblings = self.messages.iter().filter(|other| other.interaction.from == interaction.from);
        let is_named = |code: u16| siblings.clone().any(|other| other.shape == Shape::Status(Status::Code(code)));
        match status {
            Status::Code(code) => code,
            // 501 says that a retry is of no use, which the class does not.
            Status::Class(class) => {
                let mut codes = (class * 100..class * 100 + 100).filter(|&code| code != 501);
                codes.find(|&code| !is_named(code)).unwrap_or(class * 100)
            }
        }
    }
}

pub(super) fn fields_at(fields: &Fields, node: NodeId) -> &[Field] {
    fields.messages.get(&node).map_or(&[], |fields| fields)
}

/// The constants among `fields` at any depth, each with its path.
pub(super) fn constants(fields: &[Field]) -> Vec<(Vec<&str>, &serde_json::Value)> {
    let mut found = Vec::new();
    for field in fields {
        match &field.value {
            Value::Constant(value) => found.push((vec![field.name.as_str()], value)),
            Value::Object(inner) => found.extend(constants(inner).into_iter().map(|(mut path, value)| {
                path.insert(0, &field.name);
                (path, value)
            })),
            Value::New { .. } | Value::Same | Value::SameAs(_) | Value::Computed(_) => {}
        }
    }
    found
}
