//! Lays the global graph out by the structure of the term. Each construct is a block that is entered at the top and
//! left at the bottom of one vertical axis.
//!
//! The line of a `break` or `continue` only ever runs down, beside the axis. A block carries it to its own bottom, and
//! the block of its target ends it.

use gchor_semantics::{Form, Jump, NodeId};

use super::{Gate, Graph};
use crate::svg::{self, LINE};
use crate::written;

/// The length of an arrow between two blocks.
pub(super) const STEP: f64 = 22.0;
/// The distance between blocks that stand side by side.
pub(super) const GUTTER: f64 = 22.0;
/// Half the width of a gate.
pub(super) const GATE: f64 = 14.0;
/// The distance between the lines of two jumps.
pub(super) const LANE: f64 = 10.0;

/// The line of a jump, and its distance to the right of an axis.
pub(super) type Lane = (Jump, f64);

/// The room that a construct takes on each side of its axis.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) left: f64,
    pub(super) right: f64,
    /// Zero for a block that holds nothing, and is only a stretch of the arrow through it.
    pub(super) height: f64,
    /// The jumps that leave it at the bottom.
    pub(super) lanes: Vec<Lane>,
}

impl Block {
    /// Its different jumps.
    pub(super) fn jumps(&self) -> Vec<Jump> {
        let mut jumps = Vec::new();
        for (jump, _) in &self.lanes {
            if !jumps.contains(jump) {
                jumps.push(*jump);
            }
        }
        jumps
    }
}

/// The levels inside a gated block, measured from its top.
pub(super) struct Levels {
    /// The centre of the first gate.
    pub(super) open: f64,
    /// The top of its parts.
    pub(super) parts: f64,
    /// The centre of the second gate, if it has one.
    pub(super) close: Option<f64>,
    pub(super) bottom: f64,
}

pub(super) struct Blocks<'a> {
    graph: &'a Graph<'a>,
    blocks: Vec<Block>,
}

impl<'a> Blocks<'a> {
    pub(super) fn of(graph: &'a Graph<'a>) -> Self {
        let mut blocks = Blocks { graph, blocks: vec![Block::default(); graph.term.nodes().len()] };
        for node in written::nodes(graph.term).into_iter().rev() {
            blocks.blocks[node.index()] = blocks.measure(node);
        }
        blocks
    }

    pub(super) fn get(&self, node: NodeId) -> &Block {
        &self.blocks[node.index()]
    }

    fn measure(&self, node: NodeId) -> Block {
        let graph = self.graph;
        if let Some(gate) = graph.gate(node) {
            let (left, right) = self.sides(node, gate);
            let lanes = self.inner_lanes(node).filter(|(jump, _)| graph.exits.jumps(node).contains(jump)).collect();
            let caption = GATE + svg::widest(&graph.caption(node));
            Block { left, right: right.max(caption), height: self.levels(node, gate).bottom, lanes }
        } else if let Some(interaction) = graph.term.interaction(node) {
            let (ends, label) = (graph.ends(interaction), graph.annotations.label(interaction, Some(node)));
            let lines = ends.iter().chain(label.lines());
            let half = svg::widest(lines.clone()) / 2.0 + 10.0;
            Block { left: half, right: half, height: lines.count() as f64 * LINE + 8.0, lanes: Vec::new() }
        } else if let Form::Jump(jump) = graph.term.form(node) {
            let (width, height) = svg::tag_size(&graph.jump_lines(jump));
            let lanes = if jump == Jump::Stop { Vec::new() } else { vec![(jump, width / 2.0 + LANE)] };
            Block { left: width / 2.0, right: width / 2.0 + LANE, height, lanes }
        } else {
            self.sequence(node)
        }
    }

    /// The items of a sequence that take room, each with the distance of its top from that of the sequence.
    pub(super) fn stack(&self, node: NodeId) -> Vec<(NodeId, f64)> {
        let (mut stack, mut top) = (Vec::new(), 0.0);
        for item in self.graph.term.children(node).filter(|&item| self.get(item).height > 0.0) {
            stack.push((item, top));
            top += self.get(item).height + self.get(item).jumps().len() as f64 * LANE + STEP;
        }
        stack
    }

