// Asks the server for everything that the preview shows. It knows nothing of VS Code.
import { type Commands, type Reason, isSameCut } from '../protocol';
import { type Bookmark, type PreviewState, isSameSubject } from './messages';
import { replayOf } from './run';

/** The file that the preview shows. */
export interface Source {
  /** Runs one of the server's commands on the file, or on its choreography `name`. */
  ask<Name extends keyof Commands>(
    command: Name,
    name: string | undefined,
    options: Commands[Name]['options'],
  ): Promise<Commands[Name]['result']>;
  /** Why `ask` failed. */
  explain(error: unknown): { reason: Reason; message: string };
  /** The text of a line, counted from 0. */
  line(number: number): Promise<string>;
}

/** A choice of `wanted` that no longer exists is replaced. `before` lends its picture while the text has an error. */
export async function load(
  source: Source,
  wanted: Bookmark,
  before: PreviewState | undefined,
  width: number | undefined,
): Promise<PreviewState> {
  const { choreographies = [], participants = [], cuts = [], tests = [] } = before?.uri === wanted.uri ? before : {};
  const state: PreviewState = { ...wanted, choreographies, participants, cuts, tests };
  try {
    await listChoices(source, state);
    await (state.subject.view === 'run' ? simulate : draw)(source, state, width);
    return state;
  } catch (error) {
    const { reason, message } = source.explain(error);
    if (reason === 'no-counterexample' || reason === 'no-choreography') {
      return { ...state, remark: message };
    }
    return { ...(before && isSameSubject(wanted, before) ? before : state), error: message };
  }
}

async function listChoices(source: Source, state: PreviewState): Promise<void> {
  state.choreographies = (await source.ask('gchor.choreographies', undefined, {})).choreographies;
  state.name =
    (state.choreographies.find(({ name }) => name === state.name) ?? state.choreographies[0])?.name ?? undefined;

  const { view, participant, cut, test } = state.subject;
  if (view === 'part' || view === 'machine' || view === 'run') {
    state.participants = (await source.ask('gchor.participants', state.name, {})).participants;
    state.subject = { view, participant: state.participants.find((other) => other === participant) };
  } else if (view === 'scenario' || view === 'test') {
    const all = (await source.ask('gchor.listTests', undefined, { lazy: true })).suites;
    const suites = all.filter(({ name }) => (name ?? undefined) === state.name);
    const chosen =
      suites.find((suite) => isSameCut(suite.cut, cut)) ?? suites.find((suite) => suite.runnable) ?? suites[0];
    const [suite] = chosen ? (await source.ask('gchor.listTests', state.name, { cut: chosen.cut })).suites : [];
    state.cuts = suites.map((suite) => suite.cut);
    state.tests = suite?.tests.map(({ name }) => name) ?? [];
    if (suite?.error) {
      state.subject = { view, cut: suite.cut, test };
      throw new Error(suite.error);
    }
    state.subject = { view, cut: suite?.cut, test: state.tests.find((other) => other === test) ?? state.tests[0] };
  }
}

async function draw(source: Source, state: PreviewState, width: number | undefined): Promise<void> {
  const { subject } = state;
  const { view, fault, page } = subject;
  const first = { view, page: view === 'pomsets' ? 1 : undefined, format: 'svg', width } as const;
  const picture = await source.ask('gchor.draw', state.name, { ...first, ...subject }).catch((error: unknown) => {
    // An edit may have taken the chosen fault or page away.
    if (source.explain(error).reason === 'invalid' || (!fault && (page ?? 1) === 1)) {
      throw error;
    }
    return source.ask('gchor.draw', state.name, first);
  });
  state.picture = picture;
  if (view === 'counterexample') {
    state.subject = { view, fault: picture.fault ?? undefined };
  } else if (view === 'pomsets') {
    state.subject = { view, page: picture.page ?? undefined };
  }
}

async function simulate(source: Source, state: PreviewState, width: number | undefined): Promise<void> {
  const { run, subject } = state;
  const shown = { format: 'svg', width, machine: true, participant: subject.participant } as const;
  const options = { ...replayOf(run), ...shown };
  const { text = '', nodes = {}, ...simulation } = await source.ask('gchor.simulate', state.name, options);
  state.picture = { text, nodes, formats: ['svg', 'mermaid', 'text'] };
  state.simulation = simulation;
  const range = simulation.ranges.at(-1);
  if (range) {
    state.source = { range, text: (await source.line(range.start.line)).trim() };
  }
}
