//! The choreographies in a Markdown file: fenced `gc` blocks, and the sequence diagrams in fences.

mod components;

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use rowan::{TextRange, TextSize};

use super::{mermaid, plantuml};

/// The notation of a fenced block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Gc,
    Mermaid,
    PlantUml,
}

/// A fenced block that holds a choreography.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fence {
    /// The notation that the opening fence names.
    pub language: Language,
    /// From the opening fence to the closing one.
    pub range: TextRange,
    /// The lines between the fences.
    pub content: TextRange,
    /// The text of `content` with spaces in place of the `>` of the quotes around it, so that offsets are kept.
    pub text: String,
}

impl Fence {
    /// All of a text that is shorter than 4 GiB, as if it were fenced.
    pub fn around(language: Language, text: &str) -> Self {
        let range = TextRange::up_to(TextSize::of(text));
        Fence { language, range, content: range, text: text.to_owned() }
    }

    /// The choreographies in it: none if it has another kind of diagram, and in PlantUML perhaps several.
    pub fn choreographies(self) -> Vec<Fence> {
        let diagrams = match self.language {
            Language::Mermaid if !mermaid::is_sequence_diagram(&self.text) => return Vec::new(),
            Language::Gc | Language::Mermaid => return vec![self],
            Language::PlantUml => plantuml::diagrams(&self.text),
        };
        let part = |diagram: &Range<usize>| {
            let text = &self.text[diagram.clone()];
            let content = TextRange::at(self.content.start() + TextSize::new(diagram.start as u32), TextSize::of(text));
            let range = if diagrams.len() == 1 { self.range } else { content };
            Fence { language: self.language, range, content, text: text.to_owned() }
        };
        diagrams.iter().map(part).collect()
    }
}

/// The fenced choreographies of `text`, in order. A text without any is only searched, not parsed.
pub fn fences(text: &str) -> Vec<Fence> {
    if u32::try_from(text.len()).is_err() || !may_have_fence(text) {
        return Vec::new();
    }
    let plain = components::unwrapped(with_plain_line_ends(text));
    let mut events = Parser::new_ext(&plain, Options::ENABLE_FOOTNOTES).into_offset_iter();
    let mut fences = Vec::new();
    while let Some((event, block)) = events.next() {
        if let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event
            && let Some(language) = language(&info)
        {
            let inside = events.by_ref().take_while(|(event, _)| *event != Event::End(TagEnd::CodeBlock));
            let fence = fence(text, language, block, inside.map(|(_, piece)| piece));
            fences.extend(fence.choreographies());
        }
    }
    fences
}

/// The language that the text after an opening fence names, also as `{mermaid}` or `{.gc}`, and before attributes.
fn language(info: &str) -> Option<Language> {
    let info = info.trim_start_matches([' ', '\t', '{', '.']);
    let word = info.split([' ', '\t', '\n', '\r', ',', '{', '}', ':']).next()?;
    match word.to_ascii_lowercase().as_str() {
        "gc" | "gchor" => Some(Language::Gc),
        "mermaid" => Some(Language::Mermaid),
        "plantuml" | "puml" => Some(Language::PlantUml),
        _ => None,
    }
}

fn may_have_fence(text: &str) -> bool {
    let names_language = |mark: char| {
        let mut pieces = text.split(mark).skip(1);
        // A fence's third mark ends two empty pieces.
        let mut empty = 0;
        pieces.any(|piece| {
            let after_fence = empty >= 2;
            empty = if piece.is_empty() { empty + 1 } else { 0 };
            after_fence && language(piece).is_some()
        })
    };
    names_language('`') || names_language('~')
}

/// `text` with the same offsets, but without what pulldown-cmark misreads: a byte order mark, and a lone `\r`.
fn with_plain_line_ends(text: &str) -> String {
    let (mark, rest) = text.strip_prefix('\u{feff}').map_or(("", text), |rest| ("\n\n\n", rest));
    let mut plain = String::with_capacity(text.len());
    plain.push_str(mark);
    let mut lines = rest.split('\r');
    plain.push_str(lines.next().unwrap_or_default());
    for line in lines {
        plain.push(if line.starts_with('\n') { '\r' } else { '\n' });
        plain.push_str(line);
    }
    plain
}

/// The fence of the code `block` whose lines, without their containers' prefixes, are at `pieces`.
fn fence(file: &str, language: Language, block: Range<usize>, pieces: impl Iterator<Item = Range<usize>>) -> Fence {
    let opening = file[block.start..].split_inclusive(['\n', '\r']).next().unwrap_or_default();
    let mut start = block.start + opening.len();
    start += usize::from(opening.ends_with('\r') && file[start..].starts_with('\n'));
    let mut text = String::new();
    for piece in pieces {
        let done = start + text.len();
        let Some(prefix) = file.get(done..piece.start) else { continue };
        text.extend(prefix.bytes().map(|byte| if byte.is_ascii_whitespace() { char::from(byte) } else { ' ' }));
        text.push_str(&file[piece]);
    }
    let range = |start: usize, end: usize| TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32));
    let end = start + text.len();
    Fence { language, range: range(block.start, block.end.max(end)), content: range(start, end), text }
}
