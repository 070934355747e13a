//! Which loop or block each `break` and `continue` refers to.

use std::borrow::Cow;

use crate::ast::{Form, Jump};
use crate::name::write_name;
use crate::{Code, Diagnostic, SyntaxKind as K, Token};

use super::spelling::closest;

/// What lies around the place being read, outermost first.
#[derive(Default)]
pub(super) struct Enclosures<'a>(Vec<Enclosure<'a>>);

pub(super) enum Enclosure<'a> {
    /// A loop or a block, with its label.
    Target(Form<'a>, Option<Cow<'a, str>>),
    /// What no `break` or `continue` may leave, in words.
    Boundary(&'static str),
}

impl<'a> Enclosures<'a> {
    pub(super) fn enter(&mut self, enclosure: Enclosure<'a>) {
        self.0.push(enclosure);
    }

    pub(super) fn leave(&mut self) {
        self.0.pop();
    }

    /// What a `break` or `continue` refers to. Of two labels with one name, the inner counts.
    pub(super) fn target(&self, jump: Jump<'a>, keyword: Token<'a>) -> Result<Form<'a>, Diagnostic> {
        let wanted = jump.label().map(Token::text);
        let word = keyword.source();
        let misplaced = |message: String| Diagnostic::new(Code::MisplacedJump, jump.range(), message);
        let mut boundary = None;
        for enclosure in self.0.iter().rev() {
            let (target, label) = match enclosure {
                Enclosure::Target(target, label) => (*target, label),
                Enclosure::Boundary(what) => {
                    boundary.get_or_insert(what);
                    continue;
                }
            };
            let is_block = matches!(target, Form::Block(_));
            if if wanted.is_some() { *label != wanted } else { is_block } {
                continue;
            }
            return match boundary {
                Some(what) => Err(misplaced(format!("`{word}` cannot leave {what}"))),
                None if is_block && keyword.kind() == K::ContinueKeyword => {
                    let label = label.as_deref().unwrap_or_default();
                    Err(misplaced(format!("`{label}` is a block, which has no next round; `continue` needs a loop")))
                }
                None => Ok(target),
            };
        }
        Err(match (jump.label(), boundary) {
            (Some(label), _) => self.undefined(label),
            (None, Some(what)) => misplaced(format!("`{word}` is in no loop, and cannot leave {what}")),
            (None, None) if keyword.kind() == K::ContinueKeyword => misplaced("`continue` is in no loop".to_owned()),
            (None, None) => match self.labels().next_back() {
                Some(label) => misplaced("`break` is in no loop; it leaves a block only by its label".to_owned())
                    .repaired_by(&format!("break {}", write_name(label))),
                None => misplaced("`break` is in no loop; `stop` leaves the whole choreography".to_owned())
                    .repaired_by("stop"),
            },
        })
    }

    fn labels(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().filter_map(|enclosure| match enclosure {
            Enclosure::Target(_, label) => label.as_deref(),
            Enclosure::Boundary(_) => None,
        })
    }

    fn undefined(&self, label: Token<'a>) -> Diagnostic {
        let name = label.text();
        let message = format!("no loop or block around this has the label `{name}`");
        let diagnostic = |message| Diagnostic::new(Code::UndefinedLabel, label.range(), message);
        // A text may have any number of these, so only the innermost labels are tried.
        match closest(&name, self.labels().rev().take(8).zip(0..)) {
            Some((similar, _)) => {
                diagnostic(format!("{message}; did you mean `{similar}`?")).repaired_by(&write_name(similar))
            }
            None => diagnostic(message),
        }
    }
}
