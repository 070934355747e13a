//! The sentences of a comparison.

use gchor_semantics::diff::{Change, Detail, Difference, Doubt, Hazard, Misfit, Order, Problem, Safety};
use gchor_semantics::{Action, Interaction, Participant};

use super::{Rollout, hazard_of};
use crate::words::listed;

/// The most steps of an order that its one line names.
const NAMED_STEPS: usize = 4;

impl Rollout {
    /// The whole result in a few words, such as `Breaks Client` or `Safe: deploy Shop, then Client`.
    pub fn headline(&self) -> String {
        match &self.diff.order {
            Order::Safe { steps, .. } if steps.is_empty() => "Safe: no participant changes".to_owned(),
            Order::Safe { steps, bound } => {
                let mut named = self.steps(&steps[..steps.len().min(NAMED_STEPS)]);
                if steps.len() > NAMED_STEPS {
                    named += &format!(", then {} more", steps.len() - NAMED_STEPS);
                }
                format!("Safe{}: {named}", Self::within(*bound))
            }
            Order::None(_) => {
                let broken =
                    self.changed().filter(|part| part.change != Change::Added && hazard_of(&part.can_stay).is_some());
                let names: Vec<_> = broken.map(|part| &part.participant).collect();
                if names.is_empty() {
                    "No order of deployment is safe".to_owned()
                } else {
                    format!("Breaks {}", listed(&names).replace('`', ""))
                }
            }
            Order::Undecided(doubt) => format!("Undecided: {}", explain(*doubt)),
        }
    }

    /// Such as `deploy Shop, then Client, then remove Legacy`.
    pub fn steps(&self, order: &[Participant]) -> String {
        let (mut steps, mut last_verb) = (Vec::new(), "");
        for participant in order {
            let is_removed = self.changed().any(|it| it.participant == *participant && it.change == Change::Removed);
            let verb = if is_removed { "remove " } else { "deploy " };
            steps.push(format!("{}{participant}", if verb == last_verb { "" } else { verb }));
            last_verb = verb;
        }
        steps.join(", then ")
    }

    /// What limits an answer that holds up to `bound`, after a space. Empty without one.
    pub fn within(bound: Option<usize>) -> String {
        bound.map(|most| format!(" with at most {most} messages in flight on a channel")).unwrap_or_default()
    }

    /// `None` if the mix is safe.
    pub fn why_not(&self, safety: &Safety) -> Option<String> {
        match safety {
            Safety::Safe { .. } => None,
            Safety::Unsafe(hazard) => Some(self.reason(hazard)),
            Safety::Undecided(doubt) => Some(explain(*doubt).to_owned()),
        }
    }

    /// What goes wrong, in one sentence.
    pub fn reason(&self, hazard: &Hazard) -> String {
        let Interaction { from, to, message } = &*hazard.receive.interaction;
        let (sender, receiver) = (self.running(from, hazard), self.running(to, hazard));
        match &hazard.problem {
            Problem::Unread => format!("{sender} sends `{message}`, which {receiver} never reads"),
            Problem::Unsent => format!("{receiver} waits for `{message}`, which {sender} never sends"),
            Problem::Payload(Misfit { path, offered: None, .. }) => {
                format!("{sender} may send `{message}` without `{}`, which {receiver} requires", path.join("."))
            }
            Problem::Payload(Misfit { path, offered: Some(offered), required }) => format!(
                "{sender} may send `{message}` with `{}: {offered}`, where {receiver} requires `{required}`",
                path.join(".")
            ),
        }
    }

    /// Who runs which version in the mix of `hazard`.
    pub fn mix(&self, hazard: &Hazard) -> String {
        let (new, old): (Vec<_>, Vec<_>) =
            self.changed().map(|part| &part.participant).partition(|&it| hazard.upgraded.contains(it));
        match (&new[..], &old[..]) {
            ([], _) => "everyone old".to_owned(),
            (_, []) => "everyone new".to_owned(),
            _ => format!("{} new, {} old", listed(&new), listed(&old)),
        }
    }

    /// `participant`, with the version that it runs if that matters.
    fn running(&self, participant: &Participant, hazard: &Hazard) -> String {
        let change = self.changed().find(|part| part.participant == *participant).map(|part| part.change);
        match (change, hazard.upgraded.contains(participant)) {
            (None, _) => format!("`{participant}`"),
            (Some(Change::Added), false) => format!("the missing `{participant}`"),
            (Some(Change::Removed), true) => format!("the removed `{participant}`"),
            (Some(_), true) => format!("the new `{participant}`"),
            (Some(_), false) => format!("the old `{participant}`"),
        }
    }

    /// One change to a participant's part, as what that participant does.
    pub fn describe(detail: &Detail) -> String {
        match &detail.difference {
            Difference::Added(action) => format!("now {}", does(action)),
            Difference::Removed(action) => format!("no longer {}", does(action)),
            Difference::Field { action, old, new } => match (old, new) {
                (Some(old), Some(new)) => format!("{} with `{new}` in place of `{old}`", does(action)),
                (None, Some(new)) => format!("{} with the new field `{new}`", does(action)),
                (old, None) => format!("{} without `{}`", does(action), old.as_deref().unwrap_or_default()),
            },
            Difference::Flow { after, next, is_new } => {
                let when = after.as_ref().map_or("at the start".to_owned(), |it| format!("after it {}", does(it)));
                let what = next.as_ref().map_or("end".to_owned(), |action| verb_phrase(action, ""));
                format!("{when}, it {} {what}", if *is_new { "can now" } else { "can no longer" })
            }
            Difference::Rule { text, is_new: true } => format!("now follows `{text}`"),
            Difference::Rule { text, is_new: false } => format!("no longer follows `{text}`"),
            Difference::Unknown => "its part is written differently, and is too large to compare".to_owned(),
        }
    }
}

/// Such as ``sends `pay` to `Bank` ``.
pub(super) fn does(action: &Action) -> String {
    verb_phrase(action, "s")
}

fn verb_phrase(action: &Action, ending: &str) -> String {
    let (verb, preposition) = if action.is_send() { ("send", "to") } else { ("receive", "from") };
    format!("{verb}{ending} `{}` {preposition} `{}`", action.interaction.message, action.partner())
}

fn explain(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Budget => "the budget ran out",
        Doubt::SharedReplies => "parallel calls have replies of one name, which a comparison cannot tell apart",
    }
}
