//! Lays the global graph out by the structure of the term. Each construct is a block that is entered at the top and
//! left at the bottom of one vertical axis.
//!
//! The line of a `break` or `continue` only ever runs down, beside the axis. A block carries it to its own bottom, and
//! the block of its target ends it.
//!
//! Branches and threads stand side by side. If that is wider than the reader's window they are *stacked*: one below the
//! other on the axis, entered from a rail on the left and left by a rail on the right.
//!
//! ```text
//!     side by side        stacked
//!      ┌──<+>──┐         ┌──<+>
//!     [a]     [b]        │  [a]
//!      └──<+>──┘         │   └───┐
//!                        └───┐   │
//!                           [b]  │
//!                           <+>──┘
//! ```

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
    /// Per node: whether its parts are stacked.
    stacked: Vec<bool>,
}

/// Where a part of a gated block lies.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) part: NodeId,
    /// From the block's axis to the part's.
    pub(super) offset: f64,
    /// From the top of the parts to the top of its heading.
    pub(super) top: f64,
}

impl<'a> Blocks<'a> {
    pub(super) fn of(graph: &'a Graph<'a>) -> Self {
        let size = graph.term.nodes().len();
        let mut blocks = Blocks { graph, blocks: vec![Block::default(); size], stacked: vec![false; size] };
        for node in written::nodes(graph.term).into_iter().rev() {
            let mut block = blocks.measure(node);
            let can_stack = matches!(graph.gate(node), Some(Gate::Choice | Gate::Parallel)) && !graph.term.is_opt(node);
            if can_stack && block.left + block.right > graph.annotations.room() {
                blocks.stacked[node.index()] = true;
                block = blocks.measure(node);
            }
            blocks.blocks[node.index()] = block;
        }
        blocks
    }

    pub(super) fn get(&self, node: NodeId) -> &Block {
        &self.blocks[node.index()]
    }

    pub(super) fn is_stacked(&self, node: NodeId) -> bool {
        self.stacked[node.index()]
    }

    /// The height of the heading of a part, with the arrow below it.
    pub(super) fn heading_height(&self, part: NodeId) -> f64 {
        match self.graph.heading(part).len() {
            0 => 0.0,
            lines => lines as f64 * LINE + STEP,
        }
    }

    /// The room of a part of a gated block, with its heading.
    pub(super) fn headed(&self, part: NodeId) -> Block {
        let (block, half) = (self.get(part), svg::widest(&self.graph.heading(part)) / 2.0);
        let height = block.height + self.heading_height(part);
        Block { left: block.left.max(half), right: block.right.max(half), height, lanes: block.lanes.clone() }
    }

    fn measure(&self, node: NodeId) -> Block {
        let graph = self.graph;
        if let Some(gate) = graph.gate(node) {
            let (left, right) = self.sides(node, gate);
            let mut lanes = self.inner_lanes(node);
            lanes.retain(|(jump, _)| graph.exits.jumps(node).contains(jump));
            let caption = GATE + svg::widest(&graph.caption(node));
            let lane = self.inner_lanes(node).iter().map(|lane| lane.1).fold(0.0, f64::max);
            Block { left, right: right.max(caption).max(lane), height: self.levels(node, gate).bottom, lanes }
        } else if let Some(interaction) = graph.term.interaction(node) {
            let (ends, label) = (graph.ends(interaction), graph.label(interaction, node));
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

    /// The parts of a gated block.
    pub(super) fn columns(&self, node: NodeId) -> Vec<Column> {
        if self.is_stacked(node) { self.one_below_another(node) } else { self.side_by_side(node) }
    }

    fn one_below_another(&self, node: NodeId) -> Vec<Column> {
        let (mut columns, mut top) = (Vec::new(), 0.0);
        for part in written::parts(self.graph.term, node) {
            columns.push(Column { part, offset: 0.0, top });
            // Below a part come the lines of its jumps, its way to the right rail, and the next part's from the left.
            top += self.headed(part).height + self.get(part).jumps().len() as f64 * LANE + 2.5 * STEP;
        }
        columns
    }

    fn side_by_side(&self, node: NodeId) -> Vec<Column> {
        let mut columns: Vec<(NodeId, f64)> = Vec::new();
        for part in written::parts(self.graph.term, node) {
            let beside = |&(last, x): &(NodeId, f64)| {
                x + (self.headed(last).right + GUTTER + self.headed(part).left).max(2.0 * (GATE + STEP))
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
        columns.iter().map(|&(part, x)| Column { part, offset: x - axis, top: 0.0 }).collect()
    }

    /// The lanes at the bottom of the parts of a gated block. Stacked parts share one for each jump, beyond the rail.
    pub(super) fn inner_lanes(&self, node: NodeId) -> Vec<Lane> {
        if let (true, Some(gate)) = (self.is_stacked(node), self.graph.gate(node)) {
            let rail = self.sides(node, gate).1;
            let lanes = self.graph.exits.jumps(node).iter().filter(|&&jump| jump != Jump::Stop).zip(1..);
            return lanes.map(|(&jump, number)| (jump, rail + f64::from(number) * LANE)).collect();
        }
        let shifted = |it: Column| self.get(it.part).lanes.iter().map(move |&(jump, lane)| (jump, it.offset + lane));
        self.columns(node).into_iter().flat_map(shifted).collect()
    }

    /// How far the parts of a gated block reach left and right. A loop's own arrows and the rails of a stack run along
    /// these two lines.
    pub(super) fn sides(&self, node: NodeId, gate: Gate) -> (f64, f64) {
        let margin = if matches!(gate, Gate::Loop { .. }) || self.is_stacked(node) { GUTTER } else { 0.0 };
        let widen = |(left, right): (f64, f64), column: &Column| {
            let block = self.headed(column.part);
            (left.max(block.left - column.offset), right.max(column.offset + block.right))
        };
        let (left, right) = self.columns(node).iter().fold((GATE, GATE), widen);
        (left + margin, right + margin)
    }

    pub(super) fn levels(&self, node: NodeId, gate: Gate) -> Levels {
        let parts = written::parts(self.graph.term, node);
        let has = |jump: Jump| self.inner_lanes(node).iter().any(|lane| lane.0 == jump);
        let open = self.graph.caption(node).len().saturating_sub(1) as f64 * LINE + GATE;
        let top = open + GATE + STEP;
        let end = |column: &Column| {
            let jumps = if self.is_stacked(node) { self.get(column.part).jumps().len() } else { 0 };
            column.top + self.headed(column.part).height + jumps as f64 * LANE
        };
        let mut bottom = top + self.columns(node).iter().map(end).fold(0.0, f64::max);
        let (continues, skips) = (has(Jump::Continue(node)), matches!(gate, Gate::Loop { skips: true, .. }));
        let going_on = parts.clone().filter(|&part| self.graph.exits.falls_through(part)).count();
        // Where all branches but one jump away, there is nothing to merge.
        let is_fork = matches!(gate, Gate::Choice) && parts.count() > 1 && !self.is_stacked(node);
        let merges = going_on > usize::from(is_fork);
        let close = (continues || skips || merges).then(|| {
            bottom += if continues { LANE } else { 0.0 } + STEP + 2.0 * GATE;
            bottom - GATE
        });
        Levels { open, parts: top, close, bottom: bottom + if has(Jump::Break(node)) { STEP } else { 0.0 } }
    }
}
