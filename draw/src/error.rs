//! Why a picture was not drawn.

use crate::Format;

/// Why a picture was not drawn, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{view} cannot be drawn as {format}; use {instead}")]
    Unsupported { view: &'static str, format: Format, instead: &'static str },
    /// `size` stops at `u128::MAX`.
    #[error("too large to draw: {} {unit}, and the limit is {limit}; {advice}", amount(*.size))]
    TooLarge { size: u128, unit: &'static str, limit: usize, advice: &'static str },
}

fn amount(size: u128) -> String {
    if size == u128::MAX { "more than 10^38".to_owned() } else { size.to_string() }
}
