//! Hiding real credentials in a result, since reports end up in logs.
//!
//! A value is real unless gchor made it up: it comes from the file of payloads, or the program was the first to send it.
//! It is a credential if it stands in a header or a field that is named like one. So where gchor has sent
//! `token: "token-101"`, and the program then sends `Authorization: Bearer eyJhbGci` in place of `Bearer token-101`, the
//! report says `expected "Bearer token-101", got "Bearer (hidden)"`. The word `eyJhbGci` is then hidden everywhere, also
//! in bodies and logs. Different credentials read `(hidden)`, `(hidden 2)` and so on.

use std::collections::HashSet;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use gchor_semantics::Participant;
use gchor_semantics::calls::{HEADER, HIDDEN, is_secret};
use gchor_semantics::values::{Problem, ViolationKind};
use serde_json::Value;

use crate::result::TestResult;

/// A shorter credential is hidden only where it is a word of its own, since it may well occur within others.
const DISTINCTIVE_BYTES: usize = 8;
/// The most credentials that are hidden, as each takes a pass over the result. A note tells if there are more.
const MOST_CREDENTIALS: usize = 1000;
const SCHEMES: [&str; 5] = ["bearer", "basic", "digest", "token", "dpop"];
const FIELDS: [&str; 6] = ["password", "secret", "accesstoken", "refreshtoken", "idtoken", "apikey"];

fn is_delimiter(character: char) -> bool {
    character.is_whitespace() || "\"'`;,=&\\".contains(character)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_delimiter).filter(|word| !word.is_empty())
}

/// Calls `visit` on each string, with the name of the nearest field around it.
fn strings<'v>(name: &'v str, value: &'v Value, visit: &mut impl FnMut(&'v str, &'v str)) {
    match value {
        Value::String(text) => visit(name, text),
        Value::Array(items) => items.iter().for_each(|item| strings(name, item, visit)),
        Value::Object(members) => members.iter().for_each(|(name, member)| strings(name, member, visit)),
        _ => {}
    }
}

/// The words of `text` that are credentials, if it is the value of the field or the header `name`.
fn credentials_in<'t>(name: &str, text: &'t str) -> Vec<&'t str> {
    let header = name.strip_prefix(HEADER).map(|header| header.trim().to_ascii_lowercase());
    let plain = name.to_ascii_lowercase().replace(['-', '_'], "");
    let cookie_value = |pair: &'t str| words(pair.split_once('=').map_or(pair, |(_, value)| value));
    match header.as_deref() {
        Some("cookie") => text.split(';').flat_map(cookie_value).collect(),
        // Several lines are joined by a comma and a space, and so are the parts of a date.
        Some("set-cookie") => text
            .split(", ")
            .filter_map(|line| line.split(';').next())
            .enumerate()
            .filter(|(index, pair)| *index == 0 || pair.contains('='))
            .flat_map(|(_, pair)| cookie_value(pair))
            .collect(),
        Some(header) if is_secret(header) => {
            words(text).filter(|word| !SCHEMES.contains(&&*word.to_ascii_lowercase())).collect()
        }
        _ if FIELDS.iter().any(|field| plain.ends_with(field)) => words(text).collect(),
        _ => Vec::new(),
    }
}

/// `given` are the payloads of the user's file.
pub(crate) fn hide(result: &mut TestResult, cut: &[Participant], given: &[Value]) {
    let mut found = find(result, cut, given);
    if found.len() > MOST_CREDENTIALS {
        result.notes.push(format!(
            "only the last {MOST_CREDENTIALS} of the {} credentials in this run are hidden",
            found.len()
        ));
        // The latest are those that the text report shows.
        found.drain(..found.len() - MOST_CREDENTIALS);
    }
    let hidden = Hidden(found);
    if hidden.0.is_empty() {
        return;
    }
    let traffic = result.traffic.iter_mut().map(|traffic| &mut traffic.received).chain(&mut result.request);
    for text in result.reason.iter_mut().chain([&mut result.logs]).chain(&mut result.remarks).chain(traffic) {
        *text = hidden.scrub(text);
    }
    result.payloads.iter_mut().flatten().for_each(|payload| hidden.scrub_json(payload));
    if let Some(mismatch) = &mut result.mismatch {
        mismatch.actual.iter_mut().for_each(|actual| hidden.scrub_json(actual));
        match &mut mismatch.problem {
            Problem::Constant(expected) | Problem::Repeat(Some(expected)) => hidden.scrub_json(expected),
            Problem::Rule(violation) => {
                violation.parts.iter_mut().for_each(|(_, part)| hidden.scrub_json(part));
                if let ViolationKind::Differs(expected) = &mut violation.kind {
                    hidden.scrub_json(expected);
                }
            }
            Problem::Type(_) | Problem::Repeat(None) => {}
        }
    }
}

