//! The rules by which the [scheduler](super) picks a candidate or waits.

use super::{MOST_OFF_PLAN, OFF_PLAN_TO_WIND_DOWN, Phase, Scheduler, TestState, UNREAD_TO_STOP_WAITING, Variation};
use crate::alphabet::{Event, Label};
use crate::partners::candidate::{Candidate, Urgency};
use crate::partners::cue::Cue;
use crate::partners::fixed;
use crate::suite::Hold;

/// After so many unplanned sends in loops that the component has not read or not answered, the partners wait for it.
/// Otherwise a silent component would never time out.
pub(super) const MOST_UNANSWERED: usize = 12;

/// [`MOST_UNANSWERED`] for a component that must send, but may first be waiting for a message, which is given time to come up.
pub(in crate::partners) const MOST_UNANSWERED_IF_UNSURE: usize = 4 * MOST_UNANSWERED;

/// Only before so many unanswered sends do the partners wait to see whether the component moves first, as each wait takes time.
pub(super) const MOST_PATIENT_SENDS: usize = 3;

pub(super) enum Choice {
    /// A partner does something that the component does not see.
    PartnerMove(Event),
    Enter(Phase),
    Tell(Cue),
}

impl Scheduler {
    /// All that the partners could do now, the most urgent first.
    pub(super) fn candidates(&mut self, state: &TestState) -> Vec<Candidate> {
        let mut candidates = self.all_candidates(state);
        candidates.retain(|it| !it.event.is_send() || !self.ruled_out.contains(&it.event.label()));
        let is_allowed = |candidate: &Candidate| self.may_give(state, candidate.event);
        // A request is kept back only while something else can happen that lets the component read it.
        if !self.requests.is_empty() && (candidates.iter().any(is_allowed) || self.observer.may_send(&state.belief)) {
            candidates.retain(is_allowed);
        }
        candidates
    }

