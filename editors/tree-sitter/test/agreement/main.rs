//! The grammar against gchor's own parser: a text that is valid has no error node, and the same interactions.

mod random;

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use gchor_syntax::SyntaxKind;
use gchor_syntax::notations::markdown::{self, Language};
use tree_sitter::{Node, Parser, Query};

/// Where an interaction's sender, receivers and message are written.
type Interaction = Vec<(&'static str, Range<usize>)>;

/// `None` if the text has a syntax error.
fn by_gchor(text: &str) -> Option<Vec<Interaction>> {
    let parse = gchor_syntax::parse(text);
    if !parse.errors().is_empty() {
        return None;
    }
    let mut found: Vec<Interaction> = Vec::new();
    for token in parse.root().tokens() {
        let role = match token.kind() {
            SyntaxKind::Sender => "sender",
            SyntaxKind::Receiver => "receiver",
            SyntaxKind::Message => "message",
            _ => continue,
        };
        if role == "sender" {
            found.push(Vec::new());
        }
        found.last_mut().unwrap().push((role, token.range().into()));
    }
    Some(found)
}

fn by_grammar(node: Node, found: &mut Vec<Interaction>) {
    if node.kind() == "interaction" {
        let mut names = Vec::new();
        for role in ["sender", "receiver", "message"] {
            names.extend(node.children_by_field_name(role, &mut node.walk()).map(|name| (role, name.byte_range())));
        }
        found.push(names);
    }
    for child in node.children(&mut node.walk()) {
        by_grammar(child, found);
    }
}

/// Returns whether the text is valid, and so was compared.
fn compare(origin: &str, text: &str) -> bool {
    let Some(expected) = by_gchor(text) else { return false };
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_gchor::LANGUAGE.into()).unwrap();
    let tree = parser.parse(text, None).unwrap();
    let root = tree.root_node();
    assert!(!root.has_error(), "{origin} has an error node:\n{text}\n{}", root.to_sexp());
    let mut found = Vec::new();
    by_grammar(root, &mut found);
    assert_eq!(found, expected, "{origin}:\n{text}\n{}", root.to_sexp());
    true
}

fn files_under(path: &Path, extension: &str, found: &mut Vec<PathBuf>) {
    let is_built = path.ends_with("target") || path.ends_with("node_modules");
    if path.is_dir() && !is_built {
        for entry in fs::read_dir(path).unwrap() {
            files_under(&entry.unwrap().path(), extension, found);
        }
    } else if path.extension().is_some_and(|other| other == extension) {
        found.push(path.to_owned());
    }
}

/// The name and the text of each file with `extension` in these places of the repository.
fn files(places: &[&str], extension: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for place in places {
        files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(place), extension, &mut found);
    }
    assert!(!found.is_empty(), "no .{extension} file in {places:?}");
    found.iter().map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn the_examples() {
    for (name, text) in files(&["examples", "tests/services", "editors/fixture"], "gc") {
        assert!(compare(&name, &text), "{name} has a syntax error");
    }
}

#[test]
fn the_blocks_of_the_docs() {
    let mut compared = 0;
    for (name, page) in files(&["README.md", "docs"], "md") {
        for fence in markdown::fences(&page).iter().filter(|fence| fence.language == Language::Gc) {
            // Some show a syntax error on purpose.
            compared += usize::from(compare(&name, &fence.text));
        }
    }
    assert!(compared >= 50, "only {compared} blocks were compared");
}

#[test]
fn random_texts() {
    let texts = 10_000;
    let compared = (0..texts).filter(|&seed| compare(&format!("seed {seed}"), &random::text(seed))).count();
    // A keyword that is drawn as a name can make a text invalid.
    assert!(compared as u64 > texts / 2, "only {compared} of {texts} texts were valid");
}

#[test]
fn the_queries_name_only_nodes_that_exist() {
    for (name, source) in files(&["editors/tree-sitter/queries"], "scm") {
        if let Err(error) = Query::new(&tree_sitter_gchor::LANGUAGE.into(), &source) {
            panic!("{name}: {error}");
        }
    }
}
