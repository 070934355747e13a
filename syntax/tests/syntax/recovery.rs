use std::ops::Range;

use expect_test::expect;
use gchor_syntax::ast::Interaction;
use gchor_syntax::{Element, Parse, SyntaxKind as K, parse};

use crate::{apply, diagnostics, examples, laws, report};

/// The forms that the examples do not use.
const OTHER_FORMS: &str = r#"
let Ask @ P, Q = P -> Q: ask; Q -> P: answer
in
A => B, C: start;
* {
  A -> B: more;
  do Ask with A, C
} @ A;
sel A {
  A -> B: yes
  unless A % tired
  +
  A -> B: no
};
rounds: loop {
  par X in B, C {
    A -> X: "two words"(id: int, tags?: list<string>, code = 200)
  };
  repeat A up to 3 times {
    opt A { A -> B: again; continue rounds }
  };
  break
};
A -> C: done
"#;

fn complete_interactions(parse: &Parse) -> usize {
    let interactions = parse.root().descendants().filter_map(Element::node).filter_map(Interaction::cast);
    interactions.filter(|it| it.sender().is_some() && it.receivers().next().is_some() && it.message().is_some()).count()
}

#[test]
fn deleting_any_token_gives_one_diagnostic_at_that_place() {
    for text in examples().into_iter().chain([OTHER_FORMS.to_owned()]) {
        let whole = parse(&text);
        for token in whole.root().tokens().filter(|token| !token.kind().is_trivia()) {
            let gap = Range::<usize>::from(token.range());
            let broken = format!("{}{}", &text[..gap.start], &text[gap.end..]);
            // Two names that run together make another text, with nothing to show what is missing.
            let is_in_name = |c: char| c.is_alphanumeric() || c == '"';
            if text[..gap.start].ends_with(is_in_name) && text[gap.end..].starts_with(is_in_name) {
                continue;
            }
            let (parse, context) = (parse(&broken), format!("without {token:?}:\n{broken}"));
            assert!(complete_interactions(&parse) + 1 >= complete_interactions(&whole), "{context}");
            if parse.errors().is_empty() {
                let optional = token.kind().is_keyword()
                    || matches!(
                        token.kind(),
                        K::Decider
                            | K::Number
                            | K::FieldName
                            | K::JumpLabel
                            | K::Question
                            | K::Comma
                            | K::Semicolon
                            | K::EmptyMark
                    );
                assert!(optional, "{context}");
                continue;
            }
            let [error] = &diagnostics(&broken)[..] else { panic!("{:?} {context}", parse.errors()) };
            let range = Range::<usize>::from(error.range);
            // Either parenthesis of `))` leaves the same text.
            let between = broken[range.end.min(gap.start)..range.start.max(gap.start)].trim_matches(')');
            // Without its keyword, the next word of a step reads as a sender. Nothing shows where a `*` was.
            let is_near = between.split_whitespace().count() <= usize::from(token.kind().is_keyword());
            assert!(is_near || token.kind() == K::Star, "{error:?} {context}");
            if matches!(token.kind(), K::Semicolon | K::Colon | K::Arrow | K::OpenBrace | K::CloseBrace) {
                let fixed = apply(&broken, error.fix.as_ref().unwrap_or_else(|| panic!("no fix {context}")));
                assert_eq!(laws::structure(&gchor_syntax::parse(&fixed)), laws::structure(&whole), "{context}");
            }
        }
    }
}

#[test]
fn every_prefix_keeps_what_was_typed_so_far() {
    for text in examples() {
        let mut typed = 0;
        for (end, _) in text.match_indices(';') {
            let count = complete_interactions(&parse(&text[..end]));
            assert!(count >= typed, "{}", &text[..end]);
            typed = count;
        }
        assert!(typed > 0);
    }
}

