//! A run as a sequence diagram in which sending and receiving are separate steps.

mod mermaid;
mod svg;
mod text;

use std::collections::VecDeque;

use gchor_semantics::{Interaction, Participant, Step, Term};
use rustc_hash::FxHashMap;

use crate::annotations::{Annotations, MessageLabel};
use crate::lifelines::{self, Lifelines, Room};
use crate::svg::Paint;
use crate::{Error, Format, wrap, written};

/// What went wrong is at the end of a run, so a longer one loses its beginning.
const SHOWN_STEPS: usize = 200;
const SHOWN_UNREAD: usize = 10;

/// Draws `steps`, numbered from 1, under `caption` (which may be empty). Messages that overtake others or stay unread
/// are pointed out. Of a long run, only the last 200 steps are shown.
pub fn run(steps: &[Step], caption: &str, format: Format) -> Result<String, Error> {
    run_with(&Run { steps, caption, ..Run::default() }, &Annotations::default(), format)
}

/// Like [`run`], with the last step marked as the fault.
pub fn run_to_fault(steps: &[Step], caption: &str, format: Format) -> Result<String, Error> {
    let fault = steps.len().checked_sub(1).map(RunFault::Step);
    run_with(&Run { steps, caption, fault, ..Run::default() }, &Annotations::default(), format)
}

/// Like [`run`], with fields, display names and any kind of fault.
#[doc(hidden)]
pub fn run_with(run: &Run, annotations: &Annotations, format: Format) -> Result<String, Error> {
    let diagram = |columns| Diagram::new(run, annotations, columns);
    match format {
        Format::Svg => Ok(svg::draw(diagram, annotations.room())),
        Format::Mermaid => Ok(mermaid::draw(&diagram(wrap::LABEL))),
        Format::Text => Ok(text::draw(&diagram(wrap::LABEL))),
        Format::Dot => Err(Error::Unsupported { view: "a run", format, instead: "svg, mermaid or text" }),
    }
}

/// A run to draw.
#[doc(hidden)]
#[derive(Clone, Copy, Default)]
pub struct Run<'a> {
    /// From the start.
    pub steps: &'a [Step],
    /// May be empty.
    pub caption: &'a str,
    /// What to mark.
    pub fault: Option<RunFault<'a>>,
    /// Whether the fault is marked as a warning, and not as an error.
    pub is_warning: bool,
    /// The choreography of a run that can go on. Unread messages are then in flight, and there is room for every
    /// participant and message, so that nothing moves as the run grows.
    pub under_way: Option<&'a Term>,
    /// For each step of a real run, what its message carried. That is shown in place of the fields.
    pub values: &'a [Option<String>],
}

/// What is wrong with a [`Run`].
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum RunFault<'a> {
    /// The step with this index.
    Step(usize),
    /// This step never comes.
    Missing(&'a Step),
}

struct Row<'a> {
    /// A missing step has the number after the last.
    number: usize,
    step: &'a Step,
    label: MessageLabel,
    /// The number of the step that receives what this one sends, or that sent what this one receives.
    other_half: Option<usize>,
    /// For a receive, the oldest message that was sent before it on the same channel and is still unread.
    overtakes: Option<&'a Interaction>,
    is_fault: bool,
    is_missing: bool,
}

impl<'a> Row<'a> {
    fn new(number: usize, step: &'a Step, label: MessageLabel) -> Self {
        Row { number, step, label, other_half: None, overtakes: None, is_fault: false, is_missing: false }
    }

    fn interaction(&self) -> &'a Interaction {
        &self.step.action.interaction
    }

    fn is_send(&self) -> bool {
        self.step.action.is_send()
    }

    fn is_unread(&self) -> bool {
        self.is_send() && self.other_half.is_none()
    }

    /// Whether the step after this one receives what it sends, and nothing is wrong with either.
    fn is_delivered_by(&self, next: &Row) -> bool {
        let is_plain = !self.is_fault && !next.is_fault && next.overtakes.is_none();
        self.is_send() && self.other_half == Some(next.number) && is_plain
    }

    fn sentence(&self) -> String {
        let Interaction { from, to, message } = self.interaction();
        let sent = self.other_half.filter(|sent| sent + 1 != self.number).map(|sent| format!(" (sent at {sent})"));
        let overtakes = self.overtakes.map(|older| format!(", overtaking {}", older.message));
        let remarks = sent.unwrap_or_default() + &overtakes.unwrap_or_default();
        match (self.is_send(), self.is_missing) {
            (true, false) => format!("{from} sends {message} to {to}"),
            (true, true) => format!("{from} never sends {message} to {to}"),
            (false, false) => format!("{to} receives {message} from {from}{remarks}"),
            (false, true) => format!("{to} waits in vain for {message} from {from}"),
        }
    }
}

