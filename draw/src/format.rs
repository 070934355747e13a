//! The notations of pictures.

use std::fmt;

/// Mermaid's default `maxTextSize`, in the UTF-16 units that JavaScript counts.
const MOST_MERMAID_CHARACTERS: usize = 50_000;

/// The notation in which a picture is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For browsers and editors.
    Svg,
    /// For Graphviz.
    Dot,
    /// For Markdown pages.
    Mermaid,
    /// For the terminal.
    Text,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Format::Svg => "svg",
            Format::Dot => "dot",
            Format::Mermaid => "mermaid",
            Format::Text => "text",
        })
    }
}

impl Format {
    /// Why the usual readers of this format will not show `picture`, if that is so.
    pub fn warning(self, picture: &str) -> Option<String> {
        let length = picture.encode_utf16().count();
        (self == Format::Mermaid && length > MOST_MERMAID_CHARACTERS).then(|| {
            format!(
                "Mermaid refuses text over 50,000 characters, and this has {length}; \
                 use svg, or raise `maxTextSize` where the diagram is shown"
            )
        })
    }
}
