// The row of choices above the picture.
import type { PreviewState, Subject } from '../src/preview/messages';
import { type View, isSameCut, titleOf } from '../src/protocol';
import { byId, onClick } from './dom';
import { post } from './host';

/** One entry of a list: its text, whether it is the chosen one, and what choosing it does. */
type Choice = [text: string, isChosen: boolean, choose: () => void];

const select = (subject: Subject): void => post({ type: 'select', subject });

function fill(id: string, choices: Choice[]): void {
  const list = byId(id, HTMLSelectElement);
  const texts = choices.map(([text]) => text);
  // Replacing the options would close the list under a user who is choosing from it.
  if (JSON.stringify([...list.options].map(({ value }) => value)) !== JSON.stringify(texts)) {
    list.replaceChildren(...texts.map((text) => new Option(text, text)));
  }
  list.selectedIndex = choices.findIndex(([, isChosen]) => isChosen);
  list.hidden = choices.length === 0;
  list.onchange = () => choices[list.selectedIndex]?.[2]();
}

function participantChoices({ subject, participants, cuts }: PreviewState): Choice[] {
  const { view } = subject;
  if (isProjection(view)) {
    return [undefined, ...participants].map((participant) => [
      participant ?? 'All participants',
      participant === subject.participant,
      () => select({ view, participant }),
    ]);
  }
  return isTest(view)
    ? cuts.map((cut) => [cut.join(', '), isSameCut(cut, subject.cut), () => select({ view, cut })])
    : [];
}

function isProjection(view: View): boolean {
  return view === 'part' || view === 'machine';
}

function isTest(view: View): boolean {
  return view === 'scenario' || view === 'test';
}

export class Toolbar {
  private subject: Subject = { view: 'graph' };
  private readonly view = byId('view', HTMLSelectElement);
  private readonly previous = onClick('previous', () => this.turn(-1));
  private readonly next = onClick('next', () => this.turn(1));
  private readonly simulate = onClick('simulate', () => post({ type: 'simulate' }));
  private readonly otherForm = onClick('other-form', () =>
    select({ view: this.subject.view === 'part' ? 'machine' : 'part', participant: this.subject.participant }),
  );

  constructor() {
    this.view.addEventListener('change', () => {
      const { participant, cut = participant === undefined ? undefined : [participant], test } = this.subject;
      const view = this.view.value as View;
      select(isTest(view) ? { view, cut, test } : isProjection(view) ? { view, participant: cut?.[0] } : { view });
    });
  }

  render(state: PreviewState): void {
    const { subject, picture } = state;
    const { view } = subject;
    this.subject = subject;
    this.view.value = view;
    const names = state.choreographies.length > 1 ? state.choreographies.flatMap(({ name }) => name ?? []) : [];
    const tests = isTest(view) ? state.tests : [];
    const faults = view === 'counterexample' ? (picture?.faults ?? []) : [];
    fill(
      'choreography',
      names.map((name) => [titleOf(name), name === state.name, () => post({ type: 'choose', name })]),
    );
    fill('participant', participantChoices(state));
    fill(
      'test',
      tests.map((test) => [test, test === subject.test, () => select({ ...subject, test })]),
    );
    fill(
      'fault',
      (faults.length > 1 ? faults : []).map(({ range, message }, fault) => [
        `Line ${range.start.line + 1}: ${message.replaceAll('`', '')}`,
        fault === subject.fault,
        () => select({ view, fault }),
      ]),
    );

    const [page, pages] = [picture?.page ?? 1, picture?.pages ?? 1];
    byId('pager', HTMLElement).hidden = pages <= 1;
    byId('page', HTMLElement).textContent = `${page} of ${pages}`;
    this.previous.disabled = page <= 1;
    this.next.disabled = page >= pages;
    this.otherForm.hidden = !isProjection(view);
    this.otherForm.textContent = view === 'part' ? 'Machine' : 'As written';
    this.simulate.hidden = !picture?.trace;
    byId('tools', HTMLElement).hidden = !picture;
  }

  private turn(by: number): void {
    select({ ...this.subject, page: (this.subject.page ?? 1) + by });
  }
}
