//! `gchor check` and `gchor generate` on protocols with conditions.

use crate::cost::{Cost, check};
use crate::row;
use crate::suites::generate;

const CONDITIONS: usize = 200;

fn in_a_row(step: impl Fn(usize) -> String) -> String {
    (1..=CONDITIONS).map(step).collect()
}

pub(crate) fn values() {
    let services = [
        ("checkout", include_str!("protocols/checkout.gc"), "Shop"),
        ("transfer", include_str!("protocols/transfer.gc"), "Bank"),
    ];
    for (name, text, cut) in services {
        let (Cost { ms, mb }, report) = check(text);
        assert_eq!(report["verdict"], "open-ended");
        row(&format!("`check`, {name}"), &format!("{ms:.1} ms, {mb:.0} MB"), "10 ms");
        generate(name, text, cut, "bag", "1 s");
    }
    let decision = |i| format!("if n > {} {{ S -> C: high{i} }} else {{ S -> C: low{i} }};\n", 7 * i);
    let own_values = in_a_row(|i| format!("C -> S: ask{i}(n: int); {}", decision(i)));
    generate("200 conditions, each on its own value", &own_values, "S", "bag", "2 s");
    let one_value = format!("C -> S: ask(n: int);\n{}", in_a_row(decision));
    generate("200 conditions on one value", &one_value, "S", "fifo", "2 s");
}
