//! Compliance of a model with a test (Definition 5), and suitability of a test (Definition 6).

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::action::{Action, Participant};
use crate::alphabet::{Alphabet, Event};
use crate::budget::{Budget, Exhausted, Meter};
use crate::machine::Machine;
use crate::observer::steps;
use crate::suite::{Suite, Test};
use crate::system::{Bound, Config, Process, State, System, Table};
use crate::term::{Interner, Step};

/// The reason for a failure names so many problems and counts the rest, so that it stays one line.
const MOST_PROBLEMS_IN_A_REASON: usize = 4;

/// A machine for each member of a component. It need not be deterministic, a transition without an action is
/// silent, and in a marked state the machine may stop although it could go on.
pub type Model = BTreeMap<Participant, Machine<Option<Action>>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Compliance {
    /// Every finite maximal run passes through success. If `bounded`, runs over the bound were left out.
    Complies {
        bounded: bool,
    },
    /// This maximal run does not.
    Fails {
        reason: String,
        run: Vec<Step>,
    },
    Inconclusive {
        reason: String,
    },
}

/// Runs a test on a model, with at most `bound` messages in a fifo channel, or copies of a message in a bag.
pub fn run_model(suite: &Suite, test: &Test, model: &Model, bound: usize, budget: Budget) -> Compliance {
    complies(suite, test, model, &|_, _| true, bound, budget)
}

/// [`run_model`], where success needs only the channels for which `watched(from, to)` holds to be empty.
pub fn complies(
    suite: &Suite,
    test: &Test,
    model: &Model,
    watched: &dyn Fn(&Participant, &Participant) -> bool,
    bound: usize,
    budget: Budget,
) -> Compliance {
    let mut composition = Composition::new(suite, test, model, watched, bound);
    let meter = budget.meter(suite.term.nodes().len());
    // The reduced search finds every end of a run. Only if one is no success does the way there matter.
    let reducible = composition.silent.iter().flatten().all(Vec::is_empty);
    let mut outcome = composition.search(reducible, &meter);
    if reducible && matches!(outcome, Ok(Outcome::Unclear)) {
        outcome = composition.search(false, &meter);
    }
    match outcome {
        Ok(Outcome::Complies { bounded }) => Compliance::Complies { bounded },
        Ok(Outcome::Fails { trace, end }) => Compliance::Fails {
            reason: composition.explain(&end),
            run: steps(&suite.term, &composition.system.alphabet, &trace),
        },
        Ok(Outcome::Unclear) => {
            Compliance::Inconclusive { reason: "within the bound, no run ends and none succeeds".into() }
        }
        Err(Exhausted) => {
            Compliance::Inconclusive { reason: "the budget ran out before all runs were followed".into() }
        }
    }
}

/// Whether the component's own projections comply with the test. `None` if that could not be decided.
pub fn is_suitable(
    suite: &Suite,
    test: &Test,
    projections: &BTreeMap<Participant, Machine>,
    budget: Budget,
) -> Option<bool> {
    let as_model =
        |(member, machine): (&Participant, &Machine)| (member.clone(), machine.relabel(|action| Some(action.clone())));
    match run_model(suite, test, &projections.iter().map(as_model).collect(), crate::check::LOOP_BOUND, budget) {
        Compliance::Complies { .. } => Some(true),
        Compliance::Fails { .. } => Some(false),
        Compliance::Inconclusive { .. } => None,
    }
}

enum Outcome {
    Complies { bounded: bool },
    Fails { trace: Vec<Event>, end: Config },
    Unclear,
}

/// A model together with the machines of a test.
struct Composition<'a> {
    system: System,
    /// By role and state: the targets of silent transitions. Empty for a role outside the model.
    silent: Vec<Vec<Vec<State>>>,
    watched: &'a dyn Fn(&Participant, &Participant) -> bool,
}

impl<'a> Composition<'a> {
    fn new(
        suite: &Suite,
        test: &Test,
        model: &Model,
        watched: &'a dyn Fn(&Participant, &Participant) -> bool,
        bound: usize,
    ) -> Self {
        let mut alphabet = Alphabet::new(&suite.term);
        let mut machines = BTreeMap::new();
        for (owner, machine) in &test.machines {
            machines.insert(owner, machine.relabel(|action| Some(alphabet.intern_action(action))));
        }
        for (owner, machine) in model {
            machines
                .insert(owner, machine.relabel(|action| action.as_ref().map(|action| alphabet.intern_action(action))));
        }
        let (mut processes, mut silent) = (Vec::<Box<dyn Process>>::new(), Vec::new());
        for participant in alphabet.roles().map(|role| alphabet.participant(role)) {
            let machine = machines.get(participant);
            processes.push(Box::new(machine.map_or_else(Table::idle, Table::new)));
            let modelled = if model.contains_key(participant) { machine } else { None };
            let rows = modelled.into_iter().flat_map(|m| m.states().map(|s| m.row(s)));
            silent.push(
                rows.map(|row| row.iter().filter(|(e, _)| e.is_none()).map(|&(_, to)| to as State).collect()).collect(),
            );
        }
        let system =
            System { alphabet: Rc::new(alphabet), channels: suite.channels, bound: Bound::All(bound), processes };
        Composition { system, silent, watched }
    }

