//! Worked cases, and random pairs of versions against a search that takes no short cut.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::*;
use crate::fixtures::{random_protocol, samples, show, term};
use crate::values::{Field, Fields, Type, Value};
use crate::{Extent, Interaction, Machine, Verdict, check, project, slices};

/// The payloads that a message can have. In a test's text, `m/2` is the message `m` with the payload at index 2.
const PAYLOADS: [&[(Type, bool)]; 5] =
    [&[], &[(Type::Int, false)], &[(Type::Number, false)], &[(Type::Int, true)], &[(Type::String, false)]];

/// The values of the field `x` that each of [`PAYLOADS`] can send, and those that it accepts. `-` is no such field.
const SENDS: [&str; 5] = ["-", "i", "if", "i-", "s"];
const ACCEPTS: [&str; 5] = ["ifs-", "i", "if", "i-", "s"];

struct Text {
    /// With the payloads in the names.
    marked: Arc<Term>,
    term: Arc<Term>,
    values: Provenance,
}

fn split(message: &str) -> (&str, usize) {
    message.split_once('/').map_or((message, 0), |(name, payload)| (name, payload.parse().unwrap()))
}

impl Text {
    fn new(text: &str) -> Self {
        let marked = term(text);
        let mut pieces = text.split('/');
        let plain: String = pieces.next().into_iter().chain(pieces.map(|piece| &piece[1..])).collect();
        let (term, mut fields) = (term(&plain), Fields::default());
        for (node, interaction) in marked.interactions(marked.root()) {
            let field = |(of, optional): &(Type, bool)| Field {
                name: "x".into(),
                value: Value::New { of: of.clone(), optional: *optional },
                alias: None,
                condition: None,
            };
            fields.messages.insert(node, PAYLOADS[split(interaction.message.as_str()).1].iter().map(field).collect());
        }
        Self { values: Provenance::new(term.clone(), &fields, Budget::default()), marked, term }
    }

    fn version(&self) -> Version<'_> {
        Version { term: &self.term, values: &self.values, is_proved: false }
    }
}

fn compare(old: &str, new: &str, channels: Channels) -> Diff {
    diff(Text::new(old).version(), Text::new(new).version(), channels, Budget::default())
}

fn order(old: &str, new: &str) -> Option<String> {
    match compare(old, new, Channels::Fifo).order {
        Order::Safe { steps, .. } => Some(steps.iter().map(Participant::as_str).collect()),
        Order::None(_) => None,
        Order::Undecided(doubt) => panic!("{doubt:?}"),
    }
}

#[test]
fn a_receiver_learns_a_new_message_before_its_sender() {
    assert_eq!(order("C>S:buy; S>C:ok", "C>S:buy; {S>C:ok + S>C:later}").unwrap(), "CS");
    assert_eq!(order("C>S:buy; {S>C:ok + S>C:later}", "C>S:buy; S>C:ok").unwrap(), "SC");
    assert_eq!(order("C>S:buy", "C>S:order"), None);
    assert_eq!(order("A>B:m; A>B:n + A>B:m; A>B:k", "A>B:m; {A>B:n + A>B:k}").unwrap(), "");
}

#[test]
fn a_field_is_judged_at_its_own_place() {
    assert_eq!(order("A>B:m", "A>B:m/1").unwrap(), "AB");
    assert_eq!(order("A>B:m/1", "A>B:m/2").unwrap(), "BA");
    assert_eq!(order("A>B:m/1", "A>B:m/4"), None);
    // The two `ok` would not fit each other.
    let replies = "A>B:a; B>A:ok/1; A>B:b; B>A:ok/4";
    assert_eq!(order(replies, &format!("{replies} + A>B:c")).unwrap(), "BA");
    assert_eq!(order(replies, "A>B:a; B>A:ok/4; A>B:b; B>A:ok/1"), None);
}

#[test]
fn a_hazard_beside_an_endless_loop_is_found() {
    let with = |rest: &str| format!("loop{{A>B:ping; B>A:pong}} | {rest}");
    assert_eq!(order(&with("C>D:m/1"), &with("C>D:m/4")), None);
    assert_eq!(order(&with("opt{C>D:m}"), &with("opt{C>D:n}")), None);
}

