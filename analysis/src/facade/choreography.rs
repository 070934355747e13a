//! One choreography of a file: what it is, its settings, its verdict, and what an editor offers for it.

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::calls::Mistake;
use gchor_semantics::values::Fields;
use gchor_semantics::{Channels, Machine, MachineTooLarge, NodeId, Participant, Refusal, Strategy, Term};
use rowan::{TextRange, TextSize};

use super::Analysis;
use crate::assessment::{self, Assessment};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::semantic::offers::{self, Lens, Lenses, Offer};
use crate::semantic::{self, InlayHint};
use crate::settings::Settings;
use crate::{notations, places, problems, queries, wire};

/// One choreography of an [`Analysis`]. Its offsets are those of the whole file.
#[derive(Clone, Copy)]
pub struct Choreography<'a> {
    analysis: &'a Analysis,
    pub(super) key: queries::Choreography<'a>,
}

impl<'a> Choreography<'a> {
    pub(super) fn new(analysis: &'a Analysis, key: queries::Choreography<'a>) -> Self {
        Self { analysis, key }
    }

    pub(super) fn db(self) -> &'a dyn Db {
        self.analysis.db()
    }

    /// Its file.
    pub fn analysis(self) -> &'a Analysis {
        self.analysis
    }

    /// Its place among the choreographies of its file.
    pub fn index(self) -> usize {
        self.key.index(self.db())
    }

    /// What `--name` calls it. A file that can hold only one gives it no name.
    pub fn name(self) -> Option<&'a str> {
        self.key.name(self.db())
    }

    pub fn range(self) -> TextRange {
        self.key.range(self.db())
    }

    /// Whether an editor keeps its diagnostics to itself unless a setting asks for them.
    pub fn is_quiet(self) -> bool {
        self.key.is_quiet(self.db())
    }

    /// Its meaning, or what can be salvaged of it.
    pub fn term(self) -> &'a Arc<Term> {
        queries::term(self.db(), self.key)
    }

    pub fn fields(self) -> &'a Arc<Fields> {
        queries::fields(self.db(), self.key)
    }

    /// Whether it is in a notation that cannot give a message fields.
    pub fn has_no_fields(self) -> bool {
        queries::has_no_fields(self.db(), self.key)
    }

    /// Where a node of its term is written. For one in an imported file, that is the call that leads there.
    pub fn range_of(self, node: NodeId) -> TextRange {
        self.key.own_range(self.db(), node, queries::source_map(self.db(), self.key).site(node).range)
    }

    /// The part of [`Self::range_of`] that stands for the node, such as the keyword of a loop.
    pub fn head_of(self, node: NodeId) -> TextRange {
        self.key.own_range(self.db(), node, queries::source_map(self.db(), self.key).site(node).head)
    }

    /// The smallest subtree at `offset`.
    pub fn subtree_at(self, offset: TextSize) -> Option<NodeId> {
        places::subtree_at(self.db(), self.key, offset)
    }

    /// The participants that a user's `names` mean, each once. A name may be a list such as `A,B`.
    pub fn participants(self, names: &[String]) -> Result<Vec<Participant>, Refusal> {
        queries::participants(self.term(), names)
    }

    /// What has been set for it anywhere. The next three methods add the defaults.
    pub fn settings(self) -> Settings {
        queries::settings(self.db(), self.key)
    }

    pub fn channels(self) -> Channels {
        queries::channels(self.db(), self.key)
    }

    pub fn unfold(self) -> u32 {
        queries::unfold(self.db(), self.key)
    }

    pub fn strategy(self) -> Strategy {
        queries::strategy(self.db(), self.key)
    }

    pub fn assessment(self) -> Assessment {
        assessment::assess(self.db(), self.key)
    }

    /// The verdict in one line.
    pub fn summary(self) -> String {
        semantic::summary(self.db(), self.key)
    }

    pub fn projections(self, owners: &[Participant]) -> Result<BTreeMap<Participant, Arc<Machine>>, MachineTooLarge> {
        queries::projections(self.db(), self.key, owners)
    }

    /// The diagnostic for a mistake that the host has found with a table of its own making.
    pub fn wire_diagnostic(self, mistake: &Mistake) -> Diagnostic {
        self.key.relocate(self.db(), wire::diagnostic(self.db(), self.key, mistake))
    }

    /// It as a tidy `.gc` file. It must be free of errors.
    pub fn convert(self) -> String {
        notations::convert(self.db(), self.analysis.file(), self.index(), self.settings())
    }

    /// The fixes for the diagnostics that touch `range`, each with the code of its diagnostic.
    pub fn fixes(self, range: TextRange) -> Vec<(Code, Fix)> {
        problems::own_fixes(self.db(), self.key, range)
    }

    pub fn inlay_hints(self, range: TextRange) -> Vec<InlayHint> {
        semantic::inlay_hints(self.db(), self.key, range)
    }

    pub fn lenses(self, wanted: Lenses) -> Vec<Lens> {
        offers::lenses(self.db(), self.key, wanted)
    }

    /// What the lenses offer, each with its title, for editors that show none.
    pub fn actions(self, range: TextRange) -> Vec<(String, Offer)> {
        offers::actions(self.db(), self.key, range)
    }

    /// Tests through the innermost branch around the start of `range`.
    pub fn branch_action(self, range: TextRange) -> Option<(String, Offer)> {
        offers::branch_action(self.db(), self.key, range)
    }
}
