// Checks the text, and shows the verdict and the problems: in the editor, and with their fixes in the list below it.
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';

import type { Range } from '../../vscode/src/protocol';
import { byId, element, prose } from '../../vscode/webview/dom';
import type { Editor } from './editor';
import { type Engine, isOutdated } from './engine';
import { messageOf, say } from './notice';
import { spanOf } from './positions';
import type { Findings, Fix, Problem } from './requests';

/** A check that ends sooner shows no sign of being under way, so that the verdict does not flicker. */
const SLOW_MS = 200;

const SEVERITIES = ['error', 'warning', 'information', 'hint'];

const [verdict, list] = [byId('verdict', HTMLElement), byId('problems', HTMLElement)];

function button(className: string, action: () => void, ...children: (Node | string)[]): HTMLButtonElement {
  const made = element('button', className, ...children);
  made.addEventListener('click', action);
  return made;
}

function showVerdict(kind: string, ...children: (Node | string)[]): void {
  verdict.dataset.verdict = kind;
  verdict.replaceChildren(...children);
}

interface Entry {
  problem: Problem;
  fixes: Fix[];
  /** The row of its buttons. */
  actions: HTMLElement;
}

export class Problems {
  private entries: Entry[] = [];
  private slow?: number;

  constructor(
    private readonly editor: Editor,
    private readonly engine: Engine,
    private readonly showRun: (range: Range) => void,
  ) {}

  async check(): Promise<void> {
    const start = performance.now();
    // The list's places and fixes belong to the text before.
    list.inert = true;
    this.slow ??= setTimeout(() => showVerdict('checking', 'Checking…'), SLOW_MS);
    try {
      this.show(await this.engine.ask('check', {}));
    } catch (error) {
      if (!isOutdated(error)) {
        this.show({
          notation: this.editor.notation,
          verdict: null,
          summary: messageOf(error),
          problems: [],
          leftOut: 0,
        });
      }
      return;
    }
    performance.clearMeasures('diagnostics');
    performance.measure('diagnostics', { start });
    await this.addFixes();
  }

  /** Moves the focus to the first fix for a problem at the cursor, or else to the first of all. */
  focusFix(): void {
    const { doc, selection } = this.editor.view.state;
    const fixable = this.entries.filter(({ fixes }) => fixes.length > 0);
    const atCursor = fixable.find(({ problem }) => {
      const { from, to } = spanOf(doc, problem.range);
      return from <= selection.main.head && selection.main.head <= to;
    });
    const fix = (atCursor ?? fixable[0])?.actions.querySelector<HTMLElement>('.fix');
    if (fix) {
      fix.focus();
    } else {
      say('There is no quick fix.');
    }
  }

  private show({ notation, verdict: kind, summary, problems, leftOut }: Findings): void {
    clearTimeout(this.slow);
    this.slow = undefined;
    this.editor.notation = notation;
    showVerdict(kind ?? 'none', ...prose(summary));
    // A protocol that is well-formed may still have a problem, such as a request without an answer.
    verdict.className = ['error', 'warning'].find((it) => problems.some(({ severity }) => severity === it)) ?? 'sound';
    byId('notation', HTMLElement).textContent = notation === 'gchor' ? '' : `Read as ${notation}`;
    byId('format', HTMLElement).hidden = notation !== 'gchor';
    byId('convert', HTMLElement).hidden = notation === 'gchor';

    const rank = ({ severity }: Problem): number => SEVERITIES.indexOf(severity);
    this.entries = problems
      .toSorted((a, b) => rank(a) - rank(b))
      .map((problem) => ({ problem, fixes: [], actions: element('div', 'actions') }));
    const rest = leftOut > 0 ? [element('li', '', `${leftOut} more are left out.`)] : [];
    list.replaceChildren(...this.entries.map((entry) => this.row(entry)), ...rest);
    list.inert = false;
    this.underline();
  }

  private row({ problem, actions }: Entry): HTMLElement {
    const { range, severity, message, code, details, hasRun } = problem;
    if (hasRun) {
      actions.append(button('', () => this.showRun(range), 'Show the run'));
    }
    const lines = details.map((detail) => element('li', '', ...prose(detail.message), ...this.place(detail.range)));
    const head = element('p', '', ...prose(message), ' ', element('span', 'code', code), ...this.place(range));
    const more = element('details', '', element('summary', '', 'Why'), element('ul', '', ...lines));
    return element('li', severity, head, actions, lines.length > 0 ? more : '');
  }

  private place(range: Range | null): (Node | string)[] {
    return range ? [' ', button('place', () => this.editor.select(range), `line ${range.start.line + 1}`)] : [];
  }

  private async addFixes(): Promise<void> {
    const { entries } = this;
    for (const entry of entries) {
      entry.fixes = await this.engine.ask('fixes', { range: entry.problem.range, code: entry.problem.code });
      const buttons = entry.fixes.map(({ title, edits }) =>
        button('fix', () => this.editor.apply(edits), ...prose(title)),
      );
      entry.actions.prepend(...buttons);
    }
    if (entries.some(({ fixes }) => fixes.length > 0)) {
      this.underline();
    }
  }

  private underline(): void {
    const { view } = this.editor;
    const { doc } = view.state;
    const apply = ({ edits }: Fix): void => {
      // An underline outlives its text until the next check ends.
      if (view.state.doc === doc) {
        this.editor.apply(edits);
      }
    };
    const diagnostics = this.entries.map(({ problem, fixes }): Diagnostic => ({
      ...spanOf(doc, problem.range),
      severity: problem.severity === 'information' ? 'info' : problem.severity,
      message: problem.message,
      renderMessage: () => element('span', '', ...prose(problem.message)),
      actions: fixes.map((fix) => ({ name: fix.title.replaceAll('`', ''), apply: () => apply(fix) })),
    }));
    view.dispatch(setDiagnostics(view.state, diagnostics));
  }
}
