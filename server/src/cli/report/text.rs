//! Diagnostics with excerpts of the source, for people.

use std::fmt::Display;

use annotate_snippets::renderer::DEFAULT_EMPHASIS_STYLE as BOLD;
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use gchor_analysis::{Assessment, Diagnostic, Elsewhere, MOST_PER_FILE, Severity, most_severe, without_lone_cr};
use rowan::TextRange;

use super::FileReport;
use crate::cli::output;

const MAX_SHOWN: usize = 100;
/// An excerpt costs time in the length of the lines that it spans. After this many bytes, only positions are shown.
const EXCERPT_BUDGET: usize = 1 << 20;

/// Prints the diagnostics and the verdict to standard output.
pub(in crate::cli) fn print(report: &FileReport) -> anyhow::Result<()> {
    let mut text = render(report);
    let path = report.path.display();
    let mut line = |what: &dyn Display, verdict: &str| text += &format!("{what}: {BOLD}{verdict}{BOLD:#}\n");
    if let Some(checked) = &report.checked {
        let several = if checked.choreographies.len() > 1 { &checked.choreographies[..] } else { &[] };
        for it in several {
            let (name, first) = (it.name.as_deref().unwrap_or_default(), report.position(it.range.start()).0);
            line(&format_args!("{path}:{first} ({name})"), it.assessment.name());
        }
        let no_verdict = if checked.has_only_definitions { "only definitions" } else { "no choreography" };
        line(&path, checked.worst.map_or(no_verdict, Assessment::name));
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
    let (shown, hidden) = most_severe(&report.diagnostics, MAX_SHOWN, |found| found.severity());
    let (mut text, mut budget) = (String::new(), EXCERPT_BUDGET);
    for diagnostic in &shown {
        text += &Renderer::styled().render(&[group(report, diagnostic, &mut budget)]);
        text += "\n\n";
    }
    if hidden > 0 {
        text += &format!("… and {hidden} more; `gchor check --format json` lists up to {MOST_PER_FILE}\n\n");
    }
    text
}

fn group<'a>(report: &'a FileReport, diagnostic: &'a Diagnostic, budget: &mut usize) -> Group<'a> {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.name());
    let path = report.path.to_string_lossy();
    let lines = spanned_lines(report, diagnostic);
    let group = if report.text.is_empty() {
        title.element(Origin::path(path))
    } else if let Some(rest) = budget.checked_sub(lines.len().into()) {
        *budget = rest;
        title.element(excerpt(report, diagnostic, lines).path(path))
    } else {
        let (line, column) = report.position(diagnostic.range.start());
        title.element(Origin::path(path).line(line as usize).char_column(column as usize))
    };

    let group =
        diagnostic.elsewhere.iter().fold(group, |group, (place, message)| with_imported(group, place, message, budget));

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

/// Adds an excerpt of an imported file.
fn with_imported<'a>(group: Group<'a>, place: &'a Elsewhere, message: &'a str, budget: &mut usize) -> Group<'a> {
    let Some(rest) = budget.checked_sub(place.text.len()) else {
        return group.element(Level::NOTE.message(format!("{message} (line {})", place.line_of_file())));
    };
    *budget = rest;
    let path = super::from_here(&place.path).to_string_lossy();
    let annotation = AnnotationKind::Context.span(place.range.into()).label(message);
    group.element(Snippet::source(without_lone_cr(&place.text)).path(path).annotation(annotation))
}

fn spanned_lines(report: &FileReport, diagnostic: &Diagnostic) -> TextRange {
    let covered = diagnostic.related.iter().fold(diagnostic.range, |covered, related| covered.cover(related.range));
    let (first, last) = (report.position(covered.start()).0, report.position(covered.end()).0);
    report.lines.line(first - 1).cover(report.lines.line(last - 1)).cover(covered)
}

fn excerpt<'a>(report: &'a FileReport, diagnostic: &'a Diagnostic, lines: TextRange) -> Snippet<'a, Annotation<'a>> {
    let span = |range: TextRange| (range - lines.start()).into();
    let related = diagnostic.related.iter();
    Snippet::source(&report.text[lines])
        .line_start(report.position(lines.start()).0 as usize)
        .annotation(AnnotationKind::Primary.span(span(diagnostic.range)).label(diagnostic.label.as_deref()))
        .annotations(related.map(|related| AnnotationKind::Context.span(span(related.range)).label(&related.message)))
}
