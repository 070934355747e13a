use expect_test::expect;
use gchor_draw::{Format, run, run_to_fault};
use gchor_semantics::{Action, Interaction, Step};

use crate::samples::steps;

#[test]
fn overtaking_and_unread_messages_are_pointed_out() {
    let steps = steps("A>B!first A>B!second C>A!ping C>A?ping A>B?second");
    expect![[r#"
        second can overtake first

           A              B   C
        1  ●── first ─╌╌╌>│   │  A sends first to B
        2  ●── second ─╌╌>│   │  A sends second to B
        3  │<╌╌╌╌╌╌╌╌─ ping ──●  C sends ping to A
        4  ●<─ ping ─╌╌╌╌╌╌╌╌╌│  A receives ping from C
        5  │╌╌╌─ second ─>✗   │  B receives second from A (sent at 2), overtaking first  <- the fault
           │              │   │
        Unread: first from A to B (sent at 1).
    "#]]
    .assert_eq(&run_to_fault(&steps, "second can overtake first", Format::Text).unwrap());
    expect![[r#"
        sequenceDiagram
          participant A
          participant B
          participant C
          Note over A,C: second can overtake first
          A--xB: 1. first
          A-)B: 2. second
          C-)A: 3. ping
          Note over A: 4. A receives ping from C
          rect rgba(220, 50, 50, 0.2)
          Note over B: 5. B receives second from A (sent at 2),<br/>overtaking first ✗ the fault
          end
          Note over A,C: Unread: first from A to B (sent at 1).
    "#]]
    .assert_eq(&run_to_fault(&steps, "second can overtake first", Format::Mermaid).unwrap());
}

#[test]
fn wide_names_keep_the_lifelines_straight() {
    let steps = steps("客户>银行!取款 客户>银行?取款 银行>客户!ok 银行>客户?ok");
    expect![[r#"
          客户         银行
        1  ●── 取款 ─╌╌>│  客户 sends 取款 to 银行
        2  │╌╌╌─ 取款 ─>●  银行 receives 取款 from 客户
        3  │<╌╌╌╌─ ok ──●  银行 sends ok to 客户
        4  ●<─ ok ─╌╌╌╌╌│  客户 receives ok from 银行
           │            │
    "#]]
    .assert_eq(&run(&steps, "", Format::Text).unwrap());
}

#[test]
fn a_long_run_shows_its_end_and_still_lists_what_is_unread() {
    let steps = steps(&format!("A>C!lost A>B!early {} A>B?early", "B>A!m B>A?m ".repeat(500)));
    for format in [Format::Text, Format::Svg, Format::Mermaid] {
        let picture = run(&steps, "", format).unwrap();
        assert!(picture.contains("The steps before 804 are not shown."), "{picture}");
        assert!(picture.contains("Unread: lost from A to C (sent at 1)."), "{picture}");
        assert!(picture.contains("B receives early from A (sent at 2)"), "{picture}");
    }
}

#[test]
fn whatever_a_faulty_program_says_can_be_drawn() {
    let mut steps = steps("A>A!self A>B?unsent A>B! A>B!\u{1b}[2J");
    steps.push(Step { action: Action::send(Interaction::new("A", "", "two\nlines")), node: None });
    for format in [Format::Text, Format::Svg, Format::Mermaid] {
        let picture = run_to_fault(&steps, "", format).unwrap();
        assert!(picture.contains("two lines") && !picture.contains('\u{1b}'), "{picture}");
    }
}

#[test]
fn an_empty_run_says_so() {
    assert_eq!(run_to_fault(&[], "B waits", Format::Text).unwrap(), "B waits\nNo message is sent.\n");
}

#[test]
fn dot_is_refused_with_the_formats_that_fit() {
    let error = run(&[], "", Format::Dot).unwrap_err();
    assert_eq!(error.to_string(), "a run cannot be drawn as dot; use svg, mermaid or text");
}
