//! A `gchor.toml` together with the choreographies that it is for: those in its folder and below.

use std::path::{Path, PathBuf};

use gchor_analysis::db::{Inputs, Store};
use gchor_analysis::diagnostic::{Code, Diagnostic, Edit};
use gchor_analysis::queries;
use gchor_semantics::Participant;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rowan::{TextRange, TextSize};

use crate::config::{self, Config};
use crate::files;

/// The texts that an editor holds, which come before those on disk.
pub(crate) type Unsaved = [(PathBuf, Inputs)];

/// The globs of `include`, which are written as in `.gitignore`, and what is wrong with them.
fn globs(config: &Config) -> (Gitignore, Vec<Diagnostic>) {
    let mut builder = GitignoreBuilder::new(config.folder());
    let mistakes = config.include.iter().filter_map(|(glob, range)| {
        let error =
            builder.add_line(None, glob.strip_prefix('.').filter(|it| it.starts_with('/')).unwrap_or(glob)).err()?;
        Some(Diagnostic::new(Code::InvalidSetting, error.to_string(), *range))
    });
    let mistakes = mistakes.collect();
    (builder.build().unwrap_or_else(|_| Gitignore::empty()), mistakes)
}

/// Whether `include` names `file`, an absolute path.
pub(crate) fn includes(config: &Config, file: &Path) -> bool {
    !config.include.is_empty()
        && file.starts_with(config.folder())
        && globs(config).0.matched_path_or_any_parents(file, false).is_ignore()
}

/// The participants of all choreographies in a file.
pub(crate) fn participants(Store { db, file }: &Store) -> Vec<Participant> {
    queries::choreographies(db, *file).flat_map(|it| queries::term(db, it).participants()).cloned().collect()
}

/// Each file that `config` is the nearest `gchor.toml` of, with its participants. Files are read only when asked for.
fn cast<'a>(config: &'a Config, unsaved: &'a Unsaved) -> impl Iterator<Item = (PathBuf, Vec<Participant>)> + 'a {
    let is_governed = |file: &Path| {
        config::candidates(file).find(|it| *it == config.path || it.is_file()).is_some_and(|it| it == config.path)
    };
    let on_disk =
        files::readable_in(config.folder()).flatten().filter(|path| unsaved.iter().all(|(open, _)| open != path));
    let on_disk = on_disk.map(|path| (path.clone(), files::inputs(&path, files::read(&path))));
    let governed = unsaved.iter().cloned().chain(on_disk).filter(move |(path, _)| is_governed(path));
    governed.map(|(path, inputs)| (path, participants(&Store::new(inputs))))
}

/// All that is wrong with `config`. The folder is searched only for the participants that are not `known` already.
pub(crate) fn diagnostics(config: &Config, mut known: Vec<Participant>, unsaved: &Unsaved) -> Vec<Diagnostic> {
    let mut others = cast(config, unsaved);
    let mut unknown = config.unknown_participants(&known);
    while !unknown.is_empty()
        && let Some((_, more)) = others.next()
    {
        known.extend(more);
        unknown = config.unknown_participants(&known);
    }
    // With no choreography at all, the tables may be for saved suites.
    unknown.retain(|_| !known.is_empty());
    let mut all = [config.diagnostics.clone(), globs(config).1, unknown].concat();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

/// The key of the table for `cut`, as it is written after `test.`.
pub(crate) fn key<'a>(cut: impl IntoIterator<Item = &'a str>) -> String {
    let key = Vec::from_iter(cut).join(",");
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { key } else { format!("\"{}\"", escaped(&key)) }
}

/// `text` as it is written between TOML's double quotes, which take JSON's escapes.
fn escaped(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}

/// The edits to `config` that follow a participant of `file` to its `new` name. Or else another file that has such a
/// participant too, and so needs the tables as they are.
pub(crate) fn rename(config: &Config, file: &Path, old: &str, new: &str) -> Result<Vec<Edit>, PathBuf> {
    let mut edits = Vec::new();
    for table in config.tables() {
        if table.cut.iter().any(|member| member.as_str() == old) {
            let members = table.cut.iter().map(Participant::as_str);
            edits.push(Edit {
                range: table.key,
                text: key(members.map(|member| if member == old { new } else { member })),
            });
        }
        let mentions = table.mentions.iter().filter(|mention| mention.participant.as_str() == old);
        edits.extend(
            mentions.map(|it| Edit { range: it.range, text: if it.is_key { key([new]) } else { escaped(new) } }),
        );
        edits.extend(further_headers(config, table.key, old, new));
    }
    edits.sort_by_key(|edit| edit.range.start());
    edits.dedup_by_key(|edit| edit.range);
    let shares =
        |(other, cast): &(PathBuf, Vec<Participant>)| other != file && cast.iter().any(|it| it.as_str() == old);
    match edits.first().and_then(|_| cast(config, &[]).find(shares)) {
        Some((other, _)) => Err(other),
        None => Ok(edits),
    }
}

/// A table's key is written again in each header below it, as in `[test.Shop.env]`, and in each dotted key. The parser
/// remembers one of these places, so this finds the others.
fn further_headers(config: &Config, known: TextRange, old: &str, new: &str) -> Vec<Edit> {
    use toml_parser::lexer::TokenKind;
    let source = toml_parser::Source::new(&config.text);
    let tokens: Vec<_> = source.lex().filter(|token| token.kind() != TokenKind::Whitespace).collect();
    let range = |token: &toml_parser::lexer::Token| {
        TextRange::new(TextSize::new(token.span().start() as u32), TextSize::new(token.span().end() as u32))
    };
    let bare = |range: TextRange| config.text[range].trim_matches(['"', '\'']);
    let renamed = key(bare(known).split(',').map(str::trim).map(|member| if member == old { new } else { member }));
    let names_old = bare(known).split(',').any(|member| member.trim() == old);
    let places = tokens.windows(3).filter(|it| bare(range(&it[0])) == "test" && it[1].kind() == TokenKind::Dot);
    let places = places.map(|it| range(&it[2])).filter(|&place| names_old && bare(place) == bare(known));
    places.map(|range| Edit { range, text: renamed.clone() }).collect()
}

#[cfg(test)]
mod tests {
    use gchor_analysis::diagnostic::apply;

    use super::*;

    #[test]
    fn a_rename_reaches_every_header_group_and_placeholder() {
        let text = "[test.Pay]\ncommand = ['pay']\n[test.Pay.env]\nPay = 'test.Pay'\n\
                    [test.'Pay,Shop']\ncommand = ['both']\n\
                    [test.Shop]\ntransport = 'http'\ncommand = ['shop', \"{url:Pay}\"]";
        let config = Config::parse("/nowhere/gchor.toml".into(), text.into());
        let edits = rename(&config, Path::new("/nowhere/a.gc"), "Pay", "the bank").unwrap();
        let expected = "[test.\"the bank\"]\ncommand = ['pay']\n[test.\"the bank\".env]\nPay = 'test.Pay'\n\
                        [test.\"the bank,Shop\"]\ncommand = ['both']\n\
                        [test.Shop]\ntransport = 'http'\ncommand = ['shop', \"{url:the bank}\"]";
        assert_eq!(apply(text, &edits), expected);
    }
}
