//! `gchor.draw`.

use gchor_draw::Format;
use gchor_semantics::{Action, Refusal};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Context, Error, Reason, Result, Which, fields, other};
use crate::{Choreography, Picture, PictureError, Replay, Selection, View};

/// `None` is the run of a simulation.
const VIEWS: [(&str, Option<View>); 9] = [
    ("graph", Some(View::Graph)),
    ("sequence", Some(View::Sequence)),
    ("pomsets", Some(View::Pomsets)),
    ("part", Some(View::Part)),
    ("machine", Some(View::Machine)),
    ("test", Some(View::Test)),
    ("scenario", Some(View::Scenario)),
    ("counterexample", Some(View::Counterexample)),
    ("run", None),
];
const FORMATS: [(&str, Format); 4] =
    [("svg", Format::Svg), ("dot", Format::Dot), ("mermaid", Format::Mermaid), ("text", Format::Text)];

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    view: Option<String>,
    format: Option<String>,
    participant: Option<String>,
    cut: Option<Vec<String>>,
    test: Option<String>,
    fault: Option<usize>,
    page: Option<usize>,
    #[serde(flatten)]
    run: RunArguments,
}

/// The fields that describe a run to draw.
#[derive(Deserialize)]
pub(super) struct RunArguments {
    trace: Option<Vec<Action>>,
    pub(super) values: Option<Vec<Value>>,
    failure: Option<usize>,
    pub(super) width: Option<u32>,
}

impl RunArguments {
    pub(super) fn replay(&self) -> Replay<'_> {
        let (trace, values) = (self.trace.as_deref().unwrap_or_default(), self.values.as_deref().unwrap_or_default());
        Replay { trace, values, failure: self.failure, width: self.width }
    }
}

pub fn draw(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Arguments = fields(arguments)?;
    let choreography = context.choreography(&arguments.which)?;
    let view = one_of("view", arguments.view.as_deref().unwrap_or("graph"), &VIEWS)?;
    let format = format(arguments.format.as_deref().unwrap_or("svg"))?;
    let picture = match view {
        Some(view) => picture(context, choreography, view, &arguments, format)?,
        None => {
            let replay = arguments.run.replay();
            let now = choreography.simulate(replay.trace);
            let text = now.and_then(|now| choreography.draw_simulation(&now, replay, format)).map_err(failure)?;
            Picture { text, ..Picture::default() }
        }
    };
    let faults = choreography.faults().into_iter();
    let faults = faults
        .map(|it| json!({"code": it.code.name(), "message": it.message, "range": context.positions.range(it.range)}));
    let (page, pages) = picture.page.unwrap_or((1, 1));
    let mut result = json!({
        "text": picture.text, "nodes": nodes(context, choreography), "formats": formats(view),
        "faults": faults.collect::<Value>(), "fault": picture.fault, "page": page, "pages": pages,
    });
    if let Some(trace) = picture.trace {
        result["trace"] = json!(trace);
    }
    if let Some(chosen) = picture.chosen {
        result["chosen"] = json!(chosen);
    }
    if let Some(warning) = format.warning(&picture.text) {
        result["warning"] = warning.into();
    }
    Ok(result)
}

fn picture(
    context: &Context<'_>,
    choreography: Choreography,
    view: View,
    arguments: &Arguments,
    format: Format,
) -> Result<Picture> {
    let names = arguments.cut.as_deref().unwrap_or(arguments.participant.as_slice());
    let selection = Selection {
        participants: choreography.participants(names).map_err(other)?,
        test: arguments.test.clone(),
        fault: arguments.fault,
        offset: arguments.which.position.map(|position| context.positions.offset(position)),
        page: arguments.page,
        width: arguments.run.width,
    };
    choreography.draw(view, &selection, format).map_err(failure)
}

pub fn format(name: &str) -> Result<Format> {
    one_of("format", name, &FORMATS)
}

fn one_of<T: Copy>(field: &str, name: &str, known: &[(&str, T)]) -> Result<T> {
    if let Some(&(_, value)) = known.iter().find(|(other, _)| *other == name) {
        return Ok(value);
    }
    let names: Vec<_> = known.iter().map(|&(name, _)| name).collect();
    Err(Reason::Other.error(format!("unknown {field} `{name}`; expected one of {}", names.join(", "))))
}

/// The formats that a view has, where `None` is a run.
fn formats(view: Option<View>) -> &'static [&'static str] {
    match view {
        Some(View::Graph) => &["svg", "dot", "mermaid"],
        Some(View::Part) => &["svg", "text"],
        Some(View::Pomsets | View::Machine | View::Test) => &["svg", "dot", "mermaid", "text"],
        Some(View::Sequence | View::Scenario | View::Counterexample) | None => &["svg", "mermaid", "text"],
    }
}

/// The range of each value of `data-node`.
pub(super) fn nodes(context: &Context<'_>, choreography: Choreography) -> Map<String, Value> {
    let nodes = choreography.term().nodes();
    nodes.map(|node| (node.index().to_string(), json!(context.range_of(choreography, node)))).collect()
}

pub(super) fn failure(error: PictureError) -> Error {
    use PictureError::*;
    let reason = match &error {
        Invalid => Reason::Invalid,
        Refused(Refusal::IllFormed) => Reason::IllFormed,
        NoCounterexample(_) => Reason::NoCounterexample,
        NoSuchTest(_) => Reason::NoSuchTest,
        NoComponent(_)
        | Refused(Refusal::UnknownParticipant { .. } | Refusal::NobodyOutside | Refusal::EmptyTarget)
        | Draw(gchor_draw::Error::Unsupported { .. }) => Reason::Other,
        Refused(_) | NoMachines | NoRun | MachineTooLarge(_) | TooAmbiguous(_) | Draw(_) => Reason::TooLarge,
    };
    reason.error(error.to_string())
}
