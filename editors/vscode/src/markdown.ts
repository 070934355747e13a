// Draws the `gc` fences in VS Code's preview of Markdown.
//
// That preview renders at once, and the server answers later. So a fence shows its last picture, or else its text,
// and the preview is refreshed when a new picture has come.
import * as vscode from 'vscode';

import type { Server } from './server';
import { Debouncer, messageOf } from './util';

interface Token {
  info: string;
  content: string;
  /** Its first line, and the one after its last. */
  map: [number, number] | null;
}

type Rule = (
  tokens: Token[],
  index: number,
  options: unknown,
  env: { currentDocument?: vscode.Uri },
  self: unknown,
) => string;

/** The part of markdown-it that is used here. */
export interface MarkdownIt {
  renderer: { rules: { fence: Rule } };
  utils: { escapeHtml(text: string): string };
}

interface Drawing {
  /** The text that was last asked about. */
  content: string;
  svg?: string;
  error?: string;
}

const isOurs = ({ info }: Token): boolean => /^gc(\s|$)/.test(info.trim());

export class Fences implements vscode.Disposable {
  /** By document, the drawing of each of its fences in turn. */
  private readonly drawings = new Map<string, Drawing[]>();
  private readonly refresh = new Debouncer(50, () => vscode.commands.executeCommand('markdown.preview.refresh'));
  private readonly closing = vscode.workspace.onDidCloseTextDocument(({ uri }) => this.drawings.delete(uri.toString()));

  constructor(private readonly server: Server) {}

  dispose(): void {
    this.refresh.dispose();
    this.closing.dispose();
  }

  extend(markdown: MarkdownIt): MarkdownIt {
    const asCode = markdown.renderer.rules.fence;
    markdown.renderer.rules.fence = (tokens, index, options, env, self) => {
      const [token, uri] = [tokens[index], env.currentDocument];
      const code = (): string => asCode(tokens, index, options, env, self);
      if (!token?.map || !uri || !['file', 'untitled'].includes(uri.scheme) || !isOurs(token)) {
        return code();
      }
      const number = tokens.slice(0, index).filter(isOurs).length;
      const { svg, error } = this.drawing(uri, number, token.content, token.map[0]);
      if (error !== undefined) {
        return `${code()}<p class="gchor-fence-error">Not drawn: ${markdown.utils.escapeHtml(error)}</p>`;
      }
      // `data-line` lets the preview scroll with the editor.
      return svg === undefined ? code() : `<div class="gchor-fence code-line" data-line="${token.map[0]}">${svg}</div>`;
    };
    return markdown;
  }

  private drawing(uri: vscode.Uri, number: number, content: string, line: number): Drawing {
    const all = this.drawings.get(uri.toString()) ?? [];
    this.drawings.set(uri.toString(), all);
    const last = all[number];
    if (last?.content === content) {
      return last;
    }
    const drawing = (all[number] = { ...last, content });
    const options = { view: 'sequence', format: 'svg', position: { line: line + 1, character: 0 } } as const;
    void this.server
      .execute('gchor.draw', { uri }, options)
      .then(
        ({ text }) => Object.assign(drawing, { svg: text, error: undefined }),
        (error: unknown) => Object.assign(drawing, { error: messageOf(error) }),
      )
      .then(() => this.refresh.request());
    return drawing;
  }
}
