//! The JSON document of `gchor diff`.

use gchor_analysis::Rollout;
use gchor_semantics::diff::{Order, Part, Safety};
use serde_json::{Value, json};

pub(super) fn document(rollout: &Rollout) -> Value {
    let (order, of_order) = match &rollout.diff.order {
        Order::Safe { steps, bound } => (Some(steps), Safety::Safe { bound: *bound }),
        Order::None(hazard) => (None, Safety::Unsafe(hazard.clone())),
        Order::Undecided(doubt) => (None, Safety::Undecided(*doubt)),
    };
    json!({
        "version": 1,
        "order": order,
        "summary": rollout.headline(),
        "channels": rollout.channels,
        "rollout": answer(rollout, &of_order),
        "participants": rollout.diff.parts.iter().map(|part| participant(rollout, part)).collect::<Value>(),
    })
}

fn participant(rollout: &Rollout, part: &Part) -> Value {
    let (stay, go_first) = (answer(rollout, &part.can_stay), answer(rollout, &part.can_go_first));
    let is_safe = |safety: &Safety| matches!(safety, Safety::Safe { .. });
    let first_not_safe = if is_safe(&part.can_stay) { &go_first } else { &stay };
    json!({
        "name": part.participant,
        "change": super::change_name(part.change),
        "details": part.details.iter().map(Rollout::describe).collect::<Value>(),
        "can_stay": is_safe(&part.can_stay),
        "can_go_first": is_safe(&part.can_go_first),
        "reason": first_not_safe["reason"],
        "trace": first_not_safe["trace"],
        "stay": stay,
        "go_first": go_first,
    })
}

/// All that is known of one mix.
fn answer(rollout: &Rollout, safety: &Safety) -> Value {
    let mut answer = json!({"reason": rollout.why_not(safety), "trace": []});
    match safety {
        Safety::Safe { bound } => (answer["verdict"], answer["bound"]) = ("safe".into(), json!(bound)),
        Safety::Undecided(_) => answer["verdict"] = "undecided".into(),
        Safety::Unsafe(hazard) => {
            answer["verdict"] = "unsafe".into();
            (answer["trace"], answer["upgraded"]) = (json!(hazard.run), json!(hazard.upgraded));
        }
    }
    answer
}
