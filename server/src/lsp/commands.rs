//! The commands of `workspace/executeCommand`.

use std::path::Path;

use anyhow::{Context as _, anyhow, bail};
use clap::ValueEnum;
use gchor_semantics::{NodeId, Participant, Target, Verdict};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{MessageType, Position, Range, Url};

use super::context::{Context, request_failed};
use crate::db::{self, analysis};
use crate::diagnostic::Diagnostic;
use crate::export;
use crate::ide;
use crate::ide::semantic::pictures::{self, Selection, View};
use crate::ide::semantic::places::{Place, subtree_at};
use crate::ide::semantic::{GENERATE_TESTS, VERDICT, summary};
use crate::settings::Settings;
use crate::settings::config::Config;
use crate::words::count;

const PARTICIPANTS: &str = "gchor.participants";
const LIST_TESTS: &str = "gchor.listTests";
const DRAW: &str = "gchor.draw";

/// Each command's name, and its title in a progress report.
pub(super) const COMMANDS: &[(&str, &str)] = &[
    (GENERATE_TESTS, "Generating tests"),
    (VERDICT, "Checking"),
    (PARTICIPANTS, "Listing participants"),
    (LIST_TESTS, "Listing tests"),
    (DRAW, "Drawing"),
];

/// The fields of all commands. Each reads those that it knows.
#[derive(Deserialize)]
struct Arguments {
    cut: Option<Vec<String>>,
    strategy: Option<String>,
    format: Option<String>,
    target: Option<TargetArgument>,
    view: Option<String>,
    participant: Option<String>,
    test: Option<String>,
    position: Option<Position>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a position, or a target as on the command line")]
enum TargetArgument {
    Position(Position),
    Text(String),
}

/// Runs on a worker thread and may block. `arguments` is the command's one argument, an object with a `uri`.
pub(super) fn run(command: &str, arguments: Value, context: &Context<'_>) -> Result<Value> {
    let arguments = serde_json::from_value(arguments).map_err(|error| Error::invalid_params(error.to_string()))?;
    let result = match command {
        GENERATE_TESTS => generate_tests(arguments, context),
        VERDICT => Ok(verdict(context)),
        PARTICIPANTS => Ok(json!({"participants": db::term(context.db, context.file).participants()})),
        LIST_TESTS => Ok(list_tests(context)),
        DRAW => draw(arguments, context),
        _ => return Err(Error::invalid_params(format!("there is no command `{command}`"))),
    };
    result.map_err(|error| request_failed(format!("{error:#}")))
}

/// One of the values that the command line takes for `field`.
fn one_of<T: ValueEnum>(field: &str, value: &str) -> anyhow::Result<T> {
    T::from_str(value, false).map_err(|_| {
        let known =
            T::value_variants().iter().filter_map(T::to_possible_value).map(|known| known.get_name().to_owned());
        anyhow!("unknown {field} `{value}`; expected one of {}", known.collect::<Vec<_>>().join(", "))
    })
}

fn verdict(context: &Context<'_>) -> Value {
    let (verdict, summary) = (ide::verdict(context.db, context.file), summary(context.db, context.file));
    (context.show_message)(MessageType::INFO, summary.clone());
    json!({"verdict": verdict.name, "exhaustive": verdict.exhaustive, "summary": summary})
}

/// The first error, for a command that needs a choreography without any.
fn require_testable(Context { db, file, positions, .. }: &Context<'_>) -> anyhow::Result<()> {
    match ide::diagnostics(*db, *file).into_iter().find(Diagnostic::is_error) {
        Some(error) => {
            bail!("no tests, because of line {}: {}", positions.position(error.range.start()).line + 1, error.message)
        }
        None => Ok(()),
    }
}

fn generate_tests(arguments: Arguments, context: &Context<'_>) -> anyhow::Result<Value> {
    let &Context { db, file, .. } = context;
    require_testable(context)?;
    let term = db::term(db, file);
    let cuts: Vec<Vec<Participant>> = match arguments.cut.filter(|names| !names.is_empty()) {
        Some(names) => vec![ide::participants(term, &names)?],
        None => term.participants().iter().map(|participant| vec![participant.clone()]).collect(),
    };
    let target = match arguments.target {
        None => Target::Whole,
        Some(TargetArgument::Text(text)) => text.parse::<Place>().map_err(anyhow::Error::msg)?.target(db, file)?,
        Some(TargetArgument::Position(position)) => Target::Node(
            subtree_at(db, file, context.positions.offset(position))
                .context("the target is outside the choreography")?,
        ),
    };
    let mut settings = Settings::default();
    arguments.strategy.iter().try_for_each(|strategy| settings.set("strategy", strategy))?;
    let format = arguments.format.map_or(Ok(export::Format::Json), |format| one_of("format", &format))?;
    let home = context
        .path
        .and_then(Path::parent)
        .or(context.workspace)
        .context("save the file first, so that its tests have a folder")?;
    let source = Path::new(context.path.and_then(Path::file_name).unwrap_or("untitled.gc".as_ref()));

    // Nothing is written until every suite is there.
    let export = |cut| {
        let request = analysis::request(db, file, cut, target);
        export::export(
            db,
            file,
            source,
            &gchor_semantics::Request { strategy: settings.strategy.unwrap_or(request.strategy), ..request },
            format,
        )
    };
    let exports: Vec<_> = cuts.into_iter().map(export).collect::<anyhow::Result<_>>()?;
    let mut files = Vec::new();
    for export in &exports {
        files.extend(export::write(&home.join(&export.default_folder), export)?.files);
    }
    let tests: usize = exports.iter().map(|export| export.tests).sum();
    let first = &exports.first().context("the choreography has no participant to test")?.default_folder;
    let folder =
        first.ancestors().find(|folder| exports.iter().all(|export| export.default_folder.starts_with(folder)));
    let message = format!("Wrote {} to {}", count(tests, "test"), folder.unwrap_or(first).display());
    match analysis::report(db, file).verdict {
        Verdict::Undecided => {
            (context.show_message)(MessageType::WARNING, message + ", although the verdict is undecided")
        }
        _ => (context.show_message)(MessageType::INFO, message),
    }
    Ok(
        json!({"tests": tests, "files": files.iter().filter_map(|path| Url::from_file_path(path).ok()).collect::<Vec<_>>()}),
    )
}

fn range_of(context: &Context<'_>, node: NodeId) -> Range {
    context.positions.range(db::source_map(context.db, context.file).site(node).range)
}

fn list_tests(context: &Context<'_>) -> Value {
    let &Context { db, file, .. } = context;
    let (term, testable) = (db::term(db, file), require_testable(context));
    let strategy = format!("{:?}", db::strategy(db, file)).to_lowercase();
    let settings = json!({"channels": db::channels(db, file), "unfold": db::unfold(db, file), "strategy": strategy});
    let suite = |cut: Vec<Participant>| {
        let command = context
            .config
            .and_then(|config| config.test(&cut))
            .map(|test| &test.command)
            .filter(|words| !words.is_empty());
        let first = term
            .interactions(term.root())
            .find(|(_, interaction)| cut.iter().any(|member| interaction.involves(member)));
        let mut entry = json!({"cut": cut, "range": first.map(|(node, _)| range_of(context, node)), "command": command, "tests": []});
        entry["settings"] = settings.clone();
        let generate = |()| {
            analysis::suite(db, file, analysis::request(db, file, cut, Target::Whole))
                .map_err(|error| error.to_string())
        };
        match testable.as_ref().copied().map_err(ToString::to_string).and_then(generate) {
            Ok(suite) => {
                let ranges = |covers: &[NodeId]| covers.iter().map(|&node| range_of(context, node)).collect::<Vec<_>>();
                entry["tests"] =
                    suite.tests.iter().map(|test| json!({"name": test.name, "ranges": ranges(&test.covers)})).collect();
            }
            Err(error) => entry["error"] = error.into(),
        }
        entry
    };
    let groups = context.config.into_iter().flat_map(Config::groups);
    let groups = groups.filter(|group| group.iter().all(|member| term.participants().contains(member)));
    let cuts = term.participants().chunks(1).chain(groups);
    json!({"suites": cuts.map(|cut| suite(cut.to_vec())).collect::<Vec<_>>()})
}

fn draw(arguments: Arguments, context: &Context<'_>) -> anyhow::Result<Value> {
    use gchor_draw::Format;
    let term = db::term(context.db, context.file);
    let view = arguments.view.map_or(Ok(View::Graph), |view| one_of("view", &view))?;
    let format = arguments.format.as_deref().unwrap_or("svg");
    let known =
        [Format::Svg, Format::Dot, Format::Mermaid, Format::Text].into_iter().find(|known| known.to_string() == format);
    let format =
        known.with_context(|| format!("unknown format `{format}`; expected one of svg, dot, mermaid, text"))?;
    let selection = Selection {
        participants: ide::participants(term, arguments.participant.as_slice())?,
        test: arguments.test,
        offset: arguments.position.map(|position| context.positions.offset(position)),
    };
    let text = pictures::draw(context.db, context.file, view, &selection, format)?;
    let nodes: Map<String, Value> =
        term.nodes().map(|node| (node.index().to_string(), json!(range_of(context, node)))).collect();
    Ok(json!({"text": text, "nodes": nodes}))
}
