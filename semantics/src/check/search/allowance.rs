//! How many steps a search may have spent, for how far it has come.
//!
//! The budget grows with the term, so that length alone never exhausts it. But three nested `repeat up to 70 times`
//! unroll to a million nodes, and a search that is stuck among the readings of their first rounds would spend the steps
//! of all. So the steps for a very large term are earned: a search whose longest run has a tenth of the events of the
//! longest way through the term gets a tenth of them.

use crate::budget::Meter;
use crate::term::{Form, Term};

pub(super) struct Allowance {
    withheld: usize,
    earned: usize,
    /// The events of the longest way through the term, with one round of each `repeat` and `loop`.
    longest_way: usize,
}

impl Allowance {
    /// Takes the steps that must be earned off `meter`.
    pub(super) fn withhold(term: &Term, meter: &Meter) -> Self {
        let withheld = meter.for_length.min(meter.left());
        meter.tighten(meter.left() - withheld);
        Allowance { withheld, earned: 0, longest_way: if withheld == 0 { 0 } else { longest_way(term) } }
    }

    /// Gives `meter` what a run of so many events has earned, beyond what earlier runs have.
    pub(super) fn earn(&mut self, events: usize, meter: &Meter) {
        let share = self.withheld as u64 * events as u64 / self.longest_way.max(1) as u64;
        let earned = share.min(self.withheld as u64) as usize;
        if earned > self.earned {
            meter.renew(meter.left() + earned - self.earned);
            self.earned = earned;
        }
    }
}

fn longest_way(term: &Term) -> usize {
    let mut events = vec![0; term.nodes().len()];
    for node in term.nodes().rev() {
        let parts = term.children(node).map(|child| events[child.index()]);
        events[node.index()] = match term.form(node) {
            Form::Interaction(_) => 2,
            Form::Choice(_) => parts.max().unwrap_or(0),
            _ => parts.sum(),
        };
    }
    events[term.root().index()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, USUAL_NODES};
    use crate::fixtures::term;

    #[test]
    fn only_the_steps_for_an_unusual_size_must_be_earned() {
        let term = term("10*{A>B:x + A>B:y; B>A:z}");
        let usual = Budget::default().meter(USUAL_NODES).limit();
        for (nodes, whole) in [USUAL_NODES, 3 * USUAL_NODES].map(|it| (it, Budget::default().meter(it).limit())) {
            let meter = Budget::default().meter(nodes);
            let mut allowance = Allowance::withhold(&term, &meter);
            let limits = [0, 20, 10, 40, 80].map(|events| {
                allowance.earn(events, &meter);
                meter.limit()
            });
            assert_eq!(limits, [usual, (usual + whole) / 2, (usual + whole) / 2, whole, whole]);
        }
    }
}
