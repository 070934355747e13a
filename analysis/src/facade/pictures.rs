//! The pictures of a choreography, and its simulation.

use gchor_draw::Format;
use gchor_semantics::simulation::Simulation;
use gchor_semantics::{Action, Participant, StateId, Step};

use super::Choreography;
use crate::diagnostic::Diagnostic;
use crate::pictures::{self, Error, Picture, Selection, View};
use crate::simulation;

impl Choreography<'_> {
    /// An ill-formed choreography has every view but those of tests.
    pub fn draw(self, view: View, selection: &Selection, format: Format) -> Result<Picture, Error> {
        pictures::draw(self.db(), self.key, view, selection, format)
    }

    /// The projections on `owners`, or else on everyone.
    pub fn draw_machines(self, owners: &[Participant], format: Format) -> Result<String, Error> {
        pictures::machines(self.db(), self.key, owners, format)
    }

    /// The diagnostics of the faults that pictures mark, in the order that [`Selection::fault`] counts.
    pub fn faults(self) -> Vec<Diagnostic> {
        pictures::faults(self.db(), self.key).into_iter().map(|shown| shown.diagnostic).collect()
    }

    /// Where the projections stand after as much of `trace` as they can carry out.
    pub fn simulate(self, trace: &[Action]) -> Result<Simulation, Error> {
        simulation::simulate(self.db(), self.key, trace)
    }

    /// The number of the state of `participant` after `run`, unless its projection is too large to build.
    pub fn state_after(self, participant: &Participant, run: &[Step]) -> Option<StateId> {
        simulation::state(self.db(), self.key, participant, run)
    }

    /// What is wrong with the run of a simulation, in a sentence.
    pub fn simulation_fault(self, now: &Simulation) -> Option<String> {
        simulation::fault_message(now)
    }

    /// The run of a simulation as a sequence diagram.
    pub fn draw_simulation(self, now: &Simulation, format: Format) -> Result<String, Error> {
        simulation::draw(self.db(), self.key, now, format)
    }
}
