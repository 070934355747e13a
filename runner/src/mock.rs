//! A correct participant, as a stand-in for a program.

mod cast;
mod serving;

use std::io::{self, BufRead, Write};

use gchor_semantics::{Interaction, Participant, Play, Player};

pub use self::serving::Mock;
use crate::line::{self, Line, Malformed, excerpt};
use crate::payloads::Payloads;

/// Why a mock gave up. All but [`Io`](Self::Io) and [`Unsendable`](Self::Unsendable) are faults of the other side.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MockError {
    /// A line of the line protocol is broken.
    #[error("this line starts with `{{` and is not a message ({why}): {line}")]
    Malformed {
        /// Its start.
        line: String,
        /// What is wrong with it.
        why: Malformed,
    },
    /// A message has no place in the rest of the part.
    #[error("{participant} cannot receive `{message}`")]
    Unexpected {
        /// Who is played.
        participant: Participant,
        /// The interaction.
        message: String,
    },
    /// The part of this participant cannot end yet.
    #[error("the input ended while {0} was waiting for a message")]
    Abandoned(Participant),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// This broke the rules of the transport.
    #[error("the other side sent {0}")]
    Garbage(String),
    /// A message could not be put on the wire.
    #[error("cannot send `{message}`: {cause}")]
    Unsendable {
        /// The interaction.
        message: String,
        /// Why not.
        cause: io::Error,
    },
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
