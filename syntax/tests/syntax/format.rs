use expect_test::{Expect, expect};
use gchor_syntax::{format, parse};

use crate::{examples, laws};

fn formatted(text: &str) -> String {
    laws::check(text);
    format(&parse(text)).unwrap()
}

#[track_caller]
fn check(text: &str, expected: Expect) {
    expected.assert_eq(&formatted(text));
}

#[test]
fn indentation_in_the_source_does_not_matter() {
    for text in examples() {
        let flush: String = text.split_inclusive('\n').map(|line| line.trim_start_matches(' ')).collect();
        assert_eq!(formatted(&flush), formatted(&text));
    }
}

#[test]
fn steps_get_a_line_each_and_short_blocks_stay_on_theirs() {
    check(
        "A->B :m;A=>B ,C:n;sel A{A->B:x+A->B:y};( A->B:p|A->C:q );*A->B:r@A;repeat{A->B:s\n};\
         sel{A->B:x unless A%g+\nA->B:y;B->A:z|(o)};*{\n(o)}@A;*(o);\n(o)@A",
        expect![[r#"
            A -> B: m;
            A => B, C: n;
            sel A { A -> B: x + A -> B: y };
            (A -> B: p | A -> C: q);
            * A -> B: r @ A;
            repeat {
              A -> B: s
            };
            sel {
              A -> B: x
              unless A % g
              +
              A -> B: y;
              B -> A: z
              |
              (o)
            };
            * {
              (o)
            } @ A;
            *
              (o);
              (o)
            @ A
        "#]],
    );
}

#[test]
fn a_block_that_is_too_wide_breaks() {
    let block = |width: usize| format!("repeat A {{ A -> B: {} }}\n", "m".repeat(width - 21));
    assert_eq!(formatted(&block(100)), block(100));
    assert_eq!(formatted(&block(101)), format!("repeat A {{\n  A -> B: {}\n}}\n", "m".repeat(80)));
}

#[test]
fn definitions_and_calls() {
    check(
        "let X@P,Q=P->Q:a;[]&Y=A->B:b;\nB->A:c&Z=sel A{\n(o)+(o)}in do X [ do Y ]with A,B;do X[ [] ];do X[A->B:m;\n(o)]with A B",
        expect![[r#"
            let X @ P, Q = P -> Q: a; []
              & Y =
                A -> B: b;
                B -> A: c
              & Z = sel A {
                (o)
                +
                (o)
              }
            in
            do X[do Y] with A, B;
            do X[ [] ];
            do X[
              A -> B: m;
              (o)
            ] with A B
        "#]],
    );
}

#[test]
fn loops_jumps_and_threads() {
    check(
        "L :loop{opt A{A->B:\"a  b\";break L};\nrepeat A up  to 3 times{continue};M:{\nstop};par X in A,B{X->C:m}}",
        expect![[r#"
            L: loop {
              opt A { A -> B: "a  b"; break L };
              repeat A up to 3 times { continue };
              M: {
                stop
              };
              par X in A, B { X -> C: m }
            }
        "#]],
    );
}

#[test]
fn fields_stay_on_their_line_if_they_fit() {
    let long = "aFieldWithALongName".repeat(3);
    check(
        &format!(
            "A->B:m ( a ? :list < int >,b=-1.5,c (d=\"x\") );A->B:m(\n);A->B:m(o);A->B:m(a, .. why\nb(c),);A->B:m({long},b({long}))"
        ),
        expect![[r#"
            A -> B: m(a?: list<int>, b = -1.5, c(d = "x"));
            A -> B: m();
            A -> B: m( o );
            A -> B: m(
              a, .. why
              b(c),
            );
            A -> B: m(
              aFieldWithALongNameaFieldWithALongNameaFieldWithALongName,
              b(aFieldWithALongNameaFieldWithALongNameaFieldWithALongName)
            )
        "#]],
    );
}

#[test]
fn comments_stay_by_their_steps() {
    check(
        "\n\n.. header  \n\n\n\nA->B:m   .. after\n;\n\n\n// before\nsel A .. why\n{\n\n[old] A->B:x\n.. last\n\n+ .. other\n\
         A-> .. inside\nB:y [[ two\n lines ]]\n.. end\n}\n.. footer",
        expect![[r#"
            .. header

            A -> B: m; .. after

            // before
            sel A { .. why

              [old] A -> B: x
              .. last

              + .. other
              A -> .. inside
                B: y [[ two
             lines ]]
              .. end
            }
            .. footer
        "#]],
    );
}

#[test]
fn line_ends_and_the_byte_order_mark_stay() {
    assert_eq!(formatted("\u{feff}A->B:m;\r\n(o);(o)"), "\u{feff}A -> B: m;\r\n(o);\r\n(o)\r\n");
    assert_eq!(formatted(".. a\r\r\r(o)"), ".. a\r\r(o)\r");
    assert_eq!(formatted(" \n"), "");
}

#[test]
fn text_with_a_syntax_error_is_refused() {
    assert_eq!(format(&parse("A -> B m")), None);
}

#[test]
fn the_manual_shows_valid_and_formatted_text() {
    let manual = include_str!("../../../docs/reference/language.md").replace("\r\n", "\n");
    let blocks: Vec<_> = manual.split("```").filter_map(|block| block.strip_prefix("gc\n")).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        assert_eq!(crate::diagnostics(block), []);
        assert_eq!(formatted(block), block);
    }
}
