//! The mistakes that show only where `gchor.toml` meets a choreography, and what would surprise on the wire.

mod surprises;

use gchor_semantics::calls::{Mistake, MistakeKind, Transport, Wiring};

use crate::config::Component;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Related};
use crate::queries::{self, Choreography};
pub(crate) use surprises::warnings;

/// What keeps the messages of `choreography` off the wire, for every table that applies to it.
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let mistakes = mistakes(db, choreography);
    let mut found: Vec<_> = mistakes.iter().map(|mistake| diagnostic(db, choreography, mistake)).collect();
    found.sort_by_key(|diagnostic| diagnostic.range.start());
    found.dedup_by(|a, b| (a.code, a.range) == (b.code, b.range));
    found
}

/// These hold no positions, so an edit to comments or layout does not look for them again.
#[salsa::tracked(no_eq)]
fn mistakes<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Mistake> {
    let mut mistakes = Vec::new();
    for Component { cut, service, .. } in queries::components(db, choreography) {
        db.unwind_if_revision_cancelled();
        if service.transport != Transport::Lines && queries::is_read_whole(db, choreography) {
            let (term, fields) = (queries::term(db, choreography), queries::fields(db, choreography));
            mistakes.extend(Wiring::new(term, fields.clone(), cut, service).err().unwrap_or_default());
        }
    }
    mistakes
}

pub(crate) fn diagnostic(db: &dyn Db, choreography: Choreography<'_>, mistake: &Mistake) -> Diagnostic {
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
    let other = mistake.other.map(|other| Related { range: name(other), message: "it looks like this one".into() });
    location.calls.extend(other);
    Diagnostic::new(code, &mistake.message, location).with_note(&mistake.help)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::db::Inputs;
    use crate::db::testing::Fixture;

    const TEXT: &str = r#"Client -> Shop: "GET /"; Shop -> Client: "200"; Shop -> Client: "404""#;

    fn fixture(settings: &str) -> Fixture {
        let mut inputs = Inputs { text: TEXT.into(), ..Inputs::default() };
        inputs.configure(Some(&Config::parse("gchor.toml".into(), settings.to_owned())));
        Fixture::of(inputs)
    }

    fn codes(fixture: &Fixture) -> Vec<Code> {
        diagnostics(fixture.db(), fixture.choreography()).iter().map(|it| it.code).collect()
    }

    #[test]
    fn only_a_table_for_one_of_its_participants_applies() {
        assert_eq!(codes(&fixture("[test.Shop]\ntransport = 'http'")), [Code::ReplyToNothing]);
        assert_eq!(codes(&fixture("[test.Bank]\ntransport = 'http'")), []);
    }

    #[test]
    fn a_comment_does_not_look_for_mistakes_again() {
        let mut fixture = fixture("[test.Shop]\ntransport = 'http'");
        codes(&fixture);
        fixture.edit(&format!(".. a remark\n{TEXT}"));
        assert_eq!(codes(&fixture), [Code::ReplyToNothing]);
        assert_eq!(fixture.executions("mistakes"), 0);
    }
}
