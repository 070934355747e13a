//! Faults and their fixes around jumps, and in other notations.

use expect_test::expect;

use crate::db::Notation;
use crate::semantic::fixture::{check, check_in};

#[test]
fn news_is_named_after_what_sets_a_branch_apart_and_sent_once_that_is_known() {
    check(
        "sel { A -> B: ask; B -> A: \"200\"; C -> A: p + A -> B: ask; B -> A: \"not found\"; C -> A: q }",
        expect![[r#"
            uninformed-participant at «sel»: `C` must act on this choice, but cannot learn which branch is taken
              «C -> A: q»: `C` may send `q` when it must not
              1-2. A sends ask, and B receives it
              3-4. B sends 200, and A receives it
              5. C sends q to A, which the choreography does not allow here
              fix: Tell `C` of the decision
                sel { A -> B: ask; B -> C: 200; B -> A: "200"; C -> A: p + A -> B: ask; B -> C: "not found"; B -> A: "not found"; C -> A: q }
        "#]],
    );
}

#[test]
fn a_thread_of_par_is_repaired_with_its_parameter() {
    check(
        "par W in U, V { M -> W: job; sel { W -> M: ok + W -> M: failed; M -> W: retry + M -> W: cancel } }",
        expect![[r#"
            no-single-decider at «sel»: no single participant decides this choice: `U` and `M` can disagree
              «U»: in the thread for `U`
              «W -> M: ok»: `U` decides here
              «M -> W: retry»: `M` decides here
              1-2. M sends job, and U receives it
              3. M sends cancel to U
              4. U sends ok to M, which the choreography does not allow here
              fix: Let `U` decide, and tell `M`
                par W in U, V { M -> W: job; sel { W -> M: ok + W -> M: failed; M -> W: retry + W -> M: cancel; M -> W: cancel } }
              fix: Let `M` decide, and tell `U`
                par W in U, V { M -> W: job; sel { M -> W: ok; W -> M: ok + M -> W: failed; W -> M: failed; M -> W: retry + M -> W: cancel } }
              fix: Let `V` decide, and tell `M`
                par W in U, V { M -> W: job; sel { W -> M: ok + W -> M: failed; M -> W: retry + W -> M: cancel; M -> W: cancel } }
              fix: Let `M` decide, and tell `V`
                par W in U, V { M -> W: job; sel { M -> W: ok; W -> M: ok + M -> W: failed; W -> M: failed; M -> W: retry + M -> W: cancel } }
            no-single-decider at «sel»: no single participant decides this choice: `V` and `M` can disagree
              «V»: in the thread for `V`
              «W -> M: ok»: `V` decides here
              «M -> W: retry»: `M` decides here
              1-2. M sends job, and U receives it
              3-4. M sends cancel, and U receives it
              5-6. M sends job, and V receives it
              7. M sends cancel to V
              8. V sends ok to M, which the choreography does not allow here
              fix: Let `U` decide, and tell `M`
                par W in U, V { M -> W: job; sel { W -> M: ok + W -> M: failed; M -> W: retry + W -> M: cancel; M -> W: cancel } }
              fix: Let `M` decide, and tell `U`
                par W in U, V { M -> W: job; sel { M -> W: ok; W -> M: ok + M -> W: failed; W -> M: failed; M -> W: retry + M -> W: cancel } }
              fix: Let `V` decide, and tell `M`
                par W in U, V { M -> W: job; sel { W -> M: ok + W -> M: failed; M -> W: retry + W -> M: cancel; M -> W: cancel } }
              fix: Let `M` decide, and tell `V`
                par W in U, V { M -> W: job; sel { M -> W: ok; W -> M: ok + M -> W: failed; W -> M: failed; M -> W: retry + M -> W: cancel } }
        "#]],
    );
}

#[test]
fn a_diagram_is_blamed_and_repaired_in_its_own_words() {
    let text = "# Login\r
\r
> ```mermaid\r
> sequenceDiagram\r
>     Web App->>Auth: sign in\r
>     alt password is right\r
>         Auth-->>Web App: 200 OK\r
>         Audit->>Web App: welcome\r
>     else\r
>         Auth-->>Web App: 401; Audit->>Web App: warning\r
>     end\r
> ```";
    check_in(
        Notation::Markdown,
        text,
        expect![[r#"
            uninformed-participant at «alt»: `Audit` must act on this `alt`, but cannot learn which branch is taken
              «Audit->>Web App: warning»: `Audit` may send `warning` when it must not
              1-2. Web App sends sign in, and Auth receives it
              3-4. Auth sends 200 OK, and Web App receives it
              5. Audit sends warning to Web App, which the choreography does not allow here
              fix: Tell `Audit` of the decision
                # Login␍
                ␍
                > ```mermaid␍
                > sequenceDiagram␍
                >     Web App->>Auth: sign in␍
                >     alt password is right␍
                >         Auth->>Audit: password is right␍
                >         Auth-->>Web App: 200 OK␍
                >         Audit->>Web App: welcome␍
                >     else␍
                >         Auth->>Audit: 401␍
                >         Auth-->>Web App: 401; Audit->>Web App: warning␍
                >     end␍
                > ```
        "#]],
    );
}

#[test]
fn a_setting_is_changed_in_the_block_that_it_holds_for() {
    let text = "Say `gchor: channels = bag`:
```mermaid
sequenceDiagram
  %% gchor: channels = bag
  loop
    A->>B: chunk
  end
  A->>B: eof
```";
    check_in(
        Notation::Markdown,
        text,
        expect![[r#"
            message-overtakes at «A->>B: eof»: `eof` can overtake `chunk` on its way to `B`
              «A->>B: chunk»: this should come first
              1. A sends chunk to B
              2. A sends eof to B
              3. B receives eof from A, which the choreography does not allow here; it passes chunk, since a bag channel delivers messages in any order
              fifo channels would cure this
              fix: Add an acknowledgement from `B`
                Say `gchor: channels = bag`:
                ```mermaid
                sequenceDiagram
                  %% gchor: channels = bag
                  loop
                    A->>B: chunk
                    B->>A: ack
                  end
                  A->>B: eof
                ```
              fix: Switch this diagram to fifo channels
                Say `gchor: channels = bag`:
                ```mermaid
                sequenceDiagram
                  %% gchor: channels = fifo
                  loop
                    A->>B: chunk
                  end
                  A->>B: eof
                ```
        "#]],
    );
}

#[test]
fn hints_on_a_diagram() {
    let text = "sequenceDiagram\nWeb App->>B: x\nopt\nB->>B: think\nend\nWeb Apps->>C: y";
    check_in(
        Notation::Mermaid,
        text,
        expect![[r#"
        similar-participants at «Web Apps»: `Web Apps` and `Web App` are spelled almost alike, and are two participants
          «Web App»: `Web App` first appears here
          fix: Change `Web Apps` to `Web App`
            sequenceDiagram
            Web App->>B: x
            opt
            B->>B: think
            end
            Web App->>C: y
        unordered-sequence at «Web Apps->>C: y»: this does not wait for what is above it, since no participant acts in both parts
          «Web App->>B: x»: this is not waited for
          draw them in a `par` to say so, or add a message that links the two
          fix: Change `Web Apps` to `Web App`
            sequenceDiagram
            Web App->>B: x
            opt
            B->>B: think
            end
            Web App->>C: y
    "#]],
    );
}

#[test]
fn a_called_protocol_is_repaired_with_its_own_roles() {
    let text = "global protocol Main(role A, role B) { do Offer(A, B); }
aux global protocol Offer(role P, role Q) {
  choice at P {
    buy(int) from P to Q;
  } or {
  }
}";
    check_in(
        Notation::Scribble,
        text,
        expect![[r#"
        open-ended at «choice at P»: `B` cannot know that the protocol is over
          «do Offer(A, B);»: in this call of `Offer`
          «buy(int) from P to Q;»: `B` may wait for `buy` for ever
          1. the protocol is over, but B still waits for buy from A
          if it is meant to wait, as a server is, write `// gchor: allow = open-ended`
          fix: Tell `B` of the decision
            global protocol Main(role A, role B) { do Offer(A, B); }
            aux global protocol Offer(role P, role Q) {
              choice at P {
                buy(int) from P to Q;
              } or {
                none() from P to Q;
              }
            }
          fix: Allow `open-ended` in this file
            // gchor: allow = open-ended
            global protocol Main(role A, role B) { do Offer(A, B); }
            aux global protocol Offer(role P, role Q) {
              choice at P {
                buy(int) from P to Q;
              } or {
              }
            }
    "#]],
    );
}
