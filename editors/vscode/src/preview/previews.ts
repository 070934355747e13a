// Keeps the one preview of a window: opens it, and restores it after a reload.
import * as vscode from 'vscode';

import type { Target } from '../documents';
import type { Server } from '../server';
import type { Bookmark, Run, Subject } from './messages';
import { Preview } from './panel';
import { NO_RUN } from './run';

const VIEW_TYPE = 'gchor.preview';
/** A file that holds sequence diagrams opens as one. */
const IS_DIAGRAM = /\.(mmd|mermaid|md|markdown|puml|plantuml)$/i;

export class Previews implements vscode.Disposable {
  private preview?: Preview;
  private readonly serializer = vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
    deserializeWebviewPanel: (panel, bookmark: Bookmark | undefined) => {
      if (bookmark && !this.preview) {
        this.adopt(panel, bookmark);
      } else {
        panel.dispose();
      }
      return Promise.resolve();
    },
  });

  constructor(
    private readonly server: Server,
    private readonly extensionUri: vscode.Uri,
  ) {}

  dispose(): void {
    this.serializer.dispose();
  }

  /** What is left out stays as it is, as far as it fits `target`. */
  show(target: Target, subject?: Subject, run?: Run): void {
    if (this.preview) {
      this.preview.show(target, subject, run);
    } else {
      const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, 'Preview', place), {
        uri: target.uri.toString(),
        name: target.name,
        subject: subject ?? { view: IS_DIAGRAM.test(target.uri.path) ? 'sequence' : 'graph' },
        run: run ?? NO_RUN,
      });
    }
  }

  private adopt(panel: vscode.WebviewPanel, bookmark: Bookmark): void {
    this.preview = new Preview(this.server, panel, vscode.Uri.joinPath(this.extensionUri, 'dist'), bookmark);
    panel.onDidDispose(() => (this.preview = undefined));
  }
}
