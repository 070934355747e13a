// Asks which participant of a choreography is meant.
import * as vscode from 'vscode';

import type { Target } from './documents';
import type { Suite } from './protocol';
import type { Server } from './server';
import { fileName } from './util';

/** Resolves to nothing if the user cancels, and to no `participant` if they pick all. The one under the cursor is first. */
export async function pickParticipant(
  server: Server,
  target: Target,
  placeHolder: string,
): Promise<{ participant?: string } | undefined> {
  const { participants } = await server.execute('gchor.participants', target, {});
  if (participants.length === 0) {
    throw new Error(`${fileName(target.uri)} has no participants yet.`);
  }
  const editor = vscode.window.activeTextEditor;
  const word = editor?.document.getText(
    editor.document.getWordRangeAtPosition(editor.selection.active) ?? editor.selection,
  );
  const items: { label: string; participant?: string }[] = participants
    .toSorted((a, b) => Number(b === word) - Number(a === word))
    .map((participant) => ({ label: participant, participant }));
  return vscode.window.showQuickPick([...items, { label: 'All participants' }], { placeHolder });
}

/** The suite of one participant, without its tests. Resolves to nothing if the user cancels. */
export async function pickSuite(server: Server, target: Target, placeHolder: string): Promise<Suite | undefined> {
  const { suites } = await server.execute('gchor.listTests', { uri: target.uri }, { lazy: true });
  const items = suites
    .filter(({ name, cut }) => (name ?? undefined) === target.name && cut.length === 1)
    .map((suite) => ({ label: suite.cut.join(), suite }));
  if (items.length === 0) {
    throw new Error(`${fileName(target.uri)} has no participants yet.`);
  }
  return (await vscode.window.showQuickPick(items, { placeHolder }))?.suite;
}
