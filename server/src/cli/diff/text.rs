//! The result of `gchor diff`, for people: each participant, then each run once, and last the order.

use std::fmt::Write;

use annotate_snippets::renderer::DEFAULT_EMPHASIS_STYLE as BOLD;
use gchor_analysis::{Rollout, listed};
use gchor_draw::Format;
use gchor_semantics::Participant;
use gchor_semantics::diff::{Change, Hazard, Order, Safety};

/// A participant that is added or rewritten has as many details as messages. The JSON has them all.
const SHOWN_DETAILS: usize = 12;

/// The runs that the text refers to, each once. They count from 1.
#[derive(Default)]
struct Runs<'a>(Vec<&'a Hazard>);

impl<'a> Runs<'a> {
    fn number(&mut self, hazard: &'a Hazard) -> usize {
        if !self.0.contains(&hazard) {
            self.0.push(hazard);
        }
        1 + self.0.iter().take_while(|&&other| other != hazard).count()
    }
}

pub(super) fn render(rollout: &Rollout, kept: &[Participant]) -> anyhow::Result<String> {
    let (mut text, mut runs) = (String::new(), Runs::default());
    let mut untouched = Vec::new();
    for part in &rollout.diff.parts {
        if part.change == Change::None && part.can_stay == (Safety::Safe { bound: None }) {
            untouched.push(part.participant.as_str());
            continue;
        }
        let change = if part.change == Change::None { "unchanged" } else { super::change_name(part.change) };
        writeln!(text, "{BOLD}{}{BOLD:#}: {change}", part.participant)?;
        for detail in part.details.iter().take(SHOWN_DETAILS) {
            writeln!(text, "  - {}", Rollout::describe(detail))?;
        }
        if part.details.len() > SHOWN_DETAILS {
            writeln!(text, "  - and {} more; `--format json` lists them", part.details.len() - SHOWN_DETAILS)?;
        }
        for (what, safety) in [("stay", &part.can_stay), ("go first", &part.can_go_first)] {
            let reason = rollout.why_not(safety).unwrap_or_default();
            match safety {
                Safety::Safe { bound } => writeln!(text, "  can {what}{}", Rollout::within(*bound))?,
                Safety::Unsafe(hazard) => writeln!(text, "  cannot {what}: {reason} (run {})", runs.number(hazard))?,
                Safety::Undecided(_) => writeln!(text, "  undecided whether it can {what}: {reason}")?,
            }
        }
        text.push('\n');
    }
    if !untouched.is_empty() {
        writeln!(text, "Unchanged: {}\n", untouched.join(", "))?;
    }

    let conclusion = match &rollout.diff.order {
        Order::Safe { steps, bound } if !steps.is_empty() => {
            format!("Safe{}: {}", Rollout::within(*bound), rollout.steps(steps))
        }
        Order::None(hazard) => {
            format!("No order of deployment is safe: each passes a mix that fails, as in run {}", runs.number(hazard))
        }
        Order::Safe { .. } | Order::Undecided(_) => rollout.headline(),
    };
    for (index, hazard) in runs.0.iter().enumerate() {
        let picture = rollout.draw(hazard, Format::Text)?;
        writeln!(text, "{BOLD}Run {}{BOLD:#}, with {}:\n{}\n", index + 1, rollout.mix(hazard), picture.trim_end())?;
    }
    writeln!(text, "{BOLD}{conclusion}{BOLD:#}")?;

    let lost = rollout
        .diff
        .parts
        .iter()
        .filter(|it| kept.contains(&it.participant) && !matches!(it.can_stay, Safety::Safe { .. }));
    let lost: Vec<_> = lost.map(|part| &part.participant).collect();
    if !lost.is_empty() {
        writeln!(text, "{BOLD}--keep fails for {}{BOLD:#}", listed(&lost))?;
    }
    Ok(text)
}
