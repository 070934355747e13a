//! The report for CI servers.

use annotate_snippets::Renderer;
use quick_junit::{NonSuccessKind, Property, TestCase, TestCaseStatus, TestSuite};

use super::text::repetition;
use super::{Presentation, Report};
use crate::result::{Outcome, TestResult};

impl Report<'_> {
    /// JUnit XML, in which an inconclusive test is an error.
    pub fn junit(&self) -> Result<String, quick_junit::SerializeError> {
        document(vec![self.junit_suite(&Presentation::default(), &[], None)])
    }

    /// A `shortfall` of the coverage is one more failed test.
    pub(super) fn junit_suite(
        &self,
        presentation: &Presentation,
        goals: &[String],
        shortfall: Option<&str>,
    ) -> TestSuite {
        let name = xml(&format!("{} as {}", self.path, self.component()));
        let time = self.results.iter().map(|result| result.duration).sum();
        let mut suite = TestSuite::new(&name);
        suite.set_time(time).add_test_cases(self.results.iter().map(|result| self.case(result, &name, presentation)));
        suite.add_properties(goals.iter().map(|line| Property::new("goals", xml(line))));
        if let Some(shortfall) = shortfall {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_type("coverage").set_message(shortfall);
            let mut case = TestCase::new("--require-coverage", status);
            case.set_classname(&name);
            suite.add_test_case(case);
        }
        suite
    }

    fn case(&self, result: &TestResult, class: &str, presentation: &Presentation) -> TestCase {
        let mut status = match result.outcome {
            Outcome::Passed => TestCaseStatus::success(),
            Outcome::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
            Outcome::Inconclusive => TestCaseStatus::non_success(NonSuccessKind::Error),
        };
        let reason = result.reason.as_deref().unwrap_or_default();
        if result.outcome != Outcome::Passed {
            let description =
                self.explanation(result, Renderer::plain(), presentation) + &repetition(result, presentation);
            status.set_type(result.outcome.to_string()).set_message(xml(reason)).set_description(xml(&description));
        }
        let mut case = TestCase::new(xml(&result.name), status);
        case.set_classname(class).set_time(result.duration);
        case.add_properties(presentation.title(&result.name).map(|title| Property::new("title", xml(title))));
        let output = if result.outcome == Outcome::Passed { reason } else { &result.logs };
        if !output.is_empty() {
            case.set_system_out(xml(output));
        }
        case
    }
}

pub(super) fn unrunnable(name: &str, reason: &str) -> TestSuite {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_type("not run").set_message(xml(reason));
    let mut suite = TestSuite::new(xml(name));
    suite.add_test_case(TestCase::new(xml(name), status));
    suite
}

pub(super) fn document(suites: Vec<TestSuite>) -> Result<String, quick_junit::SerializeError> {
    let time = suites.iter().filter_map(|suite| suite.time).sum();
    quick_junit::Report::new("gchor").set_time(time).add_test_suites(suites).to_string()
}

/// XML cannot hold these two characters, even escaped.
fn xml(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
