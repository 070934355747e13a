//! `gchor mutate`.

use std::fmt::Write;
use std::process::ExitCode;

use anyhow::bail;
use gchor_analysis::count;
use gchor_semantics::{Fate, Mutation, Mutations, mutate_scenarios};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::generate::SuiteArgs;
use super::input::{Input, Needs};
use super::output;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    input: Input,
}

/// Each fate's name in JSON, and its heading.
const FATES: [(&str, &str); 5] = [
    ("caught", "Caught"),
    ("missed", "Missed, although correct partners could expose them"),
    ("undecided", "Not caught, and too large to say more"),
    ("correct", "Still correct"),
    ("unobservable", "Not to be told from correct by any outside observer"),
];

fn name(fate: &Fate) -> &'static str {
    let index = match fate {
        Fate::Caught(_) => 0,
        Fate::Missed => 1,
        Fate::Undecided => 2,
        Fate::Correct => 3,
        Fate::Unobservable => 4,
    };
    FATES[index].0
}

fn catcher(mutation: &Mutation) -> Option<&str> {
    if let Fate::Caught(test) = &mutation.fate { Some(test) } else { None }
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Testable, args.format == Format::Json)? else {
        return Ok(ExitCode::FAILURE);
    };
    let choreography = loaded.choreography();
    let request = args.suite.request(&loaded)?;
    let [cut] = &request.cut[..] else { bail!("`gchor mutate` takes one participant, not a group") };
    let suite = choreography.scenarios(request.clone())?;
    let projections = choreography.projections(&request.cut)?;
    let bar = ProgressBar::new(0).with_style(ProgressStyle::with_template("running the mutants {bar:30} {percent}%")?);
    let progress = |done: usize, all: usize| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    };
    let mutations =
        choreography.analysis().budgeted(|budget| mutate_scenarios(&suite, cut, &projections, budget, &progress));
    bar.finish_and_clear();
    let mutations = mutations?;
    if args.format == Format::Json {
        let mutant = |m: &Mutation, is_inferred: bool| json!({"state": m.state, "fault": m.fault, "outcome": name(&m.fate), "test": catcher(m), "inferred": is_inferred});
        let single = mutations.single.iter().map(|it| mutant(it, false));
        let mutants: Vec<_> = single.chain(mutations.with_memory.iter().map(|it| mutant(it, true))).collect();
        output::print_json(
            &json!({"version": 1, "cut": suite.cut, "tests": suite.tests.len(), "mutants": mutants, "left_out": mutations.left_out}),
        )?;
    } else {
        output::print(text(&mutations, suite.tests.len()))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn text(mutations: &Mutations, tests: usize) -> String {
    let all = || mutations.single.iter().chain(&mutations.with_memory);
    let with = |fate: &'static str| all().filter(move |mutation| name(&mutation.fate) == fate);
    let mut text = String::new();
    for (fate, heading) in FATES.into_iter().filter(|(fate, _)| with(fate).next().is_some()) {
        let _ = writeln!(text, "{heading} ({}):", with(fate).count());
        for mutation in with(fate) {
            let by = catcher(mutation).map(|test| format!("  [{test}]")).unwrap_or_default();
            let _ = writeln!(text, "  in state {}, {}{by}", mutation.state, mutation.fault);
        }
        text.push('\n');
    }
    if mutations.left_out > 0 {
        let (listed, left_out) = (mutations.with_memory.len(), mutations.left_out);
        let _ = writeln!(
            text,
            "Only {listed} mutants with memory are listed, which is the limit; {left_out} more are left out."
        );
    }
    if !mutations.with_memory.is_empty() {
        let _ = writeln!(
            text,
            "A mutant that \"fails on\" an input is not run. It counts as caught if a test gives it that input."
        );
    }
    let [caught, missed, undecided] = ["caught", "missed", "undecided"].map(|fate| with(fate).count());
    let faulty = count(caught + missed + undecided, "faulty mutant");
    text + &format!("The suite of {} catches {caught} of {faulty}.\n", count(tests, "test"))
}
