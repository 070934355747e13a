// Which documents may hold choreographies. Markdown and Mermaid belong to other extensions, and gchor is a guest there.
import * as vscode from 'vscode';

import type { Choreography } from './protocol';

/** One choreography of a file; without a `name`, the first. */
export interface Target {
  uri: vscode.Uri;
  name?: string;
}

const inSchemes = <T>(filter: T): (T & { scheme: string })[] =>
  ['file', 'untitled'].map((scheme) => ({ scheme, ...filter }));

export const GCHOR = inSchemes({ language: 'gchor' });
export const SCRIBBLE = inSchemes({ language: 'scribble-protocol' });
/** Mermaid files are known by their names too, since they have a language only if another extension gives them one. */
export const GUESTS = [
  ...inSchemes({ language: 'markdown' }),
  ...inSchemes({ language: 'mermaid' }),
  { scheme: 'file', pattern: '**/*.{mmd,mermaid}' },
];

export const CONFIG = { scheme: 'file', pattern: '**/gchor.toml' };

export const GCHOR_FILES = '**/*.{gc,sgg}';
export const OTHER_FILES = '**/*.{scr,nuscr,mmd,mermaid,md,markdown}';

const SIGN_OF_CHOREOGRAPHY = /^[ \t>]*sequenceDiagram\b|(?:```|~~~)[ \t]*gc(?![\w-])|\bprotocol\s+\w+\s*[<(]/m;

/** A cheap guess that spares the server the files with nothing for it. Only the server knows for sure. */
export function looksLikeChoreography(text: string): boolean {
  return SIGN_OF_CHOREOGRAPHY.test(text);
}

export function holdsChoreography(document: vscode.TextDocument): boolean {
  return (
    vscode.languages.match(GCHOR, document) > 0 ||
    (vscode.languages.match([...SCRIBBLE, ...GUESTS], document) > 0 && looksLikeChoreography(document.getText()))
  );
}

export function choreographyAt(choreographies: Choreography[], { line }: vscode.Position): Choreography | undefined {
  return choreographies.find(({ range }) => range.start.line <= line && line <= range.end.line);
}
