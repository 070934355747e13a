//! A choreography as a sequence diagram with `alt`, `opt`, `par` and `loop` frames, and a test as one without.

mod mermaid;
mod svg;
mod text;

use gchor_semantics::{Form, Interaction, NodeId, Participant, Step, Term};

use crate::annotations::{Annotations, MessageLabel};
use crate::error::Limit;
use crate::lifelines::{Lifelines, Room};
use crate::written::{self, Exits};
use crate::{Error, Format, wrap};

/// Draws `term` as a sequence diagram, in SVG, Mermaid or text.
pub fn sequence(term: &Term, format: Format) -> Result<String, Error> {
    sequence_with(term, &Annotations::default(), format)
}

/// Like [`sequence`], with fields, display names and faults.
#[doc(hidden)]
pub fn sequence_with(term: &Term, annotations: &Annotations, format: Format) -> Result<String, Error> {
    written::check_size(term)?;
    Limit { limit: 100, unit: "participants", advice: "use the graph view" }.check(term.participants().len() as u128)?;
    let mut diagram = Diagram::new("", term.interactions(term.root()).map(|(_, it)| &**it), annotations);
    let exits = Exits::of(term);
    if format == Format::Mermaid {
        return Ok(mermaid::choreography(term, &exits, &diagram));
    }
    if !term.participants().is_empty() {
        diagram.add(term, &exits, term.root(), diagram.lifelines.all());
    }
    diagram.draw(format)
}

/// Draws a run of a test of `cut`, with one arrow for each message, in the order in which `cut` sends and reads them.
#[doc(hidden)]
pub fn scenario(
    steps: &[Step],
    cut: &[Participant],
    caption: &str,
    annotations: &Annotations,
    format: Format,
) -> Result<String, Error> {
    let is_input = |Interaction { from, to, .. }: &Interaction| cut.contains(to) && !cut.contains(from);
    let shown = steps.iter().filter(|step| step.action.is_send() != is_input(&step.action.interaction));
    Limit { limit: 2000, unit: "messages", advice: "use the test view" }.check(shown.clone().count() as u128)?;
    let mut diagram = Diagram::new(caption, shown.clone().map(|step| &*step.action.interaction), annotations);
    diagram.lifelines.highlight(cut);
    shown.for_each(|step| diagram.add_message(&step.action.interaction, step.node));
    diagram.draw(format)
}

/// What is shown in place of a choreography or a branch without interactions.
const NOTHING: &str = "(o)";

/// The first and the last of some neighbouring lifelines.
type Span = (usize, usize);

struct Diagram<'a> {
    caption: &'a str,
    annotations: &'a Annotations,
    lifelines: Lifelines<'a>,
    rows: Vec<Row<'a>>,
    frames: Vec<Frame>,
}

/// The numbers are indices of frames.
enum Row<'a> {
    Message {
        node: Option<NodeId>,
        interaction: &'a Interaction,
        label: MessageLabel,
    },
    Jump {
        node: NodeId,
        lines: Vec<String>,
        span: Span,
    },
    Open(usize),
    /// The line between two branches or threads.
    Divide(usize),
    /// A branch or thread with nothing to show.
    Nothing(usize),
    Close(usize),
}

struct Frame {
    node: NodeId,
    title: Vec<String>,
    fault: Option<usize>,
    span: Span,
    /// 1 for a frame that holds no other.
    depth: usize,
}

/// The word in the corner of a construct's frame, if it has one.
fn keyword(term: &Term, node: NodeId) -> Option<&'static str> {
    match term.form(node) {
        Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Jump(_) => None,
        Form::Parallel => Some("par"),
        Form::Choice(_) if term.is_opt(node) => Some("opt"),
        Form::Choice(_) => Some("alt"),
        Form::Repeat(_) | Form::Loop | Form::Counted { .. } => Some("loop"),
        Form::Block => Some("block"),
    }
}

/// The parts of `node` that get a compartment in its frame.
fn compartments(term: &Term, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
    written::parts(term, node).take(if term.is_opt(node) { 1 } else { usize::MAX })
}

/// Whether `node` holds neither an interaction nor a jump.
fn is_blank(term: &Term, node: NodeId) -> bool {
    !matches!(term.form(node), Form::Interaction(_) | Form::Jump(_))
        && written::parts(term, node).all(|part| is_blank(term, part))
}

