//! A report together with what the suite aims for, and what the run must achieve.

use gchor_semantics::{GoalReport, ScenarioSuite};
use serde_json::Value;

use super::{Presentation, Report, junit};

/// What `gchor test` prints.
#[doc(hidden)]
pub struct Review<'a> {
    pub report: Report<'a>,
    pub suite: &'a ScenarioSuite,
    pub presentation: &'a Presentation,
    /// How many of the selected tests were not started, as one had failed.
    pub not_run: usize,
    /// The least share of its interactions that the program must go through, in percent.
    pub required_coverage: Option<f64>,
}

impl Review<'_> {
    /// Whether some test ran, all passed, and the coverage is enough.
    pub fn is_success(&self) -> bool {
        !self.report.results.is_empty() && self.report.all_passed() && self.shortfall().is_none()
    }

    /// What is wrong with the coverage.
    fn shortfall(&self) -> Option<String> {
        let (required, reached) = (self.required_coverage?, self.report.coverage.as_ref()?.percent());
        // Rounded down, so that it never reads as enough.
        let shown = (reached * 10.0).floor() / 10.0;
        (reached < required).then(|| format!("the coverage is {shown}%, and --require-coverage asks for {required}%"))
    }

    /// The goals are those of the whole suite, so a part of it claims none.
    fn goals(&self) -> Vec<String> {
        if self.report.results.len() < self.suite.tests.len() {
            return Vec::new();
        }
        // The numbers of cases mean little beside the coverage, so only the JSON report has them.
        let met = self.suite.goals.iter().filter(|report| report.left_out.is_none() && report.met > 0);
        let met: Vec<String> = met.map(|report| report.goal.to_string()).collect();
        let mut lines = if met.is_empty() { Vec::new() } else { vec![format!("goals met: {}", met.join(", "))] };
        for GoalReport { goal, left_out, .. } in &self.suite.goals {
            lines.extend(left_out.iter().map(|left_out| format!("goal met in part: {goal}; left out: {left_out}")));
        }
        lines
    }

    /// See [`Report::text`].
    pub fn text(&self) -> String {
        self.report.text_with(self.presentation, &self.goals(), self.shortfall().as_deref())
            + "\n"
            + &Self::totals(std::slice::from_ref(self))
    }

    /// The last line of a report on all of `reviews`.
    pub fn totals(reviews: &[Self]) -> String {
        let results: Vec<_> = reviews.iter().flat_map(|review| review.report.results).collect();
        super::text::totals(&results, reviews.iter().map(|review| review.not_run).sum())
    }

    /// See [`Report::json`].
    pub fn json(&self) -> Value {
        let mut document = self.report.json_with(self.presentation);
        let patient = self.suite.tests.iter().filter(|test| self.suite.is_patient(test));
        let patient: std::collections::HashSet<_> = patient.map(|test| test.name.as_str()).collect();
        for (index, result) in self.report.results.iter().enumerate() {
            if patient.contains(result.name.as_str()) {
                document["tests"][index]["patient"] = true.into();
            }
        }
        document["goals"] = serde_json::json!(self.suite.goals);
        if let Some(required) = self.required_coverage {
            document["coverage"]["required"] = required.into();
        }
        if self.not_run > 0 {
            document["not_run"] = self.not_run.into();
        }
        document["success"] = self.is_success().into();
        document
    }
}

/// One document of JUnit XML, with a test suite for each review. A suite that could not run is in `unrunnable`, by its
/// name and with the reason.
#[doc(hidden)]
pub fn junit_of(
    reviews: &[Review<'_>],
    unrunnable: &[(String, String)],
) -> Result<String, quick_junit::SerializeError> {
    let suite = |it: &Review<'_>| it.report.junit_suite(it.presentation, &it.goals(), it.shortfall().as_deref());
    let broken = unrunnable.iter().map(|(name, reason)| junit::unrunnable(name, reason));
    junit::document(reviews.iter().map(suite).chain(broken).collect())
}
