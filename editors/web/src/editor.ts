// The editor, apart from all that needs the engine.
import { closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { type IndentContext, bracketMatching, indentOnInput, indentService } from '@codemirror/language';
import { lintGutter, nextDiagnostic } from '@codemirror/lint';
import { highlightSelectionMatches, searchKeymap } from '@codemirror/search';
import { Annotation, EditorState, type Extension } from '@codemirror/state';
import { Decoration, EditorView, highlightActiveLine, keymap, lineNumbers } from '@codemirror/view';

import type { Range } from '../../vscode/src/protocol';
import { byId } from '../../vscode/webview/dom';
import { decorations } from './assistance';
import { changesOf, offsetOf, spanOf } from './positions';
import type { Edit, Findings } from './requests';

/** Marks a change that is not the user's own, but brings an example, a link's text or the draft. */
export const opened = Annotation.define<true>();

const LINE_COMMENTS = { gchor: '..', Mermaid: '%%', PlantUML: "'", Scribble: '//', Markdown: undefined };

/** One level deeper after a line that ends with an opening bracket, and one less for a closing one. */
function indentation(context: IndentContext, offset: number): number | undefined {
  const line = context.lineAt(offset, 1);
  const end = context.simulatedBreak === line.from ? line.from : line.from - 1;
  if (end < 0) {
    return undefined;
  }
  const opens = /[{(]\s*$/.test(context.lineAt(end, -1).text);
  const closes = /^\s*[})]/.test(context.textAfterPos(line.from, 1));
  return Math.max(0, context.lineIndent(end, -1) + context.unit * (Number(opens) - Number(closes)));
}

const stepLine = decorations();

export class Editor {
  readonly view: EditorView;
  /** That of the text when it was last checked. */
  notation: Findings['notation'] = 'gchor';

  /** Tab is left to the browser, so that the keyboard can leave the editor. */
  constructor(extensions: Extension) {
    const language = EditorState.languageData.of(() => [
      {
        commentTokens: { line: LINE_COMMENTS[this.notation] },
        closeBrackets: { brackets: ['(', '{', '"'] },
        indentOnInput: /^\s*[})]$/,
      },
    ]);
    this.view = new EditorView({
      parent: byId('editor', HTMLElement),
      extensions: [
        extensions,
        language,
        [lineNumbers(), lintGutter(), highlightActiveLine(), highlightSelectionMatches(), EditorView.lineWrapping],
        [history(), bracketMatching(), closeBrackets(), indentService.of(indentation), indentOnInput()],
        keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...searchKeymap]),
        keymap.of([{ key: 'F8', run: nextDiagnostic }]),
        EditorView.contentAttributes.of({ 'aria-label': 'Choreography' }),
        stepLine.field,
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces the whole text, in a step of its own that can be undone. */
  replace(text: string, ...annotations: Annotation<unknown>[]): void {
    const changes = { from: 0, to: this.view.state.doc.length, insert: text };
    annotations.push(isolateHistory.of('full'));
    this.view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true, annotations });
  }

  apply(edits: Edit[]): void {
    this.view.dispatch({ changes: changesOf(this.view.state.doc, edits), annotations: isolateHistory.of('full') });
    this.view.focus();
  }

  select(range: Range): void {
    const { from, to } = spanOf(this.view.state.doc, range);
    this.view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.view.focus();
  }

  /** Highlights the line of a step of the simulator, or none. */
  markStep(range: Range | undefined): void {
    const { doc } = this.view.state;
    const line = range && Decoration.line({ class: 'step-line' }).range(doc.lineAt(offsetOf(doc, range.start)).from);
    stepLine.set(this.view, Decoration.set(line ?? []));
  }
}
