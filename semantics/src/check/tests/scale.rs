//! Large shapes must be decided within the budget, which counts steps and not time.

use super::{faults, joined, proved, threaded};
use crate::check::problem::Problem;
use crate::check::search::search;
use crate::fixtures::{show, term};
use crate::{Budget, Channels, Extent, Obstacle, Verdict, check};

const BOTH: [Channels; 2] = [Channels::Bag, Channels::Fifo];

const QUERY_LAST: &str = "M>W#:job; W#>M:res; M>D:query; D>M:rows";
const SESSION: &str = "*{C#>M:get; M>D:q#; D>M:r#; M>C#:val}; C#>M:bye";
const VOTE: &str = "M>V#:ask; {V#>M:yes + V#>M:no}";

/// Each is well-formed with any number of threads.
const BACKENDS: [(&str, &str); 19] = [
    ("C>M:go; $; M>C:done", QUERY_LAST),
    ("$; M>D:close", SESSION),
    ("loop{$; {M>C:again; C>M:ok + M>C:done; break}}; @", VOTE),
    ("$", "C>M:get; M>C:val"),
    ("$; &", SESSION),
    ("loop{$; {M>C:again; C>M:ok + M>C:done; break}}; @; &", "M>V#:ask; {V#>M:yes + V#>M:no}; M>D:put; D>M:ok"),
    ("M>C:read; $ + M>C:write; &", "M>W#:get; W#>M:got; M>D:q#; D>M:r#"),
    ("loop{$; {M>C:again; C>M:ok + M>C:done; break}}; @; M>D:close", "M>V#:ask; {V#>M:yes + V#>M:no}; M>D:q#; D>M:r#"),
    ("loop{$; {M>C:again; C>M:ok + M>C:done; break}}; @; M>D:close", "M>V#:ask; {V#>M:yes; M>D:put; D>M:ok + V#>M:no}"),
    ("M>D:open; $; M>D:close", "M>W#:job; {W#>M:res + W#>M:err}; M>D:query; {D>M:rows + D>M:none}"),
    ("$; M>D:close", "M>W#:job; {W#>M:res; M>D:query; D>M:rows + W#>M:err}"),
    ("C>M:go; $", "M>D:read; D>M:rows; M>W#:job; W#>M:res; M>D:write; D>M:ok"),
    ("$", "M>W#:job; W#>M:res; loop{M>D:query; {D>M:busy + D>M:rows; break}}"),
    ("$; M>D:close", "*{C#>M:get; M>D:q#; D>M:r#; M>C#:val}; C#>M:bye; M>D:log; D>M:logged"),
    (
        "loop{M>D:begin; $; M>D:commit; {D>M:clash + D>M:ok; break}}; @",
        "M>V#:ask; {V#>M:yes + V#>M:no}; M>D:put; D>M:stored",
    ),
    ("M>D:query; D>M:rows; $; M>C:half; $; M>D:query; D>M:rows", QUERY_LAST),
    (
        "L:{3*{$; {M>C:again + M>C:ok; C>M:thanks; break L}; C>M:retry}}; M>D:close; @",
        "M>V#:ask; V#>M:vote; M>D:query; D>M:rows",
    ),
    ("$", "M>W#:job; W#>M:res; M>K:get; {K>M:hit + K>M:miss}; M>D:query; D>M:rows"),
    ("$; M>D:close", "loop{C#>M:get; M>D:q#; {D>M:r#; M>C#:val + D>M:e#; M>C#:gone; break}}"),
];

fn backend(text: &str, thread: &str, count: usize) -> String {
    threaded(text, thread, count)
        .replace('@', &threaded("$", "M>V#:over", count))
        .replace('&', &threaded("$", QUERY_LAST, count))
}

#[test]
fn proves_backends_with_fifty_threads() {
    for ((text, thread), channels) in BACKENDS.into_iter().flat_map(|shape| BOTH.map(|channels| (shape, channels))) {
        let report = check(&term(&backend(text, thread, 50)), channels, Budget::default());
        assert_eq!(
            (report.verdict, report.extent),
            (Verdict::WellFormed, Extent::Exhaustive),
            "{text}, {thread}, {channels}"
        );
    }
}

#[test]
fn proves_threads_that_need_their_own_order_and_share_a_queue() {
    proved(&threaded("$", "*{C#>M:chunk}; C#>M:eof; M>D:put#; D>M:ok#", 50), Channels::Fifo, Verdict::WellFormed);
}

