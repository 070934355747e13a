//! The runs of a mock on one link, and which of them a message belongs to.
//!
//! A mock that serves a port keeps many. A request goes to the run that moved last among those that it fits, values and
//! all, or else begins a new one. Take `C -> S: "POST /carts"; S -> C: "201"(id: string); C -> S: "GET /carts/{id}"(id); …`.
//! A second `POST` fits no run that is under way, so it begins one, which makes up another `id`. Each `GET` then fits
//! only the run with its `id`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::monitor::{CallPart, Misfit};
use gchor_semantics::values::{Tracker, Value};
use gchor_semantics::{Cue, Interaction};

use super::run::{Progress, Run};
use super::{Mock, MockError};
use crate::link::{Dismissal, Garbage, Link, LinkEvent, Traffic};

/// The most runs that are kept. Beyond that, the one that has been idle for longest is forgotten.
const MOST_MOCK_RUNS: usize = 100;
/// How many steps a run may take before the others get their turn.
const STEPS_PER_TURN: usize = 100;
/// How long one wait lasts where nothing limits it. Another then follows.
const IDLE_WAIT: Duration = Duration::from_secs(3600);
/// How many holds a mock stays after its part, as ending the link would cut off a reply that is still on its way.
const HOLDS_BEFORE_LEAVING: u32 = 5;

pub(super) struct Runs<'a> {
    mock: &'a Mock<'a>,
    link: Box<dyn Link<'a> + 'a>,
    /// The tracker at the start of a run.
    fresh: Tracker,
    /// The one that last took a message comes last.
    runs: Vec<Run<'a>>,
    begun: u64,
    /// What a run begins with, if the mock is a server, which plays its part again and again.
    openings: Option<Vec<Arc<Interaction>>>,
}

impl<'a> Runs<'a> {
    pub(super) fn play(mock: &'a Mock<'a>, link: Box<dyn Link<'a> + 'a>) -> Result<(), MockError> {
        let mut fresh = mock.wiring.tracker(std::slice::from_ref(mock.participant));
        fresh.set_addresses(link.addresses());
        let mut first = Run::new(mock, 0, &fresh, None);
        // A part that acts before it is asked would do so without end, if it started over.
        let waits_first = matches!(first.monitor.cue(), Cue::Listen | Cue::Await | Cue::MayEnd);
        let is_server = link.abilities().has_ports && waits_first && mock.wiring.is_called(mock.participant);
        let openings = if is_server { Some(first.monitor.awaited()) } else { None };
        let mut runs = Runs { mock, link, fresh, runs: vec![first], begun: 1, openings };
        while let Some(deadline) = runs.advance()? {
            if !runs.wait(deadline)? {
                return Ok(());
            }
        }
        if !runs.link.abilities().can_close {
            std::thread::sleep(mock.pace.hold * HOLDS_BEFORE_LEAVING);
        }
        Ok(())
    }

    /// Lets each run do what it can. Returns when one has more to do, or `None` if the mock is done.
    fn advance(&mut self) -> Result<Option<Instant>, MockError> {
        let (mut deadline, mut index, mut steps) = (Instant::now() + IDLE_WAIT, 0, 0);
        let is_server = self.openings.is_some();
        while index < self.runs.len() {
            let is_only_run = self.runs.len() == 1;
            let run = &mut self.runs[index];
            steps += 1;
            let farewell = match run.step(&mut *self.link) {
                Ok(Progress::Moved) if !is_server || steps < STEPS_PER_TURN => continue,
                Ok(progress @ (Progress::Moved | Progress::Waits(_))) => {
                    let due = if let Progress::Waits(due) = progress { due } else { Some(Instant::now()) };
                    (deadline, index, steps) = (deadline.min(due.unwrap_or(deadline)), index + 1, 0);
                    continue;
                }
                Ok(Progress::Over) if !is_server || (run.is_new && is_only_run) => return Ok(None),
                Ok(Progress::Over) => "the protocol has started over".to_owned(),
                Err(error @ MockError::Unsendable { .. }) if is_server && !run.is_new && self.mock.test.is_none() => {
                    (self.mock.log)(&format!("gave up a run: {error}"));
                    error.to_string()
                }
                Err(error) => return Err(error),
            };
            self.runs.remove(index).abandon(&mut *self.link, &farewell);
            if self.runs.is_empty() {
                self.begin();
            }
        }
        Ok(Some(deadline))
    }

