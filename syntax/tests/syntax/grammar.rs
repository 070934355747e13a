use gchor_syntax::ast::Choreography;
use gchor_syntax::{Code, MAX_DEPTH, Parse, Token, is_name, parse};

use crate::laws;

fn show(choreography: Option<Choreography>) -> String {
    fn names<'a>(tokens: impl IntoIterator<Item = Token<'a>>) -> String {
        tokens.into_iter().map(Token::text).collect::<Vec<_>>().join(",")
    }
    fn list<'a>(items: impl Iterator<Item = Choreography<'a>>) -> String {
        items.map(|item| show(Some(item))).collect::<Vec<_>>().join(" ")
    }
    match choreography {
        None | Some(Choreography::Empty(_)) => "0".to_owned(),
        Some(Choreography::Hole(_)) => "_".to_owned(),
        Some(Choreography::Interaction(it)) => {
            format!("{}>{}:{}", names(it.sender()), names(it.receivers()), names(it.message()))
        }
        Some(Choreography::Sequence(it)) => format!("seq({})", list(it.items())),
        Some(Choreography::Parallel(it)) => format!("par({})", list(it.items())),
        Some(Choreography::Choice(it)) => format!("alt{}({})", names(it.decider()), list(it.branches())),
        Some(Choreography::Loop(it)) => format!("loop{}({})", names(it.decider()), show(it.body())),
        Some(Choreography::Group(it)) => show(it.body()),
        Some(Choreography::Call(it)) => {
            format!("{}[{}]({})", names(it.name()), show(it.filling()), names(it.arguments()))
        }
        Some(Choreography::Let(it)) => {
            let definitions = it
                .definitions()
                .map(|it| format!("{}({})={}", names(it.name()), names(it.parameters()), show(it.body())));
            format!("let({} {})", definitions.collect::<Vec<_>>().join(" "), show(it.body()))
        }
    }
}

#[track_caller]
fn check(text: &str, expected: &str) {
    let parse = parse(text);
    assert_eq!(parse.errors(), []);
    assert_eq!(show(parse.body()), expected);
    laws::check(text);
}

#[test]
fn sequence_binds_tightest_then_choice_then_parallel() {
    check("(o); []; (o) + [] + (o) | [] | (o)", "par(alt(seq(0 _ 0) _ 0) _ 0)");
    check("{ (o) | [] + (o) }", "par(0 alt(_ 0))");
    check("repeat A { (o) | [] + (o) }", "loopA(par(0 alt(_ 0)))");
}

#[test]
fn choice_binds_loosest_directly_inside_sel() {
    check("sel A { (o) | [] + (o) }", "altA(par(0 _) 0)");
    check("branch { ((o) | [] + (o)) }", "alt(par(0 alt(_ 0)))");
}

#[test]
fn every_form_is_read() {
    check("", "0");
    check("A → B: m;", "seq(A>B:m)");
    check("A => B, C D: m", "A>B,C,D:m");
    check("* A -> B: m; (o) @ A; []", "seq(loopA(seq(A>B:m 0)) _)");
    check("choice { (o); unless A % g, unless B % h + [] }", "alt(seq(0) _)");
    check("repeat { (o) unless A % g }", "loop(0)");
    check("let X @ P Q = [] & Y = (o); in do X[do Y[]] with A, B", "let(X(P,Q)=_ Y()=seq(0) X[Y[0]()](A,B))");
    check("let X = (o) let Y = (o) in (o)", "let(X()=0 Y()=0 0)");
}

#[test]
fn keywords_are_names_where_they_cannot_be_keywords() {
    check("let -> sel: do; in -> unless: with", "seq(let>sel:do in>unless:with)");
    check("sel sel { repeat -> do: in }", "altsel(repeat>do:in)");
    check("let in = A -> B: sel in { do in }", "let(in()=A>B:sel in[0]())");
    check("let X @ a b c = (o) in do X with p do q", "let(X(a,b,c)=0 X[0](p,do,q))");
    check("(o -> B: m)", "o>B:m");
}

#[test]
fn names_come_out_composed() {
    check("Cafe\u{301} -> 銀行: $1#~'_", "Café>銀行:$1#~'_");
    check("ग्राहक -> बैंक: नमस्ते", "ग्राहक>बैंक:नमस्ते");
    assert!(is_name("sel") && is_name("é1"));
    assert!(!is_name("") && !is_name("a b") && !is_name("a-b") && !is_name("\u{301}a"));
}

#[test]
fn comments_and_odd_spaces_are_trivia() {
    let text = "\u{feff}.. a\rA\u{a0}->\tB [b] :// c\r\nm [[ d ] ]];[[e] (o)";
    check(text, "seq(A>B:m 0)");
    let parse = parse(text);
    let comments: Vec<_> = parse.comments().map(|comment| &text[comment.range()]).collect();
    assert_eq!(comments, [".. a", "[b]", "// c", "[[ d ] ]]", "[[e]"]);
}

#[test]
fn a_parse_can_be_shared_between_threads() {
    let shared: Parse = std::thread::spawn(|| parse("A -> B: m")).join().unwrap();
    assert_eq!(shared, parse("A -> B: m"));
    assert_ne!(shared, parse("A -> B: n"));
}

#[test]
fn nesting_is_limited_and_fits_a_small_stack() {
    let levels = [
        ("{", "}"),
        ("(let X = (o) in (o) | (o) + (o); ", ")"),
        ("sel A { (o) + (o) | (o); ", "}"),
        ("repeat { (o) | (o) + (o); ", "}"),
        ("* (o); ", " @ A"),
        ("do X [ ", " ]"),
        ("let X = ", " in (o)"),
    ];
    let test = move || {
        for (open, close) in levels {
            let nest = |depth: usize| format!("{}(o){}", open.repeat(depth), close.repeat(depth));
            // The body of a definition is a level of its own.
            let deepest = nest(MAX_DEPTH - usize::from(open.starts_with("(let")));
            assert_eq!(parse(&deepest).errors(), []);
            assert_eq!(parse(&deepest), parse(&deepest));
            laws::check(&deepest);
            for text in [nest(MAX_DEPTH + 1), nest(2000)] {
                let parse = parse(&text);
                let [error] = parse.errors() else { panic!("{open}: {:?}", parse.errors()) };
                assert!(error.code == Code::NestingTooDeep && error.message.contains("256"));
                laws::check(&text);
            }
            laws::check(&open.repeat(2000));
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn long_lists_and_long_tokens_do_not_recurse() {
    for separator in [";", "+", "|"] {
        let parse = parse(&vec!["(o)"; 100_000].join(separator));
        assert_eq!(parse.body().unwrap().node().child_nodes().count(), 100_000);
    }
    let long = "é".repeat(200_000);
    assert_eq!(parse(&format!("A -> B: {long} .. {long}")).errors(), []);
}
