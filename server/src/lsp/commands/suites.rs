//! `gchor.generateTests` and `gchor.listTests`.

use std::path::Path;

use gchor_analysis::{Checks, Choreography, Config, Diagnostic, Place, Proposal, Settings, count};
use gchor_semantics::calls::Transport;
use gchor_semantics::{Form, NodeId, Participant, Target, Verdict};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{MessageType, Position, Range, Url};

use crate::export;
use crate::lsp::context::{Context, Reason, Which, fields, one_of, other};
use crate::lsp::encoded::encode;

#[derive(Deserialize)]
struct Generate {
    #[serde(flatten)]
    which: Which,
    cut: Option<Vec<String>>,
    strategy: Option<String>,
    format: Option<String>,
    target: Option<TargetArgument>,
    /// The client shows the message itself.
    #[serde(default)]
    quiet: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a position, or a target as on the command line")]
enum TargetArgument {
    Position(Position),
    Text(String),
}

#[derive(Deserialize)]
struct List {
    #[serde(flatten)]
    which: Which,
    cut: Option<Vec<String>>,
    #[serde(default)]
    lazy: bool,
}

#[derive(Serialize)]
struct Listing {
    suites: Vec<ListedSuite>,
}

#[derive(Serialize)]
struct ListedSuite {
    #[serde(flatten)]
    heading: Value,
    tests: Vec<ListedTest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Serialize)]
struct ListedTest {
    name: String,
    ranges: Vec<Range>,
}

/// The first error, for a command that needs a choreography without any.
fn require_testable(&Context { analysis, positions, .. }: &Context<'_>, choreography: Choreography) -> Result<()> {
    let all = analysis.diagnostics(&[choreography], Checks::Protocol);
    let Some(error) = all.into_iter().find(Diagnostic::is_error) else { return Ok(()) };
    let is_ill_formed = choreography.assessment().verdict == Some(Verdict::IllFormed);
    let line = positions.position(error.range.start()).line + 1;
    let reason = if is_ill_formed { Reason::IllFormed } else { Reason::Invalid };
    Err(reason.error(format!("no tests, because of line {line}: {}", error.message)))
}

pub(super) fn generate(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Generate = fields(arguments)?;
    let choreography = context.choreography(&arguments.which)?;
    require_testable(context, choreography)?;
    let term = choreography.term();
    let cuts: Vec<Vec<Participant>> = match arguments.cut.filter(|names| !names.is_empty()) {
        Some(names) => vec![choreography.participants(&names).map_err(other)?],
        None => term.participants().iter().map(|participant| vec![participant.clone()]).collect(),
    };
    let target = match arguments.target {
        None => Target::Whole,
        Some(TargetArgument::Text(text)) => {
            let place: Place = text.parse().map_err(|error: &str| Reason::Other.error(error))?;
            choreography.target(place).map_err(other)?
        }
        Some(TargetArgument::Position(position)) => Target::Node(
            choreography
                .subtree_at(context.positions.offset(position))
                .ok_or_else(|| Reason::Other.error("the target is outside the choreography"))?,
        ),
    };
    let mut settings = Settings::default();
    arguments.strategy.iter().try_for_each(|strategy| settings.set("strategy", strategy)).map_err(other)?;
    let format = arguments.format.map_or(Ok(export::Format::Json), |format| one_of("format", &format))?;
    let home = context.path.and_then(Path::parent).or(context.workspace);
    let home = home.ok_or_else(|| Reason::Other.error("save the file first, so that its tests have a folder"))?;
    let shown = Path::new(context.path.and_then(Path::file_name).unwrap_or("untitled.gc".as_ref()));
    let source = export::Source { path: &home.join(shown), shown };

    // Nothing is written until every suite is there.
    let export = |cut| {
        let mut request = choreography.request(cut, target);
        request.strategy = settings.strategy.unwrap_or(request.strategy);
        export::export(choreography, source, &request, format)
    };
    let exports: Vec<_> = cuts.into_iter().map(export).collect::<anyhow::Result<_>>().map_err(other)?;
    let first = exports.first().ok_or_else(|| Reason::Other.error("the choreography has no participant to test"))?;
    let mut files = Vec::new();
    for export in &exports {
        files.extend(export::write(&home.join(&export.default_folder), export).map_err(other)?.files);
    }
    let tests: usize = exports.iter().map(|export| export.tests).sum();
    let holds_all = |folder: &&Path| exports.iter().all(|export| export.default_folder.starts_with(folder));
    let folder = first.default_folder.ancestors().find(holds_all).unwrap_or(&first.default_folder);
    let mut message = format!("Wrote {} to {}", count(tests, "test"), folder.display());
    let is_undecided = choreography.assessment().verdict == Some(Verdict::Undecided);
    message += if is_undecided { ", although the verdict is undecided" } else { "" };
    if !arguments.quiet {
        context.peer.show_message(if is_undecided { MessageType::WARNING } else { MessageType::INFO }, message.clone());
    }
    let files: Vec<_> = files.iter().filter_map(|path| Url::from_file_path(path).ok()).collect();
    Ok(json!({"tests": tests, "files": files, "message": message}))
}

