//! What the goal `values` sends for each kind of rule, shown by the slips that it catches.

use expect_test::expect;
use gchor_analysis::{Analysis, Checks, Inputs};
use gchor_semantics::values::mutate_values;
use gchor_semantics::{Budget, Fate};

use crate::playing::Tests;

/// The mock of `text` passes its suite, and fails it once it has any of these texts for another.
#[track_caller]
fn catches(text: &str, slips: &[(&str, &str)]) {
    let tests = Tests::of(text).unwrap();
    for test in &tests.suite.tests {
        assert_eq!(tests.play_mock_of(&tests, test, 1), Ok(()), "{}", test.name);
    }
    for (right, wrong) in slips {
        assert!(text.contains(right));
        let faulty = Tests::of(&text.replacen(right, wrong, 1)).unwrap();
        let fails = |test| tests.play_mock_of(&faulty, test, 1).is_err_and(|why| !why.starts_with("inconclusive"));
        assert!(tests.suite.tests.iter().any(fails), "`{wrong}` for `{right}` passes");
    }
}

/// The values that the tests send on purpose.
fn sent(text: &str) -> String {
    let tests = Tests::of(text).unwrap();
    let of_test = |test| {
        let payloads = Vec::from_iter(tests.suite.steers(test).iter().map(|steer| steer.payload.to_string()));
        format!("{} {}\n", test.name, payloads.join(" "))
    };
    tests.suite.tests.iter().map(of_test).chain(tests.left_out().map(|it| format!("left out: {it}\n"))).collect()
}

/// Why the first test that `faulty` fails does so.
fn failure(text: &str, faulty: &str) -> String {
    let (tests, faulty) = (Tests::of(text).unwrap(), Tests::of(faulty).unwrap());
    tests.suite.tests.iter().find_map(|test| tests.play_mock_of(&faulty, test, 1).err()).unwrap()
}

