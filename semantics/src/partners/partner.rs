//! One partner's part in a scenario.
//!
//! The component may take other branches than the planned run does, so a partner goes by the first of its remaining
//! actions that its projection has. Where there is none, it falls back on its [defaults](super::defaults). Whatever
//! it does, it keeps to its projection, and sends wherever that demands it: so a correct component cannot get stuck.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::projections::Projections;
use crate::alphabet::{Event, Label, Role};
use crate::process::{Process, State};
use crate::term::Interner;

/// So many actions of a path are tried in turn. The rest are looked up in an index, so that a step costs little in a long path.
const MOST_ACTIONS_SCANNED: usize = 8;

/// The sends that partners prefer where they have no plan, the earlier the more so.
pub(crate) type Favours = Interner<Label>;

pub(crate) struct Partner {
    pub(crate) role: Role,
    /// Its actions in the planned run.
    pub(crate) path: Vec<Event>,
    /// The same with their positions, sorted.
    index: OnceCell<Vec<(Event, u32)>>,
}

/// How far a [`Partner`] has got.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Progress {
    pub(crate) state: State,
    /// The actions of the path before this one are done or given up.
    at: u32,
    /// Later ones, of other threads, that are done already. Sorted.
    early: SmallVec<[u32; 2]>,
    /// How often it has made each unplanned decision of a loop, by the decision's first option. Sorted.
    visits: SmallVec<[(Event, u32); 1]>,
}

/// What a partner means to do next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Intent {
    /// It takes a message that comes. If it has a `send` too, that is its way out when none does.
    pub(crate) listens: bool,
    /// The receive that the plan has next.
    pub(crate) awaited: Option<Event>,
    pub(crate) send: Option<Event>,
    /// Where the path has `send`.
    pub(crate) position: Option<u32>,
    /// The unplanned decision that this is, and after how many visits its answers repeat.
    decision: Option<(Event, u32)>,
}

impl Progress {
    /// How many actions of the path are done or given up.
    pub(crate) fn past(&self) -> usize {
        self.at as usize + self.early.len()
    }

    pub(crate) fn is_past(&self, position: u32) -> bool {
        position < self.at || self.early.binary_search(&position).is_ok()
    }
}

impl Partner {
    pub(crate) fn new(role: Role, path: Vec<Event>) -> Self {
        Partner { role, path, index: OnceCell::new() }
    }

    pub(crate) fn start(&self, projections: &Projections) -> Progress {
        Progress { state: projections.of(self.role).initial(), ..Progress::default() }
    }

    /// What remains of the path, with positions.
    pub(crate) fn pending(&self, progress: &Progress) -> impl Iterator<Item = (u32, Event)> {
        let positions = (progress.at..self.path.len() as u32).filter(|position| !progress.is_past(*position));
        positions.map(|position| (position, self.path[position as usize]))
    }

    /// Where the rest of the path first has `event`.
    pub(crate) fn position(&self, progress: &Progress, event: Event) -> Option<u32> {
        if self.path.get(progress.at as usize) == Some(&event) {
            return Some(progress.at);
        }
        self.positions(progress, event).next()
    }

    /// Everywhere that the rest of the path has `event`.
    pub(crate) fn positions(&self, progress: &Progress, event: Event) -> impl Iterator<Item = u32> {
        let index = self.index.get_or_init(|| {
            let mut index: Vec<(Event, u32)> = self.path.iter().copied().zip(0..).collect();
            index.sort_unstable();
            index
        });
        let later = index[index.partition_point(|&entry| entry < (event, progress.at))..].iter();
        let positions = later.take_while(move |entry| entry.0 == event).map(|entry| entry.1);
        positions.filter(|&position| !progress.is_past(position))
    }

