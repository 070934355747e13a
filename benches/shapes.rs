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
    /// `chain`, `choices`, `fanout`, `nested` or `polling`.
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
            "fanout" => Shape {
                head: "C -> M: start;\n{\n".into(),
                separator: " |\n",
                tail: "\n};\nM -> C: done".into(),
                ..shape(&|i| format!("M -> W{i}: job; W{i} -> M: result"), |i| contest("M", &format!("W{i}")))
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
