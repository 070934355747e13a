//! A choreography as a sequence diagram with `alt`, `opt`, `par` and `loop` frames, and a test as one without.

mod mermaid;
mod svg;
mod text;

use gchor_semantics::{Form, Interaction, NodeId, Participant, Step, Term};

use crate::annotations::{Annotations, MessageLabel, Note, NotePlace};
use crate::error::Limit;
use crate::lifelines::{self, Lifelines, Room};
use crate::svg::Mark;
use crate::written::{self, Exits};
use crate::{Error, Format, wrap};

/// Draws `term` as a sequence diagram, in SVG, Mermaid or text.
pub fn sequence(term: &Term, format: Format) -> Result<String, Error> {
    sequence_with(term, &Annotations::default(), format)
}

/// Like [`sequence`], with all that `annotations` has.
#[doc(hidden)]
pub fn sequence_with(term: &Term, annotations: &Annotations, format: Format) -> Result<String, Error> {
    written::check_size(term)?;
    let noted = annotations.notes.values().flatten().flat_map(|note| &note.over);
    let ends = lifelines::mentions(&[], term.interactions(term.root()).map(|(_, it)| &**it));
    let mentions: Vec<&Participant> = annotations.order.iter().chain(ends).chain(noted).collect();
    let empty = |columns| Diagram::new(&annotations.title, &mentions, annotations, columns);
    let widest = empty(wrap::LABEL);
    Limit { limit: 100, unit: "participants", advice: "use the graph view" }.check(widest.lifelines.len() as u128)?;
    let notes = written::nodes(term).into_iter().flat_map(|node| annotations.notes_around(node)).count();
    Limit { limit: 2000, unit: "notes", advice: "use the graph view" }.check(notes as u128)?;
    let exits = Exits::of(term);
    if format == Format::Mermaid {
        return Ok(mermaid::choreography(term, &exits, &widest));
    }
    draw(format, |columns| {
        let mut diagram = empty(columns);
        if !term.participants().is_empty() {
            diagram.add(term, &exits, term.root(), diagram.lifelines.all());
        }
        diagram
    })
}

/// `diagram` gives the diagram whose labels have at most so many columns.
fn draw<'a>(format: Format, diagram: impl Fn(usize) -> Diagram<'a>) -> Result<String, Error> {
    match format {
        Format::Svg => Ok(svg::draw(diagram)),
        Format::Mermaid => Ok(mermaid::messages(&diagram(wrap::LABEL))),
        Format::Text => Ok(text::draw(&diagram(wrap::LABEL))),
        Format::Dot => Err(Error::Unsupported { view: "a sequence diagram", format, instead: "svg, mermaid or text" }),
    }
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
    let interactions = shown.clone().map(|step| &*step.action.interaction);
    let mentions: Vec<_> = lifelines::mentions(&annotations.order, interactions).collect();
    draw(format, |columns| {
        let mut diagram = Diagram::new(caption, &mentions, annotations, columns);
        diagram.lifelines.highlight(cut);
        shown.clone().for_each(|step| diagram.add_message(&step.action.interaction, step.node));
        diagram
    })
}

/// What is shown in place of a choreography or a branch without interactions.
const NOTHING: &str = "(o)";

/// The first and the last of some neighbouring lifelines.
type Span = (usize, usize);

struct Diagram<'a> {
    caption: &'a str,
    annotations: &'a Annotations,
    /// The widest line of a label.
    columns: usize,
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
    Note(NoteRow),
    Open(usize),
    /// The words at the top of a compartment.
    Caption {
        frame: usize,
        node: NodeId,
        lines: Vec<String>,
    },
    /// The line between two branches or threads.
    Divide(usize),
    /// A branch or thread with nothing to show.
    Nothing(usize),
    Close(usize),
}

struct NoteRow {
    lines: Vec<String>,
    /// The lifelines between which its words go. One about a single participant borrows the gap beside that.
    span: Span,
    /// That participant's lifeline.
    owner: Option<usize>,
    is_step: bool,
}

impl NoteRow {
    /// Whether its words lie to the left of its lifeline, since that is the last.
    fn is_leftward(&self) -> bool {
        self.owner == Some(self.span.1)
    }
}

