import * as vscode from 'vscode';

import { registerCommands } from './commands';
import { CONFIG, GCHOR_FILES, holdsChoreography } from './documents';
import { registerExplanations } from './explain';
import { Previews } from './preview/previews';
import { Server } from './server';
import { TestExplorer } from './testing/explorer';
import { Debouncer } from './util';

let server: Server | undefined;

/** Any Markdown file activates the extension, so nothing starts or shows until there is a choreography. */
export function activate(context: vscode.ExtensionContext): void {
  const ours = (server = new Server(context));
  const previews = new Previews(ours, context.extensionUri);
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
    afterEdits,
    { dispose: () => explorer?.dispose() },
    ...registerCommands(ours, previews, tests),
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
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
