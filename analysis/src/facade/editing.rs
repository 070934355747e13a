//! What an editor asks of a file. A method whose feature a notation lacks returns `None`, or an empty list.

use gchor_syntax::Parse;
use rowan::{TextRange, TextSize};

use super::Analysis;
use crate::db::{self, Notation};
use crate::diagnostic::Edit;
use crate::editing::completion::{self, Completions};
use crate::editing::index::{self, Index};
use crate::editing::navigation::{self, Reference};
use crate::editing::refactoring::{self, Refactoring};
use crate::editing::rename;
use crate::editing::replies::Replies;
use crate::editing::semantic_tokens::{self, SemanticToken};
use crate::editing::signature::{self, Signature};
use crate::editing::{folding, formatting, selection, symbols};
use crate::hover::{self, Hover};
use crate::modules::{Elsewhere, Joined};
use crate::notations::scribble::{self, Definition};
use crate::outline::{DocumentSymbol, Fold};
use crate::{notations, queries};

impl Analysis {
    pub fn hover(&self, offset: TextSize) -> Option<Hover> {
        let (db, file) = (self.db(), self.file());
        match queries::choreography_at(db, file, offset) {
            Some(choreography) => hover::hover(db, choreography, offset),
            // A Scribble protocol that is only called lies outside the choreographies that it is part of.
            None => queries::choreographies(db, file).find_map(|it| hover::hover(db, it, offset)),
        }
    }

    pub fn completions(&self, offset: TextSize) -> Option<Completions> {
        if !self.is_gc() {
            return None;
        }
        completion::completions(self.db(), self.file(), offset)
    }

    pub fn signature_help(&self, offset: TextSize) -> Option<Signature> {
        signature::signature_help(self.names()?, offset)
    }

    /// Where the name at `offset` is declared. For a reply, that is its request.
    pub fn definitions(&self, offset: TextSize) -> Vec<Definition> {
        let (db, file) = (self.db(), self.file());
        let definition = |range| match Joined::of(db, file).elsewhere(range) {
            Some(Elsewhere { path, text, range }) => Definition { file: Some((path, text)), range },
            None => Definition { file: None, range },
        };
        if let Some(replies) = Replies::at(db, file, offset) {
            return replies.requests().into_iter().map(definition).collect();
        }
        match self.notation() {
            Notation::Gc => navigation::definitions(db, file, offset).into_iter().map(definition).collect(),
            Notation::Scribble => Vec::from_iter(scribble::definition(self.text(), file.modules(db), offset)),
            _ => Vec::new(),
        }
    }

    pub fn references(&self, offset: TextSize) -> Option<Vec<Reference>> {
        if !self.is_gc() {
            return None;
        }
        Some(self.own(navigation::references(self.db(), self.file(), offset)))
    }

    pub fn highlights(&self, offset: TextSize) -> Option<Vec<Reference>> {
        if !self.is_gc() {
            return None;
        }
        Some(self.own(navigation::highlights(self.db(), self.file(), offset)))
    }

    /// The name at `offset`, or why it cannot be renamed.
    pub fn prepare_rename(&self, offset: TextSize) -> Result<Option<TextRange>, String> {
        if !self.is_gc() {
            return Ok(None);
        }
        rename::prepare_rename(self.db(), self.file(), offset).map(Some)
    }

    /// What can be done with the steps that `range` touches. An empty range is the cursor.
    pub fn refactorings(&self, range: TextRange) -> Vec<Refactoring> {
        refactoring::refactorings(self.db(), self.file(), range)
    }

    /// `None` also if the text has syntax errors.
    pub fn format(&self) -> Option<Vec<Edit>> {
        formatting::format(self.text(), self.tree()?)
    }

    pub fn semantic_tokens(&self) -> Option<Vec<SemanticToken>> {
        self.names().map(semantic_tokens::semantic_tokens)
    }

    pub fn folds(&self) -> Option<Vec<Fold>> {
        match self.notation() {
            Notation::Gc => self.tree().map(folding::folding_ranges),
            Notation::Markdown => None,
            other => Some(notations::folding_ranges(other, self.text())),
        }
    }

    /// The ranges around `offset`, the smallest first.
    pub fn selection_ranges(&self, offset: TextSize) -> Option<Vec<TextRange>> {
        Some(selection::selection_ranges(self.tree()?, offset))
    }

    pub fn outline(&self) -> Option<Vec<DocumentSymbol>> {
        match self.notation() {
            Notation::Scribble => Some(scribble::outline(self.text())),
            _ => self.names().map(symbols::document_symbols),
        }
    }

    fn own(&self, mut references: Vec<Reference>) -> Vec<Reference> {
        references.retain(|it| Joined::of(self.db(), self.file()).is_own(it.range));
        references
    }

    pub(super) fn is_gc(&self) -> bool {
        self.notation() == Notation::Gc
    }

    pub(super) fn tree(&self) -> Option<&Parse> {
        if self.is_gc() { Some(db::parse(self.db(), self.file())) } else { None }
    }

    fn names(&self) -> Option<&Index<'_>> {
        if self.is_gc() { Some(index::index(self.db(), self.file())) } else { None }
    }
}
