//! `gchor.listTests`.

use gchor_semantics::calls::Transport;
use gchor_semantics::{Channels, Form, Interaction, NodeId, Participant, Target, Verdict};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Context, Range, Reason, Result, Which, fields, other};
use crate::{Checks, Choreography, Config, Diagnostic, Proposal};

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
    name: Option<String>,
    cut: Vec<Participant>,
    range: Option<Range>,
    command: Option<Vec<String>>,
    url: Option<String>,
    quiet: bool,
    runnable: bool,
    settings: Settings,
    transport: &'static str,
    tests: Vec<ListedTest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Clone, Serialize)]
struct Settings {
    channels: Channels,
    strategy: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    unfold: Option<u32>,
}

#[derive(Serialize)]
struct ListedTest {
    name: String,
    title: String,
    ranges: Vec<Range>,
}

/// The first error, for a command that needs a choreography without any.
pub fn require_testable(&Context { analysis, positions, .. }: &Context<'_>, choreography: Choreography) -> Result<()> {
    let all = analysis.diagnostics(&[choreography], Checks::Protocol);
    let Some(error) = all.into_iter().find(Diagnostic::is_error) else { return Ok(()) };
    let is_ill_formed = choreography.assessment().verdict == Some(Verdict::IllFormed);
    let line = positions.line_number(error.range.start());
    let reason = if is_ill_formed { Reason::IllFormed } else { Reason::Invalid };
    Err(reason.error(format!("no tests, because of line {line}: {}", error.message)))
}

/// The result is no `Value`, as which a long list of ranges would take fifty times the memory.
pub fn list_tests(context: &Context<'_>, arguments: &Value) -> Result<impl Serialize + use<>> {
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
    Ok(Listing { suites })
}

fn suites_of(context: &Context<'_>, choreography: Choreography, arguments: &List) -> Result<Vec<ListedSuite>> {
    let (term, testable) = (choreography.term(), require_testable(context, choreography));
    // With loops, even the default value gives another suite once it is set.
    let has_loops =
        term.nodes().any(|node| matches!(term.form(node), Form::Repeat(_) | Form::Loop | Form::Counted { .. }));
    let settings = Settings {
        channels: choreography.channels(),
        strategy: format!("{:?}", choreography.strategy()).to_lowercase(),
        unfold: if choreography.settings().unfold.is_some() || !has_loops { Some(choreography.unfold()) } else { None },
    };
    let mut interactions: FxHashMap<&Participant, Vec<(NodeId, &Interaction)>> = FxHashMap::default();
    for (node, interaction) in term.interactions(term.root()) {
        for participant in [&interaction.from, &interaction.to] {
            interactions.entry(participant).or_default().push((node, interaction));
        }
    }
    let range_of = |node: NodeId| context.range_of(choreography, node);
    let quiet = !context.reports_all && choreography.is_quiet();
    let suite = |cut: &[Participant]| {
        let own = || cut.iter().filter_map(|member| interactions.get(member)).flatten();
        let table = context.config.and_then(|config| config.test(cut));
        let transport = match table {
            Some(table) => table.service.transport,
            None => Proposal::among(own().map(|&(_, interaction)| interaction), cut).transport,
        };
        let tests = match &testable {
            Err(error) => Err(error.message.to_string()),
            Ok(()) if arguments.lazy => Ok(Vec::new()),
            Ok(()) => {
                let request = choreography.request(cut.to_vec(), Target::Whole);
                let listed = |(name, title, covers): &(String, String, Vec<NodeId>)| ListedTest {
                    name: name.clone(),
                    title: title.clone(),
                    ranges: covers.iter().copied().map(range_of).collect(),
                };
                let tests = choreography.listing(request).map_err(ToString::to_string);
                tests.map(|tests| tests.iter().map(listed).collect())
            }
        };
        ListedSuite {
            name: choreography.name().map(str::to_owned),
            cut: cut.to_vec(),
            range: own().map(|&(node, _)| node).min().map(range_of),
            command: table.map(|table| table.command.clone()).filter(|words| !words.is_empty()),
            url: table.and_then(|table| table.service.url.as_ref()).map(ToString::to_string),
            quiet,
            runnable: table.is_some_and(|table| table.is_runnable()),
            settings: settings.clone(),
            transport: match transport {
                Transport::Lines => "lines",
                Transport::Http => "http",
                Transport::JsonRpc(_) => "jsonrpc",
            },
            error: tests.as_ref().err().cloned(),
            tests: tests.unwrap_or_default(),
        }
    };
    if let Some(names) = &arguments.cut {
        return Ok(vec![suite(&choreography.participants(names).map_err(other)?)]);
    }
    let groups = context.config.into_iter().flat_map(Config::groups);
    let groups = groups.filter(|group| group.iter().all(|member| interactions.contains_key(member)));
    Ok(term.participants().chunks(1).chain(groups).map(suite).collect())
}
