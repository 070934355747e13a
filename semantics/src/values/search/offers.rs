//! Which [cases](Case) a place in a run offers or meets, and what they are called.

use rustc_hash::FxHashSet;

use super::cases::{Case, Shape, Want, general, shapes, wants};
use super::execution::Text;
use super::run::{Event, Input, Run, Visit};
use crate::term::Form;
use crate::values::ast::Type;
use crate::values::guesses::parts;

impl Text<'_> {
    /// The cases that `event` could meet, each with whether the goal counts it.
    pub(super) fn cases_at(self, run: &Run, event: Event) -> Vec<(Case, bool)> {
        let (term, most_rounds) = (&self.provenance.term, self.most_repeats);
        match event {
            Event::Visit(visit) => self.cases_of_visit(run, &run.visits[visit]),
            Event::Input(input) => self.shapes_of(&run.inputs[input], false).map(|case| (case, true)).collect(),
            Event::Branch((choice, _)) => {
                let is_counted = |outer| matches!(term.form(outer), Form::Counted { .. });
                let recurs = term
                    .ancestors(choice)
                    .find(|&outer| is_counted(outer) || term.is_cycle(outer))
                    .is_some_and(is_counted);
                let always = if recurs { Vec::from_iter(term.children(choice).map(Case::Always)) } else { Vec::new() };
                term.children(choice).map(Case::Branch).chain(always).map(|case| (case, false)).collect()
            }
            Event::Rounds((node, entry)) => {
                let is_counted = matches!(term.form(node), Form::Counted { .. });
                let most = if is_counted { most_rounds.min(term.children(node).count()) } else { most_rounds };
                let last_round = run.rounds.iter().rfind(|round| round.of == (node, entry));
                let has_room = run.lengths[&(node, entry)] < most;
                let visits = match last_round {
                    Some(round) if has_room => &run.visits[round.visits.clone()],
                    _ => &[],
                };
                let deciding = visits
                    .iter()
                    .filter(|it| self.conditions[it.condition].decides && self.conditions[it.condition].is_own);
                let again =
                    deciding.flat_map(|it| [Case::Again, Case::Twice].map(|case| case(node, it.condition, it.holds)));
                again
                    .chain(
                        [0, 1, 2, self.usual_rounds]
                            .into_iter()
                            .filter(|&rounds| rounds <= most)
                            .map(|rounds| Case::Rounds(node, rounds)),
                    )
                    .map(|case| (case, false))
                    .collect()
            }
        }
    }

    fn cases_of_visit(self, run: &Run, visit: &Visit) -> Vec<(Case, bool)> {
        let (id, written) = (visit.condition, &self.conditions[visit.condition]);
        let is_any_steered = (0..visit.readings.len()).any(|test| run.is_steered(visit, test));
        let is_programs = !is_any_steered && visit.inputs.iter().any(|inputs| !inputs.is_empty());
        let mut cases = Vec::new();
        if !written.is_limit {
            cases.extend([true, false].map(|holds| (Case::Outcome(id, holds), written.is_own && !is_programs)));
        }
        for (index, reading) in visit.readings.iter().enumerate().filter(|&(index, _)| self.is_tried(run, visit, index))
        {
            let wants = reading.iter().flat_map(|reading| wants(written.logic.tests[index], reading, written.is_limit));
            cases.extend(wants.map(|want| (Case::Test(id, index, want), run.is_steered(visit, index))));
        }
        let begins_a_search = visit.item.as_ref().is_some_and(|item| item.index == 0 && item.is_steerable);
        if written.is_own && written.decides && is_any_steered && begins_a_search {
            cases.extend([true, false].map(|is_first| (Case::Sought { condition: id, is_first }, true)));
        }
        cases
    }

    /// Whether the partners decide on a test: by their values, or else by the way that they take, as for a counter.
    fn is_tried(self, run: &Run, visit: &Visit, test: usize) -> bool {
        self.conditions[visit.condition].is_own && (visit.inputs[test].is_empty() || run.is_steered(visit, test))
    }

    /// The shapes that a partner's input could have, or with `has` only those that it has.
    pub(super) fn shapes_of(self, input: &Input, has: bool) -> impl Iterator<Item = Case> {
        let is_shown = input.is_partners && input.crossing.is_some() && !matches!(input.of, Type::Int | Type::String);
        let site = input.key.0;
        (if is_shown { parts(&input.value, input.of) } else { Vec::new() }).into_iter().flat_map(move |part| {
            let (all, own) = shapes(&part);
            let wanted = all.into_iter().filter(move |&shape| !has || Some(shape) == own);
            wanted.map(move |shape| Case::Shape(site, general(&part.path), shape))
        })
    }

    /// Adds the cases that a visit meets.
    pub(super) fn add_met_by(self, run: &Run, visit: &Visit, met: &mut FxHashSet<Case>) {
        let (id, written) = (visit.condition, &self.conditions[visit.condition]);
        met.insert(Case::Outcome(id, visit.holds));
        for (index, reading) in visit.readings.iter().enumerate() {
            let Some(reading) = reading else { continue };
            if self.is_tried(run, visit, index)
                && written.logic.decides_alone(index, &visit.readings)
                && run.is_sure(visit, index, reading)
            {
                let wants = wants(written.logic.tests[index], reading, written.is_limit).into_iter();
                met.extend(wants.filter(|want| want.is_met_by(reading)).map(|want| Case::Test(id, index, want)));
            }
        }
        if let Some(item) = visit.item.as_ref().filter(|item| written.decides && visit.holds && item.items > 1) {
            let ends = [(true, 0), (false, item.items - 1)].into_iter().filter(|&(_, index)| index == item.index);
            met.extend(ends.map(|(is_first, _)| Case::Sought { condition: id, is_first }));
        }
    }
}

