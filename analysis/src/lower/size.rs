//! The limits on a choreography, and how large a construct is once it is expanded, found without expanding it.

use gchor_syntax::MAX_DEPTH;
use rowan::TextRange;

use crate::diagnostic::{Code, Diagnostic};

const MAX_INTERACTIONS: u32 = 1_000_000;
/// Definitions can also multiply `(o)` and calls, with no interaction at all.
const MAX_CONSTRUCTS: u32 = 8_000_000;
/// In characters.
const MAX_NAME: usize = 4096;
/// The term shares its names, but whatever prints it writes each one out.
pub(super) const MAX_TEXT_BYTES: usize = 64 << 20;
pub(super) const MAX_ROUNDS: u8 = 100;

/// All counts saturate.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    interactions: u32,
    constructs: u32,
    holes: u32,
    /// Brackets, loops and calls each count as a level.
    depth: u16,
    /// The depth of the deepest hole, if there is a hole.
    hole_depth: u16,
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

    pub(super) fn times(self, copies: u32) -> Size {
        Size {
            interactions: self.interactions.saturating_mul(copies),
            constructs: self.constructs.saturating_mul(copies),
            holes: self.holes.saturating_mul(copies),
            ..self
        }
    }

    pub(super) fn nested(self) -> Size {
        self.below(1)
    }

    fn below(self, levels: u16) -> Size {
        let hole_depth = if self.holes == 0 { 0 } else { self.hole_depth.saturating_add(levels) };
        Size { depth: self.depth.saturating_add(levels), hole_depth, ..self }
    }

    /// The size of a call to a definition of this size.
    pub(super) fn called_with(self, filling: Size) -> Size {
        let body = Size { holes: 0, hole_depth: 0, ..self }.beside(Size::CONSTRUCT);
        if self.holes == 0 {
            return body.nested();
        }
        body.beside(filling.times(self.holes).below(self.hole_depth)).nested()
    }

    /// The error if a choreography of this size exceeds a limit. It blames the largest of `multipliers`.
    pub(super) fn refusal(self, multipliers: impl FnOnce() -> Vec<(TextRange, Size)>) -> Option<Diagnostic> {
        let (code, excess, measure): (_, _, fn(Size) -> u32) = if self.interactions > MAX_INTERACTIONS {
            (Code::ExpansionTooLarge, "has more than 1,000,000 interactions".to_owned(), |size| size.interactions)
        } else if usize::from(self.depth) > MAX_DEPTH {
            (Code::NestingTooDeep, format!("nests more than {MAX_DEPTH} levels deep"), |size| size.depth.into())
        } else if self.constructs > MAX_CONSTRUCTS {
            (Code::ExpansionTooLarge, "has more than 8,000,000 constructs".to_owned(), |size| size.constructs)
        } else {
            return None;
        };
        Some(match multipliers().into_iter().max_by_key(|&(range, size)| (measure(size), range.start())) {
            Some((range, _)) => too_large(code, &excess, range).with_label("this adds the most"),
            None => {
                Diagnostic::new(code, format!("the choreography {excess}, which is the limit"), TextRange::default())
            }
        })
    }
}

fn too_large(code: Code, excess: &str, range: TextRange) -> Diagnostic {
    let message =
        format!("with its calls, rounds and threads written out, the choreography {excess}, which is the limit");
    Diagnostic::new(code, message, range)
}

#[inline]
pub(super) fn refusal_of_name(name: &str, range: TextRange) -> Option<Diagnostic> {
    (name.len() > MAX_NAME && name.chars().count() > MAX_NAME).then(|| {
        // Showing all of it would flood a terminal.
        let start = TextRange::empty(range.start());
        Diagnostic::new(Code::NameTooLong, "this name has more than 4,096 characters, which is the limit", start)
    })
}

/// The error if the names and fields of an expanded choreography take this many bytes.
pub(super) fn refusal_of_text(bytes: usize) -> Option<Diagnostic> {
    (bytes > MAX_TEXT_BYTES)
        .then(|| too_large(Code::ExpansionTooLarge, "has more than 64 MiB of names", TextRange::default()))
}
