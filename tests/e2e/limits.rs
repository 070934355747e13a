//! Reads the source of `semantics` and `runner`, and holds each number that has a name there to the rule for limits.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Codes, versions, weights and shortcuts. Nothing is cut off at them.
const NO_LIMITS: &str = "INVALID_REQUEST SERVER_ERROR SIGTERM FIRST_VERSION LATEST_VERSION VERSION_WITH_JUMPS UNKNOWN \
    DISTANCE_OF_A_ROUND STEP_BETWEEN_ITEMS SURELY_FEW_BITS SEVERAL_ITEMS STEPS_PER_MESSAGE_OR_STATEMENT BYTES_PER_ITEM \
    UNREAD_PER_VISIT THREADED";

/// They set how often the runner looks again, or how long it stays. Only a timed test could tell their two sides.
const TIMES: &str = "BEFORE_EACH_PAUSE PROBE_PAUSE FIRST_POLL_PAUSE POLL_PAUSE READY_PAUSE ACCEPT_PAUSE PORT_PAUSE \
    ABSENT_PARTNER_PAUSE FIRST_EXIT_PAUSE LONGEST_EXIT_PAUSE IDLE_WAIT TURNS_PER_FLUSH HOLDS_BEFORE_LEAVING \
    FAREWELL_WAIT CONNECT_TIMEOUT";

const NUMBER_TYPES: [&str; 9] = ["usize", "u16", "u32", "u64", "i32", "i64", "f64", "Duration", "[usize"];

struct Constant {
    name: String,
    has_reason: bool,
}

#[derive(Default)]
struct Sources {
    constants: Vec<Constant>,
    words_in_tests: BTreeSet<String>,
}

fn sources() -> Sources {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut sources = Sources::default();
    for entry in ignore::WalkBuilder::new(root.join("semantics/src")).add(root.join("runner/src")).build() {
        let path = entry.unwrap().into_path();
        if path.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let (name, text) =
            (path.strip_prefix(&root).unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        let is_for_tests = ["tests", "testing", "fixtures", "brute_force"].iter().any(|word| name.contains(word));
        let (code, tests) =
            if is_for_tests { ("", text.as_str()) } else { text.split_once("mod tests {").unwrap_or((&text, "")) };
        sources.constants.extend(constants(code));
        for line in tests.lines().filter(|line| !line.starts_with("use ")) {
            sources.words_in_tests.extend(line.split(|c: char| !c.is_alphanumeric() && c != '_').map(String::from));
        }
    }
    sources
}

fn constants(code: &str) -> Vec<Constant> {
    let (mut found, mut follows_a_comment) = (Vec::new(), false);
    for line in code.lines().map(str::trim).filter(|line| !line.starts_with("#[")) {
        let is_comment = line.starts_with("///");
        if !is_comment
            && let Some((_, declaration)) = line.split_once("const ")
            && let Some((name, rest)) = declaration.split_once(": ")
            && name.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
            && NUMBER_TYPES.iter().any(|number| rest.starts_with(number))
        {
            found.push(Constant { name: name.into(), has_reason: follows_a_comment });
        }
        follows_a_comment = is_comment;
    }
    found
}

#[test]
fn each_number_has_a_name_of_its_own_and_a_reason() {
    let mut uses = BTreeMap::<String, usize>::new();
    for Constant { name, has_reason } in sources().constants {
        assert!(has_reason, "`{name}` has no comment");
        *uses.entry(name).or_default() += 1;
    }
    assert_eq!(uses.get("LOOP_BOUND"), Some(&1));
    uses.retain(|_, count| *count > 1);
    assert_eq!(uses, BTreeMap::new());
}

#[test]
fn a_test_names_each_limit() {
    let Sources { constants, words_in_tests } = sources();
    let untested = constants.iter().map(|it| it.name.as_str()).filter(|&name| !words_in_tests.contains(name));
    assert_eq!(BTreeSet::from_iter(untested), NO_LIMITS.split_whitespace().chain(TIMES.split_whitespace()).collect());
}
