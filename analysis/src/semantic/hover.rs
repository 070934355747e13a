//! Hovers: a participant's projection, and who sends, receives, decides and learns.

use std::fmt::Write;

use gchor_draw::Format;
use gchor_semantics::{Construct, Interaction, NodeId, Participant, Term, deciders};
use rowan::{TextRange, TextSize};

use super::noun;
use super::part::Part;
use crate::db::{self, Db};
use crate::places::written_range;
use crate::queries::{self, Choreography};
use crate::words::{count, listed};

/// A longer projection is cut.
const MOST_LINES: usize = 80;
/// More participants are left out of a list.
const MOST_PARTICIPANTS: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub range: TextRange,
    pub markdown: String,
}

pub fn hover(db: &dyn Db, choreography: Choreography, offset: TextSize) -> Option<Hover> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let token = db::parse(db, choreography.file(db)).root().token_at(offset)?;
    if token.kind().is_trivia() {
        return None;
    }
    let node = map.node_at(offset)?;
    let site = map.site(node);
    let on = |range: TextRange| range.contains(offset);
    let named = match (term.construct(node), site.interaction) {
        (Construct::Interaction(interaction), Some(parts)) if on(parts.sender) => Some(interaction.from.clone()),
        (Construct::Interaction(interaction), Some(parts)) if on(parts.receiver) => Some(interaction.to.clone()),
        (Construct::Choice(stated) | Construct::Loop(stated), _) if site.decider.is_some_and(on) => stated.clone(),
        // The argument of a call.
        _ if !on(site.range) => Some(Participant::new(&token.text())),
        _ => None,
    };
    if let Some(participant) = named.filter(|named| term.participants().contains(named)) {
        return Some(Hover { range: token.range(), markdown: projection(db, choreography, &participant) });
    }
    let is_choice = |node| matches!(term.construct(node), Construct::Choice(_));
    if token.text() == "+" {
        let choice = term.ancestors(node).find(|&outer| is_choice(outer) && on(map.site(outer).range))?;
        let next = term.children(choice).find(|&branch| written_range(term, map, branch).start() > offset)?;
        return Some(Hover {
            range: token.range(),
            markdown: format!("{}\n\n{}", decision(term, choice), branch(db, choreography, next)),
        });
    }
    if !on(site.range) {
        let message = format!("This call expands to {}.", count(term.interactions(node).count(), "interaction"));
        return Some(Hover { range: token.range(), markdown: message + &opened_branch(db, choreography, node) });
    }
    let markdown = match term.construct(node) {
        Construct::Interaction(interaction) => {
            let Interaction { from, to, message } = &**interaction;
            let details = opened_branch(db, choreography, node);
            return Some(Hover {
                range: site.range,
                markdown: format!("`{from}` sends `{message}`, and `{to}` receives it.{details}"),
            });
        }
        Construct::Empty if term.parent(node).is_some_and(is_choice) => branch(db, choreography, node),
        Construct::Choice(_) | Construct::Loop(_) if on(site.head) => decision(term, node),
        Construct::Parallel if token.text() == "|" => {
            format!("{} threads, whose steps may interleave in any way.", term.children(node).count())
        }
        _ => return None,
    };
    Some(Hover { range: token.range(), markdown })
}

/// What there is to say of the branch that begins with `node`, if one does.
fn opened_branch(db: &dyn Db, choreography: Choreography, node: NodeId) -> String {
    let term = queries::term(db, choreography);
    let first = |node| term.interactions(node).next().map(|(first, _)| first);
    let is_branch =
        |&outer: &NodeId| term.parent(outer).is_some_and(|it| matches!(term.construct(it), Construct::Choice(_)));
    let opened = term.ancestors(node).take_while(|&outer| first(outer) == first(node)).find(is_branch);
    opened.map(|opened| format!("\n\n{}", branch(db, choreography, opened))).unwrap_or_default()
}

fn projection(db: &dyn Db, choreography: Choreography, participant: &Participant) -> String {
    let (term, part) = (queries::term(db, choreography), Part::new(queries::term(db, choreography), participant));
    let machine = || {
        let machine = queries::projection(db, choreography, participant.clone())?;
        anyhow::Ok(gchor_draw::machines(term, &[(participant, &machine)], Format::Text)?)
    };
    let text = (!part.has_many_threads()).then(machine).and_then(Result::ok).unwrap_or_else(|| part.text());
    let mut markdown = format!("```text\n{}\n```", text.lines().take(MOST_LINES).collect::<Vec<_>>().join("\n"));
    if let Some(more @ 1..) = text.lines().count().checked_sub(MOST_LINES) {
        let _ = write!(markdown, "\n\n… and {more} more lines.");
    }
    if !queries::is_valid(db, choreography) {
        markdown.push_str("\n\nThis leaves out the parts of the text that have errors.");
    }
    markdown
}

fn decision(term: &Term, node: NodeId) -> String {
    let what = match term.construct(node) {
        Construct::Loop(_) => "whether this loop has another round".to_owned(),
        _ => format!("between the {} branches of this choice", term.children(node).count()),
    };
    match &deciders(term, node)[..] {
        [] => format!("No message decides this {}.", noun(term, node)),
        [decider] => format!("`{decider}` decides {what}."),
        several => format!("{} each have a say in deciding {what}.", listed(several)),
    }
}

