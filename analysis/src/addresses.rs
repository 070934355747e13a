//! `missing-address`: a service that gchor starts must be told where its partners are.

use gchor_semantics::calls::{Service, Shape, Transport, placeholders, shape_of};
use gchor_semantics::{NodeId, Participant};
use indexmap::IndexMap;

use crate::config::{Config, url_variable};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::queries::{self, Choreography};

/// For every table that applies to `choreography`.
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    if queries::directives(db, choreography).allowed.contains(&Code::MissingAddress) {
        return Vec::new();
    }
    let components = queries::components(db, choreography).iter();
    components.flat_map(|it| of_program(db, choreography, &it.cut, &it.command, &it.service)).collect()
}

/// One for each partner that the program of `cut` calls and cannot find, at its first request.
pub(crate) fn of_program(
    db: &dyn Db,
    choreography: Choreography,
    cut: &[Participant],
    command: &[String],
    service: &Service,
) -> Vec<Diagnostic> {
    // Files and payloads may hold any address, and cannot be read from here.
    if service.transport != Transport::Http || command.is_empty() || !service.files.is_empty() || service.has_payloads {
        return Vec::new();
    }
    let term = queries::term(db, choreography);
    let mut first_requests: IndexMap<&Participant, NodeId> = IndexMap::new();
    for (node, it) in term.interactions(term.root()).filter(|(_, it)| cut.contains(&it.from) && !cut.contains(&it.to)) {
        if !first_requests.contains_key(&it.to) && matches!(shape_of(it, &[(cut, service)]), Some(Shape::Route(_))) {
            first_requests.insert(&it.to, node);
        }
    }
    // A message can bring an address too, as that of a callback.
    let text = &choreography.text(db)[choreography.range(db)];
    let sources = command.iter().chain(service.env.iter().map(|(_, value)| value)).map(String::as_str).chain([text]);
    let given: Vec<&str> = sources.flat_map(placeholders).filter_map(|(_, hole)| hole.participant()).collect();
    first_requests.retain(|partner, _| {
        let is_computed = text.contains(&format!("address(\"{partner}\")"));
        !(given.contains(&partner.as_str()) || is_computed || service.listen.contains_key(*partner))
    });

    let (map, key) = (queries::source_map(db, choreography), Config::table_key(cut.iter().map(Participant::as_str)));
    let warn = |(partner, node): (&Participant, NodeId)| {
        let receiver = map.site(node).interaction.map_or(map.site(node).range, |it| it.receiver);
        let message = format!("the program under `[test.{key}]` is never given the address of `{partner}`");
        let advice = format!("in gchor.toml, add `{} = \"{{url:{partner}}}\"` to its `env`", url_variable(partner));
        Diagnostic::new(Code::MissingAddress, message, map.locate_part(node, receiver)).with_note(advice)
    };
    first_requests.into_iter().map(warn).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::Inputs;
    use crate::db::testing::Fixture;

    const TEXT: &str = r#"C -> S: "POST /a"; S -> Pay: "POST /b"; Pay -> S: "200"; S -> Pay: "GET /c"; S -> C: "200""#;

    fn underlined(text: &str, table: &str) -> Vec<String> {
        let mut inputs = Inputs { text: text.into(), ..Inputs::default() };
        let config = Config::parse("gchor.toml".into(), format!("[test.S]\ntransport = 'http'\n{table}"));
        assert_eq!(config.diagnostics, []);
        inputs.configure(Some(&config));
        let fixture = Fixture::of(inputs);
        diagnostics(fixture.db(), fixture.choreography()).iter().map(|it| text[it.range].to_owned()).collect()
    }

    #[test]
    fn only_a_partner_that_is_called_and_cannot_be_found_is_reported() {
        assert_eq!(underlined(TEXT, "command = ['s', '{port}']"), ["Pay"]);
        for table in [
            "command = ['s', '--pay={port:Pay}']",
            "command = ['s']\nenv.PAY = '{url:Pay}/v1'",
            "command = ['s']\nlisten.Pay = 9000",
            "command = ['s']\nfiles = ['s.conf']",
            "",
        ] {
            assert_eq!(underlined(TEXT, table), [""; 0], "{table}");
        }
        assert_eq!(underlined(&TEXT.replace("/a\"", "/a\"(hook = \"{url:Pay}\")"), "command = ['s']"), [""; 0]);
    }
}