impl Case {
    /// Whether it is worth a test although the goal does not count it: the component's conditions may hang on it.
    pub(super) fn is_telling(&self, text: Text) -> bool {
        let concerns_component = |branch| {
            text.provenance.term.interactions(branch).any(|(_, it)| text.cut.iter().any(|member| it.involves(member)))
        };
        match *self {
            Case::Test(..) | Case::Exposes(_) | Case::Sequel(_) => true,
            Case::Again(_, id, _) | Case::Twice(_, id, _) => text.conditions[id].is_own,
            Case::Branch(branch) | Case::Always(branch) => {
                text.conditions.has_own_decisions() && concerns_component(branch)
            }
            Case::Outcome(..) | Case::Sought { .. } | Case::Shape(..) | Case::Rounds(..) => false,
        }
    }

    pub(super) fn describe(&self, text: Text) -> String {
        let place = |is_first: bool| if is_first { "first" } else { "last" };
        match *self {
            Case::Outcome(id, holds) => format!("`{}` {holds}", text.conditions[id].expr),
            Case::Test(id, test, want) => {
                let test = text.conditions[id].logic.tests[test];
                match want {
                    Want::Holds(holds) => format!("`{test}` {holds} and deciding alone"),
                    Want::Gap(0) => format!("`{test}` with equal sides"),
                    Want::Gap(gap) => format!("`{test}` just {} its boundary", if gap < 0 { "below" } else { "above" }),
                    Want::Position { is_first } => format!("`{test}` by the {} item", place(is_first)),
                }
            }
            Case::Sought { condition, is_first } => {
                format!("`{}` for the {} item", text.conditions[condition].expr, place(is_first))
            }
            Case::Shape(site, ref path, shape) => {
                let name = [text.provenance.site(site).name()].into_iter().chain(path.iter().map(String::as_str));
                let name = Vec::from_iter(name.filter(|step| !step.is_empty())).join(".");
                match shape {
                    Shape::Bool(value) => format!("`{name}` {value}"),
                    Shape::Side(side) => format!("side {} of the type of `{name}`", side + 1),
                    Shape::Length(length) => format!("`{name}` with {length} items"),
                }
            }
            Case::Branch(_) | Case::Always(_) | Case::Rounds(..) | Case::Again(..) | Case::Twice(..) => {
                "a way through the text".into()
            }
            Case::Sequel(_) => "a further round".into(),
            Case::Exposes(_) => "a slip in an expression".into(),
        }
    }
}
