//! Imports among files in memory. The first file of each test is the one that is analysed.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use expect_test::{Expect, expect};
use rowan::{TextRange, TextSize};

use super::gc::MAX_JOINED_BYTES;
use super::{Files, MAX_MODULES, Modules, Source};
use crate::diagnostic::apply;
use crate::{Analysis, Checks, Inputs, Notation, Workspace};

struct Memory<'a> {
    files: &'a [(&'a str, &'a str)],
    reads: usize,
}

impl Files for Memory<'_> {
    fn resolve(&mut self, path: &Path) -> PathBuf {
        let mut resolved = PathBuf::new();
        for part in path.components().filter(|&part| part != Component::CurDir) {
            if part == Component::ParentDir { _ = resolved.pop() } else { resolved.push(part) }
        }
        resolved
    }

    fn read(&mut self, path: &Path) -> Result<Source, String> {
        self.reads += 1;
        let found = self.files.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| Source::new(text.replace("$0", "").into())).ok_or_else(|| "no such file".to_owned())
    }
}

fn inputs(files: &[(&str, &str)], index: usize) -> Inputs {
    let (path, text) = (Path::new(files[index].0), files[index].1.replace("$0", ""));
    let notation = Notation::of_path(path).unwrap();
    let modules = Modules::follow(path, notation, &text, &mut Memory { files, reads: 0 });
    Inputs { text: text.into(), notation, modules, ..Inputs::default() }
}

fn analysis(files: &[(&str, &str)]) -> Analysis {
    Analysis::new(inputs(files, 0))
}

fn cursor(files: &[(&str, &str)]) -> TextSize {
    TextSize::new(files[0].1.find("$0").unwrap() as u32)
}

fn report(files: &[(&str, &str)]) -> String {
    let (analysis, mut report) = (analysis(files), String::new());
    for found in analysis.diagnostics(&analysis.choreographies().collect::<Vec<_>>(), Checks::Wire) {
        writeln!(report, "{} at «{}»: {}", found.code.name(), &analysis.text()[found.range], found.message).unwrap();
        for related in &found.related {
            writeln!(report, "  «{}»: {}", &analysis.text()[related.range], related.message).unwrap();
        }
        for (place, message) in &found.elsewhere {
            writeln!(report, "  {} «{}»: {message}", place.path.display(), &place.text[place.range]).unwrap();
        }
    }
    report
}

#[track_caller]
fn check(files: &[(&str, &str)], expect: Expect) {
    expect.assert_eq(&report(files));
}

const PAY: (&str, &str) = ("lib/pay.gc", "import \"ack.gc\"; let Pay @ P = P -> Bank: pay(sum: int); do Ack with P");
const ACK: (&str, &str) = ("lib/ack.gc", "let Ack @ P = Bank -> P: ok(sum: int)");

#[test]
fn an_imported_definition_means_what_it_would_in_the_file() {
    let split = analysis(&[("shop.gc", "import \"lib/pay.gc\"; C -> Shop: buy; do Pay with Shop"), PAY, ACK]);
    let whole = analysis(&[("shop.gc", "C -> Shop: buy; { Shop -> Bank: pay(sum: int); Bank -> Shop: ok(sum: int) }")]);
    assert_eq!(split.editor_diagnostics(true), []);
    assert_eq!(split.choreography(0).term(), whole.choreography(0).term());
    assert_eq!(split.choreography(0).fields().messages, whole.choreography(0).fields().messages);
}

