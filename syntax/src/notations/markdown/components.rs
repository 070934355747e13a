//! Fences inside the components of MDX, such as `<Tabs>`. To CommonMark they are raw HTML, or indented code.

use rustc_hash::FxHashSet;

/// `text` with the same offsets, in which CommonMark finds those fences: inside a component no line begins with a tag,
/// and a fence's indentation stands behind it.
pub(super) fn unwrapped(text: String) -> String {
    let closed: FxHashSet<&str> = text.split("</").skip(1).filter_map(component).collect();
    if closed.is_empty() {
        return text;
    }
    // The outermost component with how often it is open, and the marks that opened the fence under way.
    let (mut outermost, mut fence): (Option<(&str, usize)>, Option<&str>) = (None, None);
    let mut plain = String::with_capacity(text.len());
    for whole in text.split_inclusive('\n') {
        let (line, end) = whole.split_at(whole.trim_end_matches(['\r', '\n']).len());
        let (indent, rest) = line.split_at(line.len() - line.trim_start_matches([' ', '\t']).len());
        let toggles = match (fence, marks(rest)) {
            (Some(opening), Some((marks, info))) => marks.starts_with(opening) && info.trim().is_empty(),
            (None, Some((marks, info))) => !(marks.starts_with('`') && info.contains('`')),
            (_, None) => false,
        };
        let tag = if fence.is_none() { rest.strip_prefix('<') } else { None };
        if outermost.is_none()
            && let Some(name) = tag.and_then(component)
            && closed.contains(name)
        {
            outermost = Some((name, 0));
        }
        match (outermost, tag) {
            (Some(_), _) if toggles && rest.starts_with(['`', '~']) => plain.extend([rest, indent, end]),
            (Some(_), Some(tag)) if !tag.starts_with('!') => plain.extend([indent, "x", tag, end]),
            _ => plain.push_str(whole),
        }
        if toggles {
            fence = if fence.is_some() { None } else { marks(rest).map(|(marks, _)| marks) };
        } else if let (Some((name, depth)), None) = (outermost, fence) {
            let count = |start: &str| rest.split(start).skip(1).filter(|tag| component(tag) == Some(name)).count();
            let closes_itself = count("<") > 0 && rest.ends_with("/>");
            let depth = (depth + count("<")).saturating_sub(count("</") + usize::from(closes_itself));
            outermost = if depth > 0 { Some((name, depth)) } else { None };
        }
    }
    plain
}

/// The name with which `tag` begins, if it is capitalised like that of a component and unlike those of HTML.
fn component(tag: &str) -> Option<&str> {
    let name = tag.split(|it: char| !it.is_ascii_alphanumeric() && it != '.').next()?;
    let is_capitalised =
        name.starts_with(|it: char| it.is_ascii_uppercase()) && name.contains(|it: char| it.is_ascii_lowercase());
    if is_capitalised { Some(name) } else { None }
}

/// The backticks or tildes of a line that may open or close a fence, also in a list or a quote, and what follows them.
fn marks(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start_matches(|it: char| it.is_ascii_digit() || " \t>-+*.)".contains(it));
    let mark = if line.starts_with("```") {
        '`'
    } else if line.starts_with("~~~") {
        '~'
    } else {
        return None;
    };
    Some(line.split_at(line.len() - line.trim_start_matches(mark).len()))
}
