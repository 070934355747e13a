//! `gchor drive`: one test of a driven native suite, for the harness that has started this process.

use std::io::{self, BufReader};
use std::process::ExitCode;

use anyhow::Context;
use gchor_runner::{Harness, Outcome};

use super::discover::Wanted;
use super::subject::Subject;
use super::{program, select};

/// The variables that change the limits, each with the key of `gchor.toml` that it overrules.
const VARIABLES: [(&str, &str); 4] = [
    ("GCHOR_TIMEOUT_MS", "timeout_ms"),
    ("GCHOR_HOLD_MS", "hold_ms"),
    ("GCHOR_PATIENCE_MS", "patience_ms"),
    ("GCHOR_MAX_STEPS", "max_steps"),
];

#[derive(clap::Args)]
#[group(id = "drive")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    test: super::Args,
    /// Stands for the names of the tests that the suite had when it was generated
    #[arg(long, value_name = "HASH")]
    tests: String,
    /// The harness runs the component, and passes its messages on standard input and output
    #[arg(long)]
    adapter: bool,
}

pub(in crate::cli) fn run(
    Args { test: mut args, tests: fingerprint, adapter: has_adapter }: Args,
) -> anyhow::Result<ExitCode> {
    args.input.file = crate::files::resolve(&args.input.file);
    args.program.override_limits(VARIABLES.map(|(name, _)| number(name)))?;
    let wanted = Wanted { input: args.input.clone(), cut: args.suite.cut.clone() };
    let Some(mut subject) = Subject::load(&args, &wanted, false)? else { return Ok(ExitCode::FAILURE) };
    subject.presentation.command = None;
    let suite = &*subject.suite;
    anyhow::ensure!(
        gchor_runner::fingerprint(&suite.tests) == fingerprint,
        "these are no longer the tests of {}, as it, its settings or gchor have changed; generate them again",
        subject.path
    );
    let [index] = select(&args, &args.exact, &suite.tests)?[..] else { anyhow::bail!("name one test with --exact") };

    let judged = gchor_runner::judged_messages(&suite.term, &subject.fields, &suite.cut);
    let harness = Harness::new(BufReader::new(io::stdin()), io::stdout(), judged)?;
    let Some(result) = program::drive(&args, &subject, &suite.tests[index], &harness, has_adapter)? else {
        return Ok(ExitCode::FAILURE);
    };
    let has_passed = result.outcome == Outcome::Passed;
    let mut report = String::new();
    if !has_passed {
        let locate = |node| subject.locate(node);
        report = subject.report(&[], None, &locate).text_of_test(&result, &subject.presentation);
    }
    // A native test has no flags to pass.
    for (variable, key) in VARIABLES {
        report = report.replace(&format!("--{}", key.replace('_', "-")), variable);
    }
    harness.finish(&report, has_passed);
    Ok(if has_passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn number(variable: &str) -> anyhow::Result<Option<u32>> {
    let Ok(text) = std::env::var(variable) else { return Ok(None) };
    text.parse().map(Some).with_context(|| format!("{variable} must be a whole number, not `{text}`"))
}
