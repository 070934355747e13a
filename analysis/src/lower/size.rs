//! How large a construct is once its calls are expanded, found without expanding them.

use gchor_syntax::MAX_DEPTH;
use rowan::TextRange;

use crate::diagnostic::{Code, Diagnostic};

const MAX_INTERACTIONS: u64 = 1_000_000;
/// Definitions can also multiply `(o)` and calls, with no interaction at all.
const MAX_CONSTRUCTS: u64 = 8_000_000;

/// All counts saturate.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    interactions: u64,
    constructs: u64,
    holes: u64,
    /// Brackets, loops and calls each count as a level.
    depth: u64,
    /// The depth of the deepest hole, if there is a hole.
    hole_depth: u64,
}

impl Size {
    pub(super) const CONSTRUCT: Size = Size { interactions: 0, constructs: 1, holes: 0, depth: 0, hole_depth: 0 };
    pub(super) const INTERACTION: Size = Size { interactions: 1, ..Size::CONSTRUCT };
    pub(super) const HOLE: Size = Size { holes: 1, ..Size::CONSTRUCT };

    pub(super) fn beside(self, other: Size) -> Size {
        Size {
            interactions: self.interactions.saturating_add(other.interactions),
            constructs: self.constructs.saturating_add(other.constructs),
            holes: self.holes.saturating_add(other.holes),
            depth: self.depth.max(other.depth),
            hole_depth: self.hole_depth.max(other.hole_depth),
        }
    }

    pub(super) fn nested(self) -> Size {
        self.below(1)
    }

    fn below(self, levels: u64) -> Size {
        let hole_depth = if self.holes == 0 { 0 } else { self.hole_depth.saturating_add(levels) };
        Size { depth: self.depth.saturating_add(levels), hole_depth, ..self }
    }

    /// The size of a call to a definition of this size.
    pub(super) fn called_with(self, filling: Size) -> Size {
        let body = Size { holes: 0, hole_depth: 0, ..self }.beside(Size::CONSTRUCT);
        if self.holes == 0 {
            return body.nested();
        }
        let fillings = Size {
            interactions: filling.interactions.saturating_mul(self.holes),
            constructs: filling.constructs.saturating_mul(self.holes),
            holes: filling.holes.saturating_mul(self.holes),
            ..filling
        };
        body.beside(fillings.below(self.hole_depth)).nested()
    }

    /// The error if a choreography of this size exceeds a limit. It blames the largest of `calls`, or else `start`.
    pub(super) fn refusal(self, calls: &[(TextRange, Size)], start: TextRange) -> Option<Diagnostic> {
        let (code, excess, measure): (_, _, fn(Size) -> u64) = if self.interactions > MAX_INTERACTIONS {
            (Code::ExpansionTooLarge, "has more than 1,000,000 interactions".to_owned(), |size| size.interactions)
        } else if self.depth > MAX_DEPTH as u64 {
            (Code::NestingTooDeep, format!("nests more than {MAX_DEPTH} levels deep"), |size| size.depth)
        } else if self.constructs > MAX_CONSTRUCTS {
            (Code::ExpansionTooLarge, "has more than 8,000,000 constructs".to_owned(), |size| size.constructs)
        } else {
            return None;
        };
        Some(match calls.iter().max_by_key(|&&(_, size)| measure(size)) {
            Some(&(range, _)) => {
                let message = format!("with its definitions expanded, the choreography {excess}, which is the limit");
                Diagnostic::new(code, message, range).with_label("this call adds the most")
            }
            None => Diagnostic::new(code, format!("the choreography {excess}, which is the limit"), start),
        })
    }
}
