//! Runs the examples of `docs/diagnostics.md`.

use crate::db::testing::Fixture;
use crate::diagnostic::Code;
use crate::problems;

const PAGE: &str = include_str!("../../../docs/diagnostics.md");

fn codes(text: &str) -> Vec<&'static str> {
    let fixture = Fixture::new(text);
    let mut codes: Vec<_> =
        problems::diagnostics(fixture.db(), fixture.choreography()).iter().map(|found| found.code.name()).collect();
    codes.dedup();
    codes
}

#[test]
fn every_code_has_a_faulty_example_and_its_repair() {
    for code in Code::ALL {
        let (name, severity) = (code.name(), code.severity().name());
        let Some(section) = PAGE.split("\n### ").find(|section| section.lines().next() == Some(name)) else {
            assert!(PAGE.contains(&format!("| `{name}` | {severity} |")), "`{name}` is not described");
            continue;
        };
        assert!(section.lines().nth(2).unwrap().to_lowercase().starts_with(severity), "the severity of `{name}`");
        let blocks: Vec<_> = section.split("```gc").skip(1).map(|block| block.split("```").next().unwrap()).collect();
        assert_eq!(blocks.iter().map(|block| codes(block)).collect::<Vec<_>>(), [vec![name], vec![]]);
    }
}

#[test]
fn every_section_is_about_a_code() {
    for heading in PAGE.lines().filter_map(|line| line.strip_prefix("### ")) {
        assert!(Code::ALL.iter().any(|code| code.name() == heading), "{heading}");
    }
}
