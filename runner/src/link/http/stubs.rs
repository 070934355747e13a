//! Files that answer requests at any time, such as a discovery document.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use gchor_semantics::calls::matches_pattern;
use hyper::Response;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderValue};

use super::urls::Urls;

#[derive(Clone)]
pub(crate) struct Stub {
    /// A method and a path, in which `*` stands for any text.
    pattern: String,
    media_type: &'static str,
    pub(crate) contents: Vec<u8>,
}

impl Stub {
    pub(crate) fn read((pattern, path): &(String, PathBuf)) -> io::Result<Self> {
        let unreadable = |cause: io::Error| {
            io::Error::new(cause.kind(), format!("cannot read the stub {}: {cause}", path.display()))
        };
        Ok(Stub {
            pattern: pattern.clone(),
            media_type: media_type(path),
            contents: fs::read(path).map_err(unreadable)?,
        })
    }

    /// The reply of the most specific stub for `request`, which is a method and a path.
    pub(super) fn answer(stubs: &[Stub], request: &str, urls: &Urls) -> Option<Response<Bytes>> {
        let stub = stubs
            .iter()
            .filter(|stub| matches_pattern(&stub.pattern, request))
            .max_by_key(|stub| stub.pattern.len())?;
        let body =
            std::str::from_utf8(&stub.contents).map_or_else(|_| stub.contents.clone(), |text| urls.show(text).into());
        let mut response = Response::new(body.into());
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(stub.media_type));
        Some(response)
    }
}

fn media_type(path: &Path) -> &'static str {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "json" => "application/json",
        "xml" => "application/xml",
        "yaml" | "yml" => "application/yaml",
        "html" | "htm" => "text/html; charset=utf-8",
        "txt" | "pem" => "text/plain; charset=utf-8",
        _ => "application/octet-stream",
    }
}
