//! The mistakes that show only where `gchor.toml` meets a choreography.

use gchor_analysis::db::{Db, Notation};
use gchor_analysis::diagnostic::{Code, Diagnostic, Edit, Fix, Related};
use gchor_analysis::problems;
use gchor_analysis::queries::{self, Choreography};
use gchor_analysis::words::closest;
use gchor_runner::{Mistake, MistakeKind, Service, Transport, Wiring};
use gchor_semantics::Participant;
use rowan::TextRange;

use super::Config;

impl Config {
    /// What keeps the messages of `choreography` off the wire, for every table that applies to it. The ranges are in
    /// the file of the choreography.
    pub(crate) fn wire_diagnostics(&self, db: &dyn Db, choreography: Choreography<'_>) -> Vec<Diagnostic> {
        let tables = self.tests.iter().filter(|table| table.service.transport != Transport::Lines);
        if tables.clone().next().is_none()
            || self.diagnostics.iter().any(Diagnostic::is_error)
            || !problems::has_meaning(db, choreography)
        {
            return Vec::new();
        }
        let (term, fields) = (queries::term(db, choreography), queries::fields(db, choreography));
        let mut found = Vec::new();
        for table in tables.filter(|table| table.cut.iter().all(|member| term.participants().contains(member))) {
            let service = Service { implies_path_fields: has_no_fields(db, choreography), ..table.service.clone() };
            let mistakes = Wiring::new(term, fields.clone(), &table.cut, &service).err().unwrap_or_default();
            found.extend(mistakes.iter().map(|mistake| wire_diagnostic(db, choreography, mistake)));
        }
        found.sort_by_key(|diagnostic| diagnostic.range.start());
        found.dedup_by(|a, b| (a.code, a.range) == (b.code, b.range));
        found
    }

    /// The names in the tables that are not among `known`, the participants of all choreographies that this file is
    /// for. The ranges are in this file.
    pub(crate) fn unknown_participants(&self, known: &[Participant]) -> Vec<Diagnostic> {
        let is_known =
            |name: &Participant| known.iter().any(|it| it == name || super::members([it.as_str()]).contains(name));
        let mut found = Vec::new();
        for table in &self.tests {
            let members = table.cut.iter().map(|member| (member, table.key));
            for (name, range) in members.chain(table.mentions.iter().map(|it| (&it.participant, it.range))) {
                if !is_known(name) {
                    found.push(self.unknown_participant(name.as_str(), range, known));
                }
            }
        }
        found.sort_by_key(|diagnostic| diagnostic.range.start());
        found
    }

    fn unknown_participant(&self, name: &str, around: TextRange, known: &[Participant]) -> Diagnostic {
        let start = self.text[around].find(name).map(|at| usize::from(around.start()) + at);
        let range = start.map_or(around, |start| self.range(start..start + name.len()));
        let message = format!("no choreography has a participant `{name}`");
        let is_bare = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
        let near = closest(name, known.iter().map(Participant::as_str)).filter(|near| start.is_some() && is_bare(near));
        let fix =
            |near: &str| Fix { title: format!("Change to `{near}`"), edits: vec![Edit { range, text: near.into() }] };
        Diagnostic { fixes: Vec::from_iter(near.map(fix)), ..Diagnostic::new(Code::UnknownParticipant, message, range) }
    }
}

/// Whether the choreography is in a notation that cannot give a message fields.
pub(crate) fn has_no_fields(db: &dyn Db, choreography: Choreography<'_>) -> bool {
    choreography.file(db).notation(db) != Notation::Gc && queries::fields(db, choreography).messages.is_empty()
}

pub(crate) fn wire_diagnostic(db: &dyn Db, choreography: Choreography<'_>, mistake: &Mistake) -> Diagnostic {
    let code = match mistake.kind {
        MistakeKind::InvalidName => Code::InvalidWireName,
        MistakeKind::ReplyToNothing => Code::ReplyToNothing,
        MistakeKind::MissingPathField => Code::MissingPathField,
        MistakeKind::LookAlike => Code::AmbiguousOnWire,
    };
    let source_map = queries::source_map(db, choreography);
    let name = |node| source_map.site(node).interaction.as_ref().map_or(source_map.site(node).range, |it| it.message);
    let mut location = source_map.locate(mistake.node);
    location.range = name(mistake.node);
    let twin = mistake.other.map(|other| Related { range: name(other), message: "it looks like this one".into() });
    location.calls.extend(twin);
    Diagnostic::new(code, &mistake.message, location).with_note(&mistake.help)
}