#[test]
fn one_impossible_pair_among_many_changes_needs_few_mixes() {
    let text = |reply: &str, last: &str| {
        let pairs: String =
            (0..20).map(|n| format!("C{n}>S{n}:ask; {}; ", reply.replace('#', &n.to_string()))).collect();
        format!("{pairs}A>B:{last}")
    };
    let (old, widened) = (text("S#>C#:ok", "m"), "{S#>C#:ok + S#>C#:no}");
    assert!(order(&old, &text(widened, "m")).is_some());
    assert_eq!(order(&old, &text(widened, "n")), None);
}

#[test]
fn messages_that_pile_up_are_followed_to_a_bound_that_the_answer_names() {
    // B reads nothing until A is done, and then only so many.
    let piling = |rounds: &str| format!("{rounds}*{{A>B:m}}; A>C:done; C>B:go");
    let stay = |old: &str, new: &str| compare(old, new, Channels::Bag).parts[1].can_stay.clone();
    let reading = |most: usize| format!("A>C:done; C>B:go; <={most}*{{A>B:m}}");
    assert!(matches!(stay(&reading(mix::WIDER_LOOP_BOUND - 1), &piling("")), Safety::Unsafe(_)));
    assert_eq!(stay(&reading(mix::WIDER_LOOP_BOUND), &piling("")), Safety::Safe { bound: Some(mix::WIDER_LOOP_BOUND) });
    assert_eq!(stay(&reading(3), &piling("<=3")), Safety::Safe { bound: None });
}

#[test]
fn a_wider_search_that_takes_too_many_steps_leaves_the_answer_at_the_first_bound() {
    let safety = |kinds: u32| {
        let piling = (0..kinds).map(|kind| format!("*{{A>B:m{kind}}}")).collect::<Vec<_>>().join("; ");
        let any = (0..kinds).map(|kind| format!("A>B:m{kind}")).collect::<Vec<_>>().join(" + ");
        let old = Text::new(&format!("A>C:done; C>B:go; *{{{any}}}"));
        let new = Text::new(&format!("{piling}; A>C:done; C>B:go"));
        let versions = versions::Versions::new([old.version(), new.version()]);
        let [a, b] = ["A", "B"].map(|name| versions.alphabet.role(&Participant::new(name)).unwrap());
        let meter = Budget::default().meter(0);
        let safety = mix::Mixer::new(&versions, [a, b].into(), Channels::Bag).safety(&[a].into(), &meter);
        (safety, meter.spent() / mix::STEPS_FOR_THE_WIDER_SEARCH)
    };
    assert_eq!(safety(2), (Safety::Safe { bound: Some(mix::WIDER_LOOP_BOUND) }, 0));
    assert_eq!(safety(4), (Safety::Safe { bound: Some(crate::LOOP_BOUND) }, 1));
}

#[test]
fn without_budget_nothing_is_called_safe() {
    let chain = "A>B:m; B>A:n; ".repeat(50);
    let [old, new] = ["A>B:x", "{A>B:x + A>B:y}"].map(|end| Text::new(&format!("{chain}{end}")));
    let found = diff(old.version(), new.version(), Channels::Bag, Budget::brief(&|| ()).share(1000));
    assert_eq!(found.order, Order::Undecided(Doubt::Budget));
    assert!(found.parts.iter().all(|part| part.can_stay == Safety::Undecided(Doubt::Budget)));
}

/// A participant's machine with the payloads in the names of its messages.
fn marked_machine(text: &Text, name: &Participant) -> Machine {
    let slice = slices(&text.marked).into_iter().find(|(owner, _)| owner == name).map(|(_, slice)| slice);
    project(name, &slice.unwrap_or_default(), Budget::default()).unwrap()
}

/// The states that each participant may be in, and the messages in flight with the payloads that each may have.
type Everything = (Vec<BTreeSet<usize>>, Vec<(Interaction, BTreeSet<usize>)>);

fn unmarked(action: &Action) -> (Interaction, usize) {
    let (name, payload) = split(action.interaction.message.as_str());
    (Interaction::new(action.interaction.from.as_str(), action.interaction.to.as_str(), name), payload)
}

