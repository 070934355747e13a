//! Test generation (section 3.2 of the paper).

mod cover;
mod error;
mod names;
mod oracle;
mod paper;
mod runs;
mod tester;
#[cfg(test)]
pub(crate) mod tests;

pub use error::{Refusal, Size};
pub use oracle::oracle;

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::action::{Channels, Interaction, Participant};
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Budget, Exhausted, Meter, SIZE_LIMIT};
use crate::check::{LOOP_BOUND, Verdict, queues_act_as_bags};
use crate::count::Count;
use crate::machine::Machine;
use crate::projection::{Local, MachineTooLarge, Operator, locals, unfold};
use crate::suite::{ScenarioSuite, Suite, Test};
use crate::system::{Bound, Process, System, Table, lazy_projection};
use crate::term::{Construct, NodeId, Term};
use names::{Namer, Vocabulary};
use runs::{Runs, Walk};
use tester::{Plan, Serial, Tester, one_interleaving};

/// The three things in which the paper's framework is parametric.
pub trait Framework {
    /// Definition 1.
    fn projection(&self, participant: &Participant) -> Result<Arc<Machine>, MachineTooLarge>;

    /// Definition 2.
    fn verdict(&self) -> Verdict;

    /// Definition 7: which states of `machine` count as success for `target`. `None` if that is too hard to tell.
    fn oracle(&self, participant: &Participant, machine: &Machine, target: NodeId) -> Option<Vec<bool>>;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Few tests that together can fire every transition of the component.
    #[default]
    Cover,
    /// Every combination of split machines.
    Paper,
}

/// The subtrees whose oracles the tests use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Target {
    #[default]
    Whole,
    Node(NodeId),
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub cut: Vec<Participant>,
    pub strategy: Strategy,
    pub target: Target,
    pub channels: Channels,
    /// The most rounds that a test machine runs of a loop that it controls.
    pub unfold: usize,
}

/// What a [`Request`] does not say.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wanted {
    /// The user has set `unfold`, so that no loop of the partners runs more rounds than that.
    pub unfold_is_set: bool,
    /// Without machines, the tests of `cover` come sooner. They can be listed and run on a program all the same.
    pub machines: bool,
}

