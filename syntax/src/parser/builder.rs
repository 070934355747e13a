//! Assembles green nodes.
//!
//! rowan's own builder interns every token and small node in growing hash tables, which is slow when most messages
//! have a name of their own. A small cache of recent tokens shares what does repeat: punctuation and participants.

use rowan::{GreenNode, GreenToken, NodeOrToken};

use crate::SyntaxKind;

const SLOT_BITS: u32 = 10;
/// How many of a token's last bytes its key holds, beside 3 bits of its length and 13 of its kind.
const KEYED: usize = 6;

/// A place where a node may turn out to begin.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint(usize);

pub(super) struct Builder {
    /// Finished elements that have no parent yet.
    elements: Vec<NodeOrToken<GreenNode, GreenToken>>,
    cache: Vec<Option<(u64, GreenToken)>>,
}

impl Builder {
    pub(super) fn new() -> Self {
        Self { elements: Vec::new(), cache: vec![None; 1 << SLOT_BITS] }
    }

    pub(super) fn token(&mut self, kind: SyntaxKind, text: &str) {
        // Most tokens are so short that their key tells them apart, and their text need not be looked at.
        let last_bytes = text.bytes().rev().take(KEYED).fold(0, |bytes, byte| bytes << 8 | u64::from(byte));
        let key = (last_bytes << 3 | text.len().min(KEYED + 1) as u64) << 13 | u64::from(kind.raw().0);
        let slot = &mut self.cache[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize];
        let (_, token) = match slot {
            Some(known) if known.0 == key && (text.len() <= KEYED || known.1.text() == text) => known,
            _ => slot.insert((key, GreenToken::new(kind.raw(), text))),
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
