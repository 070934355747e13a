//! A partner whose choices are drawn from a seed, as those of a mock are.

use std::sync::Arc;

use super::defaults::Defaults;
use super::inbox;
use crate::action::{Channels, Interaction, Participant};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::process::{Process, State};
use crate::projection::{Automaton, locals};
use crate::system::pooling_projection;
use crate::term::Term;

/// What a [`Player`] does next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Play {
    /// It sends this.
    Send(Arc<Interaction>),
    /// It needs a message. If `may_end`, its part may also be over.
    Wait { may_end: bool },
    /// Its part is over.
    Done,
}

/// A message that has no place in the rest of a participant's part.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{participant}` does not receive `{interaction}` at this point or any later one")]
pub struct Unreadable {
    participant: Participant,
    interaction: Interaction,
}

/// After so many sends beyond the size of its part, a player leaves its loops as soon as it can, so that a mock ends.
const SPARE_SENDS: usize = 40;

/// Plays one participant as its projection allows.
pub struct Player {
    participant: Participant,
    alphabet: Alphabet,
    defaults: Defaults,
    channels: Channels,
    /// `None` for a participant with no part in the choreography.
    automaton: Option<Automaton>,
    state: State,
    /// It has chosen not to send in this state.
    stopped: bool,
    /// The oldest first.
    inbox: Vec<Label>,
    rng: fastrand::Rng,
    sends_left: usize,
    /// What the values of the run say just now.
    ruled_out: Vec<Label>,
    must_send: bool,
}

// A released type keeps its auto traits.
const _: fn() = || {
    fn has_auto_traits<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    has_auto_traits::<Player>();
};

impl Player {
    /// The same `seed` gives the same choices.
    pub fn new(term: &Term, participant: &Participant, channels: Channels, seed: u64) -> Self {
        let alphabet = Alphabet::new(term);
        let local = alphabet.role(participant).map(|role: Role| locals(term, &alphabet).swap_remove(role));
        let sends_left = SPARE_SENDS + local.as_ref().map_or(0, Vec::len);
        let automaton = local.map(|local| pooling_projection(local, &alphabet, channels));
        let state = automaton.as_ref().map_or(0, Process::initial);
        let rng = fastrand::Rng::with_seed(seed);
        let (participant, defaults, inbox) = (participant.clone(), Defaults::new(term, &alphabet), Vec::new());
        Player {
            participant,
            alphabet,
            defaults,
            channels,
            automaton,
            state,
            stopped: false,
            inbox,
            rng,
            sends_left,
            ruled_out: Vec::new(),
            must_send: false,
        }
    }

    /// Gives it a message, which it reads once it can.
    pub fn deliver(&mut self, interaction: &Interaction) -> Result<(), Unreadable> {
        let readable = |label: &Label| self.automaton.as_ref().is_some_and(|a| a.may_do(self.state, label.receive()));
        let unreadable = || Unreadable { participant: self.participant.clone(), interaction: interaction.clone() };
        self.inbox.push(self.alphabet.label(interaction).filter(readable).ok_or_else(unreadable)?);
        Ok(())
    }

    /// The messages that it can read in its present state.
    pub(crate) fn awaited(&self) -> Vec<Arc<Interaction>> {
        let moves = self.automaton.iter().flat_map(|automaton| automaton.moves(self.state));
        moves.filter(|event| !event.is_send()).map(|event| self.alphabet.interaction(event.label()).clone()).collect()
    }

    /// Whether it waits where its part cannot end and it could send. If nothing comes, it must [`resume`](Self::resume).
    pub(crate) fn is_pausing(&self) -> bool {
        let is_open = |event: &Event| event.is_send() && !self.ruled_out.contains(&event.label());
        let owes = |it: &Automaton| !it.is_accepting(self.state) && it.moves(self.state).iter().any(is_open);
        self.stopped && self.automaton.as_ref().is_some_and(owes)
    }

    pub(crate) fn participant(&self) -> &Participant {
        &self.participant
    }

    /// Until the next call it sends none of `ruled_out`, and with `must_send` it does not choose to stop.
    pub(crate) fn obey(&mut self, ruled_out: &[Arc<Interaction>], must_send: bool) {
        self.ruled_out = ruled_out.iter().filter_map(|message| self.alphabet.label(message)).collect();
        self.must_send = must_send;
        self.stopped &= !must_send;
    }

    /// Lets it choose again between sending and waiting.
    pub(crate) fn resume(&mut self) {
        self.stopped = false;
    }

    /// Until it begins to leave its loops it sends before it reads, so its choices do not depend on when messages arrive.
    #[expect(clippy::should_implement_trait, reason = "the play changes with what is delivered")]
    pub fn next(&mut self) -> Play {
        let Some(automaton) = &mut self.automaton else { return Play::Done };
        loop {
            let (moves, may_end) = (automaton.moves(self.state), automaton.is_accepting(self.state));
            let is_open = |event: &Event| event.is_send() && !self.stopped && !self.ruled_out.contains(&event.label());
            let sends: Vec<Event> = moves.iter().copied().filter(is_open).collect();
            // Where a receive leads out of its own loop, it has to stop sending at some time.
            let listens = moves.iter().any(|event| !event.is_send()) && automaton.only_sends_rounds(self.state);
            let may_stop = ((may_end || listens) && !self.must_send) || sends.is_empty();
            let is_leaving = self.sends_left == 0;
            // It leaves by stopping, or else by the shortest way to the end. The odd draw gets out where neither does.
            let send = if !is_leaving || self.rng.u8(..8) == 0 {
                sends.get(self.rng.usize(..sends.len() + usize::from(may_stop))).copied()
            } else if may_stop {
                None
            } else {
                sends.iter().copied().min_by_key(|send| self.defaults.rank(send.label()))
            };
            let readable = inbox::fronts(&self.inbox, &self.alphabet, self.channels)
                .find(|&at| moves.contains(&self.inbox[at].receive()));
            let event = match (send, readable) {
                (Some(send), None) => send,
                (Some(send), Some(_)) if !is_leaving => send,
                (_, Some(at)) => self.inbox.remove(at).receive(),
                (None, None) => {
                    self.stopped = true;
                    return if moves.iter().all(|event| event.is_send()) { Play::Done } else { Play::Wait { may_end } };
                }
            };
            (self.state, self.stopped) = (automaton.after(self.state, event).unwrap_or(self.state), false);
            if event.is_send() {
                self.sends_left = self.sends_left.saturating_sub(1);
                return Play::Send(self.alphabet.interaction(event.label()).clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::term;

    #[test]
    fn a_player_that_has_sent_enough_reads_what_leads_out_of_its_loop() {
        let (term, tick) = (term("*{A>B:tick}; B>A:enough"), Play::Send(Interaction::new("A", "B", "tick").into()));
        let mut player = Player::new(&term, &Participant::new("A"), Channels::Bag, 0);
        // No draw makes it stop of itself.
        player.obey(&[], true);
        player.deliver(&Interaction::new("B", "A", "enough")).unwrap();
        for _ in 0..locals(&term, &player.alphabet)[0].len() + SPARE_SENDS {
            assert_eq!(player.next(), tick);
        }
        assert_eq!(player.next(), Play::Done);
    }
}
