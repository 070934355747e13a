// The simulator's list of next steps, each with an input for every value that its sender chooses.
import type { Run } from '../src/preview/messages';
import { type Action, type Chosen, type OpenField, type Simulation, isSameAction } from '../src/protocol';
import { element, prose } from './dom';
import { post } from './host';

export function describe({ from, to, kind, message }: Action): (Node | string)[] {
  const name = element('b', kind, message);
  return kind === 'send' ? [`${from} sends `, name, ` to ${to}`] : [`${to} receives `, name, ` from ${from}`];
}

/** Where gchor would send a string, what is typed is one. Elsewhere it is JSON if it can be. */
function read(text: string, { value }: OpenField): unknown {
  try {
    const parsed: unknown = JSON.parse(text);
    return typeof value === 'string' && typeof parsed !== 'string' ? text : parsed;
  } catch {
    return text;
  }
}

function fieldInput(field: OpenField, earlier: Chosen | undefined): HTMLInputElement {
  const input = element('input', '');
  const value = earlier && field.name in earlier ? earlier[field.name] : field.value;
  input.defaultValue = value === undefined ? '' : typeof value === 'string' ? value : JSON.stringify(value);
  input.placeholder = input.title = field.type;
  input.spellcheck = false;
  return input;
}

/** `earlier` are the values that this step had, if it is the run's next one. */
function stepForm(step: Simulation['enabled'][number], index: number, earlier: Chosen | undefined): HTMLElement {
  const { action, range, fields = [] } = step;
  const button = element(
    'button',
    earlier === undefined ? '' : 'next',
    element('kbd', '', index < 9 ? String(index + 1) : ''),
    element('span', 'action', ...describe(action)),
    element('span', 'muted', range ? `line ${range.start.line + 1}` : ''),
  );
  button.title = earlier === undefined ? '' : "The run's next step";
  const inputs = fields.map((field) => ({ field, input: fieldInput(field, earlier) }));
  const labels = inputs.map(({ field, input }) => element('label', '', element('span', '', field.name), input));
  const take = (): void => {
    const typed = inputs.filter(({ input }) => input.value !== input.defaultValue);
    const values = Object.fromEntries(typed.map(({ field, input }) => [field.name, read(input.value, field)]));
    const chosen = typed.length > 0 ? { ...earlier, ...values } : undefined;
    post({ type: 'move', move: { type: 'step', action, chosen } });
  };
  button.addEventListener('click', take);
  for (const { input } of inputs) {
    input.addEventListener('keydown', ({ key }) => key === 'Enter' && take());
  }
  const point = (): void =>
    button.addEventListener('pointermove', () => post({ type: 'point', range }), { once: true });
  point();
  button.addEventListener('pointerleave', () => {
    post({ type: 'point', range: null });
    point();
  });
  return element('div', 'step', button, ...labels);
}

export function stepList(run: Run, { enabled, followed, ruled_out: ruledOut = [] }: Simulation): HTMLElement[] {
  const earlier = ((run.values ?? run.chosen)?.[followed] ?? null) as Chosen;
  const steps = enabled.map((step, index) =>
    stepForm(step, index, isSameAction(step.action, run.steps[followed]) ? earlier : undefined),
  );
  const forbidden = ruledOut.map(({ action, reason }) =>
    element('p', 'ruled-out muted', `Not ${action.message}: `, ...prose(reason)),
  );
  return [...(steps.length > 0 ? steps : [element('span', 'muted', 'Nobody can move')]), ...forbidden];
}
