// The simulator's controls: the steps to choose from, the messages in flight and each participant's state.
import type { Move, PreviewState, Run } from '../src/preview/messages';
import { type Action, type Simulation, isSameAction } from '../src/protocol';
import { byId, element, onClick, prose } from './dom';
import { post } from './host';
import { describe, stepList } from './steps';
import { parse } from './svg';

const KEYS: Partial<Record<string, string>> = {
  r: 'restart',
  u: 'undo',
  n: 'redo',
  c: 'choice',
  x: 'random',
  a: 'apart',
};

const move = (move: Move): void => post({ type: 'move', move });

function row(head: Node | string, ...parts: (Node | string)[]): HTMLElement {
  return element('li', '', element('b', '', head), ...parts.flatMap((part) => [' ', part]));
}

function outlook({ accepting, next }: Simulation['states'][string]): string {
  const messages = (kind: Action['kind']): string =>
    [...new Set(next.filter((action) => action.kind === kind).map(({ message }) => message))].join(', ');
  const [sends, receives] = [messages('send'), messages('receive')];
  const parts = [sends && `can send ${sends}`, receives && `waits for ${receives}`, accepting && 'may stop'];
  return next.length === 0 && accepting ? 'done' : parts.filter(Boolean).join('; ');
}

function status(run: Run, simulation: Simulation, source: PreviewState['source']): Node[] {
  const { followed, fault, complete, enabled, value_error: valueError } = simulation;
  const lines: Node[] = [];
  const hasFailed = run.hasFailed === true && run.taken === run.steps.length;
  if (run.origin !== undefined) {
    lines.push(element('p', hasFailed ? 'fault' : 'muted', ...prose(run.origin)));
  }
  if (source) {
    const link = element('button', 'link', `Line ${source.range.start.line + 1}`);
    link.addEventListener('click', () => post({ type: 'reveal', range: source.range }));
    lines.push(element('p', 'source', link, ' ', element('code', '', source.text)));
  }
  const impossible = followed < run.taken ? run.steps[followed] : undefined;
  if (valueError) {
    lines.push(element('p', 'warning', `Step ${valueError.step + 1}: `, ...prose(valueError.message)));
  } else if (impossible) {
    lines.push(
      element(
        'p',
        hasFailed ? 'fault' : 'warning',
        `The choreography does not allow step ${followed + 1}: `,
        ...describe(impossible),
        '.',
      ),
    );
  }
  if (fault) {
    lines.push(element('p', fault.kind === 'waiting' ? 'warning' : 'fault', ...prose(fault.message)));
  } else if (complete && !hasFailed) {
    lines.push(element('p', 'complete', enabled.length > 0 ? 'The run may end here.' : 'The run is complete.'));
  }
  return lines;
}

/** A click on the name keeps that participant's machine in view, and another lets it follow the run again. */
function participantRow(name: string, state: Simulation['states'][string], isPinned: boolean): HTMLElement {
  const button = element('button', 'link', name);
  button.ariaPressed = String(isPinned);
  button.title = isPinned ? 'Show the machine of whoever moved last' : `Keep the machine of ${name} in view`;
  const subject = { view: 'run', participant: isPinned ? undefined : name } as const;
  button.addEventListener('click', () => post({ type: 'select', subject }));
  return row(button, outlook(state));
}

function showMachine(machine: Simulation['machine']): void {
  const area = byId('machine', HTMLElement);
  byId('machine-title', HTMLElement).textContent = machine ? `Machine of ${machine.participant}` : '';
  area.replaceChildren(machine?.text ? parse(machine.text).svg : element('span', 'muted', machine?.error ?? ''));
  const [lit, view] = [area.querySelector('.lit')?.getBoundingClientRect(), area.getBoundingClientRect()];
  if (lit) {
    // What can come next lies below the state.
    area.scrollBy(lit.x + lit.width / 2 - view.x - view.width / 2, lit.y - view.y - view.height / 5);
  }
}

export class Simulator {
  private readonly section = byId('simulator', HTMLElement);
  private readonly steps = byId('steps', HTMLElement);
  private readonly position = byId('position', HTMLInputElement);
  private readonly restart = onClick('restart', () => move({ type: 'restart' }));
  private readonly undo = onClick('undo', () => move({ type: 'undo' }));
  private readonly redo = onClick('redo', () => move({ type: 'redo' }));
  private readonly apart = byId('apart', HTMLInputElement);
  private readonly choice = onClick('choice', () => move({ type: 'choice' }));
  /** What the list of steps was made from. */
  private listed?: string;

  constructor() {
    this.apart.addEventListener('change', () => post({ type: 'apart', isApart: this.apart.checked }));
    onClick('random', () => move({ type: 'random' }));
    this.position.addEventListener('input', () => move({ type: 'seek', taken: this.position.valueAsNumber }));
    document.addEventListener('keydown', ({ key, ctrlKey, metaKey, altKey, target }) => {
      const isTyping =
        target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type === 'text');
      if (!(this.section.hidden || this.section.inert || ctrlKey || metaKey || altKey || isTyping)) {
        const button = /^[1-9]$/.test(key)
          ? this.steps.querySelectorAll('button')[Number(key) - 1]
          : document.getElementById(KEYS[key] ?? '');
        button?.click();
      }
    });
  }

  /** A list that has not changed stays, with what the user is typing into it. */
  private showSteps(run: Run, simulation: Simulation): void {
    const listed = JSON.stringify([run, simulation.enabled, simulation.ruled_out]);
    if (listed === this.listed) {
      return;
    }
    this.listed = listed;
    const hadFocus = document.hasFocus() && this.steps.contains(document.activeElement);
    this.steps.replaceChildren(...stepList(run, simulation));
    if (hadFocus) {
      (this.steps.querySelector('button') ?? this.undo).focus();
    }
  }

  render({ simulation, run, source, error, subject, isApart }: PreviewState): void {
    this.section.hidden = !simulation;
    this.section.inert = error !== undefined;
    if (!simulation) {
      return;
    }
    const { enabled, followed, channels, states } = simulation;
    const next = run.steps[followed];
    this.restart.disabled = run.taken === 0;
    this.undo.disabled = followed === 0;
    const isBeforeFailure = run.failure === followed && run.taken === followed;
    this.redo.disabled = !isBeforeFailure && !enabled.some(({ action }) => isSameAction(action, next));
    this.choice.disabled = enabled.length === 0;
    this.apart.checked = isApart ?? false;
    this.position.max = String(run.steps.length);
    this.position.value = String(followed);
    this.position.disabled = run.steps.length === 0;
    byId('progress', HTMLElement).textContent = `${followed} of ${run.steps.length}`;
    byId('status', HTMLElement).replaceChildren(...status(run, simulation, source));

    this.showSteps(run, simulation);

    const inFlight = channels
      .filter(({ messages }) => messages.length > 0)
      .map(({ from, to, messages }) => row(`${from} → ${to}`, messages.join(', ')));
    byId('channels', HTMLElement).replaceChildren(
      ...(inFlight.length > 0 ? inFlight : [element('li', 'muted', 'Nothing')]),
    );
    byId('states', HTMLElement).replaceChildren(
      ...Object.entries(states).map(([participant, state]) =>
        participantRow(participant, state, participant === subject.participant),
      ),
    );
    showMachine(simulation.machine);
  }
}