#[test]
fn slips_in_an_interaction() {
    expect![[r#"
        A -> B: m«»⏎B -> A: n
          missing-token: expected `;` before the next step
          fix: A -> B: m;⏎B -> A: n
        A -> B: m«,»⏎B -> A: n
          unexpected-token: expected `;`, found `,`
          fix: A -> B: m;⏎B -> A: n
        A -> B: m;«;»
          unexpected-token: there is no step before this `;`
          fix: A -> B: m;
        A -> B«» m
          missing-token: expected `:` before the message
          fix: A -> B: m
        A«» B: m
          missing-token: expected `->` between the sender and the receiver
          fix: A -> B: m
        A «- >» B: m
          unexpected-token: an arrow is written `->`
          fix: A -> B: m
        A «->» B, C: m
          unexpected-token: `->` has one receiver; `=>` sends to several
          fix: A => B, C: m
        «»-> B: m
          missing-token: expected the sender before the arrow
        A ->«» : m
          missing-token: expected the receiver after the arrow
        do log«?»in; B -> A: n
          unexpected-token: a name that holds `?` must be in double quotes
    "#]]
    .assert_eq(&report(&[
        "A -> B: m\nB -> A: n",
        "A -> B: m,\nB -> A: n",
        "A -> B: m;;",
        "A -> B m",
        "A B: m",
        "A - > B: m",
        "A -> B, C: m",
        "-> B: m",
        "A -> : m",
        "do log?in; B -> A: n",
    ]));
}

#[test]
fn a_half_typed_line_does_not_take_words_from_the_next() {
    expect![[r#"
        A«»⏎B -> A: n
          missing-token: expected `->` and a receiver, as in `A -> B: message`
        A ->«»⏎B -> A: n
          missing-token: expected the receiver after the arrow
        A -> B«»⏎B -> A: n
          missing-token: expected `:` and a message
        A -> B:«»⏎B -> A: n
          missing-token: expected a message after `:`
        A -> B:«»⏎sel B { (o) }
          missing-token: expected a message after `:`
        A =>«»⏎B -> A: n
          missing-token: expected a receiver
        sel A«»⏎B -> A: n
          missing-token: expected a block in `{ }`
        do«»⏎B -> A: n
          missing-token: expected the name of a definition after `do`
        let X = (o) in A ->«»⏎do X
          missing-token: expected the receiver after the arrow
    "#]]
    .assert_eq(&report(&[
        "A\nB -> A: n",
        "A ->\nB -> A: n",
        "A -> B\nB -> A: n",
        "A -> B:\nB -> A: n",
        "A -> B:\nsel B { (o) }",
        "A =>\nB -> A: n",
        "sel A\nB -> A: n",
        "do\nB -> A: n",
        "let X = (o) in A ->\ndo X",
    ]));
}

#[test]
fn slips_in_blocks_and_definitions() {
    expect![[r#"
        sel A {⏎  A -> B: m«»⏎B -> A: n
          missing-token: expected `}` to close the `{`
          fix: sel A {⏎  A -> B: m⏎};⏎B -> A: n
        sel A {⏎  A -> B: m⏎  +«»⏎}
          missing-token: expected a step such as `A -> B: message`, or `(o)` for nothing
        { A -> B: m «)»
          unexpected-token: expected `}` to close the `{`
          fix: { A -> B: m }
        A -> B: m «}»
          unexpected-token: this `}` has no matching `{`
          fix: A -> B: m 
        «loop A» { A -> B: m }
          foreign-syntax: nothing stands between `loop` and `{`; a loop that a participant or a count ends is a `repeat`
          fix: repeat A { A -> B: m }
        repeat {«» }
          missing-token: expected a step such as `A -> B: message`, or `(o)` for nothing
        * A -> B: m«»
          missing-token: expected `@` and the participant that decides, to end the loop that `*` began
        A -> B: m «unless» A % g
          unexpected-token: `unless` can only end a branch of `sel` or the body of a loop
        A -> B: m «[» note⏎; B -> A: n
          unclosed-comment: this comment is never closed with `]`
        let X = (o) in «»X
          missing-token: expected `do` before the name of a definition
          fix: let X = (o) in do X
        (o); «let» X = (o) in do X
          unexpected-token: `let` must begin the file or a block; put `{ }` around it and its body
    "#]]
    .assert_eq(&report(&[
        "sel A {\n  A -> B: m\nB -> A: n",
        "sel A {\n  A -> B: m\n  +\n}",
        "{ A -> B: m )",
        "A -> B: m }",
        "loop A { A -> B: m }",
        "repeat { }",
        "* A -> B: m",
        "A -> B: m unless A % g",
        "A -> B: m [ note\n; B -> A: n",
        "let X = (o) in X",
        "(o); let X = (o) in do X",
    ]));
}

#[test]
fn notations_that_chorgram_dropped_say_what_to_write() {
    expect![[r#"
        «Main =» Part ; Part⏎&⏎Part = A -> B : m
          outdated-syntax: definitions are no longer written `X = …`; write `let X = … & Y = … in …` and call them with `do X`
        «--» a note⏎A -> B: m
          outdated-syntax: `--` no longer starts a comment; write `..` or `//`
          fix: .. a note⏎A -> B: m
    "#]].assert_eq(&report(&[
        "Main = Part ; Part\n&\nPart = A -> B : m",
        "-- a note\nA -> B: m",
    ]));
}

#[test]
fn errors_are_capped() {
    assert_eq!(parse(&"A -> ;\n".repeat(1000)).errors().len(), 100);
}

#[test]
fn an_invisible_character_is_named_by_its_code_point() {
    let [error] = &diagnostics("A -> B: m\u{200b}")[..] else { panic!() };
    assert!(error.message.contains("U+200B"), "{error:?}");
}
