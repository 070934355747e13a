//! From an empty folder to a first run: `gchor init`, the table that is proposed, and help in `gchor.toml`.

use serde_json::json;

use crate::support::{Client, Project, codes};

const SHOP: &str =
    r#"Client -> Shop: "POST /orders"; Shop -> Pay: "POST /charges"; Pay -> Shop: "201"; Shop -> Client: "201""#;

#[test]
fn every_template_is_well_formed_and_tidy() {
    let listing = Project::new().run(&["init", "--list"]).exits(0).stdout;
    assert_eq!(listing.lines().count(), 5);
    for line in listing.lines() {
        let (project, words) = (Project::new(), line.split_whitespace().collect::<Vec<_>>());
        let written = project.run(&["init", "--template", words[0]]).exits(0).stdout;
        assert_eq!(written.lines().next(), Some(words[1]));
        let report = project.run(&["check", "--format", "json", words[1]]).exits(0).json();
        assert_eq!(report["files"][0]["diagnostics"], json!([]), "{line}");
        if words[1].ends_with(".gc") {
            project.run(&["fmt", "--check", words[1]]).exits(0);
        }
    }
}

#[test]
fn init_overwrites_nothing_and_writes_all_or_none() {
    let project = Project::new().with("shop.py", "mine").with("gchor.toml", "unfold = 3");
    assert!(project.run(&["init", "-t", "example"]).exits(2).stderr.contains("shop.py exists already"));
    assert!(project.read("shop.py") == "mine" && !project.path("shop.gc").exists());
    assert!(project.run(&["init", "a.txt"]).exits(2).stderr.contains("must end in `.gc`"));
    assert!(project.run(&["init", "new/orders"]).exits(0).stdout.ends_with("orders.gc\n"));

    std::fs::remove_file(project.path("shop.py")).unwrap();
    project.run(&["init", "-t", "example"]).exits(0);
    assert!(project.read("gchor.toml").starts_with("unfold = 3\n\n[test.Shop]\n"));
}

#[test]
fn the_proposed_table_starts_the_program_that_is_named_after_the_participant() {
    for (file, source, expected) in [
        ("other.py", "", r#"["./your-program", "{port}"]"#),
        ("shop.py", "sys.argv[1]", r#"["python3", "shop.py", "{port}"]"#),
        (
            "shop.py",
            "app = Flask(__name__)",
            r#"["python3", "-m", "flask", "--app", "shop", "run", "--port", "{port}"]"#,
        ),
        ("Shop.js", "process.env.PORT", "[\"node\", \"Shop.js\"]\nenv = { PORT = \"{port}\","),
    ] {
        let project = Project::new().with("a.gc", SHOP).with(file, source);
        let arguments = json!({"uri": project.uri("a.gc"), "cut": ["Shop"]});
        Client::start(&project).execute("gchor.configure", arguments).unwrap();
        let table = project.read("gchor.toml");
        assert!(table.starts_with(&format!("[test.Shop]\ntransport = \"http\"\ncommand = {expected}")), "{table}");
        assert!(table.ends_with("PAY_URL = \"{url:Pay}\" }\n"), "{table}");
    }
}

#[test]
fn a_partner_without_an_address_is_warned_of() {
    let project =
        Project::new().with("a.gc", SHOP).with("gchor.toml", "[test.Shop]\ntransport = 'http'\ncommand = ['x']");
    let report = project.run(&["check", "--format", "json", "a.gc"]).exits(0).json();
    assert_eq!(codes(report["files"][0]["diagnostics"].as_array().unwrap()), ["missing-address"]);
    let run = project.run(&["test", "a.gc", "--cut", "Shop"]);
    assert!(run.stderr.contains("never given the address of `Pay`"), "{run:?}");
}

#[test]
fn the_unsaved_settings_file_has_colours_hovers_and_the_names_of_its_choreographies() {
    let project = Project::new().with("a.gc", SHOP);
    let (mut client, uri) = (Client::start(&project), project.uri("gchor.toml"));
    client.open(&uri, "[test.Shop]\ncommand = ['{url:']");
    let items = client.request_at("textDocument/completion", &uri, 1, 17);
    assert!(items.as_array().unwrap().iter().any(|item| item["textEdit"]["newText"] == "{url:Pay}"), "{items}");
    let hover = client.request_at("textDocument/hover", &uri, 0, 7);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("send POST /charges to Pay"), "{hover}");
    let tokens = client.request("textDocument/semanticTokens/full", json!({"textDocument": {"uri": uri}}));
    assert_eq!(tokens["data"].as_array().unwrap().len(), 4 * 5);
}
