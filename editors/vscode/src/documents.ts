// Which documents may hold choreographies. Markdown and diagrams belong to other extensions, and gchor is a guest there.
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

const GUEST_LANGUAGES = ['markdown', 'mdx', 'quarto', 'mermaid', 'plantuml'];
const GUEST_EXTENSIONS = 'md,markdown,mdx,qmd,mmd,mermaid,puml,plantuml,pu,iuml';
/** Files are known by their names too, since most have a language only if another extension gives them one. */
export const GUESTS = [
  ...GUEST_LANGUAGES.flatMap((language) => inSchemes({ language })),
  { scheme: 'file', pattern: `**/*.{${GUEST_EXTENSIONS}}` },
];

/** Such a file is meant to be included, and so need not start with `@startuml`. */
const PLANTUML_PART = { scheme: 'file', pattern: '**/*.iuml' };

export const CONFIG = { scheme: 'file', pattern: '**/gchor.toml' };

export const GCHOR_FILES = '**/*.{gc,sgg}';
export const OTHER_FILES = `**/*.{scr,nuscr,${GUEST_EXTENSIONS}}`;

const SIGNS_OF_CHOREOGRAPHY = [
  /(?:^|;|%%)[ \t>]*sequenceDiagram\b/im,
  /(?:```|~~~)[ \t{.]*(?:gc|gchor|plantuml|puml)(?![\w-])/i,
  /@startuml/i,
  /\bprotocol\s+[\p{L}\p{N}_]+\s*[<(]/u,
];

/** A cheap guess that spares the server the files with nothing for it. Only the server knows for sure. */
export function looksLikeChoreography(text: string): boolean {
  return SIGNS_OF_CHOREOGRAPHY.some((sign) => sign.test(text));
}

export function holdsChoreography(document: vscode.TextDocument): boolean {
  return (
    vscode.languages.match([...GCHOR, PLANTUML_PART], document) > 0 ||
    (vscode.languages.match([...SCRIBBLE, ...GUESTS], document) > 0 && looksLikeChoreography(document.getText()))
  );
}

export function choreographyAt(choreographies: Choreography[], { line }: vscode.Position): Choreography | undefined {
  return choreographies.find(({ range }) => range.start.line <= line && line <= range.end.line);
}
