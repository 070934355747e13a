// The preview's picture as text or as a file.
import * as path from 'node:path';
import * as vscode from 'vscode';

import type { Format } from '../protocol';
import type { Server } from '../server';
import { fileName } from '../util';
import type { PreviewState } from './messages';
import { replayOf } from './run';
import { targetOf } from './source';

const FILE_TYPES = [
  { format: 'svg', title: 'SVG', extension: 'svg' },
  { format: 'png', title: 'PNG', extension: 'png' },
  { format: 'mermaid', title: 'Mermaid', extension: 'mmd' },
  { format: 'dot', title: 'Graphviz', extension: 'dot' },
  { format: 'text', title: 'Text', extension: 'txt' },
] as const;

export async function render(server: Server, state: PreviewState, format: Format): Promise<string> {
  if (format === 'svg' && state.picture) {
    return state.picture.text;
  }
  const run = state.simulation && replayOf(state.run);
  const { text, warning } = await server.execute('gchor.draw', targetOf(state), { ...state.subject, ...run, format });
  if (warning) {
    void vscode.window.showWarningMessage(warning);
  }
  return text;
}

/** Asks where to save the picture. The name's extension gives the format. */
export async function askForFile(
  state: PreviewState,
): Promise<{ file: vscode.Uri; format: Format | 'png' } | undefined> {
  const { uri } = targetOf(state);
  const types = FILE_TYPES.filter(({ format }) => format === 'png' || state.picture?.formats?.includes(format));
  const name = `${path.parse(fileName(uri)).name}.${state.subject.view}.svg`;
  const file = await vscode.window.showSaveDialog({
    defaultUri: uri.scheme === 'file' ? vscode.Uri.joinPath(uri, '..', name) : undefined,
    filters: Object.fromEntries(types.map(({ title, extension }) => [title, [extension]])),
  });
  if (!file) {
    return undefined;
  }
  const type = types.find(({ extension }) => file.path.toLowerCase().endsWith(`.${extension}`));
  if (!type) {
    throw new Error(
      `Give the picture a name that ends in ${types.map(({ extension }) => `.${extension}`).join(' or ')}.`,
    );
  }
  return { file, format: type.format };
}
