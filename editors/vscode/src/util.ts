import * as path from 'node:path';
import * as vscode from 'vscode';

import type { Range } from './protocol';

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export function fileName(uri: vscode.Uri): string {
  return path.posix.basename(uri.path);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Shows the failure of something that the user asked for. */
export async function reporting(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    void vscode.window.showErrorMessage(messageOf(error));
  }
}

/** Runs an action once a burst of requests for it has paused. */
export class Debouncer implements vscode.Disposable {
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly milliseconds: number,
    private readonly action: () => unknown,
  ) {}

  request(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.action(), this.milliseconds);
  }

  dispose(): void {
    clearTimeout(this.timer);
  }
}

/** Hands out tokens, each of which cancels the one before it. Edits do not cancel the server's commands. */
export class Superseder implements vscode.Disposable {
  private source?: vscode.CancellationTokenSource;

  next(): vscode.CancellationToken {
    this.cancel();
    this.source = new vscode.CancellationTokenSource();
    return this.source.token;
  }

  cancel(): void {
    this.source?.cancel();
  }

  dispose(): void {
    this.cancel();
  }
}
