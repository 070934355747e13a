//! The numbers from which values are made up.

/// Room for so many occurrences lies between two salts. Later ones have the values of the next salt.
const OCCURRENCES_PER_SALT: u64 = 100;

/// The numbers of items and parts start again from 0 here, so that every program can hold them exactly.
const SEED_NUMBERS: u64 = 1_000_000_000_000;

/// Which time a message is sent, for making up values that no other field or occurrence has.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// From 0.
    pub(super) index: usize,
    /// A power of ten above every serial.
    pub(super) stride: usize,
    /// Sets the values of one test apart from those of another.
    pub(super) salt: u32,
}

impl Turn {
    pub(super) fn seed(self, name: &str, serial: usize) -> Seed<'_> {
        let turn = u64::from(self.salt) * OCCURRENCES_PER_SALT + self.index as u64 + 1;
        Seed {
            name,
            number: turn * self.stride as u64 + serial as u64,
            index: self.index,
            is_odd: (self.index + serial) % 2 == 1,
        }
    }
}

/// What one value is made from.
#[derive(Clone, Copy)]
pub(super) struct Seed<'n> {
    pub(super) name: &'n str,
    pub(super) number: u64,
    /// Picks the side of a union, and whether an optional field is there.
    pub(super) index: usize,
    pub(super) is_odd: bool,
}

impl Seed<'_> {
    /// For an item of a list. The first has the list's own.
    pub(super) fn of_item(self, index: usize) -> Self {
        /// A prime, so that the items of different lists hardly ever meet.
        const STEP_BETWEEN_ITEMS: u64 = 7_927;
        let number = (self.number + STEP_BETWEEN_ITEMS * index as u64) % SEED_NUMBERS;
        Seed { number, index: self.index + index, is_odd: self.is_odd != (index % 2 == 1), ..self }
    }

    /// With a number that is no multiple of 2 or 5, so that rounding shows. Different numbers stay different.
    pub(super) fn not_round(self) -> Self {
        Seed { number: self.number / 4 * 10 + [1, 3, 7, 9][self.number as usize % 4], ..self }
    }

    /// For the part `at` of `count`.
    pub(super) fn of_part(self, name: &str, at: usize, count: usize) -> Seed<'_> {
        let number = (self.number.saturating_mul(10_u64.pow(count.ilog10() + 1)) % SEED_NUMBERS) + at as u64 + 1;
        Seed { name, number, index: self.index, is_odd: self.is_odd != (at % 2 == 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::tests::SEED;

    #[test]
    fn only_after_many_occurrences_do_values_run_into_those_of_the_next_salt() {
        let number =
            |salt, occurrence: u64| Turn { index: occurrence as usize - 1, stride: 100, salt }.seed("x", 1).number;
        assert!(number(0, OCCURRENCES_PER_SALT) < number(1, 1));
        assert_eq!(number(0, OCCURRENCES_PER_SALT + 1), number(1, 1));
    }

    #[test]
    fn the_numbers_of_items_and_parts_start_again_at_their_limit() {
        let of_item = |number| Seed { number, ..SEED }.of_item(0).number;
        assert_eq!([SEED_NUMBERS - 1, SEED_NUMBERS].map(of_item), [SEED_NUMBERS - 1, 0]);
        let of_part = |number| Seed { number, ..SEED }.of_part("x", 0, 1).number;
        assert_eq!([SEED_NUMBERS / 10 - 1, SEED_NUMBERS / 10].map(of_part), [SEED_NUMBERS - 9, 1]);
    }
}
