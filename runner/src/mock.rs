//! A correct participant, as a stand-in for a program.

mod absent;
mod run;
mod runs;
mod serving;

use std::io;

use gchor_semantics::Participant;

pub use self::serving::Mock;
use crate::line::Malformed;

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
