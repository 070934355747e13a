// What the page can ask of the engine, which is in engine/. Every request also holds the whole text.
import type { Commands, Position, Range } from '../../vscode/src/protocol';

export interface Edit {
  range: Range;
  text: string;
}

export interface Fix {
  title: string;
  edits: Edit[];
}

export interface Problem {
  range: Range;
  severity: 'error' | 'warning' | 'information' | 'hint';
  code: string;
  message: string;
  /** The steps of its counterexample, the other places that bear on it, and notes. */
  details: { message: string; range: Range | null }[];
  hasRun: boolean;
}

export interface Findings {
  notation: 'gchor' | 'Mermaid' | 'PlantUML' | 'Scribble' | 'Markdown';
  verdict: string | null;
  summary: string;
  problems: Problem[];
  leftOut: number;
}

export interface Completions {
  range: Range;
  /** Whether one of the items most likely comes here, and not a new name. */
  isExpected: boolean;
  items: { label: string; kind: string; detail: string; text: string; snippet: string | null }[];
}

export interface SuiteFile {
  tests: number;
  verdict: string;
  contents: string;
}

export interface Requests extends Commands {
  check: { options: object; result: Findings };
  fixes: { options: Pick<Problem, 'range' | 'code'>; result: Fix[] };
  highlight: { options: object; result: { range: Range; kind: string }[] };
  hover: { options: Position; result: { range: Range; markdown: string } | null };
  complete: { options: Position; result: Completions | null };
  format: { options: object; result: Edit[] };
  suite: { options: { name?: string; participant: string }; result: SuiteFile };
}
