// The report of `gchor test --format json-lines`.
import * as vscode from 'vscode';

import type { Action, Evidence } from '../protocol';

/** Counted from 1, the column in Unicode scalar values. */
interface Place {
  line: number;
  column: number;
}

export type Span = { start: Place; end: Place } | null;

/** What came on the wire of a service, beside what would have fitted. */
export interface Traffic {
  received: string;
  in_reply_to?: string | null;
  expected: string[];
}

/** The field that is wrong, and the earlier one whose value it should repeat. An absent value has no key. */
export interface Field {
  path: (string | number)[];
  type?: string;
  expected?: unknown;
  actual?: unknown;
  earlier?: { range: Span };
}

export interface Result extends Evidence {
  name: string;
  outcome: 'passed' | 'failed' | 'inconclusive';
  reason?: string | null;
  /** What went wrong, in a few words. */
  summary?: string;
  range?: Span;
  trace?: Action[] | null;
  diagram?: string | null;
  logs?: string | null;
  traffic?: Traffic;
  field?: Field;
}

export type Coverage = Record<'covered' | 'missed', { range: Span }[]>;

export type Event =
  | { event: 'started'; name: string }
  | { event: 'finished'; test: Result }
  | { event: 'report'; report: { coverage?: Coverage } };

export function rangeOf(document: vscode.TextDocument, { start, end }: NonNullable<Span>): vscode.Range {
  const position = ({ line, column }: Place): vscode.Position => {
    const { text, lineNumber } = document.lineAt(Math.min(line, document.lineCount) - 1);
    const before = Array.from(text).slice(0, column - 1);
    return new vscode.Position(lineNumber, before.join('').length);
  };
  return new vscode.Range(position(start), position(end));
}
