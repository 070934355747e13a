//! Released items that gchor itself no longer uses, as conversions from those that it does.

use std::collections::BTreeMap;
use std::io::{BufRead, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use gchor_semantics::calls::{Service, Wiring};
use gchor_semantics::values::Fields;
use gchor_semantics::{Interaction, Machine, Participant, Play, Player, Suite, Test};

use crate::driver::{Pace, RunError, ServiceDriver, Subject};
use crate::emit::{File, Language, emit_leniently};
use crate::line::{self, Line, excerpt};
use crate::mock::MockError;
use crate::payloads::Payloads;
use crate::process::Program;
use crate::result::TestResult;

/// Runs the tests of a suite on a program that speaks the line protocol.
pub struct Driver<'a> {
    /// The tests, and the choreography by which they judge.
    pub suite: &'a Suite,
    /// It is started afresh for each test.
    pub program: &'a Program,
    /// The limits on time and length.
    pub pace: Pace,
    /// What goes with the messages for the program.
    pub payloads: &'a Payloads,
    /// Setting this kills the program and ends the test with [`RunError::Interrupted`].
    pub interrupt: &'a AtomicBool,
}

impl Driver<'_> {
    /// Starts the program, plays `test` against it, and kills what is left of it.
    pub fn run(&self, test: &Test) -> Result<TestResult, RunError> {
        let Suite { term, cut, channels, .. } = self.suite;
        let suite = Suite { term: Arc::clone(term), cut: cut.clone(), channels: *channels, tests: Vec::new() }.into();
        let (service, wiring) = (Service::default(), Wiring::of_lines(term, cut));
        let subject = Subject { program: Some(self.program), service: &service, wiring: &wiring };
        ServiceDriver::new(&suite, subject, self.pace, self.payloads, self.interrupt).run(test)
    }
}

/// The files of `suite` in `language`. `stem` is the name of the choreography's file without its extension.
///
/// The projections are not read, as the suite's term has all that is needed. A test in which the component may send in
/// too many orders to write down is inconclusive when it runs, and says so.
pub fn emit(
    suite: &Suite,
    _projections: &BTreeMap<Participant, Arc<Machine>>,
    language: Language,
    stem: &str,
) -> Vec<File> {
    emit_leniently(&suite.clone().into(), &Fields::default(), language, stem)
}

/// Plays `participant` on the line protocol until its part is over. `test` selects among the payloads.
///
/// It knows no fields and has no clock, so that it can work on any reader and writer.
pub fn mock(
    mut player: Player,
    participant: &Participant,
    payloads: &Payloads,
    test: Option<&str>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> Result<(), MockError> {
    let mut line = Line::default();
    loop {
        match player.next() {
            Play::Send(message) => {
                output.write_all(line::encode(&message, payloads.get(test, &message)).as_bytes())?;
                output.flush()?;
            }
            Play::Wait { may_end } => match receive(&mut line, &mut input, participant)? {
                Some(message) => player.deliver(&message).map_err(|_| MockError::Unexpected {
                    participant: participant.clone(),
                    message: excerpt(&message.to_string()),
                })?,
                None if may_end => return Ok(()),
                None => return Err(MockError::Abandoned(participant.clone())),
            },
            Play::Done => return Ok(()),
        }
    }
}

fn receive(line: &mut Line, input: &mut impl BufRead, to: &Participant) -> Result<Option<Interaction>, MockError> {
    while line.read(input)? {
        let message = line.decode(None, Some(to)).map_err(|why| MockError::Malformed { line: line.excerpt(), why })?;
        if message.is_some() {
            return Ok(message);
        }
    }
    Ok(None)
}
