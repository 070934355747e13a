//! Tells a keyword from a sender whose name starts with one.
//!
//! `Link Service->>Shop: 500` is a message, and `link Service: Home @ https://…` is not. Most keywords take nothing
//! with an arrow in it, so an arrow before the colon decides. A caption is any text, so `Option Desk->>Shop: buy` can be
//! either. It is a message if the diagram has a participant `Option Desk` elsewhere, or else if it looks like one.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::arrow;
use super::keywords::{first_word, has_caption, is_one_of, leading_keyword, stands_alone};
use super::text::length_until;
use crate::notations::tree::is_blank;

/// A statement read as a message, without the markers and the white space around its parts.
struct Head<'t> {
    sender: &'t str,
    arrow: &'t str,
    receiver: &'t str,
}

impl<'t> Head<'t> {
    /// `None` unless `statement` has an arrow, and a colon after it.
    fn of(statement: &'t str) -> Option<Self> {
        let (head, rest) = statement.split_at(length_until(statement, b":;"));
        if !rest.starts_with(':') {
            return None;
        }
        let arrow = arrow::find(head)?;
        Some(Head {
            sender: head[..arrow.start].trim_end_matches(|c| is_blank(c) || "()".contains(c)),
            receiver: head[arrow.end..].trim_start_matches(|c| is_blank(c) || "+-()".contains(c)).trim_end(),
            arrow: &head[arrow],
        })
    }

    /// Whether the arrow may be part of a name, as in `auth-xyz`.
    fn may_be_a_name(&self) -> bool {
        self.arrow.eq_ignore_ascii_case("-x")
    }
}

pub(super) struct Senders<'t> {
    diagram: &'t str,
    /// The participants that the diagram names beyond doubt. Few diagrams need them.
    participants: OnceCell<FxHashSet<&'t str>>,
}

impl<'t> Senders<'t> {
    pub(super) fn of(diagram: &'t str) -> Self {
        Self { diagram, participants: OnceCell::new() }
    }

    /// The keyword that `statement` starts with, unless that word is the sender of a message, or its start.
    pub(super) fn keyword(&self, statement: &'t str) -> Option<&'t str> {
        let keyword = leading_keyword(statement)?;
        let next = statement[keyword.len()..].trim_start_matches([' ', '\t']);
        // A line may hold any number of these, so looking ahead from each would take quadratic time.
        if stands_alone(keyword) && (next.starts_with('%') || stands_alone(first_word(next))) {
            return Some(keyword);
        }
        match Head::of(statement) {
            Some(head) if self.is_message(keyword, &statement[keyword.len()..], &head) => None,
            _ => Some(keyword),
        }
    }

    fn is_message(&self, keyword: &str, after_keyword: &str, head: &Head<'_>) -> bool {
        let has_one_word = !head.sender.contains(is_blank);
        // A caption may start with an arrow, as in `else -> fallback: cache`.
        let starts_caption = has_caption(keyword) && after_keyword.starts_with(is_blank);
        if (has_one_word && !starts_caption) || self.is_participant(head.sender) {
            return true;
        }
        let rest_of_sender = head.sender[keyword.len()..].trim_start();
        if has_caption(keyword) || stands_alone(keyword) {
            let is_capitalised = keyword.starts_with(|c: char| c.is_ascii_uppercase());
            // Prose has `->`, but none of the other arrows.
            let is_prose = has_caption(keyword) && (head.arrow == "->" || head.may_be_a_name());
            return is_capitalised && !is_prose && !self.is_participant(rest_of_sender);
        }
        let is_note =
            is_one_of(keyword, &["note"]) && is_one_of(first_word(rest_of_sender), &["over", "left", "right"]);
        let is_in_alias_or_braces = rest_of_sender.contains('{') || words(rest_of_sender).any(is_as);
        if is_note || is_in_alias_or_braces {
            return false;
        }
        !head.may_be_a_name() || self.is_participant(head.receiver)
    }

    fn is_participant(&self, name: &str) -> bool {
        self.participants.get_or_init(|| participants(self.diagram)).contains(name)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_blank)
}

fn is_as(word: &str) -> bool {
    word.eq_ignore_ascii_case("as")
}

/// The names that are declared, that receive a message, or that send one and start with no keyword.
fn participants(diagram: &str) -> FxHashSet<&str> {
    let mut names = FxHashSet::default();
    for statement in diagram.split(['\n', '\r', ';']).map(str::trim) {
        match (leading_keyword(statement), Head::of(statement)) {
            (None, Some(head)) => names.extend([head.sender, head.receiver]),
            (Some(_), Some(head)) if !head.may_be_a_name() => _ = names.insert(head.receiver),
            (Some(_), _) => names.extend(declared(statement)),
            (None, None) => {}
        }
    }
    names
}

/// The name in `participant NAME as Text`, also with `actor` or after `create`.
fn declared(statement: &str) -> Option<&str> {
    let after = |text: &'_ str, keywords: &[&str]| {
        let word = first_word(text);
        if is_one_of(word, keywords) { Some(text.len() - text[word.len()..].trim_start().len()) } else { None }
    };
    let statement = &statement[after(statement, &["create"]).unwrap_or(0)..];
    let rest = &statement[after(statement, &["participant", "actor"])?..];
    Some(rest[..name_length(rest)].trim_end())
}

/// The length of the name at the start of what follows `participant`: up to `as`, `@{` or the end.
pub(super) fn name_length(declaration: &str) -> usize {
    let mut word_starts = declaration.match_indices(is_blank).map(|(at, blank)| at + blank.len());
    let alias = word_starts.find(|&at| words(&declaration[at..]).next().is_some_and(is_as));
    alias.into_iter().chain(declaration.find("@{")).min().unwrap_or(declaration.len())
}
