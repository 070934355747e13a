// The tree of the Test Explorer: files, their participants, and each participant's generated tests.
import * as vscode from 'vscode';

import type { Suite } from './protocol';
import { runSuite } from './runner';
import type { Server } from './server';
import { Debouncer, Superseder, fileName, isChoreography, messageOf, toRange } from './util';

const PATTERN = '**/*.{gc,sgg}';

export class TestExplorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController('gchor', 'gchor');
  private readonly suites = new WeakMap<vscode.TestItem, Suite>();
  /** The files whose tests have been listed, and so are kept up to date. Others cost nothing until they are opened. */
  private readonly listed = new WeakSet<vscode.TestItem>();
  private readonly outdated = new Set<vscode.TestItem>();
  private readonly updating = new Superseder();
  private readonly update = new Debouncer(400, async () => {
    const token = this.updating.next();
    for (const file of this.outdated) {
      await this.list(file, token);
      if (token.isCancellationRequested) {
        return;
      }
      this.outdated.delete(file);
    }
  });
  private readonly subscriptions: { dispose(): unknown }[];

  constructor(private readonly server: Server) {
    const { controller } = this;
    controller.resolveHandler = (file) => (file ? this.list(file) : this.discover());
    controller.refreshHandler = () => this.discover();
    controller.createRunProfile(
      'Run',
      vscode.TestRunProfileKind.Run,
      (request, token) => this.run(request, token),
      true,
    );

    const watcher = vscode.workspace.createFileSystemWatcher(PATTERN);
    const edited = (document: vscode.TextDocument): void => {
      if (isChoreography(document) && document.uri.scheme === 'file') {
        this.invalidate(this.file(document.uri));
      }
    };
    this.subscriptions = [
      controller,
      watcher,
      this.update,
      this.updating,
      watcher.onDidCreate((uri) => this.file(uri)),
      watcher.onDidChange((uri) => this.invalidateIfListed(this.file(uri))),
      watcher.onDidDelete((uri) => controller.items.delete(uri.toString())),
      vscode.workspace.onDidOpenTextDocument(edited),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (contentChanges.length > 0) {
          edited(document);
          controller.invalidateTestResults(controller.items.get(document.uri.toString()) ?? []);
        }
      }),
      server.onDidChange(() => controller.items.forEach((file) => this.invalidateIfListed(file))),
    ];
    vscode.workspace.textDocuments.forEach(edited);
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async discover(): Promise<void> {
    for (const uri of await vscode.workspace.findFiles(PATTERN, '**/{node_modules,target}/**')) {
      this.invalidateIfListed(this.file(uri));
    }
  }

  private file(uri: vscode.Uri): vscode.TestItem {
    const file = this.child(this.controller.items, uri.toString(), fileName(uri), uri);
    file.description = vscode.workspace.asRelativePath(uri).slice(0, -file.label.length - 1);
    file.canResolveChildren = true;
    this.controller.items.add(file);
    return file;
  }

  /** An item that stays keeps its identity, and with it its results and its place in a run under way. */
  private child(items: vscode.TestItemCollection, id: string, label: string, uri?: vscode.Uri): vscode.TestItem {
    return items.get(id) ?? this.controller.createTestItem(id, label, uri);
  }

  private invalidate(file: vscode.TestItem): void {
    this.outdated.add(file);
    this.updating.cancel();
    this.update.request();
  }

  private invalidateIfListed(file: vscode.TestItem): void {
    if (this.listed.has(file)) {
      this.invalidate(file);
    }
  }

  private async list(file: vscode.TestItem, token?: vscode.CancellationToken): Promise<void> {
    this.listed.add(file);
    const listing = await this.server.execute('gchor.listTests', vscode.Uri.parse(file.id), {}, token).catch(messageOf);
    if (token?.isCancellationRequested) {
      return;
    } else if (typeof listing === 'string') {
      file.error = listing;
    } else {
      file.children.replace(listing.suites.map((suite) => this.participant(file, suite)));
      file.error = undefined;
    }
  }

  private participant(file: vscode.TestItem, suite: Suite): vscode.TestItem {
    const item = this.child(file.children, suite.cut.join(), suite.cut.join(', '), file.uri);
    item.range = toRange(suite.range);
    item.error = suite.error;
    item.description = suite.command?.join(' ') ?? 'no command in gchor.toml';
    const tests = suite.tests.map(({ name, ranges }) => {
      const test = this.child(item.children, name, name, file.uri);
      // Tests share their beginnings, so the last interaction says most about one.
      test.range = toRange(ranges.at(-1) ?? suite.range);
      return test;
    });
    // While the file has an error, as it does in the middle of an edit, the tests and their results stay.
    if (suite.error === undefined) {
      item.children.replace(tests);
    }
    this.suites.set(item, suite);
    return item;
  }

  private async run(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    const run = this.controller.createTestRun(request);
    const lineage = (item?: vscode.TestItem): vscode.TestItem[] => (item ? [item, ...lineage(item.parent)] : []);
    const isUnder = (item: vscode.TestItem, roots: readonly vscode.TestItem[]): boolean =>
      lineage(item).some((ancestor) => roots.includes(ancestor));
    const children = (items: vscode.TestItemCollection): vscode.TestItem[] => [...items].map(([, item]) => item);
    const include = request.include ?? children(this.controller.items);
    const isWanted = (item: vscode.TestItem): boolean =>
      isUnder(item, include) && !isUnder(item, request.exclude ?? []);
    try {
      for (const file of children(this.controller.items)) {
        if (token.isCancellationRequested || !include.some((item) => isUnder(item, [file]))) {
          continue;
        }
        const obstacle = await this.prepare(file);
        if (obstacle !== undefined) {
          run.errored(file, new vscode.TestMessage(obstacle));
          continue;
        }
        for (const item of children(file.children)) {
          const suite = this.suites.get(item);
          const tests = children(item.children).filter(isWanted);
          const isNamed = include.includes(item) || tests.some((test) => include.includes(test));
          if (suite?.error && isWanted(item)) {
            run.errored(item, new vscode.TestMessage(suite.error));
          } else if (suite && tests.length > 0) {
            // Running a whole file passes over the participants that nobody has implemented.
            const skip =
              !suite.command && !isNamed && children(file.children).some((other) => this.suites.get(other)?.command);
            if (skip) {
              tests.forEach((test) => run.skipped(test));
            } else {
              await runSuite(this.server.binary(), vscode.Uri.parse(file.id), suite, tests, run, token);
            }
          }
        }
      }
    } finally {
      run.end();
    }
  }

  /** Makes the file on disk, which `gchor test` reads, agree with the tree. Returns why its tests cannot run. */
  private async prepare(file: vscode.TestItem): Promise<string | undefined> {
    if (!vscode.workspace.isTrusted) {
      return "Tests start the commands in this workspace's gchor.toml. Trust the workspace to run them.";
    }
    const document = vscode.workspace.textDocuments.find(({ uri }) => uri.toString() === file.id);
    if (document?.isDirty && !(await document.save())) {
      return `Save ${file.label} to run its tests.`;
    }
    await this.list(file);
    return typeof file.error === 'string' ? file.error : undefined;
  }
}
