//! Markdown for the clients that show it, and plain text for the others.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use tower_lsp::lsp_types::{MarkupContent, MarkupKind};

pub(super) fn markup(markdown: String, client_shows_markdown: bool) -> MarkupContent {
    if client_shows_markdown {
        MarkupContent { kind: MarkupKind::Markdown, value: markdown }
    } else {
        MarkupContent { kind: MarkupKind::PlainText, value: plain(&markdown) }
    }
}

fn plain(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Text(words) | Event::Code(words) => text += &words,
            Event::Start(Tag::Item) => text += "- ",
            Event::End(TagEnd::TableCell) => text += "\t",
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => text += "\n\n",
            Event::SoftBreak | Event::HardBreak => text += "\n",
            Event::End(
                TagEnd::Item
                | TagEnd::List(_)
                | TagEnd::CodeBlock
                | TagEnd::TableHead
                | TagEnd::TableRow
                | TagEnd::Table,
            ) => text += "\n",
            _ => {}
        }
    }
    text.trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn plain_text_keeps_the_words_and_the_layout() {
        let markdown = "**A\\_1** sends `m~`:\n\n```text\n  0 *x* 1\n```\n\n- one\n- two";
        assert_eq!(super::plain(markdown), "A_1 sends m~:\n\n  0 *x* 1\n\n- one\n- two");
    }
}
