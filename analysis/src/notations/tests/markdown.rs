use expect_test::expect;

use super::show;
use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::queries;

const README: &str = "# Orders

```mermaid
graph TD
```

1. > ```mermaid
   > sequenceDiagram
   >   Client->>Shop: POST /orders
   > ```

> ```gc
> [[ Settings
>    gchor: unfold = 3 ]]
> A -> B: m
> ```

```mermaid
sequenceDiagram
%% gchor:
A->>B: n
```
";

#[test]
fn each_block_is_a_numbered_choreography_in_the_offsets_of_the_file() {
    let fixture = Fixture::written_in(Notation::Markdown, README);
    let db = fixture.db();
    let found = queries::choreographies(db, fixture.file()).map(|it| {
        let site = queries::source_map(db, it).site(queries::term(db, it).root());
        let (name, channels) = (it.name(db).unwrap(), queries::channels(db, it));
        format!(
            "{name} «{}» {channels:?} unfold {} quiet {}\n",
            &README[site.range],
            queries::unfold(db, it),
            it.is_quiet(db)
        )
    });
    expect![[r#"
        1 «Client->>Shop: POST /orders» Fifo unfold 2 quiet true
        2 «A -> B: m» Bag unfold 3 quiet false
        3 «A->>B: n» Fifo unfold 2 quiet false
    "#]]
    .assert_eq(&found.collect::<String>());
}

#[test]
fn a_fault_stays_in_its_block() {
    let text = "> ```mermaid\n> sequenceDiagram\n> %% gchor: chanels = bag\n> A->>B\n> ```\n\n- ```gc\n  A -> A: m\n  ```\n\n```gc\n  A->B:m\n```";
    expect![[r#"
        invalid-setting at «chanels»: unknown setting `chanels`; expected `channels`, `unfold`, `strategy`, `effort` or `allow`
          fix: > %% gchor: channels = bag
        missing-token at «»: expected `:` and the label of the message
          fix: > A->>B:
        self-message at «A -> A: m»: `A` sends `m` to itself
          an interaction is between two different participants
        A -> B: m
    "#]]
    .assert_eq(&show(Notation::Markdown, text));
}

#[test]
fn an_edit_to_the_prose_checks_nothing_again() {
    let mut fixture = Fixture::written_in(Notation::Markdown, README);
    let check = |fixture: &Fixture| {
        queries::choreographies(fixture.db(), fixture.file()).for_each(|it| _ = queries::report(fixture.db(), it));
        fixture.executions("report")
    };
    assert_eq!(check(&fixture), 3);
    fixture.edit(&README.replace("# Orders", "# Orders\n\nMore words."));
    assert_eq!(check(&fixture), 0);
    fixture.edit(&README.replace("A->>B: n", "A->>B: other"));
    assert_eq!(check(&fixture), 1);
}
