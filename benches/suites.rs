//! `gchor generate` and `gchor mutate` on large shapes.

use crate::cost::{FILE, cost};
use crate::row;
use crate::shapes::Shape;
use crate::support::{Project, example};

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn threads(part: impl Fn(usize) -> String) -> String {
    format!("{{ {} }}", joined(50, " |\n", |i| format!("{{ {} }}", part(i))))
}

fn wide_choice(branches: usize) -> String {
    format!("sel C {{ {} }}", joined(branches, " +\n", |i| format!("C -> S: ask{i}; S -> C: tell{i}")))
}

/// M commits only if all of five voters agree.
fn strict_commit() -> String {
    let each = |part: &dyn Fn(usize) -> String| format!("{{ {} }}", joined(5, " | ", part));
    let first_no = |no: usize| {
        each(&|i| match i.cmp(&no) {
            std::cmp::Ordering::Less => format!("V{i} -> M: yes"),
            std::cmp::Ordering::Equal => format!("V{i} -> M: no"),
            std::cmp::Ordering::Greater => format!("sel {{ V{i} -> M: yes + V{i} -> M: no }}"),
        })
    };
    let tell = |message: &str| each(&|i| format!("M -> V{i}: {message}"));
    let (refusals, acks) = (joined(5, " + ", first_no), each(&|i| format!("V{i} -> M: ack")));
    let (prepare, commit, abort) = (tell("prepare"), tell("commit"), tell("abort"));
    format!("{prepare}; sel {{ {}; {commit} + sel {{ {refusals} }}; {abort} }}; {acks}", first_no(5))
}

/// Shapes in which M is in 50 threads, each with its target.
fn threaded() -> [(&'static str, String, &'static str); 7] {
    let worker = |i| format!("M -> W{i}: job; W{i} -> Db: query; Db -> W{i}: rows; W{i} -> M: res");
    let request = |i| format!("C -> M: req{i}; sel M {{ M -> C: ok{i} + M -> C: err{i} }}");
    let query = |i| format!("M -> W{i}: job; W{i} -> M: res; M -> Db: query; Db -> M: rows");
    let session =
        |i| format!("repeat {{ C{i} -> M: get; M -> Db: q{i}; Db -> M: r{i}; M -> C{i}: val }}; C{i} -> M: bye");
    let vote = threads(|i| format!("M -> V{i}: ask; sel {{ V{i} -> M: yes + V{i} -> M: no }}"));
    let retry = "sel M { M -> C: again; C -> M: ok + M -> C: done; break }";
    let quick = "500 ms, 200 MB, 100 tests";
    [
        ("fanout", Shape::new("fanout", 50).text(), quick),
        ("pool", format!("C -> M: go; {}; M -> C: done", threads(worker)), quick),
        ("multiplex", format!("C -> M: open; {}; C -> M: close", threads(request)), quick),
        ("copies", threads(|_| "C -> M: get; M -> C: val".into()), quick),
        ("shared_db", format!("C -> M: go; {}; M -> C: done", threads(query)), "1 s"),
        ("sessions", format!("{}; M -> Db: close", threads(session)), "1 s"),
        ("retried_votes", format!("loop {{ {vote}; {retry} }}; {}", threads(|i| format!("M -> V{i}: over"))), "1 s"),
    ]
}

pub(crate) fn generate(name: &str, text: &str, cut: &str, channels: &str, target: &str) {
    let project = Project::new().with(FILE, text);
    let args = ["generate", FILE, "--cut", cut, "--channels", channels, "--stdout"];
    let tests = project.run(&args).exits(0).json()["tests"].as_array().unwrap().len();
    let cost = cost(&project, &args);
    let measured = format!("{:.0} ms, {:.0} MB, {}", cost.ms, cost.mb, gchor_analysis::count(tests, "test"));
    row(&format!("`generate` for {cut}, {name}, {channels}"), &measured, target);
}

pub(crate) fn suites() {
    generate("the ATM", &example("atm.gc"), "A", "bag", "500 ms");
    for (name, text, target) in threaded() {
        for channels in ["bag", "fifo"] {
            generate(&format!("{name} 50"), &text, "M", channels, target);
        }
    }
    generate("choices 1250", &Shape::new("choices", 1250).text(), "S", "bag", "1 s, 30 tests");
    generate("a 5,000-way choice", &wide_choice(5_000), "S", "bag", "500 ms, 200 MB");
    let chain = joined(4_999, ";\n", |i| format!("P{i} -> P{}: m", i + 1));
    generate("a chain of 5,000 participants", &chain, "P2500", "bag", "500 ms, 200 MB");
    let hub = joined(500, ";\n", |i| format!("M -> P{i}: ask; P{i} -> M: tell"));
    generate("one of 500 participants", &hub, "P250", "bag", "50 ms, 100 MB");

    for (name, text, cut) in
        [("a 500-way choice", wide_choice(500), "S"), ("a strict commit of 5", strict_commit(), "M")]
    {
        let cost = cost(&Project::new().with(FILE, text), &["mutate", FILE, "--cut", cut]);
        row(&format!("`mutate` for {cut}, {name}"), &format!("{:.0} ms, {:.0} MB", cost.ms, cost.mb), "10 s");
    }
}
