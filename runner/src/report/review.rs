//! A report together with what the suite aims for, and what the run must achieve.

use gchor_semantics::{GoalReport, ScenarioSuite};
use serde_json::Value;

use super::Report;

/// What `gchor test` prints.
#[doc(hidden)]
pub struct Review<'a> {
    pub report: Report<'a>,
    pub suite: &'a ScenarioSuite,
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
        if self.report.results.len() == self.suite.tests.len() {
            GoalReport::summary(&self.suite.goals)
        } else {
            Vec::new()
        }
    }

    /// See [`Report::text`].
    pub fn text(&self) -> String {
        self.report.text_with(&self.goals(), self.shortfall().as_deref())
    }

    /// See [`Report::json`].
    pub fn json(&self) -> Value {
        let mut document = self.report.json();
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
        document["success"] = self.is_success().into();
        document
    }

    /// See [`Report::junit`].
    pub fn junit(&self) -> Result<String, quick_junit::SerializeError> {
        self.report.junit_with(&self.goals(), self.shortfall().as_deref())
    }
}
