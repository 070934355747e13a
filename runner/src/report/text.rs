//! The report for people, with ANSI styles.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use gchor_semantics::NodeId;

use super::causes::Cause;
use super::layout::{abridge, block, printable, width, wrap};
use super::{Place, Presentation, Report, diagram};
use crate::coverage::Coverage;
use crate::result::{Evidence, Outcome, TestResult};

/// The most causes that are explained, as each takes about a screen. The others are counted.
pub(super) const SHOWN_CAUSES: usize = 10;
/// The most further tests that are named under one cause. One bug may fail thousands.
pub(super) const SHOWN_TESTS_PER_CAUSE: usize = 20;
/// The most interactions in each list of the coverage. The JSON report has them all.
pub(super) const SHOWN_INTERACTIONS: usize = 10;
/// In a narrower terminal an annotation has no label, since the renderer cuts a line to the width, but not its label.
pub(super) const LEAST_COLUMNS_FOR_A_LABEL: usize = 100;

/// The line that announces a result, with its line end.
pub fn status_line(result: &TestResult) -> String {
    let (style, outcome) = (style(result.outcome), result.outcome);
    let remark = match &result.reason {
        Some(remark) if outcome == Outcome::Passed => format!(" ({remark})"),
        _ => String::new(),
    };
    format!("{style}{outcome}{style:#} {}{remark}\n", result.name)
}

fn style(outcome: Outcome) -> Style {
    let colour = match outcome {
        Outcome::Passed => AnsiColor::Green,
        Outcome::Failed => AnsiColor::Red,
        Outcome::Inconclusive => AnsiColor::Yellow,
    };
    colour.on_default().bold()
}

