use gchor_syntax::ast::{Field, Fields, Form};
use gchor_syntax::{Code, MAX_DEPTH, MAX_FIELD_DEPTH, Node, Parse, Token, is_name, parse, read_name, write_name};

use crate::laws;

fn names<'a>(tokens: impl IntoIterator<Item = Token<'a>>) -> String {
    tokens.into_iter().map(Token::text).collect::<Vec<_>>().join(",")
}

fn show_fields(fields: Option<Fields>) -> String {
    let show = |field: Field| {
        let types = std::iter::successors(field.of(), |of| of.element());
        let parts = [
            field.is_optional().then(|| "?".to_owned()),
            field.of().map(|_| format!(":{}", names(types.filter_map(|of| of.name())))),
            field.reference().map(|other| format!("={}", other.text())),
            field.text().map(|text| format!("=«{text}»")),
            field.constant().map(|constant| format!("=#{}", constant.source())),
        ];
        names(field.name()) + &parts.into_iter().flatten().collect::<String>() + &show_fields(field.fields())
    };
    fields.map_or(String::new(), |fields| format!("({})", fields.items().map(show).collect::<Vec<_>>().join(" ")))
}

fn operands(node: Node) -> String {
    let shown: Vec<_> = Form::operands(node).map(show).collect();
    if shown.is_empty() { "0".to_owned() } else { shown.join(" ") }
}

fn show(form: Form) -> String {
    let inside = operands(form.node());
    let shown = match form {
        Form::Empty(_) => "0".to_owned(),
        Form::Hole(_) => "_".to_owned(),
        Form::Interaction(it) => {
            format!(
                "{}>{}:{}{}",
                names(it.sender()),
                names(it.receivers()),
                names(it.message()),
                show_fields(it.fields())
            )
        }
        Form::Sequence(_) => format!("seq({inside})"),
        Form::Parallel(_) => format!("par({inside})"),
        Form::Choice(it) => format!("alt{}({inside})", names(it.decider())),
        Form::Repeat(it) => format!("loop{}({inside})", names(it.decider())),
        Form::Group(_) | Form::Block(_) => inside,
        Form::Call(it) => format!("{}[{inside}]({})", names(it.name()), names(it.arguments())),
        Form::Let(it) => {
            let definitions = it
                .definitions()
                .map(|it| format!("{}({})={}", names(it.name()), names(it.parameters()), operands(it.node())));
            format!("let({} {inside})", definitions.collect::<Vec<_>>().join(" "))
        }
        Form::Cycle(_) => format!("cycle({inside})"),
        Form::Counted(it) => {
            format!(
                "loop{}{}{}({inside})",
                names(it.decider()),
                if it.is_at_most() { "≤" } else { "×" },
                names(it.count())
            )
        }
        Form::Jump(it) => format!("{}!{}", names(it.keyword()), names(it.label())),
        Form::If(it) => format!("if {}({inside})", super::values::show(it.condition())),
        Form::For(it) => format!("for {}={}({inside})", names(it.name()), super::values::show(it.list())),
        Form::Var(it) => format!("var {}={}{}", names(it.name()), super::values::show(it.value()), names(it.chooser())),
        Form::Assignment(it) => format!("{}={}", names(it.name()), super::values::show(it.value())),
        Form::Opt(it) => format!("opt{}({inside})", names(it.decider())),
        Form::Threads(it) => format!("each {}={}({inside})", names(it.parameter()), names(it.arguments())),
    };
    form.label().map_or(shown.clone(), |label| format!("{}:{shown}", label.text()))
}

