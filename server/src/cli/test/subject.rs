//! The suite to run, from a choreography or from a saved file.

use std::sync::Arc;

use anyhow::Context;
use gchor_analysis::{Config, Diagnostic, Unit};
use gchor_runner::{Mistake, Place};
use gchor_semantics::data::Fields;
use gchor_semantics::formats::json::{Span, SuiteFile};
use gchor_semantics::{NodeId, ScenarioSuite};

use super::{Args, Format, setup};
use crate::cli::input::{self, Configs, Loaded, Needs};
use crate::cli::output;
use crate::cli::report::{self, FileReport};
use crate::cli::settings::Flags;
use crate::files;

/// The most bytes of a saved suite, which can be far larger than any choreography.
const MAX_SAVED: usize = 2 << 30;

pub(super) struct Subject {
    pub(super) suite: Arc<ScenarioSuite>,
    pub(super) fields: Arc<Fields>,
    /// The path of the choreography.
    pub(super) path: String,
    pub(super) config: Option<Arc<Config>>,
    source: Source,
}

enum Source {
    Text(Loaded),
    /// The choreography may have changed or gone, so its text is not shown.
    Saved(Vec<Span>),
}

impl Subject {
    /// `None` calls for exit status 1, and the cause has been printed.
    pub(super) fn load(args: &Args) -> anyhow::Result<Option<Self>> {
        let is_saved = args.input.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        if is_saved { Self::saved(args) } else { Self::generated(args) }
    }

    fn generated(args: &Args) -> anyhow::Result<Option<Self>> {
        let Some(loaded) = args.input.load(Needs::Testable, args.format == Format::Json)? else {
            return Ok(None);
        };
        let choreography = loaded.choreography();
        let request = args.suite.request(&loaded)?;
        let suite = match args.model {
            Some(_) => choreography.scenarios_with_machines(request)?,
            None => choreography.scenarios(request)?,
        };
        let fields = choreography.fields().clone();
        let path = args.input.file.display().to_string();
        Ok(Some(Self { suite, fields, path, config: loaded.config.clone(), source: Source::Text(loaded) }))
    }

    fn saved(args: &Args) -> anyhow::Result<Option<Self>> {
        let file = &args.input.file;
        anyhow::ensure!(
            args.input.settings == Flags::default() && args.suite.target.is_none(),
            "a saved suite is already generated, so --channels, --unfold, --strategy and --target cannot change it"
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
                if args.format == Format::Json {
                    output::print_json(&report::json::document(&[report]))?;
                }
                return Ok(None);
            }
        }
        Ok(Some(Self { suite: Arc::new(suite), fields, path: source, config, source: Source::Saved(ranges) }))
    }

    /// The choreography, if its text is at hand.
    pub(super) fn loaded(&self) -> Option<&Loaded> {
        if let Source::Text(loaded) = &self.source { Some(loaded) } else { None }
    }

    /// Prints why the messages cannot go on the wire.
    pub(super) fn refuse(&self, mistakes: &[Mistake], json: bool) -> anyhow::Result<()> {
        if let Some(loaded) = self.loaded() {
            return setup::refuse(self.path.as_ref(), loaded, mistakes, json);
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
