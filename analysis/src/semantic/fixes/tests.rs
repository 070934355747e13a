//! Slips that one edit mends, and fixes among calls.

use expect_test::{Expect, expect};
use fastrand::Rng;

use crate::config::Config;
use crate::db::testing::Fixture;
use crate::db::{Inputs, Notation};
use crate::diagnostic::{Diagnostic, apply};
use crate::{problems, semantic};

const BOOKING: &str = r#"Client -> Tickets: "POST /bookings"(seat: string);
Tickets -> Seats: "PUT /holds/{seat}"(seat);
sel Seats {
  Seats -> Tickets: "409 taken";
  Tickets -> Client: "409"
  +
  Seats -> Tickets: "201"(hold: string);
  loop {
    Tickets -> Bank: "POST /charges";
    sel Bank {
      Bank -> Tickets: "503 busy"
      +
      Bank -> Tickets: "201";
      Tickets -> Client: "201";
      break
      +
      Bank -> Tickets: "402 declined";
      Tickets -> Seats: "DELETE /holds/{hold}"(hold);
      Seats -> Tickets: "204";
      break
    }
  }
}"#;

fn diagnostics(fixture: &Fixture) -> Vec<Diagnostic> {
    problems::diagnostics(fixture.db(), fixture.choreography())
}

/// Shows the lens, each diagnostic with the titles of its fixes, and the lens after the first of those.
fn check_in(notation: Notation, settings: &str, text: &str, expect: Expect) {
    let open = |text: &str| {
        let mut inputs = Inputs { text: text.into(), notation, ..Inputs::default() };
        inputs.configure(Some(&Config::parse("gchor.toml".into(), settings.to_owned())));
        Fixture::of(inputs)
    };
    let lens = |fixture: &Fixture| semantic::summary(fixture.db(), fixture.choreography());
    let fixture = open(text);
    let mut shown = lens(&fixture) + "\n";
    for found in diagnostics(&fixture) {
        shown += &format!("{} at «{}»: {}\n", found.code.name(), &text[found.range], found.message);
        let fixes = problems::fixes(fixture.db(), fixture.choreography(), found.range);
        for (at, (_, fix)) in fixes.iter().filter(|(code, _)| *code == found.code).enumerate() {
            shown += &format!("  {}\n", fix.title);
            if at == 0 {
                shown += &format!("    then: {}\n", lens(&open(&apply(text, &fix.edits))));
            }
        }
    }
    expect.assert_eq(&shown);
}

fn check(text: &str, expect: Expect) {
    check_in(Notation::Gc, "", text, expect);
}

/// The text after the first fix of its first diagnostic.
fn mended(text: &str) -> String {
    let fixture = Fixture::new(text);
    let fixes = problems::fixes(fixture.db(), fixture.choreography(), diagnostics(&fixture)[0].range);
    apply(text, &fixes[0].1.edits)
}

