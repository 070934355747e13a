use expect_test::expect;

use super::*;
use crate::db::Inputs;
use crate::settings::KEYS;

fn governed() -> Vec<(String, Analysis)> {
    let text = "Client -> Shop: order;\nShop -> \"Pay Co\": charge;\n\"Pay Co\" -> Shop: \"all paid\"";
    vec![("shop.gc".to_owned(), Analysis::new(Inputs { text: text.into(), ..Inputs::default() }))]
}

fn at_cursor(text: &str) -> (Config, TextSize) {
    let offset = TextSize::new(text.find("$0").unwrap() as u32);
    (Config::parse("gchor.toml".into(), text.replace("$0", "")), offset)
}

fn labels(text: &str) -> Vec<String> {
    let (config, offset) = at_cursor(text);
    config.completions(offset, &governed).into_iter().flat_map(|it| it.items).map(|item| item.label).collect()
}

/// The last line, once the item with `label` is accepted.
fn accepted(text: &str, label: &str) -> String {
    let (config, offset) = at_cursor(text);
    let Completions { range, items, .. } = config.completions(offset, &governed).unwrap();
    let mut text = config.text.clone();
    let item = items.iter().find(|item| item.label == label).unwrap_or_else(|| panic!("{items:?}"));
    text.replace_range(std::ops::Range::<usize>::from(range), &item.text);
    text.lines().last().unwrap().to_owned()
}

fn hover(text: &str) -> String {
    let (config, offset) = at_cursor(text);
    config.hover(offset, &governed).map(|hover| hover.markdown).unwrap_or_default()
}

#[test]
fn only_the_keys_that_fit_the_transport_and_are_free_are_offered() {
    let offered = labels("[test.Shop]\ntransport = 'http'\n$0\ncommand = ['x']");
    let has = |name: &str| offered.iter().any(|label| label == name);
    assert_eq!(["url", "env", "framing", "command", "transport"].map(has), [true, true, false, false, false]);
    assert_eq!(labels("unfold = 2\n$0"), ["channels", "strategy", "effort", "include"]);
    assert_eq!(labels("[test.Shop]\n# $0"), [""; 0]);
    assert_eq!(labels("[test.Shop]\nsilent = [$0]"), ["order", "all paid"]);
}

#[test]
fn an_item_is_written_as_its_place_needs() {
    for (text, label, expected) in [
        ("[test.Shop]\ntime$0", "timeout_ms", "timeout_ms = "),
        ("[test.Shop]\ntime$0out = 5", "timeout_ms", "timeout_ms = 5"),
        ("[test.Shop]\ntransport = $0", "http", r#"transport = "http""#),
        ("channels = \"f$0\"", "fifo", r#"channels = "fifo""#),
        ("[$0]", "test.Shop", "[test.Shop]"),
        ("[test.$0]", "Pay Co", r#"[test."Pay Co"]"#),
        ("[test.Shop]\nlisten = { Client = 1, $0 }", "Pay Co", r#"listen = { Client = 1, "Pay Co" }"#),
        ("[test.Shop.messages]\nch$0", "charge", "charge"),
        ("[test.Shop]\ncommand = [\n'x',\n'--port=$0']", "{port}", "'--port={port}']"),
        ("[test.Shop]\nenv = { A = \"{u$0}/v1\" }", "{url:Pay Co}", r#"env = { A = "{url:Pay Co}/v1" }"#),
    ] {
        assert_eq!(accepted(text, label), expected);
    }
}

#[test]
fn keys_names_and_placeholders_have_hovers() {
    let texts = [
        "unf$0old = 2",
        "[test.Shop]\nfra$0ming = 'lines'",
        "[test.Sh$0op]",
        "[test.Shop]\nsilent = ['all $0paid']",
        "[test.Shop]\nmessages.od$0er = 'GET /'",
        "[test.Shop]\ncommand = ['{port} {po$0rt:Client}']",
    ];
    expect![[r#"
        How many rounds of a loop the tests go through.
        ---
        What ends a message: `lines`, as in MCP, or `headers`, as in LSP.

        The default is `"lines"`.

        It needs `transport = "jsonrpc"`.
        ---
        In `shop.gc`:

        ```text
        Shop
          receive order from Client
          send charge to Pay Co
          receive all paid from Pay Co
        ```
        ---
        - `Pay Co -> Shop: all paid` on line 3 of `shop.gc`
        ---
        No choreography has this message.
        ---
        The port on which gchor plays this participant."#]]
    .assert_eq(&texts.map(hover).join("\n---\n"));
}

#[test]
fn every_setting_is_described() {
    assert!(KEYS.iter().all(|key| SETTINGS.iter().any(|(name, _)| name == key)));
}

#[test]
fn a_word_is_coloured_by_its_place() {
    let text = "unfold = 2 # é\n[test.Shop]\ncommand = ['''a\n{port}b''']\nsilent = ['order']";
    let tokens = Config::parse("gchor.toml".into(), text.to_owned()).semantic_tokens();
    let shown: Vec<_> = tokens.iter().map(|token| format!("{}:{:?}", &text[token.range], token.kind)).collect();
    expect!["unfold:Field 2:Number # é:Comment test:Keyword Shop:Participant command:Field '''a:Text {port}:Parameter b''':Text silent:Field 'order':Message"].assert_eq(&shown.join(" "));
}

#[test]
fn every_place_of_every_beginning_of_a_file_gets_an_answer_within_the_text() {
    let whole = "[test.'é']\r\nenv = { A = \"{url:é}\", b.c = [1.5, {}] }\ncommand = [\"\"\"{p\n\"\"\"]] } # x";
    for (end, _) in whole.char_indices() {
        let config = Config::parse("gchor.toml".into(), whole[..end].to_owned());
        let is_inside = |range: TextRange| config.text.get(std::ops::Range::<usize>::from(range)).is_some();
        assert!(config.semantic_tokens().iter().all(|token| is_inside(token.range)));
        for offset in (0..=end as u32).map(TextSize::new) {
            assert!(config.completions(offset, &Vec::new).is_none_or(|it| is_inside(it.range)));
            assert!(config.hover(offset, &Vec::new).is_none_or(|it| is_inside(it.range)));
        }
    }
}