    /// The first `wanted` action in the rest of the path that the partner can take now.
    fn first(&self, projections: &Projections, progress: &Progress, wanted: fn(Event) -> bool) -> Option<(u32, Event)> {
        let mut pending = self.pending(progress).peekable();
        let near = pending
            .by_ref()
            .take(MOST_ACTIONS_SCANNED)
            .find(|&(_, event)| wanted(event) && projections.has(progress.state, event));
        near.or_else(|| {
            pending.peek()?;
            let moves = projections.moves(self.role, progress.state).iter().filter(|&&event| wanted(event));
            moves.filter_map(|&event| Some((self.position(progress, event)?, event))).min()
        })
    }

    /// Whether going on at `position` gives up no send that could still come, or else is a choice worth following.
    /// A component that does a round more than planned must not use up the answers of a later loop.
    fn may_skip_to(&self, projections: &Projections, progress: &Progress, position: u32) -> bool {
        let (projection, state, alphabet) = (projections.of(self.role), progress.state, &projections.alphabet);
        let skipped = || self.pending(progress).take_while(|&(earlier, _)| earlier < position).map(|(_, event)| event);
        let target = self.path[position as usize];
        if target.is_send() && self.chooses(projections, state) {
            let is_still_ahead = |event: Event| {
                let may_be_beside = alphabet.is_threaded(event.label()) && alphabet.is_threaded(target.label());
                !alphabet.is_looped(event.label()) && !may_be_beside && projection.may_do(state, event)
            };
            return !(alphabet.is_looped(target.label()) && skipped().any(is_still_ahead));
        }
        skipped().find(|event| event.is_send()).is_none_or(|send| !projection.may_do(state, send))
    }

    fn chooses(&self, projections: &Projections, state: State) -> bool {
        projections.of(self.role).moves(state).len() > 1 || projections.of(self.role).is_accepting(state)
    }

    /// What the plan or the defaults say, unless a condition on the component's values says otherwise.
    pub(crate) fn intent(&self, projections: &mut Projections, favours: &Favours, progress: &Progress) -> Intent {
        let intent = self.intent_by_names(projections, favours, progress);
        let is_allowed = |send: &Event| send.is_send() && !projections.ruled_out.contains(&send.label());
        let must_send = projections.must_send.contains(&self.role);
        if intent.send.map_or(!must_send, |send| is_allowed(&send)) {
            return intent;
        }
        let sends = projections.moves(self.role, progress.state).iter().copied().filter(is_allowed);
        match sends.min_by_key(|&send| {
            (self.position(progress, send).unwrap_or(u32::MAX), projections.defaults.rank(send.label()))
        }) {
            Some(send) if must_send || !projections.of(self.role).is_accepting(progress.state) => {
                Intent { send: Some(send), ..Intent::default() }
            }
            _ => Intent { listens: true, awaited: intent.awaited, ..Intent::default() },
        }
    }

    fn intent_by_names(&self, projections: &mut Projections, favours: &Favours, progress: &Progress) -> Intent {
        let (projection, state) = (projections.of(self.role), progress.state);
        if projection.moves(state).is_empty() {
            return Intent { listens: true, ..Intent::default() };
        }
        let first = self.first(projections, progress, |_| true);
        let may_go_to = |&(position, _): &(u32, Event)| self.may_skip_to(projections, progress, position);
        if let Some(planned @ (position, send)) = first.filter(|(_, event)| event.is_send()) {
            if may_go_to(&planned) {
                return Intent { send: Some(send), position: Some(position), ..Intent::default() };
            } else if !self.chooses(projections, state) {
                return Intent { send: Some(send), ..Intent::default() };
            }
        }
        let first = first.filter(|(_, event)| !event.is_send());
        let listening = Intent { listens: true, awaited: first.map(|(_, event)| event), ..Intent::default() };
        if !projections.can_send(self.role, state) {
            return listening;
        }
        match self.first(projections, progress, Event::is_send).filter(may_go_to) {
            Some((position, send)) => Intent { send: Some(send), position: Some(position), ..listening },
            None if projection.is_accepting(state) => listening,
            None => {
                let unplanned = self.unplanned(projections, favours, progress);
                Intent { listens: unplanned.listens || first.is_some(), awaited: listening.awaited, ..unplanned }
            }
        }
    }

