//! The suite to run, from a choreography or from a saved file.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use gchor_analysis::{Config, Diagnostic, TestConfig, Unit};
use gchor_runner::{Coverage, Mistake, Place, Presentation, Report, TestResult};
use gchor_semantics::formats::json::{Span, SuiteFile};
use gchor_semantics::values::Fields;
use gchor_semantics::{NodeId, ScenarioSuite};

use super::discover::Wanted;
use super::{Args, setup};
use crate::cli::generate::SuiteArgs;
use crate::cli::input::{self, Configs, Loaded, Needs};
use crate::cli::output;
use crate::cli::report::{self, FileReport};
use crate::cli::settings::Flags;
use crate::cli::words::Words;
use crate::files;

/// The most bytes of a saved suite, which can be far larger than any choreography.
const MAX_SAVED: usize = 2 << 30;

pub(super) struct Subject {
    pub(super) suite: Arc<ScenarioSuite>,
    pub(super) fields: Arc<Fields>,
    /// The path of the choreography.
    pub(super) path: String,
    pub(super) config: Option<Arc<Config>>,
    /// What a summary of several suites calls it.
    pub(super) label: String,
    pub(super) presentation: Presentation,
    /// Whether errors in the choreography go to standard output too, as the document of `gchor check`.
    errors_as_json: bool,
    source: Source,
}

enum Source {
    Text(Loaded),
    /// The choreography may have changed or gone, so its text is not shown.
    Saved(Vec<Span>),
}

/// The command that repeats one test leaves these flags out, or gives them values of its own.
const NOT_REPEATED: [&str; 10] =
    ["cut", "name", "filter", "exact", "shard", "jobs", "fail-fast", "format", "require-coverage", "seed"];

pub(super) fn is_saved(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}

fn presentation(suite: &ScenarioSuite, Wanted { input, .. }: &Wanted) -> Presentation {
    let words = Words::typed::<Args>();
    let cut = suite.cut.iter().map(|member| member.as_str()).collect::<Vec<_>>().join(",");
    let mut command = vec!["gchor".into(), "test".into(), input.file.display().to_string(), "--cut".into(), cut];
    command.extend(input.name.iter().flat_map(|name| ["--name".into(), name.clone()]));
    command.extend(words.flags(|name| !NOT_REPEATED.contains(&name)));
    let mut presentation = Presentation::of(suite);
    (presentation.command, presentation.columns) = (Some((command, words.trailing)), columns());
    presentation
}

/// The width that `COLUMNS` gives, or else that of the terminal.
fn columns() -> Option<usize> {
    const NARROWEST: usize = 40;
    let stated = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let measured = if std::io::stdout().is_terminal() { terminal_size::terminal_size() } else { None };
    stated.or(measured.map(|(width, _)| usize::from(width.0))).map(|columns: usize| columns.max(NARROWEST))
}

impl Subject {
    /// `None` calls for exit status 1, and the cause has been printed.
    pub(super) fn load(args: &Args, wanted: &Wanted, errors_as_json: bool) -> anyhow::Result<Option<Self>> {
        let load = if is_saved(&wanted.input.file) { Self::saved } else { Self::generated };
        load(args, wanted, errors_as_json)
    }

    fn generated(args: &Args, wanted: &Wanted, errors_as_json: bool) -> anyhow::Result<Option<Self>> {
        let Some(loaded) = wanted.input.load(Needs::Testable, errors_as_json)? else { return Ok(None) };
        let choreography = loaded.choreography();
        let request = SuiteArgs { cut: wanted.cut.clone(), ..args.suite.clone() }.request(&loaded)?;
        let suite = match args.model {
            Some(_) => choreography.scenarios_with_machines(request)?,
            None => choreography.scenarios(request)?,
        };
        let fields = choreography.fields().clone();
        let path = wanted.input.file.display().to_string();
        let (label, presentation, config) = (wanted.label(), presentation(&suite, wanted), loaded.config.clone());
        Ok(Some(Self {
            suite,
            fields,
            path,
            config,
            label,
            presentation,
            errors_as_json,
            source: Source::Text(loaded),
        }))
    }

