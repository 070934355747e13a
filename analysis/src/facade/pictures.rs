//! The pictures of a choreography, and its simulation.

use gchor_draw::Format;
use gchor_semantics::simulation::Simulation;
use gchor_semantics::{Action, Participant, StateId, Step};
use rowan::TextSize;

use super::Choreography;
use crate::diagnostic::Diagnostic;
use crate::hover;
use crate::pictures::{self, Error, Picture, Selection, View};
use crate::simulation::{self, Replay, RunValues, Until};

impl<'a> Choreography<'a> {
    /// An ill-formed choreography has every view but those of tests.
    pub fn draw(self, view: View, selection: &Selection, format: Format) -> Result<Picture, Error> {
        pictures::draw(self.db(), self.key, view, selection, format)
    }

    /// The projections on `owners`, or else on everyone.
    pub fn draw_machines(self, owners: &[Participant], format: Format) -> Result<String, Error> {
        pictures::machines(self.db(), self.key, owners, &pictures::annotations(self.db(), self.key), format)
    }

    /// The participant whose name is at `offset`.
    pub fn participant_at(self, offset: TextSize) -> Option<Participant> {
        hover::participant_at(self.db(), self.key, offset)
    }

    /// The diagnostics of the faults that pictures mark, in the order that [`Selection::fault`] counts.
    pub fn faults(self) -> Vec<Diagnostic> {
        pictures::faults(self.db(), self.key)
            .into_iter()
            .map(|shown| self.key.relocate(self.db(), shown.diagnostic))
            .collect()
    }

    /// Where the projections stand after as much of `trace` as they can carry out.
    pub fn simulate(self, trace: &[Action]) -> Result<Simulation, Error> {
        simulation::simulate(self.db(), self.key, trace)
    }

    /// Goes on from `now` with steps that the user need not pick.
    pub fn advance(self, now: Simulation, until: Until, values: Option<&mut RunValues>) -> Result<Simulation, Error> {
        simulation::advance(self.db(), self.key, now, until, values)
    }

    /// The values of a simulation that has yet to begin, unless the text has none. `chosen` has the fields that the user
    /// has typed, for each step.
    pub fn run_values(self, chosen: &'a [serde_json::Value]) -> Option<RunValues<'a>> {
        RunValues::new(self.db(), self.key, chosen)
    }

    /// The number of the state of `participant` after `run`, unless its projection is too large to build.
    pub fn state_after(self, participant: &Participant, run: &[Step]) -> Option<StateId> {
        simulation::state(self.db(), self.key, participant, run)
    }

    /// What is wrong with the run of a simulation, in a sentence.
    pub fn simulation_fault(self, now: &Simulation) -> Option<String> {
        simulation::fault_message(now)
    }

    /// The run of a simulation as a sequence diagram. `now` is where `replay` has led.
    pub fn draw_simulation(self, now: &Simulation, replay: Replay, format: Format) -> Result<String, Error> {
        simulation::draw(self.db(), self.key, now, replay, format)
    }

    /// The machine of `participant`, or else of whoever moved last, with its present state lit. `None` if there is
    /// nobody.
    pub fn draw_current_machine<'s>(
        self,
        now: &'s Simulation,
        participant: Option<&'s Participant>,
        format: Format,
    ) -> Option<(&'s Participant, Result<String, Error>)> {
        let owner = participant.or(simulation::focus(now))?;
        Some((owner, simulation::draw_machine(self.db(), self.key, now, owner, format)))
    }
}
