//! The method and the target of an HTTP request, with holes for fields.

use std::borrow::Cow;
use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// A value keeps only RFC 3986's unreserved characters, so that it cannot add a segment or a parameter.
const VALUE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const SEGMENTS: &AsciiSet = &VALUE.remove(b'/');
/// What a URL cannot hold at all. Anything else in a route goes out as it is written.
const WRITTEN: &AsciiSet =
    &percent_encoding::CONTROLS.add(b'"').add(b'#').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'|');

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub method: String,
    segments: Vec<Template>,
    query: Vec<(String, Template)>,
    /// It is written `GET {next}`: its one segment is a field that holds a URL.
    is_link: bool,
}

/// Text as it is written, with a field between each two pieces.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Template {
    pieces: Vec<String>,
    fields: Vec<String>,
    /// It is written `{name*}`. In a path that may hold `/`, and in a query it is a list that repeats its key.
    has_star: bool,
    /// In a query, its field is a list, so it takes all the values of its key.
    is_list: bool,
}

impl Route {
    /// `text` starts with the target. What follows it only tells names apart.
    pub(super) fn parse(method: &str, text: &str) -> Result<Self, &'static str> {
        if !method.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-') {
            return Err("a method is written in capitals");
        }
        let target = text.split(char::is_whitespace).next().unwrap_or_default();
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let segments: Vec<_> = path.split('/').map(Template::parse).collect::<Result<_, _>>()?;
        let is_link = !target.starts_with('/');
        if is_link && (target.contains(['/', '?']) || !segments[0].is_one_field()) {
            return Err("a URL in a field is the whole target, as in `GET {next}`");
        }
        if segments.iter().filter(|segment| segment.has_star).count() > 1 {
            return Err("only one field of a path may have a `*`");
        }
        let parameter = |(name, value): (&str, &str)| match name.contains(['{', '}']) {
            true => Err("a field in the query is the value of a parameter, as in `?q={word}`"),
            false => Ok((name.to_owned(), Template::parse(value)?)),
        };
        let query = parameters(query).map(parameter).collect::<Result<_, _>>()?;
        Ok(Route { method: method.to_owned(), segments, query, is_link })
    }

    /// The field that holds the whole URL, if there is one.
    pub fn link(&self) -> Option<&str> {
        if self.is_link { self.fields().next() } else { None }
    }

    /// Makes `{name}` of each segment `:name` for which `is_field` holds, and returns those names.
    pub fn name_segments(&mut self, is_field: impl Fn(&str) -> bool) -> Vec<String> {
        let mut named = Vec::new();
        for segment in self.segments.iter_mut().filter(|segment| segment.fields.is_empty()) {
            let Some(name) = segment.pieces[0].strip_prefix(':').map(str::to_owned) else { continue };
            if !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_') && is_field(&name) {
                (segment.pieces, segment.fields) = (vec![String::new(); 2], vec![name.clone()]);
                named.push(name);
            }
        }
        named
    }

    pub(super) fn read_lists(&mut self, is_list: impl Fn(&str) -> bool) {
        for (_, template) in self.query.iter_mut().filter(|(_, template)| template.is_one_field()) {
            template.is_list = template.has_star || is_list(&template.fields[0]);
        }
    }

    /// The fields that go in the URL.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.templates().flat_map(|template| &template.fields).map(String::as_str)
    }

    /// The value of each field, if a request fits. It may have further parameters, in any order, and may lack one
    /// that is only a field: whether that is allowed is for the field to say.
    pub fn capture(&self, method: &str, path: &str, query: &str) -> Option<Vec<(String, String)>> {
        if method != self.method {
            return None;
        }
        if let Some(field) = self.link() {
            return Some(vec![(
                field.to_owned(),
                if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") },
            )]);
        }
        let spare = path.split('/').count().checked_sub(self.segments.len())?;
        if spare > 0 && self.segments.iter().all(|segment| !segment.has_star) {
            return None;
        }
        let (mut values, mut segments) = (Vec::new(), path.split('/'));
        for template in &self.segments {
            let segment =
                Vec::from_iter(segments.by_ref().take(if template.has_star { 1 + spare } else { 1 })).join("/");
            let found = template.capture(&decode(&segment), |piece| decode(piece).into_owned())?;
            if found.iter().any(|(_, value)| value.is_empty()) {
                return None;
            }
            values.extend(found);
        }
        // A repeated parameter gives each of its values once. One that is only a field would take any, so it comes last.
        let mut unread = parse_form(query);
        let (fields, patterns): (Vec<_>, Vec<_>) = self.query.iter().partition(|(_, template)| template.is_one_field());
        for (name, template) in patterns.into_iter().chain(fields) {
            let name = decode_form(name);
            if template.is_list {
                let items: Vec<_> = unread.extract_if(.., |(given, _)| *given == name).map(|(_, item)| item).collect();
                // A repeated key has no other way to give an empty list.
                let items = if items.is_empty() && template.has_star { vec!["[]".to_owned()] } else { items };
                values.extend(items.into_iter().map(|item| (template.fields[0].clone(), item)));
                continue;
            }
            let mut candidates = unread.iter().enumerate().filter(|(_, (given, _))| *given == name);
            match candidates.find_map(|(at, (_, value))| Some((at, template.capture(value, decode_form)?))) {
                Some((at, found)) => {
                    unread.remove(at);
                    values.extend(found);
                }
                None if template.is_one_field() => {}
                None => return None,
            }
        }
        // Servers differ in which value of a repeated parameter they take, so one more than the route has is no match.
        let is_named = |given: &str| self.query.iter().any(|(name, _)| decode_form(name) == given);
        if unread.iter().any(|(given, _)| is_named(given)) { None } else { Some(values) }
    }

    /// The target of a request, unless the route is a [link](Self::link). A parameter is left out if its field has no value.
    pub fn fill(&self, value: impl Fn(&str) -> Option<String>) -> String {
        let path: Vec<_> = self.segments.iter().map(|segment| segment.fill(&value)).collect();
        let mut query = Vec::new();
        for (name, template) in &self.query {
            let name = utf8_percent_encode(name, WRITTEN);
            match template.fields.first().and_then(|field| value(field)) {
                None if template.is_one_field() => {}
                Some(list) if template.has_star => {
                    query
                        .extend(items(&list).iter().map(|item| format!("{name}={}", utf8_percent_encode(item, VALUE))));
                }
                _ => query.push(format!("{name}={}", template.fill(&value))),
            }
        }
        if query.is_empty() { path.join("/") } else { format!("{}?{}", path.join("/"), query.join("&")) }
    }

    pub(super) fn specificity(&self) -> usize {
        self.templates().flat_map(|template| &template.pieces).map(String::len).sum::<usize>() + self.query.len()
    }

    pub(super) fn without_names(&self) -> Route {
        let mut route = self.clone();
        route.query.sort_by(|(a, _), (b, _)| a.cmp(b));
        let templates = route.segments.iter_mut().chain(route.query.iter_mut().map(|(_, template)| template));
        for template in templates {
            template.fields.iter_mut().for_each(String::clear);
            template.is_list = false;
        }
        route
    }

    fn templates(&self) -> impl Iterator<Item = &Template> {
        self.segments.iter().chain(self.query.iter().map(|(_, template)| template))
    }
}

