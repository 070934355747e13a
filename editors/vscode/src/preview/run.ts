// The moves of the simulator. The server keeps no state, so each move starts by replaying the run on the present text.
import { type Action, type Simulation, isSameAction } from '../protocol';
import type { Move, Run } from './messages';

/** A protocol need not end, so a random run pauses after this many steps. */
const MOST_RANDOM_STEPS = 60;

type Simulate = (trace: Action[]) => Promise<Simulation>;

export const NO_RUN: Run = { steps: [], taken: 0 };

export function wholeRun(steps: Action[], origin: string): Run {
  return { steps, taken: steps.length, origin };
}

export function traceOf({ steps, taken }: Run): Action[] {
  return steps.slice(0, taken);
}

export async function advance(run: Run, move: Move, simulate: Simulate): Promise<Run> {
  const here = await simulate(traceOf(run));
  const { followed, enabled } = here;
  const isEnabled = (step?: Action): boolean => enabled.some(({ action }) => isSameAction(action, step));
  switch (move.type) {
    case 'restart':
      return { ...run, taken: 0 };
    case 'seek':
      return { ...run, taken: Math.min(move.taken, run.steps.length) };
    case 'undo':
      return { ...run, taken: Math.max(0, followed - 1) };
    case 'redo':
      return isEnabled(run.steps[followed]) ? { ...run, taken: followed + 1 } : run;
    case 'step':
      // The second of two quick clicks may name a step that the first has used up.
      if (!isEnabled(move.action)) {
        return run;
      }
      return isSameAction(move.action, run.steps[followed])
        ? { ...run, taken: followed + 1 }
        : { steps: [...run.steps.slice(0, followed), move.action], taken: followed + 1 };
    case 'random':
      return isOver(here)
        ? wander([], await simulate([]), simulate)
        : wander(run.steps.slice(0, followed), here, simulate);
  }
}

/** Waiting does not end a run: a server waits between any two requests. */
function isOver({ enabled, fault }: Simulation): boolean {
  return enabled.length === 0 || (fault !== null && fault.kind !== 'waiting');
}

async function wander(start: Action[], from: Simulation, simulate: Simulate): Promise<Run> {
  const steps = [...start];
  for (let here = from; steps.length < start.length + MOST_RANDOM_STEPS; here = await simulate(steps)) {
    const step = here.enabled[Math.floor(Math.random() * here.enabled.length)];
    if (!step || isOver(here)) {
      break;
    }
    steps.push(step.action);
  }
  return { steps, taken: steps.length };
}