impl<'a> Diagram<'a> {
    fn new(
        caption: &'a str,
        interactions: impl Iterator<Item = &'a Interaction>,
        annotations: &'a Annotations,
    ) -> Self {
        let lifelines = Lifelines::of(interactions, |participant| annotations.display_name(participant).to_owned());
        Diagram { caption, annotations, lifelines, rows: Vec::new(), frames: Vec::new() }
    }

    fn draw(&self, format: Format) -> Result<String, Error> {
        match format {
            Format::Svg => Ok(svg::draw(self)),
            Format::Mermaid => Ok(mermaid::messages(self)),
            Format::Text => Ok(text::draw(self)),
            Format::Dot => {
                Err(Error::Unsupported { view: "a sequence diagram", format, instead: "svg, mermaid or text" })
            }
        }
    }

    /// The lifelines that the interactions in `node` touch.
    fn span(&self, term: &Term, node: NodeId) -> Option<Span> {
        let ends = term.interactions(node).map(|(_, interaction)| self.lifelines.ends(interaction));
        ends.map(|(from, to)| (from.min(to), from.max(to))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn add_message(&mut self, interaction: &'a Interaction, node: Option<NodeId>) {
        self.rows.push(Row::Message { node, interaction, label: self.annotations.label(interaction, node) });
    }

    /// Adds the rows of `node`, which lies in a frame over `around`, and returns how many frames deep it is.
    fn add(&mut self, term: &'a Term, exits: &Exits, node: NodeId, around: Span) -> usize {
        if let Some(interaction) = term.interaction(node) {
            self.add_message(interaction, Some(node));
        } else if let Form::Jump(jump) = term.form(node) {
            let lines = wrap::lines(&written::jump_text(term, jump), wrap::LABEL);
            self.rows.push(Row::Jump { node, lines, span: around });
        }
        let Some(keyword) = keyword(term, node).filter(|_| !is_blank(term, node)) else {
            return term.children(node).map(|child| self.add(term, exits, child, around)).max().unwrap_or(0);
        };
        let guard = exits.guard(term, node);
        let title = if guard.is_empty() { keyword.to_owned() } else { format!("{keyword} [{guard}]") };
        let title = wrap::lines(&self.annotations.marked(&written::labelled(term, node, &title), node), 48);
        let (frame, span) = (self.frames.len(), self.span(term, node).unwrap_or(around));
        self.frames.push(Frame { node, title, fault: self.annotations.faults_at(node).next(), span, depth: 1 });
        for (index, part) in compartments(term, node).enumerate() {
            self.rows.push(if index == 0 { Row::Open(frame) } else { Row::Divide(frame) });
            self.rows.extend(is_blank(term, part).then_some(Row::Nothing(frame)));
            let depth = 1 + self.add(term, exits, part, span);
            self.frames[frame].depth = depth.max(self.frames[frame].depth);
        }
        self.rows.push(Row::Close(frame));
        self.frames[frame].depth
    }

    /// The room that messages and frames need. `measure` gives the width of a text with the space around it, and
    /// `margin` how far a frame of a given depth keeps other lifelines from its outermost ones.
    fn rooms(&self, measure: fn(&str) -> usize, margin: fn(usize) -> usize) -> impl Iterator<Item = Room> {
        let room = |between: Span, line: &String| Room { between, width: measure(line) };
        let mut rooms = Vec::new();
        for row in &self.rows {
            match row {
                Row::Message { interaction, label, .. } => {
                    rooms.extend(label.lines().map(|line| room(self.lifelines.ends(interaction), line)));
                }
                Row::Jump { lines, span, .. } => rooms.extend(lines.iter().map(|line| room(*span, line))),
                Row::Open(_) | Row::Divide(_) | Row::Nothing(_) | Row::Close(_) => {}
            }
        }
        for &Frame { ref title, span: (first, last), depth, .. } in &self.frames {
            rooms.extend(title.iter().map(|line| room((first, last), line)));
            rooms.push(Room { between: (first.saturating_sub(1), first), width: margin(depth) });
            rooms.push(Room { between: (last, (last + 1).min(self.lifelines.len() - 1)), width: margin(depth) });
        }
        rooms.into_iter()
    }
}
