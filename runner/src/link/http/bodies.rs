//! Bodies that are not plain JSON or a form: compressed ones, and multipart.

use std::convert::Infallible;
use std::io::{self, Read, Write};

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use futures_util::FutureExt;
use hyper::HeaderMap;
use hyper::body::Bytes;
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE};

use crate::line::{MAX_MESSAGE_BYTES, excerpt};

/// The most parts of a multipart body. Each becomes a field, which is compared with the text's.
const MAX_BODY_PARTS: usize = 1000;

/// Why a body cannot be read. Each completes "its body".
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum BodyError {
    /// The sender is at fault.
    Broken(String),
    /// It may be right, but it is beyond gchor.
    Unsupported(String),
}

/// The `Content-Type` without its parameters, in lower case.
pub(super) fn media_type(headers: &HeaderMap) -> Option<String> {
    Some(headers.get(CONTENT_TYPE)?.to_str().ok()?.split(';').next()?.trim().to_ascii_lowercase())
}

fn encodings(headers: &HeaderMap) -> Vec<String> {
    let lines =
        headers.get_all(CONTENT_ENCODING).iter().map(|line| String::from_utf8_lossy(line.as_bytes()).to_lowercase());
    let all = Vec::from_iter(lines).join(",");
    all.split(',').map(str::trim).filter(|it| !it.is_empty() && *it != "identity").map(str::to_owned).collect()
}

/// `body` without its `Content-Encoding`.
pub(super) fn decompress(headers: &HeaderMap, mut body: Bytes) -> Result<Bytes, BodyError> {
    for encoding in encodings(headers).iter().rev() {
        // The reply to a `HEAD` names the encoding of a body that it does not have.
        if body.is_empty() {
            break;
        }
        let decoder: Box<dyn Read> = match encoding.as_str() {
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(io::Cursor::new(body))),
            "deflate" => Box::new(ZlibDecoder::new(io::Cursor::new(body))),
            other => {
                let why = format!("is compressed with `{}`, and gchor reads only gzip and deflate", excerpt(other));
                return Err(BodyError::Unsupported(why));
            }
        };
        let mut plain = Vec::new();
        let read = decoder.take(MAX_MESSAGE_BYTES as u64 + 1).read_to_end(&mut plain);
        read.map_err(|why| BodyError::Broken(format!("is not the {encoding} that it claims to be ({why})")))?;
        if plain.len() > MAX_MESSAGE_BYTES {
            return Err(BodyError::Unsupported(format!(
                "is over {} MiB once it is decompressed",
                MAX_MESSAGE_BYTES >> 20
            )));
        }
        body = plain.into();
    }
    Ok(body)
}

/// `body`, compressed if `headers` say gzip.
pub(super) fn compress(headers: &HeaderMap, body: Vec<u8>) -> io::Result<Vec<u8>> {
    if body.is_empty() || encodings(headers) != ["gzip"] {
        return Ok(body);
    }
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&body)?;
    encoder.finish()
}

/// The name and the contents of each part of a `multipart/form-data` body.
pub(super) fn read_parts(headers: &HeaderMap, body: Bytes) -> Result<Vec<(String, Bytes)>, BodyError> {
    let broken = |why: multer::Error| BodyError::Broken(format!("is not the multipart that it claims to be ({why})"));
    let stated = headers.get(CONTENT_TYPE).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let boundary = multer::parse_boundary(stated).map_err(broken)?;
    let mut multipart = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(body)]), boundary);
    let read = async {
        let mut parts = Vec::new();
        while let Some(part) = multipart.next_field().await.map_err(broken)? {
            if parts.len() == MAX_BODY_PARTS {
                return Err(BodyError::Unsupported(format!("has more than {MAX_BODY_PARTS} parts")));
            }
            parts.push((part.name().unwrap_or_default().to_owned(), part.bytes().await.map_err(broken)?));
        }
        Ok(parts)
    };
    // The whole body is there, so reading waits only for a rest that will never come.
    read.now_or_never().unwrap_or_else(|| Err(broken(multer::Error::IncompleteStream)))
}

pub(super) struct Part {
    pub(super) name: String,
    pub(super) contents: Vec<u8>,
    pub(super) is_file: bool,
}

/// The `Content-Type`, with a boundary that no part holds, and the body.
pub(super) fn write_parts(parts: &[Part]) -> (String, Vec<u8>) {
    let mut boundary = String::from("gchor-boundary");
    for number in 1.. {
        let holds_it = |part: &Part| part.contents.windows(boundary.len()).any(|window| window == boundary.as_bytes());
        if !parts.iter().any(holds_it) {
            break;
        }
        boundary = format!("gchor-{number}-boundary");
    }
    let mut body = Vec::new();
    for Part { name, contents, is_file } in parts {
        // As browsers escape it.
        let name = name.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A");
        let file = if *is_file {
            format!("; filename=\"{name}\"\r\nContent-Type: application/octet-stream")
        } else {
            String::new()
        };
        body.extend(format!("--{boundary}\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n").bytes());
        body.extend(contents.iter().chain(b"\r\n"));
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    (format!("multipart/form-data; boundary={boundary}"), body)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(name: hyper::header::HeaderName, value: &str) -> HeaderMap {
        HeaderMap::from_iter([(name, value.parse().unwrap())])
    }

    #[test]
    fn a_body_may_grow_to_the_limit_and_no_further() {
        let gzip = header(CONTENT_ENCODING, "gzip");
        let round_trip = |length| decompress(&gzip, compress(&gzip, vec![0; length]).unwrap().into());
        assert_eq!(round_trip(MAX_MESSAGE_BYTES).unwrap().len(), MAX_MESSAGE_BYTES);
        assert!(matches!(round_trip(MAX_MESSAGE_BYTES + 1), Err(BodyError::Unsupported(why)) if why.contains("8 MiB")));
        assert!(matches!(decompress(&gzip, "plain".into()), Err(BodyError::Broken(_))));
        let brotli = decompress(&header(CONTENT_ENCODING, "br"), "?".into());
        assert!(matches!(brotli, Err(BodyError::Unsupported(why)) if why.contains("`br`")));
    }

    #[test]
    fn parts_come_back_whatever_they_hold() {
        let contents = b"\xff\r\n--gchor-boundary--\r\n".to_vec();
        let round_trip = |count: usize| {
            let part =
                |index: usize| Part { name: format!("p{index}"), contents: contents.clone(), is_file: index == 0 };
            let (stated, body) = write_parts(&Vec::from_iter((0..count).map(part)));
            read_parts(&header(CONTENT_TYPE, &stated), body.into())
        };
        let parts = round_trip(MAX_BODY_PARTS).unwrap();
        assert!(parts.len() == MAX_BODY_PARTS && parts[1].0 == "p1" && parts.iter().all(|(_, it)| *it == contents));
        assert!(matches!(round_trip(MAX_BODY_PARTS + 1), Err(BodyError::Unsupported(_))));
        let cut_off = read_parts(&header(CONTENT_TYPE, "multipart/form-data; boundary=b"), "--b\r\n".into());
        assert!(matches!(cut_off, Err(BodyError::Broken(_))));
    }
}
