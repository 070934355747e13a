//! The numbers from which values are made up.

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
        /// Room for so many occurrences lies between two salts.
        const OCCURRENCES_PER_SALT: u64 = 100;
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
    /// Numbers stay below this, which every program can hold exactly.
    const LARGEST_NUMBER: u64 = 1_000_000_000_000;

    /// For an item of a list. The first has the list's own.
    pub(super) fn of_item(self, index: usize) -> Self {
        /// A prime, so that the items of different lists hardly ever meet.
        const STEP_BETWEEN_ITEMS: u64 = 7_927;
        let number = (self.number + STEP_BETWEEN_ITEMS * index as u64) % Self::LARGEST_NUMBER;
        Seed { number, index: self.index + index, is_odd: self.is_odd != (index % 2 == 1), ..self }
    }

    /// With a number that is no multiple of 2 or 5, so that rounding shows. Different numbers stay different.
    pub(super) fn not_round(self) -> Self {
        Seed { number: self.number / 4 * 10 + [1, 3, 7, 9][self.number as usize % 4], ..self }
    }

    /// For the part `at` of `count`.
    pub(super) fn of_part(self, name: &str, at: usize, count: usize) -> Seed<'_> {
        let number =
            (self.number.saturating_mul(10_u64.pow(count.ilog10() + 1)) % Self::LARGEST_NUMBER) + at as u64 + 1;
        Seed { name, number, index: self.index, is_odd: self.is_odd != (at % 2 == 1) }
    }
}
