use super::fsa;
use super::json::{SavedSuite, Span, SuiteFile};
use crate::fixtures::{ATM, SMALL_ATM, names, term, with_both_thresholds};
use crate::generate::tests::{cover, for_random_protocols, projection, scenarios, try_scenarios};
use crate::values::{Field, Fields, Value};
use crate::{NodeId, ScenarioSuite};

fn saved(text: &str) -> SavedSuite {
    let suite = cover(text, "A");
    SavedSuite { ranges: vec![Span::default(); suite.term.nodes().len()], source: "a.gc".into(), suite }
}

#[test]
fn a_saved_suite_opens_whole() {
    for text in [ATM, "*{B>A:x; {A>B:y | A>C:z; C>A:w}; o}@B; B>A:end; A>C:end"] {
        let saved = saved(text);
        assert_eq!(SavedSuite::from_json(&saved.to_json()), Ok(saved));
    }
}

fn file(suite: ScenarioSuite) -> SuiteFile {
    let first = suite.term.interactions(suite.term.root()).map(|(node, _)| node).take(1);
    let messages = first.map(|node| (node, [Field::new("id", Value::Same)].into())).collect();
    let fields = Fields { messages, bodies: [NodeId(0)].into(), ..Fields::default() }.into();
    SuiteFile { ranges: vec![Span::default(); suite.term.nodes().len()], source: "a.gc".into(), suite, fields }
}

#[test]
fn scenarios_jumps_and_fields_are_saved() {
    for_random_protocols(21, 150, |term, request, _| {
        let [standard, _] = with_both_thresholds(term);
        let file = file(try_scenarios(&standard, &request).unwrap());
        assert_eq!(SuiteFile::from_json(&file.to_json()), Ok(file));
    });
}

#[test]
fn a_damaged_jump_or_scenario_is_refused_with_the_cause() {
    let json = file(scenarios("2*{B>A:hi}; loop{B>A:x; {A>B:more + A>B:done; break}}", "A")).to_json();
    for (from, to, cause) in [
        ("break\",\"target\":4", "break\",\"target\":1", "malformed or out of place"),
        ("\"kind\":\"forever\"", "\"kind\":\"parallel\"", "malformed or out of place"),
        ("\"hi\",\"children", "\"ho\",\"children", "node 3 of"),
        ("\"run\":\"2!", "\"run\":\"99!", "`99!` is no action"),
        ("\"run\":\"2!", "\"run\":\"0!", "`0!` is no action"),
        ("\"run\":", "\"withheld\":[999],\"run\":", "no position 999"),
    ] {
        let error = SuiteFile::from_json(&json.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn decomposed_accents_in_a_suite_are_composed() {
    let saved = saved("Cl\u{e9}>A:caf\u{e9}");
    assert_eq!(SavedSuite::from_json(&saved.to_json().replace('\u{e9}', "e\u{301}")), Ok(saved));
}

#[test]
fn a_damaged_suite_is_refused_with_the_cause() {
    let json = saved(SMALL_ATM).to_json();
    for (from, to, cause) in [
        ("\"version\": 1", "\"version\": 4", "format version 4"),
        ("[\"A\"]", "[\"Z\"]", "`cut` must name participants"),
        ("[\"A\"]", "[\"B\"]", "acts for the component under test"),
        ("\"children\":3", "\"children\":9", "cut short"),
        ("\"children\":3", "\"children\":1", "malformed or out of place"),
        ("\"name\":\"deny\"", "\"name\":\"allow\"", "two tests are named `allow`"),
        ("\"tests\"", "\"toasts\"", "missing field `tests`"),
    ] {
        let error = SavedSuite::from_json(&json.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_written_system_reads_back() {
    for text in [ATM, "1>0:x; 0>2:y"] {
        let term = term(text);
        let machines: Vec<_> = term.participants().iter().map(|owner| (owner, projection(&term, owner))).collect();
        let written = fsa::write(machines.iter().map(|(owner, machine)| (*owner, machine)));
        let model = fsa::read(&written, &term, term.participants()).unwrap();
        for (owner, machine) in &machines {
            assert!(
                model[*owner]
                    .transitions()
                    .map(|(s, action, t)| (s, action.as_ref().unwrap(), t))
                    .eq(machine.transitions())
            );
        }
    }
}

fn read_bank(text: &str) -> Result<Vec<String>, String> {
    let model = fsa::read(text, &term(SMALL_ATM), &names("B")).map_err(|error| error.to_string())?;
    let show =
        |(_, action, _): (_, &Option<crate::Action>, _)| action.as_ref().map_or("tau".into(), ToString::to_string);
    Ok(model.values().flat_map(|machine| machine.transitions().map(show)).collect())
}

#[test]
fn partners_go_by_name_or_index_and_machines_may_be_unnamed() {
    let expected = Ok(vec!["A>B?authW".to_owned(), "tau".into(), "B>A!deny".into()]);
    assert_eq!(
        read_bank("-- a bank\r.outputs\r.state graph\rs A?authW t\rt tau u -- think\ru A ! deny v\r.marking s\r.end"),
        expected
    );
    let atm = ".outputs\n.state graph\n0 1 ! authW 1\n1 1 ? deny 2\n.marking 0\n.end\n";
    assert_eq!(
        read_bank(&format!("{atm}.outputs\n.state graph\n0 0 ? authW 1\n1 tau 2\n2 0 ! deny 3\n.marking 0\n.end")),
        expected
    );
}

#[test]
fn a_bad_system_names_its_line() {
    for (text, error) in [
        ("", "line 1: the file holds no machine"),
        (".outputs B\n.marking s", "line 1: this machine has no `.end`"),
        (".outputs B\ns A deny t", "line 2: expected a transition"),
        (".outputs B\ns 3 ! deny t\n.marking s\n.end", "line 2: the file has no machine 3"),
        (".outputs B\ns 0 ! deny t\n.marking s\n.end", "line 2: `B` cannot be its own partner"),
        (".outputs B\ns Z ! deny t\n.marking s\n.end", "line 2: `Z` is not a participant"),
        (".outputs A\n.marking s\n.end", "line 1: no machine is named `B`"),
    ] {
        let found = read_bank(text).unwrap_err();
        assert!(found.starts_with(error), "{found}");
    }
}
