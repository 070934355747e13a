// Turns one test of the report of `gchor test` into a result of the Test Explorer.
import * as vscode from 'vscode';

import type { Action } from '../protocol';

/** Counted from 1, the column in Unicode scalar values. */
interface Place {
  line: number;
  column: number;
}

type Span = { start: Place; end: Place } | null;

/** What came on the wire of a service, beside what would have fitted. */
interface Traffic {
  received: string;
  in_reply_to?: string | null;
  expected: string[];
}

export interface Result {
  name: string;
  outcome: 'passed' | 'failed' | 'inconclusive';
  reason?: string | null;
  range?: Span;
  trace?: Action[] | null;
  diagram?: string | null;
  logs?: string | null;
  traffic?: Traffic;
  /** The field that is wrong, and the earlier one whose value it should repeat. */
  field?: { path: string[]; earlier?: { range: Span } };
}

/** Marks the messages whose run can be simulated, for the menus of package.json. */
const HAS_RUN = 'gchor.failedRun';

export function record(
  run: vscode.TestRun,
  test: vscode.TestItem,
  result: Result | undefined,
  document: vscode.TextDocument,
): void {
  if (!result) {
    run.errored(test, new vscode.TestMessage('gchor test did not report on this test.'));
    return;
  }
  const { outcome, reason, range, traffic, diagram, logs, field } = result;
  const details = [...(traffic ? describe(traffic) : []), diagram, logs && section("The program's output", logs)];
  const paragraphs = (...texts: typeof details): string =>
    texts.flatMap((text) => (text ? [text.trimEnd()] : [])).join('\n\n');
  const output = paragraphs(`${test.label}: ${outcome}`, reason, ...details);
  run.appendOutput(`${output}\n`.replace(/\r?\n/g, '\r\n'), undefined, test);
  if (outcome === 'passed') {
    run.passed(test);
    return;
  }
  const at = (where: vscode.Range | undefined, text: string): vscode.TestMessage => {
    const message = new vscode.TestMessage(text);
    message.contextValue = result.trace?.length ? HAS_RUN : undefined;
    message.location = where && new vscode.Location(document.uri, where);
    return message;
  };
  const messages = [at(range ? rangeOf(document, range) : test.range, paragraphs(reason ?? outcome, ...details))];
  if (field?.earlier?.range) {
    messages.push(at(rangeOf(document, field.earlier.range), `The value of ${field.path.join('.')} comes from here.`));
  }
  if (outcome === 'failed') {
    run.failed(test, messages);
  } else {
    run.errored(test, messages);
  }
}

function section(title: string, text: string): string {
  return `${title}:\n${text.replace(/^(?=.)/gm, '  ')}`;
}

function describe({ received, in_reply_to: request, expected }: Traffic): string[] {
  return [
    section(request ? `What came, in reply to ${request}` : 'What came', received),
    section('What was expected', expected.join('\n') || 'nothing at this point'),
  ];
}

function rangeOf(document: vscode.TextDocument, { start, end }: NonNullable<Span>): vscode.Range {
  const position = ({ line, column }: Place): vscode.Position => {
    const { text, lineNumber } = document.lineAt(Math.min(line, document.lineCount) - 1);
    const before = Array.from(text).slice(0, column - 1);
    return new vscode.Position(lineNumber, before.join('').length);
  };
  return new vscode.Range(position(start), position(end));
}