    fn is_tester(&self, role: usize) -> bool {
        self.silent[role].is_empty()
    }

    fn silent_moves<'c>(&'c self, config: &'c Config) -> impl Iterator<Item = (usize, State)> {
        let targets = |role: usize| self.silent[role].get(config.states[role] as usize).into_iter().flatten();
        self.system.roles().flat_map(move |role| targets(role).map(move |&target| (role, target)))
    }

    fn unread<'c>(&'c self, config: &'c Config) -> impl Iterator<Item = &'c crate::Interaction> {
        let messages = config.buffer.iter().map(|&label| &**self.system.alphabet.interaction(label));
        messages.filter(|message| (self.watched)(&message.from, &message.to))
    }

    fn unsuccessful<'c>(&'c self, config: &'c Config) -> impl Iterator<Item = usize> {
        self.system.roles().filter(|&role| self.is_tester(role) && !self.system.is_accepting(config, role))
    }

    fn succeeds(&self, config: &Config) -> bool {
        self.unread(config).next().is_none() && self.unsuccessful(config).next().is_none()
    }

    /// A test machine never stops while it can send, not even in a success state.
    fn may_end(&self, config: &Config) -> bool {
        let sends = |role: usize| self.system.processes[role].can_send(config.states[role]);
        self.system.roles().all(|role| self.system.rests(config, role) && !(self.is_tester(role) && sends(role)))
            && self.silent_moves(config).all(|(role, _)| self.system.is_accepting(config, role))
    }

    fn search(&mut self, reduce: bool, meter: &Meter) -> Result<Outcome, Exhausted> {
        let mut configs = Interner::from_iter([self.system.initial()]);
        // Per configuration: how it was first reached, and whether that way has passed through success.
        let mut ways: Vec<(usize, Option<Event>, bool)> = vec![(0, None, false)];
        let (mut bounded, mut succeeded, mut index) = (false, false, 0);
        while let Some(config) = configs.get_index(index).cloned() {
            let (current, success) = (index, self.succeeds(&config));
            index += 1;
            succeeded |= success;
            if success && !reduce {
                continue;
            }
            if !success && self.may_end(&config) {
                let back = std::iter::successors(Some(current), |&at| if at > 0 { Some(ways[at].0) } else { None });
                let mut trace: Vec<Event> = back.filter_map(|at| ways[at].1).collect();
                trace.reverse();
                return Ok(if ways[current].2 { Outcome::Unclear } else { Outcome::Fails { trace, end: config } });
            }
            let reduced = if reduce { self.system.reduce(&config, None) } else { self.system.unreduced(&config) };
            bounded |= reduced.bounded;
            meter.spend(reduced.work + (10 + config.states.len() + config.buffer.len()) * reduced.moves.len())?;
            let mut reach = |next: Config, event| {
                if configs.insert(next) {
                    ways.push((current, event, success || ways[current].2));
                }
            };
            for (role, target) in self.silent_moves(&config) {
                let mut next = config.clone();
                next.states[role] = target;
                reach(next, None);
            }
            for step in reduced.moves {
                let mut next = config.clone();
                self.system.fire(&mut next, step);
                reach(next, Some(step.event));
            }
        }
        Ok(if succeeded { Outcome::Complies { bounded } } else { Outcome::Unclear })
    }

    fn explain(&self, end: &Config) -> String {
        let alphabet = &self.system.alphabet;
        let unread = self.unread(end).map(|message| format!("`{message}` is never read"));
        let waiting = self.unsuccessful(end).map(|role| {
            let awaited =
                self.system.events(end, role).iter().map(|event| format!("`{}`", alphabet.interaction(event.label())));
            match awaited.collect::<Vec<_>>().join(" or ") {
                nothing if nothing.is_empty() => {
                    format!("`{}` ends outside its success states", alphabet.participant(role))
                }
                awaited => format!("`{}` still waits for {awaited}", alphabet.participant(role)),
            }
        });
        let mut problems = Vec::from_iter(unread.chain(waiting).collect::<Interner<String>>());
        if problems.len() > MOST_PROBLEMS_IN_A_REASON {
            let rest = problems.split_off(MOST_PROBLEMS_IN_A_REASON);
            problems.push(format!("and {} more", rest.len()));
        }
        format!("the run ends without success: {}", problems.join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partners::tests::with_machines;

    #[test]
    fn a_failure_names_its_first_problems_and_counts_the_rest() {
        let reason = |messages: usize| {
            let sends: Vec<_> = (0..messages).map(|i| format!("C>S:m{i}")).collect();
            let suite = with_machines(&sends.join("; "), "S", &["C"]);
            let deaf = Model::from([(suite.cut[0].clone(), Machine::reachable((), |_, _| true))]);
            match run_model(&suite, &suite.tests[0], &deaf, 1, Budget::default()) {
                Compliance::Fails { reason, .. } => reason,
                other => panic!("{other:?}"),
            }
        };
        let whole = reason(MOST_PROBLEMS_IN_A_REASON);
        assert!(whole.ends_with(&format!("m{}` is never read", MOST_PROBLEMS_IN_A_REASON - 1)), "{whole}");
        assert_eq!(reason(MOST_PROBLEMS_IN_A_REASON + 1), whole + "; and 1 more");
    }
}
