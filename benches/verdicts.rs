//! `gchor check` on large shapes, sound and with a fault.

use serde_json::Value;

use crate::cost::{Cost, check};
use crate::row;
use crate::shapes::Shape;

pub(crate) fn verdicts(files: &[String]) {
    let large = [("chain", 10_000), ("choices", 1250), ("fanout", 50), ("nested", 200), ("polling", 1000)];
    for (family, n) in large.into_iter().chain([("loops", 10), ("exits", 200)]) {
        sound_and_faulty(&Shape::new(family, n), None);
    }
    for family in ["shared_db", "sessions", "retried_votes"] {
        ["bag", "fifo"].into_iter().for_each(|channels| sound_and_faulty(&Shape::new(family, 50), Some(channels)));
    }
    optional_messages();
    for file in files {
        let (Cost { ms, mb }, report) = check(&std::fs::read_to_string(file).unwrap());
        row(
            &format!("`check`, {file}: {}", report["verdict"].as_str().unwrap()),
            &format!("{ms:.0} ms, {mb:.0} MB"),
            "",
        );
    }
}

fn has_error_on(report: &Value, line: usize) -> bool {
    let here = |found: &Value| found["severity"] == "error" && found["range"]["start"]["line"] == line;
    report["diagnostics"].as_array().unwrap().iter().any(here)
}

/// In a bag the second message can overtake the first. In a queue B can only be left waiting.
fn optional_messages() {
    let text = (0..2000).map(|i| format!("sel A {{ A -> B: m{i} + (o) }};\n")).collect::<String>();
    let ((bag, raced), (fifo, queued)) = (check(&text), check(&format!(".. gchor: channels = fifo\n{text}")));
    assert!(has_error_on(&raced, 2) && queued["verdict"] == "open-ended" && queued["exhaustive"] == true);
    let figures = format!("bag {:.0} ms, {:.0} MB; fifo {:.0} ms, {:.0} MB", bag.ms, bag.mb, fifo.ms, fifo.mb);
    row("`check`, 2000 optional messages", &figures, "200 ms, 200 MB");
}

fn sound_and_faulty(shape: &Shape, channels: Option<&str>) {
    let setting = channels.map(|channels| format!(".. gchor: channels = {channels}\n")).unwrap_or_default();
    let name = channels.map_or(shape.name.clone(), |channels| format!("{}, {channels}", shape.name));
    let (sound, report) = check(&format!("{setting}{}", shape.text()));
    assert!(report["verdict"] == "well-formed" && report["exhaustive"] == true, "{name}");
    let faulty = shape.faulty().map(|(text, line)| {
        let (cost, report) = check(&format!("{setting}{text}"));
        assert!(has_error_on(&report, line + setting.lines().count()), "{name}, line {line}");
        cost
    });
    let worst = |figure: fn(&Cost) -> f64| faulty.iter().map(figure).fold(0.0, f64::max);
    let figures = format!(
        "{:.0} ms, {:.0} MB; with a fault {:.0} ms, {:.0} MB",
        sound.ms,
        sound.mb,
        worst(|c| c.ms),
        worst(|c| c.mb)
    );
    row(&format!("`check`, {name}"), &figures, "200 ms, 200 MB");
}
