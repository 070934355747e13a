//! Families of choreographies that grow with `n`.

/// A well-formed choreography, as the parts that a fault can be planted between.
pub(crate) struct Shape {
    pub(crate) name: String,
    head: String,
    parts: Vec<String>,
    separator: &'static str,
    tail: String,
    /// For each part, an ill-formed choice that can stand before it.
    fault: fn(usize) -> String,
}

/// Both participants decide.
fn contest(one: &str, other: &str) -> String {
    format!("sel {{ {one} -> {other}: mine + {other} -> {one}: yours }}")
}

impl Shape {
    /// A family that `docs/reference/performance.md` lists.
    pub(crate) fn new(family: &str, n: usize) -> Self {
        let shape = |part: &dyn Fn(usize) -> String, fault| Shape {
            name: format!("{family} {n}"),
            head: String::new(),
            parts: (0..n).map(part).collect(),
            separator: ";\n",
            tail: String::new(),
            fault,
        };
        let pair = |i: usize| if i.is_multiple_of(2) { ("A", "B") } else { ("B", "A") };
        let threads = |head: &str, thread: &str, tail: &str, fault| Shape {
            head: format!("{head}{{\n"),
            separator: " |\n",
            tail: format!("\n}};\n{tail}"),
            ..shape(&|i| thread.replace('#', &i.to_string()), fault)
        };
        let with_worker = |i| contest("M", &format!("W{i}"));
        match family {
            // Interactions round a ring of five.
            "chain" => shape(&|i| format!("P{} -> P{}: m{i}", i % 5, (i + 1) % 5), |_| contest("P0", "P1")),
            // Choices in a row, each made by C and relayed by S to D.
            "choices" => {
                let branch =
                    |tag: String| format!("C -> S: {tag}; S -> D: {tag}; D -> S: {tag}Done; S -> C: {tag}Done");
                let choice = |i| format!("sel C {{ {} + {} }}", branch(format!("get{i}")), branch(format!("put{i}")));
                shape(&choice, |_| contest("C", "S"))
            }
            // Acknowledged request loops in a row.
            "polling" => shape(
                &|i| format!("repeat C {{ C -> S: ask{i}; S -> C: tell{i} }}; C -> S: end{i}; S -> C: ended{i}"),
                |_| contest("C", "S"),
            ),
            // One coordinator asks workers in parallel.
            "fanout" => threads("C -> M: start;\n", "M -> W#: job; W# -> M: result", "M -> C: done", with_worker),
            // Threads that all end with the same query.
            "shared_db" => {
                let thread = "M -> W#: job; W# -> M: res; M -> Db: query; Db -> M: rows";
                threads("C -> M: go;\n", thread, "M -> C: done", with_worker)
            }
            // Clients in request loops, served from one database.
            "sessions" => {
                let thread = "repeat W# { W# -> M: get; M -> Db: q#; Db -> M: r#; M -> W#: val }; W# -> M: bye";
                threads("", thread, "M -> Db: close", with_worker)
            }
            // A parallel vote, repeated until M is content.
            "retried_votes" => {
                let voters = (0..n).map(|i| format!("W{i}")).collect::<Vec<_>>().join(", ");
                let tail =
                    format!("sel M {{ M -> C: again; C -> M: ok + M -> C: done; break }} }}; M => {voters}: over");
                threads("loop { ", "M -> W#: ask; sel { W# -> M: yes + W# -> M: no }", &tail, with_worker)
            }
            // One choice, with a request in each branch.
            "branches" => Shape {
                head: "sel A {\n".into(),
                separator: " +\n",
                tail: "\n}".into(),
                ..shape(&|i| format!("A -> B: ask{i}; B -> A: tell{i}"), |_| {
                    format!("A -> B: hold; B -> A: held; {}", contest("A", "B"))
                })
            },
            // One loop with many exits. A tells C of each step, so it is no relay and is searched.
            "exits" => Shape {
                head: "loop {\n".into(),
                tail: "\n};\nA => B, C: bye".into(),
                ..shape(
                    &|i| format!("A => B, C: step{i}; C -> A: seen; sel B {{ B -> A: on + B -> A: quit; break }}"),
                    |_| contest("A", "B"),
                )
            },
            // Loops within loops, each with an exit from itself and one from the loop around it.
            "loops" => Shape {
                tail: format!(";\nA => B, C: work; B -> A: done; C -> A: done{};\nA => B, C: bye", " } }".repeat(n)),
                ..shape(
                    &|i| {
                        let exits = format!("B -> A: ok; break + B -> A: fail; break L{}", i.saturating_sub(1));
                        format!("L{i}: loop {{ A -> B: ask{i}; sel B {{ {exits} + B -> A: deeper")
                    },
                    |_| contest("A", "B"),
                )
            },
            // Choices within choices, decided by two participants in turn.
            "nested" => Shape {
                tail: format!(";\n{} -> {}: last{}", pair(n).0, pair(n).1, " }".repeat(n)),
                ..shape(
                    &|i| format!("sel {0} {{ {0} -> {1}: stop{i} + {0} -> {1}: go{i}", pair(i).0, pair(i).1),
                    |_| contest("A", "B"),
                )
            },
            _ => panic!("there is no family `{family}`"),
        }
    }

    pub(crate) fn text(&self) -> String {
        format!("{}{}{}\n", self.head, self.parts.join(self.separator), self.tail)
    }

    /// The text with a fault at the start, in the middle and at the end, each with the line of its fault.
    pub(crate) fn faulty(&self) -> [(String, usize); 3] {
        [0, self.parts.len() / 2, self.parts.len() - 1].map(|at| {
            let mut parts = self.parts.clone();
            parts[at] = format!("{}; {}", (self.fault)(at), parts[at]);
            (format!("{}{}{}\n", self.head, parts.join(self.separator), self.tail), self.head.lines().count() + at + 1)
        })
    }
}