impl Template {
    fn parse(text: &str) -> Result<Self, &'static str> {
        const UNPAIRED: &str = "braces hold the name of one field, as in `/orders/{id}`";
        let mut parts = text.split('{');
        let pieces = Vec::from_iter(parts.next().map(str::to_owned));
        let mut template = Template { pieces, fields: Vec::new(), has_star: false, is_list: false };
        for part in parts {
            let (field, piece) = part.split_once('}').filter(|(field, _)| !field.is_empty()).ok_or(UNPAIRED)?;
            template.fields.push(field.to_owned());
            template.pieces.push(piece.to_owned());
        }
        if template.is_one_field() && template.fields[0].len() > 1 && template.fields[0].ends_with('*') {
            template.fields[0].pop();
            template.has_star = true;
        }
        if template.pieces.iter().any(|piece| piece.contains('}')) { Err(UNPAIRED) } else { Ok(template) }
    }

    fn is_one_field(&self) -> bool {
        self.fields.len() == 1 && self.pieces.iter().all(String::is_empty)
    }

    fn capture(&self, text: &str, decode: impl Fn(&str) -> String) -> Option<Vec<(String, String)>> {
        let pieces: Vec<_> = self.pieces.iter().map(|piece| decode(piece)).collect();
        let values = between(&Vec::from_iter(pieces.iter().map(String::as_str)), text)?;
        Some(self.fields.iter().cloned().zip(values.into_iter().map(str::to_owned)).collect())
    }

    fn fill(&self, value: impl Fn(&str) -> Option<String>) -> String {
        let mut text = String::new();
        for (at, piece) in self.pieces.iter().enumerate() {
            text.extend(utf8_percent_encode(piece, WRITTEN));
            let value = self.fields.get(at).and_then(|field| value(field)).unwrap_or_default();
            text.extend(utf8_percent_encode(&value, if self.has_star { SEGMENTS } else { VALUE }));
        }
        text
    }
}

/// The texts of the items of a list in JSON. Anything else is one item.
fn items(list: &str) -> Vec<String> {
    let Ok(items) = serde_json::from_str::<Vec<serde_json::Value>>(list) else { return vec![list.to_owned()] };
    items.iter().map(|item| item.as_str().map_or_else(|| item.to_string(), str::to_owned)).collect()
}

/// What stands between `pieces`, if `text` starts with the first, ends with the last and has the others in order.
fn between<'t>(pieces: &[&str], text: &'t str) -> Option<Vec<&'t str>> {
    let [first, middle @ .., last] = pieces else { return (pieces == [text]).then(Vec::new) };
    let (mut rest, mut values) = (text.strip_prefix(first)?.strip_suffix(last)?, Vec::new());
    for piece in middle {
        let (value, after) = rest.split_once(piece)?;
        values.push(value);
        rest = after;
    }
    values.push(rest);
    Some(values)
}

