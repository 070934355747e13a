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

/// A partner with more transitions in threads than this takes its threads in turn, as their orders multiply.
const MOST_FORKED_TRANSITIONS: usize = 2_000;

/// It may have so many more for each action of its plan, so that length alone does not count against it.
const FORKED_TRANSITIONS_PER_ACTION: usize = 8;

/// With its threads in turn it may have so many times more, before it gives up half of the plan's rounds.
const FORKED_FACTOR_IN_TURN: usize = 10;

/// With no rounds left to give up, a partner that has more transitions in threads than this gets no machine.
const MOST_FORKED_WITHOUT_ROUNDS: usize = 10 * SIZE_LIMIT;

/// A state in threads with more moves than this is *crowded*. If each is a thread, millions of states follow.
const MOST_MOVES_IF_UNCROWDED: usize = 20;

/// A machine with more crowded states is given up at once, as each of them costs much to build.
const MOST_CROWDED_STATES: usize = 40;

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
            built = self.in_turn(partner, favours, MOST_FORKED_WITHOUT_ROUNDS)?;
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
    /// round of the plan, and where that makes too many states, the machine has only the plan's first rounds. With none
    /// to give up, it may have `most` transitions in threads.
    fn in_turn(&mut self, partner: &Partner, favours: &Favours, most: usize) -> Result<Option<Unrolled>, Exhausted> {
        let (serial, mut path) = (self.serial.get_or_insert_with(|| self.projections.in_turn()), &partner.path[..]);
        loop {
            let mut looped = FxHashSet::default();
            let has_rounds = path.iter().any(|&it| serial.alphabet.is_looped(it.label()) && !looped.insert(it));
            let most = if has_rounds { FORKED_FACTOR_IN_TURN * most_forked(path) } else { most };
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
    MOST_FORKED_TRANSITIONS + FORKED_TRANSITIONS_PER_ACTION * path.len()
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
            crowded += usize::from(events.len() > MOST_MOVES_IF_UNCROWDED);
        }
        if forked > most_forked || crowded > MOST_CROWDED_STATES || accepting.len() > most_states {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::cover::tests::{joined, label, meter, projections};
    use crate::generate::tests::Standard;

    /// Calls `build` with the partner D, whose plan has its part in these interactions.
    fn with_partner<T>(text: &str, plan: &[&str], build: impl FnOnce(&mut Builder, &Partner) -> T) -> T {
        let (mut projections, meter) = (projections(text), meter());
        let (term, role) = (projections.term.clone(), projections.alphabet.role(&Participant::new("D")).unwrap());
        let path = plan.iter().map(|it| projections.alphabet.part_of(label(&projections, it), role).unwrap());
        let (partner, framework) = (Partner::new(role, path.collect()), Standard(&term, projections.channels));
        build(&mut Builder::new(&mut projections, false, &framework, &meter), &partner)
    }

    /// Whether D gets a machine that can take `X>D:z` at the start, although another thread comes before it.
    fn keeps_its_threads(first_thread: &str, plan: &[&str]) -> bool {
        let machine = with_partner(&format!("{first_thread} | X>D:z"), plan, |builder, partner| {
            builder.machine(partner, &Favours::default()).unwrap()
        });
        machine.row(0).iter().any(|(action, _)| action.to_string() == "X>D?z")
    }

    fn choice(width: usize) -> String {
        format!("{{{}}}", joined(width, " + ", "M>D:a#"))
    }

    #[test]
    fn a_partner_with_too_many_transitions_in_threads_takes_them_in_turn() {
        for plan in [&[][..], &["X>D:z"]] {
            // Each message can come before and after that of the other thread.
            let keeps = |transitions: usize| keeps_its_threads(&choice(transitions / 2 - 1), plan);
            let most = MOST_FORKED_TRANSITIONS + FORKED_TRANSITIONS_PER_ACTION * plan.len();
            assert_eq!([keeps(most), keeps(most + 2)], [true, false], "{plan:?}");
        }
    }

    #[test]
    fn a_partner_with_too_many_crowded_states_takes_its_threads_in_turn() {
        let keeps = |states: usize, moves: usize| keeps_its_threads(&vec![choice(moves - 1); states].join("; "), &[]);
        assert!(keeps(MOST_CROWDED_STATES, MOST_MOVES_IF_UNCROWDED + 1));
        assert!(keeps(MOST_CROWDED_STATES + 1, MOST_MOVES_IF_UNCROWDED));
        assert!(!keeps(MOST_CROWDED_STATES + 1, MOST_MOVES_IF_UNCROWDED + 1));
    }

    #[test]
    fn a_partner_that_is_too_large_even_in_turn_keeps_half_of_its_rounds() {
        let rounds = 30;
        let plan = ["D>M:tick", "M>D:a0"].repeat(rounds);
        let kept = |width| {
            let text = format!("*{{D>M:tick; {}}}; D>M:end | X>D:z", choice(width));
            with_partner(&text, &plan, |builder, partner| {
                let (machine, _) = builder.in_turn(partner, &Favours::default(), 0).unwrap().unwrap();
                machine.transitions().filter(|&(_, &event, _)| event == partner.path[1]).count()
            })
        };
        // Besides its answers, a round has up to two sends, and the end has a few transitions.
        let width =
            FORKED_FACTOR_IN_TURN * (MOST_FORKED_TRANSITIONS + FORKED_TRANSITIONS_PER_ACTION * plan.len()) / rounds;
        assert_eq!([kept(width - 3), kept(width)], [rounds, rounds / 2]);
    }

    #[test]
    fn a_partner_that_is_too_large_in_turn_and_has_no_rounds_gets_no_machine() {
        let has_machine = |most| {
            with_partner(&format!("{} | X>D:z", choice(9)), &[], |builder, partner| {
                builder.in_turn(partner, &Favours::default(), most).unwrap().is_some()
            })
        };
        assert_eq!([MOST_FORKED_WITHOUT_ROUNDS, 10, 9].map(has_machine), [true, true, false]);
    }
}
