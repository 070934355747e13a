//! Suggestions for a misspelt name.

/// The candidate that `name` is most likely a misspelling of. Of two that are equally close, the one with the lesser key.
pub(super) fn closest<'c, Key: Ord>(
    name: &str,
    candidates: impl Iterator<Item = (&'c str, Key)>,
) -> Option<(&'c str, Key)> {
    const LONGEST: usize = 64;
    let wanted = name.to_lowercase();
    let (_, key, found) = candidates
        .filter(|(candidate, _)| candidate.len().max(name.len()) <= LONGEST)
        .map(|(candidate, key)| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), key, candidate))
        .filter(|(distance, ..)| distance * 3 <= name.chars().count())
        .min()?;
    Some((found, key))
}
