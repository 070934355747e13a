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
  ErrorAction,
  ExecuteCommandRequest,
  LanguageClient,
  RevealOutputChannelOn,
  State,
} from 'vscode-languageclient/node';

import type { Commands } from './protocol';
import { LANGUAGE, SCHEMES, messageOf } from './util';

/** A server that stops this often within the window is left stopped. */
const MOST_CRASHES = 3;
const CRASH_WINDOW_MS = 3 * 60 * 1000;

const REMEDIES = {
  'Open Settings': ['workbench.action.openSettings', 'gchor.server.path'],
  'Restart Server': ['gchor.restartServer'],
  'Show Log': ['gchor.showLog'],
} as const;

export class Server {
  readonly log = vscode.window.createOutputChannel('gchor', { log: true });
  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires when answers may differ although no choreography was edited: after a start, or a change of settings. */
  readonly onDidChange = this.changed.event;
  /** Each start waits for the one before it, so at most one server runs. */
  private client: Promise<LanguageClient | undefined> = Promise.resolve(undefined);
  private crashes: number[] = [];

  constructor(private readonly context: vscode.ExtensionContext) {
    const configs = vscode.workspace.createFileSystemWatcher('**/gchor.toml');
    context.subscriptions.push(
      this.log,
      this.changed,
      configs,
      ...[configs.onDidCreate, configs.onDidChange, configs.onDidDelete].map((on) => on(() => this.changed.fire())),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration('gchor.server.path')) {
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

  async restart(): Promise<void> {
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

  /** Runs one of the server's commands on the unsaved text of `uri`. A failure has a message for the user. */
  async execute<Name extends keyof Commands>(
    command: Name,
    uri: vscode.Uri,
    options: Commands[Name]['options'],
    token?: vscode.CancellationToken,
  ): Promise<Commands[Name]['result']> {
    await vscode.workspace.openTextDocument(uri);
    const client = await this.client;
    if (!client || client.state === State.Stopped || client.state === State.StartFailed) {
      throw new Error('The gchor server is not running. Run "gchor: Restart Server".');
    }
    const argument = { uri: client.code2ProtocolConverter.asUri(uri), ...options };
    const params = { command, arguments: [argument] };
    const result: unknown = await client.sendRequest(ExecuteCommandRequest.type, params, token);
    return result as Commands[Name]['result'];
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
      const client = this.createClient(command, options);
      await client.start();
      return client;
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such program' : messageOf(error);
      const advice = 'Set "gchor.server.path" to a gchor binary, or clear it to use the bundled one.';
      void complain(`Cannot start the gchor server ${command}: ${cause}. ${advice}`, 'Open Settings', 'Show Log');
      return undefined;
    }
  }

  private createClient(command: string, options: { cwd: string }): LanguageClient {
    const client = new LanguageClient(
      'gchor',
      { command, args: ['lsp'], options },
      {
        documentSelector: SCHEMES.map((scheme) => ({ scheme, language: LANGUAGE })),
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        errorHandler: {
          error: () => ({ action: ErrorAction.Continue, handled: true }),
          closed: () => this.crashed(),
        },
      },
    );
    client.onDidChangeState(({ newState }) => {
      if (newState === State.Running) {
        this.changed.fire();
      }
    });
    return client;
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
