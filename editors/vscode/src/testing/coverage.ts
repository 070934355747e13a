// Which interactions of a choreography the programs went through.
import * as vscode from 'vscode';

import { type Coverage, rangeOf } from './report';

const statements = new WeakMap<vscode.FileCoverage, vscode.StatementCoverage[]>();

/** `reports` are those of the file's programs. A place counts as reached if one of them went through it. */
export function coverageOf(document: vscode.TextDocument, reports: Coverage[]): vscode.FileCoverage {
  const places = new Map<string, vscode.StatementCoverage>();
  for (const kind of ['missed', 'covered'] as const) {
    for (const range of reports.flatMap((report) => report[kind]).flatMap(({ range }) => range ?? [])) {
      places.set(JSON.stringify(range), new vscode.StatementCoverage(kind === 'covered', rangeOf(document, range)));
    }
  }
  const coverage = vscode.FileCoverage.fromDetails(document.uri, [...places.values()]);
  statements.set(coverage, [...places.values()]);
  return coverage;
}

export function detailsOf(coverage: vscode.FileCoverage): vscode.StatementCoverage[] {
  return statements.get(coverage) ?? [];
}
