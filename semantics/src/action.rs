//! The vocabulary of a protocol: who tells whom what.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

macro_rules! name {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(SmolStr);

        impl $name {
            /// Names compare byte for byte, so callers pass them in NFC.
            pub fn new(name: &str) -> Self {
                Self(SmolStr::new(name))
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }
    };
}

name!(
    /// The name of a party to a protocol.
    Participant
);
name!(
    /// The name of a kind of message.
    Message
);

/// `from -> to: message`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Interaction {
    pub from: Participant,
    pub to: Participant,
    pub message: Message,
}

impl Interaction {
    pub fn new(from: &str, to: &str, message: &str) -> Self {
        Self { from: Participant::new(from), to: Participant::new(to), message: Message::new(message) }
    }

    pub fn involves(&self, participant: &Participant) -> bool {
        self.from == *participant || self.to == *participant
    }
}

impl fmt::Display for Interaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}: {}", self.from, self.to, self.message)
    }
}

/// Which half of an interaction an action is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Send,
    Receive,
}

/// A send, written `A>B!m`, or a receive, written `A>B?m`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Action {
    #[serde(flatten)]
    pub interaction: Arc<Interaction>,
    pub kind: Kind,
}

impl Action {
    pub fn send(interaction: impl Into<Arc<Interaction>>) -> Self {
        Self { interaction: interaction.into(), kind: Kind::Send }
    }

    pub fn receive(interaction: impl Into<Arc<Interaction>>) -> Self {
        Self { interaction: interaction.into(), kind: Kind::Receive }
    }

    pub fn is_send(&self) -> bool {
        self.kind == Kind::Send
    }

    /// The participant that acts.
    pub fn subject(&self) -> &Participant {
        if self.is_send() { &self.interaction.from } else { &self.interaction.to }
    }

    /// The participant at the other end.
    pub fn partner(&self) -> &Participant {
        if self.is_send() { &self.interaction.to } else { &self.interaction.from }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Interaction { from, to, message } = &*self.interaction;
        write!(f, "{from}>{to}{}{message}", if self.is_send() { '!' } else { '?' })
    }
}

/// How the channel from one participant to another holds the messages in flight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Channels {
    /// A multiset: messages may be read in any order.
    #[default]
    Bag,
    /// A queue.
    Fifo,
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Channels::Bag => "bag",
            Channels::Fifo => "fifo",
        })
    }
}
