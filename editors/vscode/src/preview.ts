// The panel beside the editor. It asks the server for pictures, and its page (in webview/) shows them.
import * as path from 'node:path';
import * as vscode from 'vscode';

import type { FromPage, PreviewState, Range, Subject, ToPage } from './protocol';
import type { Server } from './server';
import { Debouncer, Superseder, fileName, isChoreography, messageOf, toRange } from './util';

const FORMAT_OF_EXTENSION: Record<string, string> = { '.svg': 'svg', '.mmd': 'mermaid', '.dot': 'dot', '.txt': 'text' };

export class Preview {
  private readonly panel: vscode.WebviewPanel;
  private readonly redraw = new Debouncer(120, () => this.draw());
  private subject: Subject = { view: 'graph' };
  private shown?: PreviewState;
  private readonly drawing = new Superseder();

  constructor(
    private readonly server: Server,
    extensionUri: vscode.Uri,
    private uri: vscode.Uri,
    onClose: () => void,
  ) {
    const assets = vscode.Uri.joinPath(extensionUri, 'dist');
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const options = { enableScripts: true, enableForms: false, localResourceRoots: [assets] };
    this.panel = vscode.window.createWebviewPanel('gchor.preview', 'Preview', place, options);
    this.panel.webview.html = page(this.panel.webview, assets);

    const subscriptions = [
      this.redraw,
      this.drawing,
      this.panel.webview.onDidReceiveMessage((message: FromPage) => {
        this.receive(message).catch((error: unknown) => vscode.window.showErrorMessage(messageOf(error)));
      }),
      server.onDidChange(() => this.redraw.request()),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (this.isOurs(document)) {
          this.redraw.request();
        }
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.sendCursor(textEditor)),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        if (editor && isChoreography(editor.document) && !this.isOurs(editor.document)) {
          this.follow(editor);
        }
      }),
    ];
    this.panel.onDidDispose(() => {
      vscode.Disposable.from(...subscriptions).dispose();
      onClose();
    });
  }

  show(editor: vscode.TextEditor, subject?: Subject): void {
    this.panel.reveal(undefined, true);
    this.follow(editor, subject);
  }

  private follow({ document }: vscode.TextEditor, subject?: Subject): void {
    this.subject = subject ?? (this.isOurs(document) ? this.subject : { view: this.subject.view });
    this.uri = document.uri;
    this.panel.title = `Preview ${fileName(document.uri)}`;
    void this.draw();
  }

  private isOurs(document: vscode.TextDocument): boolean {
    return document.uri.toString() === this.uri.toString();
  }

  private editor(): vscode.TextEditor | undefined {
    return vscode.window.visibleTextEditors.find((editor) => this.isOurs(editor.document));
  }

  private post(message: ToPage): void {
    void this.panel.webview.postMessage(message);
  }

  private sendCursor(editor: vscode.TextEditor | undefined): void {
    if (editor && this.isOurs(editor.document)) {
      const { line, character } = editor.selection.active;
      this.post({ type: 'cursor', position: { line, character } });
    }
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case 'ready':
        return this.draw();
      case 'select':
        this.subject = message.subject;
        return this.draw();
      case 'reveal':
        return this.reveal(message.range);
      case 'save':
        return this.save();
    }
  }

  private async draw(): Promise<void> {
    // A hidden page is unloaded, and says `ready` when it is back.
    if (!this.panel.visible) {
      return;
    }
    const token = this.drawing.next();
    const { uri, subject, shown } = this;
    const before = shown?.uri === uri.toString() ? shown : undefined;
    const state: PreviewState = {
      uri: uri.toString(),
      subject,
      participants: before?.participants ?? [],
      tests: before?.tests ?? [],
    };
    try {
      await this.complete(uri, state, token);
      state.picture = await this.server.execute('gchor.draw', uri, { ...state.subject, format: 'svg' }, token);
    } catch (error) {
      state.error = messageOf(error);
      // The last good picture stays, unless it is of a fault that has now been repaired.
      const isRepaired = state.error.includes('no counterexample');
      if (JSON.stringify(before?.subject) === JSON.stringify(subject) && !isRepaired) {
        state.picture = before?.picture;
        state.subject = subject;
      }
    }
    if (!token.isCancellationRequested) {
      this.shown = state;
      this.subject = state.subject;
      this.post({ type: 'state', state });
      this.sendCursor(this.editor());
    }
  }

  /** Fills in the participants and tests to choose from, and replaces a choice that no longer exists. */
  private async complete(uri: vscode.Uri, state: PreviewState, token: vscode.CancellationToken): Promise<void> {
    const { view, participant, test } = state.subject;
    const among = (names: string[], name?: string): string | undefined => names.find((other) => other === name);
    if (view === 'machine') {
      state.participants = (await this.server.execute('gchor.participants', uri, {}, token)).participants;
      state.subject = { view, participant: among(state.participants, participant) };
    } else if (view === 'test') {
      const { suites } = await this.server.execute('gchor.listTests', uri, {}, token);
      const suite = suites.find(({ cut }) => cut.join() === participant) ?? suites[0];
      state.participants = suites.map(({ cut }) => cut.join());
      if (suite?.error) {
        throw new Error(suite.error);
      }
      state.tests = suite?.tests.map(({ name }) => name) ?? [];
      state.subject = { view, participant: suite?.cut.join(), test: among(state.tests, test) ?? state.tests[0] };
    }
  }

  private async reveal(range: Range): Promise<void> {
    const viewColumn = this.editor()?.viewColumn ?? vscode.ViewColumn.One;
    await vscode.window.showTextDocument(this.uri, { viewColumn, selection: toRange(range) });
  }

  private async save(): Promise<void> {
    const { uri, subject } = this;
    const name = `${path.parse(fileName(uri)).name}.${subject.view}.svg`;
    const target = await vscode.window.showSaveDialog({
      defaultUri: uri.scheme === 'file' ? vscode.Uri.joinPath(uri, '..', name) : undefined,
      filters: { SVG: ['svg'], Mermaid: ['mmd'], Graphviz: ['dot'], Text: ['txt'] },
    });
    if (target) {
      const format = FORMAT_OF_EXTENSION[path.extname(target.path).toLowerCase()];
      if (!format) {
        throw new Error(`Give the picture a name that ends in ${Object.keys(FORMAT_OF_EXTENSION).join(' or ')}.`);
      }
      const { text } = await this.server.execute('gchor.draw', uri, { ...subject, format });
      await vscode.workspace.fs.writeFile(target, Buffer.from(text));
    }
  }
}

/** Nothing from the workspace is part of the page's source, and its policy admits only the extension's two files. */
function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const asset = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${asset('preview.css')}">
</head>
<body>
  <header>
    <select id="view" aria-label="View">
      <option value="graph">Graph</option>
      <option value="sequence">Sequence diagram</option>
      <option value="machine">Machines</option>
      <option value="test">Test</option>
      <option value="counterexample">Counterexample</option>
      <option value="pomsets">Pomsets</option>
    </select>
    <select id="participant" aria-label="Participant" hidden></select>
    <select id="test" aria-label="Test" hidden></select>
    <span class="spacer"></span>
    <button id="zoom-out" aria-label="Zoom out" title="Zoom out (-)">−</button>
    <button id="fit" title="Fit the width (0)">Fit</button>
    <button id="zoom-in" aria-label="Zoom in" title="Zoom in (+)">+</button>
    <button id="save" title="Save as SVG, Mermaid, DOT or text">Save…</button>
  </header>
  <p id="notice" role="status" hidden></p>
  <main id="viewport" tabindex="0"></main>
  <script src="${asset('preview.js')}"></script>
</body>
</html>`;
}
