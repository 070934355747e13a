//! `gchor check` on large shapes, sound and with a fault.

use serde_json::Value;

use crate::cost::{Cost, check};
use crate::row;
use crate::shapes::Shape;

pub(crate) fn verdicts(files: &[String]) {
    for (family, n) in [("chain", 10_000), ("choices", 1250), ("fanout", 50), ("nested", 200), ("polling", 1000)] {
        let shape = Shape::new(family, n);
        let (sound, report) = check(&shape.text());
        assert!(report["verdict"] == "well-formed" && report["exhaustive"] == true, "{}", shape.name);
        let faulty = shape.faulty().map(|(text, line)| {
            let (cost, report) = check(&text);
            let here = |found: &Value| found["severity"] == "error" && found["range"]["start"]["line"] == line;
            assert!(report["diagnostics"].as_array().unwrap().iter().any(here), "{}, line {line}", shape.name);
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
        row(&format!("`check`, {}", shape.name), &figures, "200 ms, 200 MB");
    }
    for file in files {
        let (Cost { ms, mb }, report) = check(&std::fs::read_to_string(file).unwrap());
        row(
            &format!("`check`, {file}: {}", report["verdict"].as_str().unwrap()),
            &format!("{ms:.0} ms, {mb:.0} MB"),
            "",
        );
    }
}