/// [`generate`], with the scenario of each test. A suite without tests is refused.
#[doc(hidden)]
pub fn generate_scenarios(
    term: &Arc<Term>,
    request: &Request,
    _wanted: Wanted,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<ScenarioSuite, Refusal> {
    let suite = generate(term, request, framework, budget)?;
    if suite.tests.is_empty() { Err(Refusal::TargetOutOfReach) } else { Ok(suite.into()) }
}

/// How many tests [`generate_scenarios`] gives, at the least cost.
#[doc(hidden)]
pub fn count_scenarios(
    term: &Arc<Term>,
    request: &Request,
    _unfold_is_set: bool,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    count_tests(term, request, framework, budget)
}

/// A test before its machines are built.
#[derive(Clone)]
struct Draft {
    /// By tester.
    plans: Rc<[Rc<Plan>]>,
    /// The part of the plans that the test is named after.
    named: Rc<[Rc<Plan>]>,
    covers: Vec<NodeId>,
}

impl Draft {
    fn new(plans: Vec<Rc<Plan>>, walk: &Walk) -> Self {
        let plans: Rc<[_]> = plans.into();
        Draft { named: plans.clone(), plans, covers: walk.covers() }
    }
}

/// The most transitions in all the machines of a suite.
const MOST_TRANSITIONS: usize = 100 * SIZE_LIMIT;

/// Above this many states, a `cover` tester takes its parallel threads in [turn](Serial).
const MANY_STATES: usize = 100;

/// The suite for a component. A correct component passes every test in it (Theorem 1).
pub fn generate(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Suite, Refusal> {
    let generator = Generator::new(term, request, framework, budget)?;
    let mut tests = Tests::default();
    generator.each_target(|target, drafts| generator.build(target, drafts, &mut tests))?;
    Ok(Suite { term: term.clone(), cut: request.cut.clone(), channels: request.channels, tests: tests.tests })
}

/// How many tests [`generate`] gives, without building their machines. A number too large for a suite is computed,
/// not counted.
pub fn count_tests(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    if request.target == Target::All {
        return Ok(Size::Exactly(generate(term, request, framework, budget)?.tests.len().into()));
    }
    let generator = Generator::new(term, request, framework, budget)?;
    if request.strategy == Strategy::Paper {
        let size = generator.combinations();
        let loops = term.nodes().any(|node| matches!(term.construct(node), Construct::Loop(_)));
        if size.exceeds_limit() || (request.target == Target::Whole && !loops) {
            return Ok(size);
        }
    }
    let mut count = 0;
    generator.each_target(|_, drafts| {
        count += drafts.len();
        Ok(())
    })?;
    Ok(Size::Exactly(count.into()))
}

struct Generator<'a> {
    term: &'a Term,
    request: &'a Request,
    framework: &'a dyn Framework,
    budget: Budget<'a>,
    meter: Meter<'a>,
    /// The kind of channel under which the runs are followed.
    channels: Channels,
    alphabet: Rc<Alphabet>,
    locals: Vec<Local>,
    testers: Rc<[Tester]>,
}

#[derive(Default)]
struct Tests {
    tests: Vec<Test>,
    seen: FxHashSet<BTreeMap<Participant, Arc<Machine>>>,
    namer: Namer,
    transitions: usize,
}

impl<'a> Generator<'a> {
    fn new(
        term: &'a Term,
        request: &'a Request,
        framework: &'a dyn Framework,
        budget: Budget<'a>,
    ) -> Result<Self, Refusal> {
        let participants = term.participants();
        if let Some(unknown) = request.cut.iter().find(|member| !participants.contains(member)) {
            return Err(Refusal::UnknownParticipant { name: unknown.clone(), known: participants.to_vec() });
        }
        if participants.iter().all(|participant| request.cut.contains(participant)) {
            return Err(Refusal::NobodyOutside);
        }
        if framework.verdict() == Verdict::IllFormed {
            return Err(Refusal::IllFormed);
        }
        if request.unfold > SIZE_LIMIT {
            return Err(Refusal::TooManyStates);
        }
        let alphabet = Rc::new(Alphabet::new(term));
        let locals = locals(term, &alphabet);
        let meter = budget.meter(SIZE_LIMIT + term.nodes().len());
        let as_bags = request.strategy == Strategy::Cover
            && request.channels == Channels::Fifo
            && queues_act_as_bags(term, budget);
        let channels = if as_bags { Channels::Bag } else { request.channels };
        let mut generator =
            Generator { term, request, framework, budget, meter, channels, alphabet, locals, testers: [].into() };
        let outside = (0..participants.len()).filter(|&role| !request.cut.contains(&participants[role]));
        generator.testers = outside.map(|role| generator.tester(role)).collect::<Result<_, _>>()?;
        Ok(generator)
    }

    fn has_threads(&self, role: Role) -> bool {
        self.locals[role].iter().any(|&(operator, _)| operator == Operator::Parallel)
    }

    fn projection(&self, role: Role) -> Result<Machine<Event>, Refusal> {
        let machine = self.framework.projection(self.alphabet.participant(role))?;
        self.alphabet.encode(&machine).ok_or(Refusal::ForeignProjection)
    }

    fn tester(&self, role: Role) -> Result<Tester, Refusal> {
        let build = || lazy_projection(self.locals[role].clone(), &self.alphabet, self.channels);
        if self.request.strategy == Strategy::Paper || !self.has_threads(role) {
            let automaton = LazyCell::new(build);
            return Ok(Tester::new(role, &self.projection(role)?, |event| automaton.only_begins_rounds(event)));
        }
        let size = self.locals[role].len();
        let mut automaton = build();
        let mut interleave = |serial, limit: usize, meter: &Meter| {
            unfold(&mut automaton, |automaton, state| one_interleaving(automaton, state, serial), limit + size, meter)
        };
        let machine = interleave(Serial::Never, MANY_STATES, &self.budget.trial(size))
            .or_else(|Exhausted| interleave(self.serial(), SIZE_LIMIT, &self.meter));
        let too_large =
            |Exhausted| MachineTooLarge { participant: self.alphabet.participant(role).clone(), states: None };
        Ok(Tester::new(role, &machine.map_err(too_large)?, |event| automaton.only_begins_rounds(event)))
    }

    /// How far testers may take their threads in turn without holding up a correct component.
    fn serial(&self) -> Serial {
        let term = self.term;
        let involves_component = |&(_, i): &(NodeId, &Arc<Interaction>)| self.request.cut.iter().any(|p| i.involves(p));
        let own: Vec<NodeId> =
            term.interactions(term.root()).filter(involves_component).map(|(node, _)| node).collect();
        let forks = |pair: &[NodeId]| *term.construct(term.common_ancestor(pair[0], pair[1])) == Construct::Parallel;
        if self.channels != self.request.channels {
            // A shared queue sets the order of reading.
            Serial::Never
        } else if own.windows(2).any(forks) {
            Serial::OnceSilent
        } else {
            Serial::Always
        }
    }

    fn combinations(&self) -> Size {
        self.testers.iter().map(|tester| paper::count(tester, self.request.unfold, &self.meter)).product()
    }

    fn runs(&self, target: Option<NodeId>) -> Result<Runs, Refusal> {
        let channels = self.channels;
        let mut testers = self.testers.iter().peekable();
        let mut process = |role| -> Result<Box<dyn Process>, Refusal> {
            Ok(match testers.next_if(|tester| tester.role == role) {
                Some(tester) => Box::new(tester.with_pauses()),
                None if self.has_threads(role) => {
                    Box::new(lazy_projection(self.locals[role].clone(), &self.alphabet, channels))
                }
                None => Box::new(Table::new(&self.projection(role)?)),
            })
        };
        let processes = self.alphabet.roles().map(&mut process).collect::<Result<_, _>>()?;
        let bound = Bound::InLoops(LOOP_BOUND);
        let system = System { alphabet: self.alphabet.clone(), channels, bound, processes };
        Ok(Runs::explore(self.term, system, self.testers.clone(), target, &self.meter)?)
    }

    /// Hands `take` the drafts for each subtree that is asked for.
    fn each_target(
        &self,
        mut take: impl FnMut(Option<NodeId>, Vec<Draft>) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let (term, unfold) = (self.term, self.request.unfold);
        let has_interactions = |node: &NodeId| term.interactions(*node).next().is_some();
        let targets: Vec<Option<NodeId>> = match self.request.target {
            Target::Whole => vec![None],
            Target::Node(node) if node == term.root() => vec![None],
            Target::Node(node) if has_interactions(&node) => vec![Some(node)],
            Target::Node(_) => return Err(Refusal::EmptyTarget),
            Target::All => [None].into_iter().chain(term.nodes().skip(1).filter(has_interactions).map(Some)).collect(),
        };
        if self.request.strategy == Strategy::Cover {
            return targets
                .into_iter()
                .try_for_each(|target| take(target, cover::drafts(&self.runs(target)?, unfold, &self.meter)?));
        }
        let size = self.combinations();
        if size.exceeds_limit() {
            return Err(Refusal::TooManyTests(size));
        }
        let all = paper::drafts(&self.runs(None)?, unfold, &self.meter)?;
        targets.into_iter().try_for_each(|target| {
            let reaches = |draft: &&Draft| {
                target.is_none_or(|target| draft.covers.iter().any(|&node| term.contains(target, node)))
            };
            take(target, all.iter().filter(reaches).cloned().collect())
        })
    }

    fn oracle(&self, tester: &Tester, target: Option<NodeId>) -> Result<Vec<bool>, Refusal> {
        let machine = &tester.machine;
        let Some(target) = target else { return Ok(machine.states().map(|state| machine.is_marked(state)).collect()) };
        self.meter.spend(10 * self.term.nodes().len())?;
        let oracle =
            self.framework.oracle(self.alphabet.participant(tester.role), &self.alphabet.decode(machine), target);
        oracle.filter(|oracle| oracle.len() == machine.states().len()).ok_or(Refusal::OverBudget)
    }

    fn build(&self, target: Option<NodeId>, drafts: Vec<Draft>, tests: &mut Tests) -> Result<(), Refusal> {
        let oracles: Vec<_> =
            self.testers.iter().map(|tester| self.oracle(tester, target)).collect::<Result<_, _>>()?;
        let names = Vocabulary::new(self.term, &self.alphabet, &self.request.cut).names(&self.testers, &drafts);
        let mut built: FxHashMap<*const Plan, Arc<Machine>> = FxHashMap::default();
        for (draft, mut words) in drafts.iter().zip(names) {
            let mut machines = BTreeMap::new();
            for ((tester, plan), oracle) in self.testers.iter().zip(&*draft.plans).zip(&oracles) {
                let machine = match built.get(&Rc::as_ptr(plan)) {
                    Some(machine) => machine.clone(),
                    None => Arc::new(
                        self.alphabet.decode(&tester.resolve(plan, oracle).map_err(|_| Refusal::TooManyStates)?),
                    ),
                };
                self.meter.spend(machine.states().len())?;
                built.insert(Rc::as_ptr(plan), machine.clone());
                machines.insert(self.alphabet.participant(tester.role).clone(), machine);
            }
            if !tests.seen.insert(machines.clone()) {
                continue;
            }
            tests.transitions += machines.values().map(|machine| machine.transitions().count()).sum::<usize>();
            if tests.tests.len() >= SIZE_LIMIT || tests.transitions > MOST_TRANSITIONS {
                return Err(Refusal::TooBulky(Count::from(drafts.len().max(tests.tests.len() + 1))));
            }

            let last = target
                .filter(|_| self.request.target == Target::All)
                .and_then(|t| self.term.interactions(t).next_back());
            words.extend(last.into_iter().flat_map(|(_, interaction)| ["until", interaction.message.as_str()]));
            tests.tests.push(Test { name: tests.namer.name(&words), machines, covers: draft.covers.clone() });
        }
        Ok(())
    }
}