    /// Each jump out of an item but the last gets a lane beside all the items. These lanes come first.
    fn sequence(&self, node: NodeId) -> Block {
        let stack = self.stack(node);
        let Some((&(last, top), earlier)) = stack.split_last() else { return Block::default() };
        let widest = |side: fn(&Block) -> f64| stack.iter().map(|&(item, _)| side(self.get(item))).fold(0.0, f64::max);
        let (mut left, mut right) = (widest(|block| block.left), widest(|block| block.right));
        let mut lanes: Vec<Lane> = Vec::new();
        for &(jump, offset) in earlier.iter().flat_map(|&(item, _)| &self.get(item).lanes) {
            if lanes.iter().all(|lane| lane.0 != jump) {
                let side = if offset < 0.0 { &mut left } else { &mut right };
                *side += LANE;
                lanes.push((jump, side.copysign(offset)));
            }
        }
        lanes.extend(&self.get(last).lanes);
        Block { left, right, height: top + self.get(last).height, lanes }
    }

    /// Each part of a gated block with the distance of its axis from the block's.
    pub(super) fn columns(&self, node: NodeId) -> Vec<(NodeId, f64)> {
        let mut columns: Vec<(NodeId, f64)> = Vec::new();
        for part in written::parts(self.graph.term, node) {
            let beside = |&(last, x): &(NodeId, f64)| {
                x + (self.get(last).right + GUTTER + self.get(part).left).max(2.0 * (GATE + STEP))
            };
            columns.push((part, columns.last().map_or(0.0, beside)));
        }
        let going_on: Vec<_> = columns.iter().filter(|column| self.graph.exits.falls_through(column.0)).collect();
        let x = |index: usize| columns.get(index).map_or(0.0, |column| column.1);
        // The gates stand over the middle part, or else midway between the middle two. A lane could run there, so
        // with jumps they stand over a part, which keeps its own axis free.
        let axis = if going_on.len() == columns.len() && self.graph.exits.jumps(node).is_empty() {
            (x(columns.len().saturating_sub(1) / 2) + x(columns.len() / 2)) / 2.0
        } else {
            going_on.get(going_on.len() / 2).map_or(0.0, |column| column.1)
        };
        columns.iter().map(|&(part, x)| (part, x - axis)).collect()
    }

    /// The lanes of the parts of a gated block.
    pub(super) fn inner_lanes(&self, node: NodeId) -> impl Iterator<Item = Lane> {
        let shifted = |(part, x)| self.get(part).lanes.iter().map(move |&(jump, offset)| (jump, x + offset));
        self.columns(node).into_iter().flat_map(shifted)
    }

    /// How far the parts of a gated block reach left and right. A loop's own arrows run along these two lines.
    pub(super) fn sides(&self, node: NodeId, gate: Gate) -> (f64, f64) {
        let margin = if matches!(gate, Gate::Loop { .. }) { GUTTER } else { 0.0 };
        let widen = |(left, right): (f64, f64), &(part, x): &(NodeId, f64)| {
            (left.max(self.get(part).left - x), right.max(x + self.get(part).right))
        };
        let (left, right) = self.columns(node).iter().fold((GATE, GATE), widen);
        (left + margin, right + margin)
    }

    pub(super) fn levels(&self, node: NodeId, gate: Gate) -> Levels {
        let parts = written::parts(self.graph.term, node);
        let has = |jump: Jump| self.inner_lanes(node).any(|lane| lane.0 == jump);
        let open = self.graph.caption(node).len().saturating_sub(1) as f64 * LINE + GATE;
        let top = open + GATE + STEP;
        let mut bottom = top + parts.clone().map(|part| self.get(part).height).fold(0.0, f64::max);
        let (continues, skips) = (has(Jump::Continue(node)), matches!(gate, Gate::Loop { skips: true, .. }));
        let going_on = parts.clone().filter(|&part| self.graph.exits.falls_through(part)).count();
        // Where all branches but one jump away, there is nothing to merge.
        let merges = going_on > usize::from(matches!(gate, Gate::Choice) && parts.count() > 1);
        let close = (continues || skips || merges).then(|| {
            bottom += if continues { LANE } else { 0.0 } + STEP + 2.0 * GATE;
            bottom - GATE
        });
        Levels { open, parts: top, close, bottom: bottom + if has(Jump::Break(node)) { STEP } else { 0.0 } }
    }
}
