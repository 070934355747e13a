//! The nesting of a diagram's blocks. The open blocks are a stack, so nothing here recurses.

use rowan::TextRange;

use super::{Frame, Kind};
use crate::notations::tree::{Builder, too_deep};
use crate::{Code, Diagnostic, MAX_DEPTH};

/// A block whose `end` has not come.
#[derive(Clone, Copy)]
pub(in crate::notations) struct Open<'t> {
    pub(in crate::notations) frame: Frame,
    pub(in crate::notations) keyword: &'t str,
    pub(in crate::notations) range: TextRange,
    pub(in crate::notations) indent: usize,
}

#[derive(Default)]
pub(in crate::notations) struct Nesting<'t> {
    open: Vec<Open<'t>>,
    /// The open blocks beyond the limit, which get no nodes.
    excess: usize,
    /// The blocks whose `end` is indented like the block around them. If an `end` is missing, it is likely theirs.
    suspects: Vec<Open<'t>>,
    /// Whether an error has swallowed the rest of the text, with whatever `end`s it has.
    pub(in crate::notations) is_cut_short: bool,
}

impl<'t> Nesting<'t> {
    /// Opens the nodes of `block` and of its first section. Returns false if it lies too deep to get any.
    pub(in crate::notations) fn begin(&mut self, tree: &mut Builder<'_, Kind>, block: Open<'t>) -> bool {
        if self.open.len() < MAX_DEPTH {
            tree.open(Kind::Block);
            tree.open(Kind::Section);
            self.open.push(block);
            return true;
        }
        if self.excess == 0 {
            tree.report(too_deep(block.range));
        }
        self.excess += 1;
        false
    }

    pub(in crate::notations) fn is_too_deep(&self) -> bool {
        self.excess > 0
    }

    /// The block around the current statement, if that has a node.
    pub(in crate::notations) fn innermost(&self) -> Option<Open<'t>> {
        if self.is_too_deep() { None } else { self.open.last().copied() }
    }

    /// Takes the `end` at `range`, on a line with this indentation.
    pub(in crate::notations) fn end(&mut self, tree: &mut Builder<'_, Kind>, range: TextRange, indent: usize) {
        if self.is_too_deep() {
            self.excess -= 1;
            return tree.token(Kind::Skipped, range.len().into());
        }
        let Some(block) = self.open.pop() else {
            tree.token(Kind::Skipped, range.len().into());
            let error = Diagnostic::new(Code::UnexpectedToken, range, "this `end` closes no block");
            return tree.report(error.repaired_by(""));
        };
        if indent < block.indent && self.open.last().is_some_and(|outer| indent <= outer.indent) {
            self.suspects.push(block);
        }
        tree.close();
        tree.token(Kind::Keyword, range.len().into());
        tree.close();
    }

    /// Closes the blocks that are still open, with an error for each.
    pub(in crate::notations) fn finish(&mut self, tree: &mut Builder<'_, Kind>) {
        let Nesting { open, suspects, is_cut_short, .. } = std::mem::take(self);
        (0..2 * open.len()).for_each(|_| tree.close());
        let (Some(outermost), false) = (open.first(), is_cut_short) else { return };
        let suspects = suspects.iter().filter(|suspect| outermost.range.end() < suspect.range.start());
        for block in suspects.chain(open.iter().rev()).take(open.len()) {
            let message = format!("this `{}` is never closed with `end`", block.keyword);
            tree.report(Diagnostic::new(Code::MissingToken, block.range, message));
        }
    }
}
