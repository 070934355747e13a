//! The laws, on texts that are damaged at random.

use crate::laws;

const MERMAID: &str = "---\nt: é\n---\n%%{init}%%\nsequenceDiagram\r\nparticipant A@{x} as É #59;\nalt a\n A->>+B: m<br>n; \
    B--xA: o #c\nelse\n par\n A<<->>B:wrap: p\n and\n note over A: q\n end\nend\naccDescr {\n}\ncreate actor C\nA()//-C: r";
const PLANTUML: &str = "@startuml é\r\n!procedure $p()\n!endprocedure\n/' c '/ actor “É” as A <<s>> #red\n& alt#f a\n A o<<-[#b]->x B ++ : m\\n\\\n <U+41>\n\
    else\n [-> A\n return r /' c '/\n note over A\n é\n end note\nend alt\nskinparam x {\n}\n$p()\nA -> B & C\n@enduml";
const SCRIBBLE: &str = "module a.b; import c as d; sig <j> \"é\" from 'y' as M; (* c *) aux global protocol P<sig N>(role A) \
    { rec X [i] { choice at A { m(x: t{e}) from A to B; @'a' continue X; } or { do d.P<n()>(A); } } /* d */ A calls Q(A); }";
const MARKDOWN: &str = "# é\n\n> - ```mermaid\r\n>   sequenceDiagram\n>\n> \tA->>B: é\n>   ```\n\n1. ~~~gc\n\tA -> B\0: m\r   ~~~\n[^n]: ```gc\n    x";

fn check(seed: &str, law: fn(&str)) {
    let seed: Vec<char> = seed.chars().collect();
    let mut random = fastrand::Rng::with_seed(16);
    for _ in 0..1500 {
        let mut text = seed.clone();
        for _ in 0..random.usize(1..8) {
            let (from, at) = (random.usize(..seed.len()), random.usize(..=text.len()));
            let piece = &seed[from..seed.len().min(from + random.usize(..10))];
            let removed = at..text.len().min(at + random.usize(..10));
            text.splice(removed, piece.iter().copied());
        }
        law(&String::from_iter(&text));
        law(&String::from_iter(text.iter().skip(random.usize(..seed.len())).take(random.usize(..20))));
    }
}

#[test]
fn mermaid() {
    check(MERMAID, laws::mermaid);
}

#[test]
fn plantuml() {
    check(PLANTUML, laws::plantuml);
}

#[test]
fn scribble() {
    check(SCRIBBLE, laws::scribble);
}

#[test]
fn markdown() {
    check(MARKDOWN, laws::markdown);
}

#[test]
fn every_short_run_of_words_obeys_the_laws() {
    let runs = |words: &'static str| {
        let longer = |run: String| words.split(' ').map(move |word| format!("{run} {word}"));
        words.split(' ').map(String::from).flat_map(longer).flat_map(longer).collect::<Vec<_>>()
    };
    for run in runs("A ->> : ; , \n participant as alt else par and end note over box create @{ %%") {
        laws::mermaid(&format!("sequenceDiagram\n{run}"));
    }
    for run in runs("A -> : \n \\ & [ \" /' '/ ! participant as alt else end note over title return @enduml") {
        laws::plantuml(&run);
    }
    for run in runs("A ( ) { } < > ; , : @ from to choice at or par and rec continue do role protocol import") {
        laws::scribble(&run);
        laws::scribble(&format!("global protocol P(role A) {{ {run} }}"));
    }
}