/// Whether `text` fits a pattern in which `*` stands for any text.
pub fn matches_pattern(pattern: &str, text: &str) -> bool {
    between(&Vec::from_iter(pattern.split('*')), text).is_some()
}

/// The names and values of a query, or of a body of type `application/x-www-form-urlencoded`.
pub fn parse_form(text: &str) -> Vec<(String, String)> {
    parameters(text).map(|(name, value)| (decode_form(name), decode_form(value))).collect()
}

/// The inverse of [`parse_form`].
pub fn write_form(pairs: impl Iterator<Item = (String, String)>) -> String {
    let encode = |text: &str| utf8_percent_encode(text, VALUE).to_string();
    pairs.map(|(name, value)| format!("{}={}", encode(&name), encode(&value))).collect::<Vec<_>>().join("&")
}

fn parameters(query: &str) -> impl Iterator<Item = (&str, &str)> {
    query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")))
}

fn decode(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8_lossy()
}

fn decode_form(text: &str) -> String {
    decode(&text.replace('+', " ")).into_owned()
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, Vec::from_iter(self.segments.iter().map(Template::to_string)).join("/"))?;
        for (at, (name, template)) in self.query.iter().enumerate() {
            write!(f, "{}{name}={template}", if at == 0 { '?' } else { '&' })?;
        }
        Ok(())
    }
}

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, piece) in self.pieces.iter().enumerate() {
            f.write_str(piece)?;
            self.fields
                .get(at)
                .map_or(Ok(()), |field| write!(f, "{{{field}{}}}", if self.has_star { "*" } else { "" }))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn capture(route: &str, target: &str) -> Option<String> {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let values = Route::parse("GET", route).unwrap().capture("GET", path, query)?;
        Some(values.iter().map(|(name, value)| format!("{name}={value};")).collect())
    }

    #[test]
    fn a_request_fits_in_any_spelling_of_its_url() {
        assert_eq!(capture("/caf%C3%A9/{id}.json", "/café/a%2Fb+c.json").unwrap(), "id=a/b+c;");
        assert_eq!(capture("/find?q={word}&n=1", "/find?n=%31&extra&q=a+b%26").unwrap(), "word=a b&;");
        assert_eq!(capture("/find?q={word}", "/find").unwrap(), "");
        assert_eq!(capture("/orders with a remark", "/orders?page=2").unwrap(), "");
        for (route, target) in [("/a/{id}", "/a/"), ("/a/{id}", "/a/1/2"), ("/a", "/a/"), ("/a?n=1", "/a?n=2")] {
            assert_eq!(capture(route, target), None, "{route} {target}");
        }
    }

    #[test]
    fn a_repeated_parameter_gives_each_value_in_turn() {
        assert_eq!(capture("/books?tag={a}&tag={b}", "/books?tag=x&n=1&tag=y").unwrap(), "a=x;b=y;");
        assert_eq!(capture("/books?tag={a}&tag={b}", "/books?tag=x").unwrap(), "a=x;");
        assert_eq!(capture("/books?tag={a}&tag=new", "/books?tag=new&tag=x").unwrap(), "a=x;");
        assert_eq!(capture("/books?tag=new&tag=new", "/books?tag=new"), None);
        assert_eq!(capture("/pay?live=false", "/pay?live=true&live=false"), None);
    }

    #[test]
    fn any_value_comes_back_from_a_url() {
        let route = "/é/{a}:do?q={b}&gone={c}";
        let value = |field: &str| (field != "c").then(|| format!("{field} /?&=#%+é"));
        let target = Route::parse("GET", route).unwrap().fill(value);
        assert!(target.is_ascii() && !target.contains("gone"), "{target}");
        assert_eq!(capture(route, &target).unwrap(), "a=a /?&=#%+é;b=b /?&=#%+é;");
    }

    #[test]
    fn a_field_with_a_star_spans_segments_or_repeats_its_key() {
        let mut route = Route::parse("GET", "/files/{key*}/meta?tag={tags*}").unwrap();
        route.read_lists(|_| false);
        let target = route.fill(|field| Some(if field == "key" { "a/b ?" } else { r#"["x&", 2]"# }.to_owned()));
        assert_eq!(target, "/files/a/b%20%3F/meta?tag=x%26&tag=2");
        let values = |path, query| Some(Vec::from_iter(route.capture("GET", path, query)?.into_iter().map(|it| it.1)));
        assert_eq!(values("/files/a/b%20%3F/meta", "tag=x%26&tag=2").unwrap(), ["a/b ?", "x&", "2"]);
        assert_eq!(values("/files/a/meta", "").unwrap(), ["a", "[]"]);
        assert_eq!(values("/files/meta", ""), None);
        assert!(Route::parse("GET", "/{a*}/{b*}").is_err() && Route::parse("GET", "{next}/more").is_err());
    }

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(matches_pattern("/metrics/*", "/metrics/a/b") && matches_pattern("*/log*", "window/logMessage"));
        assert!(!matches_pattern("/health", "/healthz") && !matches_pattern("ab*ba", "aba"));
    }
}
