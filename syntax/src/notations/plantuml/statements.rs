//! The statements that start with a keyword or a sign, and hold no others.

use super::line::{self, Line, after};
use super::text::{closing_quote, is_quote};
use crate::notations::sequence::Kind;
use crate::notations::tree::is_blank;

const PARTICIPANTS: [&str; 8] =
    ["participant", "actor", "boundary", "control", "entity", "database", "collections", "queue"];
const NOTES: [&str; 3] = ["note", "hnote", "rnote"];
const ALIGNMENTS: [&str; 5] = ["left", "center", "right", "top", "bottom"];
/// The statements of one line that only change the picture.
const ORNAMENTS: [&str; 17] = [
    "autonewpage",
    "autonumber",
    "box",
    "endbox",
    "footbox",
    "hide",
    "ignore",
    "ignorenewpage",
    "mainframe",
    "minwidth",
    "newpage",
    "rotate",
    "scale",
    "show",
    "skin",
    "skinparamlocked",
    "url",
];

/// A statement whose first line is understood.
pub(super) struct Statement<'t> {
    pub(super) kind: Kind,
    pub(super) line: Line<'t>,
    /// What ends the further lines of the statement, if it has any.
    pub(super) closer: Option<Closer>,
}

#[derive(Clone, Copy)]
pub(super) enum Closer {
    /// A line with `end` and this word, with or without a space.
    End(&'static str),
    /// A line that ends with this text.
    Suffix(&'static str),
    /// The line that closes as many `{` and `[` as are open.
    Brackets(usize),
}

impl Closer {
    pub(super) fn shown(self) -> String {
        match self {
            Closer::End(word) => format!("end {word}"),
            Closer::Suffix(text) => text.to_owned(),
            Closer::Brackets(_) => "}".to_owned(),
        }
    }

    /// The offset and the text of the closing line in `text`.
    pub(super) fn find(self, text: &str) -> Option<(usize, &str)> {
        let mut lines = line::all(text).filter(|(_, line)| !line.starts_with('\''));
        match self {
            Closer::End(word) => lines.find(|(_, line)| is_end_of(word, line)),
            Closer::Suffix("]") => lines.find(|(_, line)| *line == "]"),
            Closer::Suffix(suffix) => lines.find(|(_, line)| line.to_ascii_lowercase().ends_with(suffix)),
            Closer::Brackets(mut depth) => lines.find(|(_, line)| {
                depth = open_brackets(depth, line);
                depth == 0 && !line.is_empty()
            }),
        }
    }
}

fn is_end_of(word: &str, line: &str) -> bool {
    let Some(rest) = after(line::first(line.trim_start_matches('!')), "end") else { return false };
    let is = |word: &str| rest.trim_start().eq_ignore_ascii_case(word);
    match word {
        "note" => NOTES.into_iter().any(is),
        "ref" => is("ref") || is(""),
        _ => is(word),
    }
}

/// How many brackets are open after `line`, if `depth` were before it.
fn open_brackets(depth: usize, line: &str) -> usize {
    (depth + line.matches(['{', '[']).count()).saturating_sub(line.matches(['}', ']']).count())
}

/// Reads `line` as such a statement. `following` is the text after it.
pub(super) fn read<'t>(mut line: Line<'t>, following: &str) -> Option<Statement<'t>> {
    let (kind, closer) = if line.rest.starts_with('!') {
        preprocessor(&mut line)
    } else if line.keyword(&["create"]) {
        // Alone, such a word is the name.
        if line.word().len() < line.rest.len() {
            line.keyword(&PARTICIPANTS);
        }
        (Kind::Declaration, declaration(&mut line)?)
    } else if line.keyword(&PARTICIPANTS) {
        (Kind::Declaration, declaration(&mut line)?)
    } else if line.keyword(&["return"]) {
        if line.rest.contains(is_blank) {
            line.colour();
        }
        line.take_rest(Kind::Text);
        (Kind::Return, None)
    } else if let Some(activation) = activation(line.clone()) {
        line = activation;
        (Kind::Activation, None)
    } else if let Some((note, closer)) = note(line.clone()) {
        line = note;
        (Kind::Note, closer)
    } else if line.keyword(&["title"]) {
        (Kind::Title, text_or_lines(&mut line, "title"))
    } else {
        (Kind::Ornament, ornament(&mut line, following)?)
    };
    if line.rest.is_empty() { Some(Statement { kind, line, closer }) } else { None }
}

/// What follows `participant` or the like. In `[` and `]`, its text may take several lines.
fn declaration(line: &mut Line<'_>) -> Option<Option<Closer>> {
    line.participant()?;
    line.styles();
    if line.keyword(&["order"]) {
        line.eat(Kind::Style, &["-"]);
        line.take(Kind::Style, line.word().len());
        line.styles();
    }
    Some(if line.eat(Kind::Style, &["["]) { Some(Closer::Suffix("]")) } else { None })
}

