//! The token at the cursor. It is all that a hover needs to know of the notation.

use gchor_syntax::notations::{markdown, mermaid, plantuml, scribble, sequence};
use gchor_syntax::{Parse, SyntaxKind as K};
use rowan::{Language, SyntaxNode, SyntaxToken, TextRange, TextSize};

use crate::db::{self, Db, Notation};
use crate::notations;
use crate::queries::Choreography;

pub(super) struct Word {
    pub(super) range: TextRange,
    pub(super) role: Role,
}

#[derive(PartialEq, Eq)]
pub(super) enum Role {
    /// This name may be that of a participant.
    Name(String),
    /// It stands between two branches or threads.
    Separator,
    Other,
}

/// `None` in a comment and between tokens.
pub(super) fn at(db: &dyn Db, choreography: Choreography, offset: TextSize) -> Option<Word> {
    let (file, text) = (choreography.file(db), choreography.text(db));
    match file.notation(db) {
        Notation::Gc => in_gc(db::parse(db, file), offset),
        Notation::Mermaid => in_diagram(&mermaid::parse(text).root(), mermaid::name, offset),
        Notation::Scribble => in_scribble(text, offset),
        notation @ (Notation::PlantUml | Notation::Markdown) => {
            let fence = notations::fences(notation, text).into_iter().find(|fence| fence.content.contains(offset))?;
            let start = fence.content.start();
            let word = match fence.language {
                markdown::Language::Gc => in_gc(&gchor_syntax::parse(&fence.text), offset - start),
                markdown::Language::Mermaid => {
                    in_diagram(&mermaid::parse(&fence.text).root(), mermaid::name, offset - start)
                }
                markdown::Language::PlantUml => {
                    in_diagram(&plantuml::parse(&fence.text).root(), plantuml::name, offset - start)
                }
            };
            word.map(|word| Word { range: word.range + start, ..word })
        }
    }
}

fn in_gc(parse: &Parse, offset: TextSize) -> Option<Word> {
    let token = parse.root().token_at(offset).filter(|token| !token.kind().is_trivia())?;
    let role = match token.kind() {
        K::Sender | K::Receiver | K::Decider | K::GuardOwner | K::Argument | K::ThreadArgument => {
            Role::Name(token.text().into_owned())
        }
        K::Plus | K::Pipe => Role::Separator,
        _ => Role::Other,
    };
    Some(Word { range: token.range(), role })
}

fn in_diagram(root: &sequence::Node, name: fn(&str) -> String, offset: TextSize) -> Option<Word> {
    use sequence::Kind;
    let token = token_at(root, offset)?;
    let is_further_section = |node: sequence::Node| node.kind() == Kind::Section && node.prev_sibling().is_some();
    let role = match token.kind() {
        Kind::Whitespace | Kind::Comment => return None,
        Kind::Name => Role::Name(name(token.text())),
        Kind::Keyword if token.parent().is_some_and(is_further_section) => Role::Separator,
        _ => Role::Other,
    };
    Some(Word { range: token.text_range(), role })
}

fn in_scribble(text: &str, offset: TextSize) -> Option<Word> {
    use scribble::Kind;
    let token = token_at(&scribble::parse(text).root(), offset)?;
    let role = match (token.kind(), token.parent()?.kind()) {
        (Kind::Whitespace | Kind::Comment, _) => return None,
        (Kind::Role, _) | (Kind::Name, Kind::Parameter) => Role::Name(gchor_syntax::normalize(token.text()).into()),
        (_, Kind::Choice | Kind::Parallel) if matches!(token.text(), "or" | "and") => Role::Separator,
        _ => Role::Other,
    };
    Some(Word { range: token.text_range(), role })
}

fn token_at<L: Language>(root: &SyntaxNode<L>, offset: TextSize) -> Option<SyntaxToken<L>> {
    root.text_range().contains(offset).then(|| root.token_at_offset(offset).right_biased())?
}
