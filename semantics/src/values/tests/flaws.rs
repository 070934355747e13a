//! The flaws of fields, by example and against a plain walk over runs.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::{Budget, Form, Jump, Participant};

fn flaws(text: &str) -> Vec<String> {
    let (term, fields) = read(text);
    let provenance = Provenance::new(term.clone(), &fields, Budget::default());
    let message = |node| term.interaction(node).unwrap().message.clone();
    let field = |id| format!("{}.{}", message(provenance.site(id).node), provenance.site(id).name());
    let show = |flaw| match flaw {
        Flaw::NoSource(id) => format!("{}: none", field(id)),
        Flaw::SomeWays(id) => format!("{}: some ways", field(id)),
        Flaw::Unknown { site, origin, .. } => format!("{}: unknown {}", field(site), field(origin)),
        Flaw::Oversized(id) => format!("{}: oversized", field(id)),
        Flaw::Undecided(id) => format!("{}: undecided", field(id)),
        Flaw::Inconsistent { node, other } => format!("{} at {} and {}", message(node), other.0, node.0),
        other => format!("{other:?}"),
    };
    provenance.errors(Budget::default()).into_iter().chain(provenance.warnings(Budget::default())).map(show).collect()
}

#[test]
fn a_sender_repeats_only_what_it_has_had() {
    assert_eq!(flaws("A>B:a(x:int); B>C:b(y=x); C>D:c(x)"), [""; 0]);
    assert_eq!(flaws("A>B:a(x:int); B>C:b; C>D:c(x); D>A:d(x)"), ["c.x: unknown a.x"]);
    assert_eq!(flaws("A>B:a(o(x:int)); B>C:b(o); C>D:c(x)"), [""; 0]);
    assert_eq!(flaws("A>B:a(o(x:int)); B>C:b(x); C>D:c(o)"), ["c.o: unknown a.o"]);
    assert_eq!(flaws("A>B:a(x:int); {B>C:b(x) | C>D:c(x)}; C>A:d(x)"), ["c.x: unknown a.x"]);
    assert_eq!(flaws("A>B:a(x:int,y=x,z=w)"), ["a.z: none"]);
}

#[test]
fn every_way_must_have_passed_the_field() {
    assert_eq!(flaws("{A>B:a(x:int) + A>B:b}; B>A:c(x)"), ["c.x: some ways"]);
    assert_eq!(flaws("*{A>B:a(x:int)}; A>B:b; B>A:c(x)"), ["c.x: some ways"]);
    assert_eq!(flaws("loop{A>B:a(x:int); {B>A:b + B>A:c; break}}; B>A:d(x)"), [""; 0]);
    assert_eq!(flaws("{A>B:a(x:int) + A>B:b; stop}; B>A:c(x)"), [""; 0]);
    assert_eq!(flaws("3*{A>B:a(y=x); B>A:b(x:int)}"), ["a.y: none"]);
}

#[test]
fn look_alikes_must_have_the_same_fields() {
    assert_eq!(flaws("{A>B:m(x:int); B>A:a + A>B:m(y:int); B>A:b}"), ["m at 2 and 5"]);
    assert_eq!(flaws("{A>B:m(k=1) | A>B:m(k=2)}"), ["m at 1 and 2"]);
    assert_eq!(flaws("*{A>B:m(x:int); B>A:a}; A>B:m; B>A:b"), ["m at 3 and 5"]);
    assert_eq!(flaws("A>B:m(x:int); B>A:a; A>B:m(y:int)"), [""; 0]);
    assert_eq!(flaws("{B>A:a; A>B:m(k=1) + B>A:b; A>B:m(k=2)}"), [""; 0]);
    assert_eq!(flaws("{A>B:m(x:int,y:bool); B>A:a + A>B:m(y:bool,x:int); B>A:b}"), [""; 0]);
}

