// The preview's page: shows the state that the extension sends, and reports what the user picks and clicks.
import { type PreviewState, type ToPage, isSameSubject } from '../src/preview/messages';
import type { Position, Range } from '../src/protocol';
import { byId, onClick, prose } from './dom';
import { renderExports, sendPng } from './exports';
import { type Host, connect, post } from './host';
import { Simulator } from './simulator';
import { parse } from './svg';
import { Toolbar } from './toolbar';
import { Viewport } from './viewport';

const area = byId('viewport', HTMLElement);
const [toolbar, simulator, viewport] = [new Toolbar(), new Simulator(), new Viewport(area)];
const pictureStyle = new CSSStyleSheet();
document.adoptedStyleSheets = [pictureStyle];

let shown: PreviewState | undefined;

function say(id: string, message: string | undefined): void {
  const paragraph = byId(id, HTMLElement);
  paragraph.hidden = message === undefined;
  paragraph.replaceChildren(...prose(message ?? ''));
}

function render(state: PreviewState): void {
  const { subject, picture, error } = state;
  toolbar.render(state);
  simulator.render(state);
  say('remark', picture ? undefined : (state.remark ?? error));
  say('notice', picture && error !== undefined ? `Showing the last good picture: ${error}` : undefined);
  area.classList.toggle('stale', error !== undefined);

  const keepPlace = isSameSubject(state, shown) && shown?.picture !== undefined;
  if (!picture) {
    viewport.show(null, false);
  } else if (picture.text !== shown?.picture?.text || !keepPlace) {
    const { svg, rules } = parse(picture.text);
    pictureStyle.replaceSync(rules);
    viewport.show(svg, keepPlace);
    renderExports(picture);
    if (subject.view === 'run') {
      viewport.scrollToEnd();
      // The last step is the lowest dot.
      const dots = [...svg.querySelectorAll('circle')].sort((a, b) => b.cy.baseVal.value - a.cy.baseVal.value);
      viewport.reveal(dots.slice(0, 1));
    } else if (!keepPlace && subject.view === 'graph') {
      // A wide graph starts in the middle of its top edge.
      viewport.reveal([...svg.querySelectorAll('circle')].slice(0, 1));
    }
  }
  shown = state;
}

/** The ranges of a stale picture belong to an older text, so it has no source. */
function sourceOf(element: Element | null): Range | undefined {
  return shown?.error === undefined ? shown?.picture?.nodes[element?.getAttribute('data-node') ?? ''] : undefined;
}

const compare = (a: Position, b: Position): number => a.line - b.line || a.character - b.character;

let lastCursor: Position | undefined;

/** Marks the elements of the innermost source around the cursor. A definition that is used twice has several. */
function highlight(cursor: Position): void {
  const elements = [...area.querySelectorAll('[data-node]')];
  const [innermost] = elements
    .flatMap((element) => sourceOf(element) ?? [])
    .filter(({ start, end }) => compare(start, cursor) <= 0 && compare(cursor, end) <= 0)
    .sort((a, b) => compare(b.start, a.start) || compare(a.end, b.end));
  for (const element of elements) {
    const isCurrent = innermost !== undefined && JSON.stringify(sourceOf(element)) === JSON.stringify(innermost);
    element.classList.toggle('current', isCurrent);
  }
  // A new picture comes with the old cursor, which must not pull the view away from where the user has put it.
  if (lastCursor && compare(cursor, lastCursor) !== 0) {
    viewport.reveal([...area.querySelectorAll('.current')]);
  }
  lastCursor = cursor;
}

area.addEventListener('click', ({ target }) => {
  const range = target instanceof Element && sourceOf(target.closest('[data-node]'));
  if (range) {
    post({ type: 'reveal', range });
  }
});
area.addEventListener('dblclick', ({ target }) => {
  const fault = target instanceof Element && target.closest('[data-fault]')?.getAttribute('data-fault');
  if (fault) {
    post({ type: 'select', subject: { view: 'counterexample', fault: Number(fault) } });
  }
});
onClick('zoom-in', () => viewport.zoomIn());
onClick('zoom-out', () => viewport.zoomOut());
onClick('fit', () => viewport.fit());

/** The document must hold `MARKUP` before this module is loaded. */
export function start(host: Host): void {
  connect(host);
  host.listen((message: ToPage) => {
    if (message.type === 'state') {
      render(message.state);
      host.remember(message.state);
    } else if (message.type === 'cursor') {
      highlight(message.position);
    } else if (shown?.picture) {
      sendPng(shown.picture);
    }
  });
  let width = viewport.room();
  new ResizeObserver(() => {
    if (viewport.room() !== width) {
      width = viewport.room();
      post({ type: 'resize', width });
    }
  }).observe(area);
  post({ type: 'ready', width });
}
