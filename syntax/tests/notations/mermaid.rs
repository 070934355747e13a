use expect_test::expect;
use gchor_syntax::notations::mermaid::{self, label, parse, write_label, write_name};
use gchor_syntax::notations::sequence::{Direction, Kind, tokens};
use gchor_syntax::{Code, MAX_DEPTH};

use crate::{report, shape};

/// The shape of each text, read as the body of a diagram.
fn shapes(bodies: &[&str]) -> String {
    let body = |body| shape(&parse(&format!("sequenceDiagram\n{body}"))).replacen("sequenceDiagram ", "", 1) + "\n";
    bodies.iter().map(body).collect()
}

#[test]
fn every_arrow_has_a_direction() {
    let arrows = [
        (Direction::Right, r"-> --> ->> -->> -x --x -X -) --) -|\ --|\ -|/ --|/ -\\ --\\ -// --//"),
        (Direction::Left, r"/|- /|-- \|- \|-- //- //-- \\- \\--"),
        (Direction::Both, "<<->> <<-->>"),
    ];
    for (direction, arrows) in arrows {
        for arrow in arrows.split(' ') {
            assert_eq!(
                shapes(&[&format!("A{arrow}B: m")]),
                format!("Message(Name«A» Arrow«{arrow}» Name«B» Text«m»)\n")
            );
            assert_eq!(mermaid::direction(arrow), direction, "{arrow}");
        }
    }
}