#[test]
fn values_that_grow_by_repeating_objects_are_refused() {
    let deep = |levels| flaws(&format!("A>B:a(x:int){}", "; A>B:b(x(x))".repeat(levels)));
    assert_eq!([MAX_DEPTH, MAX_DEPTH + 1].map(deep), [vec![], vec!["b.x: oversized"]]);
    // An object counts as one, and so does each of its members.
    let wide = |parts: usize| {
        let members = |count: usize, value| String::from_iter((0..count).map(|n| format!("m{n}{value},")));
        let (copies, rest) = (members((parts - 1) / 100, "=x"), members((parts - 1) % 100, ":int"));
        flaws(&format!("A>B:a(x({})); A>B:b(y({copies}{}))", members(99, ":int"), rest.replace('m', "r")))
    };
    assert_eq!([MAX_PARTS, MAX_PARTS + 1].map(wide), [vec![], vec!["b.y: oversized"]]);
    assert_eq!(flaws(&format!("A>B:a(x:int){}", "; A>B:b(x(p=x,q=x))".repeat(20))), ["b.x: oversized"]);
}

#[test]
fn long_texts_stay_within_a_brief_budget() {
    let chain: String = (0..3_000).map(|n| format!("; P{n}>P{}:m(x,y{n}:int)", n + 1)).collect();
    let choices = "; {A>B:a(y=x) + A>C:b}; B>A:c; A>C:d(z=x)".repeat(100);
    let nested = (0..10).fold("B>A:m(x)".to_owned(), |it, n| format!("loop{{A>B:a{n}(y=x); {{B>A:b; break + {it}}}}}"));
    for text in
        [format!("A>P0:m(x:int){chain}"), format!("A>B:m(x:int){choices}; C>A:e(x)"), format!("A>B:m(x:int); {nested}")]
    {
        let (term, fields) = read(&text);
        assert_eq!(Provenance::new(term, &fields, Budget::default()).errors(Budget::brief(&|| ())), []);
    }
}

/// A field of a message, by its node and path.
type Spot = (NodeId, Vec<String>);

/// A value, as its number and those of its parts.
type Parts = BTreeSet<usize>;

/// Section 8 of the semantics, word for word, on one run.
#[derive(Clone, Default)]
struct Run {
    /// The fields passed, in order, and whether each counts at present.
    passed: Vec<(String, Parts, bool)>,
    /// The same for the values that each participant has had.
    had: Vec<(Participant, Parts, bool)>,
}

struct Walker<'a> {
    term: &'a Term,
    fields: &'a Fields,
    values: usize,
    /// For each repeating field: whether some run finds an earlier one, some finds none, and in some it is not known.
    found: BTreeMap<Spot, [bool; 3]>,
}