#[test]
fn imports_are_not_passed_on() {
    let shop = ("shop.gc", "import \"lib/pay.gc\"; do Pay with A; do Ack with A");
    check(
        &[shop, PAY, ACK],
        expect![[r#"
            undefined-definition at «Ack»: `Ack` is not defined
        "#]],
    );
}

#[test]
fn each_import_that_fails_has_one_error() {
    let shop =
        "import \"none.gc\"; import \"a.gc\"; import \"d.mmd\"; import \"pay\"; import \"/x.gc\"; loop { do Gone }";
    let cycle = [("a.gc", "import \"b.gc\"; let A = (o)"), ("b.gc", "import \"./shop.gc\"; let B = (o)")];
    check(
        &[("shop.gc", shop), cycle[0], cycle[1], ("d.mmd", "sequenceDiagram")],
        expect![[r#"
            unresolved-import at «"none.gc"»: cannot import `none.gc`: no such file
            unresolved-import at «"a.gc"»: cannot import `./shop.gc`: the imports form a cycle, shop.gc → a.gc → b.gc → shop.gc
              b.gc «"./shop.gc"»: it is written here
            unresolved-import at «"d.mmd"»: cannot import `d.mmd`: it is in another notation, and only .gc files have definitions; `gchor convert` writes it as one
            unresolved-import at «"pay"»: cannot import `pay`: the path must end in .gc or .sgg
            unresolved-import at «"/x.gc"»: cannot import `/x.gc`: the path must start from this file's folder, so that it holds in every checkout
        "#]],
    );
}

#[test]
fn names_clash_between_imports_and_with_the_file() {
    let (a, b) = (("a.gc", "let X = A -> B: a"), ("b.gc", "let X = A -> B: b"));
    check(
        &[("m.gc", "import \"a.gc\"; import \"b.gc\"; do X"), a, b],
        expect![[r#"
            duplicate-definition at «"b.gc"»: this file defines `X`, and so does one that is imported before it
              a.gc «X»: first defined here
        "#]],
    );
    check(
        &[("m.gc", "import \"a.gc\"; let X = (o) in do X"), a],
        expect![[r#"
            duplicate-definition at «X»: `X` is defined twice
              a.gc «X»: first defined here
        "#]],
    );
}

#[test]
fn an_import_is_unused_even_if_another_file_uses_it() {
    let text = "import \"lib/ack.gc\";\nimport \"lib/pay.gc\";\nimport \"lib/../lib/pay.gc\";\ndo Pay with A";
    let files = [("m.gc", text), PAY, ACK];
    check(
        &files,
        expect![[r#"
            unused-import at «import "lib/ack.gc";»: no definition of `lib/ack.gc` is used here
            unused-import at «import "lib/../lib/pay.gc";»: `lib/../lib/pay.gc` is imported twice
        "#]],
    );
    let (_, fix) = analysis(&files).choreography(0).fixes(TextRange::empty(3.into())).remove(0);
    assert_eq!(apply(text, &fix.edits), text.split_once('\n').unwrap().1);
}

#[test]
fn a_fault_in_an_imported_definition_is_shown_on_the_call_that_has_it() {
    let library = ("l.gc", "let Tell @ P, Q = P -> Q: m & Race = A -> B: x + B -> A: y & Broken = do Nothing");
    check(
        &[("m.gc", "import \"l.gc\"; do Broken"), library],
        expect![[r#"
            undefined-definition at «do Broken»: `Nothing` is not defined
              l.gc «Nothing»: it is written here
        "#]],
    );
    let library = ("l.gc", library.1.split(" & Broken").next().unwrap());
    check(
        &[("m.gc", "import \"l.gc\"; do Tell with A, B; do Tell with C, C"), library],
        expect![[r#"
            self-message at «do Tell with C, C»: `C` sends `m` to itself
              l.gc «P -> Q: m»: it is written here
        "#]],
    );
    let found = analysis(&[("m.gc", "import \"l.gc\"; do Race"), library]).editor_diagnostics(true).remove(0);
    assert_eq!((found.code.name(), found.range), ("no-single-decider", TextRange::new(15.into(), 22.into())));
    assert_eq!(found.elsewhere[0].0.path, Path::new("l.gc"));
    assert!(found.numbered_steps().all(|(step, range)| range.is_none() && step.ends_with("(line 1 of l.gc)")));
}

#[test]
fn a_syntax_error_in_an_imported_file_is_shown_once_on_the_call() {
    check(
        &[("m.gc", "import \"l.gc\"; do X"), ("l.gc", "let X = A -> : m; B -> ; C -> C: m")],
        expect![[r#"
            missing-token at «do X»: expected the receiver after the arrow
              l.gc «»: it is written here
        "#]],
    );
}

#[test]
fn a_block_of_markdown_sees_only_its_own_imports() {
    let text = "é\n```gc\nimport \"lib/pay.gc\"; do Pay with Bank\n```\n\n```gc\nimport \"lib/ack.gc\"; do Pay\n```\n";
    check(
        &[("README.md", text), PAY, ACK],
        expect![[r#"
            self-message at «do Pay with Bank»: `Bank` sends `ok` to itself
              lib/ack.gc «Bank -> P: ok(sum: int)»: it is written here
              lib/pay.gc «do Ack with P»: in this call of `Ack`
            self-message at «do Pay with Bank»: `Bank` sends `pay` to itself
              lib/pay.gc «P -> Bank: pay(sum: int)»: it is written here
            unused-import at «import "lib/ack.gc";»: no definition of `lib/ack.gc` is used here
            undefined-definition at «Pay»: `Pay` is not defined
        "#]],
    );
}

#[test]
fn a_file_on_many_paths_is_read_once() {
    let level = |n: usize| format!("import \"a{n}.gc\"; import \"x/../b{n}.gc\";");
    let texts: Vec<_> = (0..40)
        .flat_map(|n| {
            ["a", "b"].map(|side| (format!("{side}{n}.gc"), if n < 39 { level(n + 1) } else { String::new() }))
        })
        .collect();
    let files: Vec<_> = texts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let mut memory = Memory { files: &files, reads: 0 };
    let modules = Modules::follow(Path::new("m.gc"), Notation::Gc, &level(0), &mut memory);
    assert_eq!((memory.reads, modules.sources().count()), (80, 80));
}

#[test]
fn the_limits_count_all_files_together() {
    let with_files = |count: usize| {
        let names: Vec<_> = (0..count).map(|n| format!("{n}.gc")).collect();
        let main: String = names.iter().map(|name| format!("import \"{name}\";")).collect();
        let files: Vec<_> = [("m.gc", &*main)].into_iter().chain(names.iter().map(|name| (&**name, ""))).collect();
        report(&files).contains("may import at most 1,000 others")
    };
    assert_eq!([with_files(MAX_MODULES), with_files(MAX_MODULES + 1)], [false, true]);

    let main = "import \"l.gc\";";
    let with_bytes = |bytes: usize| {
        let spaces = " ".repeat(bytes - main.len());
        inputs(&[("m.gc", main), ("l.gc", &spaces)], 0).modules.sources().count()
    };
    assert_eq!([with_bytes(MAX_JOINED_BYTES), with_bytes(MAX_JOINED_BYTES + 1)], [1, 0]);

    let hundreds = ("l.gc", "let X = repeat 100 times { repeat 100 times { repeat 2 times { A -> B: m } } }");
    check(
        &[("m.gc", "import \"l.gc\"; repeat 51 times { do X }"), hundreds],
        expect![[r#"
            expansion-too-large at «repeat 51 times»: with its calls, rounds and threads written out, the choreography has more than 1,000,000 interactions, which is the limit
        "#]],
    );
}

fn renamed(files: &[(&str, &str)], name: &str) -> String {
    let others = || (1..files.len()).map(|index| (PathBuf::from(files[index].0), inputs(files, index))).collect();
    let (analysis, workspace) = (analysis(files), Workspace { path: Path::new(files[0].0), others: &others });
    match analysis.rename(cursor(files), name, &workspace) {
        Ok(renaming) => {
            let (own, others) = renaming.unwrap();
            let others = others.iter().map(|it| format!("{}: {}\n", it.path.display(), apply(&it.text, &it.edits)));
            format!("{}\n{}", apply(analysis.text(), &own.edits), others.collect::<String>())
        }
        Err(reason) => reason,
    }
}

#[test]
fn a_rename_spreads_to_every_file_that_shares_the_name() {
    let refund = ("refund.gc", "import \"lib/pay.gc\"; do Pay with Desk; Bank -> Desk: pay");
    let readme = ("README.md", "```gc\nimport \"lib/pay.gc\"; do Pay with Bank2\n```");
    let apart = ("apart.gc", "let Pay = Bank -> Desk: pay in do Pay");
    let with = |shop| [("shop.gc", shop), PAY, ACK, refund, readme, apart];
    expect![[r#"
            import "lib/pay.gc"; do Charge with Shop
            README.md: ```gc
            import "lib/pay.gc"; do Charge with Bank2
            ```
            lib/pay.gc: import "ack.gc"; let Charge @ P = P -> Bank: pay(sum: int); do Ack with P
            refund.gc: import "lib/pay.gc"; do Charge with Desk; Bank -> Desk: pay
        "#]]
    .assert_eq(&renamed(&with("import \"lib/pay.gc\"; do Pay$0 with Shop"), "Charge"));
    expect![[r#"
            import "lib/pay.gc"; Psp -> Shop: hi; do Pay with Shop
            lib/ack.gc: let Ack @ P = Psp -> P: ok(sum: int)
            lib/pay.gc: import "ack.gc"; let Pay @ P = P -> Psp: pay(sum: int); do Ack with P
            refund.gc: import "lib/pay.gc"; do Pay with Desk; Psp -> Desk: pay
        "#]]
    .assert_eq(&renamed(&with("import \"lib/pay.gc\"; Bank$0 -> Shop: hi; do Pay with Shop"), "Psp"));
    let echo = [("m.gc", "import \"e.gc\"; A -> B: m(id$0: int); do Echo"), ("e.gc", "let Echo = B -> A: ok(id)")];
    assert_eq!(
        renamed(&echo, "key"),
        "import \"e.gc\"; A -> B: m(key: int); do Echo\ne.gc: let Echo = B -> A: ok(key)\n"
    );
    let refusal = renamed(&with("import \"lib/pay.gc\"; Bank$0 -> Shop: hi; do Pay with Shop"), "Desk");
    assert_eq!(refusal, "in refund.gc: `Desk` is already a participant");
}

#[test]
fn a_name_that_no_file_can_share_searches_no_files() {
    let files = [("shop.gc", "import \"lib/pay.gc\"; C$0 -> Shop: buy; do Pay with Shop"), PAY, ACK];
    let workspace = Workspace { path: Path::new("shop.gc"), others: &|| panic!("the workspace was searched") };
    assert_eq!(analysis(&files).references_elsewhere(cursor(&files), &workspace), []);
}

#[test]
fn no_feature_gives_a_range_outside_the_file() {
    let library = "let Ask @ P = loop { sel { P -> S: more(n: int); S -> P: ok(n) + P -> S: done; break } } \
                   & Race = A -> B: x + B -> A: y";
    let text = ".. é\nimport \"l.gc\";\nlet Both = do Ask with A; [] in do Both[do Race]; S -> A: bye(n)";
    for text in [text, &text.replace("(n)", ""), &text.replace("(n)", "").replace("do Race", "(o)")] {
        let analysis = analysis(&[("m.gc", text), ("l.gc", library)]);
        let (choreography, all) = (analysis.choreography(0), TextRange::up_to(TextSize::of(text)));
        let mut ranges: Vec<_> = choreography.term().nodes().map(|node| choreography.range_of(node)).collect();
        let lenses = choreography.lenses(crate::Lenses::Row { participants: true, branches: true });
        ranges.extend(lenses.iter().map(|lens| lens.range));
        ranges.extend(analysis.outline().unwrap().iter().map(|symbol| symbol.range));
        ranges.extend(analysis.editor_diagnostics(true).iter().chain(&choreography.faults()).map(|it| it.range));
        for at in text.char_indices().map(|(at, _)| TextSize::new(at as u32)) {
            let here = TextRange::empty(at);
            ranges.extend(analysis.hover(at).map(|hover| hover.range));
            ranges.extend(analysis.completions(at).map(|completions| completions.range));
            ranges.extend(analysis.highlights(at).unwrap().iter().map(|it| it.range));
            ranges.extend(analysis.definitions(at).iter().filter(|it| it.file.is_none()).map(|it| it.range));
            ranges.extend(analysis.refactorings(here).iter().flat_map(|it| &it.edits).map(|edit| edit.range));
            ranges.extend(choreography.fixes(here).iter().flat_map(|(_, fix)| &fix.edits).map(|edit| edit.range));
        }
        assert_eq!(ranges.iter().find(|&&range| !all.contains_range(range)), None);
    }
}

#[test]
fn completion_and_signature_help_know_the_imported_definitions() {
    let files = [("shop.gc", "import \"lib/pay.gc\"; do $0"), PAY, ACK];
    let items = analysis(&files).completions(cursor(&files)).unwrap().items;
    assert_eq!(items.iter().map(|item| &item.label).collect::<Vec<_>>(), ["Pay"]);
    let files = [("shop.gc", "import \"lib/pay.gc\"; do Pay with $0"), PAY, ACK];
    assert_eq!(analysis(&files).signature_help(cursor(&files)).unwrap().label, "do Pay with P");
}

#[test]
fn a_new_import_goes_after_the_others_or_below_the_heading() {
    for (before, after) in [
        ("do X", "import \"a.gc\";\n\ndo X"),
        (".. Shop\n\n.. pays\ndo X", ".. Shop\n\nimport \"a.gc\";\n\n.. pays\ndo X"),
        ("import \"b.gc\"; .. why\r\ndo X", "import \"b.gc\"; .. why\r\nimport \"a.gc\";\r\ndo X"),
    ] {
        assert_eq!(apply(before, &[analysis(&[("m.gc", before)]).add_import("a.gc").unwrap()]), after);
    }
}
