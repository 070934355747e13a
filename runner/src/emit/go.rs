//! Go's `testing`, with channels.
//!
//! There is no `go.mod`: one would cut the tests off from the module that they lie in and are meant to import.

use super::{File, NativeTest, Plan, Script, generated, names};

const HARNESS: &str = include_str!("../../templates/go/harness_test.go");
const FIELDS: &str = include_str!("../../templates/go/harness_fields_test.go");
const ADAPTER: &str = include_str!("../../templates/go/adapter_test.go");

pub(super) fn files(plan: &Plan<'_>, scripts: &[Script]) -> Vec<File> {
    let mut tests = format!(
        r#"// Run with `go test`, or outside a module with `go test *.go`, after connecting your component in adapter_test.go.

package protocol_test
{}"#,
        if plan.tests.is_empty() { "" } else { "\nimport \"testing\"\n" },
    );
    for (NativeTest { identifier, name, title }, script) in plan.tests.iter().zip(scripts) {
        let (name, title, script) = (literal(name), comment(title), script.text("\t\t"));
        tests += &format!("\n{title}\nfunc Test_{identifier}(t *testing.T) {{\n\tcheck(t, {name}, `{script}`)\n}}\n");
    }
    vec![
        generated("suite_test.go", "//", &tests),
        generated("harness_test.go", "//", HARNESS),
        generated("harness_fields_test.go", "//", FIELDS),
        adapter(plan),
    ]
}

pub(super) fn adapter(plan: &Plan<'_>) -> File {
    plan.adapter("adapter_test.go", "//", ADAPTER)
}

/// gofmt would rewrite two apostrophes or backticks in a row.
pub(super) fn comment(text: &str) -> String {
    format!("// {}", names::visible(text).replace("''", "\u{201d}").replace("``", "\u{201c}").trim())
}

pub(super) fn literal(text: &str) -> String {
    names::quoted(text, '"', |code| format!("\\U{code:08x}"))
}
