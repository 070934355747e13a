//! A correct participant on the line protocol.

use std::io::{self, BufRead, Write};

use gchor_semantics::{Interaction, Participant, Play, Player};

use crate::line::{self, Line, Malformed, excerpt};
use crate::payloads::Payloads;

/// Why a mock gave up. All but [`Io`](Self::Io) are faults of the other side.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MockError {
    #[error("this line starts with `{{` and is not a message ({why}): {line}")]
    Malformed { line: String, why: Malformed },
    #[error("{participant} cannot receive `{message}`")]
    Unexpected { participant: Participant, message: String },
    #[error("the input ended while {0} was waiting for a message")]
    Abandoned(Participant),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Plays `participant` until its part is over. `test` selects among the payloads.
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
