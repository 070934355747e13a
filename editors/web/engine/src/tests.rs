use serde_json::{Value, json};

use crate::Engine;
use crate::problems::MOST_PROBLEMS;

fn ask(text: &str, method: &str, options: Value) -> Value {
    let request = json!({"text": text, "method": method, "options": options});
    serde_json::from_str(&Engine::default().answer(request.to_string().as_bytes())).unwrap()
}

fn check(text: &str) -> Value {
    ask(text, "check", json!({}))["result"].take()
}

#[test]
fn a_text_tells_its_notation() {
    for (text, notation) in [
        (include_str!("../../examples/sign_in.mmd"), "Mermaid"),
        (include_str!("../../examples/booking.puml"), "PlantUML"),
        (include_str!("../../examples/haggling.scr"), "Scribble"),
        ("protocol P(role A, role B) { m() from A to B; }", "Scribble"),
        ("# Plan\n```plantuml\n@startuml\nA -> B: m\n@enduml\n```\n", "Markdown"),
        ("@startuml\nA -> B: m\nnote left\n```\nend note\n@enduml\n", "PlantUML"),
        ("protocol -> B: m", "gchor"),
        ("[[\n@startuml\nprotocol P\n]] A -> B: m", "gchor"),
    ] {
        let found = check(text);
        assert_eq!((&found["notation"], &found["verdict"]), (&json!(notation), &json!("well-formed")), "{text}");
        assert_ne!(ask(text, "highlight", json!({}))["result"], json!([]), "{text}");
    }
}

#[test]
fn columns_count_as_in_javascript() {
    let text = "A -> B: \"😀\"\nB -> A: ok";
    let problem = &check(text)["problems"][0];
    let edit = &ask(text, "fixes", problem.clone())["result"][0]["edits"][0];
    assert_eq!((&edit["range"]["start"], &edit["text"]), (&json!({"line": 0, "character": 12}), &json!(";")));
}

#[test]
fn a_long_list_of_problems_says_how_many_it_leaves_out() {
    for (count, left_out) in [(MOST_PROBLEMS, 0), (MOST_PROBLEMS + 1, 1)] {
        let found = check(&(0..count).map(|n| format!("A -> A: m{n};")).collect::<String>());
        assert_eq!((found["problems"].as_array().unwrap().len(), &found["leftOut"]), (MOST_PROBLEMS, &json!(left_out)));
    }
}

#[test]
fn only_a_sound_protocol_has_tests() {
    let suite = |text| ask(text, "suite", json!({"participant": "B"}));
    assert_eq!(suite("A -> B: x + A -> B: y")["result"]["tests"], 2);
    assert_eq!(suite("A -> B: x + C -> D: y")["error"]["reason"], "ill-formed");
    assert_eq!(suite("A -> B")["error"]["reason"], "invalid");
}

#[test]
fn an_import_says_why_it_fails() {
    let found = check("import \"payments.gc\"; do Pay");
    assert!(found["problems"][0].to_string().contains("the playground has no files"), "{found}");
}
