//! The `paper` strategy, equation (1): every combination of split machines.

#[cfg(test)]
mod limit_tests;
mod naming;
mod runs;
mod split;
mod tester;

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{MOST_TRANSITIONS, Refusal, Size};
use super::names::Namer;
use super::request::{Framework, Request, Target, admit, subtrees};
use crate::action::Participant;
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Budget, LOOP_BOUND, Meter, SIZE_LIMIT};
use crate::count::Count;
use crate::machine::Machine;
use crate::process::{Process, Table};
use crate::projection::{Local, Operator, locals};
use crate::suite::{Suite, Test};
use crate::system::{Bound, System, lazy_projection};
use crate::term::{NodeId, Term};
use runs::Runs;
use split::Draft;
use tester::{Plan, Tester};

pub(super) fn suite(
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

/// Builds the tests' machines only for all targets at once, where equal tests count once.
pub(super) fn count_tests(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    admit(term, request, framework)?;
    if request.target == Target::All {
        return Ok(Size::Exactly(suite(term, request, framework, budget)?.tests.len().into()));
    }
    let generator = Generator::new(term, request, framework, budget)?;
    let size = generator.combinations();
    if size.exceeds_limit() || (request.target == Target::Whole && !term.nodes().any(|node| term.is_cycle(node))) {
        return Ok(size);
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
    meter: Meter<'a>,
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
        let alphabet = Rc::new(Alphabet::new(term));
        let locals = locals(term, &alphabet);
        let meter = budget.meter(SIZE_LIMIT + term.nodes().len());
        let mut generator = Generator { term, request, framework, meter, alphabet, locals, testers: [].into() };
        let participants = term.participants();
        let outside = (0..participants.len()).filter(|&role| !request.cut.contains(&participants[role]));
        generator.testers = outside.map(|role| generator.tester(role)).collect::<Result<_, _>>()?;
        Ok(generator)
    }

    fn projection(&self, role: Role) -> Result<Machine<Event>, Refusal> {
        let machine = self.framework.projection(self.alphabet.participant(role))?;
        self.alphabet.encode(&machine).ok_or(Refusal::ForeignProjection)
    }

    fn tester(&self, role: Role) -> Result<Tester, Refusal> {
        let automaton =
            LazyCell::new(|| lazy_projection(self.locals[role].clone(), &self.alphabet, self.request.channels));
        Ok(Tester::new(role, &self.projection(role)?, |event| automaton.only_begins_rounds(event)))
    }

    fn combinations(&self) -> Size {
        self.testers.iter().map(|tester| split::count(tester, self.request.unfold, &self.meter)).product()
    }

    fn runs(&self) -> Result<Runs, Refusal> {
        let channels = self.request.channels;
        let mut testers = self.testers.iter().peekable();
        let mut process = |role: Role| -> Result<Box<dyn Process>, Refusal> {
            Ok(match testers.next_if(|tester| tester.role == role) {
                Some(tester) => Box::new(tester.with_pauses()),
                None if self.locals[role].iter().any(|&(operator, _)| operator == Operator::Parallel) => {
                    Box::new(lazy_projection(self.locals[role].clone(), &self.alphabet, channels))
                }
                None => Box::new(Table::new(&self.projection(role)?)),
            })
        };
        let processes = self.alphabet.roles().map(&mut process).collect::<Result<_, _>>()?;
        let bound = Bound::InLoops(LOOP_BOUND);
        let system = System { alphabet: self.alphabet.clone(), channels, bound, processes };
        Ok(Runs::explore(self.term, system, self.testers.clone(), &self.meter)?)
    }

    /// Hands `take` the drafts for each subtree that is asked for.
    fn each_target(
        &self,
        mut take: impl FnMut(Option<NodeId>, Vec<Draft>) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let targets = subtrees(self.term, self.request.target)?;
        match self.combinations() {
            Size::AtLeast(count) if count <= Count::from(SIZE_LIMIT) => {
                // Counting stopped at the end of the budget, or else at the length of the tests.
                return Err(if self.meter.left() == 0 { Refusal::OverBudget } else { Refusal::TooBulky(count) });
            }
            size if size.exceeds_limit() => return Err(Refusal::TooManyTests(size)),
            _ => {}
        }
        let all = split::drafts(&self.runs()?, self.request.unfold, &self.meter)?;
        targets.into_iter().try_for_each(|target| {
            let reaches = |draft: &&Draft| {
                target.is_none_or(|target| draft.covers.iter().any(|&node| self.term.contains(target, node)))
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
        let names = naming::words(self.term, &self.alphabet, &self.request.cut, &self.testers, &drafts);
        let mut built: FxHashMap<*const Plan, Arc<Machine>> = FxHashMap::default();
        for (draft, words) in drafts.iter().zip(names) {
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
            let named_target = if self.request.target == Target::All { target } else { None };
            let name = tests.namer.name(&words.until(self.term, named_target));
            tests.tests.push(Test { name, machines, covers: draft.covers.clone() });
        }
        Ok(())
    }
}
