//! Why tests failed. One bug often fails many, so those that failed in the same way at the same place form one cause.

use gchor_semantics::values::{Mismatch, Problem, Type, ViolationKind};
use serde_json::Value;

use super::Report;
use super::layout::shorten;
use crate::result::{Outcome, TestResult};

/// The most columns of a value in a headline. The JSON report has it whole.
pub(super) const HEADLINE_VALUE_COLUMNS: usize = 120;

pub(super) struct Cause<'a> {
    /// The test with the shortest run.
    pub(super) example: &'a TestResult,
    pub(super) others: Vec<&'a TestResult>,
}

impl<'a> Report<'a> {
    /// The name of the test that stands for each cause.
    #[doc(hidden)]
    pub fn examples(&self) -> Vec<String> {
        self.causes().into_iter().map(|cause| cause.example.name.clone()).collect()
    }

    /// In the order of their first tests.
    pub(super) fn causes(&self) -> Vec<Cause<'a>> {
        let mut groups: Vec<(_, Vec<&TestResult>)> = Vec::new();
        for result in self.results.iter().filter(|result| result.outcome != Outcome::Passed) {
            // The copies of a definition's body are different nodes at one place.
            let key = (result.outcome, self.place(result).map(|place| place.start), result.symptom());
            match groups.iter_mut().find(|(other, _)| *other == key) {
                Some((_, members)) => members.push(result),
                None => groups.push((key, vec![result])),
            }
        }
        let cause = |(_, mut others): (_, Vec<&'a TestResult>)| {
            let shortest = (0..others.len()).min_by_key(|&index| others[index].run.len()).unwrap_or(0);
            Cause { example: others.remove(shortest), others }
        };
        groups.into_iter().map(cause).collect()
    }
}

impl TestResult {
    /// What went wrong, without the values, which differ from test to test.
    pub(crate) fn symptom(&self) -> String {
        match &self.mismatch {
            Some(mismatch) => format!("{} {:?}", mismatch.interaction, mismatch.path),
            None => self.pattern.as_deref().unwrap_or(self.fault()).to_owned(),
        }
    }

    /// The fault, but for a wrong field just what differs.
    pub(super) fn headline(&self) -> String {
        let shown = self
            .mismatch
            .as_ref()
            .and_then(|it| Some((it, sides(it, |value| shorten(&value.to_string(), HEADLINE_VALUE_COLUMNS))?)));
        let Some((mismatch, [expected, actual])) = shown else { return self.fault().to_owned() };
        let field = if mismatch.path.is_empty() { "the payload".to_owned() } else { mismatch.path.join(".") };
        format!("{field}: expected {expected}, got {actual}")
    }

    /// What was expected and what came, whole, for an editor to compare.
    pub(super) fn difference(&self) -> Option<[String; 2]> {
        match (&self.mismatch, &self.traffic) {
            (Some(mismatch), _) => sides(mismatch, |value| format!("{value:#}")),
            (None, Some(traffic)) => Some([traffic.expected.join("\n"), traffic.received.clone()]),
            (None, None) => None,
        }
    }
}

/// `None` where the fault lies in no one field.
fn sides(mismatch: &Mismatch, show: impl Fn(&Value) -> String) -> Option<[String; 2]> {
    let expected = match &mismatch.problem {
        Problem::Type(Type::Any) => "a value".to_owned(),
        Problem::Type(Type::Absent) | Problem::Repeat(None) => "no such field".to_owned(),
        Problem::Type(of) => format!("a value of type {of}"),
        Problem::Constant(value) | Problem::Repeat(Some(value)) => show(value),
        Problem::Rule(violation) => match &violation.kind {
            ViolationKind::Differs(value) => show(value),
            ViolationKind::Unmet => format!("a value where `{}`", violation.expression),
            ViolationKind::Unmatched => format!("the form `{}`", violation.expression),
            ViolationKind::Stale => "a fresh value".to_owned(),
            _ => return None,
        },
    };
    Some([expected, mismatch.actual.as_ref().map_or("no such field".to_owned(), show)])
}