    fn begin(&mut self) {
        if self.runs.len() == MOST_MOCK_RUNS {
            (self.mock.log)(&format!("forgot the oldest of {MOST_MOCK_RUNS} runs"));
            self.runs.remove(0).abandon(&mut *self.link, "the mock has too many runs, and has forgotten this one");
        }
        let salt = if self.runs.is_empty() { None } else { Some(self.begun as u32) };
        self.runs.push(Run::new(self.mock, self.begun, &self.fresh, salt));
        self.begun += 1;
    }

    /// Takes in what comes next, and returns whether there may be more.
    fn wait(&mut self, deadline: Instant) -> Result<bool, MockError> {
        let is_open_to_all = self.link.abilities().has_ports;
        // On pipes nobody else needs attention, so what comes can wait there for a message that is held back.
        if !is_open_to_all && self.runs.iter_mut().all(Run::is_sending) {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
            return Ok(true);
        }
        let event = self.link.receive(deadline).map(|(event, _)| event);
        let is_quiet = event.is_none();
        match event {
            Some(LinkEvent::Traffic(traffic)) => self.receive(*traffic)?,
            None | Some(LinkEvent::HungUp(_) | LinkEvent::Unread(_)) => {}
            Some(LinkEvent::Limit(limit)) => (self.mock.log)(&limit),
            Some(LinkEvent::Garbage(Garbage::Line { line, why })) => return Err(MockError::Malformed { line, why }),
            // Where anyone may connect at any time, the mock outlasts their mistakes.
            Some(LinkEvent::Garbage(Garbage::Other(what)) | LinkEvent::Unsupported(what)) => match is_open_to_all {
                true => (self.mock.log)(&format!("the other side sent {what}")),
                false => return Err(MockError::Garbage(what)),
            },
            Some(LinkEvent::Closed) if self.runs.iter_mut().all(|run| run.monitor.cue() == Cue::MayEnd) => {
                return Ok(false);
            }
            Some(LinkEvent::Closed) => return Err(MockError::Abandoned(self.mock.participant.clone())),
        }
        if is_quiet || self.runs.len() > 1 {
            self.runs.iter_mut().try_for_each(|run| run.notice_silence(&mut *self.link))?;
        }
        Ok(true)
    }

    fn receive(&mut self, mut traffic: Traffic<'a>) -> Result<(), MockError> {
        let part = traffic.incoming.part;
        let candidates: Vec<usize> =
            (0..self.runs.len()).rev().filter(|&it| traffic.find_request(self.runs[it].monitor.requests())).collect();
        let is_opening = self.is_opening(&traffic);
        // The misfit to tell of, with its run: the first in a field, or else the first.
        let mut closest: Option<(usize, Misfit)> = None;
        let mut note = |index, misfit| {
            if closest.as_ref().is_none_or(|(_, earlier)| {
                matches!(earlier, Misfit::Unexpected) && !matches!(misfit, Misfit::Unexpected)
            }) {
                closest = Some((index, misfit));
            }
        };
        for &index in &candidates {
            if is_opening && self.would_forget_values(index, &traffic) {
                continue;
            }
            match self.runs[index].receive(&mut *self.link, &traffic) {
                Ok(()) => {
                    self.runs[index..].rotate_left(1);
                    return Ok(());
                }
                Err(misfit) => note(index, misfit),
            }
        }
        if is_opening && !traffic.is_ignorable && self.runs.iter().all(|run| !run.is_new) {
            self.begin();
            return self.receive(traffic);
        }
        let Some((index, misfit)) = closest else { return Ok(()) };
        let (run, link) = (&mut self.runs[index], &mut *self.link);
        let (why, is_unexpected) = match &misfit {
            Misfit::Field(mismatch) => (mismatch.to_string(), false),
            Misfit::Unreadable(message, why) => (format!("the payload of `{message}` cannot be read, as {why}"), false),
            _ => (run.expectation(&traffic), true),
        };
        match part {
            CallPart::Request(exchange) if traffic.is_ignorable => link.dismiss(exchange, Dismissal::Acknowledge),
            _ if traffic.is_ignorable => {}
            CallPart::Request(_) if is_unexpected && run.may_keep(&traffic) && run.keep(link, &traffic) => {}
            CallPart::Request(exchange) => {
                (self.mock.log)(&format!("refused: {why}"));
                link.dismiss(exchange, Dismissal::Refuse(&why));
            }
            CallPart::Reply(_) | CallPart::Neither if !run.keep(link, &traffic) => {
                return Err(self.mock.unexpected(&traffic.gist));
            }
            CallPart::Reply(_) | CallPart::Neither if !is_unexpected => (self.mock.log)(&format!("warning: {why}")),
            CallPart::Reply(_) | CallPart::Neither => {}
        }
        Ok(())
    }

