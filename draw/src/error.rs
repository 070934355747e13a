//! Why a picture was not drawn.

use crate::format::Format;

/// Why a picture was not drawn, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The view has no such format.
    #[error("{view} cannot be drawn as {format}; use {instead}")]
    Unsupported {
        /// What was to be drawn.
        view: &'static str,
        /// What was asked for.
        format: Format,
        /// The formats that the view has.
        instead: &'static str,
    },
    /// The picture would be of no use. `size` stops at `u128::MAX`.
    #[error("too large to draw: {} {unit}, and the limit is {limit}; {advice}", amount(*.size))]
    TooLarge {
        /// How large it is.
        size: u128,
        /// What is counted.
        unit: &'static str,
        /// The largest size that is drawn.
        limit: usize,
        /// What to do instead.
        advice: &'static str,
    },
}

/// The size up to which a picture is worth looking at.
pub(crate) struct Limit {
    pub(crate) limit: usize,
    pub(crate) unit: &'static str,
    pub(crate) advice: &'static str,
}

impl Limit {
    pub(crate) fn check(self, size: u128) -> Result<(), Error> {
        let Limit { limit, unit, advice } = self;
        if size <= limit as u128 { Ok(()) } else { Err(Error::TooLarge { size, unit, limit, advice }) }
    }
}

pub(crate) fn amount(size: u128) -> String {
    if size == u128::MAX { "more than 10^38".to_owned() } else { size.to_string() }
}
