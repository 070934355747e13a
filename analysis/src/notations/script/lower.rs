//! A script to the form that all notations share.

use std::collections::BTreeMap;

use gchor_semantics::NodeId;

use super::{Body, Compound, Jump, Operator, Step, Word};
use crate::diagnostic::Diagnostic;
use crate::lower::source_map::{Call, Site};
use crate::lower::{self, Lowered, Name, Part, Target, Template};

impl Body {
    /// The term. `declared` are the participants that the text lists, and `earlier` the faults found so far.
    pub(in crate::notations) fn lower(
        &self,
        declared: &[Word],
        earlier: Vec<Diagnostic>,
        check_cancelled: &dyn Fn(),
    ) -> Lowered {
        let mut lowering = Lowering { template: Template::default(), targets: Vec::new() };
        for participant in declared {
            let name = lowering.name(participant);
            lowering.template.declare(name);
        }
        let root = lowering.body(self);
        lowering.template.finish(root, earlier, check_cancelled)
    }

    /// The payload of each interaction of `lowered` that has one.
    pub(in crate::notations) fn payloads(&self, lowered: &Lowered) -> BTreeMap<NodeId, String> {
        let mut interactions = lowered.term.interactions(lowered.term.root()).peekable();
        let mut payloads = BTreeMap::new();
        // The term has the script's messages in order, but for those that no run reaches.
        self.each_message(&mut |message| {
            let same = interactions.next_if(|(node, interaction)| {
                lowered.source_map.site(*node).range == message.range
                    && interaction.message.as_str() == &*message.label.text
                    && interaction.to.as_str() == &*message.to.text
            });
            payloads.extend(same.zip(message.payload.as_deref()).map(|((node, _), types)| (node, types.to_owned())));
        });
        payloads
    }
}

struct Lowering<'a> {
    template: Template<'a>,
    /// The loops and blocks around the current step with their labels, outermost first.
    targets: Vec<(Option<&'a str>, Target)>,
}

impl<'a> Lowering<'a> {
    fn name(&mut self, word: &'a Word) -> Name {
        self.template.name(&*word.text, word.range)
    }

    fn body(&mut self, body: &'a Body) -> Part {
        let parts: Vec<_> = body.steps.iter().filter_map(|step| self.step(step)).collect();
        match parts[..] {
            [] => self.template.empty(body.range),
            [only] => only,
            _ => self.template.sequence(Site::new(body.range), &parts),
        }
    }

    fn step(&mut self, step: &'a Step) -> Option<Part> {
        match step {
            Step::Remark(_) => None,
            Step::Message(message) => {
                let names = [&message.from, &message.to, &message.label].map(|word| self.name(word));
                Some(self.template.interaction(message.range, names, None))
            }
            Step::Compound(compound) => self.compound(compound),
            Step::Call { range, name, body } => {
                let body = self.body(body);
                Some(self.template.called(body, Call { range: *range, name: name.to_string() }))
            }
            Step::Jump { range, jump } => {
                let target = |label| self.targets.iter().rfind(|(name, _)| *name == label).map(|&(_, it)| it);
                let jump = match jump {
                    Jump::Break(label) => lower::Jump::Break(target(label.as_deref())?),
                    Jump::Continue(label) => lower::Jump::Continue(target(Some(&**label))?),
                    Jump::Stop => lower::Jump::Stop,
                };
                if range.is_empty() {
                    Some(self.template.implied_jump(*range, jump))
                } else {
                    Some(self.template.jump(*range, jump))
                }
            }
        }
    }

    fn compound(&mut self, Compound { range, head, operator, bodies }: &'a Compound) -> Option<Part> {
        let site = Site::headed(*range, *head);
        let all = |lowering: &mut Self| bodies.iter().map(|body| lowering.body(body)).collect::<Vec<_>>();
        Some(match operator {
            Operator::Choice(decider) => {
                let (decider, branches) = (decider.as_ref().map(|word| self.name(word)), all(self));
                self.template.choice(site, decider, &branches)
            }
            Operator::Parallel => {
                let threads = all(self);
                self.template.parallel(site, &threads)
            }
            Operator::Opt => {
                let body = self.body(bodies.first()?);
                self.template.opt(site, None, body, *head)
            }
            Operator::Repeat => {
                let (target, body) = self.target(None, bodies.first()?);
                self.template.repeat(site, target, None, body)
            }
            Operator::Loop(label) => {
                let (target, body) = self.target(Some(label), bodies.first()?);
                self.template.cycle(site, target, body)
            }
            Operator::Block(label) => {
                let (target, body) = self.target(Some(label), bodies.first()?);
                self.template.block(site, target, body)
            }
        })
    }

    /// The body of a loop or block, and what its jumps refer to.
    fn target(&mut self, label: Option<&'a str>, body: &'a Body) -> (Target, Part) {
        let target = self.template.target(label);
        self.targets.push((label, target));
        let body = self.body(body);
        self.targets.pop();
        (target, body)
    }
}
