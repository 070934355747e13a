// The markup of the preview's page, whose script and style are in webview/.
import * as vscode from 'vscode';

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
  <header>
    <select id="choreography" aria-label="Choreography" hidden></select>
    <select id="view" aria-label="View">
      <option value="graph">Graph</option>
      <option value="sequence">Sequence diagram</option>
      <option value="run">Simulator</option>
      <option value="counterexample">Counterexample</option>
      <option value="machine">Machines</option>
      <option value="scenario">Test</option>
      <option value="test">Test machines</option>
      <option value="pomsets">Pomsets</option>
    </select>
    <select id="participant" aria-label="Participant" hidden></select>
    <select id="test" aria-label="Test" hidden></select>
    <select id="fault" aria-label="Fault" hidden></select>
    <span id="pager" class="group" hidden>
      <button id="previous" aria-label="Previous page" title="Previous page">‹</button>
      <span id="page"></span>
      <button id="next" aria-label="Next page" title="Next page">›</button>
    </span>
    <button id="simulate" title="Step through this run, and branch from it" hidden>Simulate</button>
    <span id="tools" class="group">
      <button id="zoom-out" aria-label="Zoom out" title="Zoom out (-)">−</button>
      <button id="fit" title="Fit the width (0)">Fit</button>
      <button id="zoom-in" aria-label="Zoom in" title="Zoom in (+)">+</button>
      <button id="export" popovertarget="exports">Export</button>
    </span>
    <div id="exports" popover></div>
  </header>
  <div id="stage">
    <main id="viewport" tabindex="0"></main>
    <p id="remark" role="status" hidden></p>
    <p id="notice" role="status" hidden></p>
  </div>
  <section id="simulator" aria-label="Simulator" hidden>
    <div class="group">
      <button id="restart" title="Back to the start (R)">Restart</button>
      <button id="undo" title="Take the last step back (U)">Undo</button>
      <button id="redo" title="Take the run's next step (N)">Next</button>
      <input id="position" type="range" min="0" aria-label="Steps taken">
      <span id="progress"></span>
      <button id="random" title="Go on at random (X)">Random run</button>
    </div>
    <div id="status" role="status"></div>
    <div id="columns">
      <div><h2>Next step</h2><div id="steps"></div></div>
      <div><h2>In flight</h2><ul id="channels"></ul><h2>Participants</h2><ul id="states"></ul></div>
    </div>
  </section>
  <script src="${asset('preview.js')}"></script>
</body>
</html>`;
}
