//! The tests of a choreography.

use std::sync::Arc;

use gchor_semantics::calls::Service;
use gchor_semantics::formats::json::{LineColumn, Span, SuiteFile};
use gchor_semantics::{Participant, Refusal, Request, ScenarioSuite, Target};

use super::Choreography;
use crate::diagnostic::Diagnostic;
use crate::line_index::Unit;
use crate::places::Place;
use crate::{addresses, queries};

impl<'a> Choreography<'a> {
    /// The part of the term that a user's `place` means.
    pub fn target(self, place: Place) -> anyhow::Result<Target> {
        place.target(self.db(), self.key)
    }

    /// The request for a suite under its settings.
    pub fn request(self, cut: Vec<Participant>, target: Target) -> Request {
        queries::request(self.db(), self.key, cut, target)
    }

    /// A suite that can be run on a program, but may lack its partners' machines.
    pub fn scenarios(self, request: Request) -> Result<Arc<ScenarioSuite>, Refusal> {
        queries::scenarios(self.db(), self.key, request)
    }

    /// The same suite with those machines, unless they are too large.
    pub fn scenarios_with_machines(self, request: Request) -> Result<Arc<ScenarioSuite>, Refusal> {
        queries::scenarios_with_machines(self.db(), self.key, request)
    }

    /// A warning for each partner whose address the program of `cut` is not given, if `command` starts it.
    pub fn missing_addresses(self, cut: &[Participant], command: &[String], service: &Service) -> Vec<Diagnostic> {
        addresses::of_program(self.db(), self.key, cut, command, service)
    }

    /// The name and the title of each test of the suite, and the interactions that it goes through.
    pub fn listing(self, request: Request) -> Result<&'a [queries::TestOutline], &'a Refusal> {
        queries::listing(self.db(), self.key, request).as_deref()
    }

    /// The suite with the places of its nodes in the text. `source` is what it calls the file.
    pub fn saved(self, source: &str, suite: &ScenarioSuite) -> SuiteFile {
        let lines = self.analysis().lines();
        let position = |offset| {
            let position = lines.position(offset, Unit::Character);
            LineColumn { line: position.line + 1, column: position.column + 1 }
        };
        let ranges = suite.term.nodes().map(|node| self.range_of(node));
        let ranges = ranges.map(|range| Span { start: position(range.start()), end: position(range.end()) }).collect();
        SuiteFile { suite: suite.clone(), fields: self.fields().clone(), source: source.to_owned(), ranges }
    }
}
