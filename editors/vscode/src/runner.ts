// Runs `gchor test` for one participant, and turns its report into results.
import { execFile } from 'node:child_process';
import * as vscode from 'vscode';

import type { Suite } from './protocol';
import { messageOf } from './util';

/** Counted from 1, the column in Unicode scalar values. */
interface Place {
  line: number;
  column: number;
}

interface Result {
  name: string;
  outcome: 'passed' | 'failed' | 'inconclusive';
  reason?: string | null;
  range?: { start: Place; end: Place } | null;
  diagram?: string | null;
  logs?: string | null;
}

export async function runSuite(
  binary: string,
  uri: vscode.Uri,
  suite: Suite,
  tests: vscode.TestItem[],
  run: vscode.TestRun,
  token: vscode.CancellationToken,
): Promise<void> {
  const cut = suite.cut.join();
  try {
    if (!suite.command) {
      const key = /^[\w-]+$/.test(cut) ? cut : JSON.stringify(cut);
      const example = `[test.${key}]\ncommand = ["python3", "program.py"]`;
      throw new Error(`No program plays ${cut}. Name one in a gchor.toml beside the choreography:\n\n${example}`);
    }
    tests.forEach((test) => run.started(test));
    const filter = tests.length < suite.tests.length ? tests.map((test) => `--exact=${test.id}`) : [];
    const settings = Object.entries(suite.settings).map(([key, value]) => `--${key}=${value}`);
    const args = ['test', uri.fsPath, `--cut=${cut}`, '--format=json', ...settings, ...filter];
    const results = await report(binary, args, token);
    const document = await vscode.workspace.openTextDocument(uri);
    const byName = new Map(results.map((result) => [result.name, result]));
    for (const test of tests) {
      record(run, test, byName.get(test.id), document);
    }
  } catch (error) {
    for (const test of tests) {
      if (token.isCancellationRequested) {
        run.skipped(test);
      } else {
        run.errored(test, new vscode.TestMessage(messageOf(error)));
      }
    }
  }
}

function report(binary: string, args: string[], token: vscode.CancellationToken): Promise<Result[]> {
  return new Promise((resolve, reject) => {
    const child = execFile(binary, args, { maxBuffer: Infinity }, (error, stdout, stderr) => {
      cancellation.dispose();
      // Status 1 with a report is a test that did not pass, and not a failure to run.
      const results = parse(stdout);
      if (results?.length) {
        resolve(results);
      } else {
        reject(new Error(stderr.trim() || (error?.message ?? 'gchor test reported no tests.')));
      }
    });
    const cancellation = token.onCancellationRequested(() => child.kill('SIGINT'));
  });
}

function parse(stdout: string): Result[] | undefined {
  try {
    return (JSON.parse(stdout) as { tests?: Result[] }).tests;
  } catch {
    return undefined;
  }
}

function record(
  run: vscode.TestRun,
  test: vscode.TestItem,
  result: Result | undefined,
  document: vscode.TextDocument,
): void {
  if (!result) {
    run.errored(test, new vscode.TestMessage('gchor test did not report on this test.'));
    return;
  }
  const { outcome, reason, range, diagram, logs } = result;
  const output = [`${test.label}: ${outcome}`, reason, diagram, logs].filter(Boolean).join('\n');
  run.appendOutput(`${output}\n`.replace(/\r?\n/g, '\r\n'), undefined, test);
  if (outcome === 'passed') {
    run.passed(test);
    return;
  }
  const message = new vscode.TestMessage([reason ?? outcome, diagram, logs].filter(Boolean).join('\n\n'));
  const where = range ? new vscode.Range(position(document, range.start), position(document, range.end)) : test.range;
  message.location = where && new vscode.Location(document.uri, where);
  if (outcome === 'failed') {
    run.failed(test, message);
  } else {
    run.errored(test, message);
  }
}

function position(document: vscode.TextDocument, { line, column }: Place): vscode.Position {
  const { text, lineNumber } = document.lineAt(Math.min(line, document.lineCount) - 1);
  return new vscode.Position(
    lineNumber,
    Array.from(text)
      .slice(0, column - 1)
      .join('').length,
  );
}
