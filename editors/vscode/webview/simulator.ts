// The simulator's controls: the steps to choose from, the messages in flight and each participant's state.
import type { Move, PreviewState, Run } from '../src/preview/messages';
import { type Action, type Range, type Simulation, isSameAction } from '../src/protocol';
import { byId, element, onClick, post, prose } from './dom';

const KEYS: Partial<Record<string, string>> = { r: 'restart', u: 'undo', n: 'redo', x: 'random' };

const move = (move: Move): void => post({ type: 'move', move });

function describe({ from, to, kind, message }: Action): (Node | string)[] {
  const name = element('b', kind, message);
  return kind === 'send' ? [`${from} sends `, name, ` to ${to}`] : [`${to} receives `, name, ` from ${from}`];
}

function row(head: string, ...parts: (Node | string)[]): HTMLElement {
  return element('li', '', element('b', '', head), ...parts.flatMap((part) => [' ', part]));
}

function stepButton(action: Action, range: Range | null, index: number, isNext: boolean): HTMLElement {
  const button = element(
    'button',
    isNext ? 'next' : '',
    element('kbd', '', index < 9 ? String(index + 1) : ''),
    element('span', 'action', ...describe(action)),
    element('span', 'muted', range ? `line ${range.start.line + 1}` : ''),
  );
  button.title = isNext ? "The run's next step" : '';
  button.addEventListener('click', () => move({ type: 'step', action }));
  button.addEventListener('pointermove', () => post({ type: 'point', range }), { once: true });
  button.addEventListener('pointerleave', () => {
    post({ type: 'point', range: null });
    button.addEventListener('pointermove', () => post({ type: 'point', range }), { once: true });
  });
  return button;
}

function outlook({ accepting, next }: Simulation['states'][string]): string {
  const messages = (kind: Action['kind']): string =>
    [...new Set(next.filter((action) => action.kind === kind).map(({ message }) => message))].join(', ');
  const [sends, receives] = [messages('send'), messages('receive')];
  const parts = [sends && `can send ${sends}`, receives && `waits for ${receives}`, accepting && 'may stop'];
  return next.length === 0 && accepting ? 'done' : parts.filter(Boolean).join('; ');
}

function status(run: Run, { followed, fault, complete, enabled }: Simulation, source: PreviewState['source']): Node[] {
  const lines: Node[] = [];
  if (run.origin !== undefined) {
    lines.push(element('p', 'muted', ...prose(run.origin)));
  }
  if (source) {
    const link = element('button', 'link', `Line ${source.range.start.line + 1}`);
    link.addEventListener('click', () => post({ type: 'reveal', range: source.range }));
    lines.push(element('p', 'source', link, ' ', element('code', '', source.text)));
  }
  const impossible = followed < run.taken ? run.steps[followed] : undefined;
  if (impossible) {
    lines.push(
      element('p', 'warning', `The choreography does not allow step ${followed + 1}: `, ...describe(impossible), '.'),
    );
  }
  if (fault) {
    lines.push(element('p', fault.kind === 'waiting' ? 'warning' : 'fault', ...prose(fault.message)));
  } else if (complete) {
    lines.push(element('p', 'complete', enabled.length > 0 ? 'The run may end here.' : 'The run is complete.'));
  }
  return lines;
}

export class Simulator {
  private readonly section = byId('simulator', HTMLElement);
  private readonly steps = byId('steps', HTMLElement);
  private readonly position = byId('position', HTMLInputElement);
  private readonly restart = onClick('restart', () => move({ type: 'restart' }));
  private readonly undo = onClick('undo', () => move({ type: 'undo' }));
  private readonly redo = onClick('redo', () => move({ type: 'redo' }));

  constructor() {
    onClick('random', () => move({ type: 'random' }));
    this.position.addEventListener('input', () => move({ type: 'seek', taken: this.position.valueAsNumber }));
    document.addEventListener('keydown', ({ key, ctrlKey, metaKey, altKey, target }) => {
      if (!(
        this.section.hidden ||
        this.section.inert ||
        ctrlKey ||
        metaKey ||
        altKey ||
        target instanceof HTMLSelectElement
      )) {
        const button = /^[1-9]$/.test(key)
          ? this.steps.children[Number(key) - 1]
          : document.getElementById(KEYS[key] ?? '');
        (button as HTMLElement | null | undefined)?.click();
      }
    });
  }

  render({ simulation, run, source, error }: PreviewState): void {
    this.section.hidden = !simulation;
    this.section.inert = error !== undefined;
    if (!simulation) {
      return;
    }
    const { enabled, followed, channels, states } = simulation;
    const next = run.steps[followed];
    this.restart.disabled = run.taken === 0;
    this.undo.disabled = followed === 0;
    this.redo.disabled = !enabled.some(({ action }) => isSameAction(action, next));
    this.position.max = String(run.steps.length);
    this.position.value = String(followed);
    this.position.disabled = run.steps.length === 0;
    byId('progress', HTMLElement).textContent = `${followed} of ${run.steps.length}`;
    byId('status', HTMLElement).replaceChildren(...status(run, simulation, source));

    const hadFocus = document.hasFocus() && this.steps.contains(document.activeElement);
    const buttons = enabled.map(({ action, range }, index) =>
      stepButton(action, range, index, isSameAction(action, next)),
    );
    this.steps.replaceChildren(...(buttons.length > 0 ? buttons : [element('span', 'muted', 'Nobody can move')]));
    if (hadFocus) {
      (buttons[0] ?? this.undo).focus();
    }

    const inFlight = channels
      .filter(({ messages }) => messages.length > 0)
      .map(({ from, to, messages }) => row(`${from} → ${to}`, messages.join(', ')));
    byId('channels', HTMLElement).replaceChildren(
      ...(inFlight.length > 0 ? inFlight : [element('li', 'muted', 'Nothing')]),
    );
    byId('states', HTMLElement).replaceChildren(
      ...Object.entries(states).map(([participant, state]) =>
        row(participant, element('span', 'muted', state.state === null ? '' : `state ${state.state}`), outlook(state)),
      ),
    );
  }
}
