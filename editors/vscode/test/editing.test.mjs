// Typing, diagnostics, lenses and rename.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'order.gc': 'sel A {\n  A -> B: yes\n  +\n  A -> B: no\n};\nB -> C: done\n',
  'faulty.gc': 'sel A {\n  A -> B: yes;\n  C -> B: left\n  +\n  A -> B: no;\n  C -> B: right\n}\n',
  'new.gc': '',
};
// VS Code indents and closes brackets only once it has caught up with the typing, so neither can be foreseen here.
before(() => code.start({ files, settings: { 'editor.autoClosingBrackets': 'never' } }));
after(() => code.stop());

const generated = (extension) => fs.globSync(`${code.workspace}/gchor-tests/**/*.${extension}`);

code.test('a protocol typed from an empty file is the text typed, whatever is suggested', async (page) => {
  await code.open('new.gc');
  await code.command('View: Focus Active Editor Group');
  const start = 'web-app -> B: "GET /a"(id: int);\nsel B {\nB -> web-app: notOk\n+\nB -> web-app: ok';
  await page.keyboard.type(start);
  for (const [message, suggestion] of [
    ['not', 'notOk'],
    ['request', 'request'],
  ]) {
    await page.keyboard.type(`\n+\nB -> web-app: ${message}`);
    // A request that comes before the server has started gets no answer.
    await code.lens(/./).waitFor();
    await page.keyboard.press('Escape');
    await page.keyboard.press('Control+Space');
    await page.locator('.suggest-widget.visible .monaco-list-row', { hasText: suggestion }).first().waitFor();
  }
  await page.keyboard.type('\n}');
  await page.keyboard.press('Control+S');
  const typed = `${start}\n+\nB -> web-app: not\n+\nB -> web-app: request\n}`;
  await eventually(() => assert.equal(code.read('new.gc').replace(/^ +/gm, ''), typed));
  await code.lens(/well-formed/i).waitFor();
});

code.test('a typed fault gets a squiggle and a counterexample, and the quick fix repairs it', async (page) => {
  await code.open('order.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('yes').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText('; C -> B: ship');
  await page.locator('.squiggly-error').first().waitFor();

  await code.command('gchor: Show Counterexample');
  await code.picture.locator('text', { hasText: 'ship' }).first().waitFor();

  await code.line('yes').click();
  await code.fixNextFault();
  await page.locator('.squiggly-error').first().waitFor({ state: 'detached' });
  await code.line('B -> C: yes').waitFor();
  await code.preview.locator('#remark').waitFor();
  assert.equal(await code.picture.count(), 0);
});

code.test('hovering a participant shows its projection', async (page) => {
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('authReq').getByText('B', { exact: true }).hover();
  await page.locator('.monaco-hover', { hasText: 'receive authReq from A' }).waitFor();
});

code.test(
  "a fault's lenses offer no tests, its verdict opens the counterexample, and its code is explained",
  async (page) => {
    await code.open('faulty.gc');
    await code.lens(/ill-formed/i).click();
    await code.picture.waitFor();
    assert.equal(await code.preview.locator('#view').inputValue(), 'counterexample');
    assert.equal(await code.lens(/test|run/i).count(), 0);

    await code.open('faulty.gc');
    await page.locator('.squiggly-error').first().waitFor();
    await page.keyboard.press('F8');
    await page.locator('.marker-widget .code-link').click();
    await page.locator('.monaco-editor[data-uri^="gchor-explain:"] .view-line', { hasText: '->' }).first().waitFor();
  },
);

code.test('a lens and the palette generate tests, and offer to open them', async (page) => {
  await code.open('atm.gc');
  await code.lens('Generate tests').waitFor();
  const titles = await page.locator('.codelens-decoration a').allInnerTexts();
  assert.deepEqual(titles.slice(1), ['Run', 'Preview', 'Simulate', 'Generate tests']);
  await code.lens('Generate tests').click();
  await code.pick('A');
  await code.pick('json');
  await code
    .notice(/Wrote \d+ tests/)
    .getByRole('button', { name: 'Open' })
    .click();
  await page.locator('.monaco-editor[data-uri$=".json"]').waitFor();
  assert.deepEqual(JSON.parse(fs.readFileSync(generated('json')[0], 'utf8')).cut, ['A']);

  await code.open('atm.gc');
  await code.command('gchor: Generate Tests…');
  await code.pick('B');
  await code.pick('python');
  await code.notice(/Wrote \d+ tests/).waitFor();
  assert.notEqual(generated('py').length, 0);
});

code.test('renaming a participant renames its table in gchor.toml', async (page) => {
  await code.open('shop/orders.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('GET').getByText('Shop', { exact: true }).click();
  await page.keyboard.press('F2');
  await page.locator('.rename-box input').fill('Store');
  await page.keyboard.press('Enter');
  await code.line('Client -> Store').waitFor();
  await eventually(() => assert.match(code.read('shop/gchor.toml'), /^\[test\.Store\]/));
});

code.test('gchor.toml has diagnostics as it is typed', async (page) => {
  await code.open('gchor.toml');
  await code.line('bank.py').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText('\ntransport = "smoke"');
  await page.locator('.squiggly-error').first().waitFor();
  assert.doesNotMatch(code.read('gchor.toml'), /smoke/);
});
