//! Plays the tests of `S` against a program within this process.

use std::collections::VecDeque;
use std::sync::Arc;

use gchor_analysis::{Analysis, Checks, Inputs};
use gchor_semantics::calls::{Service, Wiring};
use gchor_semantics::formats::json::SuiteFile;
use gchor_semantics::monitor::{CallPart, Incoming, Interpretation, Monitor};
use gchor_semantics::values::Tracker;
use gchor_semantics::{Cue, Goal, Interaction, Participant, ScenarioSuite, Target, Test};

use crate::interpreter::Letter;

/// A longer run is cut off.
const LONGEST_RUN: usize = 2_000;

/// The suite of `S`, as it is after saving and reading it.
pub(crate) struct Tests {
    pub(crate) suite: ScenarioSuite,
    pub(crate) wiring: Wiring,
    tracker: Tracker,
}

/// Takes an input, or `None` at the start, and gives what it then sends.
pub(crate) type Program<'a> = &'a mut dyn FnMut(Option<Letter>) -> Vec<Letter>;

impl Tests {
    /// The error says why the text has none.
    pub(crate) fn of(text: &str) -> Result<Self, String> {
        let analysis = Analysis::new(Inputs { text: text.into(), ..Inputs::default() });
        let choreography = analysis.choreography(0);
        if let Some(error) =
            analysis.diagnostics(&[choreography], Checks::Protocol).into_iter().find(|it| it.is_error())
        {
            return Err(error.message);
        }
        let request = choreography.request(vec![Participant::new("S")], Target::Whole);
        let suite = choreography.scenarios(request).map_err(|refusal| refusal.to_string())?;
        let SuiteFile { suite, fields, .. } = SuiteFile::from_json(&choreography.saved("", &suite).to_json()).unwrap();
        let tracker = Tracker::new(Arc::clone(&suite.term), &fields, &suite.cut);
        let wiring =
            Wiring::new(&suite.term, fields, &suite.cut, &Service::default()).map_err(|it| it[0].message.clone())?;
        Ok(Tests { suite, wiring, tracker })
    }

    /// What the goal `values` leaves out.
    pub(crate) fn left_out(&self) -> Option<&str> {
        self.suite.goals.iter().find(|report| report.goal == Goal::Values)?.left_out.as_deref()
    }

    /// The error is why the test does not pass.
    pub(crate) fn play(&self, test: &Test, program: Program) -> Result<(), String> {
        let mut monitor = Monitor::of_test(&self.suite, test, &self.wiring, self.tracker.clone(), None);
        let mut outbox = VecDeque::from(program(None));
        for _ in 0..LONGEST_RUN {
            match (monitor.cue(), outbox.pop_front()) {
                (Cue::GoalsMet, _) | (Cue::MayEnd | Cue::Over, None) => return Ok(()),
                (Cue::Inconclusive(reason), _) => return Err(format!("inconclusive: {reason}")),
                (_, Some((to, name, payload))) => {
                    self.receive(&mut monitor, &Interaction::new("S", &to, &name), payload)?
                }
                (Cue::Deliver { message, .. }, None) => {
                    let sent = monitor.send(self.wiring.get(&message).unwrap(), None).unwrap();
                    outbox.extend(program(Some((
                        message.from.to_string(),
                        message.message.to_string(),
                        sent.payload.unwrap_or_default(),
                    ))));
                }
                (Cue::Listen, None) => monitor.end_wait(),
                (Cue::Await, None) => return Err("it is silent".to_owned()),
            }
        }
        Err("inconclusive: the run does not end".to_owned())
    }

    fn receive<'w>(
        &'w self,
        monitor: &mut Monitor<'w>,
        message: &Interaction,
        payload: serde_json::Value,
    ) -> Result<(), String> {
        let (message, payload) = (self.wiring.get(message).unwrap(), Ok(Some(payload).filter(|it| !it.is_null())));
        let interpretations = vec![Interpretation { message, payload, text: Vec::new() }];
        let incoming = Incoming { part: CallPart::Neither, interpretations, body: Vec::new(), envelope: String::new() };
        match monitor.receive(&incoming) {
            Ok(_) => Ok(()),
            Err(gchor_semantics::monitor::Misfit::Field(mismatch)) => Err(mismatch.to_string()),
            Err(gchor_semantics::monitor::Misfit::Inconclusive(reason)) => Err(format!("inconclusive: {reason}")),
            Err(other) => Err(format!("{other:?}: `{}`", message.interaction)),
        }
    }

    /// Plays `test` against the mock of `S` in the text of `other`.
    pub(crate) fn play_mock_of(&self, other: &Tests, test: &Test, seed: u64) -> Result<(), String> {
        let mut mock =
            Monitor::of_mock(&self.suite.cut[0], self.suite.channels, seed, &other.wiring, other.tracker.clone());
        let mut refusal = Ok(());
        let played = self.play(test, &mut |input| {
            if let Some((from, name, payload)) = input {
                refusal = refusal.clone().and(other.receive(&mut mock, &Interaction::new(&from, "S", &name), payload));
            }
            let mut sent = Vec::new();
            while sent.len() < LONGEST_RUN {
                match mock.cue() {
                    Cue::Deliver { message, .. } => {
                        let payload = mock.send(other.wiring.get(&message).unwrap(), None).unwrap().payload;
                        sent.push((message.to.to_string(), message.message.to_string(), payload.unwrap_or_default()));
                    }
                    Cue::Listen => mock.end_wait(),
                    _ => break,
                }
            }
            sent
        });
        played.and(refusal)
    }
}
