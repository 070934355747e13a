//! What a suite is asked to be, and what it is built with.

use std::sync::Arc;

use super::error::Refusal;
use crate::action::{Channels, Participant};
use crate::budget::SIZE_LIMIT;
use crate::check::Verdict;
use crate::machine::Machine;
use crate::projection::MachineTooLarge;
use crate::term::{NodeId, Term};
use crate::values::Provenance;

/// The three things in which the paper's framework is parametric.
pub trait Framework {
    /// Definition 1.
    fn projection(&self, participant: &Participant) -> Result<Arc<Machine>, MachineTooLarge>;

    /// Definition 2.
    fn verdict(&self) -> Verdict;

    /// Definition 7: which states of `machine` count as success for `target`. `None` if that is too hard to tell.
    fn oracle(&self, participant: &Participant, machine: &Machine, target: NodeId) -> Option<Vec<bool>>;

    /// What the text says about values, unless that is only plain fields.
    #[doc(hidden)]
    fn values(&self) -> Option<&Provenance> {
        None
    }
}

/// How the tests of a suite are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Few tests that together fire every transition of the component, and vary rounds, orders and waiting.
    #[default]
    Cover,
    /// Every combination of split machines.
    Paper,
}

/// The subtrees whose oracles the tests use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Target {
    /// The whole choreography.
    #[default]
    Whole,
    /// One subtree. The suite keeps to tests that can reach it.
    Node(NodeId),
    /// Each subtree in turn.
    All,
}

/// Which suite is wanted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    /// The participants that make up the component under test.
    pub cut: Vec<Participant>,
    /// How its tests are chosen.
    pub strategy: Strategy,
    /// What they must go through.
    pub target: Target,
    /// How messages travel.
    pub channels: Channels,
    /// The most rounds that a test machine runs of a loop that it controls.
    pub unfold: usize,
}

/// How much a `cover` suite may cost to make and to run, where it cannot try everything.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Effort {
    Low,
    #[default]
    Normal,
    High,
}

impl Effort {
    /// What a limit is at this effort.
    pub(super) fn scale(self, normal: usize) -> usize {
        match self {
            Effort::Low => normal / 4,
            Effort::Normal => normal,
            Effort::High => normal * 8,
        }
    }
}

/// What a [`Request`] does not say.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Wanted {
    /// The user has set `unfold`, so that no loop of the partners runs more rounds than that.
    pub unfold_is_set: bool,
    /// Without machines, the tests of `cover` come sooner. They can be listed and run on a program all the same.
    pub machines: bool,
    pub effort: Effort,
}

/// Refuses what no strategy has a suite for.
pub(super) fn admit(term: &Term, request: &Request, framework: &dyn Framework) -> Result<(), Refusal> {
    let participants = term.participants();
    if let Some(unknown) = request.cut.iter().find(|member| !participants.contains(member)) {
        Err(Refusal::UnknownParticipant { name: unknown.clone(), known: participants.to_vec() })
    } else if participants.iter().all(|participant| request.cut.contains(participant)) {
        Err(Refusal::NobodyOutside)
    } else if framework.verdict() == Verdict::IllFormed {
        Err(Refusal::IllFormed)
    } else if request.unfold > SIZE_LIMIT {
        Err(Refusal::TooManyStates)
    } else {
        Ok(())
    }
}

/// The written subtrees that `target` stands for, with `None` for the whole. Never empty.
pub(super) fn subtrees(term: &Term, target: Target) -> Result<Vec<Option<NodeId>>, Refusal> {
    let has_interactions = |node: &NodeId| term.interactions(*node).next().is_some();
    Ok(match target {
        Target::Whole => vec![None],
        Target::Node(node) if node == term.root() => vec![None],
        Target::Node(node) if has_interactions(&node) => vec![Some(term.written(node))],
        Target::Node(_) => return Err(Refusal::EmptyTarget),
        Target::All => {
            let written = term.nodes().skip(1).filter(|&node| term.written(node) == node);
            [None].into_iter().chain(written.filter(has_interactions).map(Some)).collect()
        }
    })
}
