//! `import`, and files of definitions.

use expect_test::expect;
use gchor_syntax::ast::Import;
use gchor_syntax::{format, imported_paths, parse};

use crate::report;

#[test]
fn imports_stand_at_the_head_and_definitions_need_no_in() {
    expect![[r#"
            import "a.gc"; import "../b c.gc"; do X
              fine
            let X = A -> B: m & Y = { let «Z» = (o) in (o) }
              unused-definition: `Z` is never used
            import -> B: import; import: { B -> import: m }
              fine
            import "a.gc"«»⏎A -> B: m
              missing-token: expected `;` after the import
              fix: import "a.gc";⏎A -> B: m
            import «payments»;⏎A -> B: m
              unexpected-token: the path of an import goes in double quotes
              fix: import "payments.gc";⏎A -> B: m
            import «lib/pay.gc»;⏎A -> B: m
              unexpected-token: the path of an import goes in double quotes
              fix: import "lib/pay.gc";⏎A -> B: m
            import«»⏎let X = (o)
              missing-token: expected a path in double quotes, as in `import "payments.gc";`
            A -> B: m; «import» "a.gc"; B -> A: n
              unexpected-token: `import` must come at the head of the file, before everything else
            import "a.gc";⏎A «->>» B: m
              foreign-syntax: an arrow is written `->`
              fix: import "a.gc";⏎A -> B: m
            { let X = (o)«» }
              missing-token: expected `in` and the choreography that uses the definitions
        "#]]
    .assert_eq(&report(&[
        "import \"a.gc\"; import \"../b c.gc\"; do X",
        "let X = A -> B: m & Y = { let Z = (o) in (o) }",
        "import -> B: import; import: { B -> import: m }",
        "import \"a.gc\"\nA -> B: m",
        "import payments;\nA -> B: m",
        "import lib/pay.gc;\nA -> B: m",
        "import\nlet X = (o)",
        "A -> B: m; import \"a.gc\"; B -> A: n",
        "import \"a.gc\";\nA ->> B: m",
        "{ let X = (o) }",
    ]));
}

#[test]
fn the_quick_scan_finds_what_the_parser_does() {
    for (text, paths) in [
        ("\u{feff}.. a\nimport [[ ] ]] \"a.gc\" [ b ]; // c\nimport \"\\\"b.gc\";do X", &["a.gc", "\"b.gc"][..]),
        ("import \"Cafe\u{301}.gc\"\nimport\"b.gc\" A -> B: m; import \"c.gc\";", &["Cafe\u{301}.gc", "b.gc"]),
        ("imports -> B: m", &[]),
        ("[] import \"a.gc\";", &[]),
    ] {
        let tree = parse(text);
        let parsed: Vec<_> = Import::all(tree.root()).filter_map(Import::path).collect();
        assert_eq!(parsed, paths, "{text}");
        assert_eq!(imported_paths(text), paths, "{text}");
    }
}

#[test]
fn each_import_gets_a_line() {
    let formatted = format(&parse("import  \"a.gc\" ;import \"b.gc\";\n\nlet X=A->B:m&Y=(o)")).unwrap();
    assert_eq!(formatted, "import \"a.gc\";\nimport \"b.gc\";\n\nlet X = A -> B: m\n  & Y = (o)\n");
}
