//! `uninformed-participant`: what a participant must send depends on a decision that does not reach it.

use gchor_semantics::{Fault, Form, Symptom};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>) -> Diagnostic {
    let (subject, sent) = (case.subject(), &case.interaction().message);
    let unknown = match case.term.form(case.fault.at) {
        Form::Choice(_) if case.term.is_opt(case.fault.at) => "whether an optional part is entered",
        Form::Choice(_) => "which branch is taken",
        Form::Repeat(_) | Form::Loop | Form::Counted { .. } => "whether another round begins",
        Form::Block => "where a block is left",
        Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => {
            "how far the others are"
        }
    };
    let mistake = match case.fault.symptom {
        Symptom::Stuck => format!("`{subject}` may leave this out when it is needed"),
        Symptom::Unspecified | Symptom::Waiting => format!("`{subject}` may send this when it must not"),
    };
    let message = format!("`{subject}` must know whether to send `{sent}`, but cannot learn {unknown}");
    let untold = format!("no message tells `{subject}` how this {} goes", case.noun());
    case.relate(case.new_diagnostic(message).with_label(mistake), Some(case.fault.at), untold)
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    let subject = fault.culprit.action.subject();
    let tellers = editor.tellers(fault.at).into_iter().filter(|decider| decider != subject);
    let variants = tellers.take(2).flat_map(|teller| editor.tell(fault.at, &teller, &[subject])).collect();
    vec![
        Proposal {
            title: "Give the branches distinct messages".into(),
            variants: vec![editor.distinguish(fault.at, subject)],
        },
        Proposal { title: format!("Tell `{}` of the decision", editor.names.of(subject)), variants },
    ]
}

