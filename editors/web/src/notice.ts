// The one line in which the page says what has just happened.
import { byId, onClick, prose } from '../../vscode/webview/dom';
import { isOutdated } from './engine';

/** How long good news stays. Bad news stays until it is dismissed. */
const SHOWN_MS = 5000;

const notice = byId('notice', HTMLElement);
let timer: number | undefined;

function show(message: string, isTrouble: boolean): void {
  clearTimeout(timer);
  timer = isTrouble ? undefined : setTimeout(dismiss, SHOWN_MS);
  notice.hidden = false;
  notice.classList.toggle('trouble', isTrouble);
  byId('notice-text', HTMLElement).replaceChildren(...prose(message));
}

export function dismiss(): void {
  notice.hidden = true;
}

export function say(message: string): void {
  show(message, false);
}

export function warn(message: string): void {
  show(message, true);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Says why `work` failed, unless an edit has overtaken it. */
export function reporting(work: Promise<unknown>): void {
  work.catch((error: unknown) => {
    if (!isOutdated(error)) {
      warn(messageOf(error));
    }
  });
}

onClick('dismiss', dismiss);
