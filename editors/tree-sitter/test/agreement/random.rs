//! Random texts, with keywords as names, comments between any two tokens, and no spaces where none is needed.

use fastrand::Rng;

/// A symbol, and the ways to write it. Symbols are in angle brackets. The first way leads to an end soonest.
const RULES: &[(&str, &[&str])] = &[
    (
        "<file>",
        &["<choreography>", "<choreography>", "<choreography>", "import \"a.gc\" ; <file>", "let <definitions>"],
    ),
    ("<choreography>", &["<parallel>", "<parallel>", "<parallel>", "let <definitions> in <parallel>"]),
    ("<definitions>", &["<definition>", "<definition> & <definitions>", "<definition> let <definitions>"]),
    ("<definition>", &["<name> = <choreography>", "<name> @ <names> = <choreography>"]),
    ("<parallel>", &["<sequence>", "<sequence>", "<sequence> | <parallel>", "<sequence> + <parallel>"]),
    (
        "<sequence>",
        &[
            "<step>",
            "<step>",
            "<step> ;",
            "<step> ; <sequence>",
            "<step> \u{37e} <sequence>",
            "<statement> ;",
            "<statement> ; <sequence>",
        ],
    ),
    ("<statement>", &["<name> = <value>", "var <name> = <value>", "var <name> : <type> at <name>"]),
    (
        "<step>",
        &[
            "<interaction>",
            "<interaction>",
            "<interaction>",
            "<interaction>",
            "(o)",
            "[]",
            "{ <choreography> }",
            "( <choreography> )",
            "<name> : { <choreography> }",
            "<loop>",
            "<name> : <loop>",
            "* <choreography> @ <name>",
            "<jump>",
            "<if>",
            "<sel> <decider> { <branches> }",
            "opt <decider> { <choreography> }",
            "par <name> in <names> { <choreography> }",
            "do <name> <filling>",
            "do <name> <filling> with <names>",
        ],
    ),
    (
        "<interaction>",
        &["<name> -> <name> : <message>", "<name> → <name> : <message>", "<name> => <names> : <message>"],
    ),
    ("<message>", &["<name>", "<name>", "<name> <fields>", "<name> <timing>", "<name> <fields> <timing>"]),
    ("<timing>", &["after restart", "after <duration>", "within <duration>", "after <duration> within <duration>"]),
    ("<duration>", &["200ms", "1.5s", "( <value> ) ms", "( <value> ) s"]),
    ("<if>", &["if <value> { <choreography> } <else>"]),
    ("<else>", &["", "else { <choreography> }", "else <if>"]),
    (
        "<loop>",
        &[
            "for <name> in <value> { <choreography> }",
            "loop <body>",
            "repeat <decider> <body>",
            "repeat <decider> <bound> 3 times <body>",
        ],
    ),
    ("<bound>", &["", "up to"]),
    ("<body>", &["{ <choreography> <guards> }"]),
    ("<jump>", &["stop", "break", "continue", "break <name>", "continue <name>"]),
    ("<sel>", &["sel", "branch", "choice"]),
    ("<decider>", &["", "<name>"]),
    ("<branches>", &["<parallel> <guards>", "<parallel> <guards> + <branches>"]),
    ("<guards>", &["", "", "", "unless <name> % <name>", "unless <name> % <name> , <guards>"]),
    ("<filling>", &["", "[]", "[ <choreography> ]"]),
    ("<names>", &["<name>", "<name> , <names>", "<name> <names>"]),
    ("<fields>", &["( )", "( <field-list> )", "( <field-list> , )"]),
    ("<field-list>", &["<field>", "<field> , <field-list>"]),
    (
        "<field>",
        &[
            "<name> <alias>",
            "<name> : <type> <alias>",
            "<name> ? : <type> where <value>",
            "@body : <type>",
            "<name> = <value> <alias>",
            "<name> <fields> <alias>",
        ],
    ),
    ("<alias>", &["", "", "as <name>"]),
    ("<type>", &["int", "list", "list < <type> >", "<fields>", "<type> | <constant>", "fresh <type>", "secret <type>"]),
    ("<value>", &["<operand>", "<operand>", "<operand> <operator> <value>", "not <value>", "- <value>"]),
    ("<operator>", &["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "in", "and", "or"]),
    (
        "<operand>",
        &[
            "<constant>",
            "<name>",
            "item.price.net",
            "@status",
            "( <value> )",
            "min ( <value> , <value> )",
            "list ( )",
            "object <fields>",
            r#"f"//{x}[a]{{..}}\"{id:int}{address("P")}""#,
        ],
    ),
    ("<constant>", &["0", "-1.5", "1e+5", "true", "null", "\"\"", "\"[a]..{b}\""]),
    ("<name>", &["<plain>", "<plain>", "<plain>", "<keyword>"]),
    ("<plain>", &["A", "B", "o", "f", "200", "2fa", "order-service", "銀行", "e\u{301}", "$#~'", r#""a\"\\//[b""#]),
];

const KEYWORDS: &str = "sel branch choice opt par repeat up to times loop break continue stop import let in do with \
    unless if else for var at as where fresh secret after within restart ms s and or not object true null";

const GAPS: [&str; 8] = ["\n", "\r\n", "\t", "\u{a0}", " .. a ] {\n", " // \"\n", " [ a; ] ", " [[ a ] [b] ]] "];

/// How many symbols of a text are written in any way but their first.
const FREE_CHOICES: usize = 60;

pub fn text(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let (mut text, mut pending, mut choices) = (String::new(), vec!["<file>"], 0);
    while let Some(word) = pending.pop() {
        if let Some((_, ways)) = RULES.iter().find(|(symbol, _)| *symbol == word) {
            choices += 1;
            let way = if choices > FREE_CHOICES { ways[0] } else { ways[rng.usize(..ways.len())] };
            pending.extend(way.split(' ').filter(|word| !word.is_empty()).rev());
        } else if word == "<keyword>" {
            pending.push(rng.choice(KEYWORDS.split_whitespace().collect::<Vec<_>>()).unwrap());
        } else {
            text += gap(&mut rng, &text, word);
            text += word;
        }
    }
    text
}

fn gap(rng: &mut Rng, before: &str, word: &str) -> &'static str {
    let is_in_word = |c: char| !c.is_ascii_punctuation() || "$#~'-".contains(c);
    let would_join = before.ends_with(is_in_word) && word.starts_with(is_in_word);
    match rng.u8(..10) {
        0 => GAPS[rng.usize(..GAPS.len())],
        1..4 if !would_join => "",
        _ => " ",
    }
}
