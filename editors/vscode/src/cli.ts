// What the commands share that run `gchor` on a saved file, and not the server on a buffer.
import { execFile } from 'node:child_process';
import * as vscode from 'vscode';

import type { Suite } from './protocol';
import { fileName } from './util';

/** The flags that give the command line the same choreography and settings as the editor. */
export function flagsOf({ settings, name }: Suite): string[] {
  return Object.entries({ ...settings, ...(name !== null && { name }) }).map(([key, value]) => `--${key}=${value}`);
}

/** Saves the choreography and its gchor.toml. */
export async function save(choreography: vscode.Uri): Promise<void> {
  if (choreography.scheme !== 'file') {
    throw new Error('Save the choreography first.');
  }
  for (const document of vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty)) {
    const { uri } = document;
    const governs =
      fileName(uri) === 'gchor.toml' && choreography.path.startsWith(uri.path.slice(0, -'gchor.toml'.length));
    if ((governs || uri.toString() === choreography.toString()) && !(await document.save())) {
      throw new Error(`Save ${fileName(uri)} first.`);
    }
  }
}

/** What the command prints. If it fails, the error holds what it says of that. */
export function output(binary: string, args: string[], token?: vscode.CancellationToken): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(binary, args, { maxBuffer: Infinity }, (error, stdout, stderr) => {
      cancellation?.dispose();
      if (error) {
        reject(new Error(stderr.trim().replace(/^error: /, '') || stdout.trim() || error.message));
      } else {
        resolve(stdout);
      }
    });
    const cancellation = token?.onCancellationRequested(() => child.kill());
  });
}