#[test]
fn a_forgotten_reply_is_one_warning_on_its_branch() {
    check(
        BOOKING,
        expect![[r#"
        A request can go unanswered: 1 fault
        unanswered-request at «Bank -> Tickets: "402 declined"»: `Tickets` does not answer `POST /bookings` from `Client` in this branch
          Add the reply: `Tickets -> Client: "402"`
            then: Nothing is wrong with bag channels: Seats and Bank just wait for requests
    "#]],
    );
    let answered = BOOKING.replace("\"204\";\n", "\"204\";\n      Tickets -> Client: \"402\";\n");
    assert_eq!(mended(BOOKING), answered);
    assert_eq!(diagnostics(&Fixture::new(&answered)), []);
    assert_eq!(diagnostics(&Fixture::new(&format!(".. gchor: allow = open-ended\n{BOOKING}"))).len(), 1);
    assert_eq!(diagnostics(&Fixture::new(&answered.replace("Client: \"402\"", "Client: \"no reply\""))), []);
}

#[test]
fn a_reply_with_a_wrong_end_is_corrected_and_not_written_again() {
    let answered = BOOKING.replace("\"204\";\n", "\"204\";\n      Tickets -> Client: \"402\";\n");
    for slip in ["Seats -> Client: \"409\"", "Tickets -> Bank: \"409\""] {
        assert_eq!(mended(&answered.replace("Tickets -> Client: \"409\"", slip)), answered, "{slip}");
    }
}

#[test]
fn a_caller_that_cannot_know_when_to_ask_again_gets_its_reply() {
    let text = |reply: &str| {
        format!(
            r#"loop {{ App -> Jobs: "POST /jobs"; Jobs -> Queue: "POST /push";
            sel Queue {{ Queue -> Jobs: "201"; Jobs -> App: "202" + Queue -> Jobs: "503"; {reply}continue }} }}"#
        )
    };
    assert_eq!(mended(&text("")), text(r#"Jobs -> App: "503"; "#));
}

#[test]
fn a_miswritten_field_hides_no_fault() {
    for field in ["id: integer", "id: int, id: int", "id = size(1)"] {
        let text = format!("C -> S: order({field}); sel C {{ C -> S: a; D -> S: x + C -> S: b; D -> S: y }}");
        let (fixture, is_fault) = (Fixture::new(&text), |it: &Diagnostic| it.code.name() == "uninformed-participant");
        let found = diagnostics(&fixture);
        assert!(found[0].code.is_about_fields() && found.iter().any(is_fault), "{found:?}");
        assert_eq!(crate::assessment::assess(fixture.db(), fixture.choreography()).name(), "invalid");
    }
}

#[test]
fn its_run_goes_through_that_branch() {
    let found = diagnostics(&Fixture::new(BOOKING)).remove(0);
    expect![[r#"
        1-2. Client sends POST /bookings, and Tickets receives it
        3-4. Tickets sends PUT /holds/{seat}, and Seats receives it
        5-6. Seats sends 201, and Tickets receives it
        7-8. Tickets sends POST /charges, and Bank receives it
        9-10. Bank sends 402 declined, and Tickets receives it
        11-12. Tickets sends DELETE /holds/{hold}, and Seats receives it
        13-14. Seats sends 204, and Tickets receives it
        15. the protocol is over, but Client still waits for 409 from Tickets
    "#]]
    .assert_eq(&found.numbered_steps().map(|(step, _)| step + "\n").collect::<String>());
}

#[test]
fn a_caller_that_is_not_told_gets_the_reply_with_the_value_that_it_needs() {
    let text = BOOKING.replace("Tickets -> Seats: \"DELETE", "Client -> Seats: \"DELETE");
    let text = text.replace("Seats -> Tickets: \"204", "Seats -> Client: \"204");
    check(
        &text,
        expect![[r#"
        Ill-formed with bag channels: 2 faults, and errors in its fields
        unanswered-request at «Bank -> Tickets: "402 declined"»: `Tickets` does not answer `POST /bookings` from `Client` in this branch
          Add the reply: `Tickets -> Client: "402"(hold)`
            then: Nothing is wrong with bag channels: Seats and Bank just wait for requests
        uninformed-participant at «Client -> Seats: "DELETE /holds/{hold}"(hold)»: `Client` must know whether to send `DELETE /holds/{hold}`, but cannot learn which branch is taken
          Add before `DELETE /holds/{hold}`: `Tickets -> Client: "402"(hold)`
            then: Nothing is wrong with bag channels: Seats and Bank just wait for requests
        unordered-sequence at «Client -> Seats: "DELETE /holds/{hold}"(hold)»: `;` orders nothing here, since no participant acts both before and after it
        unknown-value at «hold»: `Client` cannot know the value of `hold`
          Let `Client` choose a new value: `hold: string`
            then: Ill-formed with bag channels: 2 faults
    "#]],
    );
}

#[test]
fn retries_that_run_out_get_a_reply_that_the_others_jump_past() {
    let retries = r#"C -> S: "GET /a";
repeat 3 times {
  S -> B: "GET /b";
  sel B { B -> S: "200"; S -> C: "200"; break + B -> S: "503" }
}"#;
    check(
        retries,
        expect![[r#"
        A request can go unanswered: 1 fault
        unanswered-request at «repeat 3 times»: `S` does not answer `GET /a` from `C` if this loop runs to its end
          Add the reply: `S -> C: "503"`
            then: Well-formed with bag channels
    "#]],
    );
    expect![[r#"
        C -> S: "GET /a";
        repeat 3 times {
          S -> B: "GET /b";
          sel B { B -> S: "200"; S -> C: "200"; stop + B -> S: "503" }
        };
        S -> C: "503""#]]
    .assert_eq(&mended(retries));
    expect![[r#"
        C -> S: "GET /a";
        answer: {
          repeat 3 times {
            S -> B: "GET /b";
            sel B { B -> S: "200"; S -> C: "200"; break answer + B -> S: "503" }
          };
          S -> C: "503"
        };
        S -> Log: done"#]]
    .assert_eq(&mended(&format!("{retries};\nS -> Log: done")));
}

#[test]
fn a_reply_is_written_as_its_notation_and_transport_have_it() {
    let diagram = "sequenceDiagram
  participant U as User
  participant A as Web API
  U->>A: GET /orders
  A->>Db: GET /rows
  alt
    Db-->>A: 200
    A-->>U: 200
  else
    Db-->>A: timeout
  end";
    check_in(
        Notation::Mermaid,
        "",
        diagram,
        expect![[r#"
        A request can go unanswered: 1 fault
        unanswered-request at «Db-->>A: timeout»: `Web API` does not answer `GET /orders` from `User` in this branch
          Add the reply: `A-->>U: 504`
            then: Well-formed with fifo channels
    "#]],
    );
    check_in(
        Notation::Gc,
        "[test.S]\ntransport = 'jsonrpc'",
        "C -> S: add; opt S { S -> C: result }",
        expect![[r#"
        A request can go unanswered: 1 fault
        unanswered-request at «opt S»: `S` does not answer `add` from `C` if this choice is passed over
          Add the reply: `S -> C: error`
            then: Well-formed with bag channels
    "#]],
    );
}

#[test]
fn news_for_a_server_is_a_whole_call() {
    let text = r#"S -> B: "GET /b"; B -> S: "200"; C -> S: go;
sel S { S -> C: yes; B -> C: left + S -> C: no; B -> C: right }"#;
    check(
        text,
        expect![[r#"
        Ill-formed with bag channels: 1 fault
        uninformed-participant at «B -> C: right»: `B` must know whether to send `right`, but cannot learn which branch is taken
          Tell `B` of the decision: `S -> B: "POST /yes"`, `B -> S: "204"`, `S -> B: "POST /no"`, and 1 more
            then: Well-formed with bag channels
    "#]],
    );
}

#[test]
fn a_call_is_not_renamed_since_the_wire_would_not_show_it() {
    let text = r#"C -> X: p; C -> S: "GET /a"; S -> C: "200" | C -> X: q; C -> S: "GET /a"; S -> C: "404""#;
    check(
        text,
        expect![[r#"
        Ill-formed with bag channels: 1 fault
        parallel-confusion at «C -> S: "GET /a"»: two parallel threads have `C -> S: "GET /a"`, and `S` cannot tell them apart
          Change the sender: `X -> S: "GET /a"`, `S -> X: "200"`
            then: Well-formed with bag channels
    "#]],
    );
}

#[test]
fn a_diagram_is_blamed_by_the_names_that_it_shows() {
    let text =
        "sequenceDiagram\nparticipant A as Buyer\nparticipant C as Seller\nalt\nA->>C: offer\nelse\nC->>A: price\nend";
    check_in(
        Notation::Mermaid,
        "",
        text,
        expect![[r#"
        Ill-formed with fifo channels: 1 fault
        no-single-decider at «C->>A: price»: no single participant decides this `alt`: `Buyer` and `Seller` can disagree
          Let `Buyer` decide, and tell `Seller`: `A->>C: price`
            then: Well-formed with fifo channels
          Let `Seller` decide, and tell `Buyer`: `C->>A: offer`
    "#]],
    );
    let found = diagnostics(&Fixture::written_in(Notation::Mermaid, text)).remove(0);
    assert_eq!(found.numbered_steps().next().unwrap().0, "1. Buyer sends offer to Seller");
    assert_eq!(found.counterexample.unwrap().trace[0].to_string(), "A>C!offer");
}

#[test]
fn an_open_end_stands_on_the_inner_branch_that_lacks_the_message() {
    check(
        "C -> T: book; sel T { T -> C: no + T -> B: pay; sel B { B -> T: paid; T -> C: yes + B -> T: declined } }",
        expect![[r#"
            Open-ended with bag channels
            open-ended at «T -> C: no»: `B` cannot know that the protocol is over
              Tell `B` of the decision: `T -> B: no`
                then: Open-ended with bag channels
              Allow `open-ended` in this file
            open-ended at «B -> T: declined»: `C` cannot know that the protocol is over
              Allow `open-ended` in this file
                then: Open-ended with bag channels
        "#]],
    );
}

#[test]
fn one_of_two_unrelated_slips_is_mended_by_itself() {
    check(
        "sel A { A -> B: x; B -> A: ok + C -> B: y; B -> A: no }; A -> C: next; C -> A: ready;
         sel A { A -> B: p; B -> C: go; C -> A: one + A -> B: q; C -> A: two }",
        expect![[r#"
            Ill-formed with bag channels: 2 faults
            no-single-decider at «C -> B: y»: no single participant decides this choice: `A` and `C` can disagree
              Let `C` decide, and tell `A`: `C -> A: x`
                then: Ill-formed with bag channels: 1 fault
              Let `A` decide, and tell `C`: `A -> C: x`, `A -> C: y`
            uninformed-participant at «C -> A: two»: `C` must know whether to send `two`, but cannot learn which branch is taken
              Tell `C` of the decision: `A -> C: q`
                then: Ill-formed with bag channels: 1 fault
        "#]],
    );
}

#[test]
fn open_requests_that_are_too_many_to_follow_are_reported() {
    let text =
        |rounds| format!(r#"repeat {rounds} times {{ C -> S: "GET /a" }}; repeat {rounds} times {{ S -> C: "200" }}"#);
    let is_reported = |rounds| {
        let fixture = Fixture::new(&format!(".. gchor: channels = fifo\n{}", text(rounds)));
        diagnostics(&fixture).iter().any(|it| it.message.starts_with("too many requests from `C` to `S`"))
    };
    assert_eq!([is_reported(64), is_reported(65)], [false, true]);
}

/// A sound protocol in which the last to hear speaks next, with a slip of one of three kinds at one of its 24 steps.
fn relay(rng: &mut Rng, slip: Option<(usize, usize)>) -> String {
    let names = ["A", "B", "C", "D"];
    let (mut text, mut count) = (String::new(), 0);
    for round in 0..3 {
        text += "sel { ";
        for branch in ["x", "y"] {
            let mut others = [1, 2, 3];
            rng.shuffle(&mut others);
            let way = [0, others[0], others[1], others[2], 0];
            for (step, pair) in way.windows(2).enumerate() {
                let (mut from, mut to) = (pair[0], pair[1]);
                let third = (0..4).find(|other| !pair.contains(other)).unwrap();
                count += 1;
                match slip {
                    Some((at, 0)) if at == count => continue,
                    Some((at, 1)) if at == count => from = third,
                    Some((at, _)) if at == count => to = third,
                    _ => {}
                }
                text += &format!("{} -> {}: {branch}{round}{step}; ", names[from], names[to]);
            }
            text += if branch == "x" { "+ " } else { "};\n" };
        }
    }
    text
}

#[test]
fn the_first_fix_mends_a_slip_with_one_edit() {
    let has_error = |text: &str| diagnostics(&Fixture::new(text)).iter().any(Diagnostic::is_error);
    let mut slips = 0;
    for seed in 0..24 {
        assert!(!has_error(&relay(&mut Rng::with_seed(seed), None)));
        let text = relay(&mut Rng::with_seed(seed), Some((seed as usize + 1, seed as usize % 3)));
        let fixture = Fixture::new(&text);
        let Some(error) = diagnostics(&fixture).into_iter().find(Diagnostic::is_error) else { continue };
        let (_, fix) = problems::fixes(fixture.db(), fixture.choreography(), error.range).remove(0);
        let after = apply(&text, &fix.edits);
        assert!(!has_error(&after) && after.matches("->").count() <= 24 + 1 && fix.edits.len() == 1, "{text}{after}");
        slips += 1;
    }
    assert!(slips >= 12, "only {slips} slips were errors");
}
