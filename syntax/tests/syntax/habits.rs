//! Each text has exactly one error, whose fix leaves none.

use expect_test::{Expect, expect};
use gchor_syntax::parse;

use crate::{apply, diagnostics, laws, report};

#[track_caller]
fn check(texts: &[&str], expected: Expect) {
    expected.assert_eq(&report(texts));
    for text in texts {
        laws::check(text);
        let [error] = &diagnostics(text)[..] else { panic!("{}", report(&[text])) };
        let fixed = apply(text, error.fix.as_ref().expect(text));
        assert_eq!(diagnostics(&fixed), [], "{fixed}");
    }
}

#[test]
fn arrows() {
    let texts =
        ["A ->> B: m", "A-->B: m", "A-->>-B: m", "A->>+B: m", "A -) B: m", "A ==> B, C: m", "A <- B: m", "A ⟶ B: m"];
    check(
        &texts,
        expect![[r#"
        A «->>» B: m
          foreign-syntax: an arrow is written `->`
          fix: A -> B: m
        A«-->»B: m
          foreign-syntax: an arrow is written `->`
          fix: A->B: m
        A«-->>-»B: m
          foreign-syntax: an arrow is written `->`
          fix: A->B: m
        A«->>+»B: m
          foreign-syntax: an arrow is written `->`
          fix: A->B: m
        A «-)» B: m
          foreign-syntax: an arrow is written `->`
          fix: A -> B: m
        A «==>» B, C: m
          foreign-syntax: an arrow is written `=>`
          fix: A => B, C: m
        A «<-» B: m
          foreign-syntax: the sender comes first, as in `A -> B: m`
          fix: B -> A: m
        A «⟶» B: m
          foreign-syntax: an arrow is written `->`
          fix: A -> B: m
    "#]],
    );
}

#[test]
fn declarations_and_comments() {
    check(
        &[
            "participant A\nparticipant B as The Bank\nA -> B: m",
            "participant A; actor B; A -> B: m",
            "A -> B: m;\nparticipant C\nB -> C: n",
            "# A \"note [ with (anything\n## A -> B: old\nA -> B: m",
            "A -> B: m; #TODO: later\nB -> A: n",
            "sel A { A -> B: m # the usual way\n + A -> B: n }",
            "%% note\nA -> B: m",
            "A -> B: m;\nNote over A, B: it's [fine\nnote left of A: so\nB -> A: n",
            "A -> B: m /* two\nlines */; B -> A: n",
            "C -> S: hello; [C -> S: auth]; C -> S: get",
        ],
        expect![[r#"
            «participant A»⏎participant B as The Bank⏎A -> B: m
              foreign-syntax: participants are not declared; each exists once an interaction names it, as in `A -> B: m`
              fix: A -> B: m
            «participant A»; actor B; A -> B: m
              foreign-syntax: participants are not declared; each exists once an interaction names it, as in `A -> B: m`
              fix: A -> B: m
            A -> B: m;⏎«participant C»⏎B -> C: n
              foreign-syntax: participants are not declared; each exists once an interaction names it, as in `A -> B: m`
              fix: A -> B: m;⏎B -> C: n
            «#» A "note [ with (anything⏎## A -> B: old⏎A -> B: m
              foreign-syntax: a comment starts with `..` or `//`
              fix: .. A "note [ with (anything⏎.. A -> B: old⏎A -> B: m
            A -> B: m; «#»TODO: later⏎B -> A: n
              foreign-syntax: a comment starts with `..` or `//`
              fix: A -> B: m; ..TODO: later⏎B -> A: n
            sel A { A -> B: m «#» the usual way⏎ + A -> B: n }
              foreign-syntax: a comment starts with `..` or `//`
              fix: sel A { A -> B: m .. the usual way⏎ + A -> B: n }
            «%%» note⏎A -> B: m
              foreign-syntax: a comment starts with `..` or `//`
              fix: .. note⏎A -> B: m
            A -> B: m;⏎«Note over» A, B: it's [fine⏎note left of A: so⏎B -> A: n
              foreign-syntax: a note is written as a comment, after `..`
              fix: A -> B: m;⏎.. Note over A, B: it's [fine⏎.. note left of A: so⏎B -> A: n
            A -> B: m «/*» two⏎lines */; B -> A: n
              foreign-syntax: a block comment is written `[[ … ]]`
              fix: A -> B: m [[ two⏎lines ]]; B -> A: n
            C -> S: hello; «[C -> S: auth]»; C -> S: get
              foreign-syntax: `[ … ]` is a comment, and no step; an optional step is written `opt { … }`
              fix: C -> S: hello; opt { C -> S: auth }; C -> S: get
        "#]],
    );
}

#[test]
fn blocks_that_close_with_end() {
    check(
        &[
            "alt\n  A -> B: yes\nelse\n  A -> B: no\nend",
            "alt A -> B: yes else A -> B: no end; B -> A: ok",
            "C -> S: get\nalt is cached\n  S->>C: 200 OK\n  C -> S: ack\nelse not found\n  S-->>C: 404\nend\nC -> S: bye",
            "C -> S: get;\nalt S\n  S -> C: yes;\nelse\n  S -> C: no;\nend;\nC -> S: bye",
            "loop every minute\n  A -> B: poll\n  alt ready\n    B -> A: done\n  end\n  opt\n    B -> A: hint\n  end\nend",
            "loop 3 times\n  A -> B: m\nend",
            "par\n  A -> B: m\nand\n  A -> C: m\nend",
        ],
        expect![[r#"
            «alt»⏎  A -> B: yes⏎else⏎  A -> B: no⏎end
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel {⏎  A -> B: yes⏎+⏎  A -> B: no⏎}
            «alt» A -> B: yes else A -> B: no end; B -> A: ok
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel { A -> B: yes + A -> B: no }; B -> A: ok
            C -> S: get⏎«alt» is cached⏎  S->>C: 200 OK⏎  C -> S: ack⏎else not found⏎  S-->>C: 404⏎end⏎C -> S: bye
              foreign-syntax: a choice is written `sel { … + … }`
              fix: C -> S: get;⏎sel { .. is cached⏎  S->C: "200 OK";⏎  C -> S: ack⏎+ .. not found⏎  S->C: 404⏎};⏎C -> S: bye
            C -> S: get;⏎«alt» S⏎  S -> C: yes;⏎else⏎  S -> C: no;⏎end;⏎C -> S: bye
              foreign-syntax: a choice is written `sel { … + … }`
              fix: C -> S: get;⏎sel S {⏎  S -> C: yes;⏎+⏎  S -> C: no;⏎};⏎C -> S: bye
            «loop» every minute⏎  A -> B: poll⏎  alt ready⏎    B -> A: done⏎  end⏎  opt⏎    B -> A: hint⏎  end⏎end
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: repeat { .. every minute⏎  A -> B: poll;⏎  opt { .. ready⏎    B -> A: done⏎  };⏎  opt {⏎    B -> A: hint⏎  }⏎}
            «loop» 3 times⏎  A -> B: m⏎end
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: repeat 3 times {⏎  A -> B: m⏎}
            «par»⏎  A -> B: m⏎and⏎  A -> C: m⏎end
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: {⏎  A -> B: m⏎|⏎  A -> C: m⏎}
        "#]],
    );
}

#[test]
fn blocks_with_other_keywords() {
    check(
        &[
            "par { A -> B: m | A -> C: m }",
            "par { A -> B: m; sel A { A -> C: m; A -> C: n }; }; A -> B: o",
            "par {\n  A -> B: m\n  A -> C: m\n}",
            "par { A -> B: m; B -> A: n and A -> C: m }",
            "par { A -> B: m } and { A -> C: m } { A -> D: m }",
            "par { }",
            "while { A -> B: m }",
            "while A { A -> B: m }",
            "while (more pages) {\n  A -> B: m\n}",
            "while true { A -> B: m }",
            "alt ok now { A -> B: yes } else if late { A -> B: later } else { A -> B: no }",
            "alt { A -> B: yes } else { A -> B: no }",
            "alt A { A -> B: yes + A -> B: no }",
            "choice at A { A -> B: yes } or { A -> B: no }",
            "alt { A -> B: yes else A -> B: no }",
            "sel A { A -> B: yes; B -> A: ok or A -> B: no or (o) }",
            "sel A { A -> B: m; alt (ok) { A -> B: yes } else { A -> B: no } + A -> B: n }",
            "par { { A -> B: m } { A -> C: m } }",
            "optional { A -> B: m }",
            "for X in A, B { X -> C: m }",
            "par X in {A, B} { X -> C: m }",
            "opt { A -> B: bye; return }; A -> B: m",
            "loop 3 times { A -> B: m }",
            "loop 3 { A -> B: m }",
        ],
        expect![[r#"
            «par» { A -> B: m | A -> C: m }
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: { A -> B: m | A -> C: m }
            «par» { A -> B: m; sel A { A -> C: m; A -> C: n }; }; A -> B: o
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: { A -> B: m | sel A { A -> C: m; A -> C: n }; }; A -> B: o
            «par» {⏎  A -> B: m⏎  A -> C: m⏎}
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: {⏎  A -> B: m⏎  | A -> C: m⏎}
            «par» { A -> B: m; B -> A: n and A -> C: m }
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: { A -> B: m; B -> A: n | A -> C: m }
            «par» { A -> B: m } and { A -> C: m } { A -> D: m }
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: { A -> B: m | A -> C: m | A -> D: m }
            «par» { }
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: (o)
            «while» { A -> B: m }
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: repeat { A -> B: m }
            «while» A { A -> B: m }
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: repeat A { A -> B: m }
            «while» (more pages) {⏎  A -> B: m⏎}
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: repeat { .. more pages⏎  A -> B: m⏎}
            «while» true { A -> B: m }
              foreign-syntax: a loop is written `repeat { … }`, or `loop { … }` with a `break`
              fix: loop { A -> B: m }
            «alt» ok now { A -> B: yes } else if late { A -> B: later } else { A -> B: no }
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel { [[ ok now ]] A -> B: yes + [[ late ]] A -> B: later + A -> B: no }
            «alt» { A -> B: yes } else { A -> B: no }
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel { A -> B: yes + A -> B: no }
            «alt» A { A -> B: yes + A -> B: no }
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel A { A -> B: yes + A -> B: no }
            «choice at A» { A -> B: yes } or { A -> B: no }
              foreign-syntax: a choice is written `sel A { … + … }`
              fix: sel A { A -> B: yes + A -> B: no }
            «alt» { A -> B: yes else A -> B: no }
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel { A -> B: yes + A -> B: no }
            «sel A» { A -> B: yes; B -> A: ok or A -> B: no or (o) }
              foreign-syntax: a choice is written `sel A { … + … }`
              fix: sel A { A -> B: yes; B -> A: ok + A -> B: no + (o) }
            sel A { A -> B: m; «alt» (ok) { A -> B: yes } else { A -> B: no } + A -> B: n }
              foreign-syntax: a choice is written `sel { … + … }`
              fix: sel A { A -> B: m; sel { [[ ok ]] A -> B: yes + A -> B: no } + A -> B: n }
            «par» { { A -> B: m } { A -> C: m } }
              foreign-syntax: threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name
              fix: { { A -> B: m } | { A -> C: m } }
            «optional» { A -> B: m }
              foreign-syntax: an optional part is written `opt { … }`
              fix: opt { A -> B: m }
            «for X in A, B» { X -> C: m }
              foreign-syntax: a parallel thread for each name is written `par X in A, B { … }`
              fix: par X in A, B { X -> C: m }
            «par X in {A, B}» { X -> C: m }
              foreign-syntax: a parallel thread for each name is written `par X in A, B { … }`
              fix: par X in A, B { X -> C: m }
            opt { A -> B: bye; «return» }; A -> B: m
              foreign-syntax: `stop` leaves the whole choreography, and `break` a loop
              fix: opt { A -> B: bye; stop }; A -> B: m
            «loop» 3 times { A -> B: m }
              foreign-syntax: a loop with a number of rounds is written `repeat`
              fix: repeat 3 times { A -> B: m }
            «loop 3» { A -> B: m }
              foreign-syntax: nothing stands between `loop` and `{`; a loop that a participant or a count ends is a `repeat`
              fix: repeat 3 times { A -> B: m }
        "#]],
    );
}

#[test]
fn names_that_need_quotes() {
    check(
        &[
            "C -> S: MAIL FROM; S -> C: ok",
            "C -> S: tools/call(name: string)",
            "sel C { C -> S: GET /orders/{id}?a=1&b=2 + C -> S: quit }",
            "S -> C: 100 continue .. interim",
            "C -> S: log in",
            "C -> S: GET https://example.com/a; S -> C: ok",
            "C -> S: GET /a/../b; S -> C: ok",
            "let X = C -> S: RCPT TO in do X",
            "C -> S: 'HELO there'",
            "C -> S: “hello”",
            "Web App -> Db: query",
            "A -> api.example.com: get",
            "C -> S: \"MAIL FROM; S -> C: ok",
            "C -> S: \"C:\\temp\"",
        ],
        expect![[r#"
            C -> S: «MAIL FROM»; S -> C: ok
              foreign-syntax: a name with spaces or signs is written in double quotes: `"MAIL FROM"`
              fix: C -> S: "MAIL FROM"; S -> C: ok
            C -> S: «tools/call»(name: string)
              foreign-syntax: a name with spaces or signs is written in double quotes: `"tools/call"`
              fix: C -> S: "tools/call"(name: string)
            sel C { C -> S: «GET /orders/{id}?a=1&b=2» + C -> S: quit }
              foreign-syntax: a name with spaces or signs is written in double quotes: `"GET /orders/{id}?a=1&b=2"`
              fix: sel C { C -> S: "GET /orders/{id}?a=1&b=2" + C -> S: quit }
            S -> C: «100 continue» .. interim
              foreign-syntax: a name with spaces or signs is written in double quotes: `"100 continue"`
              fix: S -> C: "100 continue" .. interim
            C -> S: «log in»
              foreign-syntax: a name with spaces or signs is written in double quotes: `"log in"`
              fix: C -> S: "log in"
            C -> S: «GET https://example.com/a»; S -> C: ok
              foreign-syntax: a name with spaces or signs is written in double quotes: `"GET https://example.com/a"`
              fix: C -> S: "GET https://example.com/a"; S -> C: ok
            C -> S: «GET /a/../b»; S -> C: ok
              foreign-syntax: a name with spaces or signs is written in double quotes: `"GET /a/../b"`
              fix: C -> S: "GET /a/../b"; S -> C: ok
            let X = C -> S: «RCPT TO» in do X
              foreign-syntax: a name with spaces or signs is written in double quotes: `"RCPT TO"`
              fix: let X = C -> S: "RCPT TO" in do X
            C -> S: «'HELO there'»
              foreign-syntax: a name with spaces or signs is written in double quotes: `"HELO there"`
              fix: C -> S: "HELO there"
            C -> S: «“hello”»
              foreign-syntax: a name with spaces or signs is written in double quotes: `"hello"`
              fix: C -> S: "hello"
            «Web App» -> Db: query
              foreign-syntax: a name with spaces or signs is written in double quotes: `"Web App"`
              fix: "Web App" -> Db: query
            A -> «api.example.com»: get
              foreign-syntax: a name with spaces or signs is written in double quotes: `"api.example.com"`
              fix: A -> "api.example.com": get
            C -> S: "MAIL FROM«»; S -> C: ok
              missing-token: expected `"` to close the name
              fix: C -> S: "MAIL FROM"; S -> C: ok
            C -> S: «"C:\temp"»
              unexpected-token: in quotes, `\` escapes only `"` and `\`; write `\\` for the character itself
              fix: C -> S: "C:\\temp"
        "#]],
    );
}

#[test]
fn lists_of_names() {
    check(
        &[
            "V1, V2 => C: vote; C -> V1: done",
            "X, V2 -> C: vote(yes: bool)",
            "let X @ P, Q = P -> Q: m in do X(A,B); A -> B: n",
            "let X(P, Q) = P -> Q: m in do X with A, B",
            "let X = A -> B: m in do X()",
            "let X @ P, Q = P -> Q: m in X(A, B); A -> B: n",
        ],
        expect![[r#"
            «V1, V2» => C: vote; C -> V1: done
              foreign-syntax: an interaction has one sender; several are written `par X in A, B { X -> C: m }`
              fix: par X in V1, V2 { X -> C: vote }; C -> V1: done
            «X, V2» -> C: vote(yes: bool)
              foreign-syntax: an interaction has one sender; several are written `par X in A, B { X -> C: m }`
              fix: par Y in X, V2 { Y -> C: vote(yes: bool) }
            let X @ P, Q = P -> Q: m in do X«(A,B)»; A -> B: n
              foreign-syntax: arguments are written `do X with A, B`
              fix: let X @ P, Q = P -> Q: m in do X with A,B; A -> B: n
            let X«(P, Q)» = P -> Q: m in do X with A, B
              foreign-syntax: parameters are written `X @ P, Q = …`
              fix: let X @ P, Q = P -> Q: m in do X with A, B
            let X = A -> B: m in do X«()»
              foreign-syntax: arguments are written `do X with A, B`
              fix: let X = A -> B: m in do X
            let X @ P, Q = P -> Q: m in X«(A, B)»; A -> B: n
              foreign-syntax: a call is written `do X with A, B`
              fix: let X @ P, Q = P -> Q: m in do X with A, B; A -> B: n
        "#]],
    );
}

#[test]
fn slips_in_rounds_fields_and_branches() {
    check(
        &[
            "repeat A 3 { A -> B: m }",
            "repeat 3 rounds { A -> B: m }",
            "repeat up to 3 { A -> B: m }",
            "A -> B: m(a: int b: int)",
            "A -> B: m(a int, b?: int)",
            "A -> B: m(a?)",
            "A -> B: m(a: string[])",
            "A -> B: m(a = 'EUR')",
            "sel A { A -> B: m(a: int + A -> B: n }",
            "sel A { A -> B: yes A -> B: no }",
            "sel A { { A -> B: yes; B -> A: ok } { A -> B: no } + { A -> B: later } }",
            "sel A { A -> B: yes (o) }",
            "let X = A -> B: x & Y = A -> B: y in sel A { do X do Y }",
            "sel A {\n  A -> B: yes;\n  B -> A: ok\n  A -> B: no\n}",
            "sel A {\n  A -> B: yes\n  +\n  A -> B: no\n  A -> B: maybe\n}",
            "sel A {\n  A -> B: yes\n  B -> A: ok\n  +\n  A -> B: no\n}",
        ],
        expect![[r#"
            repeat A 3«» { A -> B: m }
              missing-token: expected `times` after the number of rounds
              fix: repeat A 3 times { A -> B: m }
            repeat 3 «rounds» { A -> B: m }
              unexpected-token: expected `times` after the number of rounds
              fix: repeat 3 times { A -> B: m }
            repeat up to 3«» { A -> B: m }
              missing-token: expected `times` after the number of rounds
              fix: repeat up to 3 times { A -> B: m }
            A -> B: m(a: int«» b: int)
              missing-token: expected `,` before the next field
              fix: A -> B: m(a: int, b: int)
            A -> B: m(a«» int, b?: int)
              missing-token: expected `:` before the type
              fix: A -> B: m(a: int, b?: int)
            A -> B: m(a?«»)
              missing-token: expected `:` and a type after `?`
              fix: A -> B: m(a?: any)
            A -> B: m(a: «string[]»)
              foreign-syntax: a list is written `list<TYPE>`
              fix: A -> B: m(a: list<string>)
            A -> B: m(a = «'EUR'»)
              foreign-syntax: text is written in double quotes
              fix: A -> B: m(a = "EUR")
            sel A { A -> B: m(a: int«» + A -> B: n }
              missing-token: expected `)` to close the `(`
              fix: sel A { A -> B: m(a: int) + A -> B: n }
            sel A { A -> B: yes «»A -> B: no }
              missing-token: expected `+` before the next branch
              fix: sel A { A -> B: yes + A -> B: no }
            sel A { { A -> B: yes; B -> A: ok } «»{ A -> B: no } + { A -> B: later } }
              missing-token: expected `+` before the next branch
              fix: sel A { { A -> B: yes; B -> A: ok } + { A -> B: no } + { A -> B: later } }
            sel A { A -> B: yes «»(o) }
              missing-token: expected `+` before the next branch
              fix: sel A { A -> B: yes + (o) }
            let X = A -> B: x & Y = A -> B: y in sel A { do X «»do Y }
              missing-token: expected `+` before the next branch
              fix: let X = A -> B: x & Y = A -> B: y in sel A { do X + do Y }
            sel A {⏎  A -> B: yes;⏎  B -> A: ok⏎  «»A -> B: no⏎}
              missing-token: expected `+` before the next branch
              fix: sel A {⏎  A -> B: yes;⏎  B -> A: ok⏎  + A -> B: no⏎}
            sel A {⏎  A -> B: yes⏎  +⏎  A -> B: no⏎  «»A -> B: maybe⏎}
              missing-token: expected `+` before the next branch
              fix: sel A {⏎  A -> B: yes⏎  +⏎  A -> B: no⏎  + A -> B: maybe⏎}
            sel A {⏎  A -> B: yes«»⏎  B -> A: ok⏎  +⏎  A -> B: no⏎}
              missing-token: expected `;` before the next step
              fix: sel A {⏎  A -> B: yes;⏎  B -> A: ok⏎  +⏎  A -> B: no⏎}
        "#]],
    );
}

#[test]
fn a_whole_diagram_gets_one_error() {
    expect![[r#"
        «sequenceDiagram»⏎  A->>B: hello there⏎  Note over A: fine
          foreign-syntax: this is a Mermaid diagram; gchor reads it from a file whose name ends in `.mmd`
    "#]]
    .assert_eq(&report(&["sequenceDiagram\n  A->>B: hello there\n  Note over A: fine"]));
    expect![[r#"
        «@»startuml⏎A -> B: hello there⏎@enduml
          foreign-syntax: this is a PlantUML diagram; gchor reads it from a file whose name ends in `.puml`
    "#]]
    .assert_eq(&report(&["@startuml\nA -> B: hello there\n@enduml"]));
}

#[test]
fn a_condition_keeps_its_brackets() {
    check(
        &["alt x[0] { A -> B: m } else if y[1] { A -> B: n }"],
        expect![[r#"
        «alt» x[0] { A -> B: m } else if y[1] { A -> B: n }
          foreign-syntax: a choice is written `sel { … + … }`
          fix: sel { [[ x[0]  ]] A -> B: m + [[ y[1]  ]] A -> B: n }
    "#]],
    );
}

#[test]
fn valid_text_beside_an_error_is_taken_for_no_habit() {
    let valid = "#1 -> #: #2; participant -> alt: end; end => else while: par; #: loop { while -> A: in; break }; \
                 let -> B: m(a: list<int>, b = -1); sel at { (o) }; actor -> role: if";
    assert_eq!(parse(valid).errors(), []);
    assert_eq!(parse(&format!("{valid};;")).errors().len(), 1, "{}", report(&[&format!("{valid};;")]));
}
