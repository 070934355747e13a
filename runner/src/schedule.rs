//! Which tests run, and how many at once.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use gchor_semantics::Test;
use unicode_normalization::UnicodeNormalization;

use crate::process::{HELPER_STACK_BYTES, HELPERS_PER_PROGRAM};
use crate::report::abridge;

/// The most names that the error for a mistyped one lists. A suite may have thousands.
const SHOWN_TEST_NAMES: usize = 10;
/// The algorithms recurse over the nesting of a term, so a job needs a large stack. Only the pages in use take memory.
const JOB_STACK_BYTES: usize = 32 << 20;
/// The address space that glibc's allocator reserves for a thread.
const ARENA_BYTES: u64 = 64 << 20;
/// Once there are so many such arenas for each core, threads share them.
const ARENAS_PER_CORE: usize = 8;
/// The address space that is left for everything but the jobs.
const RESERVED_BYTES: u64 = 1 << 30;

/// One of several disjoint parts of a suite, written `I/N` and counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed =
            text.split_once('/').and_then(|(i, n)| Some(Shard { index: i.parse().ok()?, count: n.parse().ok()? }));
        parsed
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/4")
    }
}

/// A test runs if it meets every condition that is given.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// A part of its name.
    pub filter: Option<String>,
    /// Names, of which its own is one.
    pub exact: Vec<String>,
    /// Deals out the tests that meet the other conditions.
    pub shard: Option<Shard>,
}

/// A mistyped name must not pass for a run without failures.
#[derive(Debug, thiserror::Error)]
#[error("no test {wanted}; the suite has {known}")]
pub struct NoSuchTest {
    wanted: String,
    known: String,
}

impl Selection {
    /// The tests that meet the conditions. Only a shard may leave none.
    pub fn apply<'a>(&self, tests: &'a [Test]) -> Result<Vec<&'a Test>, NoSuchTest> {
        let missing = |wanted| {
            let names = tests.iter().map(|test| format!("`{}`", test.name));
            let names = abridge(names, SHOWN_TEST_NAMES, |more| format!("and {more} more"));
            NoSuchTest { wanted, known: if names.is_empty() { "no tests".into() } else { names.join(", ") } }
        };
        let exact: Vec<String> = self.exact.iter().map(|name| name.nfc().collect()).collect();
        if let Some(name) = exact.iter().find(|name| !tests.iter().any(|test| test.name == **name)) {
            return Err(missing(format!("is named `{name}`")));
        }
        let mut selected: Vec<_> = tests.iter().filter(|test| exact.is_empty() || exact.contains(&test.name)).collect();
        if let Some(filter) = self.filter.as_ref().map(|filter| filter.nfc().collect::<String>()) {
            selected.retain(|test| test.name.contains(&filter));
            if selected.is_empty() {
                return Err(missing(format!("has `{filter}` in its name")));
            }
        }
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        Ok(selected.into_iter().skip(index - 1).step_by(count).collect())
    }
}

/// Runs `tests`, `jobs` at a time or as many as a limit on the address space allows, and hands the results to `done` in the order of the tests. After an error, no more
/// tests start and those that run are awaited.
pub fn run_all<T: Send, E: Send + From<std::io::Error>>(
    tests: &[&Test],
    jobs: NonZeroUsize,
    run: impl Fn(&Test) -> Result<T, E> + Sync,
    mut done: impl FnMut(T),
) -> Result<(), E> {
    let next = AtomicUsize::new(0);
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        for job in 0..affordable(jobs.get().min(tests.len()), address_space(), cores()) {
            let (sender, next, run) = (sender.clone(), &next, &run);
            let work = move || {
                let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < tests.len());
                while let Some(index) = claim() {
                    let result = run(tests[index]);
                    if result.is_err() {
                        next.store(tests.len(), Ordering::Relaxed);
                    }
                    sender.send((index, result)).ok();
                }
            };
            match thread::Builder::new().stack_size(JOB_STACK_BYTES).spawn_scoped(scope, work) {
                Err(error) if job == 0 => return Err(error.into()),
                Err(_) => break,
                Ok(_) => {}
            }
        }
        drop(sender);
        let (mut early, mut reported) = (BTreeMap::new(), 0);
        for (index, result) in results {
            early.insert(index, result?);
            while let Some(result) = early.remove(&reported) {
                done(result);
                reported += 1;
            }
        }
        Ok(())
    })
}

