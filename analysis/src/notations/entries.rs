//! The choreographies of a file in each notation.

use std::sync::Arc;

use gchor_semantics::Channels;
use gchor_syntax::Parse;
use gchor_syntax::notations::markdown::{Fence, Language};
use rowan::{TextRange, TextSize};

use super::diagram::Diagram;
use super::scribble::{Inliner, Library};
use super::script::Body;
use super::{Contents, Dialect, Entry, Layout, comments, mermaid, plantuml};
use crate::db::Resolved;
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::{self, Lowered};
use crate::modules::{Anchors, Joined, Modules};
use crate::settings::{self, Settings};

/// How many nodes the terms of a Markdown file may have before its further blocks are refused. A few lines can expand
/// to the largest choreography, and a file can hold any number of them.
const MAX_NODES: usize = 4_000_000;

/// The lines of comments that hold settings, in a `.gc` text whose tree is `parse`.
pub(crate) fn gc_settings(text: &str, parse: &Parse) -> impl Iterator<Item = TextRange> {
    let comments = settings::comments::last_marker(text).into_iter().flat_map(|last| {
        let tokens = parse.root().tokens().take_while(move |token| usize::from(token.range().start()) <= last);
        tokens.filter(|token| token.kind().is_comment()).map(|token| token.range())
    });
    comments.flat_map(|comment| comments::lines(text, comment)).filter(|&line| comments::is_setting(&text[line]))
}

/// Reads the choreographies of one file.
pub(super) struct Reader<'a> {
    pub(super) text: &'a str,
    /// Whether the file is Markdown, where a block is quiet unless it has a `gchor:` comment.
    pub(super) is_prose: bool,
    pub(super) check_cancelled: &'a dyn Fn(),
}

