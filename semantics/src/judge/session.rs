//! One test against one program: the driver's side, without its clock and pipes.

use std::sync::Arc;

use super::observer::{Belief, Due, Observer};
use super::steps;
use crate::action::Interaction;
use crate::alphabet::Event;
use crate::budget::{Budget, Exhausted, Meter};
use crate::language::{Derivatives, Language, View, Wish};
use crate::suite::{Suite, Test};
use crate::term::{Step, Term};

/// What the driver should do next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Turn {
    /// A test machine sends this to the component. The driver may hold it back, and then calls [`Session::deliver`].
    Deliver(Arc<Interaction>),
    /// The component must send something.
    Await,
    /// The component may send more, or be finished.
    MayEnd,
    /// The test has succeeded, and the component may send nothing more.
    Over,
    Inconclusive(String),
}

/// Why an output is not accepted. The session stays as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// The projections do not allow it, given the messages delivered so far.
    Unexpected,
    Inconclusive(String),
}

const OVER_BUDGET: &str = "the budget ran out while following what the component and the test machines may be doing";

/// Plays all the machines of a test, and judges a component by what can be seen of it from outside.
pub struct Session {
    term: Arc<Term>,
    observer: Observer,
    /// Empty once the budget has run out.
    belief: Belief,
    rng: Option<fastrand::Rng>,
    draw: usize,
}

impl Session {
    pub fn new(suite: &Suite, test: &Test) -> Self {
        let mut observer = Observer::new(suite, &test.machines);
        let belief = observer.start(&meter(&suite.term)).unwrap_or_default();
        Session { term: suite.term.clone(), observer, belief, rng: None, draw: 0 }
    }

    /// From now on, draws from `seed` which of several possible messages is delivered next.
    pub fn shuffle(&mut self, seed: u64) {
        self.rng = Some(fastrand::Rng::with_seed(seed));

        self.redraw();
    }

    /// The draw changes only with a delivery, so that it does not depend on when the component speaks.
    fn redraw(&mut self) {
        self.draw = self.rng.as_mut().map_or(0, |rng| rng.u32(..) as usize);
    }

    /// Runs the test machines as far as they get on their own.
    #[expect(clippy::should_implement_trait, reason = "the turn changes only with what the driver does")]
    pub fn next(&mut self) -> Turn {
        let meter = meter(&self.term);
        while !self.belief.is_empty() {
            match self.observer.due(&self.belief) {
                Due::Aside(next) => {
                    self.belief = self.observer.after(&self.belief, next.event, &meter).unwrap_or_default()
                }
                Due::Deliver(mut next) => {
                    if self.rng.is_some() {
                        let deliveries = self.observer.outside_moves(&self.belief);
                        next = deliveries[self.draw % deliveries.len()];
                    }
                    return Turn::Deliver(self.observer.system.alphabet.interaction(next.event.label()).clone());
                }
                Due::Nothing => {
                    return match (self.observer.ending(&self.belief), self.observer.outputs(&self.belief).is_empty()) {
                        (Some(_), true) => Turn::Over,
                        (Some(_), false) => Turn::MayEnd,
                        (None, false) => Turn::Await,
                        (None, true) => {
                            Turn::Inconclusive("not even a correct component could finish this test".into())
                        }
                    };
                }
            }
        }
        Turn::Inconclusive(OVER_BUDGET.into())
    }

    /// Records that the message of a [`Turn::Deliver`] has gone to the component.
    pub fn deliver(&mut self, interaction: &Interaction) {
        self.redraw();
        let sent = self.observer.system.alphabet.label(interaction).map(|label| label.send());
        if let Some(event) = sent.filter(|&event| !self.observer.is_output(event)) {
            self.belief = self.observer.after(&self.belief, event, &meter(&self.term)).unwrap_or_default();
        }
    }

    /// Judges a message from the component.
    pub fn observe(&mut self, interaction: &Interaction) -> Result<(), Rejection> {
        let sent = self.observer.system.alphabet.label(interaction).map(|label| label.send());
        let event = sent.filter(|&event| self.observer.is_output(event)).ok_or(Rejection::Unexpected)?;
        match self.observer.after(&self.belief, event, &meter(&self.term)) {
            Ok(belief) if !belief.is_empty() => {
                self.belief = belief;
                Ok(())
            }
            Ok(_) if self.observer.bounded => Err(Rejection::Inconclusive(format!(
                "`{interaction}` is not allowed, unless more messages are in flight within the group than gchor follows"
            ))),
            Ok(_) if !self.belief.is_empty() => Err(Rejection::Unexpected),
            Ok(_) | Err(Exhausted) => Err(Rejection::Inconclusive(OVER_BUDGET.into())),
        }
    }

    /// The sends that the component may make now.
    pub fn expected(&self) -> Vec<Step> {
        let alphabet = &self.observer.system.alphabet;
        let (mut language, meter) = (Language::new(&self.term, alphabet, View::Located), meter(&self.term));
        let mut locate = |event: Event, history| {
            let (_, rest) = language.read(&self.observer.trace(history), Wish::default(), &meter).ok()?;
            let mut found = Derivatives::new();
            language.after(rest, event, &mut found);
            let anywhere = || self.term.nodes().find(|&node| alphabet.label_at(node) == Some(event.label()));
            found.first().map(|&(_, node)| node).or_else(anywhere)
        };
        let step = |(event, history)| Step { action: alphabet.action(event), node: locate(event, history) };
        self.observer.outputs(&self.belief).into_iter().map(step).collect()
    }

    /// A run of the whole system that explains what was seen, including what the component did unseen.
    pub fn run(&self) -> Vec<Step> {
        let latest = || self.belief.iter().map(|&(_, history)| history).max();
        let history = self.observer.ending(&self.belief).or_else(latest).unwrap_or(0);
        steps(&self.term, &self.observer.system.alphabet, &self.observer.trace(history))
    }
}

/// Each step has a budget of its own, since a program may loop for as long as it likes.
fn meter(term: &Term) -> Meter<'static> {
    Budget::default().meter(term.nodes().len())
}
