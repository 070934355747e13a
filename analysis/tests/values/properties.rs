//! On random servers: a correct program passes, and one with a slip fails wherever small values show the slip.

use fastrand::Rng;
use gchor_semantics::Test;

use crate::drawing::{mutants, server, small_input};
use crate::interpreter::{Letter, Step, run, text};
use crate::playing::Tests;

/// How many runs with small values are drawn to tell whether a mutant is faulty.
const SMALL_RUNS: usize = 100;

/// `usual`, times the number in `GCHOR_SAMPLES` for a longer run.
pub(crate) fn samples(usual: u64) -> u64 {
    usual * std::env::var("GCHOR_SAMPLES").map_or(1, |factor| factor.parse().unwrap())
}

fn replay(steps: &[Step], inputs: &[Letter]) -> Vec<Letter> {
    let mut inputs = inputs.iter().cloned();
    run(steps, &mut |_| inputs.next())
}

fn play(tests: &Tests, test: &Test, steps: &[Step]) -> Result<(), String> {
    let (mut inputs, mut sent) = (Vec::new(), 0);
    tests.play(test, &mut |input| {
        inputs.extend(input);
        let news = replay(steps, &inputs).split_off(sent);
        sent += news.len();
        news
    })
}

/// The inputs of a run with small values.
fn small_run(steps: &[Step], rng: &mut Rng) -> Vec<Letter> {
    let mut inputs = Vec::new();
    run(steps, &mut |awaited| {
        inputs.push(small_input(awaited, rng));
        inputs.last().cloned()
    });
    inputs
}

#[test]
fn the_interpreter_and_the_mock_pass_and_a_slip_fails() {
    let (mut servers, mut caught, mut excused, mut faults) = (0, 0, 0, Vec::new());
    for seed in 0..samples(40) {
        let mut rng = Rng::with_seed(seed);
        let steps = server(&mut rng);
        let source = format!(".. gchor: channels = fifo\n{}", text(&steps));
        // A variable that nobody reads can leave an `if` without a decider.
        let Ok(tests) = Tests::of(&source) else { continue };
        servers += 1;
        for test in &tests.suite.tests {
            let plays =
                [("the interpreter", play(&tests, test, &steps)), ("the mock", tests.play_mock_of(&tests, test, seed))];
            faults.extend(
                plays
                    .into_iter()
                    .filter_map(|(who, it)| Some(format!("{who} fails {}: {}\n{source}", test.name, it.err()?))),
            );
        }
        let small: Vec<_> =
            (0..SMALL_RUNS).map(|_| small_run(&steps, &mut rng)).map(|it| (replay(&steps, &it), it)).collect();
        for mutant in mutants(&steps, &mut rng) {
            let Some((_, inputs)) = small.iter().find(|(expected, inputs)| replay(&mutant, inputs) != *expected) else {
                continue;
            };
            if tests
                .suite
                .tests
                .iter()
                .any(|test| play(&tests, test, &mutant).is_err_and(|why| !why.starts_with("inconclusive")))
            {
                caught += 1;
            } else if tests.left_out().is_some() {
                excused += 1;
            } else {
                let changed = text(&mutant);
                let line = changed.lines().zip(source.lines().skip(1)).find(|(new, old)| new != old).unwrap();
                faults
                    .push(format!("seed {seed} misses {line:?}, which {} shows\n{source}", serde_json::json!(inputs)));
            }
        }
    }
    let counts = format!(
        "{servers} servers; {caught} mutants caught, {excused} where cases are left out; {} faults",
        faults.len()
    );
    println!("{counts}");
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{counts}\n\n{}", faults[..faults.len().min(8)].join("\n\n"));
    assert!(servers * 4 > samples(40) * 3 && caught > 8 * servers && excused * 50 < caught, "{counts}");
}