impl Report<'_> {
    /// What follows the [status lines](status_line): the failures, the coverage and the totals.
    pub fn text(&self) -> String {
        let results = Vec::from_iter(self.results);
        self.text_with(&Presentation::default(), &[], None) + "\n" + &totals(&results, 0)
    }

    /// The same without the totals.
    pub(super) fn text_with(&self, presentation: &Presentation, goals: &[String], shortfall: Option<&str>) -> String {
        let causes = self.causes();
        let more = |count| format!("… and {count} more causes; `--exact NAME` shows one, and `--format json` all\n");
        let mut sections = abridge(causes.iter().map(|it| self.cause(it, presentation)), SHOWN_CAUSES, more);
        let mut summary = String::new();
        if let (Some(coverage), false) = (&self.coverage, self.results.is_empty()) {
            summary += &self.coverage(coverage);
        }
        summary.extend(goals.iter().map(|line| format!("Suite {line}\n")));
        if !summary.is_empty() {
            sections.push(block(&summary, 0, presentation.text_columns()));
        }
        let failed = style(Outcome::Failed);
        sections.extend(shortfall.map(|shortfall| format!("{failed}failed{failed:#}: {shortfall}\n")));
        sections.iter().map(|section| format!("\n{section}")).collect()
    }

    fn cause(&self, Cause { example, others }: &Cause<'_>, presentation: &Presentation) -> String {
        let mut text = self.failure(example, Renderer::styled(), presentation);
        if !others.is_empty() {
            text += &format!("\nThe same in {} more:\n", others.len());
        }
        let line = |name: &str| format!("  {name}{}\n", presentation.title_after(name, 2 + width(name)));
        text.extend(abridge(others.iter().map(|other| line(&other.name)), SHOWN_TESTS_PER_CAUSE, and_more));
        text + &repetition(example, presentation)
    }

    /// All that is known of a test that did not pass, without styles.
    #[doc(hidden)]
    pub fn text_of_test(&self, result: &TestResult, presentation: &Presentation) -> String {
        self.failure(result, Renderer::plain(), presentation)
    }

    fn failure(&self, result: &TestResult, renderer: Renderer, presentation: &Presentation) -> String {
        let mut text = self.explanation(result, renderer, presentation);
        if !result.logs.is_empty() {
            text +=
                &format!("\nThe program's logs:\n{}", block(result.logs.trim_end(), 2, presentation.text_columns()));
        }
        text
    }

    /// What differs, the line of the choreography, the run, and what came on the wire.
    pub(super) fn explanation(&self, result: &TestResult, renderer: Renderer, presentation: &Presentation) -> String {
        let columns = presentation.text_columns();
        let level = if result.outcome == Outcome::Failed { Level::ERROR } else { Level::WARNING };
        let outcome = result.outcome.to_string();
        let headline = wrap(&printable(&result.headline()), columns.saturating_sub(outcome.len() + 2)).join("\n");
        let mut group = Group::with_title(level.with_name(outcome).primary_title(headline));
        let (place, origin) = (self.place(result), self.origin(result));
        if let Some(place) = &place {
            group = self.show(group, place, AnnotationKind::Primary, None);
        }
        if let Some(origin) = origin.as_ref().filter(|origin| place.as_ref() != Some(origin)) {
            let label = if columns >= LEAST_COLUMNS_FOR_A_LABEL { Some("the value comes from here") } else { None };
            group = self.show(group, origin, AnnotationKind::Context, label);
        }
        let renderer = presentation.columns.map_or(renderer.clone(), |columns| renderer.term_width(columns));
        let mut text = format!("{}\n", renderer.render(&[group]));
        if result.fault() != result.headline() {
            text += &block(&format!("In full: {}", result.fault()), 0, columns);
        }
        let notes = result.remarks.iter().chain(&result.notes);
        text.extend(notes.map(|note| block(&format!("Note: {note}"), 0, columns)));

        let title = presentation.title(&result.name).map(|title| format!(" ({title})")).unwrap_or_default();
        text += &format!("\n{}", block(&printable(&format!("Test {}{title}", result.name)), 0, columns));
        let diagram = diagram::draw(result, &self.suite.cut, presentation.diagram_columns().saturating_sub(2));
        text += &block(&diagram, 2, usize::MAX);
        text.extend(result.request.iter().map(|request| format!("\nWhat gchor sent:\n{}", block(request, 2, columns))));
        text + &result.traffic.as_ref().map(|traffic| evidence(traffic, columns)).unwrap_or_default()
    }

    fn show<'a>(
        &'a self,
        group: Group<'a>,
        place: &'a Place,
        kind: AnnotationKind,
        label: Option<&'a str>,
    ) -> Group<'a> {
        let Place { start, end, line } = place;
        let Some(line) = line else {
            return group.element(Origin::path(self.path).line(start.0 as usize).char_column(start.1 as usize));
        };
        let offset =
            |column: u32| line.char_indices().nth((column as usize).saturating_sub(1)).map_or(line.len(), |(at, _)| at);
        let span = offset(start.1)..if end.0 == start.0 { offset(end.1.max(start.1)) } else { line.len() };
        let snippet = Snippet::source(line).path(self.path).line_start(start.0 as usize);
        group.element(snippet.annotation(kind.span(span).label(label)))
    }

    fn coverage(&self, Coverage { covered, missed, untaken }: &Coverage) -> String {
        let (component, total) = (self.component(), covered.len() + missed.len());
        let mut text = format!(
            "{component} went through {} of its {total} interactions (the arrows to or from it in the text).\n",
            covered.len()
        );
        if covered.is_empty() && self.all_passed() {
            text += "So these tests show next to nothing; --require-coverage makes that a failure.\n";
        }
        // The tests that did not run might have reached the rest.
        if !self.all_passed() && self.results.len() < self.suite.tests.len() {
            return text;
        }
        let unreached: Vec<_> = missed.iter().copied().filter(|node| untaken.binary_search(node).is_err()).collect();
        for (title, nodes) in [("Choices of its own that it never took", untaken), ("Never reached", &unreached)] {
            if !nodes.is_empty() {
                text += &format!("{title}:\n");
                let entries = nodes.iter().map(|&node| self.entry(node).unwrap_or_default());
                text.extend(abridge(entries, SHOWN_INTERACTIONS, and_more));
            }
        }
        text
    }

    fn entry(&self, node: NodeId) -> Option<String> {
        let place =
            (self.locate)(node).map(|Place { start: (line, column), .. }| format!("{}:{line}:{column}: ", self.path));
        Some(format!("  {}{}\n", place.unwrap_or_default(), self.suite.term.interaction(node)?))
    }
}

fn and_more(count: usize) -> String {
    format!("  … and {count} more\n")
}

/// The last line of a report.
pub(super) fn totals(results: &[&TestResult], not_run: usize) -> String {
    let mut totals = Vec::new();
    for outcome in [Outcome::Passed, Outcome::Failed, Outcome::Inconclusive] {
        let count = results.iter().filter(|result| result.outcome == outcome).count();
        let style = if count > 0 { style(outcome) } else { Style::new() };
        if count > 0 || outcome != Outcome::Inconclusive {
            totals.push(format!("{style}{count} {outcome}{style:#}"));
        }
    }
    if not_run > 0 {
        totals.push(format!("{not_run} not run"));
    }
    totals.join(", ") + "\n"
}

pub(super) fn repetition(result: &TestResult, presentation: &Presentation) -> String {
    presentation
        .repeat_in_shell(&result.name, result.seed)
        .map(|command| format!("\nTo repeat it:\n{command}"))
        .unwrap_or_default()
}

fn evidence(Evidence { received, in_reply_to, expected }: &Evidence, columns: usize) -> String {
    let occasion = in_reply_to.as_ref().map(|request| format!(", in reply to `{request}`")).unwrap_or_default();
    let expected = if expected.is_empty() { "nothing at this point".into() } else { expected.join("\n") };
    let heading = block(&format!("What came{occasion}:"), 0, columns);
    format!("\n{heading}{}\nWhat was expected:\n{}", block(received, 2, columns), block(&expected, 2, columns))
}
