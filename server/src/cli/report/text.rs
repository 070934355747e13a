//! Diagnostics with excerpts of the source, for people.

use annotate_snippets::renderer::DEFAULT_EMPHASIS_STYLE as BOLD;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use rowan::TextRange;

use super::FileReport;
use crate::cli::output;
use crate::diagnostic::{Diagnostic, Severity};

/// Nobody reads more, and an excerpt costs time in the length of the text that it spans.
const MAX_SHOWN: usize = 100;

/// Prints the diagnostics and the verdict to standard output.
pub(in crate::cli) fn print(report: &FileReport) -> anyhow::Result<()> {
    let mut text = render(report);
    if let Some(verdict) = report.verdict {
        text += &format!("{}: {BOLD}{}{BOLD:#}\n", report.path.display(), verdict.name);
    }
    output::print_styled(&text)
}

/// Prints the diagnostics to standard error.
pub(in crate::cli) fn note(report: &FileReport) {
    if let Some(text) = render(report).strip_suffix('\n') {
        output::note(text);
    }
}

fn render(report: &FileReport) -> String {
    let mut shown: Vec<_> = report.diagnostics.iter().collect();
    if shown.len() > MAX_SHOWN {
        shown.sort_by_key(|diagnostic| diagnostic.severity());
        shown.truncate(MAX_SHOWN);
    }
    let mut text: String =
        shown.iter().map(|diagnostic| Renderer::styled().render(&[group(report, diagnostic)]) + "\n\n").collect();
    let hidden = report.diagnostics.len() - shown.len();
    if hidden > 0 {
        text += &format!("… and {hidden} more; `gchor check --format json` lists them all\n\n");
    }
    text
}

fn group<'a>(report: &'a FileReport, diagnostic: &'a Diagnostic) -> Group<'a> {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.name());
    let path = report.path.to_string_lossy();
    let group = if report.text.is_empty() {
        title.element(Origin::path(path))
    } else {
        title.element(excerpt(report, diagnostic).path(path))
    };

    let steps = diagnostic.numbered_steps().map(|(step, range)| match range {
        Some(range) => format!("\n{step} (line {})", report.position(range.start()).0),
        None => format!("\n{step}"),
    });
    let run = Some(steps.collect::<String>()).filter(|steps| !steps.is_empty());
    group
        .elements(run.map(|steps| Level::NOTE.message(format!("a run that shows it:{steps}"))))
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.fixes.iter().map(|fix| Level::HELP.message(&fix.title)))
}

fn excerpt<'a>(report: &'a FileReport, diagnostic: &'a Diagnostic) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let covered = diagnostic.related.iter().fold(diagnostic.range, |covered, related| covered.cover(related.range));
    let (first, last) = (report.position(covered.start()).0, report.position(covered.end()).0);
    let lines = report.lines.line(first - 1).cover(report.lines.line(last - 1)).cover(covered);
    let span = |range: TextRange| (range - lines.start()).into();
    let related = diagnostic.related.iter();
    Snippet::source(&report.text[lines])
        .line_start(first as usize)
        .annotation(AnnotationKind::Primary.span(span(diagnostic.range)).label(diagnostic.label.as_deref()))
        .annotations(related.map(|related| AnnotationKind::Context.span(span(related.range)).label(&related.message)))
}
