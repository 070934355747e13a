// Asks the server for everything that the preview shows.
import * as vscode from 'vscode';

import type { Target } from '../documents';
import { isSameCut } from '../protocol';
import { type Server, reasonOf } from '../server';
import { messageOf } from '../util';
import { type Bookmark, type PreviewState, isSameSubject } from './messages';
import { traceOf } from './run';

export function targetOf({ uri, name }: Bookmark): Target {
  return { uri: vscode.Uri.parse(uri), name };
}

/** A choice of `wanted` that no longer exists is replaced. `before` lends its picture while the text has an error. */
export async function load(
  server: Server,
  wanted: Bookmark,
  before: PreviewState | undefined,
  token: vscode.CancellationToken,
): Promise<PreviewState> {
  const { choreographies = [], participants = [], cuts = [], tests = [] } = before?.uri === wanted.uri ? before : {};
  const state: PreviewState = { ...wanted, choreographies, participants, cuts, tests };
  try {
    await listChoices(server, state, token);
    await (state.subject.view === 'run' ? simulate : draw)(server, state, token);
    return state;
  } catch (error) {
    const reason = reasonOf(error);
    if (reason === 'no-counterexample' || reason === 'no-choreography') {
      return { ...state, remark: messageOf(error) };
    }
    return { ...(before && isSameSubject(wanted, before) ? before : state), error: messageOf(error) };
  }
}

async function listChoices(server: Server, state: PreviewState, token: vscode.CancellationToken): Promise<void> {
  const { uri } = targetOf(state);
  state.choreographies = (await server.execute('gchor.choreographies', { uri }, {}, token)).choreographies;
  state.name =
    (state.choreographies.find(({ name }) => name === state.name) ?? state.choreographies[0])?.name ?? undefined;

  const target = targetOf(state);
  const { view, participant, cut, test } = state.subject;
  if (view === 'machine') {
    state.participants = (await server.execute('gchor.participants', target, {}, token)).participants;
    state.subject = { view, participant: state.participants.find((other) => other === participant) };
  } else if (view === 'scenario' || view === 'test') {
    const all = (await server.execute('gchor.listTests', { uri }, { lazy: true }, token)).suites;
    const suites = all.filter(({ name }) => (name ?? undefined) === state.name);
    const chosen =
      suites.find((suite) => isSameCut(suite.cut, cut)) ?? suites.find((suite) => suite.runnable) ?? suites[0];
    const [suite] = chosen ? (await server.execute('gchor.listTests', target, { cut: chosen.cut }, token)).suites : [];
    state.cuts = suites.map((suite) => suite.cut);
    state.tests = suite?.tests.map(({ name }) => name) ?? [];
    if (suite?.error) {
      state.subject = { view, cut: suite.cut, test };
      throw new Error(suite.error);
    }
    state.subject = { view, cut: suite?.cut, test: state.tests.find((other) => other === test) ?? state.tests[0] };
  }
}

async function draw(server: Server, state: PreviewState, token: vscode.CancellationToken): Promise<void> {
  const { subject } = state;
  const { view, fault, page } = subject;
  const first = { view, page: view === 'pomsets' ? 1 : undefined, format: 'svg' } as const;
  const picture = await server
    .execute('gchor.draw', targetOf(state), { ...first, ...subject }, token)
    .catch((error: unknown) => {
      // An edit may have taken the chosen fault or page away.
      if (reasonOf(error) === 'invalid' || (!fault && (page ?? 1) === 1)) {
        throw error;
      }
      return server.execute('gchor.draw', targetOf(state), first, token);
    });
  state.picture = picture;
  if (view === 'counterexample') {
    state.subject = { view, fault: picture.fault ?? undefined };
  } else if (view === 'pomsets') {
    state.subject = { view, page: picture.page ?? undefined };
  }
}

async function simulate(server: Server, state: PreviewState, token: vscode.CancellationToken): Promise<void> {
  const target = targetOf(state);
  const options = { trace: traceOf(state.run), format: 'svg' } as const;
  const { text = '', nodes = {}, ...simulation } = await server.execute('gchor.simulate', target, options, token);
  state.picture = { text, nodes, formats: ['svg', 'mermaid', 'text'] };
  state.simulation = simulation;
  const range = simulation.ranges.at(-1);
  if (range) {
    const line = new vscode.Range(range.start.line, 0, range.start.line + 1, 0);
    state.source = { range, text: (await vscode.workspace.openTextDocument(target.uri)).getText(line).trim() };
  }
}
