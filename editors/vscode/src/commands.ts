// The commands of the palette and the menus, and those that the server's lenses and code actions name.
import * as vscode from 'vscode';

import { type Target, choreographyAt, holdsChoreography } from './documents';
import { generate } from './generate';
import type { Mocks } from './mocks';
import { mutate } from './mutate';
import { pickParticipant } from './participants';
import type { Previews } from './preview/previews';
import { CLIENT_COMMANDS, type ClientArgument } from './protocol';
import type { Server } from './server';
import type { TestExplorer } from './testing/explorer';
import { reporting } from './util';

export function registerCommands(
  server: Server,
  previews: Previews,
  mocks: Mocks,
  tests: () => TestExplorer,
): vscode.Disposable[] {
  const atCursor = (
    command: string,
    action: (target: Target, editor: vscode.TextEditor) => unknown,
  ): vscode.Disposable =>
    vscode.commands.registerCommand(command, (uri: unknown) =>
      reporting(async () => {
        const editor = editorOf(uri);
        await action(await targetOf(server, editor), editor);
      }),
    );
  return [
    vscode.commands.registerCommand('gchor.restartServer', () => server.restart()),
    vscode.commands.registerCommand('gchor.showLog', () => server.log.show()),
    atCursor('gchor.openPreview', (target) => previews.show(target)),
    atCursor('gchor.openSimulator', (target) => previews.show(target, { view: 'run' })),
    atCursor('gchor.showCounterexample', (target, { selection }) => {
      const { line, character } = selection.active;
      previews.show(target, { view: 'counterexample', position: { line, character } });
    }),
    atCursor('gchor.showProjection', async (target) => {
      const picked = await pickParticipant(server, target, 'Whose projection?');
      if (picked) {
        previews.show(target, { view: 'part', participant: picked.participant });
      }
    }),
    atCursor('gchor.runTests', (target) => tests().runChoreography(target)),
    atCursor('gchor.startMock', (target) => mocks.start(target)),
    vscode.commands.registerCommand('gchor.stopMock', () => reporting(() => mocks.stop())),
    atCursor('gchor.mutate', (target) => mutate(server, target)),
    atCursor('gchor.convertToGc', async (target) => {
      const { text } = await server.execute('gchor.convert', target, {});
      const document = await vscode.workspace.openTextDocument({ language: 'gchor', content: text });
      await vscode.window.showTextDocument(document, vscode.ViewColumn.Beside);
    }),
    atCursor('gchor.pickAndGenerateTests', (target) => generate(server, target)),
    // The Test Explorer passes a test, and a failure's message passes an object that holds it.
    vscode.commands.registerCommand('gchor.simulateTest', (from: vscode.TestItem | { test: vscode.TestItem }) =>
      reporting(() => tests().simulate('test' in from ? from.test : from)),
    ),
    vscode.commands.registerCommand('gchor.showTest', (test: vscode.TestItem) => tests().show(test)),
    fromServer(CLIENT_COMMANDS.preview, (target, { view, position, participant }) =>
      previews.show(target, view && { view, position, participant }),
    ),
    fromServer(CLIENT_COMMANDS.simulate, (target) => previews.show(target, { view: 'run' })),
    fromServer(CLIENT_COMMANDS.run, (target, { cut }) => tests().runChoreography(target, cut ?? undefined)),
    fromServer(CLIENT_COMMANDS.generate, (target, { cut, target: through }) =>
      generate(server, target, cut ?? undefined, through),
    ),
  ];
}

function fromServer(command: string, action: (target: Target, argument: ClientArgument) => unknown): vscode.Disposable {
  return vscode.commands.registerCommand(command, (argument: ClientArgument) =>
    reporting(() => action({ uri: vscode.Uri.parse(argument.uri), name: argument.name ?? undefined }, argument)),
  );
}

/** A button in an editor's title passes its document, which need not be the active one. */
function editorOf(uri: unknown): vscode.TextEditor {
  const editor = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors].find(
    (editor) =>
      editor &&
      holdsChoreography(editor.document) &&
      (!(uri instanceof vscode.Uri) || editor.document.uri.toString() === uri.toString()),
  );
  if (!editor) {
    throw new Error('Open a choreography first: a .gc file, a Scribble protocol or a sequence diagram.');
  }
  return editor;
}

/** The choreography around the cursor, or else the first. */
async function targetOf(server: Server, { document: { uri }, selection }: vscode.TextEditor): Promise<Target> {
  const { choreographies } = await server.execute('gchor.choreographies', { uri }, {});
  return { uri, name: (choreographyAt(choreographies, selection.active) ?? choreographies[0])?.name ?? undefined };
}
