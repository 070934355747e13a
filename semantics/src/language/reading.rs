//! Finding the interactions that a trace went through.

use std::cmp::Reverse;

use super::{Derivatives, Language, Residual};
use crate::alphabet::Event;
use crate::budget::{Exhausted, Meter};
use crate::term::NodeId;

/// Of more than so many readings of a prefix, [`Language::read_some_way`] goes on with only a few.
const MANY_READINGS: usize = 32;
const FEW_READINGS: usize = 2;

/// Which reading to take when a trace has several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Preference<'a> {
    /// First, one after which the choreography may end.
    pub(crate) ending: bool,
    /// Then, one that keeps to these interactions for as long as it can.
    pub(crate) like: &'a [NodeId],
}

#[derive(Clone, Copy)]
struct Reading {
    residual: Residual,
    node: NodeId,
    previous: usize,
    /// How many of the first events are read as preferred.
    agreed: usize,
}

impl Language {
    /// Reads as much of `trace` as belongs to the language: the interaction of each event read, and what remains.
    pub(crate) fn read(
        &mut self,
        trace: &[Event],
        preference: Preference,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        self.read_within(trace, preference, usize::MAX, meter)
    }

    /// [`read`](Self::read), which may pass over the preferred reading where there are very many. Equal threads have
    /// exponentially many, of which any will do.
    pub(crate) fn read_some_way(
        &mut self,
        trace: &[Event],
        preference: Preference,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        if trace.iter().any(|event| self.alphabet.is_concurrent(event.label())) {
            let reading = self.read_within(trace, preference, MANY_READINGS, meter)?;
            if reading.0.len() == trace.len() {
                return Ok(reading);
            }
        }
        self.read(trace, preference, meter)
    }

    fn read_within(
        &mut self,
        trace: &[Event],
        preference: Preference,
        most: usize,
        meter: &Meter,
    ) -> Result<(Vec<NodeId>, Residual), Exhausted> {
        let mut readings = vec![Reading { residual: self.start, node: NodeId(0), previous: 0, agreed: 0 }];
        let mut layer = 0..1;
        let (mut found, mut next) = (Derivatives::new(), Vec::new());
        for (index, &event) in trace.iter().enumerate() {
            for previous in layer.clone() {
                let Reading { residual, agreed, .. } = readings[previous];
                self.after(residual, event, &mut found);
                meter.spend(self.take_work())?;
                next.extend(found.drain(..).map(|(residual, node)| {
                    let agrees = agreed == index && preference.like.get(index) == Some(&node);
                    Reading { residual, node, previous, agreed: agreed + usize::from(agrees) }
                }));
            }
            if next.is_empty() {
                break;
            }
            next.sort_by_key(|reading| (reading.residual, Reverse(reading.agreed)));
            next.dedup_by_key(|reading| reading.residual);
            if next.len() > most {
                next.sort_by_key(|reading| (Reverse(reading.agreed), reading.previous, reading.node));
                next.truncate(FEW_READINGS);
            }
            layer = readings.len()..readings.len() + next.len();
            readings.append(&mut next);
        }
        let merit = |&at: &usize| {
            let Reading { residual, node, agreed, .. } = readings[at];
            (preference.ending && self.may_end(residual), agreed, Reverse(node))
        };
        let last = layer.max_by_key(merit).unwrap_or(0);
        let path = std::iter::successors(Some(last), |&at| Some(readings[at].previous)).take_while(|&at| at > 0);
        let mut nodes: Vec<NodeId> = path.map(|at| readings[at].node).collect();
        nodes.reverse();
        Ok((nodes, readings[last].residual))
    }
}
