mod notations;
mod values;

use expect_test::{Expect, expect};
use rowan::TextSize;

use super::markdown::{block, code};
use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::queries;

const ATM: &str = "C -> A: withdraw; A -> B: authW; sel B { B -> A: deny; A -> C: bye + B -> A: allow; A -> C: money }";
const RETRY: &str = "C -> S: hello;
Outer: loop {
  repeat C up to 3 times {
    C -> S: ask;
    sel S { S -> C: busy + S -> C: done; break Outer + S -> C: fatal; stop }
  };
  C -> S: again
};
C -> S: bye";

/// `cursor` is a part of `text` with `$0` in it.
fn hover_in(notation: Notation, text: &str, cursor: &str) -> String {
    let offset = text.find(&cursor.replace("$0", "")).unwrap() + cursor.find("$0").unwrap();
    let (fixture, offset) = (Fixture::written_in(notation, text), TextSize::new(offset as u32));
    let hover =
        queries::choreographies(fixture.db(), fixture.file()).find_map(|it| super::hover(fixture.db(), it, offset));
    assert!(hover.as_ref().is_none_or(|hover| hover.range.contains(offset)));
    hover.map_or("no hover".into(), |hover| hover.markdown)
}

fn check(text: &str, cursor: &str, expect: Expect) {
    expect.assert_eq(&hover_in(Notation::Gc, text, cursor));
}

/// The hovers at `cursors`, up to what they say of a branch.
fn check_openings(notation: Notation, text: &str, cursors: &[&str], expect: Expect) {
    let opening =
        |cursor| hover_in(notation, text, cursor).split("\n\n**In this").next().unwrap().replace("\n\n", "\n");
    expect.assert_eq(&cursors.iter().map(|cursor| format!("@ {cursor}\n{}\n", opening(cursor))).collect::<String>());
}

