// Shows what a diagnostic's code means, as a read-only page of Markdown.
import * as path from 'node:path';
import * as vscode from 'vscode';

import { CLIENT_COMMANDS } from './protocol';
import { reporting } from './util';

const SCHEME = 'gchor-explain';

/** A diagnostic's link may open a document, but may not run a command. */
export function explanationOf(code: string): vscode.Uri {
  return vscode.Uri.from({ scheme: SCHEME, path: `/${code}.md` });
}

export function registerExplanations(explain: (code: string) => Promise<string>): vscode.Disposable[] {
  return [
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      provideTextDocumentContent: (uri) => explain(path.posix.basename(uri.path, '.md')),
    }),
    vscode.commands.registerCommand(CLIENT_COMMANDS.explain, ({ code }: { code: string }) =>
      reporting(() => vscode.window.showTextDocument(explanationOf(code), { viewColumn: vscode.ViewColumn.Beside })),
    ),
  ];
}
