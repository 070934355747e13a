//! The search for a safe order.
//!
//! With `n` changed participants there are `2^n` mixes, but a hazard seldom depends on more than a few of them. So each
//! unsafe mix yields its [causes](Mixer::causes), such as "`Shop` new and `Client` old", which rule out every mix that
//! agrees with them. The search proposes an order that avoids all causes so far, and checks its mixes. That ends with a
//! safe order, or with causes that no order avoids, such as the one above together with "`Shop` old and `Client` new".

use rustc_hash::{FxHashMap, FxHashSet};

use super::mix::{Causes, Mix, Mixer};
use super::{Doubt, Order, Safety};
use crate::alphabet::Role;
use crate::budget::{Budget, Exhausted, Meter};

/// `known` holds the mixes that have been judged. Each further one gets the budget `share`, out of `meter`.
pub(super) fn find(mixer: &mut Mixer<'_>, known: FxHashMap<Mix, Safety>, share: Budget<'_>, meter: &Meter) -> Order {
    let size = mixer.versions.both.iter().map(|version| version.term.nodes().len()).sum();
    search(mixer, known, share.meter(size).limit(), meter).unwrap_or(Order::Undecided(Doubt::Budget))
}

fn search(
    mixer: &mut Mixer<'_>,
    mut known: FxHashMap<Mix, Safety>,
    steps_per_mix: usize,
    meter: &Meter,
) -> Result<Order, Exhausted> {
    let (mut ruled_out, mut doubt, mut example) = (Vec::new(), None, None);
    'orders: while let Some(order) = propose(&mixer.changed, &ruled_out, meter)? {
        let (mut mix, mut bound) = (Mix::new(), None);
        for &role in &order {
            mix.insert(role);
            if !known.contains_key(&mix) {
                known.insert(mix.clone(), meter.lend(steps_per_mix, |meter| mixer.safety(&mix, meter))?);
            }
            match &known[&mix] {
                Safety::Safe { bound: own } => bound = bound.into_iter().chain(*own).min(),
                Safety::Unsafe(hazard) => {
                    ruled_out.push(mixer.causes(&mix, hazard, meter)?);
                    example = Some(hazard.clone());
                    continue 'orders;
                }
                Safety::Undecided(why) => {
                    ruled_out.push(mixer.changed.iter().map(|role| (*role, mix.contains(role))).collect());
                    doubt = Some(*why);
                    continue 'orders;
                }
            }
        }
        let steps = order.into_iter().map(|role| mixer.versions.alphabet.participant(role).clone()).collect();
        return Ok(Order::Safe { steps, bound });
    }
    Ok(match (doubt, example) {
        (None, Some(hazard)) => Order::None(hazard),
        (doubt, _) => Order::Undecided(doubt.unwrap_or(Doubt::Budget)),
    })
}

/// An order of `changed` that passes no mix that is `ruled_out`.
fn propose(changed: &Mix, ruled_out: &[Causes], meter: &Meter) -> Result<Option<Vec<Role>>, Exhausted> {
    let is_ruled_out =
        |mix: &Mix| ruled_out.iter().any(|causes| causes.iter().all(|(role, &is_new)| mix.contains(role) == is_new));
    // To upgrade a participant that no cause needs to be new rules out nothing further, so those go first.
    let is_free = |role: &Role| ruled_out.iter().all(|causes| causes.get(role) != Some(&true));
    let (mut order, contested): (Vec<Role>, Vec<Role>) = changed.iter().partition(|role| is_free(role));
    let (free, mut mix) = (order.len(), Mix::from_iter(order.iter().copied()));
    if !mix.is_empty() && is_ruled_out(&mix) {
        return Ok(None);
    }
    // Depth first. A mix that has been seen is ruled out, or has led nowhere.
    let mut seen = FxHashSet::default();
    while order.len() < changed.len() {
        meter.spend(contested.len() * (changed.len() + ruled_out.len()))?;
        let is_open = |&role: &Role| {
            let next = Mix::from_iter(mix.iter().copied().chain([role]));
            !mix.contains(&role) && !is_ruled_out(&next) && seen.insert(next)
        };
        match contested.iter().copied().find(is_open) {
            Some(role) => {
                order.push(role);
                mix.insert(role);
            }
            None if order.len() == free => return Ok(None),
            None => _ = order.pop().map(|role| mix.remove(&role)),
        }
    }
    Ok(Some(order))
}