#[track_caller]
pub(crate) fn check(text: &str, expected: &str) {
    let parse = parse(text);
    assert_eq!(parse.errors(), []);
    assert_eq!(operands(parse.root()), expected);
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
fn loops_jumps_and_threads() {
    check("L: loop { break L + continue + stop unless A % g }", "L:cycle(alt(break!L continue! stop!))");
    check("L: { break L }; M: repeat A { continue M }", "seq(L:break!L M:loopA(continue!M))");
    check("repeat 3 times { (o) }; repeat A up\nto 10 times { (o) }", "seq(loop×3(0) loopA≤10(0))");
    check("opt { (o) | (o) + (o) }; opt A { let X = (o) in (o) }", "seq(opt(par(0 alt(0 0))) optA(let(X()=0 0)))");
    check("par X in A, B C { X -> D: m }", "each X=A,B,C(X>D:m)");
    check("sel { break unless A % g + * continue @ A }", "alt(break! loopA(continue!))");
    check("let X = * break @ A let Y = stop in (o)", "let(X()=loopA(break!) Y()=stop! 0)");
}

#[test]
fn the_words_of_loops_and_jumps_are_names_too() {
    check("stop -> loop: break; continue => opt par: times", "seq(stop>loop:break continue>opt,par:times)");
    check("repeat times { (o) }; repeat 3 { (o) }; sel loop { (o) }", "seq(looptimes(0) loop3(0) altloop(0))");
    check("repeat up 2 times { (o) }; repeat 1 2 times { (o) }", "seq(loopup×2(0) loop1×2(0))");
    check("repeat up up to 2 times { (o) }; repeat to 2 times { (o) }", "seq(loopup≤2(0) loopto×2(0))");
    check("loop: loop { break loop }; break: { break break }", "seq(loop:cycle(break!loop) break:break!break)");
    check("par par in opt, loop { (o) }; opt in { (o) }", "seq(each par=opt,loop(0) optin(0))");
    check("let stop @ loop = A -> loop: opt in { do stop with par }", "let(stop(loop)=A>loop:opt stop[0](par))");
    check("let X = do Y with par Z in sel { (o) }", "let(X()=Y[0](par,Z) alt(0))");
    check("let X = A -> B: m in(o)", "let(X()=A>B:m 0)");
    check("A -> B: 1e+5 -> C: n", "alt(A>B:1e 5>C:n)");
}

#[test]
fn names_with_hyphens_and_quotes() {
    check("order-service->loop-back: log-in-2", "order-service>loop-back:log-in-2");
    check(r#""A b" -> "sel": "GET /a/{b} [c] .. \"d\" \\""#, r#"A b>sel:GET /a/{b} [c] .. "d" \"#);
    for name in ["a", "a-b", "a b", "in", "do", "loop", "\"", "\\", "a\\\"", "..", "é"] {
        let source = write_name(name);
        assert_eq!(read_name(&source).as_deref(), Some(name));
        let text = format!("{source}: {{ {source} => A {source}: {source} [note]; break {source} }}");
        check(&text, &format!("{name}:seq({name}>A,{name}:{name} break!{name})"));
    }
    assert_eq!(["", "\"\"", "\"a", "\"a\"b", "a b", "\"\\n\""].map(read_name), [const { None }; 6]);
}

#[test]
fn fields_of_every_kind() {
    check("A => B, C: m(a, b?: list<list<int>>, c = a, d(e, f()),)", "A>B,C:m(a b?:list,list,int c=a d(e f()))");
    check(
        r#"A -> B: m (a = "", "b:c" = "\"", d = -1.5e+3, e = 200, f = true, g = null)"#,
        r#"A>B:m(a=«» b:c=«"» d=#-1.5e+3 e=#200 f=#true g=#null)"#,
    );
    check("A -> B: in(in: int, loop(o)); A -> B: m(o)", "seq(A>B:in(in:int loop(o)) A>B:m(o))");
}

#[test]
fn fields_and_types_have_a_depth_limit() {
    let objects = |depth: usize| format!("A -> B: m{}{}; (o)", "(a".repeat(depth), ")".repeat(depth));
    let lists = |depth: usize| format!("A -> B: m(a: {}int{}); (o)", "list<".repeat(depth - 1), ">".repeat(depth - 1));
    for nest in [objects, lists] {
        assert_eq!(parse(&nest(MAX_FIELD_DEPTH)).errors(), []);
        for depth in [MAX_FIELD_DEPTH + 1, 20_000] {
            let codes: Vec<_> = parse(&nest(depth)).errors().iter().map(|error| error.code).collect();
            assert_eq!(codes, [Code::NestingTooDeep]);
        }
    }
}

#[test]
fn names_come_out_composed() {
    check("Cafe\u{301} -> 銀行: $1#~'_", "Café>銀行:$1#~'_");
    check("ग्राहक -> बैंक: नमस्ते", "ग्राहक>बैंक:नमस्ते");
    assert!(is_name("sel") && is_name("é1"));
    assert!(!is_name("") && !is_name("a b") && !is_name("a-") && !is_name("a--b") && !is_name("\u{301}a"));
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
        ("L: loop { (o) | (o) + (o); ", "}"),
        ("par X in A { (o) | (o) + (o); ", "}"),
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
