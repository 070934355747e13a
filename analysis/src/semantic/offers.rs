//! What an editor offers to do with a choreography: as lenses in the text, and as actions at the cursor.

use gchor_semantics::{Form, NodeId, Participant, Strategy, Target, Term, Verdict};
use rowan::TextRange;
use rustc_hash::FxHashSet;

use super::{reported_faults, summary};
use crate::assessment;
use crate::db::Db;
use crate::lower::source_map::SourceMap;
use crate::places::{Place, subtree_at};
use crate::queries::{self, Choreography};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Offer {
    /// Say the verdict.
    Verdict,
    Counterexample,
    Preview,
    Simulate,
    Run,
    /// Without a `cut`, for the participants that the user picks, or else for each.
    Generate {
        cut: Option<Participant>,
        target: Option<Place>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lens {
    pub range: TextRange,
    pub title: String,
    pub offer: Offer,
}

/// Which lenses there are besides the verdict's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lenses {
    None,
    Row {
        /// A lens for each participant in place of one for all, for a client that cannot ask which is meant.
        participants: bool,
        branches: bool,
    },
}

/// Counting a participant's tests takes time in the size of the whole term. This bounds nodes times participants.
const MOST_COUNTED: usize = 2_000;
/// The same under `cover`, which must plan its tests to count them.
const MOST_PLANNED: usize = 400;
/// More participants get no lens or action of their own.
const MOST_PARTICIPANTS: usize = 50;

fn has_tests(db: &dyn Db, choreography: Choreography) -> bool {
    assessment::assess(db, choreography).verdict.is_some_and(|verdict| verdict != Verdict::IllFormed)
}

/// Whether it has a fault that it does not allow.
fn has_counterexample(db: &dyn Db, choreography: Choreography) -> bool {
    queries::is_valid(db, choreography) && !reported_faults(db, choreography).is_empty()
}

pub(crate) fn lenses(db: &dyn Db, choreography: Choreography, wanted: Lenses) -> Vec<Lens> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    if term.participants().is_empty() {
        return Vec::new();
    }
    // A named choreography is one of several in its file, and has a heading.
    let start =
        if choreography.name(db).is_some() { choreography.range(db) } else { map.written_range(term, term.root()) };
    let first = |title: &str, offer| Lens { range: TextRange::empty(start.start()), title: title.to_owned(), offer };
    let verdict = if has_counterexample(db, choreography) { Offer::Counterexample } else { Offer::Verdict };
    let mut lenses = vec![first(&summary(db, choreography), verdict)];
    let Lenses::Row { participants, branches } = wanted else { return lenses };

    let has_tests = has_tests(db, choreography);
    lenses.extend(has_tests.then(|| first("Run", Offer::Run)));
    if queries::is_valid(db, choreography) {
        lenses.extend([first("Preview", Offer::Preview), first("Simulate", Offer::Simulate)]);
    }
    if has_tests && participants {
        lenses.extend(participant_lenses(db, choreography));
    } else if has_tests {
        lenses.push(first("Generate tests", Offer::Generate { cut: None, target: None }));
    }
    if has_tests && branches {
        let mut seen = FxHashSet::default();
        let all = term.nodes().filter(|&node| is_branch(term, node)).map(|branch| map.written_range(term, branch));
        let all = all.filter(|&range| choreography.joined(db).is_own(range));
        lenses.extend(all.filter(|&range| seen.insert(range)).map(|range| {
            let (title, offer) = through(db, choreography, range);
            Lens { range, title, offer }
        }));
    }
    lenses.sort_by_key(|lens| lens.range.start());
    lenses
}

/// One where each participant first appears.
fn participant_lenses(db: &dyn Db, choreography: Choreography) -> Vec<Lens> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let most = if queries::strategy(db, choreography) == Strategy::Cover { MOST_PLANNED } else { MOST_COUNTED };
    let mut counts = term.participants().len() * term.nodes().len() <= most;
    let mut seen = FxHashSet::default();
    let ends = term.interactions(term.root()).flat_map(|(node, it)| [(node, &it.from), (node, &it.to)]);
    let entrances = ends.filter(|&(_, participant)| seen.insert(participant));
    let lens = |(node, participant): (NodeId, &Participant)| {
        let request = queries::request(db, choreography, vec![participant.clone()], Target::Whole);
        let count = counts.then(|| queries::test_count(db, choreography, request).as_ref().ok()).flatten();
        // The others would use up their budgets on the same runs.
        counts &= count.is_some();
        let title =
            format!("Generate tests for {participant}") + &count.map(|it| format!(" ({it})")).unwrap_or_default();
        Lens {
            range: outermost(map, node),
            title,
            offer: Offer::Generate { cut: Some(participant.clone()), target: None },
        }
    };
    entrances.take(term.participants().len().min(MOST_PARTICIPANTS)).map(lens).collect()
}

/// Where `node` is written, or the call that leads there from outside all definitions.
fn outermost(map: &SourceMap, node: NodeId) -> TextRange {
    map.calls(node).last().map_or(map.site(node).range, |call| call.range)
}

/// Whether `node` is a branch with something in it to test.
fn is_branch(term: &Term, node: NodeId) -> bool {
    term.parent(node).is_some_and(|choice| matches!(term.form(choice), Form::Choice(_)))
        && term.interactions(node).next().is_some()
}

