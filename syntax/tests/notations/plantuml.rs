use expect_test::expect;
use gchor_syntax::notations::plantuml::{self, diagrams, label, parse, write_label, write_name};
use gchor_syntax::notations::sequence::{Direction, Kind};
use gchor_syntax::{Code, MAX_DEPTH};

use crate::{report, shape};

fn shapes(texts: &[&str]) -> String {
    texts.iter().map(|text| shape(&parse(text)) + "\n").collect()
}

#[test]
fn every_arrow_has_a_direction() {
    let arrows = [
        (
            Direction::Right,
            r"-> --> ---> ->> -->> ->x -->X ->o o-> o->o x-> -x -\ --\\ -/ -//o -[#red]> -[#00f]-> ->(9)",
        ),
        (Direction::Left, r"<- <-- <<- <<-- x<- o<-- \- \\- /- //-- o\\-- <-[#red] <-[#red,bold]- (9)<-"),
        (Direction::Both, "<-> <--> <<->> <->o o<->o <-[#fff]->"),
    ];
    for (direction, arrows) in arrows {
        for arrow in arrows.split(' ') {
            let expected = format!("Message(Name«A» Arrow«{arrow}» Name«B» Text«m»)\n");
            assert_eq!(shapes(&[&format!("A {arrow} B: m")]), expected);
            assert_eq!(plantuml::direction(arrow), direction, "{arrow}");
        }
    }
    assert_eq!(["->", "-[#a-b]>", "<--", "-[#red]->"].map(plantuml::is_dashed), [false, false, true, true]);
}

