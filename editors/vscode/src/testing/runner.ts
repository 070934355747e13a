// Runs `gchor test` for one participant, and passes each result on as it comes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as readline from 'node:readline';
import * as vscode from 'vscode';

import { flagsOf } from '../cli';
import type { Suite } from '../protocol';
import { messageOf } from '../util';
import type { Coverage, Event, Result } from './report';
import { record } from './results';

/** Reports on each of `tests`, whose labels are their names. There is a coverage if the run came to its end. */
export async function runSuite(
  binary: string,
  document: vscode.TextDocument,
  suite: Suite,
  tests: vscode.TestItem[],
  run: vscode.TestRun,
  onResult: (test: vscode.TestItem, result: Result) => void,
): Promise<Coverage | undefined> {
  const pending = new Map(tests.map((test) => [test.label, test]));
  tests.forEach((test) => run.enqueued(test));
  const args = [
    ...['test', document.uri.fsPath, '--format=json-lines', `--cut=${suite.cut.join()}`, ...flagsOf(suite)],
    ...(tests.length < suite.tests.length ? tests.map((test) => `--exact=${test.label}`) : []),
  ];
  let coverage: Coverage | undefined;
  const receive = (event: Event): void => {
    if (event.event === 'report') {
      coverage = event.report.coverage;
      return;
    }
    const test = pending.get(event.event === 'started' ? event.name : event.test.name);
    if (test && event.event === 'started') {
      run.started(test);
    } else if (test && event.event === 'finished') {
      pending.delete(test.label);
      onResult(test, event.test);
      record(run, test, event.test, document);
    }
  };
  const remarks = await stream(binary, args, run.token, receive).catch(messageOf);
  if (remarks) {
    run.appendOutput(`${remarks}\n`.replace(/\r?\n/g, '\r\n'));
  }
  for (const test of pending.values()) {
    if (run.token.isCancellationRequested) {
      run.skipped(test);
    } else {
      run.errored(test, new vscode.TestMessage(remarks || 'gchor test did not report on this test.'));
    }
  }
  return coverage;
}

/** Resolves to what the command printed besides its events. */
async function stream(
  binary: string,
  args: string[],
  token: vscode.CancellationToken,
  receive: (event: Event) => void,
): Promise<string> {
  const child = spawn(binary, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const cancellation = token.onCancellationRequested(() => child.kill('SIGINT'));
  let remarks = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (remarks += text));
  readline.createInterface({ input: child.stdout }).on('line', (line) => {
    const event = parse(line);
    if (event) {
      receive(event);
    } else {
      remarks += `${line}\n`;
    }
  });
  try {
    await once(child, 'close');
  } finally {
    cancellation.dispose();
  }
  return remarks.trim();
}

function parse(line: string): Event | undefined {
  try {
    const value = JSON.parse(line) as Partial<Event> | null;
    return value?.event === undefined ? undefined : (value as Event);
  } catch {
    return undefined;
  }
}