/// How each participant learns of a branch, and which tests go through it.
fn branch(db: &dyn Db, choreography: Choreography, branch: NodeId) -> String {
    let term = queries::term(db, choreography);
    let Some(choice) = term.parent(branch) else { return String::new() };
    let deciders = deciders(term, choice);
    let mut members: Vec<&Participant> = Vec::new();
    for member in term.interactions(choice).flat_map(|(_, interaction)| [&interaction.from, &interaction.to]) {
        if members.len() < MOST_PARTICIPANTS && !members.contains(&member) {
            members.push(member);
        }
    }
    let mut markdown = String::from("**In this branch**\n");
    for member in members {
        let _ =
            write!(markdown, "\n- `{member}` {}", learning(term, choice, branch, member, deciders.contains(member)));
    }
    if queries::is_valid(db, choreography) && term.interactions(branch).next().is_some() {
        markdown.push_str(&tests_through(db, choreography, branch));
    }
    markdown
}

/// Compares what `member` does in `branch` with what it does in the others, in the order of the text.
fn learning(term: &Term, choice: NodeId, branch: NodeId, member: &Participant, decides: bool) -> String {
    let own = |node| {
        term.interactions(node).map(|(_, interaction)| interaction).filter(|interaction| interaction.involves(member))
    };
    let different = term.children(choice).filter(|&other| !own(other).eq(own(branch)));
    let Some(alike) = different.map(|other| own(other).zip(own(branch)).take_while(|(a, b)| a == b).count()).max()
    else {
        return "does the same as in every other, and need not know".into();
    };
    match own(branch).nth(alike) {
        Some(first) if first.to == *member => format!("learns of it by `{}` from `{}`", first.message, first.from),
        Some(first) if decides => format!("picks it by sending `{}` to `{}`", first.message, first.to),
        Some(first) => format!("must send `{}` without being told", first.message),
        None if decides => "picks it by sending nothing more".into(),
        None => "is not told, and can learn of it only from what follows the choice".into(),
    }
}

fn tests_through(db: &dyn Db, choreography: Choreography, branch: NodeId) -> String {
    let term = queries::term(db, choreography);
    let Some(suites) = queries::quick_suites(db, choreography) else { return String::new() };
    let mut markdown = String::from("\n\n**Tests through it**\n");
    for suite in suites.iter().take(MOST_PARTICIPANTS) {
        let through = suite.tests.iter().filter(|test| test.covers.iter().any(|&node| term.contains(branch, node)));
        let names: Vec<&String> = through.map(|test| &test.name).collect();
        let _ = write!(
            markdown,
            "\n- for {}: {}",
            listed(&suite.cut),
            if names.is_empty() { "none".into() } else { listed(&names) }
        );
    }
    markdown
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::semantic::fixture::at_cursor;

    const ATM: &str =
        "C -> A: withdraw; A -> B: authW; sel B { B -> A: deny; A -> C: bye + B -> A: allow; A -> C: money }";

    fn check(text: &str, cursor: &str, expect: Expect) {
        let (fixture, offset) = at_cursor(&text.replacen(&cursor.replace("$0", ""), cursor, 1));
        let hover = super::hover(fixture.db(), fixture.choreography(), offset);
        expect.assert_eq(&hover.map_or("no hover".into(), |hover| hover.markdown));
    }

    #[test]
    fn a_participant_shows_its_projection() {
        check(
            ATM,
            "sel $0B",
            expect![[r#"
            ```text
            B (3 states)
              receive authW from A
              choose one of
              ├─ send deny to A → end
              └─ send allow to A → end
            ```"#]],
        );
        check(
            "let Ask @ P = P -> S: ask in do Ask with Alice",
            "with A$0lice",
            expect![[r#"
            ```text
            Alice (2 states)
              send ask to S → end
            ```"#]],
        );
    }

    #[test]
    fn a_half_typed_file_keeps_its_hovers() {
        check(
            "A -> B: x; B -> ; B -> A: y",
            "$0A",
            expect![[r#"
            ```text
            A (3 states)
              send x to B
              receive y from B → end
            ```

            This leaves out the parts of the text that have errors."#]],
        );
    }

    #[test]
    fn an_interaction_and_a_choice() {
        check(ATM, "auth$0W", expect!["`A` sends `authW`, and `B` receives it."]);
        check(ATM, "$0sel", expect!["`B` decides between the 2 branches of this choice."]);
        check("repeat { A -> B: x }", "$0repeat", expect!["`A` decides whether this loop has another round."]);
        check("A -> B: x; .. note\nB -> A: y", "$0note", expect!["no hover"]);
    }

    #[test]
    fn a_branch_says_who_learns_and_which_tests_pass_through() {
        check(
            ATM,
            "$0allow",
            expect![[r#"
            `B` sends `allow`, and `A` receives it.

            **In this branch**

            - `B` picks it by sending `allow` to `A`
            - `A` learns of it by `allow` from `B`
            - `C` learns of it by `money` from `A`

            **Tests through it**

            - for `C`: `allow`
            - for `A`: `allow`
            - for `B`: `main`"#]],
        );
        check(
            "A -> B: x; C -> D: p + A -> B: y; C -> D: p; C -> D: q",
            "$0+",
            expect![[r#"
            `A` decides between the 2 branches of this choice.

            **In this branch**

            - `A` picks it by sending `y` to `B`
            - `B` learns of it by `y` from `A`
            - `C` must send `q` without being told
            - `D` learns of it by `q` from `C`"#]],
        );
    }

    #[test]
    fn a_call_that_opens_a_branch_describes_it() {
        check(
            "let Tell @ m = A -> B: m in sel A { do Tell with yes + do Tell with no }",
            "+ $0do",
            expect![[r#"
            This call expands to 1 interaction.

            **In this branch**

            - `A` picks it by sending `no` to `B`
            - `B` learns of it by `no` from `A`

            **Tests through it**

            - for `A`: `main`
            - for `B`: `no`"#]],
        );
    }
}
