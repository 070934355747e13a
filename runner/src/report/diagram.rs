//! The run of a test, with the values that went with each message.
//!
//! ```text
//!    Client Shop Pay
//! 1    ├────>│    │   POST /orders  card: "card-101"
//! 2    │     ├───>│   POST /charges  card: null  <- the fault
//! ```
//!
//! A message has one row if nothing came between its send and its receive, and else one for each. Where the lifelines
//! would take more than half of the width, each row names its two ends instead.

use std::collections::{HashMap, VecDeque};

use gchor_semantics::{Interaction, Participant};
use serde_json::Value;

use super::layout::{abridge, printable, shorten, width, wrap};
use crate::result::TestResult;

/// What went wrong is at the end of a run, so a longer one loses its beginning.
const SHOWN_ROWS: usize = 40;
/// The most columns of one field's value. The JSON report has it whole.
const DIAGRAM_VALUE_COLUMNS: usize = 60;
/// The most fields of one message, so that the run still fits a screen. The others are counted.
const SHOWN_FIELDS: usize = 12;

struct Row<'a> {
    message: &'a Interaction,
    payload: Option<&'a Value>,
    part: Part,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Whole,
    /// It is received in a later row.
    Sent,
    /// It was sent in the row with this index.
    Received(usize),
    Unread,
    Fault,
}

pub(super) fn draw(result: &TestResult, cut: &[Participant], columns: usize) -> String {
    let rows = rows(result, cut);
    let skipped = rows.len().saturating_sub(SHOWN_ROWS);
    let mut names: Vec<&Participant> = Vec::new();
    for name in rows[skipped..].iter().flat_map(|row| [&row.message.from, &row.message.to]) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let digits = rows.len().to_string().len();
    let (mut heads, mut lifelines) = (String::new(), Vec::new());
    for name in &names {
        let name = format!("{:^3}", printable(name.as_str()));
        lifelines.push(width(&heads) + width(&name).saturating_sub(1) / 2);
        heads += &format!("{name}  ");
    }
    let has_lifelines = !rows.is_empty() && digits + width(&heads) <= columns / 2;

    let mut out = String::new();
    if has_lifelines {
        out += &format!("{:digits$}  {}\n", "", heads.trim_end());
    }
    if skipped > 0 {
        out += &format!("… {skipped} earlier rows\n");
    }
    let mut background = vec![' '; if has_lifelines { lifelines.last().map_or(0, |last| last + 3) } else { 0 }];
    if has_lifelines {
        lifelines.iter().for_each(|&at| background[at] = '│');
    }
    for (index, row) in rows.iter().enumerate().skip(skipped) {
        let Interaction { from, to, .. } = row.message;
        let (mut left, mut label) = (background.clone(), row.label());
        if has_lifelines {
            let [from, to] = [from, to].map(|end| lifelines[names.iter().position(|it| *it == end).unwrap_or(0)]);
            arrow(&mut left, from, to, row.part);
        } else {
            label[0] = printable(&format!("{from} -> {to}: {}", label[0]));
        }
        let mut number = (index + 1).to_string();
        for line in fill(&label, columns.saturating_sub(digits + 2 + background.len())) {
            out += &format!("{number:>digits$}  {}{line}\n", String::from_iter(&left));
            (number, left) = (String::new(), background.clone());
        }
    }
    out
}

fn rows<'a>(result: &'a TestResult, cut: &[Participant]) -> Vec<Row<'a>> {
    let mut rows: Vec<Row<'a>> = Vec::new();
    let mut in_flight: HashMap<&Interaction, VecDeque<usize>> = HashMap::new();
    for (index, step) in result.run.iter().enumerate() {
        let message = &*step.action.interaction;
        if step.action.is_send() {
            in_flight.entry(message).or_default().push_back(rows.len());
            // A run may stop before the partners have read what came last.
            let part = if cut.contains(&message.to) { Part::Unread } else { Part::Whole };
            rows.push(Row { message, payload: result.payloads.get(index).and_then(Option::as_ref), part });
        } else if let Some(sent) = in_flight.get_mut(message).and_then(VecDeque::pop_front) {
            let is_next = sent + 1 == rows.len();
            rows[sent].part = if is_next { Part::Whole } else { Part::Sent };
            if !is_next {
                rows.push(Row { message, payload: None, part: Part::Received(sent) });
            }
        }
    }
    if let (true, Some(last)) = (result.ends_in_fault, rows.last_mut()) {
        last.part = Part::Fault;
    }
    rows
}

fn arrow(line: &mut [char], from: usize, to: usize, part: Part) {
    if from == to {
        return;
    }
    let is_whole = matches!(part, Part::Whole | Part::Fault);
    line[from.min(to) + 1..from.max(to)].fill(if is_whole { '─' } else { '╌' });
    let (tail, head, before) = if from < to { ('├', '>', to - 1) } else { ('┤', '<', to + 1) };
    match part {
        Part::Whole => (line[from], line[before]) = (tail, head),
        Part::Fault => (line[from], line[before]) = ('✗', head),
        Part::Sent | Part::Unread => line[from] = tail,
        Part::Received(_) => line[before] = head,
    }
}

