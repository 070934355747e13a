fn main() {
    cc::Build::new().std("c11").include("src").file("src/parser.c").compile("tree-sitter-gchor");
    println!("cargo::rerun-if-changed=src/parser.c");
}
