//! One system that can be set to any mix, so that the states of each projection are built once for all mixes.

mod search;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::search::{Finding, Outcome};
use super::payload::Misfit;
use super::places::{Places, replay};
use super::versions::{NEW, OLD, Side, Variant, Versions};
use super::{Doubt, Hazard, Problem, Safety};
use crate::action::{Action, Channels};
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, LOOP_BOUND, Meter};
use crate::process::Process;
use crate::system::{Bound, System};
use crate::term::NodeId;

/// The participants that changed and run the new version. The others that changed run the old one.
pub(super) type Mix = BTreeSet<Role>;

/// Where a loop lets messages pile up past [`LOOP_BOUND`], a second search follows so many on each channel. Two versions
/// may count rounds differently, which a single version cannot.
pub(super) const WIDER_LOOP_BOUND: usize = 12;

/// The steps that the second search may take. It only widens an answer that is already known.
pub(super) const STEPS_FOR_THE_WIDER_SEARCH: usize = 1_000_000;

pub(super) struct Mixer<'a> {
    pub(super) versions: &'a Versions<'a>,
    pub(super) changed: Mix,
    /// Holds the projections of the current mix.
    pub(super) system: System,
    /// By role: which version the system holds, and the projection of the other one.
    sides: Vec<Side>,
    spare: Vec<Box<dyn Process>>,
    /// The messages that their receiver may refuse if it runs the other version than their sender, whose side is given.
    doubtful: Vec<(Label, Side)>,
    places: FxHashMap<(Role, Side), Places>,
    /// By side: whether a mix of that version alone has a hazard.
    fails_alone: [Option<bool>; 2],
}

impl<'a> Mixer<'a> {
    pub(super) fn new(versions: &'a Versions<'a>, changed: Mix, channels: Channels) -> Self {
        let roles = versions.alphabet.roles();
        let system = |side| {
            let locals = roles.clone().map(|role| versions.local(side, role, |it| it.event)).collect();
            System::over(locals, versions.alphabet.clone(), channels, Bound::None)
        };
        let doubtful = [OLD, NEW].into_iter().flat_map(|side| doubtful_messages(versions, &changed, side)).collect();
        Self {
            versions,
            changed,
            system: system(NEW),
            sides: vec![NEW; roles.len()],
            spare: system(OLD).processes,
            doubtful,
            places: FxHashMap::default(),
            fails_alone: [None; 2],
        }
    }

    fn switch(&mut self, role: Role) {
        std::mem::swap(&mut self.system.processes[role], &mut self.spare[role]);
        self.sides[role] = 1 - self.sides[role];
    }

    fn set(&mut self, mix: &Mix) {
        for role in self.changed.clone() {
            if mix.contains(&role) != (self.sides[role] == NEW) {
                self.switch(role);
            }
        }
    }

    /// The messages whose payloads may not fit in the current mix.
    pub(super) fn doubtful_labels(&self) -> FxHashSet<Label> {
        let crosses = |&&(label, side): &&(Label, Side)| {
            let (from, to) = self.versions.alphabet.channel(label);
            self.sides[from] == side && self.sides[to] != side
        };
        self.doubtful.iter().filter(crosses).map(|&(label, _)| label).collect()
    }

    /// The places of `role` in the version that it runs, with a class for each variant.
    pub(super) fn places(&mut self, role: Role) -> &mut Places {
        let (versions, side) = (self.versions, self.sides[role]);
        self.places.entry((role, side)).or_insert_with(|| Places::new(versions, side, role, |it| it.variant))
    }

    /// A payload that is sent as one of `offered` and fits none of `required`.
    pub(super) fn misfit(&self, offered: &[Variant], required: &[Variant]) -> Option<Misfit> {
        offered.iter().find_map(|&sent| {
            let misfit = |&read: &Variant| self.versions.payload(sent).misfit(self.versions.payload(read));
            required.iter().map(misfit).collect::<Option<Vec<_>>>()?.into_iter().next()
        })
    }

    pub(super) fn safety(&mut self, mix: &Mix, meter: &Meter) -> Safety {
        let is_all = |side: Side| if side == NEW { *mix == self.changed } else { mix.is_empty() };
        if self.changed.is_empty() || [OLD, NEW].into_iter().any(|it| is_all(it) && self.versions.both[it].is_proved) {
            return Safety::Safe { bound: None };
        }
        match self.search(mix, meter) {
            Ok((Outcome::Found(finding), _)) if self.may_confuse_replies(&finding, meter) => {
                Safety::Undecided(Doubt::SharedReplies)
            }
            Ok((Outcome::Found(finding), _)) => Safety::Unsafe(Arc::new(self.hazard(mix, finding, meter))),
            Ok((Outcome::Bounded, bound)) => Safety::Safe { bound: Some(bound) },
            Ok((Outcome::Exhaustive, _)) => Safety::Safe { bound: None },
            Err(Exhausted) => Safety::Undecided(Doubt::Budget),
        }
    }

    /// Also gives the bound of the search that has the last word.
    fn search(&mut self, mix: &Mix, meter: &Meter) -> Result<(Outcome, usize), Exhausted> {
        self.set(mix);
        self.system.bound = Bound::InLoops(LOOP_BOUND);
        let outcome = search::search(self, meter)?;
        if matches!(outcome, Outcome::Bounded) {
            self.system.bound = Bound::InLoops(WIDER_LOOP_BOUND);
            if let Ok(Ok(wider)) = meter.lend(STEPS_FOR_THE_WIDER_SEARCH, |meter| search::search(self, meter)) {
                return Ok((wider, WIDER_LOOP_BOUND));
            }
        }
        Ok((outcome, LOOP_BOUND))
    }

