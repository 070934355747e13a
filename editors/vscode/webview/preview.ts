// The preview's page: shows the state that the extension sends, and reports what the user picks and clicks.
import type { FromPage, Position, PreviewState, Range, ToPage, View } from '../src/protocol';
import { Viewport } from './viewport';

function byId<T extends HTMLElement>(id: string, type: new () => T): T {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`The page has no #${id}`);
  }
  return element;
}

const host = acquireVsCodeApi();
const post = (message: FromPage): void => host.postMessage(message);
const view = byId('view', HTMLSelectElement);
const participant = byId('participant', HTMLSelectElement);
const test = byId('test', HTMLSelectElement);
const notice = byId('notice', HTMLElement);
const area = byId('viewport', HTMLElement);
const viewport = new Viewport(area);
const pictureStyle = new CSSStyleSheet();
document.adoptedStyleSheets = [pictureStyle];

let shown: PreviewState | undefined;

function fill(select: HTMLSelectElement, options: HTMLOptionElement[], value = ''): void {
  select.replaceChildren(...options);
  select.value = value;
  select.hidden = options.length === 0;
}

/** The page's policy refuses a style element, so the picture's rules go in through the object model. */
function parse(svg: string): SVGSVGElement | null {
  const bare = svg.replace(/<style>([^<]*)<\/style>/, (_, rules: string) => {
    pictureStyle.replaceSync(rules);
    return '';
  });
  return new DOMParser().parseFromString(bare, 'image/svg+xml').querySelector('svg');
}

function render(state: PreviewState): void {
  const { subject, picture, error } = state;
  const options = (names: string[]): HTMLOptionElement[] => names.map((name) => new Option(name, name));
  const owners: Partial<Record<View, HTMLOptionElement[]>> = {
    machine: [new Option('All participants', ''), ...options(state.participants)],
    test: options(state.participants),
  };
  view.value = subject.view;
  fill(participant, owners[subject.view] ?? [], subject.participant);
  fill(test, subject.view === 'test' ? options(state.tests) : [], subject.test);
  notice.hidden = error === undefined;
  notice.textContent = `${picture ? 'Showing the last good picture: ' : ''}${error ?? ''}`;
  area.classList.toggle('stale', error !== undefined);

  const isSameSubject = shown?.uri === state.uri && JSON.stringify(shown.subject) === JSON.stringify(subject);
  if (picture?.text !== shown?.picture?.text || !isSameSubject) {
    viewport.show(picture ? parse(picture.text) : null, isSameSubject);
  }
  shown = state;
}

/** The ranges of a stale picture belong to an older text, so it has no source. */
function sourceOf(element: Element | null): Range | undefined {
  return shown?.error === undefined ? shown?.picture?.nodes[element?.getAttribute('data-node') ?? ''] : undefined;
}

const compare = (a: Position, b: Position): number => a.line - b.line || a.character - b.character;

/** Marks the elements of the innermost source around the cursor. A definition that is used twice has several. */
function highlight(cursor: Position): void {
  const elements = [...area.querySelectorAll('[data-node]')];
  const [innermost] = elements
    .flatMap((element) => sourceOf(element) ?? [])
    .filter(({ start, end }) => compare(start, cursor) <= 0 && compare(cursor, end) <= 0)
    .sort((a, b) => compare(b.start, a.start) || compare(a.end, b.end));
  const wasCurrent = area.querySelector('.current');
  for (const element of elements) {
    const isCurrent = innermost !== undefined && JSON.stringify(sourceOf(element)) === JSON.stringify(innermost);
    element.classList.toggle('current', isCurrent);
  }
  const current = area.querySelector('.current');
  if (current && current !== wasCurrent) {
    viewport.reveal([...area.querySelectorAll('.current')]);
  }
}

window.addEventListener('message', ({ data }: MessageEvent<ToPage>) => {
  if (data.type === 'state') {
    render(data.state);
  } else {
    highlight(data.position);
  }
});
area.addEventListener('click', ({ target }) => {
  const range = target instanceof Element && sourceOf(target.closest('[data-node]'));
  if (range) {
    post({ type: 'reveal', range });
  }
});
for (const select of [view, participant, test]) {
  select.addEventListener('change', () => {
    const subject = {
      view: view.value as View,
      participant: (['machine', 'test'].includes(view.value) && participant.value) || undefined,
      test: (view.value === 'test' && test.value) || undefined,
    };
    post({ type: 'select', subject });
  });
}
byId('zoom-in', HTMLElement).addEventListener('click', () => viewport.zoomIn());
byId('zoom-out', HTMLElement).addEventListener('click', () => viewport.zoomOut());
byId('fit', HTMLElement).addEventListener('click', () => viewport.fit());
byId('save', HTMLElement).addEventListener('click', () => post({ type: 'save' }));
post({ type: 'ready' });
