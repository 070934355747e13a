//! Any choreography as a `.gc` file.

use super::scribble::{Inliner, Library};
use super::{Dialect, fences, mermaid, plantuml, read};
use crate::db::{Db, File};
use crate::settings::comments::MARKER;
use crate::settings::{EFFORTS, STRATEGIES, Settings};

/// The choreography at `index` of `file` in tidy `.gc`. One from another notation states its `settings`, and what it
/// allows. It must be free of errors.
pub(crate) fn convert(db: &dyn Db, file: File, index: usize, settings: Settings) -> String {
    let entry = &read(db, file).choreographies[index];
    let fence = fences(file.notation(db), file.text(db)).into_iter().nth(index);
    let text = fence.as_ref().map_or(file.text(db), |fence| &fence.text);
    let body = match entry.dialect {
        Dialect::Gc => return tidy(text),
        Dialect::Mermaid => Some(mermaid::read(text).body),
        Dialect::PlantUml => Some(plantuml::read(text).body),
        Dialect::Scribble => {
            let library = Library::new(text, file.modules(db));
            let protocol = library.choreographies().nth(index);
            protocol.map(|protocol| Inliner::new(&library, &|| db.unwind_if_revision_cancelled()).inline(protocol).body)
        }
    };
    let mut allowed: Vec<_> = entry.directives.allowed.iter().map(|code| code.name()).collect();
    allowed.sort_unstable();
    allowed.dedup();
    let stated = [
        settings.channels.map(|channels| format!("channels = {channels}")),
        settings.unfold.map(|rounds| format!("unfold = {rounds}")),
        STRATEGIES.iter().find(|&&(_, it)| Some(it) == settings.strategy).map(|(name, _)| format!("strategy = {name}")),
        EFFORTS.iter().find(|&&(_, it)| Some(it) == settings.effort).map(|(name, _)| format!("effort = {name}")),
        if allowed.is_empty() { None } else { Some(format!("allow = {}", allowed.join(", "))) },
    ];
    let mut out = format!(".. {MARKER} {}\n\n", stated.into_iter().flatten().collect::<Vec<_>>().join(", "));
    body.iter().for_each(|body| body.print(&mut out));
    tidy(&out)
}

fn tidy(text: &str) -> String {
    gchor_syntax::format(&gchor_syntax::parse(text)).unwrap_or_else(|| text.to_owned())
}
