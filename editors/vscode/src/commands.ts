// The palette's commands. Those that lenses run belong to the server, and the language client registers them.
import * as vscode from 'vscode';

import { Preview } from './preview';
import type { Subject } from './protocol';
import type { Server } from './server';
import { fileName, isChoreography, messageOf } from './util';

const FORMATS = [
  { label: 'json', description: 'Test machines as data' },
  { label: 'python', description: 'Native tests' },
  { label: 'erlang', description: 'Native tests' },
  { label: 'go', description: 'Native tests' },
  { label: 'rust', description: 'Native tests' },
  { label: 'fsa', description: 'For ChorGram and ChorTest' },
];

export function registerCommands(server: Server, extensionUri: vscode.Uri): vscode.Disposable[] {
  let preview: Preview | undefined;
  const show = (editor: vscode.TextEditor, subject?: Subject): void => {
    preview ??= new Preview(server, extensionUri, editor.document.uri, () => (preview = undefined));
    preview.show(editor, subject);
  };
  return [
    vscode.commands.registerCommand('gchor.restartServer', () => server.restart()),
    vscode.commands.registerCommand('gchor.showLog', () => server.log.show()),
    onChoreography('gchor.openPreview', (editor) => show(editor)),
    onChoreography('gchor.showCounterexample', (editor) => {
      const { line, character } = editor.selection.active;
      show(editor, { view: 'counterexample', position: { line, character } });
    }),
    onChoreography('gchor.showProjection', async (editor) => {
      const picked = await pickParticipant(server, editor, 'Whose projection?');
      if (picked) {
        show(editor, { view: 'machine', participant: picked.participant });
      }
    }),
    onChoreography('gchor.pickAndGenerateTests', async (editor) => {
      const picked = await pickParticipant(server, editor, 'Which participant is under test?');
      const format = picked && (await vscode.window.showQuickPick(FORMATS, { placeHolder: 'In which format?' }));
      if (format) {
        const cut = picked.participant === undefined ? undefined : [picked.participant];
        await server.execute('gchor.generateTests', editor.document.uri, { cut, format: format.label });
      }
    }),
  ];
}

function onChoreography(name: string, action: (editor: vscode.TextEditor) => void | Promise<void>): vscode.Disposable {
  // A button in an editor's title passes its document, which need not be the active one.
  return vscode.commands.registerCommand(name, async (uri: unknown) => {
    const editor = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors].find(
      (editor) =>
        editor &&
        isChoreography(editor.document) &&
        (!(uri instanceof vscode.Uri) || editor.document.uri.toString() === uri.toString()),
    );
    try {
      if (!editor) {
        throw new Error('Open a choreography (.gc or .sgg) first.');
      }
      await action(editor);
    } catch (error) {
      void vscode.window.showErrorMessage(messageOf(error));
    }
  });
}

/** Resolves to nothing if the user cancels, and to no `participant` if they pick all. The one under the cursor is first. */
async function pickParticipant(
  server: Server,
  { document, selection }: vscode.TextEditor,
  placeHolder: string,
): Promise<{ participant?: string } | undefined> {
  const { participants } = await server.execute('gchor.participants', document.uri, {});
  if (participants.length === 0) {
    throw new Error(`${fileName(document.uri)} has no participants yet.`);
  }
  const word = document.getText(document.getWordRangeAtPosition(selection.active) ?? selection);
  const items: { label: string; participant?: string }[] = participants
    .toSorted((a, b) => Number(b === word) - Number(a === word))
    .map((participant) => ({ label: participant, participant }));
  return vscode.window.showQuickPick([...items, { label: 'All participants' }], { placeHolder });
}
