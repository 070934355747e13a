//! Hovers in `gchor.toml`.

use gchor_draw::Format;
use gchor_semantics::calls::{Service, placeholders};
use rowan::{TextRange, TextSize};

use super::{Governed, Meaning, PLACEHOLDERS, SETTINGS};
use crate::config::keys::TABLE_KEYS;
use crate::config::table::members;
use crate::config::words::{Word, words};
use crate::hover::Hover;
use crate::hover::markdown::{block, bullets, code};
use crate::line_index::Unit;
use crate::pictures::{Selection, View};

pub(super) fn hover(text: &str, offset: TextSize, governed: Governed) -> Option<Hover> {
    let word = words(text).into_iter().find(|word| word.range.contains(offset))?;
    let markdown = match Meaning::of(&word) {
        Meaning::Setting => SETTINGS.iter().find(|(name, _)| *name == word.text())?.1.to_owned(),
        Meaning::TableKey(_) => table_key(word.text())?,
        Meaning::Participant => participant(word.text(), governed)?,
        Meaning::Message(_) => message(word.text(), governed),
        Meaning::Template => return placeholder(&word, offset),
        Meaning::SettingValue(_) | Meaning::TableValue(_) | Meaning::Other => return None,
    };
    Some(Hover { range: word.range, markdown })
}

fn table_key(name: &str) -> Option<String> {
    let key = TABLE_KEYS.iter().find(|key| key.name == name)?;
    let mut markdown = key.doc.to_owned();
    if let Some(default) = key.default {
        markdown += &format!("\n\nThe default is `{default}`.");
    }
    if !key.transports.is_empty() {
        markdown += &format!("\n\nIt needs `transport = \"{}\"`.", key.transports.join("\"` or `\""));
    }
    Some(markdown)
}

/// The parts of the participants in `names`, in the first choreography that has them all.
fn participant(names: &str, governed: Governed) -> Option<String> {
    let selection = Selection { participants: members([names]), ..Selection::default() };
    for (file, analysis) in governed() {
        for choreography in analysis.choreographies() {
            if selection.participants.iter().all(|name| choreography.term().participants().contains(name))
                && let Ok(part) = choreography.draw(View::Part, &selection, Format::Text)
            {
                return Some(format!("In {}:\n\n{}", code(file), block(&part.text)));
            }
        }
    }
    None
}

/// Where the choreographies have the message or interaction `key`.
fn message(key: &str, governed: Governed) -> String {
    let mut places = Vec::new();
    for (file, analysis) in governed() {
        for choreography in analysis.choreographies() {
            let term = choreography.term();
            for (node, it) in term.interactions(term.root()).filter(|(_, it)| Service::names(key, it)) {
                let line = analysis.lines().position(choreography.range_of(node).start(), Unit::Character).line + 1;
                let interaction = code(format!("{} -> {}: {}", it.from, it.to, it.message));
                places.push(format!("{interaction} on line {line} of {}", code(&file)));
            }
        }
    }
    if places.is_empty() { "No choreography has this message.".to_owned() } else { bullets(places).trim().to_owned() }
}

fn placeholder(word: &Word, offset: TextSize) -> Option<Hover> {
    let inside = usize::from(offset - word.range.start());
    let (hole, _) = placeholders(word.source).find(|(hole, _)| hole.contains(&inside))?;
    // `{port:` comes after `{port`.
    let (_, doc) = PLACEHOLDERS.iter().rfind(|(opening, _)| word.source[hole.clone()].starts_with(opening))?;
    let range = TextRange::new(TextSize::new(hole.start as u32), TextSize::new(hole.end as u32)) + word.range.start();
    Some(Hover { range, markdown: (*doc).to_owned() })
}
