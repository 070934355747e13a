// The shapes that cross a boundary: to the server, and to the preview's page. This module imports nothing, so that both
// the extension and the page can use it.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Suite {
  cut: string[];
  range: Range;
  /** What gchor.toml says to run for this participant. */
  command: string[] | null;
  /** The settings that the tests were listed under. `gchor test` cannot see the editor's, so it gets these as flags. */
  settings: Record<string, string | number>;
  error?: string;
  tests: { name: string; ranges: Range[] }[];
}

export type View = 'graph' | 'sequence' | 'machine' | 'test' | 'counterexample' | 'pomsets';

/** Which picture of a choreography is meant. */
export interface Subject {
  view: View;
  participant?: string;
  test?: string;
  position?: Position;
}

export interface Picture {
  text: string;
  /** The source of each `data-node` in the picture. */
  nodes: Record<string, Range>;
}

/** The server's commands, with what each takes besides `uri`. */
export interface Commands {
  'gchor.participants': { options: object; result: { participants: string[] } };
  'gchor.listTests': { options: object; result: { suites: Suite[] } };
  'gchor.draw': { options: Subject & { format: string }; result: Picture };
  'gchor.generateTests': { options: { cut?: string[]; format: string }; result: { tests: number; files: string[] } };
}

/** All that the preview's page shows. */
export interface PreviewState {
  uri: string;
  subject: Subject;
  participants: string[];
  tests: string[];
  /** With an `error`, the last good picture of the same subject, if there was one. */
  picture?: Picture;
  error?: string;
}

export type ToPage = { type: 'state'; state: PreviewState } | { type: 'cursor'; position: Position };

export type FromPage =
  { type: 'ready' } | { type: 'select'; subject: Subject } | { type: 'reveal'; range: Range } | { type: 'save' };
