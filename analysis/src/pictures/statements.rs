//! Conditions, variables and times in pictures.
//!
//! The condition of an `if` or a `for` is the caption of its body. A `var` or an assignment is a note over those who
//! need its value.

use std::collections::BTreeMap;

use gchor_draw::{Annotations, Note, NotePlace};
use gchor_semantics::values::{Provenance, Role};
use gchor_semantics::{NodeId, Participant};

use crate::db::Db;
use crate::queries::{self, Choreography};
use crate::values::provenance;

pub(super) fn annotate(db: &dyn Db, choreography: Choreography, annotations: &mut Annotations) {
    let (term, fields) = (queries::term(db, choreography), queries::fields(db, choreography));
    annotations.timings = fields.timings.iter().map(|(&node, timing)| (node, timing.to_string())).collect();
    if fields.statements.is_empty() {
        return;
    }
    let mut readers = readers(provenance(db, choreography));
    for (&node, statement) in &fields.statements {
        annotations.statements.insert(node);
        if !statement.decides() {
            let over = readers.remove(&node).unwrap_or_default();
            let note = Note { over, text: statement.to_string(), is_step: false };
            annotations.notes.entry(NotePlace::Before(node)).or_default().push(note);
            continue;
        }
        let otherwise = if term.is_opt(node) { None } else { Some("else".to_owned()) };
        for (part, condition) in term.children(node).zip([statement.to_string()].into_iter().chain(otherwise)) {
            let caption = match annotations.captions.get(&part) {
                Some(comment) => format!("{condition}: {comment}"),
                None => condition,
            };
            annotations.captions.insert(part, caption);
        }
    }
}

/// Who needs the values at each node. A variable that is never assigned is needed by all who use it.
fn readers(provenance: &Provenance) -> BTreeMap<NodeId, Vec<Participant>> {
    let mut readers: BTreeMap<NodeId, Vec<Participant>> = BTreeMap::new();
    let sites: Vec<_> = provenance.sites().map(|(_, site)| site).collect();
    for site in sites.into_iter().rev() {
        let users = readers.entry(site.node).or_insert_with(|| provenance.readers(site.node).to_vec()).clone();
        for source in site.sources.iter().map(|&source| provenance.site(source)) {
            if source.role == Role::Variable && provenance.readers(source.node).is_empty() {
                let all = readers.entry(source.node).or_default();
                all.extend(users.iter().cloned());
                all.sort();
                all.dedup();
            }
        }
    }
    readers
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use gchor_draw::{Format, Part};

    use crate::db::testing::Fixture;
    use crate::pictures::annotations;
    use crate::queries;

    #[test]
    fn a_part_has_its_conditions_its_times_and_the_variables_that_it_needs() {
        let fixture = Fixture::new(
            "A -> B: order(items: list<int>, size: int); var half = size / 2; var fee = half + 1;
             if size < 1 { .. empty\n B -> A: no } else if size > 9 { B -> C: large(fee) within 2s } else { B -> A: ok };
             for item in items { A -> B: add(item) }",
        );
        let (db, choreography) = (fixture.db(), fixture.choreography());
        let term = queries::term(db, choreography);
        let parts = Part::draw(term, &term.participants()[1..], &annotations(db, choreography), Format::Text);
        expect![[r#"
            B
              receive order(items: list<int>, size: int) from A
              var half = size / 2
              var fee = half + 1
              if size < 1: empty
              └─ send no to A
              else if size > 9
              └─ send large(fee) to C within 2s
              else
              └─ send ok to A
              for item in items
              └─ receive add(item) from A

            C
              if size < 1: empty
              └─ nothing
              else if size > 9
              └─ receive large(fee) from B within 2s
        "#]]
        .assert_eq(&parts.unwrap());
    }
}
