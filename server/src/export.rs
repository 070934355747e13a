//! A suite as files, for `gchor generate` and the editor's command.

mod folder;
mod names;
mod native;
pub(crate) mod systems;

use std::path::{Path, PathBuf};

use folder::Owner;
pub(crate) use folder::write;
use gchor_analysis::Choreography;
use gchor_runner::{File as Output, Language};
use gchor_semantics::{GoalReport, Participant, Request, Target};
use names::{importable, safe_name};
pub(crate) use native::{Form, Native};
use systems::Spellings;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// One file, which `gchor test` also runs
    #[default]
    Json,
    /// For each test a system of machines, and an oracle file
    Fsa,
    /// The same for ChorTest: ASCII names, and a folder for each test
    Chortest,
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
    pub(crate) fn is_native(self) -> bool {
        matches!(self, Format::Python | Format::Erlang | Format::Go | Format::Rust)
    }

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A suite, ready to be written.
pub(crate) struct Export {
    pub(crate) tests: usize,
    pub(crate) goals: Vec<GoalReport>,
    pub(crate) files: Vec<Output>,
    /// What the user should know of the files.
    pub(crate) warning: Option<String>,
    /// Where it goes unless the user says otherwise, relative to the choreography's folder.
    pub(crate) default_folder: PathBuf,
    /// Tells it from the other suites in a folder. Its last word is the format.
    key: String,
    owner: Owner,
    /// All those of the choreography.
    participants: Vec<Participant>,
}

/// Where a choreography is, or would be if its buffer were saved.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) path: &'a Path,
    /// What a saved suite calls it.
    pub(crate) shown: &'a Path,
}

pub(crate) fn export(
    choreography: Choreography,
    source: Source<'_>,
    request: &Request,
    format: Format,
    leaves_out_machines: bool,
    native: &Native<'_>,
) -> anyhow::Result<Export> {
    let suite = if format.is_native() || leaves_out_machines {
        choreography.scenarios(request.clone())?
    } else {
        choreography.scenarios_with_machines(request.clone())?
    };
    let cut = safe_name(&suite.cut.iter().map(Participant::as_str).collect::<Vec<_>>().join("+"));
    let name = choreography.name();
    let with_name = |stem: Option<&std::ffi::OsStr>| {
        stem.unwrap_or_default().to_string_lossy().into_owned()
            + &name.map(|name| format!("-{name}")).unwrap_or_default()
    };
    let stem = with_name(source.path.file_stem());
    // Where the files are named after the choreography, those of several can share a folder.
    let of = if matches!(format, Format::Python | Format::Erlang) { format!(" of {stem}") } else { String::new() };
    let key = format!("{cut}{of} as {}", format.name());
    let owner = Owner::new(source.path, name, &suite.cut);

    // A suite for a part of the choreography must not replace the one for the whole.
    let part = match request.target {
        Target::Node(node) => suite.term.interactions(node).next().map(|(_, first)| &first.message),
        Target::Whole | Target::All => None,
    };
    let leaf = part.map_or(format.name(), |first| format!("{}-through-{first}", format.name()));
    let folder = |copy: usize| -> PathBuf {
        let top = if copy == 1 { stem.clone() } else { format!("{}-{copy}", safe_name(&stem)) };
        let parts = [&top, &cut, &leaf].map(|part| safe_name(part));
        let parts = parts.map(|part| if format == Format::Go { importable(&part) } else { part });
        Path::new("gchor-tests").join(PathBuf::from_iter(parts))
    };
    // Names that differ can give one folder, such as `api.v1` and `api_v1`. The second to come gets a number.
    let home = source.path.parent().unwrap_or(Path::new(""));
    let copy = (1..MOST_NAMESAKES).find(|&copy| !folder::is_taken(&home.join(folder(copy)), &owner)).unwrap_or(1);
    let module = if copy == 1 { stem.clone() } else { format!("{stem}-{copy}") };

    let native = |language| {
        let default_folder = &home.join(folder(copy));
        native.files(&native::Job {
            choreography,
            suite: &suite,
            language,
            stem: &module,
            source: source.path,
            default_folder,
        })
    };
    let systems = |spellings: Option<&Spellings<'_>>| {
        anyhow::ensure!(
            suite.has_machines(),
            "`--format {}` needs a machine for each partner, and those of this suite are too large to write down; \
             `--format json` and `gchor test` need none",
            format.name()
        );
        let projections = choreography.projections(&suite.cut)?;
        let component: Vec<_> = projections.iter().map(|(owner, machine)| (owner, &**machine)).collect();
        anyhow::Ok(systems::files(&suite.tests, &component, spellings))
    };
    let (files, warning) = match format {
        Format::Json => (
            vec![generated(
                format!("{cut}.json"),
                choreography.saved(&source.shown.to_string_lossy(), &suite).to_json(),
            )],
            None,
        ),
        Format::Fsa => systems(None)?,
        Format::Chortest => systems(Some(&Spellings::new(&suite.term)))?,
        Format::Python => native(Language::Python),
        Format::Erlang => native(Language::Erlang),
        Format::Go => native(Language::Go),
        Format::Rust => native(Language::Rust),
    };
    Ok(Export {
        tests: suite.tests.len(),
        goals: suite.goals.clone(),
        files,
        warning,
        default_folder: folder(copy),
        key,
        owner,
        participants: suite.term.participants().to_vec(),
    })
}

const MOST_NAMESAKES: usize = 100;

fn generated(name: String, contents: String) -> Output {
    Output { name, contents, write_once: false }
}