impl Walker<'_> {
    /// Each run through `node`, with the jump that it ends in. Loops have at most two rounds.
    fn walk(&mut self, node: NodeId, run: Run) -> Vec<(Run, Option<Jump>)> {
        let (term, start) = (self.term, run.passed.len());
        let children: Vec<NodeId> = term.children(node).collect();
        let mut ends = match term.form(node) {
            Form::Empty => vec![(run, None)],
            Form::Jump(jump) => vec![(run, Some(jump))],
            Form::Interaction(_) => {
                let mut run = run;
                self.pass(node, &[], self.fields.messages.get(&node).map_or(&[], |it| it), &mut run);
                vec![(run, None)]
            }
            Form::Choice(_) => children.iter().flat_map(|&child| self.walk(child, run.clone())).collect(),
            Form::Sequence | Form::Block => self.parts(node, &children, run, false, false),
            Form::Parallel => {
                // A thread is reached even if an earlier one never ends.
                children.iter().for_each(|&thread| drop(self.walk(thread, run.clone())));
                self.parts(node, &children, run, true, false)
            }
            Form::Counted { at_most, .. } => self.parts(node, &children, run, true, at_most),
            Form::Repeat(_) => self.parts(node, &[children[0]; 2], run, true, true),
            Form::Loop => {
                let ends = self.parts(node, &[children[0]; 2], run, true, false);
                ends.into_iter().filter(|(_, jump)| jump.is_some()).collect()
            }
        };
        for (run, jump) in &mut ends {
            jump.take_if(|jump| *jump == Jump::Break(node));
            if self.fields.bodies.contains(&node) {
                run.passed.truncate(start);
            }
        }
        ends
    }

    /// Runs `parts` in turn. If they are `apart`, nothing of one counts in the next. If `optional`, it may end before each.
    fn parts(
        &mut self,
        node: NodeId,
        parts: &[NodeId],
        run: Run,
        apart: bool,
        optional: bool,
    ) -> Vec<(Run, Option<Jump>)> {
        let (fields, values, hides_values) = (run.passed.len(), run.had.len(), self.term.form(node) == Form::Parallel);
        let set = |run: &mut Run, counts: bool| {
            run.passed[fields..].iter_mut().for_each(|it| it.2 = counts || !apart);
            run.had[values..].iter_mut().for_each(|it| it.2 = counts || !hides_values);
        };
        let (mut ends, mut going) = (Vec::new(), vec![run]);
        for &part in parts {
            if optional {
                ends.extend(going.iter().map(|run| (run.clone(), None)));
            }
            for mut run in std::mem::take(&mut going) {
                set(&mut run, false);
                for (run, jump) in self.walk(part, run) {
                    match jump {
                        Some(jump) if jump != Jump::Continue(node) => ends.push((run, Some(jump))),
                        _ => going.push(run),
                    }
                }
            }
        }
        ends.extend(going.into_iter().map(|run| (run, None)));
        ends.iter_mut().for_each(|(run, _)| set(run, true));
        ends
    }

    fn pass(&mut self, node: NodeId, outer: &[String], fields: &[Field], run: &mut Run) -> Parts {
        let interaction = self.term.interaction(node).unwrap();
        let mut all = Parts::new();
        for Field { name, value, .. } in fields {
            let path = [outer, std::slice::from_ref(name)].concat();
            self.values += 1;
            let mut parts = Parts::from([self.values]);
            if let Value::Object(members) = value {
                parts.extend(self.pass(node, &path, members, run));
            }
            if let (Value::Same, wanted) | (Value::SameAs(wanted), _) = (value, name) {
                let found = self.found.entry((self.term.written(node), path)).or_default();
                match run.passed.iter().rfind(|(other, _, counts)| other == wanted && *counts) {
                    Some((_, earlier, _)) => {
                        let knows = |(who, had, counts): &(_, Parts, _)| {
                            *who == interaction.from && *counts && had.is_superset(earlier)
                        };
                        (found[0], found[2], parts) = (true, found[2] || !run.had.iter().any(knows), earlier.clone());
                    }
                    None => found[1] = true,
                }
            }
            run.had.extend([&interaction.from, &interaction.to].map(|who| (who.clone(), parts.clone(), true)));
            all.extend(&parts);
            run.passed.push((name.clone(), parts, true));
        }
        all
    }
}

#[test]
fn unknown_values_are_those_that_a_plain_walk_over_runs_finds() {
    let mut rng = fastrand::Rng::with_seed(14);
    let (mut partial, mut unknown, mut fine) = (0, 0, 0);
    for _ in 0..3_000 {
        let term = fixtures::random_protocol(&mut rng, 6);
        let fields = random_fields(&mut rng, &term);
        let provenance = Provenance::new(term.clone(), &fields, Budget::default());
        let mut walker = Walker { term: &term, fields: &fields, values: 0, found: BTreeMap::new() };
        walker.walk(term.root(), Run::default());

        let errors = provenance.errors(Budget::default());
        // A value that only some ways have passed has no meaning, so what repeats it cannot be compared.
        let is_sound = !errors.iter().any(|flaw| matches!(flaw, Flaw::SomeWays(_)));
        for (id, site) in provenance.sites().filter(|(_, site)| term.written(site.node) == site.node) {
            let [some, none, not_known] =
                walker.found.get(&(site.node, site.path.to_vec())).copied().unwrap_or_default();
            let context = || format!("{:?} at {} in {}", site.path, site.node.0, show(&term, &fields));
            assert_eq!(errors.contains(&Flaw::SomeWays(id)), some && none, "{}", context());
            assert_eq!(
                errors.contains(&Flaw::NoSource(id)),
                !some && none && site.value != Value::Same,
                "{}",
                context()
            );
            let is_reported = |id| errors.iter().any(|flaw| matches!(flaw, Flaw::Unknown { site, .. } if *site == id));
            // The walk takes a value as known once an earlier field of this message has sent it, even wrongly.
            let follows_error = provenance.at(site.node).any(|other| other < id && is_reported(other));
            assert!(!is_sound || follows_error || is_reported(id) == not_known, "{}", context());
            partial += usize::from(some && none);
            unknown += usize::from(is_sound && not_known);
            fine += usize::from(is_sound && some && !not_known);
        }
    }
    assert!(partial > 100 && unknown > 100 && fine > 2_000, "{partial} {unknown} {fine}");
}
