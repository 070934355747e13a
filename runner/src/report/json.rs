//! The report for scripts and editors. It holds no times, so equal runs give equal documents.

use gchor_semantics::NodeId;
use gchor_semantics::values::{Mismatch, Problem, ViolationKind};
use serde_json::{Value, json};

use super::{Place, Presentation, Report, diagram};
use crate::result::{Outcome, TestResult};

impl Report<'_> {
    /// The document that `docs/reference/test-runs.md` describes.
    pub fn json(&self) -> Value {
        self.json_with(&Presentation::default())
    }

    pub(super) fn json_with(&self, presentation: &Presentation) -> Value {
        let mut document = json!({
            "version": 1,
            "path": self.path,
            "cut": self.suite.cut,
            "tests": self.results.iter().map(|result| self.json_of_test(result, presentation)).collect::<Value>(),
        });
        let causes = self.causes().into_iter().map(|cause| {
            let names = [cause.example].into_iter().chain(cause.others).map(|result| result.name.as_str());
            json!({"summary": cause.example.headline(), "tests": names.collect::<Vec<_>>()})
        });
        document["causes"] = causes.collect();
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

    /// One entry of the document's `tests`.
    #[doc(hidden)]
    pub fn json_of_test(&self, result: &TestResult, presentation: &Presentation) -> Value {
        let mut test = json!({
            "name": result.name,
            "outcome": result.outcome.to_string(),
            "reason": result.reason,
            "trace": result.run.iter().map(|step| &step.action).collect::<Vec<_>>(),
        });
        if let Some(title) = presentation.title(&result.name) {
            test["title"] = title.into();
        }
        if result.outcome != Outcome::Passed {
            test["summary"] = result.headline().into();
            test["values"] = (0..result.run.len()).map(|index| json!(result.payloads.get(index))).collect();
            test["notes"] = json!(result.notes);
            if let Some(command) = presentation.repeat(&result.name, result.seed) {
                test["repeat"] = json!(command);
            }
            test["range"] = range(self.place(result));
            test["diagram"] = diagram::draw(result, &self.suite.cut, Presentation::default().diagram_columns()).into();
            test["logs"] = result.logs.as_str().into();
        }
        if result.ends_in_fault {
            test["failure"] = json!(result.run.len().checked_sub(1));
        }
        if let Some([expected, actual]) = result.difference() {
            (test["expected"], test["actual"]) = (expected.into(), actual.into());
        }
        if let Some(traffic) = &result.traffic {
            test["traffic"] = json!(traffic);
        }
        if let Some(request) = &result.request {
            test["request"] = request.as_str().into();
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
        Problem::Rule(violation) => {
            field["expression"] = violation.expression.as_str().into();
            field["parts"] = violation.parts.iter().cloned().collect();
            if let ViolationKind::Differs(value) = &violation.kind {
                field["expected"] = value.clone();
            }
        }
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
