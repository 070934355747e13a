//! Native tests, and which of their two forms a suite gets.

use std::path::Path;

use gchor_analysis::{Choreography, Config};
use gchor_runner::{Driven, File, Language, Transport};
use gchor_semantics::ScenarioSuite;

use super::names::way;
use crate::files;

/// Which form of native tests is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Standalone wherever that can be written.
    Standalone,
    /// Standalone only where that is small.
    BySize,
    Driven,
}

/// What native tests need beyond their suite.
pub(crate) struct Native<'a> {
    pub(crate) form: Form,
    /// The folder that the tests go to, if it is not the default.
    pub(crate) out: Option<&'a Path>,
    /// The flags with which `gchor drive` finds the same suite, besides `--cut` and `--name`.
    pub(crate) flags: Vec<String>,
    pub(crate) config: Option<&'a Config>,
    /// Is told how many tests are done, and of how many. It may unwind.
    pub(crate) progress: &'a dyn Fn(usize, usize),
}

pub(super) struct Job<'a> {
    pub(super) choreography: Choreography<'a>,
    pub(super) suite: &'a ScenarioSuite,
    pub(super) language: Language,
    /// What the modules are named after.
    pub(super) stem: &'a str,
    pub(super) source: &'a Path,
    pub(super) default_folder: &'a Path,
}

impl Native<'_> {
    /// The files, and what the user should know of them.
    pub(super) fn files(&self, job: &Job<'_>) -> (Vec<File>, Option<String>) {
        let (&Job { suite, language, stem, .. }, fields) = (job, job.choreography.fields());
        let why_driven = match self.form {
            Form::Driven => return (self.driven(job), None),
            _ if !fields.is_released() => {
                "the standalone form cannot judge expressions, times or the newer types".to_owned()
            }
            Form::BySize => match gchor_runner::emit_if_small(suite, fields, language, stem) {
                Some(files) => return (files, None),
                None => "the standalone form would be large".to_owned(),
            },
            Form::Standalone => {
                let progress = |done| (self.progress)(done, suite.tests.len());
                match gchor_runner::emit_scenarios(suite, fields, language, stem, &progress) {
                    Ok((files, 0)) => return (files, None),
                    Ok((files, hasty)) => return (files, Some(haste(hasty))),
                    Err(too_large) => too_large.to_string(),
                }
            }
        };
        (self.driven(job), Some(format!("these tests are driven, so they need gchor to run: {why_driven}")))
    }

    fn driven(&self, job: &Job<'_>) -> Vec<File> {
        let cut = &job.suite.cut;
        let table = self.config.and_then(|config| config.test(cut));
        let is_reached = table.is_some_and(|table| table.is_runnable() && table.service.transport != Transport::Lines);
        let mut flags: Vec<String> = cut.iter().map(|member| format!("--cut={member}")).collect();
        flags.extend(job.choreography.name().map(|name| format!("--name={name}")));
        flags.extend(self.flags.iter().cloned());
        let path = way(&resolve_new(self.out.unwrap_or(job.default_folder)), &files::resolve(job.source));
        let choreography = if path.starts_with('-') { format!("./{path}") } else { path };
        let how = Driven { choreography, flags, has_adapter: !is_reached };
        gchor_runner::emit_driven(job.suite, job.choreography.fields(), job.language, job.stem, &how)
    }
}

/// Where `folder` will really be once it is created, whatever links lie on the way to it.
fn resolve_new(folder: &Path) -> std::path::PathBuf {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    let real = |known: &Path| Some(dunce::canonicalize(known).ok()?.join(folder.strip_prefix(known).ok()?));
    files::resolve(&folder.ancestors().find_map(real).unwrap_or_else(|| folder.clone()))
}

fn haste(tests: usize) -> String {
    format!(
        "the component may send in so many orders that {tests} of these tests deliver each message at once, and so do \
         not meet the goals of order and withholding; with --driven they do"
    )
}
