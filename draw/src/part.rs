//! A participant's part as the text has it. Its machine has every order of its threads and every counted round, so it
//! is much harder to read.

use gchor_semantics::{Form, Jump, NodeId, Participant, Term};

use crate::annotations::{Annotations, NotePlace};
use crate::error::Limit;
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};
use crate::{Error, Format, escape, wrap, written};

/// One line of an outline.
struct Row {
    /// The lines of the tree to the left of the words.
    rails: String,
    /// The same for further lines of the words.
    indent: String,
    words: String,
    paint: Paint,
    node: NodeId,
}

/// What one participant does, with its threads side by side and each loop once.
#[doc(hidden)]
pub struct Part<'a> {
    term: &'a Term,
    owner: &'a Participant,
}

impl<'a> Part<'a> {
    /// The part of `owner` in `term`.
    pub fn new(term: &'a Term, owner: &'a Participant) -> Self {
        Part { term, owner }
    }

    /// Per node: whether the owner acts or computes in it, or a jump in it skips or repeats something that the owner does.
    fn relevance(&self, annotations: &Annotations) -> Vec<bool> {
        let Part { term, owner } = *self;
        let sends_or_receives = |node| term.interaction(node).is_some_and(|it| it.involves(owner));
        let acts = holding(term, |node| sends_or_receives(node) || self.statement(annotations, node).is_some());
        holding(term, |node| match term.form(node) {
            Form::Jump(Jump::Break(target) | Jump::Continue(target)) => acts[target.index()],
            Form::Jump(Jump::Stop) => true,
            Form::Empty
            | Form::Interaction(_)
            | Form::Sequence
            | Form::Parallel
            | Form::Choice(_)
            | Form::Repeat(_)
            | Form::Loop
            | Form::Counted { .. }
            | Form::Block => acts[node.index()],
        })
    }

    /// The `var` or the assignment at `node`, if the owner needs its value.
    fn statement<'n>(&self, annotations: &'n Annotations, node: NodeId) -> Option<&'n str> {
        if !annotations.statements.contains(&node) {
            return None;
        }
        let own = annotations.notes_at(NotePlace::Before(node)).iter().find(|note| note.over.contains(self.owner));
        own.map(|note| note.text.as_str())
    }

    /// Draws the parts of `owners` one below the other, as text or SVG.
    pub fn draw(
        term: &Term,
        owners: &[Participant],
        annotations: &Annotations,
        format: Format,
    ) -> Result<String, Error> {
        let parts = owners.iter().map(|owner| Part::new(term, owner));
        match format {
            Format::Text => Ok(parts.map(|part| part.text(annotations)).collect::<Vec<_>>().join("\n")),
            Format::Svg => {
                written::check_size(term)?;
                Limit { limit: 100, unit: "participants", advice: "draw one, or use text" }
                    .check(owners.len() as u128)?;
                let mut canvas = Canvas::default();
                parts.fold(0.0, |y, part| part.paint(annotations, &mut canvas, y) + LINE);
                Ok(canvas.finish("The parts of a choreography"))
            }
            Format::Dot | Format::Mermaid => Err(Error::Unsupported { view: "a part", format, instead: "svg or text" }),
        }
    }

    /// An outline.
    pub fn text(&self, annotations: &Annotations) -> String {
        let mut text = format!("{}\n", escape::plain(&annotations.both_names(self.owner)));
        for Row { rails, words, .. } in self.rows(annotations) {
            text += &format!("  {rails}{}\n", escape::plain(&words));
        }
        text
    }

    /// Draws the outline from `y` down, and returns where it ends.
    fn paint(&self, annotations: &Annotations, canvas: &mut Canvas, mut y: f64) -> f64 {
        let cell = svg::width("m");
        canvas.bold(Point(0.0, y), Anchor::Start, Paint::Ink, &annotations.both_names(self.owner));
        for row in self.rows(annotations) {
            let left = (2 + row.rails.chars().count()) as f64 * cell;
            let columns = ((annotations.room() - left) / cell - 2.0).clamp(wrap::NARROWEST as f64, 100.0) as usize;
            for (index, line) in wrap::lines(&row.words, columns).iter().enumerate() {
                y += LINE;
                paint_rails(canvas, if index == 0 { &row.rails } else { &row.indent }, Point(2.5 * cell, y), cell);
                let at = Point(if index == 0 { left } else { left + 2.0 * cell }, y);
                canvas.source(Some(row.node), &row.words, |canvas| canvas.text(at, Anchor::Start, row.paint, line));
            }
        }
        y + LINE
    }

    fn rows(&self, annotations: &Annotations) -> Vec<Row> {
        let matters = &self.relevance(annotations);
        let mut outline = Outline { part: self, annotations, matters, rails: String::new(), rows: Vec::new() };
        outline.write(self.term.root(), "");
        outline.rows
    }
}

