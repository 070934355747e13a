//! `gchor.generateTests` and `gchor.listTests`.

use std::path::Path;

use gchor_analysis::commands::{self, Position, Reason, Result, Which, fields, other, require_testable};
use gchor_analysis::{Place, Settings, Unit, count};
use gchor_semantics::{Participant, Target, Verdict};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{MessageType, Url};

use crate::export;
use crate::lsp::context::{Context, one_of};
use crate::lsp::encoded::encode;

#[derive(Deserialize)]
struct Generate {
    #[serde(flatten)]
    which: Which,
    cut: Option<Vec<String>>,
    strategy: Option<String>,
    format: Option<String>,
    target: Option<TargetArgument>,
    /// Whether native tests are driven. By default they are where the standalone form would be large.
    driven: Option<bool>,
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

pub(super) fn generate(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Generate = fields(arguments)?;
    let file = context.file();
    let choreography = file.choreography(&arguments.which)?;
    require_testable(&file, choreography)?;
    let term = choreography.term();
    let cuts: Vec<Vec<Participant>> = match arguments.cut.filter(|names| !names.is_empty()) {
        Some(names) => vec![choreography.participants(&names).map_err(other)?],
        None => term.participants().iter().map(|participant| vec![participant.clone()]).collect(),
    };
    let target_flag = arguments.target.as_ref().map(|target| match target {
        TargetArgument::Text(text) => format!("--target={text}"),
        TargetArgument::Position(position) => {
            let place = context.analysis.lines().position(file.positions.offset(*position), Unit::Character);
            format!("--target={}:{}", place.line + 1, place.column + 1)
        }
    });
    let target = match arguments.target {
        None => Target::Whole,
        Some(TargetArgument::Text(text)) => {
            let place: Place = text.parse().map_err(|error: &str| Reason::Other.error(error))?;
            choreography.target(place).map_err(other)?
        }
        Some(TargetArgument::Position(position)) => Target::Node(
            choreography
                .subtree_at(file.positions.offset(position))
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

    let form = match (arguments.driven, context.path) {
        (Some(true), None) => return Err(Reason::Other.error("save the file first, since driven tests read it")),
        (Some(true), Some(_)) => export::Form::Driven,
        (Some(false), _) | (None, None) => export::Form::Standalone,
        (None, Some(_)) => export::Form::BySize,
    };

    // Nothing is written until every suite is there.
    let export = |cut| {
        let mut request = choreography.request(cut, target);
        request.strategy = settings.strategy.unwrap_or(request.strategy);
        // The editor's own settings do not reach `gchor drive`.
        let mut flags = vec![format!("--channels={:?}", choreography.channels()).to_lowercase()];
        flags.push(format!("--strategy={:?}", request.strategy).to_lowercase());
        flags.extend(choreography.settings().unfold.map(|rounds| format!("--unfold={rounds}")));
        flags.extend(choreography.settings().effort.map(|effort| format!("--effort={effort:?}").to_lowercase()));
        flags.extend(target_flag.clone());
        let component = request.cut.iter().map(Participant::as_str).collect::<Vec<_>>().join(",");
        context.progress.step(format!("{component}: planning the tests"));
        let progress = &|done, all| context.progress.step(format!("{component}: {done} of {all} tests"));
        let native = export::Native { form, out: None, flags, config: context.config, progress };
        export::export(choreography, source, &request, format, false, &native)
    };
    let exports: Vec<_> = cuts.into_iter().map(export).collect::<anyhow::Result<_>>().map_err(other)?;
    let first = exports.first().ok_or_else(|| Reason::Other.error("the choreography has no participant to test"))?;
    context.progress.step("writing the files".into());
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
    if format.is_native()
        && let Some(warning) = exports.iter().find_map(|export| export.warning.as_ref())
    {
        message += &format!("; {warning}");
    }
    if !arguments.quiet {
        context.peer.show_message(if is_undecided { MessageType::WARNING } else { MessageType::INFO }, message.clone());
    }
    let files: Vec<_> = files.iter().filter_map(|path| Url::from_file_path(path).ok()).collect();
    Ok(json!({"tests": tests, "files": files, "message": message}))
}

pub(super) fn list(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    encode(&commands::list_tests(&context.file(), arguments)?).map_err(other)
}
