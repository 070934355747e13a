//! Ordinary backend shapes that are costly to check or to make tests for.

use gchor_analysis::count;

use crate::cost::{FILE, check, cost};
use crate::row;
use crate::shapes::Shape;
use crate::support::{Project, numbered, scribble_states};

const OPEN_ENDED: &str = ".. gchor: allow = open-ended\n";

fn threads(count: usize, body: &str) -> String {
    format!("par S in {} {{ {body} }}", numbered(count, ", ", "S#"))
}

fn threads_that_log(count: usize) -> String {
    let body = "loop { Api -> S: call; sel S { S -> Api: ok; break + S -> Api: busy; Api -> Log: warn } }";
    format!("{OPEN_ENDED}{}", threads(count, body))
}

fn nested_retries(count: usize) -> String {
    let query = "repeat 3 times { S -> Db: q; sel Db { Db -> S: rows; break + Db -> S: busy } }";
    let body =
        format!("repeat 3 times {{ Api -> S: call; {query}; sel S {{ S -> Api: ok; break + S -> Api: fail }} }}");
    format!("loop {{ Client -> Api: req; {}; Api -> Client: done }}", threads(count, &body))
}

fn cached_fanout(count: usize) -> String {
    let body = "G -> Cache: get; sel Cache { Cache -> G: hit + Cache -> G: miss; G -> S: load; S -> G: row }";
    format!("loop {{ C -> G: page; {}; G -> C: html }}", threads(count, body))
}

/// Reads go through a cache, writes are announced in parallel, and each query is tried three times.
fn eight_endpoints() -> String {
    let start =
        "Client -> Api: NAME#(token: string, id: int); Api -> Auth: check(token); Auth -> Api: user(user: string)";
    let query =
        "repeat 3 times { Api -> Db: NAME#(id); sel Db { Db -> Api: ok(row: object); break + Db -> Api: retry } }";
    let announce = "{ Api -> Bus: NAME#(id); Bus -> Api: acked | Api -> Cache: evict(id); Cache -> Api: evicted }";
    let reply = "Api -> Client: ok(id) + Api -> Client: error";
    let cached =
        format!("Api -> Cache: get(id); sel Cache {{ Cache -> Api: hit(row: object) + Cache -> Api: miss; {query} }}");
    let reads = numbered(3, "\n+ ", &format!("{start}; {cached}; sel Api {{ {reply} }}").replace("NAME", "read"));
    let writes =
        numbered(5, "\n+ ", &format!("{start}; {query}; sel Api {{ {announce}; {reply} }}").replace("NAME", "write"));
    format!("{OPEN_ENDED}loop {{ sel Client {{ {reads}\n+ {writes} }} }}")
}

fn routes(count: usize) -> String {
    let route = r#"Client -> Api: "POST /r#"(name: string); Api -> Auth: "GET /check";
        sel Auth { Auth -> Api: "401"; Api -> Client: "401" + Auth -> Api: "200"; Api -> Db: "POST /t#"(name);
        sel Db { Db -> Api: "201"(id: int); Api -> Client: "201"(id) + Db -> Api: "409"; Api -> Client: "409"
               + Db -> Api: "503"; Api -> Client: "503" } }"#;
    format!("{OPEN_ENDED}loop {{ sel Client {{ {} }} }}", numbered(count, "\n+ ", route))
}

fn page_from_four_backends() -> String {
    let answer = "S -> Gw: answer(value: int); Gw -> Cache: put(value); Cache -> Gw: stored; break";
    let backends =
        threads(4, &format!("repeat 2 times {{ Gw -> S: ask(id); sel S {{ {answer} + S -> Gw: timeout }} }}"));
    let round = format!("Client -> Gw: request(id: string); {backends}; Gw -> Client: page(id)");
    format!("{OPEN_ENDED}repeat Client {{ {round} }}; Client -> Gw: bye")
}

