//! In Mermaid, Scribble and Markdown.

use expect_test::expect;

use crate::db::Notation;
use crate::semantic::fixture::check_in;

#[test]
fn a_break_in_a_diagram() {
    let text = "sequenceDiagram
  User->>Api: book
  break no seats
    Api-->>User: sorry
  end
  Billing->>Api: invoice
  Api-->>User: booked";
    check_in(
        Notation::Mermaid,
        text,
        expect![[r#"
            uninformed-participant at «Billing->>Api: invoice»: `Billing` must know whether to send `invoice`, but cannot learn whether an optional part is entered
              «break»: no message tells `Billing` how this `break` goes
              1-2. User sends book, and Api receives it
              3. Api sends sorry to User
              4. Billing sends invoice to Api, which the choreography does not allow here
              fix: Add in the empty part: `Api->>Billing: proceed`
                sequenceDiagram
                  User->>Api: book
                  break no seats
                    Api-->>User: sorry
                  end
                  Api->>Billing: proceed
                  Billing->>Api: invoice
                  Api-->>User: booked
              fix: Tell `Billing` of the decision: `Api->>Billing: no seats`, `Api->>Billing: proceed`
                sequenceDiagram
                  User->>Api: book
                  break no seats
                    Api->>Billing: no seats
                    Api-->>User: sorry
                  end
                  Api->>Billing: proceed
                  Billing->>Api: invoice
                  Api-->>User: booked
        "#]],
    );
}

#[test]
fn a_recursive_protocol() {
    let text = "global protocol P(role A, role B, role C) {
  rec X {
    choice at A {
      more() from A to B;
      data() from C to B;
      ok() from B to A;
      continue X;
    } or {
      quit() from A to B;
    }
  }
}";
    check_in(
        Notation::Scribble,
        text,
        expect![[r#"
            uninformed-participant at «data() from C to B;»: `C` must know whether to send `data`, but cannot learn which branch is taken
              «choice at A»: no message tells `C` how this choice goes
              1-2. A sends more, and B receives it
              3. C stops, although it must still send data to B
              fix: Add before `data`: `more() from B to C`
                global protocol P(role A, role B, role C) {
                  rec X {
                    choice at A {
                      more() from A to B;
                      more() from B to C;
                      data() from C to B;
                      ok() from B to A;
                      continue X;
                    } or {
                      quit() from A to B;
                    }
                  }
                }
              fix: Tell `C` of the decision: `more() from A to C`, `quit() from A to C`
                global protocol P(role A, role B, role C) {
                  rec X {
                    choice at A {
                      more() from A to C;
                      more() from A to B;
                      data() from C to B;
                      ok() from B to A;
                      continue X;
                    } or {
                      quit() from A to C;
                      quit() from A to B;
                    }
                  }
                }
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
            uninformed-participant at «Audit->>Web App: warning»: `Audit` must know whether to send `warning`, but cannot learn which branch is taken
              «alt»: no message tells `Audit` how this `alt` goes
              1-2. Web App sends sign in, and Auth receives it
              3-4. Auth sends 200 OK, and Web App receives it
              5. Audit sends warning to Web App, which the choreography does not allow here
              fix: Tell `Audit` of the decision: `Auth->>Audit: password is right`, `Auth->>Audit: 401`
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
              fix: Add an acknowledgement from `B`: `B->>A: ack`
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
              fix: Tell `B` of the decision: `none() from P to Q`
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