fn find(result: &TestResult, cut: &[Participant], given: &[Value]) -> Vec<String> {
    let (mut real, mut made_up, mut found) = (HashSet::new(), HashSet::new(), Vec::new());
    given.iter().for_each(|payload| strings("", payload, &mut |_, text| real.extend(words(text))));
    // A constant stands in the choreography for all to read.
    if let Some(Problem::Constant(constant)) = result.mismatch.as_ref().map(|mismatch| &mismatch.problem) {
        strings("", constant, &mut |_, text| made_up.extend(words(text).filter(|word| !real.contains(word))));
    }
    for (step, payload) in result.run.iter().zip(&result.payloads) {
        let Some(payload) = payload else { continue };
        let is_from_program = cut.contains(&step.action.interaction.from);
        strings("", payload, &mut |name, text| {
            for word in words(text) {
                let is_real = if is_from_program { !made_up.contains(word) } else { is_built_from(word, &real) };
                if is_real {
                    real.insert(word)
                } else {
                    made_up.insert(word)
                };
            }
            found.extend(credentials_in(name, text));
        });
    }
    let transcripts = result.request.iter().chain(result.traffic.iter().map(|traffic| &traffic.received));
    let headers = transcripts.flat_map(|transcript| transcript.lines().take_while(|line| !line.is_empty()));
    for (name, text) in headers.filter_map(|line| line.split_once(": ")) {
        found.extend(credentials_in(&format!("{HEADER}{name}"), text));
    }
    let mut seen = HashSet::new();
    found.retain(|word| !made_up.contains(word) && seen.insert(*word));
    found.into_iter().map(str::to_owned).collect()
}

/// Whether `word` is real, or is a name and a password in Base64 of which one is.
fn is_built_from(word: &str, real: &HashSet<&str>) -> bool {
    let decoded = BASE64_STANDARD_NO_PAD.decode(word).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let decoded = decoded.unwrap_or_default();
    real.contains(word) || decoded.split(':').flat_map(words).any(|part| real.contains(part))
}

/// The byte that `text` starts with in percent-encoding.
fn escaped(text: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *text else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? * 16 + digit(low)?).ok()
}

/// How many bytes of `word` stand at the start of `text`, plain or percent-encoded, and how many they take there.
fn shared_start(word: &str, text: &str) -> (usize, usize) {
    let (mut matched, mut length) = (0, 0);
    for byte in word.bytes() {
        let rest = &text.as_bytes()[length..];
        if escaped(rest) == Some(byte) {
            length += 3;
        } else if rest.first() == Some(&byte) {
            length += 1;
        } else {
            break;
        }
        matched += 1;
    }
    (matched, text.floor_char_boundary(length))
}

/// Whether `text` starts with the mark of a cut. That may follow half an escape or half a character, and begin a line.
fn starts_with_a_cut(text: &str) -> bool {
    let text =
        text.strip_prefix('%').map_or(text, |rest| rest.strip_prefix(|c: char| c.is_ascii_hexdigit()).unwrap_or(rest));
    text.trim_start_matches([char::REPLACEMENT_CHARACTER, '\n']).starts_with('…')
}

struct Hidden(Vec<String>);

impl Hidden {
    /// A long value may have been cut short, so the start of a credential is hidden too.
    fn scrub(&self, text: &str) -> String {
        let (mut out, mut rest, mut is_at_word) = (String::new(), text, true);
        while let Some(first) = rest.chars().next() {
            let shared = |word: &String| {
                let (matched, length) = shared_start(word, rest);
                let after = rest[length..].chars().next();
                let is_own_word = is_at_word && after.is_none_or(|next| is_delimiter(next) || "%+".contains(next));
                let is_hit = if matched == word.len() {
                    matched >= DISTINCTIVE_BYTES || is_own_word
                } else {
                    matched >= DISTINCTIVE_BYTES && starts_with_a_cut(&rest[length..])
                };
                if is_hit { length } else { 0 }
            };
            let (index, length) =
                self.0.iter().map(shared).enumerate().max_by_key(|&(_, length)| length).unwrap_or_default();
            match (length, index) {
                (0, _) => out.push(first),
                (_, 0) => out += HIDDEN,
                _ => out += &format!("(hidden {})", index + 1),
            }
            rest = &rest[length.max(first.len_utf8())..];
            let done = &text.as_bytes()[..text.len() - rest.len()];
            let is_after_escape = escaped(&done[done.len().saturating_sub(3)..]).is_some();
            is_at_word = is_delimiter(first) || first == '+' || is_after_escape;
        }
        out
    }