pub(super) fn list(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: List = fields(arguments)?;
    let chosen = match arguments {
        List { which: Which { name: None, position: None }, cut: None, .. } => {
            context.analysis.choreographies().collect()
        }
        _ => vec![context.choreography(&arguments.which)?],
    };
    let mut suites = Vec::new();
    for choreography in chosen {
        suites.extend(suites_of(context, choreography, &arguments)?);
    }
    encode(&Listing { suites })
}

fn suites_of(context: &Context<'_>, choreography: Choreography, arguments: &List) -> Result<Vec<ListedSuite>> {
    let (term, testable) = (choreography.term(), require_testable(context, choreography));
    let strategy = format!("{:?}", choreography.strategy()).to_lowercase();
    let mut settings = json!({"channels": choreography.channels(), "strategy": strategy});
    // With loops, even the default value gives another suite once it is set.
    let has_loops =
        term.nodes().any(|node| matches!(term.form(node), Form::Repeat(_) | Form::Loop | Form::Counted { .. }));
    if choreography.settings().unfold.is_some() || !has_loops {
        settings["unfold"] = choreography.unfold().into();
    }
    let mut first_interactions = FxHashMap::default();
    for (node, interaction) in term.interactions(term.root()).rev() {
        first_interactions.extend([(&interaction.from, node), (&interaction.to, node)]);
    }
    let range_of = |node: NodeId| context.range_of(choreography, node);
    let suite = |cut: &[Participant]| {
        let table = context.config.and_then(|config| config.test(cut));
        let command = table.map(|table| &table.command).filter(|words| !words.is_empty());
        let heading = json!({
            "name": choreography.name(),
            "cut": cut,
            "range": cut.iter().filter_map(|member| first_interactions.get(member)).min().copied().map(range_of),
            "command": command,
            "url": table.and_then(|table| table.service.url.as_ref()).map(ToString::to_string),
            "quiet": !context.reports_all && choreography.is_quiet(),
            "runnable": table.is_some_and(|table| table.is_runnable()),
            "settings": settings,
            "transport": match table.map_or_else(|| Proposal::new(term, cut).transport, |table| table.service.transport) {
                Transport::Lines => "lines",
                Transport::Http => "http",
                Transport::JsonRpc(_) => "jsonrpc",
            },
        });
        let tests = match &testable {
            Err(error) => Err(error.message.to_string()),
            Ok(()) if arguments.lazy => Ok(Vec::new()),
            Ok(()) => {
                let request = choreography.request(cut.to_vec(), Target::Whole);
                let listed = |(name, covers): &(String, Vec<NodeId>)| ListedTest {
                    name: name.clone(),
                    ranges: covers.iter().copied().map(range_of).collect(),
                };
                let tests = choreography.listing(request).map_err(ToString::to_string);
                tests.map(|tests| tests.iter().map(listed).collect())
            }
        };
        ListedSuite { heading, error: tests.as_ref().err().cloned(), tests: tests.unwrap_or_default() }
    };
    if let Some(names) = &arguments.cut {
        return Ok(vec![suite(&choreography.participants(names).map_err(other)?)]);
    }
    let groups = context.config.into_iter().flat_map(Config::groups);
    let groups = groups.filter(|group| group.iter().all(|member| first_interactions.contains_key(member)));
    Ok(term.participants().chunks(1).chain(groups).map(suite).collect())
}
