// Runs the tests of the Test Explorer, and opens them in the preview.
import * as vscode from 'vscode';

import { save } from '../cli';
import type { Target } from '../documents';
import type { Previews } from '../preview/previews';
import { runOf } from '../preview/run';
import { isSameCut } from '../protocol';
import type { Server } from '../server';
import { messageOf, reporting, toRange } from '../util';
import { coverageOf, detailsOf } from './coverage';
import type { Coverage, Result } from './report';
import { runSuite } from './runner';
import { TestTree, childrenOf, uriOf } from './tree';
import { watch } from './watch';

function isUnder(item: vscode.TestItem | undefined, roots: readonly vscode.TestItem[]): boolean {
  return item !== undefined && (roots.includes(item) || isUnder(item.parent, roots));
}

export class TestExplorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController('gchor', 'gchor');
  private readonly profile = this.createProfile('Run', vscode.TestRunProfileKind.Run);
  private readonly tree: TestTree;
  private readonly failures = new WeakMap<vscode.TestItem, Result>();
  private hasOffered = false;

  constructor(
    private readonly server: Server,
    private readonly previews: Previews,
  ) {
    this.tree = new TestTree(server, this.controller);
    const coverage = this.createProfile('Coverage', vscode.TestRunProfileKind.Coverage);
    coverage.loadDetailedCoverage = (_, file) => Promise.resolve(detailsOf(file));
  }

  private createProfile(label: string, kind: vscode.TestRunProfileKind): vscode.TestRunProfile {
    const start = async (request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> => {
      const { include, exclude, profile, continuous } = request;
      if (continuous) {
        watch(token, () => reporting(() => this.run(new vscode.TestRunRequest(include, exclude, profile, true))));
      } else {
        await reporting(() => this.run(request));
      }
    };
    return this.controller.createRunProfile(label, kind, start, true, undefined, true);
  }

  dispose(): void {
    this.tree.dispose();
    this.controller.dispose();
  }

  /** Runs the tests of `cut`, or of every participant. */
  async runChoreography({ uri, name }: Target, cut?: string[]): Promise<void> {
    if (uri.scheme !== 'file') {
      throw new Error('Save the choreography to run its tests.');
    }
    const file = this.tree.file(uri);
    await this.tree.listParticipants(file);
    const include = childrenOf(file.children).filter((participant) => {
      const suite = this.tree.suiteOf(participant);
      return suite && (name === undefined || suite.name === name) && (!cut || isSameCut(suite.cut, cut));
    });
    await this.run(new vscode.TestRunRequest(include.length > 0 ? include : [file], [], this.profile, false, false));
  }

  show(test: vscode.TestItem): void {
    const suite = this.tree.suiteOf(test.parent);
    const target = { uri: uriOf(test), name: suite?.name ?? undefined };
    this.previews.show(target, { view: 'scenario', cut: suite?.cut, test: test.label });
  }

  /** Opens the test's last run if it failed, and otherwise its scenario. */
  async simulate(test: vscode.TestItem): Promise<void> {
    const [suite, failure] = [this.tree.suiteOf(test.parent), this.failures.get(test)];
    const target = { uri: uriOf(test), name: suite?.name ?? undefined };
    if (failure?.trace) {
      const { trace: steps, values, outcome, reason } = failure;
      const origin = `Test ${test.label} ${outcome}: ${reason ?? ''}`;
      const run = { steps, taken: steps.length, origin, values, failure: failure.failure, hasFailed: true };
      this.previews.show(target, { view: 'run' }, run);
    } else {
      const scenario = { view: 'scenario', cut: suite?.cut, test: test.label, format: 'text' } as const;
      const picture = await this.server.execute('gchor.draw', target, scenario);
      this.previews.show(target, { view: 'run' }, runOf(picture, test.label));
    }
  }

  private async run(request: vscode.TestRunRequest): Promise<void> {
    // VS Code asks for trust before a run from its own buttons, but a lens comes straight here.
    if (!vscode.workspace.isTrusted) {
      throw new Error("Tests start the commands in this workspace's gchor.toml. Trust the workspace to run them.");
    }
    const run = this.controller.createTestRun(request);
    const { include = childrenOf(this.controller.items), exclude = [] } = request;
    const isWanted = (item: vscode.TestItem): boolean =>
      !isUnder(item, exclude) && (isUnder(item, include) || include.some((other) => isUnder(other, [item])));
    const skipped: vscode.TestItem[] = [];
    let hasRun = false;
    try {
      for (const file of childrenOf(this.controller.items).filter(isWanted)) {
        if (run.token.isCancellationRequested) {
          return;
        }
        await this.tree.listParticipants(file);
        if (file.error) {
          run.errored(file, new vscode.TestMessage(file.error));
          continue;
        }
        const participants = childrenOf(file.children).filter(isWanted);
        // A sketch in a README may share its names with a program by chance, so it runs only when it is picked.
        const meant = participants.filter((item) => !this.tree.suiteOf(item)?.quiet || request.include !== undefined);
        const runnable = meant.filter((participant) => this.tree.suiteOf(participant)?.runnable);
        for (const participant of participants.filter((participant) => !runnable.includes(participant))) {
          [participant, ...childrenOf(participant.children).filter(isWanted)].forEach((item) => run.skipped(item));
        }
        // A file that has one program under test is set up, and the others in it are partners.
        skipped.push(...(runnable.length > 0 ? [] : meant));
        const reports: Coverage[] = [];
        for (const participant of runnable) {
          hasRun = true;
          const report = await this.runParticipant(participant, isWanted, run);
          reports.push(...(report ? [report] : []));
        }
        if (request.profile?.kind === vscode.TestRunProfileKind.Coverage && reports.length > 0) {
          run.addCoverage(coverageOf(await vscode.workspace.openTextDocument(uriOf(file)), reports));
        }
      }
    } finally {
      run.end();
    }
    if (skipped.length > 0 && !(hasRun && this.hasOffered)) {
      this.hasOffered = true;
      void reporting(() => this.offerToConfigure(skipped));
    }
  }

  private async runParticipant(
    participant: vscode.TestItem,
    isWanted: (test: vscode.TestItem) => boolean,
    run: vscode.TestRun,
  ): Promise<Coverage | undefined> {
    const uri = uriOf(participant);
    const unsaved = await save(uri).then(() => undefined, messageOf);
    await this.tree.listTests(participant, run.token);
    const suite = this.tree.suiteOf(participant);
    const obstacle = unsaved ?? suite?.error;
    const tests = childrenOf(participant.children).filter(isWanted);
    if (obstacle !== undefined) {
      run.errored(participant, new vscode.TestMessage(obstacle));
    } else if (suite && tests.length > 0 && !run.token.isCancellationRequested) {
      tests.forEach((test) => this.failures.delete(test));
      const document = await vscode.workspace.openTextDocument(uri);
      return runSuite(this.server.binary(), document, suite, tests, run, (test, result) => {
        if (result.outcome !== 'passed') {
          this.failures.set(test, result);
        }
      });
    }
    return undefined;
  }

  private async offerToConfigure(participants: vscode.TestItem[]): Promise<void> {
    const items = participants.map((item) => ({
      label: item.label,
      description: vscode.workspace.asRelativePath(uriOf(item)),
      item,
    }));
    const [first, files] = [items[0], new Set(items.map(({ description }) => description))];
    const which = items.length === 1 ? first?.label : files.size === 1 ? first?.description : `${files.size} files`;
    const message = `Skipped the tests of ${which ?? ''}: gchor.toml names no program to run them on.`;
    if (!(await vscode.window.showInformationMessage(message, 'Add to gchor.toml'))) {
      return;
    }
    const placeHolder = 'Which participant does your program play?';
    const picked = items.length > 1 ? await vscode.window.showQuickPick(items, { placeHolder }) : first;
    const suite = this.tree.suiteOf(picked?.item);
    if (picked && suite) {
      const target = { uri: uriOf(picked.item), name: suite.name ?? undefined };
      const { uri, range } = await this.server.execute('gchor.configure', target, { cut: suite.cut });
      await vscode.window.showTextDocument(vscode.Uri.parse(uri), { selection: toRange(range) });
    }
  }
}
