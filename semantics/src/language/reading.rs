//! Finding the interactions that a trace went through.

use std::cmp::Reverse;

use super::{Derivatives, Language, Rest};
use crate::alphabet::Event;
use crate::budget::{Exhausted, Meter};
use crate::term::NodeId;

/// Which reading to take when a trace has several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wish<'a> {
    /// First, one after which the choreography may end.
    pub(crate) ending: bool,
    /// Then, one that keeps to these interactions for as long as it can.
    pub(crate) like: &'a [NodeId],
}

#[derive(Clone, Copy)]
struct Reading {
    rest: Rest,
    node: NodeId,
    previous: usize,
    /// How many of the first events are read as wished.
    agreed: usize,
}

impl Language {
    /// Reads as much of `trace` as belongs to the language: the interaction of each event read, and what remains.
    pub(crate) fn read(
        &mut self,
        trace: &[Event],
        wish: Wish,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Rest), Exhausted> {
        let mut readings = vec![Reading { rest: self.start, node: NodeId(0), previous: 0, agreed: 0 }];
        let mut layer = 0..1;
        let (mut found, mut next) = (Derivatives::new(), Vec::new());
        for (index, &event) in trace.iter().enumerate() {
            for previous in layer.clone() {
                let Reading { rest, agreed, .. } = readings[previous];
                self.after(rest, event, &mut found);
                meter.spend(self.take_work())?;
                next.extend(found.drain(..).map(|(rest, node)| {
                    let agrees = agreed == index && wish.like.get(index) == Some(&node);
                    Reading { rest, node, previous, agreed: agreed + usize::from(agrees) }
                }));
            }
            if next.is_empty() {
                break;
            }
            next.sort_by_key(|reading| (reading.rest, Reverse(reading.agreed)));
            next.dedup_by_key(|reading| reading.rest);
            layer = readings.len()..readings.len() + next.len();
            readings.append(&mut next);
        }
        let merit = |&at: &usize| {
            let Reading { rest, node, agreed, .. } = readings[at];
            (wish.ending && self.may_end(rest), agreed, Reverse(node))
        };
        let last = layer.max_by_key(merit).unwrap_or(0);
        let path = std::iter::successors(Some(last), |&at| Some(readings[at].previous)).take_while(|&at| at > 0);
        let mut nodes: Vec<NodeId> = path.map(|at| readings[at].node).collect();
        nodes.reverse();
        Ok((nodes, readings[last].rest))
    }
}