fn can_read(machine: &Machine, states: &BTreeSet<usize>, message: &Interaction) -> bool {
    let (mut seen, mut pending) = (states.clone(), Vec::from_iter(states.iter().copied()));
    while let Some(state) = pending.pop() {
        for (action, target) in machine.row(state) {
            if !action.is_send() && unmarked(action).0 == *message {
                return true;
            }
            pending.extend(seen.insert(*target).then_some(*target));
        }
    }
    false
}

/// Tries every step of every run, and each value of each payload. `None` if messages pile up.
fn is_safe(texts: [&Text; 2], names: &[Participant], is_new: &[bool], channels: Channels) -> Option<bool> {
    let machines: Vec<_> =
        names.iter().zip(is_new).map(|(name, &new)| marked_machine(texts[usize::from(new)], name)).collect();
    let index = |name: &Participant| names.iter().position(|other| other == name).unwrap();
    let differs = |name: &Participant| !is_same(&marked_machine(texts[0], name), &marked_machine(texts[1], name));
    let changed: Vec<_> = names.iter().map(differs).collect();
    let start: Everything = (vec![BTreeSet::from([0]); names.len()], Vec::new());
    let (mut seen, mut pending, mut answer) = (BTreeSet::from([start.clone()]), vec![start], Some(true));
    while let Some((states, buffer)) = pending.pop() {
        if buffer.iter().any(|(sent, _)| !can_read(&machines[index(&sent.to)], &states[index(&sent.to)], sent)) {
            return Some(false);
        }
        let (mut is_at_rest, mut is_finished) = (true, buffer.is_empty());
        for (who, machine) in machines.iter().enumerate() {
            let may_end = states[who].iter().any(|&state| machine.is_marked(state));
            is_finished &= may_end;
            let mut steps = BTreeMap::<_, (BTreeSet<usize>, BTreeSet<usize>)>::new();
            for (action, target) in states[who].iter().flat_map(|&state| machine.row(state)) {
                let (message, payload) = unmarked(action);
                let (targets, payloads) = steps.entry((action.is_send(), message)).or_default();
                targets.insert(*target);
                payloads.insert(payload);
            }
            for ((is_send, message), (targets, payloads)) in steps {
                let (mut states, mut buffer) = (states.clone(), buffer.clone());
                states[who] = targets;
                let (from, to) = (index(&message.from), index(&message.to));
                if is_send {
                    is_at_rest &= may_end;
                    buffer.push((message, payloads));
                    buffer.sort_by_key(|(it, _)| {
                        (it.from.clone(), it.to.clone(), (channels == Channels::Bag).then(|| it.message.clone()))
                    });
                } else {
                    let is_queued = |it: &Interaction| {
                        (&it.from, &it.to) == (&message.from, &message.to)
                            && (channels == Channels::Fifo || *it == message)
                    };
                    let oldest = buffer.iter().position(|(it, _)| is_queued(it));
                    let Some(at) = oldest.filter(|&at| buffer[at].0 == message) else { continue };
                    is_at_rest = false;
                    let fits = |&sent: &usize| {
                        payloads.iter().any(|&read| SENDS[sent].chars().all(|value| ACCEPTS[read].contains(value)))
                    };
                    let crosses_versions = changed[from] && changed[to] && is_new[from] != is_new[to];
                    if !buffer.remove(at).1.iter().all(fits) && crosses_versions {
                        return Some(false);
                    }
                }
                if buffer.len() > 5 || seen.len() > 2000 {
                    answer = None;
                } else if seen.insert((states.clone(), buffer.clone())) {
                    pending.push((states, buffer));
                }
            }
        }
        if is_at_rest && !is_finished {
            return Some(false);
        }
    }
    answer
}

/// Whether two deterministic machines allow the same runs.
fn is_same(a: &Machine, b: &Machine) -> bool {
    let (mut seen, mut pending) = (BTreeSet::from([(0, 0)]), vec![(0, 0)]);
    while let Some((left, right)) = pending.pop() {
        let [ours, theirs] = [a.row(left), b.row(right)].map(|row| BTreeMap::from_iter(row.iter().cloned()));
        if a.is_marked(left) != b.is_marked(right) || !ours.keys().eq(theirs.keys()) {
            return false;
        }
        pending.extend(ours.into_values().zip(theirs.into_values()).filter(|&pair| seen.insert(pair)));
    }
    true
}