/// Fonts leave gaps between the characters of a tree, so its lines are drawn.
fn paint_rails(canvas: &mut Canvas, rails: &str, Point(left, y): Point, cell: f64) {
    for (index, character) in rails.chars().enumerate() {
        let x = left + index as f64 * cell;
        let (above, below) = (Point(x, y - LINE / 2.0), Point(x, y + LINE / 2.0));
        let twig = [above, Point(x, y), Point(x + 1.8 * cell, y)];
        let lines: &[&[Point]] = match character {
            '│' => &[&[above, below]],
            '├' => &[&twig, &[Point(x, y), below]],
            '└' => &[&twig],
            _ => &[],
        };
        lines.iter().for_each(|line| canvas.line(line, Stroke::Solid(Paint::Muted)));
    }
}

struct Outline<'a> {
    part: &'a Part<'a>,
    annotations: &'a Annotations,
    /// Per node: whether it is shown.
    matters: &'a [bool],
    /// What goes before the next row.
    rails: String,
    rows: Vec<Row>,
}

impl Outline<'_> {
    /// `indent` goes before the rows after this one.
    fn row(&mut self, node: NodeId, words: String, paint: Paint, indent: &str) {
        let rails = std::mem::replace(&mut self.rails, indent.to_owned());
        self.rows.push(Row { rails, indent: indent.to_owned(), words, paint, node });
    }

    fn write(&mut self, node: NodeId, indent: &str) {
        let (Part { term, owner }, matters) = (self.part, self.matters);
        if let Some(text) = self.part.statement(self.annotations, node) {
            return self.row(node, text.to_owned(), Paint::Muted, indent);
        } else if self.annotations.statements.contains(&node) {
            return self.write_conditions(node, "", indent);
        }
        let parts: Vec<NodeId> = written::parts(term, node).filter(|part| matters[part.index()]).collect();
        let (size, fields) = (term.children(node).count(), self.annotations.fields_of(Some(node)));
        let timing = self.annotations.timings.get(&node).map(|timing| format!(" {timing}")).unwrap_or_default();
        let name = |participant| self.annotations.display_name(participant);
        let (words, paint) = match term.form(node) {
            Form::Interaction(it) if it.from == **owner => {
                (format!("send {}{fields} to {}{timing}", it.message, name(&it.to)), Paint::Send)
            }
            Form::Interaction(it) => {
                (format!("receive {}{fields} from {}{timing}", it.message, name(&it.from)), Paint::Receive)
            }
            Form::Jump(jump) => (written::jump_text(term, jump), Paint::Gate),
            Form::Repeat(_) => ("any number of times".to_owned(), Paint::Gate),
            Form::Loop => ("again and again".to_owned(), Paint::Gate),
            Form::Counted { at_most, .. } => (written::rounds(size, at_most), Paint::Gate),
            Form::Block => ("once".to_owned(), Paint::Gate),
            Form::Choice(_) if parts.len() == size => ("one of".to_owned(), Paint::Gate),
            Form::Choice(_) if parts.len() == 1 => ("perhaps".to_owned(), Paint::Gate),
            Form::Choice(_) => ("at most one of".to_owned(), Paint::Gate),
            Form::Parallel if parts.len() > 1 => ("in parallel".to_owned(), Paint::Gate),
            Form::Empty | Form::Sequence | Form::Parallel => {
                return parts.into_iter().for_each(|part| self.write(part, indent));
            }
        };
        self.row(node, written::labelled(term, node, &words), paint, indent);
        for (index, &part) in parts.iter().enumerate() {
            let (twig, stem) = if index + 1 == parts.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            let inner = format!("{indent}{stem}");
            self.rails = format!("{indent}{twig}");
            if let Some(caption) = self.annotations.captions.get(&part) {
                self.row(part, format!("[{caption}]"), Paint::Muted, &inner);
            }
            self.write(part, &inner);
        }
        self.rails = indent.to_owned();
    }

    /// Writes each part of an `if` or a `for` under its caption. `prefix` goes before the first.
    fn write_conditions(&mut self, node: NodeId, prefix: &str, indent: &str) {
        let (term, annotations) = (self.part.term, self.annotations);
        for (index, part) in term.children(node).enumerate() {
            let Some(caption) = annotations.captions.get(&part) else { continue };
            let is_shown = self.matters[part.index()];
            let is_an_if = annotations.statements.contains(&part) && matches!(term.form(part), Form::Choice(_));
            if index > 0 && !is_shown {
                continue;
            } else if index > 0 && is_an_if {
                return self.write_conditions(part, &format!("{caption} "), indent);
            }
            let words = if index == 0 { format!("{prefix}{caption}") } else { caption.clone() };
            self.row(node, written::labelled(term, node, &words), Paint::Gate, indent);
            let inner = format!("{indent}   ");
            self.rails = format!("{indent}└─ ");
            if is_shown {
                self.write(part, &inner);
            } else {
                self.row(part, "nothing".to_owned(), Paint::Muted, &inner);
            }
            self.rails = indent.to_owned();
        }
    }
}

/// Per node: whether it or one below it is `wanted`.
fn holding(term: &Term, wanted: impl Fn(NodeId) -> bool) -> Vec<bool> {
    let mut holds = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        holds[node.index()] = wanted(node) || term.children(node).any(|child| holds[child.index()]);
    }
    holds
}
