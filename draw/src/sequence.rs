//! A choreography as a sequence diagram, with `alt`, `par` and `loop` frames.

mod mermaid;
mod svg;
mod text;

use gchor_semantics::{Construct, Interaction, NodeId, Term};

use crate::error::Limit;
use crate::lifelines::{Lifelines, Room};
use crate::{Error, Format, graph};

/// Draws `term` as a sequence diagram, in SVG, Mermaid or text.
pub fn sequence(term: &Term, format: Format) -> Result<String, Error> {
    let draw = match format {
        Format::Svg => svg::draw,
        Format::Mermaid => mermaid::draw,
        Format::Text => text::draw,
        Format::Dot => {
            return Err(Error::Unsupported { view: "a sequence diagram", format, instead: "svg, mermaid or text" });
        }
    };
    graph::check_size(term)?;
    Limit { limit: 100, unit: "participants", advice: "use the graph view" }.check(term.participants().len() as u128)?;
    let lifelines = Lifelines::of(term.interactions(term.root()).map(|(_, interaction)| &**interaction));
    let mut diagram = Diagram { lifelines, rows: Vec::new(), frames: Vec::new() };
    diagram.add(term, term.root());
    Ok(draw(&diagram))
}

/// What is shown in place of a choreography or a branch without interactions.
const NOTHING: &str = "(o)";

struct Diagram<'a> {
    lifelines: Lifelines<'a>,
    rows: Vec<Row<'a>>,
    frames: Vec<Frame>,
}

/// The numbers are indices of frames.
enum Row<'a> {
    Message(NodeId, &'a Interaction),
    Open(usize),
    /// The line between two branches or threads.
    Divide(usize),
    /// A branch or thread without interactions.
    Nothing(usize),
    Close(usize),
}

struct Frame {
    node: NodeId,
    keyword: &'static str,
    decider: Option<String>,
    reach: Reach,
}

impl Frame {
    fn title(&self) -> String {
        self.decider.as_ref().map_or(self.keyword.to_owned(), |decider| format!("{} [{decider}]", self.keyword))
    }
}

/// The lifelines that a part of the diagram touches, and how many frames deep it is.
#[derive(Clone, Copy, Default)]
struct Reach {
    first: usize,
    last: usize,
    depth: usize,
}

impl Reach {
    fn union(self, other: Reach) -> Reach {
        Reach {
            first: self.first.min(other.first),
            last: self.last.max(other.last),
            depth: self.depth.max(other.depth),
        }
    }
}

impl<'a> Diagram<'a> {
    /// Adds the rows of `node`, unless it holds no interaction.
    fn add(&mut self, term: &'a Term, node: NodeId) -> Option<Reach> {
        term.interactions(node).next()?;
        let construct = term.construct(node);
        let keyword = match construct {
            Construct::Interaction(interaction) => {
                self.rows.push(Row::Message(node, interaction));
                let (from, to) = self.lifelines.ends(interaction);
                return Some(Reach { first: from.min(to), last: from.max(to), depth: 0 });
            }
            Construct::Empty | Construct::Sequence => {
                return term.children(node).filter_map(|child| self.add(term, child)).reduce(Reach::union);
            }
            Construct::Parallel => "par",
            Construct::Choice(_) => "alt",
            Construct::Loop(_) => "loop",
        };
        let frame = self.frames.len();
        self.frames.push(Frame { node, keyword, decider: graph::decider(construct), reach: Reach::default() });
        let mut inner = Vec::new();
        for (index, child) in term.children(node).enumerate() {
            self.rows.push(if index == 0 { Row::Open(frame) } else { Row::Divide(frame) });
            match self.add(term, child) {
                Some(reach) => inner.push(reach),
                None => self.rows.push(Row::Nothing(frame)),
            }
        }
        self.rows.push(Row::Close(frame));
        let inner = inner.into_iter().reduce(Reach::union)?;
        self.frames[frame].reach = Reach { depth: inner.depth + 1, ..inner };
        Some(self.frames[frame].reach)
    }

    /// The room that messages and frames need. `measure` gives the width of a text with the space around it, and
    /// `margin` how far a frame of a given depth keeps other lifelines from its outermost ones.
    fn rooms(&self, measure: fn(&str) -> usize, margin: fn(usize) -> usize) -> impl Iterator<Item = Room> {
        let mut rooms = Vec::new();
        for row in &self.rows {
            if let Row::Message(_, interaction) = row {
                rooms.push(Room {
                    between: self.lifelines.ends(interaction),
                    width: measure(interaction.message.as_str()),
                });
            }
        }
        for frame in &self.frames {
            let Reach { first, last, depth } = frame.reach;
            rooms.push(Room { between: (first, last), width: measure(&frame.title()) });
            rooms.push(Room { between: (first.saturating_sub(1), first), width: margin(depth) });
            rooms.push(Room { between: (last, (last + 1).min(self.lifelines.len() - 1)), width: margin(depth) });
        }
        rooms.into_iter()
    }
}
