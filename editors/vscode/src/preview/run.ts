// The moves of the simulator. The server keeps no state, so each move starts by replaying the run on the present text.
import {
  type Action,
  type Chosen,
  type Evidence,
  type Picture,
  type Simulation,
  type Until,
  isSameAction,
} from '../protocol';
import type { Move, Run } from './messages';

/** A protocol need not end, so a random run pauses after this many moves. */
const MOST_RANDOM_MOVES = 60;

/** What the server is told of a run. */
export interface Replay extends Evidence {
  trace: Action[];
  chosen?: Chosen[];
}

type Simulate = (request: Replay & { until?: Until }) => Promise<Simulation>;

export const NO_RUN: Run = { steps: [], taken: 0 };

/** The run of a counterexample, or of the scenario of `test`, at its end. */
export function runOf({ trace, chosen, faults, fault }: Picture, test: string | undefined): Run {
  const origin = test === undefined ? `Counterexample: ${faults?.[fault ?? 0]?.message ?? ''}` : `Test ${test}`;
  return { steps: trace ?? [], taken: trace?.length ?? 0, chosen: chosen ?? undefined, origin };
}

/** The steps that are taken. The failure shows only once the run has come that far. */
export function replayOf({ steps, chosen, values, failure, taken }: Run): Replay {
  const hasCome = typeof failure === 'number' && failure < taken;
  return {
    trace: steps.slice(0, taken),
    chosen: chosen?.slice(0, taken),
    values,
    failure: hasCome ? failure : undefined,
  };
}

/** The values of the first `count` steps, for a run that goes on differently. Those of a real program stay. */
function chosenBefore({ chosen, values }: Run, count: number): Chosen[] {
  const isObject = (value: unknown): value is Chosen => typeof value === 'object' && !Array.isArray(value);
  const all = values ?? chosen ?? [];
  return Array.from({ length: count }, (_, index) => (isObject(all[index]) ? all[index] : null));
}

/** Whether the step at `index` is a send, and the next one receives its message. */
function startsWholeMessage(steps: Action[], index: number): boolean {
  const send = steps[index];
  return send?.kind === 'send' && isSameAction({ ...send, kind: 'receive' }, steps[index + 1]);
}

/** Unless sends and receives are `apart`, a move takes a message all the way if its receiver is ready for it. */
export async function advance(run: Run, move: Move, isApart: boolean, simulate: Simulate): Promise<Run> {
  const here = await simulate(replayOf(run));
  const { followed, enabled, trace } = here;
  const before = chosenBefore(run, followed);
  const until = isApart ? undefined : 'delivered';
  const isEnabled = (step?: Action): boolean => enabled.some(({ action }) => isSameAction(action, step));
  const stride = (index: number): number => (!isApart && startsWholeMessage(run.steps, index) ? 2 : 1);
  const forward = { ...run, taken: followed + stride(followed) };
  switch (move.type) {
    case 'restart':
      return { ...run, taken: 0 };
    case 'seek':
      return { ...run, taken: Math.min(move.taken, run.steps.length) };
    case 'undo':
      return { ...run, taken: Math.max(0, followed < run.taken ? followed : followed - stride(followed - 2)) };
    case 'redo':
      return isEnabled(run.steps[followed]) || run.failure === followed ? forward : run;
    case 'step': {
      // The second of two quick clicks may name a step that the first has used up.
      if (!isEnabled(move.action)) {
        return run;
      }
      if (isSameAction(move.action, run.steps[followed]) && move.chosen === undefined) {
        return forward;
      }
      const chosen = [...before, move.chosen ?? null];
      const { trace: steps } = await simulate({ trace: [...trace, move.action], chosen, until });
      return { steps, taken: steps.length, chosen };
    }
    case 'choice':
      return following(run, (await simulate({ trace, chosen: before, until: 'choice' })).trace, before);
    case 'random': {
      const [from, chosen] = isOver(here) ? [await simulate({ trace: [] }), []] : [here, before];
      return { ...(await wander(from, (trace) => simulate({ trace, chosen, until }))), chosen };
    }
  }
}

/** The run that has taken `trace`. If that is how `run` begins, the rest of `run` is kept. */
function following(run: Run, trace: Action[], chosen: Chosen[]): Run {
  const isBeginning = trace.every((step, index) => isSameAction(step, run.steps[index]));
  return isBeginning ? { ...run, taken: trace.length } : { steps: trace, taken: trace.length, chosen };
}

/** Waiting does not end a run: a server waits between any two requests. */
function isOver({ enabled, fault }: Simulation): boolean {
  return enabled.length === 0 || (fault !== null && fault.kind !== 'waiting');
}

async function wander(from: Simulation, simulate: (trace: Action[]) => Promise<Simulation>): Promise<Run> {
  let here = from;
  for (let moves = 0; moves < MOST_RANDOM_MOVES; moves++) {
    const step = here.enabled[Math.floor(Math.random() * here.enabled.length)];
    if (!step || isOver(here)) {
      break;
    }
    here = await simulate([...here.trace, step.action]);
  }
  return { steps: here.trace, taken: here.trace.length };
}
