//! The built-in functions.

use std::cmp::Ordering;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use hmac::{Hmac, KeyInit, Mac};
use num_traits::Signed;
use sha2::{Digest, Sha256};

use super::Addresses;
use crate::values::ast::Function;
use crate::values::datum::Datum;
use crate::values::regexes::is_match;

pub(super) fn call(function: Function, arguments: &[Datum], addresses: &Addresses) -> Result<Datum, String> {
    let misapplied = || {
        let kinds = Vec::from_iter(arguments.iter().map(Datum::kind));
        format!("`{}` does not apply to {}", function.as_str(), kinds.join(" and "))
    };
    let bytes = |at: usize| arguments.get(at).and_then(Datum::as_bytes).ok_or_else(misapplied);
    let text = |text: String| Datum::Text(text.into());
    Ok(match (function, arguments) {
        (Function::List, _) => Datum::List(arguments.into()),
        (Function::Len, [Datum::Text(it)]) => it.chars().count().into(),
        (Function::Len, [Datum::Bytes(it)]) => it.len().into(),
        (Function::Len, [Datum::List(it)]) => it.len().into(),
        (Function::Len, [Datum::Object(it)]) => it.len().into(),
        (Function::Min, _) => extreme(arguments, Ordering::Less)?,
        (Function::Max, _) => extreme(arguments, Ordering::Greater)?,
        (Function::Abs, [Datum::Int(it)]) => Datum::Int(it.abs()),
        (Function::Abs, [Datum::Number(it)]) => Datum::Number(it.abs()),
        (Function::Lower, [Datum::Text(it)]) => text(it.to_lowercase()),
        (Function::Upper, [Datum::Text(it)]) => text(it.to_uppercase()),
        (Function::Matches, [Datum::Text(it), Datum::Text(pattern)]) => Datum::Bool(is_match(pattern, it)?),
        (Function::Query, [Datum::Text(url), Datum::Text(key)]) => query(url, key).map_or(Datum::Null, text),
        (Function::Hex, [_]) => text(bytes(0)?.iter().map(|byte| format!("{byte:02x}")).collect()),
        (Function::Base64, [_]) => text(BASE64_STANDARD.encode(bytes(0)?)),
        (Function::Base64Url, [_]) => text(BASE64_URL_SAFE_NO_PAD.encode(bytes(0)?)),
        (Function::Sha256, [_]) => Datum::Bytes(Sha256::digest(bytes(0)?)[..].into()),
        (Function::HmacSha256, [_, _]) => {
            let mac = Hmac::<Sha256>::new_from_slice(bytes(0)?).map_err(|error| error.to_string())?;
            Datum::Bytes(mac.chain_update(bytes(1)?).finalize().into_bytes()[..].into())
        }
        (Function::Address, [Datum::Text(name)]) => {
            // Where none is known yet, the link fills it in.
            text(addresses.get(&**name).cloned().unwrap_or_else(|| format!("{{url:{name}}}")))
        }
        _ => return Err(misapplied()),
    })
}

/// The argument, or the item of a single list, that lies furthest in this direction.
fn extreme(arguments: &[Datum], direction: Ordering) -> Result<Datum, String> {
    let values = if let [Datum::List(items)] = arguments { items } else { arguments };
    let mut best = values.first().ok_or("the list is empty")?;
    for value in values {
        let order = value.compare(best).ok_or_else(|| format!("{} and {} have no order", best.kind(), value.kind()))?;
        if order == direction {
            best = value;
        }
    }
    // With a `number` among them the result is one, whichever wins, so that a later `/` does not round down.
    let has_number = values.iter().any(|it| matches!(it, Datum::Number(_)));
    Ok(if has_number { best.as_f64().map_or_else(|| best.clone(), Datum::Number) } else { best.clone() })
}

fn query(url: &str, key: &str) -> Option<String> {
    let (_, query) = url.split('#').next()?.split_once('?')?;
    form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == key).map(|(_, value)| value.into_owned())
}