fn through(db: &dyn Db, choreography: Choreography, branch: TextRange) -> (String, Offer) {
    let target = Some(Place::of(db, choreography, branch));
    ("Generate tests through here".to_owned(), Offer::Generate { cut: None, target })
}

/// Tests through the innermost branch around the start of `range`.
pub(crate) fn branch_action(db: &dyn Db, choreography: Choreography, range: TextRange) -> Option<(String, Offer)> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let node = subtree_at(db, choreography, range.start())?;
    let branches = term.ancestors(node).filter(|&outer| is_branch(term, outer));
    let own = branches.map(|it| map.written_range(term, it)).find(|&range| choreography.joined(db).is_own(range))?;
    if has_tests(db, choreography) { Some(through(db, choreography, own)) } else { None }
}

/// What the lenses offer, for editors that show none. The participants are those of the interaction at `range`.
pub(crate) fn actions(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(String, Offer)> {
    let (term, mut actions) = (queries::term(db, choreography), Vec::new());
    if term.participants().is_empty() || !queries::is_valid(db, choreography) {
        return actions;
    }
    actions.extend(
        has_counterexample(db, choreography).then(|| ("Show the counterexample".into(), Offer::Counterexample)),
    );
    actions.extend([("Show the diagram".into(), Offer::Preview), ("Simulate".into(), Offer::Simulate)]);
    if has_tests(db, choreography) {
        let here = subtree_at(db, choreography, range.start()).and_then(|node| term.interaction(node));
        let generate = |cut: Option<&Participant>| Offer::Generate { cut: cut.cloned(), target: None };
        let ends = here.into_iter().flat_map(|interaction| [&interaction.from, &interaction.to]);
        actions.push(("Run the tests".into(), Offer::Run));
        actions.extend(ends.map(|cut| (format!("Generate tests for {cut}"), generate(Some(cut)))));
        actions.push(("Generate tests".into(), generate(None)));
    }
    actions
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::db::testing::Fixture;
    use crate::semantic::fixture::at_cursor;

    const CHOICE: &str = "C -> S: ask;\nsel S { S -> C: yes; S -> C: more + S -> C: no }";
    const EVERY: Lenses = Lenses::Row { participants: true, branches: true };

    fn check(text: &str, wanted: Lenses, expect: Expect) {
        let fixture = Fixture::new(text);
        let lenses = lenses(fixture.db(), fixture.choreography(), wanted);
        expect.assert_eq(
            &lenses.iter().map(|lens| format!("{:?} {}\n", lens.range.start(), lens.title)).collect::<String>(),
        );
    }

    #[test]
    fn one_row_by_default_and_more_on_request() {
        check(
            CHOICE,
            Lenses::Row { participants: false, branches: false },
            expect![[r#"
            0 Well-formed with bag channels
            0 Run
            0 Preview
            0 Simulate
            0 Generate tests
        "#]],
        );
        check(
            CHOICE,
            EVERY,
            expect![[r#"
            0 Well-formed with bag channels
            0 Run
            0 Preview
            0 Simulate
            0 Generate tests for C (2)
            0 Generate tests for S (1)
            21 Generate tests through here
            49 Generate tests through here
        "#]],
        );
        check(
            CHOICE,
            Lenses::None,
            expect![[r#"
            0 Well-formed with bag channels
        "#]],
        );
    }

    #[test]
    fn no_lens_offers_what_would_be_refused() {
        check(
            "C -> S: ask; S -> ",
            EVERY,
            expect![[r#"
            0 Invalid: the text has errors
        "#]],
        );
        check(
            "A -> B: x(n: int); C -> B: y(n)",
            EVERY,
            expect![[r#"
                0 Invalid: its fields have errors
                0 Preview
                0 Simulate
            "#]],
        );
        check(
            "sel { A -> B: x + B -> A: y }",
            EVERY,
            expect![[r#"
            0 Ill-formed with bag channels: 1 fault
            0 Preview
            0 Simulate
        "#]],
        );
    }

    #[test]
    fn the_verdict_opens_a_fault_unless_that_is_allowed() {
        let offer = |text: &str| {
            let fixture = Fixture::new(text);
            lenses(fixture.db(), fixture.choreography(), Lenses::None).remove(0).offer
        };
        assert_eq!(offer("repeat { A -> B: x }"), Offer::Counterexample);
        assert_eq!(offer(".. gchor: allow = open-ended\nrepeat { A -> B: x }"), Offer::Verdict);
    }

    #[test]
    fn the_action_in_a_branch_targets_all_of_it() {
        let (fixture, offset) = at_cursor(&CHOICE.replace("more", "mo$0re"));
        let (_, offer) = branch_action(fixture.db(), fixture.choreography(), TextRange::empty(offset)).unwrap();
        assert_eq!(offer, Offer::Generate { cut: None, target: "2:9-2:33".parse().ok() });
    }

    #[test]
    fn a_huge_count_is_computed() {
        let text = format!(".. gchor: strategy = paper\n{}", "{ C -> S: a + C -> S: b }; S -> C: ok;".repeat(200));
        let fixture = Fixture::new(&text);
        let lenses = lenses(fixture.db(), fixture.choreography(), EVERY);
        assert!(lenses.iter().any(|lens| lens.title == "Generate tests for S (1.6e60)"));
    }
}
