//! The line protocol: one message per line, as a JSON object.

use std::io::{self, BufRead, Read};

use gchor_semantics::{Interaction, Participant};
use serde::Deserialize;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

/// The most bytes of one line, message or body on any transport, so that no program can fill the memory.
pub(crate) const MAX_MESSAGE_BYTES: usize = 8 << 20;
/// The most characters of a text that a program chose, where a sentence quotes it.
const EXCERPT_CHARACTERS: usize = 160;

/// A line that starts like a message and is none.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// It is over the limit on the length of a line.
    #[error("it is longer than {} MiB", MAX_MESSAGE_BYTES >> 20)]
    TooLong,
    /// It is not a JSON object with names as strings.
    #[error("{0}")]
    Json(String),
    /// It lacks this field.
    #[error("it has no `{0}`")]
    Missing(&'static str),
    /// Its sender is its receiver.
    #[error("`from` and `to` are the same")]
    ToItself,
}

/// A line without its line end.
#[derive(Debug, Default)]
pub struct Line {
    bytes: Vec<u8>,
    cut_short: bool,
    terminated: bool,
}

/// Other fields are checked for syntax and not kept.
#[derive(Deserialize)]
struct Fields<'a> {
    from: Option<String>,
    to: Option<String>,
    message: Option<String>,
    #[serde(borrow)]
    payload: Option<&'a RawValue>,
}

impl Line {
    /// Reads the next line in bounded memory, and returns false at the end of the input.
    ///
    /// A message that is too long is returned at once, as its end may never come. The rest of a log line is skipped.
    pub fn read(&mut self, input: &mut impl BufRead) -> io::Result<bool> {
        self.bytes.clear();
        let length = input.take(MAX_MESSAGE_BYTES as u64 + 1).read_until(b'\n', &mut self.bytes)?;
        self.terminated = self.bytes.pop_if(|last| *last == b'\n').is_some();
        self.cut_short = self.bytes.len() > MAX_MESSAGE_BYTES;
        self.bytes.pop_if(|last| *last == b'\r');
        if self.bytes.starts_with(BYTE_ORDER_MARK) {
            self.bytes.drain(..BYTE_ORDER_MARK.len());
        }
        if self.cut_short && !self.is_message() {
            input.skip_until(b'\n')?;
        }
        Ok(length > 0)
    }

    /// The message, or `None` for a log line. `from` and `to` stand in for fields that are left out.
    pub fn decode(
        &self,
        from: Option<&Participant>,
        to: Option<&Participant>,
    ) -> Result<Option<Interaction>, Malformed> {
        Ok(self.decode_with_payload(from, to)?.map(|(message, _)| message))
    }

