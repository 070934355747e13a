// Runs `gchor test` for one participant.
import { execFile } from 'node:child_process';
import * as vscode from 'vscode';

import type { Action, Suite } from '../protocol';
import { messageOf } from '../util';
import { type Result, record } from './results';

/** The run of a test that did not pass. */
export interface Failure {
  reason: string;
  trace: Action[];
}

/** Reports on each of `tests`, whose labels are their names, and returns the failures among them. */
export async function runSuite(
  binary: string,
  uri: vscode.Uri,
  suite: Suite,
  tests: vscode.TestItem[],
  run: vscode.TestRun,
  token: vscode.CancellationToken,
): Promise<Map<vscode.TestItem, Failure>> {
  const failures = new Map<vscode.TestItem, Failure>();
  try {
    tests.forEach((test) => run.started(test));
    const flags = { ...suite.settings, ...(suite.name !== null && { name: suite.name }), cut: suite.cut.join() };
    const args = [
      ...['test', uri.fsPath, '--format=json'],
      ...Object.entries(flags).map(([key, value]) => `--${key}=${value}`),
      ...(tests.length < suite.tests.length ? tests.map((test) => `--exact=${test.label}`) : []),
    ];
    const results = await report(binary, args, token);
    const document = await vscode.workspace.openTextDocument(uri);
    const byName = new Map(results.map((result) => [result.name, result]));
    for (const test of tests) {
      const result = byName.get(test.label);
      record(run, test, result, document);
      if (result?.trace && result.outcome !== 'passed') {
        failures.set(test, { reason: result.reason ?? result.outcome, trace: result.trace });
      }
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
  return failures;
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
