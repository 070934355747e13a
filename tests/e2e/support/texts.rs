//! Large texts, made from a count.

/// `part` so many times, each with its number in place of `#`.
pub(crate) fn numbered(count: usize, separator: &str, part: &str) -> String {
    (0..count).map(|i| part.replace('#', &i.to_string())).collect::<Vec<_>>().join(separator)
}

/// Scribble protocols that each call the next, the one after that, and the one before.
pub(crate) fn scribble_states(count: usize) -> String {
    let mut text = "module s; global protocol M(role A, role B) { do S0(A, B); }\n".to_owned();
    for state in 0..count {
        let steps = [("next", state + 1), ("skip", state + 2), ("back", state.saturating_sub(1))].map(|(name, to)| {
            format!("{{ {name}{state}() from A to B; ok() from B to A; do S{}(A, B); }}", to % count)
        });
        let choice = format!("choice at A {} or {{ cancel() from A to B; }}", steps.join(" or "));
        text += &format!("aux global protocol S{state}(role A, role B) {{ {choice} }}\n");
    }
    text
}
