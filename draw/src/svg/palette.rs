//! Colours.
//!
//! Each is written twice. A presentation attribute serves viewers without CSS and pages whose content security policy
//! refuses the `<style>` element. A class lets that element, or a page's own rules, apply a theme.

use std::fmt::Write;

/// The fault that gives an element its colour.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) index: usize,
    pub(crate) paint: Paint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Paint {
    Paper,
    Panel,
    Ink,
    Muted,
    Send,
    Receive,
    Gate,
    Warning,
    Fault,
}

/// The name, light default and dark default of each [`Paint`], in order.
const PALETTE: [(&str, &str, &str); 9] = [
    ("paper", "#ffffff", "#16181d"),
    ("panel", "#f1f4f8", "#252a33"),
    ("ink", "#1c2026", "#e3e7ed"),
    ("muted", "#646d79", "#98a2b0"),
    ("send", "#0b5cc4", "#74b3ff"),
    ("receive", "#17733a", "#6ad08a"),
    ("gate", "#6f42b8", "#c0a2f5"),
    ("warning", "#9a5700", "#f0b35a"),
    ("fault", "#c9202c", "#ff7f7a"),
];

impl Paint {
    /// The colour of the fault if there is one, and else `self`.
    pub(crate) fn or_fault(self, fault: Option<Mark>) -> Paint {
        fault.map_or(self, |mark| mark.paint)
    }

    pub(crate) fn light(self) -> &'static str {
        PALETTE[self as usize].1
    }
}

pub(super) fn paints(fill: Option<Paint>, stroke: Option<Paint>) -> String {
    let class =
        |prefix: &str, paint: Option<Paint>| paint.map(|paint| format!("{prefix}-{}", PALETTE[paint as usize].0));
    let classes: Vec<String> = [class("fill", fill), class("stroke", stroke)].into_iter().flatten().collect();
    let stroke = stroke.map(|paint| format!(r#" stroke="{}""#, paint.light())).unwrap_or_default();
    format!(r#"class="{}" fill="{}"{stroke}"#, classes.join(" "), fill.map_or("none", Paint::light))
}

pub(super) fn style_sheet() -> String {
    let (mut light, mut dark, mut rules) = (String::new(), String::new(), String::new());
    for (name, on_light, on_dark) in PALETTE {
        _ = write!(light, "--{name}:var(--gchor-{name},{on_light});");
        _ = write!(dark, "--{name}:var(--gchor-{name},{on_dark});");
        _ = writeln!(rules, ".gchor .fill-{name}{{fill:var(--{name})}} .gchor .stroke-{name}{{stroke:var(--{name})}}");
    }
    // Some converters read classes but not variables, and would paint everything black.
    format!(".gchor{{{light}}}\n@media (prefers-color-scheme:dark){{.gchor{{{dark}}}}}\n@supports (--a:0){{\n{rules}}}")
}