fn retries_in_a_row(count: usize) -> String {
    let retry = "loop { A -> B: q#(id, k#: string); sel B { B -> A: ok#(k#, v#: int); break + B -> A: busy# } }";
    format!("A -> B: s(id: int);\n{}", numbered(count, ";\n", retry))
}

fn hundred_endpoints() -> String {
    let endpoint =
        "A -> B: q#(id: int); repeat 3 times { B -> D: s#(id); sel D { D -> B: r#(id); break + D -> B: busy } };
        sel B { B -> A: ok(id) + B -> A: err }";
    format!("loop {{ sel A {{ {} }} }}", numbered(100, "\n+ ", endpoint))
}

/// `generate` with these arguments, which name the component and the format.
fn generate(name: &str, file: &str, text: &str, args: &[&str], target: &str) {
    let project = Project::new().with(file, text);
    let args = [&["generate", file, "--stdout"], args].concat();
    let bytes = project.run(&args).exits(0).stdout.len();
    let json = ["generate", file, "--stdout", "--no-machines", args[3]];
    let tests = project.run(&json).exits(0).json()["tests"].as_array().unwrap().len();
    let cost = cost(&project, &args);
    let measured =
        format!("{:.0} ms, {:.0} MB, {} in {:.0} kB", cost.ms, cost.mb, count(tests, "test"), bytes as f64 / 1e3);
    row(&format!("`generate {}`, {name}", args[3..].join(" ")), &measured, target);
}

pub(crate) fn heavy() {
    let shapes = [
        ("threads_that_log", threads_that_log(20)),
        ("nested_retries", nested_retries(20)),
        ("cached_fanout", cached_fanout(20)),
    ];
    for (name, text) in shapes {
        let (cost, report) = check(&text);
        assert!(report["verdict"] != "undecided" && report["verdict"] != "ill-formed", "{name}");
        row(&format!("`check`, {name} 20"), &format!("{:.0} ms, {:.0} MB", cost.ms, cost.mb), "200 ms");
    }
    generate("cached_fanout 50", FILE, &cached_fanout(50), &["--cut=G"], "1 s");
    generate("eight endpoints", FILE, &eight_endpoints(), &["--cut=Api", "--format=python"], "1 s");
    for (count, target) in [(40, "1 s"), (100, "2 s")] {
        for format in ["--format=python", "--format=go"] {
            generate(&format!("routes {count}"), FILE, &routes(count), &["--cut=Api", format], target);
        }
    }
    let driven = "1 s, 100 MB, 500 kB";
    generate(
        "a page from four backends",
        FILE,
        &page_from_four_backends(),
        &["--cut=Gw", "--format=python", "--driven"],
        driven,
    );
    generate("retries in a row", FILE, &retries_in_a_row(300), &["--cut=A", "--format=python", "--driven"], driven);
    generate("a hundred endpoints", FILE, &hundred_endpoints(), &["--cut=B", "--no-machines"], "4,000 kB");
    generate("14 Scribble states", "states.scr", &scribble_states(14), &["--cut=B"], "100 tests");

    let refusal = cost(&Project::new().with("states.scr", scribble_states(40)), &["check", "states.scr"]);
    row("the refusal of 40 Scribble states", &format!("{:.0} ms, {:.0} MB", refusal.ms, refusal.mb), "1 s");
    let [small, large] = [250, 2500].map(|n| {
        cost(&Project::new().with(FILE, Shape::new("choices", n).text()), &["generate", FILE, "--cut=S", "--stdout"])
    });
    row("time of `generate`, choices 250 to 2500", &format!("{:.1}×", large.ms / small.ms), "12×");
    let fanout = cost(&Project::new().with(FILE, Shape::new("fanout", 12).text()), &["mutate", FILE, "--cut=M"]);
    row("`mutate` for M, a sample of fanout 12", &format!("{:.0} ms, {:.0} MB", fanout.ms, fanout.mb), "10 s");
}