struct Frame {
    node: NodeId,
    title: Vec<String>,
    fault: Option<Mark>,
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

fn join(spans: impl Iterator<Item = Span>) -> Option<Span> {
    spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl<'a> Diagram<'a> {
    fn new(caption: &'a str, mentions: &[&'a Participant], annotations: &'a Annotations, columns: usize) -> Self {
        let show = |participant: &Participant| annotations.display_name(participant).to_owned();
        let lifelines = Lifelines::of(mentions.iter().copied(), columns, show);
        Diagram { caption, annotations, columns, lifelines, rows: Vec::new(), frames: Vec::new() }
    }

    /// Whether `node` holds no interaction, jump or note.
    fn is_hollow(&self, term: &Term, node: NodeId) -> bool {
        !matches!(term.form(node), Form::Interaction(_) | Form::Jump(_))
            && written::parts(term, node).all(|part| self.is_blank(term, part))
    }

    /// Whether it also has no note around it.
    fn is_blank(&self, term: &Term, node: NodeId) -> bool {
        self.annotations.notes_around(node).next().is_none() && self.is_hollow(term, node)
    }

    /// The word in the corner of the frame of `node`, if one is drawn.
    fn frame_keyword(&self, term: &Term, node: NodeId) -> Option<&'static str> {
        let keyword = keyword(term, node)?;
        if self.is_hollow(term, node) { None } else { Some(keyword) }
    }

    /// The lifelines that the interactions and notes in `node` need.
    fn span(&self, term: &Term, node: NodeId) -> Option<Span> {
        if let Some(interaction) = term.interaction(node) {
            let (from, to) = self.lifelines.ends(interaction);
            return Some((from.min(to), from.max(to)));
        }
        let of_part = |part| {
            let notes = self.annotations.notes_around(part).filter_map(|note| self.over(note));
            notes.map(|over| self.with_gap(over)).chain(self.span(term, part))
        };
        join(written::parts(term, node).flat_map(of_part))
    }

    /// The lifelines that `note` stands on.
    fn over(&self, note: &Note) -> Option<Span> {
        join(note.over.iter().map(|participant| self.lifelines.of_participant(participant)).map(|at| (at, at)))
    }

    /// `span`, with a neighbour if it is a single lifeline.
    fn with_gap(&self, span: Span) -> Span {
        match span {
            (first, last) if first < last => span,
            (only, _) if only + 1 < self.lifelines.len() => (only, only + 1),
            (last, _) => (last.saturating_sub(1), last),
        }
    }

    fn add_message(&mut self, interaction: &'a Interaction, node: Option<NodeId>) {
        let label = self.annotations.label(interaction, node, self.columns);
        self.rows.push(Row::Message { node, interaction, label });
    }

    fn add_notes(&mut self, place: NotePlace, around: Span) {
        for note in self.annotations.notes_at(place) {
            let over = self.over(note).unwrap_or(around);
            let span = self.with_gap(over);
            let lines = wrap::lines(&note.text, self.columns * (span.1 - span.0).clamp(1, 2));
            let owner = if over == span { None } else { Some(over.0) };
            self.rows.push(Row::Note(NoteRow { lines, span, owner, is_step: note.is_step }));
        }
    }

    /// Adds the rows of `node`, which lies in a frame over `around`, and returns how many frames deep it is.
    fn add(&mut self, term: &'a Term, exits: &Exits, node: NodeId, around: Span) -> usize {
        self.add_notes(NotePlace::Before(node), around);
        if let Some(interaction) = term.interaction(node) {
            self.add_message(interaction, Some(node));
        } else if let Form::Jump(jump) = term.form(node) {
            let lines = wrap::lines(&written::jump_text(term, jump), self.columns);
            self.rows.push(Row::Jump { node, lines, span: around });
        }
        let depth = match self.frame_keyword(term, node) {
            Some(keyword) => self.add_frame(term, exits, node, keyword, around),
            None => written::parts(term, node).map(|part| self.add(term, exits, part, around)).max().unwrap_or(0),
        };
        self.add_notes(NotePlace::After(node), around);
        depth
    }

    fn add_frame(&mut self, term: &'a Term, exits: &Exits, node: NodeId, keyword: &str, around: Span) -> usize {
        let (annotations, guard) = (self.annotations, exits.guard(term, node));
        let title = if guard.is_empty() { keyword.to_owned() } else { format!("{keyword} [{guard}]") };
        let title = annotations.marked_lines(&written::labelled(term, node, &title), node, self.columns + 12);
        let (frame, span) = (self.frames.len(), self.span(term, node).unwrap_or(around));
        self.frames.push(Frame { node, title, fault: annotations.mark_at(node), span, depth: 1 });
        for (index, part) in compartments(term, node).enumerate() {
            self.rows.push(if index == 0 { Row::Open(frame) } else { Row::Divide(frame) });
            let lines = annotations.caption(part, self.columns * (span.1 - span.0).clamp(1, 2));
            if !lines.is_empty() {
                self.rows.push(Row::Caption { frame, node: part, lines });
            } else if self.is_blank(term, part) {
                self.rows.push(Row::Nothing(frame));
            }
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
                Row::Jump { lines, span, .. } | Row::Note(NoteRow { lines, span, .. }) => {
                    rooms.extend(lines.iter().map(|line| room(*span, line)));
                }
                Row::Caption { frame, lines, .. } => {
                    rooms.extend(lines.iter().map(|line| room(self.frames[*frame].span, line)));
                }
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
