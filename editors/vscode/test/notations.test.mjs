// Markdown, Mermaid and Scribble, in a workspace without a .gc file or a gchor.toml.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const started = `${code.root}/started`;
const module = (name) => `module Lib;\naux global protocol ${name}(role A, role B) { ask() from A to B; }\n`;
const files = {
  'atm.gc': null,
  'gchor.toml': null,
  shop: null,
  'notes.md': '# Notes\n\n```mermaid\nflowchart LR\n```\n',
  'race.mmd': 'sequenceDiagram\nalt\nA->>B: yes\nC->>B: left\nelse\nA->>B: no\nC->>B: right\nend\n',
  'page.mdx': '# Page\n\n```gchor\nA -> B: hello\n```\n',
  'report.qmd': '# Report\n\n```{.gc}\nA -> B: x + B -> A: y\n```\n',
  'order.puml': '@startuml\nA -> B ++ : order\nreturn done\n@enduml\n',
  'Lib.scr': module('Ask'),
  'Main.scr': 'module Main;\nimport Lib;\nglobal protocol P(role C, role S) { do Lib.Ask(C, S); }\n',
};
before(() => code.start({ files, server: code.wrapper(`touch '${started}'`) }));
after(() => code.stop());

code.test('Markdown without a choreography starts nothing', async (page) => {
  await code.open('notes.md');
  await eventually(() => {
    const [log] = fs.globSync(`${code.root}/data/logs/*/exthost*/remoteexthost.log`);
    assert.match(fs.readFileSync(log, 'utf8'), /ActivateExtension gchor\.gchor/);
  });
  await code.open('notes.md');
  assert.ok(!fs.existsSync(started));
  assert.equal(await page.locator('.activitybar .codicon-test-view-icon').count(), 0);

  await code.line('flowchart').click();
  await page.keyboard.press('Shift+Home');
  await page.keyboard.insertText('sequenceDiagram\nA->>B: hello');
  await code.lens(/well-formed/i).waitFor();
  assert.ok(fs.existsSync(started));
});

code.test("a README's fault shows on its line, and its fix is applied", async (page) => {
  await code.open('README.md');
  const squiggles = page.locator('.squiggly-error');
  await code.isBeside(squiggles.first(), 'Warehouse->>Shop: apology');
  await code.line('# Shop').click();
  await code.fixNextFault();
  await code.line('>>Warehouse').waitFor();
  await squiggles.first().waitFor({ state: 'detached' });
  // The second diagram has the same fault, and only its lens says so.
  await code.lens(/ill-formed/i).waitFor();
});

code.test('the preview turns to the diagram at the cursor, and formatting is left to others', async (page) => {
  await code.open('README.md');
  await code.line('A->>B: no').click();
  await code.command('gchor: Simulate');
  await code.preview.locator('#steps button', { hasText: 'A sends no to B' }).waitFor();
  await code.line('charge').click();
  await code.preview.locator('#steps button', { hasText: 'Shop sends charge' }).waitFor();
  await page.keyboard.press('Control+Shift+I');
  await page
    .getByText(/no formatter for 'markdown'/)
    .first()
    .waitFor();
  await page.keyboard.press('Escape');
});

code.test('a Mermaid file has diagnostics without a language', async (page) => {
  await code.open('race.mmd');
  await page.locator('.squiggly-error').first().waitFor();
  await code.lens(/ill-formed/i).click();
  await code.picture.waitFor();
});

code.test('a PlantUML file has a verdict without a language', async () => {
  await code.open('order.puml');
  await code.lens(/well-formed/i).waitFor();
});

code.test('MDX and Quarto are read without a language, whatever their fences are called', async () => {
  await code.open('report.qmd');
  await code.lens(/ill-formed/i).waitFor();
  await code.open('page.mdx');
  await code.lens(/well-formed/i).waitFor();
});

code.test('a Scribble protocol follows the module that it imports', async (page) => {
  await code.open('Main.scr');
  await code.lens(/well-formed/i).waitFor();
  code.write('project/Lib.scr', module('Other'));
  await page.locator('.squiggly-error').first().waitFor();
});
