import * as vscode from 'vscode';

import { registerCommands } from './commands';
import { CONFIG, GCHOR_FILES, holdsChoreography } from './documents';
import { registerExplanations } from './explain';
import { Fences, type MarkdownIt } from './markdown';
import { Mocks } from './mocks';
import { Previews } from './preview/previews';
import { registerReports } from './mutate';
import { Server } from './server';
import { registerStarts } from './starting';
import { TestExplorer } from './testing/explorer';
import { Debouncer } from './util';

let server: Server | undefined;

/** Any Markdown file activates the extension, so nothing starts or shows until there is a choreography. */
export function activate(context: vscode.ExtensionContext): { extendMarkdownIt(markdown: MarkdownIt): MarkdownIt } {
  const ours = (server = new Server(context));
  const previews = new Previews(ours, context.extensionUri);
  const [fences, mocks] = [new Fences(ours), new Mocks(ours)];
  let explorer: TestExplorer | undefined;
  const tests = (): TestExplorer => (explorer ??= new TestExplorer(ours, previews));

  const notice = (document: vscode.TextDocument): void => {
    if (holdsChoreography(document) || vscode.languages.match(CONFIG, document) > 0) {
      void ours.ensureStarted();
      tests();
    }
  };
  const noticeActive = (): void => {
    const document = vscode.window.activeTextEditor?.document;
    void vscode.commands.executeCommand(
      'setContext',
      'gchor.inChoreography',
      !!document && holdsChoreography(document),
    );
    if (document) {
      notice(document);
    }
  };
  const afterEdits = new Debouncer(300, noticeActive);
  context.subscriptions.push(
    previews,
    fences,
    mocks,
    afterEdits,
    { dispose: () => explorer?.dispose() },
    ...registerCommands(ours, previews, mocks, tests),
    ...registerStarts(ours),
    ...registerReports(),
    ...registerExplanations((code) => ours.explain(code)),
    vscode.workspace.onDidOpenTextDocument((document) => {
      notice(document);
      // A change of language also arrives as an opening.
      afterEdits.request();
    }),
    vscode.workspace.onDidChangeTextDocument(() => afterEdits.request()),
    vscode.window.onDidChangeActiveTextEditor(noticeActive),
  );
  vscode.workspace.textDocuments.forEach(notice);
  noticeActive();

  const searches = [GCHOR_FILES, CONFIG.pattern].map((files) => vscode.workspace.findFiles(files, undefined, 1));
  void Promise.all(searches).then((found) => found.flat().length > 0 && tests());
  return { extendMarkdownIt: (markdown) => fences.extend(markdown) };
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