#[test]
fn messages() {
    expect![[r#"
        Message(Name«Auth Server» Arrow«->>» Marker«+» Name«order-service» Text«GET /a?b=c: d -> e»)
        Message(Name«A» Marker«()» Arrow«->>» Marker«()» Name«B» Text«m»)
        Message(Name«A» Arrow«-->>» Marker«-» Name«B»)
        Message(Name«A» Arrow«->>» Name«B» Text«one») Message(Name«B» Arrow«->>» Name«A» Text«two #59; three»)
        Message(Name«A» Arrow«->>» Name«B» Text«issue #5») Comment«# a comment»
        Message(Name«A» Arrow«->>» Name«B» Text«50 %% is text»)
        Message(Name«C#» Arrow«->>» Name«auth-xyz» Text«m»)
        Message(Name«Link» Arrow«->>» Name«Note» Text«m»)
        Message(Name«loop-runner» Arrow«->>» Name«End» Text«m»)
    "#]]
    .assert_eq(&shapes(&[
        "Auth Server ->>+ order-service : GET /a?b=c: d -> e",
        "A()->>()B:m",
        "A-->>-B:",
        "A->>B: one; B->>A: two #59; three;",
        "A->>B: issue #5 # a comment",
        "A->>B: 50 %% is text",
        "C#->>auth-xyz: m",
        "Link ->> Note: m",
        "loop-runner->>End: m",
    ]));
}

/// The sender of each message.
fn senders(body: &str) -> Vec<String> {
    let parse = parse(&format!("sequenceDiagram\n{body}"));
    assert_eq!(parse.errors(), [], "{body}");
    let messages = parse.root().descendants().filter(|node| node.kind() == Kind::Message);
    messages.map(|message| message.first_token().unwrap().text().to_owned()).collect()
}

#[test]
fn a_sender_may_start_with_any_keyword() {
    let keywords = "Participant Actor Create Destroy Note Title AccTitle AccDescr Autonumber Activate Deactivate Link \
        Links Properties Details Else And Option End Alt Critical Opt Loop Par Break Rect Box";
    for keyword in keywords.split(' ') {
        let name = format!("{keyword} Service");
        assert_eq!(senders(&format!("{name}-->>S: 500")), [&*name]);
        // In lower case, or with an arrow that names and prose have too, another line must name it.
        let name = name.to_lowercase();
        for arrow in ["-->>", "->", "-x"] {
            assert_eq!(senders(&format!("S->>{name}: ask\n{name} {arrow} S: 500")), ["S", &name]);
            assert_eq!(senders(&format!("actor {name} as X\n{name}{arrow}S: 500")), [&*name]);
        }
    }
}

#[test]
fn an_arrow_after_a_keyword_need_not_be_a_message() {
    for body in [
        "link auth-xyz: Home @ https://example.com/",
        "Note over auth-xyz: text",
        "participant B as in -> out: queue",
        "accDescr { A->>B: m }",
        "Title Client -> Server: login",
        "Alt A->>B: fails\nelse retry->>B: twice\nend",
    ] {
        assert_eq!(senders(&format!("{body}\nA->>B: m")), ["A"]);
    }
    assert_eq!(senders("opt\nend A->>B: m"), ["A"]);
}

#[test]
fn only_a_hash_that_stands_apart_ends_a_label() {
    let label = |text: &str| {
        let root = parse(&format!("sequenceDiagram\nA->>B: {text}")).root();
        label(tokens(&root.first_child().unwrap(), Kind::Text).next().unwrap().text())
    };
    for whole in ["order #1", "order # 2", "C# build", "GET /page#top ; b", "#tag"] {
        assert_eq!(label(whole), whole);
    }
    assert_eq!(["m # note", "m ## note", "m #"].map(label), ["m"; 3]);
}

#[test]
fn declarations_and_ornaments() {
    expect![[r#"
        Declaration(participant Name«Auth Server»)
        Declaration(ACTOR Name«A» AS Text«Alice<br>as Al»)
        Declaration(create participant Name«base»)
        Declaration(participant Name«D» Config«@{ "type": "database",⏎ "alias": "x;y" }» as Text«Store»)
        Note(Note Placement«over A, B» Text«text»)
        Ornament(autonumber Text«10 5») Ornament(activate Name«A») Ornament(destroy Name«B») Ornament(link Text«A: Home @ https://example.com/»)
        Title(title Text«Orders») Ornament(accTitle Text«a; b») Ornament(accDescr Text«{⏎ end⏎}»)
    "#]].assert_eq(&shapes(&[
        "participant Auth Server",
        "ACTOR A AS Alice<br>as Al",
        "create participant base",
        "participant D@{ \"type\": \"database\",\n \"alias\": \"x;y\" } as Store",
        "Note over A, B: text",
        "autonumber 10 5; activate A\ndestroy B\nlink A: Home @ https://example.com/",
        "title: Orders\naccTitle: a; b\naccDescr {\n end\n}",
    ]));
}

#[test]
fn blocks() {
    expect![[r#"
        Block(Section(alt Text«ok» Message(Name«A» Arrow«->>» Name«B» Text«m»)) Section(else) Section(else Text«-> cache: n») end)
        Block(Section(par_over) Section(and Text«two») end) Comment«%% done»
        Block(Section(critical) Section(option Text«x» Block(Section(loop) end)) end)
        Block(Section(box Text«Aqua Group» Declaration(participant Name«A»)) end) Block(Section(rect Comment«#fff») end)
        Block(Section(alt Text«成功») end)
    "#]].assert_eq(&shapes(&[
        "alt ok\nA->>B: m\nelse\nelse -> cache: n\nend",
        "par_over; and two; end %% done",
        "critical\noption x\nloop\nend end",
        "box Aqua Group\nparticipant A\nend\nrect #fff\nend",
        "alt成功\nend",
    ]));
}

#[test]
fn the_header_may_follow_front_matter_directives_and_comments() {
    let text = "\u{feff}---\ntitle: x\nconfig:\n  ---\n---\n%%{init: {\n'a': 1}}%%\n%% c\n  sequenceDiagram";
    expect![
        "FrontMatter«---⏎title: x⏎config:⏎  ---⏎---» Directive«%%{init: {⏎'a': 1}}%%» Comment«%% c» sequenceDiagram"
    ]
    .assert_eq(&shape(&parse(text)));
    assert!(mermaid::is_sequence_diagram(text));
    assert_eq!(mermaid::diagram_type("%% sequenceDiagram\nstateDiagram-v2\n"), "stateDiagram-v2");
    assert!(!mermaid::is_sequence_diagram("sequenceDiagrams"));
}

#[test]
fn every_line_end_ends_a_statement() {
    let text = "sequenceDiagram\nopt x\nA->>B: m\nend\n";
    for line_end in ["\r\n", "\r"] {
        assert_eq!(shape(&parse(&text.replace('\n', line_end))), shape(&parse(text)));
    }
}

#[test]
fn labels_are_read_as_they_are_shown() {
    assert_eq!(label("a<br>b <BR /> c</br>  d\t<b>e"), "a b c d <b>e");
    assert_eq!(label("wrap: I #9829; #quot;x#quot;#59; #35;1 #amp; #nosuch;"), "I ♥ \"x\"; #1 & #nosuch;");
    assert_eq!(label("a#32;#32;b#10;c#60;br>"), "a  b c<br>");
    assert_eq!(label("e\u{301} #99999999999;"), "é \u{fffd}");
}

#[test]
fn only_what_would_be_misread_is_written_as_a_code() {
    assert_eq!(write_label("POST /orders: {id} #1; <b><br>"), "POST /orders: {id} #35;1#59; <b>#60;br>");
    assert_eq!(write_name("order-service.v2 east"), "order-service.v2 east");
    assert_eq!(write_name("End"), "#69;nd");
    assert_eq!(write_name("a-xb:"), "a#45;xb#58;");
}

#[test]
fn mistakes_cost_only_their_statement() {
    let bodies = [
        "A->>B\nB->>A: m",
        "A->>: m",
        "A->>B,C: m",
        "A--->>B: m",
        "A<-B: m",
        "A->>B: a; b",
        "participant\ncreate A",
        "note A: x\nnote over A",
        "participant A@{ x",
        "else\nend",
        "opt\nand\nend",
        "loop\n  alt\n    A->>B: m\n  opt\n  end\nend",
        "loop\nalt\nend",
        "sequenceDiagram",
    ];
    let texts = bodies.map(|body| format!("sequenceDiagram\n{body}"));
    let texts: Vec<_> = texts.iter().map(String::as_str).chain(["A->>B: m"]).collect();
    expect![[r#"
        A->>B«»⏎B->>A: m
          expected `:` and the label of the message
          fix: A->>B:⏎B->>A: m
        A->>«»: m
          expected a participant
        A->>B«,»C: m
          an arrow joins exactly two participants
        A«-»-->>B: m
          this `-` belongs to no arrow, and cannot be part of a name
        «A<-B: m»
          expected a message such as `A->>B: text`, or a keyword such as `alt`
        A->>B: a; «b»
          expected a message such as `A->>B: text`, or a keyword such as `alt`
          at `;`: in Mermaid, this `;` ends the statement before
          fix: A->>B: a#59; b
        participant«»⏎create A
          expected a participant
        participant⏎create«» A
          expected `participant` or `actor` after `create`
        note «A»: x⏎note over A
          expected `over`, `left of` or `right of` after `note`
        note A: x⏎note over A«»
          expected `:` and the text of the note
        participant A«@{» x
          this is never closed with `}`
        «else»⏎end
          `else` belongs directly in `alt`
        else⏎«end»
          this `end` closes no block
          fix: else⏎
        opt⏎«and»⏎end
          `and` belongs directly in `par`
          at `opt`: it is in this `opt`
        loop⏎  «alt»⏎    A->>B: m⏎  opt⏎  end⏎end
          this `alt` is never closed with `end`
        «loop»⏎alt⏎end
          this `loop` is never closed with `end`
        «sequenceDiagram»
          the diagram has already begun
        «»A->>B: m
          expected `sequenceDiagram`
    "#]]
    .assert_eq(&report(parse, &texts).replace("sequenceDiagram⏎", ""));
}

#[test]
fn nesting_is_capped() {
    let nested =
        |depth| parse(&format!("sequenceDiagram\n{}{}A->>B: m", "alt\n".repeat(depth), "else\nend\n".repeat(depth)));
    assert_eq!(nested(MAX_DEPTH).errors(), []);
    let parse = nested(20_000);
    assert_eq!(parse.errors().iter().map(|error| error.code).collect::<Vec<_>>(), [Code::NestingTooDeep]);
    assert_eq!(parse.root().last_child().unwrap().kind(), Kind::Message);
}
