//! Colours, completion and hovers in a `gchor.toml`.

use std::path::PathBuf;
use std::sync::Arc;

use gchor_analysis::{Analysis, Config, Inputs, LineIndex};
use tower_lsp::lsp_types::{CompletionResponse, Hover, HoverContents, Position, Range, SemanticTokens};

use super::{editing, structure};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::Positions;
use crate::lsp::markup::markup;
use crate::project;

/// The file as it was when a request arrived.
pub(in crate::lsp) struct ConfigFile {
    pub(in crate::lsp) config: Arc<Config>,
    /// The open choreographies.
    pub(in crate::lsp) unsaved: Vec<(PathBuf, Inputs)>,
    pub(in crate::lsp) can: Arc<Capabilities>,
}

impl ConfigFile {
    fn governed(&self) -> Vec<(String, Analysis)> {
        let shown = |path: PathBuf| path.strip_prefix(self.config.folder()).unwrap_or(&path).display().to_string();
        project::governed(&self.config, &self.unsaved).map(|(path, analysis)| (shown(path), analysis)).collect()
    }

    pub(in crate::lsp) fn hover(&self, position: Position) -> Option<Hover> {
        let positions = Positions { lines: &LineIndex::new(&self.config.text), unit: self.can.unit };
        let hover = self.config.hover(positions.offset(position), &|| self.governed())?;
        let contents = HoverContents::Markup(markup(hover.markdown, self.can.hover_markdown));
        Some(Hover { contents, range: Some(positions.range(hover.range)) })
    }

    pub(in crate::lsp) fn completion(&self, position: Position, by_space: bool) -> Option<CompletionResponse> {
        let positions = Positions { lines: &LineIndex::new(&self.config.text), unit: self.can.unit };
        let completions = self.config.completions(positions.offset(position), &|| self.governed())?;
        if by_space && !completions.is_expected {
            return None;
        }
        Some(editing::completion_list(completions, &self.config.text, positions, &self.can))
    }

    pub(in crate::lsp) fn semantic_tokens(&self, within: Option<Range>) -> SemanticTokens {
        let positions = Positions { lines: &LineIndex::new(&self.config.text), unit: self.can.unit };
        structure::encode_tokens(self.config.semantic_tokens(), within, positions, &self.can)
    }
}
