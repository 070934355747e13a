//! A pair of pipes, of which one is read in frames by a thread of its own.

use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use gchor_semantics::Interaction;

use super::Abilities;
use crate::process::{Logs, spawn_helper};

/// The most frames that wait for the link's user. The pipe is then read no further, so that a flood fills no memory.
const MOST_WAITING_FRAMES: usize = 4;

pub(super) type Input = BufReader<Box<dyn Read + Send>>;

/// The standard output and input of a program, or else gchor's own.
pub(crate) struct Pipes {
    pub(crate) input: Box<dyn Read + Send>,
    pub(crate) output: Box<dyn Write>,
    /// Takes the lines that are no messages.
    pub(crate) logs: Logs,
}

pub(super) const ABILITIES: Abilities =
    Abilities { keeps_order: true, can_close: true, has_calls: false, has_ports: false };

pub(super) struct Stream<Frame> {
    frames: Receiver<(Frame, Instant)>,
    output: Option<Box<dyn Write>>,
    pub(super) written: Written,
}

/// The length of each frame that was written, with its message.
#[derive(Default)]
pub(crate) struct Written(Vec<(usize, Option<Arc<Interaction>>)>);

impl<Frame: Send + 'static> Stream<Frame> {
    /// `read` returns `None` at the end of the input.
    pub(super) fn new(
        Pipes { input, output, logs }: Pipes,
        mut read: impl FnMut(&mut Input, &Logs) -> Option<Frame> + Send + 'static,
    ) -> io::Result<Self> {
        let (sender, frames) = mpsc::sync_channel(MOST_WAITING_FRAMES);
        spawn_helper(move || {
            let mut input = BufReader::new(input);
            std::iter::from_fn(|| read(&mut input, &logs))
                .try_for_each(|frame| sender.send((frame, Instant::now())))
                .ok();
        })?;
        Ok(Self { frames, output: Some(output), written: Written::default() })
    }

    /// The next frame with its arrival, or `None` at `deadline`. The frame is `None` at the end of the input.
    pub(super) fn read(&self, deadline: Instant) -> Option<(Option<Frame>, Instant)> {
        match self.frames.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok((frame, arrived)) => Some((Some(frame), arrived)),
            Err(RecvTimeoutError::Disconnected) => Some((None, Instant::now())),
            Err(RecvTimeoutError::Timeout) => None,
        }
    }

    pub(super) fn write(&mut self, frame: &str, message: Option<&Arc<Interaction>>) -> io::Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        match (self.written.0.last_mut(), message) {
            (Some((length, None)), None) => *length += frame.len(),
            _ => self.written.0.push((frame.len(), message.cloned())),
        }
        output.write_all(frame.as_bytes())?;
        output.flush()
    }

    pub(super) fn close(&mut self) {
        self.output = None;
    }
}

impl Written {
    /// The messages that lie wholly within the last `bytes`, the last one first.
    pub(crate) fn within_last(&self, mut bytes: usize) -> Vec<Arc<Interaction>> {
        let within = self.0.iter().rev().map_while(|(length, message)| {
            bytes = bytes.checked_sub(*length)?;
            Some(message.clone())
        });
        within.flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_is_read_only_a_few_frames_ahead() {
        let is_read_to_its_end = |count: usize| {
            let pipes = Pipes { input: Box::new(io::empty()), output: Box::new(io::sink()), logs: Logs::default() };
            let (mut frames, (tell, reads)) = (0..count, mpsc::channel());
            let stream = Stream::new(pipes, move |_, _| {
                let frame = frames.next();
                tell.send(frame).unwrap();
                frame
            })
            .unwrap();
            let mut read = Vec::from_iter(reads.iter().take(MOST_WAITING_FRAMES + 1));
            // This ends the thread that reads.
            drop(stream);
            read.extend(reads);
            read.contains(&None)
        };
        assert_eq!([MOST_WAITING_FRAMES, MOST_WAITING_FRAMES + 1].map(is_read_to_its_end), [true, false]);
    }
}
