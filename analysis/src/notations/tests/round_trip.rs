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
    /// Any choreography that Mermaid can express: it has no jump but `stop`, and that one outside threads.
    fn choreography(&mut self, depth: u32, may_stop: bool) -> String {
        let parts = |generator: &mut Self, may_stop| {
            let count = generator.random.usize(1..4);
            (0..count).map(|_| format!("{{ {} }}", generator.choreography(depth - 1, may_stop))).collect::<Vec<_>>()
        };
        match if depth == 0 { 0 } else { self.random.u32(..12) } {
            0..3 => {
                self.random.shuffle(&mut self.participants);
                let message = MESSAGES[self.random.usize(..MESSAGES.len())];
                let [from, to, message] = [self.participants[0], self.participants[1], message].map(write_name);
                format!("{from} -> {to}: {message}")
            }
            3 => "(o)".to_owned(),
            4..7 => parts(self, may_stop).join("; "),
            7 => format!("sel {{ {} }}", parts(self, may_stop).join(" + ")),
            8 => parts(self, false).join(" | "),
            9 => format!("repeat {{ {} }}", self.choreography(depth - 1, may_stop)),
            10 => format!("opt {{ {} }}", self.choreography(depth - 1, may_stop)),
            _ if may_stop => format!("{{ {} }}; stop", self.choreography(depth - 1, true)),
            _ => self.choreography(depth - 1, false),
        }
    }
}

#[test]
fn a_drawn_choreography_reads_back() {
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let participants = random.choose_multiple(PARTICIPANTS, 3);
        let text = Generator { random, participants }.choreography(2 + seed as u32 % 3, true);
        let original = Fixture::new(&text);
        assert!(queries::is_valid(original.db(), original.choreography()), "{text}");
        let term = queries::term(original.db(), original.choreography());
        let drawn = gchor_draw::sequence(term, Format::Mermaid).unwrap();
        let copy = Fixture::written_in(Notation::Mermaid, &drawn);
        assert_eq!(conversions(&copy).len(), 1, "{text}\n{drawn}");
        let [read, written] = [&copy, &original].map(|fixture| projections(fixture.db(), fixture.choreography()));
        assert_eq!(read, written, "{text}\n{drawn}");
    }
}
