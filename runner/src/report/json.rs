//! The report for scripts and editors. It holds no times, so equal runs give equal documents.

use gchor_semantics::NodeId;
use gchor_semantics::data::{Mismatch, Problem};
use serde_json::{Value, json};

use super::{Place, Report, diagram};
use crate::result::{Outcome, TestResult};

impl Report<'_> {
    /// The document that `docs/reference/test-runs.md` describes.
    pub fn json(&self) -> Value {
        let mut document = json!({
            "version": 1,
            "path": self.path,
            "cut": self.suite.cut,
            "tests": self.results.iter().map(|result| self.test(result)).collect::<Value>(),
        });
        if let Some(coverage) = &self.coverage {
            let list = |nodes: &[NodeId]| nodes.iter().map(|&node| self.interaction(node)).collect::<Value>();
            document["coverage"] = json!({
                "covered": list(&coverage.covered),
                "missed": list(&coverage.missed),
                "untaken": list(&coverage.untaken),
                "percent": coverage.percent(),
            });
        }
        document
    }

    fn test(&self, result: &TestResult) -> Value {
        let mut test = json!({
            "name": result.name,
            "outcome": result.outcome.to_string(),
            "reason": result.reason,
            "trace": result.run.iter().map(|step| &step.action).collect::<Vec<_>>(),
        });
        if result.outcome != Outcome::Passed {
            test["range"] = range(self.place(result));
            test["diagram"] = diagram(result).into();
            test["logs"] = result.logs.as_str().into();
        }
        if let Some(traffic) = &result.traffic {
            test["traffic"] = json!(traffic);
        }
        if let Some(mismatch) = &result.mismatch {
            test["field"] = field(mismatch, self.origin(result));
        }
        test
    }

    fn interaction(&self, node: NodeId) -> Value {
        let mut interaction = json!(self.suite.term.interaction(node));
        interaction["range"] = range((self.locate)(node));
        interaction
    }
}

/// A value that is absent has no key.
fn field(Mismatch { path, problem, actual, earlier, .. }: &Mismatch, origin: Option<Place>) -> Value {
    let mut field = json!({"path": path});
    match problem {
        Problem::Type(of) => field["type"] = of.to_string().into(),
        Problem::Constant(value) | Problem::Repeat(Some(value)) => field["expected"] = value.clone(),
        Problem::Repeat(None) => {}
    }
    if let Some(actual) = actual {
        field["actual"] = actual.clone();
    }
    if let Some(earlier) = earlier {
        field["earlier"] = json!(earlier.interaction);
        field["earlier"]["path"] = json!(earlier.path);
        field["earlier"]["range"] = range(origin);
    }
    field
}

fn range(place: Option<Place>) -> Value {
    let position = |(line, column)| json!({"line": line, "column": column});
    place.map(|place| json!({"start": position(place.start), "end": position(place.end)})).into()
}
