// A document of VS Code as the source of a preview.
import * as vscode from 'vscode';

import type { Target } from '../documents';
import { type Server, reasonOf } from '../server';
import { messageOf } from '../util';
import type { Source } from './content';
import type { Bookmark } from './messages';

export function targetOf({ uri, name }: Bookmark): Target {
  return { uri: vscode.Uri.parse(uri), name };
}

export function sourceOf(server: Server, uri: vscode.Uri, token: vscode.CancellationToken): Source {
  return {
    ask: (command, name, options) => server.execute(command, { uri, name }, options, token),
    explain: (error) => ({ reason: reasonOf(error), message: messageOf(error) }),
    line: async (number) =>
      (await vscode.workspace.openTextDocument(uri)).getText(new vscode.Range(number, 0, number + 1, 0)),
  };
}
