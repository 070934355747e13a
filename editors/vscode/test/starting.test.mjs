// From an empty folder to a diagnosed failure, and what runs programs from the editor.
import assert from 'node:assert/strict';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
before(() =>
  code.start({
    empty: true,
    settings: {
      'workbench.welcomePage.walkthroughs.openOnInstall': false,
      'terminal.integrated.gpuAcceleration': 'off',
    },
  }),
);
after(() => code.stop());

const failure = (hasText) => code.page.locator('.test-error-content-widget', { hasText }).first();
const row = (hasText) => code.page.locator('.test-explorer .monaco-list-row', { hasText }).first();
const has = (name, state) => row(name).locator(`.computed-state.codicon-testing-${state}-icon`).waitFor();

code.test('the walkthrough ends with a caught bug, its diff and its run', async (page) => {
  const take = async (step, button) => {
    await page.locator('.getting-started-step', { hasText: step }).locator('.step-title').click();
    await page.locator('.getting-started-step .monaco-button', { hasText: button }).click();
  };
  await code.command('gchor: Get Started');
  await take('Write a protocol', 'Create the Example');
  await code.lens(/well-formed/i).waitFor();
  await take('Catch a bug', 'Run the Tests');
  await code.isBeside(failure(/^\s*key: ".*"\s+!= key: "/), '(amount, key)');
  const done = page.locator('.getting-started-step', { has: page.locator('.complete') }).locator('.step-title');
  await eventually(async () => assert.deepEqual(await done.allInnerTexts(), ['Write a protocol', 'Catch a bug']));

  // VS Code does not always show the messages again in a file that is opened anew.
  await code.line('repeat Pay').click();
  await code.command('View: Close Editors in Other Groups');
  await failure('key: "').click({ position: { x: 20, y: 8 } });
  await page.locator('.test-output-peek .monaco-diff-editor .view-line', { hasText: 'key:' }).first().waitFor();
  await page.locator('.floating-click-widget', { hasText: 'Open in Simulator' }).dispatchEvent('click');
  await code.picture.locator('text', { hasText: /key =/ }).first().waitFor();
  await code.preview.locator('#status .fault').first().waitFor();
});

code.test('a continuous run repeats when the bug is mended', async (page) => {
  await code.open('shop.py');
  await code.command('Testing: Focus on Test Explorer View');
  await has('shop.gc', 'failed');
  await row('shop.gc').hover();
  await row('shop.gc').locator('.codicon-testing-turn-continuous-run-on').click();
  await code.line('import uuid').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText('; uuid.uuid4 = lambda: "one key"');
  await page.keyboard.press('Control+S');
  await has('shop.gc', 'passed');
  await row('shop.gc').hover();
  await row('shop.gc').locator('.codicon-testing-continuous-is-on, .codicon-testing-turn-continuous-run-off').click();
});

/** It answers the store's failure only once the file `go` exists. */
const SERVICE = `
import json, os, sys, time, urllib.error, urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

class Service(BaseHTTPRequestHandler):
    def do_POST(self):
        item = self.rfile.read(int(self.headers["Content-Length"]))
        request = urllib.request.Request(os.environ["STORE_URL"] + "/records", item, {"Content-Type": "application/json"})
        try:
            status, fields = 201, json.loads(item) | json.load(urllib.request.urlopen(request))
        except urllib.error.HTTPError:
            while not os.path.exists("go"):
                time.sleep(0.05)
            status, fields = 502, {}
        body = json.dumps(fields).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

HTTPServer(("127.0.0.1", int(sys.argv[1])), Service).serve_forever()
`;

code.test('a new choreography gets a table that works, and its results arrive one by one', async (page) => {
  code.write('project/service.py', SERVICE);
  await code.command('View: Close All Editors');
  await code.command('gchor: New Choreography…');
  await code.pick('http');
  await eventually(async () => assert.equal(await page.locator('.quick-input-box input').inputValue(), 'service.gc'));
  await page.keyboard.press('Enter');
  await code.lens('Run').click();
  await code.notice('names no program').getByRole('button', { name: 'Add to gchor.toml' }).click();
  await code.pick('Service');
  await code.line('STORE_URL').waitFor();
  assert.match(code.read('gchor.toml'), /"service.py", "\{port\}"\]\nenv = \{ STORE_URL = "\{url:Store\}" \}/);

  await page.keyboard.press('Control+End');
  await page.keyboard.type('timeo');
  await page.locator('.suggest-widget.visible .monaco-list-row', { hasText: 'timeout_ms' }).first().waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.type('600000');
  await page.keyboard.press('Control+S');
  await eventually(() => assert.match(code.read('gchor.toml'), /\ntimeout_ms = 600000$/));

  await code.open('service.gc');
  await code.lens('Run').click();
  await code.command('Testing: Focus on Test Explorer View');
  for (const name of ['service.gc', 'service.py']) {
    await row(name).waitFor();
    if ((await row(name).getAttribute('aria-expanded')) !== 'true')
      await row(name).locator('.monaco-tl-twistie').click();
  }
  await has(/^201/, 'passed');
  await row(/^503/).locator('.computed-state.codicon-loading').waitFor();
  code.write('project/go', '');
  await has('service.gc', 'passed');
});

code.test('coverage marks what the program went through and what it never reached', async (page) => {
  await code.open('service.gc');
  await code.command('Testing: Focus on Test Explorer View');
  await row(/^201/).click();
  await row(/^201/).locator('.codicon-testing-coverage-icon').click();
  await page.locator('.test-coverage-list-item', { hasText: 'service.gc' }).click();
  await code.isBeside(page.locator('.coverage-deco-gutter.coverage-deco-hit').first(), 'POST /items');
  await code.isBeside(page.locator('.coverage-deco-gutter.coverage-deco-miss').last(), '"502"');
});

code.test('a mock starts and stops, mutants are counted, and a diagram is converted', async (page) => {
  await code.open('service.gc');
  await code.command('gchor: Start Mock…');
  await code.pick('Store');
  const status = page.locator('.statusbar-item', { hasText: 'Mock Store' });
  await page.locator('.xterm-rows', { hasText: 'http://127.0.0.1' }).waitFor();
  await status.click();
  await status.waitFor({ state: 'hidden' });

  await code.command('gchor: Try the Suite on Mutants…');
  await code.pick('Service');
  await code.line(/mutants/).waitFor();

  code.write('project/flow.mmd', 'sequenceDiagram\n  A->>B: hello\n');
  await code.open('flow.mmd');
  await code.command('gchor: Convert to .gc');
  await code.line('A -> B: hello').waitFor();
});
