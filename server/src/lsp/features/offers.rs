//! Code lenses and code actions.

use gchor_analysis::{Choreography, Code, Lenses, Offer, RefactoringKind};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{
    CodeAction, CodeActionContext, CodeActionKind, CodeActionOrCommand, CodeLens, Command, NumberOrString, Range,
};

use super::Snapshot;
use super::diagnostics::code;

/// The commands that a client may have, and then lists in `initializationOptions.clientCommands`.
const PREVIEW: &str = "gchor.client.preview";
const SIMULATE: &str = "gchor.client.simulate";
const RUN: &str = "gchor.client.run";
const GENERATE: &str = "gchor.client.generate";
const EXPLAIN: &str = "gchor.client.explain";

/// What carries out `offer`: the client's own command, or else the server's, if that has one.
fn command(snapshot: &Snapshot<'_>, choreography: Choreography, title: String, offer: Offer) -> Option<Command> {
    let has = |name| snapshot.can.has_command(name);
    let (name, mut argument) = match offer {
        Offer::Verdict => ("gchor.verdict", json!({})),
        Offer::Counterexample if has(PREVIEW) => (PREVIEW, json!({"view": "counterexample"})),
        Offer::Counterexample => ("gchor.draw", json!({"view": "counterexample", "format": "text", "open": true})),
        Offer::Preview if has(PREVIEW) => (PREVIEW, json!({})),
        Offer::Preview => ("gchor.draw", json!({"view": "sequence", "format": "text", "open": true})),
        Offer::Simulate if has(SIMULATE) => (SIMULATE, json!({})),
        Offer::Run if has(RUN) => (RUN, json!({})),
        Offer::Simulate | Offer::Run => return None,
        Offer::Generate { cut, target } => {
            let fields = [cut.map(|cut| ("cut", json!([cut]))), target.map(|it| ("target", it.to_string().into()))];
            (
                if has(GENERATE) { GENERATE } else { "gchor.generateTests" },
                Value::from_iter(fields.into_iter().flatten()),
            )
        }
    };
    argument["uri"] = snapshot.uri.as_str().into();
    if let Some(name) = choreography.name() {
        argument["name"] = name.into();
    }
    Some(Command::new(title, name.to_owned(), Some(vec![argument])))
}

pub(in crate::lsp) fn code_lenses(snapshot: &Snapshot<'_>) -> Vec<CodeLens> {
    let row = Lenses::Row { participants: !snapshot.can.has_command(GENERATE), branches: snapshot.setup.branch_lenses };
    let of = |choreography| {
        let wanted = if snapshot.is_reported(choreography) { row } else { Lenses::None };
        choreography.lenses(wanted).into_iter().filter_map(move |lens| {
            // A lens must not span lines.
            let Range { start, end } = snapshot.positions.range(lens.range);
            let range = Range::new(start, if end.line == start.line { end } else { start });
            Some(CodeLens {
                range,
                command: Some(command(snapshot, choreography, lens.title, lens.offer)?),
                data: None,
            })
        })
    };
    snapshot.analysis.choreographies().flat_map(of).collect()
}

