// The elements that the script in webview/ expects. It knows nothing of VS Code.
export const MARKUP = `
  <header>
    <select id="choreography" aria-label="Choreography" hidden></select>
    <select id="view" aria-label="View">
      <option value="graph">Graph</option>
      <option value="sequence">Sequence diagram</option>
      <option value="run">Simulator</option>
      <option value="counterexample">Counterexample</option>
      <option value="rollout">Changes since HEAD</option>
      <option value="part">Parts</option>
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
    <button id="other-form" hidden></button>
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
    </div>
    <div class="group">
      <button id="choice" title="Take every step that decides nothing (C)">To next choice</button>
      <button id="random" title="Go on at random (X)">Random run</button>
      <label title="Take sending and receiving as two steps (A)"><input id="apart" type="checkbox">Send and receive apart</label>
    </div>
    <div id="status" role="status"></div>
    <div id="columns">
      <div>
        <h2>Next step</h2><div id="steps"></div>
        <h2>In flight</h2><ul id="channels"></ul>
        <h2>Participants</h2><ul id="states"></ul>
      </div>
      <div id="machine-column"><h2 id="machine-title"></h2><div id="machine"></div></div>
    </div>
  </section>
`;
