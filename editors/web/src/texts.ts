// Where the text comes from, so that a reload finds it again.
//
// The address names an example, or holds a text. Once the user edits that, it is their *draft*: the browser keeps it,
// and the address is bare again. So looking at an example or a link never replaces the draft.
import { byId } from '../../vscode/webview/dom';
import { EXAMPLES } from './examples';
import { pack, unpack } from './link';
import { dismiss, messageOf, reporting, say, warn } from './notice';

const DRAFT_KEY = 'gchor-playground';

const menu = byId('examples', HTMLSelectElement);
const draftEntry = new Option('Your text', '');
const linkEntry = new Option('Text of a link', 'link');

/** Each tab returns to its own draft, and a new tab starts with the latest of any. */
function storedDraft(): string | null {
  try {
    return sessionStorage.getItem(DRAFT_KEY) ?? localStorage.getItem(DRAFT_KEY);
  } catch {
    return null;
  }
}

let hasWarnedOfStorage = false;

export function saveDraft(text: string): void {
  try {
    sessionStorage.setItem(DRAFT_KEY, text);
    localStorage.setItem(DRAFT_KEY, text);
  } catch {
    if (!hasWarnedOfStorage) {
      warn('This browser cannot store the text, so a reload would lose your changes.');
    }
    hasWarnedOfStorage = true;
  }
  if (location.hash) {
    history.replaceState(null, '', location.pathname + location.search);
  }
  choose(draftEntry.value);
}

function choose(entry: string): void {
  draftEntry.hidden = entry !== draftEntry.value && storedDraft() === null;
  linkEntry.hidden = entry !== linkEntry.value;
  menu.value = entry;
}

/** The text of the address, if it has one, with its entry in the menu. */
async function addressed(): Promise<{ id: string; text: string } | undefined> {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const [packed, id] = [fragment.get('text'), fragment.get('example')];
  if (packed !== null) {
    return { id: linkEntry.value, text: await unpack(packed) };
  }
  const example = EXAMPLES.find((other) => other.id === id);
  if (location.hash && !example) {
    throw new Error('This link holds no text and names no example. Perhaps it was damaged on the way.');
  }
  return example;
}

async function current(): Promise<string> {
  const found = await addressed().catch((error: unknown) => warn(messageOf(error)));
  const draft = storedDraft();
  const { id, text } = found ?? (draft === null ? EXAMPLES[0] : { id: draftEntry.value, text: draft });
  choose(id);
  return text;
}

/** Calls `open` with the first text, and with each that the menu or the address brings later. */
export async function followAddress(open: (text: string) => void): Promise<void> {
  menu.append(draftEntry, linkEntry, ...EXAMPLES.map(({ id, title }) => new Option(title, id)));
  menu.addEventListener('change', () => {
    location.hash = menu.value === draftEntry.value ? '' : `example=${menu.value}`;
  });
  window.addEventListener('hashchange', () => {
    dismiss();
    reporting(current().then(open));
  });
  open(await current());
}

export async function share(text: string): Promise<void> {
  history.replaceState(null, '', `#text=${await pack(text)}`);
  try {
    await navigator.clipboard.writeText(location.href);
    say('Copied a link that holds the text.');
  } catch {
    say('The address of this page now holds the text. Copy it from the address bar.');
  }
}
