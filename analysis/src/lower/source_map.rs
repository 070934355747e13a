//! From the nodes of a term back to the text.

use std::sync::Arc;

use gchor_semantics::values::PartId;
use gchor_semantics::{NodeId, Term};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Location, Related};

/// Where a construct is written. A definition that is called twice gives two nodes with one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    /// All of it, from its label on.
    pub range: TextRange,
    /// The short part to underline: a header such as `sel P` or `repeat 3 times`, `*`, a block's label, or the first
    /// `+` or `|`. Otherwise all of `range`.
    pub head: TextRange,
    /// The name after `sel`, `opt`, `repeat` or `@`.
    pub(crate) decider: Option<TextRange>,
    /// The names, if it is an interaction.
    pub interaction: Option<InteractionSite>,
}

/// Where the names of an interaction are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InteractionSite {
    /// Before the arrow.
    pub sender: TextRange,
    pub(crate) receiver: TextRange,
    /// Without its fields.
    pub message: TextRange,
}

impl Site {
    /// A site that is its own head.
    pub(crate) fn new(range: TextRange) -> Self {
        Self::headed(range, range)
    }

    pub(crate) fn headed(range: TextRange, head: TextRange) -> Self {
        Self { range, head, decider: None, interaction: None }
    }
}

/// Where the fields of a message, or of an object, are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldsSite {
    /// With the parentheses.
    pub(crate) range: TextRange,
    /// One for each field, in the same order.
    pub(crate) items: Vec<FieldSite>,
}

/// Where one field is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldSite {
    pub(crate) range: TextRange,
    pub(crate) name: TextRange,
    /// The name after `=`.
    pub(crate) reference: Option<TextRange>,
    /// The type after `:`.
    pub(crate) of: Option<TextRange>,
    /// The fields of an object.
    pub(crate) fields: Option<FieldsSite>,
}

/// Where an expression, or a name that is declared or assigned, is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartSite {
    pub(crate) range: TextRange,
    /// The name of a member or a function, or else all of it.
    pub(crate) name: TextRange,
}

impl FieldsSite {
    fn shift(&mut self, offset: TextSize) {
        self.range += offset;
        for FieldSite { range, name, reference, of, fields } in &mut self.items {
            [range, name].into_iter().chain(reference).chain(of).for_each(|range| *range += offset);
            fields.iter_mut().for_each(|inner| inner.shift(offset));
        }
    }
}

/// A `do` and the definition that it names, or one of the names after the `in` of `par`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub(crate) range: TextRange,
    pub(crate) name: String,
}

/// What makes a copy of some text, with names replaced.
#[derive(Debug)]
pub(super) enum Copying {
    Call(Call),
    Thread(Call),
}

impl Copying {
    pub(super) fn written(&self) -> &Call {
        let (Self::Call(written) | Self::Thread(written)) = self;
        written
    }
}

/// One expansion of a call or a thread.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    pub(super) copy: u32,
    /// The expansion in whose text the call or thread stands.
    pub(super) parent: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub(super) node: NodeId,
    pub(super) site: u32,
    pub(super) expansion: Option<u32>,
}

/// Where each node of a term is written.
#[derive(Debug)]
pub(crate) struct SourceMap {
    pub(super) sites: Vec<Site>,
    /// By the index of the site.
    pub(super) fields: FxHashMap<u32, Arc<FieldsSite>>,
    /// Likewise, and then by [`PartId`].
    pub(super) parts: FxHashMap<u32, Arc<[PartSite]>>,
    pub(super) copies: Vec<Copying>,
    pub(super) expansions: Vec<Expansion>,
    /// One for each node of the term, in the same order.
    pub(super) origins: Vec<Origin>,
}

impl SourceMap {
    /// Where `node` is written. The rounds of a counted loop, and the threads of `par`, share their sites.
    pub(crate) fn site(&self, node: NodeId) -> &Site {
        &self.sites[self.origins[node.index()].site as usize]
    }

    /// The parentheses after the message of `node`.
    pub(crate) fn fields(&self, node: NodeId) -> Option<&FieldsSite> {
        self.fields.get(&self.origins[node.index()].site).map(|site| &**site)
    }

