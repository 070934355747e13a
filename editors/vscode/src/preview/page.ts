// The document of the preview's page, whose script and style are in webview/.
import * as vscode from 'vscode';

import { MARKUP } from './markup';

/** Nothing from the workspace is part of the page's source, and its policy admits only the extension's code. */
export function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const asset = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; img-src data:; style-src ${webview.cspSource}; script-src ${webview.cspSource}`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${asset('preview.css')}">
</head>
<body>
  ${MARKUP}
  <script src="${asset('vscode.js')}"></script>
</body>
</html>`;
}