impl Reader<'_> {
    /// An entry for the whole file, with the settings of the comments at `settings`.
    fn entry(&self, dialect: Dialect, lowered: Lowered, settings: &[TextRange]) -> Entry {
        let channels = if dialect == Dialect::Gc { None } else { Some(Channels::Fifo) };
        Entry {
            name: None,
            range: TextRange::up_to(TextSize::of(self.text)),
            dialect,
            layout: Layout { settings: settings.into(), is_fenced: self.is_prose, ..Layout::default() },
            lowered,
            anchors: Anchors::default(),
            directives: settings::comments::read(self.text, settings.iter().copied()),
            defaults: Settings { channels, ..Settings::default() },
            is_quiet: self.is_prose && settings.is_empty(),
            shown: Default::default(),
            payloads: Default::default(),
            remarks: Default::default(),
        }
    }

    /// The `.gc` choreography `text`, which starts at `offset` of the file.
    pub(super) fn gc(&self, text: &str, resolved: &Resolved, offset: TextSize) -> Entry {
        let (parse, resolution) = (resolved.parse(), resolved.resolution());
        let mut lowered = lower::lower(text, parse, resolution, self.check_cancelled);
        resolved.linked().add_errors(&mut lowered.diagnostics);
        lowered.shift(offset);
        let mut anchors = resolved.linked().anchors(resolution);
        anchors.shift(offset);
        let settings: Vec<_> = gc_settings(text, parse).map(|line| line + offset).collect();
        Entry { anchors, ..self.entry(Dialect::Gc, lowered, &settings) }
    }

    /// The `diagram` that was read from `text`, which starts at `offset` of the file.
    fn diagram(&self, dialect: Dialect, diagram: Diagram, text: &str, offset: TextSize) -> Entry {
        let mut lowered = diagram.body.lower(&diagram.declared, diagram.diagnostics, self.check_cancelled);
        respell_as_written(text, &mut lowered.diagnostics);
        lowered.shift(offset);
        let settings = diagram.settings.iter().flat_map(|&comment| comments::settings(text, comment));
        let mut entry = self.entry(dialect, lowered, &settings.map(|line| line + offset).collect::<Vec<_>>());
        // Diagrams show services that go on listening.
        entry.directives.allowed.push(Code::OpenEnded);
        entry.layout.preamble = diagram.preamble + offset;
        let captions = diagram.captions.into_iter();
        entry.layout.captions = captions.map(|((block, section), text)| ((block + offset, section), text)).collect();
        entry.remarks = diagram.remarks;
        entry.remarks.offset = offset;
        Entry { shown: diagram.shown, ..entry }
    }

    pub(super) fn mermaid(&self) -> Contents {
        if !mermaid::is_meant_as_sequence_diagram(self.text) {
            return Contents::default();
        }
        let entry = self.diagram(Dialect::Mermaid, mermaid::read(self.text), self.text, TextSize::new(0));
        Contents { choreographies: vec![entry], diagnostics: Vec::new() }
    }

    pub(super) fn fences(&self, fences: Vec<Fence>, modules: &Modules) -> Contents {
        let is_numbered = self.is_prose || fences.len() > 1;
        let mut nodes = 0;
        let choreographies = fences.into_iter().enumerate().map(|(index, fence)| {
            let entry = if nodes > MAX_NODES { self.refused(&fence) } else { self.fence(&fence, modules) };
            nodes += entry.lowered.term.nodes().len();
            let name = if is_numbered { Some((index + 1).to_string()) } else { None };
            Entry { name, range: fence.range, ..entry }
        });
        Contents { choreographies: choreographies.collect(), diagnostics: Vec::new() }
    }

    fn fence(&self, Fence { language, content, text, .. }: &Fence, modules: &Modules) -> Entry {
        match language {
            Language::Mermaid => self.diagram(Dialect::Mermaid, mermaid::read(text), text, content.start()),
            Language::PlantUml => self.diagram(Dialect::PlantUml, plantuml::read(text), text, content.start()),
            Language::Gc => {
                let joined = Joined::new(self.text, modules).seen_from(content.start());
                let mut entry = self.gc(text, &Resolved::of(gchor_syntax::parse(text), joined), content.start());
                entry.layout.preamble = content.end() - TextSize::of(text.trim_start());
                entry
            }
        }
    }

    fn refused(&self, fence: &Fence) -> Entry {
        let message =
            "the blocks before this one expand to more than 4,000,000 constructs, which is the limit for a file";
        let range = TextRange::empty(fence.content.start());
        let error = Diagnostic::new(Code::ExpansionTooLarge, message, range);
        self.entry(Dialect::Gc, Body { range, steps: Vec::new() }.lower(&[], vec![error], self.check_cancelled), &[])
    }

    pub(super) fn scribble(&self, modules: &Modules) -> Contents {
        let library = Library::new(self.text, modules);
        let settings: Arc<[_]> =
            library.comments().flat_map(|comment| comments::settings(self.text, comment)).collect();
        // They hold for the whole file, so they are read once, and their faults are the file's.
        let mut directives = settings::comments::read(self.text, settings.iter().copied());
        let mut inliner = Inliner::new(&library, self.check_cancelled);
        let mut diagnostics = inliner.other_faults();
        diagnostics.retain(|found| !directives.allowed.contains(&found.code));
        diagnostics.append(&mut directives.diagnostics);
        directives.allowed.sort_by_key(|code| code.name());
        directives.allowed.dedup();
        let choreographies = library.choreographies().map(|protocol| {
            let inlined = inliner.inline(protocol);
            let mut lowered = inlined.body.lower(&[], inlined.diagnostics, self.check_cancelled);
            // Roles are declared, so a slip in one is an error already.
            lowered.diagnostics.retain(|found| found.code != Code::SimilarParticipants);
            Arc::make_mut(&mut lowered.term).mark_copies(|node| lowered.source_map.site(node).range);
            let payloads = inlined.body.payloads(&lowered);
            let mut entry = self.entry(Dialect::Scribble, lowered, &[]);
            (entry.directives.settings, entry.directives.allowed) = (directives.settings, directives.allowed.clone());
            entry.layout.settings = settings.clone();
            Entry { name: Some(inlined.name), range: inlined.range, payloads, ..entry }
        });
        Contents { choreographies: choreographies.collect(), diagnostics }
    }
}

/// Makes the fix for a slip in a name write the right name as `text` does, and not as a `.gc` file would.
fn respell_as_written(text: &str, diagnostics: &mut [Diagnostic]) {
    for slip in diagnostics.iter_mut().filter(|found| found.code == Code::SimilarParticipants) {
        let Some(meant) = slip.related.first() else { continue };
        slip.fixes.iter_mut().flat_map(|fix| &mut fix.edits).for_each(|edit| edit.text = text[meant.range].to_owned());
    }
}
