//! Assembles green nodes.
//!
//! rowan's own builder interns every token and small node in growing hash tables, which is slow when most messages
//! have a name of their own. A small cache of recent tokens shares what does repeat: punctuation and participants.

use std::hash::BuildHasher;

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxBuildHasher;

use crate::SyntaxKind;

const CACHE_SLOTS: usize = 1024;

/// A place where a node may turn out to begin.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint(usize);

pub(super) struct Builder {
    /// Finished elements that have no parent yet.
    elements: Vec<NodeOrToken<GreenNode, GreenToken>>,
    cache: Vec<Option<GreenToken>>,
}

impl Builder {
    pub(super) fn new() -> Self {
        Self { elements: Vec::new(), cache: vec![None; CACHE_SLOTS] }
    }

    pub(super) fn token(&mut self, kind: SyntaxKind, text: &str) {
        let slot = &mut self.cache[FxBuildHasher.hash_one((kind, text)) as usize % CACHE_SLOTS];
        let token = match slot {
            Some(token) if token.kind() == kind.raw() && token.text() == text => token,
            _ => slot.insert(GreenToken::new(kind.raw(), text)),
        };
        self.elements.push(NodeOrToken::Token(token.clone()));
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.elements.len())
    }

    /// Makes everything since `checkpoint` a node.
    pub(super) fn wrap(&mut self, checkpoint: Checkpoint, kind: SyntaxKind) {
        let node = GreenNode::new(kind.raw(), self.elements.drain(checkpoint.0..));
        self.elements.push(NodeOrToken::Node(node));
    }

    pub(super) fn finish(self) -> GreenNode {
        GreenNode::new(SyntaxKind::File.raw(), self.elements)
    }
}