/// `activate A`, `deactivate A`, `destroy A`, `A ++`, `A --` or `autoactivate on`.
fn activation(mut line: Line<'_>) -> Option<Line<'_>> {
    if line.keyword(&["autoactivate"]) {
        line.keyword(&["on", "off"]);
    } else if line.keyword(&["deactivate"]) {
        line.name();
    } else if line.keyword(&["activate", "destroy"]) {
        line.name()?;
    } else {
        line.name()?;
        if !line.eat(Kind::Marker, &["++", "--"]) {
            return None;
        }
    }
    line.styles();
    Some(line)
}

/// A note, or a `ref`. Without a colon, its text is on the lines that follow.
fn note(mut line: Line<'_>) -> Option<(Line<'_>, Option<Closer>)> {
    line.eat(Kind::Marker, &["/"]);
    let is_reference = line.keyword(&["ref"]);
    if !is_reference && !line.keyword(&NOTES) {
        return None;
    }
    line.styles();
    if !["left", "right", "over", "across", "accross", "top", "bottom"].contains(&&*line.word().to_ascii_lowercase()) {
        return None;
    }
    line.take(Kind::Placement, placement_length(line.rest));
    line.styles();
    if line.eat(Kind::Colon, &[":"]) {
        line.take_rest(Kind::Text);
        return Some((line, None));
    }
    Some((line, Some(Closer::End(if is_reference { "ref" } else { "note" }))))
}

/// The length of `over A, "B: b"`: up to a colon or a style outside quotes.
fn placement_length(text: &str) -> usize {
    let mut at = 0;
    while let Some(found) = text[at..].find(|c| is_quote(c) || ":#<[".contains(c)) {
        match closing_quote(&text[at + found..]) {
            Some(quoted) => at += found + quoted,
            None => return text[..at + found].trim_end_matches(is_blank).len(),
        }
    }
    text.len()
}

/// The rest of the line as a text, or if there is none, the lines up to `end` and `keyword`.
fn text_or_lines(line: &mut Line<'_>, keyword: &'static str) -> Option<Closer> {
    if line.rest.is_empty() {
        return Some(Closer::End(keyword));
    }
    line.eat(Kind::Colon, &[":"]);
    line.take_rest(Kind::Text);
    None
}

/// A statement that only changes the picture. The outer `None` says that `line` is none.
fn ornament(line: &mut Line<'_>, following: &str) -> Option<Option<Closer>> {
    let whole = line.rest;
    let is_aligned = line.keyword(&ALIGNMENTS);
    if let Some(keyword) = ["header", "footer", "caption", "legend"].into_iter().find(|it| line.keyword(&[it])) {
        while keyword == "legend" && line.keyword(&ALIGNMENTS) {}
        return Some(text_or_lines(line, keyword));
    }
    let closer = if is_aligned {
        return None;
    } else if line.keyword(&["skinparam", "sprite"]) {
        let opens_on_next_line = following.trim_start_matches(is_blank).starts_with('{');
        match whole {
            _ if whole.contains("<svg") && !whole.ends_with("</svg>") => Some(Closer::Suffix("</svg>")),
            _ if whole.ends_with('{') || opens_on_next_line => Some(Closer::Brackets(open_brackets(0, whole))),
            _ => None,
        }
    } else if after(whole, "<style>").is_some() {
        if whole.to_ascii_lowercase().ends_with("</style>") { None } else { Some(Closer::Suffix("</style>")) }
    } else if line.keyword(&ORNAMENTS) || is_end_of("box", whole) || is_spacer(whole) {
        None
    } else {
        return None;
    };
    line.take_rest(Kind::Text);
    Some(closer)
}

/// A divider, a delay, some space, a new page, or a duration between two anchors.
fn is_spacer(line: &str) -> bool {
    let is_between = |start: &str, end: &str| line.starts_with(start) && line.ends_with(end);
    let is_duration = line.starts_with('{') && line.contains("<->");
    is_between("==", "==")
        || is_between("...", "...")
        || is_between("…", "…")
        || is_between("||", "|")
        || after(line, "@newpage").is_some()
        || is_duration
}

/// A line that starts with `!`. The body of a macro belongs to it, and so do the further lines of a JSON value.
fn preprocessor(line: &mut Line<'_>) -> (Kind, Option<Closer>) {
    let whole = line.rest;
    line.take(Kind::Marker, 1);
    while line.keyword(&["unquoted", "final"]) {}
    let (kind, closer) = match &*line.word().to_ascii_lowercase() {
        "theme" | "pragma" | "option" => (Kind::Ornament, None),
        "procedure" => (Kind::Preprocessor, Some(Closer::End("procedure"))),
        "definelong" => (Kind::Preprocessor, Some(Closer::End("definelong"))),
        "function" if !whole.contains("!return") && !whole.contains(" return ") => {
            (Kind::Preprocessor, Some(Closer::End("function")))
        }
        "define" => (Kind::Preprocessor, None),
        _ => match whole.split_once('=') {
            Some((_, value)) if value.trim_start().starts_with(['{', '[']) && open_brackets(0, value) > 0 => {
                (Kind::Preprocessor, Some(Closer::Brackets(open_brackets(0, value))))
            }
            _ => (Kind::Preprocessor, None),
        },
    };
    line.take_rest(Kind::Text);
    (kind, closer)
}
