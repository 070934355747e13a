//! Regular expressions, which are compiled once and match in linear time.

use std::cell::RefCell;
use std::rc::Rc;

use regex::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

/// In bytes, once compiled. Matching takes time in proportion to this and to the text.
const LARGEST_REGEX: usize = 1 << 22;

/// A program can send any number of patterns, so the cache starts afresh beyond this.
const MOST_CACHED: usize = 64;

thread_local! {
    static COMPILED: RefCell<FxHashMap<String, Rc<Regex>>> = RefCell::default();
}

/// The compiled `pattern`, or else in one line what is wrong with it.
pub(super) fn regex(pattern: &str) -> Result<Rc<Regex>, String> {
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(known) = compiled.get(pattern) {
            return Ok(known.clone());
        }
        let built = RegexBuilder::new(pattern).size_limit(LARGEST_REGEX).build().map_err(|error| {
            error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
        })?;
        if compiled.len() == MOST_CACHED {
            compiled.clear();
        }
        Ok(compiled.entry(pattern.to_owned()).or_insert(Rc::new(built)).clone())
    })
}

pub(super) fn is_match(pattern: &str, text: &str) -> Result<bool, String> {
    Ok(regex(pattern)?.is_match(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_that_compiles_to_too_much_is_refused() {
        assert_eq!(is_match("^a{1000}$", &"a".repeat(1000)), Ok(true));
        assert!(is_match("(a{1000}){1000}", "a").unwrap_err().contains(&LARGEST_REGEX.to_string()));
    }

    #[test]
    fn the_cache_starts_afresh_once_it_is_full() {
        let cached_after = |number: usize| {
            assert_eq!(is_match(&format!("^{number}$"), &number.to_string()), Ok(true));
            COMPILED.with_borrow(FxHashMap::len)
        };
        COMPILED.with_borrow_mut(FxHashMap::clear);
        assert_eq!(Vec::from_iter((0..=MOST_CACHED).map(cached_after))[MOST_CACHED - 1..], [MOST_CACHED, 1]);
    }
}
