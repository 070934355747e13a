use expect_test::expect;
use gchor_semantics::Channels;

use super::{faults, show};
use crate::db::testing::Fixture;
use crate::db::{Inputs, Notation, Surroundings};
use crate::notations::folding_ranges;
use crate::settings::Settings;
use crate::{problems, queries};

fn diagram(body: &str) -> String {
    show(Notation::Mermaid, &format!("sequenceDiagram\n{body}"))
}

#[test]
fn arrows_are_interactions() {
    expect![[r#"
        .. gchor: channels = fifo, allow = open-ended

        "Web App" -> order-service: "POST /orders now";
        order-service -> "Web App": "say \"no\"";
        {
          A -> B: sync
          |
          B -> A: sync
        };
        B -> A: _
    "#]]
    .assert_eq(&diagram(
        r"Web App->>+order-service: POST /orders<br/>  now
        order-service--xWeb App: say #quot;no#quot;
        A<<->>B: sync
        A//-B:",
    ));
}

#[test]
fn blocks_are_choices_loops_and_threads() {
    expect![[r#"
        .. gchor: channels = fifo, allow = open-ended

        sel {
          .. alt in stock
          A -> B: yes
          +
          (o)
        };
        sel {
          A -> B: try
          +
          .. option timeout
          A -> B: late
        };
        opt {
          A -> B: only
        };
        opt {
          A -> B: plain
        };
        repeat {
          .. loop daily
          {
            A -> B: x;
            B -> A: y
            |
            A -> C: z
          }
        };
        opt {
          .. break on error
          A -> B: fail;
          stop
        };
        A -> B: last
    "#]]
    .assert_eq(&diagram(
        "alt in stock; A->>B: yes; else; end
        critical; A->>B: try; option timeout; A->>B: late; end
        alt; A->>B: only; end
        opt; rect red; critical; par; A->>B: plain; end; end; end; end
        loop daily; par; A->>B: x; B->>A: y; and; A->>C: z; end; end
        break on error; A->>B: fail; end
        A->>B: last",
    ));
}

#[test]
fn what_means_nothing_is_kept_as_a_comment() {
    expect![[r#"
        .. gchor: channels = fifo, unfold = 3, allow = open-ended, undecided

        .. participant A as Alice Smith
        .. participant B as Bank
        .. first
        .. A -> A: think
        A -> B: m;
        repeat {
          .. Note over A, B: wait
          (o)
        }
    "#]]
    .assert_eq(&diagram(
        "title gchor: unfold = 9
        %% gchor: unfold = 3, allow = undecided
        autonumber
        box; actor A as Alice<br>Smith; participant B@{ \"alias\": \"Bank\" }; end
        %% first
        A->>A: think
        activate A
        A->>B: m
        loop; Note over A, B: wait; end
        create participant C; destroy C",
    ));
}

#[test]
fn participants_are_shown_by_their_text() {
    let text =
        "sequenceDiagram\nparticipant A as The #35;1\nparticipant B@{alias: Bank, type: queue}\nactor C\nA->>B: m";
    let fixture = Fixture::written_in(Notation::Mermaid, text);
    let shown = &fixture.choreography().entry(fixture.db()).shown;
    let shown: Vec<_> = shown.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    assert_eq!(shown, [("A", "The #1"), ("B", "Bank")]);
}

#[test]
fn a_break_leaves_the_nearest_loop_or_thread() {
    expect![[r#"
        .. gchor: channels = fifo, allow = open-ended

        repeat {
          C -> S: poll;
          opt {
            opt {
              S -> C: done;
              break
            }
          };
          S -> C: wait
        };
        {
          thread: {
            opt {
              C -> S: skip;
              break thread
            };
            repeat {
              opt {
                C -> S: enough;
                break
              };
              C -> S: more
            };
            thread_2: {
              opt {
                C -> S: inner;
                break thread_2
              };
              C -> S: rest
            }
          }
          |
          C -> T: log
        };
        C -> S: bye
    "#]]
    .assert_eq(&diagram(
        "loop; C->>S: poll; alt; break; S->>C: done; end; end; S->>C: wait; end
        par
            break; C->>S: skip; end
            loop; break; C->>S: enough; end; C->>S: more; end
            par; break; C->>S: inner; end; C->>S: rest; end
        and
            C->>T: log
        end
        C->>S: bye",
    ));
}

#[test]
fn labels_that_differ_after_a_hash_are_two_messages() {
    expect![[r#"
        hidden-text at «#1»: Mermaid takes this for a comment, and does not draw it
          gchor reads it as part of the label; for a comment, put a space on both sides of the `#`
          fix: A->>B: order #35;1 # a comment
        hidden-text at «#2 ; C#»: Mermaid takes this for a comment, and does not draw it
          gchor reads it as part of the label; for a comment, put a space on both sides of the `#`
          fix: A->>B: order #35;2 #59; C#35;
        .. gchor: channels = fifo, allow = open-ended

        sel {
          A -> B: "order #1"
          .. a comment
          +
          A -> B: "order #2 ; C#"
        }
    "#]]
    .assert_eq(&diagram("alt\nA->>B: order #1 # a comment\nelse\nA->>B: order #2 ; C#\nend"));
}

#[test]
fn other_diagrams_are_passed_over_but_a_slip_is_reported() {
    assert_eq!(show(Notation::Mermaid, "flowchart TD\nA --> B"), "");
    assert!(faults(&Fixture::written_in(Notation::Mermaid, "sequenceDiagam\nA->>B: m")).contains("`sequenceDiagram`"));
}

#[test]
fn channels_are_fifo_whatever_the_editor_says_and_open_ends_are_allowed() {
    let channels = |comment: &str, project| {
        let text = format!("sequenceDiagram\n{comment}\nloop\nC->>S: ask\nS->>C: tell\nend").into();
        let [editor, project] =
            [Some(Channels::Bag), project].map(|channels| Settings { channels, ..Settings::default() });
        let surroundings = Surroundings { editor, project, ..Surroundings::default() };
        let fixture = Fixture::of(Inputs { text, notation: Notation::Mermaid, surroundings, ..Inputs::default() });
        assert_eq!(crate::assessment::assess(fixture.db(), fixture.choreography()).name(), "open-ended");
        assert_eq!(problems::diagnostics(fixture.db(), fixture.choreography()), []);
        queries::channels(fixture.db(), fixture.choreography())
    };
    assert_eq!(channels("", None), Channels::Fifo);
    assert_eq!(channels("", Some(Channels::Bag)), Channels::Bag);
    assert_eq!(channels("%% gchor: channels = bag", None), Channels::Bag);
}

#[test]
fn the_deepest_diagram_is_read_and_a_deeper_one_is_refused() {
    let nested = |depth| format!("sequenceDiagram\n{}A->>B: m\n{}", "opt\n".repeat(depth), "end\n".repeat(depth));
    let faults = |depth| faults(&Fixture::written_in(Notation::Mermaid, &nested(depth)));
    assert_eq!(faults(gchor_syntax::MAX_DEPTH), "");
    assert!(faults(gchor_syntax::MAX_DEPTH + 1).starts_with("nesting-too-deep"));
}

#[test]
fn sections_fold() {
    let text = "sequenceDiagram\nalt a\nA->>B: m\nelse\nopt; A->>B: n; end\nend";
    let folds: Vec<_> = folding_ranges(Notation::Mermaid, text).iter().map(|fold| &text[fold.range]).collect();
    assert_eq!(folds, ["alt a\nA->>B: m", "else\nopt; A->>B: n; end"]);
}

#[test]
fn no_remark_becomes_a_setting() {
    let text = "sequenceDiagram\n%% gchor\u{f}: channels = bag\ngchor#58; a->>gchor#58; a: think\nA->>B: m";
    expect![[r#"
        .. gchor: channels = fifo, allow = open-ended

        .. note: gchor : channels = bag
        .. note: gchor: a -> gchor: a: think
        A -> B: m
    "#]]
    .assert_eq(&show(Notation::Mermaid, text));
}
