//! `gchor mutate`.

use std::fmt::Write;
use std::process::ExitCode;

use anyhow::bail;
use gchor_analysis::count;
use gchor_semantics::values::mutate_values;
use gchor_semantics::{Fate, Mutation, Mutations, Sample, mutate_sample, mutate_scenarios};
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
    /// Run only so many mutants, drawn at random [default: all, but 200 of a machine with over 1,000 transitions]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    sample: Option<u32>,
    /// Which sample to draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    input: Input,
}

/// So many mutants give the share that is caught to within about seven in a hundred, nineteen times out of twenty.
const USUAL_SAMPLE: usize = 200;

/// How many of the last actions before a sampled mutant's fault the text shows.
const ACTIONS_SHOWN: usize = 2;

/// Each fate's name in JSON, and its heading.
const FATES: [(&str, &str); 5] = [
    ("caught", "Caught"),
    ("missed", "Missed, although correct partners could expose them"),
    ("undecided", "Not caught, and not known to be faulty"),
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

/// The mutants of the expressions that the component evaluates.
struct OfValues {
    mutants: Vec<OfValue>,
    left_out: usize,
}

struct OfValue {
    line: u32,
    fault: String,
    fate: Fate,
}

fn catcher(fate: &Fate) -> Option<&str> {
    if let Fate::Caught(test) = fate { Some(test) } else { None }
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Testable, args.format == Format::Json)? else {
        return Ok(ExitCode::FAILURE);
    };
    let choreography = loaded.choreography();
    let request = args.suite.request(&loaded)?;
    let [cut] = &request.cut[..] else { bail!("`gchor mutate` takes one participant, not a group") };
    let suite = choreography.scenarios(request.clone())?;
    let bar = ProgressBar::new(0).with_style(ProgressStyle::with_template("running the mutants {bar:30} {percent}%")?);
    let progress = |done: usize, all: usize| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    };
    let projections = if args.sample.is_none() { choreography.projections(&request.cut).ok() } else { None };
    let (mutations, sample) = choreography.analysis().budgeted(|budget| {
        if let Some(Ok(all)) = projections.map(|it| mutate_scenarios(&suite, cut, &it, budget, &progress)) {
            return (all, None);
        }
        let sample = Sample { size: args.sample.map_or(USUAL_SAMPLE, |size| size as usize), seed: args.seed };
        (mutate_sample(&suite, cut, sample, budget, &progress), Some(sample))
    });
    let (of_values, unlisted) =
        choreography.analysis().budgeted(|budget| mutate_values(&suite, cut, choreography.fields(), budget));
    let ranges = if of_values.is_empty() { Vec::new() } else { choreography.saved("", &suite).ranges };
    let of_values = of_values.into_iter().map(|it| OfValue {
        line: ranges[it.node.index()].start.line,
        fault: it.fault,
        fate: it.fate,
    });
    let of_values = OfValues { mutants: of_values.collect(), left_out: unlisted };
    bar.finish_and_clear();
    if args.format == Format::Json {
        let single = mutations.single.iter().map(|it| mutant_json(it, false));
        let mut mutants: Vec<_> = single.chain(mutations.with_memory.iter().map(|it| mutant_json(it, true))).collect();
        mutants.extend(of_values.mutants.iter().map(|OfValue { line, fault, fate }| {
            json!({"state": 0, "line": line, "fault": fault, "outcome": name(fate), "test": catcher(fate), "inferred": false})
        }));
        let mut document = json!({"version": 1, "cut": suite.cut, "tests": suite.tests.len(), "mutants": mutants});
        document["left_out"] = json!(mutations.left_out + of_values.left_out);
        if let Some(Sample { seed, .. }) = sample {
            document["sample"] = json!({"size": mutations.single.len(), "seed": seed});
        }
        output::print_json(&document)?;
    } else {
        output::print(text(&mutations, &of_values, suite.tests.len(), sample))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn mutant_json(mutation: &Mutation, is_inferred: bool) -> serde_json::Value {
    let Mutation { state, fault, fate, after, .. } = mutation;
    let mut json = json!({"state": state, "fault": fault, "outcome": name(fate), "test": catcher(fate)});
    json["inferred"] = json!(is_inferred);
    if let Some(actions) = after {
        json["after"] = json!(actions);
    }
    json
}

fn place(mutation: &Mutation) -> String {
    let Some(actions) = &mutation.after else { return format!("in state {}", mutation.state) };
    let (earlier, last) = actions.split_at(actions.len().saturating_sub(ACTIONS_SHOWN));
    let last: Vec<String> = last.iter().map(ToString::to_string).collect();
    match earlier.len() {
        _ if last.is_empty() => "at the start".into(),
        0 => format!("after {}", last.join(" ")),
        more => format!("after {} and then {}", count(more, "action"), last.join(" ")),
    }
}

fn text(mutations: &Mutations, of_values: &OfValues, tests: usize, sample: Option<Sample>) -> String {
    let of_machine = mutations.single.iter().chain(&mutations.with_memory).map(|it| (place(it), &it.fault, &it.fate));
    let of_text = of_values.mutants.iter().map(|it| (format!("on line {}", it.line), &it.fault, &it.fate));
    let all: Vec<_> = of_machine.chain(of_text).collect();
    let with = |fate: &'static str| all.iter().filter(move |(.., own)| name(own) == fate);
    let mut text = String::new();
    for (fate, heading) in FATES.into_iter().filter(|(fate, _)| with(fate).next().is_some()) {
        let _ = writeln!(text, "{heading} ({}):", with(fate).count());
        for (place, fault, fate) in with(fate) {
            let by = catcher(fate).map(|test| format!("  [{test}]")).unwrap_or_default();
            let _ = writeln!(text, "  {place}, {fault}{by}");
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
    if of_values.left_out > 0 {
        let (listed, left_out) = (of_values.mutants.len(), of_values.left_out);
        let _ = writeln!(
            text,
            "Only {listed} mutants of expressions are listed, which is the limit; {left_out} more are left out."
        );
    }
    if !mutations.with_memory.is_empty() {
        let _ = writeln!(
            text,
            "A mutant that \"fails on\" an input is not run. It counts as caught if a test gives it that input."
        );
    }
    if let Some(Sample { seed, .. }) = sample {
        let drawn = count(mutations.single.len(), "mutant");
        let _ = writeln!(
            text,
            "This is a sample of {drawn}, drawn with --seed {seed}, and none with memory. --sample N draws more."
        );
    }
    let [caught, missed, undecided] = ["caught", "missed", "undecided"].map(|fate| with(fate).count());
    let faulty = count(caught + missed + undecided, "faulty mutant");
    text + &format!("The suite of {} catches {caught} of {faulty}.\n", count(tests, "test"))
}
