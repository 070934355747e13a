//! The machines that each tester splits into, and their combinations.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smallvec::smallvec;

use super::runs::Runs;
use super::tester::{Options, Plan, Script, Tester};
use crate::budget::{Exhausted, Meter, SIZE_LIMIT};
use crate::count::Count;
use crate::generate::error::{MOST_TRANSITIONS, Size};
use crate::machine::StateId;
use crate::term::NodeId;

/// A test before its machines are built.
#[derive(Clone)]
pub(super) struct Draft {
    /// By tester.
    pub(super) plans: Rc<[Rc<Plan>]>,
    pub(super) covers: Vec<NodeId>,
}

/// If the scripts of a state are more or longer than a suite may hold: how many there are at least.
pub(super) fn excess(options: &Options, unfold: usize) -> Option<usize> {
    let (mut latest, mut all, mut transitions) = (options.exits.len(), options.exits.len(), 0);
    (1..=unfold * usize::from(!options.rounds.is_empty())).find_map(|rounds| {
        latest *= options.rounds.len();
        all += latest;
        transitions += latest * rounds;
        if all > SIZE_LIMIT || transitions > MOST_TRANSITIONS { Some(all.min(SIZE_LIMIT + 1)) } else { None }
    })
}

/// Every script of a state that has no [`excess`]: up to `unfold` rounds, then an exit.
fn scripts(options: &Options, unfold: usize) -> Vec<Script> {
    let extend = |heads: &[Script], picks: &[_]| -> Vec<Script> {
        heads.iter().flat_map(|head| picks.iter().map(|&pick| head.iter().copied().chain([pick]).collect())).collect()
    };
    let mut heads = vec![smallvec![]];
    let mut all = extend(&heads, &options.exits);
    for _ in 0..unfold * usize::from(!options.rounds.is_empty()) {
        heads = extend(&heads, &options.rounds);
        all.extend(extend(&heads, &options.exits));
    }
    all
}

/// The states that a plan has reached but not yet decided, and those of the current cycle that it has decided.
/// Both go by component first, so that no state comes up again once its component is done.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Frontier {
    open: BTreeSet<(usize, StateId)>,
    decided: BTreeSet<(usize, StateId)>,
}

impl Frontier {
    fn start(tester: &Tester) -> Self {
        Frontier { open: [(tester.component[0], 0)].into(), ..Frontier::default() }
    }

    fn next(&self) -> Option<StateId> {
        self.open.first().map(|&(_, state)| state)
    }

    /// The frontier once its next state has `script`.
    fn after(&self, tester: &Tester, script: &Script) -> Self {
        let mut next = self.clone();
        let Some(current) = next.open.pop_first() else { return next };
        next.decided.insert(current);
        let targets = script.iter().flat_map(|&pick| tester.kept(current.1, pick));
        next.open.extend(targets.map(|(_, to)| (tester.component[to], to)).filter(|to| !next.decided.contains(to)));
        if next.open.first().is_none_or(|&(component, _)| component != current.0) {
            next.decided.clear();
        }
        next
    }
}

/// How many machines a tester splits into. Plans that leave the same frontier have the same completions, so they are
/// counted together and never listed.
pub(super) fn count(tester: &Tester, unfold: usize, meter: &Meter) -> Size {
    let mut plans = BTreeMap::from([(Frontier::start(tester), Count::from(1))]);
    let mut finished = Count::default();
    while let Some((frontier, ways)) = plans.pop_first() {
        let Some(state) = frontier.next() else {
            finished += &ways;
            continue;
        };
        if let Some(least) = excess(&tester.options[state], unfold) {
            return Size::AtLeast(least.into());
        }
        let scripts = scripts(&tester.options[state], unfold);
        let work = 20 * scripts.len() * (1 + frontier.open.len() + frontier.decided.len());
        if meter.spend(work).is_err() {
            return Size::AtLeast(plans.into_values().chain([finished, ways]).sum());
        }
        for script in &scripts {
            *plans.entry(frontier.after(tester, script)).or_default() += &ways;
        }
    }
    Size::Exactly(finished)
}

/// One plan for each machine that a tester splits into. Their [`count`] must be exact.
fn split(tester: &Tester, unfold: usize, meter: &Meter) -> Result<Vec<Rc<Plan>>, Exhausted> {
    let mut plans = Vec::new();
    let mut pending = vec![(Frontier::start(tester), Plan::default())];
    while let Some((frontier, mut plan)) = pending.pop() {
        let Some(state) = frontier.next() else {
            plans.push(Rc::new(plan));
            continue;
        };
        meter.spend(1)?;
        let mut scripts = scripts(&tester.options[state], unfold);
        while let Some(script) = scripts.pop() {
            let frontier = frontier.after(tester, &script);
            let mut plan = if scripts.is_empty() { std::mem::take(&mut plan) } else { plan.clone() };
            plan.extend(tester.decides(state).then_some((state, script)));
            pending.push((frontier, plan));
        }
    }
    Ok(plans)
}

/// Every combination, but for those in which testers keep each other for ever in a loop that has a way out.
pub(super) fn drafts(runs: &Runs, unfold: usize, meter: &Meter) -> Result<Vec<Draft>, Exhausted> {
    let mut combinations: Vec<Vec<Rc<Plan>>> = vec![Vec::new()];
    for tester in runs.testers.iter() {
        let plans = split(tester, unfold, meter)?;
        let with = |others: &[Rc<Plan>], plan: &Rc<Plan>| others.iter().chain([plan]).cloned().collect();
        combinations = combinations.iter().flat_map(|others| plans.iter().map(|plan| with(others, plan))).collect();
    }
    let mut drafts = Vec::new();
    for plans in combinations {
        let covers = runs.walk(|(tester, state)| plans[tester].get(&state).cloned().unwrap_or_default(), meter)?;
        drafts.extend(covers.map(|covers| Draft { plans: plans.into(), covers }));
    }
    Ok(drafts)
}
