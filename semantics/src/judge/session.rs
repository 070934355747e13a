//! One test against one program: the driver's side, without its clock and pipes.

use std::sync::Arc;

use super::observer::{Belief, Due, Observer};
use super::steps;
use crate::action::Interaction;
use crate::alphabet::Event;
use crate::budget::{Budget, Exhausted, Meter};
use crate::language::{Derivatives, Language, View, Wish};
use crate::suite::{Hold, ScenarioSuite, Suite, Test};
use crate::term::{NodeId, Step, Term};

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

/// What the driver should do next. In all but the last three, it hands each output to [`Session::observe`] and asks again.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cue {
    /// Hold the message back, then call [`Session::deliver`]. Outputs do not change this cue, nor put it off.
    Deliver {
        message: Arc<Interaction>,
        hold: Hold,
    },
    /// Wait patiently for the component to move first, then call [`Session::relent`]. Silence is no fault, and outputs
    /// that leave this cue as it is do not put it off.
    Listen,
    /// The component must send something.
    Await,
    /// The component may send more, or be finished.
    MayEnd,
    /// The test has succeeded, and the component may send nothing more.
    Over,
    /// The test has succeeded in a protocol that never ends. Nothing further is judged.
    GoalsMet,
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

    /// A session that follows the test's scenario, if it has one.
    #[doc(hidden)]
    pub fn of(suite: &ScenarioSuite, test: &Test) -> Self {
        Self::new(suite, test)
    }

    /// Lets the partners get as far as they can on their own.
    #[doc(hidden)]
    pub fn cue(&mut self) -> Cue {
        match self.next() {
            Turn::Deliver(message) => Cue::Deliver { message, hold: Hold::Brief },
            Turn::Await => Cue::Await,
            Turn::MayEnd => Cue::MayEnd,
            Turn::Over => Cue::Over,
            Turn::Inconclusive(reason) => Cue::Inconclusive(reason),
        }
    }

    /// Ends the wait of a [`Cue::Listen`].
    #[doc(hidden)]
    pub fn relent(&mut self) {}

    /// What the partners could deliver at once, whatever the scenario's order. [`deliver`](Self::deliver) takes any.
    #[doc(hidden)]
    pub fn ready(&mut self) -> Vec<Arc<Interaction>> {
        if !matches!(self.next(), Turn::Deliver(_)) {
            return Vec::new();
        }
        let moves = self.observer.outside_moves(&self.belief);
        moves.iter().map(|next| self.observer.system.alphabet.interaction(next.event.label()).clone()).collect()
    }

    /// Whether [`observe`](Self::observe) would accept the message.
    #[doc(hidden)]
    pub fn allows(&mut self, interaction: &Interaction) -> bool {
        let sent = self.observer.system.alphabet.label(interaction).map(|label| label.send());
        sent.is_some_and(|event| self.observer.outputs(&self.belief).contains_key(&event))
    }

    /// The written interaction that the message would carry out if it were delivered or observed next.
    #[doc(hidden)]
    pub fn node(&mut self, interaction: &Interaction) -> Option<NodeId> {
        let mut own = self.term.interactions(self.term.root()).filter(|(_, it)| ***it == *interaction);
        own.next().map(|(node, _)| node)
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
