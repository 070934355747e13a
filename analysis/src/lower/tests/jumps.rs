use expect_test::expect;

use super::*;

#[test]
fn jumps_lead_to_their_loop_or_block() {
    assert_lowers(
        "L: loop { repeat A { break + continue L + stop } }",
        "L: loop {repeat A {sel {break↑2 + continue↑3 + stop}}}",
    );
    assert_lowers("loop { L: { break + break L } }", "loop {L: {sel {break↑3 + break↑2}}}");
    assert_lowers("L: loop { L: loop { break L }; break L }", "L: loop {(L: loop {break↑1}; break↑2)}");
    assert_lowers("let X = loop { []; break } in do X[do X]", "loop {(loop {((o); break↑2)}; break↑2)}");
}

#[test]
fn a_counted_loop_has_a_child_for_each_round() {
    assert_lowers(
        "repeat A up to 2 times { opt B { break } }",
        "rounds A at most {opt B {break↑2 + (o)}, opt B {break↑2 + (o)}}",
    );
    assert_lowers("repeat 0 times { A -> B: m }", "(o)");
}

#[test]
fn each_thread_has_its_own_name() {
    assert_lowers("par X in A, B { sel X { X -> C: X } }", "(sel A {A -> C: A} | sel B {B -> C: B})");
    assert_lowers("let D = X -> C: d; [] in par X in A { do D[X -> C: f] }", "(A -> C: d; A -> C: f)");
    assert_lowers("let D = par X in A, B { [] } in do D[X -> C: f]", "(X -> C: f | X -> C: f)");
    expect![[r#"
        `X -> B: m`: `B` sends `m` to itself
          `B`: in the thread for `B`
    "#]]
    .assert_eq(&report("par X in A, B { X -> B: m }"));
}

#[test]
fn what_no_run_reaches_is_left_out() {
    assert_lowers("loop { A -> B: m; break; C -> D: lost }; stop; E -> F: lost", "(loop {(A -> B: m; break↑2)}; stop)");
    let texts = [
        "loop { A -> B: m }; { B -> A: n }; B -> A: o",
        "sel { stop + A -> B: m; stop }; B -> A: n",
        "{ loop { A -> B: m } | C -> D: n }; B -> A: o",
        "loop { A -> B: m; continue; break }; B -> A: n",
        "repeat 2 times { stop }; A -> B: m",
        "repeat 0 times { A -> B: m }",
    ];
    expect![[r#"
        `{ B -> A: n }; B -> A: o`: no run can get here
          `loop`: no run goes on after this
        `B -> A: n`: no run can get here
          `sel`: no run goes on after this
        `B -> A: o`: no run can get here
          `|`: no run goes on after this
        `break`: no run can get here
          `continue`: no run goes on after this
        `B -> A: n`: no run can get here
          `loop`: no run goes on after this
        `A -> B: m`: no run can get here
          `repeat 2 times`: no run goes on after this
        `repeat 0 times`: this loop has no round, so no run can get to its body
    "#]]
    .assert_eq(&texts.map(report).concat());
}

#[test]
fn what_some_run_reaches_draws_no_warning() {
    for text in [
        "repeat { stop }; repeat up to 2 times { stop }; opt { stop }; A -> B: m",
        "repeat 2 times { continue }; L: { break L }; A -> B: m",
        "L: loop { loop { break L } }; A -> B: m",
        "let X = []; A -> B: m in sel { do X[stop] + do X }",
        "stop; (o)",
        "loop { break } | loop { A -> B: m }",
    ] {
        assert_eq!(report(text), "", "{text}");
    }
}

#[test]
fn a_jump_needs_somewhere_to_go() {
    let texts = [
        "break",
        "L: { break }",
        "L: { continue L }",
        "continue",
        "retry: loop { break rerty }",
        "L: { (o) }; loop { break L }",
        "loop { let X = break in do X }",
        "let X = [] in L: loop { do X[continue L] }",
        "loop { break | A -> B: m }",
        "loop { par X in A, B { X -> C: m; continue } }",
        "let X = stop in do X | A -> B: m",
        "stop; { stop | A -> B: m }",
    ];
    expect![[r#"
        `break`: `break` is in no loop; `stop` leaves the whole choreography
        `break`: `break` is in no loop; it leaves a block only by its label
        `continue L`: `L` is a block, which has no next round; `continue` needs a loop
        `continue`: `continue` is in no loop
        `rerty`: no loop or block around this has the label `rerty`; did you mean `retry`?
        `L`: no loop or block around this has the label `L`
        `break`: `break` cannot leave the body of a definition
        `continue L`: `continue` cannot leave a filling
        `break`: `break` cannot leave a parallel thread
        `continue`: `continue` cannot leave a parallel thread
          `A`: in the thread for `A`
        `stop`: `stop` cannot leave a parallel thread
          `do X`: in this call of `X`
        `stop`: `stop` cannot leave a parallel thread
    "#]]
    .assert_eq(&texts.map(report).concat());
}

#[test]
fn a_loop_must_do_something_or_end() {
    for text in
        ["loop { (o) }", "loop { continue; A -> B: m }", "loop { loop { break } }", "loop { loop { (o) } }; A -> B: m"]
    {
        assert_eq!(codes(text), [Code::IdleLoop], "{text}");
    }
    for text in ["loop { stop }", "repeat { loop { break + (o) } }", "L: repeat { loop { continue L } }"] {
        assert_eq!(codes(text), [], "{text}");
    }
    assert_eq!(codes("loop { A -> A: m }"), [Code::SelfMessage]);
    assert_eq!(codes("loop { do X }"), [Code::UndefinedDefinition]);
}

#[test]
fn a_head_runs_from_the_keyword_to_the_block() {
    let text = "L: loop { M: { repeat A up to 1 times { opt B { par X in C, D { (o) } } }; break L } }";
    let Lowered { term, source_map, .. } = lowered(text);
    let shown = term.nodes().filter(|&node| !matches!(term.form(node), Form::Empty | Form::Sequence));
    let heads: Vec<_> = shown.map(|node| &text[source_map.site(node).head]).collect();
    assert_eq!(heads, ["loop", "M", "repeat A up to 1 times", "opt B", "par X in C, D", "break L"]);
}