#[test]
fn finds_a_fault_planted_in_one_of_fifty_threads() {
    let contest = "{M>X:mine + X>M:yours}";
    for (text, thread) in &BACKENDS[..3] {
        for (at, channels) in [0, 25, 49].into_iter().flat_map(|at| BOTH.map(|channels| (at.to_string(), channels))) {
            let sound = thread.replace('#', &at);
            let faulty = backend(text, thread, 50).replace(&sound, &format!("{contest}; {sound}"));
            let (verdict, causes) = faults(&faulty, channels);
            assert!(
                verdict == Verdict::IllFormed && causes.iter().any(|cause| cause.ends_with(contest)),
                "{faulty}: {causes:?}"
            );
        }
    }
}

#[test]
fn finds_what_only_sharing_causes_among_fifty_threads() {
    let between = threaded("C>M:go; $", &format!("{QUERY_LAST}; M>W#:rows"), 50);
    let in_one = threaded("C>M:go; $", QUERY_LAST, 50).replace("D>M:rows | M>W31", "D>M:rows; M>W30:rows | M>W31");
    for (text, channels) in [&between, &in_one].into_iter().flat_map(|text| BOTH.map(|channels| (text, channels))) {
        assert_eq!(faults(text, channels).0, Verdict::IllFormed, "{text}");
    }
    let crossed =
        threaded("$", "C>M:req#; M>C:ok#", 50).replace("C>M:req30", "D>M:x; C>M:y | C>M:z; D>M:w | C>M:req30");
    proved(&crossed, Channels::Bag, Verdict::WellFormed);
    let (verdict, causes) = faults(&crossed, Channels::Fifo);
    assert_eq!((verdict, &causes[0][..13]), (Verdict::IllFormed, "blockage of M"));
}

#[test]
fn decides_thousands_of_optional_messages() {
    let text = joined(2000, "; ", |i| format!("opt{{A>B:m{i}}}"));
    let (_, causes) = faults(&text, Channels::Bag);
    assert!(causes.contains(&"curable race of B at A>B:m1".into()), "{causes:?}");
    proved(&text, Channels::Fifo, Verdict::OpenEnded);
}

#[test]
fn searches_a_wide_choice_in_linear_steps() {
    let requests = joined(10_000, " + ", |i| format!("A>B:m{i}; B>A:ok; B>C:log; C>B:logged; B>A:end"));
    proved(&format!("loop{{{requests} + A>B:bye; B>C:bye; break}}"), Channels::Bag, Verdict::WellFormed);
    proved(&joined(10_000, " + ", |i| format!("A>B:ask; B>A:m{i}")), Channels::Bag, Verdict::WellFormed);
}

#[track_caller]
fn gives_up(text: &str, channels: Channels) -> (String, Option<Obstacle>) {
    let term = term(text);
    let report = check(&term, channels, Budget::brief(&|| ()));
    let Extent::Abandoned(at) = report.extent else { panic!("{report:?}") };
    assert_eq!(report.verdict, Verdict::Undecided);
    (show(&term, at), report.obstacle)
}

#[test]
fn names_the_construct_and_the_cause_that_exhaust_the_budget() {
    let thread = "A>B:m#; B>C#:k; A>B:n#";
    let (at, obstacle) = gives_up(&threaded("C>B:hello; $", thread, 12), Channels::Fifo);
    assert_eq!(at, threaded("$", thread, 12));
    assert!(matches!(obstacle, Some(Obstacle::SharedQueue { .. })));
    let cause = |text: &str| gives_up(text, Channels::Bag).1;
    assert!(matches!(
        cause(&threaded("$", "M>W#:job; W#>M:res; M>D:a; M>D:b", 20)),
        Some(Obstacle::SharedMessage { .. })
    ));
    assert_eq!(
        cause(&format!(
            "{}; A>B:end; A>C:end",
            joined(600, "; ", |i| format!("opt{{A>B:m{i}; A>C:m; B>A:ok; C>A:ok}}"))
        )),
        Some(Obstacle::OpenChoices)
    );
}

