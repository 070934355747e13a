// Feeds the frame with the pictures and the simulator, as the extension's panel feeds its page in VS Code.
import { type Source, load } from '../../vscode/src/preview/content';
import type { Bookmark, FromPage, Move, PreviewState, ToPage } from '../../vscode/src/preview/messages';
import { NO_RUN, advance, replayOf, runOf } from '../../vscode/src/preview/run';
import type { Format, Range } from '../../vscode/src/protocol';
import { byId } from '../../vscode/webview/dom';
import { download } from './download';
import type { Editor } from './editor';
import { type Engine, Failure } from './engine';
import { messageOf, reporting, say, warn } from './notice';
import { positionOf } from './positions';

/** A picture waits for this long a pause in the typing. */
const PAUSE_MS = 120;

const frame = byId('preview', HTMLIFrameElement);

export class Preview {
  private wanted: Bookmark = { uri: 'playground:', subject: { view: 'sequence' }, run: NO_RUN };
  private shown?: PreviewState;
  /** That of the widest picture that the frame can show whole. It has none until it has loaded. */
  private width?: number;
  /** Counts the drawings that were asked for, of which only the last is shown. */
  private drawings = 0;
  private pause?: number;
  /** Each move of the simulator starts where the one before it ends. */
  private moves: Promise<unknown> = Promise.resolve();
  private readonly source: Source;

  /** `onShown` hears of each new state. */
  constructor(
    private readonly editor: Editor,
    private readonly engine: Engine,
    private readonly onShown: () => void,
  ) {
    this.source = {
      ask: (command, name, options) => engine.ask(command, { ...options, name }),
      explain: (error) => {
        const reason = error instanceof Failure && error.reason !== 'outdated' ? error.reason : 'other';
        return { reason, message: messageOf(error) };
      },
      line: (number) => Promise.resolve(editor.text.split('\n')[number] ?? ''),
    };
    window.addEventListener('message', ({ source, data }: MessageEvent<FromPage>) => {
      if (source === frame.contentWindow) {
        reporting(this.receive(data));
      }
    });
    frame.src = 'frame.html';
  }

  /** That of the choreography that is shown, if the text can hold several. */
  get name(): string | undefined {
    return this.wanted.name;
  }

  redraw(): void {
    this.drawings++;
    clearTimeout(this.pause);
    this.pause = setTimeout(() => reporting(this.draw()), PAUSE_MS);
  }

  /** Keeps only the view, for a text that has nothing to do with the one before. */
  forget(): void {
    const { view } = this.wanted.subject;
    this.shown = undefined;
    this.wanted = {
      uri: this.wanted.uri,
      subject: { view: view === 'counterexample' ? 'sequence' : view },
      run: NO_RUN,
    };
  }

  sendCursor(): void {
    const { doc, selection } = this.editor.view.state;
    this.post({ type: 'cursor', position: positionOf(doc, selection.main.head) });
  }

  /** Shows the counterexample of the problem at `range`. */
  async showRun({ start: position }: Range): Promise<void> {
    const { choreographies } = await this.engine.ask('gchor.choreographies', {});
    const name = choreographies.findLast(({ range }) => range.start.line <= position.line)?.name ?? undefined;
    const { fault } = await this.source.ask('gchor.draw', name, { view: 'counterexample', format: 'text', position });
    await this.change({ name, subject: { view: 'counterexample', fault: fault ?? undefined } });
    frame.scrollIntoView({ block: 'nearest' });
  }

  showTests(participant: string): Promise<void> {
    return this.change({ subject: { view: 'scenario', cut: [participant] } });
  }

  private post(message: ToPage): void {
    frame.contentWindow?.postMessage(message, location.origin);
  }

  private change(changes: Partial<Bookmark>): Promise<void> {
    this.wanted = { ...this.wanted, ...changes };
    return this.draw();
  }

  private async draw(): Promise<void> {
    if (this.width === undefined) {
      return;
    }
    const drawing = ++this.drawings;
    frame.ariaBusy = 'true';
    const state = await load(this.source, this.wanted, this.shown, this.width);
    if (drawing === this.drawings) {
      frame.ariaBusy = 'false';
      this.shown = state;
      this.wanted = { ...this.wanted, name: state.name, subject: state.subject };
      this.post({ type: 'state', state });
      this.sendCursor();
      this.markStep(null);
      this.onShown();
    }
  }

  /** By default that of the last step. */
  private markStep(pointed: Range | null): void {
    this.editor.markStep(this.shown?.error === undefined ? (pointed ?? this.shown?.source?.range) : undefined);
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.width = message.width;
        return this.draw();
      case 'resize':
        this.width = message.width;
        this.redraw();
        break;
      case 'apart':
        return this.change({ isApart: message.isApart });
      case 'select':
        return this.change({ subject: message.subject });
      case 'choose':
        return this.change({ name: message.name, subject: { view: this.wanted.subject.view }, run: NO_RUN });
      case 'reveal':
        this.editor.select(message.range);
        break;
      case 'point':
        this.markStep(message.range);
        break;
      case 'move': {
        const moved = this.moves.then(() => this.move(message.move));
        this.moves = moved.catch(() => undefined);
        return moved;
      }
      case 'simulate':
        return this.simulatePicture();
      case 'copy':
        await navigator.clipboard.writeText(await this.render(message.format));
        say('Copied the picture.');
        break;
      case 'copied':
        say('Copied the picture.');
        break;
      case 'save':
        download(`${this.wanted.subject.view}.svg`, await this.render('svg'));
        break;
      case 'failed':
        throw new Error(message.message);
    }
  }

  private async move(move: Move): Promise<void> {
    const { run: from, name, isApart = false } = this.wanted;
    const run = await advance(from, move, isApart, (request) => this.source.ask('gchor.simulate', name, request));
    if (this.wanted.run === from) {
      await this.change({ run });
    }
  }

  private async simulatePicture(): Promise<void> {
    const { picture, subject } = this.shown ?? {};
    if (picture?.trace) {
      await this.change({ subject: { view: 'run' }, run: runOf(picture, subject?.test) });
    }
  }

  private async render(format: Format): Promise<string> {
    if (format === 'svg' && this.shown?.picture) {
      return this.shown.picture.text;
    }
    const { name, subject, run } = this.wanted;
    const ofRun = subject.view === 'run' ? replayOf(run) : {};
    const { text, warning } = await this.source.ask('gchor.draw', name, { ...subject, ...ofRun, format });
    if (warning) {
      warn(warning);
    }
    return text;
  }
}
