//! Code lenses: the verdict, and tests for each participant and through each branch.

use gchor_semantics::{Construct, Refusal, Target, Verdict};
use rowan::TextRange;
use rustc_hash::FxHashSet;
use serde_json::json;

use super::summary;
use crate::db::Db;
use crate::places::{Place, written_range};
use crate::queries::{self, Choreography};

pub const VERDICT: &str = "gchor.verdict";
pub const GENERATE_TESTS: &str = "gchor.generateTests";

/// Counting a participant's tests takes time in the size of the whole term. This bounds nodes times counts.
const MOST_COUNTED: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    pub range: TextRange,
    pub title: String,
    pub command: &'static str,
    /// The command's argument object, without `uri`.
    pub arguments: serde_json::Value,
}

pub fn lenses(db: &dyn Db, choreography: Choreography) -> Vec<Lens> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    if term.participants().is_empty() {
        return Vec::new();
    }
    let start = TextRange::empty(written_range(term, map, term.root()).start());
    let mut lenses =
        vec![Lens { range: start, title: summary(db, choreography), command: VERDICT, arguments: json!({}) }];
    // A file with errors keeps its lenses, without counts, so that its lines do not jump while someone types.
    let mut counts =
        queries::is_valid(db, choreography) && queries::report(db, choreography).verdict != Verdict::IllFormed;
    let mut seen = FxHashSet::default();
    for (node, interaction) in term.interactions(term.root()) {
        for participant in [&interaction.from, &interaction.to] {
            if !seen.insert(participant) {
                continue;
            }
            let request = queries::request(db, choreography, vec![participant.clone()], Target::Whole);
            let count = (counts && seen.len() * term.nodes().len() <= MOST_COUNTED)
                .then(|| queries::test_count(db, choreography, request));
            // The others would use up their budgets on the same runs.
            counts &= !matches!(count, Some(Err(Refusal::OverBudget | Refusal::MachineTooLarge(_))));
            let title = match count {
                Some(Ok(count)) => format!("Generate tests for {participant} ({count})"),
                Some(Err(_)) | None => format!("Generate tests for {participant}"),
            };
            let range = map.calls(node).last().map_or(map.site(node).range, |call| call.range);
            lenses.push(Lens { range, title, command: GENERATE_TESTS, arguments: json!({"cut": [participant]}) });
        }
    }
    let choices = term.nodes().filter(|&node| matches!(term.construct(node), Construct::Choice(_)));
    let branches =
        choices.flat_map(|choice| term.children(choice)).filter(|&branch| term.interactions(branch).next().is_some());
    let mut seen = FxHashSet::default();
    for range in branches.map(|branch| written_range(term, map, branch)).filter(|&range| seen.insert(range)) {
        let arguments = json!({"target": Place::of(db, choreography, range).to_string()});
        lenses.push(Lens { range, title: "Generate tests through here".into(), command: GENERATE_TESTS, arguments });
    }
    lenses.sort_by_key(|lens| lens.range.start());
    lenses
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::db::testing::Fixture;

    fn check(text: &str, expect: Expect) {
        let fixture = Fixture::new(text);
        let lenses = super::lenses(fixture.db(), fixture.choreography());
        let lines: Vec<_> =
            lenses.iter().map(|lens| format!("{:?} {} {}\n", lens.range.start(), lens.title, lens.arguments)).collect();
        expect.assert_eq(&lines.concat());
    }

    #[test]
    fn verdict_participants_and_branches() {
        check(
            "C -> S: ask;\nsel S { S -> C: yes; S -> C: more + S -> C: no }",
            expect![[r#"
            0 Well-formed with bag channels {}
            0 Generate tests for C (2) {"cut":["C"]}
            0 Generate tests for S (1) {"cut":["S"]}
            21 Generate tests through here {"target":"2:9-2:33"}
            49 Generate tests through here {"target":"2:37-2:46"}
        "#]],
        );
    }

    #[test]
    fn errors_leave_the_lenses_without_counts() {
        check(
            "C -> S: ask; S -> ",
            expect![[r#"
            0 Invalid: the text has errors {}
            0 Generate tests for C {"cut":["C"]}
            0 Generate tests for S {"cut":["S"]}
        "#]],
        );
    }

    #[test]
    fn a_huge_count_is_computed() {
        let text = format!(".. gchor: strategy = paper\n{}", "{ C -> S: a + C -> S: b }; S -> C: ok;".repeat(200));
        let fixture = Fixture::new(&text);
        let lenses = super::lenses(fixture.db(), fixture.choreography());
        assert!(lenses.iter().any(|lens| lens.title == "Generate tests for S (1.6e60)"));
    }
}
