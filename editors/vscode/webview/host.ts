// The page's one way to the outside. VS Code is one host, and any web page can be another.
import type { Bookmark, FromPage, ToPage } from '../src/preview/messages';

export interface Host {
  post(message: FromPage): void;
  listen(receive: (message: ToPage) => void): void;
  /** Keeps what the page shows, to return to it after a reload. */
  remember(bookmark: Bookmark): void;
}

let current: Host | undefined;

export function connect(host: Host): void {
  current = host;
}

export function post(message: FromPage): void {
  current?.post(message);
}
