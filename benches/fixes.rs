//! How long the menu of quick fixes takes to open.

use std::time::Instant;

use serde_json::{Value, json};

use crate::shapes::Shape;
use crate::support::{Client, Project};
use crate::{median, milliseconds, percentile, row};

const PARTICIPANTS: [&str; 3] = ["C", "S", "D"];

/// `text` with one slip at its interaction number `at`: that is left out, or gets the third participant at one end.
fn slipped(text: &str, at: usize, kind: usize) -> String {
    let (arrow, _) = text.match_indices(" -> ").nth(at).unwrap();
    let (start, end) = (arrow - 1, arrow + text[arrow..].find([';', '+', '}']).unwrap());
    let (from, to, message) = (&text[start..arrow], &text[arrow + 4..arrow + 5], &text[arrow + 5..end]);
    let third = PARTICIPANTS.into_iter().find(|&name| name != from && name != to).unwrap();
    let step = match kind {
        0 => "(o) ".to_owned(),
        1 => format!("{third} -> {to}{message}"),
        _ => format!("{from} -> {third}{message}"),
    };
    format!("{}{step}{}", &text[..start], &text[end..])
}

/// The time that the fixes of the first error in `text` take, and how many there are. `None` if it has no error.
fn timed_fixes(client: &mut Client, uri: &str, text: &str) -> Option<(f64, usize)> {
    client.open(uri, text);
    let error = client.diagnostics(uri).into_iter().find(|found| found["severity"] == 1)?;
    let context = json!({"diagnostics": [error], "only": ["quickfix"]});
    let params = json!({"textDocument": {"uri": uri}, "range": error["range"], "context": context});
    let start = Instant::now();
    let actions: Value = client.request("textDocument/codeAction", params);
    Some((milliseconds(start), actions.as_array().map_or(0, Vec::len)))
}

pub(crate) fn fixes() {
    let project = Project::new();
    let mut client = Client::start(&project);
    // Each choice has eight interactions.
    let text = Shape::new("choices", 13).text();
    let slips = (0..104).map(|at| (project.uri(&format!("slip{at}.gc")), slipped(&text, at, at % 3)));
    let results: Vec<_> = slips.filter_map(|(uri, text)| timed_fixes(&mut client, &uri, &text)).collect();
    let times: Vec<f64> = results.iter().map(|&(time, _)| time).collect();
    let mended = results.iter().filter(|&&(_, fixes)| fixes > 0).count();
    row(
        "quick fixes for a slip among 104 interactions",
        &format!(
            "median {:.1} ms, worst {:.1} ms; {mended} of {} get a fix",
            median(times.clone()),
            percentile(times, 100),
            results.len()
        ),
        "100 ms",
    );
    // No one edit mends this, so the search runs to its limit.
    let twice = format!("{text};\nsel C {{ C -> S: a; D -> S: left + C -> S: b; D -> S: right }}");
    let times = (0..9).filter_map(|run| timed_fixes(&mut client, &project.uri(&format!("twice{run}.gc")), &twice));
    row("the same where no one edit mends it", &format!("{:.1} ms", median(times.map(|it| it.0).collect())), "100 ms");
}
