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
fn a_value_that_never_reached_its_sender_is_not_called_known() {
    check_openings(
        Notation::Gc,
        "C -> S: order(item: string); S -> P: charge; P -> C: paid(item)",
        &["paid($0item"],
        expect![[r#"
            @ paid($0item
            `item: string`
            It is chosen by `C` in `order` on line 1.
            `P` cannot know it here.
        "#]],
    );
}

#[test]
fn a_value_says_who_chose_it_and_who_knows_it() {
    let text = "C -> S: order(item: string, note?: string);
        S -> P: charge(item, unit = \"EUR\");
        { P -> S: paid(receipt: int) + P -> S: owed(receipt: int) };
        S -> C: done(id = receipt, detail(note), x = nothing)";
    let cursors =
        ["order($0item", "charge($0item", "$0unit", "id = $0receipt", "$0detail", "($0note)", "$0nothing", "$0order"];
    check_openings(
        Notation::Gc,
        text,
        &cursors,
        expect![[r#"
            @ order($0item
            `item: string`
            It is chosen by `C` here.
            Once this message has arrived, it is known to `C` and `S`.
            @ charge($0item
            `item: string`
            It is chosen by `C` in `order` on line 1.
            Once this message has arrived, it is known to `C`, `S` and `P`.
            @ $0unit
            `unit: string`
            It is always `"EUR"`.
            @ id = $0receipt
            `id: int`
            It is chosen by `P` as `receipt` in `paid` on line 3 or by `P` as `receipt` in `owed` on line 3.
            Once this message has arrived, it is known to `C`, `S` and `P`.
            @ $0detail
            `detail: object`
            It is put together by `S` here.
            Once this message has arrived, it is known to `C` and `S`.
            @ ($0note)
            `note?: string`
            It is chosen by `C` in `order` on line 1.
            Once this message has arrived, it is known to `C` and `S`.
            @ $0nothing
            `x: any`
            It repeats a field that no earlier message has.
            @ $0order
            `C` sends `order(item: string, note?: string)` to `S`.
            **Before it**
            - `C` need not wait for anything
            **It tells** `S`
            - the values of `item` and `note`
        "#]],
    );
}

#[test]
fn mermaid_has_hovers_in_a_file_and_in_a_quote_of_a_markdown_page() {
    let text = "sequenceDiagram\nparticipant C as Client\nloop poll\nC->>S: GET /a\nalt ok\nS-->>C: 200\nelse\nS-->>C: 404\nend\nend\n%% C\n";
    let cursors = ["$0C as", "$0loop", "GET $0/a", "$0alt", "$0else", "%% $0C"];
    check_openings(
        Notation::Mermaid,
        text,
        &cursors,
        expect![[r#"
            @ $0C as
            ```text
            Client (C)
              any number of times
              └─ [poll]
                 send GET /a to S
                 one of
                 ├─ [ok]
                 │  receive 200 from S
                 └─ receive 404 from S
            ```
            @ $0loop
            `C` decides whether this loop has another round.
            @ GET $0/a
            `C` sends `GET /a` to `S`. It is answered by `200` on line 6 or `404` on line 8.
            **Before it**
            - `C` has just received `200` or `404` from `S` or done nothing yet
            **It tells** `S`
            - that the loop on line 3 has another round
            @ $0alt
            `S` decides between the 2 branches of this choice.
            @ $0else
            `S` decides between the 2 branches of this choice.
            @ %% $0C
            no hover
        "#]],
    );
    let page = format!("> ```mermaid\n> {}```\n\n```gc\n{ATM}\n```\nafter", text.replace('\n', "\n> "));
    assert_eq!(hover_in(Notation::Markdown, &page, "$0else"), hover_in(Notation::Mermaid, text, "$0else"));
    assert_eq!(hover_in(Notation::Markdown, &page, "sel $0B"), hover_in(Notation::Gc, ATM, "sel $0B"));
    assert_eq!(hover_in(Notation::Markdown, &page, "$0after"), "no hover");
}

#[test]
fn scribble_shows_payload_types_also_in_an_aux_protocol() {
    let text = "module M;
        type <java> \"java.lang.Integer\" from \"rt.jar\" as Int;
        global protocol P(role C, role S) {
          rec X { choice at C { do Add(C, S); continue X; } or { bye() from C to S; } }
        }
        aux global protocol Add(role A, role B) { add(Int, Int) from A to B; sum(Int) from B to A; }";
    let cursors = ["role $0S", "$0rec", "$0choice", "$0or {", "$0do Add", "$0continue", "$0sum", "A to $0B"];
    check_openings(
        Notation::Scribble,
        text,
        &cursors,
        expect![[r#"
            @ role $0S
            ```text
            S
              X: again and again
              └─ one of
                 ├─ receive add(Int, Int) from C
                 │  send sum(Int) to C
                 │  continue X
                 └─ receive bye from C
                 break X
            ```
            @ $0rec
            This loop goes on until it is left
            - on line 4, where a round ends without `continue`
            @ $0choice
            `C` decides between the 2 branches of this choice.
            @ $0or {
            `C` decides between the 2 branches of this choice.
            @ $0do Add
            This call expands to 2 interactions.
            @ $0continue
            Ends this round of the loop on line 4. A jump sends nothing, and makes nobody wait.
            Next comes `C -> S: add` or `C -> S: bye`.
            @ $0sum
            `S` sends `sum(Int)` to `C`.
            **Before it**
            - `S` has just received `add` from `C`
            **It tells** `C`
            - only that `S` has come this far
            @ A to $0B
            ```text
            S
              X: again and again
              └─ one of
                 ├─ receive add(Int, Int) from C
                 │  send sum(Int) to C
                 │  continue X
                 └─ receive bye from C
                 break X
            ```
        "#]],
    );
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

#[test]
fn a_value_that_arises_in_a_loop_is_new_in_each_round() {
    let text =
        "C -> S: order(id: int); loop { S -> B: charge(id, key: string); sel B { B -> S: busy + B -> S: ok; break } }";
    assert!(hover_in(Notation::Gc, text, "ke$0y").contains("It is chosen by `S` here, anew in each round."));
    assert!(!hover_in(Notation::Gc, text, "charge(i$0d").contains("anew"));
}

const SHOP: &str = "var total = 0;
repeat C {
  var key: fresh string at S;
  C -> S: add(items: list<(price: int)>, qty: int as count);
  if count < 1 or count > 10 { S -> C: no; continue };
  for item in items { total = total + item.price * max(count, 2); };
  repeat 2 times { S -> C: ok(key, due = total + 5) }
}";

#[test]
fn a_name_shows_its_type_its_origin_and_who_knows_it() {
    check(
        SHOP,
        "if $0count",
        expect![[r#"
        `count: int`

        It is chosen by `C` as `qty` in `add` on line 4, anew in each round.

        Here it is known to `C` and `S`."#]],
    );
    check(
        SHOP,
        "var $0total",
        expect![[r#"
        `total: int`

        It is a variable that `S` keeps, and starts as `0` here.

        Here it is known to `S`."#]],
    );
    check(
        SHOP,
        "{ $0total = ",
        expect![[r#"
        `total: int`

        It is a variable that `S` keeps, and starts as `0` on line 1.

        Here it is known to `S`."#]],
    );
    check(
        SHOP,
        "+ $0item",
        expect![[r#"
        `item: (price: int)`

        It is an item of `items`, in order.

        Here it is known to `C` and `S`."#]],
    );
    check(
        SHOP,
        "ok($0key",
        expect![[r#"
        `key: fresh string`

        It is chosen by `S` on line 3, anew in each round of the loop on line 2.

        Once this message has arrived, it is known to `C` and `S`.

        It is fresh: no other `fresh` value of a test may equal it."#]],
    );
    check(
        SHOP,
        "$0due",
        expect![[r#"
        `due: int`

        It is computed as `total + 5` here.

        Once this message has arrived, it is known to `C` and `S`."#]],
    );
}

#[test]
fn a_member_shows_its_type_and_a_function_its_signature() {
    check(SHOP, "item.$0price", expect!["`item.price: int`"]);
    check(
        SHOP,
        "$0max",
        expect![[r#"
        ```text
        max(value, …)
        ```

        The greatest of its arguments, or of the items of one list."#]],
    );
}

#[test]
fn a_condition_shows_the_values_that_the_tests_try() {
    check(
        SHOP,
        "$0if",
        expect![[r#"
        `S` decides by `count < 1 or count > 10`.

        **Its tests try**

        - `count < 1` with `0`, `1` and `2`
        - `count > 10` with `9`, `10` and `11`"#]],
    );
    check(SHOP, "$0for", expect!["`S` runs a round for each item of `items`, in order."]);
}
