//! Texts that are damaged at random: whatever stays valid converts, and every fault and fix lies in the text.

use super::{conversions, faults};
use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::problems;
use crate::queries;

const MERMAID: &str = "sequenceDiagram \n participant A as É \n alt a \n A->>B: m \n B->>B: own \n else \n loop \n \
    A<<->>C: #59; \n end \n break \n C-xA: \n end \n end \n par \n note over A: é \n and \n opt \n B->>C: o \n end \n end \n";
const PLANTUML: &str = "@startuml \n actor \"É\" as A \n alt a \n A -> B ++ : m \n return r \n else \n loop \n A <-> C \n break \n \
    C ->x A: é \n end \n end loop \n end \n par \n note over A: é \n else \n opt \n B -> C & A: o /' c '/\n end \n end \n@enduml\n";
const SCRIBBLE: &str = "protocol P(role A, role B, role C) { rec X { m(int) from A to B, C; choice at A { do Q<n()>(B, A); } \
    or { continue X; } or { } } /* é */ () from C to A; } \n aux protocol Q<sig M>(role A, role B) { \
    rec X { choice at A { M from A to B; do Q<M>(B, A); } or { connect A to B; continue X; } or { } } }";

fn check(notation: Notation, seed: &str, separators: &[char], wrap: fn(String) -> String) {
    let pieces: Vec<_> = seed.split_inclusive(separators).collect();
    let mut random = fastrand::Rng::with_seed(16);
    let mut valid = 0;
    for round in 0..300 {
        let mut text = pieces.clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..text.len()), pieces[random.usize(..pieces.len())]);
            text.splice(at..at + random.usize(..2), random.bool().then_some(other));
        }
        let text = wrap(text.concat());
        let fixture = Fixture::written_in(notation, &text);
        faults(&fixture);
        valid += conversions(&fixture).len();
        for choreography in queries::choreographies(fixture.db(), fixture.file()).filter(|_| round % 10 == 0) {
            for (_, fix) in problems::fixes(fixture.db(), choreography, choreography.range(fixture.db())) {
                crate::diagnostic::apply(&text, &fix.edits);
            }
        }
    }
    assert!(valid > 10, "only {valid} texts stayed valid");
}

#[test]
fn mermaid_in_a_quote() {
    check(Notation::Markdown, MERMAID, &['\n'], |text| format!("> ```mermaid\n> {}", text.replace('\n', "\r\n>")));
}

#[test]
fn plantuml() {
    check(Notation::PlantUml, PLANTUML, &['\n'], |text| text);
}

#[test]
fn scribble() {
    check(Notation::Scribble, SCRIBBLE, &[';', '{', '}'], |text| text);
}
