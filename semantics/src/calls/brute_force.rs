//! Verdicts on calls, held against a literal model in which each request has a connection of its own.
//!
//! The model lists every way through a term without cycles. A participant knows only its own actions, with their
//! connections, and may do whatever some way allows after those. Each reply is on the connection of its request. The
//! whole run is judged as always, by the names in its trace. Nothing here uses pairing, projections or the checker.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::check;
use crate::{Budget, Channels, Form, Interaction, Jump, NodeId, Participant, Term, TermBuilder, Verdict};

/// One message of a way. Its send is event `2 * i` and its receive event `2 * i + 1`.
#[derive(Clone)]
struct Sent {
    node: NodeId,
    /// The index of the request that it answers.
    request: Option<usize>,
}

/// The interactions that a run passes, and whether it ends in a `break`.
fn ways(term: &Term, node: NodeId) -> Vec<(Vec<NodeId>, bool)> {
    match term.form(node) {
        Form::Interaction(_) => vec![(vec![node], false)],
        Form::Jump(_) => vec![(Vec::new(), true)],
        Form::Choice(_) => term.children(node).flat_map(|branch| ways(term, branch)).collect(),
        form => {
            let mut all = vec![(Vec::new(), false)];
            for child in term.children(node) {
                let (ended, open): (Vec<_>, Vec<_>) = all.into_iter().partition(|&(_, has_broken)| has_broken);
                all = ended;
                for (before, _) in open {
                    all.extend(
                        ways(term, child).into_iter().map(|(more, breaks)| ([&before[..], &more].concat(), breaks)),
                    );
                }
            }
            let is_left_by_break = matches!(form, Form::Counted { .. });
            all.into_iter().map(|(nodes, breaks)| (nodes, breaks && !is_left_by_break)).collect()
        }
    }
}

fn is_request(interaction: &Interaction) -> bool {
    interaction.message.as_str().starts_with("GET")
}

/// A message in flight. Requests that are open at the same time differ in their connection.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Packet<'t> {
    interaction: &'t Interaction,
    connection: Option<usize>,
}

/// One way to account for some actions: the events done, and the request on each open connection.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Account {
    way: usize,
    done: u64,
    open: BTreeSet<(usize, usize)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State<'t> {
    /// For each participant, and last for the whole run.
    accounts: Vec<BTreeSet<Account>>,
    in_flight: Vec<Packet<'t>>,
    connections: BTreeSet<usize>,
}

struct Model<'t> {
    term: &'t Term,
    ways: Vec<Vec<Sent>>,
    /// For each way and event, the events that must come first.
    causes: Vec<Vec<u64>>,
}

impl<'t> Model<'t> {
    fn new(term: &'t Term) -> Self {
        let mut model = Model { term, ways: Vec::new(), causes: Vec::new() };
        for (nodes, _) in ways(term, term.root()) {
            let are_ordered =
                |a: usize, b: usize| term.form(term.common_ancestor(nodes[a], nodes[b])) != Form::Parallel;
            let message = |at: usize| term.interaction(nodes[at]).unwrap();
            let mut way: Vec<Sent> = Vec::new();
            for (at, &node) in nodes.iter().enumerate() {
                let is_open = |&earlier: &usize| {
                    let is_opposite =
                        (&message(earlier).from, &message(earlier).to) == (&message(at).to, &message(at).from);
                    let is_answered = way.iter().any(|it| it.request == Some(earlier));
                    is_request(message(earlier)) && is_opposite && !is_answered && are_ordered(earlier, at)
                };
                let is_status = message(at).message.as_str().parse::<u16>().is_ok();
                let request = if is_status { Some((0..at).rev().find(is_open).unwrap()) } else { None };
                way.push(Sent { node, request });
            }
            model.ways.push(way);
            let subject = |event| model.subject(model.ways.len() - 1, event);
            let causes = |event: usize| {
                let is_cause = |&earlier: &usize| {
                    earlier / 2 == event / 2
                        || (subject(earlier) == subject(event) && are_ordered(earlier / 2, event / 2))
                };
                (0..event).filter(is_cause).map(|earlier| 1 << earlier).sum()
            };
            let causes = (0..2 * nodes.len()).map(causes).collect();
            model.causes.push(causes);
        }
        model
    }