    pub(crate) fn decode_with_payload(
        &self,
        from: Option<&Participant>,
        to: Option<&Participant>,
    ) -> Result<Option<(Interaction, Option<&str>)>, Malformed> {
        if !self.is_message() {
            return Ok(None);
        }
        if self.cut_short {
            return Err(Malformed::TooLong);
        }
        let fields: Fields<'_> = serde_json::from_slice(&self.bytes).map_err(|error| {
            Malformed::Json(excerpt(&error.to_string().replace(" at line 1 column ", " at column ")))
        })?;
        let name = |field, given: Option<String>, implied: Option<&Participant>| {
            let name = given.map(|name| name.nfc().collect::<String>());
            name.or_else(|| implied.map(Participant::to_string)).ok_or(Malformed::Missing(field))
        };
        let message = name("message", fields.message, None)?;
        let (from, to) = (name("from", fields.from, from)?, name("to", fields.to, to)?);
        let payload = fields.payload.map(RawValue::get);
        if from == to { Err(Malformed::ToItself) } else { Ok(Some((Interaction::new(&from, &to, &message), payload))) }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether this starts like a message, and the input ended before the line did.
    pub(crate) fn is_unfinished_message(&self) -> bool {
        self.is_message() && !self.terminated && !self.cut_short
    }

    pub(crate) fn excerpt(&self) -> String {
        excerpt(&String::from_utf8_lossy(&self.bytes))
    }

    fn is_message(&self) -> bool {
        self.bytes.starts_with(b"{")
    }
}

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The line for a message, with its line end. `payload` is JSON without line ends.
pub fn encode(interaction: &Interaction, payload: Option<&str>) -> String {
    let Interaction { from, to, message } = interaction;
    let [from, to, message] = [from.as_str(), to.as_str(), message.as_str()].map(serde_json::Value::from);
    let payload = payload.map(|payload| format!(r#","payload":{payload}"#)).unwrap_or_default();
    format!("{{\"from\":{from},\"to\":{to},\"message\":{message}{payload}}}\n")
}

/// The start of a text that a program chose, made fit to show on one line.
pub(crate) fn excerpt(text: &str) -> String {
    let visible = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let mark = text.chars().nth(EXCERPT_CHARACTERS).map(|_| '…');
    text.chars().take(EXCERPT_CHARACTERS).map(visible).chain(mark).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(mut input: &[u8]) -> Vec<String> {
        let (mut line, mut found) = (Line::default(), Vec::new());
        while line.read(&mut input).unwrap() {
            found.push(match line.decode(Some(&Participant::new("A")), None) {
                Ok(Some(interaction)) => interaction.to_string(),
                Ok(None) => "log".into(),
                Err(error) => error.to_string(),
            });
        }
        found
    }

    #[test]
    fn messages_survive_line_ends_marks_and_other_normal_forms() {
        let input = "\u{feff}{\"to\":\"B\",\"message\":\"e\u{301}\"}\r\n\n {}\n{\"from\":\"C\",\"to\":\"B\",\"message\":\"m\",\"x\":[1]}";
        assert_eq!(read_all(input.as_bytes()), ["A -> B: \u{e9}", "log", "log", "C -> B: m"]);
    }

    #[test]
    fn each_mistake_is_named() {
        let input = b"{\"to\":\n{\"level\":1}\n{\"message\":\"m\"}\n{\"to\":\"A\",\"message\":\"m\"}\n{\"to\":3}\n{}{}";
        let expected = [
            "EOF while parsing a value at column 6",
            "it has no `message`",
            "it has no `to`",
            "`from` and `to` are the same",
            "invalid type: integer `3`, expected a string at column 7",
            "trailing characters at column 3",
        ];
        assert_eq!(read_all(input), expected);
    }

    #[test]
    fn a_long_log_line_is_one_line() {
        let input = "x".repeat(MAX_MESSAGE_BYTES + 1) + "{\n{\"to\":\"B\",\"message\":\"m\"}\n";
        assert_eq!(read_all(input.as_bytes()), ["log", "A -> B: m"]);
    }

    #[test]
    fn an_endless_message_is_refused() {
        let mut line = Line::default();
        assert!(line.read(&mut io::BufReader::new(io::repeat(b'{'))).unwrap());
        assert_eq!(line.decode(None, None), Err(Malformed::TooLong));
    }

    #[test]
    fn a_payload_may_nest_deeply() {
        let payload = "[".repeat(100_000) + &"]".repeat(100_000);
        let line = encode(&Interaction::new("A", "銀行", "it's \"m\""), Some(&payload));
        assert_eq!(read_all(line.as_bytes()), ["A -> 銀行: it's \"m\""]);
    }

    #[test]
    fn a_message_may_reach_the_limit_and_no_more() {
        let decode = |bytes: usize| {
            let (mut line, message) = (Line::default(), r#"{"from":"A","to":"B","message":"m"}"#);
            let input = format!("{message}{}\n", " ".repeat(bytes - message.len()));
            line.read(&mut input.as_bytes()).unwrap();
            line.decode(None, None)
        };
        assert_eq!(decode(MAX_MESSAGE_BYTES), Ok(Some(Interaction::new("A", "B", "m"))));
        assert_eq!(decode(MAX_MESSAGE_BYTES + 1), Err(Malformed::TooLong));
    }

    #[test]
    fn an_excerpt_marks_where_it_is_cut() {
        let longest = "銀".repeat(EXCERPT_CHARACTERS);
        assert_eq!([excerpt(&longest), excerpt(&format!("{longest}x"))], [longest.clone(), longest + "…"]);
    }
}
