import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before } from 'node:test';

import { Workbench, eventually } from './workbench.mjs';

const code = new Workbench();
const files = {
  'order.gc': 'sel A {\n  A -> B: yes\n  +\n  A -> B: no\n}\n',
  'login.gc': 'A -> B: authReq;\nB -> A: ok\n',
};
before(() => code.start({ files }));
after(() => code.stop());

const generated = (extension) => fs.globSync(`${code.workspace}/gchor-tests/**/*.${extension}`);
const element = (title) => code.preview.locator('[data-node]', { hasText: title }).first();

code.test('a typed fault gets a squiggle and a counterexample, and the quick fix repairs it', async (page) => {
  await code.open('order.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('yes').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText('; C -> B: ship');
  await page.locator('.squiggly-error').first().waitFor();

  await code.command('gchor: Show Counterexample');
  await code.preview.locator('svg text', { hasText: 'B receives yes from A' }).waitFor();

  await code.line('yes').click();
  await page.keyboard.press('F8');
  await page.locator('.marker-widget').waitFor();
  await page.keyboard.press('Escape');
  await page.keyboard.press('Control+.');
  await page.locator('.action-widget .monaco-list-row.action.focused').waitFor();
  await page.keyboard.press('Enter');
  await page.locator('.squiggly-error').first().waitFor({ state: 'detached' });
  await code.line('A -> C').waitFor();
  await code.preview.locator('svg').waitFor({ state: 'detached' });
});

code.test('hovering a participant shows its projection', async (page) => {
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.line('authReq').getByText('B', { exact: true }).hover();
  await page.locator('.monaco-hover', { hasText: 'receive authReq from A' }).waitFor();
});

code.test('a lens and the palette generate tests', async () => {
  await code.open('atm.gc');
  await code.lens('Generate tests for A (5)').click();
  await code.notice('5 tests').waitFor();
  assert.equal(JSON.parse(fs.readFileSync(generated('json')[0], 'utf8')).tests.length, 5);

  await code.command('gchor: Generate Tests…');
  await code.pick('B');
  await code.pick('python');
  await code.notice('3 tests').waitFor();
  assert.notEqual(generated('py').length, 0);
});

code.test('the preview and the source point at each other', async (page) => {
  await code.open('atm.gc');
  await page.getByRole('button', { name: /Open Preview to the Side/ }).click();
  await element('A -> C: authFail').click();
  await page.locator('#status\\.editor\\.selection', { hasText: 'Ln 6, Col 19 (16 selected)' }).waitFor();

  await code.line('authW').getByText('authW').click();
  await code.preview.locator('.current', { hasText: 'A -> B: authW' }).waitFor();
  assert.equal(await code.preview.locator('.current').count(), 1);
});

code.test('the preview follows edits, and keeps its picture during a syntax error', async (page) => {
  await code.open('login.gc');
  await code.command('gchor: Open Preview to the Side');
  await element('authReq').waitFor();
  await code.line('authReq').click();
  await page.keyboard.press('End');
  await page.keyboard.insertText(' A -> ');
  await code.preview.locator('#notice', { hasText: 'last good picture' }).waitFor();
  assert.ok(await element('authReq').isVisible());
  await page.keyboard.insertText('B: terminalId;');
  await element('terminalId').waitFor();
  assert.ok(await code.preview.locator('#notice').isHidden());
});

code.test('the preview has every view, pans, zooms, and follows the theme within its policy', async (page) => {
  await code.open('atm.gc');
  await code.command('gchor: Show Projection…');
  await code.pick('B');
  await element('B receives authReq from A').waitFor();
  assert.equal(await element('A sends authReq to B').count(), 0);
  for (const [view, text] of [
    ['test', /^Test /],
    ['pomsets', 'Pomset 1 of 5'],
    ['sequence', 'alt [B decides]'],
  ]) {
    await code.preview.locator('#view').selectOption(view);
    await code.preview.locator('svg text', { hasText: text }).first().waitFor();
  }

  const svg = code.preview.locator('svg');
  const fitted = await svg.boundingBox();
  await code.preview.locator('#zoom-in').click({ clickCount: 4 });
  const zoomed = await svg.boundingBox();
  assert.ok(zoomed.width > 2 * fitted.width);
  const { x, y } = await code.preview.locator('#viewport').boundingBox();
  await page.mouse.move(x + 200, y + 300);
  await page.mouse.down();
  await page.mouse.move(x + 200, y + 200, { steps: 4 });
  await page.mouse.up();
  await eventually(async () => assert.equal(Math.round(zoomed.y - (await svg.boundingBox()).y), 100));

  const paper = () =>
    svg
      .locator('rect')
      .first()
      .evaluate((rect) => globalThis.getComputedStyle(rect).fill);
  for (const [theme, colour] of [
    ['Monokai', 'rgb(39, 40, 34)'],
    ['Solarized Light', 'rgb(253, 246, 227)'],
  ]) {
    await code.command('Preferences: Color Theme');
    await page.getByPlaceholder(/Select Color Theme/).fill(theme);
    await code.pick(theme);
    await eventually(async () => assert.equal(await paper(), colour));
  }
  const policy = await code.preview.locator('meta[http-equiv]').getAttribute('content');
  assert.match(policy, /^default-src 'none'/);
  assert.doesNotMatch(policy, /unsafe/);
  assert.deepEqual(code.violations, []);
  await svg.evaluate((picture) => picture.setAttribute('style', 'opacity: 0'));
  await eventually(() => assert.equal(code.violations.length, 1));
});

code.test('the Test Explorer runs a passing and a failing test, and shows the failure at its line', async (page) => {
  await code.open('atm.gc');
  await code.lens(/well-formed/i).waitFor();
  await code.command('Testing: Focus on Test Explorer View');
  const row = (hasText) => page.locator('.test-explorer .monaco-list-row', { hasText });
  const run = async (name) => {
    await row(name).hover();
    await row(name).locator('.codicon-testing-run-icon').click();
  };
  await row('atm.gc').locator('.monaco-tl-twistie').click();
  await row('bank.py').locator('.monaco-tl-twistie').click();
  await run('withdraw');
  await row('withdraw').locator('.codicon-testing-passed-icon').waitFor();
  assert.equal(await page.locator('.test-explorer .codicon-testing-failed-icon').count(), 0);
  await run('checkBalance');
  await row('checkBalance').locator('.codicon-testing-failed-icon').waitFor();
  const message = page.locator('.test-error-content-widget', { hasText: 'deny' });
  await eventually(async () => {
    const [shown, line] = [await message.boundingBox(), await code.line('B -> A: balance').boundingBox()];
    assert.ok(Math.abs(shown.y - line.y) < line.height / 2);
  });
});
