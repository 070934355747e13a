//! Who decides a choice or loop, where the text does not say.

use std::collections::BTreeMap;

use gchor_semantics::{Construct, deciders};
use rowan::{TextRange, TextSize};

use super::noun;
use crate::db::Db;
use crate::queries::{self, Choreography};

/// A word that the text could have at `offset` but leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    pub offset: TextSize,
    pub label: String,
    pub tooltip: Option<String>,
    /// What to insert at `offset` to make the text say it.
    pub insert: Option<String>,
}

pub fn inlay_hints(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<InlayHint> {
    let (term, map, text) =
        (queries::term(db, choreography), queries::source_map(db, choreography), choreography.text(db));
    let mut hints = BTreeMap::new();
    for node in
        term.nodes().filter(|&node| matches!(term.construct(node), Construct::Choice(None) | Construct::Loop(None)))
    {
        let site = map.site(node);
        let has_keyword = !matches!(&text[site.head], "+" | "*");
        if !range.contains_inclusive(site.head.end()) {
            continue;
        }
        let hint = match &deciders(term, node)[..] {
            [decider] => Some(InlayHint {
                offset: site.head.end(),
                label: if has_keyword { decider.to_string() } else { format!("{decider} decides") },
                tooltip: Some(format!("{decider} decides this {}", noun(term, node))),
                // In a definition the name may be that of an argument.
                insert: (has_keyword && map.calls(node).next().is_none()).then(|| format!(" {decider}")),
            }),
            _ => None,
        };
        // The calls of a definition must agree.
        let known = hints.entry(site.head.end()).or_insert(hint.clone());
        known.take_if(|known| Some(&*known) != hint.as_ref());
    }
    hints.into_values().flatten().collect()
}

#[cfg(test)]
mod tests {
    use rowan::{TextRange, TextSize};

    use crate::db::testing::Fixture;

    fn hinted(text: &str) -> String {
        let fixture = Fixture::new(text);
        let mut text = text.to_owned();
        for hint in
            super::inlay_hints(fixture.db(), fixture.choreography(), TextRange::up_to(TextSize::of(&text))).iter().rev()
        {
            text.insert_str(hint.offset.into(), &format!("«{}»", hint.label));
        }
        text
    }

    #[test]
    fn only_where_the_text_is_silent_and_one_participant_decides() {
        for expected in [
            "sel«A» { A -> B: x + A -> B: y }; repeat«B» { B -> A: z }",
            "A -> B: q; B -> A: x +«B decides» A -> B: q; B -> A: y",
            "sel A { A -> B: x + A -> B: y }; sel { A -> B: x + B -> A: y }",
            "let X @ P = sel { P -> S: x + P -> S: y } in do X with A; do X with B",
        ] {
            let plain: String = expected.split('«').map(|part| part.rsplit('»').next().unwrap()).collect();
            assert_eq!(hinted(&plain), expected);
        }
    }
}
