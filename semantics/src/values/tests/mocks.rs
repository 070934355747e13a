//! A mock passes its own suite, whether the driver's tracker judges it or a playbook does.

use std::collections::VecDeque;

use serde_json::Value as Json;

use super::super::payload::Record;
use super::super::seed::Turn;
use super::*;
use crate::generate::tests::Standard;
use crate::{
    Budget, Channels, Cue, Framework, Hold, Interaction, Play, Player, Request, Session, Strategy, Target, Verdict,
    Wanted, generate_scenarios,
};

/// A run that is longer is cut off.
const LONGEST_MOCK_RUN: usize = 80;

type Letter = (Arc<Interaction>, Option<Json>);

fn payload(json: &Option<Json>) -> Payload<'_> {
    Payload::of(json.as_ref())
}

/// What `gchor mock` does, with the pipes on both sides.
struct Mock {
    player: Player,
    tracker: Tracker,
    inbox: VecDeque<Letter>,
    outbox: VecDeque<Letter>,
}

impl Mock {
    /// Goes on until it has sent one more message, if it can.
    fn advance(&mut self) {
        loop {
            match self.player.next() {
                Play::Send(message) => {
                    let made = self.tracker.make(&message, None, None);
                    return self.outbox.push_back((message, made.payload));
                }
                Play::Wait { .. } if !self.inbox.is_empty() => {
                    let (message, json) = self.inbox.pop_front().unwrap();
                    self.tracker.tolerate(&message, payload(&json));
                    self.player.deliver(&message).unwrap();
                }
                Play::Wait { .. } | Play::Done => return,
            }
        }
    }
}

trait Referee {
    fn cue(&mut self) -> Cue;
    fn give(&mut self, message: &Arc<Interaction>) -> Option<Json>;
    fn end_wait(&mut self);
    fn hear(&mut self, letter: &Letter) -> Result<(), String>;
}

impl Referee for (Session, Tracker) {
    fn cue(&mut self) -> Cue {
        self.0.cue()
    }

    fn give(&mut self, message: &Arc<Interaction>) -> Option<Json> {
        self.0.deliver(message);
        self.1.make(message, None, None).payload
    }

    fn end_wait(&mut self) {
        self.0.end_wait();
    }

    fn hear(&mut self, (message, json): &Letter) -> Result<(), String> {
        self.0.observe(message).map_err(|rejection| format!("{rejection:?}"))?;
        self.1.check(message, payload(json), None).map(drop).map_err(|mismatch| mismatch.to_string())
    }
}

/// What the native harnesses do.
struct Harness<'a> {
    playbook: &'a Playbook,
    places: Vec<(usize, Vec<Record>)>,
    given: Vec<Arc<Interaction>>,
}

impl Harness<'_> {
    fn follow(&mut self, json: &Option<Json>, steps: impl Fn(&Stage, &[Record]) -> Vec<Transition>) {
        for (index, mut memory) in std::mem::take(&mut self.places) {
            let steps = steps(&self.playbook.stages[index], &memory);
            memory.push(Record::new(payload(json)));
            for step in steps {
                let place = (step.target, step.keep.iter().map(|&it| memory[it].clone()).collect());
                if !self.places.contains(&place) {
                    self.places.push(place);
                }
            }
        }
    }
}

impl Referee for Harness<'_> {
    fn cue(&mut self) -> Cue {
        self.playbook.stages[self.places[0].0].cue.clone()
    }

    fn give(&mut self, message: &Arc<Interaction>) -> Option<Json> {
        let (index, memory) = &self.places[0];
        let turn = Turn {
            salt: 0,
            index: self.given.iter().filter(|it| *it == message).count(),
            stride: self.playbook.stride,
        };
        let pattern = self.playbook.stages[*index].next.as_ref().and_then(|next| next.pattern.as_ref());
        let json = pattern.map(|pattern| {
            let mut draft = Record::default();
            pattern.make(None, turn, &mut draft, memory).unwrap();
            draft.json
        });
        self.given.push(message.clone());
        self.follow(&json, |stage, _| Vec::from_iter(stage.next.clone()));
        json
    }

    fn end_wait(&mut self) {
        self.follow(&None, |stage, _| Vec::from_iter(stage.next.clone()));
    }

    fn hear(&mut self, (message, json): &Letter) -> Result<(), String> {
        let record = Record::new(payload(json));
        self.follow(json, |stage, memory| {
            let fits = |step: &&Transition| step.pattern.iter().all(|it| it.misfits(&record, memory).is_empty());
            stage.hears.iter().filter(|(it, _)| it == message).map(|(_, step)| step).filter(fits).cloned().collect()
        });
        if self.places.is_empty() { Err("no step of the playbook fits".into()) } else { Ok(()) }
    }
}