    fn interaction(&self, way: usize, event: usize) -> &'t Interaction {
        self.term.interaction(self.ways[way][event / 2].node).unwrap()
    }

    fn subject(&self, way: usize, event: usize) -> &'t Participant {
        let interaction = self.interaction(way, event);
        if event.is_multiple_of(2) { &interaction.from } else { &interaction.to }
    }

    /// The events that `view`, a participant or the whole run, has yet to see.
    fn left(&self, view: usize, account: &Account) -> impl Iterator<Item = usize> {
        let owner = self.term.participants().get(view);
        let events = (0..self.causes[account.way].len()).filter(|event| account.done >> event & 1 == 0);
        events.filter(move |&event| owner.is_none_or(|owner| owner == self.subject(account.way, event)))
    }

    /// What may come next, as a packet with whether it is sent, and the account after it. A new request is on
    /// `connection`.
    fn moves(&self, view: usize, account: &Account, connection: usize) -> Vec<(Packet<'t>, bool, Account)> {
        let left: u64 = self.left(view, account).map(|event| 1 << event).sum();
        let is_whole = view == self.term.participants().len();
        let mut moves = Vec::new();
        for event in self.left(view, account).filter(|&event| self.causes[account.way][event] & left == 0) {
            let (interaction, is_send) = (self.interaction(account.way, event), event.is_multiple_of(2));
            let mut next = Account { done: account.done | 1 << event, ..account.clone() };
            let of = |request| account.open.iter().find(|&&(_, it)| it == request).map(|&(connection, _)| connection);
            let connection = if is_whole {
                None
            } else if let Some(request) = self.ways[account.way][event / 2].request {
                next.open.retain(|&(_, it)| it != request);
                of(request)
            } else if is_request(interaction) {
                let connection = of(event / 2).unwrap_or(connection);
                next.open.insert((connection, event / 2));
                Some(connection)
            } else {
                None
            };
            moves.push((Packet { interaction, connection }, is_send, next));
        }
        moves
    }

    fn after(&self, view: usize, state: &State, packet: &Packet, is_send: bool) -> BTreeSet<Account> {
        let moves = state.accounts[view].iter().flat_map(|it| self.moves(view, it, packet.connection.unwrap_or(0)));
        moves.filter(|(other, sends, _)| other == packet && *sends == is_send).map(|(.., next)| next).collect()
    }

    /// Whether some run leaves the choreography, or comes to rest before it is complete.
    fn can_go_wrong(&self) -> bool {
        let whole = self.term.participants().len();
        let start: BTreeSet<_> =
            (0..self.ways.len()).map(|way| Account { way, done: 0, open: BTreeSet::new() }).collect();
        let mut pending =
            vec![State { accounts: vec![start; whole + 1], in_flight: Vec::new(), connections: BTreeSet::new() }];
        let mut seen = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if !seen.insert(state.clone()) {
                continue;
            }
            let may_end = |view: usize| state.accounts[view].iter().any(|it| self.left(view, it).next().is_none());
            let fresh = (0..).find(|it| !state.connections.contains(it)).unwrap();
            let mut is_at_rest = true;
            for (view, participant) in self.term.participants().iter().enumerate() {
                let own = state.accounts[view].iter().flat_map(|it| self.moves(view, it, fresh));
                let sends: BTreeSet<_> =
                    own.filter(|&(_, is_send, _)| is_send).map(|(packet, ..)| (packet, true)).collect();
                let arrived = state.in_flight.iter().filter(|it| it.interaction.to == *participant);
                for (packet, is_send) in sends.into_iter().chain(arrived.map(|it| (it.clone(), false))) {
                    let mut next = state.clone();
                    next.accounts[view] = self.after(view, &state, &packet, is_send);
                    if next.accounts[view].is_empty() {
                        continue;
                    }
                    is_at_rest &= is_send && may_end(view);
                    next.accounts[whole] = self.after(whole, &state, &Packet { connection: None, ..packet }, is_send);
                    if next.accounts[whole].is_empty() {
                        return true;
                    }
                    if is_send {
                        next.connections.extend(packet.connection);
                        next.in_flight.push(packet);
                        next.in_flight.sort();
                    } else {
                        next.in_flight.remove(state.in_flight.iter().position(|it| *it == packet).unwrap());
                        next.connections.retain(|&it| is_request(packet.interaction) || Some(it) != packet.connection);
                    }
                    pending.push(next);
                }
            }
            if is_at_rest && !may_end(whole) {
                return true;
            }
        }
        false
    }
}

/// Draws terms in which `C` calls `S` from two threads, with something before, beside and after them.
struct Author {
    builder: TermBuilder,
    /// This draws what `S` sees. Threads that start from the same seed have the same part for `S`.
    shared: fastrand::Rng,
    own: fastrand::Rng,
}

impl Author {
    fn term(seed: u64) -> Term {
        let (shared, own) = (fastrand::Rng::with_seed(seed), fastrand::Rng::with_seed(!seed));
        let mut author = Author { builder: TermBuilder::default(), shared, own };
        author.group(Form::Sequence, |author| {
            author.context();
            if author.own.u8(..6) == 0 {
                author.group(Form::Choice(None), |author| {
                    author.group(Form::Sequence, Self::call);
                    author.threads();
                });
            } else {
                author.threads();
            }
            author.context();
        });
        author.builder.finish()
    }