    fn scrub_json(&self, value: &mut Value) {
        match value {
            Value::String(text) => *text = self.scrub(text),
            Value::Array(items) => items.iter_mut().for_each(|item| self.scrub_json(item)),
            Value::Object(members) => members.values_mut().for_each(|member| self.scrub_json(member)),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use base64::prelude::BASE64_STANDARD;
    use serde_json::json;

    use super::*;
    use crate::testing::{failure, send_step};

    /// What is left of `text` after a run of these payloads, each from the program `P` or from gchor's `G`.
    fn shown(run: &[(&str, Value)], given: &[Value], text: &str) -> String {
        let mut result = failure("t", text);
        for (from, payload) in run {
            result.run.push(send_step(&format!("{from}>X:m")));
            result.payloads.push(Some(payload.clone()));
        }
        hide(&mut result, &[Participant::new("P")], given);
        result.reason.unwrap()
    }

    #[test]
    fn only_what_gchor_did_not_make_up_is_hidden() {
        let run = [
            ("G", json!({"access_token": "token-101"})),
            (
                "P",
                json!({"header:Authorization": "Bearer token-101", "header:Cookie": "sid=abc; theme=a-real-session"}),
            ),
            ("G", json!({"header:Cookie": "sid=abc", "password": "from the file", "item": "tea"})),
        ];
        let text = "Bearer token-101 sid=abc abcd /a-real-session/ a-real-s… file tea";
        let given = [json!({"password": "file", "item": "tea"})];
        assert_eq!(
            shown(&run, &given, text),
            "Bearer token-101 sid=(hidden) abcd /(hidden 2)/ (hidden 2)… (hidden 3) tea"
        );
    }

    #[test]
    fn a_real_password_is_hidden_in_a_form_too() {
        let (run, given) = ([("G", json!({"password": "p@ss wörd"}))], [json!("p@ss wörd")]);
        for (form, hidden) in [
            ("password=p%40ss%20w%C3%B6rd&n=1", "password=(hidden)%20(hidden 2)&n=1"),
            ("password=p%40ss+w%c3%b6rd", "password=(hidden)+(hidden 2)"),
        ] {
            assert_eq!(shown(&run, &given, form), hidden);
        }
    }

    #[test]
    fn a_real_password_is_hidden_in_base64_too() {
        let basic = format!("Basic {}", BASE64_STANDARD.encode("ann:hunter2"));
        let run = [("G", json!({"header:Authorization": basic}))];
        assert_eq!(shown(&run, &[json!("hunter2")], &basic), "Basic (hidden)=");
        assert_eq!(shown(&run, &[], &basic), basic);
    }

    #[test]
    fn only_a_long_credential_is_hidden_within_a_word() {
        let within_a_word = |bytes: usize| {
            let password = "p".repeat(bytes);
            shown(&[("P", json!({"password": password}))], &[], &format!("x{password}y {password}"))
        };
        assert_eq!(within_a_word(DISTINCTIVE_BYTES), "x(hidden)y (hidden)");
        assert_eq!(within_a_word(DISTINCTIVE_BYTES - 1), format!("x{}y (hidden)", "p".repeat(DISTINCTIVE_BYTES - 1)));
    }

    #[test]
    fn the_start_of_a_credential_is_hidden_wherever_a_text_is_cut() {
        let start = "p".repeat(DISTINCTIVE_BYTES);
        let run = [("P", json!({"password": format!("{start}ö-and-more")}))];
        for cut in ["…", "\n… (9000 bytes in all)", "\u{fffd}…", "\u{fffd}\n…", "%…", "%C\n…"] {
            assert_eq!(shown(&run, &[], &format!("{start}{cut}")), format!("(hidden){cut}"));
            let shorter = format!("{}{cut}", &start[1..]);
            assert_eq!(shown(&run, &[], &shorter), shorter);
        }
        assert_eq!(shown(&run, &[], &format!("{start}\nx")), format!("{start}\nx"));
    }

    #[test]
    fn a_note_tells_when_there_are_too_many_credentials_to_hide() {
        let report = |count: usize| {
            let passwords = Vec::from_iter((0..count).map(|index| index.to_string()));
            let (run, payloads) = (vec![send_step("P>X:m")], vec![Some(json!({"password": passwords}))]);
            let mut result = TestResult { run, payloads, ..failure("t", "0 1") };
            hide(&mut result, &[Participant::new("P")], &[]);
            (result.reason.unwrap(), result.notes)
        };
        assert_eq!(report(MOST_CREDENTIALS), ("(hidden) (hidden 2)".into(), Vec::new()));
        let note = format!(
            "only the last {MOST_CREDENTIALS} of the {} credentials in this run are hidden",
            MOST_CREDENTIALS + 1
        );
        assert_eq!(report(MOST_CREDENTIALS + 1), ("0 (hidden)".into(), vec![note]));
    }
}
