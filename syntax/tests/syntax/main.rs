//! Tests of the public interface, in one binary so that they link once.

mod format;
mod grammar;
mod habits;
mod imports;
mod laws;
mod names;
mod properties;
mod recovery;
mod values;

use std::fmt::Write;
use std::path::Path;

use gchor_syntax::{Diagnostic, Fix, parse, resolve};

/// Every choreography in `examples/`.
fn examples() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let texts: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "gc"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    assert!(!texts.is_empty());
    texts
}

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let parse = parse(text);
    parse.errors().iter().chain(resolve(&parse).diagnostics()).cloned().collect()
}

fn apply(text: &str, fix: &Fix) -> String {
    let mut text = text.to_owned();
    for edit in fix.edits.iter().rev() {
        text.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.new_text);
    }
    text
}

/// For each text, its diagnostics: the range in `«»`, the message, and the text after the fix.
fn report(texts: &[&str]) -> String {
    let mut report = String::new();
    for text in texts {
        let diagnostics = diagnostics(text);
        if diagnostics.is_empty() {
            writeln!(report, "{}\n  fine", text.replace('\n', "⏎")).unwrap();
        }
        for Diagnostic { code, message, range, fix, .. } in diagnostics {
            let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
            let marked = format!("{before}«{}»{after}", &text[range]);
            writeln!(report, "{}\n  {}: {message}", marked.replace('\n', "⏎"), code.as_str()).unwrap();
            if let Some(fix) = fix {
                writeln!(report, "  fix: {}", apply(text, &fix).replace('\n', "⏎")).unwrap();
            }
        }
    }
    report
}
