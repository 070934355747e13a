//! Two participants that are likely one, with a slip in its name.

use std::cmp::Reverse;

use gchor_semantics::Term;
use gchor_syntax::write_name;
use rowan::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use crate::diagnostic::{Code, Diagnostic, Edit};

/// A name that is written more often than this is meant.
const MOST_SLIPS: usize = 2;
/// How many others a name is compared with, which keeps the cost linear.
const MOST_CANDIDATES: usize = 64;

#[derive(Clone, Copy)]
struct Written<'a> {
    name: &'a str,
    count: usize,
    first: TextRange,
    is_declared: bool,
}

/// Blames the rarer spelling, or of two equally common ones the later.
pub(super) fn participants(names: &Names<'_>, is_participant: &[bool], term: &Term) -> Vec<Diagnostic> {
    let places = || names.occurrences.iter().zip(is_participant).filter(|(_, is)| **is).map(|(&place, _)| place);
    let mut written = FxHashMap::default();
    for (symbol, first) in places() {
        let new =
            || Written { name: names.spelling(symbol), count: 0, first, is_declared: names.declared.contains(&symbol) };
        let entry = written.entry(symbol).or_insert_with(new);
        entry.count += 1;
        entry.first = std::cmp::min_by_key(entry.first, first, |range| range.start());
    }
    let mut written: Vec<_> = written.into_iter().collect();
    written.sort_unstable_by_key(|(_, it)| (!it.is_declared, Reverse(it.count), it.first.start()));

    let mut by_case = FxHashMap::default();
    let mut by_outline: FxHashMap<String, Vec<Written>> = FxHashMap::default();
    let mut partners = None;
    let mut slips = FxHashMap::default();
    for (symbol, it) in written {
        let usual: Written = *by_case.entry(it.name.to_lowercase()).or_insert(it);
        if usual.name != it.name && !it.is_declared {
            slips.insert(symbol, (it, usual, "differ only by case", Vec::new()));
            continue;
        }
        let candidates = by_outline.entry(outline(it.name)).or_default();
        // Nobody sends to itself, so two that talk to each other are meant to be two.
        let mut talks_to = |other| partners.get_or_insert_with(|| pairs(term)).contains(&ordered(it.name, other));
        let mut others =
            candidates.iter().take(if it.count > MOST_SLIPS || it.is_declared { 0 } else { MOST_CANDIDATES });
        match others.find(|other| is_slip(it.name, other.name) && !talks_to(other.name)) {
            Some(&usual) => _ = slips.insert(symbol, (it, usual, "are spelled almost alike", Vec::new())),
            None => candidates.push(it),
        }
    }
    if slips.is_empty() {
        return Vec::new();
    }
    for (symbol, range) in places() {
        if let Some((_, usual, _, edits)) = slips.get_mut(&symbol) {
            edits.push(Edit { range, text: write_name(usual.name).into_owned() });
        }
    }
    let mut slips: Vec<_> = slips.into_values().collect();
    slips.sort_by_key(|(it, ..)| it.first.start());
    let warning = |(it, usual, likeness, mut edits): (Written, Written, &str, Vec<Edit>)| {
        let (name, other) = (it.name, usual.name);
        edits.sort_by_key(|edit| edit.range.start());
        edits.dedup();
        let message = format!("`{name}` and `{other}` {likeness}, and are two participants");
        Diagnostic::new(Code::SimilarParticipants, message, it.first)
            .with_related(usual.first, format!("`{other}` first appears here"))
            .with_fix(format!("Change `{name}` to `{other}`"), edits)
    };
    slips.into_iter().map(warning).collect()
}

fn pairs(term: &Term) -> FxHashSet<(&str, &str)> {
    term.interactions(term.root()).map(|(_, it)| ordered(it.from.as_str(), it.to.as_str())).collect()
}

fn ordered<'a>(a: &'a str, b: &'a str) -> (&'a str, &'a str) {
    (a.min(b), a.max(b))
}

/// What a slip leaves alone. People tell participants apart by their first letter, a digit or a capital.
fn outline(name: &str) -> String {
    name.char_indices().filter(|&(at, c)| at == 0 || !c.is_lowercase()).map(|(_, c)| c).collect()
}

/// Whether one letter is dropped, added, swapped with its neighbour or mistyped, in a way that makes no other name.
fn is_slip(a: &str, b: &str) -> bool {
    if a.len().abs_diff(b.len()) > char::MAX.len_utf8() {
        return false;
    }
    let (a, b): (Vec<_>, Vec<_>) = (a.chars().collect(), b.chars().collect());
    let (short, long) = if a.len() <= b.len() { (&a, &b) } else { (&b, &a) };
    let at = short.iter().zip(long).take_while(|(a, b)| a == b).count();
    let ends_word = |at: usize| long.get(at + 1).is_none_or(|next| !next.is_lowercase());
    match (&short[at..], &long[at..]) {
        _ if at == 0 || long.len() < 4 || !long[at - 1].is_alphabetic() && ends_word(at) => false,
        (rest, [_, others @ ..]) if rest == others => true,
        ([a, b, rest @ ..], [c, d, others @ ..]) if (a, b) == (d, c) && rest == others => true,
        // Short words often differ in one letter (`Cart`, `Card`), and so do endings (`Caller`, `Callee`).
        ([_, rest @ ..], [_, others @ ..]) => rest == others && long.len() >= 6 && !ends_word(at),
        _ => false,
    }
}
