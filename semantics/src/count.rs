//! Sizes that can be astronomical.

use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{AddAssign, Mul};

use num_bigint::BigUint;

/// A number of tests or states. It displays as `12,345`, or rounded down to `1.9e376` beyond fifteen digits.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(BigUint);

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        Self(count.into())
    }
}

impl AddAssign<&Count> for Count {
    fn add_assign(&mut self, other: &Count) {
        self.0 += &other.0;
    }
}

impl Mul for &Count {
    type Output = Count;

    fn mul(self, other: &Count) -> Count {
        Count(&self.0 * &other.0)
    }
}

impl Product for Count {
    fn product<I: Iterator<Item = Count>>(counts: I) -> Self {
        Self(counts.map(|count| count.0).product())
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Count>>(counts: I) -> Self {
        Self(counts.map(|count| count.0).sum())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.to_string();
        if digits.len() > 15 {
            return write!(f, "{}.{}e{}", &digits[..1], &digits[1..2], digits.len() - 1);
        }
        for (index, digit) in digits.chars().enumerate() {
            let separator = if index > 0 && (digits.len() - index).is_multiple_of(3) { "," } else { "" };
            write!(f, "{separator}{digit}")?;
        }
        Ok(())
    }
}