#[test]
fn messages() {
    expect![[r#"
        Message(Name«Alice» Arrow«->» Name«orders» Text«GET /a: b # c ' d»)
        Message(Name«box» Arrow«->» Name«xavier»)
        Message(Name«“Web App”» Arrow«->» Shown«"Long name"» as Name«L» Marker«--++» Style«#gold» Text«m») Comment«/' why '/»
        Message(Marker«&» Style«{start}» Name«a.b@c» Arrow«->» Name«B» Marker«&» Name«C» Style«[[http://x/y]]» Text«m\⏎  more»)
        Message(Marker«[» Arrow«o->» Name«A» Marker«++» Text«found»)
        Message(Name«A» Arrow«->x» Marker«]» Text«lost»)
        Message(Arrow«->» Name«A»)
        Message(Name«A» Arrow«<-» Marker«?» Text«short»)
        Message(Name«end» Arrow«->» Name«note» Text«keywords»)
    "#]].assert_eq(&shapes(&[
        "Alice->orders:GET /a: b # c ' d",
        "box->xavier",
        "“Web App” -> \"Long name\" as L --++ #gold : m /' why '/",
        "& {start} a.b@c -> B & C [[http://x/y]] : m\\\n  more",
        "[o-> A ++ : found",
        "A ->x] : lost",
        "-> A",
        "A <-? : short",
        "end -> note : keywords",
    ]));
}

#[test]
fn other_statements_of_one_line() {
    expect![[r#"
        Declaration(Participant Shown«"A: long"» as Name«A» Style«<< (C,#ADD1B2) Big >>» order Style«-» Style«1» Style«#99FF99»)
        Declaration(database Name«D» as Shown«"The store"») Declaration(queue Shown«Q1» as Name«Q»)
        Declaration(create control Name«C») Declaration(create Name«actor»)
        Activation(activate Name«A» Style«#red») Activation(Name«A» Marker«++») Activation(deactivate) Activation(destroy Name«"B b"») Activation(autoactivate on)
        Return(return) Return(return Style«#red» Text«done: yes»)
        Note(Marker«/» hnote Placement«over A, "B: b"» Style«#aqua» Text«text») Note(note Placement«left» Text«x») Note(ref Placement«over A» Text«init»)
        Title(title Text«Orders») Ornament(right header Text«draft») Ornament(autonumber Text«1 "<b>[0]"») Ornament(box Text«"In"») Ornament(Text«end box»)
        Ornament(Text«== Part ==») Ornament(Text«...») Ornament(Text«... later ...») Ornament(Text«|||») Ornament(Text«||45||») Ornament(Text«{a} <-> {b} : 5 s») Ornament(newpage)
        Ornament(Marker«!» Text«theme plain») Preprocessor(Marker«!» Text«include x.iuml») Preprocessor(Text«$call(A -> B)») Preprocessor(Text«LAYOUT»)
    "#]].assert_eq(&shapes(&[
        "Participant \"A: long\" as A << (C,#ADD1B2) Big >> order -1 #99FF99",
        "database D as \"The store\"\nqueue Q1 as Q",
        "create control C\ncreate actor",
        "activate A #red\nA ++\ndeactivate\ndestroy \"B b\"\nautoactivate on",
        "return\nreturn #red done: yes",
        "/ hnote over A, \"B: b\" #aqua: text\nnote left: x\nref over A : init",
        "title: Orders\nright header draft\nautonumber 1 \"<b>[0]\"\nbox \"In\"\nend box",
        "== Part ==\n...\n... later ...\n|||\n||45||\n{a} <-> {b} : 5 s\nnewpage",
        "!theme plain\n!include x.iuml\n$call(A -> B)\nLAYOUT",
    ]));
}

#[test]
fn no_line_of_a_longer_statement_is_a_statement() {
    for (opener, closer) in [
        ("note over A #red", "end note"),
        ("rnote left", "endrnote"),
        ("ref over A, B", "end"),
        ("title", "end title"),
        ("center footer", "endfooter"),
        ("legend top left", "END LEGEND"),
        ("participant P [", "]"),
        ("skinparam sequence {\nx {\n}", "}"),
        ("skinparam sequence\n{", "}"),
        ("sprite $s [8x8/16] {", "}"),
        ("<style>", "</style>"),
        ("/'", "'/"),
        ("!unquoted procedure P($a)", "!endprocedure"),
        ("!function $f()", "!end function"),
        ("!definelong D(a)", "!enddefinelong"),
        ("!$data = { \"a\": [", "] }"),
    ] {
        let parse = parse(&format!("{opener}\nX -> Y: inside\nalt\n{closer}\nA -> B: after"));
        assert_eq!(parse.errors(), [], "{opener}");
        let messages = parse.root().descendants().filter(|node| node.kind() == Kind::Message);
        assert_eq!(messages.map(|node| node.to_string()).collect::<Vec<_>>(), ["A -> B: after"], "{opener}");
    }
}

#[test]
fn blocks() {
    expect![[r#"
        @startuml name Block(Section(alt Style«#Gold» Style«#LightBlue» Text«ok» Message(Name«A» Arrow«->» Name«B»)) Section(else Style«#Pink») end) Text«alt» @enduml
        Block(Section(par2) Section(also Marker«&» Block(Section(group Text«Mine [label]») end)) end)
    "#]].assert_eq(&shapes(&[
        "@startuml name\nalt#Gold #LightBlue ok\nA -> B\nelse #Pink\nend alt\n@enduml",
        "par2\nalso\n& group Mine [label]\nend\nend",
    ]));
}

#[test]
fn every_line_end_ends_a_statement() {
    let text = "@startuml\nopt x\nA -> B: m\nnote left\nend note\n' c\nend\n@enduml\n";
    for line_end in ["\r\n", "\r"] {
        let other = shape(&parse(&text.replace('\n', line_end)));
        assert_eq!(other.replace("\r⏎", "⏎").replace('\r', "⏎"), shape(&parse(text)));
    }
}

#[test]
fn labels_are_read_as_they_are_shown_and_written_so() {
    assert_eq!(label("a\\nb \\l  c\\\r\nd C:\\\\new <U+221E> <U+zz> e\u{301}"), "a b cd C:\\new ∞ <U+zz> é");
    assert_eq!(write_label("GET /a: \"b\" \\n"), "GET /a: \"b\" <U+005C>n");
    assert_eq!(["Shop", "x", "a \"b\""].map(write_name), ["Shop", "\"x\"", "\"a <U+0022>b<U+0022>\""]);
}

#[test]
fn mistakes_cost_only_their_line() {
    expect![[r#"
        «order-desk -> B: m»⏎A -> B
          expected a message such as `A -> B: text`; a name with a space or a hyphen needs quotes
        «A -- B»
          expected a message such as `A -> B: text`, or a keyword such as `alt`
        «atl ok»⏎else⏎end
          expected a message such as `A -> B: text`, or a keyword such as `alt`
        atl ok⏎«else»⏎end
          `else` belongs in a block such as `alt` or `par`
        atl ok⏎else⏎«end»
          this `end` closes no block
          fix: atl ok⏎else⏎
        «MACRO(A)»
          expected a message such as `A -> B: text`, or a keyword such as `alt`
        «participant A B»
          expected a message such as `A -> B: text`, or a keyword such as `alt`
        @startuml⏎alt⏎«note left»⏎end⏎@enduml
          this is never closed with `end note`
        @startuml⏎«loop»⏎@enduml
          this `loop` is never closed with `end`
        «@startuml»⏎/' open
          this is never closed with `@enduml`
        @startuml⏎«/'» open
          this comment is never closed with `'/`
    "#]]
    .assert_eq(&report(
        parse,
        &[
            "order-desk -> B: m\nA -> B",
            "A -- B",
            "atl ok\nelse\nend",
            "MACRO(A)",
            "participant A B",
            "@startuml\nalt\nnote left\nend\n@enduml",
            "@startuml\nloop\n@enduml",
            "@startuml\n/' open",
        ],
    ));
}

#[test]
fn only_sequence_diagrams_are_found() {
    let found = |text: &str| diagrams(text).into_iter().map(|range| text[range].to_owned()).collect::<Vec<_>>();
    let wrapped = |body: &str| format!("@startuml\n{body}\n@enduml");
    for other in [
        "class A {\n  run()\n}\nA --> B",
        "A <|-- B\nA --> C",
        "A \"1\" --> \"*\" B\nA --> C",
        "entity User {\n  id : int\n}",
        "start\n:step;\nif (x) then\nelse\nendif",
        "[*] --> Idle\nIdle --> Busy : go",
        "actor U\nU --> (Log in)",
        "database D\n[Web] --> D\nA -down-> D\nA --> D",
        "!include <C4/C4_Container>\nPerson(u, \"User\")\nSystem_Boundary(b, \"B\") {\n}",
        "skinparam monochrome true",
    ] {
        assert_eq!(found(&wrapped(other)), [""; 0], "{other}");
    }
    for sequence in ["A --> B", "A => B: slip", "order-desk -> B", "participant A\nclass B"] {
        assert_eq!(found(&wrapped(sequence)), [wrapped(sequence)]);
    }
    let (first, second) = (wrapped("A -> B"), wrapped("B -> C"));
    assert_eq!(
        found(&format!("\u{feff}{first}\nX -> Y\n@startmindmap\nX -> Y\n@endmindmap\n  {second}")),
        [first, second]
    );
    assert_eq!(found("A -> B"), ["A -> B"]);
}

#[test]
fn nesting_is_capped() {
    let nested = |depth| parse(&format!("{}{}A -> B: m", "alt\n".repeat(depth), "else\nend\n".repeat(depth)));
    assert_eq!(nested(MAX_DEPTH).errors(), []);
    let parse = nested(20_000);
    assert_eq!(parse.errors().iter().map(|error| error.code).collect::<Vec<_>>(), [Code::NestingTooDeep]);
    assert_eq!(parse.root().last_child().unwrap().kind(), Kind::Message);
}