#[test]
fn a_comparison_is_tried_at_its_boundary_and_on_either_side() {
    expect![[r#"
        n_9 {"n":9}
        n_10 {"n":10}
        n_11 {"n":11}
        n_99 {"n":99}
        n_98 {"n":98}
        main {"n":253}
        n_100 {"n":100}
    "#]]
    .assert_eq(&sent(
        "C -> S: m(n: int); if n < 10 { S -> C: low } else if n <= 99 { S -> C: mid } else { S -> C: high }",
    ));
}

#[test]
fn each_bound_side_and_length_is_sent() {
    expect![[r#"
        main {"n":2,"k":"a","f":true,"xs":[261]}
        n_1 {"n":1,"k":"a","f":true,"xs":[261]}
        n_4 {"n":4,"k":"a","f":true,"xs":[261]}
        k_b {"n":2,"k":"b","f":true,"xs":[261]}
        k_null {"n":2,"k":null,"f":true,"xs":[261]}
        f_false {"n":2,"k":"a","f":false,"xs":[261]}
        len_xs_0 {"n":2,"k":"a","f":true,"xs":[]}
        len_xs_3 {"n":2,"k":"a","f":true,"xs":[261,8188,16115]}
    "#]]
    .assert_eq(&sent(r#"C -> S: m(n: int where 1 <= n < 5, k: "a" | "b" | null, f: bool, xs: list<int>); S -> C: ok"#));
}

#[test]
fn what_has_no_values_is_listed() {
    expect![[r#"
        main {"n":253}
        n_1 {"n":1}
        left out: 3 for which no values were found: `n < 0` true, `n < 0` just below its boundary, `n < 0` with equal sides
    "#]].assert_eq(&sent("C -> S: m(n: int where n > 0); if n < 0 { S -> C: never } else { S -> C: ok }"));
}

#[test]
fn each_operand_decides_alone() {
    catches(
        r#"C -> S: m(age: int, member: bool, plan: string);
           if (age >= 65 or member) and plan != "free" { S -> C: yes } else { S -> C: no }"#,
        &[("age >= 65", "age > 65"), (" or member", ""), (" or ", " and "), (r#" and plan != "free""#, "")],
    );
}

#[test]
fn a_count_is_driven_to_its_limit() {
    catches(
        "var tries = 0;
         repeat { C -> S: login(pin: int);
           if tries >= 7 { S -> C: locked } else if pin == 1234 { tries = 0; S -> C: ok } else { tries = tries + 1; S -> C: no } };
         C -> S: bye",
        &[(">= 7", ">= 8"), (">= 7", ">= 6"), ("{ tries = 0; S", "{ S")],
    );
    catches(
        "C -> S: m(xs: list<int>); var n = 0; for x in xs { n = n + 1; }; if n > 20 { S -> C: many } else { S -> C: few }",
        &[("> 20", ">= 20"), ("> 20", "> 21")],
    );
}

#[test]
fn each_kind_of_round_is_followed_by_a_look_at_the_memory() {
    catches(
        "var left = 500;
         repeat { C -> S: book(n: int where n > 0); if n > left { S -> C: full; continue }; S -> P: charge;
           sel P { P -> S: paid; left = left - n; S -> C: ok + P -> S: declined; S -> C: no } };
         C -> S: bye; S -> P: bye",
        &[("declined;", "declined; left = left - n;"), ("{ S -> C: full", "{ left = left - 1; S -> C: full")],
    );
}

#[test]
fn a_slip_is_followed_to_a_message() {
    catches(
        "C -> S: m(qty: int, member: bool, code: int); var off = 0; if qty > 900 { off = 5; };
         if member and code == 7777 { S -> C: bill(due = 100 - off) } else { S -> C: plain }",
        &[("> 900", ">= 900"), ("> 900", "> 901"), ("100 - off", "100")],
    );
}

#[test]
fn a_value_is_sent_back_to_the_program_that_chose_it() {
    catches(
        "S -> C: offer(token: string, limit: int); C -> S: use(given: string, n: int);
         if given != token { S -> C: denied } else if n > limit { S -> C: over } else { S -> C: ok }",
        &[("given != token", "false"), ("n > limit", "n >= limit"), ("n > limit", "n > limit + 1")],
    );
}

#[test]
fn a_token_is_sent_back_within_a_text() {
    for (field, wrong) in
        [(r#"auth = f"Bearer {given: string}""#, "given != token"), ("auth: string", r#"auth != "Bearer " + token"#)]
    {
        let text = format!(
            "S -> C: hi(token: uuid); C -> S: use({field}); if {wrong} {{ S -> C: denied }} else {{ S -> C: ok }}"
        );
        catches(&text.replace("given: string", "given: uuid"), &[(wrong, "true"), (wrong, "false")]);
    }
}

#[test]
fn a_message_has_the_fields_of_the_place_that_the_test_plans() {
    let tests = Tests::of(
        ".. gchor: channels = fifo\nrepeat { C -> S: part(text: string) }; C -> S: part(last = true); C -> S: bye",
    )
    .unwrap();
    for test in &tests.suite.tests {
        let mut inputs = Vec::new();
        let played = tests.play(test, &mut |input| {
            inputs.extend(input.map(|(_, _, payload)| payload));
            Vec::new()
        });
        assert_eq!((played, &inputs[inputs.len() - 2]), (Ok(()), &serde_json::json!({"last": true})));
    }
}

#[test]
fn branches_that_differ_in_values_are_no_duplicates() {
    let hints = |second: &str| {
        let text =
            format!("C -> S: m(n: int); var t = 0; if n > 1 {{ t = 1; }} else {{ t = {second}; }}; S -> C: r(t)");
        let analysis = Analysis::new(Inputs { text: text.into(), ..Inputs::default() });
        analysis.diagnostics(&[analysis.choreography(0)], Checks::Protocol).len()
    };
    assert_eq!((hints("2"), hints("1")), (0, 1));
}

#[test]
fn texts_lists_and_numbers_have_boundaries_too() {
    catches(
        r#"C -> S: m(name: string, tags: list<string>, rate: number);
           if len(name) > 30 or not matches(name, "^[a-z0-9-]+$") { S -> C: bad; stop };
           if "admin" in tags { S -> C: denied; stop };
           if rate >= 0.3 { S -> C: high } else { S -> C: low }"#,
        &[
            ("> 30", ">= 30"),
            (r#" or not matches(name, "^[a-z0-9-]+$")"#, ""),
            (r#""admin" in tags"#, r#"tags == list("admin")"#),
            (">= 0.3", "> 0.3"),
        ],
    );
}

#[test]
fn a_memory_of_texts_is_tried_with_one_that_it_holds() {
    catches(
        "var seen = list(); repeat { C -> S: put(id: string); if id in seen { S -> C: conflict } else { seen = seen + list(id); S -> C: ok } }; C -> S: bye",
        &[("id in seen", "false"), ("seen + list(id)", "list(id)")],
    );
}

#[test]
fn a_failure_shows_the_expression_and_its_parts() {
    let text = "C -> S: m(n: int, o(p: int)); if n > 9 { S -> C: bill(due = n * o.p + 5) } else { S -> C: no }";
    expect!["the field `due` of `S -> C: bill` should be 65026, by `n * o.p + 5` (`n` is 253, `o.p` is 257), but it is 65027"].assert_eq(&failure(text, &text.replace("+ 5", "+ 6")));
    expect!["`S -> C: no` may not come now, since `if n > 9` is true (`n` is 10)"]
        .assert_eq(&failure(text, &text.replace("> 9", "> 10")));
}

#[test]
fn what_has_no_value_or_grows_too_large_is_inconclusive() {
    let reason = |text: &str| {
        let tests = Tests::of(text).unwrap();
        tests.play(&tests.suite.tests[0], &mut |_| Vec::new()).unwrap_err()
    };
    expect!["inconclusive: in `S -> C: r`, `7 / (n - n)` has no value: it divides by zero (`n` is 101)"]
        .assert_eq(&reason("C -> S: m(n: int); S -> C: r(v = 7 / (n - n))"));
    expect![[r#"inconclusive: in `t = t + t`, `t + t` has no value: it holds more than 1048576 bytes and items, which is the limit (`t` is "s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-101s-10…)"#]]
        .assert_eq(&reason("C -> S: m(s: string); var t = s; repeat 30 times { t = t + t; }; S -> C: r(v = len(t))"));
    expect!["inconclusive: in `t = t * t + 2`, `t * t` has no value: it has more than 10000 digits, which is the limit (`t` is 749411594577792832660929745753293220790458564139730839119274583723667131067012350203498434976218491459129148372837036439…)"]
        .assert_eq(&reason("C -> S: m(n: int); var t = n; repeat 30 times { t = t * t + 2; }; if t > 0 { S -> C: r }"));
}

#[test]
fn mutants_of_expressions_are_run_through_the_suite() {
    let tests =
        Tests::of("C -> S: m(n: int, k: int); if n > 9 and k == k { S -> C: bill(due = n + 5) } else { S -> C: no }")
            .unwrap();
    let (mutants, _) = mutate_values(&tests.suite, &tests.suite.cut[0], &tests.wiring.fields, Budget::default());
    let line =
        |it: &gchor_semantics::values::ValueMutation| format!("{}: {}\n", it.fault, matches!(it.fate, Fate::Caught(_)));
    expect![[r#"
        has `k == k` for `n > 9 and k == k`: true
        has `n > 9` for `n > 9 and k == k`: false
        has `n >= 9 and k == k` for `n > 9 and k == k`: true
        has `n > 9 and k != k` for `n > 9 and k == k`: true
        has `5` for `n + 5`: true
        has `n` for `n + 5`: true
    "#]]
    .assert_eq(&mutants.iter().map(line).collect::<String>());
}

#[test]
fn no_damaged_text_breaks_the_laws() {
    const WORDS: [&str; 24] = [
        "0",
        "-1",
        "1e308",
        "99999999999999999999",
        "0.5",
        "\"\"",
        "null",
        "list()",
        "len(",
        "(",
        ")",
        "not ",
        " and ",
        " in ",
        " / ",
        " % ",
        " * ",
        " < ",
        " == ",
        ".",
        "f\"{",
        "n",
        "xs",
        "t",
    ];
    let seeds =
        [include_str!("../../../fuzz/seeds/values/shop.gc"), include_str!("../../../fuzz/seeds/values/texts.gc")];
    let (mut rng, mut with_suites) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..crate::properties::samples(150) {
        let mut words: Vec<&str> = seeds[rng.usize(..seeds.len())].split(' ').collect();
        for _ in 0..rng.usize(1..=2) {
            let (at, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
            words[at] = if rng.bool() { WORDS[rng.usize(..WORDS.len())] } else { other };
        }
        let text = words.join(" ");
        let checked = std::panic::catch_unwind(|| crate::laws::check(&text));
        with_suites += usize::from(checked.unwrap_or_else(|_| panic!("in {text}")));
    }
    assert!(with_suites >= 3, "{with_suites}");
}