    fn all_candidates(&mut self, state: &TestState) -> Vec<Candidate> {
        match (&mut self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) => plan.partners.candidates(&mut plan.projections, partners),
            _ => fixed::candidates(&self.observer, &state.belief),
        }
    }

    /// False only for a request that the component cannot read next.
    pub(super) fn may_give(&self, state: &TestState, event: Event) -> bool {
        !self.is_request(event) || self.observer.may_read(&state.belief, event.label())
    }

    fn is_request(&self, event: Event) -> bool {
        event.is_send() && self.requests.contains(&event.label())
    }

    pub(super) fn while_holding(&self, state: &TestState, held: Label, hold: Hold) -> Choice {
        let alphabet = &self.observer.system.alphabet;
        // The other test machines go on reading, and may get a reply ready. Planned partners read by themselves.
        if self.plan.is_none() {
            let holder = alphabet.subject(held.send());
            let moves = self.observer.outside_moves(&state.belief);
            if let Some(read) = moves.iter().find(|next| !next.event.is_send() && next.role != holder) {
                return Choice::PartnerMove(read.event);
            }
        }
        let hold = if self.is_flooded(state) { Hold::None } else { hold };
        Choice::Tell(Cue::Deliver { message: alphabet.interaction(held).clone(), hold })
    }

    /// Sends the next of `rivals` that a partner is ready to send.
    pub(super) fn racing(&mut self, state: &TestState, rivals: &[Label]) -> Choice {
        let candidates = self.all_candidates(state);
        let joins_in = |candidate: &&Candidate| {
            // A test may be about keeping the request of one thread back, which the component can be asked to bear.
            let is_withheld =
                candidate.hold == Hold::Long && self.observer.system.alphabet.is_threaded(candidate.event.label());
            candidate.event.is_send()
                && rivals.contains(&candidate.event.label())
                && candidate.urgency.is_firm()
                && !is_withheld
        };
        let Some(next) = candidates.iter().find(joins_in) else { return Choice::Enter(Phase::Choosing) };
        let others = rivals.iter().copied().filter(|&rival| rival != next.event.label());
        Choice::Enter(Phase::Holding { input: next.event.label(), hold: Hold::None, rivals: others.collect() })
    }

    /// The other requests that the component may read at the same point as `request`, and that may overtake it.
    fn rivals(&self, state: &TestState, request: Event) -> Vec<Label> {
        if !self.is_request(request) {
            return Vec::new();
        }
        let alphabet = &self.observer.system.alphabet;
        let mut rivals = self.observer.readable_beside(&state.belief, request.label());
        rivals.retain(|&other| {
            let has_another_sender = alphabet.subject(other.send()) != alphabet.subject(request);
            let are_in_threads = alphabet.is_threaded(other) && alphabet.is_threaded(request.label());
            self.requests.contains(&other) && (has_another_sender || are_in_threads)
        });
        rivals
    }

    pub(super) fn choose(&mut self, state: &mut TestState, variation: Variation) -> Choice {
        if variation.random_pick.is_none()
            && let Some(due) = self.due(state)
        {
            return self.take(state, due.event, due.hold);
        }
        let mut candidates = self.candidates(state);
        if self.has_shown_enough(state) {
            if self.plan.is_some() && candidates.iter().any(|it| it.urgency.is_planned_now()) {
                candidates.retain(|it| it.urgency.is_planned_now());
            } else if let Some(cue) = self.wind_down(state, &candidates) {
                return Choice::Tell(cue);
            }
        }
        if let Some(pick) = variation.random_pick {
            let inputs = self.shuffled_inputs(state, &candidates);
            if !inputs.is_empty() {
                return self.take(state, inputs[pick % inputs.len()], Hold::Brief);
            }
        }
        match candidates.first() {
            Some(&first) => self.take_or_wait(state, first, variation),
            None => Choice::Tell(self.at_rest(state)),
        }
    }

    /// The delivery that is next in the plan, if it can be made. Finding it costs less than listing the candidates.
    fn due(&mut self, state: &TestState) -> Option<Candidate> {
        let (plan, partners) = (self.plan.as_mut()?, state.tester.partners.as_ref()?);
        let due = plan.partners.due(&mut plan.projections, partners)?;
        if self.may_give(state, due.event) { Some(due) } else { None }
    }

    fn take(&self, state: &TestState, event: Event, hold: Hold) -> Choice {
        if self.observer.is_input(event) {
            Choice::Enter(Phase::Holding { input: event.label(), hold, rivals: self.rivals(state, event) })
        } else {
            Choice::PartnerMove(event)
        }
    }

    fn take_or_wait(&mut self, state: &mut TestState, candidate: Candidate, variation: Variation) -> Choice {
        let Candidate { event, urgency, hold } = candidate;
        let would_rather_wait = match urgency {
            Urgency::Due | Urgency::Overdue | Urgency::Unplanned => false,
            Urgency::Early | Urgency::Reordered | Urgency::Impatient => !variation.is_hurried,
            Urgency::LastResort => state.tester.unanswered < MOST_PATIENT_SENDS,
        };
        if would_rather_wait && self.may_wait(state) {
            return Choice::Tell(Cue::Listen);
        }
        let is_unplanned_round = matches!(urgency, Urgency::Unplanned | Urgency::LastResort)
            && self.observer.system.alphabet.is_looped(event.label());
        if is_unplanned_round && self.observer.must_send(&state.belief) {
            let piled_up = self.surplus(state).max(self.observer.unread_inputs(&state.belief));
            let most = if self.owes_an_answer(state) { MOST_UNANSWERED } else { MOST_UNANSWERED_IF_UNSURE };
            if piled_up.max(state.tester.unanswered) >= most {
                return Choice::Tell(Cue::Await);
            }
            state.tester.unanswered += 1;
        }
        self.take(state, event, hold)
    }

    /// Whether it is of any use to wait for the component to move first.
    fn may_wait(&self, state: &TestState) -> bool {
        state.tester.phase != Phase::HasWaited && !self.is_flooded(state) && self.observer.may_send(&state.belief)
    }

    /// Whether a partner that could send is waiting to hear from the component, which must send.
    pub(crate) fn is_standoff(&mut self, state: &TestState) -> bool {
        let is_impatient = self.candidates(state).first().is_some_and(|first| first.urgency == Urgency::Impatient);
        is_impatient && self.observer.must_send(&state.belief)
    }

    fn owes_an_answer(&self, state: &TestState) -> bool {
        let Some(plan) = &self.plan else { return false };
        let opens_round = |send| plan.projections.of(plan.projections.alphabet.subject(send)).only_begins_rounds(send);
        self.observer.owes(&state.belief, opens_round)
    }

    /// Whether the run is in an endless loop, and has nothing more to ask of the component.
    fn has_shown_enough(&mut self, state: &TestState) -> bool {
        let is_far_off_plan = state.tester.off_plan >= OFF_PLAN_TO_WIND_DOWN;
        match (&self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) => {
                (is_far_off_plan || !plan.partners.has_deliveries(partners)) && self.is_endless(state)
            }
            _ => is_far_off_plan,
        }
    }

    /// The component still owes the answers to what it was given. `None` if it may need a further input for them.
    fn wind_down(&mut self, state: &TestState, candidates: &[Candidate]) -> Option<Cue> {
        let must_send = self.observer.must_send(&state.belief);
        let has_gone_too_far = state.tester.off_plan >= MOST_OFF_PLAN;
        if self.plan.is_none() {
            let is_owed = must_send && candidates.is_empty() && !has_gone_too_far;
            return Some(if is_owed { Cue::Await } else { self.goals_met(state) });
        }
        if has_gone_too_far || self.observer.backlog(&state.belief) >= UNREAD_TO_STOP_WAITING {
            Some(self.goals_met(state))
        } else if !must_send {
            Some(if self.may_wait(state) && self.expects_an_output(state) {
                Cue::Listen
            } else {
                self.goals_met(state)
            })
        } else if candidates.is_empty() || self.owes_an_answer(state) {
            Some(Cue::Await)
        } else {
            None
        }
    }

    fn expects_an_output(&mut self, state: &TestState) -> bool {
        match (&mut self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) => plan.partners.awaits(&mut plan.projections, partners),
            _ => false,
        }
    }

    /// The protocol goes on, but the component's part may be over. Then a further output is a fault, and worth a wait.
    fn goals_met(&self, state: &TestState) -> Cue {
        let has_waited = state.tester.phase == Phase::HasWaited;
        if !has_waited && self.observer.may_be_done(&state.belief) { Cue::Listen } else { Cue::GoalsMet }
    }

    /// The inputs that a shuffled run draws from, sorted. Empty while a test machine has something unseen to do.
    fn shuffled_inputs(&mut self, state: &TestState, candidates: &[Candidate]) -> Vec<Event> {
        let firm = candidates.iter().filter(|it| it.urgency.is_firm() && self.observer.is_input(it.event));
        let mut inputs: Vec<Event> = firm.map(|candidate| candidate.event).collect();
        match (&mut self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) => {
                for send in inputs.clone() {
                    inputs.extend(plan.partners.parallel_to(&mut plan.projections, partners, send));
                }
            }
            _ if inputs.len() < candidates.len() => inputs.clear(),
            _ => {}
        }
        inputs.retain(|&input| self.may_give(state, input));
        inputs.sort_unstable();
        inputs
    }

    /// The cue when the partners have nothing to do.
    fn at_rest(&mut self, state: &TestState) -> Cue {
        match (self.observer.ending(&state.belief).is_some(), self.observer.may_send(&state.belief)) {
            (true, false) => Cue::Over,
            (true, true) => Cue::MayEnd,
            (false, true) => Cue::Await,
            // A group goes round an endless loop by itself, and has done all that shows.
            (false, false) if self.plan.is_none() && self.is_endless(state) => self.goals_met(state),
            (false, false) => Cue::Inconclusive("not even a correct component could finish this test".into()),
        }
    }
}
