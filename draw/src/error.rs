//! Why a picture was not drawn.

use crate::Format;

/// Why a picture was not drawn, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{view} cannot be drawn as {format}; use {instead}")]
    Unsupported { view: &'static str, format: Format, instead: &'static str },
    /// `size` stops at `u128::MAX`.
    #[error("too large to draw: {} {unit}, and the limit is {limit}; {advice}", amount(*.size))]
    TooLarge { size: u128, unit: &'static str, limit: usize, advice: &'static str },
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

fn amount(size: u128) -> String {
    if size == u128::MAX { "more than 10^38".to_owned() } else { size.to_string() }
}