/// Where decisions nest, one message after the outer one can stand for the news of all.
pub(super) fn last_resort(editor: &Editor<'_>, fault: &Fault) -> Option<Proposal> {
    let subject = fault.culprit.action.subject();
    let teller = editor.tellers(fault.at).into_iter().find(|teller| teller != subject)?;
    let done = editor.message(&teller, subject, "done");
    Some(Proposal {
        title: format!("Tell `{}` when this part is over", editor.names.of(subject)),
        variants: editor.decisions_around(fault.at).take(3).map(|outer| editor.append(outer, &done)).collect(),
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn never_told() {
        check(
            "sel Buyer {\n  Buyer -> Shop: buy;\n  Store -> Van: load\n  +\n  Buyer -> Shop: leave;\n  Store -> Van: rest\n}",
            expect![[r#"
                unordered-sequence at «Store -> Van: load»: `;` orders nothing here, since no participant acts both before and after it
                  «Buyer -> Shop: buy»: this is not waited for
                  write `|` to say so, or add a message that links the two
                uninformed-participant at «Store -> Van: rest»: `Store` must know whether to send `rest`, but cannot learn which branch is taken
                  «sel Buyer»: no message tells `Store` how this choice goes
                  1-2. Buyer sends buy, and Shop receives it
                  3. Store sends rest to Van, which the choreography does not allow here
                  fix: Tell `Store` of the decision: `Buyer -> Store: buy`, `Buyer -> Store: leave`
                    sel Buyer {
                      Buyer -> Store: buy;
                      Buyer -> Shop: buy;
                      Store -> Van: load
                      +
                      Buyer -> Store: leave;
                      Buyer -> Shop: leave;
                      Store -> Van: rest
                    }
                unordered-sequence at «Store -> Van: rest»: `;` orders nothing here, since no participant acts both before and after it
                  «Buyer -> Shop: leave»: this is not waited for
                  write `|` to say so, or add a message that links the two
                  fix: Tell `Store` of the decision: `Buyer -> Store: buy`, `Buyer -> Store: leave`
                    sel Buyer {
                      Buyer -> Store: buy;
                      Buyer -> Shop: buy;
                      Store -> Van: load
                      +
                      Buyer -> Store: leave;
                      Buyer -> Shop: leave;
                      Store -> Van: rest
                    }
            "#]],
        );
    }

    #[test]
    fn told_the_same_in_both_branches() {
        check(
            "sel A { A -> B: x; A -> C: go; C -> B: p + A -> B: y; A -> C: go; C -> B: q }",
            expect![[r#"
                uninformed-participant at «C -> B: q»: `C` must know whether to send `q`, but cannot learn which branch is taken
                  «sel A»: no message tells `C` how this choice goes
                  1-2. A sends x, and B receives it
                  3-4. A sends go, and C receives it
                  5. C sends q to B, which the choreography does not allow here
                  fix: Give the branches distinct messages: `A -> C: go2`
                    sel A { A -> B: x; A -> C: go; C -> B: p + A -> B: y; A -> C: go2; C -> B: q }
                  fix: Tell `C` of the decision: `A -> C: x`, `A -> C: y`
                    sel A { A -> C: x; A -> B: x; A -> C: go; C -> B: p + A -> C: y; A -> B: y; A -> C: go; C -> B: q }
            "#]],
        );
    }

    #[test]
    fn misspelt() {
        check(
            "sel Server { Server -> C: ok; C -> Server: get; Sever -> C: data + Server -> C: no }",
            expect![[r#"
                similar-participants at «Sever»: `Sever` and `Server` are spelled almost alike, and are two participants
                  «Server»: `Server` first appears here
                  fix: Change `Sever` to `Server`
                    sel Server { Server -> C: ok; C -> Server: get; Server -> C: data + Server -> C: no }
                  fix: Change the receiver: `C -> Sever: get`
                    sel Server { Server -> C: ok; C -> Sever: get; Sever -> C: data + Server -> C: no }
                  fix: Add before `data`: `Server -> Sever: ok`
                    sel Server { Server -> C: ok; C -> Server: get; Server -> Sever: ok; Sever -> C: data + Server -> C: no }
                  fix: Tell `Sever` of the decision: `Server -> Sever: ok`, `Server -> Sever: no`
                    sel Server { Server -> Sever: ok; Server -> C: ok; C -> Server: get; Sever -> C: data + Server -> Sever: no; Server -> C: no }
                uninformed-participant at «Sever -> C: data»: `Sever` must know whether to send `data`, but cannot learn which branch is taken
                  «sel Server»: no message tells `Sever` how this choice goes
                  1-2. Server sends no, and C receives it
                  3. Sever sends data to C, which the choreography does not allow here
                  fix: Change `Sever` to `Server`
                    sel Server { Server -> C: ok; C -> Server: get; Server -> C: data + Server -> C: no }
                  fix: Change the receiver: `C -> Sever: get`
                    sel Server { Server -> C: ok; C -> Sever: get; Sever -> C: data + Server -> C: no }
                  fix: Add before `data`: `Server -> Sever: ok`
                    sel Server { Server -> C: ok; C -> Server: get; Server -> Sever: ok; Sever -> C: data + Server -> C: no }
                  fix: Tell `Sever` of the decision: `Server -> Sever: ok`, `Server -> Sever: no`
                    sel Server { Server -> Sever: ok; Server -> C: ok; C -> Server: get; Sever -> C: data + Server -> Sever: no; Server -> C: no }
            "#]],
        );
    }

    #[test]
    fn left_out_of_a_loop() {
        check(
            "repeat A { A -> B: ask; C -> B: data; B -> A: tell }; A -> B: end",
            expect![[r#"
                uninformed-participant at «C -> B: data»: `C` must know whether to send `data`, but cannot learn whether another round begins
                  «repeat A»: no message tells `C` how this loop goes
                  1-2. A sends ask, and B receives it
                  3. C stops, although it must still send data to B
                  fix: Add before `data`: `B -> C: again`
                    repeat A { A -> B: ask; B -> C: again; C -> B: data; B -> A: tell }; A -> B: end
                  fix: Tell `C` of the decision: `A -> C: again`, `A -> C: done`
                    repeat A { A -> C: again; A -> B: ask; C -> B: data; B -> A: tell }; A -> C: done; A -> B: end
            "#]],
        );
    }

    #[test]
    fn in_nested_decisions() {
        check(
            ".. gchor: channels = fifo\nopt { opt { A -> C: y } }; C -> A: x",
            expect![[r#"
                uninformed-participant at «C -> A: x»: `C` must know whether to send `x`, but cannot learn whether an optional part is entered
                  «opt»: no message tells `C` how this choice goes
                  1. A sends y to C
                  2. C sends x to A, which the choreography does not allow here
                  fix: Tell `C` when this part is over: `A -> C: done`
                    .. gchor: channels = fifo
                    opt { opt { A -> C: y } }; A -> C: done; C -> A: x
            "#]],
        );
    }

    #[test]
    fn inside_a_definition() {
        check(
            "let Ask @ P = sel P { P -> B: x; C -> B: p + P -> B: y; C -> B: q } in do Ask with A",
            expect![[r#"
                uninformed-participant at «C -> B: q»: `C` must know whether to send `q`, but cannot learn which branch is taken
                  «do Ask with A»: in this call of `Ask`
                  «sel P»: no message tells `C` how this choice goes
                  1-2. A sends x, and B receives it
                  3. C sends q to B, which the choreography does not allow here
                  fix: Tell `C` of the decision: `P -> C: x`, `P -> C: y`
                    let Ask @ P = sel P { P -> C: x; P -> B: x; C -> B: p + P -> C: y; P -> B: y; C -> B: q } in do Ask with A
            "#]],
        );
    }
}
