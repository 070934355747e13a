// The tree of the Test Explorer: files, their participants, and each participant's tests. Nothing is listed until it is
// opened, unfolded or run, and from then on it is kept up to date.
import * as vscode from 'vscode';

import { CONFIG, GCHOR_FILES, OTHER_FILES, holdsChoreography, looksLikeChoreography } from '../documents';
import { type Suite, titleOf } from '../protocol';
import type { Server } from '../server';
import { Debouncer, Superseder, fileName, messageOf, toRange } from '../util';

const EXCLUDED = '**/{node_modules,target}/**';

export function childrenOf(items: vscode.TestItemCollection): vscode.TestItem[] {
  return [...items].map(([, item]) => item);
}

export function uriOf(item: vscode.TestItem): vscode.Uri {
  return item.parent ? uriOf(item.parent) : vscode.Uri.parse(item.id);
}

export class TestTree implements vscode.Disposable {
  private readonly suites = new WeakMap<vscode.TestItem, Suite>();
  /** The files and participants whose children have been asked for. */
  private readonly listed = new WeakSet<vscode.TestItem>();
  private readonly outdated = new Set<vscode.TestItem>();
  private readonly updating = new Superseder();
  private readonly update = new Debouncer(400, async () => {
    const token = this.updating.next();
    for (const file of this.outdated) {
      await this.listParticipants(file, token);
      for (const participant of childrenOf(file.children).filter((item) => this.listed.has(item))) {
        await this.listTests(participant, token);
      }
      if (token.isCancellationRequested) {
        return;
      }
      this.outdated.delete(file);
    }
  });
  private readonly subscriptions: { dispose(): unknown }[];

  constructor(
    private readonly server: Server,
    private readonly controller: vscode.TestController,
  ) {
    controller.resolveHandler = (item) =>
      !item ? this.discover() : item.parent ? this.listTests(item) : this.listParticipants(item);
    controller.refreshHandler = () => this.discover();

    const own = vscode.workspace.createFileSystemWatcher(GCHOR_FILES);
    const others = vscode.workspace.createFileSystemWatcher(OTHER_FILES);
    const edited = (document: vscode.TextDocument): void => {
      if (
        document.uri.scheme === 'file' &&
        (controller.items.get(document.uri.toString()) ?? holdsChoreography(document))
      ) {
        this.invalidate(this.file(document.uri));
      }
    };
    this.subscriptions = [
      this.update,
      this.updating,
      own.onDidCreate((uri) => this.file(uri)),
      ...[own, others].flatMap((watcher) => [
        watcher,
        watcher.onDidChange((uri) => this.invalidateIfListed(controller.items.get(uri.toString()))),
        watcher.onDidDelete((uri) => controller.items.delete(uri.toString())),
      ]),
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

  suiteOf(participant: vscode.TestItem | undefined): Suite | undefined {
    return participant && this.suites.get(participant);
  }

  file(uri: vscode.Uri): vscode.TestItem {
    let file = this.controller.items.get(uri.toString());
    if (!file) {
      file = this.controller.createTestItem(uri.toString(), fileName(uri), uri);
      file.description = vscode.workspace.asRelativePath(uri).slice(0, -file.label.length - 1);
      file.canResolveChildren = true;
      this.controller.items.add(file);
    }
    return file;
  }

  /** Files of other notations are read only under a gchor.toml, since nothing elsewhere could run. */
  private async discover(): Promise<void> {
    const found = await vscode.workspace.findFiles(GCHOR_FILES, EXCLUDED);
    for (const config of await vscode.workspace.findFiles(CONFIG.pattern, EXCLUDED)) {
      const pattern = new vscode.RelativePattern(vscode.Uri.joinPath(config, '..'), OTHER_FILES);
      for (const uri of await vscode.workspace.findFiles(pattern, EXCLUDED)) {
        if (looksLikeChoreography(await vscode.workspace.fs.readFile(uri).then(decode, () => ''))) {
          found.push(uri);
        }
      }
    }
    found.forEach((uri) => this.invalidateIfListed(this.file(uri)));
  }

  async listParticipants(file: vscode.TestItem, token?: vscode.CancellationToken): Promise<void> {
    this.listed.add(file);
    try {
      const uri = uriOf(file);
      const { suites } = await this.server.execute('gchor.listTests', { uri }, { lazy: true }, token);
      const document = await vscode.workspace.openTextDocument(uri);
      const hasSeveral = suites.some(({ name }) => name !== suites[0]?.name);
      const participants = suites.map((suite) => {
        const item = this.child(file, `suite ${JSON.stringify([suite.name, suite.cut])}`);
        item.label = (hasSeveral ? `${titleOf(suite.name ?? '')}: ` : '') + suite.cut.join(', ');
        item.description = suite.command?.join(' ') ?? suite.url ?? (suite.runnable ? '' : 'no program in gchor.toml');
        // A range puts a button in the margin, which is only noise for tests that nobody means to run.
        const isMeant = suite.runnable && !suite.quiet;
        item.range = isMeant ? toRange(suite.range) : undefined;
        item.error = isMeant ? suite.error : undefined;
        item.canResolveChildren = true;
        this.suites.set(item, { ...suite, tests: this.suites.get(item)?.tests ?? [] });
        return item;
      });
      file.children.replace(participants);
      file.error = undefined;
      if (!holdsChoreography(document)) {
        this.controller.items.delete(file.id);
      }
    } catch (error) {
      if (!token?.isCancellationRequested) {
        file.error = messageOf(error);
      }
    }
  }

  async listTests(participant: vscode.TestItem, token?: vscode.CancellationToken): Promise<void> {
    this.listed.add(participant);
    const known = this.suites.get(participant);
    if (!known || token?.isCancellationRequested) {
      return;
    }
    const target = { uri: uriOf(participant), name: known.name ?? undefined };
    const suite = await this.server.execute('gchor.listTests', target, { cut: known.cut }, token).then(
      ({ suites }) => suites[0] ?? known,
      (error: unknown) => ({ ...known, error: messageOf(error) }),
    );
    if (token?.isCancellationRequested) {
      return;
    }
    this.suites.set(participant, suite);
    participant.error = suite.error;
    // While the file has an error, as it does in the middle of an edit, the tests and their results stay.
    if (suite.error === undefined) {
      const tests = suite.tests.map(({ name, ranges }) => {
        const test = this.child(participant, `test ${name}`, name);
        // Tests share their beginnings, so the last interaction says most about one.
        test.range = participant.range && toRange(ranges.at(-1) ?? suite.range);
        return test;
      });
      participant.children.replace(tests);
    }
  }

  /** An item that stays keeps its identity, and with it its results. The menus of package.json go by the id's first word. */
  private child(parent: vscode.TestItem, id: string, label = id): vscode.TestItem {
    return parent.children.get(id) ?? this.controller.createTestItem(id, label, parent.uri);
  }

  private invalidate(file: vscode.TestItem): void {
    this.outdated.add(file);
    this.updating.cancel();
    this.update.request();
  }

  private invalidateIfListed(file: vscode.TestItem | undefined): void {
    if (file && this.listed.has(file)) {
      this.invalidate(file);
    }
  }
}

function decode(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString();
}
