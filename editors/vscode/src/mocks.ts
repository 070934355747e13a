// Starts and stops `gchor mock`. It runs as a task, whose terminal shows its log and takes the lines of its input.
import * as vscode from 'vscode';

import { flagsOf, save } from './cli';
import type { Target } from './documents';
import { pickSuite } from './participants';
import type { Server } from './server';

export class Mocks implements vscode.Disposable {
  /** By the name of the task. */
  private readonly running = new Map<string, vscode.TaskExecution>();
  private readonly status = vscode.window.createStatusBarItem('gchor.mocks', vscode.StatusBarAlignment.Left);
  private readonly ending = vscode.tasks.onDidEndTask(({ execution }) => {
    if (execution.task.source === 'gchor' && this.running.delete(execution.task.name)) {
      this.showStatus();
    }
  });

  constructor(private readonly server: Server) {
    this.status.name = 'gchor mocks';
    this.status.command = 'gchor.stopMock';
    this.status.tooltip = 'Stop a mock';
  }

  dispose(): void {
    this.running.forEach((execution) => execution.terminate());
    this.status.dispose();
    this.ending.dispose();
  }

  async start(target: Target): Promise<void> {
    const suite = await pickSuite(this.server, target, 'Which participant should gchor play?');
    if (!suite) {
      return;
    }
    const name = `Mock ${suite.cut.join()}`;
    if (this.running.has(name)) {
      throw new Error(`${name} is running already. Run "gchor: Stop Mock" first.`);
    }
    await save(target.uri);
    const transport = suite.transport === 'lines' ? [] : [`--transport=${suite.transport}`];
    const args = ['mock', target.uri.fsPath, `--as=${suite.cut.join()}`, ...transport, ...flagsOf(suite)];
    const scope = vscode.workspace.getWorkspaceFolder(target.uri) ?? vscode.TaskScope.Workspace;
    const execution = new vscode.ProcessExecution(this.server.binary(), args);
    const task = new vscode.Task({ type: 'gchor', mock: name }, scope, name, 'gchor', execution, []);
    task.presentationOptions = { panel: vscode.TaskPanelKind.Dedicated, echo: false, clear: true };
    this.running.set(name, await vscode.tasks.executeTask(task));
    this.showStatus();
  }

  async stop(): Promise<void> {
    const names = [...this.running.keys()];
    const name = names.length > 1 ? await vscode.window.showQuickPick(names, { placeHolder: 'Which one?' }) : names[0];
    this.running.get(name ?? '')?.terminate();
  }

  private showStatus(): void {
    this.status.text = `$(debug-stop) ${[...this.running.keys()].join(', ')}`;
    this.status[this.running.size > 0 ? 'show' : 'hide']();
    void vscode.commands.executeCommand('setContext', 'gchor.hasMocks', this.running.size > 0);
  }
}
