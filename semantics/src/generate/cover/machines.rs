//! The partners of a scenario as test machines, for models and for readers of a saved suite.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::action::Participant;
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, Meter, SIZE_LIMIT};
use crate::generate::{Framework, Refusal};
use crate::machine::Machine;
use crate::partners::{Favours, Partner, Partners, Projections};
use crate::process::Process;
use crate::projection::MachineTooLarge;
use crate::suite::Scenario;
use crate::term::NodeId;

/// A partner in threads with more transitions than this, and than its plan is long, takes its threads in turn.
const MANY_TRANSITIONS: usize = 2_000;

/// A machine is given up once so many of its states listen to more than [`MANY_THREADS`] threads at once.
const MOST_CROWDED: usize = 40;
const MANY_THREADS: usize = 20;

pub(super) struct Builder<'a> {
    projections: &'a mut Projections,
    /// The same, with threads in turn, once they are needed.
    serial: Option<Projections>,
    needs_serial: FxHashSet<Role>,
    framework: &'a dyn Framework,
    meter: &'a Meter<'a>,
    /// Every machine must meet Definition 4, so none is patient.
    strict: bool,
    target: Option<NodeId>,
    built: FxHashMap<(Role, Vec<Event>, Vec<Label>), Arc<Machine>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        projections: &'a mut Projections,
        strict: bool,
        framework: &'a dyn Framework,
        meter: &'a Meter<'a>,
    ) -> Self {
        let (needs_serial, built) = Default::default();
        Builder { projections, serial: None, needs_serial, framework, meter, strict, target: None, built }
    }

    pub(super) fn machines(
        &mut self,
        scenario: &Scenario,
        target: Option<NodeId>,
    ) -> Result<BTreeMap<Participant, Arc<Machine>>, Refusal> {
        if std::mem::replace(&mut self.target, target) != target {
            self.built.clear();
        }
        let (partners, alphabet) = (Partners::new(scenario, self.projections), self.projections.alphabet.clone());
        let mut machines = BTreeMap::new();
        for Partner { role, mut path, .. } in partners.partners {
            if self.projections.is_inside(role) {
                continue;
            }
            path.truncate(decisive_length(self.projections, role, &path, &partners.favours));
            let favours = partners.favours.iter().copied().filter(|&label| alphabet.channel(label).0 == role).collect();
            let key = (role, path, favours);
            self.meter.spend(4 + key.1.len())?;
            let machine = match self.built.get(&key) {
                Some(machine) => machine.clone(),
                None => Arc::new(self.machine(&Partner::new(role, key.1.clone()), &partners.favours)?),
            };
            self.built.insert(key, machine.clone());
            machines.insert(alphabet.participant(role).clone(), machine);
        }
        Ok(machines)
    }

    fn machine(&mut self, partner: &Partner, favours: &Favours) -> Result<Machine, Refusal> {
        let (role, alphabet) = (partner.role, self.projections.alphabet.clone());
        let mut built = None;
        if !self.needs_serial.contains(&role) {
            built = unroll(self.projections, partner, favours, self.strict, most_forked(&partner.path), self.meter)?;
        }
        if built.is_none() {
            self.needs_serial.insert(role);
            built = self.in_turn(partner, favours)?;
        }
        let too_large = || MachineTooLarge { participant: alphabet.participant(role).clone(), states: None };
        let (machine, accepting) = built.ok_or_else(too_large)?;
        let machine = alphabet.decode(&machine);
        match self.target {
            Some(target) => self.aim(alphabet.participant(role), &machine, &accepting, target),
            None => Ok(machine),
        }
    }

    /// The machine of a partner that takes its threads in turn. The component can get each thread of a loop to another
    /// round of the plan, and where that makes too many states, the machine has only the plan's first rounds.
    fn in_turn(&mut self, partner: &Partner, favours: &Favours) -> Result<Option<Unrolled>, Exhausted> {
        let (serial, mut path) = (self.serial.get_or_insert_with(|| self.projections.in_turn()), &partner.path[..]);
        loop {
            let mut looped = FxHashSet::default();
            let has_rounds = path.iter().any(|&it| serial.alphabet.is_looped(it.label()) && !looped.insert(it));
            let most = if has_rounds { 10 * most_forked(path) } else { 10 * SIZE_LIMIT };
            match unroll(serial, &Partner::new(partner.role, path.to_vec()), favours, true, most, self.meter)? {
                None if has_rounds => path = &path[..path.len() / 2],
                built => return Ok(built),
            }
        }
    }

    /// The machine with the success states of the oracle scheme, unless it could stop in them and goes on sending.
    fn aim(
        &self,
        owner: &Participant,
        machine: &Machine,
        accepting: &[bool],
        target: NodeId,
    ) -> Result<Machine, Refusal> {
        self.meter.spend(10 * self.projections.term.nodes().len())?;
        // Where the projection is too large, the part of it that the test uses stands in.
        let projection = self.framework.projection(owner).ok();
        let whole = projection.as_deref().unwrap_or(machine);
        let oracle = self.framework.oracle(owner, whole, target).filter(|oracle| oracle.len() == whole.states().len());
        let oracle = oracle.ok_or(Refusal::OverBudget)?;
        let mut origins = vec![0; machine.states().len()];
        for (source, action, next) in machine.transitions() {
            let step = whole.row(origins[source]).iter().find(|(other, _)| other == action);
            origins[next] = step.ok_or(Refusal::ForeignProjection)?.1;
        }
        Ok(Machine::reachable(0, |&state, row| {
            row.extend_from_slice(machine.row(state));
            machine.is_marked(state) || oracle[origins[state]] && !accepting[state]
        }))
    }
}

