// The shapes of the server's commands. This module imports nothing, so that the preview's page can use it too.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

/** One step of a run. Whatever its kind, `from` is the sender of the message. */
export interface Action {
  from: string;
  to: string;
  kind: 'send' | 'receive';
  message: string;
}

export interface Choreography {
  /** A protocol's name or a diagram's number. The one choreography of a `.gc` file has none. */
  name: string | null;
  range: Range;
}

export interface Suite {
  name: string | null;
  cut: string[];
  range: Range;
  /** Whether gchor.toml says how to reach the program, by a `command` or a `url`. */
  runnable: boolean;
  /** A diagram in Markdown that has not asked to be checked. */
  quiet: boolean;
  command: string[] | null;
  url?: string | null;
  /** That of its table, or else the one that the names of its messages suggest. */
  transport: 'lines' | 'http' | 'jsonrpc';
  /** The settings that the tests were listed under. `gchor test` cannot see the editor's, so it gets these as flags. */
  settings: Record<string, string | number>;
  error?: string;
  tests: { name: string; ranges: Range[] }[];
}

export type View =
  'graph' | 'sequence' | 'part' | 'machine' | 'scenario' | 'test' | 'counterexample' | 'rollout' | 'pomsets' | 'run';

export type Format = 'svg' | 'mermaid' | 'dot' | 'text';

/** Which picture of a choreography is meant. Faults count from 0, and pages from 1. */
export interface Selection {
  participant?: string;
  cut?: string[];
  test?: string;
  fault?: number;
  position?: Position;
  page?: number;
}

export interface Picture {
  text: string;
  /** The source of each `data-node` in the picture. */
  nodes: Record<string, Range>;
  formats?: Format[];
  /** Why other tools may refuse the text. */
  warning?: string | null;
  faults?: { code: string; message: string; range: Range }[];
  fault?: number | null;
  page?: number | null;
  pages?: number | null;
  /** The run that a counterexample or a scenario shows. */
  trace?: Action[] | null;
  /** The values that steer a scenario's run. */
  chosen?: Chosen[] | null;
}

/** The fields that were set for the message of a step. gchor makes up the others. */
export type Chosen = Record<string, unknown> | null;

/** A field whose value the sender chooses, with the value that it gets unless the user types another. */
export interface OpenField {
  name: string;
  type: string;
  value?: unknown;
}

/** What is known of a run that a real program took part in. */
export interface Evidence {
  /** For each step, the payload of its message. */
  values?: unknown[];
  /** The index of the step that failed the test. */
  failure?: number | null;
}

/** How the server goes on after a trace: it lets the last message arrive, or takes every step that decides nothing. */
export type Until = 'delivered' | 'choice';

/** Where a run has led. */
export interface Simulation {
  enabled: { action: Action; range: Range | null; fields?: OpenField[] }[];
  /** The sends that a condition forbids. */
  ruled_out?: { action: Action; range: Range | null; reason: string }[];
  /** A typed value that does not fit, or a step against a condition. */
  value_error?: { step: number; message: string } | null;
  channels: { from: string; to: string; messages: string[] }[];
  states: Record<string, { state: number | null; accepting: boolean; next: Action[] }>;
  complete: boolean;
  fault: { kind: 'unspecified' | 'stuck' | 'waiting'; message: string } | null;
  /** How many steps of the run are possible. The other fields describe the end of those. */
  followed: number;
  /** Those steps, and the ones that `until` added. */
  trace: Action[];
  ranges: (Range | null)[];
  /** One participant's machine with its current state lit, or why it cannot be drawn. */
  machine?: { participant: string; text?: string; error?: string } | null;
  text?: string;
  nodes?: Record<string, Range>;
}

/** Why a command failed. */
export type Reason =
  'invalid' | 'ill-formed' | 'no-counterexample' | 'no-such-test' | 'too-large' | 'no-choreography' | 'other';

/** The server's commands on a choreography, with what each takes besides `uri` and `name`. */
export interface Commands {
  'gchor.choreographies': { options: object; result: { choreographies: Choreography[] } };
  'gchor.participants': { options: object; result: { participants: string[] } };
  'gchor.listTests': { options: { lazy: true } | { cut: string[] }; result: { suites: Suite[] } };
  'gchor.configure': { options: { cut: string[] }; result: { uri: string; range: Range } };
  'gchor.convert': { options: object; result: { text: string } };
  'gchor.draw': {
    options: Selection & Evidence & { view: View; format: Format; trace?: Action[]; chosen?: Chosen[]; width?: number };
    result: Picture;
  };
  'gchor.simulate': {
    options: Evidence & {
      trace: Action[];
      chosen?: Chosen[];
      until?: Until;
      format?: Format;
      width?: number;
      machine?: true;
      participant?: string;
    };
    result: Simulation;
  };
  'gchor.generateTests': {
    options: { cut?: string[]; target?: unknown; format: string; quiet: true };
    result: { files: string[]; message: string };
  };
}

/** The one argument of the commands that lenses and code actions run in this extension. */
export interface ClientArgument {
  uri: string;
  name?: string | null;
  view?: View;
  participant?: string;
  position?: Position;
  cut?: string[] | null;
  target?: unknown;
}

export const CLIENT_COMMANDS = {
  preview: 'gchor.client.preview',
  simulate: 'gchor.client.simulate',
  run: 'gchor.client.run',
  generate: 'gchor.client.generate',
  explain: 'gchor.client.explain',
} as const;

export function isSameAction(a: Action, b: Action | undefined): boolean {
  return a.kind === b?.kind && a.from === b.from && a.to === b.to && a.message === b.message;
}

export function isSameCut(a: readonly string[], b: readonly string[] | undefined): boolean {
  return a.length === b?.length && a.every((member) => b.includes(member));
}

/** How a choreography is called among the others of its file. */
export function titleOf(name: string): string {
  return /^\d+$/.test(name) ? `Diagram ${name}` : name;
}
