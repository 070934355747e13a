// What the engine adds to the editor as one types: colours, completion and hovers.
import { type CompletionContext, type CompletionResult, autocompletion, snippet } from '@codemirror/autocomplete';
import { type Extension, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, type Tooltip, hoverTooltip } from '@codemirror/view';
import markdownIt from 'markdown-it';

import { element } from '../../vscode/webview/dom';
import type { Engine } from './engine';
import { offsetOf, positionOf, spanOf } from './positions';

/** Decorations that move with edits until they are set again. */
export function decorations(): { field: Extension; set(view: EditorView, all: DecorationSet): void } {
  const replace = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { effects, changes }) => effects.find((effect) => effect.is(replace))?.value ?? old.map(changes),
    provide: (self) => EditorView.decorations.from(self),
  });
  return { field, set: (view, all) => view.dispatch({ effects: replace.of(all) }) };
}

const colours = decorations();

export async function highlight(view: EditorView, engine: Engine): Promise<void> {
  const tokens = await engine.ask('highlight', {});
  const marks = tokens.flatMap(({ range, kind }) => {
    const { from, to } = spanOf(view.state.doc, range);
    return from < to ? Decoration.mark({ class: `token-${kind}` }).range(from, to) : [];
  });
  colours.set(view, Decoration.set(marks, true));
}

/** CodeMirror's icon for each kind of completion. */
const ICONS: Record<string, string> = {
  participant: 'class',
  message: 'text',
  definition: 'function',
  type: 'type',
  keyword: 'keyword',
  snippet: 'keyword',
};

async function complete(engine: Engine, { state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> {
  const found = await engine.ask('complete', positionOf(state.doc, pos)).catch(() => null);
  if (!found) {
    return null;
  }
  const { from, to } = spanOf(state.doc, found.range);
  if (!explicit && !(found.isExpected && from < pos)) {
    return null;
  }
  const options = found.items.map((item, index) => ({
    label: item.label,
    detail: item.detail,
    type: ICONS[item.kind] ?? 'variable',
    // CodeMirror knows a tab stop only in braces.
    apply: item.snippet === null ? item.text : snippet(item.snippet.replace(/\$(\d)/g, '${$1}')),
    sortText: String(index).padStart(6, '0'),
  }));
  // A name in quotes is listed without them, so CodeMirror's own filter would find none.
  return { from, to, options, filter: state.sliceDoc(from, from + 1) !== '"' };
}

/** A hover quotes the user's text, which must never become markup, a link or a request for an image. */
const markdown = markdownIt({ html: false }).disable(['link', 'autolink', 'image', 'reference']);

async function hover(engine: Engine, { state }: EditorView, offset: number): Promise<Tooltip | null> {
  const found = await engine.ask('hover', positionOf(state.doc, offset)).catch(() => null);
  if (!found) {
    return null;
  }
  const dom = element('div', 'hover');
  dom.innerHTML = markdown.render(found.markdown);
  const { start, end } = found.range;
  return { pos: offsetOf(state.doc, start), end: offsetOf(state.doc, end), create: () => ({ dom }) };
}

/** A hover may need a search, so it is asked of `checking`. */
export function assistance(typing: Engine, checking: Engine): Extension {
  return [
    colours.field,
    autocompletion({ override: [(context) => complete(typing, context)] }),
    hoverTooltip((view, offset) => hover(checking, view, offset), { hideOnChange: true }),
  ];
}
