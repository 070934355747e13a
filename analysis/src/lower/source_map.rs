//! From the nodes of a term back to the text.

use gchor_semantics::NodeId;
use rowan::{TextRange, TextSize};

use crate::diagnostic::{Location, Related};

/// Where a construct is written. A definition that is called twice gives two nodes with one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub range: TextRange,
    /// The short part to underline: `sel P`, `repeat P`, `*`, or the first `+` or `|`. Otherwise all of `range`.
    pub head: TextRange,
    /// The name after `sel`, `repeat` or `@`.
    pub(crate) decider: Option<TextRange>,
    pub interaction: Option<InteractionSite>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InteractionSite {
    pub sender: TextRange,
    pub(crate) receiver: TextRange,
    pub message: TextRange,
}

impl Site {
    pub(super) fn new(range: TextRange) -> Self {
        Self { range, head: range, decider: None, interaction: None }
    }
}

/// A `do` as it is written.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub range: TextRange,
    pub name: String,
}

/// One expansion of a call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    pub(super) call: u32,
    /// The expansion of the definition in whose body the call stands.
    pub(super) parent: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub(super) node: NodeId,
    pub(super) site: u32,
    pub(super) expansion: Option<u32>,
}

#[derive(Debug)]
pub struct SourceMap {
    pub(super) sites: Vec<Site>,
    pub(super) calls: Vec<Call>,
    pub(super) expansions: Vec<Expansion>,
    /// One for each node of the term, in the same order.
    pub(super) origins: Vec<Origin>,
}

impl SourceMap {
    pub fn site(&self, node: NodeId) -> &Site {
        &self.sites[self.origins[node.index()].site as usize]
    }

    /// The calls that `node` was expanded through, innermost first.
    pub(crate) fn calls(&self, node: NodeId) -> impl Iterator<Item = &Call> {
        let expansion = |index: Option<u32>| index.map(|index| self.expansions[index as usize]);
        std::iter::successors(expansion(self.origins[node.index()].expansion), move |inner| expansion(inner.parent))
            .map(|expansion| &self.calls[expansion.call as usize])
    }

    /// The head of `node`, and the calls that lead there.
    pub fn locate(&self, node: NodeId) -> Location {
        self.locate_part(node, self.site(node).head)
    }

    /// `range`, a part of `node`, and the calls that lead there.
    pub(crate) fn locate_part(&self, node: NodeId, range: TextRange) -> Location {
        let related = |call: &Call| Related { range: call.range, message: format!("in this call of `{}`", call.name) };
        Location { range, calls: self.calls(node).map(related).collect() }
    }

    /// The innermost node written at `offset`. Inside a definition that is its first expansion, on a `do` the root of
    /// what it expands to, and in a multicast the interaction with the receiver at `offset`, or else the first.
    pub(crate) fn node_at(&self, offset: TextSize) -> Option<NodeId> {
        let written = self.origins.iter().filter_map(|origin| {
            let site = &self.sites[origin.site as usize];
            let closeness = match site.interaction {
                Some(parts) if parts.receiver.contains_inclusive(offset) => 0,
                Some(_) => 1,
                None => 2,
            };
            site.range.contains_inclusive(offset).then_some((site.range.len(), closeness, origin.node))
        });
        let called = self.origins.iter().filter_map(|origin| {
            let call = self.calls(origin.node).find(|call| call.range.contains_inclusive(offset))?;
            Some((call.range.len(), 0, origin.node))
        });
        let on_a_call = self.calls.iter().any(|call| call.range.contains_inclusive(offset));
        written.chain(on_a_call.then_some(called).into_iter().flatten()).min().map(|(_, _, node)| node)
    }
}
