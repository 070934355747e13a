use std::path::Path;

use expect_test::expect;
use rowan::TextSize;

use super::{conversions, faults, show};
use crate::db::testing::Fixture;
use crate::db::{Inputs, Notation};
use crate::modules::Modules;
use crate::notations::scribble::{definition, outline};
use crate::outline::DocumentSymbol;
use crate::queries;

fn protocol(body: &str) -> String {
    show(Notation::Scribble, &format!("module m; global protocol P(role A, role B, role C) {{\n{body}\n}}"))
}

/// The first of `files`, which may import the others.
fn importing(files: &[(&str, &str)]) -> Fixture {
    let (path, text) = files[0];
    let mut read =
        |wanted: &Path| files.iter().find(|(path, _)| Path::new(path) == wanted).map(|(_, text)| text.to_string());
    let modules = Modules::load(Path::new(path), text, &mut read);
    Fixture::of(Inputs { text: text.into(), notation: Notation::Scribble, modules, ..Inputs::default() })
}

#[test]
fn messages_choices_and_connections() {
    expect![[r#"
        .. gchor: channels = fifo, unfold = 3

        A -> B: connect;
        A -> C: hello; .. (n: int)
        .. Both are told,
        .. in this order.
        A -> B: _; .. (int, a.T)
        A -> C: _; .. (int, a.T)
        sel B {
          B -> A: yes
          +
          (o)
        };
        {
          A -> B: x
          |
          A -> C: y
        }
    "#]]
    .assert_eq(&protocol(
        "// gchor: unfold = 3
        connect A to B; hello(n: int) connect A to C; wrap A to B;
        /* Both are told,
         * in this order. */
        (int, a.T) from A to B, C;
        choice at B { yes() from B to A; } or { }
        par { x() from A to B; } and { y() from A to C; }
        disconnect A and B;",
    ));
}

#[test]
fn recursion_is_a_labelled_loop() {
    expect![[r#"
        .. gchor: channels = fifo

        P: loop {
          A -> B: a;
          X: loop {
            sel A {
              A -> B: b;
              continue X
              +
              A -> B: c
            };
            break X
          };
          A -> B: d;
          X_2: loop {
            sel A {
              A -> B: e;
              continue X_2
              +
              continue P
            }
          }
        }
    "#]]
    .assert_eq(&protocol(
        "rec Idle { choice at A { continue Idle; } or { rec Inner { continue Inner; } } }
        rec Once { a() from A to B; }
        rec X { choice at A { b() from A to B; continue X; } or { c() from A to B; } }
        rec X { d() from A to B; rec X { choice at A { e() from A to B; continue X; } or { do P(A, B, C); } } }",
    ));
}

#[test]
fn a_call_is_its_body_until_it_recurs_with_the_same_arguments() {
    let text = "global protocol Game(role A, role B) { do Turn<ball(Speed), Score>(A, B); }
        aux global protocol Turn<sig M, type T>(role X, role Y) {
            choice at X { M from X to Y; do Turn<M, T>(Y, X); } or { out(T) from X to Y; }
        }";
    expect![[r#"
        .. gchor: channels = fifo

        .. do Turn
        Turn: loop {
          sel A {
            A -> B: ball; .. (Speed)
            .. do Turn
            sel B {
              B -> A: ball; .. (Speed)
              continue Turn
              +
              B -> A: out .. (Score)
            }
            +
            A -> B: out .. (Score)
          };
          break Turn
        }
    "#]]
    .assert_eq(&show(Notation::Scribble, text));
    let fixture = Fixture::written_in(Notation::Scribble, text);
    let (term, entry) =
        (queries::term(fixture.db(), fixture.choreography()), fixture.choreography().entry(fixture.db()));
    let payloads =
        entry.payloads.iter().map(|(&node, types)| format!("{}({types})", term.interaction(node).unwrap().message));
    assert_eq!(payloads.collect::<Vec<_>>(), ["ball(Speed)", "ball(Speed)", "out(Score)", "out(Score)"]);
}

#[test]
fn nothing_may_follow_recursion() {
    let bodies = [
        "rec X { a() from A to B; continue X; b() from A to B; }",
        "rec X { choice at A { a() from A to B; continue X; } or { } b() from A to B; }",
        "a() from A to B; do P(A, B, C); b() from A to B;",
        "rec X { par { a() from A to B; continue X; } and { } }",
        "rec X { a() from A to B; continue X; } b() from A to C;",
    ];
    expect![[r#"
        non-tail-recursion at «continue X;»: nothing may come after this `continue`
          «b() from A to B;»: this comes after it
          recursion starts over and never comes back, so it must be the last step of its run
        non-tail-recursion at «continue X;»: nothing may come after this `continue`
          «b() from A to B;»: this comes after it
          recursion starts over and never comes back, so it must be the last step of its run
        non-tail-recursion at «do P(A, B, C);»: nothing may come after this recursive `do`
          «b() from A to B;»: this comes after it
          recursion starts over and never comes back, so it must be the last step of its run
        misplaced-jump at «continue X;»: this `continue` would leave a thread
          «par»: it is inside this `par`
        unreachable at «b() from A to C;»: no run can get here
          «rec X»: no run goes on after this
        .. gchor: channels = fifo

        X: loop {
          A -> B: a;
          continue X
        };
        A -> C: b
    "#]]
    .assert_eq(&bodies.map(protocol).concat());
}

#[test]
fn names_must_be_declared_and_calls_must_fit() {
    let text = "module m;
        global protocol Shop(role Buyer, role Seller, role Buyer) {
            order() from Buyer to Seler;
            Quote from Seller to Buyer;
            rec Again { continue Agaim; }
            do Shpo(Buyer, Seller);
            do other.Pay(Buyer, Seller);
            do Pay(Buyer);
            do Pay<m()>(Buyer, Seller);
        }
        aux global protocol Pay(role A, role B) { pay() from A to B; }
        aux global protocol Pay(role A) { m() from A to Z; }
        global protocol Itself(role A, role B) { do Pay(A, A); }";
    expect![[r#"
        duplicate-definition at «Buyer»: `Buyer` is declared twice
          «Buyer»: first declared here
        undeclared-name at «Seler»: `Seler` is not a role of `Shop`
          fix: order() from Buyer to Seller;
        undeclared-name at «Quote»: there is no `sig` named `Quote`
          fix: Quote() from Seller to Buyer;
        undeclared-name at «Agaim»: there is no `rec Agaim` around this `continue`
          fix: rec Again { continue Again; }
        undeclared-name at «Shpo»: there is no protocol `Shpo`
          fix: do Shop(Buyer, Seller);
        undeclared-name at «other.Pay»: the module of `other.Pay` is not imported
        wrong-argument-count at «do Pay(Buyer);»: `Pay` takes 2 roles, but this `do` gives 1
          «Pay»: `Pay` is declared here
        wrong-argument-count at «do Pay<m()>(Buyer, Seller);»: `Pay` takes 0 arguments in `<…>`, but this `do` gives 1
          «Pay»: `Pay` is declared here
        self-message at «pay() from A to B;»: `A` sends `pay` to itself
          «do Pay(A, A);»: in this call of `Pay`
          an interaction is between two different participants
        duplicate-definition at «Pay»: `Pay` is declared twice
          «Pay»: first declared here
        undeclared-name at «Z»: `Z` is not a role of `Pay`
    "#]]
    .assert_eq(&show(Notation::Scribble, text));
}

#[test]
fn the_features_of_nuscr_are_named() {
    let text = "(*# RefinementTypes #*)
        protocol Refined(role A, role B) { Bare from A to B; n(x: int{x > 0}) from B to A; @\"note\" }
        nested protocol Inner(role A; new role B) { }
        protocol Outer(role A) { A calls Inner(A); }";
    expect![[r#"
        ignored-annotation at «{x > 0}»: this refinement is ignored
          the verdict and the tests allow any value here
        ignored-annotation at «@"note"»: this annotation is ignored
          the verdict and the tests allow any value here
        unsupported-feature at «nested»: nuScr's nested protocols are not supported
        unsupported-feature at «calls»: nuScr's nested protocols are not supported
        .. gchor: channels = fifo

        A -> B: Bare;
        B -> A: n .. (x: int)
    "#]]
    .assert_eq(&show(Notation::Scribble, text));
}

#[test]
fn an_error_spoils_only_the_protocols_that_reach_it() {
    let text = "global protocol Broken(role A, B) { }
        global protocol Caller(role A, role B) { do Broken(A, B); }
        global protocol Fine(role A, role B) { m() from A to B; }";
    let fixture = Fixture::written_in(Notation::Scribble, text);
    let valid = queries::choreographies(fixture.db(), fixture.file()).map(|it| queries::is_valid(fixture.db(), it));
    assert_eq!(valid.collect::<Vec<_>>(), [false, false, true]);
    assert_eq!(faults(&fixture).lines().count(), 1);
}

const SHOP: (&str, &str) = (
    "/src/shop/Main.scr",
    "module shop.Main; import lib.Pay as Payments;
    global protocol Buy(role C, role S) { do Payments.Pay(C, S); }
    aux global protocol Thank(role A, role B) { thanks() from B to A; }",
);
const PAY: (&str, &str) = (
    "/src/lib/Pay.scr",
    "module lib.Pay; import shop.Main;
    global protocol Pay(role X, role Y) { pay() from X to Y; do shop.Main.Thank(X, Y); }",
);

#[test]
fn imports_may_go_round_and_are_placed_at_their_call() {
    let fixture = importing(&[SHOP, PAY]);
    expect![[r#"
        .. gchor: channels = fifo

        .. do Pay
        C -> S: pay;
        .. do Thank
        S -> C: thanks
    "#]]
    .assert_eq(&conversions(&fixture).concat());
    let (term, map) = (
        queries::term(fixture.db(), fixture.choreography()),
        queries::source_map(fixture.db(), fixture.choreography()),
    );
    let places: Vec<_> = term.interactions(term.root()).map(|(node, _)| &SHOP.1[map.site(node).range]).collect();
    assert_eq!(places, ["do Payments.Pay(C, S);", "thanks() from B to A;"]);
}

#[test]
fn a_missing_or_faulty_import_is_reported_in_the_importer() {
    let faulty = PAY.1.replace("X to Y", "X to Z");
    let shown = faults(&importing(&[SHOP])) + &faults(&importing(&[SHOP, (PAY.0, &faulty)]));
    expect![[r#"
        unresolved-import at «lib.Pay»: cannot read the module `lib.Pay`
          it should be in /src/lib/Pay.scr
        undeclared-name at «Payments.Pay»: in the imported `Pay`: `Z` is not a role of `Pay`
          see line 2 of /src/lib/Pay.scr
    "#]]
    .assert_eq(&shown.replace('\\', "/"));
}

#[test]
fn a_module_is_looked_for_from_the_package_down() {
    let tried = |path: &str| {
        let modules = Modules::load(Path::new(path), SHOP.1, &mut |_| None);
        modules.paths().map(|path| path.display().to_string().replace('\\', "/")).collect::<Vec<_>>()
    };
    assert_eq!(tried(SHOP.0), ["/src/lib/Pay.scr", "/src/shop/Pay.scr", "/src/shop/lib/Pay.scr"]);
    assert_eq!(tried("Main.scr"), ["../lib/Pay.scr", "Pay.scr", "lib/Pay.scr"]);
    assert_eq!(faults(&importing(&[SHOP, ("/src/shop/Pay.scr", PAY.1)])), "");
    assert_ne!(faults(&importing(&[SHOP, ("/src/shop/Pay.scr", &PAY.1.replace("lib.", "other."))])), "");
}

#[test]
fn calls_that_nest_without_end_are_refused() {
    let protocol = |n| format!("aux protocol P{n}(role A, role B) {{ m() from A to B; do P{}(A, B); }}\n", n + 1);
    let text = (0..300).map(protocol).collect::<String>() + "protocol P300(role A, role B) { do P0(A, B); }";
    // Like the threads of the binary, this one has room for the deepest protocol.
    let reader = std::thread::Builder::new().stack_size(32 << 20);
    let shown = reader.spawn(move || faults(&Fixture::written_in(Notation::Scribble, &text))).unwrap().join().unwrap();
    assert!(shown.starts_with("nesting-too-deep"), "{shown}");
}

#[test]
fn the_outline_has_protocols_roles_choices_and_loops() {
    fn names(symbols: &[DocumentSymbol]) -> String {
        let name = |it: &DocumentSymbol| format!("{}({})", it.name, names(&it.children)).replace("()", "");
        symbols.iter().map(name).collect::<Vec<_>>().join(", ")
    }
    let text = r#"type <java> "T" from "t" as T; global protocol P<sig M>(role A) { rec X { choice at A { } or { rec Y { } } } }"#;
    assert_eq!(names(&outline(text)), "T, P(A, rec X(choice at A(rec Y)))");
}

#[test]
fn each_name_leads_to_its_declaration() {
    let text = r#"module shop.Main; import lib.Pay; type <java> "" from "" as T;
        global protocol P<sig M>(role A) { rec X { M from A to A; P(T) from A to A; do Q(A); do Pay.Pay(A); continue X; } }
        global protocol Q(role A) { }"#;
    let fixture = importing(&[(SHOP.0, text), PAY]);
    let target = |place: &str| {
        let offset = TextSize::new(text.find(place).unwrap() as u32);
        let Some(found) = definition(text, fixture.file().modules(fixture.db()), offset) else {
            return "nowhere\n".into();
        };
        let (path, text) = found.file.as_ref().map_or((Path::new(""), text), |(path, text)| (path, text));
        let before = text[..found.range.start().into()].split_whitespace().last().unwrap();
        format!("{before} «{}» {}\n", &text[found.range], path.display()).replace('\\', "/")
    };
    let places = ["lib.Pay", "M from", "A to", "P(T)", "T)", "Q(A)", "Pay(A)", "X; }"];
    expect![[r#"
        module «lib.Pay» /src/lib/Pay.scr
        P<sig «M» 
        M>(role «A» 
        nowhere
        as «T» 
        protocol «Q» 
        protocol «Pay» /src/lib/Pay.scr
        rec «X» 
    "#]]
    .assert_eq(&places.map(target).concat());
}

#[test]
fn a_parameter_may_have_a_second_name() {
    let text = "global protocol P<sig Offer as M>(role Buyer as B, role S) { M from B to S; }";
    expect![[r#"
        .. gchor: channels = fifo

        B -> S: M
    "#]]
    .assert_eq(&show(Notation::Scribble, text));
}

#[test]
fn an_annotation_may_span_lines() {
    let text = "global protocol P(role A, role B) @'x;\n y' {\n  m(x: int) from A to B; @\"x > 0 &&\n x < 9\"\n}";
    expect![[r#"
        ignored-annotation at «@'x;
         y'»: this annotation is ignored
          the verdict and the tests allow any value here
        ignored-annotation at «@"x > 0 &&
         x < 9"»: this annotation is ignored
          the verdict and the tests allow any value here
        .. gchor: channels = fifo

        A -> B: m .. (x: int)
    "#]]
    .assert_eq(&show(Notation::Scribble, text));
}

#[test]
fn branches_that_differ_in_their_payloads_are_no_duplicates() {
    let codes = |second: &str| {
        let choice = format!("choice at A {{ m(int) from A to B; }} or {{ m({second}) from A to B; }}");
        let fixture =
            Fixture::written_in(Notation::Scribble, &format!("global protocol P(role A, role B) {{ {choice} }}"));
        let found = crate::problems::diagnostics(fixture.db(), fixture.choreography());
        found.iter().map(|found| found.code.name()).collect::<Vec<_>>()
    };
    assert_eq!(codes("string"), ["only-payloads-differ"]);
    assert_eq!(codes(""), ["only-payloads-differ"]);
    assert_eq!(codes("int"), ["duplicate-branch"]);
}
