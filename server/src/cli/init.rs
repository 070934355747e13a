//! `gchor init`.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use clap::ValueEnum;
use gchor_analysis::Config;
use gchor_semantics::Participant;

use super::output;
use crate::config;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Template {
    /// An HTTP service that calls another one
    Http,
    /// Plain messages, with a choice and a loop
    Messages,
    /// A JSON-RPC server, such as one for MCP
    Jsonrpc,
    /// A Mermaid sequence diagram
    Mermaid,
    /// A shop's protocol, its service in Python with one bug, and its gchor.toml
    Example,
}

impl Template {
    /// Its usual file, and the text.
    fn choreography(self) -> (&'static str, &'static str) {
        match self {
            Template::Http => ("service.gc", include_str!("../../templates/service.gc")),
            Template::Messages => ("protocol.gc", include_str!("../../templates/protocol.gc")),
            Template::Jsonrpc => ("server.gc", include_str!("../../templates/server.gc")),
            Template::Mermaid => ("diagram.mmd", include_str!("../../templates/diagram.mmd")),
            Template::Example => ("shop.gc", include_str!("../../templates/shop.gc")),
        }
    }
}

const EXAMPLE_PROGRAM: (&str, &str) = ("shop.py", include_str!("../../templates/shop.py"));
const EXAMPLE_TABLE: &str = r#"[test.Shop]
transport = "http"
command = ["python3", "shop.py", "{port}"]
env = { PAY_URL = "{url:Pay}" }
"#;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The file to write, which must not exist, or a folder for it [default: a name that fits the template]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// What to start from
    #[arg(long, short, value_enum, default_value_t = Template::Http)]
    template: Template,
    /// Print each template's name, usual file and description
    #[arg(long, exclusive = true)]
    list: bool,
}

/// Prints the files that it has written, the choreography first.
pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    if args.list {
        output::print(Template::value_variants().iter().filter_map(|&it| description(it)).collect::<String>())?;
        return Ok(ExitCode::SUCCESS);
    }
    let (usual, text) = args.template.choreography();
    let (usual, mut file) = (Path::new(usual), args.file.unwrap_or_else(|| usual.into()));
    if file.is_dir() {
        file.push(usual);
    } else if file.extension().is_none() {
        file.set_extension(usual.extension().unwrap_or_default());
    }
    let extension = usual.extension().unwrap_or_default().display();
    ensure!(file.extension() == usual.extension(), "the name of this template's file must end in `.{extension}`");

    let (is_example, settings) = (args.template == Template::Example, file.with_file_name(Config::FILE_NAME));
    let shop = [Participant::new("Shop")];
    let mut files = vec![(file.clone(), text)];
    if is_example {
        files.push((file.with_file_name(EXAMPLE_PROGRAM.0), EXAMPLE_PROGRAM.1));
        let has_table = config::load(&settings).is_some_and(|config| config.test(&shop).is_some());
        ensure!(!has_table, "{} has a table for `Shop` already; use another folder", settings.display());
    }
    for (path, _) in &files {
        ensure!(!path.exists(), "{} exists already; name another file or folder", path.display());
    }
    for (path, text) in &files {
        create(path, text).with_context(|| format!("cannot write {}", path.display()))?;
        output::print(format!("{}\n", path.display()))?;
    }
    if is_example {
        config::tables::append(&settings, &shop, EXAMPLE_TABLE)?;
        output::print(format!("{}\n", settings.display()))?;
        output::note(format_args!("Next: gchor test {} --cut Shop", file.display()));
    } else {
        output::note(format_args!("Next: edit it, and run gchor check {}", file.display()));
    }
    Ok(ExitCode::SUCCESS)
}

fn description(template: Template) -> Option<String> {
    let value = template.to_possible_value()?;
    Some(format!("{:9} {:12} {}\n", value.get_name(), template.choreography().0, value.get_help()?))
}

fn create(path: &Path, text: &str) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    File::create_new(path)?.write_all(text.as_bytes())
}
