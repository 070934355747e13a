use gchor_syntax::notations::markdown::{Language, fences};

use crate::laws;

#[track_caller]
fn contents(text: &str) -> Vec<String> {
    laws::markdown(text);
    fences(text).into_iter().map(|fence| fence.text).collect()
}

#[test]
fn only_choreographies_are_found() {
    let text = "```mermaid\ngraph TD\n```\n\n~~~~ {.GC} title\nA\n```\n~~~~\n\n```gcode\nB\n```\n\n```mermaid\nsequenceDiagram\n```";
    let found: Vec<_> = fences(text).into_iter().map(|fence| (fence.language, &text[fence.range])).collect();
    assert_eq!(
        found,
        [(Language::Gc, "~~~~ {.GC} title\nA\n```\n~~~~"), (Language::Mermaid, "```mermaid\nsequenceDiagram\n```")]
    );
}

#[test]
fn a_fence_that_is_only_quoted_is_not_found() {
    for text in
        ["````md\n```gc\nA\n```\n````", "    ```gc\n    A\n    ```", "<!--\n```gc\nA\n```\n-->", "a ```gc A``` b"]
    {
        assert_eq!(contents(text), [""; 0], "{text}");
    }
}

#[test]
fn the_prefixes_of_lists_and_quotes_become_spaces() {
    assert_eq!(contents("1. x\n\n   ```gc\n   A\n\n    B\n   ```"), ["   A\n\n    B\n"]);
    assert_eq!(contents("> - ```gc\n>   A -> B\n>\n>   > C\n>   ```"), ["    A -> B\n \n    > C\n"]);
    assert_eq!(contents("-\t```gc\n\tA\n\t```"), ["\tA\n"]);
}

#[test]
fn a_fence_may_be_empty_or_left_open() {
    assert_eq!(contents("```gc\n```\n> ```gc\n> A\n\nB\n\n```gc"), ["", "  A\n", ""]);
}

#[test]
fn every_line_end_and_a_byte_order_mark_are_read() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "\u{feff}```gc\nA\n```\n\n> ```gc\n> A\n> B\n> ```\n".replace('\n', end);
        assert_eq!(contents(&text), [format!("A{end}"), format!("  A{end}  B{end}")]);
    }
}

#[test]
fn fences_inside_components_are_found() {
    assert_eq!(contents("<Frame>\n```gc\nA\n```\n</Frame>\n"), ["A\n"]);
    let tabs = "<Tabs>\n  <TabItem label=\"é\">\n    ```gc\n    A\n    ```\n  </TabItem>\n  <div>\n\n    ~~~gc\n    <B\n    ~~~\n</Tabs>\n";
    assert_eq!(contents(tabs), ["    A\n", "    <B\n"]);
    let quoted = "\n    ```gc\n    B\n    ```\n";
    assert_eq!(contents(&format!("{tabs}{quoted}")).len(), 2);
    for text in ["<Name> is yours\n", "```jsx\n<Tabs>\n```\n\n`</Tabs>`\n", "<Tabs />\n\n`</Tabs>`\n"] {
        assert_eq!(contents(&format!("{text}{quoted}")), [""; 0], "{text}");
    }
}
