// Runs `gchor mutate`, and shows its report as a read-only page.
import * as vscode from 'vscode';

import { flagsOf, output, save } from './cli';
import type { Target } from './documents';
import { pickSuite } from './participants';
import type { Server } from './server';

const SCHEME = 'gchor-mutants';

const reports = new Map<string, string>();
const changed = new vscode.EventEmitter<vscode.Uri>();

export function registerReports(): vscode.Disposable[] {
  return [
    vscode.Disposable.from(changed),
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: changed.event,
      provideTextDocumentContent: (uri) => reports.get(uri.toString()),
    }),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => reports.delete(uri.toString())),
  ];
}

export async function mutate(server: Server, target: Target): Promise<void> {
  const suite = await pickSuite(server, target, 'Whose suite should be tried on mutants?');
  if (!suite) {
    return;
  }
  await save(target.uri);
  const cut = suite.cut.join();
  const options = { location: vscode.ProgressLocation.Notification, title: `Mutating ${cut}`, cancellable: true };
  await vscode.window.withProgress(options, async (_, token) => {
    const args = ['mutate', target.uri.fsPath, `--cut=${cut}`, ...flagsOf(suite)];
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/Mutants of ${cut}` });
    try {
      reports.set(uri.toString(), await output(server.binary(), args, token));
    } catch (error) {
      if (token.isCancellationRequested) {
        return;
      }
      throw error;
    }
    changed.fire(uri);
    const editor = await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside });
    // The score is in the last line.
    editor.revealRange(editor.document.lineAt(editor.document.lineCount - 1).range);
  });
}
