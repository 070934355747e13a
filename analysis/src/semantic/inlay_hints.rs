//! Who decides a choice or loop, where the text does not say.

use std::collections::BTreeMap;

use gchor_semantics::{Form, NodeId, Term, deciders};
use rowan::{TextRange, TextSize};

use super::noun;
use crate::db::Db;
use crate::notations::Dialect;
use crate::queries::{self, Choreography};

/// A word that the text could have at `offset` but leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    /// The end of the head of a choice or a loop.
    pub offset: TextSize,
    /// What stands in the line.
    pub label: String,
    /// The same in a sentence.
    pub tooltip: Option<String>,
    /// What to insert at `offset` to make the text say it.
    pub insert: Option<String>,
}

/// The hints in `range`, in order. They are read off the term, and wait for no search.
pub(crate) fn inlay_hints(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<InlayHint> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let (text, is_gc) = (choreography.text(db), choreography.entry(db).dialect == Dialect::Gc);
    let mut hints = BTreeMap::new();
    for node in term.nodes().filter(|&node| lacks_decider(term, node)) {
        let head = map.site(node).head;
        if !range.contains_inclusive(head.end()) || term.written(node) != node {
            continue;
        }
        // The name of a decider follows a keyword directly.
        let ends_in_value = matches!(term.form(node), Form::Counted { .. })
            || queries::fields(db, choreography).statements.contains_key(&node);
        let takes_name = is_gc && !matches!(&text[head], "+" | "*") && !ends_in_value;
        let hint = match &deciders(term, node)[..] {
            [decider] => Some(InlayHint {
                offset: head.end(),
                label: if takes_name { decider.to_string() } else { format!("{decider} decides") },
                tooltip: Some(format!("{decider} decides this {}", noun(term, node))),
                // In a definition or a thread the name may be that of an argument.
                insert: (takes_name && !map.is_copy(node))
                    .then(|| format!(" {}", gchor_syntax::write_name(decider.as_str()))),
            }),
            _ => None,
        };
        // The copies of one text must agree.
        let known = hints.entry(head.end()).or_insert(hint.clone());
        known.take_if(|known| Some(&*known) != hint.as_ref());
    }
    hints.into_values().flatten().collect()
}

fn lacks_decider(term: &Term, node: NodeId) -> bool {
    match term.form(node) {
        Form::Choice(decider) | Form::Repeat(decider) | Form::Counted { decider, at_most: true } => decider.is_none(),
        // Nobody decides how long these go on, except in the choices that hold their jumps.
        Form::Loop | Form::Counted { at_most: false, .. } | Form::Block => false,
        Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => false,
    }
}

#[cfg(test)]
mod tests {
    use rowan::{TextRange, TextSize};

    use super::InlayHint;
    use crate::db::Notation;
    use crate::db::testing::Fixture;

    fn hints(notation: Notation, text: &str) -> Vec<InlayHint> {
        let fixture = Fixture::written_in(notation, text);
        let hints = super::inlay_hints(fixture.db(), fixture.choreography(), TextRange::up_to(TextSize::of(text)));
        assert_eq!([fixture.executions("report"), fixture.executions("projection")], [0, 0]);
        hints
    }

    /// The labels that are expected stand in `«»`.
    #[track_caller]
    fn check(notation: Notation, expected: &str) {
        let mut text: String = expected.split('«').map(|part| part.rsplit('»').next().unwrap()).collect();
        for hint in hints(notation, &text).iter().rev() {
            text.insert_str(hint.offset.into(), &format!("«{}»", hint.label));
        }
        assert_eq!(text, expected);
    }

    #[test]
    fn only_where_the_text_is_silent_and_one_participant_decides() {
        for expected in [
            "sel«A» { A -> B: x + A -> B: y }; repeat«B» { B -> A: z }",
            "A -> B: q; B -> A: x +«B decides» A -> B: q; B -> A: y",
            "sel A { A -> B: x + A -> B: y }; sel { A -> B: x + B -> A: y }",
            "let X @ P = sel { P -> S: x + P -> S: y } in do X with A; do X with B",
            "A -> B: q(n: int); if n > 3«B decides» { B -> A: x } else { B -> A: y }",
            "L: loop { repeat 2 times { A -> B: q; opt«B» { B -> A: x; break L } } }",
        ] {
            check(Notation::Gc, expected);
        }
        check(Notation::Mermaid, "sequenceDiagram\nalt«A decides» ok\nA->>B: x\nelse\nA->>B: y\nend");
    }

    #[test]
    fn a_hint_inserts_only_what_reads_back() {
        let inserted = |notation, text| hints(notation, text).remove(0).insert;
        assert_eq!(inserted(Notation::Gc, "opt { \"a b\" -> B: x }").as_deref(), Some(" \"a b\""));
        assert_eq!(inserted(Notation::Gc, "par W in A { opt { W -> B: x } }"), None);
        assert_eq!(inserted(Notation::Mermaid, "sequenceDiagram\nopt\nA->>B: x\nend"), None);
    }
}
