// Starts the page in a webview of VS Code. No other module of the page knows where it runs.
import type { Bookmark, ToPage } from '../src/preview/messages';
import { start } from './preview';

const api = acquireVsCodeApi<Bookmark>();

start({
  post: (message) => api.postMessage(message),
  listen: (receive) => window.addEventListener('message', ({ data }: MessageEvent<ToPage>) => receive(data)),
  remember: ({ uri, name, subject, run, isApart }) => api.setState({ uri, name, subject, run, isApart }),
});
