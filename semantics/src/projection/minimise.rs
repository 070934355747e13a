//! Minimisation of a deterministic machine with a partial transition function, in O(m log n).
//!
//! The method is that of Valmari and Lehtinen (2008): refine the states by sets of transitions, and the transitions
//! by sets of states, always with the smaller half of a set that was split.

use crate::alphabet::Event;
use crate::graph::Graph;
use crate::machine::Machine;

/// A partition of `0..n` whose blocks can be split in time proportional to the marked part.
struct Partition {
    elements: Vec<usize>,
    location: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Block>,
    touched: Vec<usize>,
}

/// `elements[start..end]`, of which the first `marked` are marked.
struct Block {
    start: usize,
    end: usize,
    marked: usize,
}

impl Partition {
    fn by_key<Key: Ord>(size: usize, key: impl Fn(usize) -> Key) -> Self {
        let mut elements: Vec<usize> = (0..size).collect();
        elements.sort_by_key(|&element| key(element));
        let (mut location, mut block_of, mut blocks) = (vec![0; size], vec![0; size], Vec::new());
        let mut start = 0;
        for same in elements.chunk_by(|&a, &b| key(a) == key(b)) {
            for (offset, &element) in same.iter().enumerate() {
                (location[element], block_of[element]) = (start + offset, blocks.len());
            }
            blocks.push(Block { start, end: start + same.len(), marked: 0 });
            start += same.len();
        }
        Partition { elements, location, block_of, blocks, touched: Vec::new() }
    }

    fn members(&self, block: usize) -> &[usize] {
        &self.elements[self.blocks[block].start..self.blocks[block].end]
    }

    /// An element is marked at most once between two splits.
    fn mark(&mut self, element: usize) {
        let block = &mut self.blocks[self.block_of[element]];
        let (from, to) = (self.location[element], block.start + block.marked);
        self.elements.swap(from, to);
        self.location[self.elements[from]] = from;
        self.location[element] = to;
        if block.marked == 0 {
            self.touched.push(self.block_of[element]);
        }
        block.marked += 1;
    }

    /// Separates the marked elements of each block from the others. The smaller part becomes the new block.
    fn split(&mut self) {
        while let Some(index) = self.touched.pop() {
            let block = &mut self.blocks[index];
            let middle = block.start + std::mem::take(&mut block.marked);
            if middle == block.end {
                continue;
            }
            let (start, end) = if middle - block.start <= block.end - middle {
                (std::mem::replace(&mut block.start, middle), middle)
            } else {
                (middle, std::mem::replace(&mut block.end, middle))
            };
            for &element in &self.elements[start..end] {
                self.block_of[element] = self.blocks.len();
            }
            self.blocks.push(Block { start, end, marked: 0 });
        }
    }
}

/// Merges the states that have the same future. Transitions come out sorted by event.
pub(crate) fn minimise(machine: &Machine<Event>) -> Machine<Event> {
    let transitions: Vec<_> = machine.transitions().collect();
    let size = machine.states().len();
    let incoming = Graph::new(size, transitions.iter().enumerate().map(|(index, &(_, _, target))| (target, index)));
    let mut states = Partition::by_key(size, |state| machine.is_marked(state));
    let mut bundles = Partition::by_key(transitions.len(), |index| transitions[index].1);
    // Refining by every block but one refines by that one too.
    let (mut block, mut bundle) = (1, 0);
    while bundle < bundles.blocks.len() {
        for &index in bundles.members(bundle) {
            states.mark(transitions[index].0);
        }
        states.split();
        bundle += 1;
        while block < states.blocks.len() {
            for index in states.members(block).iter().flat_map(|&state| incoming.successors(state)) {
                bundles.mark(index);
            }
            bundles.split();
            block += 1;
        }
    }
    Machine::reachable(states.block_of[0], |&block, row| {
        let state = states.members(block)[0];
        row.extend(machine.row(state).iter().map(|&(event, target)| (event, states.block_of[target])));
        row.sort_unstable();
        machine.is_marked(state)
    })
}
