//! The participants that `gchor.toml` names: whether they exist, and how a rename reaches them.

use gchor_semantics::Participant;
use rowan::{TextRange, TextSize};
use toml_parser::lexer::{Token, TokenKind};

use super::Config;
use super::keys::TEST;
use super::table::members;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::words::closest;

impl Config {
    /// The names in the tables that are not among `known`, the participants of all choreographies that this file is
    /// for.
    pub fn unknown_participants(&self, known: &[Participant]) -> Vec<Diagnostic> {
        let is_known = |name: &Participant| known.iter().any(|it| it == name || members([it.as_str()]).contains(name));
        let mut found = Vec::new();
        for table in &self.tables {
            let members = table.cut.iter().map(|member| (member, table.key));
            for (name, range) in members.chain(table.mentions.iter().map(|it| (&it.participant, it.range))) {
                if !is_known(name) {
                    found.push(self.unknown_participant(name.as_str(), range, known));
                }
            }
        }
        found.sort_by_key(|diagnostic| diagnostic.range.start());
        found
    }

    fn unknown_participant(&self, name: &str, around: TextRange, known: &[Participant]) -> Diagnostic {
        let message = format!("no choreography has a participant `{name}`");
        let Some(start) = self.text[around].find(name) else {
            return Diagnostic::new(Code::UnknownParticipant, message, around);
        };
        let range = TextRange::at(around.start() + TextSize::new(start as u32), TextSize::of(name));
        let diagnostic = Diagnostic::new(Code::UnknownParticipant, message, range);
        match closest(name, known.iter().map(Participant::as_str)) {
            Some(near) if is_bare(near) => {
                diagnostic.with_fix(format!("Change to `{near}`"), vec![Edit { range, text: near.into() }])
            }
            _ => diagnostic,
        }
    }

    /// The key of the table for `cut`, as it is written after `test.`.
    pub fn table_key<'a>(cut: impl IntoIterator<Item = &'a str>) -> String {
        let key = Vec::from_iter(cut).join(",");
        if is_bare(&key) { key } else { format!("\"{}\"", escaped(&key)) }
    }

    /// The edits that give the participant `old` the name `new`, in the order of the text.
    pub fn rename_participant(&self, old: &str, new: &str) -> Vec<Edit> {
        let mut edits = Vec::new();
        for table in &self.tables {
            if table.cut.iter().any(|member| member.as_str() == old) {
                let text = renamed_key(table.cut.iter().map(Participant::as_str), old, new);
                edits.push(Edit { range: table.key, text });
            }
            for mention in table.mentions.iter().filter(|mention| mention.participant.as_str() == old) {
                let text = if mention.is_key { Self::table_key([new]) } else { escaped(new) };
                edits.push(Edit { range: mention.range, text });
            }
            edits.extend(self.further_headers(table.key, old, new));
        }
        edits.sort_by_key(|edit| edit.range.start());
        edits.dedup_by_key(|edit| edit.range);
        edits
    }

    /// A table's key is written again in each header below it, as in `[test.Shop.env]`, and in each dotted key. The
    /// parser remembers one of these places, `known`, so this finds the others.
    fn further_headers(&self, known: TextRange, old: &str, new: &str) -> Vec<Edit> {
        let unquoted = |range: TextRange| self.text[range].trim_matches(['"', '\'']);
        let members = || unquoted(known).split(',').map(str::trim);
        if !members().any(|member| member == old) {
            return Vec::new();
        }
        let source = toml_parser::Source::new(&self.text);
        let tokens: Vec<_> = source.lex().filter(|token| token.kind() != TokenKind::Whitespace).collect();
        let range = |token: &Token| {
            TextRange::new(TextSize::new(token.span().start() as u32), TextSize::new(token.span().end() as u32))
        };
        let is_header = |it: &&[Token]| unquoted(range(&it[0])) == TEST && it[1].kind() == TokenKind::Dot;
        let places = tokens.windows(3).filter(is_header).map(|it| range(&it[2]));
        let places = places.filter(|&place| unquoted(place) == unquoted(known));
        places.map(|range| Edit { range, text: renamed_key(members(), old, new) }).collect()
    }

    /// The keys under `messages` and the entries of `silent`. Each is a message's name or a whole interaction.
    pub fn named_messages(&self) -> impl Iterator<Item = &str> {
        let services = self.tables.iter().map(|table| &table.service);
        services.flat_map(|service| service.messages.keys().chain(&service.silent)).map(String::as_str)
    }
}

fn renamed_key<'a>(members: impl Iterator<Item = &'a str>, old: &str, new: &'a str) -> String {
    Config::table_key(members.map(|member| if member == old { new } else { member }))
}

/// Whether TOML takes `key` without quotes.
fn is_bare(key: &str) -> bool {
    !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
}

/// `text` as it is written between TOML's double quotes, which take JSON's escapes.
fn escaped(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::apply;

    #[test]
    fn a_rename_reaches_every_header_group_and_placeholder() {
        let text = "[test.Pay]\ncommand = ['pay']\n[test.Pay.env]\nPay = 'test.Pay'\n\
                    [test.'Pay,Shop']\ncommand = ['both']\n\
                    [test.Shop]\ntransport = 'http'\ncommand = ['shop', \"{url:Pay}\"]";
        let config = Config::parse("/nowhere/gchor.toml".into(), text.into());
        let edits = config.rename_participant("Pay", "the bank");
        let expected = "[test.\"the bank\"]\ncommand = ['pay']\n[test.\"the bank\".env]\nPay = 'test.Pay'\n\
                        [test.\"the bank,Shop\"]\ncommand = ['both']\n\
                        [test.Shop]\ntransport = 'http'\ncommand = ['shop', \"{url:the bank}\"]";
        assert_eq!(apply(text, &edits), expected);
    }
}
