//! The report for people, with ANSI styles.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use gchor_semantics::NodeId;

use super::{Place, Report, diagram};
use crate::coverage::Coverage;
use crate::result::{Evidence, Outcome, TestResult};

/// One cause often fails many tests, and nobody reads them all.
const SHOWN_FAILURES: usize = 10;
const SHOWN_INTERACTIONS: usize = 10;

/// The line that announces a result, with its line end.
pub fn status_line(result: &TestResult) -> String {
    let (style, outcome) = (style(result.outcome), result.outcome);
    let remark = result.reason.as_ref().filter(|_| outcome == Outcome::Passed).map(|remark| format!(" ({remark})"));
    format!("{style}{outcome}{style:#} {}{}\n", result.name, remark.unwrap_or_default())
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
        self.text_with(&[], None)
    }

    pub(super) fn text_with(&self, goals: &[String], shortfall: Option<&str>) -> String {
        let mut sections = Vec::new();
        let mut failures = self.results.iter().filter(|result| result.outcome != Outcome::Passed);
        for result in failures.by_ref().take(SHOWN_FAILURES) {
            sections.push(self.explanation(result, &Renderer::styled()));
            if !result.logs.is_empty() {
                sections.push(format!("The program's logs:\n{}", indent(&result.logs)));
            }
        }
        if let hidden @ 1.. = failures.count() {
            sections.push(format!("… and {hidden} more; `--exact NAME` shows one, and `--format json` all\n"));
        }
        let mut summary: String =
            self.coverage.iter().filter(|_| !self.results.is_empty()).map(|it| self.coverage(it)).collect();
        summary.extend(goals.iter().map(|line| format!("Suite {line}\n")));
        sections.extend(Some(summary).filter(|summary| !summary.is_empty()));
        let failed = style(Outcome::Failed);
        sections.extend(shortfall.map(|shortfall| format!("{failed}failed{failed:#}: {shortfall}\n")));

        let totals = [Outcome::Passed, Outcome::Failed, Outcome::Inconclusive].into_iter().filter_map(|outcome| {
            let count = self.count(outcome);
            let style = if count > 0 { style(outcome) } else { Style::new() };
            (count > 0 || outcome != Outcome::Inconclusive).then(|| format!("{style}{count} {outcome}{style:#}"))
        });
        sections.push(totals.collect::<Vec<_>>().join(", ") + "\n");
        sections.iter().map(|section| format!("\n{section}")).collect()
    }

    /// The reason, the line of the choreography and the run.
    pub(super) fn explanation(&self, result: &TestResult, renderer: &Renderer) -> String {
        let level = if result.outcome == Outcome::Failed { Level::ERROR } else { Level::WARNING };
        let title =
            level.with_name(result.outcome.to_string()).primary_title(result.reason.as_deref().unwrap_or_default());
        let (place, origin) = (self.place(result), self.origin(result));
        let mut group = Group::with_title(title.id(result.name.as_str()));
        if let Some(place) = &place {
            group = self.show(group, place, AnnotationKind::Primary, None);
        }
        if let Some(origin) = origin.as_ref().filter(|origin| place.as_ref() != Some(origin)) {
            group = self.show(group, origin, AnnotationKind::Context, Some("the value comes from here"));
        }
        let traffic = result.traffic.as_ref().map(evidence).unwrap_or_default();
        format!("{}\n\n{traffic}{}", renderer.render(&[group]), indent(&diagram(result)))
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
        let mut text = format!("{component} went through {} of its {total} interactions.\n", covered.len());
        if covered.is_empty() && self.all_passed() {
            text += "So these tests show next to nothing; --require-coverage makes that a failure.\n";
        }
        let unreached: Vec<_> = missed.iter().copied().filter(|node| untaken.binary_search(node).is_err()).collect();
        for (title, nodes) in [("Choices of its own that it never took", untaken), ("Never reached", &unreached)] {
            if !nodes.is_empty() {
                text += &format!("{title}:\n");
                text.extend(nodes.iter().take(SHOWN_INTERACTIONS).filter_map(|&node| self.entry(node)));
            }
            if nodes.len() > SHOWN_INTERACTIONS {
                text += &format!("  … and {} more\n", nodes.len() - SHOWN_INTERACTIONS);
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

fn evidence(Evidence { received, in_reply_to, expected }: &Evidence) -> String {
    let occasion = in_reply_to.as_ref().map(|request| format!(", in reply to `{request}`")).unwrap_or_default();
    let expected = if expected.is_empty() { "nothing at this point".into() } else { expected.join("\n") };
    format!("What came{occasion}:\n{}\nWhat was expected:\n{}\n", indent(received), indent(&expected))
}

fn indent(text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") }).collect()
}
