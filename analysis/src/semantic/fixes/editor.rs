//! The edits that repairs are made of, laid out like the text around them.

use gchor_semantics::{Construct, NodeId, Participant, Term};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::Proposal;
use crate::diagnostic::{Edit, closest};
use crate::lower::source_map::SourceMap;
use crate::places::written_range;
use crate::settings::comments::MARKER;

pub(crate) struct Editor<'a> {
    pub(super) text: &'a str,
    pub(crate) term: &'a Term,
    pub(super) map: &'a SourceMap,
    /// The construct to repair.
    pub(super) near: NodeId,
}

fn insert(offset: TextSize, text: impl Into<String>) -> Edit {
    Edit { range: TextRange::empty(offset), text: text.into() }
}

impl Editor<'_> {
    fn line_end(&self) -> &str {
        let first = self.text.find(['\r', '\n']).map_or("\n", |at| &self.text[at..]);
        if first.starts_with("\r\n") { "\r\n" } else { &first[..1] }
    }

    /// What goes after a `;` next to something that starts at `offset`: a new line if it has one to itself.
    fn separator(&self, range: TextRange) -> String {
        let before = self.text[..range.start().into()].rsplit(['\r', '\n']).next().unwrap_or_default();
        let after = self.text[range.end().into()..].split(['\r', '\n']).next().unwrap_or_default();
        let alone = before.trim().is_empty() && !after.contains("->") && self.text.trim().contains(['\r', '\n']);
        if alone { format!(";{}{before}", self.line_end()) } else { "; ".to_owned() }
    }

    /// Puts `statements` before or after `node`, with braces where `;` would bind tighter than the node's operator.
    fn join(&self, node: NodeId, statements: &[String], before: bool) -> Vec<Edit> {
        let (site, range) = (self.map.site(node), written_range(self.term, self.map, node));
        let separator = self.separator(range);
        let new = statements.join(&separator);
        if range == site.range && *self.term.construct(node) == Construct::Empty {
            return vec![Edit { range, text: new }];
        }
        let infix = range == site.range && matches!(&self.text[site.head], "+" | "|");
        let (open, close) = if infix { ("{ ", " }") } else { ("", "") };
        let (head, tail) = match before {
            true => (format!("{new}{separator}{open}"), close.to_owned()),
            false => (open.to_owned(), format!("{close}{separator}{new}")),
        };
        [insert(range.start(), head), insert(range.end(), tail)]
            .into_iter()
            .filter(|edit| !edit.text.is_empty())
            .collect()
    }

    pub(crate) fn prepend(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.join(node, statements, true)
    }

    pub(crate) fn append(&self, node: NodeId, statements: &[String]) -> Vec<Edit> {
        self.join(node, statements, false)
    }

    /// `stem`, or with a number, so that it is new between these two and not among those `taken`.
    fn fresh(&self, from: &Participant, to: &Participant, stem: &str, taken: &mut FxHashSet<String>) -> String {
        let between = self.term.interactions(self.term.root()).filter(|(_, i)| i.from == *from && i.to == *to);
        let used: FxHashSet<&str> = between.map(|(_, interaction)| interaction.message.as_str()).collect();
        let mut names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
        names.find(|name| !used.contains(name.as_str()) && taken.insert(name.clone())).unwrap_or_default()
    }

    /// How `participant` is written around the fault: inside a definition, that may be as a parameter.
    fn spelling<'p>(&'p self, participant: &'p Participant) -> &'p str {
        let calls = || self.map.calls(self.near);
        let scope = self.term.ancestors(self.near).take_while(|&outer| self.map.calls(outer).eq(calls())).last();
        let mut here =
            self.term.interactions(scope.unwrap_or(self.near)).filter(|&(node, _)| self.map.calls(node).eq(calls()));
        let written = here.find_map(|(node, interaction)| {
            let site = self.map.site(node).interaction.filter(|_| interaction.involves(participant))?;
            Some(if interaction.from == *participant { site.sender } else { site.receiver })
        });
        written.map_or(participant.as_str(), |range| &self.text[range])
    }

    fn statement(&self, from: &Participant, to: &Participant, stem: &str, taken: &mut FxHashSet<String>) -> String {
        format!("{} -> {}: {}", self.spelling(from), self.spelling(to), self.fresh(from, to, stem, taken))
    }

    /// One interaction with a new message.
    pub(crate) fn message(&self, from: &Participant, to: &Participant, stem: &str) -> Vec<String> {
        vec![self.statement(from, to, stem, &mut FxHashSet::default())]
    }

    /// Ways for `teller` to tell `hearers` how a choice or loop goes, the least intrusive first.
    pub(crate) fn tell(&self, node: NodeId, teller: &Participant, hearers: &[&Participant]) -> Vec<Vec<Edit>> {
        let term = self.term;
        if let Construct::Loop(_) = term.construct(node) {
            let to_all =
                |stem| hearers.iter().flat_map(|hearer| self.message(teller, hearer, stem)).collect::<Vec<_>>();
            let acks = hearers.iter().flat_map(|hearer| self.message(hearer, teller, "ack"));
            let variant = |round: Vec<String>| {
                let starts = term.children(node).flat_map(|body| self.prepend(body, &round));
                starts.chain(self.append(node, &to_all("done"))).collect()
            };
            return vec![
                self.append(node, &to_all("done")),
                variant(to_all("again")),
                variant(to_all("again").into_iter().chain(acks).collect()),
            ];
        }
        let own = |branch, hearer| term.interactions(branch).map(|(_, i)| i).filter(move |i| i.involves(hearer));
        let variant = |needs_news: &dyn Fn(NodeId, usize) -> bool, at_end: bool| {
            let mut taken = vec![FxHashSet::default(); hearers.len()];
            let branch_edits = |branch| {
                let opener = term.interactions(branch).next().map_or("none", |(_, first)| first.message.as_str());
                let stem = if at_end { "done" } else { opener };
                let uninformed = (0..hearers.len()).filter(|&hearer| needs_news(branch, hearer));
                let news: Vec<String> = uninformed
                    .map(|hearer| self.statement(teller, hearers[hearer], stem, &mut taken[hearer]))
                    .collect();
                if news.is_empty() { Vec::new() } else { self.join(branch, &news, !at_end) }
            };
            term.children(node).flat_map(branch_edits).collect()
        };
        let hears_nothing_first = |branch, hearer: usize| {
            own(branch, hearers[hearer]).next().is_none_or(|first| first.to != *hearers[hearer])
        };
        let ends_early = |branch, hearer: usize| {
            let (short, hearer): (Vec<_>, _) = (own(branch, hearers[hearer]).collect(), hearers[hearer]);
            term.children(node).any(|other| {
                own(other, hearer).collect::<Vec<_>>().strip_prefix(&short[..]).is_some_and(|more| !more.is_empty())
            })
        };
        match term.construct(node) {
            Construct::Choice(_) => {
                vec![variant(&hears_nothing_first, false), variant(&ends_early, true), variant(&|_, _| true, false)]
            }
            _ => Vec::new(),
        }
    }

    /// A last message after the loop. In a bag it could overtake the rounds, unless they are acknowledged.
    pub(crate) fn announce_end(&self, node: NodeId, teller: &Participant, hearer: &Participant) -> Vec<Vec<Edit>> {
        let end = self.append(node, &self.message(teller, hearer, "done"));
        let heard = self.term.interactions(node).rfind(|(_, interaction)| interaction.to == *hearer);
        let ack = heard.map(|(last, interaction)| self.append(last, &self.message(hearer, &interaction.from, "ack")));
        [end.clone()].into_iter().chain(ack.map(|ack| ack.into_iter().chain(end).collect())).collect()
    }

    fn renamed(&self, node: NodeId, taken: &mut FxHashSet<String>) -> Option<Edit> {
        let (interaction, site) = (self.term.interaction(node)?, self.map.site(node).interaction?);
        Some(Edit {
            range: site.message,
            text: self.fresh(&interaction.from, &interaction.to, interaction.message.as_str(), taken),
        })
    }

    pub(crate) fn rename(&self, node: NodeId) -> Proposal {
        let edit = self.renamed(node, &mut FxHashSet::default());
        let title = format!("Give this message a distinct name, `{}`", edit.as_ref().map_or("", |edit| &edit.text));
        Proposal { title, variants: vec![edit.into_iter().collect()] }
    }

    /// Renames the first message to `hearer` in each branch in which it is that of an earlier branch.
    pub(crate) fn distinguish(&self, choice: NodeId, hearer: &Participant) -> Vec<Vec<Edit>> {
        let (mut seen, mut taken) = (FxHashSet::default(), FxHashSet::default());
        let firsts = self
            .term
            .children(choice)
            .filter_map(|branch| self.term.interactions(branch).find(|(_, i)| i.to == *hearer));
        vec![
            firsts
                .filter(|&(_, first)| !seen.insert(first))
                .filter_map(|(node, _)| self.renamed(node, &mut taken))
                .collect(),
        ]
    }

    /// Corrects a participant that is written once and looks like a slip for another.
    pub(crate) fn respell(&self, participant: &Participant) -> Option<Proposal> {
        let mut own = self.term.interactions(self.term.root()).filter(|(_, i)| i.involves(participant));
        let (node, interaction) = own.next().filter(|_| own.next().is_none())?;
        let others = self.term.participants().iter().filter(|other| !interaction.involves(other));
        // Names that differ in a number or in their only letter are meant to.
        let stem = |name: &str| name.trim_end_matches(char::is_numeric).to_owned();
        let unlike = others
            .map(Participant::as_str)
            .filter(|&other| other.len() > 2 && stem(other) != stem(participant.as_str()));
        let (meant, site) = (closest(participant.as_str(), unlike)?, self.map.site(node).interaction?);
        let range = if interaction.from == *participant { site.sender } else { site.receiver };
        Some(Proposal {
            title: format!("Change `{participant}` to `{meant}`"),
            variants: vec![vec![Edit { range, text: meant.to_owned() }]],
        })
    }

    /// Changes the stated decider, if there is one and it is another.
    pub(crate) fn name_decider(&self, node: NodeId, decider: &Participant) -> Option<Edit> {
        let range = self.map.site(node).decider.filter(|&range| self.text[range] != *self.spelling(decider))?;
        Some(Edit { range, text: self.spelling(decider).to_owned() })
    }

    fn directive(&self, setting: &str) -> Vec<Edit> {
        vec![insert(TextSize::new(0), format!(".. {MARKER} {setting}{}", self.line_end()))]
    }

    pub(crate) fn switch_channels(&self, old: &str, new: &str) -> Proposal {
        let text = self.text.to_ascii_lowercase();
        let stated = text.match_indices(MARKER.trim_end_matches(':')).find_map(|(start, _)| {
            let line = text[start..].split(['\r', '\n']).next()?;
            let key = line.find("channels")?;
            let value = start + key + line[key..].find(old)?;
            Some(vec![Edit {
                range: TextRange::at(TextSize::new(value as u32), TextSize::of(old)),
                text: new.to_owned(),
            }])
        });
        let variants = stated.into_iter().chain([self.directive(&format!("channels = {new}"))]).collect();
        Proposal { title: format!("Switch this file to {new} channels"), variants }
    }

    pub(crate) fn allow(&self, code: &str) -> Proposal {
        Proposal {
            title: format!("Allow `{code}` in this file"),
            variants: vec![self.directive(&format!("allow = {code}"))],
        }
    }
}
