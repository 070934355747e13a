//! The `[test.P]` table that a protocol calls for.

use gchor_semantics::calls::{Framing, Service, Shape, Transport, shape_of};
use gchor_semantics::{Interaction, Participant, Term};
use indexmap::IndexSet;
use serde_json::Value;

use super::Config;

/// How the program of a component is most likely reached, by the names of its messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    cut: Vec<Participant>,
    pub transport: Transport,
    /// Whether the program gets HTTP requests, and so needs a port.
    pub serves: bool,
    /// The partners that it sends HTTP requests to.
    callees: IndexSet<Participant>,
}

impl Proposal {
    pub fn new(term: &Term, cut: &[Participant]) -> Self {
        Self::among(term.interactions(term.root()).map(|(_, it)| &**it), cut)
    }

    /// The same from `interactions`, which need only be those in which the component takes part.
    pub(crate) fn among<'a>(interactions: impl Iterator<Item = &'a Interaction>, cut: &[Participant]) -> Self {
        let crossing: Vec<_> = interactions.filter(|it| cut.contains(&it.from) != cut.contains(&it.to)).collect();
        let candidates = crossing.iter().copied().filter(|it| Shape::may_be_route(it.message.as_str()));
        let requests = candidates.filter(|it| matches!(shape_of(it, &[]), Some(Shape::Route(_))));
        let (received, sent): (Vec<&Interaction>, Vec<_>) = requests.partition(|it| cut.contains(&it.to));
        let is_http = !received.is_empty() || !sent.is_empty();
        Proposal {
            cut: cut.to_vec(),
            transport: if is_http { Transport::Http } else { json_rpc(&crossing, cut).unwrap_or_default() },
            serves: !received.is_empty(),
            callees: sent.iter().map(|it| it.to.clone()).collect(),
        }
    }

    /// The table, for a program that `command` starts. If it serves and `command` has no `{port}`, it gets `PORT`.
    pub fn table(&self, command: &[String]) -> String {
        let mut text = format!("[test.{}]\n", Config::table_key(self.cut.iter().map(Participant::as_str)));
        text += match self.transport {
            Transport::Lines => "",
            Transport::Http => "transport = \"http\"\n",
            Transport::JsonRpc(Framing::Lines) => "transport = \"jsonrpc\"\n",
            Transport::JsonRpc(Framing::Headers) => "transport = \"jsonrpc\"\nframing = \"headers\"\n",
        };
        let words: Vec<_> = command.iter().map(|word| Value::from(word.as_str()).to_string()).collect();
        text += &format!("command = [{}]\n", words.join(", "));

        let (mut names, mut variables) = (IndexSet::new(), Vec::new());
        if self.serves && !command.iter().any(|word| word.contains("{port}")) {
            variables.push(r#"PORT = "{port}""#.to_owned());
        }
        for partner in &self.callees {
            let mut name = url_variable(partner);
            while !names.insert(name.clone()) {
                name = format!("OTHER_{name}");
            }
            variables.push(format!("{name} = {}", Value::from(format!("{{url:{partner}}}"))));
        }
        if !variables.is_empty() {
            text += &format!("env = {{ {} }}\n", variables.join(", "));
        }
        text
    }
}

/// JSON-RPC, if every name fits it and one is a result or a notification. Any word is a method, so those prove nothing.
fn json_rpc(crossing: &[&Interaction], cut: &[Participant]) -> Option<Transport> {
    // The list of tests asks after each edit, and most texts are ruled out without reading any name in full.
    let is_telling = |name: &str| name.starts_with("result") || name.starts_with("notify");
    if !crossing.iter().any(|it| is_telling(it.message.as_str().trim_start())) {
        return None;
    }
    let service = Service { transport: Transport::JsonRpc(Framing::Lines), ..Service::default() };
    let shapes: Vec<Shape> = crossing.iter().map(|it| shape_of(it, &[(cut, &service)])).collect::<Option<_>>()?;
    if !shapes.iter().any(|shape| matches!(shape, Shape::Result | Shape::Notification(_))) {
        return None;
    }
    let is_of_lsp = |shape: &Shape| match shape {
        Shape::Call(method) | Shape::Notification(method) => {
            method == "initialized" || method.starts_with("textDocument/") || method.starts_with("workspace/")
        }
        _ => false,
    };
    Some(Transport::JsonRpc(if shapes.iter().any(is_of_lsp) { Framing::Headers } else { Framing::Lines }))
}

/// The usual name of the variable that holds the address of `partner`: `AUTH_SERVER_URL` for `AuthServer`.
pub(crate) fn url_variable(partner: &Participant) -> String {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for character in partner.as_str().chars() {
        if character.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if character.is_ascii_alphanumeric() { character.to_ascii_uppercase() } else { ' ' });
        previous = character;
    }
    spaced.split_whitespace().chain(["URL"]).collect::<Vec<_>>().join("_")
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;
    use crate::db::testing::Fixture;
    use crate::queries;

    fn table(text: &str, cut: &str, command: &[&str]) -> String {
        let fixture = Fixture::new(text);
        let proposal = Proposal::new(queries::term(fixture.db(), fixture.choreography()), &[Participant::new(cut)]);
        let table = proposal.table(&command.iter().map(|word| (*word).to_owned()).collect::<Vec<_>>());
        assert_eq!(Config::parse("gchor.toml".into(), table.clone()).diagnostics, []);
        table
    }

    #[test]
    fn the_names_of_the_messages_give_the_whole_table() {
        let shop = r#"C -> S: "POST /orders"; S -> AuthServer: "GET /me"; AuthServer -> S: "200";
                      S -> "auth server": "GET /"; S -> C: "201""#;
        let tables = [
            table(shop, "S", &["shop", "{port}"]),
            table(shop, "AuthServer", &["node", "auth.js"]),
            table(shop, "C", &["client"]),
            table(r#"C -> S: "tools/list"; S -> C: result"#, "S", &["tools"]),
            table(r#"C -> S: "textDocument/hover"; S -> C: result"#, "S", &["lsp"]),
            table("C -> S: ask; sel S { S -> C: error + S -> C: timeout }", "S", &["plain"]),
        ];
        expect![[r#"
            [test.S]
            transport = "http"
            command = ["shop", "{port}"]
            env = { AUTH_SERVER_URL = "{url:AuthServer}", OTHER_AUTH_SERVER_URL = "{url:auth server}" }

            [test.AuthServer]
            transport = "http"
            command = ["node", "auth.js"]
            env = { PORT = "{port}" }

            [test.C]
            transport = "http"
            command = ["client"]
            env = { S_URL = "{url:S}" }

            [test.S]
            transport = "jsonrpc"
            command = ["tools"]

            [test.S]
            transport = "jsonrpc"
            framing = "headers"
            command = ["lsp"]

            [test.S]
            command = ["plain"]
        "#]]
        .assert_eq(&tables.join("\n"));
    }
}