    fn saved(args: &Args, wanted: &Wanted, errors_as_json: bool) -> anyhow::Result<Option<Self>> {
        let file = &args.input.file;
        anyhow::ensure!(
            args.input.settings == Flags::default() && args.suite.target.is_none(),
            "a saved suite is already generated, so --channels, --unfold, --strategy, --effort and --target cannot change it"
        );
        let text = files::read_up_to(file, MAX_SAVED).with_context(|| input::cannot_read(file))?.text;
        let SuiteFile { suite, fields, source, ranges } =
            SuiteFile::from_json(&text).with_context(|| input::cannot_read(file))?;
        let cut = gchor_analysis::participants(&suite.term, &args.suite.cut)?;
        if !cut.is_empty() && (cut.len() != suite.cut.len() || !cut.iter().all(|member| suite.cut.contains(member))) {
            let own = suite.cut.iter().map(|member| member.as_str()).collect::<Vec<_>>().join(",");
            anyhow::bail!("the suite in {} is for {own}, not {}", file.display(), args.suite.cut.join(","));
        }

        let config = Configs::default().nearest(file);
        if let Some(report) = config.as_deref().map(FileReport::of_config) {
            report::text::note(&report);
            if report.diagnostics.iter().any(Diagnostic::is_error) {
                if errors_as_json {
                    output::print_json(&report::json::document(&[report]))?;
                }
                return Ok(None);
            }
        }
        let (label, presentation) = (wanted.label(), presentation(&suite, wanted));
        let (suite, path, source) = (Arc::new(suite), source, Source::Saved(ranges));
        Ok(Some(Self { suite, fields, path, config, label, presentation, errors_as_json, source }))
    }

    /// The table of the component in `gchor.toml`.
    pub(super) fn table(&self) -> Option<&TestConfig> {
        self.config.as_ref()?.test(&self.suite.cut)
    }

    /// `locate` is to call [`Self::locate`].
    pub(super) fn report<'a>(
        &'a self,
        results: &'a [TestResult],
        coverage: Option<Coverage>,
        locate: &'a dyn Fn(NodeId) -> Option<Place>,
    ) -> Report<'a> {
        Report { suite: &self.suite, results, coverage, path: &self.path, locate }
    }

    /// The choreography, if its text is at hand.
    pub(super) fn loaded(&self) -> Option<&Loaded> {
        if let Source::Text(loaded) = &self.source { Some(loaded) } else { None }
    }

    /// Prints why the messages cannot go on the wire.
    pub(super) fn refuse(&self, mistakes: &[Mistake]) -> anyhow::Result<()> {
        if let Some(loaded) = self.loaded() {
            return setup::refuse(self.path.as_ref(), loaded, mistakes, self.errors_as_json);
        }
        for Mistake { node, message, help, .. } in mistakes {
            let place = self.locate(*node).map(|Place { start: (line, column), .. }| format!(":{line}:{column}"));
            output::error(format_args!("{}{}: {message}; {help}", self.path, place.unwrap_or_default()));
        }
        Ok(())
    }

    pub(super) fn locate(&self, node: NodeId) -> Option<Place> {
        match &self.source {
            Source::Saved(ranges) => {
                let Span { start, end } = ranges.get(node.index())?;
                Some(Place { start: (start.line, start.column), end: (end.line, end.column), line: None })
            }
            Source::Text(loaded) => {
                let choreography = loaded.choreography();
                let (range, lines) = (choreography.range_of(node), choreography.analysis().lines());
                let [start, end] = [range.start(), range.end()].map(|offset| lines.position(offset, Unit::Character));
                let line = Some(choreography.analysis().text()[lines.line(start.line)].to_owned());
                Some(Place { start: (start.line + 1, start.column + 1), end: (end.line + 1, end.column + 1), line })
            }
        }
    }
}
