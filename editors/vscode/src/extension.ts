import type * as vscode from 'vscode';

import { registerCommands } from './commands';
import { TestExplorer } from './explorer';
import { Server } from './server';

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  server = new Server(context);
  const started = server.restart();
  context.subscriptions.push(new TestExplorer(server), ...registerCommands(server, context.extensionUri));
  await started;
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
