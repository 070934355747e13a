//! All that is wrong with a choreography, in a form that can be compared before and after an edit.

use std::collections::{BTreeMap, BTreeSet};

use gchor_semantics::calls::shape_of;
use gchor_semantics::{Interaction, Participant};
use rowan::{TextRange, TextSize};

use crate::db::Db;
use crate::diagnostic::{Code, Severity};
use crate::queries::{self, Choreography};
use crate::semantic::context::Context;
use crate::semantic::findings::Finding;
use crate::semantic::{faults, lints};
use crate::{values, wire};

/// A diagnostic of the protocol, as far as it can be recognised after an edit.
pub(super) struct Problem {
    pub(super) code: Code,
    pub(super) range: TextRange,
    /// The start of the construct at fault. Unlike `range`, it does not depend on which run the checker has found.
    anchor: TextSize,
    subject: Option<Participant>,
    pub(super) source: Source,
}

/// An index into the findings or the lints.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Finding(usize),
    Lint(usize),
}

pub(super) struct State {
    /// Those that the text does not allow: errors first, and otherwise faults before lints.
    pub(super) problems: Vec<Problem>,
    errors_in_fields: usize,
    errors_on_the_wire: usize,
    unreachable_parts: usize,
    pub(super) wire: WireUse,
}

impl State {
    pub(super) fn new(db: &dyn Db, choreography: Choreography, context: Context<'_>, findings: &[Finding]) -> Self {
        let mut problems = Vec::new();
        for (index, finding) in findings.iter().enumerate() {
            // The start of a branch moves if something is put there.
            let anchor = match finding.unanswered {
                Some(it) => context.writer.map.written_range(context.term, it.at).start(),
                None => context.writer.map.site(finding.fault.at).head.start(),
            };
            problems.push(Problem {
                code: faults::code(finding),
                range: faults::place(context.writer, finding).1.range,
                anchor,
                subject: Some(finding.fault.culprit.action.subject().clone()),
                source: Source::Finding(index),
            });
        }
        for (index, lint) in queries::lints(db, choreography).iter().enumerate() {
            let Some(found) = lints::diagnostic(context, lint) else { continue };
            let (code, range) = (found.code, found.range);
            problems.push(Problem { code, range, anchor: range.start(), subject: None, source: Source::Lint(index) });
        }
        problems.retain(|problem| !queries::directives(db, choreography).allowed.contains(&problem.code));
        problems.sort_by_key(|problem| problem.code.severity());
        let of_text = queries::text_diagnostics(db, choreography);
        let of_fields = values::diagnostics(db, choreography);
        State {
            problems,
            errors_in_fields: of_text.iter().chain(of_fields.iter()).filter(|it| it.is_error()).count(),
            errors_on_the_wire: wire::diagnostics(db, choreography).iter().filter(|it| it.is_error()).count(),
            unreachable_parts: of_text.iter().filter(|it| it.code == Code::Unreachable).count(),
            wire: WireUse::of(context),
        }
    }

    pub(super) fn faults(&self) -> usize {
        self.problems.iter().filter(|problem| problem.code.severity() == Severity::Error).count()
    }

    pub(super) fn errors_in_fields(&self) -> usize {
        self.errors_in_fields
    }

    /// The requests that lack a reply on some way, and the replies that lack a request.
    pub(super) fn broken_calls(&self) -> usize {
        self.problems.iter().filter(|problem| problem.code == Code::UnansweredRequest).count() + self.wire.stray_replies
    }

    /// The warnings and hints.
    pub(super) fn doubts(&self) -> usize {
        self.problems.len() - self.faults()
    }

    /// Whether `problem` of the state `before` is gone, and nothing is worse. `moved` leads from old offsets to new.
    pub(super) fn mends(&self, problem: &Problem, before: &State, moved: impl Fn(TextSize) -> TextSize) -> bool {
        let is_same = |old: &Problem, new: &Problem| old.subject == new.subject && moved(old.anchor) == new.anchor;
        let is_acceptable = |new: &Problem| {
            let is_known = before.problems.iter().any(|old| old.code == new.code && is_same(old, new));
            // Another fault of the same participant at the same place is the same trouble.
            let is_still_there = is_same(problem, new) && (new.code == problem.code || !is_known);
            // A participant that now waits somewhere else is no better off.
            let has_shifted = new.code == problem.code && new.subject == problem.subject && !is_known;
            let is_serious = new.code.severity() == Severity::Error || new.code == Code::UnansweredRequest;
            let is_now_a_warning = problem.code.severity() == Severity::Error && !is_serious;
            (!is_still_there || is_now_a_warning) && !has_shifted && (is_known || !is_serious)
        };
        self.problems.iter().all(is_acceptable)
            && self.errors_in_fields <= before.errors_in_fields
            && self.errors_on_the_wire <= before.errors_on_the_wire
            && self.unreachable_parts <= before.unreachable_parts
            && self.wire.is_no_worse_than(&before.wire)
    }
}

/// The messages that do not fit the calls around them.
pub(super) struct WireUse {
    /// The pairs that exchange calls.
    callers: BTreeSet<[Participant; 2]>,
    /// How many messages each pair exchanges that are neither requests nor replies.
    plain: BTreeMap<[Participant; 2], usize>,
    /// How many are named like a reply, and have no request on some way.
    stray_replies: usize,
    never_answered: usize,
}

impl WireUse {
    pub(super) fn of(Context { term, calls, .. }: Context<'_>) -> Self {
        let mut found = Self { callers: BTreeSet::new(), plain: BTreeMap::new(), stray_replies: 0, never_answered: 0 };
        if calls.is_empty() {
            return found;
        }
        for (node, interaction) in term.interactions(term.root()) {
            if calls.is_request(node) {
                found.callers.insert(pair(interaction));
                found.never_answered += usize::from(calls.replies_to(node).is_empty());
            } else if calls.is_reply(node) {
                found.stray_replies += usize::from(calls.is_stray(node));
            } else {
                *found.plain.entry(pair(interaction)).or_default() += 1;
                found.stray_replies += usize::from(shape_of(interaction, &[]).is_some());
            }
        }
        found
    }

    pub(super) fn has_stray_replies(&self) -> bool {
        self.stray_replies > 0
    }

    /// Whether all that is new between two that exchange calls is a reply to an open request, or a whole call.
    pub(super) fn is_no_worse_than(&self, before: &Self) -> bool {
        let has_no_new_plain = |pair| self.plain.get(pair) <= before.plain.get(pair);
        before.callers.is_empty()
            || (before.callers.iter().all(has_no_new_plain)
                && self.stray_replies <= before.stray_replies
                && self.never_answered <= before.never_answered)
    }
}

fn pair(Interaction { from, to, .. }: &Interaction) -> [Participant; 2] {
    [from.min(to).clone(), from.max(to).clone()]
}
