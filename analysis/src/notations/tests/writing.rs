use expect_test::expect;
use gchor_semantics::{Form, NodeId, Term};

use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::diagnostic::{Edit, apply};
use crate::notations::{Side, Writer};
use crate::queries;

/// `text` after the edits of `write`, which must leave it valid.
#[track_caller]
fn edited(notation: Notation, text: &str, write: impl Fn(Writer<'_>, &Term) -> Vec<Edit>) -> String {
    let fixture = Fixture::written_in(notation, text);
    let (db, choreography) = (fixture.db(), fixture.choreography());
    let mut edits = write(choreography.entry(db).writer(text), queries::term(db, choreography));
    edits.sort_by_key(|edit| edit.range.start());
    let text = apply(text, &edits);
    let fixture = Fixture::written_in(notation, &text);
    assert!(queries::is_valid(fixture.db(), fixture.choreography()), "{text}");
    text
}

/// `text` with a message on `side` of each node that `pick` accepts.
#[track_caller]
fn told(notation: Notation, text: &str, side: Side, pick: fn(&Term, NodeId) -> bool) -> String {
    edited(notation, text, |writer, term| {
        let news = [writer.dialect.interaction("A", "B", "new; 1")];
        term.nodes().filter(|&node| pick(term, node)).flat_map(|node| writer.insert(node, &news, side)).collect()
    }) + "\n"
}

fn is_branch(term: &Term, node: NodeId) -> bool {
    term.parent(node).is_some_and(|outer| matches!(term.form(outer), Form::Choice(_)))
}

fn is_choice(term: &Term, node: NodeId) -> bool {
    matches!(term.form(node), Form::Choice(_))
}

#[test]
fn mermaid_branches_keep_the_margins_of_their_quote() {
    let text = "> ```mermaid
> sequenceDiagram
>     alt a
>         Note over A: first
>         A->>B: x # why
>     else b
>     end
>     opt c
>         A->>B: y
>     end
>     break d
>         A->>B: z
>     end %% over
> ```";
    let both = [Side::Before, Side::After].map(|side| told(Notation::Markdown, text, side, is_branch));
    expect![[r#"
        > ```mermaid
        > sequenceDiagram
        >     alt a
        >         Note over A: first
        >         A->>B: new#59; 1
        >         A->>B: x # why
        >     else b
        >         A->>B: new#59; 1
        >     end
        >     alt c
        >         A->>B: new#59; 1
        >         A->>B: y
        >     else
        >         A->>B: new#59; 1
        >     end
        >     break d
        >         A->>B: new#59; 1
        >         A->>B: z
        >     end %% over
        >     A->>B: new#59; 1
        > ```
        > ```mermaid
        > sequenceDiagram
        >     alt a
        >         Note over A: first
        >         A->>B: x # why
        >         A->>B: new#59; 1
        >     else b
        >         A->>B: new#59; 1
        >     end
        >     alt c
        >         A->>B: y
        >         A->>B: new#59; 1
        >     else
        >         A->>B: new#59; 1
        >     end
        >     break d
        >         A->>B: z
        >         A->>B: new#59; 1
        >     end %% over
        >     A->>B: new#59; 1
        > ```
    "#]]
    .assert_eq(&both.concat());
}

#[test]
fn a_mermaid_label_never_swallows_what_follows_on_its_line() {
    let text = "sequenceDiagram\r\nloop; opt; A->>B: x; end end; alt; A->>B: y; end; A->>B: z";
    expect![[r#"
        sequenceDiagram␍
        loop; opt; A->>B: x; end␍
        A->>B: new#59; 1␍
         end; alt; A->>B: y; end␍
        A->>B: new#59; 1; A->>B: z
    "#]]
    .assert_eq(&told(Notation::Mermaid, text, Side::After, is_choice).replace("\r\n", "␍\n"));
}

#[test]
fn scribble_branches() {
    let text = "global protocol P(role A, role B) {
\trec X {
\t\tchoice at A {
\t\t\tx() from A to B; // why
\t\t} or {
\t\t} or { y() from A to B; continue X; } or {}
\t}
}";
    let both = [Side::Before, Side::After].map(|side| told(Notation::Scribble, text, side, is_branch));
    expect![[r#"
        global protocol P(role A, role B) {
        →rec X {
        →→choice at A {
        →→→new__1() from A to B;
        →→→x() from A to B; // why
        →→} or {
        →→→new__1() from A to B;
        →→} or { new__1() from A to B; y() from A to B; continue X; } or { new__1() from A to B;}
        →}
        }
        global protocol P(role A, role B) {
        →rec X {
        →→choice at A {
        →→→x() from A to B; // why
        →→→new__1() from A to B;
        →→} or {
        →→→new__1() from A to B;
        →→} or { y() from A to B; new__1() from A to B; continue X; } or { new__1() from A to B;}
        →}
        }
    "#]]
    .assert_eq(&both.concat().replace('\t', "→"));
}

#[test]
fn an_opt_becomes_a_sel_when_its_other_branch_is_written() {
    let text = "opt A { A -> B: x };\nloop {\n  opt {\n    A -> B: y;\n    break\n  }\n}";
    expect![[r#"
        sel A { A -> B: x; A -> B: "new; 1" + A -> B: "new; 1" };
        loop {
          sel {
            A -> B: y;
            A -> B: "new; 1";
            break
          +
            A -> B: "new; 1"
          }
        }
    "#]]
    .assert_eq(&told(Notation::Gc, text, Side::After, is_branch));
}

#[test]
fn a_setting_goes_into_its_own_choreography() {
    let texts = [
        (Notation::Mermaid, "---\ntitle: t\n---\nsequenceDiagram\n  A->>B: m"),
        (Notation::Markdown, "- ```gc\n\n  A -> B: m\n  ```"),
        (Notation::Markdown, "> ```mermaid\n> sequenceDiagram\n>   A->>B: m\n> ```"),
        (Notation::Scribble, "protocol P(role A, role B) { m() from A to B; }"),
    ];
    let set = |(notation, text)| {
        let text = edited(notation, text, |writer, _| writer.setting("unfold = 7"));
        let fixture = Fixture::written_in(notation, &text);
        assert_eq!(queries::unfold(fixture.db(), fixture.choreography()), 7);
        text + "\n"
    };
    expect![[r#"
        ---
        title: t
        ---
        sequenceDiagram
          %% gchor: unfold = 7
          A->>B: m
        - ```gc

          .. gchor: unfold = 7
          A -> B: m
          ```
        > ```mermaid
        > sequenceDiagram
        >   %% gchor: unfold = 7
        >   A->>B: m
        > ```
        // gchor: unfold = 7
        protocol P(role A, role B) { m() from A to B; }
    "#]]
    .assert_eq(&texts.map(set).concat());
}
