//! Mutants with memory: each is the projection, until a message comes after another one, or for the third time.
//! Then it sends what the choreography does not have. So it fails in exactly the runs that give it such inputs.

use std::collections::BTreeSet;

use crate::alphabet::Label;
use crate::graph::Graph;
use crate::term::Interner;

/// What sets off a mutant with memory.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trigger {
    After { earlier: Label, input: Label },
    ThirdTime(Label),
}

/// The triggers that some path through the steps has. Each step is a source, the input that it gives, and a target.
pub(super) fn triggers(states: usize, steps: &[(usize, Option<Label>, usize)]) -> BTreeSet<Trigger> {
    let inputs: Interner<Label> = steps.iter().filter_map(|&(_, input, _)| input).collect();
    let leaving = Graph::new(states, steps.iter().enumerate().map(|(index, &(from, ..))| (from, index)));
    let mut found = BTreeSet::new();
    for &earlier in &inputs {
        // Per state: how often at most the input has been given before it, up to twice.
        let mut times = vec![0_u8; states];
        let mut pending: Vec<(usize, u8)> =
            steps.iter().filter(|it| it.1 == Some(earlier)).map(|it| (it.2, 1)).collect();
        let mut later = Interner::default();
        while let Some((state, count)) = pending.pop() {
            if times[state] >= count {
                continue;
            }
            times[state] = count;
            for (_, input, target) in leaving.successors(state).map(|index| steps[index]) {
                later.extend(input);
                if input == Some(earlier) && count == 2 {
                    found.insert(Trigger::ThirdTime(earlier));
                }
                pending.push((target, if input == Some(earlier) { 2 } else { count }));
            }
        }
        found.extend(later.into_iter().map(|input| Trigger::After { earlier, input }));
    }
    found
}