    /// In a loop the options take turns, listening among them, so that whichever leads out of it comes up.
    fn unplanned(&self, projections: &mut Projections, favours: &Favours, progress: &Progress) -> Intent {
        let (projection, state) = (projections.of(self.role), progress.state);
        let rank = |projections: &Projections, send: &Event| {
            (favours.get_index_of(&send.label()).unwrap_or(usize::MAX), projections.defaults.rank(send.label()))
        };
        let sends = projections.moves(self.role, state).iter().copied().filter(|event| event.is_send());
        let Some(best) = sends.min_by_key(|send| rank(projections, send)) else {
            return Intent { listens: true, ..Intent::default() };
        };
        if !projections.alphabet.is_looped(best.label()) {
            return Intent { send: Some(best), ..Intent::default() };
        }
        let may_listen = projections.can_receive(self.role, state);
        let must_listen = may_listen && projection.only_sends_rounds(state);
        let mut options = projections
            .rivals(state, best, usize::MAX, |projections, other| other.is_send() && projections.has(state, other));
        options.sort_unstable_by_key(|send| rank(projections, send));
        options.insert(0, best);
        let count = options.len() + usize::from(may_listen && !must_listen);
        let stride = projections.defaults.stride(best.label());
        let visits = progress.visits.iter().find(|&&(first, _)| first == best).map_or(0, |&(_, visits)| visits);
        let turn = options.get(visits as usize / stride % count);
        Intent {
            listens: must_listen || turn.is_none(),
            send: Some(*turn.unwrap_or(&best)),
            decision: if count > 1 { Some((best, (count * stride) as u32)) } else { None },
            ..Intent::default()
        }
    }

    /// Takes a transition, in a state in which it had this `intent`.
    pub(crate) fn advance(&self, projections: &mut Projections, progress: &mut Progress, intent: Intent, event: Event) {
        let state = progress.state;
        let first = self.first(projections, progress, |_| true);
        if let Some(((_, first), position)) = first.and_then(|first| Some((first, self.position(progress, event)?))) {
            if first != event && projections.commute(state, first, event) {
                progress.early.push(position);
                progress.early.sort_unstable();
            } else if (first == event || event.is_send()) && self.may_skip_to(projections, progress, position) {
                progress.at = position + 1;
            }
        }
        progress.state = projections.after(state, event).unwrap_or(state);
        // What the component's choices have ruled out is given up, so that it tells no two states apart.
        while let Some(&next) = self.path.get(progress.at as usize) {
            let is_possible =
                || projections.has(progress.state, next) || projections.of(self.role).may_do(progress.state, next);
            if !progress.is_past(progress.at) && is_possible() {
                break;
            }
            progress.at += 1;
        }
        progress.early.retain(|early| *early >= progress.at);
        if let Some((first, period)) = intent.decision {
            let index = progress.visits.binary_search_by_key(&first, |&(first, _)| first).unwrap_or_else(|index| {
                progress.visits.insert(index, (first, 0));
                index
            });
            progress.visits[index].1 = (progress.visits[index].1 + 1) % period;
        }
        let (projection, state) = (projections.of(self.role), progress.state);
        progress.visits.retain(|&mut (first, visits)| visits > 0 && projection.may_do(state, first));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{names, term};
    use crate::{Channels, Interaction};

    #[test]
    fn only_an_action_far_down_the_path_takes_an_index_to_find() {
        let projections = Projections::new(&term("C>S:first; C>S:second"), &names("S"), Channels::Bag);
        let send = |message| projections.alphabet.label(&Interaction::new("C", "S", message)).unwrap().send();
        let builds_an_index = |position: usize| {
            let path = [vec![send("second"); position], vec![send("first")]].concat();
            let partner = Partner::new(projections.alphabet.subject(send("first")), path);
            let found = partner.first(&projections, &partner.start(&projections), Event::is_send);
            assert_eq!(found, Some((position as u32, send("first"))));
            partner.index.get().is_some()
        };
        assert_eq!([MOST_ACTIONS_SCANNED - 1, MOST_ACTIONS_SCANNED].map(builds_an_index), [false, true]);
    }
}
