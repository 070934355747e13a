//! A suite as files, for `gchor generate` and the editor's command.

mod folder;

pub(crate) use folder::write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use gchor_runner::{File as Output, Language};
use gchor_semantics::formats::fsa;
use gchor_semantics::formats::json::{LineColumn, SavedSuite, Span};
use gchor_semantics::{Participant, Request, Suite, Target};
use rustc_hash::FxHashSet;

use gchor_analysis::db::{self, Db};
use gchor_analysis::line_index::Unit;
use gchor_analysis::queries::{self, Choreography};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One file, which `gchor test` also runs
    #[default]
    Json,
    /// For each test a system of machines, and ChorTest's oracle file
    Fsa,
    /// pytest, with asyncio queues
    Python,
    /// EUnit, with processes
    Erlang,
    /// Go's `testing`, with channels
    Go,
    /// `#[test]`, with channels
    Rust,
}

impl Format {
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A suite, ready to be written.
pub(crate) struct Export {
    pub(crate) tests: usize,
    pub(crate) files: Vec<Output>,
    /// Where it goes unless the user says otherwise, relative to the choreography's folder.
    pub(crate) default_folder: PathBuf,
    /// Tells it from the other suites in a folder.
    key: String,
}

/// `source` is the path of the choreography, or the name of its buffer.
pub(crate) fn export(
    db: &dyn Db,
    choreography: Choreography,
    source: &Path,
    request: &Request,
    format: Format,
) -> anyhow::Result<Export> {
    let suite = queries::suite(db, choreography, request.clone())?;
    let stem = source.file_stem().unwrap_or_default().to_string_lossy();
    let cut = safe_name(&suite.cut.iter().map(Participant::as_str).collect::<Vec<_>>().join("+"));
    let native = |language| {
        anyhow::Ok(gchor_runner::emit(&suite, &queries::projections(db, choreography, &suite.cut)?, language, &stem))
    };
    let files = match format {
        Format::Json => vec![generated(format!("{cut}.json"), saved(db, choreography, source, &suite).to_json())],
        Format::Fsa => systems(db, choreography, &suite)?,
        Format::Python => native(Language::Python)?,
        Format::Erlang => native(Language::Erlang)?,
        Format::Go => native(Language::Go)?,
        Format::Rust => native(Language::Rust)?,
    };
    // A suite for a part of the choreography must not replace the one for the whole.
    let first = match request.target {
        Target::Node(node) => suite.term.interactions(node).next(),
        Target::Whole | Target::All => None,
    };
    let leaf =
        first.map_or(format.name(), |(_, first)| safe_name(&format!("{}-through-{}", format.name(), first.message)));
    let default_folder = ["gchor-tests", &safe_name(&stem), &cut, &leaf].iter().collect();
    // Where the files are named after the choreography, those of several can share a folder.
    let of = if matches!(format, Format::Python | Format::Erlang) { format!(" of {stem}") } else { String::new() };
    Ok(Export { tests: suite.tests.len(), files, default_folder, key: format!("{cut}{of} as {}", format.name()) })
}

/// The suite with the places of its nodes in the text.
pub(crate) fn saved(db: &dyn Db, choreography: Choreography, source: &Path, suite: &Suite) -> SavedSuite {
    let (map, lines) = (queries::source_map(db, choreography), db::line_index(db, choreography.file(db)));
    let position = |offset| {
        let position = lines.position(offset, Unit::Character);
        LineColumn { line: position.line + 1, column: position.column + 1 }
    };
    let ranges = suite.term.nodes().map(|node| map.site(node).range);
    let ranges = ranges.map(|range| Span { start: position(range.start()), end: position(range.end()) }).collect();
    SavedSuite { suite: suite.clone(), source: source.to_string_lossy().into_owned(), ranges }
}

/// Each test as a closed system, with the projections standing in for the component.
fn systems(db: &dyn Db, choreography: Choreography, suite: &Suite) -> anyhow::Result<Vec<Output>> {
    let component = queries::projections(db, choreography, &suite.cut)?;
    let (mut files, mut taken) = (Vec::new(), FxHashSet::default());
    for test in &suite.tests {
        // Some file systems ignore case.
        let mut names =
            (1..).map(|copy| safe_name(&test.name) + &if copy == 1 { String::new() } else { format!("-{copy}") });
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        let system: BTreeMap<_, _> =
            test.machines.iter().chain(&component).map(|(owner, machine)| (owner, &**machine)).collect();
        let machines = system.iter().map(|(&owner, &machine)| (owner, machine));
        files.push(generated(format!("{name}.fsa"), fsa::write(machines.clone())));
        files.push(generated(format!("{name}.fsa.oracle.yaml"), fsa::oracle_yaml(machines)));
    }
    Ok(files)
}

fn generated(name: String, contents: String) -> Output {
    Output { name, contents, write_once: false }
}

/// One component of a path that is safe on every system, whatever `name` holds.
fn safe_name(name: &str) -> String {
    const LONGEST: usize = 120;
    const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];
    let keep = |character: char| !character.is_control() && !r#"./\:*?"<>| "#.contains(character);
    let name: String =
        name[..name.floor_char_boundary(LONGEST)].chars().map(|c| if keep(c) { c } else { '_' }).collect();
    let is_device = DEVICES.contains(&name.to_lowercase().trim_end_matches(|c: char| c.is_ascii_digit()));
    if name.is_empty() || is_device { format!("_{name}") } else { name }
}

#[cfg(test)]
mod tests {
    use super::safe_name;

    #[test]
    fn no_name_leaves_its_folder() {
        let names = ["..", "../up", r"C:\x", "", "NUL", "銀行'$"].map(safe_name);
        assert_eq!(names, ["__", "___up", "C__x", "_", "_NUL", "銀行'$"]);
        assert_eq!(safe_name(&"é".repeat(500)).len(), 120);
    }
}