#[test]
fn scales_to_many_threads() {
    type Part = fn(usize) -> String;
    let shapes: [(&str, Part); 4] = [
        (" | ", |i| format!("M>W{i}:job; {{W{i}>M:ok + W{i}>M:failed}}")),
        (" | ", |i| format!("M>W{i}:job; *{{W{i}>M:progress; M>W{i}:more}}; W{i}>M:done")),
        (" | ", |_| "M>W:job".into()),
        (" ; ", |i| format!("{{M>W{i}:yes + M>W{i}:no}}")),
    ];
    for (mark, part) in shapes {
        for channels in [Channels::Bag, Channels::Fifo] {
            proved(&format!("C>M:start; {{{}}}; M>C:done", joined(40, mark, part)), channels, Verdict::WellFormed);
        }
    }
}

#[test]
fn scales_to_a_server_with_many_clients() {
    let text = joined(40, " | ", |i| format!("*{{C{i}>S:ask; S>C{i}:tell}}"));
    proved(&text, Channels::Bag, Verdict::OpenEnded);
    proved("*{A>B:heat} | *{A>B:light}", Channels::Bag, Verdict::OpenEnded);
}

#[test]
fn scales_to_many_requests_on_one_queue() {
    let requests = joined(40, " | ", |i| format!("C>S:get{i}; {{S>C:ok{i} + S>C:no{i}}}"));
    proved(&format!("C>S:hello; {{{requests}}}; C>S:bye"), Channels::Fifo, Verdict::WellFormed);
}

#[test]
fn scales_to_wide_choices_and_nested_threads() {
    proved(&joined(3000, " + ", |i| format!("A>B:m{i}; B>A:r{i}")), Channels::Bag, Verdict::WellFormed);
    proved(&format!("{}A>B:y{}", "{A>B:x | ".repeat(100), "}".repeat(100)), Channels::Bag, Verdict::WellFormed);
}

#[test]
fn finds_an_error_beyond_too_many_runs() {
    let threads = joined(12, " | ", |i| format!("A>B:m{i}; B>C:k{i}; A>B:n{i}"));
    let (verdict, _) = faults(&format!("C>B:hello; {{{threads}}}; {{A>B:mine + B>A:yours}}"), Channels::Fifo);
    assert_eq!(verdict, Verdict::IllFormed);
}

#[test]
fn scales_to_many_waiting_participants() {
    let text = joined(40, ";", |i| format!("{{M>L:yes; M>W{i}:note + M>L:no}}; L>M:ack"));
    let (verdict, causes) = faults(&text, Channels::Bag);
    assert_eq!((verdict, causes.len()), (Verdict::OpenEnded, 40));
}

#[test]
fn proves_loops_with_exits() {
    let nested = (0..10).fold("A>B:work; B>A:done".to_owned(), |inner, i| {
        let outer = if i == 9 { "stop".into() } else { format!("break L{}", i + 1) };
        format!("L{i}:loop{{A>B:ask{i}; {{B>A:ok{i}; break + B>A:fail{i}; {outer} + B>A:go{i}; {inner}}}}}")
    });
    let exits = joined(200, "; ", |i| format!("A>B:ask{i}; {{B>A:go{i} + B>A:quit{i}; break}}"));
    let retries = "P:{3*{S>P:charge; {P>S:ok; break P + P>S:busy}}; S>U:failed; stop}; S>U:paid";
    for text in [&nested, &format!("loop{{{exits}}}; A>B:bye"), retries] {
        proved(text, Channels::Bag, Verdict::WellFormed);
    }
}

#[test]
fn proves_nested_loops_whose_rounds_may_be_empty() {
    for text in [
        "*{L:loop{*{A>B:a; B>A:e}; break L + {A>D:e; D>A:b; continue L + A>D:c; D>C:c; C>A:a; A>C:d}; C>D:c}}",
        "K:loop{loop{M:loop{*{A>B:d; break K + A>C:b; C>A:e; A>C:c; C>A:f}; break M + *{A>B:a; B>A:b}}}}",
    ] {
        for channels in [Channels::Bag, Channels::Fifo] {
            assert_eq!(check(&term(text), channels, Budget::default()).verdict, Verdict::OpenEnded, "{text}");
        }
    }
}

#[test]
fn proves_endless_loops() {
    let sessions =
        joined(40, " | ", |i| format!("C{i}>S:hello; S>C{i}:hi; loop{{C{i}>S:ask; {{S>C{i}:yes + S>C{i}:no}}}}"));
    for text in ["loop{A>B:tick}", "loop{A>B:x; C>D:y}", "loop{A>B:x} | loop{C>D:y} | A>C:once", &sessions] {
        proved(text, Channels::Bag, Verdict::WellFormed);
    }
}

