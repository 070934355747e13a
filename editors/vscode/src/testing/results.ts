// Turns one test of the report of `gchor test` into a result of the Test Explorer.
import * as vscode from 'vscode';

import { type Field, type Result, type Traffic, rangeOf } from './report';

/** Marks the messages whose run can be simulated, for the menus of package.json. */
const HAS_RUN = 'gchor.failedRun';

export function record(
  run: vscode.TestRun,
  test: vscode.TestItem,
  result: Result,
  document: vscode.TextDocument,
): void {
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
  const place = range ? rangeOf(document, range) : test.range;
  const summary = (field && difference(field)) ?? result.summary;
  const account = paragraphs(reason ?? outcome, ...details);
  const messages: vscode.TestMessage[] = [];
  if (summary && field?.expected !== undefined) {
    const { path, expected, actual } = field;
    const outputs = { expectedOutput: named(path, expected), actualOutput: named(path, actual) };
    // A diff takes the place of its message's text, so the rest is a message of its own. A line shows only its first.
    messages.push(Object.assign(at(place, summary), outputs), at(place, account));
  } else {
    messages.push(at(place, paragraphs(summary, account)));
  }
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

/** What differs, in the few words that fit beside the line. */
function difference({ path, type, expected, actual }: Field): string | undefined {
  const found = `${path.join('.') || 'The payload'} is ${actual === undefined ? 'missing' : JSON.stringify(actual)}`;
  if (expected !== undefined) {
    return `${found}, expected ${JSON.stringify(expected)}`;
  }
  return type === undefined ? undefined : `${found}, expected ${type}`;
}

/**
 * One side of a diff. Beside the line VS Code shows the actual side and then the expected one, so the name comes first.
 * The blank lines keep its button from covering the value.
 */
function named(path: Field['path'], value: unknown): string {
  return `${path.join('.') || 'payload'}: ${value === undefined ? 'missing' : JSON.stringify(value, null, 2)}\n\n`;
}
