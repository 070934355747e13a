//! Projections and test machines.

mod origins;
mod text;

use gchor_semantics::{Machine, Participant, StateId, Term, Test};

use crate::annotations::Annotations;
use crate::digraph::{self, Digraph, Edge, Label, Node, Shape};
use crate::error::Limit;
use crate::svg::Paint;
use crate::{Error, Format, escape};
use origins::Origins;

/// Draws projections of `term`, each under the name of its owner, in any format. Text is never refused.
pub fn machines(term: &Term, machines: &[(&Participant, &Machine)], format: Format) -> Result<String, Error> {
    machines_with(term, &Annotations::default(), machines, format)
}

/// Like [`machines`], with fields and display names.
#[doc(hidden)]
pub fn machines_with(
    term: &Term,
    annotations: &Annotations,
    machines: &[(&Participant, &Machine)],
    format: Format,
) -> Result<String, Error> {
    draw(term, annotations, "", machines, Marked::Accepting, None, format)
}

/// Draws one projection. In SVG and text its `current` state is lit.
#[doc(hidden)]
pub fn machine_in_state(
    term: &Term,
    annotations: &Annotations,
    machine: (&Participant, &Machine),
    current: StateId,
    format: Format,
) -> Result<String, Error> {
    draw(term, annotations, "", &[machine], Marked::Accepting, Some(current), format)
}

/// Draws the machines of a test that was generated from `term`, in any format. Text is never refused.
pub fn test(term: &Term, test: &Test, format: Format) -> Result<String, Error> {
    test_with(term, &Annotations::default(), test, format)
}

/// Like [`test()`], with fields and display names.
#[doc(hidden)]
pub fn test_with(term: &Term, annotations: &Annotations, test: &Test, format: Format) -> Result<String, Error> {
    let machines: Vec<_> = test.machines.iter().map(|(owner, machine)| (owner, &**machine)).collect();
    draw(term, annotations, &format!("Test {}", test.name), &machines, Marked::Success, None, format)
}

/// What the marked states of a machine mean.
#[derive(Clone, Copy)]
enum Marked {
    Accepting,
    Success,
}

impl Marked {
    fn adjective(self) -> &'static str {
        match self {
            Marked::Accepting => "accepting",
            Marked::Success => "success",
        }
    }
}

fn draw(
    term: &Term,
    annotations: &Annotations,
    caption: &str,
    machines: &[(&Participant, &Machine)],
    marked: Marked,
    current: Option<StateId>,
    format: Format,
) -> Result<String, Error> {
    let panels = |limit: usize| {
        let advice = if machines.len() > 1 { "draw one participant, or use text" } else { "use text" };
        // Each machine also has the arrow to its initial state.
        let arrows = machines.iter().map(|(_, machine)| machine.transitions().count() as u128 + 1).sum();
        Limit { limit, unit: "arrows", advice }.check(arrows)?;
        let panels = machines.iter().map(|(owner, machine)| panel(term, annotations, owner, machine, marked));
        Ok::<Vec<Digraph>, Error>(panels.map(|panel| Digraph { lit: current, ..panel }).collect())
    };
    match format {
        Format::Svg => {
            let mut canvas = digraph::svg::draw(&panels(1000)?, annotations.room());
            let legend = ["P ! m: send m to P".to_owned(), "P ? m: receive m from P".to_owned()];
            let ring = format!("double ring: {} state", marked.adjective());
            // The simulator shows a machine through a small window, which would cut the legend off.
            if current.is_none() {
                canvas.footnote(Paint::Muted, &[&legend[..], &[ring]].concat());
            }
            canvas.heading(caption, None);
            Ok(canvas.finish(if caption.is_empty() { "The machines of a choreography" } else { caption }))
        }
        Format::Dot => Ok(digraph::dot::write(caption, &panels(20_000)?)),
        Format::Mermaid => digraph::mermaid::write(caption, &panels(digraph::mermaid::MOST_EDGES)?),
        Format::Text => {
            let caption = (!caption.is_empty()).then(|| escape::plain(caption) + "\n");
            let outlines = machines.iter().map(|(owner, machine)| {
                let origins =
                    if annotations.fields.is_empty() { Origins::default() } else { origins::of(term, owner, machine) };
                let fields = |state, action: &_| annotations.fields_of(origins.get(&(state, action)).copied());
                text::outline(&annotations.both_names(owner), machine, marked, current, &fields)
            });
            Ok(caption.into_iter().chain(outlines).collect::<Vec<_>>().join("\n"))
        }
    }
}

fn panel(term: &Term, annotations: &Annotations, owner: &Participant, machine: &Machine, marked: Marked) -> Digraph {
    let node = |state| {
        let mut label = Label::new(vec![format!("{state}")], Paint::Ink);
        label.tooltip = format!("State {state} of {owner}");
        if machine.is_marked(state) {
            label.tooltip += &format!(" ({})", marked.adjective());
        }
        Node { shape: if machine.is_marked(state) { Shape::DoubleCircle } else { Shape::Circle }, label }
    };
    let origins = origins::of(term, owner, machine);
    let mut edges = Vec::new();
    for (from, action, to) in machine.transitions() {
        let sign = if action.is_send() { '!' } else { '?' };
        let origin = origins.get(&(from, action)).copied();
        let text =
            format!("{} {sign} {}{}", action.partner(), action.interaction.message, annotations.fields_of(origin));
        let label = Label::of_action(&text, action, origin);
        edges.push(Edge { from, to, label: Some(label), is_dashed: false });
    }
    Digraph {
        title: annotations.both_names(owner),
        nodes: machine.states().map(node).collect(),
        edges,
        has_initial: true,
        lit: None,
    }
}
