// The moves of the simulator. The server keeps no state, so each move starts by replaying the run on the present text.
import { type Action, type Evidence, type Simulation, type Until, isSameAction } from '../protocol';
import type { Move, Run } from './messages';

/** A protocol need not end, so a random run pauses after this many moves. */
const MOST_RANDOM_MOVES = 60;

type Simulate = (trace: Action[], until?: Until) => Promise<Simulation>;

export const NO_RUN: Run = { steps: [], taken: 0 };

export function wholeRun(steps: Action[], origin: string): Run {
  return { steps, taken: steps.length, origin };
}

/** The failure shows only once the run has come that far. */
export function evidenceOf({ values, failure, taken }: Run): Evidence {
  return { values, failure: typeof failure === 'number' && failure < taken ? failure : undefined };
}

export function traceOf({ steps, taken }: Run): Action[] {
  return steps.slice(0, taken);
}

/** Whether the step at `index` is a send, and the next one receives its message. */
function startsWholeMessage(steps: Action[], index: number): boolean {
  const send = steps[index];
  return send?.kind === 'send' && isSameAction({ ...send, kind: 'receive' }, steps[index + 1]);
}

/** Unless sends and receives are `apart`, a move takes a message all the way if its receiver is ready for it. */
export async function advance(run: Run, move: Move, isApart: boolean, simulate: Simulate): Promise<Run> {
  const here = await simulate(traceOf(run));
  const { followed, enabled } = here;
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
    case 'step':
      // The second of two quick clicks may name a step that the first has used up.
      if (!isEnabled(move.action)) {
        return run;
      }
      if (isSameAction(move.action, run.steps[followed])) {
        return forward;
      }
      return following(run, (await simulate([...here.trace, move.action], until)).trace);
    case 'choice':
      return following(run, (await simulate(here.trace, 'choice')).trace);
    case 'random':
      return wander(isOver(here) ? await simulate([]) : here, (trace) => simulate(trace, until));
  }
}

/** The run that has taken `trace`. If that is how `run` begins, the rest of `run` is kept. */
function following(run: Run, trace: Action[]): Run {
  const isBeginning = trace.every((step, index) => isSameAction(step, run.steps[index]));
  return isBeginning ? { ...run, taken: trace.length } : { steps: trace, taken: trace.length };
}

/** Waiting does not end a run: a server waits between any two requests. */
function isOver({ enabled, fault }: Simulation): boolean {
  return enabled.length === 0 || (fault !== null && fault.kind !== 'waiting');
}

async function wander(from: Simulation, simulate: Simulate): Promise<Run> {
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
