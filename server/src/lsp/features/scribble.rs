//! Go to definition in Scribble, which may lead into an imported module.

use gchor_analysis::line_index::LineIndex;
use gchor_analysis::notations::scribble::{self, Definition};
use tower_lsp::lsp_types::{GotoDefinitionResponse, Location, Position, Url};

use super::Snapshot;
use crate::lsp::convert::Positions;

pub(in crate::lsp) fn definition(snapshot: &Snapshot<'_>, position: Position) -> Option<GotoDefinitionResponse> {
    let (text, modules) = (snapshot.file.text(snapshot.db), snapshot.file.modules(snapshot.db));
    let Definition { file, range } = scribble::definition(text, modules, snapshot.positions.offset(position))?;
    let location = match file {
        None => Location::new(snapshot.uri.clone(), snapshot.positions.range(range)),
        Some((path, text)) => {
            let positions = Positions { lines: &LineIndex::new(&text), ..snapshot.positions };
            Location::new(Url::from_file_path(path).ok()?, positions.range(range))
        }
    };
    Some(location.into())
}
