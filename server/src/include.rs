//! The `include` of `gchor.toml`, whose patterns are written as in `.gitignore`.

use std::path::Path;

use gchor_analysis::{Code, Config, Diagnostic, Notation};
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::{config, files};

/// Whether `include` names `file`, an absolute path.
pub(crate) fn names(config: &Config, file: &Path) -> bool {
    if config.include.is_empty() || !file.starts_with(config.folder()) {
        return false;
    }
    let mut builder = GitignoreBuilder::new(config.folder());
    for (pattern, _) in &config.include {
        // `diagnostics` reports a pattern that is invalid.
        add(&mut builder, pattern).ok();
    }
    builder.build().is_ok_and(|patterns| matches(&patterns, file))
}

/// A diagnostic for each pattern that is invalid, or that brings no file to `gchor check`.
pub(crate) fn diagnostics(config: &Config) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (pattern, range) in &config.include {
        let mut builder = GitignoreBuilder::new(config.folder());
        match add(&mut builder, pattern).and_then(|()| builder.build()) {
            Err(error) => found.push(Diagnostic::new(Code::InvalidSetting, error.to_string(), *range)),
            // It only takes files away.
            Ok(_) if pattern.starts_with('!') => {}
            Ok(alone) => {
                let message = why_unmatched(config, &alone).map(|reason| format!("`{pattern}` matches {reason}"));
                found.extend(message.map(|message| Diagnostic::new(Code::UnmatchedInclude, message, *range)));
            }
        }
    }
    found
}

fn add(builder: &mut GitignoreBuilder, pattern: &str) -> Result<(), ignore::Error> {
    let without_dot = if pattern.starts_with("./") { &pattern[1..] } else { pattern };
    builder.add_line(None, without_dot).map(drop)
}

fn matches(patterns: &Gitignore, file: &Path) -> bool {
    patterns.matched_path_or_any_parents(file, false).is_ignore()
}

/// What `pattern` matches, unless that is a file which a search of the folder reads.
fn why_unmatched(config: &Config, pattern: &Gitignore) -> Option<String> {
    let folder = config.folder();
    let shown = |file: &Path| file.strip_prefix(folder).unwrap_or(file).display().to_string();
    let (mut under_another, mut in_no_notation) = (None, None);
    for file in files::visible_in(folder).flatten().filter(|file| matches(pattern, file)) {
        if Notation::of_path(&file).is_none() {
            in_no_notation.get_or_insert(file);
        } else if config::governs(config, &file) {
            return None;
        } else {
            under_another.get_or_insert(file);
        }
    }
    let skipped = || files::all_in(folder).find(|file| Notation::of_path(file).is_some() && matches(pattern, file));
    Some(if let Some(file) = under_another {
        format!("only files that have a nearer gchor.toml, such as {}", shown(&file))
    } else if let Some(file) = skipped() {
        format!("only files that are hidden or that git ignores, such as {}", shown(&file))
    } else if let Some(file) = in_no_notation {
        format!("only files in no notation that gchor reads, such as {}", shown(&file))
    } else {
        "no file in or below this folder".to_owned()
    })
}
