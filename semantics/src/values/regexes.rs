//! Regular expressions, which are compiled once and match in linear time.

use std::cell::RefCell;
use std::rc::Rc;

use regex::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

/// In bytes, once compiled. Matching takes time in proportion to this and to the text.
const LARGEST_REGEX: usize = 1 << 22;

/// A program can send any number of patterns, so the cache starts afresh beyond this.
const MOST_CACHED_REGEXES: usize = 64;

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
        if compiled.len() == MOST_CACHED_REGEXES {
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
        // Each repetition is one state of 32 bytes.
        let repeated = |times: usize| is_match(&format!("a{{{times}}}"), "a");
        assert_eq!(repeated(LARGEST_REGEX / 32 * 9 / 10), Ok(false));
        assert!(repeated(LARGEST_REGEX / 32 + 1).unwrap_err().contains(&LARGEST_REGEX.to_string()));
    }

    #[test]
    fn the_cache_starts_afresh_once_it_is_full() {
        let cached_after = |number: usize| {
            assert_eq!(is_match(&format!("^{number}$"), &number.to_string()), Ok(true));
            COMPILED.with_borrow(FxHashMap::len)
        };
        COMPILED.with_borrow_mut(FxHashMap::clear);
        assert_eq!(
            Vec::from_iter((0..=MOST_CACHED_REGEXES).map(cached_after))[MOST_CACHED_REGEXES - 1..],
            [MOST_CACHED_REGEXES, 1]
        );
    }
}