pub(in crate::lsp) fn code_actions(
    snapshot: &Snapshot<'_>,
    range: Range,
    context: &CodeActionContext,
) -> Vec<CodeActionOrCommand> {
    let is_wanted = |kind: &CodeActionKind| {
        let within = |outer: &CodeActionKind| {
            *outer == CodeActionKind::EMPTY
                || format!("{}.", kind.as_str()).starts_with(&format!("{}.", outer.as_str()))
        };
        context.only.as_ref().is_none_or(|only| only.iter().any(within))
    };
    let range = snapshot.positions.text_range(range);
    let choreography = snapshot.analysis.choreography_at(range.start());
    let (mut actions, mut commands) = (Vec::new(), Vec::new());
    if let Some(choreography) = choreography {
        let offered = |(title, offer)| command(snapshot, choreography, title, offer);
        if snapshot.is_reported(choreography) && is_wanted(&CodeActionKind::QUICKFIX) {
            actions.extend(super::imports::import_fixes(snapshot, range, context));
            actions.extend(quick_fixes(snapshot, choreography, range, context));
        }
        if snapshot.is_reported(choreography) && is_wanted(&CodeActionKind::EMPTY) {
            commands.extend(choreography.branch_action(range).and_then(offered).map(|it| (None, it)));
        }
        // Editors with lenses keep these out of the way, and the others list them.
        if is_wanted(&CodeActionKind::SOURCE) {
            let all = choreography.actions(range).into_iter().filter_map(offered);
            commands.extend(all.map(|command| (Some(CodeActionKind::SOURCE), command)));
        }
    }
    if REFACTORINGS.iter().any(|(_, kind)| is_wanted(kind)) && snapshot.can.code_action_literals {
        actions.extend(refactorings(snapshot, range).filter(|action| action.kind.as_ref().is_some_and(is_wanted)));
    }
    if is_wanted(&CodeActionKind::EMPTY) {
        commands.splice(..0, explanations(snapshot, context).map(|command| (None, command)));
    }
    if !snapshot.can.code_action_literals {
        return commands.into_iter().map(|(_, command)| command.into()).collect();
    }
    actions.extend(commands.into_iter().map(|(kind, command)| CodeAction {
        title: command.title.clone(),
        kind,
        command: Some(command),
        ..CodeAction::default()
    }));
    actions.into_iter().map(CodeActionOrCommand::from).collect()
}

fn quick_fixes(
    snapshot: &Snapshot<'_>,
    choreography: Choreography,
    range: rowan::TextRange,
    context: &CodeActionContext,
) -> Vec<CodeAction> {
    let fixes = choreography.fixes(range);
    let is_only_fix = fixes.len() == 1;
    let actions = fixes.into_iter().map(|(fixed, fix)| {
        let fixed = Some(code(fixed));
        CodeAction {
            title: fix.title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(context.diagnostics.iter().filter(|shown| shown.code == fixed).cloned().collect()),
            edit: Some(snapshot.workspace_edit(fix.edits)),
            is_preferred: if snapshot.can.preferred_actions { Some(is_only_fix) } else { None },
            ..CodeAction::default()
        }
    });
    actions.collect()
}

const REFACTORINGS: [(RefactoringKind, CodeActionKind); 3] = [
    (RefactoringKind::Extract, CodeActionKind::REFACTOR_EXTRACT),
    (RefactoringKind::Inline, CodeActionKind::REFACTOR_INLINE),
    (RefactoringKind::Rewrite, CodeActionKind::REFACTOR_REWRITE),
];

fn refactorings<'a>(snapshot: &'a Snapshot<'_>, range: rowan::TextRange) -> impl Iterator<Item = CodeAction> + 'a {
    snapshot.analysis.refactorings(range).into_iter().map(|found| CodeAction {
        title: found.title,
        kind: REFACTORINGS.into_iter().find(|(kind, _)| *kind == found.kind).map(|(_, kind)| kind),
        edit: Some(snapshot.workspace_edit(found.edits)),
        ..CodeAction::default()
    })
}

/// One for each of our codes among the diagnostics at the cursor.
fn explanations<'a>(snapshot: &'a Snapshot<'_>, context: &'a CodeActionContext) -> impl Iterator<Item = Command> + 'a {
    let is_shown = |known: &&Code| {
        let mut ours = context.diagnostics.iter().filter(|shown| shown.source.as_deref() == Some("gchor"));
        ours.any(|shown| matches!(&shown.code, Some(NumberOrString::String(name)) if name == known.name()))
    };
    Code::ALL.iter().filter(is_shown).map(|code| {
        let (name, argument) = if snapshot.can.has_command(EXPLAIN) {
            (EXPLAIN, json!({"code": code.name()}))
        } else {
            ("gchor.explain", json!({"code": code.name(), "show": true}))
        };
        Command::new(format!("Explain `{}`", code.name()), name.to_owned(), Some(vec![argument]))
    })
}
