//! A run as a sequence diagram in which sending and receiving are separate steps.

mod mermaid;
mod svg;
mod text;

use std::collections::VecDeque;

use gchor_semantics::{Interaction, Participant, Step};
use rustc_hash::FxHashMap;

use crate::lifelines::Lifelines;
use crate::{Error, Format};

/// What went wrong is at the end of a run, so a longer one loses its beginning.
const SHOWN_STEPS: usize = 200;
const SHOWN_UNREAD: usize = 10;

/// Draws `steps`, numbered from 1, under `caption` (which may be empty). Messages that overtake others or stay unread
/// are pointed out. Of a long run, only the last 200 steps are shown.
pub fn run(steps: &[Step], caption: &str, format: Format) -> Result<String, Error> {
    Run::new(steps, caption, false).draw(format)
}

/// Like [`run`], with the last step marked as the fault.
pub fn run_to_fault(steps: &[Step], caption: &str, format: Format) -> Result<String, Error> {
    Run::new(steps, caption, true).draw(format)
}

struct Row<'a> {
    number: usize,
    step: &'a Step,
    /// The number of the step that receives what this one sends, or that sent what this one receives.
    other_half: Option<usize>,
    /// For a receive, the oldest message that was sent before it on the same channel and is still unread.
    overtakes: Option<&'a Interaction>,
    is_fault: bool,
}

impl Row<'_> {
    fn interaction(&self) -> &Interaction {
        &self.step.action.interaction
    }

    fn is_send(&self) -> bool {
        self.step.action.is_send()
    }

    fn is_unread(&self) -> bool {
        self.is_send() && self.other_half.is_none()
    }

    fn sentence(&self) -> String {
        let Interaction { from, to, message } = self.interaction();
        if self.is_send() {
            return format!("{from} sends {message} to {to}");
        }
        let sent = self.other_half.filter(|sent| sent + 1 != self.number).map(|sent| format!(" (sent at {sent})"));
        let overtakes = self.overtakes.map(|older| format!(", overtaking {}", older.message));
        format!("{to} receives {message} from {from}{}{}", sent.unwrap_or_default(), overtakes.unwrap_or_default())
    }
}

struct Run<'a> {
    caption: &'a str,
    lifelines: Lifelines<'a>,
    rows: Vec<Row<'a>>,
    /// Remarks on the run as a whole.
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    fn new(steps: &'a [Step], caption: &'a str, ends_in_fault: bool) -> Self {
        let mut rows = pair_up(steps);
        if let Some(last) = rows.last_mut() {
            last.is_fault = ends_in_fault;
        }
        let omitted = steps.len().saturating_sub(SHOWN_STEPS);
        let mut notes = Vec::new();
        if steps.is_empty() {
            notes.push("No message is sent.".to_owned());
        } else if omitted > 0 {
            notes.push(format!("The steps before {} are not shown.", omitted + 1));
        }
        // A faulty send has had no chance to be read.
        let unread: Vec<&Row> = rows.iter().filter(|row| row.is_unread() && !row.is_fault).collect();
        for row in unread.iter().take(SHOWN_UNREAD) {
            let Interaction { from, to, message } = row.interaction();
            notes.push(format!("Unread: {message} from {from} to {to} (sent at {}).", row.number));
        }
        if unread.len() > SHOWN_UNREAD {
            notes.push(format!("Unread: {} more.", unread.len() - SHOWN_UNREAD));
        }
        let lifelines = Lifelines::of(steps[omitted..].iter().map(|step| &*step.action.interaction));
        Run { caption, lifelines, rows: rows.split_off(omitted), notes }
    }

    fn draw(&self, format: Format) -> Result<String, Error> {
        match format {
            Format::Svg => Ok(svg::draw(self)),
            Format::Mermaid => Ok(mermaid::draw(self)),
            Format::Text => Ok(text::draw(self)),
            Format::Dot => Err(Error::Unsupported { view: "a run", format, instead: "svg, mermaid or text" }),
        }
    }
}

/// Matches each receive with the oldest unread send of the same message.
fn pair_up(steps: &[Step]) -> Vec<Row<'_>> {
    let mut rows: Vec<Row> = Vec::with_capacity(steps.len());
    let mut in_flight: FxHashMap<(&Participant, &Participant), VecDeque<usize>> = FxHashMap::default();
    for (index, step) in steps.iter().enumerate() {
        let interaction = &step.action.interaction;
        let mut row = Row { number: index + 1, step, other_half: None, overtakes: None, is_fault: false };
        let channel = in_flight.entry((&interaction.from, &interaction.to)).or_default();
        if step.action.is_send() {
            channel.push_back(index);
        } else if let Some(place) = channel.iter().position(|&sent| steps[sent].action.interaction == *interaction) {
            let sent = channel[place];
            row.overtakes = (place > 0).then(|| &*steps[channel[0]].action.interaction);
            row.other_half = Some(sent + 1);
            rows[sent].other_half = Some(index + 1);
            channel.remove(place);
        }
        rows.push(row);
    }
    rows
}
