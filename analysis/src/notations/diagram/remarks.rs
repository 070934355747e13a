//! What a diagram shows besides its messages: its title, captions, notes, dashed arrows and order of participants.
//!
//! They mean nothing, so the term has none of them. Each is kept with the range of the step that it stands beside, and
//! finds its node through that range once a picture is drawn.

use gchor_draw::{Annotations, Note, NotePlace};
use gchor_semantics::{Form, NodeId, Participant, Term};
use indexmap::IndexSet;
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::lower::source_map::SourceMap;
use crate::notations::script::{Body, Step};

/// The side of a step on which a note stands, once that step has a node.
type PlaceBeside = fn(NodeId) -> NotePlace;

#[derive(Default)]
pub(crate) struct Remarks {
    /// Where the diagram's own text starts in its file.
    pub(in crate::notations) offset: TextSize,
    pub(super) title: String,
    /// In the order of their first mention.
    participants: IndexSet<Participant>,
    pub(super) dashed: Vec<TextRange>,
    /// Each with the first step of its section.
    captions: Vec<(TextRange, String)>,
    notes: Vec<(PlaceBeside, TextRange, Note)>,
    /// The notes since the last step.
    pending: Vec<Note>,
}

impl Remarks {
    pub(super) fn mention(&mut self, name: &str) {
        self.participants.insert(Participant::new(name));
    }

    /// `heading` is what stands before the text, such as `Note over A, B`.
    pub(super) fn note(&mut self, heading: &str, text: &str) {
        // An arrow from or to the edge of the diagram has its ends as a heading.
        if heading.contains(" -> ") {
            return self.add(&[], format!("{heading}: {text}"), false);
        }
        let mut rest = heading.split_once(' ').map_or("", |(_, placement)| placement);
        for words in [&["over", "left", "right", "across", "accross", "top", "bottom"][..], &["of"]] {
            let (first, after) = rest.split_once(' ').unwrap_or((rest, ""));
            if words.iter().any(|word| word.eq_ignore_ascii_case(first)) {
                rest = after.trim_start();
            }
        }
        let names: Vec<_> =
            rest.split(',').map(|name| name.trim().trim_matches('"')).filter(|it| !it.is_empty()).collect();
        self.add(&names, text.to_owned(), false);
    }

    /// A note over `names`, or a step from one participant to itself.
    pub(super) fn add(&mut self, names: &[&str], text: String, is_step: bool) {
        names.iter().for_each(|name| self.mention(name));
        self.pending.push(Note { over: names.iter().map(|name| Participant::new(name)).collect(), text, is_step });
    }

    /// A step at `range` follows the pending notes.
    pub(super) fn reach(&mut self, range: TextRange) {
        self.place(NotePlace::Before, range);
    }

    /// The section or diagram whose steps are `body` has ended.
    pub(super) fn close(&mut self, body: &Body, caption: &str) {
        let mut ranges = body.steps.iter().filter_map(|step| match step {
            Step::Message(message) => Some(message.range),
            Step::Compound(compound) => Some(compound.range),
            Step::Remark(_) | Step::Call { .. } | Step::Jump { .. } => None,
        });
        if !caption.is_empty() {
            self.captions.push((ranges.clone().next().unwrap_or(body.range), caption.to_owned()));
        }
        match ranges.next_back() {
            Some(last) => self.place(NotePlace::After, last),
            None => self.place(NotePlace::Before, body.range),
        }
    }

    fn place(&mut self, side: fn(NodeId) -> NotePlace, range: TextRange) {
        self.notes.extend(self.pending.drain(..).map(|note| (side, range, note)));
    }

    /// Adds them to `annotations`. Those beside a step that no run reaches are left out with it.
    pub(crate) fn annotate(&self, term: &Term, map: &SourceMap, annotations: &mut Annotations) {
        if self.participants.is_empty() {
            return;
        }
        // Of the nodes with one range, the outermost stays.
        let nodes: FxHashMap<TextRange, NodeId> = term.nodes().rev().map(|node| (map.site(node).range, node)).collect();
        let node_at = |range: TextRange| nodes.get(&(range + self.offset)).copied();
        annotations.title = self.title.clone();
        annotations.order = self.participants.iter().cloned().collect();
        for arrow in self.dashed.iter().filter_map(|&range| node_at(range)) {
            annotations.replies.extend(term.interactions(arrow).map(|(node, _)| node));
        }
        for (range, caption) in &self.captions {
            let is_section = |&node: &NodeId| {
                term.parent(node).is_some_and(|parent| !matches!(term.form(parent), Form::Sequence | Form::Block))
            };
            if let Some(section) = node_at(*range).and_then(|first| term.ancestors(first).find(is_section)) {
                annotations.captions.insert(section, caption.clone());
            }
        }
        for (side, range, note) in &self.notes {
            if let Some(node) = node_at(*range) {
                annotations.notes.entry(side(node)).or_default().push(note.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use gchor_draw::Format;

    use crate::db::Notation;
    use crate::db::testing::Fixture;
    use crate::pictures::{self, Selection, View};

    fn draw(notation: Notation, text: &str, format: Format) -> String {
        let fixture = Fixture::written_in(notation, text);
        pictures::draw(fixture.db(), fixture.choreography(), View::Sequence, &Selection::default(), format)
            .unwrap()
            .text
    }

    const DIAGRAM: &str = "\
sequenceDiagram
  title Logging in
  participant S
  participant C
  Note over C,S: at the start
  C->>S: login
  S->>S: look it up
  alt known
    S-->>C: welcome
    Note right of C: happy
  else unknown
    loop while it lasts
      S->>C: sorry
    end
    S-->>C: denied
  end
";

    #[test]
    fn a_diagram_is_drawn_with_all_that_it_shows() {
        expect![[r#"
            sequenceDiagram
              participant S
              participant C
              title Logging in
              Note over S,C: at the start
              C->>S: login
              S->>S: look it up
              alt known
                S-->>C: welcome
                Note over C: happy
              else unknown
                loop while it lasts
                  S->>C: sorry
                end
                S-->>C: denied
              end
        "#]]
        .assert_eq(&draw(Notation::Mermaid, DIAGRAM, Format::Mermaid));
        let fenced = format!("# Title\n\n```mermaid\n{DIAGRAM}```\n");
        assert_eq!(draw(Notation::Markdown, &fenced, Format::Text), draw(Notation::Mermaid, DIAGRAM, Format::Text));
    }

    #[test]
    fn a_reply_is_dashed_in_any_notation() {
        let drawn = draw(Notation::Gc, r#"C -> S: "GET /"; S -> C: "200"; S -> C: "404""#, Format::Mermaid);
        assert!(drawn.ends_with("C->>S: GET /\n  S-->>C: 200\n  S->>C: 404\n"), "{drawn}");
        let drawn =
            draw(Notation::PlantUml, "@startuml\nC -> S: ask\nreturn told\nS --> C: more\n@enduml", Format::Mermaid);
        assert!(drawn.ends_with("C->>S: ask\n  S-->>C: told\n  S-->>C: more\n"), "{drawn}");
    }
}
