use gchor_syntax::parse;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::laws;

const TOKENS: &[&str] = &[
    "A",
    "B",
    "m",
    "e\u{301}",
    "sel",
    "repeat",
    "let",
    "in",
    "do",
    "with",
    "unless",
    "->",
    "=>",
    "→",
    ":",
    ";",
    ",",
    "+",
    "|",
    "*",
    "@",
    "&",
    "=",
    "%",
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    "[[",
    "]]",
    "[]",
    "(o)",
    "..",
    "-",
    " ",
    " ",
    "\n",
    "\n  ",
    "\r",
    "\u{feff}",
    "loop",
    "break",
    "stop",
    "opt",
    "par",
    "up to",
    "3",
    "times",
    "\"",
    "\\",
    "?",
    "<",
    ">",
    "1.5",
    "#",
    "alt",
    "else",
    "end",
    "while",
    "participant",
    "/",
    "A -> B: m",
];
const TRIVIA: &[&str] = &[
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    " ",
    "\n",
    "\r\n\t",
    "\n\n\n",
    "\u{a0}",
    " .. a \n",
    "\n// b\n",
    "\n\n.. c\n\n",
    " [[ d ]] ",
    "\n[[ e\n]] ",
    "\n[[f]] ",
];

/// A valid choreography, with one space between tokens.
fn choreography() -> impl Strategy<Value = String> {
    let leaves = [
        "A -> B : m",
        "sel → in : repeat",
        "A => B , C D : do",
        "AParticipantWithALongName -> AnotherOneThatIsNoShorter : aMessageThatFillsTheLine",
        "(o)",
        "[]",
        "do X",
        "break",
        "continue L",
        "stop",
        "\"a..b\" -> c-d : loop ( )",
        "A -> B : in ( o )",
        "A -> B : m ( a , b ? : list < int > , c = -1.5 , d ( e = \"\" , aFieldWithALongName = anotherOneThatIsNoShorter , ) )",
        "do X [] with A , B",
    ];
    let forms = [
        "① ; ②",
        "① ; ② ; ①",
        "① + ②",
        "① | ②",
        "{ ① ; }",
        "( ① )",
        "sel A { ① + ② unless A % g }",
        "choice { ① }",
        "repeat { ① unless A % g , unless B % h }",
        "* ① @ A",
        "L : loop { ① }",
        "L : { ① }",
        "repeat A up to 3 times { ① }",
        "opt A { ① }",
        "par X in A , B { ① }",
        "do X [ ① ]",
        "{ let X @ P , Q = ① & Y = ② in ① }",
    ];
    select(leaves.to_vec()).prop_map(String::from).prop_recursive(4, 24, 2, move |inner| {
        (select(forms.to_vec()), inner.clone(), inner).prop_map(|(form, a, b)| form.replace('①', &a).replace('②', &b))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_obeys_the_laws(characters in vec(any::<char>(), 0..60)) {
        laws::check(&String::from_iter(characters));
    }

    #[test]
    fn any_tokens_obey_the_laws(tokens in vec(select(TOKENS), 0..60)) {
        laws::check(&tokens.concat());
    }

    #[test]
    fn an_edit_gives_the_tree_of_the_new_text(
        outer in choreography(),
        steps in [choreography(), choreography()],
        slip in vec(select(TOKENS), 0..3),
    ) {
        let (head, tail) = outer.split_once("(o)").or(outer.split_once("stop")).unwrap_or(("", ""));
        let (head, tail) = (format!("{head} A -> B: m; "), format!("; B -> A: n {tail}"));
        laws::check_edit([&head, &steps[0], &steps[1], &tail]);
        laws::check_edit([&head, &steps[0], &format!("{} {}", steps[0], slip.concat()), &tail]);
    }

    #[test]
    fn layout_never_changes_the_structure(plain in choreography(), trivia in vec(select(TRIVIA), 1..40)) {
        let text: String = plain.split(' ').zip(trivia.iter().cycle()).flat_map(|(token, gap)| [*gap, token]).collect();
        let (expected, actual) = (parse(&plain), parse(&text));
        prop_assert_eq!(actual.errors(), []);
        prop_assert_eq!(laws::structure(&actual), laws::structure(&expected));
        laws::check(&plain);
        laws::check(&text);
    }
}

#[test]
fn every_short_run_of_tokens_obeys_the_laws() {
    let tokens = "A 3 -> => : ; , + | * @ & = % { } ( ) (o) [] sel repeat let in do with unless loop break stop opt par \
                  times up alt else end \n";
    let tokens: Vec<_> = tokens.split(' ').collect();
    for first in &tokens {
        for second in &tokens {
            for third in &tokens {
                laws::check(&format!("{first} {second} {third}"));
            }
            laws::check(&format!("let X @ P = A -> B: m({first} {second}) in sel {{ {first} {second} }}"));
        }
    }
}
