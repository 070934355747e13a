//! `message-overtakes`: a message is read before something that should come first.

use gchor_semantics::{Channels, Fault, Step};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(
    case: &Case<'_>,
    overtaken: Option<&Step>,
    channels: Channels,
    fifo_cures: bool,
) -> Diagnostic {
    let (subject, early) = (case.subject(), &case.interaction().message);
    let message = match overtaken.map(|step| (step.action.is_send(), &step.action.interaction.message)) {
        Some((false, late)) if late == early => {
            format!("`{}` can overtake an earlier `{late}` on its way to `{subject}`", case.written(case.interaction()))
        }
        Some((false, late)) => format!("`{early}` can overtake `{late}` on its way to `{subject}`"),
        Some((true, late)) => format!("`{early}` can reach `{subject}` before `{subject}` has sent `{late}`"),
        None => format!("`{early}` can reach `{subject}` too early"),
    };
    let diagnostic = case.new_diagnostic(message).with_label(format!("`{subject}` may read this too early"));
    let diagnostic = case.relate(diagnostic, overtaken.and_then(|step| step.node), "this should come first".into());
    let diagnostic =
        case.relate(diagnostic, case.fault.culprit.node, format!("`{subject}` takes it for this `{early}`"));
    let late = overtaken.map(|step| &step.action).filter(|late| !late.is_send());
    let has_other_sender = late.is_some_and(|late| *late.partner() != case.interaction().from);
    diagnostic.with_note(match (channels, has_other_sender) {
        _ if fifo_cures => "fifo channels would cure this",
        (Channels::Bag, true) => "fifo channels do not cure this, since the two messages have different senders",
        (Channels::Bag, false) => "fifo channels do not cure this",
        (Channels::Fifo, true) => "nothing orders the messages of different senders",
        (Channels::Fifo, false) => "fifo channels keep only the order of each sender's messages",
    })
}

pub(super) fn proposals(
    editor: &Editor<'_>,
    fault: &Fault,
    overtaken: Option<&Step>,
    fifo_cures: bool,
) -> Vec<Proposal> {
    let early = &fault.culprit.action.interaction;
    let ack = editor.message(&early.to, &early.from, "ack");
    let after_overtaken = overtaken.and_then(|step| step.node).map(|node| editor.append(node, &ack));
    let acknowledged = [editor.prepend(fault.at, &ack)].into_iter().chain(after_overtaken).collect();
    let mut proposals = vec![Proposal {
        title: format!("Add an acknowledgement from `{}`", editor.names.of(&early.to)),
        variants: acknowledged,
    }];
    if fault.culprit.node != Some(fault.at) {
        proposals.extend(editor.rename(fault.at));
    }
    proposals.extend(fifo_cures.then(|| editor.switch_channels("bag", "fifo")));
    proposals
}

