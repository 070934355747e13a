// A first choreography: from a template, or the example of the walkthrough.
import * as fs from 'node:fs';
import * as path from 'node:path';
import * as vscode from 'vscode';

import { output } from './cli';
import type { Server } from './server';
import { reporting } from './util';

const EXAMPLE = { template: 'example', file: 'shop.gc' };

/** What each button of the walkthrough does, once the example is open. */
const STEPS: Partial<Record<string, string>> = {
  preview: 'gchor.openPreview',
  simulate: 'gchor.openSimulator',
  run: 'gchor.runTests',
};

export function registerStarts(server: Server): vscode.Disposable[] {
  return [
    vscode.commands.registerCommand('gchor.newChoreography', () => reporting(() => newChoreography(server))),
    vscode.commands.registerCommand('gchor.getStarted', () =>
      vscode.commands.executeCommand('workbench.action.openWalkthrough', 'gchor.gchor#start'),
    ),
    vscode.commands.registerCommand('gchor.walk', (step: string) => reporting(() => walk(server, step))),
  ];
}

/** That of the active editor, or else the first. */
function currentFolder(): vscode.Uri | undefined {
  const active = vscode.window.activeTextEditor?.document.uri;
  return ((active && vscode.workspace.getWorkspaceFolder(active)) ?? vscode.workspace.workspaceFolders?.[0])?.uri;
}

async function newChoreography(server: Server): Promise<void> {
  // Each line has a template's name, its usual file and what it is.
  const lines = (await output(server.binary(), ['init', '--list'])).trim().split(/\r?\n/);
  const templates = lines.map((line) => {
    const [label = '', file = '', ...words] = line.split(/\s+/);
    return { label, file, description: words.join(' ') };
  });
  const picked = await vscode.window.showQuickPick(templates, { placeHolder: 'What do you want to describe?' });
  const file = picked && (await askForFile(picked.file));
  if (file) {
    await output(server.binary(), ['init', `--template=${picked.label}`, file.fsPath]);
    await vscode.window.showTextDocument(file);
  }
}

async function askForFile(value: string): Promise<vscode.Uri | undefined> {
  const folder = currentFolder();
  if (!folder) {
    return vscode.window.showSaveDialog({ filters: { Choreography: [path.extname(value).slice(1)] } });
  }
  const name = await vscode.window.showInputBox({
    prompt: 'The name of the new file',
    value,
    valueSelection: [0, value.lastIndexOf('.')],
    validateInput: (name) => (fs.existsSync(path.join(folder.fsPath, name)) ? 'Pick a name that is not taken.' : ''),
  });
  return name ? vscode.Uri.joinPath(folder, name) : undefined;
}

/** Every step works by itself, so each writes the example if it is missing, and shows it beside the walkthrough. */
async function walk(server: Server, step: string): Promise<void> {
  const folder = currentFolder();
  if (!folder) {
    throw new Error('Open a folder first. An empty one is best.');
  }
  const file = vscode.Uri.joinPath(folder, EXAMPLE.file);
  if (!fs.existsSync(file.fsPath)) {
    await output(server.binary(), ['init', `--template=${EXAMPLE.template}`, file.fsPath]);
  }
  await vscode.window.showTextDocument(file, { viewColumn: vscode.ViewColumn.Two, preview: false });
  const command = STEPS[step];
  if (command) {
    await vscode.commands.executeCommand(command, file);
  }
  await vscode.commands.executeCommand('setContext', `gchor.walked.${step}`, true);
}
