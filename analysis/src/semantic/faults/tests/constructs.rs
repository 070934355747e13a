//! Around jumps, counted loops and threads.

use expect_test::expect;

use crate::semantic::fixture::check;

#[test]
fn news_is_named_after_what_sets_a_branch_apart_and_sent_once_that_is_known() {
    check(
        "sel { A -> B: ask; B -> A: \"200\"; C -> A: p + A -> B: ask; B -> A: \"not found\"; C -> A: q }",
        expect![[r#"
            uninformed-participant at «C -> A: q»: `C` must know whether to send `q`, but cannot learn which branch is taken
              «sel»: no message tells `C` how this choice goes
              1-2. A sends ask, and B receives it
              3-4. B sends 200, and A receives it
              5. C sends q to A, which the choreography does not allow here
              fix: Tell `C` of the decision: `B -> C: 200`, `B -> C: "not found"`
                sel { A -> B: ask; B -> C: 200; B -> A: "200"; C -> A: p + A -> B: ask; B -> C: "not found"; B -> A: "not found"; C -> A: q }
        "#]],
    );
}

#[test]
fn the_threads_of_par_are_repaired_once_and_with_their_parameter() {
    check(
        "par W in U, V { opt { M -> W: job } }",
        expect![[r#"
            open-ended at «opt»: `U` cannot know that the protocol is over
              «U»: in the thread for `U`
              «M -> W: job»: `U` may wait for `job` for ever
              1. the protocol is over, but U still waits for job from M
              if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
              fix: Tell `U` of the decision: `M -> W: none`
                par W in U, V { sel { M -> W: job + M -> W: none } }
              fix: Allow `open-ended` in this file
                .. gchor: allow = open-ended
                par W in U, V { opt { M -> W: job } }
            open-ended at «opt»: `V` cannot know that the protocol is over
              «V»: in the thread for `V`
              «M -> W: job»: `V` may wait for `job` for ever
              1. the protocol is over, but V still waits for job from M
              if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
              fix: Tell `U` of the decision: `M -> W: none`
                par W in U, V { sel { M -> W: job + M -> W: none } }
              fix: Allow `open-ended` in this file
                .. gchor: allow = open-ended
                par W in U, V { opt { M -> W: job } }
        "#]],
    );
}

#[test]
fn news_goes_before_a_jump() {
    check(
        "loop { A -> B: poll; C -> B: data; sel B { B -> A: pending + B -> A: ready; break } }",
        expect![[r#"
            uninformed-participant at «C -> B: data»: `C` must know whether to send `data`, but cannot learn which branch is taken
              «sel B»: no message tells `C` how this choice goes
              1-2. A sends poll, and B receives it
              3-4. C sends data, and B receives it
              5-6. B sends ready, and A receives it
              7. C sends data to B, which the choreography does not allow here
              fix: Add before `data`: `B -> C: again`
                loop { A -> B: poll; B -> C: again; C -> B: data; sel B { B -> A: pending + B -> A: ready; break } }
              fix: Tell `C` of the decision: `B -> C: pending`, `B -> C: ready`
                loop { A -> B: poll; C -> B: data; sel B { B -> C: pending; B -> A: pending + B -> C: ready; B -> A: ready; break } }
        "#]],
    );
}

#[test]
fn an_opt_that_leaves_a_loop_gets_its_other_branch() {
    check(
        "loop {\n  A -> B: try;\n  opt { B -> A: ok; break };\n  A -> C: log\n}",
        expect![[r#"
            open-ended at «opt»: `C` cannot know that the protocol is over
              «A -> C: log»: `C` may wait for `log` for ever
              1-2. A sends try, and B receives it
              3-4. B sends ok, and A receives it
              5. the protocol is over, but C still waits for log from A
              if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
              fix: Tell `C` of the decision: `B -> C: ok`, `C -> B: ack`, `B -> C: again`, and 1 more
                loop {
                  A -> B: try;
                  sel { B -> C: ok; C -> B: ack; B -> A: ok; break + B -> C: again; C -> B: ack };
                  A -> C: log
                }
              fix: Allow `open-ended` in this file
                .. gchor: allow = open-ended
                loop {
                  A -> B: try;
                  opt { B -> A: ok; break };
                  A -> C: log
                }
            uninformed-participant at «A -> C: log»: `A` must know whether to send `log`, but cannot learn whether an optional part is entered
              «opt»: no message tells `A` how this choice goes
              1-2. A sends try, and B receives it
              3. B sends ok to A
              4. A sends log to C, which the choreography does not allow here
              fix: Tell `A` of the decision: `B -> A: again`
                loop {
                  A -> B: try;
                  sel { B -> A: ok; break + B -> A: again };
                  A -> C: log
                }
        "#]],
    );
}

#[test]
fn a_counted_loop_is_blamed_and_repaired_once() {
    check(
        "repeat 3 times { sel A { A -> B: x; C -> B: p + A -> B: y; C -> B: q }; B -> A: next }",
        expect![[r#"
            uninformed-participant at «C -> B: q»: `C` must know whether to send `q`, but cannot learn which branch is taken
              «sel A»: no message tells `C` how this choice goes
              1-2. A sends x, and B receives it
              3. C sends q to B, which the choreography does not allow here
              fix: Tell `C` of the decision: `A -> C: x`, `A -> C: y`
                repeat 3 times { sel A { A -> C: x; A -> B: x; C -> B: p + A -> C: y; A -> B: y; C -> B: q }; B -> A: next }
        "#]],
    );
    check(
        "repeat A up to 3 times { A -> B: ask; C -> B: data; B -> A: tell }; A -> B: end",
        expect![[r#"
            uninformed-participant at «C -> B: data»: `C` must know whether to send `data`, but cannot learn whether another round begins
              «repeat A up to 3 times»: no message tells `C` how this loop goes
              1-2. A sends ask, and B receives it
              3. C stops, although it must still send data to B
              fix: Add before `data`: `B -> C: again`
                repeat A up to 3 times { A -> B: ask; B -> C: again; C -> B: data; B -> A: tell }; A -> B: end
              fix: Tell `C` of the decision: `A -> C: again`, `A -> C: done`
                repeat A up to 3 times { A -> C: again; A -> B: ask; C -> B: data; B -> A: tell }; A -> C: done; A -> B: end
        "#]],
    );
}

#[test]
fn a_labelled_branch_lends_its_name() {
    check(
        "sel A { paid: { A -> B: x; C -> B: p } + refused: { A -> B: y; C -> B: q } }",
        expect![[r#"
            uninformed-participant at «C -> B: q»: `C` must know whether to send `q`, but cannot learn which branch is taken
              «sel A»: no message tells `C` how this choice goes
              1-2. A sends x, and B receives it
              3. C sends q to B, which the choreography does not allow here
              fix: Tell `C` of the decision: `A -> C: paid`, `A -> C: refused`
                sel A { A -> C: paid; paid: { A -> B: x; C -> B: p } + A -> C: refused; refused: { A -> B: y; C -> B: q } }
        "#]],
    );
}

#[test]
fn a_run_that_stops_tells_those_who_wait() {
    check(
        "A -> B: order; sel B { B -> A: no; stop + B -> A: yes }; A -> C: pay; C -> A: receipt",
        expect![[r#"
            open-ended at «B -> A: no»: `C` cannot know that the protocol is over
              «A -> C: pay»: `C` may wait for `pay` for ever
              1-2. A sends order, and B receives it
              3-4. B sends no, and A receives it
              5. the protocol is over, but C still waits for pay from A
              if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
              fix: Tell `C` of the decision: `B -> C: no`, `B -> C: yes`
                A -> B: order; sel B { B -> C: no; B -> A: no; stop + B -> C: yes; B -> A: yes }; A -> C: pay; C -> A: receipt
              fix: Allow `open-ended` in this file
                .. gchor: allow = open-ended
                A -> B: order; sel B { B -> A: no; stop + B -> A: yes }; A -> C: pay; C -> A: receipt
        "#]],
    );
}
