//! Bytes to text and back.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use rowan::{TextRange, TextSize};

use super::TextFile;

const BOM: &str = "\u{feff}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8 { bom: bool },
    Utf16 { bom: bool, big_endian: bool },
    Windows1252,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Undecodable {
    #[error("this is a binary file, not text")]
    Binary,
    #[error("the file is UTF-32; save it as UTF-8")]
    Utf32,
    #[error("the file's byte order mark says {0}, but the rest is not valid {0}")]
    Damaged(&'static str),
}

pub(super) fn decode(mut bytes: Vec<u8>) -> Result<TextFile, Undecodable> {
    let certain = |text, encoding| TextFile { text, encoding, guessed_at: None };
    let marked_utf16 = |rest, big_endian| {
        let text = utf16(rest, big_endian).ok_or(Undecodable::Damaged("UTF-16"))?;
        Ok(certain(text, Encoding::Utf16 { bom: true, big_endian }))
    };
    let file = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(Undecodable::Utf32),
        [0xff, 0xfe, rest @ ..] => marked_utf16(rest, false)?,
        [0xfe, 0xff, rest @ ..] => marked_utf16(rest, true)?,
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.drain(..BOM.len());
            certain(String::from_utf8(bytes).map_err(|_| Undecodable::Damaged("UTF-8"))?, Encoding::Utf8 { bom: true })
        }
        unmarked if unmarked.contains(&0) => unmarked_utf16(unmarked).ok_or(Undecodable::Binary)?,
        _ => match String::from_utf8(bytes) {
            Ok(text) => certain(text, Encoding::Utf8 { bom: false }),
            Err(error) => {
                windows_1252(error.as_bytes(), error.utf8_error().valid_up_to()).ok_or(Undecodable::Binary)?
            }
        },
    };
    if file.text.contains('\0') { Err(Undecodable::Binary) } else { Ok(file) }
}

fn utf16(bytes: &[u8], big_endian: bool) -> Option<String> {
    let encoding = if big_endian { UTF_16BE } else { UTF_16LE };
    Some(encoding.decode_without_bom_handling_and_without_replacement(bytes)?.into_owned())
}

/// In any script, punctuation and spaces are ASCII, and the zero bytes of these give away the byte order.
fn unmarked_utf16(bytes: &[u8]) -> Option<TextFile> {
    let zeros_from = |start| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros_from(0), zeros_from(1));
    let big_endian = even > odd;
    let text = utf16(bytes, big_endian).filter(|text| even.max(odd) * 20 >= bytes.len() && is_plain(text))?;
    Some(TextFile { text, encoding: Encoding::Utf16 { bom: false, big_endian }, guessed_at: None })
}

fn windows_1252(bytes: &[u8], first_invalid: usize) -> Option<TextFile> {
    let text = WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    // Each byte became one character.
    let (offset, character) = text.char_indices().nth(first_invalid)?;
    let guessed_at = Some(TextRange::at(TextSize::new(offset as u32), TextSize::of(character)));
    if is_plain(&text) { Some(TextFile { text, encoding: Encoding::Windows1252, guessed_at }) } else { None }
}

/// Any bytes decode as Windows-1252 and most as UTF-16, so a guess stands only if it yields no control codes.
fn is_plain(text: &str) -> bool {
    !text.chars().any(|c| c.is_ascii_control() && !c.is_whitespace())
}

impl Encoding {
    /// `None` if the encoding lacks a character of `text`.
    pub(super) fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mark = |bom| if bom { BOM } else { "" };
        match self {
            Encoding::Utf8 { bom } => Some([mark(bom), text].concat().into_bytes()),
            Encoding::Utf16 { bom, big_endian } => {
                let units = mark(bom).encode_utf16().chain(text.encode_utf16());
                Some(units.flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }).collect())
            }
            Encoding::Windows1252 => {
                let (bytes, _, lossy) = WINDOWS_1252.encode(text);
                if lossy { None } else { Some(bytes.into_owned()) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_is_recognised_and_kept() {
        let text = "客户 -> Café: 😀;\r\n";
        for bom in [false, true] {
            let utf16 = [false, true].map(|big_endian| Encoding::Utf16 { bom, big_endian });
            for encoding in [Encoding::Utf8 { bom }, utf16[0], utf16[1]] {
                let file = decode(encoding.encode(text).unwrap()).unwrap();
                assert_eq!((file.text.as_str(), file.encoding, file.guessed_at), (text, encoding, None));
            }
        }
    }

    #[test]
    fn windows_1252_is_a_guess_that_round_trips() {
        let bytes = b"A -> Caf\xe9: m .. \x80";
        let file = decode(bytes.to_vec()).unwrap();
        assert_eq!(file.text, "A -> Café: m .. €");
        assert_eq!(&file.text[file.guessed_at.unwrap()], "é");
        assert_eq!(file.encoding.encode(&file.text).unwrap(), bytes);
        assert_eq!(file.encoding.encode("→"), None);
    }

    #[test]
    fn what_is_not_text_is_refused() {
        let refusal = |bytes: &[u8]| decode(bytes.to_vec()).unwrap_err();
        assert_eq!(refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), Undecodable::Binary);
        assert_eq!(refusal(b"\x1f\x8b\x08\x08"), Undecodable::Binary);
        assert_eq!(refusal(b"A -> B: some message or other;\0\n"), Undecodable::Binary);
        assert_eq!(refusal(&[0; 64]), Undecodable::Binary);
        assert_eq!(refusal(b"\xff\xfe\0\0A\0\0\0"), Undecodable::Utf32);
        assert_eq!(refusal(b"\xff\xfeA\0B"), Undecodable::Damaged("UTF-16"));
        assert_eq!(refusal(b"\xef\xbb\xbfCaf\xe9"), Undecodable::Damaged("UTF-8"));
    }
}
