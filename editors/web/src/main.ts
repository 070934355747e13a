// The playground: wires the editor, the problems, the preview and the menus to the engines.
import { EditorView, type ViewUpdate, keymap } from '@codemirror/view';

import { byId, onClick } from '../../vscode/webview/dom';
import { assistance, highlight } from './assistance';
import { Editor, opened } from './editor';
import { Engine } from './engine';
import { messageOf, reporting, say } from './notice';
import { Preview } from './preview';
import { Problems } from './problems';
import { chosenParticipant, downloadSuite, listParticipants } from './suites';
import { followAddress, saveDraft, share } from './texts';

/** Not every host sends the media type that `compileStreaming` insists on. */
async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch('gchor.wasm');
  if (!response.ok) {
    throw new Error(`gchor.wasm: status ${response.status}`);
  }
  return WebAssembly.compile(await response.arrayBuffer());
}

async function start(module: WebAssembly.Module): Promise<void> {
  // Each has a worker of its own, so that a long check or drawing holds up neither the other nor the colours.
  const [typing, checking, drawing] = [new Engine(module), new Engine(module), new Engine(module)];

  const format = async (): Promise<void> => editor.apply(await typing.ask('format', {}));
  const convert = async (): Promise<void> => {
    editor.replace((await drawing.ask('gchor.convert', { name: preview.name })).text);
    say('Converted. Undo brings the original back.');
  };
  const bind = (key: string, action: () => void): { key: string; run: () => boolean } => ({
    key,
    run: () => {
      action();
      return true;
    },
  });
  const refresh = (): void => {
    const { text } = editor;
    for (const engine of [typing, checking, drawing]) {
      engine.setText(text);
    }
    reporting(problems.check());
    reporting(highlight(editor.view, typing));
    preview.redraw();
  };
  const follow = ({ docChanged, selectionSet, transactions }: ViewUpdate): void => {
    if (docChanged && !transactions.some((transaction) => transaction.annotation(opened))) {
      refresh();
      saveDraft(editor.text);
    } else if (selectionSet) {
      preview.sendCursor();
    }
  };

  const editor: Editor = new Editor([
    assistance(typing, checking),
    keymap.of([bind('Shift-Alt-f', () => reporting(format())), bind('Mod-.', () => problems.focusFix())]),
    EditorView.updateListener.of(follow),
  ]);
  const preview: Preview = new Preview(editor, drawing, () => reporting(listParticipants(drawing, preview.name)));
  const problems = new Problems(editor, checking, (range) => reporting(preview.showRun(range)));

  onClick('format', () => reporting(format()));
  onClick('convert', () => reporting(convert()));
  onClick('share', () => reporting(share(editor.text)));
  onClick('show-tests', () => reporting(preview.showTests(chosenParticipant())));
  onClick('download', () => reporting(downloadSuite(drawing, preview.name)));
  await followAddress((text) => {
    editor.replace(text, opened.of(true));
    preview.forget();
    refresh();
  });
}

compile().then(start, (error: unknown) => {
  byId('verdict', HTMLElement).textContent = `gchor could not be loaded (${messageOf(error)}).`;
});
