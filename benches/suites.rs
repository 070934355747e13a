//! `gchor generate` on large shapes.

use crate::cost::{FILE, cost};
use crate::row;
use crate::shapes::Shape;
use crate::support::Project;

pub(crate) fn suites() {
    let atm = crate::support::example("atm.gc");
    let cases = [
        ("the ATM", atm, "A"),
        ("choices 1250", Shape::new("choices", 1250).text(), "S"),
        ("fanout 50", Shape::new("fanout", 50).text(), "M"),
    ];
    for (name, text, cut) in cases {
        let (project, args) = (Project::new().with(FILE, text), ["generate", FILE, "--cut", cut, "--stdout"]);
        let tests = project.run(&args).exits(0).json()["tests"].as_array().unwrap().len();
        row(
            &format!("`generate` for {cut}, {name}"),
            &format!("{:.0} ms (tests: {tests})", cost(&project, &args).ms),
            "500 ms",
        );
    }
}
