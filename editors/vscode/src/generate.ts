// Writes tests in a format that the user picks, and offers to open them.
import * as vscode from 'vscode';

import type { Target } from './documents';
import { pickParticipant } from './participants';
import type { Server } from './server';
import { reporting } from './util';

const FORMATS = [
  { label: 'json', description: 'Test machines as data' },
  { label: 'python', description: 'Native tests' },
  { label: 'erlang', description: 'Native tests' },
  { label: 'go', description: 'Native tests' },
  { label: 'rust', description: 'Native tests' },
  { label: 'fsa', description: 'For ChorGram and ChorTest' },
];

/** Without a `given` component, the user picks one. `through` is the subtree that the tests must reach. */
export async function generate(server: Server, target: Target, given?: string[], through?: unknown): Promise<void> {
  const picked = given ? {} : await pickParticipant(server, target, 'Which participant is under test?');
  const format = picked && (await vscode.window.showQuickPick(FORMATS, { placeHolder: 'In which format?' }));
  if (format) {
    const cut = picked.participant === undefined ? given : [picked.participant];
    const options = { cut, target: through, format: format.label, quiet: true } as const;
    const { message, files } = await server.execute('gchor.generateTests', target, options);
    const uris = files.map((file) => vscode.Uri.parse(file));
    void reporting(() => offer(message, uris));
  }
}

async function offer(message: string, files: vscode.Uri[]): Promise<void> {
  if (await vscode.window.showInformationMessage(message, ...(files.length > 0 ? ['Open'] : []))) {
    const items = files.map((uri) => ({ label: vscode.workspace.asRelativePath(uri), uri }));
    const picked =
      items.length > 1 ? await vscode.window.showQuickPick(items, { placeHolder: 'Which file?' }) : items[0];
    if (picked) {
      await vscode.window.showTextDocument(picked.uri);
    }
  }
}
