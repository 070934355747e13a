// Finds, starts and restarts the language server, and tells the user what to do when that fails.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { promisify } from 'node:util';
import * as vscode from 'vscode';
import {
  CloseAction,
  type CloseHandlerResult,
  ExecuteCommandRequest,
  type LanguageClient,
  ResponseError,
  State,
} from 'vscode-languageclient/node';

import { createClient } from './client';
import type { Target } from './documents';
import type { Commands, Reason } from './protocol';
import { messageOf } from './util';

/** A server that stops this often within the window is left stopped. */
const MOST_CRASHES = 3;
const CRASH_WINDOW_MS = 3 * 60 * 1000;

const REMEDIES = {
  'Open Settings': ['workbench.action.openSettings', 'gchor.server.path'],
  'Restart Server': ['gchor.restartServer'],
  'Show Log': ['gchor.showLog'],
} as const;

export function reasonOf(error: unknown): Reason {
  return (error instanceof ResponseError && (error.data as { reason?: Reason } | undefined)?.reason) || 'other';
}

/** The server starts when it is first needed. */
export class Server {
  readonly log = vscode.window.createOutputChannel('gchor', { log: true });
  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires when answers may differ for an unedited file: after a start, or a change of settings or imports. */
  readonly onDidChange = this.changed.event;
  /** Each start waits for the one before it, so at most one server runs. */
  private client?: Promise<LanguageClient | undefined>;
  private crashes: number[] = [];

  constructor(private readonly context: vscode.ExtensionContext) {
    this.log.info('The server starts once a choreography is open.');
    context.subscriptions.push(
      this.log,
      this.changed,
      // The server runs git only in a workspace that was trusted when it started.
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.client && this.restart()),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (this.client && event.affectsConfiguration('gchor.server.path')) {
          void this.restart();
        } else if (event.affectsConfiguration('gchor')) {
          this.changed.fire();
        }
      }),
    );
  }

  /** The binary that the user's settings name, or else the bundled one, or else the one on PATH. */
  binary(): string {
    const setting = vscode.workspace.getConfiguration('gchor').get('server.path', '').trim();
    if (setting) {
      const expanded = setting.replace(/^~(?=[/\\])/, () => os.homedir());
      // A relative path must not come to mean a file of the workspace.
      return /[/\\]/.test(expanded) ? path.resolve(os.homedir(), expanded) : expanded;
    }
    const bundled = this.context.asAbsolutePath(
      path.join('server', process.platform === 'win32' ? 'gchor.exe' : 'gchor'),
    );
    return fs.existsSync(bundled) ? bundled : 'gchor';
  }

  ensureStarted(): Promise<unknown> {
    return this.client ?? this.restart();
  }

  async restart(): Promise<void> {
    if (!this.client) {
      this.watch();
    }
    this.crashes = [];
    this.client = this.stop().then(() => this.start());
    await this.client;
  }

  async stop(): Promise<void> {
    const client = await this.client;
    if (client?.needsStop()) {
      await client.dispose().catch((error: unknown) => this.log.warn(messageOf(error)));
    }
  }

  /** Runs one of the server's commands on the unsaved text. A failure has a message for the user, and a `reasonOf`. */
  async execute<Name extends keyof Commands>(
    command: Name,
    { uri, name }: Target,
    options: Commands[Name]['options'],
    token?: vscode.CancellationToken,
  ): Promise<Commands[Name]['result']> {
    await vscode.workspace.openTextDocument(uri);
    const client = await this.running();
    const params = { command, arguments: [{ uri: client.code2ProtocolConverter.asUri(uri), name, ...options }] };
    const result: unknown = await client.sendRequest(ExecuteCommandRequest.type, params, token);
    return result as Commands[Name]['result'];
  }

  /** What a diagnostic's code means, in Markdown. */
  async explain(code: string): Promise<string> {
    const params = { command: 'gchor.explain', arguments: [{ code }] };
    const result: unknown = await (await this.running()).sendRequest(ExecuteCommandRequest.type, params);
    return (result as { markdown: string }).markdown;
  }

  private async running(): Promise<LanguageClient> {
    await this.ensureStarted();
    const client = await this.client;
    if (!client || client.state === State.Stopped || client.state === State.StartFailed) {
      throw new Error('The gchor server is not running. Run "gchor: Restart Server".');
    }
    return client;
  }

  /** The server has its own watchers. These are for the views that show its answers. */
  private watch(): void {
    const files = vscode.workspace.createFileSystemWatcher('**/{gchor.toml,*.scr,*.nuscr}');
    const events = [files.onDidCreate, files.onDidChange, files.onDidDelete];
    this.context.subscriptions.push(files, ...events.map((on) => on(() => this.changed.fire())));
  }

  private async start(): Promise<LanguageClient | undefined> {
    const command = this.binary();
    // Windows looks for programs in the working directory first, so that must not be the workspace.
    const options = { cwd: this.context.extensionPath };
    try {
      const { stdout } = await promisify(execFile)(command, ['--version'], { ...options, timeout: 30_000 });
      if (!stdout.startsWith('gchor')) {
        throw new Error('it is some other program');
      }
      this.log.info(`${stdout.trim()} at ${command}`);
      const client = createClient({ command, args: ['lsp'], options }, this.log, () => this.crashed());
      client.onDidChangeState(({ newState }) => {
        if (newState === State.Running) {
          this.changed.fire();
        }
      });
      await client.start();
      return client;
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such program' : messageOf(error);
      const advice = 'Set "gchor.server.path" to a gchor binary, or clear it to use the bundled one.';
      void complain(`Cannot start the gchor server ${command}: ${cause}. ${advice}`, 'Open Settings', 'Show Log');
      return undefined;
    }
  }

  private crashed(): CloseHandlerResult {
    this.crashes = [...this.crashes.filter((time) => Date.now() - time < CRASH_WINDOW_MS), Date.now()];
    if (this.crashes.length < MOST_CRASHES) {
      void complain('The gchor server stopped unexpectedly and is restarting. The log may say why.', 'Show Log');
      return { action: CloseAction.Restart, handled: true };
    }
    const advice = 'Read the log, close the file that causes it, and then restart the server.';
    void complain(`The gchor server keeps stopping. ${advice}`, 'Show Log', 'Restart Server');
    return { action: CloseAction.DoNotRestart, handled: true };
  }
}

async function complain(message: string, ...remedies: (keyof typeof REMEDIES)[]): Promise<void> {
  const chosen = await vscode.window.showErrorMessage(message, ...remedies);
  if (chosen) {
    const [command, ...args] = REMEDIES[chosen];
    await vscode.commands.executeCommand(command, ...args);
  }
}