    fn group(&mut self, form: Form, inside: impl FnOnce(&mut Self)) {
        self.builder.open_form(form);
        inside(self);
        self.builder.close();
    }

    fn message(&mut self, from: &str, to: &str, name: &str) {
        self.builder.leaf_form(Form::Interaction(&Interaction::new(from, to, name).into()));
    }

    fn context(&mut self) {
        match self.own.u8(..8) {
            0 | 1 => self.call(),
            2 => self.message("S", "C", "news"),
            3 => self.message("X", "S", "GET /a"),
            _ => {}
        }
    }

    fn threads(&mut self) {
        let seed = self.own.u64(..);
        self.group(Form::Parallel, |author| {
            for thread in ["one", "two"] {
                author.shared.seed(if author.own.u8(..4) == 0 { author.own.u64(..) } else { seed });
                author.group(Form::Sequence, |author| author.thread(thread));
            }
        });
    }

    fn thread(&mut self, name: &str) {
        match self.shared.u8(..4) {
            0 => self.retries(),
            1 => {
                self.call();
                self.remark(name);
                self.call();
            }
            _ => {
                self.remark(name);
                self.call();
            }
        }
        self.remark(name);
    }

    /// This makes the threads differ for `C`.
    fn remark(&mut self, name: &str) {
        if self.own.bool() {
            self.message("C", name, "note");
        }
    }

    fn request(&mut self) {
        let name = ["GET /a", "GET /a", "GET /b"][self.shared.usize(..3)];
        self.message("C", "S", name);
    }

    fn call(&mut self) {
        self.request();
        match self.shared.u8(..5) {
            0 => self.message("S", "C", "404"),
            1 => self.group(Form::Choice(None), |author| {
                ["200", "404"].into_iter().for_each(|it| author.message("S", "C", it))
            }),
            2 => {
                self.message("S", "C", "200");
                self.message("S", "X", "log");
            }
            _ => self.message("S", "C", "200"),
        }
    }

    fn retries(&mut self) {
        let counted = self.builder.open_form(Form::Counted { decider: None, at_most: false });
        let seed = self.shared.u64(..);
        for _ in 0..2 {
            self.shared.seed(seed);
            self.group(Form::Sequence, |author| {
                author.request();
                author.group(Form::Choice(None), |author| {
                    author.group(Form::Sequence, |author| {
                        author.message("S", "C", "200");
                        author.builder.leaf_form(Form::Jump(Jump::Break(counted)));
                    });
                    author.message("S", "C", "503");
                });
            });
        }
        self.builder.close();
    }
}

/// The term in the notation of a file, for the message of a failure.
fn show(term: &Term, node: NodeId) -> String {
    let parts = |separator| Vec::from_iter(term.children(node).map(|child| show(term, child))).join(separator);
    match term.form(node) {
        Form::Interaction(it) => format!("{} -> {}: \"{}\"", it.from, it.to, it.message),
        Form::Jump(_) => "break".to_owned(),
        Form::Choice(_) => format!("sel {{ {} }}", parts(" + ")),
        Form::Parallel => format!("{{ {} }}", parts(" | ")),
        Form::Counted { .. } => format!("repeat 2 times {{ {} }}", show(term, term.children(node).next().unwrap())),
        _ => parts("; "),
    }
}

/// Returns how many of the terms are sound only as calls, and how many are refused and do go wrong.
fn compare(seeds: std::ops::Range<u64>) -> (usize, usize) {
    let (mut rescued, mut refused) = (0, 0);
    for seed in seeds {
        let term = Author::term(seed);
        let as_written = crate::check::check(&term, Channels::Bag, Budget::default()).verdict;
        let (verdict, text) = (check(&term, Channels::Bag, Budget::default()).verdict, show(&term, term.root()));
        if as_written <= Verdict::OpenEnded {
            assert_eq!(verdict, as_written, "{text}");
        } else if verdict <= Verdict::OpenEnded {
            assert!(!Model::new(&term).can_go_wrong(), "this goes wrong on the wire: {text}");
            rescued += 1;
        } else if refused < 10 && Model::new(&term).can_go_wrong() {
            refused += 1;
        }
    }
    (rescued, refused)
}

#[test]
fn calls_only_remove_faults_that_connections_rule_out() {
    let (rescued, refused) = compare(0..80);
    assert!(rescued >= 10 && refused == 10, "{rescued} terms are sound only as calls, and {refused} go wrong");
}

#[test]
#[ignore = "takes minutes"]
fn calls_only_remove_faults_that_connections_rule_out_in_many_more_terms() {
    assert!(compare(80..1000).0 >= 100);
}