const CACHED: &str = "G>K:get; {K>G:hit + K>G:miss; G>S#:load; S#>G:row}";
const LOGGING: &str = "loop{A>S#:call; {S#>A:ok; break + S#>A:busy; A>L:warn}}";
const RETRIES: &str = "3*{A>S#:call; 3*{S#>D:q; {D>S#:rows; break + D>S#:busy}}; {S#>A:ok; break + S#>A:fail}}";

#[test]
fn decides_threads_that_log_retry_or_ask_a_cache() {
    let shapes = [
        ("loop{C>G:page; $; G>C:html}", CACHED, Verdict::WellFormed),
        ("*{C>G:page; $; G>C:html}; C>G:bye", CACHED, Verdict::OpenEnded),
        ("$", CACHED, Verdict::OpenEnded),
        ("$", LOGGING, Verdict::OpenEnded),
        ("loop{C>A:req; $; A>C:done}", LOGGING, Verdict::WellFormed),
        ("C>A:req; $; A>C:done", "A>L:note; A>S#:call; {S#>A:ok + S#>A:no}; A>L:note", Verdict::WellFormed),
        (
            "*{C>A:req; A>L:warn; $; A>C:done}",
            "3*{A>S#:call; {S#>A:ok; break + S#>A:no; A>L:warn; A>M:up}}",
            Verdict::OpenEnded,
        ),
        ("loop{C>A:req; $; A>C:done}", RETRIES, Verdict::WellFormed),
        ("*{C>A:req; $; A>C:done}; C>A:bye", RETRIES, Verdict::OpenEnded),
        ("C>A:req; $; A>D:close", RETRIES, Verdict::WellFormed),
        ("loop{C>A:req; $; A>C:done}", "<=3*{A>D:q#; {D>A:r#; break + D>A:e#}}; A>S#:go; S#>A:ok", Verdict::WellFormed),
        ("C>A:req; $; A>C:done", &RETRIES.replace("D>S#:busy}", "D>S#:busy; S#>L:warn}"), Verdict::OpenEnded),
    ];
    let mut wrong = Vec::new();
    for ((text, thread, verdict), channels) in shapes.into_iter().flat_map(|shape| BOTH.map(|it| (shape, it))) {
        let report = check(&term(&threaded(text, thread, 20)), channels, Budget::default());
        if (report.verdict, report.extent) != (verdict, Extent::Exhaustive) {
            wrong.push((text, thread, channels, report.verdict, report.extent));
        }
    }
    assert_eq!(wrong, []);
}

#[test]
fn finds_faults_among_threads_that_log_or_retry() {
    let acknowledged = LOGGING.replace("A>L:warn", "A>L:warn; L>A:ack");
    let racing = LOGGING.replace("break", "A>L:info; break");
    let contested = RETRIES.replace("S#>A:fail", "A>S#:cancel");
    for thread in [&acknowledged, &racing, &contested] {
        assert_eq!(
            faults(&threaded("C>A:req; $; A>C:done", thread, 20), Channels::Bag).0,
            Verdict::IllFormed,
            "{thread}"
        );
    }
    proved(&threaded("C>A:req; $; A>C:done", &racing, 20), Channels::Fifo, Verdict::WellFormed);
}

#[test]
fn the_budget_ends_a_single_step_among_very_many_equal_threads() {
    let copies = term(&joined(20_000, " | ", |i| format!("A>B:m; B>C{}:n", i % 5_000)));
    assert_eq!(check(&copies, Channels::Bag, Budget::brief(&|| ())).verdict, Verdict::Undecided);
}

#[test]
fn a_search_of_nested_counted_loops_gets_steps_only_as_it_comes_further() {
    proved("200*{200*{A>B:m; B>A:n}}", Channels::Bag, Verdict::WellFormed);
    let term = term("<=40*{<=40*{<=40*{A>B:m; B>A:n}}}");
    let meter = Budget::default().trial(term.nodes().len());
    let limit = meter.limit();
    assert!(search(&Problem::new(&term, Channels::Bag), &meter).abandoned.is_some());
    assert!(meter.spent() < limit / 2, "{} of {limit}", meter.spent());
}