/// A protocol with payloads, and the same with one or two of its interactions edited.
fn random_versions(rng: &mut fastrand::Rng) -> [String; 2] {
    let plain = show(&random_protocol(rng, 5), NodeId(0));
    let pieces: Vec<_> = plain.split_inclusive(|c| "{};+|* ".contains(c)).collect();
    let (edits, mut versions) =
        (pieces.iter().filter(|piece| piece.contains('>')).count(), [String::new(), String::new()]);
    for piece in pieces {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| "{};+|* ".contains(c)).len());
        if !word.contains('>') {
            versions.iter_mut().for_each(|text| *text += piece);
            continue;
        }
        let old = format!("{word}/{}", rng.usize(..PAYLOADS.len()));
        let new = match rng.usize(..3 * edits) {
            0..3 => format!("{word}/{}", rng.usize(..PAYLOADS.len())),
            3 => format!("{{{old} + {word}2/1}}"),
            4 => format!("opt{{{old}}}"),
            _ => old.clone(),
        };
        versions[0] += &(old + rest);
        versions[1] += &(new + rest);
    }
    rng.shuffle(&mut versions);
    versions
}

#[test]
fn random_versions_with_fields_agree_with_trying_every_run() {
    let mut rng = fastrand::Rng::with_seed(28);
    let (mut compared, mut safe, mut misfits) = (0, 0, 0);
    while compared < samples(120) {
        let (written, channels) = (random_versions(&mut rng), [Channels::Bag, Channels::Fifo][rng.usize(..2)]);
        let [old, new] = written.each_ref().map(|text| Text::new(text));
        let is_sound = |text: &Text| {
            let report = check(&text.term, channels, Budget::brief(&|| ()));
            report.extent == Extent::Exhaustive && report.verdict <= Verdict::OpenEnded
        };
        if written[0] == written[1] || !is_sound(&old) || !is_sound(&new) {
            continue;
        }
        compared += 1;
        let found = diff(old.version(), new.version(), channels, Budget::default());
        let names: Vec<_> = found.parts.iter().map(|part| part.participant.clone()).collect();
        let truth = |is_new: &dyn Fn(&Participant) -> bool| {
            is_safe([&old, &new], &names, &names.iter().map(is_new).collect::<Vec<_>>(), channels)
        };
        let mut changed = Vec::new();
        for Part { participant: own, change, can_stay, can_go_first, .. } in &found.parts {
            let is_unchanged = is_same(&marked_machine(&old, own), &marked_machine(&new, own));
            assert_eq!(*change == Change::None, is_unchanged, "{own} in {written:?}");
            changed.extend((!is_unchanged).then_some(own));
            for (said, right) in [(can_stay, truth(&|it| it != own)), (can_go_first, truth(&|it| it == own))] {
                let is_called_safe = matches!(said, Safety::Safe { .. });
                assert!(
                    right.is_none_or(|right| right == is_called_safe),
                    "{own}: {said:?} for {channels} {written:?}"
                );
                safe += usize::from(is_called_safe && !is_unchanged);
                misfits += usize::from(matches!(said, Safety::Unsafe(it) if matches!(it.problem, Problem::Payload(_))));
            }
        }
        match &found.order {
            Order::Safe { steps, .. } => {
                assert_eq!(BTreeSet::from_iter(steps), BTreeSet::from_iter(changed), "{written:?}");
                let mut mixes = (1..=steps.len()).map(|done| truth(&|it| steps[..done].contains(it)));
                assert!(mixes.all(|right| right != Some(false)), "{steps:?} for {channels} {written:?}");
            }
            Order::None(_) => {
                let mut reached = BTreeSet::from([BTreeSet::new()]);
                for _ in &changed {
                    let grown =
                        reached.iter().flat_map(|mix| changed.iter().map(move |&next| mix | &BTreeSet::from([next])));
                    let grown: BTreeSet<BTreeSet<&Participant>> = grown.collect();
                    reached = grown.into_iter().filter(|mix| truth(&|it| mix.contains(it)) == Some(true)).collect();
                }
                assert!(reached.iter().all(|mix| mix.len() < changed.len()), "{channels} {written:?} has an order");
            }
            Order::Undecided(doubt) => panic!("{doubt:?} for {channels} {written:?}"),
        }
    }
    assert!(safe > compared / 4 && misfits > compared / 4, "{safe} safe answers and {misfits} misfits");
}
