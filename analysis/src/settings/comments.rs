//! Settings in comments: `.. gchor: channels = fifo, unfold = 3` and `.. gchor: allow = open-ended, undecided`.

use rowan::{TextRange, TextSize};

use super::{KEYS, Settings, Unknown, suggest};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::words::closest;

pub(crate) const MARKER: &str = "gchor:";
const NAME: &str = "gchor";
const ALLOW: &str = "allow";

/// What the comments of one file say.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Directives {
    pub(crate) settings: Settings,
    /// The diagnostics that are silenced. None of them is an error.
    pub(crate) allowed: Vec<Code>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// No comment that starts after this offset holds a setting. Most files have none at all.
pub(crate) fn last_marker(text: &str) -> Option<usize> {
    memchr::memmem::rfind(text.to_ascii_lowercase().as_bytes(), NAME.as_bytes())
}

/// Reads the comments at the given ranges of `text`, which include their delimiters.
pub(crate) fn read(text: &str, comments: impl IntoIterator<Item = TextRange>) -> Directives {
    let mut reader = Reader { text, seen: Vec::new(), directives: Directives::default() };
    for line in comments.into_iter().flat_map(|comment| text[comment].split(['\n', '\r'])) {
        let line = line
            .trim_start_matches(|c: char| c.is_whitespace() || "./[%*(".contains(c))
            .trim_end()
            .trim_end_matches([']', '*', '/', ')']);
        if let Some((marker, assignments)) = line.split_once(':')
            && marker.trim_end().eq_ignore_ascii_case(NAME)
        {
            reader.assignments(assignments);
        }
    }
    reader.directives
}

/// Every `&str` that the methods take is a slice of `text`, and so knows its own range.
struct Reader<'a> {
    text: &'a str,
    seen: Vec<&'a str>,
    directives: Directives,
}

impl<'a> Reader<'a> {
    fn range(&self, slice: &str) -> TextRange {
        let start = slice.as_ptr().addr() - self.text.as_ptr().addr();
        TextRange::at(TextSize::new(start as u32), TextSize::of(slice))
    }

    fn assignments(&mut self, assignments: &'a str) {
        let mut in_allow_list = false;
        for item in assignments.split([',', ';']).map(str::trim).filter(|item| !item.is_empty()) {
            match item.split_once('=') {
                Some((key, value)) => {
                    in_allow_list = key.trim() == ALLOW;
                    if in_allow_list { self.allow(value) } else { self.set(key.trim(), unquote(value)) }
                }
                None if in_allow_list => self.allow(item),
                None => {
                    let message = "expected a setting, such as `channels = fifo`";
                    self.directives.diagnostics.push(Diagnostic::new(Code::InvalidSetting, message, self.range(item)));
                    return;
                }
            }
        }
    }

    fn set(&mut self, key: &'a str, value: &str) {
        let diagnostic = if !KEYS.contains(&key) {
            Unknown::key(key, &[&KEYS[..], &[ALLOW]].concat()).at(self.range(key))
        } else if let Some(first) = self.seen.iter().find(|&&seen| seen == key) {
            Diagnostic::new(Code::InvalidSetting, format!("`{key}` is set twice"), self.range(key))
                .with_related(self.range(first), "first set here")
        } else {
            self.seen.push(key);
            let Err(unknown) = self.directives.settings.set(key, value) else { return };
            unknown.at(self.range(if value.is_empty() { key } else { value }))
        };
        self.directives.diagnostics.push(diagnostic);
    }

    fn allow(&mut self, names: &str) {
        for name in names.split_whitespace().map(unquote) {
            let report = |message: String| Diagnostic::new(Code::InvalidAllow, message, self.range(name));
            let diagnostic = match Code::ALL.iter().find(|code| code.name() == name) {
                Some(code) if code.severity() == Severity::Error => {
                    report(format!("`{name}` is an error, and errors cannot be allowed"))
                }
                Some(&code) => {
                    self.directives.allowed.push(code);
                    continue;
                }
                None => suggest(
                    report(format!("there is no diagnostic `{name}`")),
                    closest(name, Code::ALL.iter().map(|code| code.name())),
                ),
            };
            self.directives.diagnostics.push(diagnostic);
        }
    }
}

fn unquote(value: &str) -> &str {
    value.trim().trim_matches(['"', '\''])
}

#[cfg(test)]
mod tests {
    use gchor_semantics::Channels;

    use super::*;

    fn comment(text: &str) -> Directives {
        read(text, [TextRange::up_to(TextSize::of(text))])
    }

    #[track_caller]
    fn assert_reports(text: &str, place: &str, message: &str) {
        let found: Vec<_> = comment(text).diagnostics.into_iter().map(|d| (&text[d.range], d.message)).collect();
        assert_eq!(found, [(place, message.to_owned())]);
    }

    #[test]
    fn every_kind_of_comment_can_set() {
        for text in [
            ".. gchor: channels = fifo",
            ".. GChor : channels = fifo",
            "//gchor:channels=\"FIFO\"",
            "[[ gchor:\u{a0}channels\t= fifo ]]",
            "[[ Notes\r  gchor: channels = fifo\r]]",
        ] {
            let settings = Settings { channels: Some(Channels::Fifo), ..Settings::default() };
            assert_eq!(comment(text), Directives { settings, ..Directives::default() }, "{text}");
        }
    }

    #[test]
    fn prose_that_mentions_gchor_sets_nothing() {
        assert_eq!(comment(".. try gchor: channels = fifo"), Directives::default());
    }

    #[test]
    fn an_allow_list_runs_to_the_next_key() {
        let directives = comment(".. gchor: allow = open-ended, undecided, unfold = 3");
        assert_eq!(directives.allowed, [Code::OpenEnded, Code::Undecided]);
        assert_eq!((directives.settings.unfold, directives.diagnostics), (Some(3), vec![]));
    }

    #[test]
    fn mistakes_are_reported_where_they_stand() {
        assert_reports(".. gchor: channels = lifo", "lifo", "`channels` must be `bag` or `fifo`, not `lifo`");
        assert_reports(".. gchor: unfold =", "unfold", "`unfold` must be a whole number from 0 to 1000, not empty");
        assert_reports(
            ".. gchor: chanels = fifo",
            "chanels",
            "unknown setting `chanels`; expected `channels`, `unfold`, `strategy`, `effort` or `allow`",
        );
        assert_reports(".. gchor: fifo", "fifo", "expected a setting, such as `channels = fifo`");
        assert_reports(".. gchor: unfold = 1, unfold = 2", "unfold", "`unfold` is set twice");
        assert_reports(".. gchor: allow = open-end", "open-end", "there is no diagnostic `open-end`");
        assert_reports(
            ".. gchor: allow = self-message",
            "self-message",
            "`self-message` is an error, and errors cannot be allowed",
        );
    }
}