fn most_forked(path: &[Event]) -> usize {
    MANY_TRANSITIONS + 8 * path.len()
}

/// How much of a path says anything that the projection does not. A favoured send does even where it is forced: after
/// another choice of the component, the partner may make it where it could also stop.
fn decisive_length(projections: &mut Projections, role: Role, path: &[Event], favours: &Favours) -> usize {
    let (mut state, mut length) = (projections.of(role).initial(), 0);
    for (index, &event) in path.iter().enumerate() {
        let projection = projections.of(role);
        let has_options = projection.moves(state).len() > 1 || projection.is_accepting(state);
        let is_favoured = event.is_send() && favours.contains(&event.label());
        if is_favoured || (has_options && projections.can_send(role, state)) {
            length = index + 1;
        }
        state = projections.after(state, event).unwrap_or(state);
    }
    length
}

/// A machine, and in which of its states the projection accepts.
type Unrolled = (Machine<Event>, Vec<bool>);

/// `None` if it is too large, or has more than `most_forked` transitions in threads.
fn unroll(
    projections: &mut Projections,
    partner: &Partner,
    favours: &Favours,
    strict: bool,
    most_forked: usize,
    meter: &Meter,
) -> Result<Option<Unrolled>, Exhausted> {
    let (role, mut accepting) = (partner.role, Vec::new());
    let (mut forked, mut crowded, most_states) = (0, 0, SIZE_LIMIT + projections.term.nodes().len());
    let machine = Machine::explore(partner.start(projections), |progress, row| {
        let (state, intent) = (progress.state, partner.intent(projections, favours, progress));
        let (projection, moves) = (projections.of(role), projections.moves(role, state));
        let receives = moves.iter().copied().filter(|event| !event.is_send());
        let may_stop = || projection.is_accepting(state) || projection.only_sends_rounds(state);
        let (send, listens) = match intent.send {
            Some(_) if strict && intent.listens && intent.position.is_none() && may_stop() => (None, true),
            Some(send) if strict => (Some(send), false),
            send => (send, intent.listens),
        };
        let mut events = Vec::from_iter(send);
        if listens {
            events.extend(receives);
        }
        let is_accepting = projection.is_accepting(state);
        accepting.push(is_accepting);
        if projection.is_forked(state) {
            forked += events.len();
            crowded += usize::from(events.len() > MANY_THREADS);
        }
        if forked > most_forked || crowded > MOST_CROWDED || accepting.len() > most_states {
            return Err(None);
        }
        for event in events {
            let mut next = progress.clone();
            partner.advance(projections, &mut next, intent, event);
            row.push((event, next));
        }
        meter.spend(10 * row.len() + projections.take_work()).map_err(Some)?;
        Ok(is_accepting && send.is_none())
    });
    match machine {
        Ok(machine) => Ok(Some((machine, accepting))),
        Err(exhausted) => exhausted.map_or(Ok(None), Err),
    }
}
