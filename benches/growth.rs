//! `gchor project`, and how the cost of commands grows with their input.

use crate::cost::{FILE, check, cost};
use crate::row;
use crate::shapes::Shape;
use crate::support::Project;

pub(crate) fn projections() {
    for shape in [Shape::new("chain", 1000), Shape::new("fanout", 5)] {
        let cost = cost(&Project::new().with(FILE, shape.text()), &["project", FILE]);
        row(&format!("`project`, {}", shape.name), &format!("{:.0} ms", cost.ms), "20 ms");
    }
}

pub(crate) fn growth() {
    for (family, n, cut) in [("chain", 1000, "P0"), ("choices", 125, "S"), ("polling", 250, "S")] {
        let projects = [n, 10 * n].map(|n| Project::new().with(FILE, Shape::new(family, n).text()));
        let commands: [&[&str]; 3] =
            [&["check", FILE], &["project", FILE], &["generate", FILE, "--cut", cut, "--stdout"]];
        let ratios = commands.map(|args| {
            let [small, large] = projects.each_ref().map(|project| cost(project, args));
            format!("`{}` {:.1}× and {:.1}×", args[0], large.ms / small.ms, large.mb / small.mb)
        });
        row(&format!("time and memory, {family} {n} to {}", 10 * n), &ratios.join("; "), "12× and 12×");
    }
    let [small, large] = [1000, 10_000].map(|n| check(&Shape::new("branches", n).text()));
    assert!(large.1["verdict"] == "well-formed");
    let (time, memory) = (large.0.ms / small.0.ms, large.0.mb / small.0.mb);
    row("time and memory, branches 1000 to 10000", &format!("`check` {time:.1}× and {memory:.1}×"), "12× and 12×");
}