struct Diagram<'a> {
    caption: &'a str,
    lifelines: Lifelines<'a>,
    rows: Vec<Row<'a>>,
    /// The messages that need room: those of the rows, and those that may yet come.
    messages: Vec<(&'a Interaction, MessageLabel)>,
    is_under_way: bool,
    fault_paint: Paint,
    /// Remarks on the run as a whole.
    notes: Vec<String>,
}

impl<'a> Diagram<'a> {
    /// No line of a label has more than `columns`.
    fn new(
        &Run { steps, caption, fault, is_warning, under_way, values }: &Run<'a>,
        annotations: &'a Annotations,
        columns: usize,
    ) -> Self {
        let label = |step: &Step| annotations.label(&step.action.interaction, step.node, columns);
        let mut rows = pair_up(steps, label);
        for (row, value) in rows.iter_mut().zip(values) {
            if let Some(value) = value {
                row.label.fields = wrap::lines(value, columns);
            }
        }
        if let Some(RunFault::Step(index)) = fault {
            rows.iter_mut().skip(index).take(1).for_each(|row| row.is_fault = true);
        }
        let omitted = steps.len().saturating_sub(SHOWN_STEPS);
        let notes = notes(&rows, omitted, under_way.is_some());
        if let Some(RunFault::Missing(step)) = fault {
            rows.push(Row { is_fault: true, is_missing: true, ..Row::new(steps.len() + 1, step, label(step)) });
        }
        rows.drain(..omitted);
        let possible = under_way.into_iter().flat_map(|term| {
            written::nodes(term).into_iter().filter_map(|node| Some((&**term.interaction(node)?, Some(node))))
        });
        let possible = possible.map(|(interaction, node)| (interaction, annotations.label(interaction, node, columns)));
        let messages: Vec<_> = possible.chain(rows.iter().map(|row| (row.interaction(), row.label.clone()))).collect();
        let mentions = lifelines::mentions(&annotations.order, messages.iter().map(|message| message.0));
        let lifelines = Lifelines::of(mentions, columns, |it| annotations.both_names(it));
        let fault_paint = if is_warning { Paint::Warning } else { Paint::Fault };
        Diagram { caption, lifelines, rows, messages, is_under_way: under_way.is_some(), fault_paint, notes }
    }

    /// Whether the row at `index` and the next are one whole message, which can be drawn as one arrow.
    fn starts_whole_message(&self, index: usize) -> bool {
        self.rows.get(index + 1).is_some_and(|next| self.rows[index].is_delivered_by(next))
    }

    fn ends_whole_message(&self, index: usize) -> bool {
        index > 0 && self.starts_whole_message(index - 1)
    }

    /// `measure` gives the width of a line of a label with the space around it.
    fn rooms(&self, measure: fn(&str) -> usize) -> impl Iterator<Item = Room> {
        self.messages.iter().map(move |(interaction, label)| Room {
            between: self.lifelines.ends(interaction),
            width: label.lines().map(|line| measure(line)).max().unwrap_or(0),
        })
    }
}

fn notes(rows: &[Row], omitted: usize, is_under_way: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if rows.is_empty() && !is_under_way {
        notes.push("No message is sent.".to_owned());
    } else if omitted > 0 {
        notes.push(format!("The steps before {} are not shown.", omitted + 1));
    }
    let state = if is_under_way { "In flight" } else { "Unread" };
    // A faulty send has had no chance to be read.
    let unread: Vec<&Row> = rows.iter().filter(|row| row.is_unread() && (is_under_way || !row.is_fault)).collect();
    for row in unread.iter().take(SHOWN_UNREAD) {
        let Interaction { from, to, message } = row.interaction();
        notes.push(format!("{state}: {message} from {from} to {to} (sent at {}).", row.number));
    }
    if unread.len() > SHOWN_UNREAD {
        notes.push(format!("{state}: {} more.", unread.len() - SHOWN_UNREAD));
    }
    notes
}

/// Matches each receive with the oldest unread send of the same message.
fn pair_up<'a>(steps: &'a [Step], label: impl Fn(&Step) -> MessageLabel) -> Vec<Row<'a>> {
    let mut rows: Vec<Row> = Vec::with_capacity(steps.len());
    let mut in_flight: FxHashMap<(&Participant, &Participant), VecDeque<usize>> = FxHashMap::default();
    for (index, step) in steps.iter().enumerate() {
        let interaction = &step.action.interaction;
        let mut row = Row::new(index + 1, step, label(step));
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
