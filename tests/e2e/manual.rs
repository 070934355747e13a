//! Runs the examples of `docs/reference/diagnostics.md`.

use gchor_analysis::Code;

use crate::support::{Project, codes};

const PAGE: &str = include_str!("../../docs/reference/diagnostics.md");

/// The language and the text of each fenced block.
fn blocks(markdown: &str) -> Vec<(&str, &str)> {
    markdown.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

/// The codes that `gchor check` gives for the block, beside the `gchor.toml` that opens its chapter.
fn check(config: Option<&str>, (language, text): (&str, &str)) -> Vec<String> {
    let name = match language {
        "gc" => "a.gc",
        "scribble" => "a.scr",
        "mermaid" => "a.mmd",
        "plantuml" => "a.puml",
        other => panic!("an example in {other}"),
    };
    let project = Project::new().with(name, text).with("gchor.toml", config.unwrap_or_default());
    project.write("ping.gc", "let Ping = A -> B: ping");
    let report = project.run(&["check", "--format", "json", name]).json();
    let mut found = codes(report["files"][0]["diagnostics"].as_array().unwrap());
    found.dedup();
    found.into_iter().map(str::to_owned).collect()
}

#[test]
fn each_faulty_example_gives_its_code_and_its_repair_gives_none() {
    let mut wrong = Vec::new();
    for chapter in PAGE.split("\n## ") {
        let mut sections = chapter.split("\n### ");
        let config = blocks(sections.next().unwrap()).first().map(|&(_, text)| text);
        for section in sections {
            let name = section.lines().next().unwrap();
            let severity = name.parse::<Code>().unwrap().severity().name();
            assert!(section.lines().nth(2).unwrap().to_lowercase().starts_with(severity), "the severity of `{name}`");
            let found: Vec<_> = blocks(section).into_iter().map(|block| check(config, block)).collect();
            wrong.extend((found != [vec![name], vec![]]).then_some((name, found)));
        }
    }
    assert_eq!(wrong, []);
}

#[test]
fn every_code_has_a_section_or_a_row() {
    for code in Code::ALL {
        let (name, severity) = (code.name(), code.severity().name());
        let is_described =
            PAGE.contains(&format!("\n### {name}\n")) || PAGE.contains(&format!("| `{name}` | {severity} |"));
        assert!(is_described, "`{name}` is not described");
    }
}

#[test]
fn check_ends_by_counting_the_files_that_it_could_not_decide() {
    let (_, text) = blocks(PAGE.split_once("\n### undecided\n").unwrap().1)[0];
    let run = Project::new().with("a.gc", text).with("b.gc", "A -> B: m").run(&["check"]).exits(0);
    assert_eq!(run.stdout.lines().last(), Some("1 file was not decided, as the budget ran out"));
}
