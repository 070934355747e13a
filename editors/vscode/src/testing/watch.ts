// Runs tests again whenever a file is saved.
import * as vscode from 'vscode';

import { Debouncer } from '../util';

/** Save All is one change. */
const PAUSE_MS = 200;

/**
 * Calls `run` now and after each save, until `token` is cancelled. gchor cannot know which files a program is made of,
 * so any file of the workspace counts. Runs never overlap, since their programs may share ports.
 */
export function watch(token: vscode.CancellationToken, run: () => Promise<void>): void {
  let [runs, isWaiting] = [run(), false];
  const again = new Debouncer(PAUSE_MS, () => {
    if (!isWaiting) {
      isWaiting = true;
      runs = runs.then(() => {
        isWaiting = false;
        return token.isCancellationRequested ? undefined : run();
      });
    }
  });
  const saving = vscode.workspace.onDidSaveTextDocument(({ uri }) => {
    if (vscode.workspace.getWorkspaceFolder(uri)) {
      again.request();
    }
  });
  token.onCancellationRequested(() => void vscode.Disposable.from(again, saving).dispose());
}
