// The panel beside the editor. It follows the editor, asks the server for pictures, and its page shows them.
import * as vscode from 'vscode';

import { type Target, choreographyAt, holdsChoreography } from '../documents';
import type { Range } from '../protocol';
import type { Server } from '../server';
import { Debouncer, Superseder, fileName, reporting, toRange } from '../util';
import { load } from './content';
import { askForFile, render } from './export';
import type { Bookmark, FromPage, Move, PreviewState, Run, Subject, ToPage } from './messages';
import { page } from './page';
import { NO_RUN, advance, runOf } from './run';
import { sourceOf, targetOf } from './source';

const REMARK_MS = 3000;

function sayCopied(): void {
  vscode.window.setStatusBarMessage('Copied the picture', REMARK_MS);
}

export class Preview {
  private shown?: PreviewState;
  /** That of the widest picture that the page can show whole. */
  private width?: number;
  /** The last selection that a click on the page made, which the preview must not follow in turn. */
  private revealed?: vscode.Range;
  /** The file that waits for the page's PNG. */
  private pngFile?: vscode.Uri;
  /** Each move of the simulator starts where the one before it ends. */
  private moves: Promise<unknown> = Promise.resolve();
  private readonly redraw = new Debouncer(120, () => this.draw());
  private readonly drawing = new Superseder();
  private readonly stepLine = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor('editor.stackFrameHighlightBackground'),
    overviewRulerColor: new vscode.ThemeColor('editorOverviewRuler.rangeHighlightForeground'),
  });

  constructor(
    private readonly server: Server,
    private readonly panel: vscode.WebviewPanel,
    assets: vscode.Uri,
    private wanted: Bookmark,
  ) {
    panel.title = `Preview ${fileName(targetOf(wanted).uri)}`;
    panel.webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [assets] };
    panel.webview.html = page(panel.webview, assets);
    const subscriptions = [
      this.redraw,
      this.drawing,
      this.stepLine,
      panel.webview.onDidReceiveMessage((message: FromPage) => reporting(() => this.receive(message))),
      panel.onDidChangeViewState(() => this.markStep()),
      server.onDidChange(() => this.redraw.request()),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        // A Scribble protocol may import the edited module.
        if (this.isOurs(document) || document.languageId === 'scribble-protocol') {
          this.redraw.request();
        }
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.followCursor(textEditor)),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        if (editor && holdsChoreography(editor.document) && !this.isOurs(editor.document)) {
          this.turnTo({ uri: editor.document.uri });
        }
      }),
    ];
    panel.onDidDispose(() => void vscode.Disposable.from(...subscriptions).dispose());
  }

  show(target: Target, subject?: Subject, run?: Run): void {
    this.panel.reveal(undefined, true);
    this.turnTo(target, subject, run);
  }

  private turnTo({ uri, name }: Target, subject?: Subject, run?: Run): void {
    const isSame = uri.toString() === this.wanted.uri && name === this.wanted.name;
    const kept = isSame ? this.wanted : { subject: { view: this.wanted.subject.view }, run: NO_RUN };
    this.panel.title = `Preview ${fileName(uri)}`;
    this.change({ uri: uri.toString(), name, subject: subject ?? kept.subject, run: run ?? kept.run });
  }

  private change(changes: Partial<Bookmark>): void {
    this.wanted = { ...this.wanted, ...changes };
    void this.draw();
  }

  private isOurs(document: vscode.TextDocument): boolean {
    return document.uri.toString() === this.wanted.uri;
  }

  private editor(): vscode.TextEditor | undefined {
    return vscode.window.visibleTextEditors.find((editor) => this.isOurs(editor.document));
  }

  private post(message: ToPage): void {
    void this.panel.webview.postMessage(message);
  }

  private async draw(): Promise<void> {
    const token = this.drawing.next();
    // A hidden page is unloaded, and says `ready` when it is back.
    if (!this.panel.visible) {
      return;
    }
    const state = await load(
      sourceOf(this.server, targetOf(this.wanted).uri, token),
      this.wanted,
      this.shown,
      this.width,
    );
    if (!token.isCancellationRequested) {
      const hasMoved = state.run !== this.shown?.run;
      this.shown = state;
      this.wanted = { ...this.wanted, name: state.name, subject: state.subject };
      this.post({ type: 'state', state });
      this.sendCursor();
      this.markStep();
      if (hasMoved && state.source) {
        this.editor()?.revealRange(toRange(state.source.range), vscode.TextEditorRevealType.InCenterIfOutsideViewport);
      }
    }
  }

  private sendCursor(): void {
    const cursor = this.editor()?.selection.active;
    if (cursor) {
      this.post({ type: 'cursor', position: { line: cursor.line, character: cursor.character } });
    }
  }

  /** Turns to the choreography and the fault at the cursor. A run in the simulator is too dear to lose to a stray click. */
  private followCursor({ document, selection }: vscode.TextEditor): void {
    if (!this.isOurs(document)) {
      return;
    }
    this.sendCursor();
    const { shown } = this;
    if (shown?.uri !== this.wanted.uri || this.revealed?.isEqual(selection)) {
      return;
    }
    const { view, fault } = this.wanted.subject;
    const name = choreographyAt(shown.choreographies, selection.active)?.name;
    const atCursor = (shown.picture?.faults ?? []).map(({ range }) => toRange(range).contains(selection.active));
    if (name && name !== this.wanted.name && (view !== 'run' || this.wanted.run.steps.length === 0)) {
      this.turnTo({ uri: document.uri, name });
    } else if (view === 'counterexample' && atCursor.includes(true) && !atCursor[fault ?? 0]) {
      this.change({ subject: { view, fault: atCursor.indexOf(true) } });
    }
  }

  /** Highlights the line of a step of the simulator, by default of the last one. */
  private markStep(pointed?: Range | null): void {
    const range = this.panel.visible && !this.shown?.error && (pointed ?? this.shown?.source?.range);
    for (const editor of vscode.window.visibleTextEditors) {
      editor.setDecorations(this.stepLine, range && this.isOurs(editor.document) ? [toRange(range)] : []);
    }
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.width = message.width;
        await this.draw();
        break;
      case 'resize':
        this.width = message.width;
        this.redraw.request();
        break;
      case 'apart':
        this.change({ isApart: message.isApart });
        break;
      case 'select':
        this.change({ subject: message.subject });
        break;
      case 'choose':
        this.turnTo({ uri: targetOf(this.wanted).uri, name: message.name });
        break;
      case 'reveal':
        await this.reveal(message.range);
        break;
      case 'point':
        this.markStep(message.range);
        break;
      case 'move':
        this.moves = this.moves.then(() => reporting(() => this.move(message.move)));
        break;
      case 'simulate':
        this.simulatePicture();
        break;
      case 'copy':
        if (this.shown) {
          await vscode.env.clipboard.writeText(await render(this.server, this.shown, message.format));
          sayCopied();
        }
        break;
      case 'copied':
        sayCopied();
        break;
      case 'save':
        await this.save();
        break;
      case 'png':
        if (this.pngFile) {
          await vscode.workspace.fs.writeFile(this.pngFile, Buffer.from(message.base64, 'base64'));
        }
        break;
      case 'failed':
        throw new Error(message.message);
    }
  }

  private async move(move: Move): Promise<void> {
    const [from, target] = [this.wanted.run, targetOf(this.wanted)];
    const run = await advance(from, move, this.wanted.isApart ?? false, (request) =>
      this.server.execute('gchor.simulate', target, request),
    );
    if (this.wanted.run === from && this.wanted.uri === target.uri.toString()) {
      this.change({ run });
    }
  }

  private simulatePicture(): void {
    const { picture, subject } = this.shown ?? {};
    if (picture?.trace) {
      this.change({ subject: { view: 'run' }, run: runOf(picture, subject?.test) });
    }
  }

  private async reveal(range: Range): Promise<void> {
    const viewColumn = this.editor()?.viewColumn ?? vscode.ViewColumn.One;
    this.revealed = toRange(range);
    await vscode.window.showTextDocument(targetOf(this.wanted).uri, { viewColumn, selection: this.revealed });
  }

  private async save(): Promise<void> {
    const { shown } = this;
    const answer = shown && (await askForFile(shown));
    if (answer?.format === 'png') {
      this.pngFile = answer.file;
      this.post({ type: 'rasterize' });
    } else if (shown && answer) {
      await vscode.workspace.fs.writeFile(answer.file, Buffer.from(await render(this.server, shown, answer.format)));
    }
  }
}
