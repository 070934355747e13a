//! The holes in a command, its environment and its files. All other braces are text.

use std::ops::Range;

/// What gchor fills in for each test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placeholder<'a> {
    /// `{port}`.
    Port,
    /// `{dir}`.
    Dir,
    /// `{port:P}`.
    PortOf(&'a str),
    /// `{url:P}`.
    UrlOf(&'a str),
}

impl<'a> Placeholder<'a> {
    /// The participant that it names, as it is written.
    pub fn participant(self) -> Option<&'a str> {
        match self {
            Placeholder::PortOf(name) | Placeholder::UrlOf(name) => Some(name),
            Placeholder::Port | Placeholder::Dir => None,
        }
    }
}

/// Each placeholder in `text`, with its braces.
pub fn placeholders(text: &str) -> impl Iterator<Item = (Range<usize>, Placeholder<'_>)> {
    text.match_indices('{').filter_map(|(start, _)| {
        let rest = &text[start + 1..];
        let inside = &rest[..rest.find(['{', '}', '\n']).filter(|&end| rest[end..].starts_with('}'))?];
        // `{port: 80}` and `{url:"…"}` are objects of JavaScript or YAML.
        let is_name = |name: &str| name.starts_with(|c: char| !c.is_whitespace() && !"\"'".contains(c));
        let placeholder = match inside.split_once(':') {
            None if inside == "port" => Placeholder::Port,
            None if inside == "dir" => Placeholder::Dir,
            Some(("port", name)) if is_name(name) && name.parse::<u16>().is_err() => Placeholder::PortOf(name),
            Some(("url", name)) if is_name(name) => Placeholder::UrlOf(name),
            _ => return None,
        };
        Some((start..start + inside.len() + 2, placeholder))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_braces_are_text() {
        let text = "server { listen {port}; {{url:Pay Co}} {port: 80} {port:80} {url:\"x\"} {url:} {dir {dir}";
        let found: Vec<_> = placeholders(text).map(|(range, _)| &text[range]).collect();
        assert_eq!(found, ["{port}", "{url:Pay Co}", "{dir}"]);
    }
}