#[test]
fn a_participant_shows_its_projection_with_fields() {
    check(
        ATM,
        "sel $0B",
        expect![[r#"
            ```text
            B
              receive authW from A
              one of
              ├─ send deny to A
              └─ send allow to A
            ```"#]],
    );
    check(
        "let Ask @ P = P -> S: ask(id: int) in do Ask with Alice",
        "with A$0lice",
        expect![[r#"
            ```text
            Alice
              send ask(id: int) to S
            ```"#]],
    );
}

#[test]
fn many_threads_or_rounds_are_shown_as_written() {
    let threads = "C -> M: start;
        { M -> A: job; { A -> M: ok + A -> M: no } | repeat { B -> M: poll; M -> B: busy } | M -> D: log | D -> A: x }";
    check(
        threads,
        "C -> $0M",
        expect![[r#"
            ```text
            M
              receive start from C
              in parallel
              ├─ send job to A
              │  one of
              │  ├─ receive ok from A
              │  └─ receive no from A
              ├─ any number of times
              │  └─ receive poll from B
              │     send busy to B
              └─ send log to D
            ```"#]],
    );
    check(
        &RETRY.replace("3 times", "30 times"),
        "$0C",
        expect![[r#"
            ```text
            C
              send hello to S
              Outer: again and again
              └─ up to 30 times
                 └─ send ask to S
                    one of
                    ├─ receive busy from S
                    ├─ receive done from S
                    │  break Outer
                    └─ receive fatal from S
                       stop
                 send again to S
              send bye to S
            ```"#]],
    );
}

#[test]
fn a_half_typed_file_keeps_its_hovers() {
    check(
        "A -> B: x; B -> ; B -> A: y",
        "$0A",
        expect![[r#"
            ```text
            A
              send x to B
              receive y from B
            ```

            This leaves out the parts of the text that have errors."#]],
    );
}

#[test]
fn only_words_with_a_meaning_have_a_hover() {
    for cursor in ["$0note", "x$0;", "$0+ 1", "y$0}"] {
        check("A -> B: x; .. note + 1\nsel B {B -> A: z + B -> A: y}", cursor, expect!["no hover"]);
    }
}

#[test]
fn an_interaction_says_what_comes_before_it_through_rounds_and_jumps() {
    check_openings(
        Notation::Gc,
        RETRY,
        &["$0hello", "$0ask", "$0done", "$0again", "$0bye"],
        expect![[r#"
            @ $0hello
            `C` sends `hello` to `S`.
            **Before it**
            - `C` need not wait for anything
            **It tells** `S`
            - only that `C` has come this far
            @ $0ask
            `C` sends `ask` to `S`.
            **Before it**
            - `C` has just sent `hello` or `again` to `S` or received `busy` from `S`
            **It tells** `S`
            - that the loop on line 3 has another round
            @ $0done
            `S` sends `done` to `C`.
            **Before it**
            - `S` has just received `ask` from `C`
            **It tells** `C`
            - that the choice on line 5 takes this branch
            @ $0again
            `C` sends `again` to `S`.
            **Before it**
            - `C` has just sent `hello` or `again` to `S` or received `busy` from `S`
            **It tells** `S`
            - that the loop on line 3 is over
            @ $0bye
            `C` sends `bye` to `S`.
            **Before it**
            - `C` has just received `done` from `S`
            **It tells** `S`
            - only that `C` has come this far
        "#]],
    );
}

#[test]
fn threads_are_all_waited_for_unless_one_can_do_without() {
    let text =
        "par W in A, B { M -> W: job; W -> M: done }; M -> C: sum; { A -> M: x | opt { B -> M: y } }; M -> C: end";
    check_openings(
        Notation::Gc,
        text,
        &["$0job", "$0sum", "$0end"],
        expect![[r#"
            @ $0job
            `M` sends `job` to `A`. This is the first of 2 copies.
            **Before it**
            - `M` need not wait for anything
            **It tells** `A`
            - only that `M` has come this far
            @ $0sum
            `M` sends `sum` to `C`.
            **Before it**
            - `M` has received `done` from `A` and received `done` from `B`
            - `C` can read it at once
            **It tells** `C`
            - only that `M` has come this far
            @ $0end
            `M` sends `end` to `C`.
            **Before it**
            - `M` has just received `x` from `A` or received `y` from `B`
            - `C` reads it when it has just received `sum` from `M`
            **It tells** `C`
            - only that `M` has come this far
        "#]],
    );
}

#[test]
fn loops_and_jumps_say_where_control_goes() {
    check_openings(
        Notation::Gc,
        RETRY,
        &["$0loop", "$0repeat", "$0sel", "$0break", "$0stop"],
        expect![[r#"
            @ $0loop
            This loop goes on until it is left
            - by `break Outer` on line 5, when `S` sends `done`
            - by `stop` on line 5, when `S` sends `fatal`
            @ $0repeat
            `C` decides whether this loop has another round, of 3 at most. It is also left
            - by `break Outer` on line 5, when `S` sends `done`
            - by `stop` on line 5, when `S` sends `fatal`
            @ $0sel
            `S` decides between the 3 branches of this choice.
            @ $0break
            Leaves the loop on line 2. A jump sends nothing, and makes nobody wait.
            Next comes `C -> S: bye`.
            @ $0stop
            Leaves the whole choreography. A jump sends nothing, and makes nobody wait.
        "#]],
    );
    let text = "L: { repeat 2 times { A -> B: x; opt A { A -> B: skip; continue }; A -> B: y } };\nloop { A -> B: z }";
    check_openings(
        Notation::Gc,
        text,
        &["$0L", "$0repeat", "$0opt", "$0continue", "$0loop"],
        expect![[r#"
        @ $0L
        This block runs once.
        @ $0repeat
        This loop has 2 rounds, which everyone in it counts.
        @ $0opt
        `A` decides whether this happens.
        @ $0continue
        Ends this round of the loop on line 1. A jump sends nothing, and makes nobody wait.
        Next comes `A -> B: x` or `A -> B: z`.
        @ $0loop
        This loop is endless: nothing leaves it, so nothing after it happens.
    "#]],
    );
}

#[test]
fn a_branch_says_who_learns_and_shows_a_test_through_it() {
    check(
        ATM,
        "$0allow",
        expect![[r#"
            `B` sends `allow` to `A`.

            **Before it**

            - `B` has just received `authW` from `A`

            **It tells** `A`

            - that the choice on line 1 takes this branch

            **In this branch**

            - `B` picks it by sending `allow` to `A`
            - `A` learns of it by `allow` from `B`
            - `C` learns of it by `money` from `A`

            **Tests through it**

            - for `C`: `allow`
            - for `A`: `allow`
            - for `B`: `main`

            ```text
            Test allow for A

              C              A           B
              ├─ withdraw ──>│           │
              │              ├─ authW ──>│
              │              │<── allow ─┤
              │<───── money ─┤           │
              │              │           │
            ```"#]],
    );
    check(
        "A -> B: x; C -> D: p + A -> B: y; C -> D: p; C -> D: q",
        "$0+",
        expect![[r#"
        `A` decides between the 2 branches of this choice.

        **In this branch**

        - `A` picks it by sending `y` to `B`
        - `B` learns of it by `y` from `A`
        - `C` must send `q` without being told
        - `D` learns of it by `q` from `C`"#]],
    );
}

#[test]
fn a_jump_concerns_those_who_act_in_the_rest_of_its_loop() {
    let hover = hover_in(Notation::Gc, "loop { sel A { A -> B: go + A -> B: halt; break }; C -> B: x }", "$0break");
    assert!(hover.contains("- `C` is not told"), "{hover}");
}

#[test]
fn a_call_that_opens_a_branch_describes_it() {
    let hover =
        hover_in(Notation::Gc, "let Tell @ m = A -> B: m in sel A { do Tell with yes + do Tell with no }", "+ $0do");
    assert!(hover.starts_with("This call expands to 1 interaction.") && hover.contains("`B` learns of it by `no`"));
}

#[test]
fn a_name_stays_text_in_markdown() {
    assert_eq!([code("a`b"), code("`"), code(" a"), code(" ")], ["``a`b``", "`` ` ``", "`  a `", "` `"]);
    assert_eq!(block("```"), "````text\n```\n````");
    check(
        "\"*A*\" -> \"B`\": \"<b>[x](y)\"",
        "$0<b>",
        expect![[r#"
            `*A*` sends `<b>[x](y)` to `` B` ``.

            **Before it**

            - `*A*` need not wait for anything

            **It tells** `` B` ``

            - only that `*A*` has come this far"#]],
    );
}

#[test]
fn every_position_in_every_notation_is_answered() {
    let texts = [
        (
            Notation::Gc,
            "let X @ P = P => B, C: é(a(b), c = a); [] in L: loop { do X[(o)] with A; opt { break L } }; stop",
        ),
        (Notation::Markdown, "é\n```mermaid\nsequenceDiagram\npar\nA<<->>B: é\nand\nend\nbreak\nend\n```\n```gc\n```"),
        (Notation::Scribble, "global protocol P(role A, role B) { rec X { m(é) from A to B; do P(B, A); } }"),
    ];
    for (notation, text) in texts {
        let fixture = Fixture::written_in(notation, text);
        for choreography in queries::choreographies(fixture.db(), fixture.file()) {
            for offset in (0..text.len() as u32 + 2).map(TextSize::new) {
                assert!(super::hover(fixture.db(), choreography, offset).is_none_or(|it| it.range.contains(offset)));
            }
        }
    }
}

#[test]
fn a_reply_names_its_request_and_a_request_its_replies() {
    let text = "C -> S: \"GET /a\";\nS -> B: \"POST /log\";\nsel S { S -> C: \"200\"\n+ S -> C: fails }";
    let first_line = |cursor| hover_in(Notation::Gc, text, cursor).lines().next().unwrap().to_owned();
    assert_eq!(first_line("20$00"), "`S` sends `200` to `C`. It answers `GET /a` on line 1.");
    assert!(first_line("GE$0T").ends_with("It is answered by `200` on line 3 or `fails` on line 4."));
    assert!(first_line("PO$0ST").ends_with("It is a request whose reply is passed over."));
}