impl Row<'_> {
    /// The name, each field and the remark, with the space that stands before it on a line.
    fn label(&self) -> Vec<String> {
        let remark = match self.part {
            Part::Whole => String::new(),
            Part::Sent => "(sent)".into(),
            Part::Received(sent) => format!("(received, sent at {})", sent + 1),
            Part::Unread => "(never read)".into(),
            Part::Fault => "<- the fault".into(),
        };
        let (mut parts, fields) =
            (vec![self.message.message.to_string()], self.payload.map(fields).unwrap_or_default());
        for (index, field) in fields.iter().enumerate() {
            let (space, comma) = (if index == 0 { "  " } else { " " }, if index + 1 < fields.len() { "," } else { "" });
            parts.push(format!("{space}{field}{comma}"));
        }
        if !remark.is_empty() {
            parts.push(format!("  {remark}"));
        }
        parts.iter().map(|part| printable(part)).collect()
    }
}

/// `parts` on as few lines as they fit. A part is broken only if it is longer than a line.
fn fill(parts: &[String], columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        match lines.last_mut() {
            Some(line) if width(line) + width(part) <= columns => *line += part,
            Some(_) => {
                lines.extend(wrap(part.trim_start(), columns.saturating_sub(2)).iter().map(|it| format!("  {it}")))
            }
            None => lines.extend(wrap(part, columns).into_iter().map(str::to_owned)),
        }
    }
    lines
}

fn fields(payload: &Value) -> Vec<String> {
    let show = |value: &Value| shorten(&value.to_string(), DIAGRAM_VALUE_COLUMNS);
    let Value::Object(members) = payload else { return vec![show(payload)] };
    let field = |(name, value): (&String, &Value)| format!("{}: {}", shorten(name, DIAGRAM_VALUE_COLUMNS), show(value));
    abridge(members.iter().map(field), SHOWN_FIELDS, |more| format!("and {more} more"))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use expect_test::expect;
    use gchor_semantics::{Action, Step};
    use serde_json::json;

    use super::*;
    use crate::testing::failure;

    /// Each step is `!` or `?`, then the two ends and the message.
    fn result(steps: &[&str]) -> TestResult {
        let step = |text: &&str| {
            let words: Vec<_> = text.split(' ').collect();
            let message = Arc::new(Interaction::new(words[1], words[2], words[3]));
            Step { action: if words[0] == "!" { Action::send(message) } else { Action::receive(message) }, node: None }
        };
        let run = steps.iter().map(step).collect();
        TestResult { run, ends_in_fault: true, ..failure("t", "wrong") }
    }

    #[test]
    fn a_message_has_one_row_unless_something_came_between() {
        let mut result =
            result(&["! Ann Shop a", "? Ann Shop a", "! Bob Shop b", "! Ann Shop c", "? Bob Shop b", "! Shop Ann d"]);
        result.payloads = vec![Some(json!({"item": "item-101", "note": "a long text that has to go on"}))];
        let cut = [Participant::new("Shop")];
        expect![[r#"
               Ann  Shop  Bob
            1   ├───>│     │  a  item: "item-101",
                │    │     │    note: "a long text that has to go
                │    │     │    on"
            2   │    │╌╌╌╌╌┤  b  (sent)
            3   ├╌╌╌╌│     │  c  (never read)
            4   │    │<╌╌╌╌│  b  (received, sent at 2)
            5   │<───✗     │  d  <- the fault
        "#]]
        .assert_eq(&draw(&result, &cut, 54));
        let narrow = draw(&result, &cut, 30);
        assert!(narrow.starts_with("1  Ann -> Shop: a") && narrow.lines().all(|line| width(line) <= 30), "{narrow}");
    }

    #[test]
    fn a_long_run_loses_its_beginning() {
        let draw = |rows| draw(&result(&vec!["! A B m"; rows]), &[], 80);
        assert!(!draw(SHOWN_ROWS).contains('…') && draw(SHOWN_ROWS + 1).contains("… 1 earlier rows"));
    }

    #[test]
    fn a_long_value_loses_its_end() {
        let text = "x".repeat(DIAGRAM_VALUE_COLUMNS - 2);
        assert_eq!(fields(&json!({"a": text})), [format!("a: \"{text}\"")]);
        assert_eq!(fields(&json!({"a": format!("{text}y")})), [format!("a: \"{text}…")]);
    }

    #[test]
    fn the_fields_that_are_not_shown_are_counted() {
        let shown = |count: usize| fields(&(0..count).map(|index| (format!("f{index:03}"), index)).collect());
        assert_eq!(shown(SHOWN_FIELDS).len(), SHOWN_FIELDS);
        assert_eq!(shown(SHOWN_FIELDS + 1), [shown(SHOWN_FIELDS), vec!["and 1 more".into()]].concat());
    }
}
