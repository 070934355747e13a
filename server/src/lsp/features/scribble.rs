//! Go to definition in Scribble, which may lead into an imported module.

use gchor_analysis::line_index::LineIndex;
use gchor_analysis::notations::scribble::{self, Definition};
use tower_lsp::lsp_types::{GotoDefinitionResponse, Location, Position, Url};

use super::View;
use crate::lsp::convert::Positions;

pub(in crate::lsp) fn definition(view: &View<'_>, position: Position) -> Option<GotoDefinitionResponse> {
    let (text, modules) = (view.file.text(view.db), view.file.modules(view.db));
    let Definition { file, range } = scribble::definition(text, modules, view.positions.offset(position))?;
    let location = match file {
        None => Location::new(view.uri.clone(), view.positions.range(range)),
        Some((path, text)) => {
            let positions = Positions { lines: &LineIndex::new(&text), ..view.positions };
            Location::new(Url::from_file_path(path).ok()?, positions.range(range))
        }
    };
    Some(location.into())
}