    /// Whether threads share a message, and a version has a hazard all by itself although it is not ill-formed.
    fn may_confuse_replies(&mut self, finding: &Finding, meter: &Meter) -> bool {
        if matches!(finding.problem, Problem::Payload(_)) || !self.versions.alphabet.has_concurrent() {
            return false;
        }
        [(OLD, Mix::new()), (NEW, self.changed.clone())].into_iter().any(|(side, pure)| {
            let known = self.fails_alone[side];
            let fails = known.unwrap_or_else(|| matches!(self.search(&pure, meter), Ok((Outcome::Found(_), _))));
            *self.fails_alone[side].insert(fails)
        })
    }

    fn hazard(&self, mix: &Mix, finding: Finding, meter: &Meter) -> Hazard {
        let alphabet = &self.versions.alphabet;
        Hazard {
            upgraded: mix.iter().map(|&role| alphabet.participant(role).clone()).collect(),
            node: self.nearest_in_new(mix, &finding, meter),
            run: finding.run.iter().map(|&event| alphabet.action(event)).collect(),
            receive: alphabet.action(finding.receive),
            problem: finding.problem,
        }
    }

    /// The message itself where the new version has it, and else what that version has in its place.
    fn nearest_in_new(&self, mix: &Mix, Finding { run, receive, problem }: &Finding, meter: &Meter) -> Option<NodeId> {
        let (sender, receiver) = self.versions.alphabet.channel(receive.label());
        let (role, event) = if mix.contains(&sender) { (sender, receive.dual()) } else { (receiver, *receive) };
        let step = run.iter().rposition(|&other| other == event);
        let has_happened = matches!(problem, Problem::Payload(_)) || (*problem == Problem::Unread && event.is_send());
        let before = &run[..if has_happened { step? } else { run.len() }];
        let place = replay(self.versions, NEW, role, before, meter);
        let same = place.next.iter().find(|it| it.event == event);
        same.or(place.next.first()).or(place.last.as_ref()).map(|it| it.node)
    }

    /// The participants whose version matters to `hazard`, each with whether it is new. Every mix that agrees with these
    /// has the same hazard: each other participant can do its steps of the run in either version, and then rest if need be.
    pub(super) fn causes(&mut self, mix: &Mix, hazard: &Hazard, meter: &Meter) -> Result<Causes, Exhausted> {
        self.set(mix);
        self.system.bound = Bound::None;
        let alphabet = self.versions.alphabet.clone();
        let event = |action: &Action| {
            let label = alphabet.label(&action.interaction)?;
            Some(if action.is_send() { label.send() } else { label.receive() })
        };
        let run: Vec<Event> = hazard.run.iter().filter_map(event).collect();
        let mut end = self.system.initial();
        for &event in &run {
            if let Some(next) = self.system.find(&end, event) {
                meter.spend(self.system.fire(&mut end, next))?;
            }
        }
        let is_payload = matches!(hazard.problem, Problem::Payload(_));
        let needs_rest = !is_payload && self.system.is_at_rest(&end);
        let mut causes = Causes::new();
        for role in self.changed.clone() {
            let name = alphabet.participant(role);
            let is_party = name == hazard.receive.subject() || (is_payload && name == hazard.receive.partner());
            self.switch(role);
            let other = &mut self.system.processes[role];
            let mut own = run.iter().filter(|&&event| alphabet.subject(event) == role);
            let is_same =
                own.try_fold(other.initial(), |state, &event| other.after(state, event)).is_some_and(|state| {
                    let mut end = end.clone();
                    end.states[role] = state;
                    !needs_rest || self.system.rests(&end, role)
                });
            self.switch(role);
            meter.spend(run.len() / 8)?;
            if is_party || !is_same {
                causes.insert(role, mix.contains(&role));
            }
        }
        Ok(causes)
    }
}

/// Some participants, each with whether it is new.
pub(super) type Causes = BTreeMap<Role, bool>;

/// The messages between changed participants that some place of the other version may refuse, when `side` sends them.
fn doubtful_messages(versions: &Versions, changed: &Mix, side: Side) -> Vec<(Label, Side)> {
    let mut variants = BTreeMap::<Label, [BTreeSet<Variant>; 2]>::new();
    for &role in changed {
        for sent in versions.occurrences(side, role).iter().filter(|it| it.event.is_send()) {
            variants.entry(sent.event.label()).or_default()[0].insert(sent.variant);
        }
        for read in versions.occurrences(1 - side, role).iter().filter(|it| !it.event.is_send()) {
            variants.entry(read.event.label()).or_default()[1].insert(read.variant);
        }
    }
    let may_misfit = |[sent, read]: &[BTreeSet<Variant>; 2]| {
        let misfits = |a, b| versions.payload(a).misfit(versions.payload(b)).is_some();
        sent.iter().any(|&a| read.iter().any(|&b| misfits(a, b)))
    };
    variants.into_iter().filter(|(_, both)| may_misfit(both)).map(|(label, _)| (label, side)).collect()
}
