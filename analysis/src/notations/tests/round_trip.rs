//! A choreography that is drawn for Mermaid reads back with the same projections.

use fastrand::Rng;
use gchor_draw::Format;
use gchor_syntax::write_name;

use super::{conversions, projections};
use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::queries;

const PARTICIPANTS: [&str; 12] =
    ["A", "B", "C", "end", "Note", "order-x", "Web App", "1st", "a as b", "p0", "é#1;", " <b>, %%"];
const MESSAGES: [&str; 12] = [
    "m",
    "_",
    "POST /orders/{id}",
    "a;b #1 #59;",
    " two  spaces ",
    "wrap: <br> &amp;",
    ":nowrap:x",
    "$$x$$ ﬂ°°35¶ß",
    "%% \"q\" \\",
    "\u{a0}end",
    "a label that is so long that a picture has to break it into several lines to keep the lifelines together",
    "style x:#fff;",
];

struct Generator {
    random: Rng,
    participants: Vec<&'static str>,
}

impl Generator {
    /// Any choreography that Mermaid can express: its only jump is `exit`, which goes where a `break` frame does.
    fn choreography(&mut self, depth: u32, exit: &str) -> String {
        let parts = |generator: &mut Self, exit: &str| {
            let count = generator.random.usize(1..4);
            (0..count).map(|_| format!("{{ {} }}", generator.choreography(depth - 1, exit))).collect::<Vec<_>>()
        };
        match if depth == 0 { 0 } else { self.random.u32(..12) } {
            0..3 => {
                self.random.shuffle(&mut self.participants);
                let message = MESSAGES[self.random.usize(..MESSAGES.len())];
                let [from, to, message] = [self.participants[0], self.participants[1], message].map(write_name);
                format!("{from} -> {to}: {message}")
            }
            3 => "(o)".to_owned(),
            4..7 => parts(self, exit).join("; "),
            7 => format!("sel {{ {} }}", parts(self, exit).join(" + ")),
            8 => {
                let threads = parts(self, &format!("break T{depth}"));
                threads.iter().map(|thread| format!("T{depth}: {thread}")).collect::<Vec<_>>().join(" | ")
            }
            9 => format!("repeat {{ {} }}", self.choreography(depth - 1, "break")),
            10 => format!("opt {{ {} }}", self.choreography(depth - 1, exit)),
            _ => format!("{{ {} }}; {exit}", self.choreography(depth - 1, exit)),
        }
    }
}

#[test]
fn a_drawn_choreography_reads_back() {
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let participants = random.choose_multiple(PARTICIPANTS, 3);
        let text = Generator { random, participants }.choreography(2 + seed as u32 % 3, "stop");
        let original = Fixture::new(&text);
        assert!(queries::is_valid(original.db(), original.choreography()), "{text}");
        let term = queries::term(original.db(), original.choreography());
        let drawn = gchor_draw::sequence(term, Format::Mermaid).unwrap();
        assert!(!drawn.contains("cannot express"), "{text}\n{drawn}");
        let copy = Fixture::written_in(Notation::Mermaid, &drawn);
        assert_eq!(conversions(&copy).len(), 1, "{text}\n{drawn}");
        let [read, written] = [&copy, &original].map(|fixture| projections(fixture.db(), fixture.choreography()));
        assert_eq!(read, written, "{text}\n{drawn}");
    }
}

#[test]
fn a_jump_that_no_frame_can_make_is_admitted() {
    let is_exact = |text: &str| {
        let fixture = Fixture::new(text);
        let term = queries::term(fixture.db(), fixture.choreography());
        !gchor_draw::sequence(term, Format::Mermaid).unwrap().contains("cannot express")
    };
    let poll = "repeat { C -> S: poll; opt { S -> C: gone; stop }; S -> C: wait }";
    assert!(is_exact(poll));
    assert!(!is_exact(&format!("{poll}; C -> S: bye")));
    assert!(!is_exact("L: repeat { A -> B: x; repeat { opt { A -> B: y; break L }; A -> B: z } }; A -> B: w"));
    assert!(!is_exact("repeat { opt { A -> B: x; continue }; A -> B: y }"));
}
