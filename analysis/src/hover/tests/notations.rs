//! Hovers in Mermaid, Markdown and Scribble.

use super::*;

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