    /// Whether `traffic` could begin a further run. A mock that a test has started has only that test to serve.
    fn is_opening(&self, traffic: &Traffic<'a>) -> bool {
        let Some(openings) = &self.openings else { return false };
        self.mock.test.is_none()
            && traffic.incoming.interpretations.iter().any(|it| openings.contains(&it.message.interaction))
    }

    /// Whether an opening request would take this run back to its start, while another client may yet come with one of its
    /// values, as when `GET /carts/{id}` may follow any number of times.
    fn would_forget_values(&self, index: usize, traffic: &Traffic<'a>) -> bool {
        let (run, wiring) = (&self.runs[index], self.mock.wiring);
        let is_written_once = traffic.incoming.interpretations.iter().all(|it| it.message.nodes.len() == 1);
        let is_opening = |message: &Arc<Interaction>| self.openings.iter().flatten().any(|opening| opening == message);
        let awaited = run.monitor.awaited();
        let others = awaited.iter().filter(|message| !is_opening(message)).filter_map(|message| wiring.get(message));
        let mut fields = others.flat_map(|message| wiring.fields_of(message)).flatten();
        !run.is_new
            && is_written_once
            && fields.any(|field| matches!(field.value, Value::Same | Value::SameAs(_) | Value::Computed(_)))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use gchor_semantics::Participant;
    use gchor_semantics::calls::Wiring;

    use super::*;
    use crate::link::{Abilities, Outgoing};
    use crate::testing::{numbered, term};

    /// Takes any message, and brings none.
    struct Sink;

    impl<'w> Link<'w> for Sink {
        fn abilities(&self) -> Abilities {
            Abilities { keeps_order: false, can_close: false, has_calls: true, has_ports: true }
        }

        fn send(&mut self, _: &Outgoing<'w>) -> std::io::Result<()> {
            Ok(())
        }

        fn receive(&mut self, _: Instant) -> Option<(LinkEvent<'w>, Instant)> {
            None
        }
    }

    /// What a server S logs during `play`. Its part is to send so many messages, and then to wait.
    fn logs(messages: usize, play: impl Fn(&mut Runs<'_>)) -> Vec<String> {
        let wiring = Wiring::of_lines(&term(&[&numbered("S>C:m", messages), "C>S:thanks"]), &[Participant::new("S")]);
        let lines = RefCell::new(Vec::new());
        let mock = Mock {
            participant: &wiring.cut[0],
            wiring: &wiring,
            service: &Default::default(),
            channels: Default::default(),
            seed: 0,
            payloads: &Default::default(),
            test: None,
            pace: Default::default(),
            absent: &[],
            log: &|line| lines.borrow_mut().push(line.to_owned()),
        };
        let (link, fresh) = (Box::new(Sink), wiring.tracker(&wiring.cut));
        play(&mut Runs { mock: &mock, link, fresh, runs: Vec::new(), begun: 0, openings: Some(Vec::new()) });
        lines.take()
    }

    #[test]
    fn a_server_says_when_it_forgets_a_run() {
        let after_beginning = |count: usize| {
            logs(1, |runs| {
                (0..count).for_each(|_| runs.begin());
                assert_eq!(runs.runs.len(), MOST_MOCK_RUNS);
            })
        };
        assert!(after_beginning(MOST_MOCK_RUNS).is_empty());
        assert_eq!(after_beginning(MOST_MOCK_RUNS + 1), [format!("forgot the oldest of {MOST_MOCK_RUNS} runs")]);
    }

    #[test]
    fn a_long_run_lets_the_others_have_their_turn() {
        let second_run_begins_at = |messages: usize| {
            let sent = logs(messages, |runs| {
                runs.begin();
                runs.begin();
                runs.advance().unwrap();
                runs.advance().unwrap();
            });
            assert_eq!(sent.len(), 2 * messages);
            sent.iter().rposition(|line| *line == sent[0]).unwrap()
        };
        assert_eq!(
            [STEPS_PER_TURN - 1, STEPS_PER_TURN + 1].map(second_run_begins_at),
            [STEPS_PER_TURN - 1, STEPS_PER_TURN]
        );
    }
}
