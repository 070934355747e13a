// The frame beside the editor, which is the page of VS Code's preview with the playground as its host.
import type { ToPage } from '../../vscode/src/preview/messages';
import { start } from '../../vscode/webview/preview';

// That view needs git.
document.querySelector('option[value="rollout"]')?.remove();

start({
  post: (message) => parent.postMessage(message, location.origin),
  listen: (receive) =>
    window.addEventListener('message', ({ source, data }: MessageEvent<ToPage>) => {
      if (source === parent) {
        receive(data);
      }
    }),
  remember: () => undefined,
});