    /// The field of `node` that is reached by taking each index of `path` in turn, from the message inwards.
    pub(crate) fn field(&self, node: NodeId, path: &[usize]) -> Option<&FieldSite> {
        let (&last, objects) = path.split_last()?;
        let inner = objects.iter().try_fold(self.fields(node)?, |outer, &at| outer.items.get(at)?.fields.as_ref());
        inner?.items.get(last)
    }

    /// An expression or a declared name of the message or statement `node`.
    pub(crate) fn part(&self, node: NodeId, part: PartId) -> Option<PartSite> {
        self.parts.get(&self.origins[node.index()].site)?.get(part.0 as usize).copied()
    }

    /// Innermost first.
    fn copies(&self, expansion: Option<u32>) -> impl Iterator<Item = &Copying> {
        let at = |index: Option<u32>| index.map(|index| self.expansions[index as usize]);
        std::iter::successors(at(expansion), move |inner| at(inner.parent)).map(|it| &self.copies[it.copy as usize])
    }

    /// The calls that `node` was expanded through, innermost first.
    pub(crate) fn calls(&self, node: NodeId) -> impl Iterator<Item = &Call> {
        self.copies(self.origins[node.index()].expansion).filter_map(|copying| match copying {
            Copying::Call(call) => Some(call),
            Copying::Thread(_) => None,
        })
    }

    /// The text that stands for `node` inside its parent: its own, or the `do` that expands to it.
    pub(crate) fn written_range(&self, term: &Term, node: NodeId) -> TextRange {
        let outer = term.parent(node).map_or(0, |parent| self.calls(parent).count());
        let call = self.calls(node).count().checked_sub(outer + 1).and_then(|index| self.calls(node).nth(index));
        call.map_or(self.site(node).range, |call| call.range)
    }

    /// Whether `node` comes from a definition or from `par … in`, so that its names may differ from those in its text.
    pub(crate) fn is_copy(&self, node: NodeId) -> bool {
        self.origins[node.index()].expansion.is_some()
    }

    /// The head of `node`, and the calls and threads that lead there.
    pub(crate) fn locate(&self, node: NodeId) -> Location {
        self.locate_part(node, self.site(node).head)
    }

    /// `range`, a part of `node`, and the calls and threads that lead there.
    pub(crate) fn locate_part(&self, node: NodeId, range: TextRange) -> Location {
        self.locate_in(self.origins[node.index()].expansion, range)
    }

    pub(super) fn locate_in(&self, expansion: Option<u32>, range: TextRange) -> Location {
        let related = |copying: &Copying| {
            let message = match copying {
                Copying::Call(call) => format!("in this call of `{}`", call.name),
                Copying::Thread(thread) => format!("in the thread for `{}`", thread.name),
            };
            Related { range: copying.written().range, message }
        };
        Location { range, calls: self.copies(expansion).map(related).collect() }
    }

    pub(super) fn shift(&mut self, offset: TextSize) {
        for Site { range, head, decider, interaction } in &mut self.sites {
            let parts = interaction.iter_mut().flat_map(|it| [&mut it.sender, &mut it.receiver, &mut it.message]);
            [range, head].into_iter().chain(decider).chain(parts).for_each(|range| *range += offset);
        }
        self.fields.values_mut().for_each(|site| Arc::make_mut(site).shift(offset));
        for PartSite { range, name } in self.parts.values_mut().flat_map(|parts| Arc::make_mut(parts).iter_mut()) {
            (*range, *name) = (*range + offset, *name + offset);
        }
        for Copying::Call(written) | Copying::Thread(written) in &mut self.copies {
            written.range += offset;
        }
    }

    /// The innermost node written at `offset`. Inside a definition that is its first expansion, on a `do` or the name
    /// of a thread the root of what it expands to, and in a multicast the interaction with the receiver at `offset`, or
    /// else the first.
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
            let call = self
                .copies(origin.expansion)
                .map(Copying::written)
                .find(|call| call.range.contains_inclusive(offset))?;
            Some((call.range.len(), 0, origin.node))
        });
        let on_a_call = self.copies.iter().any(|copying| copying.written().range.contains_inclusive(offset));
        written.chain(on_a_call.then_some(called).into_iter().flatten()).min().map(|(_, _, node)| node)
    }
}
