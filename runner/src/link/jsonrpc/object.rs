//! The objects of the JSON-RPC 2.0 specification. Values stay text, so that no id or number loses digits.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

pub(super) type Members<'a> = BTreeMap<String, &'a RawValue>;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Object<'a> {
    /// A notification has no id.
    Call {
        id: Option<&'a str>,
        method: String,
        params: Option<&'a str>,
    },
    Reply {
        id: &'a str,
        is_error: bool,
        value: &'a str,
    },
}

impl<'a> Object<'a> {
    /// The error names the rule that `json` breaks.
    pub(super) fn parse(json: &'a str) -> Result<Self, &'static str> {
        let members: Members<'a> = serde_json::from_str(json).map_err(|_| "it is not an object")?;
        let member = |name: &str| members.get(name).map(|value| value.get());
        let string = |json: &str| serde_json::from_str::<String>(json).ok();
        if member("jsonrpc").and_then(string).as_deref() != Some("2.0") {
            return Err(r#"`jsonrpc` must be "2.0""#);
        }
        let id = member("id");
        if id.is_some_and(|id| id.starts_with(['{', '[', 't', 'f'])) {
            return Err("`id` must be a string, a number or null");
        }
        match (member("method"), member("result"), member("error")) {
            (Some(method), None, None) => {
                // Many LSP peers write null for no parameters.
                let params = member("params").filter(|params| *params != "null");
                if params.is_some_and(|params| !params.starts_with(['{', '['])) {
                    return Err("`params` must be an object or an array");
                }
                Ok(Object::Call { id, method: string(method).ok_or("`method` must be a string")?, params })
            }
            (None, Some(value), None) => Ok(Object::Reply { id: id.ok_or(NO_ID)?, is_error: false, value }),
            (None, None, Some(value)) if is_error(value) => {
                Ok(Object::Reply { id: id.ok_or(NO_ID)?, is_error: true, value })
            }
            (None, None, Some(_)) => Err("`error` must have an integer `code` and a string `message`"),
            _ => Err("it must have exactly one of `method`, `result` and `error`"),
        }
    }
}

const NO_ID: &str = "a reply must have an `id`";

fn is_error(json: &str) -> bool {
    let members: Members<'_> = serde_json::from_str(json).unwrap_or_default();
    members.get("code").is_some_and(|code| code.get().parse::<f64>().is_ok_and(|code| code.fract() == 0.0))
        && members.get("message").is_some_and(|message| message.get().starts_with('"'))
}

/// The object with these members, each given as JSON. One without a value is left out.
pub(super) fn write(members: &[(&str, Option<&str>)]) -> String {
    let given = members.iter().filter_map(|(name, value)| Some(format!(r#","{name}":{}"#, (*value)?)));
    format!(r#"{{"jsonrpc":"2.0"{}}}"#, given.collect::<String>())
}

/// An error object: `payload`, with `code` and `message` where it lacks them. Any other value becomes its `data`.
pub(super) fn error(payload: Option<&str>, code: i32, message: &str) -> String {
    let mut members: BTreeMap<String, String> =
        match payload.map(|json| (json, serde_json::from_str::<Members<'_>>(json))) {
            Some((_, Ok(members))) => members.into_iter().map(|(name, value)| (name, value.get().to_owned())).collect(),
            Some((json, Err(_))) => [("data".to_owned(), json.to_owned())].into(),
            None => BTreeMap::new(),
        };
    members.entry("code".into()).or_insert_with(|| code.to_string());
    members.entry("message".into()).or_insert_with(|| quoted(message));
    format!("{{{}}}", Vec::from_iter(members.iter().map(|(name, value)| format!("{}:{value}", quoted(name)))).join(","))
}

/// The same for two ways to write one id, such as `1` and `1.0`.
pub(super) fn id_key(id: &str) -> String {
    match serde_json::from_str::<String>(id) {
        Ok(text) => quoted(&text),
        Err(_) => id
            .split_once('.')
            .filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'))
            .map_or(id, |(whole, _)| whole)
            .to_owned(),
    }
}

/// `json` without its member `name`, and the value of that.
pub(super) fn take_member(json: Option<&str>, name: &str) -> (Option<String>, Option<String>) {
    let mut members: Members<'_> = json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    match members.remove(name) {
        Some(value) => (serde_json::to_string(&members).ok(), Some(value.get().to_owned())),
        None => (json.map(str::to_owned), None),
    }
}

pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_of_the_specification_is_named() {
        for (members, rule) in [
            (r#""jsonrpc":"1.0","method":"m""#, "`jsonrpc`"),
            (r#""jsonrpc":"2.0","method":1"#, "`method` must"),
            (r#""jsonrpc":"2.0","method":"m","params":1"#, "`params`"),
            (r#""jsonrpc":"2.0","method":"m","id":true"#, "`id` must"),
            (r#""jsonrpc":"2.0","result":1"#, "must have an `id`"),
            (r#""jsonrpc":"2.0","id":1"#, "exactly one"),
            (r#""jsonrpc":"2.0","id":1,"result":1,"error":null"#, "exactly one"),
            (r#""jsonrpc":"2.0","id":1,"error":{"code":1.5,"message":""}"#, "integer `code`"),
        ] {
            assert!(Object::parse(&format!("{{{members}}}")).unwrap_err().contains(rule), "{members}");
        }
    }

    #[test]
    fn null_is_a_result_and_an_error_is_made_whole() {
        let reply = write(&[("id", Some("\"a\"")), ("result", Some("null")), ("params", None)]);
        assert_eq!(Object::parse(&reply), Ok(Object::Reply { id: "\"a\"", is_error: false, value: "null" }));
        assert_eq!(error(Some(r#"{"code": 7}"#), 1, "m"), r#"{"code":7,"message":"m"}"#);
        assert_eq!(error(Some("[1]"), 1, "m"), r#"{"code":1,"data":[1],"message":"m"}"#);
    }
}