/// Plays one test with random timing. It returns the number of payloads that were judged, or else the run.
fn play(rng: &mut fastrand::Rng, mut mock: Mock, referee: &mut dyn Referee) -> Result<usize, String> {
    let (mut run, mut judged) = (String::new(), 0);
    let mut note = |(message, json): &Letter| run += &format!("\n  {message} {}", json.clone().unwrap_or_default());
    for _ in 0..LONGEST_MOCK_RUN {
        let cue = referee.cue();
        let listens = match &cue {
            Cue::Deliver { hold, .. } => *hold != Hold::None && rng.bool(),
            Cue::Listen | Cue::Await | Cue::MayEnd => true,
            Cue::Over | Cue::GoalsMet | Cue::Inconclusive(_) => break,
        };
        if listens || rng.bool() {
            mock.advance();
        }
        while cue == Cue::Await && mock.outbox.is_empty() && mock.player.is_pausing() {
            mock.player.resume();
            mock.advance();
        }
        match (listens.then(|| mock.outbox.pop_front()).flatten(), cue) {
            (Some(letter), _) => {
                note(&letter);
                judged += usize::from(letter.1.is_some());
                if let Err(reason) = referee.hear(&letter) {
                    return Err(format!("{reason}{run}"));
                }
            }
            (None, Cue::Deliver { message, .. }) => {
                let letter = (message.clone(), referee.give(&message));
                note(&letter);
                mock.inbox.push_back(letter);
            }
            (None, Cue::Listen) => referee.end_wait(),
            (None, Cue::Await) => return Err(format!("the mock is silent{run}")),
            (None, _) => break,
        }
    }
    Ok(judged)
}

#[test]
fn a_mock_passes_its_own_suite() {
    let mut rng = fastrand::Rng::with_seed(14);
    let (mut failures, mut judged, mut written, mut too_large) = (Vec::new(), 0, 0, 0);
    for _ in 0..400 {
        let (term, channels) =
            (fixtures::random_protocol(&mut rng, 6), [Channels::Bag, Channels::Fifo][rng.usize(..2)]);
        let framework = Standard(&term, channels);
        if !matches!(framework.verdict(), Verdict::WellFormed | Verdict::OpenEnded) {
            continue;
        }
        let is_valid =
            |it: &Fields| Provenance::new(term.clone(), it, Budget::default()).errors(Budget::default()).is_empty();
        let Some(fields) = (0..30).map(|_| random_fields(&mut rng, &term)).find(is_valid) else { continue };
        let cut = vec![rng.choice(term.participants()).unwrap().clone()];
        let request =
            Request { cut: cut.clone(), strategy: Strategy::Cover, target: Target::Whole, channels, unfold: 2 };
        let wanted = Wanted { unfold_is_set: true, ..Wanted::default() };
        let suite = generate_scenarios(&term, &request, wanted, &framework, Budget::default()).unwrap();
        let tracker = Tracker::new(term.clone(), &fields, &cut);
        let context = |what: &str| format!("{what}\n{} with {channels} in {}\n", cut[0], show(&term, &fields));
        for test in suite.tests.iter().take(4) {
            let playbook = suite.script(test, 60).ok().map(|script| Playbooks::new(&tracker).make(&script, 120));
            too_large += usize::from(matches!(playbook, Some(Err(_))));
            let mut referees: Vec<Box<dyn Referee>> = vec![Box::new((Session::of(&suite, test), tracker.clone()))];
            if let Some(Ok(playbook)) = &playbook {
                referees.push(Box::new(Harness { playbook, places: vec![(0, Vec::new())], given: Vec::new() }));
                written += 1;
            }
            for (index, mut referee) in referees.into_iter().enumerate() {
                let player = Player::new(&term, &cut[0], channels, rng.u64(..));
                let mock = Mock { player, tracker: tracker.clone(), inbox: VecDeque::new(), outbox: VecDeque::new() };
                match play(&mut rng, mock, &mut *referee) {
                    Ok(payloads) => judged += payloads,
                    Err(reason) => failures.push(context(&format!("{}: {reason}", ["driver", "harness"][index]))),
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.iter().min_by_key(|it| it.len()).unwrap());
    assert!(judged > 500 && written > 100 && too_large * 10 < written, "{judged} {written} {too_large}");
}