/// How many of `jobs` fit in `space` bytes, but at least one. An allocation that fails would abort the process.
fn affordable(jobs: usize, space: u64, cores: usize) -> usize {
    let need = |jobs: usize| {
        let arenas = (jobs * (1 + HELPERS_PER_PROGRAM)).min(ARENAS_PER_CORE * cores);
        RESERVED_BYTES
            + jobs as u64 * (JOB_STACK_BYTES + HELPERS_PER_PROGRAM * HELPER_STACK_BYTES) as u64
            + arenas as u64 * ARENA_BYTES
    };
    (1..=jobs).take_while(|&jobs| jobs == 1 || need(jobs) <= space).count()
}

fn address_space() -> u64 {
    #[cfg(unix)]
    if let Some(limit) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        return limit;
    }
    u64::MAX
}

/// The allocator may count all the cores of the machine, also where this process has only a share of them.
fn cores() -> usize {
    let share = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let online = std::fs::read_to_string("/sys/devices/system/cpu/online").unwrap_or_default();
    let last = online.trim().rsplit([',', '-']).next().and_then(|last| last.parse::<usize>().ok());
    last.map_or(share, |last| share.max(last + 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::test_named;

    fn suite(names: &[&str]) -> Vec<Test> {
        names.iter().copied().map(test_named).collect()
    }

    #[test]
    fn shards_deal_out_the_tests_that_match() {
        let tests = suite(&["a1", "b", "a2", "a3"]);
        let shard = |text: &str| {
            let selection = Selection { filter: Some("a".into()), exact: Vec::new(), shard: text.parse().ok() };
            selection.apply(&tests).unwrap().iter().map(|test| test.name.as_str()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(["1/2", "2/2", "4/4"].map(shard), ["a1 a3", "a2", ""]);
        assert!(["0/2", "3/2", "1/0", "1"].iter().all(|text| text.parse::<Shard>().is_err()));
    }

    #[test]
    fn a_limit_on_the_address_space_lowers_the_jobs() {
        let limit = 4_000_000 << 10;
        assert_eq!([affordable(32, u64::MAX, 64), affordable(32, limit, 2), affordable(32, limit, 64)], [32, 32, 9]);
        assert_eq!([affordable(32, 1, 2), affordable(0, limit, 2)], [1, 0]);
    }

    #[test]
    fn results_come_in_order_though_jobs_overlap() {
        let tests = suite(&["first", "second", "third"]);
        // The first test ends only once the third has begun, so the second has overtaken it.
        let meeting = std::sync::Barrier::new(2);
        let run = |test: &Test| {
            if test.name != "second" {
                meeting.wait();
            }
            std::io::Result::Ok(test.name.clone())
        };
        let mut names = Vec::new();
        run_all(&Vec::from_iter(&tests), NonZeroUsize::new(2).unwrap(), run, |name| names.push(name)).unwrap();
        assert_eq!(names, ["first", "second", "third"]);
    }

    #[test]
    fn a_job_starts_only_if_its_stacks_and_arenas_fit_beside_the_reserve() {
        // On one core, these are enough to fill every arena.
        let jobs = ARENAS_PER_CORE;
        let stacks = jobs * (JOB_STACK_BYTES + HELPERS_PER_PROGRAM * HELPER_STACK_BYTES);
        let space = RESERVED_BYTES + stacks as u64 + ARENAS_PER_CORE as u64 * ARENA_BYTES;
        assert_eq!([space, space - 1].map(|space| affordable(jobs, space, 1)), [jobs, jobs - 1]);
    }

    #[test]
    fn the_error_for_a_mistyped_name_counts_the_tests_that_it_does_not_list() {
        let selection = Selection { exact: vec!["b".into()], ..Selection::default() };
        let known = |count| selection.apply(&suite(&vec!["a"; count])).unwrap_err().known;
        let all = ["`a`"; SHOWN_TEST_NAMES].join(", ");
        assert_eq!([SHOWN_TEST_NAMES, SHOWN_TEST_NAMES + 1].map(known), [all.clone(), all + ", and 1 more"]);
    }
}