/// The receiver cannot acknowledge what may or may not come, until it is told that nothing more will.
pub(super) fn last_resort(editor: &Editor<'_>, fault: &Fault, overtaken: &Step) -> Option<Proposal> {
    let (term, early) = (editor.term, &fault.culprit.action.interaction);
    let apart = editor.decisions_around(overtaken.node?).take_while(|&outer| !term.contains(outer, fault.at));
    let decision = apart.last()?;
    let ack = editor.prepend(fault.at, &editor.message(&early.to, &early.from, "ack"));
    let tellers = editor.tellers(decision);
    let tellers = [&overtaken.action.interaction.from].into_iter().chain(&tellers).filter(|&it| *it != early.to);
    let news = tellers.take(2).flat_map(|teller| {
        let over = editor.append(decision, &editor.message(teller, &early.to, "done"));
        [over].into_iter().chain(editor.tell(decision, teller, &[&early.to]))
    });
    Some(Proposal {
        title: format!(
            "Tell `{}` of the decision, and let `{}` wait for it",
            editor.names.of(&early.to),
            editor.names.of(&early.from)
        ),
        variants: news.map(|news| [news, ack.clone()].concat()).collect(),
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn the_exit_of_a_loop() {
        check(
            "repeat Up { Up -> Down: chunk };\r\nUp -> Down: eof",
            expect![[r#"
                message-overtakes at «Up -> Down: eof»: `eof` can overtake `chunk` on its way to `Down`
                  «Up -> Down: chunk»: this should come first
                  1. Up sends chunk to Down
                  2. Up sends eof to Down
                  3. Down receives eof from Up, which the choreography does not allow here; it passes chunk, since a bag channel delivers messages in any order
                  fifo channels would cure this
                  fix: Add an acknowledgement from `Down`: `Down -> Up: ack`
                    repeat Up { Up -> Down: chunk; Down -> Up: ack };␍
                    Up -> Down: eof
                  fix: Switch this file to fifo channels
                    .. gchor: channels = fifo␍
                    repeat Up { Up -> Down: chunk };␍
                    Up -> Down: eof
            "#]],
        );
    }

    #[test]
    fn taken_for_a_choice() {
        check(
            ".. gchor: channels = bag\nsel L { L -> P: abort + L -> P: commit }; L -> P: commit; P -> L: done",
            expect![[r#"
                message-overtakes at «L -> P: commit»: `commit` can overtake `abort` on its way to `P`
                  «L -> P: abort»: this should come first
                  «L -> P: commit»: `P` takes it for this `commit`
                  1. L sends abort to P
                  2. L sends commit to P
                  3. P receives commit from L, which the choreography does not allow here; it passes abort, since a bag channel delivers messages in any order
                  fifo channels would cure this
                  fix: Add an acknowledgement from `P`: `P -> L: ack`
                    .. gchor: channels = bag
                    sel L { L -> P: abort + L -> P: commit }; P -> L: ack; L -> P: commit; P -> L: done
                  fix: Give this message a distinct name: `L -> P: commit2`
                    .. gchor: channels = bag
                    sel L { L -> P: abort + L -> P: commit }; L -> P: commit2; P -> L: done
                  fix: Switch this file to fifo channels
                    .. gchor: channels = fifo
                    sel L { L -> P: abort + L -> P: commit }; L -> P: commit; P -> L: done
            "#]],
        );
    }

    #[test]
    fn after_a_loop_of_others() {
        check(
            ".. gchor: channels = fifo\nrepeat { A -> B: add }; C -> B: read",
            expect![[r#"
                message-overtakes at «C -> B: read»: `read` can overtake `add` on its way to `B`
                  «A -> B: add»: this should come first
                  1. C sends read to B
                  2. A sends add to B
                  3. B receives read from C, which the choreography does not allow here
                  nothing orders the messages of different senders
                  fix: Add before `read`: `A -> B: done`
                    .. gchor: channels = fifo
                    repeat { A -> B: add }; A -> B: done; C -> B: read
                  fix: Change the receiver: `C -> A: read`
                    .. gchor: channels = fifo
                    repeat { A -> B: add }; C -> A: read
                  fix: Tell `B` of the decision, and let `C` wait for it: `A -> B: done`, `B -> C: ack`
                    .. gchor: channels = fifo
                    repeat { A -> B: add }; A -> B: done; B -> C: ack; C -> B: read
            "#]],
        );
    }

    #[test]
    fn from_another_sender() {
        check(
            "sel A { A -> B: x; A -> C: x + A -> C: y }; C -> B: end",
            expect![[r#"
                message-overtakes at «C -> B: end»: `end` can overtake `x` on its way to `B`
                  «A -> B: x»: this should come first
                  1. A sends x to B
                  2-3. A sends x, and C receives it
                  4. C sends end to B
                  5. B receives end from C, which the choreography does not allow here
                  fifo channels do not cure this, since the two messages have different senders
                  fix: Add an acknowledgement from `B`: `B -> C: ack`
                    sel A { A -> B: x; B -> C: ack; A -> C: x + A -> C: y }; C -> B: end
                  fix: Change the receiver: `A -> C: x`
                    sel A { A -> C: x; A -> C: x + A -> C: y }; C -> B: end
            "#]],
        );
    }
}
