//! Where one JSON-RPC message ends and the next begins.

use std::io::{BufRead, Read};

use gchor_semantics::calls::Framing;

use crate::line::{MAX_MESSAGE_BYTES, excerpt};

/// The most bytes of all the headers of one message. Real ones take two lines, and endless ones must not fill the memory.
const MAX_HEADER_BYTES: u64 = 8192;

/// The next message, or what came in its place. `None` at the end of the input.
pub(super) fn read(framing: Framing, input: &mut impl BufRead) -> Option<Result<Vec<u8>, String>> {
    match framing {
        Framing::Lines => read_line(input),
        Framing::Headers => read_with_headers(input),
    }
}

/// `json` has no line end.
pub(super) fn frame(framing: Framing, json: &str) -> String {
    match framing {
        Framing::Lines => format!("{json}\n"),
        Framing::Headers => format!("Content-Length: {}\r\n\r\n{json}", json.len()),
    }
}

fn too_long() -> String {
    format!("a message of more than {} MiB", MAX_MESSAGE_BYTES >> 20)
}

fn read_line(input: &mut impl BufRead) -> Option<Result<Vec<u8>, String>> {
    loop {
        let mut line = Vec::new();
        input.take(MAX_MESSAGE_BYTES as u64 + 1).read_until(b'\n', &mut line).ok().filter(|&length| length > 0)?;
        match line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii() {
            _ if line.len() > MAX_MESSAGE_BYTES && !line.ends_with(b"\n") => return Some(Err(too_long())),
            [] => {}
            text if text.starts_with(b"Content-Length:") => {
                return Some(Err(r#"a `Content-Length` header, which needs `framing = "headers"`"#.into()));
            }
            text => return Some(Ok(text.to_vec())),
        }
    }
}

fn read_with_headers(input: &mut impl BufRead) -> Option<Result<Vec<u8>, String>> {
    let (mut headers, mut length, mut has_begun) = (input.take(MAX_HEADER_BYTES), None, false);
    loop {
        let mut line = Vec::new();
        let is_at_end = headers.read_until(b'\n', &mut line).ok()? == 0;
        if headers.limit() == 0 && !line.ends_with(b"\n") {
            return Some(Err(format!("headers that do not end within {MAX_HEADER_BYTES} bytes")));
        }
        if is_at_end {
            return if has_begun { Some(Err("headers that do not end".into())) } else { None };
        }
        let line = String::from_utf8_lossy(line.trim_ascii());
        let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        match line.split_once(':') {
            None if line.is_empty() && has_begun => break,
            None if line.is_empty() => continue,
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse::<usize>().ok()
            }
            Some((name, _)) if is_name(name) => {}
            _ if line.starts_with('{') => {
                return Some(Err(r#"JSON without headers, which needs `framing = "lines"`"#.into()));
            }
            _ => {
                return Some(Err(format!(
                    "a line that is no header (logs belong on standard error): {}",
                    excerpt(&line)
                )));
            }
        }
        has_begun = true;
    }
    Some(match length {
        None => Err("headers without a valid `Content-Length`".into()),
        Some(length) if length > MAX_MESSAGE_BYTES => Err(too_long()),
        Some(length) => {
            let mut body = Vec::new();
            let read = input.take(length as u64).read_to_end(&mut body).ok()?;
            if read == length { Ok(body) } else { Err(format!("only {read} of the {length} bytes of a message")) }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(framing: Framing, mut input: &[u8]) -> Vec<String> {
        let frames = std::iter::from_fn(|| read(framing, &mut input));
        frames.map(|frame| frame.map_or_else(|why| why, |bytes| String::from_utf8(bytes).unwrap())).collect()
    }

    #[test]
    fn a_frame_is_read_back_in_both_framings() {
        for framing in [Framing::Lines, Framing::Headers] {
            let input = frame(framing, "\"é\"") + "\r\n" + &frame(framing, "[]");
            assert_eq!(read_all(framing, input.as_bytes()), ["\"é\"", "[]"]);
        }
        assert_eq!(read_all(Framing::Headers, b"content-length:2\nContent-Type: a/b\n\n{}"), ["{}"]);
    }

    #[test]
    fn each_fault_of_framing_is_named() {
        for (framing, input, expected) in [
            (Framing::Lines, "Content-Length: 2\r\n", "needs `framing = \"headers\"`"),
            (Framing::Headers, "{\"id\":1}\n", "needs `framing = \"lines\"`"),
            (Framing::Headers, "starting up\n", "no header"),
            (Framing::Headers, "Content-Length: -1\r\n\r\n", "without a valid"),
            (Framing::Headers, "Content-Length: 99999999999\r\n\r\n", "more than 8 MiB"),
            (Framing::Headers, "Content-Length: 5\r\n\r\n{}", "only 2 of the 5"),
            (Framing::Headers, "Content-Length: 5\r\n", "do not end"),
        ] {
            assert!(read_all(framing, input.as_bytes())[0].contains(expected), "{input}");
        }
        assert_eq!(read(Framing::Lines, &mut std::io::BufReader::new(std::io::repeat(b'x'))), Some(Err(too_long())));
    }

    #[test]
    fn headers_may_reach_the_limit_and_no_more() {
        let read_with = |bytes: usize| {
            let start = "Content-Length: 2\r\nX: ";
            let input = format!("{start}{}\r\n\r\n{{}}", "x".repeat(bytes - start.len() - 4));
            read(Framing::Headers, &mut input.as_bytes())
        };
        assert_eq!(read_with(MAX_HEADER_BYTES as usize), Some(Ok(b"{}".to_vec())));
        assert_eq!(
            read_with(MAX_HEADER_BYTES as usize + 1),
            Some(Err(format!("headers that do not end within {MAX_HEADER_BYTES} bytes")))
        );
    }

    #[test]
    fn a_message_may_reach_the_limit_and_no_more() {
        for framing in [Framing::Lines, Framing::Headers] {
            let length =
                |bytes| read(framing, &mut frame(framing, &"x".repeat(bytes)).as_bytes()).unwrap().map(|it| it.len());
            assert_eq!(
                [MAX_MESSAGE_BYTES, MAX_MESSAGE_BYTES + 1].map(length),
                [Ok(MAX_MESSAGE_BYTES), Err(too_long())]
            );
        }
    }
}
